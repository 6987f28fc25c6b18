"""Hourly or daily observations of the Dutch weather service, KNMI."""

import re

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.table import Table

# The first that a file has. FF is of the same ten minutes as the direction, and FH of the whole hour.
_SPEEDS = ("ff", "fh", "fg", "fhvec")
_MEANINGS = {
    "dd": ("wind direction", "deg"),
    "ddvec": ("wind direction", "deg"),
    "t": ("air temperature", "°C"),
    "tg": ("air temperature", "°C"),
    "tz": ("sea temperature", "°C"),
    "p": ("air pressure", "hPa"),  # at sea level, which all its stations are near
    "pg": ("air pressure", "hPa"),
    "yyyymmdd": ("date", ""),
    "hh": ("hour", ""),
    "h": ("hour", ""),
}
_IN_TENTHS = {*_SPEEDS, "fx", "fxx", "fhx", "fhn", "t", "tg", "tz", "p", "pg"}


def described(table: Table) -> SeriesDescription | None:
    keys = [column.key for column in table.columns]
    if keys[:2] != ["stn", "yyyymmdd"]:
        return None
    speed = next((key for key in _SPEEDS if key in keys), None)
    factors = {index: 0.1 for index, key in enumerate(keys) if key in _IN_TENTHS}
    if any(re.search("[.,]", cell) for row in table.dialect.sample for n, cell in enumerate(row) if n in factors):
        raise table.error(
            "has KNMI's headings, which stand for whole tenths, but its values have decimals. If they are converted "
            "already, rename the column STN; otherwise download the file again."
        )
    stations = sorted({cell.strip() for cell in set(table.raw(table.columns[0]))})
    for column, key in zip(list(table.columns), keys, strict=True):
        if key == "stn" and len(stations) > 1:
            table.explain(column, "station")
        elif key.startswith("f") and key in _IN_TENTHS:
            table.explain(column, "wind speed" if key == speed else "", "m/s")
        else:
            table.explain(column, *_MEANINGS.get(key, ("", "")))
    table.source.note(
        "KNMI's wind speeds and temperatures are in tenths, and each time stamp is the end of its hour, in UTC."
    )
    place = re.search(rf"(?m)^\W*{re.escape(stations[0])}:?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s", "\n".join(table.preamble))
    position = (float(place[2]), float(place[1])) if place and len(stations) == 1 else None
    return SeriesDescription(table, "KNMI observations", "UTC", position, factors=factors, calm_direction=0)
