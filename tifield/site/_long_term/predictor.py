"""The long-term series of one place, from bare arrays."""

from typing import Any, NamedTuple

import numpy as np

from tifield._schema.bins import wrapped
from tifield.site._dated import DAY
from tifield.site._long_term.lines import LEAST_CORRELATION, LEAST_PAIRS, fitted_lines, held_out, sums_by_sector
from tifield.site._long_term.mast_traits import sectors_of, sigma_like_mast, veer_at
from tifield.site._long_term.periods import Pairing, best_offset, months_of
from tifield.site._sensor_faults import plausible

OVER_TIME = ("wind_speed", "wind_direction", "sigma")
BY_SECTOR = ("fit_slope", "fit_intercept", "r_squared", "count", "borrowed_fit", "sector_frequency", "veer")
OVERALL = (
    "overall_r_squared",
    "overall_count",
    "concurrent_days",
    "held_out_error",
    "held_out_bias",
    "held_out_speed_error",
    "best_clock_offset",
    "clock_gain",
)


class Predictor(NamedTuple):
    method: str
    sectors: int
    min_coverage: float
    fitted: Pairing
    """The periods that the lines are fitted to."""
    finest: Pairing
    """The shortest that both series resolve, for the clocks and the veer."""

    def predict(self, *arrays: np.ndarray) -> tuple[Any, ...]:
        """Of the mast's speed, direction and σ, and the reference's speed and direction. What one lacks is NaN."""
        names = [(name, "series") for name in OVER_TIME] + [(name, "reference") for name in OVER_TIME[:2]]
        mast_speed, mast_direction, mast_sigma, speed, direction = (
            plausible(np.asarray(values, float), *name) for values, name in zip(arrays, names, strict=True)
        )
        fitted, finest, sectors = self.fitted, self.finest, self.sectors
        x, y = fitted.reference.mean(speed, self.min_coverage), fitted.mast.mean(mast_speed, self.min_coverage)
        both = ~np.isnan(x + y)
        x, y, sector = x[both], y[both], self._sector(fitted.reference.direction(direction)[both])
        sums = sums_by_sector(x, y, sector, sectors)
        lines = fitted_lines(sums, self.method)
        is_sound = x.size >= LEAST_PAIRS and lines.correlation[-1] >= LEAST_CORRELATION
        month = months_of(fitted.edges[:-1][both])
        errors = held_out(x, y, sector, month, sums, self.method) if is_sound else (np.nan,) * 3

        fine = finest.reference.mean(speed, self.min_coverage)
        clock = best_offset(finest.mast.mean(mast_speed, self.min_coverage), fine, finest.edges[1] - finest.edges[0])
        veer = veer_at(direction, finest.reference.direction(direction), finest.mast.direction(mast_direction), fine)
        sector, turned = self._sector(direction), ~np.isnan(veer)
        site_speed = np.maximum(lines.predict(speed, sector), 0) if is_sound else np.full(speed.shape, np.nan)
        site_direction = np.where(turned, wrapped(direction + veer), direction)
        sigma = sigma_like_mast(site_speed, site_direction, mast_speed, mast_direction, mast_sigma)

        with np.errstate(invalid="ignore"):  # a sector with no wind has no veer
            total, count = (np.bincount(sector[turned], part, sectors + 1) for part in (veer[turned], None))
            frequency = np.bincount(sector, ~np.isnan(speed), sectors + 1) / np.count_nonzero(~np.isnan(speed))
            r_squared = lines.correlation**2
            by_sector = (
                lines.slope,
                lines.intercept,
                r_squared,
                lines.pairs,
                lines.is_borrowed,
                frequency,
                total / count,
            )
        overall = (r_squared[-1], x.size, np.diff(fitted.edges)[both].sum() / DAY, *errors, *clock)
        return site_speed, site_direction, sigma, *(own[:-1].astype(float) for own in by_sector), *map(float, overall)

    def _sector(self, direction: np.ndarray) -> np.ndarray:
        """One sector needs no direction."""
        return np.zeros(direction.shape, int) if self.sectors == 1 else sectors_of(direction, self.sectors)
