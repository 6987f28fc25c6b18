"""Power and thrust curves in a form that is quick to read at any speed."""

from typing import Any, NamedTuple

import numpy as np

from tifield._jit.compiler import inline
from tifield._jit.vector_math import at_least, at_most
from tifield._jit.vectors import any_lane, floor, gather, where
from tifield._operation.kernels.stops import EDGE, rule_holds

_BUCKETS_PER_SPEED = 32
# The columns of a segment between two knots. Each curve is a straight line there.
_END, _THRUST, _THRUST_SLOPE, _POWER, _POWER_SLOPE, _START, _COLUMNS = range(7)


class CurveTables(NamedTuple):
    """The turbines' curves on their common knots."""

    bucket: np.ndarray
    """Where the segment of each multiple of 1/32 m/s starts in a type's table, which spares a search."""
    table: np.ndarray
    """Type × segment × column."""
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
        table = np.zeros((first.size, knots.size, _COLUMNS))
        table[..., _START], table[..., _END] = knots, np.append(knots[1:], np.inf)
        for column, values in ((_THRUST, thrust[first]), (_POWER, power[first])):
            table[..., column], table[:, :-1, column + 1] = values, np.diff(values) / np.diff(knots)
        steps = np.arange(int(farm.cut_out_speed.max() * _BUCKETS_PER_SPEED) + 2) / _BUCKETS_PER_SPEED
        bucket = _COLUMNS * np.maximum(np.searchsorted(knots, steps, side="right") - 1.0, 0)
        return cls(
            bucket,
            table,
            bool((np.diff(knots) == 1).all()),
            kind,
            *by_turbine,
            farm.curve_scale,
            farm.curve_air_density,
        )

    def without_thrust(self) -> "CurveTables":
        table = self.table.copy()
        table[..., [_THRUST, _THRUST_SLOPE]] = 0
        return self._replace(table=table, idle_thrust=0 * self.idle_thrust)


@inline
def operate(curves: CurveTables, turbine: int, direction: float, free: Any, waked: Any) -> tuple[Any, Any]:
    """Vectors of thrust coefficient and power at the waked speeds. Stops go by the free speed."""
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
    # Rounding may undershoot on a slope down to 0.
    thrust = at_least(gather(table, segment + _THRUST) + past * gather(table, segment + _THRUST_SLOPE), 0.0)
    power = at_least(gather(table, segment + _POWER) + past * gather(table, segment + _POWER_SLOPE), 0.0)
    idle = curves.idle_thrust[turbine]
    thrust, power = where(running, thrust, idle + 0 * waked), where(running, power, 0 * waked)  # NaN stays
    for rule in range(curves.stops.first[turbine], curves.stops.first[turbine + 1]):
        stopped = rule_holds(curves.stops, rule, direction, free)
        thrust, power = where(stopped, idle, thrust), where(stopped, 0.0, power)
    return thrust, power
