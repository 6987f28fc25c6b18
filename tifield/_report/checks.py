"""The site checks for a reader: their units, their worst turbines, and the grid of all."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._report.cells import Cell, ReportTable, number, of_columns, of_texts
from tifield._report.study import Study
from tifield._report.wording import in_words
from tifield.site._display import STYLES, flag_words, worst_turbine
from tifield.site._grades import GRADES, UNKNOWN

GRADE_WORDS = ("pass", "caution", "FAIL", "unknown")


def meanings(flag: xr.DataArray) -> np.ndarray:
    """A CF flag's values as words."""
    return np.asarray(np.char.replace(flag_words(flag), "_", " "))


def by_check(study: Study) -> ReportTable:
    """Each check's counts, worst value, limit and sources."""
    rows = []
    for check in study.result.check.values:
        one, style = study.result.sel(check=check), STYLES[check]
        counts = [int((one.grade == code).sum()) for code in range(len(GRADES))]
        row: list[Any] = [one.check_name.item()]
        row += [number(count, ",.0f", name * bool(count)) for count, name in zip(counts, GRADES, strict=True)]
        if "value" in one:
            worst = worst_turbine(one)
            row += ["-" if worst.grade == UNKNOWN else worst.turbine.item()]
            row += [style.with_unit(worst[name].item()) for name in ("value", "limit")]
        rows.append([*row, in_words(one.condition_source.item()), in_words(one.limit_source.item())])
    worst_titles = ["Worst turbine", "Value", "Limit"] * ("value" in study.result)
    return of_texts(["Check", *map(str.title, GRADES), *worst_titles, "Value from", "Limit from"], rows)


def grid(study: Study) -> ReportTable:
    """Turbines × checks. A limit that all share stands in the head, and any other under its value."""
    result = study.result
    columns = {"Turbine": [Cell(str(name)) for name in result.turbine.values]}
    head = [Cell("Limit")]
    for check in result.check.values:
        one, style = result.sel(check=check), STYLES[check]
        limits = [number(limit, style.form).text for limit in style.shown(one.limit)]
        is_shared = len(set(limits)) == 1
        head.append(Cell(limits[0] if is_shared else "in grey"))
        columns[style.title] = [
            number(value, style.form, GRADES[grade])._replace(below="" if is_shared else limit)
            for value, grade, limit in zip(style.shown(one.value), one.grade.values, limits, strict=True)
        ]
    return of_columns(columns, [head])


def grid_in_full(study: Study) -> ReportTable:
    """For the workbook: each check's grade, value and limit in columns of their own."""
    result = study.result
    columns = {"Turbine": [Cell(str(name)) for name in result.turbine.values]}
    for check in result.check.values:
        one, style = result.sel(check=check), STYLES[check]
        columns[f"{style.heading}: grade"] = [Cell(GRADE_WORDS[code], mark=GRADES[code]) for code in one.grade.values]
        for name in ("value", "limit"):
            columns[f"{style.title}: {name}"] = [number(value, style.form) for value in style.shown(one[name])]
    return of_columns(columns)
