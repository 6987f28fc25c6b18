"""The flags that several commands share. Nothing heavy is imported, so that help is quick."""

import argparse
import re
from pathlib import Path
from typing import Any

ROUGHNESS = "the roughness length in m that gives a weather archive's turbulence, in place of its own"
ATLAS = "the roughness length in m at which to read a wind atlas (.lib), where 0 is water"


def _pairs(text: str) -> list[tuple[str, str]]:
    """A heading may hold a comma, so a list parts only before the next NAME=."""
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    parts = (part.partition("=") for part in re.split(r",\s*(?=[a-z_.]{2,}(?:@[\d.]+)?=|[xyuv]=)", text))
    return [(name.strip(), value.strip()) for name, _, value in parts]


PAIRS: dict[str, Any] = {"action": "extend", "type": _pairs, "default": []}


def _list(text: str) -> list[str]:
    if not all(items := [item.strip() for item in re.split("[,;]", text)]):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty item")
    return items


def _path_or_url(text: str) -> Path | str:
    return text if "://" in text else Path(text)


def add_reading(parser: argparse.ArgumentParser, *, of_series: bool = False) -> None:
    add = parser.add_argument_group("how to read the files").add_argument
    example = "wind_speed=Spd80mN" if of_series else "x=East; a prefix chooses the file, as in climate.speed=U"
    add(
        "--column",
        metavar="NAME=HEADING",
        help=f"the heading of the column that holds the quantity NAME, as in {example}",
        **PAIRS,
    )
    add("--unit", metavar="NAME=UNIT", help="the unit of the column that holds NAME, as in power=kW", **PAIRS)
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


def add_farm(parser: argparse.ArgumentParser, *, with_density: bool = True) -> None:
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
    add_turbine(add, with_density=with_density)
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


def add_turbine(add: Any, *, with_density: bool = True) -> None:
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


def add_climate(parser: argparse.ArgumentParser, roughness: str = ATLAS) -> None:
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


def add_method(parser: argparse.ArgumentParser, *, with_energy: bool = True, with_rans: bool = True) -> None:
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


def add_blockage(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blockage",
        action="store_true",
        help="include blockage, the slowing of the wind ahead of the rotors, in the wake loss",
    )


def add_sectors(add: Any) -> None:
    add(
        "--sectors",
        metavar="N",
        type=int,
        default=12,
        help="the number of wind direction sectors to bin into; default: 12",
    )


def add_rows(add: Any) -> None:
    add("--rows", metavar="N", type=int, default=20, help="the number of turbines to print; default: 20")


def add_weather(add: Any) -> None:
    add(
        "--weather",
        metavar="FILE",
        nargs="+",
        action="extend",
        help="a reanalysis or other weather archive in NetCDF, GRIB or Zarr, as paths, globs or URLs",
    )


def add_json(add: Any) -> None:
    add("--json", dest="as_json", action="store_true", help="print one JSON object, for scripts")


def add_cluster(group: Any) -> None:
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", metavar="N", type=int, help="run on N local processes; default: threads in one process")
    where("--scheduler", metavar="ADDRESS", help="run on the dask cluster at this address, as in tcp://HOST:8786")


def add_binning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("binning").add_argument
    add_sectors(add)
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


def add_cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("bad records").add_argument
    add("--clean", action="store_true", help="leave out records with stuck sensors, spikes or values out of range")
    add(
        "--exclude",
        metavar="FILE",
        help="leave out the periods in this table, whose columns are sensor, start and stop",
    )


def add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the report").add_argument
    add("--report", metavar="FILE", type=Path, help="write the report as one HTML page (.html)")
    add("--workbook", metavar="FILE", type=Path, help="write the report's tables as one workbook (.xlsx)")
    add("--title", metavar="TEXT", help="the report's heading")
    add("--project", metavar="TEXT", help="the project's name")
    add("--author", metavar="TEXT", help="the person or company that is responsible for the report")
    add("--date", metavar="TEXT", help="the date of issue; default: today")
    add("--revision", metavar="TEXT", help="the number or letter of this revision")


def add_output(parser: argparse.ArgumentParser, formats: str, *, required: bool = False, verdict: bool = False) -> Any:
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
    add_json(add)
    if verdict:
        add_report(parser)
        add("--strict", action="store_true", help="exit with status 1 unless every turbine passes")
    return add
