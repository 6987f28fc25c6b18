"""The speed deficit on the axis of one wake, as a fraction. Lengths are in rotor diameters."""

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
    """The deficit within Jensen's top hat, whose radius is ½ + k d (Bachhal et al., eq. 2).

    (1 − √(1 − Ct)) / (1 + 2 k d)². k is about 0.075 onshore and 0.04 offshore. Ct is capped at 1.

    >>> print(f"{jensen(5.0, 0.75, 0.1):.3f}")
    0.125
    """
    return momentum_deficit(thrust_coefficient) * (1 / (1 + 2 * k * distance) ** 2)


@ufunc
def bastankhah_width(
    distance: Diameters, thrust_coefficient: Number, k: Number, *, initial_width: Diameters = 0.2
) -> Diameters:
    """The standard deviation of the Gaussian wake of Bastankhah and Porté-Agel (2014).

    w = k d + 0.2 √β, with β = (1 + √(1 − Ct)) / (2 √(1 − Ct)). Ct is capped at 0.899, because β has a pole at 1.

    >>> print(f"{bastankhah_width(5.0, 0.75, 0.04):.4f}")
    0.4449
    """
    return k * distance + initial_width * math.sqrt(0.5 + 0.5 / math.sqrt(1 - at_most(thrust_coefficient, 0.899)))


@ufunc
def bastankhah(thrust_coefficient: Number, width: Diameters) -> Number:
    """The deficit on the axis of a Gaussian wake of that width (Bastankhah and Porté-Agel 2014).

    1 − √(1 − Ct / 8w²). It is a far-wake model: close behind a rotor the root has no value, and the deficit is 1.

    >>> print(f"{bastankhah(0.72, 0.5):.3f}")
    0.200
    """
    return momentum_deficit(thrust_coefficient / (8 * width * width))


@ufunc
def turbopark_width(distance: Diameters, thrust_coefficient: Number, ti: Number, *, growth: Number = 0.04) -> Diameters:
    """The standard deviation of the Gaussian wake of Ørsted's TurbOPark.

    It starts at 0.25 √β, with β at most 3, and grows at `growth` times the ambient intensity and Frandsen's added one,
    summed as squares. With p = 1.5 I and t = p + 0.8 I d / √Ct, that integrates to

    growth (√Ct / 0.8) [√(t² + 1) − √(p² + 1) − ln(p (√(t² + 1) + 1) / (t (√(p² + 1) + 1)))].

    >>> print(f"{turbopark_width(0.0, 0.75, 0.06):.4f}")
    0.3062
    """
    root = math.sqrt(at_least(thrust_coefficient, 1e-12))
    further = 1 + distance * (0.8 / 1.5) / root  # t / p, which is known where the intensity is 0 too
    at_rotor = 1.5 * ti
    near, far = math.sqrt(at_rotor * at_rotor + 1), math.sqrt(at_rotor * at_rotor * further * further + 1)
    initial = 0.25 * math.sqrt(0.5 + 0.5 / math.sqrt(1 - at_most(thrust_coefficient, 0.96)))
    return initial + growth / 0.8 * root * (far - near - log((far + 1) / (further * (near + 1))))
