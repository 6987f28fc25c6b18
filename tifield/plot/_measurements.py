"""The figures of Hansen et al., Argyle et al. and Gerke et al., from the results of `tifield.measure`."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from tifield._errors import InputError, require_choice
from tifield._units import vector
from tifield.plot._common import axes_or_new, chosen, plain_text, variable_over
from tifield.plot._sectors import shares_in
from tifield.plot._styles import (
    COLOURS,
    DASHES,
    DIRECTION,
    SPEED,
    TI_OF_FREE_STREAM,
    Bars,
    Results,
    by_label,
    draw_means,
    finished,
    free_colour,
    groups,
    joined,
    next_line,
)
from tifield.typing import Names, Quantity


def stability_shares(
    climate: xr.Dataset,
    *,
    by: Literal["speed", "direction"] = "speed",
    sector: Quantity | None = None,
    speed_range: Quantity | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw how often each class of atmospheric stability occurs, by wind speed or by wind direction.

    The classes are stacked from very unstable (−3, red) to very stable (3, blue). Bars with fewer than 10 records are
    left out.

    Parameters
    ----------
    climate
        A wind climate that is split by `stability_class`, from `climate_from_series` or `measure.mast_climate` with
        `by=`.
    by
        What the shares are drawn against: `"speed"` for the wind speed, or `"direction"` for the wind direction.
    sector
        The wind directions to count, as a pair (from, to) in degrees, clockwise. None counts all directions.
    speed_range
        The wind speeds to count, as a pair in m/s. A bin counts if its centre is above the first value and at most the
        second. None counts all wind speeds.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with each class's share of the 10-minute records in percent.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, figures 5 and 6.
    """
    require_choice("by", by, ("speed", "direction"))
    count = variable_over(climate, "count", ["stability_class", "direction", "speed"], "climate_from_series(by=...)")
    if sector is not None:
        inside, *more = shares_in(count.direction, sector).values()
        if more:
            raise InputError("sector: this figure takes one sector, as in (45, 135). Draw one figure for each.")
        count = count * inside
    if speed_range is not None:
        ends = vector(speed_range, "m s-1", "speed_range")
        if ends.size != 2 or not (within := (count.speed > ends[0]) & (count.speed <= ends[1])).any():
            raise InputError(
                f"speed_range: {ends.tolist()} holds no wind speed bin of the climate. Give the lowest and the highest "
                "wind speed in m/s, as in (5, 10)."
            )
        count = count.isel(speed=within.values)
    count = count.sum("direction" if by == "speed" else "speed")
    shares, ax = 100 * count / count.sum("stability_class").where(lambda total: total >= 10), axes_or_new(ax, (8, 4.5))
    for share, below in zip(shares, shares.cumsum("stability_class") - shares, strict=True):
        number, width = float(share.stability_class), 0.9 * np.diff(share[by]).min(initial=30)
        style: dict[str, Any] = {"color": colormaps["RdBu"](0.5 + number / 7), "edgecolor": "0.4", "linewidth": 0.4}
        ax.bar(
            share[by],
            share,
            width,
            below,
            label=f"{number:g}" + {-3: " very unstable", 0: " neutral", 3: " very stable"}.get(int(number), ""),
            **style,
        )
    return finished(ax, xlabel=SPEED if by == "speed" else DIRECTION, ylabel="Share of the records (%)", ylim=(0, 100))


def measured_by_direction(
    result: xr.Dataset,
    *,
    speed: Quantity,
    turbine: Names | None = None,
    modelled: Results | None = None,
    bars: Bars = "error",
    ax: Axes | None = None,
) -> Axes:
    """Draw the measured turbulence intensity (TI) against wind direction, beside the modelled TI.

    The figure shows both the mean and the representative TI of the measurements.

    Parameters
    ----------
    result
        A result of `measure.measured_turbulence`.
    speed
        The centre of one of the result's wind speed bins, in m/s. A modelled result must have this wind speed too.
    turbine
        The name of the turbine or met mast. None will do if the results have only one.
    modelled
        A result of `directional_turbulence`. A dictionary of such results draws each in its own colour, with its key as
        the label. None draws the measurements alone.
    bars
        The bars round each measured mean: `"error"` for its standard error (thin), `"std"` for the standard deviation
        of the 10-minute records (wide and pale), `"both"`, or None for no bars.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the TI against the wind direction in degrees. The TI is in percent of the free-stream or the
        local wind speed, as `relative_to` was chosen for the measurements.

    References
    ----------
    - Argyle et al. (2015), "Turbulence intensity within large offshore wind farms", EWEA 2015, figures 5 to 8.
    """
    one, ax, made_by = (
        chosen(result, turbine=turbine, speed=speed),
        axes_or_new(ax, (8, 4)),
        "measure.measured_turbulence()",
    )
    high = 100 * variable_over(one, "ti_representative", ["direction"], made_by)
    draw_means(ax, high.direction, one, "ti_mean", bars, fmt="o", color=COLOURS[0], markersize=3, label="measured mean")
    ax.plot(high.direction, high, "^", color=COLOURS[1], markersize=4, label="measured representative")
    for label, model in [] if modelled is None else by_label(modelled):
        own = chosen(model, turbine=turbine, point=turbine, speed=speed)
        total = variable_over(own, "ti_total", ["direction"], "directional_turbulence()")
        style = next_line(ax) if label else {"color": "0.2"}
        ax.plot(total.direction, 100 * total, drawstyle="steps-mid", lw=1, label=label or "modelled", **style)
    is_local = result.attrs.get("relative_to") == "local"
    return finished(
        ax,
        xlabel=DIRECTION,
        ylabel=TI_OF_FREE_STREAM.replace("free-stream", "local") if is_local else TI_OF_FREE_STREAM,
        xticks=range(0, 361, 45),
        ylim=(0, None),
    )


def power_curve(result: Results, *, turbine: Names | None = None, bars: Bars = "std", ax: Axes | None = None) -> Axes:
    """Draw each turbine's measured power curve beside the stated power curve.

    Parameters
    ----------
    result
        A result of `measure.power_curve`. A dictionary of such results draws each in its own colour, with its key as
        the label.
    turbine
        The name or names of the turbines to draw. None draws all.
    bars
        The bars round each measured mean: `"error"` for its standard error (thin), `"std"` for the standard deviation
        of the 10-minute records (wide and pale), `"both"`, or None for no bars.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the power in kW against the free-stream wind speed in m/s.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, figure 2.
    """
    ax, stated = axes_or_new(ax, (8, 4.5)), "stated power curve"
    for label, whole in by_label(result):
        for part, group in groups(chosen(whole, turbine=turbine), "power_stated", ("speed",), "measure.power_curve()"):
            style: dict[str, Any] = {"color": free_colour(ax), "markersize": 3, "label": joined(label, group)}
            draw_means(ax, part.wind_speed, part, "power", bars, 1e-3, fmt="o", **style)
            ax.plot(part.wind_speed, part.power_stated / 1e3, color="0.2", lw=0.8, label=stated)
            stated = ""
    return finished(ax, xlabel=SPEED, ylabel="Power (kW)")


def power_deficit(result: Results, *, bars: Bars = "error", ax: Axes | None = None) -> Axes:
    """Draw a measured power deficit, or the measured efficiency of the wind farm.

    A result of `measure.pair_deficit` is drawn with its fitted curve, against the wind direction relative to the line
    between the two turbines. One of `measure.row_deficit` is drawn against the distance along the row in rotor
    diameters, and one of `measure.farm_efficiency` against the wind direction.

    Parameters
    ----------
    result
        A result of one of these three functions. A dictionary of results of one kind draws each in its own colour, with
        its key as the label.
    bars
        The bars round each measured mean: `"error"` for its standard error (thin), `"std"` for the standard deviation
        of the 10-minute records (wide and pale), `"both"`, or None for no bars. Hansen et al.'s figures have `"std"`.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the power deficit or the farm efficiency in percent.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, figures 8 to 10.
    """
    axes = {
        "relative_direction": (
            "power_deficit",
            "Wind direction relative to the line between the turbines (°)",
            "Power deficit (%)",
        ),
        "position": ("power_deficit", "Distance from the first turbine (rotor diameters)", "Power deficit (%)"),
        "direction": ("efficiency", DIRECTION, "Farm efficiency (%)"),
    }
    results, made_by = by_label(result), "measure.pair_deficit(), row_deficit() or farm_efficiency()"
    dim = next((dim for dim in axes if dim in getattr(results[0][1], "dims", ())), "position")
    (name, across, up), ax = axes[dim], axes_or_new(ax, (8, 4.5))
    for label, whole in results:
        for part, group in groups(whole, name, (dim,), made_by):
            at, colour = part["distance" if dim == "position" else dim], free_colour(ax)
            style: dict[str, Any] = {"fmt": "o" if "fitted_deficit" in part else "o-", "markersize": 2.5, "lw": 0.8}
            draw_means(ax, at, part, name, bars, color=colour, label=joined(label, group), **style)
            if "fitted_deficit" in part:
                ax.plot(at, 100 * part.fitted_deficit, color=colour)
    return finished(ax, xlabel=across, ylabel=up)


def model_comparison(
    result: xr.Dataset, *, case: int | None = None, speed: Quantity = 7, bars: Bars = "error", ax: Axes | None = None
) -> Axes:
    """Draw the rise in turbulence intensity (TI) in a wake, as measured by SCADA and as each model gives it.

    The figure shows either all single wakes against distance at one wind speed, or one case against wind speed.

    Parameters
    ----------
    result
        A result of `measure.compare_models`.
    case
        The index, from 0, of one of the result's cases, each of which is a turbine behind one or more others. None
        draws all single wakes against their distance in rotor diameters.
    speed
        The centre of the wind speed bin in which the single wakes are drawn, in m/s. It is not used if `case` is given.
    bars
        The bars round each measured mean: `"error"` for its standard error (thin), `"std"` for the standard deviation
        of the 10-minute records (wide and pale), `"both"`, or None for no bars.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the rise in TI in percentage points.

    References
    ----------
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      figures 6, 7 and 9.
    """
    variable_over(result, "modelled_ti_increase", ["model", "case", "speed"], "measure.compare_models()")
    if case is None:
        one = chosen(result, speed=speed).isel(speed=0, case=result.wakes.values == 1).sortby("distance")
        at, across = one.distance, f"Distance (rotor diameters), at {float(one.speed):g} m/s"
    elif case in range(result.sizes["case"]):
        one = result.isel(case=case)
        at = one.speed
        across = plain_text(f"Wind speed at {one.upwind.item()} (m/s), with {one.downwind.item()} behind it")
    else:
        raise InputError(f"case: is {case!r}. Give an index from 0 to {result.sizes['case'] - 1}.")
    ax = axes_or_new(ax, (8, 4.5))
    for number, model in enumerate(one.model.values):
        values = 100 * one.modelled_ti_increase.isel(model=number).where(one.ti_increase.notnull())
        style: dict[str, Any] = {
            "color": free_colour(ax),
            "linestyle": DASHES[number % len(DASHES)],
            "marker": ".",
        }
        ax.plot(at[values.notnull()], values[values.notnull()], label=plain_text(model), **style)
    draw_means(ax, at, one, "ti_increase", bars, fmt="o", color="black", label="measured")
    return finished(
        ax,
        xlabel=across,
        ylabel="Rise in turbulence intensity (percentage points)",
        ylim=(min(ax.get_ylim()[0], 0), None),
    )
