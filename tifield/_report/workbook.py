"""The report's tables as one xlsx workbook."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from tifield._report import checks, method, tables
from tifield._report.cells import Cell, ReportTable, of_texts
from tifield._report.sources import sources_table
from tifield._report.speed_tables import speed_tables
from tifield._report.study import Study
from tifield._report.summary import summary_of
from tifield._version import __version__

_FILLS = {
    mark: PatternFill("solid", fgColor=own)
    for mark, own in {"fail": "F7C9A9", "caution": "FDF0B8", "unknown": "E4E4E4"}.items()
}
_BOLD = Font("Calibri", 11, bold=True)  # a font with no name or size is not that of the plain cells
_FONTS = {"fail": _BOLD, "title": _BOLD, "unchecked": Font("Calibri", 11, color="808080")}
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_WRAPPED_RIGHT = Alignment(wrap_text=True, vertical="top", horizontal="right")
_NARROWEST, _WIDEST, _PADDING = 5, 105, 3  # characters
_LINE_HEIGHT, _TALLEST = 15, 409  # points; Excel allows no taller row


def write_workbook(study: Study, path: Path) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = _legal(study.cover.fields["Author"]) or "tifield"
    book.properties.title = _legal(study.title)
    for name, table in _sheets(study):
        if table.rows:
            _add_sheet(book, name, table)
    book.save(path)


def _sheets(study: Study) -> Iterator[tuple[str, ReportTable]]:
    summary = summary_of(study)
    lines = [
        ("Title", study.title),
        *study.cover.fields.items(),
        ("Verdict", summary.headline),
        ("Basis", summary.basis),
    ]
    lines += [("Depends on", line) for line in summary.conditions] + [("Warning", line) for line in summary.warnings]
    if by_speed := speed_tables(study, all_by_turbine=True):
        lines.append(("By wind speed", "Grey values are not checked, and bold ones are over the limit."))
        lines += [(one.sheet, one.title) for one in by_speed]
    yield "Summary", of_texts([], [*lines, ("Made by", f"tifield {__version__}")])
    yield "Sector management", tables.rules(study)
    if study.is_assessment:
        yield "Checks", checks.by_check(study)
    if study.is_assessment and study.is_site:
        yield "Checks by turbine", checks.grid_in_full(study)
    yield "Turbines" if study.is_site else "Cells", tables.results(study)
    for one in by_speed:
        speeds = [Cell(text, float(text), "title") for text in one.table.titles[1:]]
        yield (
            one.sheet,
            ReportTable([], one.table.rows, [[Cell(one.table.titles[0], mark="title"), *speeds], *one.table.head]),
        )
    yield "Wind and energy", tables.wind_and_energy(study)
    if study.is_site:
        yield "Layout", tables.layout(study)
    yield "Turbine types", tables.turbine_types(study)
    yield "Method", method.method_table(study)
    yield "Sources", sources_table(study.settings)
    yield "Input files", tables.input_files(study)
    yield "Options", tables.options(study)
    yield "Notes", of_texts([], ([note] for note in summary.notes))


def _legal(text: str) -> str:
    """XML has no place for control characters or lone surrogates."""
    return ILLEGAL_CHARACTERS_RE.sub("?", text).encode(errors="replace").decode()


def _add_sheet(book: Any, name: str, table: ReportTable) -> None:
    sheet = book.create_sheet(name[:31])
    titles = [[Cell(title, mark="title") for title in table.titles]] if table.titles else []
    columns = list(zip(*table.head, *table.rows, strict=True))
    widths = [_width(column, table.titles[index] if titles else "") for index, column in enumerate(columns)]
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width + _PADDING
    if head_rows := len(titles) + len(table.head):
        sheet.freeze_panes = f"B{head_rows + 1}"
        sheet.print_title_rows = f"1:{head_rows}"
    _fit_to_a4(sheet)
    for number, row in enumerate((*titles, *table.head, *table.rows), start=1):
        written = [_written(sheet, cell) for cell in row]
        lines = max(_lines(cell.text, width) for cell, width in zip(row, widths, strict=True))
        if lines > 1:  # LibreOffice does not grow a row to its text
            sheet.row_dimensions[number].height = min(lines * _LINE_HEIGHT, _TALLEST)
        if lines > 1 or number <= len(titles):
            for cell, column in zip(written, columns, strict=True):
                cell.alignment = _WRAPPED if column[-1].value is None else _WRAPPED_RIGHT
        sheet.append(written)


def _width(column: Sequence[Cell], title: str) -> int:
    """The title wraps, so that a long one does not widen a column of numbers."""
    longest = max(len(text) for text in (*title.split(), *(cell.text for cell in column)))
    return min(max(longest, _NARROWEST), _WIDEST)


def _lines(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width)) if len(text) > width else 1


def _fit_to_a4(sheet: Any) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.orientation = Worksheet.PAPERSIZE_A4, "landscape"
    sheet.page_setup.fitToHeight = 0  # as many pages down as it takes
    sheet.oddFooter.center.text = "&A, page &P"


def _written(sheet: Any, cell: Cell) -> Any:
    written = WriteOnlyCell(sheet, _legal(cell.text) if cell.value is None else cell.value)
    if cell.value is None:
        written.data_type = "s"  # or a name that starts with = would run as a formula
        written.quotePrefix = cell.text.startswith(("=", "+", "@"))
    else:
        written.number_format = cell.form
    if cell.mark in _FILLS:
        written.fill = _FILLS[cell.mark]
    if cell.mark in _FONTS:
        written.font = _FONTS[cell.mark]
    return written
