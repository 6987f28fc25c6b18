"""The thrust and power of a turbine in a reduced mode. Arguments are numbers or vectors, unless they say otherwise."""

import math
from typing import Any

import numpy as np

from tifield._jit.compiler import inline
from tifield._jit.vector_math import at_least, at_most
from tifield._jit.vectors import where
from tifield._operation.kernels.stops import rule_holds

_BETZ_THRUST, _BETZ_POWER = 8 / 9, 16 / 27
_COS_30 = math.sqrt(3) / 2


@inline
def capped_thrust(thrust: Any, power: Any, cap: Any, idle: float) -> Any:
    """The thrust coefficient of a rotor that would give `power`, and is held to `cap`.

    One-dimensional momentum theory has Ct = 4a(1 − a) and Cp = 4a(1 − a)². The curve's Ct gives the induction a, and
    the rotor takes the lower one at which Cp is cap/power of that. Cp peaks at Ct = 8/9, so a higher Ct falls in
    proportion to that one, which spares it a jump where the cap sets in.
    """
    usual = at_most(thrust, _BETZ_THRUST)
    of_betz = usual * (1 + math.sqrt(1 - usual)) / (2 * _BETZ_POWER) * cap / power
    # With a = 4/3 (1 − t²) the cubic is 4t³ − 3t = w, whose root is simple even at the peak: Newton needs three steps.
    w = math.sqrt(at_least(1 - of_betz, 0.0))
    t = _COS_30 + (1 - _COS_30) * w
    for _ in range(3):
        t = (8 * t * t * t + w) / (12 * t * t - 3)
    induction = 4 / 3 * (1 - t * t)
    reduced = 4 * induction * (1 - induction) * at_least(thrust / _BETZ_THRUST, 1.0)
    return where(power > cap, at_least(reduced, at_most(idle, thrust)), thrust)


@inline
def is_stricter(thrust: Any, power: Any, other_thrust: Any, other_power: Any) -> Any:
    """Of two curves, the one with less power is; and with equal power, the one with less thrust."""
    return (power < other_power) | ((power == other_power) & (thrust < other_thrust))


@inline
def thrust_under_rules(
    stops: Any, turbine: int, direction: float, speed: float, curves: np.ndarray, at: int, idle: float
) -> float:
    """At one free speed, where ``curves[:, :, at]`` is the thrust and power of its own curve and then of each mode."""
    thrust, power, least, cap = curves[0, 0, at], curves[0, 1, at], math.inf, math.inf
    for rule in range(stops.first[turbine], stops.first[turbine + 1]):
        if rule_holds(stops, rule, direction, speed):
            cap, curve = min(cap, stops.power_max[rule]), stops.curve[rule] + 1
            if curve > 0 and is_stricter(curves[curve, 0, at], curves[curve, 1, at], thrust, least):
                thrust, power, least = curves[curve, 0, at], curves[curve, 1, at], curves[curve, 1, at]
    if cap == 0:
        return idle
    return capped_thrust(thrust, power, cap, idle) if power > cap else thrust
