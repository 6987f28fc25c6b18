"""Building a climate, and taking it to hub height."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import tifield
from tests.builders import flat_turbine, random_climate, row, uniform
from tifield import InputError, InputWarning, effective_turbulence, wind_climate

SPEED, DIRECTION = np.arange(1.0, 31), np.arange(0.0, 360, 30)


def test_a_bins_frequency_is_the_weibull_integrated_over_it():
    climate = uniform(sector_frequency=[0.1, 0.2, 0.3, 0.4], weibull_scale=[7, 8, 9, 10], weibull_shape=2.3)
    assert climate.direction.values.tolist() == [0, 90, 180, 270]
    expected = 0.2 * np.diff(stats.weibull_min(2.3, scale=8).cdf(np.arange(0.5, 31)))
    assert_allclose(climate.frequency.sel(direction=90), expected, atol=1e-15)


def test_every_way_to_give_the_turbulence_agrees():
    table = np.random.default_rng(0).uniform(0.05, 0.2, (12, 30))
    labelled = xr.DataArray(table, {"direction": DIRECTION, "speed": SPEED})
    shuffled = labelled.assign_coords(direction=np.where(DIRECTION == 0, 360, DIRECTION)).sortby("direction")[:, ::-1]
    for ti in (
        table,
        table.T,
        labelled,
        labelled.T,
        shuffled,
        labelled.to_pandas(),
        (100 * labelled).assign_attrs(units="%"),
    ):
        assert_allclose(uniform(ti=ti).sigma, table * SPEED)
    for ti in (0.1, "10 %", np.full(30, 0.1), [0.1] * 12, pd.Series(0.1, pd.Index(SPEED, name="speed"))):
        assert_allclose(uniform(ti=ti).sigma, np.tile(0.1 * SPEED, (12, 1)))


def test_unsorted_directions_keep_their_values():
    climate = uniform(direction=[270, 0, 90, 180], sector_frequency=[0.4, 0.1, 0.2, 0.3], ti=[0.2, 0.1, 0.1, 0.1])
    assert_allclose(climate.sector_frequency, [0.1, 0.2, 0.3, 0.4])
    assert_allclose(climate.sigma.sel(speed=10), [1, 1, 1, 2])


def test_turbine_labels_are_matched_by_name():
    ti = xr.DataArray([0.2, 0.1], {"turbine": ["T2", "T1"]})
    scatter = xr.DataArray([0.0, 1.0], {"turbine": ["T1", "T2"]})
    result = effective_turbulence(row(gap=5000), uniform(ti=ti, sigma_std=scatter))
    assert_allclose(result.sigma_effective.sel(speed=10), [1, 3.28])


def test_missing_scatter_is_estimated_warned_of_and_recorded():
    with pytest.warns(InputWarning, match="1.4 m/s × the mean TI at 15 m/s"):
        climate = uniform(
            sector_frequency=[0.75, 0.25], ti=np.outer([0.1, 0.2], 15 / SPEED[::-1].clip(15, 16)), sigma_std=None
        )
    assert_allclose(climate.sigma_std, 1.4 * 0.125 * 15 / 16)
    assert "No scatter" in effective_turbulence(row(), climate).attrs["assumptions"]
    with pytest.warns(InputWarning, match="No scatter"):
        xr.testing.assert_allclose(
            effective_turbulence(row(), climate.drop_vars("sigma_std")), effective_turbulence(row(), climate)
        )


def test_a_square_table_is_not_read_silently():
    with pytest.warns(InputWarning, match="direction × speed"):
        uniform(speed=np.arange(4, 16), ti=np.full((12, 12), 0.1))


def test_intensity_near_calm_may_exceed_one():
    assert uniform(ti=np.where(SPEED < 2, 1.5, 0.1)).sigma[0, 0] == 1.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ti": 10}, "ti: 10 is too high.*percent"),
        ({"ti_std": 2}, "percent"),
        ({"ti": -0.1}, "negative"),
        ({"ti": np.nan}, "NaN"),
        ({"ti": np.where(SPEED == 7, np.nan, 0.1)}, "NaN at speed 7"),
        ({"ti": np.inf}, "too high"),
        ({"ti": "0.1 m/s"}, "pure number"),
        ({"sigma": "10 %"}, "needs a speed"),
        ({"ti": 0.1, "sigma": 1}, "either ti or sigma"),
        ({"ti_std": 0.01, "sigma_std": 1}, "twice"),
        ({"ti": [0.1] * 7}, "does not fit 12 sectors and 30 wind speeds"),
        ({"ti": [0.1] * 12, "speed": np.arange(4, 16)}, "by wind direction or by wind speed"),
        ({"ti": xr.DataArray([0.1] * 2, {"speed": [5, 9]}), "speed": [5, 10]}, "Resample"),
        ({"ti": xr.DataArray([0.1] * 12, dims="wd")}, r"rename\(wd='direction'\)"),
        (
            {"ti": xr.DataArray([0.1] * 2, {"x": [0, 1]}), "weibull_scale": xr.DataArray([9] * 2, {"x": [1, 2]})},
            "labels differ",
        ),
        ({"sector_frequency": [25] * 4}, "percent"),
        ({"sector_frequency": [0.5] * 4}, "sums to 2"),
        ({"sector_frequency": [0.1] * 4}, "sums to 0.4"),
        ({"sector_frequency": [-0.1, 0.6, 0.5]}, "negative"),
        ({"weibull_scale": 0}, "weibull_scale"),
        ({"weibull_shape": None}, "either frequency"),
        ({"frequency": [1.0]}, "either frequency"),
        ({"direction": np.arange(12) * np.pi / 6}, "evenly"),
        ({"direction": "30 m"}, "an angle"),
        ({"speed": [5, 5]}, "once"),
        ({"shear": 0.2}, "height"),
        ({"shear": 14, "height": 100}, "shear"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        uniform(**changes)


def test_binned_frequencies_may_not_sum_to_well_over_one():
    with pytest.raises(InputError, match=r"sums to 3\.6"):
        wind_climate(frequency=np.full((12, 30), 0.01), ti=0.1, sigma_std=0)


def test_another_height_without_shear_is_warned_of():
    with pytest.warns(InputWarning, match="90 m.*150 m"):
        effective_turbulence(row(turbine=flat_turbine(hub_height=150)), uniform(height=90))


@pytest.mark.parametrize(("binned", "tolerance"), [(False, 1e-12), (True, 2e-3)])
def test_shear_takes_the_climate_to_each_hub(binned, tolerance):
    rose = {"sector_frequency": [0.1, 0.2, 0.3, 0.4], "weibull_shape": [2, 2.2, 2.4, 2.1], "sigma_std": 0.2}
    scale = np.array([7.0, 8, 9, 10])
    climate = wind_climate(**rose, weibull_scale=scale, ti=0.1, height="90 m", shear=0.2)
    farm = tifield.wind_farm([0, 500], [0, 0], [flat_turbine(hub_height=150), flat_turbine(hub_height=60)])
    result = tifield.suitability(farm, climate.drop_vars("weibull_scale") if binned else climate, iec_class="IA")
    for turbine, speed_up in enumerate([(150 / 90) ** 0.2, (60 / 90) ** 0.2]):
        at_hub = wind_climate(**rose, weibull_scale=scale * speed_up, ti=0.1 / speed_up)
        expected = tifield.suitability(farm, at_hub, iec_class="IA")
        for name in ("margin", "load_ratio"):
            assert result[name][turbine].item() == pytest.approx(expected[name][turbine].item(), abs=tolerance)


def test_shear_by_cell_and_direction():
    climate = random_climate(0, x=20)
    shear = xr.DataArray(np.random.default_rng(0).uniform(0, 0.3, (20, 12)), dims=("x", "direction"))
    sheared = wind_climate(frequency=climate.frequency, sigma=climate.sigma, sigma_std=0.2, height=60, shear=shear)
    farm = tifield.wind_farm([0, 500, 900], [0, 0, 0], [flat_turbine(hub_height=height) for height in (90, 60, 90)])
    result = effective_turbulence(farm, sheared.chunk(x=8)).sigma_effective
    assert_allclose(result.isel(x=11), effective_turbulence(farm, sheared.isel(x=11)).sigma_effective)
    assert_allclose(result[1], effective_turbulence(farm, sheared.drop_vars(["shear", "height"])).sigma_effective[1])


@pytest.mark.parametrize("name", ["direction", "wd", "Sector", None])
def test_a_pandas_rose_goes_by_its_labels(name):
    rose = pd.Series([0.1, 0.2, 0.3, 0.4], pd.Index([270, 0, 90, 180], name=name))
    assert_allclose(uniform(sector_frequency=rose).sector_frequency, [0.2, 0.3, 0.4, 0.1])


def test_other_pandas_labels():
    by_speed = pd.Series(np.linspace(0.2, 0.1, 12), pd.Index(np.arange(3, 26, 2), name="wind_speed"))
    assert_allclose(uniform(ti=by_speed).sigma.sel(speed=25), 2.5)
    assert_allclose(uniform(sector_frequency=pd.Series([0.4, 0.6])).sector_frequency, [0.4, 0.6])
    with pytest.raises(InputError, match="would be ignored"):
        uniform(ti=by_speed.rename_axis(None))


def test_edited_frequencies_count_under_shear():
    climate = uniform(height=100, shear=0.14)
    west = climate.assign(frequency=climate.frequency.where(climate.direction == 270, 0))
    expected = (0.72 * 0.19503**10 + 0.28 * 0.1**10) ** 0.1
    assert_allclose(effective_turbulence(row(), west).ti_effective.sel(turbine="T2", speed=10), expected, rtol=1e-4)
    masked = climate.assign(frequency=climate.frequency * xr.DataArray([1, np.nan], dims="x"))
    assert tifield.suitability(row(), masked, iec_class="IA").suitable[0].values.tolist() == [True, False]


def test_shear_that_reaches_beyond_the_speeds_warns():
    with pytest.warns(InputWarning, match="beyond its bins"):
        result = effective_turbulence(row(), uniform(height=30, shear=0.2).sel(speed=10))
    assert np.isfinite(result.ti_effective).all()


def test_a_bare_array_beside_unsorted_labels_needs_its_order():
    degrees, scale = np.arange(-180, 180, 30), np.arange(5.0, 17)
    rose = xr.DataArray(np.arange(1, 13) / 78, {"direction": degrees})
    with pytest.raises(InputError, match=r"weibull_scale.*order is unclear"):
        uniform(sector_frequency=rose, weibull_scale=scale)
    assert uniform(sector_frequency=rose, weibull_scale=scale, direction=degrees).weibull_scale.sel(direction=180) == 5


def test_falling_speeds_change_nothing():
    climate = random_climate(0)
    turned = climate.isel(speed=slice(None, None, -1))
    xr.testing.assert_identical(effective_turbulence(row(), turned), effective_turbulence(row(), climate))
