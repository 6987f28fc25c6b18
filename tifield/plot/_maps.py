"""Maps of a farm."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from tifield._errors import InputError
from tifield.plot._common import axes_or_new, label_map, variable_over

_MOST_LABELS = 100
_PERCENT = ("ti_waked", "ti_effective", "margin", "wake_loss")
_LABELS = {
    "speed_waked": "Wind speed (m/s)",
    "ti_waked": "Turbulence intensity (% of the free speed)",
    "ti_effective": "Effective turbulence intensity (%)",
    "margin": "Margin under the design turbulence (%)",
    "wake_loss": "Wake loss (%)",
}


def margin_map(result: xr.Dataset, *, reach: float | None = None, ax: Axes | None = None) -> Axes:
    """The turbines of a `suitability` result, coloured by margin. Those that fail are triangles.

    With `reach`, the colours run from −reach to +reach, so that two maps can share them.
    """
    percent = 100 * variable_over(result, "margin", ["turbine"], "suitability()").values
    ax = axes_or_new(ax)
    x, y = result.turbine_x.values, result.turbine_y.values
    known = percent[np.isfinite(percent)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    if reach:
        low, high = -100 * abs(reach), 100 * abs(reach)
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
    ax.figure.colorbar(dots, ax=ax, label=_LABELS["margin"])
    return ax


def field_map(result: xr.Dataset, variable: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A variable of `flow_field` or `turbulence_field`, with the turbines. By default the speed, or else the margin."""
    if variable is None:
        held = [name for name in ("speed_waked", "margin") if name in getattr(result, "variables", ())]
        variable = held[0] if held else "ti_effective"
    field = variable_over(result, variable, ["y", "x"], "flow_field() or turbulence_field()")
    if field.dtype.kind not in "fiub":
        raise InputError(f"variable: {variable} holds no numbers. Choose another.")
    values = field.values * (100.0 if variable in _PERCENT else 1.0)
    known = values[np.isfinite(values)]
    # The extremes lie right behind the rotors, where the models do not hold, and would flatten all else.
    low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0.0, 1.0)
    colours = "viridis" if variable == "speed_waked" else "magma_r"
    if variable == "margin":
        colours, high = "RdBu", max(abs(high), 1.0)
        low = -high
    beyond = ("neither", "min", "max", "both")[int((known < low).any()) + 2 * int((known > high).any())]
    ax = axes_or_new(ax)
    ax.set_facecolor("0.8")
    mesh = ax.pcolormesh(field.x, field.y, values, cmap=colours, vmin=low, vmax=high, rasterized=True)
    limits = {"xlim": sorted(ax.get_xlim()), "ylim": sorted(ax.get_ylim())}
    if "turbine_x" in result.coords:
        ax.plot(result.turbine_x, result.turbine_y, "o", color="white", markeredgecolor="0.1", markersize=3.5)
        label_map(ax, result)
    ax.set(**limits)
    described = f"{field.attrs.get('long_name', variable)} ({field.attrs.get('units', '1')})".removesuffix(" (1)")
    ax.figure.colorbar(mesh, ax=ax, label=_LABELS.get(variable, described), extend=beyond)
    return ax
