"""What the label of a sector or of a speed bin says: a compass point, a range or a centre."""

import re
from collections.abc import Sequence

import numpy as np

from tifield._formats.tables.headers import known_unit

COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_TWELVE = [point for point in COMPASS if len(point) != 2]
_NUMBER = r"(\d{1,3}(?:\.\d+)?)"
_RANGE = re.compile(
    rf"[\[(]?(-?\d{{1,3}}(?:\.\d+)?)(?:-<?|\u2013|\.\.+|;|to|bis|til|à|a|<=?[a-z]{{1,2}}<=?){_NUMBER}[\])\[]?"
)
_SPEED_UNITS = r"(?i)m/s|m ?s-1|km/h|kmh|kph|mph|knots?|kts?\b|\bkn\b"


def _plain(label: str) -> str:
    label = re.sub(r"^([\[(][\d.]+), ?([\d.]+[\])])$", r"\1;\2", label.strip())  # an interval, as pandas writes it
    label = re.sub(rf"{_SPEED_UNITS}|°|deg(rees)?|\s", "", label).replace("≤", "<=").replace("≥", ">=")
    return re.sub(r"\[\]|\(\)", "", label).lower().replace(",", ".")


def speed_unit(text: str) -> str | None:
    said = re.search(_SPEED_UNITS, text)
    return said and ("knot" if said[0].lower() == "kn" else known_unit(said[0]))


def compass_directions(labels: Sequence[str]) -> np.ndarray | None:
    """O is east beside a W, as in German, and west beside an E, as in French and Spanish.

    >>> compass_directions(["N", "O", "S", "W"]), compass_directions(["N", "E", "S", "O"])
    (array([  0.,  90., 180., 270.]), array([  0.,  90., 180., 270.]))
    """
    points = [label.strip().upper() for label in labels]
    for word, letter in (("NORTH", "N"), ("EAST", "E"), ("SOUTH", "S"), ("WEST", "W"), ("-", ""), (" ", "")):
        points = [point.replace(word, letter) for point in points]
    has_east = any("E" in point for point in set(points))
    letters = str.maketrans({"O": "W" if has_east else "E", "Ø": "E", "Ö": "E", "V": "W", "Z": "S"})
    points = [point.translate(letters) for point in points]
    if not set(points) <= set(COMPASS):
        return None
    compass = _TWELVE if set(points) == set(_TWELVE) else COMPASS
    return 360 / len(compass) * np.array([compass.index(point) for point in points])


def range_directions(labels: Sequence[str]) -> np.ndarray | None:
    """The middles of sectors such as 345-15."""
    ranges = [_RANGE.fullmatch(_plain(label)) for label in labels]
    if not all(ranges):
        return None
    start, end = np.array([found.groups() for found in ranges if found], float).T
    return (start + (end - start) % 360 / 2).round(6)


def speed_bin(label: str) -> tuple[float, float] | None:
    """The edges. They are equal for a bare number, and the upper one may be infinite.

    >>> speed_bin("<2.5 m/s"), speed_bin("2,5 - 5"), speed_bin("25+"), speed_bin("7")
    ((0.0, 2.5), (2.5, 5.0), (25.0, inf), (7.0, 7.0))
    """
    text = _plain(label)
    if found := _RANGE.fullmatch(text):
        return float(found[1]), float(found[2])
    if found := re.fullmatch(rf"(?:<=?|under|below|upto|bis){_NUMBER}", text):
        return 0.0, float(found[1])
    if found := re.fullmatch(rf"(?:>=?|over|above|über|ab){_NUMBER}|{_NUMBER}(?:\+|-inf|-)", text):
        return float(found[1] or found[2]), np.inf
    return (float(text), float(text)) if re.fullmatch(_NUMBER, text) else None


def speed_centres(bins: Sequence[tuple[float, float]]) -> np.ndarray | None:
    """The middle of each bin, or None if they overlap. An open bin is as wide as the one below it."""
    distinct, which = np.unique(np.array(bins), axis=0, return_inverse=True)
    low, high = distinct.T.copy()
    if (low == 0).all() and low.size > 1:  # each is labelled by its upper edge, as in "<4", "<5"
        low[1:] = high[:-1]
    elif low.size > 2 and (low[1:] == 0).sum() == low.size - 2 and np.isinf(high[-1]):
        low[1:-1] = high[:-2]
    if low.size > 1 and np.isinf(high[-1]):
        high[-1] = low[-1] + (high[-2] - low[-2])
    if np.isinf(high).any() or (high < low).any() or (low[1:] < high[:-1]).any() or low[0] < -1:
        return None
    return np.maximum((low + high) / 2, 0)[which.ravel()]
