"""The air density and temperature of archives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.formats.test_air_sensors import thinner
from tifield import InputError, InputWarning, open_weather

TIME = pd.date_range("2020", periods=48, freq="h")
KELVIN = 280 + 5 * np.sin(np.arange(48) / 4)
GROUND = KELVIN + 0.013
AT_HUB = 95_000 / (287.05 * GROUND) * thinner(100, GROUND)


def era5(time=TIME, **fields):
    coords = {"valid_time": time, "latitude": [55.0, 54.0], "longitude": [6.0, 7.0]}
    return xr.Dataset(
        {
            name: (tuple(coords), np.reshape(values, (-1, 1, 1)) + np.zeros((len(time), 2, 2)), {"units": unit})
            for name, (values, unit) in fields.items()
        },
        coords,
    )


WIND = era5(u100=(8, "m s**-1"), v100=(0, "m s**-1"), zust=(0.3, "m s**-1"))
T2M, SP = era5(t2m=(KELVIN, "K")), era5(sp=(95_000, "Pa"))


def cell(series, name="air_density"):
    return series[name].isel(latitude=0, longitude=1).values


@pytest.mark.parametrize(
    "sources",
    [
        [xr.merge([WIND, T2M, SP])],
        [SP, T2M.sortby("latitude"), WIND],
        [WIND, era5(t2m=(KELVIN - 273.15, "degC"), sp=(950, "hPa"))],
        [WIND, T2M, SP, era5(msl=(101_000, "Pa"))],
    ],
)
def test_from_pressure_and_temperature(sources, no_compute):
    with no_compute():
        series = open_weather(sources)
    assert_allclose(cell(series), AT_HUB, rtol=1e-6)
    assert_allclose(cell(series, "air_temperature"), KELVIN)


def test_from_the_pressure_at_sea_level():
    reduced = era5(msl=(95_000 * thinner(-500, GROUND) * (GROUND + 3.25) / GROUND, "Pa"))
    assert_allclose(cell(open_weather([WIND, T2M, reduced, era5(z=(500 * 9.80665, "m**2 s**-2"))])), AT_HUB, rtol=1e-4)
    with pytest.warns(InputWarning, match="pressure at sea level"):
        open_weather([WIND, T2M, reduced])


def test_several_heights_and_storing(tmp_path):
    series = open_weather([WIND, T2M, SP], height=[100, 200], shear=0.1)
    assert_allclose(cell(series)[:, 1] / cell(series)[:, 0], thinner(100, GROUND - 0.65), rtol=1e-6)
    with open_weather(tifield.write(series, tmp_path / "a.nc")) as again:
        assert_allclose(cell(again), cell(series), rtol=1e-6)


def test_coarser_records_are_interpolated():
    slow = era5(pd.date_range("2020", periods=9, freq="6h"), sp=(95_000 + 60 * np.arange(9), "Pa"))
    assert_allclose(cell(open_weather([WIND, T2M, slow])), AT_HUB * (1 + np.arange(48) / 9500), rtol=1e-6)


@pytest.mark.parametrize(
    "odd",
    [
        era5(t2m=(KELVIN, "m")),
        era5(t2m=(KELVIN, "")),
        era5(TIME + pd.Timedelta(days=400), t2m=(KELVIN, "K")),
        T2M.assign_coords(longitude=[20.0, 21.0]),
        T2M.expand_dims(expt=3),
        T2M.isel(valid_time=0, drop=True),
    ],
)
def test_an_odd_field_costs_the_density_and_not_the_wind(odd):
    with pytest.warns(InputWarning, match="t2m is not used"):
        series = open_weather([WIND, SP, odd])
    xr.testing.assert_equal(series, open_weather(WIND))


def test_a_named_field_that_is_odd_is_refused():
    with pytest.raises(InputError, match="needs a temperature"):
        open_weather([WIND, SP, era5(warmth=(KELVIN, "m"))], variables={"air_temperature": "warmth"})


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ([T2M, era5(sp=(950, "Pa"))], 1.225),
        ([SP, era5(t2m=(KELVIN - 280, "K"))], 1.225),
        ([SP, era5(t2m=(np.where(np.arange(48) < 5, np.nan, KELVIN), "K"))], AT_HUB[5:].mean()),
    ],
)
def test_faulty_values_are_warned_of_when_they_are_read(fields, expected):
    series = open_weather([WIND, *fields])
    with pytest.warns(InputWarning, match="missing or out of range"):
        assert cell(series)[0] == pytest.approx(expected)


def test_merra(data):
    with xr.open_dataset(data / "weather/merra-like.nc4") as raw:
        kelvin, pressure = raw.T2M.values + 0.013, raw.PS.values
    with open_weather(data / "weather/merra-like.nc4", height=50, roughness=0.03) as series:
        assert_allclose(series.air_density, pressure / (287.05 * kelvin) * thinner(50, kelvin), rtol=1e-5)


def test_wrf(data):
    path = data / "weather/wrfout_lambert_cropped.nc"
    with xr.open_dataset(path, decode_times=False) as raw:
        expected = raw.PSFC.values / (287.05 * raw.T2.values) * thinner(100, raw.T2.values)
    with open_weather(path, height=100) as series:
        assert_allclose(series.air_density, expected, rtol=1e-4)
