"""The spectral correction of Larsén et al. (2012), from sums that add up over stretches of a series.

The paper was not at hand: the frequencies are PyWAsP's defaults, and the peak factor is the textbook's.
"""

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
_CELLS_AT_ONCE = 256  # whose transforms stay in the cache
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

        # f² S(f): differencing multiplies the spectrum by (2 sin(π f Δt))².
        second = 2 * days / (2 * np.pi * days * np.sinc(frequency * days)) ** 2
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
        starts, weights = np.flatnonzero(np.diff(stretch, prepend=-1)), self.weights().astype(speed.dtype)
        for start, stop in zip(starts, [*starts[1:], len(speed)], strict=True):
            if stop - start < _LEAST_FILLED * self.size:
                continue
            for first in range(0, speed.shape[1], _CELLS_AT_ONCE):
                cells = slice(first, first + _CELLS_AT_ONCE)
                sums[:, cells] += self._of_stretch(speed[start:stop, cells], slot[start:stop], weights)
        return sums

    def _of_stretch(self, speed: np.ndarray, slot: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if not np.array_equal(slot, np.arange(self.size)):
            given, speed = speed, np.full((self.size, speed.shape[1]), np.nan, speed.dtype)
            speed[slot] = given
        change = np.empty(speed.shape, speed.dtype)
        np.subtract(speed[1:], speed[:-1], out=change[:-1])
        change[-1] = 0
        count, total = np.full(speed.shape[1], float(self.size)), np.einsum("tc->c", speed)
        changes = count - 1
        if np.isnan(total).any():
            is_gap, is_unknown = np.isnan(speed), np.isnan(change)
            count, changes = count - _count(is_gap), changes - _count(is_unknown)
            speed, change[is_unknown] = np.where(is_gap, 0, speed), 0
            total = np.einsum("tc->c", speed)
        # The real and imaginary parts lie side by side, so one pass in place squares both.
        parts = scipy.fft.rfft(change, axis=0).view(speed.dtype)
        moments = weights @ np.square(parts, out=parts)
        moments = (moments[:, ::2] + moments[:, 1::2]) * count / np.maximum(changes, 1)
        plain = [count, total, np.einsum("tc,tc->c", speed, speed)]
        return np.vstack([*plain, moments]) * (count >= _LEAST_FILLED * self.size)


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
