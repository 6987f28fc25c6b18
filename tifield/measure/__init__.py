"""Analyse the 10-minute records of a met mast, or the SCADA of an operating wind farm.

Start with `clean`, which flags faulty records. Then:

- For a met mast, `mast_climate` gives the wind climate with its turbulence intensity (TI), shear and IEC class, and
  `margin_interval` says how certain a verdict on that climate is. `stability` and `lifetime` take atmospheric stability
  into account. `fit_scatter` and `length_scale` describe the turbulence further.
- For SCADA, `north_offsets` corrects the wind vanes, and `free_stream` gives the undisturbed wind that the other
  functions need. `nacelle_regression`, `nacelle_agreement`, `speed_from_power` and `power_curve` check the sensors and
  the turbines.
- For the wakes in SCADA, `pair_deficit`, `row_deficit` and `farm_efficiency` measure the loss of power, and
  `measured_turbulence` the TI. `compare_models` ranks the wake turbulence models, and `calibrate` fits a model.
- For a CFD run, `cfd_turbulence` gives the effective turbulence.

σ, the variable `sigma`, is the standard deviation of the wind speed within a record. TI is σ over the mean wind speed,
as a fraction. D is the rotor diameter.

A bin or a fit with too little data is NaN, beside its `count` of records, or else raises an `InputError`. Beside a mean
such as `power_deficit` stand the standard deviation of its records, `power_deficit_std`, and its standard error,
`power_deficit_error`. The standard errors of bins take the records as independent, and so are too small.

The methods are those of Hansen et al. (2012), Argyle et al. (2015) and Gerke et al. (2018). Each function gives its
reference.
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
