"""Maps of a farm."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import FixedFormatter

from tifield._classes import CATEGORIES
from tifield._errors import InputError
from tifield._schema.coordinates.crs import in_one_piece, near_longitude
from tifield._schema.coordinates.grid import WGS84, degrees_of, grid_of, longitude_order
from tifield.plot._common import axes_or_new, eastings, label_axes, label_map, short, variable_over
from tifield.plot._styles import TI_OF_FREE_STREAM

_MOST_LABELS = 100
_PERCENT = ("ti_waked", "ti_effective", "margin", "wake_loss")
_LABELS = {
    "speed_waked": "Wind speed (m/s)",
    "ti_waked": TI_OF_FREE_STREAM,
    "ti_effective": "Effective turbulence intensity (%)",
    "margin": "Margin under the design turbulence (%)",
    "energy_net": "Net annual energy production (GWh)",
    "wake_loss": "Wake loss (%)",
}
_CHANGES = {
    "speed_waked": "wind speed (m/s)",
    "ti_waked": "turbulence intensity (percentage points)",
    "ti_effective": "effective turbulence intensity (percentage points)",
    "margin": "margin (percentage points)",
    "energy_net": "net AEP (GWh)",
    "wake_loss": "wake loss (percentage points)",
}
_STATISTICS = {"_mean": "Mean change", "_spread": "Standard deviation of the change"}


def margin_map(result: xr.Dataset, *, reach: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw a map of the turbines, coloured by the margin of their effective turbulence under the design turbulence.

    Turbines that pass are circles, those that fail are triangles, and those with no verdict are crosses. In a farm of
    up to 100 turbines, they are named where there is room, starting with the worst.

    Parameters
    ----------
    result
        A result of `suitability`, for one site and one Wöhler exponent.
    reach
        The margin at the ends of the colour scale, as a fraction: with 0.1 the colours run from −10 % to +10 %. Give
        two maps the same value to compare them. None fits the scale to the margins.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map, in the farm's coordinates. The colour bar shows the margin in percent.
    """
    percent = 100 * variable_over(result, "margin", ["turbine"], "suitability()").values
    draw_margins(ax := axes_or_new(ax), result, percent, reach)
    if percent.size <= _MOST_LABELS:
        _name_turbines(ax, result, percent)
    return ax


def draw_margins(ax: Axes, result: xr.Dataset, percent: np.ndarray, reach: float | None = None) -> None:
    x, y = eastings(result), result.turbine_y.values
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
    ax.margins(0.07)
    label_map(ax, result)
    ax.set_adjustable("datalim")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, handletextpad=0.1, borderaxespad=0)
    ax.figure.colorbar(dots, ax=ax, label=_LABELS["margin"])


def _name_turbines(ax: Axes, result: xr.Dataset, margin: np.ndarray) -> None:
    """The worst first, and none that would cover another."""
    x, y = eastings(result), result.turbine_y.values
    size = ax.get_position().size * ax.figure.get_size_inches() * 72  # type: ignore[union-attr]
    across = np.cos(np.radians(y.mean())) if result.turbine_x.attrs.get("units") == "degrees_east" else 1.0
    points = np.column_stack([x * across, y])
    points = points * 0.75 * np.min(size / (np.ptp(points, axis=0) + 1e-9))
    boxes: list[tuple[np.ndarray, float]] = []
    for index in np.argsort(np.nan_to_num(margin, nan=-np.inf), kind="stable"):
        text = short(result.turbine.values[index], 16)
        width = 4.4 * len(text)
        if not any((np.abs(points[index] - other) < ((width + own) / 2, 9)).all() for other, own in boxes):
            boxes.append((points[index], width))
            ax.annotate(text, (x[index], y[index]), (0, 7), textcoords="offset points", ha="center", size=7)


def field_map(result: xr.Dataset, *, variable: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a map of one variable of a flow field, a turbulence field or a sweep over a region.

    Pixels with no value are grey. On a map of more than 1,000 values the colour scale leaves out the lowest and the
    highest 0.5 %, because the extremes lie right behind the rotors. The scales of `margin` and of a change are
    symmetric about 0.

    Parameters
    ----------
    result
        A result of `flow_field` or `turbulence_field`, or the `farm_summary` of a sweep. Select one value of any other
        dimension of the variable first, such as the wind speed or the height.
    variable
        The name of the variable, such as `"ti_waked"` or `"required_class"`. None takes the first that the result has
        of `"speed_waked"`, `"margin"` and `"ti_effective"`.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map. The colour bar shows `ti_waked`, `ti_effective`, `margin` and `wake_loss` in percent,
        `energy_net` in GWh a year, their changes likewise, the members' agreement in percent, and any other variable
        in its own unit.
    """
    if variable is None:
        held = [name for name in ("speed_waked", "margin") if name in getattr(result, "variables", ())]
        variable = held[0] if held else "ti_effective"
    grid = grid_of(result) if isinstance(result, xr.Dataset) else None
    field = variable_over(result, variable, grid[:2] if grid else "yx", "flow_field(), turbulence_field() or a sweep")
    is_class = variable == "required_class" or "flag_meanings" in field.attrs
    values, style, scale = _categories(field) if is_class else _shades(field, variable)
    ax, (y, x) = axes_or_new(ax), (field[dim] for dim in field.dims)
    degrees = degrees_of(result.variables)
    # Rotated axes mean nothing to a reader.
    if degrees and (x.name not in result.coords or x.attrs.get("standard_name") == "grid_longitude"):
        y, x = (result[name].transpose(*field.dims) for name in degrees)
    is_geographic = (degrees is not None and degrees[0] == y.name) or x.attrs.get("units") == "degrees_east"
    if is_geographic and x.ndim == 1:
        east, order = longitude_order(x.values.astype(float))
        x, values = xr.DataArray(east, attrs=x.attrs), values[:, order]
    elif is_geographic:
        x = x.copy(data=in_one_piece(x.values.ravel(), WGS84).reshape(x.shape))
    ax.set_facecolor("0.8")
    mesh = ax.pcolormesh(x, y, values, rasterized=True, **style)
    limits = {"xlim": sorted(ax.get_xlim()), "ylim": sorted(ax.get_ylim())}
    if (
        "turbine_x" in result.coords
        and "turbine" in result.dims
        and not any("turbine" in v.dims for v in result.values())
    ):
        east = result.turbine_x.values
        east = near_longitude(east, float(x.mean())) if result.turbine_x.attrs.get("units") == "degrees_east" else east
        ax.plot(east, result.turbine_y, "o", color="white", markeredgecolor="0.1", markersize=3.5)
    label_axes(ax, is_geographic, y, x.attrs.get("units", "m"))
    ax.set(**limits)
    ax.figure.colorbar(mesh, ax=ax, **scale)
    return ax


def _categories(field: xr.DataArray) -> tuple[np.ndarray, dict[str, Any], dict[str, Any]]:
    """Turbulence categories as text, or those values of a CF flag that occur. An unknown is drawn as no data."""
    names: dict[Any, str]
    if field.dtype.kind in "fiu":
        meanings = dict(enumerate(field.attrs["flag_meanings"].split()))
        shown = {code: word for code, word in meanings.items() if word != "unknown" and (field == code).any()}
        names = {code: word.replace("_", " ") for code, word in shown.items()} or {-1: ""}
        label = str(field.attrs.get("long_name", field.name))
        label = textwrap.fill(label[:1].upper() + label[1:], 45)
    else:
        names, label = dict(zip(CATEGORIES, CATEGORIES, strict=True)), "Turbulence category"
    values = np.select([field.values == code for code in names], list(range(len(names))), np.nan)
    style = {"cmap": colormaps["viridis"].resampled(len(names)), "vmin": -0.5, "vmax": len(names) - 0.5}
    return values, style, {"label": label, "ticks": range(len(names)), "format": FixedFormatter(list(names.values()))}


def _shades(field: xr.DataArray, variable: str) -> tuple[np.ndarray, dict[str, Any], dict[str, Any]]:
    if field.dtype.kind not in "fiub":
        raise InputError(f"variable: {variable} holds no numbers, so it cannot be mapped. Choose another variable.")
    subject, is_change, statistic = variable.partition("_change")
    factor = 100.0 if subject in _PERCENT else 1e-3 if subject == "energy_net" else 1.0
    label = f"{field.attrs.get('long_name', variable)} ({field.attrs.get('units', '1')})".removesuffix(" (1)")
    if statistic == "_agreement":
        factor, label = 100.0, "Members that agree on the sign (%)"
    elif is_change and subject in _CHANGES:
        label = f"{_STATISTICS.get(statistic, 'Change')} in {_CHANGES[subject]}"
    values = field.values * factor
    known = values[np.isfinite(values)]
    # The extremes lie right behind the rotors, where the models do not hold, and would flatten all else.
    low, high = np.percentile(known, [0.5, 99.5] if known.size > 1000 else [0, 100]) if known.size else (0.0, 1.0)
    colours = "viridis" if variable in ("speed_waked", "energy_net") else "magma_r"
    if variable == "margin":
        # A field's worst pixels lie beside the rotors; a map's worst cells are what its reader looks for.
        worst = np.percentile(known, 10) if known.size > 1000 else low
        colours, high = "RdBu", max(abs(high), abs(worst), 1.0)
        low = -high
    elif is_change and statistic in ("", "_mean"):
        # Neither red nor blue, since a rise is good for one variable and bad for the next.
        colours, high = "PuOr", max(abs(low), abs(high)) or 1.0
        low = -high
    beyond = ("neither", "min", "max", "both")[int((known < low).any()) + 2 * int((known > high).any())]
    return (
        values,
        {"cmap": colours, "vmin": low, "vmax": high},
        {"label": _LABELS.get(variable, textwrap.fill(label, 50)), "extend": beyond},
    )
