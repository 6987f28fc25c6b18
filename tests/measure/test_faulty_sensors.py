"""Sensors that are frozen, and columns that are empty."""

import numpy as np
import pytest

from tests.builders import row
from tests.measure.exact_records import raw_scada_of, series_of
from tests.measure.planted_scada import SCATTER, free_wind
from tifield import InputError, InputWarning, measure


@pytest.mark.parametrize(
    ("name", "level", "jitter", "length"),
    [
        ("wind_direction", 0, 0.1, 40),
        ("wind_direction", 120, 1, 300),
        ("wind_speed", 0.4, 0.03, 300),
        ("sigma", 0.35, 0, 12),
        ("sigma", 0.35, 0.002, 300),
        ("sigma", 0, 0, 1),
    ],
)
def test_a_frozen_sensor_goes_and_the_others_stay(name, level, jitter, length):
    random = np.random.default_rng(0)
    wind = free_wind(10, random)
    wind["wind_speed"] = wind.wind_speed + 4
    wind[name][500 : 500 + length] = (level + jitter * random.normal(size=length)) % 360
    cleaned = measure.clean(wind)
    for own in wind.data_vars:
        is_hit = own == name or (own, name) == ("sigma", "wind_speed")
        assert np.flatnonzero(cleaned[own].isnull()).tolist() == list(range(500, 500 + length * is_hit))


def test_a_cup_at_rest_has_no_sigma():
    speed = np.r_[np.linspace(5, 1, 50), np.full(30, 0.2)]
    assert measure.clean(series_of(wind_speed=speed, sigma=0.1 * speed * (speed > 0.5))).flagged.sum() == 0


@pytest.mark.parametrize("empty", [[1], [0, 1]])
def test_an_empty_column_of_power_keeps_nothing_out(empty):
    speed = np.linspace(6, 8, 10)
    scada = raw_scada_of(wind_speed=[speed, speed], power=3e6 * (speed - 3) / 9, wind_direction=np.nan, pitch=np.nan)
    scada.power[empty] = np.nan
    with pytest.warns(InputWarning, match="T2 is empty, so standstill"):
        assert measure.clean(scada, farm=row()).wind_speed.notnull().all()


def test_steadiness_without_a_vanes_records():
    with pytest.warns(InputWarning, match="wind_direction is empty"):
        cleaned = measure.clean(series_of(wind_speed=[8, 8.1, 9, 9.1], wind_direction=np.nan), stationary=True)
    assert cleaned.wind_speed.notnull().values.tolist() == [False, True, False, True]


def test_the_scatter_needs_no_direction():
    line = measure.fit_scatter(free_wind(200, np.random.default_rng(1)).drop_vars("wind_direction"))
    assert line.scatter_slope == pytest.approx(SCATTER[0], rel=0.1)


def test_the_advice_on_kilowatts_works():
    speed = np.linspace(6, 8, 10)
    scada = raw_scada_of(wind_speed=[speed], power=3e3 * (speed - 3) / 9)
    with pytest.raises(InputError, match="attribute 'units' to 'kW'"):
        measure.clean(scada, farm=row(1))
    scada.power.attrs["units"] = "kW"
    assert measure.clean(scada, farm=row(1)).power.max() == pytest.approx(3e6 * 5 / 9)
