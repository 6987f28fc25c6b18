"""The lowest standard class that passes, and the check that rules out the one below it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tifield._classes import AVERAGE_SPEED, REFERENCE_TI
from tifield.site._grades import CAUTION, CHECKS, FAIL, UNKNOWN, Graded

SPEED_CLASSES = tuple(reversed(AVERAGE_SPEED))
TROPICAL = ("", "-T")
CLASSES = (
    *(f"{speed}{category}{tropical}" for tropical in TROPICAL for speed in SPEED_CLASSES for category in REFERENCE_TI),
    "S",
    "unknown",
)
DECIDERS = (*CHECKS, "none", "unknown")

_NONE = DECIDERS.index("none")
_CATEGORIES = np.array(list(REFERENCE_TI.values()))
# Between a pass and an excess, so that a known excess decides before a missing value does.
_UNSURE = 0.5
_NO_CLASS_HELPS = 1000.0


class Obstacle(NamedTuple):
    """The check that stands most in a class's way. Its `excess` is 0 for none, and 1 or more if it rules it out."""

    excess: np.ndarray
    check: np.ndarray

    @classmethod
    def of(cls, name: str, found: Graded) -> "Obstacle":
        """A caution counts where a higher class is the plain cure: for the speed distribution and extreme wind."""
        by_class = name in ("speed_distribution", "extreme_wind")
        blocks = (found.grade == FAIL) | ((found.grade == CAUTION) & by_class)
        size = np.maximum(found.value / found.limit, 1) if by_class or name == "air_density" else _NO_CLASS_HELPS
        return cls(np.where(blocks, size, _UNSURE * (found.grade == UNKNOWN)), np.array(DECIDERS.index(name)))

    def or_worse(self, other: "Obstacle") -> "Obstacle":
        return Obstacle(
            np.maximum(self.excess, other.excess), np.where(other.excess > self.excess, other.check, self.check)
        )

    def with_farm(self, shape: tuple[int, ...]) -> "Obstacle":
        """Over exponent × turbine × cell, with the worst of all turbines as one more."""
        excess, check = (np.broadcast_to(part, shape) for part in self)
        at = excess.argmax(axis=1)[:, None]
        return Obstacle(*(np.concatenate([part, np.take_along_axis(part, at, 1)], axis=1) for part in (excess, check)))


def lowest_class(groups: Iterable[tuple[Obstacle, Obstacle]], shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Indices into `CLASSES` and `DECIDERS`, over exponent × (the turbines, then the farm) × cell.

    A group is a speed class: its turbulence, whose `excess` is the Iref that it needs or NaN, and its other checks.
    The farm's class is not the highest of its turbines': one of IIIA and one of IIC need IIA.
    """
    code, decider, below = np.array(-1), np.array(_NONE), np.array(_NONE)
    for number, group in enumerate(groups):
        turbulence, other = (part.with_farm(shape) for part in group)
        is_missing = np.isnan(turbulence.excess)
        category = np.searchsorted(_CATEGORIES, np.nan_to_num(turbulence.excess))
        is_first = (code < 0) & (other.excess < 1) & (category < _CATEGORIES.size)
        is_unsure = is_missing | (other.excess > 0)
        code = np.where(is_first, np.where(is_unsure, len(CLASSES) - 1, number * _CATEGORIES.size + category), code)
        own = np.where(is_unsure, len(DECIDERS) - 1, np.where(category > 0, turbulence.check, below))
        decider = np.where(is_first, own, decider)
        below = np.where(
            turbulence.excess / _CATEGORIES[-1] > np.maximum(other.excess, 1), turbulence.check, other.check
        )
    return np.where(code < 0, CLASSES.index("S"), code), np.where(code < 0, below, decider)
