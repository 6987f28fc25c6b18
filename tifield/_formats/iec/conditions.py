"""The form's site conditions beyond wind and turbulence: extreme wind, air, shear, inflow, terrain."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import GUST_FACTOR
from tifield._errors import listed
from tifield._formats.document import Node, plain_key
from tifield._formats.source import InputFile
from tifield._formats.tables.cells import MISSING
from tifield._formats.tables.workbook import as_text
from tifield._schema.limits import LIMITS
from tifield._schema.variables import attributes

FREEZING = 273.15
OWN_KEY = "tifield_conditions"
"""In the form's Meta Data: by place, the conditions that the form has no field for, in SI units."""

# By the start of a heading or a key, which differ between the JSON, the workbook and their versions.
_SUMMARY = {
    "gust": "ve50",
    "speed_extreme": "v50",
    "extreme_variation": "cov",
    "air_density": "airdensity",
    "elevation": "groundelevation",
    "terrain_factor": "cct|turbulencestructure",
    "shear": "annualmeanwindshear",
    "inflow": "inflowangle",
}
_SECTIONS = {
    "Temperature": {"air_temperature": "yearlymean", "cold_days": "daysperyear"},
    "Shear": {"shear": "(shear)?all"},
    "Inflow Angle": {"inflow": "(inflowangle)?all", "inflow_max": "(inflowangle)?max"},
    "CcT": {"terrain_factor": "cct", "lateral": "sigma2", "vertical": "sigma3"},
}
_NEVER_ZERO = ("gust", "speed_extreme", "extreme_variation", "air_density", "terrain_factor", "lateral", "vertical")
_TEMPERATURE_BINS = np.arange(-40.0, 51.0)
NAMES = (
    *("speed_extreme", "extreme_variation", "air_density", "elevation", "terrain_factor", "shear", "inflow"),
    *("inflow_max", "air_temperature", "air_temperature_min", "air_temperature_max", "cold_days"),
)

Place = dict[str, Any]
"""One turbine's or mast's numbers as the form states them, with lists by sector, speed and temperature."""


def _picked(source: InputFile, cells: dict[Any, Any], patterns: dict[str, str], place: str) -> Place:
    found = {}
    for key, cell in cells.items():
        name = next((name for name, start in patterns.items() if re.match(start, plain_key(key))), None)
        if name is None or (text := as_text(cell)) in MISSING:
            continue
        try:
            value = float(cell if isinstance(cell, float) else text)
        except ValueError:
            source.warn(f"the {as_text(key)} of {place}, {text[:40]!r}, is no number, and is left out. Correct it.")
            continue
        if value != 0 or name not in _NEVER_ZERO:  # the form's empty cells are often 0
            found[name] = value
    return found


def places_of_json(root: Node, summary: str, names: list[str]) -> list[Place]:
    def entry(title: str, name: str, parent: Node | None = root) -> Node | None:
        section = parent.get(title) if parent else None
        found = section.get(name) if section else None
        return found if found and isinstance(found.value, dict) else None

    lists = (
        ("shear_by_sector", "Shear", "Directional shear"),
        ("inflow_by_sector", "Inflow Angle", "Directional Inflow angle"),
        ("extreme_ti", "Extreme Ambient TI", "Extreme ambient TI"),
        ("temperatures", "Temperature", "Temperature frequency"),
    )
    places = []
    for name in names:
        place: Place = {}
        for title, patterns in ({summary: _SUMMARY} | _SECTIONS).items():
            if found := entry(title, name):
                place |= _picked(root.source, found.value, patterns, name)
        for key, title, field in lists:
            if (found := entry(title, name)) and (values := found.get(field)) and values.value:
                place[key] = np.atleast_1d(values.numbers(gaps=True)) / (100 if key == "extreme_ti" else 1)
        if found := entry(OWN_KEY, name, root.get("Meta Data")):
            place["own"] = {key: value.number() for key in NAMES if (value := found.get(key))}
        places.append(place)
    return places


def places_of_workbook(
    source: InputFile, sheet: Callable[[str], list[list[Any]]], summary: str, names: list[str]
) -> list[Place]:
    """With no tables by speed, which lie as the turbulence's do."""
    rows = sheet(summary)
    top = next((n for n, row in enumerate(rows[:10]) if any(plain_key(c).startswith("hubheight") for c in row)), 0)
    column = next((n for n, cell in enumerate(rows[top]) if re.search("(turbine|wtg)(id|name)", plain_key(cell))), 1)
    by_name = {as_text(row[column]): row for row in rows[top + 1 :] if len(row) > column}
    places = []
    for name in names:
        place = _picked(source, dict(zip(rows[top], by_name.get(name, ()), strict=False)), _SUMMARY, name)
        columns = {title: _column(sheet(title), name, 2 if title == "Shear" else 1) for title in _SECTIONS}
        for title, cells in columns.items():
            place |= _picked(source, cells, _SECTIONS[title], name)
        by_sector, by_temperature = (_by_number(columns[title]) for title in ("Inflow Angle", "Temperature"))
        if by_sector:
            place["inflow_by_sector"] = np.array([by_sector[key] for key in sorted(by_sector)])
        if by_temperature:
            place["temperatures"] = np.array(list(by_temperature.values()))
            place["temperature_bins"] = np.array(list(by_temperature))
        places.append(place)
    return places


def _column(rows: list[list[Any]], name: str, labels: int) -> dict[str, Any]:
    """A place's cells by their rows' first cell."""
    for number, row in enumerate(rows[:10]):
        if name in (ids := [as_text(cell) for cell in row[labels:]]):
            index = labels + ids.index(name)
            return {as_text(row[0]): row[index] for row in rows[number + 1 :] if len(row) > index}
    return {}


def _by_number(cells: dict[str, Any]) -> dict[float, float]:
    labels = {key: re.fullmatch(r"[<>=≤≥ ]*(-?\d+\.?\d*)", key) for key in cells}
    return {
        float(label[1]): cells[key] if isinstance(cells[key], int | float) else np.nan
        for key, label in labels.items()
        if label
    }


def _in_si_units(source: InputFile, place: Place, name: str) -> Place:
    found = dict(place)
    if "gust" in place and "speed_extreme" not in place:
        found["speed_extreme"] = place["gust"] / GUST_FACTOR
        source.note(f"where it has no V50, that is taken as its extreme gust Ve50 divided by {GUST_FACTOR}.")
    if place.get("extreme_variation", 0) > 1:
        found["extreme_variation"] /= 100
        source.note("its COV is taken as percent from its size.")
    if "terrain_factor" not in place and {"lateral", "vertical"} <= place.keys():
        # IEC 61400-1:2005, note 18.
        found["terrain_factor"] = np.sqrt(1 + place["lateral"] ** 2 + place["vertical"] ** 2) / 1.375
    if "air_temperature" in place:
        found["air_temperature"] += FREEZING
    if (seen := place.get("temperatures", np.zeros(0)) > 0).any():
        bins = place.get("temperature_bins", _TEMPERATURE_BINS) + FREEZING
        if seen.shape == bins.shape:
            found |= {"air_temperature_min": bins[seen].min(), "air_temperature_max": bins[seen].max()}
            found.setdefault("air_temperature", np.average(bins[seen], weights=place["temperatures"][seen]))
        else:
            source.warn(f"the temperatures of {name} are not in the form's 91 bins, and are left out. Correct them.")
    return place.get("own", {}) | found


def conditions_of(source: InputFile, places: list[Place], frequency: xr.DataArray) -> dict[str, xr.DataArray]:
    """A climate's variables, with NaN at a place that lacks one. What no place has is left out."""
    names = frequency.turbine.values
    places = [_in_si_units(source, place, name) for place, name in zip(places, names, strict=True)]

    def stacked(key: str, dim: str | None = None) -> xr.DataArray:
        shape = () if dim is None else (frequency.sizes[dim],)
        rows = [np.asarray(place.get(key, np.nan), float) for place in places]
        if odd := [
            name for name, row in zip(names, rows, strict=True) if row.shape != shape and np.isfinite(row).any()
        ]:
            source.warn(f"the {key.replace('_', ' ')} of {listed(odd)} does not fit its {dim}s, and is left out.")
        values = np.array([row if row.shape == shape else np.full(shape, np.nan) for row in rows])
        return xr.DataArray(
            values, {one: frequency[one] for one in ("turbine", dim) if one}, ("turbine", dim)[: values.ndim]
        )

    found = {name: stacked(name) for name in NAMES}
    for name in ("shear", "inflow"):
        if (by_sector := stacked(f"{name}_by_sector", "direction")).notnull().any():
            found[name] = by_sector.fillna(found[name])
    extreme = stacked("extreme_ti", "speed")
    found["sigma_extreme"] = (extreme * frequency.speed).where(lambda sigma: sigma > 0)
    for name, array in found.items():
        low, high, _ = LIMITS[name]
        if (wrong := (array < low) | (array > high)).any():
            who = listed(names[wrong.values.reshape(names.size, -1).any(axis=1)])
            source.warn(
                f"the {name} of {who}, {array.values[wrong.values][0]:g}, cannot be right, and is left out. Correct it."
            )
        found[name] = array.where(~wrong).assign_attrs(attributes(name))
    if (gaps := (density := found["air_density"]).isnull()).any() and not gaps.all():
        # NaN would mark the whole climate as missing.
        source.warn(f"it has no air density for {listed(names[gaps.values])}, which take the mean of the others.")
        found["air_density"] = density.fillna(float(density.mean()))
    return {name: array for name, array in found.items() if array.notnull().any()}
