"""What all figures share."""

import difflib
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tifield._errors import InputError, listed
from tifield._schema.coordinates.crs import crs_of, in_one_piece
from tifield._units import vector

_UNITS = {"speed": "m s-1", "direction": "degree"}


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (8, 6), **kind: Any) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # only here: importing it picks a window system

    return plt.subplots(figsize=size, layout="constrained", subplot_kw=kind)[1]


def variable_over(result: Any, name: str, dims: Iterable[str], made_by: str) -> xr.DataArray:
    """A result's variable, computed, if it lies over just these dimensions."""
    if not isinstance(result, xr.Dataset) or name not in result.variables:
        near = difflib.get_close_matches(str(name), map(str, getattr(result, "data_vars", ())), 3, 0.8)
        fix = f"It has {listed(near)}; or pass" if near else "Pass"
        raise InputError(f"result: has no {name!r}. {fix} the Dataset from {made_by}.")
    dims = tuple(dims)
    if missing := [dim for dim in dims if dim not in result[name].dims]:
        raise InputError(
            f"result: {name} has no dimension {listed(missing)}, which this figure needs. To keep a dimension when you "
            f"select from it, give a list, as in .sel({missing[0]}=[...])."
        )
    array = result[name].squeeze([dim for dim in result[name].dims if dim not in dims and result.sizes[dim] == 1])
    if more := [dim for dim in array.dims if dim not in dims]:
        raise InputError(
            f"result: {name} also varies by {listed(more)}, which this figure cannot show. Choose one value with "
            f".sel({more[0]}=...)."
        )
    return array.transpose(*dims).compute()


def chosen(result: Any, **labels: Any) -> Any:
    """The result at those of the labels that are given."""
    for dim, label in labels.items():
        if label is not None and isinstance(result, xr.Dataset) and dim in result.dims:
            label = _in_own_unit(label, result[dim].values, dim) if dim in _UNITS else label
            wanted = np.atleast_1d(label).astype(result[dim].dtype if result[dim].dtype.kind == "f" else str)
            if absent := [item for item in wanted.tolist() if item not in result.indexes[dim]]:
                raise InputError(f"{dim}: the result has no {listed(absent)}. It has {listed(result[dim].values)}.")
            result = result.sel({dim: wanted})
    return result


def _in_own_unit(label: Any, held: np.ndarray, dim: str) -> np.ndarray:
    """Wind speeds or directions in the result's unit, without the rounding error of the conversion."""
    values = vector(label, _UNITS[dim], dim)
    same = np.abs(values[:, None] - held) < 1e-9
    return np.where(same.any(axis=1), held[same.argmax(axis=1)], values)


def plain_text(name: Any) -> str:
    """A user's name, which Matplotlib must not read as mathematics."""
    return str(name).replace("$", r"\$")


def short(name: Any, most: int) -> str:
    """A name as a label."""
    text = " ".join(str(name).split())
    return plain_text(text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}")


def label_map(ax: Axes, result: xr.Dataset) -> None:
    """Name a map's axes and give both the same scale."""
    crs, _ = crs_of(result)
    label_axes(ax, crs is not None and crs.is_geographic, result.turbine_y, result.turbine_x.attrs.get("units", "m"))


def label_axes(ax: Axes, is_geographic: bool, y: xr.DataArray, unit: str) -> None:
    if is_geographic:
        ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)", aspect=1 / np.cos(np.radians(float(y.mean()))))
    else:
        unit = unit.replace("_", " ")
        ax.set(xlabel=f"Easting ({unit})", ylabel=f"Northing ({unit})", aspect="equal")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins="auto", min_n_ticks=2, steps=[1, 2, 5, 10])  # steps of 2.5 need one more digit


def eastings(result: xr.Dataset) -> np.ndarray:
    """The turbines' x, with a farm across 180° in one piece."""
    return in_one_piece(result.turbine_x.values, crs_of(result)[0])
