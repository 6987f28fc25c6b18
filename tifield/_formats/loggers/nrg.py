"""The statistics of an NRG LOGR, whose columns are numbered channels that the lines above the table describe."""

import re

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.headers import Column, known_unit
from tifield._formats.tables.table import Table

_HEADING = re.compile(r"(?i)Ch(?P<channel>\d{1,4})_(?P<statistic>Avg|SD|Min|Max|Gust|Sum|Total|NotUsed)_?(?P<unit>.*)")
_OF_AIR = r"(?i)\b(T60|110S|temperature)\b"


def knows(column: Column) -> bool:
    return _HEADING.fullmatch(column.title) is not None


def described(table: Table) -> SeriesDescription | None:
    headings = {column: found for column in table.columns if (found := _HEADING.fullmatch(column.title))}
    channels = _channels(table.preamble)
    if not headings or not channels:
        return None
    for column, found in headings.items():
        channel, statistic = channels.get(int(found["channel"]), {}), found["statistic"].lower()
        unit = found["unit"].replace("_", "")
        meaning = _meaning(f"{channel.get('description', '')} {channel.get('measurand', '')}", known_unit(unit))
        meaning = meaning or ("air pressure" if unit.lower() in ("hpa", "kpa", "mb", "mbar") else "")
        if not meaning or statistic not in ("avg", "sd"):
            table.explain(column, "")
            continue
        height = re.match(r"\d{1,4}([.,]\d+)?", channel.get("height", ""))
        at = f"{height[0]} m" if height and height[0].strip("0.,") else ""
        # The channels of one digital instrument share its number on the bus.
        owner = f"client {channel['client id']}" if "client id" in channel else f"ch {found['channel']}"
        table.explain(column, f"{meaning} {statistic} {at}", unit, owner=owner)
    return SeriesDescription(table, "NRG statistics")


def _channels(lines: list[str]) -> dict[int, dict[str, str]]:
    """Of a channel that was set up more than once, the last setting."""
    channels: dict[int, dict[str, str]] = {}
    channel: dict[str, str] = {}
    for line in lines:
        key, _, value = (part.strip(' \t,;|"') for part in line.partition(":"))
        if key.lower() == "channel" and re.fullmatch(r"[0-9]{1,4}", value):
            channel = channels[int(value)] = {}
        channel[key.lower()] = value
    return channels


def _meaning(description: str, unit: str | None) -> str:
    if unit in ("m s-1", "mph", "km h-1", "knot"):
        return "" if re.search(r"(?i)vert|gust|\bmax", description) else "wind speed"
    if unit == "degree":
        return "wind direction" if re.search(r"(?i)vane|dir|wind|200[MP]", description) else ""
    return "air temperature" if unit in ("degC", "degF") and re.search(_OF_AIR, description) else ""
