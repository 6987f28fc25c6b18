"""From the tally of some cells to their extreme winds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tifield.site._extremes import fits
from tifield.site._extremes.spectrum import spectral_factor
from tifield.site._extremes.tally import CELL, COVERAGE, MAXIMUM, PEAK, PEAK_YEAR, Tally

OF_MAXIMA: dict[str, Callable[[np.ndarray, np.ndarray], fits.Estimate]] = {
    "weighted_moments": fits.weighted_moments,
    "moments": fits.moments,
    "likelihood": fits.likelihood,
    "least_squares": fits.line,
}
OF_STORMS = ("storms", "storms_squared", "peaks_over_threshold")
OF_WEIBULL = ("ewts", "ewts_gumbel", "ewts_davenport")
LEAST_STORMS = 10
_LEAST_MAXIMA = 3
_ROUNDING = 1e-9


def is_whole(coverage: np.ndarray, least: float) -> np.ndarray:
    return (coverage >= least - _ROUNDING) & (coverage > 0)


class Estimator(NamedTuple):
    method: str
    period: float
    min_coverage: float
    is_coarse: np.ndarray
    """Whether each year takes the spectral correction."""

    @property
    def least_years(self) -> int:
        return _LEAST_MAXIMA if self.method in OF_MAXIMA else 1

    @property
    def names(self) -> list[str]:
        """Of the first rows of the result. The annual maxima follow, and then each year's coverage."""
        own = ["storms", "storm_threshold"] if self.method in OF_STORMS else []
        own += ["average_speed", "weibull_shape"] if self.method in OF_WEIBULL else []
        common = ["speed_extreme", "speed_extreme_error", "extreme_variation", "gumbel_location", "gumbel_scale"]
        return [*common, "spectral_factor", "years", *own]

    def by_year(self, tally: Tally) -> tuple[np.ndarray, np.ndarray]:
        """The tally's rows over year × cell, with NaN for the maxima of broken years; and which years are whole."""
        rows, cells = next(iter(tally.years.values())).shape
        table = np.zeros((rows, self.is_coarse.size, cells))
        for year, own in tally.years.items():
            table[:, year] = own
        # A year with no wind at all is a dead sensor's.
        whole = is_whole(table[COVERAGE], self.min_coverage) & (table[MAXIMUM] > 0)
        table[MAXIMUM, ~whole] = np.nan
        return table, whole

    def rows(self, tally: Tally) -> np.ndarray:
        """As `names` lists them, over rows × cells."""
        table, whole = self.by_year(tally)
        own: list[np.ndarray]
        # The scatter rule of edition 4 takes its Gumbel line through the values of 50 and 100 years.
        period, years = np.array([[self.period], [50.0], [100.0]]), whole.sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):  # cells with no data are NaN
            factor = np.where(years > 0, 1.0, np.nan) if tally.spectrum is None else spectral_factor(tally.spectrum)
            factors = np.where(self.is_coarse[:, None], factor, 1.0)
            if self.method in OF_MAXIMA:
                speed, error, own = *self._of_maxima(table[MAXIMUM] * factors, years, period), []
            elif self.method in OF_STORMS:
                speed, error, own = self._of_storms(tally, table[COVERAGE] * whole, factors, period)
            else:
                speed, error, own = self._of_weibull(table[COVERAGE:] * whole, period)
            y50, y100 = fits.reduced_variate(period[1:])
            scale = (speed[2] - speed[1]) / (y100 - y50)
            location = speed[1] - y50 * scale
            variation = fits.GUMBEL_SPREAD * scale / (location + np.euler_gamma * scale)
        found = [speed[0], error[0], variation, location, scale, factor, years, *own]
        rows = np.vstack([*found, table[MAXIMUM], np.minimum(table[COVERAGE], 1)])
        return rows.reshape(len(rows), *tally.shape)

    def _of_maxima(self, maxima: np.ndarray, years: np.ndarray, period: np.ndarray) -> fits.Estimate:
        found, ordered = np.full((2, len(period), years.size), np.nan), np.sort(maxima, axis=0)
        for count in np.unique(years[years >= self.least_years]):
            cells = years == count
            found[:, :, cells] = OF_MAXIMA[self.method](ordered[:count, cells], period)
        return found[0], found[1]

    def _of_storms(
        self, tally: Tally, coverage: np.ndarray, factors: np.ndarray, period: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        assert tally.storms is not None
        assert tally.threshold is not None
        storms = tally.storms[:, coverage[tally.storms[PEAK_YEAR].astype(int), tally.storms[CELL].astype(int)] > 0]
        cell, year = storms[[CELL, PEAK_YEAR]].astype(int)
        peaks = storms[PEAK] * factors[year, cell]
        peaks, counts = peaks[np.lexsort((peaks, cell))], np.bincount(cell, minlength=coverage.shape[1])
        first, rate = np.cumsum(counts) - counts, counts / coverage.sum(axis=0)
        # The threshold rises with the peaks, so that their excess is scaled and not shifted.
        threshold = tally.threshold * np.bincount(cell, factors[year, cell], counts.size) / counts
        found = np.full((2, len(period), counts.size), np.nan)
        for count in np.unique(counts[counts >= LEAST_STORMS]):
            cells = counts == count
            own = peaks[first[cells] + np.arange(count)[:, None]]
            if self.method == "peaks_over_threshold":
                found[:, :, cells] = fits.exponential_excess(own, period, rate[cells], threshold[cells])
            else:
                fit = fits.line if self.method == "storms" else fits.line_of_squares
                found[:, :, cells] = fit(own, period, rate[cells])
        return found[0], found[1], [counts, tally.threshold]

    def _of_weibull(self, sums: np.ndarray, period: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """`sums` holds the time, V and V² by year. The error is the jackknife's, which leaves out each year in turn."""

        def estimate(total: np.ndarray, period: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
            mean = total[1] / total[0]
            shape = fits.weibull_shape(mean, total[2] / total[0])
            return mean * fits.ewts_ratio(shape, period, self.method.partition("_")[2]), [mean, shape]

        speed, own = estimate(sums.sum(axis=1), period)
        without, used = estimate(sums.sum(axis=1, keepdims=True) - sums, period[0])[0], sums[0] > 0
        years = used.sum(axis=0)
        apart = np.where(used, without - np.where(used, without, 0).sum(axis=0) / years, 0)
        error = np.where(years > 1, np.sqrt((years - 1) / years * (apart**2).sum(axis=0)), np.nan)
        return speed, error[None], own
