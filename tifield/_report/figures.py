"""The report's figures, as data URLs of SVG. In an image, a name can never be markup."""

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from tifield import plot
from tifield.plot._curves import draw_arcs
from tifield.plot._rose import draw_rose

_SMALL, _WIDE = (4.8, 3.2), (9.0, 6.2)


@contextlib.contextmanager
def _drawing(size: tuple[float, float], **axes: Any) -> Iterator[tuple[Any, list[str]]]:
    """Axes to draw on, and a list that holds the URL afterwards."""
    # Text stays text, so the browser's fonts give the scripts that Matplotlib's lack.
    style = {"svg.fonttype": "none", "svg.hashsalt": "tifield", "font.size": 9}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, content = Figure(figsize=size, layout="compressed"), io.BytesIO()
        url: list[str] = []
        yield figure.add_subplot(**axes), url
        figure.savefig(content, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
    # XML has no place for control characters.
    text = content.getvalue().translate(None, bytes(set(range(32)) - set(b"\t\n\r")))
    url.append("data:image/svg+xml;base64," + base64.b64encode(text).decode())


def margins(result: xr.Dataset) -> str:
    with _drawing(_WIDE) as (ax, url):
        plot.margin_map(result, ax=ax)
    return url[0]


def grid_map(result: xr.Dataset, name: str) -> str:
    with _drawing((5.6, 4.4)) as (ax, url):
        plot.field_map(result, variable=name, ax=ax)
    return url[0]


def by_speed(one: xr.Dataset) -> str:
    one = one.sel(speed=slice(3, max(25.0, float(one.critical_speed))))
    with _drawing(_SMALL) as (ax, url):
        plot.ti_by_speed(one, ax=ax)
        ax.plot(one.speed, 100 * one.ti_limit, color="#D55E00", label="its own class")
        ax.axvline(float(one.critical_speed), color="0.3", linewidth=0.6)
        ax.set_xlim(3, float(one.speed.max()) + 0.5)
        ax.set_ylim(0, max(40, 120 * float(one.ti_effective.sel(speed=one.critical_speed, method="nearest"))))
        ax.legend(loc="upper right", ncols=2, fontsize=7, framealpha=1, edgecolor="none")
    return url[0]


def by_direction(arcs: dict[str, Any]) -> str:
    with _drawing(_SMALL) as (ax, url):
        draw_arcs(ax, np.append(arcs["start"], 360), 100 * np.array(arcs["ti"]), np.array(arcs["source"]))
        ax.set(xlabel=f"Wind direction (°), at {arcs['speed']:g} m/s", ylabel="Turbulence intensity (%)")
    return url[0]


def rose(details: dict[str, Any]) -> str:
    percent = 100 * np.array(details["rose"])
    direction = details["first_sector"] + np.linspace(0, 360, percent.size, endpoint=False)
    with _drawing((4.2, 4.2), projection="polar") as (ax, url):
        draw_rose(ax, direction, {"": percent}, ["#56B4E9"])
    return url[0]
