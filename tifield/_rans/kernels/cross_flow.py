"""Continuity. Air that has slowed needs more area than its cell has, and pushes its neighbours aside.

The cross flow is the gradient of a potential whose source is that excess. It carries mass, and with it the departures
of speed, k and ε, from cell to cell, so the momentum deficit is conserved exactly.
"""

from typing import Any

import numpy as np

from tifield._jit.compiler import borrowing, inline
from tifield._jit.vector_math import at_least, at_most
from tifield._jit.vectors import SINGLE_LANES, largest_magnitude, load, splat_singles, store, where
from tifield._rans.kernels.plane import TINY, Inflow, Levels, Plane
from tifield._rans.kernels.transport import store_positive

# Cells that air may move at one time. What is left waits, so a wake expands over about a diameter.
_FURTHEST = 0.8


@borrowing
def make_room(plane: Plane, levels: Levels, inflow: Inflow, start: int, stop: int) -> None:
    _solve_potential(plane, levels, inflow, start, stop)
    share = _FURTHEST / max(_fastest(plane, levels, start, stop), _FURTHEST)
    rows, width = plane.speed.shape
    work, lanes = plane.scratch, SINGLE_LANES
    for row in range(1, rows - 2):
        for column in range(start - lanes, stop, lanes):
            at = row * width + column
            swept = share * (load(plane.potential, at) - load(plane.potential, at + 1))
            mass, speed, tke, rate = _fluxes(plane, at, 1, swept, 1.0, inflow.speed[row])
            store(work, column, mass)
            store(work, width + column, speed)
            store(work, 2 * width + column, tke)
            store(work, 3 * width + column, rate)
        for column in range(start, stop, lanes):
            lost = (
                load(work, column) - load(work, column - 1),
                load(work, width + column) - load(work, width + column - 1),
                load(work, 2 * width + column) - load(work, 2 * width + column - 1),
                load(work, 3 * width + column) - load(work, 3 * width + column - 1),
            )
            _exchange(plane, inflow, row, row * width + column, lost, 1.0)
    for column in range(start, stop, lanes):
        for index in range(4):
            store(work, index * lanes, splat_singles(0.0))
        for row in range(1, rows - 2):
            at = row * width + column
            swept = share * levels.per_gap[row] * (load(plane.potential, at) - load(plane.potential, at + width))
            free = 0.5 * (inflow.speed[row] + inflow.speed[row + 1])
            mass, speed, tke, rate = _fluxes(plane, at, width, swept, 1 / levels.thickness[row], free)
            store(work, 4 * row * lanes, mass)
            store(work, (4 * row + 1) * lanes, speed)
            store(work, (4 * row + 2) * lanes, tke)
            store(work, (4 * row + 3) * lanes, rate)
        for row in range(1, rows - 2):
            up, down = 4 * row * lanes, 4 * (row - 1) * lanes
            lost = (
                load(work, up) - load(work, down),
                load(work, up + lanes) - load(work, down + lanes),
                load(work, up + 2 * lanes) - load(work, down + 2 * lanes),
                load(work, up + 3 * lanes) - load(work, down + 3 * lanes),
            )
            _exchange(plane, inflow, row, row * width + column, lost, 1 / levels.thickness[row])


@borrowing
def _solve_potential(plane: Plane, levels: Levels, inflow: Inflow, start: int, stop: int) -> None:
    """Poisson's equation, by modes in the vertical. Each mode decays sideways as it would with no walls."""
    rows, width = plane.speed.shape
    work, lanes, count, potential = plane.scratch, SINGLE_LANES, rows - 3, plane.potential
    first, last = start - lanes, stop + lanes
    for column in range(first, last, lanes):
        for row in range(1, count + 1):
            speed, mass = load(plane.speed, row * width + column), load(plane.mass, row * width + column)
            excess = (mass - speed) / (speed + inflow.speed[row])
            store(work, (row - 1) * lanes, excess * levels.thickness[row])
        _transform(levels.modes, True, work, count, potential, column)
    for mode in range(0, count, 4):
        _decay_sideways(potential[mode + 1 : mode + 5], levels.decay[mode : mode + 4], first, last)
    for column in range(first, last, lanes):
        for mode in range(count):
            store(work, mode * lanes, load(potential, (mode + 1) * width + column))
        _transform(levels.modes, False, work, count, potential, column)


@inline
def _decay_sideways(modes: np.ndarray, decay: np.ndarray, first: int, last: int) -> None:
    """Each source spreads to both sides in a geometric series. Four modes at once, as each sum waits for itself."""
    a, b, c, d = decay[0], decay[1], decay[2], decay[3]
    p = q = r = s = TINY
    for onward in range(first, last):
        column = np.uint64(onward)  # which spares the check for a negative index
        p, q = a * p + (modes[0, column] + TINY), b * q + (modes[1, column] + TINY)
        r, s = c * r + (modes[2, column] + TINY), d * s + (modes[3, column] + TINY)
        modes[0, column], modes[1, column], modes[2, column], modes[3, column] = p, q, r, s
    one = np.float32(1)
    p, q, r, s = (
        p * a * a / (one - a * a),
        q * b * b / (one - b * b),
        r * c * c / (one - c * c),
        s * d * d / (one - d * d),
    )
    for back in range(last - first):
        column = np.uint64(last - 1 - back)
        p, q = a * p + a * modes[0, column], b * q + b * modes[1, column]
        r, s = c * r + c * modes[2, column], d * s + d * modes[3, column]
        modes[0, column], modes[1, column], modes[2, column], modes[3, column] = p, q, r, s


@inline
def _transform(modes: np.ndarray, forward: bool, vectors: np.ndarray, count: int, out: np.ndarray, column: int) -> None:
    """Four rows at a time, whose sums overlap in the processor's pipeline."""
    width = out.shape[1]
    for row in range(0, count, 4):
        first = second = third = fourth = splat_singles(0.0)
        for term in range(count):
            vector = load(vectors, term * SINGLE_LANES)
            first += vector * (modes[row, term] if forward else modes[term, row])
            second += vector * (modes[row + 1, term] if forward else modes[term, row + 1])
            third += vector * (modes[row + 2, term] if forward else modes[term, row + 2])
            fourth += vector * (modes[row + 3, term] if forward else modes[term, row + 3])
        store(out, (row + 1) * width + column, first)
        store(out, (row + 2) * width + column, second)
        store(out, (row + 3) * width + column, third)
        store(out, (row + 4) * width + column, fourth)


@inline
def _fastest(plane: Plane, levels: Levels, start: int, stop: int) -> float:
    """The most cells that the whole cross flow would carry air over."""
    rows, width = plane.speed.shape
    sideways = upward = splat_singles(0.0)
    for row in range(1, rows - 2):
        scale = levels.per_gap[row] / levels.thickness[row]
        for at in range(row * width + start, row * width + stop, SINGLE_LANES):
            here = load(plane.potential, at)
            sideways = at_least(sideways, abs(here - load(plane.potential, at + 1)))
            upward = at_least(upward, abs(here - load(plane.potential, at + width)) * scale)
    return largest_magnitude(at_least(sideways, upward))


@inline
def _fluxes(plane: Plane, at: int, apart: int, swept: Any, per_size: float, free: float) -> tuple[Any, Any, Any, Any]:
    """Through the face between two cells: the mass, and the three departures that it carries."""
    reach = 1 - abs(swept) * per_size
    speed = _upwind(plane.speed, at, apart, swept, reach)
    mass = swept * (speed + free)
    tke, rate = _upwind(plane.tke, at, apart, swept, reach), _upwind(plane.dissipation, at, apart, swept, reach)
    return mass, mass * speed, mass * tke, mass * rate


@inline
def _upwind(field: np.ndarray, at: int, apart: int, swept: Any, reach: Any) -> Any:
    """The mean of what crosses the face, with van Leer's monotonised central slope."""
    near, far, onward = load(field, at), load(field, at + apart), swept > 0
    giver, taker = where(onward, near, far), where(onward, far, near)
    behind, ahead = giver - where(onward, load(field, at - apart), load(field, at + 2 * apart)), taker - giver
    central = 0.25 * (behind + ahead)
    rising = at_least(at_most(at_most(behind, ahead), central), 0.0)
    return giver + reach * (rising + at_most(at_least(at_least(behind, ahead), central), 0.0))


@inline
def _exchange(plane: Plane, inflow: Inflow, row: int, at: int, lost: tuple[Any, Any, Any, Any], scale: float) -> None:
    free = inflow.speed[row]
    before = load(plane.mass, at) + free
    store_positive(plane.mass, at, load(plane.mass, at) - scale * lost[0], free)
    per_mass = 1 / (load(plane.mass, at) + free)
    store_positive(plane.speed, at, (before * load(plane.speed, at) - scale * lost[1]) * per_mass, free)
    store_positive(plane.tke, at, (before * load(plane.tke, at) - scale * lost[2]) * per_mass, inflow.tke[row])
    rate = (before * load(plane.dissipation, at) - scale * lost[3]) * per_mass
    store_positive(plane.dissipation, at, rate, inflow.dissipation[row])
