"""A scale bar, a north arrow and whole names, on axes whose place in the figure is settled."""

import textwrap
from typing import Any

import numpy as np
import pyproj
from matplotlib.transforms import Bbox

from tifield._schema.coordinates import crs as geo
from tifield.plot._common import plain_text

_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
_SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
_GAP, _DOT = 7, 5.5  # points from a turbine to its name; half its marker


def _steps(ax: Any, crs: pyproj.CRS | None) -> geo.Places:
    """The middle of the map, and a thousandth of its width along x and along y."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    x = (left + right) / 2 + np.array([0, 1, 0]) * (right - left) / 1000
    y = (bottom + top) / 2 + np.array([0, 0, 1]) * (top - bottom) / 1000
    return geo.places(x, y, crs, "true")


def add_scale_bar(ax: Any, crs: pyproj.CRS | None) -> Bbox:
    """In metres on the ground, whatever the CRS's unit and scale. Each of these gives the pixels that it takes."""
    position = _steps(ax, crs).position
    width = 1000 * float(np.linalg.norm(position[1] - position[0]))
    power = 10 ** np.floor(np.log10(width / 4))
    metres = max(step * power for step in (1, 2, 5) if step * power <= width / 4)
    ends = np.array([0.03, 0.03 + metres / width])
    style = {"transform": ax.transAxes, "solid_capstyle": "butt", "scalex": False, "scaley": False, "zorder": 5}
    ax.plot(ends, [0.03, 0.03], color="white", linewidth=5, **style)
    (bar,) = ax.plot(ends, [0.03, 0.03], color="0.1", linewidth=3, gid="scale-bar", **style)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    text = ax.annotate(label, (ends.mean(), 0.03), (0, 5), "axes fraction", "offset points", ha="center", bbox=_BACKING)
    return Bbox.union([bar.get_window_extent(), text.get_window_extent()])


def add_north_arrow(ax: Any, crs: pyproj.CRS | None) -> Bbox:
    """To true north; with no CRS, along y."""
    steps = _steps(ax, crs)
    moves = steps.position[1:] - steps.position[0]
    along_axes = np.linalg.solve([moves @ steps.east[0], moves @ steps.north[0]], [0, 1]) * ax.bbox.size
    heading = 30 * along_axes / np.linalg.norm(along_axes)  # points
    tip = ax.transAxes.transform((1, 1)) - ax.figure.dpi / 72 * (np.array([22, 26]) - heading / 2)
    arrow = {"arrowstyle": "-|>", "color": "0.1", "linewidth": 1.5}
    style = {"ha": "center", "va": "center", "weight": "bold", "bbox": _BACKING, "gid": "north-arrow"}
    at = ax.transAxes.inverted().transform(tip)
    return ax.annotate(
        "N", at, -heading, "axes fraction", "offset points", arrowprops=arrow, **style
    ).get_window_extent()


def add_names(ax: Any, places: np.ndarray, names: np.ndarray, taken: list[Bbox]) -> int:
    """Each on the first side of its turbine where it covers nothing. Give how many found a place."""
    point, pixels = ax.figure.dpi / 72, ax.transData.transform(places)
    boxes = np.vstack([np.hstack([pixels - _DOT * point, pixels + _DOT * point]), *(box.extents for box in taken)])
    frame, placed = ax.bbox.extents, 0
    for place, pixel, name in zip(places, pixels, names, strict=False):
        words = plain_text("\n".join(textwrap.wrap(str(name), 24, break_long_words=False)))
        label = ax.annotate(
            words, place, (0, 0), "data", "offset points", size=7, ha="center", va="center", bbox=_BACKING
        )
        half = label.get_window_extent().size / 2
        for side in _SIDES:
            shift = np.multiply(side, half + _GAP * point)
            box = np.concatenate([pixel + shift - half, pixel + shift + half])
            is_inside = (box[:2] >= frame[:2]).all() and (box[2:] <= frame[2:]).all()
            if is_inside and not ((box[:2] < boxes[:, 2:]) & (box[2:] > boxes[:, :2])).all(axis=1).any():
                label.set_position(shift / point)
                boxes, placed = np.vstack([boxes, box]), placed + 1
                break
        else:
            label.remove()
    return placed
