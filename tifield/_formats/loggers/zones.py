"""Times on a clock whose zone the file states, as UTC."""

import re
import zoneinfo

import numpy as np
import pandas as pd

from tifield._formats.source import InputFile
from tifield._formats.tables.stamps import clock_of

_NAMED = {"Z": 0, "UT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3}
_OFFSET = re.compile(
    r"\(?(?:UTC|GMT)? ?(?:(?P<sign>[-+]?) ?(?P<hours>\d\d??)"
    r"(?::?(?P<minutes>[0-5]\d)|(?P<fraction>[.,]\d+))?(?![\d:]))?"
    r"(?: ?h\w*)?(?:\).*| \(.*)?"
)


def in_utc(times: np.ndarray, zone: str, source: InputFile) -> np.ndarray:
    """If the zone is not understood, the times stay as they are."""
    hours = offset_of(zone)
    offsets = _by_rules(times, zone) if hours is None else np.full(1, round(3600 * hours))
    if offsets is None:
        source.warn(f"its times do not fit a known zone {zone!r}, and are not converted to UTC. State it as in UTC+1.")
        return times
    source.note(f"its times are in UTC, from the zone that it states: {zone}.")
    source.clock = clock_of(offsets, times)
    return times - offsets.astype("m8[s]")


def offset_of(zone: str) -> float | None:
    """In hours east of Greenwich.

    >>> [offset_of(zone) for zone in ("UTC", "-04.0", "(GMT+05:30) Chennai", "+0100", "MEZ", "local")]
    [0.0, -4.0, 5.5, 1.0, 1, None]
    """
    zone = zone.upper().replace("−", "-").replace("H", "h")
    if zone in _NAMED or (found := _OFFSET.fullmatch(zone)) is None or not re.match(r"\(?(UTC|GMT|[-+]? ?\d)", zone):
        return _NAMED.get(zone)
    hours = int(found["hours"] or 0) + int(found["minutes"] or 0) / 60
    hours += float((found["fraction"] or "0").replace(",", "."))
    return None if hours > 14 else -hours if found["sign"] == "-" else hours


def _by_rules(times: np.ndarray, zone: str) -> np.ndarray | None:
    """Offsets in seconds of a zone such as Europe/Berlin. None if the stamps do not keep its summer time."""
    if not re.fullmatch(r"[A-Za-z]+(/[\w+-]+){1,2}", zone):
        return None
    local = pd.DatetimeIndex(times)
    try:
        # Of an hour that comes twice, the first is summer time.
        zoned = local.tz_localize(zoneinfo.ZoneInfo(zone), ambiguous=~local.duplicated(), nonexistent="NaT")
    except (KeyError, ValueError, OSError):
        return None
    return None if zoned.hasnans else (times - zoned.tz_convert(None).to_numpy()) // np.timedelta64(1, "s")
