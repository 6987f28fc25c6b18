"""Built-in examples: the Horns Rev 1 offshore farm, with data from DTU's PyWake (MIT licence), and made-up weather."""

import numpy as _np
import xarray as _xr

from tifield._schema import climate as _climate
from tifield._schema import farm as _farm
from tifield._schema import turbine as _turbine
from tifield.datasets import _horns_rev
from tifield.datasets._generated import generated_weather

__all__ = ["generated_weather", "horns_rev", "v80"]


def v80() -> _xr.Dataset:
    """The Vestas V80 of 2 MW on a 70 m tower. The data gives no design class, so the type has none."""
    return _turbine.turbine_type(
        speed=_np.arange(3.0, 26.0),
        power=_horns_rev.POWER,
        thrust_coefficient=_horns_rev.THRUST_COEFFICIENT,
        rotor_diameter=80,
        hub_height=70,
        name="V80",
    )


def horns_rev() -> tuple[_xr.Dataset, _xr.Dataset]:
    """The farm of 80 turbines and its climate.

    The rose has no turbulence. It is given 6.4 ± 2 % at every speed, which Hansen et al. (2012) measured at 10 m/s.
    """
    farm = _farm.wind_farm(_horns_rev.EASTING, _horns_rev.NORTHING, v80(), crs="EPSG:25832")
    climate = _climate.wind_climate(
        sector_frequency=_horns_rev.SECTOR_FREQUENCY,
        weibull_scale=_horns_rev.WEIBULL_SCALE,
        weibull_shape=_horns_rev.WEIBULL_SHAPE,
        ti=0.064,
        ti_std=0.02,
    )
    return farm, climate
