"""A climate from a mean wind speed."""

import numpy as np
import pytest
import xarray as xr

from tifield import InputError, InputWarning, wind_climate

TURBULENCE = {"ti": 0.1, "sigma_std": 0}


def test_a_mean_speed_alone_gives_bachhals_scale_and_warns_of_the_rose():
    with pytest.warns(InputWarning, match="No wind rose"):
        climate = wind_climate(average_speed=8.11, **TURBULENCE)
    np.testing.assert_allclose(climate.weibull_scale, [9.151] * 12, atol=5e-4)
    assert "Rayleigh" in climate.attrs["assumptions"]


def test_each_sector_and_cell_of_a_lazy_map_has_its_mean(no_compute):
    average = xr.DataArray([[18, 36], [27, 27], [np.nan] * 2], dims=("cell", "direction"), attrs={"units": "km/h"})
    wind = {"sector_frequency": [0.3, 0.7], "weibull_shape": [1.6, 3], "speed": np.arange(0.05, 45, 0.1)}
    with no_compute():
        climate = wind_climate(average_speed=average.chunk(cell=1), **wind, **TURBULENCE)
    mean = (climate.frequency * climate.speed).sum("speed", skipna=False) / climate.sector_frequency
    np.testing.assert_allclose(mean, average / 3.6, rtol=1e-4)


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"weibull_scale": 9}, "both average_speed and weibull_scale"),
        ({"average_speed": -1}, "average_speed: -1 is negative"),
        ({"average_speed": 0}, "average_speed"),
        ({"weibull_shape": 0}, "weibull_shape: is 0"),
    ],
)
def test_bad_means_are_refused(wind, message):
    with pytest.raises(InputError, match=message):
        wind_climate(**{"average_speed": 8, "sector_frequency": [1]} | wind, **TURBULENCE)
