"""The statistics of a Windcube lidar, in a .sta file."""

import re

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.cells import number_and_unit
from tifield._formats.tables.headers import Column
from tifield._formats.tables.preamble import stated
from tifield._formats.tables.table import Table

# The first version numbers its heights, and lists them above the table.
_NUMBERED = re.compile(r"(?i)(vhm|dvh|azim|avail)\.? ?(\d{1,2})")
_MEANINGS = {
    "vhm": ("wind speed", "m/s"),
    "dvh": ("wind speed std", "m/s"),
    "azim": ("wind direction", "deg"),
    "avail": ("availability", "%"),
}


def knows(column: Column) -> bool:
    return _NUMBERED.fullmatch(column.title) is not None


def described(table: Table) -> SeriesDescription | None:
    numbered = {column: found for column in table.columns if (found := _NUMBERED.fullmatch(column.title))}
    is_first_version = any(found[1].lower() == "vhm" for found in numbered.values())
    if not is_first_version and not stated(table.preamble[:5], "Header(Size|Length)", r"\d"):
        return None
    table.source.note("a lidar's sigma differs from a cup anemometer's, and is not corrected.")
    if not is_first_version:
        return SeriesDescription(table, "Windcube statistics")
    heights = _heights(table, max(int(found[2]) for found in numbered.values()))
    for column in list(table.columns):
        if found := numbered.get(column):
            meaning, unit = _MEANINGS[found[1].lower()]
            table.explain(column, f"{meaning} {heights[int(found[2]) - 1]:g} m", unit)
        elif column.key not in ("date", "time"):
            table.explain(column, "")
    return SeriesDescription(table, "Windcube statistics", dayfirst=True)


def _heights(table: Table, count: int) -> list[float]:
    lines = stated(table.preamble, r"Altitudes ?\(m\)", r"(?P<heights>\d.*)")
    cells = re.split(r'[\s;,"|]+', lines[0]["heights"]) if lines else []
    heights = [number[0] for cell in cells if (number := number_and_unit(cell, "."))]
    if len(heights) < max(count, 1) or min(heights) <= 0:
        raise table.error(
            f"has wind speeds at {count} heights, but no line 'Altitudes(m)=' above lists them all. Add it."
        )
    return heights
