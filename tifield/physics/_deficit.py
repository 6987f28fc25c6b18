"""The wind speed deficit on the axis of one wake, and the wake's width."""

import math

from tifield._jit.ufunc import ufunc
from tifield._jit.vector_math import at_least, at_most, log
from tifield.physics._added import momentum_deficit
from tifield.physics._kinds import (
    Diameters,
    Number,
)


@ufunc
def jensen(distance: Diameters, thrust_coefficient: Number, k: Number) -> Number:
    """The wind speed deficit in a wake, by Jensen's model.

    The deficit is uniform across the wake (a top hat), whose radius is ½ + k d rotor diameters.

        ΔV/V = (1 − √(1 − Ct)) / (1 + 2 k d)²

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values above 1 are taken as 1.
    k
        The wake decay constant, which has no unit. It is about 0.075 onshore and 0.04 offshore.

    Returns
    -------
    float or array
        The deficit ΔV/V, as a fraction of the free-stream wind speed.

    References
    ----------
    - N. O. Jensen's wake model, known through the paper below.
    - Bachhal et al., "Wake and turbulence analysis for wind turbine layouts in an island", eq. 2.

    Examples
    --------
    >>> print(f"{jensen(5.0, 0.75, 0.1):.3f}")
    0.125
    """
    return momentum_deficit(thrust_coefficient) * (1 / (1 + 2 * k * distance) ** 2)


@ufunc
def bastankhah_width(
    distance: Diameters, thrust_coefficient: Number, k: Number, *, initial_width: Diameters = 0.2
) -> Diameters:
    """The width of the Gaussian wake of Bastankhah and Porté-Agel, which `bastankhah` needs.

        w = k d + 0.2 √β
        β = (1 + √(1 − Ct)) / (2 √(1 − Ct))

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake. Values above 0.899 are taken as 0.899, because β has
        a pole at 1.
    k
        The wake's growth rate: the width gained for each unit of distance.
    initial_width
        The factor on √β, which sets the width at the rotor, in rotor diameters. It is 0.2 in the equation.

    Returns
    -------
    float or array
        The Gaussian's standard deviation w, in rotor diameters.

    References
    ----------
    - Bastankhah and Porté-Agel (2014). The formula is checked against PyWake, as part of `models.Niayifar`, and not
      against the paper.

    Examples
    --------
    >>> print(f"{bastankhah_width(5.0, 0.75, 0.04):.4f}")
    0.4449
    """
    return k * distance + initial_width * math.sqrt(0.5 + 0.5 / math.sqrt(1 - at_most(thrust_coefficient, 0.899)))


@ufunc
def bastankhah(thrust_coefficient: Number, width: Diameters) -> Number:
    """The wind speed deficit on the axis of a Gaussian wake, by Bastankhah and Porté-Agel's model.

        ΔV/V = 1 − √(1 − Ct / (8 w²))

    At r rotor diameters from the axis, the deficit is smaller by the factor exp(−r² / (2 w²)). This is a far-wake
    model: close behind a rotor the term under the root is negative, and the result is then 1.

    Parameters
    ----------
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake.
    width
        The Gaussian's standard deviation w in rotor diameters, as from `bastankhah_width` or `turbopark_width`.

    Returns
    -------
    float or array
        The deficit ΔV/V, as a fraction of the wind speed ahead of the rotor.

    References
    ----------
    - Bastankhah and Porté-Agel (2014). The formula is checked against PyWake, as part of `models.Niayifar`, and not
      against the paper.

    Examples
    --------
    >>> print(f"{bastankhah(0.72, 0.5):.3f}")
    0.200
    """
    return momentum_deficit(thrust_coefficient / (8 * width * width))


@ufunc
def turbopark_width(distance: Diameters, thrust_coefficient: Number, ti: Number, *, growth: Number = 0.04) -> Diameters:
    """The width of the Gaussian wake of Ørsted's TurbOPark model.

    The wake grows at A times its turbulence intensity, which is the root sum of squares of the ambient one and the one
    that `frandsen` adds. The growth thus slows with distance. Its integral is

        w = 0.25 √β + A (√Ct / 0.8) (T − P − ln(p (T + 1) / (t (P + 1))))
        p = 1.5 I0,  t = p + 0.8 I0 d / √Ct,  P = √(p² + 1),  T = √(t² + 1)
        β = (1 + √(1 − Ct)) / (2 √(1 − Ct)), but at most 3

    `bastankhah` gives the wind speed deficit for this width.

    Parameters
    ----------
    distance
        The distance d downwind of the rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of the rotor that sheds the wake.
    ti
        The ambient turbulence intensity I0, as a fraction.
    growth
        The growth constant A, which has no unit. Ørsted fitted it on offshore wind farms, together with a model of
        blockage.

    Returns
    -------
    float or array
        The Gaussian's standard deviation w, in rotor diameters.

    References
    ----------
    - Ørsted's note on TurbOPark, and its code.

    Examples
    --------
    >>> print(f"{turbopark_width(0.0, 0.75, 0.06):.4f}")
    0.3062
    """
    root = math.sqrt(at_least(thrust_coefficient, 1e-12))
    further = 1 + distance * (0.8 / 1.5) / root  # t / p, which is known where the intensity is 0 too
    at_rotor = 1.5 * ti
    near, far = math.sqrt(at_rotor * at_rotor + 1), math.sqrt(at_rotor * at_rotor * further * further + 1)
    initial = 0.25 * math.sqrt(0.5 + 0.5 / math.sqrt(1 - at_most(thrust_coefficient, 0.96)))
    return initial + growth / 0.8 * root * (far - near - log((far + 1) / (further * (near + 1))))
