"""A table that both the page and the workbook can show."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Cell(NamedTuple):
    text: str
    value: float | None = None
    """What the page sorts by, and what the workbook holds in place of the text."""
    mark: str = ""
    """A grade, or "unchecked"."""
    form: str = "General"
    """The workbook's format of the value."""
    below: str = ""
    """A second, smaller line on the page."""


class ReportTable(NamedTuple):
    titles: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    head: Sequence[Sequence[Cell]] = ()
    """Rows that hold for all others, and stand above them on every sheet of paper."""


def number(value: Any, form: str, mark: str = "") -> Cell:
    """`form` is Python's: "g", or digits and then "f" or "%".

    >>> number(0.0321, "+.1%")[::3], number(1234.5, ",.0f")[::3]
    (('+3.2%', '+0.0%;-0.0%'), ('1,234', '#,##0'))
    """
    value = math.nan if value is None else float(value)
    if not math.isfinite(value):
        return Cell("-" if math.isnan(value) else str(value), None, mark)
    if form.endswith("g"):
        return Cell(format(value, form), value, mark)
    digits = ("#,##0" if "," in form else "0") + ("." + "0" * int(form[-2])).rstrip(".") + "%" * form.endswith("%")
    return Cell(format(value, form), value, mark, f"+{digits};-{digits}" if "+" in form else digits)


def of_columns(columns: dict[str, list[Cell]], head: Sequence[Sequence[Cell]] = ()) -> ReportTable:
    return ReportTable(list(columns), list(zip(*columns.values(), strict=True)), head)


def of_texts(titles: Sequence[str], rows: Iterable[Iterable[Any]]) -> ReportTable:
    return ReportTable(titles, [[cell if isinstance(cell, Cell) else Cell(str(cell)) for cell in row] for row in rows])
