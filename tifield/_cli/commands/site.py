"""`tifield site`: every site check of IEC 61400-1, for one farm or as maps."""

import dataclasses
import warnings
from argparse import Namespace
from typing import Any

from tifield import site
from tifield._cli import inputs, site_inputs, site_tables
from tifield._cli.cluster import scheduler
from tifield._cli.reporting import write_reports
from tifield._cli.scripts import print_json
from tifield._cli.tables import assumed, at_highest_exponent
from tifield._errors import InputError, listed, require_count
from tifield._io.results import open_result, write
from tifield._report.study import assessment_by_cell
from tifield._schema.axes import CORE_DIMS
from tifield._units import has_unit
from tifield.site._grades import FAIL, UNKNOWN


def _limits(options: Namespace) -> site.Limits:
    known = [field.name for field in dataclasses.fields(site.Limits)]
    given = {name.replace("-", "_"): value.split(",") if "," in value else value for name, value in options.limit}
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"--limit: {unknown[0]!r} is unknown. Use one of {listed(known, len(known))}.")
    return site.Limits(**given)


def _temperature(options: Namespace) -> Any:
    if options.temperature is None:
        return None
    if len(options.temperature) > 2 or not all(map(has_unit, options.temperature)):
        raise InputError(
            "--temperature: needs the mean, or the lowest and the highest, each with its unit, as in "
            "--temperature '-15 degC' '35 degC'."
        )
    return tuple(options.temperature) if len(options.temperature) == 2 else options.temperature[0]


def run(options: Namespace) -> int:
    require_count("--rows", options.rows, 1)
    inputs.check_output(options)
    if options.map and not options.output:
        raise InputError("--map: needs a file for the maps. Give -o, as in -o classes.tif.")
    warnings.filterwarnings("ignore", ".*is not applied, except in the site assessment")  # which this is
    settings: dict[str, Any] = inputs.verdict_settings(options, one_exponent=options.map) | {"limits": _limits(options)}
    settings |= {"temperature": _temperature(options), "terrain": site_inputs.terrain(options)}
    settings |= {name: getattr(options, name) for name in ("air_density", "shear", "inflow")}
    with scheduler(options.workers, options.scheduler):
        farm, climate, settings["extreme_wind"] = site_inputs.farm_climate_and_storms(options)
        if not options.map and "frequency" in climate and (more := set(climate.frequency.dims) - set(CORE_DIMS)):
            raise InputError(f"--climate: lies over {listed(sorted(more))}, which gives many tables. Give --map.")
        result = site.assessment(farm, climate, **settings)
        if not options.map and (more := set(result.grade.dims) - {"wohler", "turbine", "check"}):
            raise InputError(f"--extreme-wind: lies over {listed(sorted(more))}. Give --map.")
        result = whole = assessment_by_cell(result) if options.map else result.compute()
        if "wohler" in whole.dims:  # the others are for the report's tables, and for the file
            result = at_highest_exponent(whole).drop_vars("wohler")
            result = result.assign_attrs(wohler_exponent=f"{whole.wohler.values.max():g}")
        if options.output:
            write(whole, options.output, overwrite=options.overwrite, progress=False if options.as_json else None)
    with open_result(options.output) if options.map else result as shown:
        write_reports(options, shown if options.map else whole)
        if options.as_json:
            print_json(site_tables.record(shown) | {"output": inputs.shown_output(options)})
        else:
            table = site_tables.map_summary(shown) if options.map else site_tables.graded_table(shown, options.rows)
            print(table, assumed(shown), *inputs.written(options), sep="\n\n")
        return int(options.strict and bool(shown.grade.isin([FAIL, UNKNOWN]).any()))
