"""The commands, with their own flags. Nothing heavy is imported, so that help is quick."""

import argparse
import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from tifield._cli import flags
from tifield._version import __version__

_TURBULENCE = ("Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian")
_TWO_VALUES = ("--speed-range", "--periods")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def _years(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,4})(?:[-:/](\d{1,4}))?", text.strip())
    if found is None or int(found[1]) > int(found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"{text!r} is no span of years, such as 1981-2010")
    return int(found[1]), int(found[2] or found[1])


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
    for group in (flags.add_farm, flags.add_climate, flags.add_method, flags.add_blockage, flags.add_cleaning):
        group(assess)
    add = assess.add_argument_group("a met mast in place of the climate").add_argument
    add("--mast", metavar="FILE", help="a met mast's 10-minute records; each margin then gets a 95 %% interval")
    flags.add_sectors(add)
    flags.add_reading(assess, of_series=True)
    add = flags.add_output(assess, ".nc, .zarr, .csv or .geojson", verdict=True)
    flags.add_rows(add)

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
    climate.add_argument("--roughness", metavar="LENGTH", help=flags.ROUGHNESS)
    climate.add_argument(
        "--thin-bins",
        choices=("fit", "raw"),
        default="fit",
        help="for bins of under 100 records: fit blends them with fits to all the bins, and raw keeps each bin's "
        "own values; default: fit",
    )
    flags.add_binning(climate)
    flags.add_cleaning(climate)
    flags.add_reading(climate, of_series=True)
    flags.add_output(climate, ".nc, .zarr or .csv; or .json for the IEC 61400-15-1 form")

    inspect = _command(commands, "inspect", "show how a file is read, and what is assumed about it", "V112.wtg")
    inspect.add_argument(
        "file",
        metavar="FILE",
        help="a turbine, layout, boundary, climate, series, weather archive, terrain map, table of rules or stored "
        "result",
    )
    flags.add_json(inspect.add_argument)
    flags.add_reading(inspect, of_series=True)

    sweep = _command(
        commands,
        "sweep",
        "assess a farm in every cell of a grid, or a fleet with the climate at each turbine",
        '--layout layout.csv --turbine V80.wtg --weather "era5/*.nc" --class IB -o atlas.zarr --workers 4',
        '--fleet --layout fleet.csv --turbine curves/ --weather "era5/*.nc" --class IB -o fleet.geojson',
    )
    add = sweep.add_argument
    flags.add_weather(add)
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
    flags.add_cluster(sweep)
    flags.add_farm(sweep)
    flags.add_climate(sweep, flags.ROUGHNESS)
    for group in (flags.add_binning, flags.add_method, flags.add_blockage, flags.add_reading):
        group(sweep)
    flags.add_output(
        sweep, ".zarr (which a second run can finish), .nc, .tif, .csv or .geojson", required=True, verdict=True
    )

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
    flags.add_farm(validate)
    flags.add_reading(validate, of_series=True)
    flags.add_output(validate, ".nc or .zarr")(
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
    flags.add_farm(site, with_density=False)
    flags.add_climate(site, f"{flags.ATLAS}; or {flags.ROUGHNESS}")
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
    flags.add_weather(add)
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
        **flags.PAIRS,
    )
    flags.add_method(site, with_energy=False)
    flags.add_binning(site)
    flags.add_cleaning(site)
    flags.add_reading(site, of_series=True)
    group = site.add_argument_group("maps")
    group.add_argument(
        "--map",
        action="store_true",
        help="place the farm in every cell of the grid, and write maps of the grades and the lowest IEC class to -o",
    )
    flags.add_cluster(group)
    add = flags.add_output(site, ".nc, .zarr, .csv or .geojson; for maps also .tif")
    add("--strict", action="store_true", help="exit with status 1 if a check fails or is unknown")
    flags.add_report(site)
    flags.add_rows(add)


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
    flags.add_turbine(spacing.add_argument)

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
        flags.add_farm(command)
    outputs = {
        spacing: ".nc or .csv; for a grid also .zarr or .tif",
        plan: "the rules, as .csv",
        optimise: "the farm, as .csv, .geojson or .nc",
    }
    for command, formats in outputs.items():
        flags.add_climate(command)
        flags.add_method(command, with_rans=False)  # each trial of a search would need its own solve
        flags.add_reading(command)
        add = flags.add_output(command, formats, verdict=command is not spacing)
        add("--figure", metavar="FILE", type=Path, help="write a figure of the result as .png, .svg or .pdf")
