"""A site assessment as text for a terminal, and as JSON."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._cli.tables import aligned, printable
from tifield._schema.provenance import notes_of
from tifield.site._grades import CAUTION, FAIL, GRADES, PASS, UNKNOWN

_SHOWN = {
    "effective_turbulence": ("TI eff", "{:.1%}"),
    "extreme_turbulence": ("TI ext", "{:.1%}"),
    "speed_distribution": ("Speeds", "{:.3f}"),
    "extreme_wind": ("V50", "{:.1f} m/s"),
    "shear": ("Shear", "{:.3f}"),
    "inflow": ("Inflow", "{:.1f}°"),
    "air_density": ("Density", "{:.3f} kg/m³"),
    "temperature": ("Temp", "{:.1f} °C"),
    "terrain_complexity": ("Terrain", "C_CT {:.2f}"),
}
_WORDS = np.array(["pass", "caution", "FAIL", "-"])
_SEVERITY = np.array([0, 1, 3, 2])


def _meanings(flag: xr.DataArray) -> np.ndarray:
    return np.array(flag.attrs["flag_meanings"].split())[flag.values.astype(int)]


def _spaced(name: Any) -> str:
    return str(name).replace("_", " ")


def _number(check: str, value: float) -> str:
    return "-" if np.isnan(value) else _SHOWN[check][1].format(value - 273.15 * (check == "temperature"))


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
            gap = np.nan_to_num(np.abs(one.value - one.limit).values)
            at = np.lexsort((np.where(one.grade == PASS, -gap, gap), _SEVERITY[one.grade.values]))[-1]
            row["Worst at"] = "-" if one.grade[at] == UNKNOWN else printable(one.turbine.values[at])
            row |= {name.title(): _number(check, one[name].values[at]) for name in ("value", "limit")}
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
    count, grade = result.sizes["turbine"], result.grade.transpose("turbine", "check").values
    overall = _counts(np.argsort(_SEVERITY)[_SEVERITY[grade].max(axis=1)])
    worst = result.isel(turbine=_worst_first(result)[:most])
    columns = {
        "Turbine": [printable(name) for name in worst.turbine.values],
        "Class": [str(text).partition("(")[0] for text in worst.iec_class.values],
        **{_SHOWN[check][0]: _WORDS[worst.grade.sel(check=check).values].tolist() for check in result.check.values},
        "Needs": _meanings(worst.lowest_class).tolist(),
    }
    lowest, decider = (_spaced(_meanings(result[name])) for name in ("farm_class", "farm_deciding_check"))
    return "\n".join(
        [
            f"Of {count} turbines, {overall['pass']} pass, {overall['caution']} pass with a caution, {overall['fail']} "
            f"fail and {overall['unknown']} lack an input (method {result.attrs['method']}, Wöhler exponent "
            f"{result.attrs['wohler_exponent']}).",
            f"The lowest class that passes the checks with input is {lowest}"
            + ("." if decider in ("none", "unknown") else f", decided by {decider}."),
            "",
            *_by_check(result),
            "",
            *_sources(result),
            "",
            *aligned(columns),
            *[f"... and {count - most} more."] * (count > most),
            "",
            "Caution: over the limit, but judged harmless. A dash: unknown. Needs: the lowest class that passes.",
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
        found[name] = _meanings(result[name]) if "turbine" in result.dims else _tally(result[name])
    if "turbine" in result.dims:
        found["turbines"] = [_turbine(result.isel(turbine=index)) for index in _worst_first(result)]
        found["units"] = dict(zip(result.check.values, result.check_units.values, strict=True))
    for key in ("condition_source", "limit_source"):
        found[key] = dict(zip(result.check.values, result[key].values, strict=True))
    settings = {name: value for name, value in result.attrs.items() if name != "assumptions"}
    return found | {"settings": settings, "assumptions": notes_of(result)}


def _turbine(one: xr.Dataset) -> dict[str, Any]:
    found: dict[str, Any] = {"turbine": one.turbine, "iec_class": one.iec_class}
    for name, array in one.data_vars.items():
        if not array.ndim and not str(name).startswith("farm_"):
            found[str(name)] = _meanings(array) if "flag_meanings" in array.attrs else array
    rows = zip(one.check.values, one.value.values, one.limit.values, _meanings(one.grade), strict=True)
    return found | {"checks": {check: {"value": v, "limit": limit, "grade": grade} for check, v, limit, grade in rows}}
