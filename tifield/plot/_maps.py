"""Maps of a farm."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from tifield.plot._common import axes_or_new, label_map, variable_over

_MOST_LABELS = 100


def margin_map(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The turbines of a `suitability` result, coloured by margin. Those that fail are triangles."""
    percent = 100 * variable_over(result, "margin", ["turbine"], "suitability()").values
    ax = axes_or_new(ax)
    x, y = result.turbine_x.values, result.turbine_y.values
    known = percent[np.isfinite(percent)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    if low < 0:
        colours, norm = "RdBu", Normalize(-max(-low, high), max(-low, high))
    else:
        # Red is kept for failure, and the scale spans the margins so that their differences show.
        colours, norm = "GnBu", Normalize(np.floor(low), np.floor(high) + 1)
    style = {"s": 110 if x.size <= _MOST_LABELS else 25, "edgecolors": "0.2", "linewidths": 0.6}
    for chosen, marker, label in ((percent >= 0, "o", "passes"), (percent < 0, "v", "fails")):
        dots = ax.scatter(x[chosen], y[chosen], c=percent[chosen], cmap=colours, norm=norm, marker=marker, **style)  # type: ignore[arg-type]
        if chosen.any():
            ax.plot([], [], marker, color="0.85", markeredgecolor="0.2", label=f"{label} ({chosen.sum()})")
    if (unknown := np.isnan(percent)).any():
        ax.plot(x[unknown], y[unknown], "x", color="0.3", label=f"no verdict ({unknown.sum()})")
    if x.size <= _MOST_LABELS:
        for name, place in zip(result.turbine.values, zip(x, y, strict=True), strict=True):
            ax.annotate(str(name), place, (0, 7), textcoords="offset points", ha="center", size=7, parse_math=False)
    ax.margins(0.07)
    label_map(ax, result)
    ax.set_adjustable("datalim")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, handletextpad=0.1, borderaxespad=0)
    ax.figure.colorbar(dots, ax=ax, label="Margin under the design turbulence (%)")
    return ax
