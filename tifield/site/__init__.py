"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

from tifield._formats import read_terrain
from tifield.site._terrain import terrain_complexity

__all__ = ["read_terrain", "terrain_complexity"]
