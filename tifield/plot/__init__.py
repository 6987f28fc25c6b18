"""Figures of results: wind roses, turbulence intensity (TI), power curves, wake losses and maps.

Each function draws on the Matplotlib axes in `ax=`, or on a new figure, and returns the axes. Save the figure with
`ax.figure.savefig(...)`.

| Subject | Figures |
|---|---|
| Wind climate | `wind_rose`, `stability_shares` |
| Turbulence intensity | `ti_by_speed`, `ti_by_direction`, `ti_by_spacing` |
| Wake loss | `power_along_row`, `loss_by_spacing` |
| Maps | `margin_map`, `field_map`, and `stops` for wind sector management |
| Met masts and SCADA | `measured_by_direction`, `power_curve`, `power_deficit`, `model_comparison` |

Most figures of curves also take a dictionary of results, such as one for each model. Each result gets its own colour,
and its key is its label. A later call on the same axes goes on with new colours.

If a result has a dimension that the figure cannot show, such as several Wöhler exponents on a map, choose one value
with `.sel()` first. An argument such as `speed=` selects values that the result has, and does not interpolate.

Examples
--------
>>> import tifield
>>> from matplotlib.figure import Figure
>>> farm, climate = tifield.datasets.horns_rev()
>>> ax = tifield.plot.wind_rose(climate, ax=Figure().add_subplot(projection="polar"))
>>> ax.get_legend().get_title().get_text()
'Wind speed (m/s)'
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
