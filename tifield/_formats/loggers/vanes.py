"""What loggers write in place of a direction."""

import numpy as np

from tifield._errors import listed
from tifield._formats.climates.bin_labels import COMPASS
from tifield._formats.tables.cells import NUMERIC_MARKS
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table, stated_unit

VARIABLE, CALM = 990.0, 1e6
"""What words for no direction are read as: the weather services' own code, and one that no logger writes."""
CALM_WORDS = ("CALM", "CLM", "C", "STILLE", "WINDSTILLE", "VINDSTILLE", "STILL", "CALME", "CALMA")
_WORDS = {point: 22.5 * number for number, point in enumerate(COMPASS)} | dict.fromkeys(CALM_WORDS, CALM)
_WORDS |= dict.fromkeys(("VRB", "VAR", "VRBL", "VARIABLE", "VARIABEL", "UMLAUFEND", "SKIFTENDE"), VARIABLE)
_NEGATIVE_CODES = (-1, -2, -9, -9.9, -9.99, *NUMERIC_MARKS[NUMERIC_MARKS < 0])


def directions_in(table: Table, column: Column) -> tuple[np.ndarray, str | None]:
    """The values and their unit. Calms and codes are NaN."""
    values, unit = table.numbers(column, "wind_direction", words=_WORDS)
    # Some vanes run on to 540° or 720°, so as not to jump at north.
    coded = (values > 720) | (values < -360)
    if coded.any():
        codes = ["calm" if code == CALM else f"{code:g}" for code in np.unique(values[coded])]
        say = table.source.note if np.isin(values[coded], [*NUMERIC_MARKS, VARIABLE, CALM]).all() else table.source.warn
        say(f"{coded.sum():,} values of {column.title!r} are codes ({listed(codes)}), and are gaps in wind direction.")
        values[coded] = np.nan
    if (below := values[values < 0]).size and np.isin(below, _NEGATIVE_CODES).all():
        # A vane from -180° to 180° has other negative values too.
        if np.isin(below, NUMERIC_MARKS).all():
            table.source.note(f"{below.size:,} values of {column.title!r} mark a missing direction.")
            values[values < 0] = np.nan
        elif (np.unique(below).size == 1 and below.size > 2) or (values > 180).any():
            code = np.setdiff1d(below, NUMERIC_MARKS)[0]
            table.source.warn(f"{code:g} is its one negative direction, and is taken to mark a missing value.")
            values[values < 0] = np.nan
    above = values[values >= 361]
    is_in_degrees = (unit or stated_unit(column) or "degree") == "degree"
    if above.size and is_in_degrees and not np.ptp(above) and (above.size > 2 or above[0] >= 400):
        table.source.warn(f"{above[0]:g} is its one direction above 360, and is taken to mark a missing value.")
        values[values >= 361] = np.nan
    return values, unit


def without_calms(table: Table, direction: np.ndarray, speed: np.ndarray, code: float | None) -> np.ndarray:
    """Loggers write 0° for a calm. `code` is a direction that means a calm at any speed."""
    calm = direction == code if code is not None else (direction == 0) & (speed == 0)
    if not calm.any():
        return direction
    table.source.note(f"{calm.sum():,} calms are logged as 0°, and are gaps in wind direction.")
    return np.where(calm, np.nan, direction)
