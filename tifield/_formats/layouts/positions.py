"""The positions in a table, in degrees or on a plane. A row with neither coordinate is NaN."""

import dataclasses
import re
from typing import Any

import numpy as np
import pyproj

from tifield._errors import listed
from tifield._formats.loose_headings import recognise, spelling_of
from tifield._formats.tables.cells import SPREADSHEET_ERROR, is_missing, is_number, sexagesimal
from tifield._formats.tables.headers import Column, column_of
from tifield._formats.tables.table import Table, stated_unit
from tifield._formats.tables.vocabulary import LAYOUT
from tifield._schema.coordinates.crs import metres_per_unit, parse_crs
from tifield._schema.coordinates.grid import WGS84

AXES = ("x", "y", "longitude", "latitude")
_ZONE = r"(?i)(?:epsg|utm)?\W*(\d{1,6}) ?[a-z]?"
_SYSTEM = r"(utm|etrs|euref|wgs|epsg|zone|gk|lambert|l|rgf|ed|nad|\d+|[nsuv]|ko?ordinat\w*|coord\w*|position|der|en|in)"
_WORDS = {
    "x": "x|easting|east|ostwert|rechtswert|ost(?= )|(?<= )ost|est|este|x east",
    "y": "y|northing|north|nordwert|hochwert|nord|norte|y north",
    "longitude": "longitude?|long?|lae?ngengrad",
    "latitude": "latitude?|lat|breitengrad",
}
_LONGER = {name: rf"({_SYSTEM} )*({words})( ({_SYSTEM}|dms|decimal))*$" for name, words in _WORDS.items()}
_PARTS = {"minutes": (r"min|mins|minutes?|minuten|minutos|m|'", 60), "seconds": (r"s|se[ck]\w*|seg\w*|\"|''", 3600)}
# German registers put the zone's number before the easting.
_PREFIXED_ZONES = {32: 4647, 33: 5650}


def recognise_axes(table: Table) -> None:
    table.columns[:] = [_as_angle(table, _as_remarked(column)) for column in table.columns]
    if not any(all(table.candidates(name, LAYOUT) for name in pair) for pair in (AXES[:2], AXES[2:])):
        # On its own, OST may as well be an offshore substation.
        has_nord = any(column.key == "nord" for column in table.columns)
        recognise(table, LAYOUT, _LONGER | ({"x": f"ost$|{_LONGER['x']}"} if has_nord else {}))


def axis_columns(table: Table) -> tuple[dict[str, Column | None], Column | None]:
    """The columns of the positions; and that of the names, if a table with no header has one."""
    recognise_axes(table)
    found = {name: table.find(name, LAYOUT) for name in AXES}
    if table.dialect.header is not None or any(found.values()):
        return found, None
    named, found["x"], found["y"] = _by_position(table)
    return found, named


def _as_remarked(column: Column) -> Column:
    """Surveyors' X points north, so "X (Northing)" goes by its brackets. So does "Latitude (min)"."""
    meant = column_of(column.index, column.remark)
    if column.words[:1] in (("x",), ("y",)) and any(meant.key in LAYOUT[axis].split() for axis in AXES):
        return dataclasses.replace(column, words=meant.words, remark="")
    is_angle = column.key in f"{LAYOUT['longitude']} {LAYOUT['latitude']}".split()
    for part, (pattern, _) in _PARTS.items():
        if is_angle and column.remark != "S" and re.fullmatch(pattern, column.remark.lower()):
            return dataclasses.replace(column, words=(*column.words, part), remark="")
    return column


def _as_angle(table: Table, column: Column) -> Column:
    """Minutes and seconds under X and Y, or under no heading, are a longitude and a latitude."""
    if table.dialect.header is not None and column.key not in f"{LAYOUT['x']} {LAYOUT['y']}".split():
        return column
    cells = [cell for row in table.dialect.sample for cell in row[column.index : column.index + 1] if cell]
    if not cells or not all(re.search(r"[°º].*[\dNSEW]", cell) and sexagesimal(cell) is not None for cell in cells):
        return column
    letters = set(re.findall("[NSEW]", "".join(cells)))
    if not letters and table.dialect.header is None:
        return column
    is_latitude = letters <= {"N", "S"} if letters else column.key in LAYOUT["y"].split()
    return dataclasses.replace(column, words=("latitude" if is_latitude else "longitude",))


def _by_position(table: Table) -> tuple[Column | None, Column, Column]:
    """The name, x and y of a table with no header, where that is plain."""
    cells = {column: [cell.strip() for cell in table.raw(column)] for column in table.columns[:50]}
    columns = [column for column, own in cells.items() if any(own)]
    first = cells[columns[0]] if columns else []
    numeric = [column for column in columns if any(map(is_number, cells[column]))]
    counts = len(numeric) > 2 and all(map(str.isdecimal, first)) and (np.diff(np.array(first, float)) == 1).all()
    name = columns[0] if columns and (counts or columns[0] not in numeric) else None
    numeric = [column for column in numeric if column != name]
    if len(numeric) != 2:
        raise table.error(
            f"it has no header, and {len(numeric)} columns that may be x and y. Add a header, or count them from 0, "
            "as in columns={'x': 0, 'y': 1}."
        )
    table.source.note(f"it has no header, so its columns are taken as {'name, ' if name else ''}x and y.")
    return name, numeric[0], numeric[1]


def refuse_half_positions(table: Table, columns: tuple[Column, Column], x: np.ndarray, y: np.ndarray) -> None:
    """One coordinate without the other is a slip, and no unknown position."""
    if (halves := np.isnan(x) != np.isnan(y)).any():
        column = columns[0] if np.isnan(x[row := halves.argmax()]) else columns[1]
        cell = table.raw(column)[row].strip()
        shown = f"{cell!r} in " if SPREADSHEET_ERROR.fullmatch(cell) else ""
        raise table.error(f"{shown}{column.title!r} has no value. Give one, or remove the row.", row)


def _with_an_o(table: Table, column: Column) -> np.ndarray:
    """Longitudes marked O, which is Ost in German, but Ouest in French and Oeste in Spanish."""
    is_german = re.match(r"geo|lae?nge|ost", spelling_of(column))
    if not is_german and column.key != "longitud":
        raise table.error(f"the O in {column.title!r} may be east (Ost) or west (Ouest). Write E or W.")
    table.source.note(f"the O in {column.title!r} is taken as {'east' if is_german else 'west'}.")
    table.used["longitude"], values = repr(column.title), []
    for row, cell in enumerate(text.strip() for text in table.raw(column)):
        values.append(np.nan if is_missing(cell) else sexagesimal(cell.replace("O", "E" if is_german else "W")))
        if values[-1] is None:
            raise table.error(f"{cell[:40]!r} in {column.title!r} is no longitude. Correct it.", row)
    return np.array(values, float)


def _with_parts(table: Table, column: Column, name: str, values: np.ndarray) -> tuple[np.ndarray, int]:
    """With the minutes and seconds that stand in the next columns, and the index of the last of them."""
    last, share = column.index, np.zeros(values.size)
    for (part, (pattern, per_degree)), other in zip(_PARTS.items(), table.columns[column.index + 1 :], strict=False):
        if not re.fullmatch(pattern, other.words[-1] if other.words else other.title):
            break
        own = table.numbers(other, f"the {part} of {name}")[0]
        if (wrong := ~np.isnan(values) & ~((own >= 0) & (own <= 60) & (values % 1 == 0))).any():
            cause = f"{column.title!r} and {other.title!r} are no whole degrees with {part}. Correct them."
            raise table.error(cause, wrong.argmax())
        last, share = other.index, share + own / per_degree
    is_negative = [text.strip().startswith(("-", "−")) for text in table.raw(column)] | (values < 0)  # -0 has a sign
    return np.where(is_negative, -1, 1) * (np.abs(values) + share), last


def degrees(table: Table, column: Column, name: str) -> np.ndarray:
    most, (positive, negative) = (90, "NS") if name == "latitude" else (360, "EW")
    cells = [text.strip() for text in table.raw(column)]
    letters = [set(re.findall(r"^[NSEWO]|[NSEWO]$", cell)) for cell in cells]
    for row, own in enumerate(letters):
        if own - {positive, negative, "O"} and sexagesimal(cells[row]) is not None:
            raise table.error(f"{cells[row]!r} is no {name}. Check the order of the columns.", row)
    stated = re.search(r"(?i)[\[(]\s*(?:°|deg\w*)?\s*([NSEW])(?:orth|outh|ast|est)?\s*[\])]", column.title)
    if name == "longitude" and {"O"} in letters:
        values = _with_an_o(table, column)
    else:
        values, unit = table.numbers(column, name, (-most, most))
        values = values if stated else table.converted(values, unit, "degree", column)
    values, last = _with_parts(table, column, name, values)
    if (beyond := np.abs(values) > most).any():
        raise table.error(f"{values[beyond][0]:g} is no {name}. Check the order of the columns.", beyond.argmax())
    stated = stated or re.search(r"(?i)[ _]([NSEW])(?:orth|outh|ast|est)?$", column.title)
    side = np.array(stated[1].upper() if stated else "")
    for other in table.columns:
        sides = {text.strip().upper() for text in table.raw(other)[~np.isnan(values)]}
        is_near = other.index in (column.index - 1, last + 1) or "hemi" in other.key
        is_named_so = other.key in ((positive + negative).lower(), (negative + positive).lower())
        if is_named_so or (is_near and sides and sides <= {positive, negative}):
            side = np.char.upper(table.texts(other, f"the side of {name}")).astype("U1")
    return np.where(side == negative, -np.abs(values), values)


def _refuse_mixed_zones(table: Table) -> None:
    for column in (column for column in table.columns if column.key in ("zone", "utmzone", "epsg", "crs", "huso")):
        # A band's letter may differ within one zone, and a farm's own zones have names.
        zones = {found[1] for text in table.raw(column) if (found := re.fullmatch(_ZONE, text.strip()))}
        if len(zones) > 1 and (column.key != "zone" or all(int(zone) > 9 for zone in zones)):
            found_in = f"its positions are in {listed(sorted(zones))} of {column.title!r}"
            raise table.error(f"{found_in}. Give all in one CRS; or if they are, rename that column.")


def _stated_system(table: Table, east: Column, north: Column) -> pyproj.CRS | None:
    said = " ".join([east.title, north.title, *table.preamble])
    codes = set(re.findall(r"(?i)EPSG\W{0,2}(\d{4,6})\b", said))
    if not codes and re.search(r"(?i)(ETRS|Euref)\W?89", said):
        codes = {f"258{zone}" for zone in re.findall(r"(?i)UTM[\W_]{0,2}(?:zone\W?)?(2[89]|3[0-7])(?!\d)", said)}
    if len(codes) != 1:
        return None
    with table.source.blamed():
        crs = parse_crs(f"EPSG:{codes.pop()}")
    table.source.note(f"its CRS is {crs.name}, as it states.")
    return crs


def _prefixed_system(table: Table, x: np.ndarray, y: np.ndarray) -> pyproj.CRS | None:
    placed = (x > 0) & (y > 0)
    zones = np.unique(x[placed] // 1e6)
    if zones.tolist() == list(_PREFIXED_ZONES):
        raise table.error("its eastings start with the zones 32 and 33. Give all in one CRS.")
    if zones.size != 1 or zones[0] not in _PREFIXED_ZONES or not (np.abs(y[placed] - 5.7e6) < 5e5).all():
        return None
    crs = parse_crs(f"EPSG:{_PREFIXED_ZONES[zones[0]]}")
    table.source.note(f"its eastings start with their zone, so its CRS is taken as {crs.name}. crs= states another.")
    return crs


def planar(table: Table, east: Column, north: Column, given: pyproj.CRS | None) -> tuple[Any, ...]:
    """x, y and the CRS."""
    _refuse_mixed_zones(table)
    crs, axes = given or _stated_system(table, east, north), []
    for name, column in (("x", east), ("y", north)):
        values, unit = table.numbers(column, name)
        others = values[~np.isin(values, (-999, -9999, 9999)) & ~np.isnan(values)]
        others = others[others != 0] if (others > 2e5).any() else others
        if others.size > 1:  # a local layout may really have a turbine at -999 m
            reach = 20 * max(np.ptp(others), 1000 if abs(others).max() > 360 else 0.1)
            values = table.numbers(column, name, (others.min() - reach, others.max() + reach))[0]
        unit = unit or stated_unit(column)
        if unit == "degree" and crs is None:
            crs = WGS84
            table.source.note("its degrees are taken to be in WGS 84.")
        if crs is not None and crs.is_geographic:
            values = table.converted(values, unit, "degree", column)
        elif unit is not None and not (unit == "ft" and "foot" in (crs.axis_info[0].unit_name if crs else "")):
            values = table.converted(values, unit, "m", column) / metres_per_unit(crs)
        axes.append(values)
    if given is None and (prefixed := _prefixed_system(table, *axes)) is not None:
        crs = prefixed
    return *axes, crs
