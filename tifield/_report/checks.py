"""The site checks for a reader: their units, their worst turbines, and the grid of all."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield._report.cells import Cell, Table, number, of_columns, of_texts
from tifield._report.study import SEVERITY, Study
from tifield._report.wording import in_words
from tifield.site._grades import GRADES, PASS, UNKNOWN


class CheckStyle(NamedTuple):
    heading: str
    unit: str
    form: str
    scale: float = 1.0
    offset: float = 0.0

    def shown(self, values: Any) -> Any:
        return np.asarray(values, float) * self.scale + self.offset

    def with_unit(self, value: float) -> str:
        text = number(self.shown(value), self.form).text
        return text if np.isnan(value) else f"{text}{' ' * (self.unit not in '°%')}{self.unit}"

    @property
    def title(self) -> str:
        return f"{self.heading} ({self.unit})" if self.unit else self.heading


STYLES = {
    "effective_turbulence": CheckStyle("Effective TI", "%", ".1f", 100),
    "extreme_turbulence": CheckStyle("Extreme TI", "%", ".1f", 100),
    "speed_distribution": CheckStyle("Speed distribution", "", ".3f"),
    "extreme_wind": CheckStyle("V50", "m/s", ".1f"),
    "shear": CheckStyle("Shear", "", ".3f"),
    "inflow": CheckStyle("Inflow", "°", ".1f"),
    "air_density": CheckStyle("Air density", "kg/m³", ".3f"),
    "temperature": CheckStyle("Air temp.", "°C", ".1f", 1, -273.15),
    "terrain_complexity": CheckStyle("Terrain C_CT", "", ".2f"),
}
GRADE_WORDS = ("pass", "caution", "FAIL", "unknown")


def meanings(flag: xr.DataArray) -> np.ndarray:
    """A CF flag's values as words."""
    words = np.char.replace(flag.attrs["flag_meanings"].split(), "_", " ")
    return np.asarray(words[flag.values.astype(int)])


def worst_turbine(one: xr.Dataset) -> xr.Dataset:
    """Of one check: the worst grade, and then the least room or the greatest excess."""
    gap = np.nan_to_num(np.abs(one.value - one.limit).values / np.fmax(np.abs(one.limit.values), 1e-9))
    return one.isel(turbine=np.lexsort((np.where(one.grade == PASS, -gap, gap), SEVERITY[one.grade.values]))[-1])


def by_check(study: Study) -> Table:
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


def grid(study: Study) -> Table:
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


def grid_in_full(study: Study) -> Table:
    """For the workbook: each check's grade, value and limit in columns of their own."""
    result = study.result
    columns = {"Turbine": [Cell(str(name)) for name in result.turbine.values]}
    for check in result.check.values:
        one, style = result.sel(check=check), STYLES[check]
        columns[f"{style.heading}: grade"] = [Cell(GRADE_WORDS[code], mark=GRADES[code]) for code in one.grade.values]
        for name in ("value", "limit"):
            columns[f"{style.title}: {name}"] = [number(value, style.form) for value in style.shown(one[name])]
    return of_columns(columns)
