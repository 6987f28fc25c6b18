"""Colours, labels and bars, so that several results can share one figure."""

import colorsys
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from tifield._errors import InputError, require_choice
from tifield.plot._common import plain_text, variable_over

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
DASHES = ("-", "--", "-.", ":")
SPEED, DIRECTION = "Free-stream wind speed (m/s)", "Wind direction (°)"
TI_OF_FREE_STREAM = "Turbulence intensity\n(% of the free-stream wind speed)"
_GOLDEN = (5**0.5 - 1) / 2  # as a step round the hues, it keeps any number of them apart

Results: TypeAlias = xr.Dataset | Mapping[str, xr.Dataset]
Bars: TypeAlias = Literal["error", "std", "both"] | None


def free_colour(ax: Axes) -> str:
    """The first that no line on these axes has."""
    taken = {to_hex(line.get_color()) for line in ax.lines}
    more = (to_hex(colorsys.hsv_to_rgb(number * _GOLDEN % 1, 0.8, 0.55)) for number in itertools.count())
    return next(colour for colour in itertools.chain(COLOURS, more) if colour.lower() not in taken)


def next_line(ax: Axes) -> dict[str, Any]:
    """A free colour, and dashes that let a curve show where it runs on top of another."""
    colour = free_colour(ax)
    number = COLOURS.index(colour) if colour in COLOURS else len(ax.lines)
    return {"color": colour, "linestyle": DASHES[number % len(DASHES)]}


def by_label(results: Any) -> list[tuple[str, Any]]:
    """Each result of a dictionary with its label; or one result with none."""
    if isinstance(results, list | tuple):
        raise InputError("result: is a list. Give several results in a dictionary, as in {'Larsen': a, 'Frandsen': b}.")
    if isinstance(results, xr.Dataset) or not isinstance(results, Mapping):
        return [("", results)]
    if not results:
        raise InputError("result: is an empty dictionary. Give at least one result, with its label as the key.")
    return [(plain_text(label), result) for label, result in results.items()]


def joined(*labels: str) -> str | None:
    """The parts of a label; None keeps a line out of the legend."""
    return ", ".join(filter(None, labels)) or None


def groups(result: Any, name: str, dims: tuple[str, ...], made_by: str) -> Iterator[tuple[xr.Dataset, str]]:
    """The result at each label of its one further dimension, with that label."""
    own = getattr(getattr(result, name, None), "dims", ())
    others = sorted((other for other in own if other not in dims), key=lambda other: result.sizes[other] == 1)
    values = variable_over(result, name, [*others[:1], *dims], made_by)
    if not others:
        yield result, ""
        return
    for index in np.flatnonzero(values.notnull().any(dims)):
        label = values[others[0]].values[index]
        text = f"{str(others[0]).replace('_', ' ')} {label:g}" if isinstance(label, np.number) else plain_text(label)
        yield result.isel(dict.fromkeys(others, 0) | {others[0]: index}), text


def draw_means(ax: Axes, at: Any, result: xr.Dataset, name: str, bars: Bars, scale: float = 100, **style: Any) -> None:
    """A variable of one dimension, with its standard error as thin bars and its standard deviation as pale ones."""
    if bars is not None:
        require_choice("bars", bars, ("error", "std", "both"))

    def part(suffix: str) -> xr.DataArray:
        return scale * variable_over(result, name + suffix, at.dims, "a function of tifield.measure")

    mean = part("")
    if bars in ("std", "both"):
        std = part("_std")
        ax.vlines(at, mean - std, mean + std, color=style["color"], alpha=0.3, lw=2.5)
    ax.errorbar(at, mean, part("_error") if bars in ("error", "both") else None, **style)


def finished(ax: Axes, **labels: Any) -> Axes:
    ax.set(**labels)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    return with_legend(ax)


def with_legend(ax: Axes) -> Axes:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax
