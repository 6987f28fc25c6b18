"""Turbulence of the undisturbed wind."""

import math

from tifield._jit.ufunc import ufunc
from tifield._jit.vector_math import at_least, log, power
from tifield.physics._kinds import (
    InverseLength,
    Length,
    Number,
    SpecificEnergy,
    Speed,
)

KARMAN = 0.4
GRAVITY = 9.81
TKE_COEFFICIENT = 1.029
CHARNOCK = 0.011


@ufunc
def sigma_from_roughness(speed: Speed, height: Length, roughness: Length) -> Speed:
    """The mean ambient standard deviation of the wind speed, from the roughness length.

    It assumes neutral air and a logarithmic wind profile, whose friction velocity is `u*`.

        σ = 2.5 u* = V / ln(z/z0)

    Parameters
    ----------
    speed
        The mean wind speed V at `height`, in m/s.
    height
        The height z above the ground or sea, in m.
    roughness
        The roughness length z0 of the ground or sea, in m.

    Returns
    -------
    float or array
        The standard deviation σ of the wind speed, in m/s. It is NaN where the height is not above the roughness
        length.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, eq. 1.

    Examples
    --------
    >>> print(f"{sigma_from_roughness(10.0, 50.0, 0.01):.3f}")
    1.174
    """
    return speed / math.log(height / roughness) if height > roughness else math.nan


@ufunc
def terrain_factor(lateral_ratio: Number, vertical_ratio: Number) -> Number:
    """The turbulence structure correction C_CT for complex terrain.

    C_CT multiplies the longitudinal standard deviation σ1 of the wind speed, to account for stronger lateral and
    vertical turbulence. The ratios 0.8 and 0.5 give 1. The standard gives 1.15 for a complex site with no data.

        C_CT = √(1 + (σ2/σ1)² + (σ3/σ1)²) / 1.375

    Parameters
    ----------
    lateral_ratio
        The lateral standard deviation divided by the longitudinal one, σ2/σ1.
    vertical_ratio
        The vertical standard deviation divided by the longitudinal one, σ3/σ1.

    Returns
    -------
    float or array
        The factor C_CT, which has no unit.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), note 18.

    Examples
    --------
    >>> print(f"{terrain_factor(1.0, 1.0):.3f}")
    1.260
    """
    return math.sqrt(1 + lateral_ratio**2 + vertical_ratio**2) / 1.375


@ufunc
def sigma_from_tke(tke: SpecificEnergy, *, coefficient: Number = TKE_COEFFICIENT) -> Speed:
    """The standard deviation of the wind speed, from the turbulent kinetic energy (TKE).

        σ = c √k

    Parameters
    ----------
    tke
        The turbulent kinetic energy k, in m²/s².
    coefficient
        The factor c. The default holds for the ratios σu : σv : σw = 1 : 0.8 : 0.5 of IEC 61400-1. Isotropic turbulence
        has √(2/3) = 0.816, which gives a σ that is 21 % lower.

    Returns
    -------
    float or array
        The longitudinal standard deviation σ of the wind speed, in m/s.

    References
    ----------
    - IEC 61400-1, for the ratios from which the default is derived.
    - Argyle et al. (2015), "Turbulence intensity within large offshore wind farms", EWEA 2015, eq. 7, for the isotropic
      form.

    Examples
    --------
    >>> print(f"{sigma_from_tke(4.0):.3f}")
    2.058
    """
    return coefficient * math.sqrt(tke)


@ufunc
def sigma_from_friction_velocity(
    friction_velocity: Speed, *, inverse_obukhov_length: InverseLength = 0.0, boundary_layer_height: Length = 1000.0
) -> Speed:
    """The standard deviation of the wind speed, from the friction velocity and the atmospheric stability.

    The result is the larger of the neutral value and Panofsky's value for unstable air:

        σ = u* max(2.5, (12 − z_i / (2 L))^(1/3))

    Panofsky's factor is 2.29 in neutral air, so it takes effect only in clearly unstable air.

    Parameters
    ----------
    friction_velocity
        The friction velocity `u*`, in m/s.
    inverse_obukhov_length
        The inverse 1/L of the Obukhov length, in 1/m. It is negative in unstable air, 0 in neutral air and positive in
        stable air.
    boundary_layer_height
        The height z_i of the boundary layer, in m.

    Returns
    -------
    float or array
        The standard deviation σ of the wind speed, in m/s.

    References
    ----------
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory, section 2.1, for the factor 2.5.
    - Panofsky et al. (1977), for unstable air. The formula has not been checked against that paper.

    Examples
    --------
    >>> print(f"{sigma_from_friction_velocity(0.4, inverse_obukhov_length=-0.03):.3f}")
    1.200
    """
    cube = 12 - 0.5 * boundary_layer_height * inverse_obukhov_length
    return friction_velocity * at_least(power(at_least(cube, 1.0), 1 / 3), 2.5)


@ufunc
def stability_correction(height_over_length: Number) -> Number:
    """The stability correction ψ of the logarithmic wind profile, by Businger and Dyer.

    The wind speed at the height z, over the roughness length z0 and with the friction velocity `u*`, is

        V = (u*/κ) (ln(z/z0) − ψ)

    The form for stable air holds up to about z/L = 1. Unstable air has Paulson's form, in x = (1 − 16 z/L)^(1/4).

        ψ = −5 z/L                                           for z/L ≥ 0
        ψ = ln((1 + x)² (1 + x²) / 8) − 2 atan(x) + π/2      for z/L < 0

    Parameters
    ----------
    height_over_length
        The height divided by the Obukhov length, z/L. It is positive in stable air and negative in unstable air.

    Returns
    -------
    float or array
        The correction ψ, which has no unit. It is negative in stable air and positive in unstable air.

    References
    ----------
    - Businger and Dyer's profile, with Paulson's form for unstable air. The formulas have not been checked against
      their papers.

    Examples
    --------
    >>> print(f"{stability_correction(0.2):.3f} {stability_correction(-1.0):.3f}")
    -1.000 1.116
    """
    if height_over_length >= 0:
        return -5 * height_over_length
    x = math.sqrt(math.sqrt(1 - 16 * height_over_length))
    return math.log((1 + x) ** 2 * (1 + x * x) / 8) - 2 * math.atan(x) + math.pi / 2


@ufunc
def charnock_friction_velocity(
    speed: Speed, height: Length, *, constant: Number = CHARNOCK, correction: Number = 0.0
) -> Speed:
    """The friction velocity over the sea, whose roughness length grows with the wind by Charnock's relation.

    These two equations are solved together for the friction velocity `u*`, with g = 9.81 m/s²:

        z0 = A u*² / g
        V = (u*/κ) (ln(z/z0) − ψ)

    `sigma_from_friction_velocity` turns the result into a standard deviation of the wind speed.

    Parameters
    ----------
    speed
        The mean wind speed V at `height`, in m/s.
    height
        The height z above the sea, in m.
    constant
        Charnock's constant A. It is about 0.011 on the open sea and 0.034 near coasts.
    correction
        The stability correction ψ at that height, from `stability_correction`. It is 0 in neutral air.

    Returns
    -------
    float or array
        The friction velocity `u*`, in m/s.

    References
    ----------
    - Charnock (1955). The relation has not been checked against that paper.

    Examples
    --------
    >>> print(f"{2.5 * charnock_friction_velocity(10.0, 100.0):.4f}")
    0.7201
    """
    # Newton's method on y = κV/u*, which solves y − 2 ln y = ln(zg / (A κ² V²)) − ψ.
    known = log(height * GRAVITY / (constant * (KARMAN * at_least(speed, 1e-3)) ** 2)) - correction
    y = known + 2 * log(at_least(known, 1.0) + 5)
    for _ in range(3):
        y -= (y - 2 * log(y) - known) / (1 - 2 / y)
    return KARMAN * speed / y


@ufunc
def argyle_scatter(speed: Speed, *, slope: Number = 0.0106, intercept: Speed = 0.0869) -> Speed:
    """The standard deviation of σ between 10-minute records, as fitted at the Greater Gabbard offshore wind farm.

    It can stand in for a measured value in the representative turbulence σ + 1.28 σσ. The fit is from this one site.

        σσ = 0.0106 V + 0.0869

    Parameters
    ----------
    speed
        The mean wind speed V, in m/s.
    slope
        The factor on V, which has no unit.
    intercept
        The constant term, in m/s.

    Returns
    -------
    float or array
        The standard deviation of σ, σσ, in m/s.

    References
    ----------
    - Argyle et al. (2015), "Turbulence intensity within large offshore wind farms", EWEA 2015, eq. 9.

    Examples
    --------
    >>> print(f"{argyle_scatter(10.0):.4f}")
    0.1929
    """
    return slope * speed + intercept
