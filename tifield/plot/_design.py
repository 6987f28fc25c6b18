"""Spacing and sector management."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tifield._schema.crs import METRES_PER_DEGREE, coordinate, in_one_piece, metres_per_unit
from tifield._schema.farm import checked_farm
from tifield.plot._common import axes_or_new, label_map, variable_over
from tifield.plot._styles import Results, by_label, free_colour, joined


def loss_by_spacing(
    result: Results, *, least: float | xr.DataArray | xr.Dataset | None = None, ax: Axes | None = None
) -> Axes:
    """The wake loss and the marginal loss of `design.spacing_losses`. Spacings under `least` are shaded as failing.

    Several results, by their labels, get a colour each.
    """
    ax = axes_or_new(ax, (7, 4.5))
    for label, one in by_label(result):
        colour = free_colour(ax)
        for name, word, style in (
            ("wake_loss", "wake loss", "o-"),
            ("marginal_loss", "won by one more diameter", "s--"),
        ):
            loss = variable_over(one, name, ["spacing"], "design.spacing_losses()")
            ax.plot(loss.spacing, 100 * loss, style, color=colour, markersize=4, label=joined(label, word))
    left, right = ax.get_xlim()
    if isinstance(least, xr.Dataset):
        least = variable_over(least, "spacing", [], "design.least_spacing()")
    if least is not None and float(least) > left:
        ax.axvspan(left, min(float(least), right), color="0.88", label="fails its class")
    ax.set(
        xlabel="Spacing (rotor diameters)",
        ylabel="Share of the gross energy (%)",
        xlim=(left, right),
        ylim=(0, 1.05 * ax.dataLim.ymax or None),
    )
    ax.legend(frameon=False)
    return ax


def stops(farm: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """A farm's rules as wedges that point into the wind, on a map of its own or over `margin_map`.

    Stops are red, and reduced modes blue.
    """
    checked, is_new = checked_farm(farm), ax is None or not ax.has_data()
    ax, crs = axes_or_new(ax), checked.crs
    x, y = (coordinate(checked.dataset[f"turbine_{axis}"], crs, axis) for axis in "xy")
    x = in_one_piece(x, crs)
    is_geographic = crs is not None and crs.is_geographic
    reach = 1.5 * checked.rotor_diameter / (METRES_PER_DEGREE if is_geographic else metres_per_unit(crs))
    owner = np.repeat(np.arange(x.size), np.diff(checked.stops.first))
    rules = owner, checked.stops.direction, checked.stops.width, checked.stops.power_max
    for turbine, start, width, cap in zip(*rules, strict=True):
        angle = np.radians(start + np.linspace(0, width, 30))
        east = np.append(0, np.sin(angle)) / (np.cos(np.radians(y[turbine])) if is_geographic else 1)
        ax.fill(
            x[turbine] + reach[turbine] * east,
            y[turbine] + reach[turbine] * np.append(0, np.cos(angle)),
            color="#0072B2" if cap else "#D55E00",
            alpha=0.5,
            lw=0.5,
            zorder=0,
        )
    if is_new:
        ax.plot(x, y, "o", color="0.3", markersize=3)
        label_map(ax, checked.dataset)
    return ax
