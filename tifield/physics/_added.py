"""The turbulence intensity that one wake adds, relative to the free-stream wind speed."""

import math

from tifield._jit.compiler import inline
from tifield._jit.ufunc import ufunc
from tifield._jit.vector_math import at_least, at_most, exp, log, power
from tifield.physics._kinds import (
    Angle,
    Diameters,
    Number,
    Speed,
)

_HOLD_BELOW = 0.1
_LEAST_TI = 0.001  # negative powers of the intensity have a pole at 0


@inline
def momentum_deficit(thrust_coefficient: float) -> float:
    """1 − √(1 − Ct), twice the axial induction. Momentum theory ends at Ct = 1, so Ct is capped there."""
    return 1 - math.sqrt(1 - at_most(thrust_coefficient, 1.0))


@ufunc
def frandsen(distance: Diameters, thrust_coefficient: Number, *, offset: Number = 1.5, slope: Number = 0.8) -> Number:
    """Wake-added turbulence intensity on the wake's axis, by Frandsen's model with the thrust coefficient.

    IEC 61400-1 has used this form since amendment 1 to edition 3. It is uncertain below 3 rotor diameters.

        I = 1 / (1.5 + 0.8 d / √Ct)

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. A rotor with Ct = 0 adds no turbulence.
    offset
        The constant term of the denominator, 1.5 in the equation.
    slope
        The factor on the distance, 0.8 in the equation.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - IEC 61400-1, amendment 1 (2010) to edition 3, known through the two papers below.
    - Argyle et al. (2015), "Turbulence intensity within large offshore wind farms", EWEA 2015, eq. 4.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 1.

    Examples
    --------
    >>> print(f"{frandsen(5.0, 0.8):.4f}")
    0.1674
    """
    root = math.sqrt(thrust_coefficient)  # in the numerator, so that a stopped rotor adds nothing
    return root / (offset * root + slope * distance)


@ufunc
def frandsen_ed3(distance: Diameters, speed: Speed, *, offset: Number = 1.5, slope: Number = 0.3) -> Number:
    """Wake-added turbulence intensity by Frandsen's model as in edition 3 of IEC 61400-1.

    This form assumes a generic thrust curve, so it takes the wind speed in place of the thrust coefficient. It is
    uncertain below 3 rotor diameters.

        I = √0.9 / (1.5 + 0.3 d √V)

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    speed
        The free-stream wind speed V at hub height, in m/s.
    offset
        The constant term of the denominator, 1.5 in the equation.
    slope
        The factor on the distance, 0.3 in the equation. It holds for V in m/s.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), annex D.

    Examples
    --------
    >>> print(f"{frandsen_ed3(5.0, 10.0):.4f}")
    0.1519
    """
    return math.sqrt(0.9) / (offset + slope * distance * math.sqrt(speed))


@ufunc
def frandsen_half_width(distance: Diameters) -> Angle:
    """Half the range of wind directions in which a turbine stands in a neighbour's wake, by Frandsen.

        θ = ½ (atan(1/d) + 10°)

    `Method(window="frandsen")` applies the full wake within ±θ, in place of the fixed ±10.8°.

    Parameters
    ----------
    distance
        The distance d between the two turbines, in diameters of the rotor that sheds the wake.

    Returns
    -------
    float or array
        The half-width θ, in degrees.

    References
    ----------
    - Frandsen (2007), report Risø-R-1188, known through PyWake, which cites it.

    Examples
    --------
    >>> print(f"{frandsen_half_width(5.0):.2f}")
    10.65
    """
    return 0.5 * (math.degrees(math.atan2(1.0, distance)) + 10)


@ufunc
def larsen(distance: Diameters, thrust_coefficient: Number, *, scale: Number = 0.29, decay: Number = 1 / 3) -> Number:
    """Wake-added turbulence intensity by G. C. Larsen's model.

    It is meant for distances of more than 2 rotor diameters.

        I = 0.29 d^(−1/3) √(1 − √(1 − Ct))

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values above 1 are taken as 1.
    scale
        The leading factor, 0.29 in the equation.
    decay
        The exponent of the distance without its minus sign, 1/3 in the equation.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Larsen et al., "Wind fields in wakes", known through the paper below.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 2.

    Examples
    --------
    >>> print(f"{larsen(5.0, 0.8):.4f}")
    0.1261
    """
    return scale * power(distance, -decay) * math.sqrt(momentum_deficit(thrust_coefficient))


@ufunc
def vermeulen_length(
    thrust_coefficient: Number,
    ti: Number,
    *,
    blades: Number = 3.0,
    tip_speed_ratio: Number = 7.0,
    ambient_offset: Number = 0.005,
) -> Diameters:
    """The length of the near wake by Vermeulen, which `quarton` and `hassan` need.

    The near wake is shorter the faster the wake grows. Its growth dr/dx has an ambient, a shear and a mechanical part:

        x_n = n r0 / (dr/dx)
        dr/dx = √(ambient² + shear² + mechanical²)
        ambient = 2.5 I0 + 0.005
        shear = (1 − m) √(1.49 + m) / (9.76 (1 + m))
        mechanical = 0.012 B λ

    Here m is the ratio of the free-stream wind speed to that in the wake, and r0 is the radius of the expanded wake:

        m = 1 / √(1 − Ct)
        r0 = ½ √((m + 1) / 2)
        n = a (1 − b) / ((1 − a) b),  a = √(0.214 + 0.144 m),  b = √(0.134 + 0.124 m)

    Parameters
    ----------
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values above 0.96 are taken as 0.96, because n has a
        pole at 0.9664.
    ti
        The ambient turbulence intensity I0, as a fraction.
    blades
        The number of blades B.
    tip_speed_ratio
        The tip-speed ratio λ: the speed of the blade tips divided by the wind speed.
    ambient_offset
        The constant term of the ambient part, 0.005 in the equation. Some sources have 0.05.

    Returns
    -------
    float or array
        The near-wake length x_n, in rotor diameters.

    References
    ----------
    - Vermeulen's near-wake length, as the Wind Energy Handbook gives it.

    Examples
    --------
    >>> print(f"{vermeulen_length(0.8, 0.1):.4f}")
    2.6535
    """
    speed_ratio = 1 / math.sqrt(1 - at_most(thrust_coefficient, 0.96))
    radius = 0.5 * math.sqrt((speed_ratio + 1) / 2)
    a = math.sqrt(0.214 + 0.144 * speed_ratio)
    b = math.sqrt(0.134 + 0.124 * speed_ratio)
    ambient = 2.5 * ti + ambient_offset
    shear = (1 - speed_ratio) * math.sqrt(1.49 + speed_ratio) / (9.76 * (1 + speed_ratio))
    mechanical = 0.012 * blades * tip_speed_ratio
    growth = math.sqrt(ambient * ambient + shear * shear + mechanical * mechanical)
    return a * (1 - b) / ((1 - a) * b) * radius / growth


@ufunc
def quarton(
    distance: Diameters,
    thrust_coefficient: Number,
    ti: Number,
    near_wake_length: Diameters,
    *,
    scale: Number = 0.048,
    decay: Number = 0.57,
    hold_below: Number = _HOLD_BELOW,
) -> Number:
    """Wake-added turbulence intensity by Quarton and Ainslie's model.

        I = 0.048 Ct^0.7 (100 I0)^0.68 (d/x_n)^−0.57

    The published form has the factor 4.8, and takes and gives percent. Here both I0 and I are fractions.

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake.
    ti
        The ambient turbulence intensity I0, as a fraction.
    near_wake_length
        The near-wake length x_n in rotor diameters, as from `vermeulen_length`.
    scale
        The leading factor, 0.048 in the equation.
    decay
        The exponent of d/x_n without its minus sign, 0.57 in the equation.
    hold_below
        The value of d/x_n below which I is held constant. The Wind Energy Handbook holds it below 1.5.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Quarton and Ainslie (1990), "Turbulence in wind turbine wakes", as the Wind Energy Handbook gives it.

    Examples
    --------
    >>> print(f"{quarton(5.0, 0.8, 0.1, vermeulen_length(0.8, 0.1)):.4f}")
    0.1370
    """
    lengths = at_least(distance / near_wake_length, hold_below)
    return scale * power(thrust_coefficient, 0.7) * power(100 * ti, 0.68) * power(lengths, -decay)


@ufunc
def hassan(
    distance: Diameters,
    thrust_coefficient: Number,
    ti: Number,
    near_wake_length: Diameters,
    *,
    scale: Number = 0.057,
    decay: Number = 0.96,
    hold_below: Number = _HOLD_BELOW,
) -> Number:
    """Wake-added turbulence intensity by Hassan's refit of Quarton and Ainslie's model, `quarton`.

        I = 0.057 Ct^0.7 (100 I0)^0.68 (d/x_n)^−0.96

    The published form has the factor 5.7, and takes and gives percent. Here both I0 and I are fractions.

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake.
    ti
        The ambient turbulence intensity I0, as a fraction.
    near_wake_length
        The near-wake length x_n in rotor diameters, as from `vermeulen_length`.
    scale
        The leading factor, 0.057 in the equation.
    decay
        The exponent of d/x_n without its minus sign, 0.96 in the equation.
    hold_below
        The value of d/x_n below which I is held constant. The Wind Energy Handbook holds it below 1.5.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Hassan's fit, as the Wind Energy Handbook gives it.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 3. It is printed there under Quarton's name, and holds for TI in percent.

    Examples
    --------
    >>> print(f"{hassan(5.0, 0.8, 0.1, vermeulen_length(0.8, 0.1)):.4f}")
    0.1270
    """
    return quarton(distance, thrust_coefficient, ti, near_wake_length, scale=scale, decay=decay, hold_below=hold_below)


@ufunc
def crespo_hernandez(
    distance: Diameters,
    thrust_coefficient: Number,
    ti: Number,
    *,
    scale: Number = 0.73,
    induction_exponent: Number = 0.8325,
    ambient_exponent: Number = -0.0325,
    decay: Number = 0.32,
    near_wake_length: Diameters = 3.0,
) -> Number:
    """Wake-added turbulence intensity by Crespo and Hernández's model.

    It was fitted for 5 to 15 rotor diameters, and for an ambient turbulence intensity of 0.07 to 0.14. With the axial
    induction a = ½ (1 − √(1 − Ct)):

        I = 0.73 a^0.8325 I0^−0.0325 d^−0.32    in the far wake, from d = 3 on
        I = 0.724 a                             in the near wake

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values above 1 are taken as 1.
    ti
        The ambient turbulence intensity I0, as a fraction. Values below 0.001 are taken as 0.001, because a negative
        power of I0 has a pole at 0.
    scale
        The leading factor in the far wake, 0.73 in the equation.
    induction_exponent
        The exponent of a in the far wake.
    ambient_exponent
        The exponent of I0, with its sign. Many papers print +0.0325, which gives 14 % less at I0 = 0.1.
    decay
        The exponent of the distance without its minus sign, 0.32 in the equation.
    near_wake_length
        The distance at which the far wake starts, in rotor diameters.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Crespo and Hernández (1996), "Turbulence characteristics in wind-turbine wakes", known through secondary sources:
      the Wind Energy Handbook and other implementations. PyWake and foxes have the negative exponent too.

    Examples
    --------
    >>> print(f"{crespo_hernandez(5.0, 0.8, 0.1):.4f}")
    0.1611
    """
    induction = 0.5 * momentum_deficit(thrust_coefficient)
    if distance < near_wake_length:
        return 0.724 * induction
    ambient = ambient_exponent * log(at_least(ti, _LEAST_TI))
    return scale * exp(induction_exponent * log(induction) + ambient - decay * log(distance))


@ufunc
def ishihara_qian_width(distance: Diameters, thrust_coefficient: Number, ti: Number) -> Diameters:
    """The width of the Gaussian wake of Ishihara and Qian, which `ishihara_qian` uses.

        w = 0.11 Ct^1.07 I0^0.2 d + 0.23 Ct^−0.25 I0^0.17

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values below 0.001 are taken as 0.001.
    ti
        The ambient turbulence intensity I0, as a fraction. Values below 0.001 are taken as 0.001.

    Returns
    -------
    float or array
        The Gaussian's standard deviation w, in rotor diameters.

    References
    ----------
    - Ishihara and Qian (2018), known through secondary sources: other implementations.

    Examples
    --------
    >>> print(f"{ishihara_qian_width(5.0, 0.8, 0.1):.4f}")
    0.4377
    """
    thrust, ambient = log(at_least(thrust_coefficient, 0.001)), log(at_least(ti, _LEAST_TI))
    return 0.11 * exp(1.07 * thrust + 0.2 * ambient) * distance + 0.23 * exp(0.17 * ambient - 0.25 * thrust)


@inline
def _sine(x: float) -> float:
    """sin x between ±π/2, to 1e-9, in a form that vectorises."""
    q = x * x
    return x * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72 * (1 - q / 110 * (1 - q / 156))))))


@ufunc
def ishihara_qian(
    distance: Diameters,
    thrust_coefficient: Number,
    ti: Number,
    offset: Diameters,
    *,
    height: Number = 1.0,
    scale: Number = 1.0,
) -> Number:
    """Wake-added turbulence intensity at a point across the wake, by Ishihara and Qian's model.

    The profile is the sum of two Gaussians, and peaks behind the blade tips. Their width w is `ishihara_qian_width`.

        I = (k1 exp(−(r − ½)² / (2 w²)) + k2 exp(−(r + ½)² / (2 w²))) / n − δ
        n = 2.3 Ct^−1.2 + I0^0.1 d + 0.7 Ct^−3.2 I0^−0.45 (1 + d)^−2
        k1 = cos²(π (r − ½) / 2) for r ≤ ½, and 1 beyond;  k2 = 1 − k1
        δ = I0 sin²(π (1 − z/h)) below hub height, and 0 above

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake.
    ti
        The ambient turbulence intensity I0, as a fraction. In n and w, values below 0.001 are taken as 0.001.
    offset
        The point's distance r from the wake's axis, in rotor diameters. The blade tips are at 0.5.
    height
        The point's height divided by the hub height, z/h. It is a ratio, not a length.
    scale
        A factor on the first term of I, for calibration. It does not act on δ.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed. Below hub height, δ can make it
        negative.

    References
    ----------
    - Ishihara and Qian (2018), known through secondary sources: other implementations.

    Examples
    --------
    >>> print(f"{ishihara_qian(5.0, 0.8, 0.1, 0.5):.4f}")
    0.1410
    """
    thrust, ambient = log(thrust_coefficient), log(at_least(ti, _LEAST_TI))
    near = 0.7 * exp(-3.2 * thrust - 0.45 * ambient) / (1 + distance) ** 2
    peak = 1 / (2.3 * exp(-1.2 * thrust) + exp(0.1 * ambient) * distance + near)
    r, spread = abs(offset), -0.5 / ishihara_qian_width(distance, thrust_coefficient, ti) ** 2
    far_side = _sine(math.pi / 2 * (0.5 - at_most(r, 0.5))) ** 2
    shape = (1 - far_side) * exp(spread * (r - 0.5) ** 2) + far_side * exp(spread * (r + 0.5) ** 2)
    ground = ti * _sine(math.pi * (0.5 - at_most(abs(height - 0.5), 0.5))) ** 2
    return scale * peak * shape - ground
