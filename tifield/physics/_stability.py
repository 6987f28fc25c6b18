"""Atmospheric stability over the sea, from one wind speed and two temperatures."""

import math

from tifield._jit.ufunc import ufunc
from tifield.physics._ambient import GRAVITY
from tifield.physics._kinds import (
    LapseRate,
    Length,
    Number,
    Speed,
    Temperature,
)

CRITICAL_RICHARDSON = 0.2


@ufunc
def bulk_richardson(
    speed: Speed,
    air_temperature: Temperature,
    sea_temperature: Temperature,
    height: Length,
    temperature_height: Length,
    *,
    lapse_rate: LapseRate = 0.01,
) -> Number:
    """The bulk Richardson number over the sea, from one wind speed and the air and sea temperatures.

    It measures atmospheric stability, and `obukhov_length` converts it. With g = 9.81 m/s²:

        Ri = (g / T_air) ((T_air − T_sea) / Δh + Γ) h² / V²

    Parameters
    ----------
    speed
        The mean wind speed V at `height`, in m/s. Hansen et al. measure it 15 to 20 m above the sea.
    air_temperature
        The air temperature T_air at `temperature_height`, in kelvin.
    sea_temperature
        The water temperature T_sea, in kelvin.
    height
        The anemometer's height h above the sea, in m.
    temperature_height
        The air thermometer's height Δh above the sea, in m.
    lapse_rate
        The dry adiabatic lapse rate Γ, in K/m.

    Returns
    -------
    float or array
        The number Ri, which has no unit. It is positive in stable air, negative in unstable air, and NaN in a calm.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, eq. 1. The sign printed there is right only if
      the paper's Δt is the sea temperature minus the air temperature.

    Examples
    --------
    >>> print(f"{bulk_richardson(8.0, 283.0, 282.0, 15.0, 15.0):.5f}")
    0.00934
    """
    if not speed > 0:
        return math.nan
    gradient = (air_temperature - sea_temperature) / temperature_height + lapse_rate
    return GRAVITY / air_temperature * gradient * (height / speed) ** 2


@ufunc
def obukhov_length(richardson: Number, height: Length) -> Length:
    """The Obukhov length over the sea, from the bulk Richardson number.

        z/L = 10 Ri                 in unstable air, Ri < 0
        z/L = 10 Ri / (1 − 5 Ri)    in stable air, 0 < Ri < 0.2

    Parameters
    ----------
    richardson
        The bulk Richardson number Ri, as from `bulk_richardson`.
    height
        The height z of the wind speed from which Ri was found, in m.

    Returns
    -------
    float or array
        The Obukhov length L, in m. It is positive in stable air, negative in unstable air, and infinite at Ri = 0. It
        is NaN from the critical value Ri = 0.2 on.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, eqs. 2 and 3.

    Examples
    --------
    >>> print(f"{obukhov_length(0.00934, 15.0):.0f}")
    153
    """
    if not richardson < CRITICAL_RICHARDSON:
        return math.nan
    if richardson == 0:
        return math.inf * height
    return height * (1 - 5 * max(richardson, 0.0)) / (10 * richardson)
