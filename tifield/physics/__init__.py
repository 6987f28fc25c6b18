"""The published formulas for turbulence, wakes and stability, one function each.

Use them to check a number by hand, to draw a formula, or to build a wake model of your own. To use a wake formula on a
wind farm, choose its model in `tifield.models`.

| Subject | Formulas |
|---|---|
| Design turbulence of IEC 61400-1 | `normal_turbulence`, `normal_turbulence_ed2`, `normal_turbulence_weibull` |
| Extreme turbulence, and complex terrain | `extreme_turbulence`, `terrain_factor` |
| Ambient turbulence | `sigma_from_roughness`, `sigma_from_tke`, `sigma_from_friction_velocity`, `argyle_scatter` |
| Stability, and the sea | `bulk_richardson`, `obukhov_length`, `stability_correction`, `charnock_friction_velocity` |
| Added turbulence | `frandsen`, `frandsen_ed3`, `larsen`, `quarton`, `hassan`, `crespo_hernandez`, `ishihara_qian` |
| Wind speed deficit, and blockage | `jensen`, `bastankhah`, `self_similar` |
| Width of a wake | `frandsen_half_width`, `ishihara_qian_width`, `bastankhah_width`, `turbopark_width` |
| Lengths in a wake | `vermeulen_length`, `wake_length_scale` |
| Large-farm turbulence | `frandsen_madsen`, `frandsen_madsen_approximation`, `farm_ambient`, `farm_ambient_profile` |
| Wind above a large farm | `farm_roughness`, `geostrophic_friction_velocity`, `geostrophic_hub_speed` |

Each formula is a Numba ufunc. It takes numbers, NumPy or dask arrays, DataArrays and pint Quantities, broadcasts them
against each other, and can be called from Numba code. NaN in gives NaN out.

Bare numbers are in SI units. A turbulence intensity (TI) is a fraction, and a distance in a wake is in rotor diameters
(D). A Quantity, or a DataArray with a `units` attribute, is checked and converted, and gives a result with its unit. A
formula does not warn when it is used outside its valid range.

In the equations, σ is the standard deviation of the wind speed within a 10-minute record, Ct is the thrust coefficient,
and κ = 0.4 is von Kármán's constant. A constant that is an argument stands there with its default value. Where a
formula is known only through a secondary source, its references say so.

Examples
--------
>>> from tifield import physics
>>> physics.frandsen([3, 5, 7], 0.8).round(3).tolist()  # the TI added at 3, 5 and 7 D behind a rotor with Ct = 0.8
[0.239, 0.167, 0.129]
"""

from tifield.physics._added import (
    crespo_hernandez,
    frandsen,
    frandsen_ed3,
    frandsen_half_width,
    hassan,
    ishihara_qian,
    ishihara_qian_width,
    larsen,
    quarton,
    vermeulen_length,
)
from tifield.physics._ambient import (
    argyle_scatter,
    charnock_friction_velocity,
    sigma_from_friction_velocity,
    sigma_from_roughness,
    sigma_from_tke,
    stability_correction,
    terrain_factor,
)
from tifield.physics._blockage import self_similar
from tifield.physics._deficit import bastankhah, bastankhah_width, jensen, turbopark_width
from tifield.physics._iec import extreme_turbulence, normal_turbulence, normal_turbulence_ed2, normal_turbulence_weibull
from tifield.physics._large_farm import (
    farm_ambient,
    farm_ambient_profile,
    farm_roughness,
    frandsen_madsen,
    frandsen_madsen_approximation,
    geostrophic_friction_velocity,
    geostrophic_hub_speed,
    wake_length_scale,
)
from tifield.physics._stability import bulk_richardson, obukhov_length

__all__ = [
    "argyle_scatter",
    "bastankhah",
    "bastankhah_width",
    "bulk_richardson",
    "charnock_friction_velocity",
    "crespo_hernandez",
    "extreme_turbulence",
    "farm_ambient",
    "farm_ambient_profile",
    "farm_roughness",
    "frandsen",
    "frandsen_ed3",
    "frandsen_half_width",
    "frandsen_madsen",
    "frandsen_madsen_approximation",
    "geostrophic_friction_velocity",
    "geostrophic_hub_speed",
    "hassan",
    "ishihara_qian",
    "ishihara_qian_width",
    "jensen",
    "larsen",
    "normal_turbulence",
    "normal_turbulence_ed2",
    "normal_turbulence_weibull",
    "obukhov_length",
    "quarton",
    "self_similar",
    "sigma_from_friction_velocity",
    "sigma_from_roughness",
    "sigma_from_tke",
    "stability_correction",
    "terrain_factor",
    "turbopark_width",
    "vermeulen_length",
    "wake_length_scale",
]
