"""Values against direction, or along a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tifield.plot._common import axes_or_new, chosen, plain_text, short, variable_over
from tifield.plot._styles import TI_OF_FREE_STREAM, Results, by_label, free_colour, next_line, with_legend
from tifield.typing import Names, Quantity

_NARROWEST_LABELLED = 8.0  # degrees


def ti_by_direction(
    result: Results, *, turbine: Names | None = None, speed: Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the turbulence intensity (TI) at one turbine or met mast against wind direction.

    For a single result of `directional_turbulence` on empty axes, each wake is shaded, and those at least 8° wide carry
    the name of the turbine that causes them. Several results are drawn as plain curves.

    Parameters
    ----------
    result
        A result of `directional_turbulence` or `wake_flow`. A dictionary of such results draws each in its own colour,
        with its key as the label.
    turbine
        The name of the turbine or met mast. None will do if the result has only one.
    speed
        The free-stream wind speed in m/s, which must be one of the result's. None will do if the result has only one.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the TI in percent of the free-stream wind speed against the wind direction in degrees.
    """
    ax, made_by = axes_or_new(ax, (8, 4)), "directional_turbulence() or wake_flow()"
    for label, whole in by_label(result):
        one = chosen(whole, turbine=turbine, point=turbine, speed=speed)
        name = "ti_waked" if "ti_waked" in getattr(whole, "variables", ()) else "ti_total"
        ti = 100 * variable_over(one, name, ["direction"], made_by).sortby("direction")
        direction = ti.direction.values
        in_steps = name == "ti_total" and "wake_source" in one and ti.size > 1
        if in_steps and not label and not ax.lines:
            middles = (direction[1:] + direction[:-1]) / 2
            edges = np.r_[2 * direction[0] - middles[0], middles, 2 * direction[-1] - middles[-1]]
            source = variable_over(one, "wake_source", ["direction"], made_by).sortby("direction")
            draw_arcs(ax, edges, ti.values, source.values)
        else:
            style = "steps-mid" if in_steps else "default"
            ax.plot(direction, ti, drawstyle=style, label=label or None, **next_line(ax))
            _whole_circle(ax, direction)
    ax.set(xlabel="Wind direction (°)", ylabel=TI_OF_FREE_STREAM)
    ax.set_ylim(0, 1.1 * max(ax.dataLim.ymax, 1))
    return with_legend(ax)


def _whole_circle(ax: Axes, direction: np.ndarray) -> None:
    if np.ptp(direction) > 270 and direction.min() > -10:
        ax.set(xlim=(0, 360), xticks=range(0, 361, 45))


def draw_arcs(ax: Axes, edges: np.ndarray, ti: np.ndarray, source: np.ndarray, longest: int = 22) -> None:
    """Steps of intensity, with each wake's source upright inside its own step, where no two can overlap."""
    ax.plot(edges, np.append(ti, ti[-1]), drawstyle="steps-post", color="#0072B2")
    for run in np.split(np.arange(source.size), np.flatnonzero(source[1:] != source[:-1]) + 1):
        span = edges[run[0] : run[-1] + 2]
        if source[run[0]]:
            ax.fill_between(span, np.append(ti[run], 0), step="post", color="#DCEEF8", edgecolor="white")
        if source[run[0]] and np.ptp(span) >= _NARROWEST_LABELLED:
            style: dict[str, Any] = {"ha": "center", "va": "bottom", "rotation": 90, "size": 7}
            ax.annotate(
                short(source[run[0]], longest), (span[[0, -1]].mean(), 0), (0, 3), textcoords="offset points", **style
            )
    _whole_circle(ax, edges)
    ax.set_ylim(0, 1.1 * np.fmax.reduce(ti, initial=1))


def power_along_row(
    result: Results,
    turbines: Sequence[str],
    *,
    direction: Quantity | None = None,
    speed: Quantity | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the modelled power along a row of turbines, relative to the first turbine.

    The power is averaged over the chosen wind directions before it is divided by that of the first turbine.

    Parameters
    ----------
    result
        A result of `wake_flow`. A dictionary of such results draws each in its own colour, with its key as the label.
    turbines
        The names of the turbines in the order in which to draw them, usually from upwind to downwind.
    direction
        One or several of the result's wind directions, in degrees. Several count equally. None will do if the result
        has only one.
    speed
        The free-stream wind speed in m/s, which must be one of the result's. None will do if the result has only one.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with each turbine's power as a fraction of the first turbine's.
    """
    ax = axes_or_new(ax, (7, 4))
    for label, whole in by_label(result):
        row = chosen(whole, turbine=turbines, direction=direction, speed=speed)
        over = ["turbine", *(["direction"] if direction is not None and "direction" in row.dims else [])]
        power = variable_over(row, "power", over, "wake_flow()").mean(over[1:], skipna=False)
        ax.plot(np.arange(power.size), power / power[0], "o-", color=free_colour(ax), label=label or None)
    ax.set_xticks(np.arange(power.size), [plain_text(name) for name in power.turbine.values])
    ax.set(xlabel="Turbine", ylabel="Power relative to the first turbine", ylim=(0, 1.05 * max(ax.dataLim.ymax, 1)))
    return with_legend(ax)
