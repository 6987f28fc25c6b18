"""Results as JSON, for scripts."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import Warned
from tifield._schema.provenance import NOTE_KEYS, notes_of


def print_json(values: dict[Any, Any]) -> None:
    print(json.dumps(_plain(values), indent=1, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, xr.DataArray | xr.Variable | np.ndarray | np.generic):
        value = np.asarray(value).tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def notes_record(result: xr.Dataset) -> dict[str, list[str]]:
    notes = notes_of(result)
    return {
        "assumptions": notes,
        "warnings": [note for note in notes if isinstance(note, Warned)],
        "input_files": str(result.attrs.get("input_files", "")).splitlines(),
    }


def settings_and_notes(result: xr.Dataset) -> dict[str, Any]:
    settings = {name: value for name, value in result.attrs.items() if name not in NOTE_KEYS}
    return {"settings": settings, **notes_record(result)}


def farm_record(result: xr.Dataset) -> dict[str, Any]:
    """A verdict by turbine, with the worst first. Of several Wöhler exponents the highest decides."""
    if "wohler" in result.dims:
        each = {f"{m:g}": farm_record(result.sel(wohler=m)) for m in np.sort(result.wohler.values)}
        by_wohler = {m: {name: one[name] for name in ("suitable", "margin", "turbines")} for m, one in each.items()}
        return list(each.values())[-1] | {"by_wohler": by_wohler}
    order = np.argsort(np.nan_to_num(result.margin.values, nan=-np.inf), kind="stable")
    columns = {name: v.values[order].tolist() for name, v in result.variables.items() if v.dims == ("turbine",)}
    columns = {"turbine": columns["turbine"]} | columns
    totals = {name: result[name].sum(skipna=False) for name in ("energy_gross", "energy_net") if name in result}
    return {
        "suitable": result.suitable.all(),
        "margin": result.margin.min(skipna=False),
        **totals,
        "turbines": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "units": {name: result[name].attrs.get("units") for name in columns},
        **settings_and_notes(result),
    }
