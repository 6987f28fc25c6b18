"""Openwind's .owtg: a turbine in XML, whose tables have a column for each air density. Power is in kW."""

from xml.etree.ElementTree import Element

import numpy as np

from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._formats.turbines.choice import chosen_curves
from tifield._formats.turbines.description import TurbineDescription, on_common_speeds, within_table
from tifield._formats.xml_document import xml_number


def is_owtg(root: Element) -> bool:
    return root.find("Power_Tables") is not None


def _stated(source: InputFile, parent: Element, name: str) -> float | None:
    return None if (found := parent.find(name)) is None else xml_number(source, found.get("value"), name)


def _series(source: InputFile, parent: Element | None, prefix: str) -> np.ndarray:
    """The values of the elements that are numbered from 0 after this prefix."""
    given = {child.tag: child.get("value") for child in (() if parent is None else parent)}
    count = sum(tag.startswith(prefix) for tag in given)
    source.require_at_most(count, limits.KNOTS, "speeds")
    names = [f"{prefix}{index}" for index in range(max(count, 1))]
    return np.array([xml_number(source, given.get(name), name) for name in names])


def _densities(source: InputFile, table: Element) -> np.ndarray:
    return _series(source, table.find("AirDensities"), "Rho")


def _curve(source: InputFile, table: Element, column: int) -> tuple[np.ndarray, np.ndarray]:
    values = next((part for part in table.iterfind("Values/*") if part.find(f"v{column}-0") is not None), None)
    return _series(source, table.find("Velocities"), "Velocity"), _series(source, values, f"v{column}-")


def _thrust(source: InputFile, table: Element, density: float) -> tuple[np.ndarray, np.ndarray]:
    """The thrust's table has densities of its own."""
    return _curve(source, table, int(np.abs(_densities(source, table) - density).argmin()))


def _label(source: InputFile, table: Element) -> str:
    low, high = (_stated(source, table, name) for name in ("TI_min", "TI_max"))
    return table.tag if low is None or high is None else f"TI {low:g} to {high:g} %"


def read_owtg(source: InputFile, root: Element, air_density: float | None, mode: str | None) -> TurbineDescription:
    columns = [
        (table, column, float(density))
        for table in root.iterfind("Power_Tables/*")
        if table.tag.startswith("Power_Table")
        for column, density in enumerate(_densities(source, table))
    ]
    densities, labels = [density for *_, density in columns], [_label(source, table) for table, *_ in columns]

    def read(index: int) -> TurbineDescription:
        table, column, density = columns[index]
        if (thrusts := root.find("Thrust_Table")) is None:
            raise source.error("has no Thrust_Table, which wakes depend on. Export it again with one.")
        curves = _curve(source, table, column), _thrust(source, thrusts, density)
        speed, power, thrust = on_common_speeds(source, *curves, hold_thrust=True)
        names = {"cut_in_speed": "LowCutIn", "cut_out_speed": "HighCutOut"}
        stated = {ours: value for ours, theirs in names.items() if (value := _stated(source, root, theirs)) is not None}
        return TurbineDescription(
            source,
            "an Openwind turbine",
            speed,
            power,
            "kW",
            thrust,
            name=(root.findtext("Name") or "").strip(),
            rotor_diameter=_stated(source, root, "RotorDiameter"),
            hub_height=_stated(source, root, "HubHeight") or None,
            air_density=density,
            settings=within_table(source, stated, speed),
        )

    return chosen_curves(source, read, densities, labels, air_density, mode)
