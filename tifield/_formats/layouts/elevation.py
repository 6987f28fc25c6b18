"""The ground's elevation in a layout. A layout is whole without it, so a doubtful one is left out with a warning."""

import numpy as np
import pyproj

from tifield._errors import InputError, listed
from tifield._formats.loose_headings import recognise
from tifield._formats.source import InputFile
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table, stated_unit
from tifield._formats.tables.vocabulary import LAYOUT
from tifield._schema.limits import LIMITS

_LOW, _HIGH = LIMITS["elevation"][:2]
# These words are too common above a table to tell its header by, so they are not in the vocabulary.
_WORDS = r"z|elev|elevation|elevacion|alt|altitude?|kote|cota|(ground|terrain|base) (elev\w*|level|height|z)"
_WORDS += r"|gelae?nde ?hoe?he|(hoe?he|height)(?= (ue?ber|ue?|above) (nh?n|sea|msl))"
_AFTER = r"m|ft|feet|met(er|re)s?|m?a?m?sl|a|s|l|ngf|nh?n|msnm|aod|ue?ber|ue?|above|sea|level|coord\w*|ko?ordinat\w*|in"
_HEADING = rf"({_WORDS})( ({_AFTER}))*$"


def is_in_feet(crs: pyproj.CRS | None) -> bool:
    return crs is not None and "foot" in crs.axis_info[0].unit_name.lower()


def metres_per_height_unit(crs: pyproj.CRS | None) -> float | None:
    """None unless the CRS has a vertical axis. Negative if that is a depth."""
    for axis in [] if crs is None else crs.axis_info:
        if axis.direction in ("up", "down"):
            return axis.unit_conversion_factor * (1 if axis.direction == "up" else -1)
    return None


def ground_elevation(source: InputFile, metres: np.ndarray, title: str) -> dict[str, np.ndarray]:
    """As a layout's detail; or nothing, if these are no elevations."""
    if (wrong := (metres < _LOW) | (metres > _HIGH)).any():
        source.warn(f"{title} is {metres[wrong][0]:g} m, which is no elevation of the ground, so it is left out.")
    return {} if wrong.any() or np.isnan(metres).all() else {"elevation": metres}


def point_elevation(source: InputFile, z: np.ndarray) -> dict[str, np.ndarray]:
    """From the points' third coordinate, where programs that know none write zeros."""
    if "elevation" in source.options.columns or not np.nan_to_num(z).any():
        return {}
    if found := ground_elevation(source, z, "its z"):
        source.note("the z of its points is taken as the ground's elevation.")
    return found


def _metres(table: Table, column: Column, rows: np.ndarray) -> np.ndarray:
    return table.converted(*table.numbers(column, "elevation", (_LOW, _HIGH)), "m", column)[rows]


def table_elevation(table: Table, rows: np.ndarray) -> dict[str, np.ndarray]:
    source = table.source
    recognise(table, LAYOUT, {"elevation": _HEADING})
    if not (columns := table.candidates("elevation", LAYOUT)):
        return {}
    if "elevation" in source.options.columns:
        metres = _metres(table, columns[0], rows)
        if (wrong := (metres < _LOW) | (metres > _HIGH)).any():
            cause = f"{columns[0].title!r} is {metres[wrong][0]:g} m. Correct it, or leave the cell empty."
            raise table.error(cause, rows[wrong.argmax()])
        return {"elevation": metres}
    found, titles = {}, listed(repr(column.title) for column in columns)
    try:
        metres, *others = (_metres(table, column, rows) for column in columns)
    except InputError as error:
        source.warn(f"the elevation is left out{str(error).removeprefix(source.name)}")
    else:
        if all(np.allclose(metres, other, atol=0.5, equal_nan=True) for other in others):
            found = ground_elevation(source, metres, titles)
        else:
            advice = f"Choose, as in columns={{'elevation': {columns[0].title!r}}}."
            source.warn(f"the elevation may be any of {titles}, so it is left out. {advice}")
    if not found:
        table.used.pop("elevation", None)
    return found


def warn_of_unstated_unit(table: Table, crs: pyproj.CRS | None) -> None:
    if is_in_feet(crs) and "elevation" in table.used and not table.given_unit("elevation"):
        column = table.candidates("elevation", LAYOUT)[0]
        if not stated_unit(column):
            table.source.warn(
                f"its CRS is in feet, but {column.title!r} has no unit and is taken as m. units= states it."
            )
