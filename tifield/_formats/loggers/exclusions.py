"""Periods that the user excludes, from a file or a table."""

import contextlib
import os
import re
from typing import Any

import numpy as np
import pandas as pd

from tifield._errors import InputError, warn
from tifield._formats.loggers.site import zone_of
from tifield._formats.loggers.zones import in_utc
from tifield._formats.source import InputFile, Options
from tifield._formats.tables.stamps import Fail, parse_stamps
from tifield._formats.tables.table import knower, table_of

_COLUMNS = {
    "sensor": "sensor channel signal name",
    "turbine": "turbine turbinename turbineid wtg",
    "start": "start from begin datefrom",
    "stop": "stop end to dateto",
}
_WHO, _ENDS = ("sensor", "turbine"), ("start", "stop")
# Databases end an open period in this year, which times in nanoseconds cannot hold.
_NEVER = re.compile(r"(?<!:\d\d[.,])\b9999\b")
_ZONED = re.compile(
    r"(?P<local>.*(?:[ T_]\d\d?|\d{10})[\d:.,]*(?: ?[AP]M)?) *(?P<zone>Z|UTC|GMT)? *"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)
_LONGEST_STAMP = 48
_SHORT_YEAR_FIRST = re.compile(r"\d\d([-/.])\d\d?\1\d\d?(?!\d)")
_FOREIGN_ADVICE = re.compile(r"(?<=\. )(?:(?!\. ).)*\b(?:columns|units|sheet|encoding|decimal)=.*")
_PLAIN_TABLE = "Save it as one CSV table in UTF-8, with one column each headed sensor, start and stop."
_TIME = "M8[us]"  # which holds an open end in any far year


class _Log(InputFile):
    """A file whose messages do not advise the readers' keywords, since `clean` has none of them."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        return super().error(_FOREIGN_ADVICE.sub(_PLAIN_TABLE, cause), line)

    def warn(self, text: str) -> None:
        super().warn(_FOREIGN_ADVICE.sub(_PLAIN_TABLE, text))


class _NoFile(InputFile):
    """What `parse_stamps` reports to, where there is no file or what it assumes is not wanted."""

    def __init__(self) -> None:
        self.name = self.short_name = "exclude"
        self.options, self.assumptions = Options(), []


def periods_of(exclude: Any, span: np.ndarray, dayfirst: bool | None, notes: list[str]) -> pd.DataFrame:
    """The columns sensor, turbine, start and stop; and the stamps' ``start_offset`` and ``stop_offset``, or NaT.

    The times are as written, without their offsets. `span` is the series' first and last time.
    """
    source = _Log(exclude) if isinstance(exclude, str | os.PathLike) else _NoFile()
    who, stamps, fail, zone = _of_file(source) if isinstance(source, _Log) else (*_of_table(exclude), None)
    parts = [_split(stamp) for stamp in stamps]
    texts, offsets = np.array([text for text, _ in parts], object), np.array([part for _, part in parts], "m8[m]")
    if (empty := texts == "").any():
        raise fail(
            "a period has no start or no stop. Give both. For a period with no end, give a time after the series.",
            empty.argmax(),
        )
    times = None if isinstance(source, _Log) and texts.size else _iso_times(texts)
    times = _times(texts, span, dayfirst, fail, source, notes) if times is None else times
    if zone is not None:
        stated = times - in_utc(times, zone, source)
        offsets = np.where(np.isnat(offsets), stated.astype(offsets.dtype), offsets) if source.clock else offsets
    notes += [note for note in source.assumptions if note.partition(": ")[2] in source.options.warned]
    (start, stop), offsets = times.astype(_TIME).reshape(2, -1), offsets.reshape(2, -1)
    change = np.where(np.isnat(offsets).any(axis=0), np.timedelta64(0, "m"), offsets[1] - offsets[0])
    if (wrong := ~(start <= stop - change)).any():
        raise InputError(f"exclude: the period in row {wrong.argmax() + 1} has no stop after its start. Correct it.")
    periods = pd.DataFrame({"start": start, "stop": stop, "start_offset": offsets[0], "stop_offset": offsets[1]})
    for name in _WHO:
        cells = who.get(name, [None] * len(periods))
        periods[name] = ["All" if pd.isna(cell) or not str(cell).strip() else str(cell) for cell in cells]
    return periods


def _of_file(source: InputFile) -> tuple[dict[str, Any], list[str], Fail, str | None]:
    """Whom the periods hold for, all starts and then all stops, the error for one of those, and the file's zone."""
    table = table_of(source, knower(source, _COLUMNS))
    ends = [table.require(name, _COLUMNS) for name in _ENDS]
    stamps = [cell.decode(errors="replace") for column in ends for cell in table.stamps(column)]
    who = {name: table.texts(found[0], name) for name in _WHO if (found := table.candidates(name, _COLUMNS))}
    return who, stamps, lambda cause, row: table.error(cause, row % len(table)), zone_of(table, ends)


def _of_table(exclude: Any) -> tuple[dict[str, Any], list[str], Fail]:
    try:
        given = pd.DataFrame(exclude).rename(columns=lambda name: str(name).lower())
        stamps = ["" if pd.isna(cell) else str(cell) for name in _ENDS for cell in given[name].tolist()]
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"exclude: is no table of periods ({error}). Give a file, or a DataFrame with sensor, start and stop, "
            "and times as in 2016-01-09 15:30."
        ) from error
    who = {name: given[key].tolist() for name in _WHO for key in _COLUMNS[name].split()[::-1] if key in given}
    return who, stamps, lambda cause, row: InputError(f"exclude, row {row % len(given) + 1}: {cause}")


def _split(stamp: str) -> tuple[str, int | None]:
    """The time on the wall, and its offset in minutes if it states one."""
    stamp = _NEVER.sub("2199", stamp.strip()[:_LONGEST_STAMP])
    found = _ZONED.fullmatch(stamp)
    if found is None or not (found["zone"] or found["sign"]):
        return stamp, None
    minutes = 60 * int(found["hours"] or 0) + int(found["minutes"] or 0)
    return found["local"], -minutes if found["sign"] == "-" else minutes


def _iso_times(texts: np.ndarray) -> np.ndarray | None:
    try:
        times = pd.to_datetime(texts, format="ISO8601")
    except ValueError:
        return None
    return None if times.tz is not None or times.hasnans else times.values


def _times(
    texts: np.ndarray, span: np.ndarray, dayfirst: bool | None, fail: Fail, source: InputFile, notes: list[str]
) -> np.ndarray:
    """In the order of day and month that is stated, or else in the one that puts the periods within the series."""
    readings = {} if dayfirst is not None else _readings(texts, fail)
    if len(readings) == 1:
        return next(iter(readings.values())).ravel()
    inside = {order: ((start <= span[1]) & (stop >= span[0])).mean() for order, (start, stop) in readings.items()}
    touching = [order for order, share in inside.items() if share > 0]
    fitting = touching if len(touching) == 1 else [order for order, share in inside.items() if share == 1]
    if len(fitting) != 1:
        return parse_stamps(texts, fail, source, dayfirst)
    note = f"{source.short_name}: its dates are taken as {fitting[0]}, which puts its periods within the series."
    is_sure = len(touching) == 1 and inside[fitting[0]] == 1
    notes.append(note if is_sure else warn(f"{note} dayfirst= states it."))
    return readings[fitting[0]].ravel()


def _readings(texts: np.ndarray, fail: Fail) -> dict[str, np.ndarray]:
    """The starts and the stops in each order that gives real dates, with no period that runs backward."""
    trials = {"day first": (texts, True), "month first": (texts, False)}
    if all(map(_SHORT_YEAR_FIRST.match, texts)):
        trials["year first"] = ("20" + texts, False)
    found: dict[str, np.ndarray] = {}
    for order, (spelled, dayfirst) in trials.items():
        with contextlib.suppress(InputError):
            ends = parse_stamps(spelled, fail, _NoFile(), dayfirst).astype(_TIME).reshape(2, -1)
            if (ends[0] <= ends[1]).all() and not any(np.array_equal(ends, other) for other in found.values()):
                found[order] = ends
    return found
