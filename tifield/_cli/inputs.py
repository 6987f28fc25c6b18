"""From the flags to the library's objects."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield import models
from tifield._cli.reporting import check_reports, report_paths
from tifield._climate.from_series import climate_from_series
from tifield._errors import InputError, listed, warn
from tifield._formats.catalogue import catalogue_of
from tifield._formats.loggers.sensors import NAMES
from tifield._formats.own_files import own_dataset
from tifield._formats.read_climate import read_climate
from tifield._formats.read_farm import farm_of, layout_from, read_farm
from tifield._formats.read_series import read_series
from tifield._formats.read_turbine import curves_from
from tifield._formats.rules import read_rules
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.vocabulary import CLIMATE, CURVE, LAYOUT
from tifield._io import results
from tifield._io.atomic import refuse_existing, require_folder
from tifield._io.stores.secrets import public_url
from tifield._schema.coordinates.crs import crs_of
from tifield._schema.input_files import lists_its_files
from tifield._schema.limits import LIMITS, SAME_HEIGHT
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._schema.rules.curtailment import curtail
from tifield._schema.variables import described
from tifield._turbulence.method import Method
from tifield._units import number, number_within
from tifield._weather.open_weather import open_weather

_FILES: dict[str, Any] = {"layout": LAYOUT, "turbine": CURVE, "climate": CLIMATE, "series": NAMES}
_NO_TABLES = (".wtg", ".trbx", ".owtg", ".yaml", ".yml", ".json", ".nc")


def _owner(options: Namespace, flag: str, name: str, among: tuple[str, ...]) -> str:
    """The file that a name is for: that of its prefix, or else the first table that has such a column."""
    prefix, _, bare = name.partition("@")[0].rpartition(".")
    owners = [one for one in among if bare in _FILES.get(one, [bare])]
    if len(owners) > 1 and Path(getattr(options, "turbine", None) or "none.nc").suffix.lower() in _NO_TABLES:
        owners = [one for one in owners if one != "turbine"]
    owner = ("series" if prefix in ("mast", "scada") else prefix) or next(iter(owners), "")
    if owner not in among or ("@" in name and (owner, flag) != ("series", "--column")):
        known = listed(dict.fromkeys(name for one in among for name in _FILES.get(one, ())), most=30)
        raise InputError(f"{flag}: {name!r} is unknown. Use one of {known}.")
    if not prefix and "scada" in options and "series" in owners[1:]:
        warn(f"{flag}: {name} is taken for the {owner}'s file. For the SCADA, write scada.{name}.")
    return owner


def table_options(
    options: Namespace, file: str, among: tuple[str, ...] = ("layout", "turbine", "climate")
) -> dict[str, Any]:
    """A reader's share of --column, --unit and --sheet."""
    found: dict[str, Any] = {"columns": {}, "units": {}}
    for argument, pairs in (("columns", options.column), ("units", options.unit)):
        for name, value in pairs:
            quantity, is_by_height, level = name.partition("@")
            bare = quantity.rpartition(".")[2]
            owner = _owner(options, f"--{argument[:-1]}", name, among)
            if owner == file and is_by_height:
                height = number_within(level, "m", f"--column {name}", *LIMITS["height"][:2])
                known = found[argument].get(bare)
                found[argument][bare] = (known if isinstance(known, dict) else {}) | {height: value}
            elif owner == file and bare == "time" and found[argument].get(bare) and value:  # a date, then its time
                found[argument][bare] = [*np.atleast_1d(found[argument][bare]).tolist(), value]
            elif owner == file:
                found[argument][bare] = value or None
    sheets = {own if (own := text.partition("=")[0]) in among else "": text for text in options.sheet}
    sheet = sheets[file].partition("=")[2] if file in sheets else sheets.get("")
    return found | {"sheet": sheet, "decimal": options.decimal, "encoding": options.encoding}


@lists_its_files
def farm_from(options: Namespace, among: tuple[str, ...] = ("layout", "turbine", "climate")) -> xr.Dataset:
    if (path := options.layout or options.system) is None:
        raise InputError("--layout: is missing. Give it, or one windIO system file.")
    if not options.turbine and (stored := own_dataset(InputFile(path))) is not None and "thrust_coefficient" in stored:
        changes = dict.fromkeys(("hub_height", "rotor_diameter", "thrust_coefficient"))
        refuse_flags(options, changes, "changes the turbines of a stored farm only together with --turbine")
        return _managed(options, _with_idle_flags(options, read_farm(path, crs=options.crs)))
    reading = {file: Options.of(_FILES[file], **table_options(options, file, among)) for file in ("layout", "turbine")}
    layout = layout_from(InputFile(path, reading["layout"]), options.crs, with_types=options.turbine is None)
    sizes = {name: getattr(options, name) for name in ("hub_height", "rotor_diameter")}
    sizes = {name: number(size, "m", f"--{name.replace('_', '-')}") for name, size in sizes.items() if size}
    turbine = options.turbine and catalogue_of(options.turbine, reading["turbine"], options.air_density, options.mode)
    if options.turbine and turbine is None:
        turbine = curves_from(InputFile(options.turbine, reading["turbine"]), options.air_density, options.mode)
        turbine.rotor_diameter = sizes.get("rotor_diameter", turbine.rotor_diameter)
        if options.thrust_coefficient:
            turbine.thrust = np.full(
                turbine.speed.size, number(options.thrust_coefficient, "1", "--thrust-coefficient")
            )
            turbine.thrust_unit = "1"
            turbine.source.note(f"the thrust coefficient is taken as {turbine.thrust[0]:g} at every wind speed.")
    elif options.thrust_coefficient:
        raise InputError("--thrust-coefficient: goes with one file in --turbine. Leave it out.")
    for name, size in sizes.items():
        own = layout.details.get(name, np.full(layout.x.size, np.nan))
        if name == "hub_height" and (np.abs(own - size) > SAME_HEIGHT).any():
            layout.source.warn(f"its own hub heights override the {size:g} m given; --column hub_height= ignores them.")
        layout.details[name] = np.where(np.isnan(own), size, own)
    return _managed(options, _with_idle_flags(options, farm_of(layout, turbine, options.north)))


def _with_idle_flags(options: Namespace, farm: xr.Dataset) -> xr.Dataset:
    """A layout that brings its own turbines takes none of the flags that act while --turbine is read."""
    if options.turbine:
        return farm
    crs, north = crs_of(farm)
    idle = {
        "air density": options.air_density and options.command != "site",  # which takes it as a site condition
        "operating mode": options.mode,
        "grid north": options.north == "grid" and north != "grid" and crs is not None and crs.is_projected,
    }
    cause = "is not applied, because the layout brings its own turbines. Give --turbine too."
    notes = [warn(f"The {what} that was given {cause}") for what, is_idle in idle.items() if is_idle]
    return with_notes(farm, [*assumptions_of(farm), *notes]) if notes else farm


def _managed(options: Namespace, farm: xr.Dataset) -> xr.Dataset:
    if options.reduced_mode and not options.curtail and "max_rules" not in options:  # a plan makes its own rules
        raise InputError("--reduced-mode: acts only through rules that name it. Give --curtail too.")
    return curtail(farm, read_rules(options.curtail), modes=modes_from(options, farm)) if options.curtail else farm


def modes_from(options: Namespace, farm: xr.Dataset) -> dict[str, xr.Dataset]:
    """The curves of --reduced-mode. Those that state no rotor have the farm's, if it has one size."""
    modes = {}
    for text in options.reduced_mode:
        name, _, path = text.partition("=")
        if not path and not (options.turbine and Path(options.turbine).is_file()):
            raise InputError(f"--reduced-mode: {name!r} needs one file in --turbine, or its own, as in {name}=FILE.")
        curves = curves_from(InputFile(path or options.turbine), options.air_density, None if path else name)
        if not curves.rotor_diameter and np.ptp(farm.rotor_diameter.values) == 0:
            curves.rotor_diameter = float(farm.rotor_diameter.max())
        modes[name] = curves.as_type(hub_height=max(float(farm.hub_height.max()), curves.rotor_diameter or 0))
    return modes


def climate_from(options: Namespace, among: tuple[str, ...] = ("layout", "turbine", "climate")) -> xr.Dataset:
    if (path := options.climate or getattr(options, "system", None)) is None:
        raise InputError("--climate: is missing. Give it, or one windIO system file.")
    settings = {name: getattr(options, name) for name in ("turbulence", "ti_std", "sigma_std", "height", "shear")}
    settings["roughness"] = options.roughness
    return read_climate(path, crs=options.climate_crs, **settings, **table_options(options, "climate", among))


def series_from(options: Namespace, path: str, among: tuple[str, ...]) -> xr.Dataset:
    """With all the heights that --column names; or else with that of --height."""
    reading = table_options(options, "series", among)
    is_by_height = any(isinstance(given, dict) for given in reading["columns"].values())
    return read_series(path, height=None if is_by_height else options.height, dayfirst=options.dayfirst, **reading)


def weather_from(
    options: Namespace, paths: list[str], height: Any, among: tuple[str, ...], crs: Any = None
) -> xr.Dataset:
    reading = table_options(options, "weather", among)
    if reading["units"]:
        raise InputError("--unit: is for tables. An archive states its units in its own attributes.")
    names = reading["columns"] or None
    settings = {"turbulence": options.sigma_source, "roughness": options.roughness, "shear": options.shear}
    return open_weather(paths, height=height, variables=names, crs=crs, **settings)


def with_shear(options: Namespace, series: xr.Dataset) -> xr.Dataset:
    if options.shear is None:
        return series
    if "height" not in series.coords:
        raise InputError("--shear: needs the height of the series. Give --height too.")
    return series.assign(shear=described("shear", (), number_within(options.shear, "1", "--shear", -1, 1)))


def binned(options: Namespace, series: xr.Dataset, **more: Any) -> xr.Dataset:
    return climate_from_series(series, sectors=options.sectors, by=options.by, scatter=options.scatter, **more)


def cleaned(options: Namespace, series: xr.Dataset) -> xr.Dataset:
    if not (options.clean or options.exclude):
        return series
    from tifield import measure  # which loads SciPy's optimisers

    skip = () if options.clean else ("range", "spike", "stuck", "heights")
    return measure.clean(series, exclude=options.exclude, dayfirst=options.dayfirst, skip=skip)


def verdict_settings(options: Namespace, *, one_exponent: bool = False) -> dict[str, Any]:
    """The arguments of `suitability`. What passes with the highest Wöhler exponent passes with all."""
    if options.method != "rans":
        refuse_flags(options, {"approach": "calibrated"}, "is for --method rans")
    method = Method.named(options.method, terrain_factor=options.terrain_factor, approach=options.approach)
    exponents = [number(text, "1", "--wohler") for text in options.wohler]
    wohler = max(exponents) if one_exponent or len(exponents) == 1 else exponents
    return {"iec_class": options.iec_class, "wohler": wohler, "method": method, "speed_range": options.speed_range}


def deficit_from(options: Namespace) -> Any:
    return next(getattr(models, name) for name in models.__all__ if name.lower() == options.deficit)()


def check_output(options: Namespace, *other_suffixes: str) -> None:
    """Refuse now what would be refused after the work. A Zarr store may be one to resume."""
    check_reports(options)
    if isinstance(options.output, Path) and options.output.suffix.lower() in other_suffixes:
        require_folder(options.output.expanduser())
        refuse_existing(options.output.expanduser(), options.overwrite)
    elif options.output is not None:
        results.check_output(options.output, overwrite=options.overwrite)


def shown_output(options: Namespace) -> Path | str | None:
    """Without the password or the token that a URL may hold."""
    output = getattr(options, "output", None)
    return public_url(output) if isinstance(output, str) else output


def written(options: Namespace) -> list[str]:
    """A line for each file that the command has written."""
    figures = (getattr(options, name, None) for name in ("figure", "figures"))
    return [f"Wrote {path}" for path in (shown_output(options), *figures, *report_paths(options)) if path]


def refuse_flags(options: Namespace, usual: dict[str, Any], cause: str) -> None:
    """Those that do not have their `usual` values."""
    if given := [name for name, value in usual.items() if getattr(options, name) != value]:
        raise InputError(f"--{given[0].replace('_', '-')}: {cause}. Leave it out.")
