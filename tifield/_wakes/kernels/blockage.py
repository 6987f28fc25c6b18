"""The speed that each rotor's induction takes from all other targets, upwind and down."""

import math
from typing import NamedTuple

import numpy as np

from tifield._jit.compiler import borrowing, inline, kernel
from tifield._jit.formulas import SPEED, THRUST, Formula, evaluate
from tifield._jit.vector_math import greatest
from tifield._jit.vectors import LANES, largest_magnitude, load, store, where
from tifield._wakes.kernels.flow import Rotors
from tifield.physics._blockage import (
    FAR_FIELD,
    across_axis,
    along_axis,
    far_share,
    madsen_induction,
    near_and_far_thrust,
)

_ABREAST = 1e-8  # diameters
_NOTHING = 1e-10  # of a rotor's induction


class Sources(NamedTuple):
    direction: np.ndarray
    """Case × turbine, or case × 1."""
    state: np.ndarray
    """Case × turbine × the rows that a formula reads × padded speed."""
    width: Formula
    radius_per_width: float
    """A wake's radius over its model's width. Inside it nothing speeds up."""
    longest: float


@kernel
def induction(layout: Rotors, sources: Sources, out: np.ndarray) -> None:
    """Add to case × target × padded speed."""
    by_target, by_speed = np.empty((5, layout.radius.size)), np.empty((5, out.shape[2]))
    position = np.ascontiguousarray(layout.position.T)
    for case in range(len(out)):
        for source in range(sources.state.shape[1]):
            state = sources.state[case, source]
            if state[THRUST].any():
                angle = math.radians(sources.direction[case, min(source, sources.direction.shape[1] - 1)])
                _shapes(layout, position, source, math.sin(angle), math.cos(angle), by_target)
                _add_rotor(sources, state, 2 * layout.radius[source], by_target, by_speed, out[case])


@borrowing
def _shapes(layout: Rotors, position: np.ndarray, source: int, sine: float, cosine: float, out: np.ndarray) -> None:
    """By target: the distance downwind; then the offset and the signed shape, of the rotor and of its image."""
    east, north, per_diameter = layout.east[source], layout.north[source], 0.5 / layout.radius[source]
    up = sine * east[0] + cosine * north[0], sine * east[1] + cosine * north[1], sine * east[2] + cosine * north[2]
    side = cosine * east[0] - sine * north[0], cosine * east[1] - sine * north[1], cosine * east[2] - sine * north[2]
    x, y, z, height = position[0, source], position[1, source], position[2, source], layout.height[source]
    for target in range(out.shape[1]):
        dx, dy, dz = x - position[0, target], y - position[1, target], z - position[2, target]
        out[0, target] = (dx * up[0] + dy * up[1] + dz * up[2]) * per_diameter
        out[1, target] = dx * side[0] + dy * side[1] + dz * side[2]
    for image in (1, 0):
        offsets, shapes, axis = out[1 + 2 * image], out[2 + 2 * image], -height if image else height
        for target in range(out.shape[1]):
            offsets[target] = math.sqrt(out[1, target] ** 2 + (layout.height[target] - axis) ** 2) * per_diameter
        for target in range(out.shape[1]):
            distance = out[0, target]
            sign = (distance < -_ABREAST) - 1.0 * (distance > _ABREAST)
            shapes[target] = sign * along_axis(distance) * across_axis(distance, offsets[target])


@borrowing
def _add_rotor(
    sources: Sources, state: np.ndarray, diameter: float, by_target: np.ndarray, rows: np.ndarray, out: np.ndarray
) -> None:
    lanes, furthest, longest = out.shape[1], 0.0, sources.longest / diameter
    near, far, far_speed, wake = rows[0], rows[1], rows[2], rows[3:]
    for s in range(lanes):
        near[s], far[s] = near_and_far_thrust(state[THRUST, s])
        far_speed[s] = state[SPEED, s] * madsen_induction(far[s])
    for target in range(len(out)):
        furthest = max(furthest, min(by_target[0, target], longest))
    reach = _wake_radius(sources, furthest, state, wake)
    for target in range(len(out)):
        distance, own, image = by_target[0, target], by_target[2, target], by_target[4, target]
        if abs(own) < _NOTHING or abs(distance) > longest:
            continue
        may_be_waked = distance > 0 and not by_target[1, target] > reach
        if may_be_waked:
            _wake_radius(sources, distance, state, wake)
        share = far_share(distance) if abs(distance) < FAR_FIELD else 1.0
        for s in range(0, lanes, LANES):
            speed = load(far_speed, s)
            if share < 1:
                thrust = load(near, s) + share * (load(far, s) - load(near, s))
                speed = load(state, SPEED * lanes + s) * madsen_induction(thrust)
            if may_be_waked:
                radius = sources.radius_per_width * load(wake, s)
                outside = (
                    where(radius >= by_target[1, target], 0.0, own),
                    where(radius >= by_target[3, target], 0.0, image),
                )
                speed *= outside[0] + outside[1]
            else:
                speed *= own + image
            store(out, target * lanes + s, load(out, target * lanes + s) + speed)


@inline
def _wake_radius(sources: Sources, distance: float, state: np.ndarray, wake: np.ndarray) -> float:
    """Fill the wake's width by speed, and return its greatest radius."""
    evaluate(sources.width, distance, 0.0, 1.0, state, wake)
    widest = 0.0
    for s in range(0, wake.shape[1], LANES):
        widest = greatest(widest, largest_magnitude(load(wake, s)))
    return sources.radius_per_width * widest
