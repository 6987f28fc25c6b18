"""The spectral correction of Larsén et al. (2012), from sums that add up over stretches of a series.

The paper was not at hand: the frequencies are PyWAsP's defaults, and the peak factor is the textbook's.
"""

import itertools
from typing import NamedTuple

import numpy as np
import scipy.fft

from tifield.site._dated import DAY

# In cycles a day: where the tail starts, where ten-minute means end, and the band that sets the tail's level.
_CROSSOVER, _HIGHEST, _BAND = 0.8, 72.0, (0.6, 0.9)
COARSEST = DAY / 2
"""The longest time step that resolves that band."""
_STRETCH = 20 * DAY
_LEAST_FILLED = 0.8
_CELLS_AT_ONCE, _LANES = 1024, 128  # whose differences, and whose transforms, stay in the cache
_SUMS = 7


class Stretches(NamedTuple):
    """A series cut into stretches of 20 days, so that no transform needs the whole of it."""

    step: float
    """In seconds."""

    @property
    def size(self) -> int:
        return round(_STRETCH / self.step)

    def slots(self, seconds: np.ndarray) -> np.ndarray:
        return np.rint(seconds / self.step).astype(np.int64)

    def weights(self) -> np.ndarray:
        """What turns the squared transform of a stretch's differences into four moments of its spectrum.

        Those are the variance above the crossover, the second moment below it and in all, and the tail's level.
        """
        days = self.step / DAY
        frequency, width = scipy.fft.rfftfreq(self.size, days), 1 / (self.size * days)

        def within(low: float, high: float) -> np.ndarray:
            return np.maximum(np.minimum(frequency + width / 2, high) - np.maximum(frequency - width / 2, low), 0)

        # f² S(f): differencing multiplies the spectrum by (2 sin(π f Δt))², and gives one value fewer.
        second = 2 * days * self.size / (self.size - 1) / (2 * np.pi * days * np.sinc(frequency * days)) ** 2
        above, below = within(_CROSSOVER, 0.5 / days), within(0, _CROSSOVER)
        safe = np.maximum(frequency, width)
        band = within(*_BAND) / (_BAND[1] - _BAND[0])
        return second * np.array([above / safe**2, below, above + below, band * safe ** (-1 / 3)])

    def sums(self, speed: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Of whole stretches over time × cell: the count, the sums of V and V², and the four moments times the count.

        The wind's spectrum is so steep that a short transform would leak its slow changes into the tail. That of the
        differences between records is nearly flat, and a gap in them is no jump.
        """
        speed = speed.astype(np.result_type(np.float32, speed.dtype), copy=False)
        sums = np.zeros((_SUMS, speed.shape[1]))
        stretch, slot = np.divmod(self.slots(seconds), self.size)
        edges = [*np.flatnonzero(np.diff(stretch, prepend=-1)), len(speed)]
        spans = [slice(a, b) for a, b in itertools.pairwise(edges) if b - a >= _LEAST_FILLED * self.size]
        weights = self.weights().astype(speed.dtype)
        for first in range(0, speed.shape[1], _CELLS_AT_ONCE):
            tile, own = (array[:, first : first + _CELLS_AT_ONCE] for array in (speed, sums))
            change = np.zeros((self.size, tile.shape[1]), speed.dtype)
            lanes = [change[:, at : at + _LANES] for at in range(0, tile.shape[1], _LANES)]
            # The squares of the real and the imaginary parts lie side by side.
            powers = [np.zeros((weights.shape[1], 2 * lane.shape[1]), speed.dtype) for lane in lanes]
            for span in spans:
                own[:3] += self._differenced(tile[span], slot[span], change[:-1])
                for lane, power in zip(lanes, powers, strict=True):
                    parts = scipy.fft.rfft(lane, axis=0).view(speed.dtype)
                    power += np.square(parts, out=parts)
            moments = np.hstack([np.einsum("mf,fc->mc", weights, power) for power in powers])  # BLAS would add threads
            own[3:] = moments[:, ::2] + moments[:, 1::2]
        return sums

    def _differenced(self, speed: np.ndarray, slot: np.ndarray, change: np.ndarray) -> np.ndarray:
        """The count and the sums of V and V². `change` takes the differences, scaled to the power of that count."""
        if not np.array_equal(slot, np.arange(self.size)):
            given, speed = speed, np.full((self.size, speed.shape[1]), np.nan, speed.dtype)
            speed[slot] = given
        np.subtract(speed[1:], speed[:-1], out=change)
        count, total = np.full(speed.shape[1], self.size), np.einsum("tc->c", speed)
        if not np.isnan(total).any():
            return np.array([count, total, np.einsum("tc,tc->c", speed, speed)])
        is_gap, is_unknown = np.isnan(speed), np.isnan(change)
        count, changes = count - _count(is_gap), len(change) - _count(is_unknown)
        is_filled = count >= _LEAST_FILLED * self.size
        speed = np.where(is_gap, 0, speed)
        change[is_unknown] = 0
        change *= np.sqrt(is_filled * count / self.size * len(change) / np.maximum(changes, 1)).astype(change.dtype)
        return np.array([count, np.einsum("tc->c", speed), np.einsum("tc,tc->c", speed, speed)]) * is_filled


def _count(chosen: np.ndarray) -> np.ndarray:
    return chosen.view(np.uint8).sum(axis=0, dtype=np.int32)


def spectral_factor(sums: np.ndarray) -> np.ndarray:
    """The mean annual maximum with a tail of a f^(−5/3) up to ten minutes, over that with the series' own spectrum.

    Each is Ū + √(2 m0 ln(365.25 √(m2 / m0))), with the moments m_j = ∫ f^j S df and f in cycles a day. Means over
    ten minutes peak no lower than coarser ones, so the factor is at least 1.
    """
    mean, square, variance_above, second_below, second, level = sums[1:] / sums[0]
    variance = square - mean**2

    def peak(m0: np.ndarray, m2: np.ndarray) -> np.ndarray:
        return mean + np.sqrt(2 * m0 * np.log(365.25 * np.sqrt(m2 / m0)))

    def tail(power: float) -> np.ndarray:
        return level * (_HIGHEST**power - _CROSSOVER**power) / power

    hybrid = peak(np.maximum(variance - variance_above, 0) + tail(-2 / 3), second_below + tail(4 / 3))
    return np.maximum(hybrid / peak(variance, second), 1.0)
