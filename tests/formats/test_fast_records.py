"""Records faster than a minute become records of ten minutes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tifield import InputError, InputWarning
from tifield._schema.records.fast_records import ten_minute_records


def gusty(seconds, **more):
    """A square wave of ±2 m/s about 9, from 350 and 20 degrees in turn."""
    odd = np.arange(len(seconds)) % 2
    values = {"wind_speed": 7.0 + 4 * odd, "wind_direction": 350.0 - 330 * odd, **more}
    time = pd.Timestamp("2024-03-13") + pd.to_timedelta(seconds, unit="s")
    return xr.Dataset({name: ("time", np.broadcast_to(v, odd.shape)) for name, v in values.items()}, {"time": time})


def test_mean_scatter_and_vector():
    notes = []
    result = ten_minute_records(gusty(np.arange(1800)), notes)
    assert result.indexes["time"].strftime("%M").tolist() == ["00", "10", "20"]
    np.testing.assert_allclose([result.wind_speed, result.sigma, result.wind_direction], [[9] * 3, [2] * 3, [5] * 3])
    assert "1 s are averaged to ten minutes" in notes[0]


def test_own_sigma_adds_in_squares_and_units_are_converted():
    series = gusty(np.arange(0, 1200, 30), sigma=1.5)
    series["wind_speed"] = (series.wind_speed * 3.6).assign_attrs(units="km/h")
    np.testing.assert_allclose(ten_minute_records(series, []).sigma, 2.5)


def test_slow_and_dateless_series_come_back_as_they_are():
    for series in (gusty(np.arange(0, 6000, 60)), gusty(np.arange(900)).drop_vars("time"), gusty([0, 600, 601, 1200])):
        assert ten_minute_records(series, []) is series


def test_short_periods_are_gaps():
    series = gusty(np.arange(1900))
    series["wind_speed"] = series.wind_speed.where(np.arange(1900) // 200 != 3)
    np.testing.assert_allclose(ten_minute_records(series, []).sigma, [2, np.nan, 2, np.nan])
    with pytest.raises(InputError, match="fill no period"):
        ten_minute_records(gusty(np.arange(100)), [])
    with pytest.warns(InputWarning, match="30 s apart"):
        ten_minute_records(gusty(np.arange(0, 1200, 30)), [])


def test_wavering_stamps_and_a_change_of_step():
    wavering = np.arange(1200) + np.random.default_rng(0).uniform(0, 0.2, 1200)
    np.testing.assert_allclose(ten_minute_records(gusty(wavering), []).sigma, [2, 2], rtol=1e-3)
    mixed = ten_minute_records(gusty(np.r_[0:12000:600, 12000:13200], sigma=0.0), [])
    np.testing.assert_allclose(mixed.wind_speed, [7, 11] * 10 + [9, 9])
    np.testing.assert_allclose(mixed.sigma, [0] * 20 + [2, 2], atol=1e-6)


def test_further_dimensions_in_any_order_and_lazily(no_compute):
    series = gusty(np.arange(1800)).isel(time=slice(None, None, -1))
    series["wind_speed"] = series.wind_speed * xr.DataArray([1, 2], {"height": [40, 80]})
    series["shear"] = 0.2
    eager = ten_minute_records(series, [])
    np.testing.assert_allclose(eager.sigma, [[2, 4]] * 3)
    with no_compute():
        lazy = ten_minute_records(series.chunk(time=450), [])
    xr.testing.assert_allclose(lazy.compute(), eager)
