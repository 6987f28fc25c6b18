"""Values against direction, or along a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tifield.plot._common import axes_or_new, chosen, plain_text, short, variable_over
from tifield.plot._styles import Results, by_label, free_colour, next_line, with_legend
from tifield.typing import Names, Quantity

_NARROWEST_LABELLED = 8.0  # degrees


def ti_by_direction(
    result: Results, *, turbine: Names | None = None, speed: Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """The turbulence at one turbine or mast against direction, from `directional_turbulence` or `wake_flow`.

    Where one result names the neighbour that causes a wake, so does the figure. Several results, by their labels,
    are plain curves.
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
    ax.set(xlabel="Wind direction (°)", ylabel="Turbulence intensity (% of the free speed)")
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
    """The power of these turbines over that of the first, from `wake_flow` or several such results by their labels.

    Several directions are averaged.
    """
    ax = axes_or_new(ax, (7, 4))
    for label, whole in by_label(result):
        row = chosen(whole, turbine=turbines, direction=direction, speed=speed)
        over = ["turbine", *(["direction"] if direction is not None and "direction" in row.dims else [])]
        power = variable_over(row, "power", over, "wake_flow()").mean(over[1:], skipna=False)
        ax.plot(np.arange(power.size), power / power[0], "o-", color=free_colour(ax), label=label or None)
    ax.set_xticks(np.arange(power.size), [plain_text(name) for name in power.turbine.values])
    ax.set(xlabel="Turbine", ylabel="Power over that of the first", ylim=(0, 1.05 * max(ax.dataLim.ymax, 1)))
    return with_legend(ax)
