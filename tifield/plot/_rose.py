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
    """Draw the wind rose: how often the wind comes from each sector.

    Each sector's bar is split into bands of wind speed about 4 m/s wide.

    Parameters
    ----------
    climate
        The wind climate of one site, as from `wind_climate` or `read_climate`. Its sectors must be equally wide.
    turbine
        The name of one turbine, if the climate differs by turbine. Otherwise leave it as None.
    speed
        The centre of one wind speed bin or of several, in m/s. The wind rose is then that of these bins alone, and sums
        to 100 %. None takes all wind speeds.
    ax
        Polar Matplotlib axes to draw on, as from `plt.subplot(projection="polar")`. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The polar axes, with north up and the frequency in percent.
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
        raise InputError("climate: its frequencies are all 0 here, or hold NaN. Choose another cell or wind speed.")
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
        ax.set_xlabel("Frequency by wind direction (% of the time at this wind speed)")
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
        xlabel="Frequency by wind direction (% of the time)",
    )
