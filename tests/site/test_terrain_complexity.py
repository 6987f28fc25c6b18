"""The indices, classes and inflow angles of terrain whose answer is known."""

import pickle

import dask.array
import numpy as np
import pint
import pyproj
import pytest
import xarray as xr
from scipy import integrate

import tifield
from tests.builders import flat_turbine, uniform
from tifield import InputError, InputWarning
from tifield.site import read_terrain, terrain_complexity

HUB = 80.0
TURBINE = flat_turbine(diameter=80, hub_height=HUB)
ONE, ROSE = tifield.wind_farm([0], [0], TURBINE), uniform()
EDITIONS = ("iec_ed3", "iec_ed3_a1", "iec_ed4")
INDICES = ["slope_by_area", "variation_by_area", "inflow", "elevation", "terrain_factor"]


def ground(height, reach=2000.0, step=10.0):
    axis = np.arange(-reach, reach + 1, step)
    return xr.DataArray(height(*np.meshgrid(axis, axis)), {"y": axis, "x": axis})


def plane(degrees, toward=0):
    east, north = np.tan(np.radians(degrees)) * np.array([np.sin(np.radians(toward)), np.cos(np.radians(toward))])
    return lambda x, y: 1200 + east * x + north * y


def hill(x, y):
    return 200 * np.exp(-(x**2 + y**2) / (2 * 400**2))


def lopsided(x, y):
    return plane(6, 70)(x, y) + hill(x - 300, y + 500)


def block(height, bearing, distance=1000, radius=200):
    east, north = distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))
    return lambda x, y: height * (np.hypot(x - east, y - north) <= radius)


def rose(**shares):
    """With these shares in the sectors named as `at_90`, and the rest spread evenly."""
    frequency = np.full(12, (1 - sum(shares.values())) / (12 - len(shares)))
    frequency[[int(name[3:]) // 30 for name in shares]] = list(shares.values())
    return uniform(sector_frequency=frequency)


def alone(terrain, climate=ROSE, farm=ONE, **settings):
    return terrain_complexity(farm, climate, terrain, **settings).isel(turbine=0)


def assert_same(found, expected, tolerance=1e-9):
    for name in INDICES:
        scale = {"variation_by_area": 0.01, "elevation": 10}.get(name, 1)
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=scale * tolerance, err_msg=name)


# Edition 4 at h = 80 m with an even rose, from a separate calculation on the cells of each map.
@pytest.mark.parametrize(
    ("height", "settings", "slopes", "percents", "named", "factor"),
    [
        (plane(9), {}, (15.00, 5.61, 5.61, 5.61), (0, 0, 0, 0), "medium", 1.10),
        (hill, {}, (0, 13.53, 14.49, 5.74), (1.89, 0.83, 0.53, 1.36), "low", 1.05),
        (hill, {"through_base": True}, (0, 9.67, 12.41, 9.02), (1.89, 1.83, 1.04, 1.92), "low", 1.05),
    ],
)
def test_check_values(height, settings, slopes, percents, named, factor):
    found = alone(ground(height), **settings)
    assert found.slope_by_area.values == pytest.approx(slopes, abs=0.015)
    assert 100 * found.variation_by_area.values == pytest.approx(percents, abs=0.006)
    assert (found.slope_index, 100 * found.variation_index) == pytest.approx((max(slopes), max(percents)), abs=0.015)
    assert (found.terrain_class, found.terrain_factor) == (named, factor)


def test_the_top_of_askervein(data):
    terrain = read_terrain(data / "site" / "askervein_elevation_roughness.map", resolution=20)
    found = alone(terrain, farm=tifield.wind_farm([75383], [23737], TURBINE))
    assert found.slope_by_area.values == pytest.approx((2.89, 11.01, 7.26, 2.00), abs=0.015)
    assert 100 * found.variation_by_area.values == pytest.approx((2.17, 0.69, 1.09, 0.92), abs=0.006)
    assert "33 lines of roughness are not used" in found.attrs["assumptions"]


def test_a_steep_mountain_is_complex_in_every_edition_and_its_plain_is_not(data):
    path = data / "site" / "big_butte_small.tif"
    terrain = read_terrain(path)
    top = terrain.isel(terrain.argmax(...))
    small = flat_turbine(diameter=40, hub_height=35)
    farm = tifield.wind_farm([top.x, 332_800], [top.y, 4_810_400], small, crs="EPSG:32612")
    for edition in EDITIONS:
        found = terrain_complexity(farm, ROSE, path, edition=edition)
        assert found.terrain_factor.values.tolist() == [pytest.approx(1.125, abs=0.026), 1]
        assert found.elevation[0] == pytest.approx(float(top))


@pytest.mark.parametrize(("degrees", "named"), [(5.99, "none"), (6, "low"), (8.99, "low"), (9, "medium"), (12, "high")])
def test_a_class_starts_at_its_limit(degrees, named):
    assert alone(ground(plane(degrees, 40), step=50)).terrain_class == named


def test_roughness_alone_sets_a_class():
    """Waves much shorter than a sector leave its plane level, and have the deviation a / √2."""
    found = alone(ground(lambda x, y: 100 + 25 * np.sin(x / 6.5 + y / 11), step=2), slope_limits=(20, 30, 40))
    assert found.variation_by_area.values == pytest.approx(25 / 2**0.5 / (HUB * np.array([15, 5, 10, 20])), rel=0.02)
    assert found.terrain_class == "medium"


@pytest.mark.parametrize("edition", ["iec_ed3", "iec_ed3_a1"])
@pytest.mark.parametrize(("degrees", "factor"), [(9.99, 1), (10, 1.15)])
def test_earlier_editions_are_complex_from_ten_degrees(edition, degrees, factor):
    found = alone(ground(plane(degrees, 200), step=50), edition=edition)
    assert (found.slope_index, found.variation_index) == pytest.approx((degrees, 0), abs=1e-9)
    assert (found.terrain_factor, found.terrain_class) == (factor, "complex" if factor > 1 else "none")


def test_edition_3_measures_smoothed_ground_from_the_base():
    def smoothed(distance):
        def part(turn, r):
            return r * hill(distance + r * np.cos(turn), r * np.sin(turn))

        return integrate.dblquad(part, 0, 1.3 * HUB, 0, 2 * np.pi)[0] / (np.pi * (1.3 * HUB) ** 2)

    expected = [(200 - smoothed(radius)) / radius for radius in HUB * np.array([5, 10, 20])]
    assert alone(ground(hill), edition=3).variation_by_area.values == pytest.approx(expected, rel=1e-3)
    # A knoll of radius r counts with the share (r / 1.3 h)² of its height.
    knoll = alone(ground(block(200, 0, 1300, 50), step=5), edition=3)
    assert 20 * HUB * knoll.variation_index == pytest.approx(200 * (50 / 104) ** 2, rel=0.08)
    assert knoll.terrain_class == "none"


def test_amendment_1_ignores_a_departure_of_under_five_squared_hub_heights():
    windy = rose(at_90=0.2)
    small, large = (ground(block(150, 90, 1200, HUB * np.sqrt(area / np.pi))) for area in (4.5, 5.8))
    assert alone(small, windy, edition="iec_ed3_a1").terrain_factor == 1
    assert alone(large, windy, edition="iec_ed3_a1").terrain_factor == 1.15
    assert alone(small, windy, edition="iec_ed3_a1", area_limit=3).terrain_factor == 1.15


@pytest.mark.parametrize(("share", "factor"), [(0.04, 1), (0.05, 1), (0.1, 1.075), (0.15, 1.15), (0.5, 1.15)])
def test_amendment_1_grows_with_the_energy_of_the_failing_sector(share, factor):
    found = alone(ground(block(200, 90, 1200, 150), step=20), rose(at_90=share), edition="iec_ed3_a1")
    assert found.terrain_factor == pytest.approx(factor)


def test_sectors_count_by_energy_and_not_by_time():
    """Wind from the north has 8 times the energy at twice the speed; only there does the ground slope."""
    speed = np.arange(0.25, 60, 0.5)
    frequency = [0.5, 0, 0, 0.5, *[0] * 8]
    climate = uniform(sector_frequency=frequency, weibull_scale=[10, *[5] * 11], speed=speed)
    terrain = ground(plane(9), step=50)
    assert alone(terrain, climate).slope_by_area[1] == pytest.approx(9 * 8 / 9, rel=2e-3)
    shear = xr.DataArray([1 / 3, *[0] * 11], {"direction": climate.direction})
    sheared = climate.assign(shear=shear).assign_coords(height=HUB / 2)
    assert alone(terrain, sheared).slope_by_area[1] == pytest.approx(9 * 16 / 17, rel=2e-3)


def test_other_sectors_share_their_energy_by_overlap():
    """All wind within 45° of north fills the terrain's sectors of 330, 0 and 30° equally."""
    found = alone(ground(plane(9), step=50), uniform(sector_frequency=[1, 0, 0, 0]))
    oblique = np.degrees(np.arctan(np.tan(np.radians(9)) * np.cos(np.radians(30))))
    assert found.slope_by_area[1] == pytest.approx((9 + 2 * oblique) / 3)


@pytest.mark.parametrize("edition", EDITIONS)
def test_wind_that_blows_uphill_has_a_positive_inflow(edition):
    found = alone(ground(plane(7, toward=90), step=50), edition=edition)
    expected = np.degrees(np.arctan(np.tan(np.radians(7)) * np.cos(np.radians(found.direction - 270))))
    np.testing.assert_allclose(found.inflow, expected, atol=1e-9)
    assert found.elevation == pytest.approx(1200)


def test_each_turbine_has_its_own_radii_and_its_own_climate():
    types = [TURBINE, flat_turbine(diameter=50, hub_height=50)]
    farm = tifield.wind_farm([0, 300], [0, -200], types, names=["b", "a"])
    roses, terrain = {"a": rose(at_90=0.6), "b": rose(at_180=0.6)}, ground(lopsided, step=20)
    climate = xr.concat(roses.values(), xr.DataArray(list(roses), dims="turbine"), data_vars="all")
    found = terrain_complexity(farm, climate, terrain)
    for name, own in roses.items():
        assert_same(found.sel(turbine=name), alone(terrain, own, farm.sel(turbine=[name])))


def on_earth(crs, longitude, latitude, step):
    """`lopsided` round a place, in true metres and from true north, on a grid of this CRS."""
    local = pyproj.CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
    to_map = pyproj.Transformer.from_crs(local, crs, always_xy=True)
    centre = to_map.transform(0, 0)
    x, y = (middle + own * np.arange(-130, 131) for middle, own in zip(centre, np.broadcast_to(step, 2), strict=True))
    values = lopsided(*to_map.transform(*np.meshgrid(x, y), direction="INVERSE"))
    return xr.DataArray(values, {"y": y, "x": x, "crs": ((), 0, {"crs_wkt": pyproj.CRS(crs).to_wkt()})}, ("y", "x"))


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude", "step"),
    [
        (32632, 13.5, 62, 20),  # grid north is 4° off
        (3857, 13.5, 62, 40),  # and here a metre is two
        (4326, 13.5, 62, (4e-4, 2e-4)),
        (4326, 179.995, -17, 2e-4),
        (2227, -121.7, 37.7, 60),  # feet
    ],
)
def test_the_crs_of_the_map_and_of_the_farm_make_no_difference(crs, longitude, latitude, step):
    terrain, climate = on_earth(crs, longitude, latitude, step), rose(at_150=0.5)
    expected = alone(ground(lopsided), climate)
    in_map_crs = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform([longitude], [latitude])
    for position, own in ((([longitude], [latitude]), 4326), (in_map_crs, crs)):
        assert_same(alone(terrain, climate, tifield.wind_farm(*position, TURBINE, crs=own)), expected, 0.02)


def test_directions_from_grid_north_turn_the_sectors():
    terrain = ground(plane(7), step=50)
    terrain = terrain.assign_coords(x=terrain.x + 735_000, y=terrain.y + 6_880_000)
    factors = pyproj.Proj(32632).get_factors(*pyproj.Proj(32632)(735_000, 6_880_000, inverse=True))
    for north, turn in (("grid", 0), ("true", factors.meridian_convergence)):
        found = alone(terrain, farm=tifield.wind_farm([735_000], [6_880_000], TURBINE, crs=32632, north=north))
        expected = np.degrees(np.arctan(np.tan(np.radians(7)) * np.sin(np.radians(turn))))
        assert found.inflow.sel(direction=270) == pytest.approx(expected, abs=1e-3)


TERRAIN = ground(lopsided, step=20)


@pytest.mark.parametrize(
    "changed",
    [
        lambda t: t.isel(y=slice(None, None, -1), x=slice(None, None, -1)),
        lambda t: t.T.expand_dims(band=[1]),
        lambda t: t.isel(x=np.random.default_rng(0).permutation(t.x.size)),
        lambda t: (t / 0.3048).assign_attrs(units="ft"),
        lambda t: t.copy(data=pint.UnitRegistry().Quantity(t.values / 1000, "km")),
        lambda t: ((t - 100) * 4).assign_attrs(scale_factor=0.25, add_offset=100),
        lambda t: t.assign_coords({name: (t[name] / 1000).assign_attrs(units="km") for name in "xy"}),
        lambda t: t.to_dataset(name="elevation"),
    ],
)
def test_a_map_as_users_hold_it(changed):
    assert_same(alone(changed(TERRAIN)), alone(TERRAIN))


def test_a_lazy_map_and_a_lazy_sweep_stay_lazy(no_compute):
    roses = [rose(at_90=0.6), rose(at_180=0.6), rose(at_180=0.6).where(False)]
    climate = xr.concat(roses, "year", data_vars="all")
    with no_compute():
        lazy = terrain_complexity(ONE, climate.chunk(year=1), TERRAIN.chunk(64))
    assert lazy.terrain_factor.dims == ("turbine", "year")
    found = pickle.loads(pickle.dumps(lazy)).compute().isel(turbine=0)
    for year in (0, 1):
        assert_same(found.isel(year=year), alone(TERRAIN, roses[year]))
    assert found.terrain_factor[2].isnull()
    assert found.terrain_class[2] == ""


def test_of_a_lazy_map_only_the_chunks_round_the_turbines_are_computed():
    made, axis = [], 20.0 * np.arange(20_000)

    def chunk(block_id):
        made.append(block_id)
        return np.zeros((500, 500))

    values = dask.array.map_blocks(chunk, chunks=((500,) * 40,) * 2, meta=np.empty((0, 0)))
    farm = tifield.wind_farm([5000, 395_000], [5000, 20_000], TURBINE)
    found = terrain_complexity(farm, ROSE, xr.DataArray(values, {"y": axis, "x": axis})).compute()
    assert found.terrain_factor.values.tolist() == [1, 1]
    assert sorted(made) == [(0, 0), (1, 39), (2, 39)]


@pytest.mark.parametrize("suffix", ["nc", "zarr", "csv"])
def test_a_result_is_stored_and_reopened(tmp_path, suffix):
    found = terrain_complexity(tifield.wind_farm([0, 300], [0, 0], TURBINE, crs=3857), ROSE, TERRAIN)
    stored = found if suffix != "csv" else found.drop_dims(["direction", "terrain_area"])
    tifield.write(stored, path := tmp_path / f"complexity.{suffix}")
    with tifield.open_result(path) as again:
        xr.testing.assert_equal(again.compute(), stored)
        assert tifield.Method(terrain_factor=again.terrain_factor) == tifield.Method(
            terrain_factor=found.terrain_factor
        )


PAIR = tifield.wind_farm([0, 600], [0, 0], TURBINE, names=["west", "east"])


def test_a_small_map_is_refused_by_turbine_or_allowed_with_a_warning():
    terrain = ground(plane(9), step=50)
    with pytest.raises(InputError, match=r"too small for east\. It must reach 20 hub heights, or 1,600 m"):
        terrain_complexity(PAIR, ROSE, terrain)
    with pytest.warns(InputWarning, match="^east: the terrain lacks up to 1"):
        found = terrain_complexity(PAIR, ROSE, terrain, max_missing="25 %")
    np.testing.assert_allclose(found.slope_by_area[1], found.slope_by_area[0])
    with pytest.raises(InputError, match=r"east lie off the map.*Check the CRS"):
        terrain_complexity(PAIR, ROSE, terrain.sel(x=slice(0, 500)), max_missing=0.5)


@pytest.mark.parametrize("hole", [np.nan, -9999, -32768, 1.70141e38])
def test_holes_are_refused_by_turbine(hole):
    terrain = ground(plane(9), 2400, 50)
    terrain.loc[{"x": 2000, "y": 0}] = hole
    with pytest.raises(InputError, match="holes within 20 hub heights of east, and lacks up to"):
        terrain_complexity(PAIR, ROSE, terrain)
    with pytest.raises(InputError, match="holes within 20 hub heights of east"):
        terrain_complexity(PAIR, ROSE, terrain.chunk()).compute()
    with pytest.warns(InputWarning, match="^east: the terrain lacks"):
        found = terrain_complexity(PAIR, ROSE, terrain, max_missing=0.05, edition=3)
    assert found.slope_index.values == pytest.approx(9)
    assert found.variation_index.values == pytest.approx(0, abs=1e-9)


def test_a_hole_under_the_tower_is_never_allowed():
    with pytest.raises(InputError, match="of T1, and lacks the tower's base"):
        alone(TERRAIN.where((TERRAIN.x != 0) | (TERRAIN.y != 0)), max_missing=0.5)


@pytest.mark.parametrize(
    ("terrain", "farm", "message"),
    [
        (ground(hill, step=80), ONE, "cells of 80 m are over the limit of 50 m"),
        (TERRAIN.drop_sel(x=[500, 520, 540]), ONE, "cells of 80 m are over the limit"),
        (ground(hill, step=50) - 40, ONE, "falls to -40 m. If that is the sea bed"),
        (ground(hill, step=20), tifield.wind_farm([0], [0], TURBINE, elevation=656), "differ by up to 456 m"),
    ],
)
def test_doubtful_maps_are_warned_of(terrain, farm, message):
    with pytest.warns(InputWarning, match=message):
        assert message in terrain_complexity(farm, ROSE, terrain).attrs["assumptions"]


def test_a_climate_with_no_values_gives_no_class():
    with pytest.warns(InputWarning, match="T1"):
        found = alone(TERRAIN, ROSE.where(False))
    assert found.terrain_factor.isnull()
    with pytest.raises(InputError, match="terrain_factor"):
        tifield.Method(terrain_factor=found.terrain_factor.expand_dims("turbine"))


@pytest.mark.parametrize(
    ("terrain", "settings", "message"),
    [
        (ground(hill, step=200), {}, "cells of 200 m are too coarse"),
        (TERRAIN.values, {}, "needs a file or a DataArray"),
        (TERRAIN.drop_vars("x"), {}, "needs the coordinates y and x"),
        (TERRAIN.expand_dims(time=2), {}, "lies over time too"),
        (TERRAIN.assign_attrs(units="m/s"), {}, "terrain"),
        (TERRAIN > 0, {}, "needs elevations"),
        (on_earth(4326, 0, 0, 2e-4), {}, "the farm has no CRS"),
        (TERRAIN, {"edition": "iec_ed2"}, "edition"),
        (TERRAIN, {"edition": 3, "area_limit": 5}, "area_limit: is not used in iec_ed3"),
        (TERRAIN, {"slope_limits": (20, 15, 10)}, "3 rising numbers"),
        (TERRAIN, {"variation_limits": (2, 4, 6)}, "variation_limits"),
        (TERRAIN, {"through_base": "no"}, "True or False"),
        (TERRAIN, {"max_missing": 10}, "max_missing"),
    ],
)
def test_bad_input(terrain, settings, message):
    with pytest.raises(InputError, match=message):
        alone(terrain, **settings)


def test_the_limits_are_the_callers():
    found = terrain_complexity(ONE, ROSE, ground(plane(9), step=50), circle_factors=(1, 1), slope_limits=(3, 6, 12))
    assert (found.slope_index.item(), found.terrain_class.item()) == (pytest.approx(9), "medium")
    assert found.attrs["slope_limits"] == "3, 6, 12"
    assert alone(ground(plane(9), step=50), terrain_factors=(1.1, 1.2, 1.3)).terrain_factor == 1.2
