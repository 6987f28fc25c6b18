"""Actuator discs: what a rotor meets, and what it does to the plane."""

import math

import numpy as np

from tifield._jit.compiler import borrowing, inline
from tifield._rans.kernels.plane import LEAST_SHARE, Closure, Inflow, Plane
from tifield._rans.kernels.transport import limiter

# Momentum theory ends here. A rotor with more thrust slows its air no further, but slows more of it.
_MOST_INDUCTION = 0.4
# Radii over which the load fades at the tips. A sharp edge has infinite shear, and would never converge with the grid.
_EDGE = 0.25
_STRIPS = 3
# The mean of the squared strain along the axis, over that at the disc, weighted by itself.
_TYPICAL_STRAIN = 21 / 32


@borrowing
def _cover(plane: Plane, across: float, height: float, radius: float, edge: float) -> tuple[int, int, int, int]:
    """Put the share of each cell that a disc covers in `plane.potential`, and return the rows and columns.

    The disc fades out over the width `edge`.
    """
    outer, rings = radius + edge / 2, int(2 * edge) + 1
    low, high = max(int(height - outer), 0) + 1, int(height + outer) + 2
    left, right = int(across - outer + 0.5), int(across + outer + 0.5) + 1
    for row in range(low, high):
        for column in range(left, right):
            plane.potential[row, column] = 0.0
        for ring in range(rings):
            own = radius + edge * ((ring + 0.5) / rings - 0.5)
            for strip in range(_STRIPS):
                bottom = row - 1 + strip / _STRIPS - height
                half = _STRIPS * (_half_area(bottom + 1 / _STRIPS, own) - _half_area(bottom, own))
                for column in range(left, right):
                    overlap = min(across + half, column + 0.5) - max(across - half, column - 0.5)
                    plane.potential[row, column] += max(overlap, 0.0) / (_STRIPS * rings)
    return low, high, left, right


@inline
def _half_area(above: float, radius: float) -> float:
    """Of half the circle, between its centre and this height."""
    sine = min(max(above / radius, -1.0), 1.0)
    return 0.5 * radius * radius * (math.asin(sine) + sine * math.sqrt(1 - sine * sine))


@borrowing
def rotor_means(plane: Plane, inflow: Inflow, across: float, height: float, radius: float) -> tuple[float, float]:
    """The departures of a rotor's mean speed and k, each as a share of the inflow's."""
    low, high, left, right = _cover(plane, across, height, radius, 0.0)
    speed = free = tke = area = 0.0
    for row in range(low, high):
        for column in range(left, right):
            share = plane.potential[row, column]
            speed, free = speed + share * plane.speed[row, column], free + share * inflow.speed[row]
            tke, area = tke + share * plane.tke[row, column], area + share
    return speed / free, tke / (area * inflow.tke[1])


@borrowing
def apply_thrust(
    plane: Plane, inflow: Inflow, closure: Closure, place: np.ndarray, thrust_coefficient: float, speed: float
) -> None:
    """Slow the stream tube that a rotor catches to the speed of its far wake. `place` is across, height and radius."""
    radius = place[2]
    induction = min(0.5 - 0.5 * math.sqrt(max(1 - thrust_coefficient, 0.0)), _MOST_INDUCTION)
    caught = thrust_coefficient / (4 * induction) if induction > 1e-9 else 1.0
    low, high, left, right = _cover(plane, place[0], place[1], radius * math.sqrt(caught), _EDGE * radius)
    momentum = 0.0
    for row in range(low, high):
        for column in range(left, right):
            mass, own = plane.mass[row, column] + inflow.speed[row], plane.speed[row, column] + inflow.speed[row]
            momentum += plane.potential[row, column] * mass * own
    slowing = 0.5 * thrust_coefficient * speed * speed * math.pi * radius * radius / momentum
    for row in range(low, high):
        free, free_tke, free_rate = inflow.speed[row], inflow.tke[row], inflow.dissipation[row]
        for column in range(left, right):
            share, own = plane.potential[row, column], plane.speed[row, column] + free
            plane.speed[row, column] = max(own * (1 - share * slowing), LEAST_SHARE * free) - free
            # The march skips the strain in front of and behind the disc, so its work is added here. On the axis
            # ∂U/∂x = (a U/R) (1 + x²/R²)^−1.5, and the production is 3 ν (∂U/∂x)².
            tke, rate = plane.tke[row, column] + free_tke, plane.dissipation[row, column] + free_rate
            strain = (induction * own / radius) ** 2
            viscosity = closure.c_mu * limiter(closure, tke / rate, 1.5 * _TYPICAL_STRAIN * strain) * tke * tke / rate
            gain = share * 3 * viscosity * strain * (3 * math.pi / 8) * radius / (own * (1 - induction) * tke)
            plane.tke[row, column] = tke * (1 + gain) - free_tke
            plane.dissipation[row, column] = rate * (1 + gain) ** closure.c_epsilon_1 - free_rate
