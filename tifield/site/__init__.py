"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

from tifield._formats import read_terrain
from tifield.site._air_density import air_density
from tifield.site._assessment import assessment
from tifield.site._extremes.extreme_wind import extreme_wind
from tifield.site._limits import Limits
from tifield.site._long_term.long_term import long_term
from tifield.site._terrain import terrain_complexity

__all__ = ["Limits", "air_density", "assessment", "extreme_wind", "long_term", "read_terrain", "terrain_complexity"]
