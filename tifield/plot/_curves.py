"""Values against direction, or along a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tifield.plot._common import axes_or_new, chosen, plain_text, variable_over

_NARROWEST_LABELLED = 6.0  # degrees


def ti_by_direction(result: xr.Dataset, *, turbine: Any = None, speed: Any = None, ax: Axes | None = None) -> Axes:
    """The turbulence at one turbine or mast against direction, from `directional_turbulence` or `wake_flow`.

    Where the result names the neighbour that causes a wake, so does the figure.
    """
    one = chosen(result, turbine=turbine, point=turbine, speed=speed)
    name = "ti_waked" if "ti_waked" in getattr(result, "variables", ()) else "ti_total"
    made_by = "directional_turbulence() or wake_flow()"
    ti = 100 * variable_over(one, name, ["direction"], made_by).sortby("direction")
    ax = axes_or_new(ax, (8, 4))
    ax.plot(ti.direction, ti, drawstyle="steps-mid" if name == "ti_total" else "default")
    if "wake_source" in one:
        source = variable_over(one, "wake_source", ["direction"], made_by).sortby("direction").values
        for run in np.split(np.arange(source.size), np.flatnonzero(source[1:] != source[:-1]) + 1):
            span = ti.direction.values[run]
            if source[run[0]] and np.ptp(span) >= _NARROWEST_LABELLED:
                place = (span.mean(), float(ti[run].max()))
                ax.annotate(plain_text(source[run[0]]), place, (0, 3), textcoords="offset points", ha="center", size=8)
    if np.ptp(ti.direction.values) > 270 and ti.direction.min() >= 0:
        ax.set(xlim=(0, 360), xticks=range(0, 361, 45))
    ax.margins(y=0.12)
    ax.set(xlabel="Wind direction (°)", ylabel="Turbulence intensity (% of the free speed)", ylim=(0, None))
    return ax


def power_along_row(
    result: xr.Dataset, turbines: Sequence[str], *, direction: Any = None, speed: Any = None, ax: Axes | None = None
) -> Axes:
    """The power of these turbines over that of the first, from `wake_flow`. Several directions are averaged."""
    row = chosen(result, turbine=turbines, direction=direction, speed=speed)
    over = ["turbine", *(["direction"] if direction is not None and "direction" in row.dims else [])]
    power = variable_over(row, "power", over, "wake_flow()").mean(over[1:], skipna=False)
    ax = axes_or_new(ax, (7, 4))
    ax.plot(np.arange(power.size), power / power[0], "o-")
    ax.set_xticks(np.arange(power.size), [plain_text(name) for name in power.turbine.values])
    ax.set(xlabel="Turbine", ylabel="Power over that of the first", ylim=(0, None))
    return ax
