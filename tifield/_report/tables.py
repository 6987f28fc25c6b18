"""The tables of results and of inputs."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import CATEGORIES
from tifield._report.cells import Cell, ReportTable, number, of_columns, of_texts
from tifield._report.checks import GRADE_WORDS, meanings
from tifield._report.study import Study
from tifield._schema.input_files import NO_CHECKSUM
from tifield._schema.rules.curtailment import action_in_words
from tifield.site._display import SEVERITY
from tifield.site._grades import GRADES, UNKNOWN

MOST_CASES = 2000
_NUMBERS = {
    "margin": ("Margin", "+.1%"),
    "margin_low": ("95 % from", "+.1%"),
    "margin_high": ("95 % to", "+.1%"),
    "critical_speed": ("Critical speed (m/s)", "g"),
    "critical_records": ("Records", ",.0f"),
    "load_ratio": ("Load ratio", ".2f"),
    "extreme_margin": ("Extreme margin", "+.1%"),
    "energy_net": ("Net AEP (MWh)", ",.0f"),
    "wake_loss": ("Wake loss", ".1%"),
}


def results(study: Study) -> ReportTable:
    """By turbine, or by the cells of a sweep; the worst first."""
    result, grade = study.result, study.grade
    if study.is_site:
        return _by_row(result, grade.values, "turbine", result.turbine.values)
    labels = [
        ", ".join(f"{dim} {result[dim].values[at]}" for dim, at in zip(grade.dims, index, strict=True)) or "the farm"
        for index in np.ndindex(grade.shape)
    ]
    flat = {
        name: ("case", v.transpose(*grade.dims).values.ravel(), v.attrs)
        for name, v in result.items()
        if set(v.dims) == set(grade.dims)
    }
    cases = xr.Dataset(flat)
    margin = np.nan_to_num(cases.margin.values, nan=-np.inf) if "margin" in cases else -SEVERITY[grade.values.ravel()]
    order = np.argsort(margin, kind="stable")[:MOST_CASES]
    return _by_row(cases.isel(case=order), grade.values.ravel()[order], "case", np.array(labels)[order])


def _by_row(result: xr.Dataset, grade: np.ndarray, dim: str, names: np.ndarray) -> ReportTable:
    columns = {dim.title(): [Cell(str(name)) for name in names]}
    if "iec_class" in result.variables:
        columns["Class"] = [Cell(str(text).partition("(")[0]) for text in result.iec_class.values]
    words = [*GRADE_WORDS[:UNKNOWN], "no verdict"]
    columns["Verdict"] = [Cell(words[code], mark=GRADES[code]) for code in grade]
    if "required_class" in result:
        columns["Needs"] = [Cell(str(text) or "-") for text in result.required_class.values]
    elif lowest := [name for name in ("lowest_class", "farm_class") if name in result and dim in result[name].dims]:
        columns["Needs"] = [Cell(str(text)) for text in meanings(result[lowest[0]])]
    if dim == "case" and "farm_deciding_check" in result:
        columns["Rules out the class below"] = [Cell(str(text)) for text in meanings(result.farm_deciding_check)]
    for name, (title, form) in _NUMBERS.items():
        if name in result.variables and result[name].dims == (dim,):
            columns[title] = [number(value, form) for value in result[name].values.tolist()]
    return of_columns(columns)


def sort_key(title: str, cell: Cell) -> Any:
    """What the page sorts a cell of `results` by, if not by its text."""
    if title == "Needs" and cell.text in (*CATEGORIES, "-"):
        return CATEGORIES.index(cell.text) if cell.text in CATEGORIES else -1
    is_number = any(title == own for own, _ in _NUMBERS.values())
    return "-Infinity" if is_number and cell.value is None else cell.value


def layout(study: Study) -> ReportTable:
    whole, types, kind = study.whole, study.details.get("types", []), study.of_turbines("type")
    columns = {"Turbine": [Cell(str(name)) for name in whole.turbine.values]}
    for axis in "xy":
        unit = str(whole[f"turbine_{axis}"].attrs.get("units", "m")).replace("_", " ")
        form, unit = (".6f", "°") if unit.startswith("degree") else (".1f", unit)
        columns[f"{axis} ({unit})"] = [number(value, form) for value in whole[f"turbine_{axis}"].values]
    if kind is not None:
        columns["Type"] = [Cell(types[index]["name"] or "unnamed") for index in kind]
        columns["Hub height (m)"] = [number(types[index]["sizes"][1], "g") for index in kind]
    if "iec_class" in whole.variables:
        columns["Class"] = [Cell(str(text).partition("(")[0]) for text in whole.iec_class.values]
    return of_columns(columns)


def rules(study: Study) -> ReportTable:
    titles = ["Turbine", "From (°)", "To (°)", "From (m/s)", "To (m/s)", "Action"]
    given = study.details.get("stops", ())
    place = {name: index for index, name in enumerate(dict.fromkeys(rule[0] for rule in given))}
    rows = (
        [rule[0], *("any" if end is None else number(end, "g") for end in rule[1:5]), action_in_words(*rule[5:])]
        for rule in sorted(given, key=lambda rule: (place[rule[0]], rule[1]))
    )
    return of_texts(titles, rows)


def turbine_types(study: Study) -> ReportTable:
    titles = ["Type", "Turbines", "Rotor (m)", "Hub (m)", "Power (MW)", "Cut-in (m/s)", "Rated (m/s)", "Cut-out (m/s)"]
    rows = (
        [kind["name"] or "unnamed", *(number(size, "g") for size in (kind["count"], *kind["sizes"]))]
        for kind in study.details.get("types", ())
    )
    return of_texts(titles, rows)


def wind_and_energy(study: Study) -> ReportTable:
    details, energy, rows = study.details, study.energy, []
    if "mean_speed" in details:
        rows.append(("Mean wind speed at the hubs", f"{details['mean_speed']} m/s"))
    if None not in details.get("ti", [None]):
        speed, mean, std = details["ti"]
        rows.append((f"Mean ambient turbulence intensity at {speed:g} m/s", f"{mean:.1%} ± {std:.1%}"))
    for name, title, unit in (
        ("height", "Height of the climate", " m"),
        ("shear", "Shear exponent of the climate", ""),
    ):
        if ends := details.get("climate", {}).get(name):
            rows.append((title, " to ".join(dict.fromkeys(f"{end:g}" for end in ends)) + unit))
    if "sectors" in details:
        rows.append(("Sectors of the wind rose", str(details["sectors"])))
    if energy:
        rows.append(("Gross annual energy production (AEP)", f"{energy['energy_gross'] / 1000:,.1f} GWh"))
        rows.append(("Net AEP", f"{energy['energy_net'] / 1000:,.1f} GWh"))
        blocked = str(study.settings.get("blockage", "None")) != "None"
        rows.append(("Wake loss, with blockage" if blocked else "Wake loss", f"{energy['wake_loss']:.1%}"))
    if energy.get("curtailment_loss"):
        rows.append(("Loss to wind sector management", f"{energy['curtailment_loss']:.2%}"))
    return of_texts([], rows)


def input_files(study: Study) -> ReportTable:
    """A file that was listed with no checksum gives way to its listing with one."""
    records = [parts for line in dict.fromkeys(study.files) if len(parts := line.split(" ", 2)) == 3]
    summed = {(size, name) for checksum, size, name in records if checksum != NO_CHECKSUM}
    rows = []
    for checksum, size, name in records:
        length = number(size, ",.0f") if size.isdigit() and int(size) else "-"
        if checksum != NO_CHECKSUM or (size, name) not in summed:
            rows.append([name, length, "none: too large, or a folder" if checksum == NO_CHECKSUM else checksum])
    return of_texts(["File", "Bytes", "SHA-256"], rows)


def options(study: Study) -> ReportTable:
    """Those that were given come first."""
    ordered = sorted(study.options, key=lambda option: option[2])
    return of_texts(["Option", "Value"], ((flag, value + " (default)" * usual) for flag, value, usual in ordered))
