"""A wake's statistics hold only the records in which its source runs."""

import numpy as np
import pytest

import tifield
from tests.builders import flat_turbine, row
from tests.measure.exact_records import scada_of, series_of
from tifield import InputWarning, measure

DIRECTION = np.tile(np.arange(0.25, 360, 0.5), 2)
STANDS = np.arange(DIRECTION.size) >= 720


def pair_with_stops(stopped_power=np.nan):
    """T1 wakes T2 within 10° of west, to an intensity of 0.2, and stands for the second half of the time."""
    sigma = 8 * np.array([0.1 + 0 * DIRECTION, np.where((abs(DIRECTION - 270) < 10) & ~STANDS, 0.2, 0.1)])
    power = np.array([np.where(STANDS, stopped_power, 1e6), 1e6 + 0 * DIRECTION])
    scada = scada_of(wind_speed=8, wind_direction=DIRECTION, sigma=sigma, power=power)
    return scada, series_of(wind_speed=8, wind_direction=DIRECTION)


@pytest.mark.parametrize("stopped_power", [0, np.nan])
def test_measured_turbulence_leaves_out_whole_sectors(stopped_power):
    scada, mast = pair_with_stops(stopped_power)
    with pytest.warns(InputWarning, match="T1 stand still.*Give farm="):
        measure.measured_turbulence(scada, mast)
    free = measure.free_stream(row(), scada)
    for series, wind, farm in ((scada, mast, row()), (scada, free, None), (scada.sel(turbine="T2"), free, None)):
        found = measure.measured_turbulence(series, wind, farm=farm, sectors=4).sel(speed=8)
        found = found.sel(turbine="T2") if "turbine" in found.dims else found
        assert found.ti_mean.sel(direction=270) == pytest.approx(0.1 + 0.1 * 20 / 90)
        assert found["count"].values.tolist() == [360, 360, 360, 180]


def test_a_source_with_no_power_at_all_is_warned_of():
    scada, mast = pair_with_stops()
    with pytest.warns(InputWarning, match="no power of T1,"):
        measure.measured_turbulence(scada.sel(turbine=["T2"]), mast, farm=row())


def test_a_turbine_between_a_pair_must_run():
    scada = scada_of(power=1e5 * np.array([[10] * 4, [6, 6, np.nan, 0], [5, 5, 8, 8]]))
    free = series_of(wind_speed=np.full(4, 8), wind_direction=270)
    with pytest.warns(InputWarning, match="has no peak"):
        pair = measure.pair_deficit(row(3), scada, free, upwind="T1", downwind="T3", min_count=2)
    line = measure.row_deficit(row(3), scada, free, direction=270, rows=[["T1", "T3"]], stationary=False, min_count=2)
    assert (pair.power_deficit.sel(relative_direction=0), line.power_deficit[1]) == pytest.approx((0.5, 0.5))


def test_efficiency_says_when_a_source_never_runs():
    scada = scada_of(power=1e5 * np.array([[10] * 4, [0] * 4, [8] * 4]))
    with pytest.warns(InputWarning, match="that of a farm with stopped turbines"):
        measure.farm_efficiency(row(3), scada, series_of(wind_speed=np.full(4, 8), wind_direction=270), min_count=2)


@pytest.mark.parametrize("stopped", [0, 2], ids=["in line", "beside the line"])
def test_models_are_compared_only_while_the_sources_run(stopped):
    farm = tifield.wind_farm([0, 500, 125], [0, 0, 137], flat_turbine())  # T2 sees T3 20° off the line, at 4 D
    speed, stands = np.resize(np.arange(5.0, 13), 32), np.arange(32) >= 16
    ti = np.array([0.1 + 0 * speed, np.where(stands, 0.11, 0.18), 0.1 + 0 * speed])
    power = np.outer([1e6, 5e5, 1e6], np.ones(32))
    power[stopped, stands] = np.nan
    scada, free = (
        scada_of(wind_speed=speed, sigma=ti * speed, power=power),
        series_of(wind_speed=speed, wind_direction=270),
    )
    np.testing.assert_allclose(measure.compare_models(farm, scada, free, min_count=2).ti_increase[0, :8], 0.08)


def test_a_pair_that_differs_beside_the_wake_is_warned_of():
    power = 1e6 * np.array([1 + 0 * DIRECTION, 1.3 - 0.6 * np.exp(-(((DIRECTION - 270) / 8) ** 2))])
    scada, mast = scada_of(wind_speed=8, wind_direction=DIRECTION, sigma=0.8, power=power), pair_with_stops()[1]
    with pytest.warns(InputWarning, match="the fitted deficit is -30% and not 0"):
        measure.pair_deficit(row(), scada, mast, upwind="T1", downwind="T2")
