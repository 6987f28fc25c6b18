"""The rows of a layout that are no turbines to site: those with no position, substations and masts."""

import re

import numpy as np

from tifield._errors import listed
from tifield._formats.loose_headings import spelling_of
from tifield._formats.tables.table import Table
from tifield._formats.tables.vocabulary import LAYOUT, unaccented

_OTHER_OBJECT = re.compile(
    r"((offshore|onshore|main|met|meteo|meteorological|measurement|reference|floating) ?)*"
    r"(sub ?stations?|oss|osp|transformer( station)?|converter( station)?|masts?|met ?towers?|lidars?|sodars?|buoys?"
    r"|umspann(werk|station|plattform)|(wind)?messmast|transformerstation|maa?lemast|sous station"
    r"|poste (de livraison|electrique|source)|mat de mesure|subestacion|torre (meteorologica|de medicion))"
    r"( \w{1,12}){0,2}"
)
_CODES = {"SS", "MM", "UW"}  # as a type; a turbine may well be named so
_KIND = r"\b(type?|tipo|kind|category|kategorie|art|object|objekt\w*|asset|layer|class|description|role|feature)\b"
_STATUS = r"\b(\w*status|state|statut|etat|estado)\b"
_GONE = r"decommission|dismantl|removed|cancel|stillgelegt|abgebaut|r(u|ue)ckgebaut|nedtag|afmeld|demant|desmant"


def is_other_object(text: str) -> bool:
    """
    >>> [is_other_object(text) for text in ("OSS1", "Met Mast A", "Mastrup 2", "T1 (near substation)")]
    [True, True, False, False]
    """
    words = re.findall(r"[a-z]+|\d+", unaccented(text[:80].lower()))
    return _OTHER_OBJECT.fullmatch(" ".join(words)) is not None and not {"wtg", "wea", "wt", "turbine"} & set(words)


def _labels(table: Table) -> list[str]:
    """What to call each row in a message."""
    columns = table.candidates("name", LAYOUT) or table.columns[:1]
    names = [text.strip()[:40] for text in table.raw(columns[0])]
    word = "entry" if table.dialect.header == -1 else "line"
    is_name = len(set(names)) > len(names) / 2
    return [name if name and is_name else f"{word} {table.line(row)}" for row, name in enumerate(names)]


def _no_position(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Registers write an unknown position as gaps, or as 0 and 0 far from all the others."""
    gaps, zeros = np.isnan(x) & np.isnan(y), (x == 0) & (y == 0)
    reach = np.hypot(x, y)[~np.isnan(x + y) & ~zeros]
    is_far = reach.size > 1 and (reach.min() > 2e5 or (reach.max() < 202 and reach.min() > max(5, 10 * np.ptp(reach))))
    return gaps | (zeros & is_far)


def turbine_rows(table: Table, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which rows are turbines with a position. The others are named in a warning."""
    source, other = table.source, np.zeros(len(table), bool)
    named = [*table.candidates("name", LAYOUT), *table.candidates("type", LAYOUT), *table.columns[:1]]
    for column in table.columns[:500]:
        if column in named or re.search(_KIND, spelling_of(column)) or table.dialect.header is None:
            cells = table.raw(column)
            codes = _CODES if re.search(_KIND, spelling_of(column)) else ()
            matches = {cell for cell in set(cells) if is_other_object(cell) or cell.strip() in codes}
            if len(matches) < len(set(cells)):  # what every row says tells none apart
                other |= [cell in matches for cell in cells]
    unplaced = _no_position(x, y) & ~other
    kept = ~other & ~unplaced
    if not kept.any():
        raise table.error("no turbine has a position. Check the columns.")
    labels = np.array(_labels(table))
    if other.any():
        source.warn(f"substations and met masts are no turbines, and are left out: {listed(labels[other], most=20)}.")
    if unplaced.any():
        source.warn(
            f"rows with no position are left out, and so are their wakes: {listed(labels[unplaced], most=20)}. "
            "Give their positions if they stand near the others."
        )
    for column in (column for column in table.columns[:500] if re.search(_STATUS, spelling_of(column))):
        gone = kept & [re.search(_GONE, unaccented(text.lower())) is not None for text in table.raw(column)]
        if gone.any():
            said = f"{column.title!r} says that {listed(labels[gone])} no longer stand"
            source.warn(f"{said}, but they are read as turbines. Remove their rows if that is so.")
    return kept
