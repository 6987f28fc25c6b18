"""The site assessment of IEC 61400-1, and the site conditions that its checks need.

- `assessment` grades every turbine on nine checks, and finds the lowest IEC class that passes. `Limits` changes the
  limits of those checks.
- `extreme_wind` estimates the 50-year wind speed V50 from a long series.
- `long_term` corrects a met mast's records to the long term, by measure-correlate-predict (MCP).
- `read_terrain` reads an elevation map, and `terrain_complexity` finds the terrain's class, the turbulence structure
  correction C_CT and the inflow angle.
- `air_density` gives the density from pressure, temperature or elevation.

The rules of edition 3 follow IEC 61400-1:2005. Those of amendment 1 and of edition 4 rest on secondary sources or are
unchecked, so compare them with your copy of the standard before you submit an assessment.
"""

from tifield._formats import read_terrain
from tifield.site._air_density import air_density
from tifield.site._assessment import assessment
from tifield.site._extremes.extreme_wind import extreme_wind
from tifield.site._limits import Limits
from tifield.site._long_term.long_term import long_term
from tifield.site._terrain import terrain_complexity

__all__ = ["Limits", "air_density", "assessment", "extreme_wind", "long_term", "read_terrain", "terrain_complexity"]
