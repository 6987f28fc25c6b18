"""A turbine type from any of its formats."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tifield._classes import ClassS
from tifield._formats.document import document_of
from tifield._formats.own_files import own_dataset
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.table import knower, table_of
from tifield._formats.tables.vocabulary import CURVE
from tifield._formats.turbines import iec_curves, openwind, windfarmer
from tifield._formats.turbines.curve_table import curves_of
from tifield._formats.turbines.density import regulation_in, stated_density, warn_of_stall
from tifield._formats.turbines.description import TurbineDescription
from tifield._formats.turbines.documents import curves_in, is_turbine
from tifield._formats.wasp.wtg import read_wtg
from tifield._formats.windio.windio_farm import turbine_nodes
from tifield._formats.xml_document import xml_of
from tifield._schema.input_files import lists_its_files
from tifield._schema.limits import LIMITS
from tifield._schema.turbine import NUMBERS
from tifield._units import number_within
from tifield.typing import FilePath, Quantity


@lists_its_files
def read_turbine(
    path: FilePath,
    *,
    rotor_diameter: Quantity | None = None,
    hub_height: Quantity | None = None,
    name: str | None = None,
    iec_class: str | ClassS | None = None,
    thrust_coefficient: Quantity | None = None,
    air_density: Quantity | None = None,
    mode: str | None = None,
    columns: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a turbine type, with its power curve and thrust curve, from a file.

    The file may be WAsP's `.wtg`, WindFarmer's `.trbx`, Openwind's `.owtg`, the power-curve JSON of IEC 61400-16,
    FLORIS or windIO YAML, a table in CSV or xlsx, or a turbine type that `write` stored. The format is found from the
    content.

    Parameters
    ----------
    path
        The file to read.
    rotor_diameter, hub_height
        In m. Each supplies what the file lacks, and overrides what it has. With None the file must state it. Of
        several hub heights in a file the first is used, with a warning.
    name
        The name of the type. With None it is the file's.
    iec_class
        The IEC class with its turbulence category, such as `"IIB"`, or a `ClassS`. With None it is the class that the
        file states, if any.
    thrust_coefficient
        The thrust coefficient (Ct) as a fraction: one value for all wind speeds, or one for each power-curve point.
        With None the file must have a thrust curve.
    air_density
        The air density in kg/m³, from 0.5 to 2, that the curves are wanted for. Between two of the file's own tables
        the curves are interpolated. Otherwise the nearest table, of density ρ₀, is read at the wind speed U (ρ/ρ₀)^⅓,
        which keeps rated power, cut-in and cut-out. With None the table nearest to 1.225 kg/m³ is taken as it is.
    mode
        The operating mode, in a file that has several: a part of a table's comment or label, such as `"Mode 1"`. With
        None the file's default mode is preferred.
    columns
        The columns of a table whose headings are not recognised, as in `{"power": "P net"}`. The keys are `speed`,
        `power`, `thrust_coefficient`, `power_coefficient` and `thrust`. A value is a heading, or a column's index from
        0. With None the columns are found by their headings.
    units
        The units of a table's columns by the same keys, as in `{"power": "kW"}`. With None they are the file's. Power
        with no unit is judged by the size of the rotor.
    sheet
        The name of the sheet to read in a workbook. With None it is the sheet that has known headings.
    decimal
        The decimal mark of a table, `"."` or `","`. With None it is found from the numbers, and a table that leaves it
        in doubt is refused.
    encoding
        The code page of a text file, such as `"cp1250"`. With None the file is read as UTF-8 or UTF-16, or else in the
        Western Windows code page.

    Returns
    -------
    xarray.Dataset
        A turbine type, as `turbine_type` gives it: `power` (W) and `thrust_coefficient` over `speed` (m/s), with
        `rotor_diameter` and `hub_height` (m), `cut_in_speed`, `rated_speed` and `cut_out_speed` (m/s),
        `idle_thrust_coefficient`, `type_name` and `iec_class`. The attribute `air_density` (kg/m³) says what the curves
        hold for, so that a climate's own air density does not correct them twice. The attribute `assumptions` says how
        the file was read, and `input_files` gives its checksum.

    References
    ----------
    IEC 61400-12-1, for the correction of a pitch-controlled turbine's power curve to another air density. The rule is
    known through a secondary source, the R package PowerPerformance.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> rows = ["Wind speed [m/s],Power [kW],Ct", "4,60,0.8", "13,2000,0.4", "25,2000,0.05"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "curve.csv")
    ...     _ = path.write_text("\\n".join(rows))
    ...     turbine = read_turbine(path, rotor_diameter=80, hub_height=70)
    >>> float(turbine.power.max()), float(turbine.cut_out_speed)
    (2000000.0, 25.0)
    """
    source = InputFile(path, Options.of(CURVE, columns, units, sheet, decimal, encoding))
    given = {"rotor_diameter": rotor_diameter, "hub_height": hub_height, "thrust_coefficient": thrust_coefficient}
    return curves_from(source, air_density, mode).as_type(name=name, iec_class=iec_class, **given)


def curves_from(source: InputFile, air_density: Any = None, mode: str | None = None) -> TurbineDescription:
    low, high, _ = LIMITS["air_density"]
    density = None if air_density is None else number_within(air_density, "kg m-3", "air_density", low, high)
    curves = _described(source, density, mode)
    curves.wanted_density = density
    return curves


def _described(source: InputFile, density: float | None, mode: str | None) -> TurbineDescription:
    if (own := own_dataset(source)) is not None:
        curves = _of_dataset(source, own)
    elif source.container == "xml":
        return _of_xml(source, density, mode)
    elif source.container in ("json", "yaml"):
        root = document_of(source)
        if iec_curves.is_iec_curves(root):
            return iec_curves.read_iec_curves(root, density, mode)
        nodes = [root] if is_turbine(root) else list(turbine_nodes(root).values()) or [root]
        if len(nodes) > 1:
            raise source.error(
                f"holds {len(nodes)} types of turbine. Read it with read_farm(), or give a file that holds one type."
            )
        curves = curves_in(nodes[0])
    else:
        curves = curves_of(table := table_of(source, knower(source, CURVE)))
        curves.air_density = stated_density(source, table.used.get("power", ""), table.preamble)
        warn_of_stall(source, table.preamble)
    if mode is not None:
        raise source.error("has one curve, and no modes. Leave mode= out.")
    return curves


def _of_xml(source: InputFile, density: float | None, mode: str | None) -> TurbineDescription:
    root = xml_of(source)
    warn_of_stall(source, regulation_in(root))
    if openwind.is_owtg(root):
        return openwind.read_owtg(source, root, density, mode)
    if (turbine := next(root.iter("WindTurbineGenerator"), None)) is None:
        raise source.error(f"is XML of a {root.tag!r}, and no turbine. Give a .wtg, .trbx or .owtg file.")
    return (windfarmer.read_trbx if windfarmer.is_trbx(turbine) else read_wtg)(source, turbine, density, mode)


def _of_dataset(source: InputFile, turbine: xr.Dataset) -> TurbineDescription:
    if not {*NUMBERS, "power", "thrust_coefficient", "type_name"} <= set(turbine) or turbine.power.dims != ("speed",):
        raise source.error(f"holds a {turbine.attrs.get('title', 'result')!r}, and no turbine type. Give another file.")
    settings = {name: turbine[name].item() for name in NUMBERS} | {"iec_class": turbine.iec_class.item() or None}
    sizes: dict[str, Any] = {name: settings.pop(name) for name in ("rotor_diameter", "hub_height")}
    curves = turbine.speed.values, turbine.power.values, turbine.power.attrs["units"], turbine.thrust_coefficient.values
    return TurbineDescription(
        source,
        "tifield's own turbine",
        *curves,
        name=turbine.type_name.item(),
        air_density=turbine.attrs.get("air_density"),
        settings=settings,
        **sizes,
    )
