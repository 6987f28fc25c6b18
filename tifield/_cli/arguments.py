"""The commands and their flags. Nothing heavy is imported, so that help is quick."""

import argparse
import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from tifield._version import __version__

_TURBULENCE = ("Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian")
_ROUGHNESS = "the roughness length in m that gives a weather archive's turbulence, in place of its own"
_ATLAS = "the roughness length in m at which to read a wind atlas (.lib), where 0 is water"
_TWO_VALUES = ("--speed-range", "--periods")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def _pairs(text: str) -> list[tuple[str, str]]:
    """A heading may hold a comma, so a list parts only before the next NAME=."""
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    parts = (part.partition("=") for part in re.split(r",\s*(?=[a-z_.]{2,}(?:@[\d.]+)?=|[xyuv]=)", text))
    return [(name.strip(), value.strip()) for name, _, value in parts]


_PAIRS: dict[str, Any] = {"action": "extend", "type": _pairs, "default": []}


def _list(text: str) -> list[str]:
    if not all(items := [item.strip() for item in re.split("[,;]", text)]):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty item")
    return items


def _years(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,4})(?:[-:/](\d{1,4}))?", text.strip())
    if found is None or int(found[1]) > int(found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"{text!r} is no span of years, such as 1981-2010")
    return int(found[1]), int(found[2] or found[1])


def _path_or_url(text: str) -> Path | str:
    return text if "://" in text else Path(text)


def _command(commands: Any, name: str, summary: str, *examples: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=summary,
        usage=f"tifield {name} [ARGUMENTS]",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="Example:\n" + "\n".join(f"  tifield {name} {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _reading(parser: argparse.ArgumentParser, *, of_series: bool = False) -> None:
    add = parser.add_argument_group("how to read the files").add_argument
    example = "wind_speed=Spd80mN" if of_series else "x=East; a prefix chooses the file, as in climate.speed=U"
    add(
        "--column",
        metavar="NAME=HEADING",
        help=f"the heading of the column that holds the quantity NAME, as in {example}",
        **_PAIRS,
    )
    add("--unit", metavar="NAME=UNIT", help="the unit of the column that holds NAME, as in power=kW", **_PAIRS)
    add(
        "--sheet",
        metavar="NAME",
        action="append",
        default=[],
        help="the sheet of a workbook or the layer of a GIS file; a prefix chooses the file, as in layout=NAME",
    )
    add(
        "--decimal",
        metavar="MARK",
        choices=(".", ","),
        help="the decimal mark of tables, '.' or ','; default: found from the numbers",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="the code page of text files, as in cp1250; default: UTF-8 or UTF-16, or else cp1252",
    )
    if of_series:
        add(
            "--dayfirst",
            action=argparse.BooleanOptionalAction,
            help="whether 01/02/2016 is 1 February; default: found from all the dates",
        )


def _farm(parser: argparse.ArgumentParser, *, with_density: bool = True) -> None:
    parser.add_argument(
        "system",
        metavar="SYSTEM",
        nargs="?",
        help="one file that holds both the layout and the climate: a windIO system or an IEC 61400-15-1 form",
    )
    add = parser.add_argument_group("the farm").add_argument
    add(
        "--layout",
        metavar="FILE",
        help="the turbines' positions: CSV, text, xlsx, GeoJSON, another GIS file, windIO, .rsf or the IEC form",
    )
    add(
        "--turbine",
        metavar="FILE",
        help="the power curve and thrust curve: .wtg, .trbx, .owtg, JSON, YAML or a table; or a folder or zip of "
        "such files, named after the layout's types",
    )
    _turbine(add, with_density=with_density)
    add(
        "--crs",
        metavar="CRS",
        help="the coordinate reference system of the layout's x and y, as in EPSG:25832; default: the file's",
    )
    add(
        "--north",
        choices=("true", "grid"),
        default="true",
        help="the north that wind directions refer to, with a projected CRS; default: true",
    )
    add("--curtail", metavar="FILE", help="a table of rules of wind sector management, as 'tifield plan' writes it")
    add(
        "--reduced-mode",
        metavar="NAME[=FILE]",
        action="append",
        default=[],
        help="a reduced mode that rules may switch to: the name of a mode in the --turbine file, or a name and its "
        "own file of curves; may be repeated",
    )


def _turbine(add: Any, *, with_density: bool = True) -> None:
    add(
        "--hub-height",
        metavar="LENGTH",
        help='the hub height in m, or with a unit as in "262 ft"; a layout\'s own hub heights are used first',
    )
    add("--rotor-diameter", metavar="LENGTH", help="the rotor diameter (D) in m, where the files state none")
    add(
        "--thrust-coefficient",
        metavar="CT",
        help="one thrust coefficient (Ct) for all wind speeds, as a fraction, for a turbine with no thrust curve",
    )
    if with_density:
        add(
            "--air-density",
            metavar="DENSITY",
            help="the air density in kg/m3 to correct the power and thrust curves to; if the climate has its own, that "
            "is used instead",
        )
    add("--mode", metavar="TEXT", help='the operating mode to read from a turbine file with several, as in "Mode 1"')


def _climate(parser: argparse.ArgumentParser, roughness: str = _ATLAS) -> None:
    add = parser.add_argument_group("the climate").add_argument
    add(
        "--climate",
        metavar="FILE",
        help="the wind rose and wind speed distribution: .tab, .omwc, .lib, .wrg, .rsf, a folder of .grd, windIO, "
        "the IEC form, a table, or a stored .nc",
    )
    add(
        "--turbulence",
        metavar="TI",
        help='the mean ambient turbulence intensity (TI), as in 0.08 or "8 %%", or a .wti file or a table of it; '
        "default: the climate's",
    )
    add(
        "--ti-std",
        metavar="TI",
        help='the standard deviation of the TI, as in 0.02 or "2 %%"; default: the climate\'s, or an estimate',
    )
    add(
        "--sigma-std",
        metavar="SPEED",
        help="in place of --ti-std: the standard deviation of sigma in m/s, where sigma is the 10-minute standard "
        "deviation of wind speed; 0 if the turbulence is representative already",
    )
    add(
        "--height", metavar="LENGTH", help="the height in m that the wind data hold at, or the one to choose of several"
    )
    add(
        "--shear",
        metavar="EXPONENT",
        help="the power-law shear exponent that takes the wind speed to hub height, as in 0.14",
    )
    add("--roughness", metavar="LENGTH", help=roughness)
    add(
        "--climate-crs",
        metavar="CRS",
        help="the coordinate reference system of a gridded climate's x and y, as in EPSG:25832",
    )


def _method(parser: argparse.ArgumentParser, *, with_energy: bool = True, with_rans: bool = True) -> None:
    add = parser.add_argument_group("the method").add_argument
    add(
        "--class",
        dest="iec_class",
        metavar="CLASS",
        help="the IEC class and turbulence category to check against, as in IIB; default: each turbine's own",
    )
    add(
        "--method",
        choices=("iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4", "simplified", *["rans"] * with_rans),
        default="iec_ed3_a1",
        help="the edition of IEC 61400-1, where iec_ed3_a1 is edition 3 with amendment 1; simplified counts wakes "
        "at any distance and has no large-wind-farm correction; "
        + "rans solves the wakes with a k-epsilon model; " * with_rans
        + "default: iec_ed3_a1",
    )
    if with_rans:
        add(
            "--approach",
            choices=("calibrated", "direct"),
            default="calibrated",
            help="for --method rans: whether the standard deviation of sigma grows in wakes (calibrated) or stays the "
            "ambient one (direct); default: calibrated",
        )
    else:
        parser.set_defaults(approach="calibrated")
    add(
        "--wohler",
        metavar="M",
        type=_list,
        default="10",
        help="the Wöhler exponent, or several as in 4,10, of which the highest decides; default: 10",
    )
    add(
        "--terrain-factor",
        metavar="C_CT",
        default="1",
        help="the turbulence structure correction, which multiplies the ambient turbulence: a number, or 'climate' "
        "for the climate's own, as an IEC form has it; default: 1, in place of which 'tifield site' takes the "
        "site's own",
    )
    add(
        "--speed-range",
        metavar=("LOW", "HIGH"),
        nargs=2,
        help="the lowest and highest wind speed in m/s at which turbulence is checked; default: the edition's",
    )
    if with_energy:
        add(
            "--deficit",
            choices=("niayifar", "bastankhah", "jensen", "turbopark", *["kepsilon"] * with_rans),
            default="niayifar",
            help="the wake model for the annual energy production (AEP) and the wake loss; default: niayifar",
        )


def _blockage(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blockage",
        action="store_true",
        help="include blockage, the slowing of the wind ahead of the rotors, in the wake loss",
    )


def _sectors(add: Any) -> None:
    add(
        "--sectors",
        metavar="N",
        type=int,
        default=12,
        help="the number of wind direction sectors to bin into; default: 12",
    )


def _rows(add: Any) -> None:
    add("--rows", metavar="N", type=int, default=20, help="the number of turbines to print; default: 20")


def _weather(add: Any) -> None:
    add(
        "--weather",
        metavar="FILE",
        nargs="+",
        action="extend",
        help="a reanalysis or other weather archive in NetCDF, GRIB or Zarr, as paths, globs or URLs",
    )


def _json(add: Any) -> None:
    add("--json", dest="as_json", action="store_true", help="print one JSON object, for scripts")


def _cluster(group: Any) -> None:
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", metavar="N", type=int, help="run on N local processes; default: threads in one process")
    where("--scheduler", metavar="ADDRESS", help="run on the dask cluster at this address, as in tcp://HOST:8786")


def _binning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("binning").add_argument
    _sectors(add)
    add(
        "--by",
        choices=("year", "season", "month", "hour"),
        help="bin one climate for each year, season, month or hour of the day; default: one for all records",
    )
    add(
        "--scatter",
        choices=("auto", "records", "iec", "argyle"),
        default="auto",
        help="the source of the standard deviation of sigma: the records, IEC's estimate or that of Argyle et al.; "
        "default: auto, which is the records for a measured sigma and IEC's estimate for a modelled one",
    )
    sources = ("auto", "sigma", "tke", "friction_velocity", "roughness", "charnock")
    add(
        "--sigma-source",
        choices=sources,
        default="auto",
        help="what a weather archive's turbulence is derived from; charnock is the roughness of the sea; default: "
        "auto, which is the first of the others that the archive has",
    )


def _cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("bad records").add_argument
    add("--clean", action="store_true", help="leave out records with stuck sensors, spikes or values out of range")
    add(
        "--exclude",
        metavar="FILE",
        help="leave out the periods in this table, whose columns are sensor, start and stop",
    )


def _report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the report").add_argument
    add("--report", metavar="FILE", type=Path, help="write the report as one HTML page (.html)")
    add("--workbook", metavar="FILE", type=Path, help="write the report's tables as one workbook (.xlsx)")
    add("--title", metavar="TEXT", help="the report's heading")
    add("--project", metavar="TEXT", help="the project's name")
    add("--author", metavar="TEXT", help="the person or company that is responsible for the report")
    add("--date", metavar="TEXT", help="the date of issue; default: today")
    add("--revision", metavar="TEXT", help="the number or letter of this revision")


def _output(parser: argparse.ArgumentParser, formats: str, *, required: bool = False, verdict: bool = False) -> Any:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=_path_or_url if "zarr" in formats else Path,
        required=required,
        help=f"the file to write: {formats}",
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    _json(add)
    if verdict:
        _report(parser)
        add("--strict", action="store_true", help="exit with status 1 unless every turbine passes")
    return add


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    """With the command's own `flags`, and their values `as_typed`.

    A flag that takes two values takes them as a list too, as in 8,25.
    """
    words: list[str] = []
    for word, following in zip(arguments, [*arguments[1:], "-"], strict=False):
        flag, sign, value = word.partition("=")
        if flag in _TWO_VALUES and sign:
            words += [flag, *value.split(",")]
        elif words and words[-1] in _TWO_VALUES and word.count(",") == 1 and not following[:1].isdigit():
            words += word.split(",")
        else:
            words.append(word)
    options = parser().parse_args(words)
    options.as_typed = [(action, copy.copy(getattr(options, action.dest, None))) for action in options.actions]
    return options


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="tifield",
        description="Effective turbulence intensity, IEC 61400-1 site suitability and wake losses for wind farms.",
        epilog="Example: tifield demo. For a command's flags: tifield COMMAND --help. Bad input exits with status 2.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"tifield {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)

    demo = _command(commands, "demo", "assess Horns Rev 1 from built-in data, and write files and maps", "results")
    demo.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=Path,
        default="tifield-demo",
        help="the folder to write to; default: tifield-demo",
    )
    demo.add_argument(
        "--overwrite",
        action="store_true",
        help="replace an earlier run's files; default: add a number to the new files' names",
    )

    assess = _command(
        commands,
        "assess",
        "check a farm's effective turbulence, and give its annual energy production (AEP)",
        "--layout layout.csv --turbine V80.wtg --climate mast.tab --turbulence mast.wti --class IIB -o result.nc",
        "--layout layout.csv --turbine V80.wtg --mast mast.csv --clean --class IIB --wohler 4,10",
        "system.yaml --class IA --strict --json",
    )
    for group in (_farm, _climate, _method, _blockage, _cleaning):
        group(assess)
    add = assess.add_argument_group("a met mast in place of the climate").add_argument
    add("--mast", metavar="FILE", help="a met mast's 10-minute records; each margin then gets a 95 %% interval")
    _sectors(add)
    _reading(assess, of_series=True)
    add = _output(assess, ".nc, .zarr, .csv or .geojson", verdict=True)
    _rows(add)

    _site_command(commands)

    climate = _command(
        commands,
        "climate",
        "bin a time series into a wind climate",
        "mast.csv --column wind_speed=Spd80mN -o climate.nc",
    )
    climate.add_argument(
        "series",
        metavar="SERIES",
        nargs="+",
        help="a table of records, as from a met mast or a lidar; or the NetCDF, GRIB or Zarr files of a weather "
        "archive",
    )
    climate.add_argument(
        "--height",
        metavar="LENGTH",
        help="the height in m to choose, or that of the only wind speed; for an archive, one or several as in 80,120",
    )
    climate.add_argument(
        "--shear",
        metavar="EXPONENT",
        help="the power-law shear exponent that takes the climate to other heights, as in 0.14",
    )
    climate.add_argument(
        "--ti", metavar="TI", help='one turbulence intensity (TI) for a series that has none, as in 0.08 or "8 %%"'
    )
    climate.add_argument("--roughness", metavar="LENGTH", help=_ROUGHNESS)
    climate.add_argument(
        "--thin-bins",
        choices=("fit", "raw"),
        default="fit",
        help="for bins of under 100 records: fit blends them with fits to all the bins, and raw keeps each bin's "
        "own values; default: fit",
    )
    _binning(climate)
    _cleaning(climate)
    _reading(climate, of_series=True)
    _output(climate, ".nc, .zarr or .csv; or .json for the IEC 61400-15-1 form")

    inspect = _command(commands, "inspect", "show how a file is read, and what is assumed about it", "V112.wtg")
    inspect.add_argument(
        "file",
        metavar="FILE",
        help="a turbine, layout, boundary, climate, series, weather archive, terrain map, table of rules or stored "
        "result",
    )
    _json(inspect.add_argument)
    _reading(inspect, of_series=True)

    sweep = _command(
        commands,
        "sweep",
        "assess a farm in every cell of a grid, or a fleet with the climate at each turbine",
        '--layout layout.csv --turbine V80.wtg --weather "era5/*.nc" --class IB -o atlas.zarr --workers 4',
        '--fleet --layout fleet.csv --turbine curves/ --weather "era5/*.nc" --class IB -o fleet.geojson',
    )
    add = sweep.add_argument
    _weather(add)
    add(
        "--periods",
        metavar=("PAST", "FUTURE"),
        nargs=2,
        type=_years,
        help="two spans of years to compare, as in 1981-2010 2071-2100",
    )
    study = sweep.add_mutually_exclusive_group().add_argument
    study(
        "--fleet",
        action="store_true",
        help="keep the turbines where the layout puts them, each with the climate of its own place",
    )
    study(
        "--by-turbine",
        action="store_true",
        help="keep the result of every turbine in each cell; default: the farm's worst turbine",
    )
    add(
        "--no-energy",
        dest="energy",
        action="store_false",
        help="give the verdict alone, with no annual energy production (AEP)",
    )
    _cluster(sweep)
    _farm(sweep)
    _climate(sweep, _ROUGHNESS)
    for group in (_binning, _method, _blockage, _reading):
        group(sweep)
    _output(sweep, ".zarr (which a second run can finish), .nc, .tif, .csv or .geojson", required=True, verdict=True)

    validate = _command(
        commands,
        "validate",
        "rank the turbulence models against a farm's SCADA",
        "--layout layout.csv --turbine MM82.yaml --scada scada.csv.gz --calibrate Frandsen --figures figures",
    )
    add = validate.add_argument
    add(
        "--scada",
        metavar="FILE",
        required=True,
        help="10-minute records of wind speed, its standard deviation, direction and power for each turbine",
    )
    add(
        "--exclude",
        metavar="FILE",
        help="leave out the periods in this table, whose columns are sensor or turbine, start and stop",
    )
    add(
        "--north-offset",
        metavar="ANGLE",
        help="the angle in degrees to add to all vanes; default: found from the wakes' dips in power",
    )
    add(
        "--speed-from",
        choices=("nacelle", "power"),
        default="nacelle",
        help="whether the free-stream wind speed comes from the nacelle anemometers or from the power; default: "
        "nacelle",
    )
    add(
        "--relative-to",
        choices=("free", "local"),
        default="free",
        help="the wind speed that a waked turbine's turbulence intensity is relative to: the free stream's or its "
        "own (local); default: free",
    )
    add(
        "--calibrate",
        metavar="MODEL",
        choices=(*_TURBULENCE, "Jensen", "Bastankhah", "Niayifar"),
        help="fit this model's constants to the SCADA: %(choices)s",
    )
    _farm(validate)
    _reading(validate, of_series=True)
    _output(validate, ".nc or .zarr")(
        "--figures",
        metavar="FOLDER",
        type=Path,
        help="write figures of one well-measured wake and of the models' comparison to this folder",
    )
    _design_commands(commands)
    for command in commands.choices.values():
        command.set_defaults(flags=tuple(command._option_string_actions), actions=command._actions)
    return root


def _site_command(commands: Any) -> None:
    site = _command(
        commands,
        "site",
        "grade a farm on every site check of IEC 61400-1",
        "form.xlsx --turbine V80.wtg --class IIA",
        "--layout layout.csv --turbine V80.wtg --mast mast.csv --reference merra.csv --terrain dem.tif --class IIA",
        '--map --layout layout.csv --turbine V80.wtg --weather "era5/*.nc" --class IB -o classes.tif',
    )
    _farm(site, with_density=False)
    _climate(site, f"{_ATLAS}; or {_ROUGHNESS}")
    add = site.add_argument_group("in place of the climate").add_argument
    add(
        "--mast",
        metavar="FILE",
        help="a met mast's 10-minute records; to read several heights, name each with its height in m, as in "
        "--column wind_speed@80=HEADING",
    )
    add(
        "--reference",
        metavar="FILE",
        help="a long series of wind speed and direction, which corrects the mast to the long term and gives V50",
    )
    add(
        "--clock-offset",
        metavar="HOURS",
        default="0",
        help="the hours to add to the mast's times to put them on the reference's clock; default: 0",
    )
    _weather(add)
    add = site.add_argument_group("site conditions, in place of the climate's (see also --shear)").add_argument
    add(
        "--extreme-wind",
        metavar="V50",
        help="V50, the 50-year 10-minute wind speed at hub height in m/s, or a stored result of site.extreme_wind; "
        "default: estimated from the mast, reference or weather archive, if that is long enough",
    )
    add("--air-density", metavar="DENSITY", help="the mean air density at hub height in kg/m3")
    add("--inflow", metavar="ANGLE", help="the inflow angle in degrees, positive upward")
    add(
        "--temperature",
        metavar="T",
        nargs="+",
        help="the mean air temperature, or the lowest and the highest; each needs its unit, as in '-15 degC' '35 degC'",
    )
    add(
        "--terrain",
        metavar="FILE",
        help="a map of elevation as a raster, a Surfer grid or a WAsP .map; or a stored result of "
        "site.terrain_complexity",
    )
    add(
        "--limit",
        metavar="NAME=VALUE",
        help="a field of site.Limits in place of its default, as in inflow=10 (degrees) or shear=0,0.3; bare "
        "temperatures are in K",
        **_PAIRS,
    )
    _method(site, with_energy=False)
    _binning(site)
    _cleaning(site)
    _reading(site, of_series=True)
    group = site.add_argument_group("maps")
    group.add_argument(
        "--map",
        action="store_true",
        help="place the farm in every cell of the grid, and write maps of the grades and the lowest IEC class to -o",
    )
    _cluster(group)
    add = _output(site, ".nc, .zarr, .csv or .geojson; for maps also .tif")
    add("--strict", action="store_true", help="exit with status 1 if a check fails or is unknown")
    _report(site)
    _rows(add)


def _design_commands(commands: Any) -> None:
    site = "--turbine V80.wtg --climate climate.nc --class IA"
    spacing = _command(
        commands,
        "spacing",
        "find the least spacing at which a waked turbine passes, and the wake loss by spacing",
        site,
    )
    spacing.add_argument(
        "--turbine",
        metavar="FILE",
        required=True,
        help="the power curve and thrust curve: .wtg, .trbx, .owtg, JSON, YAML or a table",
    )
    spacing.add_argument(
        "--direction",
        metavar="ANGLE",
        help="the wind direction in degrees that puts one turbine in the other's wake; default: all wind blows "
        "along the line between them, which is far stricter",
    )
    _turbine(spacing.add_argument)

    plan = _command(
        commands,
        "plan",
        "find rules of wind sector management with which all turbines pass",
        f"--layout layout.csv {site} -o rules.csv",
    )
    plan.add_argument(
        "--margin",
        metavar="SHARE",
        default="0",
        help='the least margin to leave below the turbulence limit, as in 0.02 or "2 %%"; default: 0',
    )
    plan.add_argument(
        "--min-width",
        metavar="DEGREES",
        default="10",
        help="the least width of a rule's sector in degrees; default: 10",
    )
    plan.add_argument(
        "--power-levels",
        metavar="SHARE",
        nargs="+",
        default=["0.25", "0.5", "0.75"],
        help="the power limits that a rule may set, as fractions of the peak power, or 0 to allow stops alone; "
        "default: 0.25 0.5 0.75",
    )
    plan.add_argument(
        "--max-rules", metavar="N", type=int, default=4, help="the most rules for one turbine; default: 4"
    )
    plan.add_argument(
        "--rounds",
        metavar="N",
        type=int,
        default=100,
        help="how often the search takes out a few rules and chooses them anew; default: 100",
    )

    example = f"--layout layout.csv {site} --boundary site.geojson --time-limit '5 min' -o best.csv --figure best.png"
    optimise = _command(
        commands, "optimise", "move the turbines for the highest AEP with which all of them pass", example
    )
    add = optimise.add_argument
    add(
        "--boundary",
        metavar="FILE",
        required=True,
        help="the area that turbines may stand in: polygons in GeoJSON or a GIS file, whose holes are exclusion zones",
    )
    add(
        "--min-spacing",
        metavar="D",
        default="3",
        help="the least distance between turbines, in rotor diameters or with a unit; default: 3",
    )
    add(
        "--fixed",
        metavar="NAME",
        nargs="+",
        action="extend",
        default=[],
        help="the names of turbines that must not move; * matches any text",
    )
    add(
        "--evaluations",
        metavar="N",
        type=int,
        help="the number of layouts to try; default: 200 for each turbine that moves",
    )
    add(
        "--time-limit",
        metavar="TIME",
        help="the longest time to search, in seconds or with a unit; Ctrl-C also ends the search and keeps the best "
        "layout so far",
    )

    for command in (plan, optimise):
        command.add_argument(
            "--seed", metavar="N", type=int, default=0, help="the seed of the random search; default: 0"
        )
        _farm(command)
    outputs = {
        spacing: ".nc or .csv; for a grid also .zarr or .tif",
        plan: "the rules, as .csv",
        optimise: "the farm, as .csv, .geojson or .nc",
    }
    for command, formats in outputs.items():
        _climate(command)
        _method(command, with_rans=False)  # each trial of a search would need its own solve
        _reading(command)
        add = _output(command, formats, verdict=command is not spacing)
        add("--figure", metavar="FILE", type=Path, help="write a figure of the result as .png, .svg or .pdf")
