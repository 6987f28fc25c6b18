"""The direction sectors and speed bins of a climate."""

import numpy as np

from tifield._errors import InputError, listed

DEFAULT_SPEEDS = np.arange(1.0, 31.0)
MANY_RECORDS = 20
"""A bin with this many that is `filled` lacks σ, not wind."""
FEW_RECORDS = 50
"""A margin whose critical wind speed has fewer is uncertain."""
TRACE = 1e-20
"""The frequency of a high speed that never came, which carries that speed's rose. It counts as no wind."""


def speed_edges(centres: np.ndarray) -> np.ndarray:
    """Edges half-way between centres, and as far again outside the ends. A lone bin is 1 m/s wide.

    >>> speed_edges(np.array([0.0, 2.0, 4.0]))
    array([0., 1., 3., 5.])
    """
    steps = np.diff(centres) if centres.size > 1 else np.ones(1)
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[max(centres[0] - steps[0] / 2, 0.0)], inner, [centres[-1] + steps[-1] / 2]])


def average_speed(by_speed: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """From the frequencies over … × speed × cell. The time that the bins do not hold is taken to lie below them."""
    rest = np.maximum(1 - by_speed.sum(axis=-2), 0)
    # Below a low edge, the mean of a Rayleigh distribution is two thirds of it.
    return (speed[:, None] * by_speed).sum(axis=-2) + rest * speed_edges(speed)[0] * 2 / 3


def spans_the_wind(speed: np.ndarray) -> bool:
    """Whether these bins can give a mean speed. A few speeds are a case to study."""
    return bool(speed[0] <= 5 and speed[-1] >= 15)


def weibull_between(lower: np.ndarray, upper: np.ndarray, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The probability of a speed between two edges."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.exp(-((lower / scale) ** shape)) - np.exp(-((upper / scale) ** shape))


def wrapped(direction: np.ndarray) -> np.ndarray:
    """Directions from 0 up to, but without, 360."""
    return direction % 360 % 360  # the first gives 360 for a tiny negative number


def equal_sectors(direction: np.ndarray, place: str) -> np.ndarray:
    """The order that sorts sector centres, which must divide the circle evenly."""
    order = np.argsort(wrapped(direction))
    centres = wrapped(direction)[order]
    # Labels are often rounded: 16 sectors as 0, 22, 45, ...
    if np.abs(centres - centres[0] - np.arange(centres.size) * 360 / centres.size).max() > min(0.51, 36 / centres.size):
        raise InputError(
            f"{place}: the sector centres {listed(f'{value:g}' for value in direction)} do not divide the circle "
            "evenly. Give every sector once, in degrees, with a frequency of 0 where no wind comes from."
        )
    return order


def sector_of(direction: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The sector that holds each direction. An edge belongs to the sector clockwise of it.

    >>> sector_of(np.array([0, 360, 359, 345, 14.9, 344.9, 15]), np.arange(0.0, 360, 30))
    array([ 0,  0,  0,  0,  0, 11,  1])
    """
    return np.floor((direction - centres[0]) * centres.size / 360 + 0.5 + 1e-11).astype(np.int64) % centres.size
