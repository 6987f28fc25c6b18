"""WAsP's .omwc and .owc: an observed wind climate in XML, with a histogram of speeds for each sector."""

from xml.etree.ElementTree import Element

import numpy as np

from tifield._formats import limits
from tifield._formats.climates.description import ClimateDescription, as_probability, extended, labelled
from tifield._formats.source import InputFile
from tifield._formats.xml_document import xml_number


def is_omwc(root: Element) -> bool:
    return root.find(".//ObservedWind") is not None


def read_omwc(source: InputFile, root: Element) -> ClimateDescription:
    def values(elements: list[Element], name: str) -> np.ndarray:
        found = np.array([xml_number(source, element.get(name), name) for element in elements])
        if (found < 0).any() and "Angle" not in name:
            raise source.error(f"{name} is {found.min():g}, which is negative. Correct it.")
        return found

    sectors = list(root.iter("ObservedWind"))
    source.require_at_most(len(sectors), limits.SECTORS, "sectors")
    rose = values(sectors, "SectorFrequency")
    rose = as_probability(source, rose, rose.sum(), "the sector frequencies")
    bins = [sector.findall("SpeedFrequencyDistribution/SpeedBin") for sector in sectors]
    edges = np.append(0.0, values(max(bins, key=len), "UpperSpeedBound"))
    source.require_at_most(edges.size - 1, limits.SPEEDS, "speeds")
    if edges.size < 2 or (np.diff(edges) <= 0).any():
        raise source.error("the bins' upper edges must rise from above 0. Export it again.")
    frequency = np.zeros((len(sectors), edges.size - 1))
    for index, own in enumerate(bins):
        if not np.array_equal(values(own, "UpperSpeedBound"), edges[1 : len(own) + 1]):
            raise source.error(f"sector {index + 1} has other wind speed bins than the rest. Export it again.")
        within = values(own, "Frequency")
        if rose[index] > 0:
            within = as_probability(source, within, within.sum(), f"the bins of sector {index + 1}")
            frequency[index, : len(own)] = rose[index] / rose.sum() * within / within.sum()
    direction, speed = values(sectors, "CentreAngleDegrees") % 360, (edges[1:] + edges[:-1]) / 2
    found = {"frequency": extended(source, labelled(source, frequency, direction=direction, speed=speed))}
    site = next(root.iter("RveaAnemometerSiteDetails"), root)
    height = values([site], "HeightAGL").item() if site.get("HeightAGL") else 0
    place = " ".join(site.get(name, "") for name in ("LatitudeDegrees", "LongitudeDegrees")).strip()
    return ClimateDescription(
        source,
        "a WAsP observed wind climate",
        found | ({"height": height} if height else {}),
        attrs={"source_position": place} if place else {},
    )
