"""The slowing of the wind ahead of a rotor."""

import math
from typing import Any

from tifield._jit.compiler import inline
from tifield._jit.ufunc import ufunc
from tifield._jit.vector_math import at_least, at_most, exp, log
from tifield.physics._kinds import Diameters, Number

FAR_FIELD = 3.0
"""Diameters from which the far field's thrust factor holds alone."""
_AT_ONE_RADIUS, _AT_FAR_FIELD = (1 - radii / math.hypot(1, radii) for radii in (1, 2 * FAR_FIELD))


@inline
def along_axis(distance: float) -> float:
    """The induction of a vortex cylinder, over that at the rotor."""
    radii = 2 * abs(distance)
    return 1 - radii / math.sqrt(1 + radii * radii)


@inline
def across_axis(distance: float, offset: float) -> float:
    """sech(√2 r / r½)^(8/9), in a form that cannot overflow."""
    argument = 2 * math.sqrt(2) * offset / (0.4897 + 2 * 0.672 * abs(distance))
    return exp(8 / 9 * (math.log(2) - argument - log(1 + exp(-2 * argument))))


@inline
def far_share(distance: float) -> float:
    return at_most(at_least((_AT_ONE_RADIUS - along_axis(distance)) / (_AT_ONE_RADIUS - _AT_FAR_FIELD), 0.0), 1.0)


@inline
def near_and_far_thrust(thrust_coefficient: float) -> tuple[float, float]:
    """γ Ct. The fits end at a Ct of 1."""
    thrust = at_most(thrust_coefficient, 1.0)
    near = 1.336 + thrust * (-1.524 + thrust * (2.627 - 1.381 * thrust))
    return thrust * near, thrust * (1.116 + 0.06489 * math.sin((thrust - 0.4911) / 0.1577))


@inline
def madsen_induction(thrust: Any) -> Any:
    return thrust * (0.246 + thrust * (0.0586 + 0.0883 * thrust))


@ufunc
def self_similar(distance: Diameters, offset: Diameters, thrust_coefficient: Number) -> Number:
    """The share of the wind speed that is lost at `distance` ahead of one rotor, and `offset` from its axis.

    a(γ Ct) (1 − ξ/√(1 + ξ²)) sech(√2 ρ/(0.4897 + 0.672 ξ))^(8/9), with ξ and ρ in radii and Madsen's polynomial for a.
    It is the self-similar model of Troldborg and Meyer Forsting in its form of 2020, as PyWake has it. γ depends on Ct
    and on the distance. Ct is capped at 1.

    >>> print(f"{self_similar(1.0, 0.0, 0.8):.6f}")
    0.036294
    """
    near, far = near_and_far_thrust(thrust_coefficient)
    induction = madsen_induction(near + far_share(distance) * (far - near))
    return induction * along_axis(distance) * across_axis(distance, offset)
