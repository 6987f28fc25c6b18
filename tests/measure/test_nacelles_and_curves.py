"""The measured power curve, and two nacelles in the free stream. T1 stands 5 D west of T2."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, row
from tests.measure.exact_records import scada_of, series_of
from tifield import InputError, InputWarning, measure


def stated(speed):
    return 3e6 * (np.asarray(speed) - 3) / 9


def test_the_power_curve_takes_the_unwaked_records_of_each_bin():
    speed, direction = [7.8, 8.0, 8.2, 8.3, 8.0, 8.0, np.nan], [0, 0, 0, 0, 270, 180, 0]
    power = stated(speed) * [[0.97], [1.02]]
    power[1, 4], power[0, 5], power[:, 6] = 1e5, np.nan, 1e6
    scada = scada_of(power=power, rotor_speed=[[10, 11, 12, 20, 15, 20, 20]] * 2).isel(turbine=[1, 0])
    found = measure.power_curve(row(), scada, series_of(wind_speed=speed, wind_direction=direction))
    at_8 = found.sel(speed=8, turbine=["T1", "T2"])
    assert at_8["count"].values.tolist() == [4, 4]
    assert_allclose(at_8.power, stated(8) * np.array([0.97, 1.02]))
    assert_allclose(at_8.power_std[0], 0.97 * stated([7.8, 8, 8.2, 8]).std(ddof=1))
    assert_allclose([at_8.power_stated[0], at_8.rotor_speed[0], at_8.wind_speed[0]], [stated(8), 12, 8])
    assert_allclose(at_8.power_deviation, [-0.03, 0.02])
    assert found.power.count() == 2


def test_the_power_curve_says_what_its_wind_speed_cannot_show():
    scada = scada_of(power=np.full((2, 5), 1e6), wind_speed=7, wind_direction=0)
    mast = series_of(wind_speed=np.full(5, 7), wind_direction=0)
    with pytest.warns(InputWarning, match="cannot check it"):
        measure.power_curve(row(), scada, measure.free_stream(row(), scada, speed_from="power"))
    with pytest.warns(InputWarning, match="measured at 60 m"):
        measure.power_curve(row(), scada, mast.assign_coords(height=60))
    with pytest.warns(InputWarning, match="T2: too few"):
        assert (
            measure.power_curve(row(), scada, mast.assign(wind_direction=mast.wind_direction + 270)).power.count() == 1
        )
    with pytest.raises(InputError, match="wider sector"):
        measure.power_curve(row(), scada, mast, sector=(90, 200))


def two_nacelles(second, direction=0, power=1e6):
    """The second anemometer reads a higher speed, which its own intensity must be relative to."""
    ti, speed = np.array([np.full(len(second), 0.1), second]), np.array([[8], [8.4]])
    scada = scada_of(sigma=ti * speed, wind_speed=speed, power=power)
    return row(), scada, series_of(wind_speed=np.full(len(second), 8), wind_direction=direction)


def test_two_nacelles_are_compared_while_both_run_unwaked():
    records = two_nacelles([0.11, 0.08, 0.116, 0.2, 0.2, 0.2], [0, 10, 180, 270, 90, 0], [1e6] * 5 + [0])
    settings = {"turbines": ("T1", "T2"), "min_count": 2}
    found = measure.nacelle_agreement(*records, accuracy="1.6 %", **settings)
    at_8 = found.sel(speed=8)
    assert_allclose([at_8["count"], at_8.ti_difference, at_8.ti_absolute_difference], [3, 0.002, 0.046 / 3])
    assert found.ti_offset == pytest.approx(0.002)
    assert found.speed[found.agrees].values.tolist() == [8]
    assert not measure.nacelle_agreement(*records, accuracy=0.015, **settings).agrees.any()
    assert measure.nacelle_agreement(*records, sector=(350, 20), **settings).ti_offset == pytest.approx(-0.005)


def test_nacelles_that_cannot_stand_for_each_other_are_warned_of_or_refused():
    farm, scada, free = two_nacelles([0.12] * 10)
    with pytest.warns(InputWarning, match=r"differ by \+0.020"):
        measure.nacelle_agreement(farm, scada, free, turbines=["T1", "T2"])
    unlike = tifield.wind_farm([0, 500], [0, 0], [flat_turbine(), flat_turbine(diameter=90)])
    for own, settings, message in (
        (farm, {"turbines": "T1"}, "Name two"),
        (unlike, {"turbines": ["T1", "T2"]}, "different types"),
        (farm, {"turbines": ["T1", "T2"], "sector": (100, 200)}, "no wind speed bin"),
    ):
        with pytest.raises(InputError, match=message):
            measure.nacelle_agreement(own, scada, free, **settings)


def test_the_ratio_of_intensities_allows_for_the_nacelles_speed():
    speed = np.repeat([6.0, 10], 3)
    scada = scada_of(wind_speed=[0.8 * speed] * 2, sigma=[0.12 * speed] * 2)
    mast = series_of(wind_speed=speed, sigma=0.1 * speed, wind_direction=0)
    found = measure.nacelle_regression(row(), scada, mast, turbine="T1", min_count=3).sel(speed=[6, 10])
    assert_allclose([found.sigma_ratio, found.ti_ratio], [[1.2] * 2, [1.5] * 2])
