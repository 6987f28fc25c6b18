"""Spacing and wind sector management."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tifield._schema.coordinates.crs import METRES_PER_DEGREE, coordinate, in_one_piece, metres_per_unit
from tifield._schema.farm import checked_farm
from tifield.plot._common import axes_or_new, label_map, variable_over
from tifield.plot._styles import Results, by_label, free_colour, joined


def loss_by_spacing(
    result: Results, *, least: float | xr.DataArray | xr.Dataset | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the wake loss of a turbine behind one other against their spacing.

    A dashed curve shows the marginal loss: the annual energy production (AEP) that one more rotor diameter of spacing
    gains.

    Parameters
    ----------
    result
        A result of `design.spacing_losses`. A dictionary of such results draws each in its own colour, with its key as
        the label.
    least
        The least spacing at which the turbine passes its IEC class: a number in rotor diameters, or a result of
        `design.least_spacing` with one spacing. Closer spacings are shaded as failing. None shades nothing.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with both losses in percent of the gross AEP against the spacing in rotor diameters.

    References
    ----------
    - Bachhal et al., "Wake and turbulence analysis for wind turbine layouts in an island", figures 7 and 8.
    """
    ax = axes_or_new(ax, (7, 4.5))
    for label, one in by_label(result):
        colour = free_colour(ax)
        for name, word, style in (
            ("wake_loss", "wake loss", "o-"),
            ("marginal_loss", "gain from one more rotor diameter", "s--"),
        ):
            loss = variable_over(one, name, ["spacing"], "design.spacing_losses()")
            ax.plot(loss.spacing, 100 * loss, style, color=colour, markersize=4, label=joined(label, word))
    left, right = ax.get_xlim()
    if isinstance(least, xr.Dataset):
        least = variable_over(least, "spacing", [], "design.least_spacing()")
    if least is not None and float(least) > left:
        ax.axvspan(left, min(float(least), right), color="0.88", label="fails its IEC class")
    ax.set(
        xlabel="Spacing (rotor diameters)",
        ylabel="Share of the gross AEP (%)",
        xlim=(left, right),
        ylim=(0, 1.05 * ax.dataLim.ymax or None),
    )
    ax.legend(frameon=False)
    return ax


def stops(farm: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw a farm's rules of wind sector management on a map.

    Each rule is a wedge at its turbine, which covers the rule's wind directions and so points into the wind. A rule
    that stops the turbine is orange, and one that runs it in a reduced mode is blue.

    Parameters
    ----------
    farm
        A wind farm with its rules, as from `curtail`.
    ax
        The Matplotlib axes to draw on, such as those of `margin_map`. Empty axes also get the turbines and the axis
        labels. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map, in the farm's coordinates.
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
