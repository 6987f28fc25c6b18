"""The wind rose."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tifield._errors import InputError
from tifield._schema.bins import equal_sectors, speed_edges
from tifield.plot._common import axes_or_new, chosen, variable_over
from tifield.typing import Names, Quantity

_BAND, _BANDS = 4.0, 6  # m/s; the last is open


def wind_rose(
    climate: xr.Dataset, *, turbine: Names | None = None, speed: Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """How often the wind comes from each sector, in bands of wind speed about 4 m/s wide.

    Parameters
    ----------
    climate
        A climate of one site.
    turbine
        The name of one, if the climate differs by turbine.
    speed
        The centre of one bin or several, in m/s. The wind rose is then that of those speeds alone, and sums to 100 %.
    ax
        Polar axes, as from ``plt.subplot(projection="polar")``.
    """
    if ax is not None and ax.name != "polar":
        raise InputError("ax: a wind rose needs polar axes. Make them with plt.subplot(projection='polar').")
    one, dims = chosen(climate, turbine=turbine), ("direction", "speed")
    table = variable_over(one, "frequency", dims, "wind_climate() or read_climate()").sortby("speed")
    equal_sectors(table.direction.values, "climate")
    edges = speed_edges(table.speed.values)
    if speed is not None:
        table = chosen(table.to_dataset(), speed=speed).frequency
    if not table.sum(skipna=False) > 0:
        raise InputError("climate: has no wind here, or is NaN. Choose another cell or speed.")
    if speed is None:
        band = np.minimum(table.speed.values // _BAND, _BANDS - 1)
        members = (np.flatnonzero(band == number) for number in np.unique(band))
        bands = {
            f"{edges[own[0]]:g} to {edges[own[-1] + 1]:g}": 100 * table.values[:, own].sum(axis=1) for own in members
        }
    else:
        bands = {f"{float(own.speed):g}": 100 * own.values / float(table.sum()) for own in table.T}
    ax = axes_or_new(ax, (7, 5.5), projection="polar")
    draw_rose(ax, table.direction.values, bands, colormaps["viridis"](np.linspace(0.1, 0.95, len(bands))))
    if speed is not None:
        ax.set_xlabel("Share of the time at this speed, by where the wind comes from")
    ax.legend(title="Wind speed (m/s)", loc="upper left", bbox_to_anchor=(1.05, 1), frameon=False, fontsize="small")
    return ax


def draw_rose(ax: Any, direction: np.ndarray, bands: dict[str, np.ndarray], colours: Any) -> None:
    """Stack the bands, each in percent by sector, with north up."""
    ax.set(theta_offset=np.pi / 2, theta_direction=-1, axisbelow=True)
    total = np.zeros(direction.size)
    for (label, percent), colour in zip(bands.items(), colours, strict=True):
        ax.bar(np.radians(direction), percent, 1.84 * np.pi / direction.size, total, color=colour, label=label)
        total = total + percent
    ax.set_xticks(np.radians(range(0, 360, 45)), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    ax.set_ylim(0, 1.15 * total.max())
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.yaxis.set_major_formatter("{x:g} %")
    ax.set(
        rlabel_position=direction[total.argmin()] // 45 * 45 + 22.5,  # between the compass points
        xlabel="Share of the time, by where the wind comes from",
    )
