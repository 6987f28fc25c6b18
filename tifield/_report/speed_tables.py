"""What turbine makers ask for: turbulence intensity by turbine and wind speed."""

from typing import NamedTuple

import numpy as np

from tifield._operation.kernels.stops import EDGE
from tifield._report.cells import Cell, ReportTable, number
from tifield._report.study import Study

_USUAL_SPEEDS = (3.0, 25.0)


class SpeedTable(NamedTuple):
    title: str
    sheet: str
    table: ReportTable


def speed_tables(study: Study, *, all_by_turbine: bool = False) -> list[SpeedTable]:
    """The effective turbulence for each Wöhler exponent, under the ambient values and the limit.

    Those that differ between turbines get tables of their own, as all do with `all_by_turbine`.
    """
    whole = study.whole
    if not study.is_site or "speed" not in whole.dims or not {"ti_effective", "ti_limit"} <= set(whole):
        return []
    speed, checked = whole.speed.values, checked_bins(study)
    shown = shown_bins(study)
    limit = whole.ti_limit.transpose("turbine", "speed").values
    others = {
        "Ambient mean": ("Mean ambient turbulence intensity", study.ambient.get("mean")),
        "Ambient std. dev.": ("Standard deviation of the ambient turbulence intensity", study.ambient.get("std")),
        "Ambient representative": (
            f"Representative ambient turbulence intensity: the mean plus {study.scatter_factor:g} standard deviations",
            study.ambient.get("representative"),
        ),
        "Limit": ("Design turbulence intensity, which is the limit", limit),
    }
    titles, names = ["Wind speed (m/s)", *(f"{one:g}" for one in speed[shown])], whole.turbine.values

    def row(label: object, values: np.ndarray, marks: np.ndarray) -> list[Cell]:
        cells = (
            number(value, ".1%", mark)
            for value, mark in zip(values[shown].tolist(), marks[shown].tolist(), strict=True)
        )
        return [Cell(str(label)), *(cell._replace(text=cell.text.removesuffix("%")) for cell in cells)]

    def rows(values: np.ndarray, marks: np.ndarray) -> list[list[Cell]]:
        return [row(*parts) for parts in zip(names, values, marks, strict=True)]

    marks = np.where(checked, "", "unchecked")
    head, apart = [], []
    for label, (title, values) in others.items():
        if values is not None:
            is_shared = np.allclose(values[:, shown], values[:1, shown], rtol=0, atol=1e-6, equal_nan=True)
            head += [row(label, values[0], np.where(checked.any(axis=0), "", "unchecked"))] * is_shared
            if all_by_turbine or not is_shared:
                apart.append(SpeedTable(title, label, ReportTable(titles, rows(values, marks))))
    found = []
    for exponent, result in study.exponents.items():
        ti = result.ti_effective.transpose("turbine", "speed").values
        # Where the range is not known, an excess may lie outside it, and must not gainsay the verdict.
        fails = (ti > limit) & checked & (study.checked_speeds is not None)
        table = ReportTable(titles, rows(ti, np.where(fails, "fail", marks)), head)
        title = f"Effective turbulence intensity, Wöhler exponent {exponent}"
        found.append(SpeedTable(title, f"Effective TI m={exponent}", table))
    return found + apart


def checked_bins(study: Study) -> np.ndarray:
    """Turbine × speed; all, if the result does not say."""
    speed, ends = study.whole.speed.values, study.checked_speeds
    if ends is None:
        return np.ones((study.whole.sizes["turbine"], speed.size), bool)
    return (speed >= ends[:, :1] - EDGE) & (speed <= ends[:, 1:] + EDGE)


def shown_bins(study: Study) -> np.ndarray:
    """From cut-in to cut-out, and all that are checked."""
    speed, sizes = study.whole.speed.values, [kind["sizes"] for kind in study.details.get("types", ())]
    low, high = (min(one[3] for one in sizes), max(one[5] for one in sizes)) if sizes else _USUAL_SPEEDS
    shown = (speed >= low) & (speed <= high)
    if study.checked_speeds is not None:
        shown |= checked_bins(study).any(axis=0)
    return shown & (speed > 0) if shown.any() else speed >= 0


def in_parts(table: ReportTable, most_speeds: int) -> list[ReportTable]:
    """Side by side they are the table, and each fits a page."""
    count = len(table.titles) - 1
    parts = []
    for columns in np.array_split(np.arange(1, count + 1), -(-count // most_speeds)):
        own = slice(columns[0], columns[-1] + 1)
        rows, head = ([[row[0], *row[own]] for row in part] for part in (table.rows, table.head))
        parts.append(ReportTable([table.titles[0], *table.titles[own]], rows, head))
    return parts
