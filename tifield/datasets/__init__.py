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
    """The Vestas V80 turbine type: 2 MW, with a rotor diameter of 80 m and a hub height of 70 m.

    The curves are those published with DTU's PyWake (MIT licence). That data gives no IEC class, so the type has none.

    Returns
    -------
    xarray.Dataset
        A turbine type as from `turbine_type`, with `power` in W and `thrust_coefficient` over `speed`, from 3 to
        25 m/s.

    Examples
    --------
    >>> v80().power.sel(speed=8).item()
    696000.0
    """
    return _turbine.turbine_type(
        speed=_np.arange(3.0, 26.0),
        power=_horns_rev.POWER,
        thrust_coefficient=_horns_rev.THRUST_COEFFICIENT,
        rotor_diameter=80,
        hub_height=70,
        name="V80",
    )


def horns_rev() -> tuple[_xr.Dataset, _xr.Dataset]:
    """The Horns Rev 1 offshore wind farm of 80 V80 turbines, and its wind climate.

    The layout and the wind rose are those published with DTU's PyWake (MIT licence). That wind rose comes with no
    turbulence. It is given a turbulence intensity of 6.4 % with a standard deviation of 2 % at every wind speed, which
    Hansen et al. measured at 10 m/s.

    Returns
    -------
    farm : xarray.Dataset
        The turbines T1 to T80 as from `wind_farm`, in EPSG:25832. They stand in ten columns of eight from west to east,
        each from north to south.
    climate : xarray.Dataset
        A wind climate as from `wind_climate`, over 12 sectors and the wind speeds from 1 to 30 m/s.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196.

    Examples
    --------
    >>> farm, climate = horns_rev()
    >>> farm.sizes["turbine"], climate.sizes["direction"]
    (80, 12)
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
