"""Power and thrust curves in a form that is quick to read at any speed."""

import math
from typing import Any, NamedTuple

import numpy as np

from tifield._jit.compiler import inline
from tifield._jit.vector_math import at_least, at_most
from tifield._jit.vectors import any_lane, floor, gather, gather_four, splat, where
from tifield._operation.kernels.modes import capped_thrust, is_stricter
from tifield._operation.kernels.stops import EDGE, rule_holds

_BUCKETS_PER_SPEED = 32
# The columns of a segment between two knots. Each curve is a straight line there.
_END, _THRUST, _THRUST_SLOPE, _POWER, _POWER_SLOPE, _START, _COLUMNS = range(7)


class CurveTables(NamedTuple):
    """The turbines' curves on their common knots."""

    bucket: np.ndarray
    """Where the segment of each multiple of 1/32 m/s starts in a type's table, which spares a search."""
    table: np.ndarray
    """Curve × segment × column: those of the rules' modes, and then those of the types."""
    even: bool
    """Whether the knots are 1 m/s apart, which spares the buckets too."""
    kind: np.ndarray
    cut_in: np.ndarray
    cut_out: np.ndarray
    idle_thrust: np.ndarray
    stops: Any
    scale: np.ndarray
    """By turbine: `Farm.curve_scale`."""
    air_density: np.ndarray
    """That they hold for, by turbine."""

    @classmethod
    def of(cls, farm: Any) -> "CurveTables":
        """From a checked farm."""
        knots, thrust, power = farm.knots, farm.thrust_coefficient, farm.power
        by_turbine = farm.cut_in_speed, farm.cut_out_speed, farm.idle_thrust_coefficient, farm.stops
        kinds: dict[bytes, int] = {}
        kind = np.array([kinds.setdefault(curves.tobytes(), len(kinds)) for curves in np.hstack([thrust, power])])
        first = np.unique(kind, return_index=True)[1]
        modes = farm.stops.curves
        table = np.zeros((len(modes) + first.size, knots.size, _COLUMNS))
        table[..., _START], table[..., _END] = knots, np.append(knots[1:], np.inf)
        for column, of_modes, own in ((_THRUST, modes[:, 0], thrust), (_POWER, modes[:, 1], power)):
            values = np.concatenate([of_modes, own[first]])
            table[..., column], table[:, :-1, column + 1] = values, np.diff(values) / np.diff(knots)
        steps = np.arange(int(farm.cut_out_speed.max() * _BUCKETS_PER_SPEED) + 2) / _BUCKETS_PER_SPEED
        bucket = _COLUMNS * np.maximum(np.searchsorted(knots, steps, side="right") - 1.0, 0)
        return cls(
            bucket,
            table,
            bool((np.diff(knots) == 1).all()),
            kind + len(modes),
            *by_turbine,
            farm.curve_scale,
            farm.curve_air_density,
        )

    def without_thrust(self) -> "CurveTables":
        table = self.table.copy()
        table[..., [_THRUST, _THRUST_SLOPE]] = 0
        return self._replace(table=table, idle_thrust=0 * self.idle_thrust)


@inline
def _read(table: np.ndarray, segment: Any, past: Any) -> tuple[Any, Any]:
    thrust, thrust_slope, power, power_slope = gather_four(table, segment + _THRUST)
    # Rounding may undershoot on a slope down to 0.
    return at_least(thrust + past * thrust_slope, 0.0), at_least(power + past * power_slope, 0.0)


@inline
def _reduced(
    curves: CurveTables, turbine: int, direction: float, free: Any, segment: Any, past: Any, thrust: Any, power: Any
) -> tuple[Any, Any]:
    """On the strictest of the curves that the rules ask for, and under the lowest of their caps."""
    least = cap = splat(math.inf)
    for rule in range(curves.stops.first[turbine], curves.stops.first[turbine + 1]):
        holds, curve = rule_holds(curves.stops, rule, direction, free), curves.stops.curve[rule]
        cap = where(holds, at_most(cap, curves.stops.power_max[rule]), cap)
        if curve >= 0 and any_lane(holds):
            own_thrust, own_power = _read(curves.table, segment + curve * curves.table.shape[1] * _COLUMNS, past)
            takes = holds & is_stricter(own_thrust, own_power, thrust, least)
            thrust, power = where(takes, own_thrust, thrust), where(takes, own_power, power)
            least = where(takes, own_power, least)
    if any_lane(power > cap):
        thrust, power = capped_thrust(thrust, power, cap, curves.idle_thrust[turbine]), at_most(power, cap)
    return thrust, power


@inline
def operate(curves: CurveTables, turbine: int, direction: float, free: Any, waked: Any) -> tuple[Any, Any]:
    """Vectors of thrust coefficient and power at the waked speeds. Rules go by the free speed."""
    running = (waked >= curves.cut_in[turbine] - EDGE) & (waked <= curves.cut_out[turbine] + EDGE)
    speed, table = where(running, waked, curves.cut_in[turbine]), curves.table[curves.kind[turbine]]
    if curves.scale[turbine] != 1:
        speed = at_most(at_least(speed * curves.scale[turbine], curves.cut_in[turbine]), curves.cut_out[turbine])
    if curves.even:
        above = at_least(speed - table[0, _START], 0.0)
        knot = floor(above)
        segment, past = knot * _COLUMNS, above - knot
    else:
        segment = gather(curves.bucket, speed * _BUCKETS_PER_SPEED)
        while any_lane(speed > gather(table, segment)):
            segment = where(speed > gather(table, segment), segment + _COLUMNS, segment)
        past = at_least(speed - gather(table, segment + _START), 0.0)
    thrust, power = _read(table, segment, past)
    idle = curves.idle_thrust[turbine]
    if curves.stops.has_modes:
        thrust, power = _reduced(curves, turbine, direction, free, segment, past, thrust, power)
    thrust, power = where(running, thrust, idle + 0 * waked), where(running, power, 0 * waked)  # NaN stays
    for rule in range(curves.stops.first[turbine], curves.stops.first[turbine + 1]):
        stopped = rule_holds(curves.stops, rule, direction, free) & (curves.stops.power_max[rule] == 0)
        thrust, power = where(stopped, idle, thrust), where(stopped, 0.0, power)
    return thrust, power
