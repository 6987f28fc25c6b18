"""WindFarmer's .trbx: a turbine in XML, with a table for each air density, noise mode and band of turbulence."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._formats.turbines.choice import chosen_curves
from tifield._formats.turbines.description import TurbineDescription, within_table
from tifield._formats.xml_document import xml_number


def is_trbx(root: Element) -> bool:
    return root.find("PerformanceTableList") is not None


def _label(table: Element) -> str:
    return " ".join(table.findtext(f"PowerCurveInfo/{name}") or "" for name in ("NoiseMode", "Turbulence", "Comments"))


def read_trbx(source: InputFile, root: Element, air_density: float | None, mode: str | None) -> TurbineDescription:
    def value(element: Element, path: str) -> float:
        return xml_number(source, element.findtext(path), path.rpartition("/")[2])

    tables = root.findall("PerformanceTableList/PerformanceTable")
    densities = [value(table, "PowerCurveInfo/AirDensity") for table in tables]
    default = [index for index, table in enumerate(tables) if table.findtext("PowerCurveInfo/IsDefault") == "true"]

    def read(index: int) -> TurbineDescription:
        points = tables[index].findall("DataTable/DataPoint")
        source.require_at_most(len(points), limits.KNOTS, "speeds")
        if len(points) < 2:
            raise source.error("its table has under two DataPoints. Export it again.")
        names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        speed, power, thrust = np.array(sorted([value(point, name) for name in names] for point in points)).T
        stated = {}
        if (strategy := tables[index].find("PowerCurveInfo/StartStopStrategy")) is not None:
            # AdjustedHighSpeedCutOut is lower, to allow for hysteresis in the yield. The rotor runs up to this one.
            stated = {
                "cut_in_speed": value(strategy, "LowSpeedCutIn"),
                "cut_out_speed": value(strategy, "HighSpeedCutOut"),
            }
        return TurbineDescription(
            source,
            "a WindFarmer turbine",
            speed,
            power,
            "W",
            thrust,
            name=(root.findtext("Name") or "").strip(),
            rotor_diameter=value(root, "RotorDiameter"),
            hub_height=(value(root, "SelectedHeight") or None) if root.findtext("SelectedHeight") else None,
            air_density=densities[index],
            settings=within_table(source, stated, speed) | _design_class(source, root),
        )

    return chosen_curves(source, read, densities, list(map(_label, tables)), air_density, mode, default)


def _design_class(source: InputFile, root: Element) -> dict[str, str]:
    names = ("TurbineCertification", "TurbineClass", "TurbineSubClass")
    stated = " ".join(root.findtext(f"TurbineClassification/{name}") or "" for name in names).strip()
    # Edition 2's categories have the same letters, and other limits.
    if found := re.fullmatch(r"Ed[34]\w* Class([123]) SubClass([ABC])", stated):
        name = "I" * int(found[1]) + found[2]
        source.note(f"its IEC class is {name}, as it states.")
        return {"iec_class": name}
    if stated:
        source.note(f"its IEC class ({stated[:60]}) is no standard one of edition 3 or 4, and is not read.")
    return {}
