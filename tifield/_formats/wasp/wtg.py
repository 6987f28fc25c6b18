"""WAsP's .wtg: a turbine in XML, with a table for each air density and mode."""

from xml.etree.ElementTree import Element

import numpy as np

from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._formats.turbines.choice import chosen_curves
from tifield._formats.turbines.description import TurbineDescription, within_table
from tifield._formats.xml_document import xml_number


def read_wtg(source: InputFile, root: Element, air_density: float | None, mode: str | None) -> TurbineDescription:
    def value(element: Element, name: str) -> float:
        return xml_number(source, element.get(name), name)

    tables = root.findall("PerformanceTable")
    densities = [value(table, "AirDensity") for table in tables]

    def read(index: int) -> TurbineDescription:
        table, density = tables[index], densities[index]
        points = list(table.iter("DataPoint"))
        source.require_at_most(len(points), limits.KNOTS, "speeds")
        if len(points) < 2:
            raise source.error("its table has under two DataPoints. Export it again.")
        names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        speed, power, thrust = np.array(sorted([value(point, name) for name in names] for point in points)).T
        settings = {}
        if table.get("StationaryThrustCoEfficient") is not None:
            settings["idle_thrust_coefficient"] = value(table, "StationaryThrustCoEfficient")
        if (strategy := table.find("StartStopStrategy")) is not None:
            stated = {
                "cut_in_speed": value(strategy, "LowSpeedCutIn"),
                "cut_out_speed": value(strategy, "HighSpeedCutOut"),
            }
            settings |= within_table(source, stated, speed)
        heights = [
            xml_number(source, one.text, "Height") for one in root.iterfind("SuggestedHeights/Height") if one.text
        ]
        return TurbineDescription(
            source,
            "a WAsP turbine",
            speed,
            power,
            "W",
            thrust,
            name=root.get("Description", "").strip(),
            rotor_diameter=value(root, "RotorDiameter"),
            offered_heights=list(filter(None, heights)),
            air_density=density,
            settings=settings,
        )

    return chosen_curves(
        source, read, densities, [table.findtext("Comments") or "" for table in tables], air_density, mode
    )
