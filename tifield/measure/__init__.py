"""Learn from a mast or an operating farm, after Hansen et al. (2012), Argyle et al. (2015) and Gerke et al. (2018).

A bin or a fit with too little data is NaN, beside its count.
"""

from tifield.measure._calibration import calibrate
from tifield.measure._cfd import cfd_turbulence
from tifield.measure._cleaning import clean
from tifield.measure._comparison import compare_models
from tifield.measure._farm_deficits import farm_efficiency, row_deficit
from tifield.measure._free_stream import free_stream, nacelle_regression, speed_from_power
from tifield.measure._masts.climate import mast_climate
from tifield.measure._masts.interval import margin_interval
from tifield.measure._masts.length_scale import length_scale
from tifield.measure._masts.lifetime import lifetime
from tifield.measure._masts.scatter import fit_scatter
from tifield.measure._masts.stability import stability
from tifield.measure._nacelles import nacelle_agreement
from tifield.measure._pair_deficit import pair_deficit
from tifield.measure._power_curve import power_curve
from tifield.measure._turbulence import measured_turbulence
from tifield.measure._vanes.north import north_offsets

__all__ = [
    "calibrate",
    "cfd_turbulence",
    "clean",
    "compare_models",
    "farm_efficiency",
    "fit_scatter",
    "free_stream",
    "length_scale",
    "lifetime",
    "margin_interval",
    "mast_climate",
    "measured_turbulence",
    "nacelle_agreement",
    "nacelle_regression",
    "north_offsets",
    "pair_deficit",
    "power_curve",
    "row_deficit",
    "speed_from_power",
    "stability",
]
