"""Jumps of the direction that all vanes agree on, which only the dips in power can show."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tifield.measure._geometry import whole_degrees
from tifield.measure._statistics import FOLDS, jackknife_error, turn
from tifield.measure._vanes.dips import LEAST_DIP, Dips, at_each_shift, peak_of
from tifield.measure._vanes.steps import changes_of_level, confirmed

_MOST_PAIRS = 16
_LEAST_JUMP, _SIGNIFICANT = 8.0, 4.0  # degrees, and standard errors
_PENALTY = 2.0  # of what the dips explain on a usual day
_REACH = 6  # days on either side, within which a jump is dated to the record
_KNOWN_DATE = 10.0  # the log of the odds that vanes move with those that are known to have moved
_ALIKE_RECORDS = 6  # so many in a row share their error


@dataclass(frozen=True)
class DailyDips:
    """How well each whole shift of the direction explains the power, on each day that has records."""

    direction: np.ndarray
    first: np.ndarray
    """Each day's first record, and then the end."""
    product: np.ndarray
    square: np.ndarray
    """Day × shift, as in `peak_of`."""
    contrasts: list[tuple[np.ndarray, np.ndarray, np.ndarray]]
    """Each pair's records, their contrast and its template, both less their usual level."""

    @classmethod
    def of(cls, dips: Dips, direction: np.ndarray, day: np.ndarray) -> "DailyDips":
        days, degree = int(day[-1]) + 1, whole_degrees(direction)
        running = np.array([np.count_nonzero(power > 0) for power in dips.power])
        worth = (dips.template**2).sum(axis=1) * running[dips.pairs].min(axis=1)
        (product, square), contrasts = np.zeros((2, days, 360)), []
        for pair in np.argsort(-worth, kind="stable")[:_MOST_PAIRS]:
            at, contrast = dips.contrast(pair, direction)
            if at.size:
                contrast, template = contrast - np.median(contrast), dips.template[pair]
                template, index = template - np.median(template), 360 * day[at] + degree[at]
                for total, weights, pattern in ((product, contrast, template), (square, None, template**2)):
                    total += at_each_shift(np.bincount(index, weights, days * 360).reshape(days, 360), pattern)
                contrasts.append((at, contrast, template))
        kept = np.flatnonzero(square.sum(axis=1) > 1e-6)
        return cls(direction, np.append(np.searchsorted(day, kept), day.size), product[kept], square[kept], contrasts)

    def shift(self, low: int, high: int) -> tuple[float, float]:
        """What to add to the direction from one day up to another, and its error, which is infinite with no dips."""
        if high - low < FOLDS:
            return 0.0, np.inf
        product, square = self.product[low:high], self.square[low:high]
        shift, depth = peak_of(whole := product.sum(axis=0), squares := square.sum(axis=0))
        # Runs of days are left out, because one spell of weather errs alike.
        runs = np.array_split(np.arange(high - low), FOLDS)
        others = [peak_of(whole - product[run].sum(axis=0), squares - square[run].sum(axis=0))[0] for run in runs]
        error = jackknife_error(turn(np.array(others) - shift))
        return shift, error if depth >= LEAST_DIP else np.inf

    def step(self, low: int, at: int, high: int) -> tuple[float, float]:
        """By how much the shift changes on a day, and the error of that."""
        (before, one), (after, other) = self.shift(low, at), self.shift(at, high)
        return turn(after - before), float(np.hypot(one, other))

    def day_of(self, record: int) -> int:
        return int(np.searchsorted(self.first[:-1], record))

    def jumps(self, known: list[int]) -> list[tuple[int, float, float]]:
        """The record, the change of the offset and its error. `known` are the records at which single vanes jump."""
        days = len(self.product)
        if days < 2 * FOLDS:
            return []

        def strength(low: int, at: int, high: int) -> float:
            size, error = self.step(low, at, high)
            return abs(size) / max(_LEAST_JUMP, _SIGNIFICANT * error)

        starts: list[int] = []
        for _ in range(2):  # jumps blur the dips, so their depth is taken again between those of the first round
            depth = self._depth(starts)
            cost = depth**2 * self.square - 2 * depth * self.product
            starts = changes_of_level(cost, _PENALTY * max(-cost.min(axis=1).mean(), 1e-9))
        starts = confirmed(starts, days, strength)
        spans = pairwise(pairwise([0, *starts, days]))
        return [(self._dated(low, at, high, depth, known), *self.step(low, at, high)) for (low, at), (_, high) in spans]

    def _depth(self, starts: list[int]) -> float:
        spans = list(pairwise([0, *starts, len(self.product)]))
        depths = [peak_of(self.product[a:b].sum(axis=0), self.square[a:b].sum(axis=0))[1] for a, b in spans]
        return max(float(np.average(depths, weights=[b - a for a, b in spans])), LEAST_DIP)

    def _dated(self, low: int, at: int, high: int, depth: float, known: list[int]) -> int:
        """The likeliest record, by the power and by the leap in the direction itself."""
        shifts = self.shift(low, at)[0], self.shift(at, high)[0]
        start, stop = self.first[[max(at - _REACH, (low + at) // 2 + 1), min(at + _REACH, (at + high) // 2)]]
        gain, misses = np.zeros(stop - start), [np.zeros(1)]
        for records, contrast, template in self.contrasts:
            part = slice(*np.searchsorted(records, [start, stop]))
            old, new = (
                (contrast[part] - depth * template[whole_degrees(self.direction[records[part]] + shift)]) ** 2
                for shift in shifts
            )
            gain[records[part] - start] += new - old
            misses.append(np.minimum(old, new))
        odds = (gain.cumsum() - gain) / (2 * _ALIKE_RECORDS * max(np.concatenate(misses).mean(), 1e-6))
        seen = np.flatnonzero(~np.isnan(self.direction[start:stop]))
        if seen.size < 2:
            return int(self.first[at])
        leap = turn(np.diff(self.direction[start + seen]))
        usual = max(np.median(np.abs(leap)), 0.5) * np.sqrt(np.diff(seen))
        odds[seen[1:]] += 2 * np.log((usual**2 + leap**2) / (usual**2 + turn(leap + shifts[1] - shifts[0]) ** 2))
        odds[[record - start for record in set(known) if start <= record < stop]] += _KNOWN_DATE
        return int(start + seen[odds[seen].argmax()])
