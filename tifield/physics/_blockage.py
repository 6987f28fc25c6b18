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
    """The wind speed deficit ahead of one rotor (blockage), by the self-similar model.

    With the distance ξ and the offset ρ in rotor radii, and Madsen's polynomial for the axial induction a:

        ΔV/V = a(γ Ct) (1 − ξ / √(1 + ξ²)) sech(√2 ρ / (0.4897 + 0.672 ξ))^(8/9)
        a(c) = 0.246 c + 0.0586 c² + 0.0883 c³

    The factor γ depends on Ct and on the distance. It has its near value up to 0.5 rotor diameters, its far value from
    3 diameters on, and a blend of the two between:

        γ_near = 1.336 − 1.524 Ct + 2.627 Ct² − 1.381 Ct³
        γ_far = 1.116 + 0.06489 sin((Ct − 0.4911) / 0.1577)

    Parameters
    ----------
    distance
        The distance upwind of the rotor, in rotor diameters. Its sign is ignored.
    offset
        The distance from the rotor's axis, in rotor diameters.
    thrust_coefficient
        The rotor's thrust coefficient Ct. Values above 1 are taken as 1.

    Returns
    -------
    float or array
        The deficit ΔV/V, as a fraction of the free-stream wind speed. The effect of the ground is not included.

    References
    ----------
    - Troldborg and Meyer Forsting's self-similar model in its form of 2020, known through PyWake's
      `SelfSimilarityDeficit2020`.

    Examples
    --------
    >>> print(f"{self_similar(1.0, 0.0, 0.8):.6f}")
    0.036294
    """
    near, far = near_and_far_thrust(thrust_coefficient)
    induction = madsen_induction(near + far_share(distance) * (far - near))
    return induction * along_axis(distance) * across_axis(distance, offset)
