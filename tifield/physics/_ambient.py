"""Turbulence of the undisturbed wind."""

import math

from tifield._jit.ufunc import ufunc


@ufunc
def sigma_from_roughness(speed: float, height: float, roughness: float) -> float:
    """Mean standard deviation of speed in neutral air, in m/s (Frandsen and Madsen, eq. 1).

    σ = 2.5 u* = V / ln(z/z0). NaN where the height is not above the roughness length.

    >>> print(f"{sigma_from_roughness(10.0, 50.0, 0.01):.3f}")
    1.174
    """
    return speed / math.log(height / roughness) if height > roughness else math.nan


@ufunc
def terrain_factor(lateral_ratio: float, vertical_ratio: float) -> float:
    """The turbulence structure correction C_CT for complex terrain (IEC 61400-1:2005, note 18).

    C_CT = √(1 + (σ2/σ1)² + (σ3/σ1)²) / 1.375. The standard gives 1.15 for a complex site with no data.

    >>> print(f"{terrain_factor(1.0, 1.0):.3f}")
    1.260
    """
    return math.sqrt(1 + lateral_ratio**2 + vertical_ratio**2) / 1.375
