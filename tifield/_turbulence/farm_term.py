"""How much turbulence a large farm adds, and where on the rotor it is read (Frandsen and Madsen, 2.3)."""

import numpy as np

from tifield._errors import InputError
from tifield._turbulence.method import Method
from tifield._turbulence.neighbours import Targets
from tifield.physics import frandsen_madsen, frandsen_madsen_approximation, geostrophic_hub_speed

_EARTH_ROTATION = 7.2921e-5  # 1/s
_CALM = 1.0  # m/s; the drag law has no solution near calm, so the intensity of this speed holds below it
_LEAST_HEIGHT = 10  # roughness lengths, for a logarithmic profile
_UPPER_TIP = 0.5


def farm_sigma_of(targets: Targets, spacing: np.ndarray, speed: np.ndarray, method: Method) -> np.ndarray:
    """Target × speed: the σ that the farm adds above its rotors, from each target's spacing in diameters."""
    thrust = targets.rotors.thrust_at(speed)[targets.rotor]
    if method.roughness is None:
        return speed * frandsen_madsen_approximation(spacing[:, None], thrust)
    hub_height = targets.rotors.hub_height
    coriolis = 2 * _EARTH_ROTATION * abs(np.sin(np.radians(method.latitude))) * np.exp(4)
    aloft = _geostrophic_speed(np.maximum(speed, _CALM), hub_height[:, None], method.roughness, coriolis)
    return speed * frandsen_madsen(
        spacing[:, None],
        thrust,
        hub_height[targets.rotor, None],
        method.roughness,
        aloft[targets.rotor],
        coriolis=coriolis,
    )


def _geostrophic_speed(free: np.ndarray, hub_height: np.ndarray, roughness: float, coriolis: float) -> np.ndarray:
    """The one that gives this free speed at the hub. Each round cuts the error to a third or less."""
    aloft = free + 0 * hub_height
    for _ in range(25):
        aloft = aloft * free / geostrophic_hub_speed(aloft, hub_height, roughness, coriolis=coriolis)
    return aloft


def profile_levels(targets: Targets, method: Method) -> np.ndarray:
    """By target, the height at which the profile is read, in rotor diameters above the hub."""
    level = np.full(targets.own.size, _UPPER_TIP * (method.large_farm_profile == "upper_tip"))
    if method.large_farm_profile != "by_height" or targets.height is None:
        return level
    rotors, rotor = targets.rotors, targets.rotor
    return (targets.height - rotors.hub_height[rotor]) / rotors.rotor_diameter[rotor]


def check_farm_term(hub_height: np.ndarray, method: Method, assumptions: list[str]) -> None:
    """Refuse ground too rough for the full model, and record what departs from the standard."""
    if method.large_farm == "never":
        return
    if method.roughness is not None:
        if hub_height.min() < _LEAST_HEIGHT * method.roughness:
            raise InputError(
                f"Method: roughness is {method.roughness:g} m, too much for a logarithmic profile up to a hub at "
                f"{hub_height.min():g} m. Give the roughness length, not the roughness class."
            )
        assumptions.append(
            "The large-wind-farm correction is Frandsen and Madsen's full model, for neutral air over a roughness "
            f"length of {method.roughness:g} m at {method.latitude:g}° latitude. The standard uses their approximation."
        )
    if method.large_farm_profile == "upper_tip":
        assumptions.append(
            "The large-wind-farm correction is that of the upper blade tip. The standard uses the rotor's mean."
        )
