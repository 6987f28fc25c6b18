"""The site checks against closed forms and the values of the standard."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats
from scipy.special import gamma

import tifield
from tests.builders import flat_turbine, row, uniform
from tifield import ClassS, InputError, InputWarning, Method, site

PASS, CAUTION, FAIL, UNKNOWN = range(4)
ALONE, PAIR = row(1), row(2, 400, tifield.datasets.v80())
ED4 = {"method": "iec_ed4"}


def wind(mean=7.0, shape=2.0, **more):
    return uniform(**{"weibull_scale": mean / gamma(1 + 1 / shape), "weibull_shape": shape, "sigma_std": 0.1} | more)


MILD = wind()


def check(name, climate=MILD, farm=ALONE, iec_class="IIA", **more):
    """The first turbine's value, limit and grade."""
    found = site.assessment(farm, climate, iec_class=iec_class, **more).sel(check=name).isel(turbine=0)
    return found.value.item(), found.limit.item(), found.grade.item()


def meanings(flag):
    return np.array(flag.attrs["flag_meanings"].split())[flag.values].tolist()


def test_a_check_with_no_input_is_unknown():
    result = site.assessment(PAIR, MILD, iec_class="IIA")
    assert result.grade.dims == result.value.dims == result.limit.dims == ("turbine", "check")
    assert result.check.values.tolist()[3:] == [
        "extreme_wind", "shear", "inflow", "air_density", "temperature", "terrain_complexity"
    ]  # fmt: skip
    assert meanings(result.grade[0]) == 3 * ["pass"] + 6 * ["unknown"]
    assert result.value[:, 3:].isnull().all()
    assert "leaves them out: extreme_wind, shear" in result.attrs["assumptions"]


@pytest.mark.parametrize("method", ["iec_ed3", "iec_ed3_a1", "iec_ed4"])
def test_the_turbulence_is_that_of_the_verdict(method):
    climate = wind(ti=xr.DataArray(np.linspace(0.06, 0.2, 71), dims="case"))
    settings = {"iec_class": "IIB", "method": method, "wohler": [4, 10]}
    result, verdict = site.assessment(PAIR, climate, **settings), tifield.suitability(PAIR, climate, **settings)
    margin = 1 - result.value / result.limit
    np.testing.assert_allclose(margin.sel(check="effective_turbulence"), verdict.margin, atol=1e-12)
    if method != "iec_ed4":
        np.testing.assert_allclose(margin.sel(check="extreme_turbulence")[0], verdict.extreme_margin, atol=1e-12)
    expected = np.where(verdict.suitable, PASS, np.where(verdict.load_ratio <= 1, CAUTION, FAIL))
    np.testing.assert_array_equal(result.grade.sel(check="effective_turbulence"), expected)
    assert {PASS, CAUTION, FAIL} == set(expected.ravel())


def test_horns_rev_is_too_windy_for_class_three():
    farm, climate = tifield.datasets.horns_rev()
    for name, grade in (("IIIA", FAIL), ("IIA", FAIL), ("IA", PASS)):
        result = site.assessment(farm, climate, iec_class=name)
        assert (result.grade.sel(check="speed_distribution") == grade).all()
        assert (result.grade.sel(check="effective_turbulence") == PASS).all()


@pytest.mark.parametrize(("share", "shape", "grade"), [(0.9, 2, PASS), (1, 2, PASS), (1.02, 2, FAIL), (1, 1, FAIL)])
def test_the_speed_distribution_is_graded_by_its_load(share, shape, grade):
    def load(mean, k, m):
        density = stats.weibull_min(k, scale=mean / gamma(1 + 1 / k)).pdf
        return integrate.quad(lambda v: density(v) * (0.75 * v + 5.6) ** m, 2.5, 25.5)[0] ** (1 / m)

    result = site.assessment(ALONE, wind(10 * share, shape), iec_class="IA").sel(check="speed_distribution")
    assert result.value.item() == pytest.approx(max(load(10 * share, shape, m) / load(10, 2, m) for m in (4, 10)), 1e-3)
    assert result.grade == grade
    # The literal test fails the mild site and passes the one with k = 1.
    if share == 0.9:
        assert result.pdf_ratio.item() == pytest.approx(0.7354 / 0.7162, 1e-3)
    assert shape == 2 or result.pdf_ratio < 1


def test_edition_4_admits_a_wide_distribution_of_a_mild_site():
    climate = wind(9, 1.45)
    assert check("speed_distribution", climate, iec_class="IA")[2] == FAIL
    assert check("speed_distribution", climate, iec_class="IA", **ED4)[2] == CAUTION
    narrow = site.Limits(weibull_shape_bounds=(6.5, 4, 8, 6))
    assert check("speed_distribution", climate, iec_class="IA", limits=narrow, **ED4)[2] == FAIL
    own = ClassS(reference_ti=0.16, average_speed=9, weibull_shape=1.45)
    assert check("speed_distribution", climate, iec_class=own) == pytest.approx((1, 1, PASS))


def test_the_fifty_year_turbulence_of_a_design_climate():
    """Class IIB's own distributions of σ give back its extreme turbulence model, 3.3116 m/s at 15 m/s."""
    speed = xr.DataArray(np.arange(1.0, 31), dims="speed")
    speed = speed.assign_coords(speed=speed)
    weibull = stats.weibull_min(0.27 * speed + 1.4, scale=0.14 * (0.75 * speed + 3.3))
    cases = {
        "iform": (0.14 * (0.75 * speed + 3.8), 1.4 * 0.14, 3.262),
        "peak_factor": (speed.copy(data=weibull.mean()), speed.copy(data=weibull.std()), 3.372),
    }
    # A normal model that is out of the way, so that the 50-year value decides.
    own = ClassS(reference_ti=0.14, average_speed=8.5, ti_curve={3: 0.9, 25: 0.9})
    for way, (sigma, scatter, expected) in cases.items():
        settings = {"iec_class": own, "limits": site.Limits(extreme_sigma=way), "speed_range": (15, 15)} | ED4
        value, limit, _ = check("extreme_turbulence", wind(8.5, sigma=sigma, sigma_std=scatter), **settings)
        assert (15 * value, 15 * limit) == pytest.approx((expected, 3.3116), abs=2e-3)
    stated = MILD.assign(sigma_extreme=(0.3 * speed).where(speed == 15))
    assert check("extreme_turbulence", stated, **ED4)[::2] == pytest.approx((0.3, FAIL))


def test_edition_4_holds_the_ambient_turbulence_near_rated_speed():
    """8 m/s lies under class I's range, and over 0.6 of rated."""
    climate = wind(ti=np.where(np.arange(1, 31) == 8, 0.25, 0.1), sigma_std=0.01)
    assert check("effective_turbulence", climate, iec_class="IA", **ED4)[2] == PASS
    expected = (0.25 + 0.0128 / 8, 0.16 * 11.6 / 8, FAIL)
    assert check("extreme_turbulence", climate, iec_class="IA", **ED4) == pytest.approx(expected)
    assert (
        check("extreme_turbulence", climate, iec_class="IA", limits=site.Limits(around_rated=(0.7, 2)), **ED4)[2]
        == PASS
    )


STORM = xr.Dataset({"speed_extreme": 40.0, "extreme_variation": 0.2143})


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("extreme_wind", {"extreme_wind": "153 km/h"}, (42.5, 42.5, PASS)),
        ("extreme_wind", {"extreme_wind": 43}, (43, 42.5, FAIL)),
        ("extreme_wind", {"extreme_wind": 43, "air_density": 1.1}, (43, 42.5, CAUTION)),
        ("extreme_wind", {"extreme_wind": 43, "air_density": 1.1} | ED4, (43, 44.850, PASS)),
        ("extreme_wind", {"extreme_wind": STORM}, (40, 42.5, PASS)),
        ("extreme_wind", {"extreme_wind": STORM} | ED4, (41.266, 42.5, PASS)),
        ("extreme_wind", {"extreme_wind": STORM.assign(extreme_variation=0.5)} | ED4, (42.895, 42.5, FAIL)),
        ("extreme_wind", {"extreme_wind": STORM.assign_coords(height=50), "shear": 0.2}, (45.948, 42.5, FAIL)),
        ("extreme_wind", {"extreme_wind": 55, "iec_class": "IIIA-T"}, (55, 57, PASS)),
        (
            "extreme_wind",
            {"extreme_wind": 55, "iec_class": "IAT", "limits": site.Limits(tropical_speed=54)},
            (55, 54, FAIL),
        ),
        ("shear", {"shear": 0.14}, (0.14, 0.2, PASS)),
        ("shear", {"shear": 0.22}, (0.22, 0.2, CAUTION)),
        ("shear", {"shear": 0.22} | ED4, (0.22, 0.25, PASS)),
        ("shear", {"shear": 0.02} | ED4, (0.02, 0.05, CAUTION)),
        ("shear", {"shear": -0.02}, (-0.02, 0, FAIL)),
        ("shear", {"shear": 0.35}, (0.35, 0.2, FAIL)),
        ("shear", {"shear": 0.35, "limits": site.Limits(shear=(0, 0.4))}, (0.35, 0.4, PASS)),
        (
            "extreme_wind",
            {"extreme_wind": STORM.assign(extreme_variation=0.5), "limits": site.Limits(most_load_factor=1.1)} | ED4,
            (41.952, 42.5, PASS),
        ),
        ("extreme_wind", {"extreme_wind": STORM.assign(shear=0.2).assign_coords(height=50)}, (45.948, 42.5, FAIL)),
        ("extreme_wind", {"extreme_wind": xr.DataArray([41.0, 30], {"height": [100, 10]})}, (41, 42.5, PASS)),
        ("inflow", {"inflow": -9}, (9, 8, CAUTION)),
        ("inflow", {"inflow": [-13] + 11 * [0]}, (13, 8, FAIL)),
        ("inflow", {"inflow": [-13] + 11 * [0]} | ED4, (13 / 12, 8, PASS)),
        ("air_density", {"air_density": 1.225}, (1.225, 1.225, PASS)),
        ("air_density", {"air_density": 1.25}, (1.25, 1.225, CAUTION)),
        ("air_density", {"air_density": 1.35}, (1.35, 1.225, FAIL)),
        ("air_density", {"air_density": 1.25, "climate": wind(8.5)}, (1.25, 1.225, FAIL)),
        ("air_density", {"air_density": 1.35} | ED4, (1.35, 1.225 * (8.5 / 7) ** 2, PASS)),
        ("air_density", {"climate": MILD.assign(elevation=900.0)}, (1.1117, 1.225, PASS)),
        ("temperature", {"temperature": ("-5 degC", "30 degC")}, (268.15, 263.15, PASS)),
        ("temperature", {"temperature": ("-5 degC", "45 degC")}, (318.15, 313.15, CAUTION)),
        ("temperature", {"temperature": ("-15 degC", "55 degC")}, (328.15, 313.15, FAIL)),
        ("temperature", {"temperature": ("-25 degC", "30 degC")}, (248.15, 263.15, FAIL)),
        ("terrain_complexity", {"climate": MILD.assign(terrain_factor=1.0)}, (1, 1, PASS)),
        ("terrain_complexity", {"climate": MILD.assign(terrain_factor=1.1)}, (1.1, 1, CAUTION)),
    ],
)
def test_a_condition(name, given, expected):
    assert check(name, **given) == pytest.approx(expected, rel=5e-4)


def test_edition_4_weighs_the_sectors_by_energy():
    climate = uniform(2, weibull_scale=[4, 8], sigma_std=0.1)
    assert check("shear", climate, shear=[0.3, 0.12])[0] == pytest.approx(0.21, abs=2e-3)
    assert check("shear", climate, shear=[0.3, 0.12], **ED4)[0] == pytest.approx((0.3 + 8 * 0.12) / 9, abs=1e-3)
    # Other sectors than the climate's: the one at 90° lies half in each.
    inflow = xr.DataArray([0.0, 12, 0, 0], {"direction": [0, 90, 180, 270]})
    assert check("inflow", climate, inflow=inflow, **ED4)[0] == pytest.approx(3)
    assert check("inflow", climate, inflow=inflow)[0] == 12


def test_cold_climates():
    def series(cold_days, usual=5.0):
        hours = pd.Series(usual, pd.date_range("2021", periods=8760, freq="h"))
        hours.iloc[np.arange(cold_days) * 24] = -25
        return hours + 273.15

    assert [check("temperature", temperature=series(days))[2] for days in (0, 8, 10)] == [PASS, CAUTION, FAIL]
    assert check("temperature", temperature=series(0, usual=-1)) == pytest.approx((272.15, 273.15, FAIL))
    arctic = ClassS(
        reference_ti=0.16, average_speed=8, operating_temperature=(243, 313), survival_temperature=(233, 323)
    )
    assert check("temperature", temperature=series(10, usual=-1), iec_class=arctic)[2] == PASS
    with pytest.warns(InputWarning, match="not both known"):
        density = check("air_density", temperature="30 degC")[0]
    assert density == pytest.approx(100_129 / (287.05 * 303.15), 1e-4)  # the standard pressure at 100 m


@pytest.mark.parametrize(("records", "grade"), [(5, CAUTION), (6, FAIL)])
def test_a_cold_day_needs_an_hour_whichever_way_the_series_comes(records, grade):
    air = pd.Series(278.0, pd.date_range("2021", periods=52560, freq="10min", name="time"))
    air.iloc[(144 * np.arange(20)[:, None] + np.arange(records)).ravel()] = 252
    mast = xr.Dataset({"air_temperature": air, "wind_speed": 0 * air + 8, "wind_direction": 0 * air})
    with pytest.warns(InputWarning):  # of the made-up sensors
        binned = tifield.climate_from_series(mast)
    assert binned.cold_days == pytest.approx(20 * (records == 6), rel=1e-3)
    assert [check("temperature", temperature=given)[2] for given in (air, binned)] == [grade, grade]


def test_temperatures_with_no_time_are_refused():
    with pytest.raises(InputError, match="temperature: 1 of its records have no time"):
        check("temperature", temperature=pd.Series(250.0, pd.DatetimeIndex(["2021-01-01", None, "2021-01-02"])))


def test_conditions_act_on_the_turbulence_as_the_climates_own_do():
    farm, climate = PAIR, wind(height=40, shear=0.1)
    own = climate.assign(air_density=1.0, shear=0.25)
    verdict = tifield.suitability(farm, own, iec_class="IA", method=Method(terrain_factor=1.1))
    result = site.assessment(farm, climate.assign(terrain_factor=1.1), iec_class="IA", air_density=1.0, shear=0.25)
    np.testing.assert_allclose(result.load_ratio, verdict.load_ratio, rtol=1e-12)
    assert (abs(result.load_ratio - tifield.suitability(farm, climate, iec_class="IA").load_ratio) > 0.01).all()


def test_conditions_go_by_name_and_broadcast_lazily(no_compute):
    storms = xr.DataArray([[45.0, 30], [30, np.nan], [60, 60]], {"year": [1, 2, 3], "turbine": ["T2", "T1"]})
    climate = wind(ti=xr.DataArray([0.05, 0.1, np.nan], dims="cell"))
    settings = {
        "iec_class": "IIA",
        "inflow": {"T2": 9, "T1": "0 degree"},
        "air_density": xr.DataArray([1.1, 1.2, 1.0], dims="cell"),
    }
    eager = site.assessment(PAIR, climate, extreme_wind=storms, **settings)
    with no_compute():
        lazy = site.assessment(PAIR, climate.chunk(cell=2), extreme_wind=storms.chunk(year=1), **settings)
        assert site.assessment(PAIR, climate, extreme_wind=storms.chunk(), **settings).grade.chunks
    xr.testing.assert_allclose(lazy.compute(), eager)
    assert eager.grade.dims == ("turbine", "check", "cell", "year")
    assert eager.grade.sel(check="extreme_wind", cell=1).values.tolist() == [[PASS, UNKNOWN, FAIL], [FAIL, PASS, FAIL]]
    assert eager.grade.sel(check="inflow", cell=0, year=1).values.tolist() == [PASS, CAUTION]
    assert (eager.grade.isel(cell=2, check=[0, 1]) == UNKNOWN).all()
    assert meanings(eager.farm_class.sel(cell=1))[1:] == ["unknown", "S"]
    assert meanings(eager.farm_class.sel(cell=2, year=1)) == "unknown"


@pytest.mark.parametrize("method", ["iec_ed3_a1", "iec_ed4"])
def test_the_lowest_class_is_the_first_that_passes(method):
    random = np.random.default_rng(1)
    mean, ti, storm = (
        xr.DataArray(random.uniform(*ends, 150), dims="cell") for ends in ((6, 10.3), (0.04, 0.15), (30, 58))
    )
    farm, climate = row(3, 450, tifield.datasets.v80()), wind(mean, ti=ti)
    settings = {"method": method, "extreme_wind": storm + xr.DataArray([0, -5, 1], dims="turbine")}
    result = site.assessment(farm, climate, iec_class="IA", **settings)
    names = result.lowest_class.attrs["flag_meanings"].split()[:-2]
    grades = np.array([site.assessment(farm, climate, iec_class=name, **settings).grade[:, :4] for name in names])
    passes = np.append((grades == PASS).all(axis=2), np.ones((1, 3, 150), bool), axis=0)
    np.testing.assert_array_equal(result.lowest_class, passes.argmax(axis=0))
    np.testing.assert_array_equal(result.farm_class, passes.all(axis=1).argmax(axis=0))
    assert np.unique(result.lowest_class).size > 15
    for (turbine, cell), code in np.ndenumerate(result.lowest_class.values):
        decider = result.deciding_check.values[turbine, cell]
        assert grades[code - 1, turbine, decider, cell] != PASS if code else decider == 9


def test_a_farms_class_may_be_none_of_its_turbines():
    climate = wind(ti=xr.DataArray([0.15, 0.05], {"turbine": ["T1", "T2"]}))
    result = site.assessment(row(2, 5000), climate, iec_class="IA", extreme_wind=[30, 40])
    assert meanings(result.lowest_class) == ["IIIA", "IIC"]
    assert meanings(result.deciding_check) == ["effective_turbulence", "extreme_wind"]
    assert meanings(result.farm_class) == "IIA"
    steep = site.assessment(ALONE, MILD, iec_class="IA", inflow=20)
    assert (meanings(steep.farm_class), meanings(steep.farm_deciding_check)) == ("S", "inflow")


def test_a_makers_class():
    own = ClassS(
        average_speed=9, reference_speed=52, ti_curve={3: 0.3, 12: "10 %", 25: 0.1}, extreme_ti_curve={3: 0.5, 25: 0.5},
        air_density=1.3, shear=(0.1, 0.35), inflow=15, survival_temperature=("-40 degC", "50 degC"),
    )  # fmt: skip
    turbine = flat_turbine(iec_class=own)
    assert tifield._classes.design_class(turbine.iec_class.item()) == (str(own), own)
    given = {"extreme_wind": 51, "air_density": 1.29, "shear": 0.33, "inflow": 14}
    climate = wind(ti=0.09, sigma_std=0)
    result = site.assessment(row(1, turbine=turbine), climate, **given).isel(turbine=0)
    np.testing.assert_allclose(result.limit[:7], [0.1, 0.5, 1, 52, 0.35, 15, 1.3])
    assert (result.grade[:7] == PASS).all()
    verdict = tifield.suitability(ALONE, climate, iec_class=str(own))
    assert (verdict.margin.item(), verdict.required_class.item()) == (pytest.approx(0.1), "C")
    with pytest.raises(InputError, match="ti_curve, 10 to 20 m/s, does not span 8 to 25"):
        tifield.suitability(ALONE, climate, iec_class=ClassS(average_speed=9, ti_curve={10: 0.2, 20: 0.2}))


def test_the_design_tools_follow_a_makers_curve():
    """The curve of category B under the Iref of category A."""
    own = ClassS(reference_ti=0.16, average_speed=10, ti_curve={v: 0.14 * (0.75 + 5.6 / v) for v in (3, 25)})
    spacings = [tifield.design.least_spacing(flat_turbine(), MILD, iec_class=one).spacing for one in (own, "IB", "IA")]
    assert spacings[0] == pytest.approx(spacings[1].item())
    assert spacings[0] > spacings[2]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"temperature": 10}, "temperature: 10 is too low. Bare temperatures are kelvin"),
        ({"temperature": (300, 270)}, "the lowest is above the highest"),
        ({"shear": 14}, "shear: 14 is too high"),
        ({"inflow": [1, 2, 3]}, r"inflow: the shape \(3,\) does not fit 2 turbines"),
        ({"extreme_wind": {"T1": 40}}, "extreme_wind: has no value for T2"),
        ({"extreme_wind": "40 m"}, "extreme_wind: got the unit"),
        ({"extreme_wind": STORM.assign_coords(return_period=100)}, "is not 50 years"),
        ({"extreme_wind": xr.DataArray([40], {"x": [1]}), "inflow": xr.DataArray([4], {"x": [2]})}, "labels differ"),
        ({"inflow": pd.Series([1, 2], ["A", "B"])}, "inflow: has no value for T1"),
        ({"terrain": STORM}, "terrain: the Dataset has no terrain_factor"),
        ({"method": "iec_ed2"}, "edition 2 has no such site checks"),
        ({"limits": {"inflow": 3}}, r"Give site\.Limits"),
        ({"iec_class": "S(average_speed=9, vref=50)"}, "vref is unknown in class S"),
        ({"iec_class": "S(average_speed=9, ti_curve={5: 20, 25: 12})"}, "ti_curve is 20 at 5 m/s"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        site.assessment(PAIR, MILD, **{"iec_class": "IA"} | given)


def test_the_peak_factor_is_a_parameter():
    settings = {"limits": site.Limits(peak_factor=(0, 0, 0, 9)), "speed_range": (15, 15)} | ED4
    assert check("extreme_turbulence", wind(sigma=1.0, sigma_std=0.3), **settings)[0] == pytest.approx(3.7 / 15)
    with pytest.raises(InputError, match=r"peak_factor is .* Give 4 numbers"):
        site.Limits(peak_factor=5)


def test_sectors_with_no_labels_follow_the_climates_order():
    climate = uniform(4, sector_frequency=[0.7, 0.1, 0.1, 0.1], sigma_std=0.1).roll(direction=-1, roll_coords=True)
    assert check("shear", climate, shear=[0.1, 0.1, 0.1, 0.2])[0] == pytest.approx(0.17)


def test_a_missing_extreme_temperature_does_not_pass_on_the_mean():
    given = xr.Dataset({"air_temperature": 280.0, "air_temperature_min": ("turbine", [270, np.nan])})
    with pytest.warns(InputWarning, match="T2: no grade for temperature"):
        result = site.assessment(PAIR, MILD, iec_class="IA", temperature=given.assign(air_temperature_max=300.0))
    assert result.grade.sel(check="temperature").values.tolist() == [PASS, UNKNOWN]


def test_a_lazy_series_of_temperatures(no_compute):
    hours = xr.DataArray(
        np.full((8760, 2), 280.0), {"time": pd.date_range("2021", periods=8760, freq="h"), "cell": [0, 1]}
    )
    hours[:192, 0] = hours[:240, 1] = 250  # 8 and 10 days, which the chunks cut
    with no_compute():
        result = site.assessment(ALONE, MILD, iec_class="IA", temperature=hours.chunk(time=(100, 60, 8600)))
    assert result.grade.sel(check="temperature").values.tolist() == [[CAUTION, FAIL]]


def test_each_check_says_where_its_condition_and_its_limit_come_from():
    own = ClassS(reference_ti=0.16, average_speed=9, inflow=10)
    settings = {"iec_class": {"T1": own, "T2": "IIA-T"}, "limits": site.Limits(shear=(0, 0.4)), "inflow": 3}
    result = site.assessment(PAIR, wind(height=70, shear=0.1), **settings)
    conditions, limits = (result[name].to_series() for name in ("condition_source", "limit_source"))
    assert conditions[["shear", "inflow", "temperature"]].tolist() == ["the climate", "the user's value", "no input"]
    assert limits["shear"] == "IEC 61400-1 edition 3; with the user's shear"
    assert limits["inflow"] == "the maker's class S; IEC 61400-1 edition 3"
    assert "tropical class of edition 4, second-hand" in limits["extreme_wind"]


@pytest.mark.parametrize(("method", "is_raised"), [("iec_ed3_a1", False), ("iec_ed4", True)])
def test_a_limit_above_the_classes_own_says_why(method, is_raised):
    result = site.assessment(ALONE, MILD, iec_class="IA", method=method, extreme_wind=40, air_density=1.1)
    for name, usual in (("extreme_wind", 50), ("air_density", 1.225)):
        one = result.sel(check=name)
        assert (one.limit.item() > usual, "is raised where" in one.limit_source.item()) == (is_raised, is_raised)


def test_an_extreme_turbulence_that_fails_on_few_records_is_warned_of():
    climate = wind(ti=np.where(np.arange(1, 31) == 24, 0.3, 0.1))
    count = xr.full_like(climate.frequency, 100, int).where(climate.speed != 24, 1)
    with pytest.warns(InputWarning) as caught:
        result = site.assessment(ALONE, climate.assign(count=count), iec_class="IA", wohler=[4, 10])
    assert any("fails, but its critical speed, 24 m/s, rests on 12 records" in str(one.message) for one in caught)
    assert result.extreme_critical_speed.item() == 24


def test_what_could_change_a_grade_is_warned_of():
    with pytest.warns(InputWarning, match="V50 holds at 50 m"):
        assert check("extreme_wind", extreme_wind=STORM.assign_coords(height=50))[0] == pytest.approx(40 * 2**0.11)
    with pytest.warns(InputWarning, match="T1: V50 is within one standard error"):
        check("extreme_wind", extreme_wind=STORM.assign(speed_extreme_error=2.6))
    check("extreme_wind", extreme_wind=STORM.assign(speed_extreme_error=2.4))
    with pytest.warns(InputWarning, match="A colder site may be over the limit"):
        check("air_density", MILD.assign(elevation=0.0))
    with pytest.warns(InputWarning, match="T2: no grade for inflow"):
        site.assessment(PAIR, MILD, iec_class="IA", inflow=[1, np.nan])
    with pytest.warns(InputWarning, match="no grade for speed_distribution"):
        assert check("speed_distribution", wind(speed=[10, 11, 12]), speed_range=(10, 12))[2] == UNKNOWN
