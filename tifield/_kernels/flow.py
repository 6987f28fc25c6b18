"""The flow solver: walk downwind, and let each rotor add its wake to all that stands behind it.

A case is one direction. Its speeds share their geometry, and are the inner, vectorised loop.
"""

import math
from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, inline, kernel
from tifield._jit.formulas import SPEED, THRUST, TI, TI_WAKED, Formula, evaluate
from tifield._jit.vector_math import at_least, extremes, greatest
from tifield._kernels.rotor import DISC, GAUSSIAN_REACH, gaussian_mean, top_hat_mean
from tifield._kernels.wakes import EDGE, has_rules, is_stopped

LONGEST_WAKE = 100_000.0
"""Metres. The models say nothing at such distances, and a straight wake would leave the Earth's surface."""
BUCKETS_PER_SPEED = 32
_BESIDE = 1e-6  # metres downwind that are rounding only


class Layout(NamedTuple):
    """The turbines, then any points: these have a radius of 0 and shed no wake."""

    position: np.ndarray
    radius: np.ndarray
    height: np.ndarray
    east: np.ndarray
    north: np.ndarray


class Curves(NamedTuple):
    """The turbines' curves on their common knots."""

    knots: np.ndarray
    bucket: np.ndarray
    """The knot at or below each multiple of 1/`BUCKETS_PER_SPEED` m/s, which spares a search."""
    table: np.ndarray
    """Type × knot × (thrust coefficient, its slope, power, its slope)."""
    kind: np.ndarray
    cut_in: np.ndarray
    cut_out: np.ndarray
    idle_thrust: np.ndarray
    stops: NamedTuple


class Models(NamedTuple):
    deficit: Formula
    """Gives the width, then the deficit on the axis."""
    added: Formula
    added_radius: Formula
    gaussian: bool
    linear: bool
    waked_reference: bool
    strongest: bool


class Cases(NamedTuple):
    direction: np.ndarray
    """Case × turbine, or case × 1."""
    order: np.ndarray
    """Case × target, upwind first."""
    inflow: np.ndarray
    """Each case's index into `speed` and `sigma`."""
    speed: np.ndarray
    """Inflow × target × padded speed."""
    sigma: np.ndarray


class Results(NamedTuple):
    """Target × case × speed. An empty array is not filled."""

    speed_waked: np.ndarray
    ti_waked: np.ndarray
    thrust_coefficient: np.ndarray
    power: np.ndarray


class _Work(NamedTuple):
    ranked: np.ndarray
    """x, y, z, radius and height of the targets, upwind first; then each one's place in the current wake."""
    sums: np.ndarray
    """Rank × (deficit, added variance) × speed."""
    state: np.ndarray
    lanes: np.ndarray


_X, _Y, _Z, _RADIUS, _HEIGHT, _ALONG, _ACROSS, _CLEAR = range(8)
_WIDTH, _CENTRE, _SHARE, _ADDED, _WAKED, _POWER, _REFERENCE = range(7)


@kernel
def solve_flow(layout: Layout, curves: Curves, models: Models, cases: Cases, first: int, results: Results) -> None:
    """Solve the cases, and store them from the index `first` on."""
    count, lanes = layout.radius.size, cases.speed.shape[2]
    work = _Work(np.zeros((8, count)), np.zeros((count, 2, lanes)), np.zeros((4, lanes)), np.zeros((7, lanes)))
    for case in range(cases.inflow.size):
        work.sums.fill(0.0)
        _solve_case(layout, curves, models, cases, case, first + case, results, work)


@borrowing
def _solve_case(
    layout: Layout, curves: Curves, models: Models, cases: Cases, case: int, slot: int, results: Results, work: _Work
) -> None:
    order, inflow = cases.order[case], cases.inflow[case]
    ranked, state, waked = work.ranked, work.state, work.lanes[_WAKED]
    for rank in range(order.size):
        for axis in range(3):
            ranked[axis, rank] = layout.position[order[rank], axis]
        ranked[_RADIUS, rank], ranked[_HEIGHT, rank] = layout.radius[order[rank]], layout.height[order[rank]]

    direction, sine, cosine = math.nan, 0.0, 0.0
    for rank in range(order.size):
        target = order[rank]
        free, sigma, sums = cases.speed[inflow, target], cases.sigma[inflow, target], work.sums[rank]
        for s in range(free.size):
            waked[s] = at_least(free[s] - (sums[0, s] if models.linear else math.sqrt(sums[0, s])), 0.0)
        for s in range(free.size):
            inverse = 1 / free[s] if free[s] > 0 else 0.0
            state[TI, s] = sigma[s] * inverse
            state[TI_WAKED, s] = math.sqrt(sigma[s] * sigma[s] + sums[1, s]) * inverse
        _store(waked, results.speed_waked, target, slot)
        _store(state[TI_WAKED], results.ti_waked, target, slot)
        if target >= curves.kind.size:
            continue
        own = cases.direction[case, min(target, cases.direction.shape[1] - 1)]
        if own != direction:
            direction, sine, cosine = own, math.sin(math.radians(own)), math.cos(math.radians(own))
        _operate(curves, target, direction, free, work)
        _store(state[THRUST], results.thrust_coefficient, target, slot)
        _store(work.lanes[_POWER], results.power, target, slot)
        if extremes(state[THRUST])[1] != 0:
            for s in range(free.size):
                state[SPEED, s] = free[s]
                work.lanes[_REFERENCE, s] = waked[s] if models.waked_reference else free[s]
            _place_in_wake(layout.east[target], layout.north[target], sine, cosine, rank, ranked)
            _shed(models, rank, work)


@inline
def _store(values: np.ndarray, result: np.ndarray, target: int, slot: int) -> None:
    if target < result.shape[0]:
        out = result[target, slot]
        for s in range(out.size):
            out[s] = values[s]


@inline
def _operate(curves: Curves, turbine: int, direction: float, free: np.ndarray, work: _Work) -> None:
    """Read thrust and power at the waked speeds."""
    waked, thrust, power = work.lanes[_WAKED], work.state[THRUST], work.lanes[_POWER]
    knots, table, idle = curves.knots, curves.table[curves.kind[turbine]], curves.idle_thrust[turbine]
    low, high = curves.cut_in[turbine] - EDGE, curves.cut_out[turbine] + EDGE
    for s in range(waked.size):
        speed = waked[s]
        if low <= speed <= high:
            knot = curves.bucket[np.uint64(speed * BUCKETS_PER_SPEED)]
            while speed > knots[knot + np.uint64(1)]:
                knot += np.uint64(1)
            past = at_least(speed - knots[knot], 0.0)
            thrust[s], power[s] = table[knot, 0] + past * table[knot, 1], table[knot, 2] + past * table[knot, 3]
        else:
            thrust[s], power[s] = idle + 0 * speed, 0 * speed  # NaN stays
    for s in range(waked.size):
        thrust[s], power[s] = at_least(thrust[s], 0.0), at_least(power[s], 0.0)  # rounding, on a slope down to 0
    if has_rules(curves.stops, turbine):
        for s in range(waked.size):
            if is_stopped(curves.stops, turbine, direction, free[s]):
                thrust[s], power[s] = idle, 0.0


@inline
def _place_in_wake(
    east: np.ndarray, north: np.ndarray, sine: float, cosine: float, rank: int, ranked: np.ndarray
) -> None:
    """Where each later target lies in this rotor's own frame, and how far its edge is from the axis."""
    down = (
        -sine * east[0] - cosine * north[0],
        -sine * east[1] - cosine * north[1],
        -sine * east[2] - cosine * north[2],
    )
    side = (cosine * east[0] - sine * north[0], cosine * east[1] - sine * north[1], cosine * east[2] - sine * north[2])
    x, y, z, radius = ranked[_X, rank:], ranked[_Y, rank:], ranked[_Z, rank:], ranked[_RADIUS, rank:]
    along, across, clear = ranked[_ALONG, rank:], ranked[_ACROSS, rank:], ranked[_CLEAR, rank:]
    x0, y0, z0 = x[0], y[0], z[0]
    for j in range(x.size):
        dx, dy, dz = x[j] - x0, y[j] - y0, z[j] - z0
        behind, aside = dx * down[0] + dy * down[1] + dz * down[2], dx * side[0] + dy * side[1] + dz * side[2]
        reached = (behind > _BESIDE) & (dx * dx + dy * dy + dz * dz < LONGEST_WAKE * LONGEST_WAKE)
        along[j] = behind if reached else 0.0
        across[j] = aside
        clear[j] = abs(aside) - radius[j] if reached else math.inf


@inline
def _shed(models: Models, rank: int, work: _Work) -> None:
    """Add one rotor's wake to the targets behind it."""
    ranked, state, lanes = work.ranked, work.state, work.lanes
    along, clear = ranked[_ALONG], ranked[_CLEAR]
    diameter = 2 * ranked[_RADIUS, rank]
    per_diameter = 1 / diameter
    # Wakes only widen. Going from far to near, the last reach that was worked out rules out most targets untried.
    reach, reach_from = 0.0, 0.0
    for other in range(np.uint64(along.size - 1), np.uint64(rank), -1):
        at = np.uint64(other)
        if clear[at] > reach and along[at] <= reach_from:
            continue
        distance = along[at] * per_diameter
        evaluate(models.deficit, distance, 0.0, 1.0, state, lanes)
        widest = extremes(lanes[_WIDTH])[1]
        deficit_reach = widest * (GAUSSIAN_REACH if models.gaussian else 1.0)
        added_reach = widest * (2.0 if models.gaussian else 1.0)
        if models.added_radius.address != 0:
            evaluate(models.added_radius, distance, 0.0, 1.0, state, lanes[_ADDED])
            added_reach = extremes(lanes[_ADDED])[1]
        reach, reach_from = greatest(deficit_reach, added_reach) * diameter, along[at]
        if clear[at] > reach:
            continue
        aside, above = ranked[_ACROSS, at] * per_diameter, (ranked[_HEIGHT, at] - ranked[_HEIGHT, rank]) * per_diameter
        radius, offset = ranked[_RADIUS, at] * per_diameter, math.sqrt(aside * aside + above * above)
        if not offset - radius > deficit_reach:
            _add_deficit(models, radius, offset, work, work.sums[at, 0])
        if models.added.address != 0 and not offset - radius > added_reach:
            if models.added_radius.address != 0:
                _mean_profile(models, distance, radius, aside, above, ranked[_HEIGHT, rank] * per_diameter, work)
            else:
                evaluate(models.added, distance, 0.5, 1.0, state, lanes[_ADDED])
                if models.gaussian:  # otherwise the deficit's share holds
                    top_hat_mean(lanes[_WIDTH], 2.0, radius, offset, lanes[_SHARE])
            _add_turbulence(models, work, work.sums[at, 1])


@inline
def _add_deficit(models: Models, radius: float, offset: float, work: _Work, total: np.ndarray) -> None:
    width, centre, share = work.lanes[_WIDTH], work.lanes[_CENTRE], work.lanes[_SHARE]
    thrust, reference = work.state[THRUST], work.lanes[_REFERENCE]
    if models.gaussian:
        gaussian_mean(width, radius, offset, share)
    else:
        top_hat_mean(width, 1.0, radius, offset, share)
    for s in range(total.size):
        deficit = 0.0 if (thrust[s] == 0) | (share[s] == 0) else reference[s] * centre[s] * share[s]
        total[s] += deficit if models.linear else deficit * deficit


@inline
def _mean_profile(
    models: Models, distance: float, radius: float, aside: float, above: float, axis_height: float, work: _Work
) -> None:
    """The rotor's mean of a model with its own profile. The width and the centre deficit are no longer needed."""
    added, share, value, total = work.lanes[_ADDED], work.lanes[_SHARE], work.lanes[_WIDTH], work.lanes[_CENTRE]
    for s in range(added.size):
        total[s] = 0.0
    for point in range(len(DISC) if radius > 0 else 1):
        y, z = aside + radius * DISC[point, 0], above + radius * DISC[point, 1]
        offset, weight = math.sqrt(y * y + z * z), DISC[point, 2] if radius > 0 else 1.0
        evaluate(models.added, distance, offset, 1 + z / axis_height, work.state, value)
        for s in range(added.size):
            total[s] += 0.0 if offset > added[s] else weight * value[s]  # `added` still holds the model's radius
    for s in range(added.size):
        added[s], share[s] = total[s], 1.0


@inline
def _add_turbulence(models: Models, work: _Work, total: np.ndarray) -> None:
    added, share, thrust, free = work.lanes[_ADDED], work.lanes[_SHARE], work.state[THRUST], work.state[SPEED]
    for s in range(total.size):
        sigma = added[s] * share[s] * free[s] if added[s] >= 0 else math.nan
        variance = 0.0 if (thrust[s] == 0) | (share[s] == 0) | (free[s] == 0) else sigma * sigma
        total[s] = greatest(total[s], variance) if models.strongest else total[s] + variance
