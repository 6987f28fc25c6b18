"""The wind resource file of NREL's System Advisor Model, .srw.

Its lines are the site, a description, the quantities, their units and their heights. The rows have no time stamps.
"""

import re

import numpy as np

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.cells import is_date, number_and_unit
from tifield._formats.tables.headers import column_of
from tifield._formats.tables.lines import split
from tifield._formats.tables.table import Table

_SPEEDS, _DIRECTIONS, _OTHERS = {"speed", "velocity"}, {"direction", "dir"}, {"temperature", "temp", "pressure", "pres"}
_HOURS = 8760
_ANY_YEAR = 2001


def is_srw(table: Table) -> bool:
    names = [column_of(0, column.alias).key for column in table.columns if column.alias]
    header = table.dialect.header
    return (
        header is not None
        and header >= 1
        and table.dialect.start >= header + 2
        and set(names) <= _SPEEDS | _DIRECTIONS | _OTHERS
        and all(kind.intersection(names) for kind in (_SPEEDS, _DIRECTIONS, _OTHERS))
        and not any(map(is_date, table.dialect.sample[0]))
    )


def described(table: Table) -> SeriesDescription | None:
    if not is_srw(table):
        return None
    source, mark = table.source, "," if table.marks == {","} else "."
    heights, table = table.dialect.sample[0], table.without_first_row()
    for column, cell in zip(list(table.columns), heights, strict=False):
        if column.alias:
            height, _ = number_and_unit(cell, mark) or (-1, "")
            if not 0 <= height <= 1000:
                raise table.error(f"{cell[:20]!r} is no height. Under the units, give each column's height in m.")
            table.explain(column, f"{column.alias} {height:g} m", title=f"{column.alias} {height:g}m")
    rows = (split(line, table.dialect.separator) for line in table.preamble)
    site = next((cells for cells in rows if len(list(filter(None, cells))) >= 5), []) + [""] * 7
    if not re.fullmatch(r"(19|20|21)\d\d", year := site[4]):
        source.warn(f"its first line states no year, so its records are dated in {_ANY_YEAR}.")
        year = str(_ANY_YEAR)
    years, rest = divmod(len(table), _HOURS)
    minutes = 60 // years if not rest and 60 % years == 0 else 60
    say = source.note if len(table) <= _HOURS + 24 else source.warn
    say(f"its rows have no time stamps, and are taken to come every {minutes} minutes from 1 January {year}, 00:00.")
    source.require_at_most(len(table) * minutes, 50 * _HOURS * 60, "minutes")
    times = np.datetime64(year, "ns") + np.arange(len(table)) * np.timedelta64(minutes, "m")
    latitude, longitude = (number_and_unit(cell, mark) for cell in site[5:7])
    position = (latitude[0], longitude[0]) if latitude and longitude else None
    return SeriesDescription(table, "a SAM resource file", position=position, times=times)
