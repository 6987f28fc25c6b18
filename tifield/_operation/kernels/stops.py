"""Whether a rule of wind sector management holds, and whether it stops the turbine."""

from typing import Any

from tifield._jit.compiler import inline

EDGE = 1e-9
"""Degrees or m/s by which a value may miss an edge through rounding and still count as on it."""


@inline
def rule_holds(stops: Any, rule: int, direction: float, speed: Any) -> Any:
    """Whether a rule holds, at a speed or a vector of them."""
    within = (direction - stops.direction[rule] + EDGE) % 360 < stops.width[rule]
    return (speed >= stops.speed_min[rule] - EDGE) & (speed <= stops.speed_max[rule] + EDGE) & within


@inline
def is_stopped(stops: Any, turbine: int, direction: float, speed: float) -> bool:
    """Whether one of a turbine's rules stops it. In a reduced mode it still runs."""
    stopped = False
    for rule in range(stops.first[turbine], stops.first[turbine + 1]):
        stopped |= rule_holds(stops, rule, direction, speed) & (stops.power_max[rule] == 0)
    return stopped


@inline
def has_rules(stops: Any, turbine: int) -> bool:
    return turbine >= 0 and stops.first[turbine + 1] > stops.first[turbine]
