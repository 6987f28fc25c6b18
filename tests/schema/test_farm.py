"""Turbine types, farms, sector management and coordinate systems."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, mixed_types, row, stop, uniform
from tifield import InputError, InputWarning, curtail, turbine_type, wind_farm

GOOD = {
    "speed": [4, 12, 25],
    "power": [0, 2e6, 2e6],
    "thrust_coefficient": [0.8, 0.5, 0.1],
    "rotor_diameter": 80,
    "hub_height": 70,
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rotor_diameter": "80 m/s"}, "rotor_diameter.*needs a length"),
        ({"rotor_diameter": "eighty"}, "not a number with a unit"),
        ({"rotor_diameter": "80,5 m"}, "unknown"),
        ({"rotor_diameter": "80 m**9**9**9"}, "unknown"),
        ({"rotor_diameter": "80 smoots"}, "unknown"),
        ({"rotor_diameter": -80}, "above 0"),
        ({"rotor_diameter": True}, "needs numbers"),
        ({"hub_height": 30}, "hits the ground"),
        ({"hub_height": np.nan}, "hub_height: is nan"),
        ({"hub_height": None}, "hub_height"),
        ({"power": [0, 2000, 2000]}, "kW"),
        ({"power": ["0 kW", "2e6 kW", "2e6 kW"]}, "too much"),
        ({"power": [-5, 2e6, 2e6]}, "negative"),
        ({"power": [0, np.nan, 2e6]}, "nan at index 1"),
        ({"power": np.ma.masked_equal([0, 9, 2e6], 9)}, "nan at index 1"),
        ({"power": [0, 2e6]}, "2 values for 3"),
        ({"thrust_coefficient": [80, 50, 10]}, "'%'"),
        ({"thrust_coefficient": "0.8 degree"}, "pure number"),
        ({"speed": [4, 25, 12]}, "Sort"),
        ({"cut_out_speed": 30}, "within the table"),
        ({"rated_speed": 40}, "between cut-in and cut-out"),
        ({"iec_class": "IID"}, "unknown"),
    ],
)
def test_bad_turbines(changes, message):
    with pytest.raises(InputError, match=message):
        turbine_type(**GOOD | changes)


def test_mixed_types_keep_their_curves():
    farm = wind_farm([0, 500, 1000], [0, 0, 0], mixed_types(), names=["007", 8, "x"])
    assert farm.turbine.values.tolist() == ["007", "8", "x"]
    assert farm.hub_height.values.tolist() == [70, 95, 120]
    assert_allclose(
        farm.thrust_coefficient.sel(speed=[3, 11, 25]),
        [[0, 0.6, 0.06], [1.1, 0.7, 0.05], [0, 0.75 - 0.9 / 7, 0.6 - 6.5 / 15]],
    )
    assert (farm.power.sel(speed=27) > 0).values.tolist() == [False, False, True]


def test_cut_out_between_knots():
    farm = row(turbine=flat_turbine(cut_out_speed=20.5))
    result = tifield.directional_turbulence(farm, uniform(speed=[20.5, 20.6]), direction=270)
    assert_allclose(result.ti_total[1, 0], [0.195, 0.1], atol=5e-5)


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        ([0, 500, 0], [0, 0, 0], {"names": ["A", "B", "C"]}, r"A and C \(0 m apart\)"),
        ([1000, 1099], [0, 0], {}, r"overlap: T1 and T2 \(99 m"),
        ([8.0, 8.01], [55, 55], {}, "degrees.*EPSG:4326"),
        ([8.0, 8.01], [55, 55], {"crs": "EPSG:25832"}, "degrees"),
        ([423974, 424534], [6151447] * 2, {"crs": "EPSG:4326"}, "no place in WGS 84"),
        (["8 m", "9 m"], [55, 55], {"crs": "EPSG:4326"}, "an angle"),
        ([0, np.nan], [0, 0], {}, "x: is nan at index 1"),
        ([0, 500], [0], {}, "2 and 1"),
        ([], [], {}, "one or more"),
        ([0, 500], [0, 0], {"names": ["A", "A"]}, "duplicate names: A"),
        ([0, 500], [0, 0], {"names": ["A", None]}, "empty"),
        ([0, 500], [0, 0], {"crs": "nowhere"}, "unknown"),
        ([0, 500], [0, 0], {"crs": 4978}, "neither"),
        ([0, 500], [0, 0], {"north": "magnetic"}, "north"),
        ([0, 500], [0, 0], {"turbine": "V80"}, "no turbine type"),
        ([0, 500], [0, 0], {"turbine": [flat_turbine()]}, "1 types for 2"),
    ],
)
def test_bad_farms(x, y, options, message):
    with pytest.raises(InputError, match=message):
        wind_farm(x, y, **{"turbine": flat_turbine()} | options)


def test_swapped_coordinates_are_warned_of():
    with pytest.warns(InputWarning, match="order of x and y"):
        wind_farm([6151447], [423974], flat_turbine(), crs=25832)


def seen_from_first(farm):
    """The distance and bearing of T2, recovered from the strength and the window of its wake."""
    result = tifield.directional_turbulence(farm, uniform(ti=0, speed=[10]), direction=np.arange(0, 360, 0.01))
    ti = result.ti_total[0, :, 0]
    bearing = np.angle(np.exp(1j * np.radians(ti.direction[ti > 0].values)).mean(), deg=True)
    return (1 / ti.max().item() - 1.5) * 0.8**0.5 / 0.8 * 100, bearing % 360


def test_longitude_and_latitude():
    assert seen_from_first(wind_farm([8.0, 8.01], [55, 55], flat_turbine(), crs=4326)) == pytest.approx(
        (640, 90), abs=0.1
    )


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        (4326, 179.999, -45),
        (4326, -20, 85),
        (25832, 17, 62),
        (3857, 8, 55),
        (3035, -9, 39),
        (2263, -73, 41),
        (31467, 9.5, 50),
    ],
)
def test_distances_and_bearings_are_geodesic_however_wide_the_fleet(crs, longitude, latitude):
    system = pyproj.CRS(crs)
    near = system.get_geod().fwd(longitude, latitude, 71.0, 800.0)
    forward = pyproj.Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
    x, y = forward.transform([longitude, near[0], longitude - 8], [latitude, near[1], latitude - 8])
    distance, bearing = seen_from_first(wind_farm(x, y, flat_turbine(), crs=crs))
    assert (distance, bearing) == (pytest.approx(800, rel=1e-5), pytest.approx(71, abs=0.01))


def test_grid_north():
    place = {"x": [800_000, 800_000], "y": [6_500_000, 6_500_700], "turbine": flat_turbine(), "crs": 25832}
    projection = pyproj.Proj(25832)
    convergence = projection.get_factors(*projection(800_000, 6_500_000, inverse=True)).meridian_convergence
    assert seen_from_first(wind_farm(**place))[1] == pytest.approx(convergence, abs=0.01)
    assert (seen_from_first(wind_farm(**place, north="grid"))[1] + 180) % 360 == pytest.approx(180, abs=0.01)


def test_a_dropped_crs_is_noticed():
    with pytest.raises(InputError, match="dropped"):
        tifield.effective_turbulence(tifield.datasets.horns_rev()[0].drop_vars("crs"), uniform())


def test_rules_add_up_survive_selection_and_keep_to_their_speeds():
    farm = curtail(curtail(row(3), stop("T2", 260, 280, speed_max="10 m/s")), stop("T2", 0, 360, speed_min=20))
    result = tifield.directional_turbulence(
        farm.sel(turbine=["T3", "T2"]), uniform(speed=[10, 11, 20]), direction=[260, 280]
    )
    assert result.wake_source.sel(turbine="T3").values.tolist() == [["", "T2", ""], ["T2", "T2", ""]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (stop("T9", 0, 10), "no turbine T9"),
        (stop("T1", 10, 10), "0 and 360"),
        (stop("T1", np.nan, 10), "no direction"),
        (stop("T1", 0, 400), "beyond"),
        (stop("T1", 0, 10, speed_min=9, speed_max=5), "Swap"),
        (stop("T1", 0, 10, min_speed=9), "min_speed is unknown"),
        (pd.DataFrame({"turbine": ["T1"]}), "no column direction_from"),
        ("rules.csv", "not a table"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(InputError, match=message):
        curtail(row(), rules)


def test_labels_of_the_positions_become_names():
    part = row(3).sel(turbine=["T3", "T1"])
    assert tifield.wind_farm(part.turbine_x, part.turbine_y, flat_turbine()).turbine_x.sel(turbine="T3") == 1000


@pytest.mark.parametrize("column", ["vmax", "SpeedMax", "maxSpeed", "ws_to"])
def test_a_misnamed_speed_limit_is_refused_and_notes_are_not(column):
    with pytest.raises(InputError, match=column):
        tifield.curtail(row(), stop("T1", 250, 290, **{column: 8}))
    assert "rule" in tifield.curtail(row(), stop("T1", 250, 290, wind_farm="North")).dims


@pytest.mark.parametrize("edit", [{"cut_in_speed": 30.0}, {"rated_speed": 40.0}, {"hub_height": 10.0}])
def test_impossible_edits_are_refused(edit):
    with pytest.raises(InputError, match=next(iter(edit))):
        tifield.effective_turbulence(row().assign(edit), uniform())


def test_points_in_other_coordinates_warn():
    with pytest.warns(tifield.InputWarning, match="M: over 50 km"):
        tifield.directional_turbulence(*tifield.datasets.horns_rev(), points={"M": (7.83, 55.49)}, direction=270)


def test_labelled_columns_are_matched_by_label():
    x, y = (xr.DataArray(values, {"turbine": list("ABC")}) for values in ([0, 500, 1000], [0, 50, 900]))
    held = np.empty(3, object)  # pandas 2 would make an array of each Dataset
    held[0], held[1], held[2] = mixed_types()
    types = pd.Series(held, list("CBA"))
    for farm in (wind_farm(x, y[::-1], types), wind_farm(x.to_series(), y.to_series()[::-1], types)):
        assert (farm.turbine_y.values.tolist(), farm.rotor_diameter.values.tolist()) == ([0, 50, 900], [100, 120, 80])
    with pytest.raises(InputError, match="y: its labels"):
        wind_farm(x, y.assign_coords(turbine=list("ABD")), flat_turbine())
    with pytest.raises(InputError, match="thrust_coefficient: its own wind speeds"):
        turbine_type(**GOOD | {"thrust_coefficient": xr.DataArray([0.8, 0.8, 0.1], {"speed": [3, 8, 25]})})


def test_farms_in_different_systems_are_not_joined_unnoticed():
    farms = [wind_farm([5e5], [6e6 + 500 * n], flat_turbine(), names=[n], crs=25832 + n) for n in (0, 1)]
    joined = xr.concat(farms, "turbine", coords="different", compat="equals", data_vars="all")
    with pytest.raises(InputError, match="different CRSs"):
        tifield.effective_turbulence(joined, uniform())
