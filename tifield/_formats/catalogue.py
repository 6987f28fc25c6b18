"""Match a layout's turbines to their types."""

import functools
import os
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._formats.advice import FarmTurbineFile
from tifield._formats.layouts.description import LayoutDescription
from tifield._formats.read_turbine import curves_from
from tifield._formats.source import UNPACKING_ERRORS, InputFile, Options, members_of
from tifield._formats.turbines.description import TurbineDescription

_SUFFIXES = (".wtg", ".trbx", ".owtg", ".csv", ".txt", ".dat", ".tsv", ".xlsx", ".yaml", ".yml", ".json", ".nc")
_SAME_DIAMETER = 0.02

Entry = xr.Dataset | TurbineDescription | Callable[[], TurbineDescription]


def _loose(name: str) -> str:
    """A file's name cannot hold all that a type's can."""
    return re.sub(r"[\s_/\\:-]+", "_", name.casefold())


def _entry(turbine: Any, options: Options, file: type[InputFile]) -> Entry:
    if isinstance(turbine, xr.Dataset | TurbineDescription | functools.partial):
        return turbine
    if not isinstance(turbine, str | os.PathLike):
        raise InputError(
            f"turbine: a {type(turbine).__name__} is no turbine. Give a type, a file, a folder or a mapping."
        )
    return lambda: curves_from(file(turbine, options))


def catalogue_of(
    turbine: Any, options: Options, air_density: Any = None, mode: str | None = None, file: type[InputFile] = InputFile
) -> dict[str, Entry] | None:
    """The types in a mapping, a folder or a zip file, by name; None for one type. Files are read when they are used."""
    if isinstance(turbine, Mapping) and not isinstance(turbine, xr.Dataset):
        return {str(name): _entry(value, options, file) for name, value in turbine.items()}
    if not isinstance(turbine, str | os.PathLike):
        return None
    source = InputFile(turbine, options)
    if source.path.is_dir():
        sources = [file(path, options) for path in sorted(source.path.iterdir()) if path.is_file()]
    elif source.start.startswith(b"PK"):
        try:
            with zipfile.ZipFile(source.path) as archive:
                members = members_of(archive)
        except UNPACKING_ERRORS as error:
            raise source.error(f"is cut short or damaged ({error}). Copy or pack it again.") from error
        if len(members) == 1 or "[Content_Types].xml" in members:
            return None
        sources = [file(source.path, options, member=member) for member in members]
    else:
        return None
    by_name: dict[str, list[InputFile]] = {}
    for one in sources:
        if (name := Path(one.short_name.removesuffix(".gz"))).suffix.lower() in _SUFFIXES:
            by_name.setdefault(name.stem, []).append(one)
    return {name: functools.partial(_only, found, air_density, mode) for name, found in by_name.items()}


def _only(sources: list[InputFile], air_density: Any, mode: str | None) -> TurbineDescription:
    if len(sources) > 1:
        raise InputError(
            f"turbine: {listed(one.name for one in sources)} are all of one type. Keep one, or give a mapping."
        )
    return curves_from(sources[0], air_density, mode)


def types_of(layout: LayoutDescription, turbine: Any, options: Options) -> list[xr.Dataset]:
    """One type for each position. Hub heights and classes in the layout are still to be applied."""
    source, count = layout.source, layout.x.size
    kinds = layout.details.get("type", np.full(count, ""))
    distinct = np.unique(kinds).tolist()
    catalogue = dict(layout.curves) if turbine is None else catalogue_of(turbine, options, file=FarmTurbineFile)
    if turbine is None and not catalogue:
        wanted = f" for {listed(filter(None, distinct))}" if any(distinct) else ""
        raise source.error(
            f"has no turbine curves (power and thrust). Give turbine={wanted}: a type, a file, a folder or a mapping."
        )
    if catalogue is None:
        if len(named := list(filter(None, distinct))) > 1:
            source.warn(f"it names the types {listed(named)}, but all get the one turbine that was given.")
        catalogue, kinds, distinct = {"": _entry(turbine, options, FarmTurbineFile)}, np.full(count, ""), [""]
    elif "type" not in layout.details and len(catalogue) == 1:
        catalogue = {"": next(iter(catalogue.values()))}
    elif "type" not in layout.details:
        raise source.error("has no column of types to match. Name it in columns={'type': ...}, or give one turbine.")
    loose = {name: [key for key in catalogue if _loose(key) == _loose(name)] for name in distinct}
    keys = {name: [name] if name in catalogue else loose[name] for name in distinct}
    if unknown := [name for name, found in keys.items() if len(found) != 1]:
        raise source.error(
            f"its type {listed(map(repr, unknown))} matches no turbine, or several. Add it to turbine=, which has "
            f"{listed(map(repr, catalogue), most=10) or 'none'}."
        )
    types: list[Any] = [None] * count
    for name, (key,) in keys.items():
        entry = catalogue[key]
        for rows, found in _sized(layout, entry() if callable(entry) else entry, np.flatnonzero(kinds == name), name):
            for row in rows:
                types[row] = found
    return types


def _sized(
    layout: LayoutDescription, entry: xr.Dataset | TurbineDescription, rows: np.ndarray, name: str
) -> list[tuple[np.ndarray, Any]]:
    """The type of these rows; or several, where the curves have no diameter and the layout has several."""
    none = np.full(layout.x.size, np.nan)
    diameter, height = (layout.details.get(size, none) for size in ("rotor_diameter", "hub_height"))
    if isinstance(entry, xr.Dataset) and "rotor_diameter" not in entry:
        raise InputError("turbine: this Dataset is no turbine type. Build one with turbine_type() or read_turbine().")
    if entry.rotor_diameter is not None:
        own = float(np.max(entry.rotor_diameter))
        if (differs := np.abs(diameter[rows] / own - 1) > _SAME_DIAMETER).any():
            stated = listed(f"{value:g}" for value in np.unique(diameter[rows][differs]))
            layout.source.warn(f"it states a rotor diameter of {stated} m, but the turbine's own {own:g} m is used.")
    if isinstance(entry, xr.Dataset):
        return [(rows, entry)]
    groups = [(rows, None)]
    if entry.rotor_diameter is None and not np.isnan(diameter[rows]).any():
        groups = [(rows[diameter[rows] == value], value) for value in np.unique(diameter[rows])]
    found = []
    for part, size in groups:
        hub = None if np.isnan(height[part]).any() else height[part].max()
        found.append(
            (part, entry.as_type(rotor_diameter=size, hub_height=hub, name=None if layout.curves else name or None))
        )
    return found
