"""`tifield inspect`: how a file is understood."""

import warnings
from argparse import Namespace

import xarray as xr

from tifield._cli import facts
from tifield._cli.advice import in_flags
from tifield._cli.inputs import table_options
from tifield._errors import InputError, InputWarning
from tifield._formats.identify import kinds_of
from tifield._formats.layouts.boundary import area_in_file
from tifield._formats.limits import DATA_BYTES
from tifield._formats.loggers import sensors
from tifield._formats.loggers.makers import series_in
from tifield._formats.read_climate import read_climate, turbulence_from
from tifield._formats.read_farm import layout_from
from tifield._formats.read_series import read_series
from tifield._formats.read_turbine import curves_from
from tifield._formats.rules import read_rules
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.table import AmbiguousColumnError
from tifield._formats.tables.vocabulary import CLIMATE, CURVE, LAYOUT
from tifield._formats.terrain_files import read_terrain
from tifield._formats.wasp.atlas import atlas_of
from tifield._io.results import open_result
from tifield._weather.containers import is_packed_weather
from tifield._weather.open_weather import open_weather
from tifield._weather.vocabulary import AXES, QUANTITIES
from tifield._weather.wrf import NoHeightError

_NAMES = (*LAYOUT, *CURVE, *CLIMATE, *sensors.NAMES, *QUANTITIES, *AXES)


def _sensors(source: InputFile, question: InputError) -> facts.Facts:
    """A series whose columns are still to be chosen."""
    table, found = series_in(source).table, {}
    for sensor in filter(None, map(sensors.sensor_of, table.columns)):
        at = f" at {sensor.height:g} m" if sensor.height else ""
        found[sensor.column.title] = sensor.quantity + at + (f", in {sensor.column.unit}" if sensor.column.unit else "")
    if not found:  # times alone may as well be periods to exclude, or a log of faults
        raise table.error(f"is a table of {table.titles}, and tifield is unsure what it holds. It names no sensor.")
    return {"kind": "series", "rows": len(table), **found, "assumptions": [*source.assumptions, in_flags(question)]}


def _weather(options: Namespace) -> xr.Dataset:
    names = dict(options.column) or None
    try:
        return open_weather(options.file, variables=names)
    except NoHeightError:
        return open_weather(options.file, height=100, variables=names)


def _facts(kind: str, options: Namespace, source: InputFile) -> facts.Facts:
    reading = table_options(options, "file", ("file",))
    if kind == "turbine":
        return facts.curve_facts(curves_from(source))
    if kind == "farm":
        return facts.layout_facts(layout_from(source, None))
    if kind == "boundary":
        return facts.boundary_facts(*area_in_file(source), source.assumptions)
    if kind == "rules":
        return facts.rule_facts(read_rules(options.file))
    if kind == "terrain":
        return facts.terrain_facts(read_terrain(options.file))
    if kind == "atlas":
        return facts.atlas_facts(atlas_of(source))
    if kind == "climate":
        return facts.climate_facts(read_climate(options.file, **reading))
    if kind == "turbulence":
        tables = xr.Dataset(turbulence_from(options.file, source), attrs={"assumptions": "\n".join(source.assumptions)})
        return facts.variable_facts(kind, tables)
    if kind == "series":
        try:
            return facts.variable_facts(kind, read_series(options.file, dayfirst=options.dayfirst, **reading))
        except AmbiguousColumnError as question:
            return _sensors(source, question)
    with open_result(options.file) if kind == "stored" else _weather(options) as dataset:
        if {"frequency", "direction", "speed"} <= set(dataset.variables) and "power" not in dataset:
            return facts.climate_facts(dataset)
        return facts.variable_facts(str(dataset.attrs.get("title", kind)), dataset)


def run(options: Namespace) -> None:
    source = InputFile(options.file, Options.of(_NAMES, **table_options(options, "file", ("file",))), DATA_BYTES)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are all shown as assumptions
        kinds = ["weather"] if is_packed_weather(source.path) else kinds_of(source)
        source.assumptions.clear()
        facts.show_facts([_facts(kind, options, source) for kind in kinds], options)
