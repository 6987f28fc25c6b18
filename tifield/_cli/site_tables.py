"""A site assessment as text for a terminal, and as JSON."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._cli.scripts import settings_and_notes
from tifield._cli.tables import aligned, printable
from tifield.site._display import STYLES, flag_words, lowest_class_in_words, worst_grade, worst_turbine
from tifield.site._grades import CAUTION, FAIL, GRADES, UNKNOWN

_NARROW_HEADINGS = {
    "effective_turbulence": "TI eff",
    "extreme_turbulence": "TI ext",
    "speed_distribution": "Speeds",
    "air_density": "Density",
    "temperature": "Temp",
    "terrain_complexity": "Terrain",
}
_WORDS = np.array(["pass", "caution", "FAIL", "-"])


def _spaced(name: Any) -> str:
    return str(name).replace("_", " ")


def _worst_first(result: xr.Dataset) -> np.ndarray:
    counts = [(result.grade == grade).sum("check").values for grade in (CAUTION, UNKNOWN, FAIL)]
    return np.lexsort([-result.load_ratio.fillna(np.inf).values, *(-count for count in counts)])


def _counts(grade: np.ndarray) -> dict[str, int]:
    return {name: int((grade == code).sum()) for code, name in enumerate(GRADES)}


def _by_check(result: xr.Dataset) -> list[str]:
    rows = []
    for check in result.check.values:
        one = result.sel(check=check)
        row = {"Check": _spaced(check)} | {n.title(): f"{c:,}" for n, c in _counts(one.grade.values).items()}
        if "value" in one:
            worst, label = worst_turbine(one), "C_CT " * (check == "terrain_complexity")
            row["Worst at"] = "-" if worst.grade == UNKNOWN else printable(worst.turbine.item())
            for name in ("value", "limit"):
                row[name.title()] = label * bool(worst[name].notnull()) + STYLES[check].with_unit(worst[name].item())
        rows.append(row)
    return aligned({title: [row[title] for row in rows] for title in rows[0]})


def _sources(result: xr.Dataset) -> list[str]:
    rows = zip(result.check.values, result.condition_source.values, result.limit_source.values, strict=True)
    return [
        f"{_spaced(check).capitalize()}: "
        + ("no input." if origin == "no input" else f"from {origin}. Limit: {limit}.")
        for check, origin, limit in rows
    ]


def graded_table(result: xr.Dataset, most: int) -> str:
    """The count of each grade by check, with its worst turbine; then the turbines, with the worst first."""
    count, overall = result.sizes["turbine"], _counts(worst_grade(result.grade, "check").values)
    worst = result.isel(turbine=_worst_first(result)[:most])
    columns = {
        "Turbine": [printable(name) for name in worst.turbine.values],
        "Class": [str(text).partition("(")[0] for text in worst.iec_class.values],
        **{
            _NARROW_HEADINGS.get(check, STYLES[check].heading): _WORDS[worst.grade.sel(check=check).values].tolist()
            for check in result.check.values
        },
        "Needs": flag_words(worst.lowest_class).tolist(),
    }
    return "\n".join(
        [
            f"Of {count} turbines, {overall['pass']} pass, {overall['caution']} pass with a caution, {overall['fail']} "
            f"fail and {overall['unknown']} lack an input (method {result.attrs['method']}, Wöhler exponent "
            f"{result.attrs['wohler_exponent']}).",
            lowest_class_in_words(result),
            "",
            *_by_check(result),
            "",
            *_sources(result),
            "",
            *aligned(columns),
            *[f"... and {count - most} more."] * (count > most),
            "",
            "TI eff, TI ext: effective and extreme turbulence intensity. Speeds: the wind speed distribution.",
            "Caution: over the limit, but judged harmless. A dash: unknown. Needs: the lowest IEC class that passes.",
        ]
    )


def _tally(flag: xr.DataArray) -> dict[str, int]:
    codes, counts = np.unique(flag.values, return_counts=True)
    return dict(zip(np.array(flag.attrs["flag_meanings"].split())[codes].tolist(), counts.tolist(), strict=True))


def map_summary(maps: xr.Dataset) -> str:
    """How many cells need each class, what decides it, and how many have each grade."""
    sizes = " × ".join(f"{size:,} {dim}" for dim, size in maps.farm_class.sizes.items()) or "1 cell"
    classes, deciders = (
        ", ".join(f"{_spaced(name)} in {count:,}" for name, count in _tally(maps[flag]).items())
        for flag in ("farm_class", "farm_deciding_check")
    )
    lines = [
        f"Of {sizes}, the lowest class that passes the checks with input is {classes}.",
        f"Decided by: {deciders}.",
    ]
    return "\n".join(
        [
            *lines,
            "",
            f"Cells by their worst turbine in class {maps.attrs['iec_class']}:",
            *_by_check(maps),
            "",
            *_sources(maps),
        ]
    )


def record(result: xr.Dataset) -> dict[str, Any]:
    """A farm's turbines with the worst first, or the counts of a map's cells."""
    found: dict[str, Any] = {"passes": bool((result.grade <= CAUTION).all())}
    found["checks"] = {check: _counts(result.grade.sel(check=check).values) for check in result.check.values}
    for name in ("farm_class", "farm_deciding_check"):
        found[name] = flag_words(result[name]) if "turbine" in result.dims else _tally(result[name])
    if "turbine" in result.dims:
        found["turbines"] = [_turbine(result.isel(turbine=index)) for index in _worst_first(result)]
        found["units"] = dict(zip(result.check.values, result.check_units.values, strict=True))
    for key in ("condition_source", "limit_source"):
        found[key] = dict(zip(result.check.values, result[key].values, strict=True))
    return found | settings_and_notes(result)


def _turbine(one: xr.Dataset) -> dict[str, Any]:
    found: dict[str, Any] = {"turbine": one.turbine, "iec_class": one.iec_class}
    for name, array in one.data_vars.items():
        if not array.ndim and not str(name).startswith("farm_"):
            found[str(name)] = flag_words(array) if "flag_meanings" in array.attrs else array
    rows = zip(one.check.values, one.value.values, one.limit.values, flag_words(one.grade), strict=True)
    return found | {"checks": {check: {"value": v, "limit": limit, "grade": grade} for check, v, limit, grade in rows}}
