"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

from tifield.site._air_density import air_density

__all__ = ["air_density"]
from tifield.site._extremes.extreme_wind import extreme_wind
from tifield.site._long_term.long_term import long_term

__all__ = ["extreme_wind", "long_term"]
from tifield._formats import read_terrain
from tifield.site._terrain import terrain_complexity

__all__ = ["read_terrain", "terrain_complexity"]
