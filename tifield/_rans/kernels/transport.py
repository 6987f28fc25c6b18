"""One step of the turbulent transport of momentum, k and ε, along each cell's own stream tube.

Each of the three parts leaves the log law exactly as it is. They work on the columns from `start` to `stop`.
"""

import math
from typing import Any

import numpy as np

from tifield._jit.compiler import borrowing, inline
from tifield._jit.vector_math import at_least
from tifield._jit.vectors import SINGLE_LANES, largest_magnitude, load, splat_singles, store
from tifield._rans.kernels.plane import LEAST_SHARE, TINY, Closure, Inflow, Levels, Plane

_FLAT = 1e-25  # keeps 0/0 out of a cell with no shear
_STABLE = 0.45  # the most that an explicit step of diffusion may pass to each side
_MOST_PARTS = 100_000  # far beyond any flow; it keeps a fault from running for ever
# The implicit share of a step. It rises where the explicit rest would empty a cell, and let sharp edges ring.
_IMPLICIT = 0.6


@inline
def limiter(closure: Closure, time_scale: Any, gradient_squared: Any) -> Any:
    """f_P, from k/ε and the sum of the squares of the velocity gradients."""
    shear = 4 * closure.f_0 * (closure.f_0 - 1) * closure.c_mu * (time_scale * time_scale * gradient_squared)
    return 2 * closure.f_0 / (1 + math.sqrt(1 + shear))


@borrowing
def ground(plane: Plane, inflow: Inflow, closure: Closure, step: float, start: int, stop: int) -> None:
    """The rough wall: its drag on the first row, and that row's ε."""
    width, tke, free = plane.speed.shape[1], inflow.tke[1], inflow.speed[1]
    drag = step * closure.kappa * math.sqrt(math.sqrt(closure.c_mu) * tke) * inflow.per_log[0]
    for at in range(width + start, width + stop, SINGLE_LANES):
        ratio = 1 + load(plane.tke, at) * (1 / tke)
        root, mass = math.sqrt(ratio), load(plane.mass, at) + free
        store(plane.speed, at, (mass * load(plane.speed, at) - drag * free * (root - 1)) / (mass + drag * root))
        store(plane.dissipation, at, inflow.dissipation[1] * (ratio * root - 1))


@borrowing
def sources(plane: Plane, levels: Levels, inflow: Inflow, closure: Closure, step: float, start: int, stop: int) -> None:
    """The eddy viscosity, and the production and destruction of k and ε."""
    rows, width = plane.speed.shape
    log_shear = inflow.speed[1] * inflow.per_log[0]  # u*/κ
    for row in range(1, rows - 2):
        free, free_tke, free_rate = inflow.speed[row], inflow.tke[row], inflow.dissipation[row]
        below, over, per_height = inflow.per_log[row - 1], inflow.per_log[row], 1 / inflow.above[row]
        per_thickness = 1 / levels.thickness[row]
        # What diffusion brings in the log law. It is counted here, so that diffusion sees departures alone.
        brought = (closure.c_epsilon_2 - closure.c_epsilon_1) * free_rate * free_rate / free_tke
        for at in range(row * width + start, row * width + stop, SINGLE_LANES):
            speed = load(plane.speed, at)
            left, right = speed - load(plane.speed, at - 1), load(plane.speed, at + 1) - speed
            down = (log_shear + (speed - load(plane.speed, at - width)) * below) * per_height
            up = (log_shear + (load(plane.speed, at + width) - speed) * over) * per_height
            # The faces' squares, not the square of their mean: k then gains the energy that the mean flow loses.
            shear = 0.5 * (left * left + right * right + down * down + up * up)
            tke, rate = load(plane.tke, at) + free_tke, load(plane.dissipation, at) + free_rate
            time_scale = tke / rate
            viscosity = closure.c_mu * limiter(closure, time_scale, shear) * tke * time_scale
            store(plane.mixing, at, viscosity * per_height)
            # A sharp edge wears off within the step, at a rate that its curvature sets.
            mass, mixed = load(plane.mass, at) + free, step * viscosity
            curvature = right - left + (up - down) * per_thickness
            produced = mixed * shear * (mass * shear) / (mass * shear + mixed * curvature * curvature + _FLAT)
            tke_loss, rate_loss = mass * time_scale + step, mass * time_scale + step * closure.c_epsilon_2
            both = 1 / (tke_loss * rate_loss)
            rate = (rate * mass + step * brought) * time_scale + closure.c_epsilon_1 * produced
            store(plane.tke, at, (tke * mass + produced) * time_scale * (rate_loss * both) - free_tke)
            store(plane.dissipation, at, rate * (tke_loss * both) - free_rate)


@borrowing
def diffuse_across(plane: Plane, inflow: Inflow, closure: Closure, step: float, start: int, stop: int) -> None:
    """Sideways and explicitly, each row in as many parts of the step as it needs."""
    rows, width = plane.speed.shape
    work, quickest = plane.scratch, max(1.0, 1 / closure.sigma_k, 1 / closure.sigma_epsilon)
    for row in range(1, rows - 2):
        first, most = row * width, splat_singles(0.0)
        # So that the first and last faces have a viscosity too.
        plane.mixing[row, start - 1], plane.mixing[row, stop] = plane.mixing[row, start], plane.mixing[row, stop - 1]
        for column in range(start, stop, SINGLE_LANES):
            at = first + column
            scale = 0.5 * step * inflow.above[row] / (load(plane.mass, at) + inflow.speed[row])
            here = load(plane.mixing, at)
            left, right = (here + load(plane.mixing, at - 1)) * scale, (here + load(plane.mixing, at + 1)) * scale
            store(work, 2 * column, left)
            store(work, 2 * column + SINGLE_LANES, right)
            most = at_least(most, left + right)
        needed = largest_magnitude(most) * quickest / (2 * _STABLE)
        parts = int(needed) + 1 if needed < _MOST_PARTS else 0
        for _ in range(parts):
            _spread(plane.speed, work, 1 / parts, first, start, stop)
            _spread(plane.tke, work, 1 / (parts * closure.sigma_k), first, start, stop)
            _spread(plane.dissipation, work, 1 / (parts * closure.sigma_epsilon), first, start, stop)


@inline
def _spread(field: np.ndarray, shares: np.ndarray, scale: float, first: int, start: int, stop: int) -> None:
    # Each vector is stored one turn late, once its neighbour has read it.
    done = load(field, first + start - SINGLE_LANES)
    for column in range(start, stop, SINGLE_LANES):
        at = first + column
        here = load(field, at)
        change = load(shares, 2 * column) * (load(field, at - 1) - here)
        change += load(shares, 2 * column + SINGLE_LANES) * (load(field, at + 1) - here)
        store(field, at - SINGLE_LANES, done)
        done = here + scale * change
    store(field, first + stop - SINGLE_LANES, done)


@borrowing
def diffuse_up(
    plane: Plane, levels: Levels, inflow: Inflow, closure: Closure, step: float, start: int, stop: int
) -> None:
    """Vertically and implicitly. The changes of all three fields share one tridiagonal matrix."""
    rows, width = plane.speed.shape
    work, lanes, top = plane.scratch, SINGLE_LANES, rows - 3
    log_shear = inflow.speed[1] * inflow.per_log[0]
    free_mixing, single_step = np.float32(closure.kappa * closure.kappa * log_shear), np.float32(step)
    for column in range(start, stop, lanes):
        speed_flux = tke_flux = rate_flux = lower = ratio = speed = tke = rate = splat_singles(0.0)
        for row in range(1, top + 1):
            at, open_face = row * width + column, single_step if row < top else np.float32(0)
            mixing = 0.5 * (load(plane.mixing, at) + load(plane.mixing, at + width))
            more = mixing - free_mixing
            for_speed, for_tke = open_face * inflow.per_log[row], open_face * inflow.tke_conductance[row]
            for_rate = open_face * inflow.dissipation_conductance[row]
            free_rise = inflow.dissipation[row + 1] - inflow.dissipation[row]
            speed_up = for_speed * mixing * _rise(plane.speed, at, width) + open_face * log_shear * more
            tke_up = for_tke * mixing * _rise(plane.tke, at, width)
            rate_up = for_rate * (mixing * _rise(plane.dissipation, at, width) + free_rise * more)
            mass = (load(plane.mass, at) + inflow.speed[row]) * levels.thickness[row]
            upper = max(for_speed, for_tke, for_rate) * mixing
            upper = at_least(_IMPLICIT * upper, upper - (1 - _IMPLICIT) * mass)
            pivot = 1 / (mass + upper + lower - lower * ratio)
            speed = (speed_up - speed_flux + TINY + lower * speed) * pivot
            tke = (tke_up - tke_flux + TINY * inflow.tke[row] + lower * tke) * pivot
            rate = (rate_up - rate_flux + TINY * inflow.dissipation[row] + lower * rate) * pivot
            ratio, lower, speed_flux, tke_flux, rate_flux = upper * pivot, upper, speed_up, tke_up, rate_up
            store(work, 4 * row * lanes, ratio)
            store(work, (4 * row + 1) * lanes, speed)
            store(work, (4 * row + 2) * lanes, tke)
            store(work, (4 * row + 3) * lanes, rate)
        for row in range(top, 0, -1):
            at, ratio = row * width + column, load(work, 4 * row * lanes)
            speed = load(work, (4 * row + 1) * lanes) + ratio * speed
            tke = load(work, (4 * row + 2) * lanes) + ratio * tke
            rate = load(work, (4 * row + 3) * lanes) + ratio * rate
            store_positive(plane.speed, at, load(plane.speed, at) + speed, inflow.speed[row])
            store_positive(plane.tke, at, load(plane.tke, at) + tke, inflow.tke[row])
            store_positive(plane.dissipation, at, load(plane.dissipation, at) + rate, inflow.dissipation[row])


@inline
def _rise(field: np.ndarray, at: int, width: int) -> Any:
    return load(field, at + width) - load(field, at)


@inline
def store_positive(field: np.ndarray, at: int, departure: Any, free: float) -> None:
    store(field, at, at_least(departure, (LEAST_SHARE - 1) * free))
