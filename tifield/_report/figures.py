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
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tifield import plot
from tifield._report.speed_tables import checked_bins, shown_bins
from tifield._report.study import Study
from tifield.plot._common import plain_text
from tifield.plot._curves import draw_arcs
from tifield.plot._rose import draw_rose
from tifield.site._display import CheckStyle
from tifield.site._grades import GRADES, UNKNOWN

_SMALL = (4.8, 3.2)
_GRADE_STYLES = {"pass": ("#0072B2", "o"), "caution": ("#E69F00", "s"), "fail": ("#D55E00", "v")}


@contextlib.contextmanager
def drawing(size: tuple[float, float], *, cropped: bool = False, **axes: Any) -> Iterator[tuple[Any, list[str]]]:
    """Axes to draw on, and a list that holds the URL afterwards."""
    # Text stays text, so the browser's fonts give the scripts that Matplotlib's lack.
    style = {"svg.fonttype": "none", "svg.hashsalt": "tifield", "font.size": 9}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, content = Figure(figsize=size, layout="compressed"), io.BytesIO()
        FigureCanvasAgg(figure)  # or each text that is measured would make a renderer of its own
        url: list[str] = []
        yield figure.add_subplot(**axes), url
        box = "tight" if cropped else None
        figure.savefig(content, format="svg", dpi=130, bbox_inches=box, metadata={"Date": None, "Creator": None})
    # XML has no place for control characters.
    text = content.getvalue().translate(None, bytes(set(range(32)) - set(b"\t\n\r")))
    url.append("data:image/svg+xml;base64," + base64.b64encode(text).decode())


def grid_map(result: xr.Dataset, name: str) -> str:
    with drawing((5.6, 4.4)) as (ax, url):
        plot.field_map(result, variable=name, ax=ax)
    return url[0]


def by_speed(study: Study, name: Any) -> str:
    """One turbine's effective turbulence for each exponent, with its ambient turbulence and its limit."""
    at, shown = study.whole.indexes["turbine"].get_loc(name), shown_bins(study)
    one, speed = study.result.sel(turbine=name), study.whole.speed.values[shown]
    with drawing(_SMALL) as (ax, url):
        if study.checked_speeds is not None:
            ax.axvspan(*study.checked_speeds[at], color="#E3F0F8", label="checked wind speeds", linewidth=0)
        ax.plot(speed, 100 * one.ti_limit[shown], color=_GRADE_STYLES["fail"][0], label="limit of its class")
        for number, (exponent, result) in enumerate(study.exponents.items()):
            style = {"color": "#0072B2", "marker": "os^Dv"[number % 5], "markersize": 3, "alpha": 0.5 if number else 1}
            ax.plot(
                speed, 100 * result.ti_effective.sel(turbine=name)[shown], label=f"effective, m = {exponent}", **style
            )
        for kind, dashes in (("representative", "--"), ("mean", ":")):
            if kind in study.ambient:
                ax.plot(speed, 100 * study.ambient[kind][at, shown], dashes, color="0.3", label=f"ambient, {kind}")
        ax.axvline(float(one.critical_speed), color="0.3", linewidth=0.6)
        inside = one[["ti_effective", "ti_limit"]].isel(speed=checked_bins(study)[at] & shown)
        highest = np.nan_to_num(inside.to_dataarray().values, posinf=0).max(initial=0.1)
        ax.set(xlabel="Wind speed (m/s)", ylabel="Turbulence intensity (%)", ylim=(0, 160 * highest))
        ax.legend(loc="upper right", ncols=2, fontsize=7, framealpha=0.9, edgecolor="none")
    return url[0]


def by_direction(arcs: dict[str, Any]) -> str:
    with drawing(_SMALL) as (ax, url):
        draw_arcs(ax, np.append(arcs["start"], 360), 100 * np.array(arcs["ti"]), np.array(arcs["source"]), longest=40)
        ax.set(xlabel=f"Wind direction (°), at {arcs['speed']:g} m/s", ylabel="Turbulence intensity (%)")
    return url[0]


def of_check(one: xr.Dataset, style: CheckStyle) -> str:
    """Each turbine's value and limit, in the farm's own order."""
    place, names = np.arange(1, one.sizes["turbine"] + 1), [str(name) for name in one.turbine.values]
    with drawing((4.8, 2.3)) as (ax, url):
        edges = np.append(place, place[-1] + 1) - 0.5
        ax.stairs(style.shown(one.limit), edges, baseline=None, color="0.2", label="limit")
        for code, grade in enumerate(GRADES[:UNKNOWN]):
            if (own := one.grade.values == code).any():
                colour, marker = _GRADE_STYLES[grade]
                look = {"color": colour, "markersize": 5 if place.size <= 30 else 3, "rasterized": place.size > 300}
                ax.plot(place[own], style.shown(one.value)[own], marker, label=grade, **look)
        if place.size * (max(map(len, names)) + 1) <= 60:
            ax.set_xticks(place, list(map(plain_text, names)))
        else:
            ax.set_xlabel("Turbine, by its row in the layout")
            ax.locator_params(axis="x", integer=True)
        ax.set(ylabel=style.title, xlim=edges[[0, -1]])
        ax.margins(y=0.2)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, fontsize=8, borderaxespad=0)
    return url[0]


def rose(details: dict[str, Any]) -> str:
    percent = 100 * np.array(details["rose"])
    direction = details["first_sector"] + np.linspace(0, 360, percent.size, endpoint=False)
    with drawing((4.2, 4.2), projection="polar") as (ax, url):
        draw_rose(ax, direction, {"": percent}, ["#56B4E9"])
    return url[0]
