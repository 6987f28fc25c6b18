"""The Digital Exchange Format of IEC 61400-15-1, as JSON or xlsx: a layout, and a climate at each turbine."""

import functools
import re
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._climate.thin_bins import FITTED
from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.climates.description import (
    ClimateDescription,
    as_probability,
    labelled,
    refuse_tiny_intensity,
    sector_centres,
)
from tifield._formats.climates.thin_bins import with_thin_bins_leaned
from tifield._formats.document import Node, plain_key
from tifield._formats.iec.conditions import Place, conditions_of, places_of_json, places_of_workbook
from tifield._formats.layouts.description import LayoutDescription, in_crs, layout_of, stated_crs
from tifield._formats.source import InputFile
from tifield._formats.tables.cells import MISSING
from tifield._formats.tables.table import Table, knower
from tifield._formats.tables.vocabulary import LAYOUT
from tifield._formats.tables.workbook import Percent, as_text
from tifield._schema.coordinates.grid import WGS84

Sheets = dict[str, list[list[Any]]]
Values = dict[str, xr.DataArray]

_FORM = "the IEC 61400-15-1 form"
_LAYOUT, _DEVICES, _FREQUENCY = "Turbine Layout Summary", "Measurement Device Summary", "WS frequency"
_EXTREME = "Extreme Ambient TI"
_TABLES = {"frequency": _FREQUENCY, "ti": "Ambient Mean TI", "ti_std": "SD TI"}


def is_form(root: Node) -> bool:
    return root.get(_LAYOUT, _FREQUENCY) is not None


def has_turbines(root: Node) -> bool:
    return (found := root.get(_LAYOUT)) is not None and bool(found.value)


def is_form_workbook(sheets: Sheets) -> bool:
    return {plain_key(_LAYOUT), plain_key(_FREQUENCY)} <= set(map(plain_key, sheets))


def _sheet(sheets: Sheets, name: str) -> list[list[Any]]:
    return next((rows for title, rows in sheets.items() if plain_key(title) == plain_key(name)), [])


def _records(root: Node, section: str) -> Table | None:
    if (found := root.get(section)) is None or not found.value:
        return None
    for _, entry in found.items():
        entry.items()
    return Table.of_records(root.source, [{"name": key} | dict(entry.value) for key, entry in found.items()])


def layout_of_json(root: Node, crs: pyproj.CRS | None) -> LayoutDescription:
    if (table := _records(root, _LAYOUT)) is None:
        raise root.error("has no turbines. Fill in its layout.")
    project = found.value if (found := root.get("Project Information")) and isinstance(found.value, dict) else {}
    return _layout(table, project, crs)


def _layout_table(source: InputFile, sheets: Sheets) -> Table:
    if not any(any(row[2:4]) for row in _sheet(sheets, _LAYOUT)[1:]):
        raise source.error(f"is an empty form: the sheet {_LAYOUT!r} has no turbines. Fill it in.", 2)
    return Table.of_sheet(source, _LAYOUT, _sheet(sheets, _LAYOUT), knower(source, LAYOUT))


def layout_of_workbook(source: InputFile, sheets: Sheets, crs: pyproj.CRS | None) -> LayoutDescription:
    project = {row[0]: row[1] for row in _sheet(sheets, "Project Information") if len(row) > 1}
    return _layout(_layout_table(source, sheets), project, crs)


def _layout(table: Table, project: dict[Any, Any], crs: pyproj.CRS | None) -> LayoutDescription:
    layout, source = layout_of(table, None), table.source
    layout.form = _FORM
    unused, used = "these columns are not used", "the site's conditions go with the climate; the layout leaves out"
    source.assumptions[:] = [type(note)(note.replace(unused, used)) for note in source.assumptions]
    stated = " ".join(as_text(value) for key, value in project.items() if "coordinates" in plain_key(key)).strip()
    code = re.search(r"(?i)EPSG\W{0,2}(\d{4,6})\b", stated)
    own = stated_crs(source, f"EPSG:{code[1]}", None) if code else None
    spread = max(np.ptp(layout.x), np.ptp(layout.y))
    if np.abs(layout.x).max() <= 360 and np.abs(layout.y).max() <= 90 and spread < 10 and layout.x.any():
        if own is None or not own.is_geographic:
            own, say = WGS84, source.warn if re.search("(?i)utm|epsg", stated) and crs is None else source.note
            say(f"its coordinates ({stated or 'no system stated'}) are degrees, and are taken to be in WGS 84.")
        layout.x, layout.y, layout.crs = in_crs(source, layout.x, layout.y, own, crs)
    elif (zone := re.search(r"(?i)WGS\W?84.*UTM\D{0,8}(\d\d?) ?([NS])\b", stated)) and not (own or crs):
        layout.crs = stated_crs(source, f"EPSG:{(32600 if zone[2] in 'Nn' else 32700) + int(zone[1])}", None)
    else:
        layout.crs = crs or own
        if layout.crs is None:
            source.note(f"its coordinates ({stated or 'no system stated'}) are taken as metres. crs= states their CRS.")
    return layout


def _heights(table: Table | None) -> dict[str, float]:
    """The height of each turbine or mast, by its name."""
    if table is None:
        return {}
    column = next((c for c in table.columns if c.key in ("hubheight", "measurementdeviceheight")), None)
    names = table.texts(
        table.candidates("name", LAYOUT)[0] if table.candidates("name", LAYOUT) else table.columns[0], "name"
    )
    heights = (
        table.converted(*table.numbers(column, "hub_height", (0, 998)), "m", column)
        if column
        else names.size * [np.nan]
    )
    return dict(zip(names.tolist(), heights, strict=True))


def wind_of_json(root: Node) -> ClimateDescription:
    source, section = root.source, root.need(_FREQUENCY)
    turbines, masts = (_heights(_records(root, name)) for name in (_LAYOUT, _DEVICES))
    heights = turbines or masts or {str(key): np.nan for key, _ in section.items()}
    width = found.number() if (found := (root.get("Meta Data") or root).get("Wind speed bin width")) else 1.0
    shape = section.need(next(iter(heights))).need(_FREQUENCY).numbers(gaps=True).shape
    if len(shape) != 2:
        raise section.error(f"needs a table of sectors × wind speeds, but has the shape {shape}.")
    axes = {"direction": sector_centres(shape[0]), "speed": width * np.arange(shape[1])}

    def stacked(title: str, key: str, *dims: str) -> xr.DataArray:
        wanted, found = tuple(axes[dim].size for dim in dims), []
        for name in heights:
            entry = place.get(key) if (place := (root.get(title) or root).get(name)) else None
            found.append(np.full(wanted, np.nan) if entry is None else entry.numbers(gaps=True))
            if entry is not None and found[-1].shape != wanted:
                raise entry.error(f"has the shape {found[-1].shape}, but needs {wanted}. Check that it is whole.")
        return labelled(source, np.array(found), turbine=list(heights), **{dim: axes[dim] for dim in dims})

    source.require_at_most(len(heights) * np.prod(shape, dtype=float), limits.ARRAY_VALUES // 10, "bins")
    values = {name: stacked(title, title, "direction", "speed") / 100 for name, title in _TABLES.items()}
    values |= {f"all_{n}": stacked(_TABLES[n], f"{_TABLES[n]} all directions", "speed") / 100 for n in ("ti", "ti_std")}
    values["samples"] = stacked(_FREQUENCY, "WS number of samples", "direction", "speed")
    places = places_of_json(root, _LAYOUT if turbines else _DEVICES, list(heights))
    notes = (root.get("Meta Data") or root).get("assumptions")
    is_fitted = notes is not None and FITTED in str(notes.value)
    return _wind(source, values, places, heights, bool(turbines), is_fitted=is_fitted)


def _data_sheet(source: InputFile, sheets: Sheets, title: str, names: list[str]) -> pd.DataFrame:
    """The places' columns, by the first cells of each row. Percent comes back as a fraction."""
    rows, labels = _sheet(sheets, title), 2
    top = next((n for n, row in enumerate(rows[:10]) if set(names) & set(map(as_text, row[labels:]))), None)
    if top is None:
        return pd.DataFrame(columns=names, dtype=float)
    ids, found = [as_text(cell) for cell in rows[top]], {}
    places = {name: ids.index(name, labels) for name in names if name in ids[labels:]}
    for number, row in enumerate(rows[top + 1 :], top + 2):
        key = tuple(as_text(cell).lower() for cell in row[:labels])
        if len(key) < labels or not all(key):
            continue
        if key in found:
            raise source.error(f"the sheet {title!r} has the row {', '.join(key)} twice. Keep one.", number)
        cells = {name: row[index] if index < len(row) else None for name, index in places.items()}
        if wrong := [c for c in cells.values() if not isinstance(c, int | float) and as_text(c) not in MISSING]:
            raise source.error(f"in the sheet {title!r}, {str(wrong[0])[:40]!r} is no number. Correct it.", number)
        found[key] = {name: cell if isinstance(cell, int | float) else np.nan for name, cell in cells.items()}
    table = pd.DataFrame(list(found.values()), list(found), names, float)
    is_marked = any(isinstance(cell, Percent) for row in found.values() for cell in row.values())
    given = table.to_numpy()[table.to_numpy() > 0]
    # Neither the usual intensity nor its usual scatter is 50 %, and the usual extreme is not 200 %.
    most = {_TABLES["ti"]: 0.5, _TABLES["ti_std"]: 0.5, _EXTREME: 2.0}.get(title, np.inf)
    if not is_marked and given.size and np.median(given) > most:
        source.warn(f"the sheet {title!r} holds plain numbers, which are taken as percent from their size.")
        return table / 100
    return table


def wind_of_workbook(source: InputFile, sheets: Sheets) -> ClimateDescription:
    heights = _heights(_layout_table(source, sheets))
    names = list(heights)
    titles = _TABLES | {"shear": "Shear", "extreme_ti": _EXTREME}
    tables = {name: _data_sheet(source, sheets, title, names) for name, title in titles.items()}
    # The rows as they are spelled, by their numbers.
    try:
        direction, speed = (
            {float(key[n]): key[n] for key in tables["frequency"].index if "all" not in key} for n in (0, 1)
        )
    except ValueError as error:
        raise source.error(f"in the sheet {_FREQUENCY!r}, a bin's label is no number ({error}). Correct it.") from error
    if not direction:
        raise source.error(f"the sheet {_FREQUENCY!r} has no values for {listed(names)}. Fill it in.")
    axes = {"direction": dict(sorted(direction.items())), "speed": dict(sorted(speed.items()))}
    source.require_at_most(len(direction) * len(speed), limits.WORKBOOK_CELLS // len(names), "bins")

    def picked(name: str, *dims: str) -> xr.DataArray:
        first, second = (axes[dim].values() if dim in dims else ["all"] for dim in axes)
        part = tables[name].reindex([(one, other) for one in first for other in second]).to_numpy().T
        shape = (len(names), *(len(axes[dim]) for dim in dims))
        return labelled(source, part.reshape(shape), turbine=names, **{dim: list(axes[dim]) for dim in dims})

    values = {name: picked(name, "direction", "speed") for name in _TABLES}
    values |= {f"all_{name}": picked(name, "speed") for name in ("ti", "ti_std")}
    places = places_of_workbook(source, functools.partial(_sheet, sheets), _LAYOUT, names)
    by_place = zip(places, picked("shear", "direction").values, picked("extreme_ti", "speed").values, strict=True)
    places = [place | {"shear_by_sector": shear, "extreme_ti": extreme} for place, shear, extreme in by_place]
    return _wind(source, values, places, heights, True)


def _wind(
    source: InputFile,
    values: Values,
    places: list[Place],
    heights: dict[str, float],
    of_turbines: bool,
    *,
    is_fitted: bool = False,
) -> ClimateDescription:
    """From fractions, with the form's zeros for empty bins. Its Weibull tables are not used: some are shifted."""
    frequency, names = values["frequency"].fillna(0), np.array(list(heights))
    totals = frequency.sum(["direction", "speed"]).values
    scale = as_probability(source, 1.0, float(np.median(totals)), "its frequencies")
    if (wrong := np.abs(scale * totals - 1) > 0.02).any():
        raise source.error(f"the frequencies of {listed(names[wrong])} do not sum to 100 %. Fill them in.")
    found: dict[str, Any] = {"frequency": scale * frequency}
    extras: dict[str, Any] = {}
    for name, what in (("ti", "the turbulence intensity"), ("ti_std", "the standard deviation of TI")):
        for place, own in zip(names, values[name].transpose("turbine", ...).values, strict=True):
            refuse_tiny_intensity(source, own, f"{what} of {place}", name)
    has_mean = (values["ti"] > 0).any(["direction", "speed"]) | (values["all_ti"] > 0).any("speed")
    if has_mean.any() and not has_mean.all():
        raise source.error(f"has no turbulence for {listed(names[~has_mean.values])}. Fill it in.")
    leaned = with_thin_bins_leaned(source, values | found, is_fitted) if has_mean.all() else {}
    if "count" in leaned:
        extras["count"] = leaned["count"]
    for name in ("ti", "ti_std") if has_mean.all() else ():
        own, pooled = values[name], values[f"all_{name}"]
        if (own > 0).any() or (pooled > 0).any():
            found[name] = leaned[name].where(leaned[name] > 0, pooled.where(pooled > 0))
            extras["filled"] = extras.get("filled", False) | ~(own > 0)
        elif own.notnull().all():
            found[name] = 0.0
            source.warn(
                "its scatter of the turbulence is 0 throughout (the table 'SD TI'), so the mean turbulence intensity "
                "is taken as representative."
            )
    if "filled" in extras and (count := int(extras["filled"].sum())):
        source.note(
            f"{count:,} of {frequency.size:,} bins have no mean TI or no standard deviation of TI. "
            "They take a fit, or else that of "
            "all directions or of the nearest wind speeds, and are marked in 'filled'."
        )
    extras |= conditions_of(source, places, frequency)
    if not np.isnan(list(heights.values())).any():
        found["height"] = labelled(source, np.array(list(heights.values())), turbine=names)
    if (shear := extras.pop("shear", None)) is not None:
        if "height" in found and shear.notnull().all():
            found["shear"] = shear
        else:
            source.warn("its shear is left out, because a place lacks its height or its shear. Fill those in.")
    if "air_density" in extras:
        found["air_density"] = extras.pop("air_density")
    if "terrain_factor" in extras and (cct := float(extras["terrain_factor"].fillna(1).max())) != 1:
        source.warn(
            f"its C_CT of up to {cct:g} is not applied, except in the site assessment. To apply it elsewhere, give "
            "Method(terrain_factor='climate')."
        )
    if not of_turbines and names.size == 1:
        found, extras = (
            {n: v.isel(turbine=0, drop=True) if np.ndim(v) else v for n, v in d.items()} for d in (found, extras)
        )
    elif not of_turbines:
        source.note(
            "it has no turbines, so its met masts lie along the dimension 'turbine'. Choose one with .sel(turbine=...)."
        )
    return ClimateDescription(source, _FORM, found, extras=extras)
