"""The text export of a windPRO meteo object."""

import re

from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.tables.headers import Column
from tifield._formats.tables.lines import split
from tifield._formats.tables.preamble import stated
from tifield._formats.tables.table import Table

# As in "MeanWindSpeedUID_100.0m_North|Mean wind speed|L-1.00|U75.00".
_SIGNAL = re.compile(r"(?i)(?P<name>[a-z]+)UID(?P<place>_(?P<height>\d{1,4}(?:[.,]\d+)?)m(?P<label>.*))?")
_MEANINGS = {
    "meanwindspeed": "wind speed",
    "direction": "wind direction",
    "turbint": "turbulence intensity",
    "stddevwindspeed": "wind speed std",
    "stdwindspeed": "wind speed std",
    "windspeedstddev": "wind speed std",
    "temperature": "air temperature",
    "pressure": "air pressure",
    "power": "power",
}


def knows(column: Column) -> bool:
    return _SIGNAL.match(column.title) is not None


def described(table: Table) -> SeriesDescription | None:
    names = {column: (column.alias or column.title).partition("|")[0].strip() for column in table.columns}
    # The first version has a row of plain names under the row of signals.
    above = split(table.preamble[(table.dialect.header or 0) - 1], table.dialect.separator) if table.preamble else []
    if len(above) == len(names) and any(map(_SIGNAL.fullmatch, above)):
        names = dict(zip(names, above, strict=True))
    signals = {column: found for column, name in names.items() if (found := _SIGNAL.fullmatch(name))}
    if not signals:
        return None
    by_name = {(name or column.key).lower(): column for column, name in names.items()}
    # The first version holds one height, on a line by itself.
    alone = [found[1] for line in table.preamble if (found := re.fullmatch(r"(\d{1,4}([.,]\d+)?)[;,\t ]*", line))]
    statuses = {}
    for column, name in names.items():
        if found := signals.get(column):
            height = found["height"] or next(iter(alone), None)
            meaning = _MEANINGS.get(found["name"].lower(), "")
            meaning = meaning and f"{meaning} {f'{height} m' if height else ''}"
            table.explain(column, meaning, title=name, owner=found["label"] or "")
            wanted = ("disabled", "timestampstatus", f"samplestatus{found['place'] or ''}", f"datastatus_{name}")
            statuses[column.index] = [by_name[key.lower()] for key in wanted if key.lower() in by_name]
        elif name.lower().replace(" ", "") == "timestamp":
            table.explain(column, "timestamp", title=name)
        elif re.match(r"(?i)(data|sample|timestamp)status|comment|disabled|$", name):
            table.explain(column, "")
    orders = [found["order"] for found in stated(table.preamble, "Date time format", r"(?P<order>[dmy])")]
    orders += [column.remark[0] for column in names if re.match(r"(?i)(dd?\WMM?|MM?\Wdd?)\Wyy", column.remark)]
    dayfirst = {"d": True, "m": False}.get(orders[0].lower()) if orders else None
    if not table.source.options.decimal and (marks := stated(table.preamble, "Decimal separator", r'(?<=")[.,](?=")')):
        table.marks = table.marks or {marks[0][0][-1]}
    return SeriesDescription(table, "a windPRO meteo export", dayfirst=dayfirst, statuses=statuses)
