"""What a layout says of each turbine, besides where it stands."""

import re

import numpy as np

from tifield._formats.layouts.elevation import table_elevation
from tifield._formats.loose_headings import SIZES, recognise, report_unread, unread_columns
from tifield._formats.tables.cells import MISSING, is_number
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table
from tifield._formats.tables.vocabulary import LAYOUT

_NAMELESS = ("", "unnamed0")  # the index that pandas writes
_ANY_TURBINE = r"(?i)((wind ?)?turbine|wtg|wea|[ée]olienne|aerogenerador|(vind)?mølle)?"
_MODEL = r"(?i)\b(V|E|N|SG|SWT|GE|GW|MM)[ -]?\d{1,3}[-./ ]\d|\b[VEN]-?(\d\d|1\d\d)\b|\d ?MW\b"
_LIKE = {
    "hub_height": r"^(?!.*(rotor|blade|blatt))(.*\b(hub|height|h|hauteur|altura)\b|.*(hoe?he|hoe?jde|hoogte|naben))",
    "rotor_diameter": r"diamet|durchmesser|radius|rayon",
    "type": r"\b(turbine|wtg|wea|anlagen) ?(typ|model|variant)|^(model|modele|modelo|variant)\b",
    "iec_class": r"\biec\b.*(class|klasse|clase)|(class|klasse|clase).*\biec\b|turbulence (class|category)",
}
_FROM_SEA = r"(?i)(?<![a-z])(N\.?H?N|A?M?SL|a\.s\.l|LAT|NGF|msnm|sea|Meer\w*|mer|mar|havet)(?![a-z])"
_STOPS = r"curtail|sector|sektor|abschalt|shut ?down|bridage|\bwsm\b|derat|(noise|operati\w+|power) mode|betriebsmodus"


def details_of(table: Table, kept: np.ndarray, named: Column | None = None) -> dict[str, np.ndarray]:
    """All but the positions, for the rows that are kept."""
    found, rows = {}, np.flatnonzero(kept)
    recognise(table, LAYOUT, SIZES)
    if (names := _names(table, rows, named)) is not None:
        found["name"] = names
    for name in ("type", "iec_class", "farm"):
        for column in table.candidates(name, LAYOUT):
            texts = table.texts(column, name)[rows]
            # A column that tells turbines from substations names no type.
            if name != "type" or not any(texts) or not all(re.fullmatch(_ANY_TURBINE, text) for text in set(texts)):
                found[name] = np.where(np.isin(texts, list(MISSING)), "", texts)
                break
            del table.used[name]
    for name in ("rotor_diameter", "hub_height"):
        if size := table.find(name, LAYOUT):
            found[name] = table.converted(*table.numbers(size, name, (0, 998)), "m", size)[rows]
            if (wrong := (found[name] <= 0) | (found[name] > 998)).any():
                cause = f"{size.title!r} is {found[name][wrong][0]:g} m. Correct it, or leave the cell empty."
                raise table.error(cause, rows[wrong.argmax()])
            if re.search(_FROM_SEA, size.title) and name not in table.source.options.columns:
                table.source.warn(
                    f"{size.title!r} is measured from the sea, but is taken as the height above the surface. That is "
                    "right offshore alone; columns={'hub_height': None} leaves it out."
                )
    return found | table_elevation(table, rows)


def report_unused(table: Table, details: dict[str, np.ndarray], kept: np.ndarray) -> None:
    lacking = [name for name in _LIKE if name not in details and name not in table.source.options.columns]
    doubts = {_LIKE[name]: f"If it is the {name}, name it in columns={{{name!r}: ...}}." for name in lacking}
    for name in sorted(SIZES.keys() & details.keys() - table.source.options.columns.keys()):
        doubts[f"^{SIZES[name]}"] = f"The {name} is from {table.used[name]}; columns= chooses another."
    report_unread(
        table,
        doubts | {_STOPS: "Wind sector management needs a table of rules, and a reduced mode needs its own curves."},
    )
    for column in unread_columns(table)[:500] if "type" in lacking else ():
        texts = set(table.raw(column)[kept])
        if 1 < len(texts) < kept.sum() and all(re.search(_MODEL, text[:100]) for text in texts):
            advice = f"If it holds the types, name it in columns={{'type': {column.title!r}}}."
            table.source.warn(f"{column.title!r} is not used. {advice}")


def _names(table: Table, rows: np.ndarray, named: Column | None) -> np.ndarray | None:
    """From the likeliest column that tells all turbines apart."""
    columns = table.candidates("name", LAYOUT) or ([named] if named else [])
    if not columns and "name" not in table.source.options.columns:
        is_document = table.dialect.header == -1  # whose attributes have no order
        for column in table.columns[:50] if is_document else table.columns[:1]:
            is_free = not any(column in table.candidates(name, LAYOUT) for name in LAYOUT)
            names = [text.strip() for text in table.raw(column)[rows]]
            is_text = column.key in _NAMELESS or not any(map(is_number, names))
            is_short = not is_document or (rows.size > 1 and max(map(len, names)) <= 20)
            if is_free and is_text and is_short and all(names) and len(set(names)) == len(names):
                return table.texts(column, "name")[rows]
    for column in columns:
        texts = table.texts(column, "name")[rows]
        if all(texts) and np.unique(texts).size == texts.size:
            return texts
    if not columns or not any(texts := table.texts(columns[0], "name")[rows]):
        return None
    first = np.unique(texts, return_index=True)[1]
    row = np.argmax(~np.isin(np.arange(texts.size), first) | (texts == ""))
    fault = f"the name {str(texts[row])!r} comes twice" if texts[row] else "the turbine has no name"
    advice = "Give each its own, choose another column with columns={'name': ...}, or number them with "
    advice += "columns={'name': None}."
    raise table.error(f"{fault}. {advice}", rows[row])
