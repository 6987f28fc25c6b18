"""The published formulas as Numba ufuncs.

Each takes numbers, NumPy or dask arrays, DataArrays and pint Quantities, and can be called from Numba code. Bare
numbers are in SI units, with turbulence intensities as fractions and distances in rotor diameters. Labelled values are
checked and converted, and give a result with its unit. NaN in gives NaN out.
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
