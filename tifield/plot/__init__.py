"""Figures of results. Each function draws on the Matplotlib axes it is given, or on new ones, and returns them.

A figure of curves also takes a dictionary of results, such as one for each model, and gives each its own colour and
its key as the label. A later call on the same axes goes on with new colours.
"""

from tifield.plot._curves import power_along_row, ti_by_direction
from tifield.plot._design import loss_by_spacing, stops
from tifield.plot._maps import field_map, margin_map
from tifield.plot._measurements import (
    measured_by_direction,
    model_comparison,
    power_curve,
    power_deficit,
    stability_shares,
)
from tifield.plot._rose import wind_rose
from tifield.plot._turbulence import ti_by_spacing, ti_by_speed

__all__ = [
    "field_map",
    "loss_by_spacing",
    "margin_map",
    "measured_by_direction",
    "model_comparison",
    "power_along_row",
    "power_curve",
    "power_deficit",
    "stability_shares",
    "stops",
    "ti_by_direction",
    "ti_by_spacing",
    "ti_by_speed",
    "wind_rose",
]
