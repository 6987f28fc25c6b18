"""The flow solver: walk downwind, and let each rotor add its wake to all that stands behind it.

A case is one direction. Its speeds share their geometry, and are the inner, vectorised loop. The records of a series
fill those lanes too: each is turned a little from the case's direction, and so has its own distances.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, helper, inline, kernel
from tifield._jit.formulas import DISTANCE, SPEED, THRUST, TI, TI_WAKED, Formula, evaluate
from tifield._jit.vector_math import at_least, greatest
from tifield._jit.vectors import LANES, highest_bit, largest_magnitude, load, one_lane, set_lanes, splat, store, where
from tifield._operation.kernels.curves import CurveTables, operate
from tifield._wakes.kernels.rotor import DISC, GAUSSIAN_REACH, gaussian_mean, top_hat_mean

REFERENCES = ("waked", "free", "target")
_WAKED, _FREE, _TARGET = range(3)
_BESIDE = 1e-6  # metres downwind that are rounding only


class Rotors(NamedTuple):
    """The turbines, then any points: these have a radius of 0 and shed no wake."""

    position: np.ndarray
    radius: np.ndarray
    height: np.ndarray
    east: np.ndarray
    north: np.ndarray


class Models(NamedTuple):
    deficit: Formula
    """Gives the width, then the deficit on the axis."""
    added: Formula
    added_radius: Formula
    gaussian: bool
    linear: bool
    reference: int
    """One of `REFERENCES`, by index."""
    has_image: bool
    reach: float
    """Widths at which a Gaussian wake ends for a rotor."""
    furthest: float
    """The same for any target: points have no cut-off of the model's own."""
    strongest: bool
    cone: float
    """How fast the wake's radius grows, if it is a cone from the rotor's edge at every speed; otherwise −1."""
    longest: float
    """Where wakes end, in m."""


class Cases(NamedTuple):
    direction: np.ndarray
    """Case × turbine, or case × 1."""
    order: np.ndarray
    """Case × target, upwind first."""
    inflow: np.ndarray
    """Each case's index into `speed` and `sigma`."""
    speed: np.ndarray
    """Inflow × target × speed, padded to whole vectors."""
    sigma: np.ndarray
    curve_scale: np.ndarray
    """Case × turbine, if the cases differ in it. Each row is copied to the curves in turn."""
    turn: np.ndarray
    """Case × (cosine, sine) × lane: how far each lane's direction is from the case's. It may have no cases."""
    record: np.ndarray
    """Case × lane, with `turn`: the row of the results that each lane fills, or −1."""
    slowed: np.ndarray
    """Case × target × lane: the speed that blockage takes. It may have no cases."""


class Results(NamedTuple):
    """Case × target × padded speed, or record × target × 1. One with no targets is not filled."""

    speed_waked: np.ndarray
    ti_waked: np.ndarray
    thrust_coefficient: np.ndarray
    power: np.ndarray


class _Workspace(NamedTuple):
    ranked: np.ndarray
    """x, y, z, radius and height of the targets, upwind first."""
    sums: np.ndarray
    """Two rows for each rank: its deficit, and its added variance."""
    state: np.ndarray
    """What the models are told of the current rotor."""
    reference: np.ndarray
    wake: np.ndarray
    """Its wake's width, then the deficit on the axis."""
    added: np.ndarray
    added_radius: np.ndarray
    at_point: np.ndarray
    turn: np.ndarray
    """The case's cosines and sines."""
    aside: np.ndarray
    """By lane: the current target's distance from the wake's axis, sideways."""


_X, _Y, _Z, _RADIUS, _HEIGHT = range(5)
_ALL_LANES = (1 << LANES) - 1


@helper
def _aligned(rows: int, lanes: int) -> np.ndarray:
    """Zeros in which no vector straddles two cache lines."""
    flat = np.zeros(rows * lanes + LANES)
    skip = -(np.int64(flat.ctypes.data) // 8) % LANES
    return flat[skip : skip + rows * lanes].reshape(rows, lanes)


@kernel
def solve_flow(layout: Rotors, curves: CurveTables, models: Models, cases: Cases, results: Results) -> None:
    """Fill the results of all cases."""
    count, lanes = layout.radius.size, cases.speed.shape[2]
    ranked, sums, rows = np.zeros((5, count + LANES)), _aligned(2 * count, lanes), _aligned(14, lanes)
    work = _Workspace(ranked, sums, rows[:5], rows[5], rows[6:8], rows[8], rows[9], rows[10], rows[11:13], rows[13])
    for case in range(cases.inflow.size):
        sums.fill(0.0)
        for turbine in range(cases.curve_scale.shape[1]):
            curves.scale[turbine] = cases.curve_scale[case, turbine]
        _solve_case(layout, curves, models, cases, case, results, work)


@borrowing
def _solve_case(
    layout: Rotors, curves: CurveTables, models: Models, cases: Cases, case: int, results: Results, work: _Workspace
) -> None:
    order, speeds, sigmas = cases.order[case], cases.speed[cases.inflow[case]], cases.sigma[cases.inflow[case]]
    ranked, state, lanes = work.ranked, work.state, work.reference.size
    for rank in range(order.size):
        for axis in range(3):
            ranked[axis, rank] = layout.position[order[rank], axis]
        ranked[_RADIUS, rank], ranked[_HEIGHT, rank] = layout.radius[order[rank]], layout.height[order[rank]]
    for rank in range(order.size, ranked.shape[1]):
        ranked[_X, rank] = math.nan  # the last vector's spare lanes are in no wake

    most_turn = -1.0  # for none
    for s in range(lanes * (len(cases.turn) > 0)):
        work.turn[0, s], work.turn[1, s] = cases.turn[case, 0, s], cases.turn[case, 1, s]
        most_turn = max(most_turn, abs(cases.turn[case, 1, s]))
    direction, sine, cosine = math.nan, 0.0, 0.0
    for rank in range(order.size):
        target, thrusts = order[rank], splat(0.0)
        own = cases.direction[case, min(target, cases.direction.shape[1] - 1)]
        if own != direction:
            direction, sine, cosine = own, math.sin(math.radians(own)), math.cos(math.radians(own))
        for s in range(0, lanes, LANES):
            free = load(speeds, min(target, len(speeds) - 1) * lanes + s)
            sigma = load(sigmas, min(target, len(sigmas) - 1) * lanes + s)
            deficit, variance = load(work.sums, 2 * rank * lanes + s), load(work.sums, (2 * rank + 1) * lanes + s)
            deficit = deficit if models.linear else math.sqrt(deficit)
            deficit = deficit * free if models.reference == _TARGET else deficit
            if len(cases.slowed):
                deficit += load(cases.slowed, (case * order.size + target) * lanes + s)
            waked = at_least(free - deficit, 0.0)
            inverse = where(free > 0, 1 / free, 0.0)
            ti_waked = (math.sqrt(sigma * sigma + variance) if models.added.address else sigma) * inverse
            _keep(results.speed_waked, cases.record, case, target, s, waked)
            _keep(results.ti_waked, cases.record, case, target, s, ti_waked)
            if target < curves.kind.size:
                thrust, power = operate(curves, target, direction, free, waked)
                _keep(results.thrust_coefficient, cases.record, case, target, s, thrust)
                _keep(results.power, cases.record, case, target, s, power)
                thrusts += thrust
                store(state, THRUST * lanes + s, thrust)
                store(state, TI * lanes + s, sigma * inverse)
                store(state, SPEED * lanes + s, free)
                store(state, TI_WAKED * lanes + s, ti_waked)
                reference = waked if models.reference == _WAKED else free
                store(work.reference, s, splat(1.0) if models.reference == _TARGET else reference)
        if set_lanes(thrusts != 0):
            _shed(models, layout.east[target], layout.north[target], sine, cosine, most_turn, rank, work)


@inline
def _keep(result: np.ndarray, record: np.ndarray, case: int, target: int, s: int, values: Any) -> None:
    if target >= result.shape[1]:
        return
    if len(record) == 0:
        store(result, (case * result.shape[1] + target) * result.shape[2] + s, values)
        return
    for lane in range(LANES):
        row = record[case, np.uint64(s + lane)]
        if row >= 0:
            result[np.uint64(row), np.uint64(target), 0] = one_lane(values, lane)


@inline
def _shed(
    models: Models,
    east: np.ndarray,
    north: np.ndarray,
    sine: float,
    cosine: float,
    most_turn: float,
    rank: int,
    work: _Workspace,
) -> None:
    """Add one rotor's wake to the targets behind it, which are placed in that rotor's own frame."""
    up = (sine * east[0] + cosine * north[0], sine * east[1] + cosine * north[1], sine * east[2] + cosine * north[2])
    side = (cosine * east[0] - sine * north[0], cosine * east[1] - sine * north[1], cosine * east[2] - sine * north[2])
    ranked, row = work.ranked, work.ranked.shape[1]
    x, y, z, radius = ranked[_X, rank], ranked[_Y, rank], ranked[_Z, rank], ranked[_RADIUS, rank]
    # Wakes only widen. Going from far to near, the last reach that was worked out rules out most targets untried.
    reach, reach_from = 0.0, 0.0
    for j in range(rank + 1 + (row - LANES - rank - 2) // LANES * LANES, rank, -LANES):
        dx, dy, dz = x - load(ranked, _X * row + j), y - load(ranked, _Y * row + j), z - load(ranked, _Z * row + j)
        along, across = dx * up[0] + dy * up[1] + dz * up[2], dx * side[0] + dy * side[1] + dz * side[2]
        clear = abs(across) - load(ranked, _RADIUS * row + j)
        if most_turn >= 0:  # with room for how far a turned lane's wake is to the side, and further on
            clear = (clear - most_turn * abs(along)) * (1 - 2 * most_turn)
        if models.cone >= 0:
            left = set_lanes(clear < radius + models.cone * along)
        else:
            left = set_lanes((clear <= reach) | (along > reach_from))
        if left:
            left &= set_lanes((along > _BESIDE) & (dx * dx + dy * dy + dz * dz < models.longest * models.longest))
        while left:
            lane = highest_bit(left)
            reach_from = one_lane(along, lane)
            reach = _add_wake(models, rank, j + lane, reach_from, one_lane(across, lane), most_turn, work)
            left &= set_lanes((clear <= reach) | (along > reach_from)) & ~(1 << lane)


@inline
def _widest(values: np.ndarray, lanes: int) -> float:
    widest = load(values, 0)
    for s in range(LANES, lanes, LANES):
        widest = greatest(widest, load(values, s))
    return largest_magnitude(widest)


@inline
def _add_wake(
    models: Models, rank: int, other: int, along: float, across: float, most_turn: float, work: _Workspace
) -> float:
    """Add a rotor's wake to one target, and return how far it reaches to the side there, in m."""
    ranked, state, lanes = work.ranked, work.state, work.reference.size
    diameter = 2 * ranked[_RADIUS, rank]
    per_diameter = 1 / diameter
    distance = along * per_diameter
    aside, turned = across * per_diameter, most_turn >= 0
    for s in range(0, lanes * turned, LANES):
        cosine, sine = load(work.turn, s), load(work.turn, lanes + s)
        store(state, DISTANCE * lanes + s, at_least(distance * cosine + aside * sine, 0.0))
        store(work.aside, s, aside * cosine - distance * sine)
    evaluate(models.deficit, distance, 0.0, 1.0, state, work.wake)
    is_even = models.cone >= 0 and not turned  # so every lane covers the same share of the rotor
    widest = 0.5 + models.cone * distance if is_even else _widest(work.wake, lanes)
    deficit_reach = widest * (models.furthest if models.gaussian else 1.0)
    added_reach = widest * (2.0 if models.gaussian else 1.0)
    if models.added_radius.address:
        evaluate(models.added_radius, distance, 0.0, 1.0, state, work.added_radius)
        added_reach = _widest(work.added_radius, lanes)
    reach = greatest(deficit_reach, added_reach) * diameter
    reach = reach if reach == reach else math.inf  # so that a model's NaN reaches the result
    slack = most_turn * (distance + abs(aside)) if turned else 0.0
    if abs(across) - ranked[_RADIUS, other] - slack * diameter > reach:
        return reach

    above = (ranked[_HEIGHT, other] - ranked[_HEIGHT, rank]) * per_diameter
    radius, nearest = ranked[_RADIUS, other] * per_diameter, math.sqrt(aside * aside + above * above)
    adds_turbulence = models.added.address != 0 and not nearest - slack - radius > added_reach
    if adds_turbulence and models.added_radius.address:
        _mean_profile(models, distance, radius, aside, above, ranked[_HEIGHT, rank] * per_diameter, work)
    elif adds_turbulence:
        evaluate(models.added, distance, 0.5, 1.0, state, work.added)
    share, offset, sideways = splat(0.0), splat(nearest), splat(aside)
    cut_off = models.reach if radius > 0 else GAUSSIAN_REACH
    for s in range(0, lanes, LANES):
        width, stopped, at = load(work.wake, s), load(state, THRUST * lanes + s) == 0, 2 * other * lanes + s
        if turned:
            sideways, stopped = load(work.aside, s), stopped | (load(state, DISTANCE * lanes + s) * diameter <= _BESIDE)
            offset = math.sqrt(sideways * sideways + above * above) if above else abs(sideways)
        if models.gaussian:
            own = where(stopped, widest, width)  # a narrow wake costs more
            share, apart = splat(0.0), offset
            for image in range(1 + models.has_image):
                if image:
                    below = (ranked[_HEIGHT, other] + ranked[_HEIGHT, rank]) * per_diameter
                    apart = math.sqrt(sideways * sideways + below * below)
                mean = gaussian_mean(own, radius, apart)
                share = math.sqrt(share * share + mean * mean) if image else mean
            share = where(cut_off * own < offset - radius, 0.0, share)
        elif s == 0 or not is_even:
            share = top_hat_mean(splat(widest) if is_even else width, radius, offset)
        deficit = where(stopped | (share == 0), 0.0, load(work.reference, s) * load(work.wake, lanes + s) * share)
        store(work.sums, at, load(work.sums, at) + (deficit if models.linear else deficit * deficit))
        if adds_turbulence:
            added, free, so_far = load(work.added, s), load(state, SPEED * lanes + s), load(work.sums, at + lanes)
            variance = where(stopped | (free == 0), 0.0, where(added >= 0, added * added * free * free, math.nan))
            if models.strongest and set_lanes(variance <= so_far) == _ALL_LANES:
                continue
            if not models.added_radius.address:
                share = top_hat_mean(2 * width, radius, offset) if models.gaussian else share
                variance = where(share == 0, 0.0, variance * share * share)
            store(work.sums, at + lanes, greatest(so_far, variance) if models.strongest else so_far + variance)
    return reach


@inline
def _mean_profile(
    models: Models, distance: float, radius: float, aside: float, above: float, axis_height: float, work: _Workspace
) -> None:
    """The rotor's mean of the turbulence that a model with its own profile adds."""
    for point in range(len(DISC) if radius > 0 else 1):
        y, z = aside + radius * DISC[point, 0], above + radius * DISC[point, 1]
        offset, weight = math.sqrt(y * y + z * z), DISC[point, 2] if radius > 0 else 1.0
        evaluate(models.added, distance, offset, 1 + z / axis_height, work.state, work.at_point)
        for s in range(0, work.added.size, LANES):
            value = where(load(work.added_radius, s) < offset, 0.0, weight * load(work.at_point, s))
            store(work.added, s, value + load(work.added, s) if point else value)
