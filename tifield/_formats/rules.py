"""Rules of sector management as a table."""

import dataclasses
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tifield._errors import listed
from tifield._formats.advice import PlainFile
from tifield._formats.known_formats import refuse_unread
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table, stated_unit, table_of
from tifield._io.atomic import atomically
from tifield._io.result_csv import escaped
from tifield._schema.input_files import lists_its_files
from tifield._schema.provenance import provenance
from tifield._schema.rules.curtailment import READ_RULES
from tifield._schema.rules.mode_curves import mode_name
from tifield._schema.rules.rule_headings import COLUMNS, meaning_of, means_a_stop, objection_to, side_of
from tifield._schema.variables import SPEED


def write_rules(rules: pd.DataFrame, path: Path, overwrite: bool) -> None:
    with atomically(path.expanduser(), overwrite) as temporary:
        table = rules.assign(turbine=rules.turbine.map(escaped))
        if "mode" in table:
            table["mode"] = table["mode"].map(mode_name).map(escaped)
        if "power_max" in table:  # so that no reader takes a stop's empty cell for no limit
            is_stop = table.power_max.isna() & (table.get("mode", "") == "")
            table["power_max"] = table.power_max.mask(is_stop, 0)
        table.to_csv(temporary, index=False)


def _meaning(column: Column) -> str | None:
    return meaning_of(column.key) or meaning_of(column.key + column.remark)


def _columns(table: Table) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in table.columns:
        if (name := _meaning(column)) in found:
            raise table.error(f"{found[name].title!r} and {column.title!r} are both {name}. Keep one.")
        if name:
            is_side = not meaning_of(column.key) and not stated_unit(column)  # as in "Direction (from)"
            found[name] = dataclasses.replace(column, remark="") if is_side else column
    bare = {side: column for column in table.columns if (side := side_of(column.key))}
    if len(bare) == 2 and not found.keys() & bare.keys() and all(c.unit in (None, "degree") for c in bare.values()):
        if any(column.unit is None for column in bare.values()):
            table.source.warn(f"{listed(repr(column.title) for column in bare.values())} are taken as directions.")
        found |= bare
    if missing := [name for name in COLUMNS[:3] if name not in found]:
        raise table.error(f"no column is recognised as {missing[0]}. Give one of {table.titles} that heading.")
    return found


def _account_for(table: Table, unread: list[Column], has_modes: bool) -> None:
    titles = []
    for column in unread:
        cells, title = set(table.raw(column)), column.title[:60] or f"with no heading (number {column.index + 1})"
        if objection := objection_to(title if column.title or column.index else "", cells):
            raise table.error(objection)
        if column.title or any(map(str.strip, cells)):
            titles.append(repr(title))
    if titles:
        stops = "" if has_modes else " Each rule is taken to stop its turbine."
        table.source.warn(f"these columns are not used: {listed(titles, most=20)}.{stops}")


def _limit(table: Table, column: Column, name: str) -> np.ndarray:
    values = table.converted(*table.numbers(column, name), SPEED, column)
    # An empty limit is none, but a formula that failed was meant to give one.
    if (failed := np.isnan(values) & [re.match(r"#|\?|Err", text) is not None for text in table.raw(column)]).any():
        cause = f"{table.raw(column)[failed][0]!r} in {column.title!r} is no number"
        raise table.error(f"{cause}. Correct it, or leave the cell empty for no limit.", failed.argmax())
    return values


def _caps(table: Table, column: Column) -> np.ndarray:
    """In W; 0 or NaN for a stop. A cap that cannot be read must not become one, which would let a turbine pass."""
    cells = table.raw(column)
    is_stop = np.array([means_a_stop(cell) for cell in cells])
    words = {cell.strip().upper(): 0.0 for cell in cells[is_stop] if cell.strip()}
    values = table.converted(*table.numbers(column, "power_max", words=words), "W", column)
    if (failed := np.isnan(values) & ~is_stop).any():
        cause = f"{cells[failed][0]!r} in {column.title!r} is no power"
        raise table.error(f"{cause}. Correct it, or write 0 for a stop.", failed.argmax())
    return values


@lists_its_files
def read_rules(path: Any) -> pd.DataFrame:
    refuse_unread(source := PlainFile(path))
    if source.container == "text" and source.text.split() == [",".join(COLUMNS[:5])]:  # a plan with no stops
        return pd.DataFrame(columns=list(COLUMNS[:5]))
    table = table_of(source, lambda column: bool(_meaning(column) or side_of(column.key)))
    found = _columns(table)
    read = {column.index for column in found.values()}
    unread = [column for column in table.columns if column.index not in read]
    _account_for(table, unread, "power_max" in found or "mode" in found)
    rules = {"turbine": np.array([name.removeprefix("'") for name in table.texts(found["turbine"], "turbine")])}
    rules |= {name: table.quantity(found[name], name, "degree") for name in COLUMNS[1:3]}
    rules |= {name: _limit(table, found[name], name) for name in COLUMNS[3:5] if name in found}
    if "power_max" in found:
        rules["power_max"] = _caps(table, found["power_max"])
    if "mode" in found:
        rules["mode"] = np.array([mode_name(name).removeprefix("'") for name in table.texts(found["mode"], "mode")])
    frame = pd.DataFrame(rules)
    frame.attrs = provenance(READ_RULES, [f"{source.short_name}: read as {table.summary}.", *source.assumptions])
    return frame
