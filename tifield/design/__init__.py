"""Find what to change when a wind farm fails on effective turbulence, and what that costs.

- `least_spacing` gives the least distance at which a turbine meets its IEC class behind one other, and `spacing_losses`
  the wake loss at each distance.
- `blame` says which neighbours, wind directions and wind speeds cause a turbine's fatigue.
- `sector_plan` finds rules of wind sector management that make every turbine pass.
- `optimise_layout` moves the turbines for the most annual energy production (AEP) while all of them pass.

They use the same calculations as `suitability` and `annual_energy`. Spacings are in rotor diameters (D).
"""

from tifield.design._blame import blame
from tifield.design._layout import optimise_layout
from tifield.design._plan import sector_plan
from tifield.design._spacing import least_spacing, spacing_losses

__all__ = ["blame", "least_spacing", "optimise_layout", "sector_plan", "spacing_losses"]
