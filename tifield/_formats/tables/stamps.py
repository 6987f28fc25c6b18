"""Time stamps in any usual spelling. All stamps of one shape are read at once, as digits at fixed places."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tifield._errors import InputError
from tifield._formats.source import InputFile
from tifield._formats.tables.rows import in_parallel

Fail = Callable[[str, Any], InputError]
"""From a cause and a row, the error."""

# How their names start in English, German, Danish, French and Spanish.
_MONTHS = (
    "jan|ene|jän", "feb|f[eé]v", "m[aä]r|mrz|maer", "a[pvb]r", "ma[yij]", "jun|juin",
    "jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eé][cz]|dic",
)  # fmt: skip
_FIELDS = ("first", "second", "third", "hour", "minute", "seconds", "fraction", "zone_hour", "zone_minute")
_CLOCK = (
    rb"(?:(?:,? +|[T_])(?P<hour>0{1,2}?)(?:[:.h]?(?P<minute>00)(?::?(?P<seconds>00)(?:[.,](?P<fraction>0{1,9}))?)?)?"
    rb" *(?P<half>[AP]M)?)? *(?P<zone>Z|UTC|GMT)? *"
    rb"(?:(?P<sign>[-+])(?P<zone_hour>0{1,2}?)(?::?(?P<zone_minute>00))?)? *"
)
_DATES = (
    rb" *(?P<first>0000|00?)(?P<mark>[-/. ])(?P<second>00?)(?P=mark)(?P<third>0000|00?)",
    rb" *(?P<first>0000)(?P<second>00)(?P<third>00)T?(?=00|$| )",
    rb" *(?P<first>0000|00?)\.?[- /]?(?P<name>[a-z\x80-\xff]{3,12})\.?[- /]?(?P<third>0000|00?)",
    rb" *(?P<name>[a-z]{3})[a-z]*\.? (?P<first>00?),? (?P<third>0000)",
)
_SHAPES = [
    re.compile(date + (_CLOCK.replace(rb"|[T_])", rb"|[T_]|)") if "(?=" in date.decode() else _CLOCK), re.IGNORECASE)
    for date in _DATES
]
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_TO_SHAPE = bytes.maketrans(b"123456789", b"0" * 9)
_LONGEST, _MOST_SHAPES, _DAY = 48, 5000, 86_400
STAMP = f"S{_LONGEST}"
_ROWS_AT_ONCE, _MIXER = 16_384, np.uint64(0x9E3779B97F4A7C15)
_FIX = "Write it as in 2016-01-09 15:30."


def date_of(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Days from 1970, and which are real dates. Years of two digits lie from 1969 to 2068."""
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year >= 1700) & (year <= 2260) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1700) * 12 + month - 1, 0)
    starts = np.arange("1700-01", "2262-01", dtype="M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months] + day - 1
    return days, valid & (days < starts[months + 1])


def parse_stamps(texts: np.ndarray, fail: Fail, source: InputFile, dayfirst: bool | None) -> np.ndarray:
    """Stamps with an offset come back in UTC, and others as they stand."""
    times = read_stamps(texts, fail, source, dayfirst)
    note_clock(source)
    return times


def note_clock(source: InputFile) -> None:
    source.note(
        "its times are in UTC, by their offsets."
        if source.clock
        else "its times have no zone, and are not converted to UTC."
    )


def clock_of(offsets: np.ndarray, times: np.ndarray) -> dict[str, float]:
    """The attributes of a time in UTC, from its offsets in seconds: one for all, or one for each."""
    first = {"utc_offset": float(offsets[times.argmin() if offsets.size > 1 else 0] / 3600)}
    return first | {"utc_offset_changes": 1} if np.ptp(offsets) else first


def read_stamps(texts: np.ndarray, fail: Fail, source: InputFile, dayfirst: bool | None) -> np.ndarray:
    """As `parse_stamps`, for a caller that may know the zone. The offsets are left in ``source.clock``."""
    dayfirst = source.options.dayfirst if dayfirst is None else dayfirst
    if texts.dtype != STAMP:
        texts = np.array([text.encode(errors="replace") for text in texts], STAMP)
    codes = texts.view(np.uint8).reshape(-1, _LONGEST)
    kind = np.concatenate(in_parallel(_shapes, np.array_split(codes, len(codes) // _ROWS_AT_ONCE + 1)))
    if (kind == kind[0]).all():
        groups: list[Any] = [slice(None)]
    else:
        kind = pd.factorize(kind)[0]
        groups = np.split(order := np.argsort(kind, kind="stable"), np.flatnonzero(np.diff(kind[order])) + 1)
    rows = np.arange(len(texts))
    if len(groups) > _MOST_SHAPES:
        raise fail(f"its time stamps have no one form. {_FIX}", 0)
    fields = {name: np.zeros(len(texts), np.int32) for name in _FIELDS}
    is_zoned, kinds, marks = np.zeros(len(texts), bool), set(), set()
    for group in groups:
        row = rows[group][0]
        found = next(filter(None, (shape.fullmatch(texts[row].translate(_TO_SHAPE)) for shape in _SHAPES)), None)
        parts = {} if found is None else {name: part for name, part in found.groupdict().items() if part}
        if found is None or not (month := _month(parts.get("name", b"jan"))):
            raise fail(f"{_shown(texts[row])!r} is no time stamp. {_FIX}", row)
        own = codes[group, : found.end()]
        for name in parts.keys() & fields.keys():
            digits = own[:, found.start(name) : found.end(name)]
            value = np.zeros(len(own), np.int32)
            for place in range(digits.shape[1]):
                value = 10 * value + (digits[:, place] - ord("0"))
            factor = -1 if name.startswith("zone") and parts["sign"] == b"-" else 1
            fields[name][group] = value * (10 ** (9 - digits.shape[1]) if name == "fraction" else factor)
        if "name" in parts:
            fields["second"][group] = month
        if "half" in parts:
            hour = fields["hour"][group]
            fields["hour"][group] = np.where(hour > 12, hour, hour % 12 + 12 * (parts["half"].upper() == b"PM"))
        is_zoned[group] = "zone" in parts or "sign" in parts
        kinds.add(
            "year first" if len(parts["first"]) == 4 else "day first" if "name" in parts else f"{len(parts['third'])}"
        )
        marks.add(parts.get("mark"))
        if "year first" in kinds and len(kinds) > 1:
            raise fail(f"{_shown(texts[row])!r} is in another order than the stamps above. {_FIX}", row)
    if is_zoned.any() and not is_zoned.all():
        raise fail(
            "some time stamps have a time zone and some have none. Give a zone to all of them, or to none.",
            np.argmax(is_zoned != is_zoned[0]),
        )

    hour, minute, second = (fields[name] for name in ("hour", "minute", "seconds"))
    clock = 3600 * hour + 60 * minute + second
    if (wrong := (clock > _DAY) | (minute > 59) | (second > 60) | (abs(fields["zone_hour"]) > 14)).any():
        raise fail(f"{_shown(texts[wrong][0])!r} is no time of day. {_FIX}", wrong.argmax())
    offsets = 3600 * fields["zone_hour"] + 60 * fields["zone_minute"]
    clock -= offsets
    if stated := kinds & _ORDERS.keys():
        orders = list(stated)
    elif dayfirst is not None:
        orders = ["day first" if dayfirst else "month first"]
    else:
        orders = list(_ORDERS)[: 2 if "4" in kinds else 3]
    seconds = _settled([fields[name] for name in _FIELDS[:3]], clock, orders, marks == {b"."}, texts, fail, source)
    source.clock = clock_of(offsets, seconds) if is_zoned[0] else {}
    return (seconds * 1_000_000_000 + fields["fraction"]).view("M8[ns]")


def _month(name: bytes) -> int | None:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, _shown(name).lower())), None)


def _shown(text: bytes) -> str:
    return text.decode(errors="replace")


def _shapes(codes: np.ndarray) -> np.ndarray:
    """For each stamp, a digest of all but the values of its digits."""
    digits = codes - np.uint8(ord("0"))
    words = (codes - digits * (digits < 10)).view(np.uint64)
    digest = np.zeros(len(words), np.uint64)
    for word in words.T:
        digest = (digest ^ word) * _MIXER
        digest ^= digest >> np.uint64(29)
    return digest


def _settled(
    date: list[np.ndarray],
    clock: np.ndarray,
    orders: list[str],
    dotted: bool,
    texts: Any,
    fail: Fail,
    source: InputFile,
) -> np.ndarray:
    """Seconds from 1970, in the one order of day, month and year that the whole column bears out."""
    readings: dict[str, np.ndarray] = {}
    first_wrong = 0
    for order in orders:
        days, valid = date_of(*(date[index] for index in _ORDERS[order]))
        if not valid.all():
            first_wrong = max(first_wrong, int(valid.argmin()))
        elif not any(np.array_equal(days * _DAY + clock, other) for other in readings.values()):
            readings[order] = days * _DAY + clock
    if not readings:
        raise fail(f"{_shown(texts[first_wrong])!r} is no date in the order of the stamps above. {_FIX}", first_wrong)
    if len(readings) == 1:
        if len(orders) > 1:
            source.note(f"its dates are {next(iter(readings))}, as no other order fits them all.")
        return next(iter(readings.values()))
    # In the right order, records run on through midnight.
    runs_on = {order: int((np.diff(np.unique(times)) < _DAY).sum()) for order, times in readings.items()}
    best = [order for order, count in runs_on.items() if count == max(runs_on.values())]
    if len(best) == 1:
        source.warn(
            f"its dates are taken as {best[0]}, because the records then run on past midnight. dayfirst= states it."
        )
    elif dotted and "day first" in best:
        source.warn("its dates are taken as day first, as is usual with dots. dayfirst= states it.")
    else:
        one, other = (str(np.datetime64(int(readings[order][0]), "s"))[:10] for order in best[:2])
        cause = f"its dates may be {' or '.join(best)}: {_shown(texts[0])!r} is {one} or {other}"
        raise fail(f"{cause}. Give dayfirst=True or dayfirst=False.", 0)
    return readings[best[0]]
