"""Figures of results. Each function draws on the Matplotlib axes it is given, or on new ones, and returns them."""

from tifield.plot._curves import power_along_row, ti_by_direction
from tifield.plot._maps import field_map, margin_map

__all__ = ["field_map", "margin_map", "power_along_row", "ti_by_direction"]
