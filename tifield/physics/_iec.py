"""The design turbulence of IEC 61400-1, as standard deviations of the wind speed in m/s."""

import math

from tifield._jit.ufunc import ufunc
from tifield.physics._kinds import (
    Number,
    Speed,
)


@ufunc
def normal_turbulence(speed: Speed, reference_ti: Number) -> Speed:
    """The normal turbulence model (NTM) of IEC 61400-1, editions 3 and 4.

    It is the 90 % quantile of σ that a turbine is designed for, and the limit for a site's effective turbulence.

        σ1 = Iref (0.75 V + 5.6)

    Parameters
    ----------
    speed
        The wind speed V at hub height, in m/s.
    reference_ti
        The reference turbulence intensity Iref, as a fraction. It is 0.18 for turbulence category A+, 0.16 for A, 0.14
        for B and 0.12 for C.

    Returns
    -------
    float or array
        The standard deviation σ1 of the wind speed, in m/s. Divide it by V for a turbulence intensity.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), eq. 11.
    - Category A+ is known through secondary sources. That edition 4 keeps this formula has not been checked.

    Examples
    --------
    >>> print(f"{normal_turbulence(15.0, 0.14):.3f}")
    2.359
    """
    return reference_ti * (0.75 * speed + 5.6)


@ufunc
def normal_turbulence_ed2(speed: Speed, ti_15: Number, slope: Number) -> Speed:
    """The normal turbulence model (NTM) of IEC 61400-1, edition 2.

    It is the mean of σ plus one standard deviation of σ, where later editions take the 90 % quantile.

        σ1 = I15 (15 + a V) / (a + 1)

    Parameters
    ----------
    speed
        The wind speed V at hub height, in m/s.
    ti_15
        The characteristic turbulence intensity I15 at 15 m/s, as a fraction. It is 0.18 for turbulence category A and
        0.16 for B.
    slope
        The slope parameter a. It is 2 for turbulence category A and 3 for B.

    Returns
    -------
    float or array
        The standard deviation σ1 of the wind speed, in m/s. Divide it by V for a turbulence intensity.

    References
    ----------
    - IEC 61400-1:1999 (edition 2), known through the paper below.
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 2.

    Examples
    --------
    >>> print(f"{normal_turbulence_ed2(10.0, 0.16, 3.0):.2f}")
    1.80
    """
    return ti_15 * (15 + slope * speed) / (slope + 1)


@ufunc
def normal_turbulence_weibull(speed: Speed, reference_ti: Number, *, quantile: Number = 0.9) -> Speed:
    """A quantile of the Weibull distribution of σ, which edition 4 of IEC 61400-1 offers beside `normal_turbulence`.

    With the Weibull shape k and scale C, the quantile q is

        σ1 = C (−ln(1 − q))^(1/k)
        k = 0.27 V + 1.4
        C = Iref (0.75 V + 3.3)

    Parameters
    ----------
    speed
        The wind speed V at hub height, in m/s.
    reference_ti
        The reference turbulence intensity Iref, as a fraction. It is 0.18 for turbulence category A+, 0.16 for A, 0.14
        for B and 0.12 for C.
    quantile
        The probability q that σ is below the result, as a fraction between 0 and 1.

    Returns
    -------
    float or array
        The standard deviation σ1 of the wind speed, in m/s. Divide it by V for a turbulence intensity.

    References
    ----------
    - IEC 61400-1:2019 (edition 4), known through secondary sources.

    Examples
    --------
    >>> print(f"{normal_turbulence_weibull(15.0, 0.14):.3f}")
    2.374
    """
    return reference_ti * (0.75 * speed + 3.3) * (-math.log(1 - quantile)) ** (1 / (0.27 * speed + 1.4))


@ufunc
def extreme_turbulence(speed: Speed, reference_ti: Number, average_speed: Speed) -> Speed:
    """The extreme turbulence model (ETM) of IEC 61400-1.

        σ1 = c Iref (0.072 (Vave/c + 3) (V/c − 4) + 10),  c = 2 m/s

    Parameters
    ----------
    speed
        The wind speed V at hub height, in m/s.
    reference_ti
        The reference turbulence intensity Iref, as a fraction. It is 0.18 for turbulence category A+, 0.16 for A, 0.14
        for B and 0.12 for C.
    average_speed
        The annual mean wind speed Vave of the IEC class, in m/s. It is 10 for class I, 8.5 for II and 7.5 for III.

    Returns
    -------
    float or array
        The standard deviation σ1 of the wind speed, in m/s. Divide it by V for a turbulence intensity.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), eq. 19.

    Examples
    --------
    >>> print(f"{extreme_turbulence(15.0, 0.14, 8.5):.4f}")
    3.3116
    """
    return 2 * reference_ti * (0.072 * (average_speed / 2 + 3) * (speed / 2 - 4) + 10)
