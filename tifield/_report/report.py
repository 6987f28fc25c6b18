"""The page: what goes into it, and how it is stored."""

import base64
import hashlib
import os
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._io.atomic import atomically, refuse_existing
from tifield._report import figures, tables
from tifield._report.sources import sources_of
from tifield._schema.curtailment import action_in_words
from tifield._schema.grid import grid_of
from tifield._schema.provenance import assumptions_of
from tifield._schema.verdict_details import details_of
from tifield._sweep.summary import farm_summary, joined
from tifield._version import __version__
from tifield.typing import FilePath

_HOUSEKEEPING = ("Conventions", "assumptions", "history", "title", "tifield_format", "report_details")
_MOST_CRITICAL, _MOST_CASES = 4, 2000


def report(
    result: xr.Dataset,
    path: FilePath,
    *,
    energy: xr.Dataset | None = None,
    title: str | None = None,
    overwrite: bool = False,
) -> Path:
    """One HTML page from a `suitability` result or a sweep's `farm_summary`; return its path. It works offline.

    `energy` is the `annual_energy` of the same farm, unless the result has it. Of several Wöhler exponents the page
    shows the highest, which gives the least margin.
    """
    if not isinstance(result, xr.Dataset) or not {"margin", "suitable", "required_class"} <= set(result):
        raise InputError("result: has no verdict. Pass the Dataset from suitability(), or its farm_summary().")
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report is an HTML page. Give a name that ends in .html.")
    if not result.margin.size:
        raise InputError("result: is empty. Select at least one turbine or cell.")
    details = details_of(result)
    result = result if energy is None else joined([result, energy], result.attrs.get("title", ""))
    refuse_existing(target := Path(path).expanduser(), overwrite)
    notes, settings = (
        assumptions_of(result),
        {name: value for name, value in result.attrs.items() if name not in _HOUSEKEEPING},
    )
    if "wohler" in result.dims:
        result = result.isel(wohler=int(result.wohler.values.argmax()))
        settings["wohler_exponent"] = f"{result.wohler.item():g}"
        notes.append(f"Of the Wöhler exponents {result.attrs.get('wohler_exponent')}, this page shows the highest.")
    if "turbine" in result.coords and "turbine" not in result.dims:
        result = (
            result.reset_coords(["turbine_x", "turbine_y", "iec_class"])
            .expand_dims("turbine")
            .set_coords(["turbine_x", "turbine_y", "iec_class"])
        )
    is_site = "turbine" in result.dims and result.margin.size == result.sizes["turbine"]
    content = (
        _site(result.squeeze([dim for dim in result.margin.dims if dim != "turbine"]).compute(), details)
        if is_site
        else _sweep(result)
    )
    parts = {
        name: resources.files(__package__).joinpath(f"page.{name}").read_text("utf-8") for name in ("html", "css", "js")
    }
    page = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined).from_string(
        parts.pop("html")
    )
    digest = base64.b64encode(hashlib.sha256(parts["js"].encode()).digest()).decode()
    about = {"title": title or "Turbulence suitability", "version": __version__, "script_digest": digest}
    inputs = {"details": details, "settings": settings, "notes": notes, "sources": sources_of(settings)}
    with atomically(target, overwrite) as temporary:
        temporary.write_text(
            page.render(parts | about | inputs | content, action=action_in_words), "utf-8", "replace", "\n"
        )
    return target


def _verdict(result: xr.Dataset, things: str) -> dict[str, Any]:
    known = int(result.margin.count())
    counts = {"passes": int(result.suitable.sum()), "unknown": result.margin.size - known, "total": result.margin.size}
    classes = (
        ", ".join(np.unique(result.iec_class.values))
        if "iec_class" in result.variables
        else result.attrs.get("iec_class", "")
    )
    return counts | {
        "fails": known - counts["passes"],
        "things": things,
        "classes": classes,
        "least": float(result.margin.min()) if known else None,
    }


def _site(result: xr.Dataset, details: dict[str, Any]) -> dict[str, Any]:
    order = np.lexsort((result.turbine.values, np.nan_to_num(result.margin.values, nan=-np.inf).round(6)))
    result, critical = result.isel(turbine=order), []
    for name in result.turbine.values[result.margin.notnull().values][:_MOST_CRITICAL] if "ti_limit" in result else ():
        one, by_direction = result.sel(turbine=name), details.get("critical", {}).get(str(name))
        facts = {"name": str(name), "margin": float(one.margin), "speed": float(one.critical_speed)}
        critical.append(
            facts
            | {"by_speed": figures.by_speed(one), "by_direction": by_direction and figures.by_direction(by_direction)}
        )
    energy = None
    if {"energy_gross", "energy_net", "wake_loss"} <= set(result):
        energy = {
            name: float(value)
            for name, value in farm_summary(
                result[[n for n in result.data_vars if "energy" in str(n) or "loss" in str(n)]]
            ).items()
        }
    extreme = int((result.extreme_margin < 0).sum()) if "extreme_margin" in result else 0
    return {
        "verdict": _verdict(result, "turbines") | {"extreme": extreme},
        "maps": {"Margin of each turbine": figures.margins(result)},
        "table": tables.rows_of(result, "turbine"),
        "critical": critical,
        "rose": figures.rose(details) if "rose" in details else None,
        "energy": energy,
        "remark": "",
    }


def _sweep(result: xr.Dataset) -> dict[str, Any]:
    summary = farm_summary(result) if "turbine" in result.dims else result
    summary = summary.drop_dims("speed", errors="ignore").compute()
    grid, maps, table, remark = grid_of(summary), {}, None, "Each cell has the margin of the farm's worst turbine."
    if grid is not None and {grid.y, grid.x} <= set(summary.margin.dims):
        others = [str(dim) for dim in summary.margin.dims if dim not in grid[:2]]
        flat = summary.squeeze([dim for dim in others if summary.sizes[dim] == 1])
        if others := [dim for dim in others if dim in flat.dims]:
            remark += f" The map shows the worst of {' and '.join(others)}."
            flat = flat.drop_dims(others).assign(margin=flat.margin.min(others, skipna=False, keep_attrs=True))
        remark += " Grey cells have no data." * bool(flat.margin.isnull().any())
        names = {
            "margin": "Margin",
            "required_class": "Lowest category that passes",
            "energy_net": "Energy",
            "wake_loss": "Wake loss",
        }
        maps = {label: figures.grid_map(flat, name) for name, label in names.items() if name in flat}
    else:
        cases = (
            summary.stack(case=summary.margin.dims, create_index=False)
            if summary.margin.dims
            else summary.expand_dims("case")
        )
        labels = [
            ", ".join(f"{dim} {summary[dim].values[at]}" for dim, at in zip(summary.margin.dims, index, strict=True))
            or "the farm"
            for index in np.ndindex(summary.margin.shape)
        ]
        cases = cases.assign_coords(case=labels).isel(
            case=np.argsort(np.nan_to_num(cases.margin.values, nan=-np.inf))[:_MOST_CASES]
        )
        table = tables.rows_of(cases, "case")
        remark += f" The table holds the worst {_MOST_CASES:,}." * (len(labels) > _MOST_CASES)
    return {
        "verdict": _verdict(summary, "cells") | {"extreme": 0},
        "maps": maps,
        "table": table,
        "critical": [],
        "rose": None,
        "energy": None,
        "remark": remark,
    }
