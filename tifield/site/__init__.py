"""The site assessment of IEC 61400-1: every check, and the conditions that the checks need."""

from tifield.site._air_density import air_density

__all__ = ["air_density"]
