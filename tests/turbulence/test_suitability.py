"""The verdict."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, random_climate, row, stop, uniform
from tifield import ClassS, InputError, InputWarning, Method, suitability
from tifield._schema.verdict_details import details_of

SPEED = np.arange(1.0, 31)


def spike(at, ti):
    return uniform(ti=np.where(at == SPEED, ti, 0.05))


@pytest.mark.parametrize(
    ("iec_class", "limit"),
    [
        ("IA+", 0.2022),
        ("IIA", 0.1797),
        ("iec 3b", 0.1573),
        ("IC", 0.1348),
        (ClassS(reference_ti=0.15, average_speed=9), 0.1685),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the mean speed at the hub")
def test_limits_and_margin(iec_class, limit):
    result = suitability(row(1), spike(15, 0.17), iec_class=iec_class).isel(turbine=0)
    assert result.ti_limit.sel(speed=15) == pytest.approx(limit, abs=5e-5)
    assert result.margin == pytest.approx(1 - 0.17 / limit, abs=4e-4)
    assert (result.suitable, result.critical_speed, result.required_class) == (limit > 0.17, 15, "A")
    assert result.required_reference_ti == pytest.approx(0.17 * 15 / 16.85)


@pytest.mark.parametrize(("ti", "needed"), [(0.13, "C"), (0.15, "B"), (0.2, "A+"), (0.21, "S")])
def test_required_class(ti, needed):
    assert suitability(row(1), spike(15, ti), iec_class="IA").required_class.item() == needed


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [({}, 8, 25), ({"method": "iec_ed3"}, 8, 25), ({"method": "iec_ed4"}, 9, 17), ({"speed_range": (5, 6)}, 5, 6)],
)
def test_the_range_of_speeds(options, first, last):
    for speed in (first - 1, first, last, last + 1):
        result = suitability(row(1), spike(speed, 0.6), iec_class="IIA", **options)
        assert result.suitable.item() == (not first <= speed <= last)


def test_each_turbine_has_its_own_class_and_range():
    special = ClassS(reference_ti=0.2, average_speed=9)
    types = [
        flat_turbine(iec_class="IB"),
        flat_turbine(iec_class=special),
        flat_turbine(iec_class="IC", cut_out_speed=14),
    ]
    farm = tifield.wind_farm([0, 5000, 10000], [0, 0, 0], types)
    assert suitability(farm, spike(15, 0.17)).suitable.values.tolist() == [False, True, True]
    for classes in ({"T3": "IA", "T2": "IB", "T1": "IA"}, ["IA", "IB", special]):
        assert suitability(farm, spike(15, 0.17), iec_class=classes).suitable.values.tolist() == [True, False, True]


def test_load_ratio():
    speed = np.arange(8.0, 26)
    weight = np.exp(-(((speed - 0.5) / 9) ** 2)) - np.exp(-(((speed + 0.5) / 9) ** 2))
    expected = [
        ((weight @ (0.1 * speed) ** m) / (weight @ (0.14 * (0.75 * speed + 5.6)) ** m)) ** (1 / m) for m in (4, 10)
    ]
    assert_allclose(suitability(row(1), uniform(), iec_class="IB", wohler=[4, 10]).load_ratio[:, 0], expected)


def test_the_extreme_check_takes_the_worst_wake_and_stays_apart():
    options = {"iec_class": "IIB", "speed_range": (15, 15)}
    assert_allclose(suitability(row(), uniform(), **options).extreme_margin, 1 - 15 * 0.19503 / 3.3116, atol=5e-5)
    first_text = suitability(row(), uniform(), method="iec_ed3", **options)
    assert_allclose(first_text.extreme_margin, 1 - 15 * np.hypot(0.1, 0.9**0.5 / (1.5 + 1.5 * 15**0.5)) / 2.359)
    assert (first_text.suitable & (first_text.extreme_margin < 0)).all()
    managed = suitability(tifield.curtail(row(), stop("T1", 259.2, 280.8)), uniform(), **options)
    assert managed.extreme_margin[1] == pytest.approx(1 - 1.5 / 3.3116, abs=5e-5)


def test_nan_in_the_range_never_passes_and_outside_it_does_no_harm():
    climate = uniform()
    climate.sigma.loc[{"speed": 2}] = np.nan
    assert suitability(row(1), climate, iec_class="IA").suitable.all()
    climate.sigma.loc[{"speed": 20, "direction": 30}] = np.nan
    with pytest.warns(InputWarning, match="T1: no verdict"):
        result = suitability(row(1), climate, iec_class="IA")
    assert np.isnan(result.margin).all()
    assert not result.suitable.any()


@pytest.mark.parametrize(
    ("farm", "climate", "method", "message"),
    [
        (row(gap=290), uniform(), Method(), r"under 3 D.*T1 and T2 \(2.90 D\)"),
        (row(), uniform(speed=[5, 15, 25]), Method(), "10 m/s wide"),
        (row(), uniform(), Method(sigma="mean"), "too lenient"),
    ],
)
def test_warnings_are_recorded(farm, climate, method, message):
    with pytest.warns(InputWarning, match=message) as caught:
        result = suitability(farm, climate, iec_class="IA", method=method)
    assert str(caught[0].message) in result.attrs["assumptions"].splitlines()
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("climate", "options", "message"),
    [
        (uniform(), {}, "none is known for T1, T2"),
        (uniform(), {"iec_class": "IVB"}, "'IVB' is unknown"),
        (uniform(), {"iec_class": "S"}, "ClassS"),
        (uniform(), {"iec_class": ["IA"] * 3}, "3 classes for 2"),
        (uniform(speed=np.arange(4, 25)), {"iec_class": "IA"}, "do not cover 7.2 to 25"),
        (uniform(speed=np.arange(9, 26)), {"iec_class": "IA"}, "do not cover"),
        (uniform(speed=[15]), {"iec_class": "IA"}, "do not cover"),
        (uniform(), {"iec_class": "IA", "speed_range": (20, 10)}, "speed_range"),
    ],
)
def test_refusals(climate, options, message):
    with pytest.raises(InputError, match=message):
        suitability(row(), climate, **options)


def test_provenance_and_units():
    result = suitability(
        *tifield.datasets.horns_rev(), iec_class="IB", method=Method(added=tifield.models.Larsen(scale=0.3))
    )
    assert (result.attrs["tifield_format"], result.attrs["tifield_version"]) == (2, tifield.__version__)
    assert (result.attrs["method"], result.attrs["method_edition"]) == ("custom", "iec_ed3_a1")
    assert "Larsen(scale=0.3, " in result.attrs["method_added"]
    assert "14 m/s" in result.attrs["assumptions"]
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in result.variables.values())


def test_one_selected_turbine_is_a_farm():
    alone = suitability(row().sel(turbine="T2"), uniform(), iec_class="IA")
    xr.testing.assert_identical(alone, suitability(row().sel(turbine=["T2"]), uniform(), iec_class="IA"))
    assert_allclose(alone.ti_effective, 0.1)


def test_turbulence_exactly_on_the_limit_passes():
    # At 19.2 m/s, 0.75 V + 5.6 is 20, and 0.125 × 20 has no rounding error.
    design = ClassS(reference_ti=0.125, average_speed=9)
    climate = uniform(1, sigma=2.5, speed=[19.2])
    result = suitability(row(1), climate, iec_class=design, speed_range=(19.2, 19.2), wohler=1)
    assert (result.margin.item(), result.suitable.item()) == (0, True)


def test_each_turbine_is_checked_from_its_own_rated_speed():
    farm = tifield.wind_farm([0, 5000], [0, 0], [flat_turbine(rated_speed=rated) for rated in (10, 12)])
    assert suitability(farm, spike(6, 0.6), iec_class="IA").suitable.values.tolist() == [False, True]


@pytest.mark.filterwarnings("ignore:.*the mean speed at the hub")
def test_each_turbine_has_the_extreme_limit_of_its_own_class():
    result = suitability(row(gap=5000), uniform(), iec_class=["IA", "IIIC"], speed_range=(20, 20))
    limit = 2 * np.array([0.16, 0.12]) * (0.072 * (np.array([10, 7.5]) / 2 + 3) * (20 / 2 - 4) + 10)  # ed. 3, eq. 19
    assert_allclose(result.extreme_margin, 1 - 2 / limit)


def test_edition_3_adds_the_scatter_to_the_worst_wake():
    climate = uniform(sigma=1, sigma_std=0.25)
    result = suitability(row(), climate, iec_class="IIB", method="iec_ed3", speed_range=(15, 15))
    worst = np.hypot(1, 15 * 0.9**0.5 / (1.5 + 0.3 * 5 * 15**0.5)) + 1.28 * 0.25  # eqs. 33 and 35
    assert_allclose(result.extreme_margin, 1 - worst / 2.359)


def test_the_worst_wake_counts_even_where_the_rose_is_empty():
    northerly = uniform(sector_frequency=np.eye(12)[0])
    result = suitability(row(), northerly, iec_class="IIB", speed_range=(15, 15))
    assert_allclose(result.ti_effective, 0.1)
    assert_allclose(result.extreme_margin, 1 - 15 * 0.19503 / 3.3116, atol=5e-5)


@pytest.mark.parametrize("wohler", [3.5, 10, 25])
def test_the_load_ratio_weighs_speeds_by_each_turbines_whole_rose(wohler):
    speed = np.arange(8.0, 26, 2)
    climate = random_climate(0, speed=speed, names=["T1", "T2"]).transpose("turbine", "direction", "speed")
    sigma, frequency = (climate.sigma + 1.28 * climate.sigma_std).values, climate.frequency.values
    site, design = ((frequency * value**wohler).sum(axis=(1, 2)) for value in (sigma, 0.14 * (0.75 * speed + 5.6)))
    result = suitability(row(gap=5000), climate, iec_class="IB", wohler=wohler)
    assert_allclose(result.load_ratio, (site / design) ** (1 / wohler))


def test_the_critical_directions_hold_the_scatter_of_edition_3():
    climate = uniform(sigma=1, sigma_std=0.25)
    result = suitability(row(), climate, iec_class="IB", method="iec_ed3", speed_range=(10, 10))
    arcs = details_of(result)["critical"]["T2"]
    assert (arcs["start"], arcs["source"]) == ([0, 259.2, 280.8], ["", "T1", ""])
    assert_allclose(arcs["ti"], [0.132, np.hypot(0.1, 0.1519) + 0.032, 0.132], atol=1e-4)


def test_the_critical_directions_are_shown_for_the_exponent_with_the_least_margin():
    # All sectors have 0.15 at 15 m/s. One has 0.3 at 16 m/s, which gives 0.07 for m = 1 and 0.23 for m = 10.
    climate = spike(15, 0.15)
    climate.sigma.loc[{"speed": 16, "direction": 90}] = 0.3 * 16
    result = suitability(row(1), climate, iec_class="IB", wohler=[10, 1])
    assert details_of(result)["critical"]["T1"]["speed"] == 16
