"""The dips in power behind neighbours, and the turn of the vanes that lays them where the layout has them."""

from dataclasses import dataclass

import numpy as np

from tifield._errors import InputError
from tifield._schema.climate import wind_climate
from tifield._wakes import wake_flow
from tifield.measure._geometry import links_within, whole_degrees
from tifield.measure._records import Records
from tifield.measure._statistics import FOLDS

PARTIAL_LOAD = (0.1, 0.9)
LEAST_DIP = 0.25
"""Of the modelled one."""
_NEIGHBOURS, _WIDEST_GAP = 3, 12.0


@dataclass(frozen=True)
class Dips:
    power: list[np.ndarray]
    rated: np.ndarray
    pairs: np.ndarray
    template: np.ndarray
    """The modelled contrast, pair × whole degree."""

    @classmethod
    def of(cls, records: Records) -> "Dips":
        pairs = _pairs(records)
        return cls(records.by_turbine("power"), records.rated, pairs, _modelled(records, pairs))

    def contrast(self, pair: int, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The records in which both run and one is in partial load, and their contrast."""
        first, second = (self.power[turbine] / self.rated[turbine] for turbine in self.pairs[pair])
        higher = np.maximum(first, second)
        used = (higher > PARTIAL_LOAD[0]) & (higher < PARTIAL_LOAD[1]) & (np.minimum(first, second) > 0)
        at = np.flatnonzero(used & ~np.isnan(direction))
        return at, _contrast(first[at], second[at])

    def sums(self, direction: np.ndarray, fold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sums and counts of the contrasts, as fold × pair × whole degree."""
        index = 360 * fold + whole_degrees(direction)
        sums, counts = np.zeros((2, FOLDS, len(self.pairs), 360))
        for pair in range(len(self.pairs)):
            at, contrast = self.contrast(pair, direction)
            for total, weights in ((sums, contrast), (counts, None)):
                total[:, pair] = np.bincount(index[at], weights, FOLDS * 360).reshape(FOLDS, 360)
        return sums, counts

    def best_shift(self, sums: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
        """The shift at which the template explains the most, with a level for each pair; and the scale it takes."""
        total = np.maximum(counts.sum(axis=1, keepdims=True), 1)
        product = at_each_shift(sums - counts * sums.sum(axis=1, keepdims=True) / total, self.template)
        square = at_each_shift(counts, self.template**2) - at_each_shift(counts, self.template) ** 2 / total
        return peak_of(product.sum(axis=0), square.sum(axis=0))


def at_each_shift(by_degree: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    return np.fft.irfft(np.conj(np.fft.rfft(by_degree)) * np.fft.rfft(pattern), 360)


def peak_of(product: np.ndarray, square: np.ndarray) -> tuple[float, float]:
    """The best shift and its scale, from the sums of contrast × template and of template² at each whole shift."""
    square = np.maximum(square, 1.0)  # a shift that puts no dip among the records explains nothing
    score = product / np.sqrt(square)
    best = int(score.argmax())
    before, peak, after = score.take([best - 1, best, best + 1], mode="wrap")
    return best + (before - after) / (2 * (before - 2 * peak + after) or 1), product[best] / square[best]


def _pairs(records: Records) -> np.ndarray:
    links = links_within(records.farm, _WIDEST_GAP)
    has_data = np.isin(records.farm.names, records.scada.turbine.values.astype(str))
    near = [
        (own, int(other))
        for own in np.flatnonzero(has_data).tolist()
        for other in [s for s in links.of(own).source if has_data[s]][:_NEIGHBOURS]
    ]
    if not near:
        raise InputError(
            f"scada: has no two turbines within {_WIDEST_GAP:g} rotor diameters, so no wake shows north. Find the "
            "offsets from a mast or a survey, and give them to free_stream()."
        )
    return np.unique(np.sort(near, axis=1), axis=0)


def _contrast(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Negative in the one's wake and positive in the other's, so that half a turn cannot pass for none."""
    return (first - second) / (first + second)


def _modelled(records: Records, pairs: np.ndarray) -> np.ndarray:
    """Only the places of the dips matter, so usual values serve for the rest."""
    speed = 0.6 * float(np.median(records.farm.rated_speed))
    climate = wind_climate(frequency=1.0, speed=[speed], ti=0.08, sigma_std=0)
    flow = wake_flow(records.farm.dataset.drop_dims("rule", errors="ignore"), climate, direction_std=4)
    power = flow.power.values[..., 0] / records.rated[:, None] + 1e-9
    return _contrast(power[pairs[:, 0]], power[pairs[:, 1]])
