"""What goes on the HTML page."""

import base64
import hashlib
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from tifield._report import checks, figures, maps, method, tables
from tifield._report.cells import ReportTable
from tifield._report.sources import sources_table
from tifield._report.speed_tables import in_parts, speed_tables
from tifield._report.study import Study
from tifield._report.summary import summary_of
from tifield._schema.coordinates.grid import grid_of
from tifield._version import __version__
from tifield.site._display import STYLES
from tifield.site._grades import UNKNOWN

_MOST_CRITICAL, _MOST_TURBINES = 4, 1000
_MOST_SPEEDS = 23  # side by side on A4
_GRID_MAPS = {
    "margin": "Margin",
    "required_class": "Lowest turbulence category that passes",
    "farm_class": "Lowest class that passes the checks that have input",
    "farm_deciding_check": "The check that decides it",
    "energy_net": "Net annual energy production",
    "wake_loss": "Wake loss",
    "margin_change": "Change in margin",
    "energy_net_change": "Change in net annual energy production",
    "margin_change_mean": "The members' mean change in margin",
    "margin_change_agreement": "The members' agreement on the sign of that change",
    "energy_net_change_mean": "The members' mean change in net annual energy production",
}


def page_of(study: Study) -> str:
    parts = {
        kind: resources.files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    content = {
        "study": study,
        "summary": summary_of(study),
        "version": __version__,
        "script_digest": base64.b64encode(hashlib.sha256(parts["js"].encode()).digest()).decode(),
        "sort_key": tables.sort_key,
        "rules": tables.rules(study),
        "by_check": _by_check(study) if study.is_assessment else [],
        "rose": figures.rose(study.details) if "rose" in study.details and study.is_site else None,
        "wind": tables.wind_and_energy(study),
        "types": tables.turbine_types(study),
        "files": tables.input_files(study),
        "method": method.sentences(study),
        "settings": method.method_table(study),
        "sources": sources_table(study.settings),
    }
    content |= _of_site(study) if study.is_site else _of_sweep(study)
    return environment.from_string(parts.pop("html")).render(parts | content)


def _by_check(study: Study) -> list[dict[str, Any]]:
    table, found = checks.by_check(study), []
    for check, row in zip(study.result.check.values, table.rows, strict=True):
        one = next(iter(study.exponents.values())).sel(check=check)
        has_figure = study.is_site and "value" in one and (one.grade != UNKNOWN).any()
        figure = figures.of_check(one, STYLES[check]) if has_figure else None
        found.append(dict(zip(table.titles, row, strict=True)) | {"figure": figure})
    return found


def _of_site(study: Study) -> dict[str, Any]:
    result = study.result
    worst = {str(name) for name in result.turbine.values[:_MOST_TURBINES]}

    def of_worst(table: ReportTable) -> ReportTable:
        return table._replace(rows=[row for row in table.rows if row[0].text in worst])

    by_speed = [(one.title, in_parts(of_worst(one.table), _MOST_SPEEDS)) for one in speed_tables(study)]
    with_margin = "margin" in result
    return {
        "grid": checks.grid(study) if "value" in result else None,
        "maps": list(filter(None, [maps.margin_map(study), maps.field_map(study)])) if with_margin else [],
        "results": tables.results(study),
        "by_speed": by_speed,
        "most_turbines": _MOST_TURBINES,
        "critical": _critical(study) if with_margin and by_speed else [],
        "layout": tables.layout(study),
        "remark": "",
    }


def _critical(study: Study) -> list[dict[str, Any]]:
    result, found = study.result, []
    known = result.isel(turbine=(result.margin.notnull() & result.critical_speed.notnull()).values)
    for name in known.turbine.values[np.lexsort((known.turbine.values, known.margin.values.round(6)))][:_MOST_CRITICAL]:
        one, arcs = result.sel(turbine=name), study.details.get("critical", {}).get(str(name))
        facts = {"name": str(name), "margin": float(one.margin), "speed": float(one.critical_speed)}
        found.append(
            facts | {"by_speed": figures.by_speed(study, name), "by_direction": arcs and figures.by_direction(arcs)}
        )
    return found


def _of_sweep(study: Study) -> dict[str, Any]:
    result, grid, dims = study.result, grid_of(study.result), study.grade.dims
    found: dict[str, Any] = {"grid": None, "maps": [], "results": None, "by_speed": [], "critical": [], "layout": None}
    if grid is None or not {grid.y, grid.x} <= set(dims):
        remark = f"The table holds the worst {tables.MOST_CASES:,}." * (study.grade.size > tables.MOST_CASES)
        return found | {"results": tables.results(study), "remark": remark}
    flat, remark = result.squeeze([dim for dim in dims if dim not in grid[:2] and result.sizes[dim] == 1]), ""
    if others := [str(dim) for dim in dims if dim not in grid[:2] and dim in flat.dims]:
        remark = f"The first map shows each cell's worst {' and '.join(others)}. "
        name = "margin" if "margin" in flat else "farm_class"
        worst = (flat[name].min if name == "margin" else flat[name].max)(others, skipna=False, keep_attrs=True)
        flat = flat.drop_dims(others).assign({name: worst})
    if (study.grade == UNKNOWN).any():
        remark += "Any grey cells have no verdict: they lack data, or wind at the speeds to check."
    drawn = [maps.FarmMap(label, figures.grid_map(flat, name)) for name, label in _GRID_MAPS.items() if name in flat]
    return found | {"maps": drawn, "remark": remark}
