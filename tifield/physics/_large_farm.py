"""Turbulence deep inside a large wind farm, by Frandsen and Madsen's model of an endless farm in neutral air."""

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
    """The roughness length of the ground and the turbines of a large wind farm together.

    The model assumes neutral air and an endless wind farm.

        z00 = h exp(−κ / √(c_t + (κ / ln(h/z0))²))
        c_t = π Ct / (8 s_r s_f)

    Parameters
    ----------
    spacing
        The geometric mean √(s_r s_f) of the spacing s_r within rows and the spacing s_f between rows, in rotor
        diameters.
    thrust_coefficient
        The thrust coefficient Ct of the turbines.
    hub_height
        The hub height h, in m.
    roughness
        The roughness length z0 of the ground or sea, in m.

    Returns
    -------
    float or array
        The combined roughness length z00, in m.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 8.

    Examples
    --------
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
    """The friction velocity under a geostrophic wind, by the simplified geostrophic drag law.

    It assumes neutral air.

        u* = κ G / ln(G / (f′ z0))

    Parameters
    ----------
    geostrophic_speed
        The geostrophic wind speed G, in m/s.
    roughness
        The roughness length z0, in m. Give that of the ground for the free stream, or `farm_roughness` for the friction
        velocity above a large wind farm.
    coriolis
        The modified Coriolis parameter f′ = f e⁴ in 1/s, which is about 55 times the Coriolis parameter f itself. The
        default holds at 55° latitude.

    Returns
    -------
    float or array
        The friction velocity `u*`, in m/s.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 9.

    Examples
    --------
    >>> print(f"{geostrophic_friction_velocity(15.0, 9.022):.4f}")
    1.0822
    """
    return KARMAN * geostrophic_speed / _drag_logarithm(geostrophic_speed, roughness, coriolis)


@ufunc
def geostrophic_hub_speed(
    geostrophic_speed: Speed, hub_height: Length, roughness: Length, *, coriolis: Frequency = _CORIOLIS
) -> Speed:
    """The wind speed at hub height under a geostrophic wind, by the simplified geostrophic drag law.

    It assumes neutral air.

        V = G ln(h/z0) / ln(G / (f′ z0))

    Parameters
    ----------
    geostrophic_speed
        The geostrophic wind speed G, in m/s.
    hub_height
        The hub height h, in m.
    roughness
        The roughness length z0, in m. Give that of the ground for the free-stream wind speed, or `farm_roughness` for
        the wind speed inside a large wind farm.
    coriolis
        The modified Coriolis parameter f′ = f e⁴ in 1/s, which is about 55 times the Coriolis parameter f itself. The
        default holds at 55° latitude.

    Returns
    -------
    float or array
        The wind speed V at hub height, in m/s.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 10.

    Examples
    --------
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
    """The turbulence intensity that a large wind farm adds above its rotors, by Frandsen and Madsen's full model.

    The turbines count as surface roughness. The model assumes neutral air and an endless wind farm.

        I = √(σ_farm² − σ0²) / V

    Each σ is `geostrophic_friction_velocity` divided by κ: σ_farm over `farm_roughness`, and σ0 over the ground alone.
    V is the free-stream wind speed at hub height, from `geostrophic_hub_speed`.

    Parameters
    ----------
    spacing
        The geometric mean √(s_r s_f) of the spacing s_r within rows and the spacing s_f between rows, in rotor
        diameters.
    thrust_coefficient
        The thrust coefficient Ct of the turbines.
    hub_height
        The hub height h, in m.
    roughness
        The roughness length z0 of the ground or sea, in m.
    geostrophic_speed
        The geostrophic wind speed G, in m/s.
    coriolis
        The modified Coriolis parameter f′ = f e⁴ in 1/s, which is about 55 times the Coriolis parameter f itself. The
        default holds at 55° latitude.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eqs. 8 to 14.

    Examples
    --------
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
    """The turbulence intensity that a large wind farm adds, as in the large-wind-farm correction of IEC 61400-1.

    It is an approximation of `frandsen_madsen`, which assumes neutral air and an endless wind farm.

        I = 0.36 / (1 + 0.2 √(s_r s_f / Ct))

    Parameters
    ----------
    spacing
        The geometric mean √(s_r s_f) of the spacing s_r within rows and the spacing s_f between rows, in rotor
        diameters.
    thrust_coefficient
        The thrust coefficient Ct of the turbines.

    Returns
    -------
    float or array
        The added turbulence intensity I, as a fraction of the free-stream wind speed.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 17. The paper misprints Ct outside the root.
    - IEC 61400-1:2005 (edition 3), annex D.

    Examples
    --------
    >>> print(f"{frandsen_madsen_approximation(7.0, 0.8):.4f}")
    0.1403
    """
    root = math.sqrt(thrust_coefficient)
    return 0.36 * root / (root + 0.2 * spacing)


@ufunc
def farm_ambient(added: Turbulence, ambient: Turbulence) -> Turbulence:
    """The ambient turbulence inside a large wind farm, averaged over the rotor.

    It is the mean of the values below and above the rotor, which `farm_ambient_profile` gives.

        ½ (√(added² + ambient²) + ambient)

    Parameters
    ----------
    added
        The turbulence that the farm adds: a turbulence intensity as a fraction, as from
        `frandsen_madsen_approximation`, or a standard deviation of the wind speed in m/s.
    ambient
        The mean ambient turbulence outside the farm, not the representative value. It must be of the same kind as
        `added`: both are turbulence intensities, or both are standard deviations.

    Returns
    -------
    float or array
        A turbulence intensity as a fraction, or a standard deviation in m/s, like the arguments.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 18.

    Examples
    --------
    >>> print(f"{farm_ambient(1.6997, 1.0):.4f}")
    1.4860
    """
    return 0.5 * (math.sqrt(added * added + ambient * ambient) + ambient)


@ufunc
def farm_ambient_profile(
    added: Turbulence, ambient: Turbulence, height: Length, hub_height: Length, rotor_diameter: Length
) -> Turbulence:
    """The ambient turbulence inside a large wind farm, at a given height z.

    It is the ambient value below the rotor, includes all of the added turbulence above the rotor, and is linear
    between:

        ambient + s (√(added² + ambient²) − ambient)
        s = (z − h) / D + ½, held within 0 to 1

    Parameters
    ----------
    added
        The turbulence that the farm adds: a turbulence intensity as a fraction, as from
        `frandsen_madsen_approximation`, or a standard deviation of the wind speed in m/s.
    ambient
        The mean ambient turbulence outside the farm, not the representative value. It must be of the same kind as
        `added`: both are turbulence intensities, or both are standard deviations.
    height
        The height z above the ground or sea, in m.
    hub_height
        The hub height h, in m.
    rotor_diameter
        The rotor diameter D, in m.

    Returns
    -------
    float or array
        A turbulence intensity as a fraction, or a standard deviation in m/s, like the arguments.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, the text before eq. 18.

    Examples
    --------
    >>> print(f"{farm_ambient_profile(0.4, 0.3, 90.0, 70.0, 80.0):.2f}")
    0.45
    """
    share = at_most(at_least((height - hub_height) / rotor_diameter + 0.5, 0.0), 1.0)
    return ambient + share * (math.sqrt(added * added + ambient * ambient) - ambient)


@ufunc
def wake_length_scale(
    height: Length, hub_height: Length, *, length_scale: Length = 500.0, lower_ratio: Number = 0.5
) -> Length:
    """The length scale of the longitudinal turbulence in a wake, at a given height z.

    A wake leaves the length scale unchanged from hub height up, and shortens it below:

        L = L0        for z ≥ h
        L = 0.5 L0    for z < h

    Parameters
    ----------
    height
        The height z above the ground or sea, in m.
    hub_height
        The hub height h, in m.
    length_scale
        The length scale L0 of the free stream, in m. The default is the most frequent value measured at a height of 48
        m, where it ranges from 100 to 2,000 m.
    lower_ratio
        The ratio L/L0 below hub height. Field measurements give about 0.5, and a wind tunnel 0.2 to 0.5.

    Returns
    -------
    float or array
        The length scale L, in m.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, section 2.2.

    Examples
    --------
    >>> print(f"{wake_length_scale(40.0, 70.0):.0f} {wake_length_scale(100.0, 70.0):.0f}")
    250 500
    """
    if math.isnan(height + hub_height + lower_ratio):
        return math.nan
    return length_scale if height >= hub_height else lower_ratio * length_scale
