"""A matrix with sectors along one side and speeds along the other: of frequencies, or of turbulence."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.climates import bin_labels
from tifield._formats.climates.description import (
    LEAST_TOTAL,
    ClimateDescription,
    as_intensity,
    as_probability,
    extended,
    labelled,
    refuse_tiny_intensity,
    sector_centres,
)
from tifield._formats.source import InputFile
from tifield._formats.tables.cells import MISSING, SPREADSHEET_ERROR, decimal_marks, is_number, number_and_unit
from tifield._formats.tables.headers import column_of, known_unit
from tifield._formats.tables.table import Table, knower
from tifield._formats.tables.vocabulary import CLIMATE
from tifield._formats.tables.workbook import as_text
from tifield._schema.variables import SPEED
from tifield._units import conversion_factor

_SUMMARY = r"(?i)(grand |sub-?)?total|all|sum|gesamt|i alt|tous|todos|omni|mean|average|calm|stille|freq|sector|häufig"
_TURBULENCE = r"(?i)\bti\b|turbulen"
_SCATTER = r"(?i)σ|sigma|\bstd|\bsd\b|deviation|representative|characteristic|p90"
_UPPER_EDGE = r"(?i)(.*[ _(])?(to|bis|til|à|hasta|max|upper|high|end)\b"
_HEADER_WITHIN = 60

Rows = list[tuple[int, list[str]]]
"""The lines that hold anything, by their numbers."""


@dataclasses.dataclass
class Matrix:
    source: InputFile
    direction: np.ndarray
    speed_labels: list[str]
    rows: Rows
    """The cells within the labels, as they lie in the file."""
    has_sector_rows: bool
    title: str
    """All that stands above the cells and in the corner."""
    unread: list[str]

    @property
    def is_turbulence(self) -> bool:
        return re.search(_TURBULENCE, self.title) is not None and not re.search("(?i)freq|occurr|probab", self.title)


def _directions(labels: list[str]) -> np.ndarray | None:
    """If these are sectors that go round the circle."""
    if not 4 <= len(labels) <= limits.SECTORS:
        return None
    found = bin_labels.compass_directions(labels)
    found = bin_labels.range_directions(labels) if found is None else found
    if found is None:
        edges = [bin_labels.speed_bin(label) for label in labels]
        found = np.array([pair[0] if pair and pair[0] == pair[1] else np.nan for pair in edges])
    steps = np.diff(np.sort(found % 360), append=np.min(found % 360) + 360)
    return found % 360 if (np.abs(steps - 360 / len(labels)) <= min(1, 72 / len(labels))).all() else None


def _is_label(cell: str) -> bool:
    return len(cell) < 40 and (bin_labels.speed_bin(cell) or bin_labels.compass_directions([cell])) is not None


def _leading_labels(cells: list[str]) -> slice:
    """The labels among these cells, which may follow a calm or a total."""
    start = len(list(itertools.takewhile(lambda cell: re.match(_SUMMARY, cell), cells[:3])))
    return slice(start, start + len(list(itertools.takewhile(_is_label, cells[start : start + limits.SPEEDS]))))


def _with_one_label(rows: Rows) -> Rows:
    """A header and the rows below it, with each row's label in its first cell and no row of units."""
    (number, header), *below = rows
    if below and not any(_is_label(cell) or is_number(cell) for cell in below[0][1]):
        below = below[1:]
    if len(header) > 2 and re.match(_UPPER_EDGE, header[1]) and not _is_label(header[1]):
        joined = [(n, ["-".join(own[:2]) if _is_label(own[0]) else own[0], *own[2:]]) for n, own in below]
        return [(number, [" ".join(header[:2]), *header[2:]]), *joined]
    if _is_label(header[0]) and not _is_label(header[-1]) and header[-1] and not re.match(_SUMMARY, header[-1]):
        return [(n, [own[-1], *own[:-1]]) for n, own in [(number, header), *below]]
    return [(number, header), *below]


def _matrix_in(source: InputFile, rows: Rows) -> Matrix | None:
    margin = min((next(n for n, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    rows = [(number, cells[margin:]) for number, cells in rows]
    for index in range(min(_HEADER_WITHIN, len(rows) - 2)):
        (_, cells), *below = _with_one_label(rows[index:])
        # With spaces between the cells, an empty corner leaves no trace, and one of several words leaves too many.
        surplus = len(cells) - len(below[0][1])
        if surplus == -1 and _is_label(cells[0]):
            cells = ["", *cells]
        elif surplus > 0 and all(cells) and not any(map(_is_label, cells[: surplus + 1])):
            cells = [" ".join(cells[: surplus + 1]), *cells[surplus + 1 :]]
        top = cells[1:][across := _leading_labels(cells[1:])]
        # Under a number in the corner, this is a row of data. A matrix may still have a 0 there.
        if len(top) < 2 or (cells[0] != "0" and _is_label(cells[0])):
            continue
        firsts = [own[0] for _, own in below]
        side = firsts[down := _leading_labels(firsts)]
        for sectors, speeds in ((top, side), (side, top)):
            bins = [edges for label in speeds if (edges := bin_labels.speed_bin(label))]
            # Beside ranges of speed, 1, 2, 3 and so on can only count the sectors.
            counts = sectors == [str(n + 1) for n in range(len(sectors))] and len(sectors) in (8, 12, 16, 24, 36)
            counts = counts and all(low < high for low, high in bins)
            direction = sector_centres(len(sectors)) if counts else _directions(sectors)
            if len(bins) != len(speeds) or len(bins) < 2 or direction is None:
                continue
            if bins != sorted(bins) and bins != sorted(bins, reverse=True):
                continue
            if counts:
                source.warn("its labels count the sectors, so the first is taken as centred on north.")
            width = across.stop - across.start
            body = [(number, own[1:][across]) for number, own in below[down]]
            if short := [number for number, own in body if len(own) < width]:
                raise source.error(f"needs a cell for each of the {width} bins. It may be cut short.", short[0])
            title = " ".join([cell for _, own in rows[:index] for cell in own] + cells[:1])
            rest = cells[1:][across.stop :] + [next(filter(None, own)) for _, own in below[down.stop :]]
            unread = [text[:40] for text in rest if text and not re.match(_SUMMARY, text)]
            return Matrix(source, direction, speeds, body, sectors is side, title, unread)
    return None


def _grids(source: InputFile, sheets: Any) -> Iterator[list[list[str]]]:
    """The cells of each sheet, or of the text under each separator."""
    if sheets is not None:
        for name, rows in sheets.items():
            if source.options.sheet in (None, name):
                yield [list(map(as_text, row)) for row in rows[: 2 * limits.SPEEDS]]
        return
    lines = [line.lstrip("#%! ") if line.startswith(("#", "%", "!")) else line for line in source.head]
    for separator in "\t;|,":
        if any(line.count(separator) > 1 for line in lines):
            try:
                yield [[cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])] for line in lines]
            except csv.Error:  # a cell beyond the module's limit
                return
    yield [line.split() for line in lines]


def _filled(grid: list[list[str]]) -> Rows:
    return [(number, cells) for number, cells in enumerate(grid, 1) if any(cells)]


def rose_on_its_side(source: InputFile, sheets: Any = None) -> Table | None:
    """A rose with a column for each sector, and rows such as frequency, A and k; as a table the usual way round."""
    knows = knower(source, CLIMATE)
    for rows in map(_filled, _grids(source, sheets)):
        for index, (_, header) in enumerate(rows[:_HEADER_WITHIN]):
            sectors, below = header[1:][across := _leading_labels(header[1:])], [own for _, own in rows[index + 1 :]]
            if (
                len(below) < 50
                and sum(knows(column_of(0, own[0])) for own in below) > 2
                and _directions(sectors) is not None
            ):
                titles = ["direction", *(own[0] for own in below)]
                if len(set(titles)) < len(titles):
                    raise source.error("has two rows of one name. Keep one wind rose to a file.")
                columns = itertools.zip_longest(sectors, *(own[1:][across] for own in below), fillvalue="")
                return Table.of_records(source, [dict(zip(titles, cells, strict=True)) for cells in columns])
    return None


def matrix_of(source: InputFile, sheets: Any = None) -> Matrix | None:
    found = filter(None, (_matrix_in(source, _filled(grid)) for grid in _grids(source, sheets)))
    first = next(found, None)
    if first and sheets is not None and next(found, None):
        raise source.error(f"several sheets hold a matrix. Choose with sheet=, among {listed(map(repr, sheets), 20)}.")
    return first


def _values(matrix: Matrix, name: str) -> tuple[np.ndarray, str | None]:
    """Sector × speed, with NaN for an empty cell; and the unit, if it is stated."""
    source, units = matrix.source, set()
    if source.options.columns:
        raise source.error("is a matrix, and has no columns to name. Leave columns= out.")
    stated = source.options.decimal
    marks = {stated} if stated else decimal_marks(cell for _, cells in matrix.rows for cell in cells) or {".", ","}
    values = np.full((len(matrix.rows), len(matrix.rows[0][1])), np.nan)
    for row, (line, cells) in enumerate(matrix.rows):
        for column, cell in enumerate(cells):
            if cell in MISSING and not SPREADSHEET_ERROR.fullmatch(cell) and "inf" not in cell.lower():
                continue
            ways = [
                way
                for mark in (marks if "," in cell or len(marks) == 1 else ".")
                if (way := number_and_unit(cell, mark))
            ]
            if len(set(ways)) > 1:
                raise source.error(f"{cell!r} may have a decimal mark or a mark of thousands. Give decimal=.", line)
            if not ways or ways[0][0] < 0 or ways[0][1] not in ("", "%"):
                raise source.error(f"{cell[:40]!r} is no number of 0 or more. Correct it.", line)
            values[row, column] = ways[0][0]
            units.add(ways[0][1])
    if matrix.unread:
        source.warn(f"what stands beside or below its matrix is not read: {listed(map(repr, matrix.unread))}.")
    given = source.options.units.get(name)
    return values if matrix.has_sector_rows else values.T, known_unit(str(given)) if given else max(
        units, default=""
    ) or None


def _on_axes(matrix: Matrix, values: np.ndarray) -> xr.DataArray:
    source = matrix.source
    bins = [edges for label in matrix.speed_labels if (edges := bin_labels.speed_bin(label))]
    if all(low == high for low, high in bins):
        if re.search(r"(?i)upper|ober(e )?grenze", matrix.title):
            bins = [(0.0, high) for _, high in bins]
        side = "upper edges" if bins[0][0] != bins[0][1] or bins[1][0] != bins[1][1] else "centres"
        source.note(f"its wind speeds are taken as the {side} of their bins.")
    if (speed := bin_labels.speed_centres(bins)) is None or np.unique(speed).size < speed.size:
        raise source.error(f"its wind speed bins {listed(matrix.speed_labels)} overlap. Give each wind speed one bin.")
    said = bin_labels.speed_unit(" ".join([*matrix.speed_labels, matrix.title]))
    unit = source.options.units.get("speed") or said or SPEED
    with source.blamed():
        speed = speed * conversion_factor(known_unit(str(unit)) or unit, SPEED, "speed")
    kept = np.ones(speed.size, bool)
    if np.isinf(bins[top := int(speed.argmax())][1]):
        kept[top] = np.nansum(values[:, top]) > 0
        if kept[top]:
            source.warn(
                f"the bin {matrix.speed_labels[top]!r} is open, and is taken as centred on {speed[top]:.3g} m/s."
            )
    return labelled(source, values[:, kept], direction=matrix.direction, speed=speed[kept]).sortby("speed")


def read_matrix(matrix: Matrix) -> ClimateDescription:
    source = matrix.source
    if matrix.is_turbulence:
        raise source.error("holds turbulence alone. Give it as turbulence=, with the frequencies as the climate.")
    values, unit = _values(matrix, "frequency")
    gaps, total, by_sector = np.isnan(values), np.nansum(values), np.nansum(values, axis=1)
    if any(np.allclose(by_sector, whole, 0.02) for whole in (1, 100, 1000)) and not np.isclose(total, 100, 0.02):
        raise source.error(
            "each sector sums to the whole, so it has no wind rose: it does not say how often each direction occurs. "
            "Give frequencies as shares of all the time, or a .tab."
        )
    is_counted = re.search(r"(?i)hours|stunden|timer|heures|horas|counts?\b|number of|records|anzahl", matrix.title)
    is_whole = total > 1020 and not (values[~gaps] % 1).any()
    if unit in ("%", "permille", "1"):
        values = values / {"%": 100, "permille": 1000, "1": 1}[unit]
        if not LEAST_TOTAL <= np.nansum(values) <= 1.02:
            raise source.error(f"its frequencies sum to {np.nansum(values):.1%}. Check their unit, and its rows.")
    elif is_whole or (is_counted and total > 102):
        (source.note if is_counted else source.warn)(
            f"its cells sum to {total:,.0f}, and are taken as counts or hours."
        )
        values = values / total
    else:
        values = as_probability(source, values, total, "its frequencies", LEAST_TOTAL)
    if gaps.any():
        source.warn(f"its {gaps.sum()} empty cells are taken to have no wind.")
    frequency = extended(source, _on_axes(matrix, np.where(gaps, 0, values)))
    return ClimateDescription(source, "a matrix of sectors and wind speeds", {"frequency": frequency}, is_table=True)


def turbulence_of_matrix(matrix: Matrix) -> dict[str, xr.DataArray]:
    source = matrix.source
    if not matrix.is_turbulence or re.search(_SCATTER, matrix.title):
        raise source.error(
            "is a matrix that does not say what it holds. "
            "If that is the mean turbulence intensity, write 'Mean TI' in its corner."
        )
    values, unit = _values(matrix, "ti")
    if not (given := values > 0).any():
        raise source.error("has no turbulence above 0. Check that it is the right file.")
    if unit == "%" or (unit is None and "%" in matrix.title):
        values = values / 100
    elif unit is None:
        values = as_intensity(source, values, float(np.median(values[given])), "its turbulence intensity")
    refuse_tiny_intensity(source, values, "its turbulence intensity")
    source.note("read as a matrix of mean turbulence intensity, in which a cell of 0 is empty.")
    return {"ti": _on_axes(matrix, np.where(given, values, np.nan))}
