"""March the plane through a farm, from rotor to rotor, and read it at the rotors and at points."""

import math
from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, inline, kernel
from tifield._jit.vector_math import at_least
from tifield._jit.vectors import SINGLE_LANES, largest_magnitude, load, one_lane, splat, splat_singles
from tifield._operation.kernels.curves import CurveTables, operate
from tifield._rans.kernels.cross_flow import make_room
from tifield._rans.kernels.discs import apply_thrust, rotor_means
from tifield._rans.kernels.plane import Closure, Inflow, Levels, Plane
from tifield._rans.kernels.transport import diffuse_across, diffuse_up, ground, sources

STEP = 1.5
"""Cells down the wind, among the rotors."""
LONGEST_STEP = 12.0
_CROSS_FLOW_STEP = 2 * STEP  # it costs as much as all else, and changes slowly
_STEPS_FROM_ROTOR = 60  # further behind the last rotor, a step is this share of the distance
GUARD_BLOCKS = 2
_NOTICED = 3e-4  # a departure of speed that widens the part of the plane that is solved
ROUNDING = 2e-5
"""A relative departure below this is the rounding of float32."""


class Discs(NamedTuple):
    """The rotors of one plane, upwind first."""

    turbine: np.ndarray
    along: np.ndarray
    place: np.ndarray
    """Rotor × (column, height, radius)."""
    free: np.ndarray
    """The free speed in m/s, which the curves are read by."""
    slowed: np.ndarray
    """What blockage takes from it."""
    hub_speed: np.ndarray
    """The log law's at the hub."""


class Probes(NamedTuple):
    """Points, upwind first."""

    along: np.ndarray
    across: np.ndarray
    row: np.ndarray
    """Point or 1 × level: the fractional row."""


@kernel
def march(
    plane: Plane,
    levels: Levels,
    inflow: Inflow,
    closure: Closure,
    curves: CurveTables,
    direction: float,
    discs: Discs,
    probes: Probes,
    at_rotors: np.ndarray,
    at_probes: np.ndarray,
) -> None:
    """Fill the relative departures of speed and k, rotor × 2 and point × level × 2. All starts from zeros."""
    count, rotor, probe = discs.along.size, 0, 0
    # Turbulence turns over soonest at the ground, and its production is explicit.
    longest = min(0.5 * inflow.speed[1] * inflow.tke[1] / inflow.dissipation[1], LONGEST_STEP)
    along = last_rotor = next_cross_flow = discs.along[0]
    while probe < probes.along.size and probes.along[probe] <= along:
        probe += 1
    while True:
        first = rotor
        while rotor < count and discs.along[rotor] <= along + STEP / 4:
            across, height, radius = discs.place[rotor, 0], discs.place[rotor, 1], discs.place[rotor, 2]
            speed, tke = rotor_means(plane, inflow, across, height, radius)
            at_rotors[rotor, 0], at_rotors[rotor, 1] = speed * (abs(speed) > ROUNDING), tke
            rotor += 1
        for index in range(first, rotor):
            free = discs.free[index]
            ratio = 1 + at_rotors[index, 0] - (discs.slowed[index] / free if free > 0 else 0.0)
            thrust = one_lane(operate(curves, discs.turbine[index], direction, splat(free), splat(free * ratio))[0], 0)
            if thrust > 0:
                apply_thrust(plane, inflow, closure, discs.place[index], thrust, ratio * discs.hub_speed[index])
                _activate(plane, discs.place[index, 0], 3 * discs.place[index, 2])
                last_rotor = along
        if rotor == count and probe == probes.along.size:
            break

        step = min(max(STEP, (along - last_rotor) / _STEPS_FROM_ROTOR), longest)
        if rotor < count:
            step = min(step, max(discs.along[rotor] - along, STEP / 2))
        passed = probe
        while passed < probes.along.size and probes.along[passed] <= along + step:
            passed += 1
        _read(plane, inflow, probes, probe, passed, along + step, -1 / step, at_probes)
        with_cross_flow = along + step >= next_cross_flow
        next_cross_flow = max(next_cross_flow + _CROSS_FLOW_STEP * with_cross_flow, along)
        _advance(plane, levels, inflow, closure, step, with_cross_flow)
        _read(plane, inflow, probes, probe, passed, along, 1 / step, at_probes)
        along, probe = along + step, passed


@borrowing
def _advance(
    plane: Plane, levels: Levels, inflow: Inflow, closure: Closure, step: float, with_cross_flow: bool
) -> None:
    block, blocks = GUARD_BLOCKS, plane.active.size - GUARD_BLOCKS
    while block < blocks:
        first = block
        while block < blocks and plane.active[block]:
            block += 1
        if block > first:
            start, stop = first * SINGLE_LANES, block * SINGLE_LANES
            ground(plane, inflow, closure, step, start, stop)
            sources(plane, levels, inflow, closure, step, start, stop)
            diffuse_across(plane, inflow, closure, step, start, stop)
            diffuse_up(plane, levels, inflow, closure, step, start, stop)
            if with_cross_flow:
                make_room(plane, levels, inflow, start, stop)
        block += 1
    # Only now, so that no block is advanced twice or missed.
    before = False
    for block in range(GUARD_BLOCKS, blocks):
        if before and not plane.active[block]:
            plane.active[block], before = _is_waked(plane, block - 1), False
        else:
            if plane.active[block] and not before and block > GUARD_BLOCKS:
                plane.active[block - 1] |= _is_waked(plane, block)
            before = plane.active[block]


@inline
def _is_waked(plane: Plane, block: int) -> bool:
    most = splat_singles(0.0)
    for row in range(1, plane.speed.shape[0] - 2):
        most = at_least(most, abs(load(plane.speed, row * plane.speed.shape[1] + block * SINGLE_LANES)))
    return largest_magnitude(most) > _NOTICED


@inline
def _activate(plane: Plane, across: float, reach: float) -> None:
    for block in range(int(across - reach) // SINGLE_LANES, int(across + reach) // SINGLE_LANES + 1):
        plane.active[block] = True


@borrowing
def _read(
    plane: Plane, inflow: Inflow, probes: Probes, first: int, last: int, other: float, slope: float, out: np.ndarray
) -> None:
    """Add this plane's share to the points that lie between it and the plane at `other`."""
    for probe in range(first, last):
        across = probes.across[probe]
        if not 0 <= across < plane.speed.shape[1] - 1:
            continue
        share, column = (probes.along[probe] - other) * slope, math.floor(across)
        right = share * (across - column)
        for level in range(out.shape[1]):
            at = probes.row[min(probe, probes.row.shape[0] - 1), level]
            for row in range(int(at), int(at) + 2):
                weight = 1 - abs(at - row)
                speed = (share - right) * plane.speed[row, column] + right * plane.speed[row, column + 1]
                tke = (share - right) * plane.tke[row, column] + right * plane.tke[row, column + 1]
                out[probe, level, 0] += weight * speed / inflow.speed[row]
                out[probe, level, 1] += weight * tke / inflow.tke[row]
