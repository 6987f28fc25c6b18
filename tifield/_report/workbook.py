"""The report's tables as one xlsx workbook."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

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
_FONTS = {"fail": Font(bold=True), "title": Font(bold=True), "unchecked": Font(color="808080")}
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_NARROWEST, _WIDEST = 7, 110  # characters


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
    head = [*[[Cell(title, mark="title") for title in table.titles]] * bool(table.titles), *table.head]
    for number, column in enumerate(zip(*head, *table.rows, strict=True), start=1):
        width = max(len(cell.text) for cell in column) + 2
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width, _NARROWEST), _WIDEST)
    if head:
        sheet.freeze_panes = f"B{len(head) + 1}"
    for row in (*head, *table.rows):
        sheet.append([_written(sheet, cell) for cell in row])


def _written(sheet: Any, cell: Cell) -> Any:
    written = WriteOnlyCell(sheet, _legal(cell.text) if cell.value is None else cell.value)
    if cell.value is None:
        written.data_type = "s"  # or a name that starts with = would run as a formula
        written.quotePrefix = cell.text.startswith(("=", "+", "@"))
        if len(cell.text) > _WIDEST:
            written.alignment = _WRAPPED
    else:
        written.number_format = cell.form
    if cell.mark in _FILLS:
        written.fill = _FILLS[cell.mark]
    if cell.mark in _FONTS:
        written.font = _FONTS[cell.mark]
    return written
