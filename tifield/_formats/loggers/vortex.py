"""A modelled series from Vortex."""

import re

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.table import Table

_MEANINGS = {"m": "wind speed", "d": "wind direction", "sd": "wind speed std", "t": "air temperature"}
_MEANINGS |= {"de": "air density", "pre": "air pressure"}


def described(table: Table) -> SeriesDescription | None:
    keys = [column.key for column in table.columns]
    if "yyyymmdd" not in keys or not {"m", "d"} <= set(keys) or "hhmm" not in keys:
        return None
    stated = re.search(r"(?i)Hub-Height ?= ?(\d{1,4}(?:\.\d+)?)", "\n".join(table.preamble))
    for column in list(table.columns):
        if column.key in _MEANINGS:
            height = column.height or (stated and float(stated[1]))
            meaning = f"{_MEANINGS[column.key]} {height:g} m" if height else _MEANINGS[column.key]
            table.explain(column, meaning)
    return SeriesDescription(table, "a Vortex series")
