"""The commands and their flags. Nothing heavy is imported, so that help is quick."""

import argparse
import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from tifield._version import __version__

_TURBULENCE = ("Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian")
_ROUGHNESS = "a roughness length, in place of an archive's turbulence"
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
    add = parser.add_argument_group("what a file leaves open").add_argument
    several = "" if of_series else "; a prefix chooses the file, as in climate.speed=U"
    add("--column", metavar="NAME=HEADING", help=f"the column that holds NAME{several}", **_PAIRS)
    add("--unit", metavar="NAME=UNIT", help="the unit of that column, as in power=kW", **_PAIRS)
    add(
        "--sheet",
        metavar="NAME",
        action="append",
        default=[],
        help="a workbook's sheet or a GIS layer; or as in layout=NAME",
    )
    add("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark")
    add("--encoding", metavar="NAME", help="the code page, as in cp1250")
    if of_series:
        add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2016 is 1 February")


def _farm(parser: argparse.ArgumentParser, *, with_density: bool = True) -> None:
    parser.add_argument("system", metavar="SYSTEM", nargs="?", help="a windIO system or an IEC 61400-15-1 form")
    add = parser.add_argument_group("the farm").add_argument
    add("--layout", metavar="FILE", help="CSV, text, xlsx, GeoJSON, windIO, .rsf or the IEC form")
    add("--turbine", metavar="FILE", help=".wtg, YAML or a table; or a folder or zip of them, named by type")
    _turbine(add, with_density=with_density)
    add("--crs", metavar="CRS", help="of the layout's x and y, as in EPSG:25832")
    add("--north", choices=("true", "grid"), default="true", help="what directions refer to; default: true")
    add("--curtail", metavar="FILE", help="rules of sector management, as 'tifield plan' writes them")
    add(
        "--reduced-mode",
        metavar="NAME[=FILE]",
        action="append",
        default=[],
        help="other curves that rules may switch to: a mode of --turbine's file, or a file of their own",
    )


def _turbine(add: Any, *, with_density: bool = True) -> None:
    add("--hub-height", metavar="LENGTH", help='where the layout has none, as in "262 ft"')
    add("--rotor-diameter", metavar="LENGTH", help="where the files have none")
    add("--thrust-coefficient", metavar="CT", help="one value, for curves that have none")
    if with_density:
        add("--air-density", metavar="DENSITY", help="that the curves are corrected to; a climate's own comes first")
    add("--mode", metavar="TEXT", help='chooses a table of a .wtg, as in "Mode 1"')


def _climate(parser: argparse.ArgumentParser, roughness: str = "chooses the climate of a wind atlas") -> None:
    add = parser.add_argument_group("the climate").add_argument
    add("--climate", metavar="FILE", help=".tab, .wrg, .rsf, a folder of .grd, windIO, the IEC form, a rose or .nc")
    add("--turbulence", metavar="TI", help='a mean intensity, as in 0.08 or "8 %%"; or a .wti or a table')
    add("--ti-std", metavar="TI", help="its scatter as an intensity")
    add("--sigma-std", metavar="SPEED", help="its scatter as a speed; 0 if it is representative already")
    add("--height", metavar="LENGTH", help="the height that the wind holds at, or the one to choose")
    add("--shear", metavar="EXPONENT", help="takes the wind to hub height")
    add("--roughness", metavar="LENGTH", help=roughness)
    add("--climate-crs", metavar="CRS", help="of a gridded climate's x and y")


def _method(parser: argparse.ArgumentParser, *, with_energy: bool = True) -> None:
    add = parser.add_argument_group("the method").add_argument
    add("--class", dest="iec_class", metavar="CLASS", help="the design class, as in IIB")
    editions = ("iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4", "simplified", "rans")
    add("--method", choices=editions, default="iec_ed3_a1", help="default: iec_ed3_a1")
    add(
        "--approach",
        choices=("calibrated", "direct"),
        default="calibrated",
        help="for --method rans: whether the scatter of sigma grows in wakes (default) or stays the ambient one",
    )
    add(
        "--wohler",
        metavar="M",
        type=_list,
        default="10",
        help="the Wöhler exponent, or several as in 4,10; default: 10",
    )
    add(
        "--terrain-factor",
        metavar="C_CT",
        default="1",
        help="multiplies the ambient turbulence: a number, or 'climate' for that of the IEC form; default: 1",
    )
    add("--speed-range", metavar=("LOW", "HIGH"), nargs=2, help="the speeds to check; default: the edition's")
    deficits = ("niayifar", "bastankhah", "jensen", "turbopark", "kepsilon")
    if with_energy:
        add("--deficit", choices=deficits, default="niayifar", help="the wake model of the energy; default: niayifar")


def _blockage(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--blockage", action="store_true", help="add the rotors' induction to the energy's losses")


def _sectors(add: Any) -> None:
    add("--sectors", metavar="N", type=int, default=12, help="default: 12")


def _rows(add: Any) -> None:
    add("--rows", metavar="N", type=int, default=20, help="the number of turbines to print; default: 20")


def _weather(add: Any) -> None:
    add("--weather", metavar="FILE", nargs="+", action="extend", help="NetCDF, GRIB or Zarr: paths, globs or URLs")


def _json(add: Any) -> None:
    add("--json", dest="as_json", action="store_true", help="print one JSON object, for scripts")


def _cluster(group: Any) -> None:
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", metavar="N", type=int, help="run on so many local processes; default: threads")
    where("--scheduler", metavar="ADDRESS", help="run on a dask cluster, as in tcp://HOST:8786")


def _binning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("binning").add_argument
    _sectors(add)
    add("--by", choices=("year", "season", "month", "hour"), help="one climate for each")
    add("--scatter", choices=("auto", "records", "iec", "argyle"), default="auto", help="the scatter of sigma")
    sources = ("auto", "sigma", "tke", "friction_velocity", "roughness", "charnock")
    add("--sigma-source", choices=sources, default="auto", help="what an archive's turbulence comes from")


def _cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("bad records").add_argument
    add("--clean", action="store_true", help="leave out stuck sensors, spikes and values out of range")
    add("--exclude", metavar="FILE", help="leave out the periods of a table: sensor, start, stop")


def _report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the report").add_argument
    add("--report", metavar="FILE", type=Path, help="write it as one HTML page")
    add("--workbook", metavar="FILE", type=Path, help="write its tables as one xlsx workbook")
    add("--title", metavar="TEXT", help="its heading")
    add("--project", metavar="TEXT", help="the project's name")
    add("--author", metavar="TEXT", help="who answers for it")
    add("--date", metavar="TEXT", help="the date of issue; default: today")
    add("--revision", metavar="TEXT", help="the number or letter of this issue")


def _output(parser: argparse.ArgumentParser, formats: str, *, required: bool = False, verdict: bool = False) -> Any:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=_path_or_url if "zarr" in formats else Path,
        required=required,
        help=formats,
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    _json(add)
    if verdict:
        _report(parser)
        add("--strict", action="store_true", help="exit with 1 unless every turbine passes")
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
        description="Effective turbulence and the IEC 61400-1 verdict for wind farms.",
        epilog="Example: tifield demo. Bad input exits with 2.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"tifield {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)

    demo = _command(commands, "demo", "assess Horns Rev 1 from built-in data, and write files and maps", "results")
    demo.add_argument(
        "folder", metavar="FOLDER", nargs="?", type=Path, default="tifield-demo", help="default: tifield-demo"
    )
    demo.add_argument("--overwrite", action="store_true", help="replace an earlier run's files, not number the new")

    assess = _command(
        commands,
        "assess",
        "give a farm's verdict on turbulence, and its energy",
        "--layout layout.csv --turbine V80.wtg --climate mast.tab --turbulence mast.wti --class IIB -o result.nc",
        "--layout layout.csv --turbine V80.wtg --mast mast.csv --clean --class IIB --wohler 4,10",
        "system.yaml --class IA --strict --json",
    )
    for group in (_farm, _climate, _method, _blockage, _cleaning):
        group(assess)
    add = assess.add_argument_group("a mast in place of the climate").add_argument
    add("--mast", metavar="FILE", help="its series; each margin then gets a 95 %% interval")
    _sectors(add)
    _reading(assess, of_series=True)
    add = _output(assess, ".nc, .zarr, .csv or .geojson", verdict=True)
    _rows(add)

    _site_command(commands)

    climate = _command(
        commands, "climate", "bin a series into a climate", "mast.csv --column wind_speed=Spd80mN -o climate.nc"
    )
    climate.add_argument(
        "series", metavar="SERIES", nargs="+", help="a table; or NetCDF, GRIB or Zarr files of weather"
    )
    climate.add_argument("--height", metavar="LENGTH", help="the height to choose, or that of the one speed")
    climate.add_argument("--shear", metavar="EXPONENT", help="takes the climate to other heights")
    climate.add_argument("--ti", metavar="TI", help="one turbulence intensity, for a series with none")
    climate.add_argument("--roughness", metavar="LENGTH", help=_ROUGHNESS)
    climate.add_argument("--thin-bins", choices=("fit", "raw"), default="fit", help="raw: each bin's own values")
    _binning(climate)
    _cleaning(climate)
    _reading(climate, of_series=True)
    _output(climate, ".nc, .zarr or .csv; or .json for the IEC 61400-15-1 form")

    inspect = _command(commands, "inspect", "show how a file is understood", "V112.wtg")
    inspect.add_argument("file", metavar="FILE")
    _json(inspect.add_argument)
    _reading(inspect, of_series=True)

    sweep = _command(
        commands,
        "sweep",
        "place a farm in every cell of a grid, or give a fleet the climate at each turbine",
        '--layout layout.csv --turbine V80.wtg --weather "era5/*.nc" --class IB -o atlas.zarr --workers 4',
        '--fleet --layout fleet.csv --turbine curves/ --weather "era5/*.nc" --class IB -o fleet.geojson',
    )
    add = sweep.add_argument
    _weather(add)
    add("--periods", metavar=("PAST", "FUTURE"), nargs=2, type=_years, help="compare two, as in 1981-2010 2071-2100")
    study = sweep.add_mutually_exclusive_group().add_argument
    study("--fleet", action="store_true", help="the turbines stand where the layout says")
    study("--by-turbine", action="store_true", help="keep each turbine in each cell, not the farm's worst")
    add("--no-energy", dest="energy", action="store_false", help="give the verdict alone")
    _cluster(sweep)
    _farm(sweep)
    _climate(sweep, _ROUGHNESS)
    for group in (_binning, _method, _blockage, _reading):
        group(sweep)
    _output(sweep, ".zarr (resumable), .nc, .tif, .csv or .geojson", required=True, verdict=True)

    validate = _command(
        commands,
        "validate",
        "rank the turbulence models against a farm's SCADA",
        "--layout layout.csv --turbine MM82.yaml --scada scada.csv.gz --calibrate Frandsen --figures figures",
    )
    add = validate.add_argument
    add("--scada", metavar="FILE", required=True, help="ten-minute speed, its sigma, direction and power by turbine")
    add("--exclude", metavar="FILE", help="a table of periods: sensor or turbine, start, stop")
    add("--north-offset", metavar="ANGLE", help="what to add to all vanes; default: found from the power")
    add("--speed-from", choices=("nacelle", "power"), default="nacelle", help="of the free stream; default: nacelle")
    add("--relative-to", choices=("free", "local"), default="free", help="the speed in a waked TI; default: free")
    add("--calibrate", metavar="MODEL", choices=(*_TURBULENCE, "Jensen", "Bastankhah", "Niayifar"), help="%(choices)s")
    _farm(validate)
    _reading(validate, of_series=True)
    _output(validate, ".nc or .zarr")("--figures", metavar="FOLDER", type=Path, help="draw the main wake there")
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
    _climate(site, f"chooses the climate of a wind atlas; or {_ROUGHNESS}")
    add = site.add_argument_group("in place of the climate").add_argument
    add("--mast", metavar="FILE", help="a mast's series; --column wind_speed@80=HEADING names one of its heights")
    add("--reference", metavar="FILE", help="a long series, which corrects the mast to the long term and gives V50")
    add("--clock-offset", metavar="HOURS", default="0", help="to add to the mast's times, for the reference's clock")
    _weather(add)
    add = site.add_argument_group("the conditions, in place of the climate's; --shear is one too").add_argument
    add("--extreme-wind", metavar="V50", help="the 50-year 10-minute wind speed at hub height, or a stored estimate")
    add("--air-density", metavar="DENSITY", help="the mean at hub height")
    add("--inflow", metavar="ANGLE", help="positive upward")
    add("--temperature", metavar="T", nargs="+", help="the mean; or the lowest and highest, as in '-15 degC' '35 degC'")
    add("--terrain", metavar="FILE", help="elevation as a raster, a Surfer grid or a WAsP map; or a stored complexity")
    add("--limit", metavar="NAME=VALUE", help="in place of the usual one, as in inflow=10 or shear=0,0.3", **_PAIRS)
    _method(site, with_energy=False)
    _binning(site)
    _cleaning(site)
    _reading(site, of_series=True)
    group = site.add_argument_group("maps")
    group.add_argument("--map", action="store_true", help="place the farm in every cell of the grid")
    _cluster(group)
    add = _output(site, ".nc, .zarr, .csv or .geojson; for maps also .tif")
    add("--strict", action="store_true", help="exit with 1 if a check fails or is unknown")
    _report(site)
    _rows(add)


def _design_commands(commands: Any) -> None:
    site = "--turbine V80.wtg --climate climate.nc --class IA"
    spacing = _command(commands, "spacing", "give the least spacing of two turbines, and its wake loss", site)
    spacing.add_argument("--turbine", metavar="FILE", required=True, help=".wtg, YAML or a table")
    spacing.add_argument("--direction", metavar="ANGLE", help="the wind that wakes one; default: all wind does")
    _turbine(spacing.add_argument)

    plan = _command(
        commands, "plan", "find sector management with which all pass", f"--layout layout.csv {site} -o rules.csv"
    )
    plan.add_argument("--margin", metavar="SHARE", default="0", help='to leave, as in 0.02 or "2 %%"; default: 0')
    plan.add_argument("--min-width", metavar="DEGREES", default="10", help="of a rule's sector; default: 10")
    plan.add_argument(
        "--power-levels",
        metavar="SHARE",
        nargs="+",
        default=["0.25", "0.5", "0.75"],
        help="caps that a rule may have, as shares of the peak power, or 0 for none; default: 0.25 0.5 0.75",
    )
    plan.add_argument("--max-rules", metavar="N", type=int, default=4, help="for one turbine; default: 4")
    plan.add_argument("--rounds", metavar="N", type=int, default=100, help="of the search; default: 100")

    example = f"--layout layout.csv {site} --boundary site.geojson --time-limit '5 min' -o best.csv --figure best.png"
    optimise = _command(commands, "optimise", "move the turbines for the most energy with which all pass", example)
    add = optimise.add_argument
    add(
        "--boundary",
        metavar="FILE",
        required=True,
        help="polygons in GeoJSON or a GIS file, whose holes are exclusion zones",
    )
    add("--min-spacing", metavar="D", default="3", help="in rotor diameters, or with a unit; default: 3")
    add(
        "--fixed", metavar="NAME", nargs="+", action="extend", default=[], help="turbines that stay; * matches any text"
    )
    add("--evaluations", metavar="N", type=int, help="layouts to try; default: 200 for each turbine")
    add("--time-limit", metavar="TIME", help="seconds, or with a unit; Ctrl-C ends it too")

    for command in (plan, optimise):
        command.add_argument("--seed", metavar="N", type=int, default=0, help="default: 0")
        _farm(command)
    outputs = {
        spacing: ".nc or .csv; for a grid also .zarr or .tif",
        plan: "the rules, as .csv",
        optimise: "the farm, as .csv, .geojson or .nc",
    }
    for command, formats in outputs.items():
        for group in (_climate, _method, _reading):
            group(command)
        add = _output(command, formats, verdict=command is not spacing)
        add("--figure", metavar="FILE", type=Path, help=".png, .svg or .pdf")
