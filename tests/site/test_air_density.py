"""The air density of a place."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tifield import InputError, site


def test_the_standard_atmosphere():
    """The table of ISO 2533, by geopotential altitude."""
    assert_allclose(site.air_density(elevation=[0, 1000, 2000, 3000]), [1.2250, 1.1116, 1.0065, 0.9091], atol=1e-4)
    assert site.air_density(elevation="1 km", temperature="30 degC") == pytest.approx(89_875 / (287.05 * 303.15), 1e-5)


def test_a_map_stays_lazy_and_keeps_its_labels(no_compute):
    kelvin = xr.DataArray([[270.0, np.nan], [280, 290]], {"y": [1, 0], "x": [5, 6]})
    with no_compute():
        found = site.air_density(pressure="950 hPa", temperature=(kelvin - 273.15).assign_attrs(units="degC").chunk(1))
    xr.testing.assert_allclose(found, 95_000 / (287.05 * kelvin))
    assert found.units == "kg m-3"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pressure": 950, "temperature": 280}, "Bare pressures are Pa"),
        ({"pressure": 95_000, "temperature": 10}, "too low"),
        ({"pressure": 95_000}, "give pressure and temperature"),
        ({"pressure": 95_000, "temperature": 280, "elevation": 0}, "give pressure and temperature"),
        ({"elevation": [0, 1], "temperature": [280, 281, 282]}, "differ in length"),
        ({"elevation": -9999}, "too low"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        site.air_density(**given)
