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
    """How often each class of stability occurs at each speed or in each sector, from a climate that is split by it.

    Parameters
    ----------
    by
        What the shares are drawn against. Bars with under 10 records are left out.
    sector
        From and to in degrees, clockwise: the directions to count (Hansen et al., figure 5).
    speed_range
        In m/s: count the bins whose centres lie above the first and up to the second (their figure 6).
    """
    require_choice("by", by, ("speed", "direction"))
    count = variable_over(climate, "count", ["stability_class", "direction", "speed"], "climate_from_series(by=...)")
    if sector is not None:
        inside, *more = shares_in(count.direction, sector).values()
        if more:
            raise InputError("sector: needs one sector here, as in (45, 135). Call once for each.")
        count = count * inside
    if speed_range is not None:
        ends = vector(speed_range, "m s-1", "speed_range")
        if ends.size != 2 or not (within := (count.speed > ends[0]) & (count.speed <= ends[1])).any():
            raise InputError(f"speed_range: {ends.tolist()} holds no bin. Give the lowest and highest, as in (5, 10).")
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
    """Mean and representative intensity from `measure.measured_turbulence`, beside `directional_turbulence`.

    `modelled` is one result of that, or several by their labels. `bars` is as in `ti_by_speed`.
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
    return finished(
        ax,
        xlabel=DIRECTION,
        ylabel=f"Turbulence intensity (% of the {result.attrs.get('relative_to', 'free')} speed)",
        xticks=range(0, 361, 45),
        ylim=(0, None),
    )


def power_curve(result: Results, *, turbine: Names | None = None, bars: Bars = "std", ax: Axes | None = None) -> Axes:
    """Each turbine of `measure.power_curve`, or those named, beside the stated curve (Hansen et al., figure 2).

    `result` may be several by their labels, and `bars` is as in `ti_by_speed`.
    """
    ax, stated = axes_or_new(ax, (8, 4.5)), "stated"
    for label, whole in by_label(result):
        for part, group in groups(chosen(whole, turbine=turbine), "power_stated", ("speed",), "measure.power_curve()"):
            style: dict[str, Any] = {"color": free_colour(ax), "markersize": 3, "label": joined(label, group)}
            draw_means(ax, part.wind_speed, part, "power", bars, 1e-3, fmt="o", **style)
            ax.plot(part.wind_speed, part.power_stated / 1e3, color="0.2", lw=0.8, label=stated)
            stated = ""
    return finished(ax, xlabel=SPEED, ylabel="Power (kW)")


def power_deficit(result: Results, *, bars: Bars = "error", ax: Axes | None = None) -> Axes:
    """`measure.pair_deficit` with its fit, `row_deficit` or `farm_efficiency`; or several of one kind by their labels.

    `bars` is as in `ti_by_speed`. Hansen et al.'s figures have ``"std"``.
    """
    axes = {
        "relative_direction": ("power_deficit", "Wind direction from the pair's line (°)", "Power deficit (%)"),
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
    """A result of `measure.compare_models`: one `case` against speed, or else the single wakes against distance.

    `bars` is as in `ti_by_speed`.
    """
    variable_over(result, "modelled_ti_increase", ["model", "case", "speed"], "measure.compare_models()")
    if case is None:
        one = chosen(result, speed=speed).isel(speed=0, case=result.wakes.values == 1).sortby("distance")
        at, across = one.distance, f"Distance (rotor diameters), at {float(one.speed):g} m/s"
    elif case in range(result.sizes["case"]):
        one = result.isel(case=case)
        at, across = one.speed, plain_text(f"Speed at {one.upwind.item()} (m/s), with {one.downwind.item()} behind it")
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
