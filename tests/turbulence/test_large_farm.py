"""Frandsen and Madsen's full model and its profile, and the spacing of turbines on one circle."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, grid, irregular, random_climate, row, uniform
from tests.turbulence import slow_turbulence
from tifield import InputError, Method, design, directional_turbulence, effective_turbulence
from tifield._turbulence.triangles import median_triangle

FULL = {"large_farm_model": "full", "roughness": 0.01}
EVERYWHERE = {"added": None, "large_farm": "always"}


@pytest.mark.parametrize(("between_rows", "added"), [(2, 0.2698), (5, 0.2337), (10, 0.2020), (30, 0.1485)])
def test_the_full_model_gives_figure_7(between_rows, added):
    """A geostrophic wind of 15 m/s is 10.3455 m/s at the hub. With no ambient turbulence, the upper tip has I_add."""
    method = Method(**FULL, **EVERYWHERE, spacing=(between_rows, 1.5), large_farm_profile="upper_tip")
    farm = row(turbine=flat_turbine(1.0, diameter=50, hub_height=50))
    found = effective_turbulence(farm, uniform(ti=0, speed=[10.3455]), method=method)
    assert_allclose(found.ti_effective, added, atol=1.5e-4)
    assert "roughness length of 0.01 m at 55°" in found.attrs["assumptions"]


def test_the_latitude_sets_the_coriolis_parameter_and_calm_gives_a_number():
    method = Method(**FULL, **EVERYWHERE, spacing=(5, 5), latitude=-20)
    farm = row(turbine=flat_turbine(idle_thrust_coefficient=0.1))
    found = effective_turbulence(farm, uniform(ti=0, speed=[0, 0.01, 10]), method=method).sigma_effective[0]
    assert found[2] == pytest.approx(5 * slow_turbulence.full_model(5, 0.8, 10, 100, 0.01, 20), rel=1e-5)
    assert 0 == found[0] < found[1] < 0.001


def test_mixed_turbines_match_the_slow_calculation_in_one_cell_and_in_a_sweep():
    x, y, types = irregular(1)
    farm, climate = tifield.wind_farm(x, y, types), random_climate(2, year=16)
    method = Method(**FULL, large_farm="always", large_farm_profile="upper_tip", spacing=(4, 5))
    settings = {"roughness": 0.01, "share": 1, "large_farm": "always", "spacing": (4, 5), "step": 0.1}
    expected = slow_turbulence.effective(x, y, types, climate.isel(year=3), [0, 1, 2, 5], [10], **settings)[0]
    in_sweep = effective_turbulence(farm, climate, method=method).isel(year=3)
    for found in (in_sweep, effective_turbulence(farm, climate.isel(year=3), method=method)):
        assert_allclose(found.sigma_effective[[0, 1, 2, 5]], expected, rtol=2e-3)


def test_masts_read_the_profile_at_their_heights():
    """The rotor spans 50 to 150 m."""
    masts = {f"{height} m": (250, 900, height) for height in (20, 50, 75, 100, 150, 200)}
    method = Method(**EVERYWHERE, spacing=(5, 5), large_farm_profile="by_height")
    found = directional_turbulence(row(), uniform(speed=[10]), method=method, points=masts, direction=0)
    assert_allclose(found.ti_total.squeeze(), 0.1 + np.array([0, 0, 0.25, 0.5, 1, 1]) * 0.09720, atol=1e-5)
    with pytest.raises(InputError, match="points: have no height"):
        directional_turbulence(row(), uniform(), method=method, points=[(250, 900)])


def test_fields_and_blame_take_the_same_term():
    method = Method(**FULL, **EVERYWHERE, spacing=(5, 5), large_farm_profile="upper_tip")
    expected = np.hypot(0.1, slow_turbulence.full_model(5, 0.8, 10, 100, 0.01))
    field = tifield.turbulence_field(row(), uniform(), x=[250], y=[900], method=method)
    assert field.ti_effective.sel(speed=10).compute().item() == pytest.approx(expected, rel=1e-5)
    assert "full model" in field.attrs["assumptions"]
    blamed = design.blame(row(), uniform(), iec_class="IC", method=method, wohler=2, speed_range=(10, 10))
    assert_allclose(blamed.ambient_share.dropna("turbine").max(), (0.1 / expected) ** 2, rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"large_farm_model": "full"}, "needs roughness"),
        ({"roughness": 0.03}, "large_farm_model='full'"),
        ({"latitude": 30}, "large_farm_model='full'"),
        (FULL | {"roughness": 0}, "roughness is 0 m"),
        (FULL | {"latitude": 1}, "equator"),
        ({"large_farm_profile": "top"}, "'upper_tip'"),
    ],
)
def test_settings_that_would_be_ignored_or_give_nonsense_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Method(**settings)


def test_a_hub_among_the_roughness_elements_is_refused():
    farm = grid(2, 2, turbine=flat_turbine(diameter=20, hub_height=20))
    with pytest.raises(InputError, match="not the roughness class"):
        effective_turbulence(farm, uniform(), method=Method(large_farm_model="full", roughness=3))


def on_circle(degrees, radius=1500.0):
    return radius * np.column_stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


@pytest.mark.parametrize(
    ("count", "decimals", "tolerance"), [(5, 9, 1e-9), (12, 9, 1e-9), (12, 0, 1e-3), (20, 0, 1e-3)]
)
def test_a_ring_shares_its_area_however_it_is_turned(count, decimals, tolerance):
    polygon = count / 2 * 1500**2 * np.sin(2 * np.pi / count)
    areas = [median_triangle(on_circle(turn + np.arange(count) * 360 / count).round(decimals)) for turn in range(40)]
    assert_allclose(areas, polygon / (count - 2), rtol=tolerance)


def test_four_on_a_circle_are_joined_the_more_even_way():
    """A kite is cut along its axis. A fifth turbine adds a small triangle, so a half of the kite is the median."""
    for turn in range(0, 360, 7):
        plane = np.vstack([on_circle(turn + np.array([0, 60, 180, 300])), on_circle([turn + 30], 1600)])
        assert median_triangle(plane) == pytest.approx(1500**2 * 3**0.5 / 2)


def test_other_layouts_keep_their_plain_triangles():
    random = np.random.default_rng(0)
    arcs = np.vstack([on_circle(np.arange(0, 40, 8), radius) for radius in (4000, 4700, 5400)])
    rows = np.column_stack([grid(6, 5, 500, 700)[name] for name in ("turbine_x", "turbine_y")])
    fan = np.vstack([on_circle(np.arange(0, 60, 5), radius) for radius in (8000, 8550, 9100)]).round()
    for plane in (arcs, fan, rows, *(random.uniform(0, 5000, (60, 2)) for _ in range(50))):
        corners = plane[slow_turbulence.Delaunay(plane).simplices]
        plain = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
        assert median_triangle(plane) == pytest.approx(np.median(plain), rel=1e-9)


def test_a_ring_of_turbines_has_one_large_farm_term():
    def turned(degrees):
        farm = tifield.wind_farm(*on_circle(degrees + 30 * np.arange(12)).T, flat_turbine())
        return effective_turbulence(farm, uniform(speed=[10]), method=Method(**EVERYWHERE)).ti_effective

    added = 0.36 / (1 + 0.2 * np.sqrt(2 * 3 * 15**2 / 10 / 0.8))
    assert_allclose(xr.concat(map(turned, (0, 7, 19)), "turn"), (np.hypot(added, 0.1) + 0.1) / 2)
