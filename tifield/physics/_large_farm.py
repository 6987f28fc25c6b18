"""Turbulence deep inside a large farm, from Frandsen and Madsen, "Spatially average of turbulence intensity inside
large wind turbine arrays".

`spacing` is √(s_r s_f): the geometric mean of the spacings in and between rows, in rotor diameters. `coriolis` is
the paper's f′ = f e⁴ in 1/s, whose default holds at 55° latitude. All of it assumes neutral air and an endless farm.
"""

import math

from tifield._jit.compiler import inline
from tifield._jit.ufunc import ufunc
from tifield._jit.vector_math import at_least, at_most
from tifield.physics._ambient import KARMAN
from tifield.physics._kinds import (
    Diameters,
    Frequency,
    Length,
    Number,
    Speed,
    Turbulence,
)

_CORIOLIS = 6.5e-3


@inline
def _drag_logarithm(geostrophic_speed: float, roughness: float, coriolis: float) -> float:
    return math.log(geostrophic_speed / (coriolis * roughness))


@ufunc
def farm_roughness(spacing: Diameters, thrust_coefficient: Number, hub_height: Length, roughness: Length) -> Length:
    """Roughness length of the ground and the turbines together, in m (eq. 8).

    z00 = h exp(−κ / √(c_t + (κ / ln(h/z0))²)), with c_t = π Ct / (8 s_r s_f).

    >>> print(f"{farm_roughness(7.5 ** 0.5, 1.0, 50.0, 0.01):.3f}")
    9.022
    """
    turbine_drag = math.pi * thrust_coefficient / (8 * spacing**2)
    ground_drag = (KARMAN / math.log(hub_height / roughness)) ** 2
    return hub_height * math.exp(-KARMAN / math.sqrt(turbine_drag + ground_drag))


@ufunc
def geostrophic_friction_velocity(
    geostrophic_speed: Speed, roughness: Length, *, coriolis: Frequency = _CORIOLIS
) -> Speed:
    """Friction velocity by the simplified geostrophic drag law, in m/s (eq. 9).

    u* = κ G / ln(G / (f′ z0)). With `farm_roughness` as the roughness, it is the value above the farm.

    >>> print(f"{geostrophic_friction_velocity(15.0, 9.022):.4f}")
    1.0822
    """
    return KARMAN * geostrophic_speed / _drag_logarithm(geostrophic_speed, roughness, coriolis)


@ufunc
def geostrophic_hub_speed(
    geostrophic_speed: Speed, hub_height: Length, roughness: Length, *, coriolis: Frequency = _CORIOLIS
) -> Speed:
    """Speed at hub height under a geostrophic wind, in m/s (eq. 10).

    U = G ln(h/z0) / ln(G / (f′ z0)): the free speed with the ground's roughness, the speed inside the farm with
    `farm_roughness`.

    >>> print(f"{geostrophic_hub_speed(15.0, 50.0, 0.01):.4f}")
    10.3455
    """
    return (
        geostrophic_speed * math.log(hub_height / roughness) / _drag_logarithm(geostrophic_speed, roughness, coriolis)
    )


@ufunc
def frandsen_madsen(
    spacing: Diameters,
    thrust_coefficient: Number,
    hub_height: Length,
    roughness: Length,
    geostrophic_speed: Speed,
    *,
    coriolis: Frequency = _CORIOLIS,
) -> Number:
    """Turbulence intensity that a large farm adds above its rotors, by the full model (eqs. 8 to 14).

    I = √(σ_farm² − σ0²) / U0, where each σ is u*/κ and U0 is the free speed at hub height.

    >>> print(f"{frandsen_madsen(7.5 ** 0.5, 1.0, 50.0, 0.01, 15.0):.4f}")
    0.2337
    """
    combined = farm_roughness(spacing, thrust_coefficient, hub_height, roughness)
    above = geostrophic_friction_velocity(geostrophic_speed, combined, coriolis=coriolis)
    free = geostrophic_friction_velocity(geostrophic_speed, roughness, coriolis=coriolis)
    free_speed = geostrophic_hub_speed(geostrophic_speed, hub_height, roughness, coriolis=coriolis)
    return math.sqrt(at_least(above**2 - free**2, 0.0)) / (KARMAN * free_speed)


@ufunc
def frandsen_madsen_approximation(spacing: Diameters, thrust_coefficient: Number) -> Number:
    """The approximation of `frandsen_madsen` that IEC 61400-1 uses (eq. 17).

    I = 0.36 / (1 + 0.2 √(s_r s_f / Ct)). The paper misprints Ct outside the root.

    >>> print(f"{frandsen_madsen_approximation(7.0, 0.8):.4f}")
    0.1403
    """
    root = math.sqrt(thrust_coefficient)
    return 0.36 * root / (root + 0.2 * spacing)


@ufunc
def farm_ambient(added: Turbulence, ambient: Turbulence) -> Turbulence:
    """Ambient turbulence inside a large farm, averaged over the rotor (eq. 18).

    ½ (√(added² + ambient²) + ambient), for two intensities or two standard deviations. `ambient` is the mean, not
    the representative value.

    >>> print(f"{farm_ambient(1.6997, 1.0):.4f}")
    1.4860
    """
    return 0.5 * (math.sqrt(added * added + ambient * ambient) + ambient)


@ufunc
def farm_ambient_profile(
    added: Turbulence, ambient: Turbulence, height: Length, hub_height: Length, rotor_diameter: Length
) -> Turbulence:
    """Ambient turbulence inside a large farm at a height (the text before eq. 18).

    It is `ambient` below the rotor, √(added² + ambient²) above it, and linear between.

    >>> print(f"{farm_ambient_profile(0.4, 0.3, 90.0, 70.0, 80.0):.2f}")
    0.45
    """
    share = at_most(at_least((height - hub_height) / rotor_diameter + 0.5, 0.0), 1.0)
    return ambient + share * (math.sqrt(added * added + ambient * ambient) - ambient)


@ufunc
def wake_length_scale(
    height: Length, hub_height: Length, *, length_scale: Length = 500.0, lower_ratio: Number = 0.5
) -> Length:
    """The length scale of the along-wind turbulence at a height in a wake, in m (section 2.2).

    From hub height up it is the free flow's `length_scale`, and below that `lower_ratio` times as long. The default
    is the most frequent scale at 48 m, where it ranges from 100 to 2,000 m. Field measurements give a ratio of about
    0.5, and a wind tunnel 0.2 to 0.5.

    >>> print(f"{wake_length_scale(40.0, 70.0):.0f} {wake_length_scale(100.0, 70.0):.0f}")
    250 500
    """
    if math.isnan(height + hub_height + lower_ratio):
        return math.nan
    return length_scale if height >= hub_height else lower_ratio * length_scale
