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
    with _drawing((4.2, 4.2), projection="polar", theta_offset=np.pi / 2, theta_direction=-1) as (ax, url):
        angle = np.radians(details["first_sector"]) + np.linspace(0, 2 * np.pi, percent.size, endpoint=False)
        ax.bar(angle, percent, 1.84 * np.pi / percent.size, color="#56B4E9")
        ax.set_xticks(np.radians(range(0, 360, 45)), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
        ax.set_ylim(0, 1.15 * percent.max())
        ax.yaxis.set_major_locator(matplotlib.ticker.MaxNLocator(4))
        ax.yaxis.set_major_formatter("{x:g} %")
        ax.set(
            rlabel_position=np.degrees(angle[percent.argmin()]) // 45 * 45 + 22.5,  # between the compass points
            xlabel="Share of the time, by where the wind comes from",
        )
    return url[0]
