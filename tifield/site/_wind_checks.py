"""The checks that need the whole wind climate: turbulence, and the distribution of wind speed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, ndtri

from tifield._climate import weibull_of_moments
from tifield._schema.bins import spans_the_wind, speed_edges, weibull_between
from tifield._schema.farm import Farm
from tifield._turbulence import DesignLimits, Exposure, Method
from tifield.physics import normal_turbulence
from tifield.site._grades import Graded, at_most, graded
from tifield.site._limits import DesignBasis, Limits

_FIFTY_YEARS = float(-ndtri(1 / (50 * 365.25 * 144)))  # 4.945: one 10-minute record in 50 years, in normal deviates
_TAIL = 20.0  # m/s; a climate that ends sooner lacks the wind that loads a turbine most


class AmbientSigma(NamedTuple):
    """Of all directions together, over turbine × speed × cell."""

    representative: np.ndarray
    fifty_year: np.ndarray

    @classmethod
    def of(
        cls, exposure: Exposure, speed: np.ndarray, average: np.ndarray, row: np.ndarray, method: Method, limits: Limits
    ) -> "AmbientSigma":
        """`average` is the site's mean speed over row × cell."""
        weather = exposure.weather
        odds = weather.conditional()
        mean = (odds * weather.mean).sum(axis=1, dtype=float)
        scatter = np.sqrt((odds * (weather.scatter**2 + (weather.mean - mean[:, None]) ** 2)).sum(axis=1))
        if limits.extreme_sigma == "iform":
            extreme = iform_sigma(mean, scatter, exposure.by_speed.astype(float))
        else:
            extreme = peak_factor_sigma(mean, scatter, speed[:, None], average[:, None], limits.peak_factor)
        return cls((mean + method.scatter_factor * scatter)[row], extreme[row])


def peak_factor_sigma(
    mean: np.ndarray, scatter: np.ndarray, speed: np.ndarray, average: np.ndarray, constants: tuple[float, ...]
) -> np.ndarray:
    """σ50 = σ + kp σσ, with kp = 0.01 (Vave − 21)(V − 5) + 5 by default, as recalled from edition 4."""
    slope, of_average, of_speed, level = constants
    return mean + np.maximum(slope * (average - of_average) * (speed - of_speed) + level, 0) * scatter


def iform_sigma(mean: np.ndarray, scatter: np.ndarray, by_speed: np.ndarray) -> np.ndarray:
    """The 50-year contour of speed and a lognormal σ, by the inverse first-order reliability method.

    σ50 is the quantile Φ(√(b² − u²)) of σ at V, where u = Φ⁻¹(F(V)) and b = 4.945.
    """
    above = np.flip(np.cumsum(np.flip(by_speed, 1), axis=1), 1) - by_speed / 2
    deviates = np.sqrt(np.maximum(_FIFTY_YEARS**2 - ndtri(above.clip(1e-12, 1 - 1e-12)) ** 2, 0))
    variance = np.log1p((scatter / np.maximum(mean, 1e-9)) ** 2)
    return mean * np.exp(np.sqrt(variance) * deviates - variance / 2)


class Utilisation(NamedTuple):
    """The greatest σ over its limit, with that limit as an intensity and its speed."""

    ratio: np.ndarray
    limit: np.ndarray
    speed: np.ndarray

    @classmethod
    def of(cls, sigma: np.ndarray, limit: np.ndarray, design: DesignLimits) -> "Utilisation":
        ratio, at = design.greatest_ratio(np.ascontiguousarray(sigma), limit)
        speed = np.where(np.isnan(ratio) | (design.speed[at] == 0), np.nan, design.speed[at])
        return cls(ratio, np.take_along_axis(limit, at, axis=1) / speed, speed)

    def or_worse(self, other: "Utilisation") -> "Utilisation":
        """An excess that is known counts before a value that is not."""
        taken = (other.ratio > np.where(np.isnan(self.ratio), 1, self.ratio)) | (
            np.isnan(other.ratio) & (self.ratio <= 1)
        )
        return Utilisation(*(np.where(taken, new, old) for new, old in zip(other, self, strict=True)))

    def graded(self, harmless: np.ndarray | bool = False) -> Graded:
        value = np.where(np.isinf(self.ratio) | np.isnan(self.limit), self.ratio, self.ratio * self.limit)
        return graded(value, self.limit, self.ratio <= 1, harmless)


def around_rated(farm: Farm, speed: np.ndarray, shares: tuple[float, ...]) -> np.ndarray:
    """Turbine × speed: where edition 4 holds the ambient turbulence to the normal model, for ultimate loads."""
    low, high = (share * farm.rated_speed[:, None] for share in shares)
    return at_most(low, speed) & at_most(speed, np.minimum(high, farm.cut_out_speed[:, None]))


@dataclass(frozen=True)
class SpeedWeights:
    """How much each speed bin loads each turbine: σ1^m while it runs."""

    speed: np.ndarray
    exponents: np.ndarray
    """The user's, then that of `Limits.distribution_wohler`."""
    weights: np.ndarray
    """Exponent × turbine × speed; NaN if the bins are too few for a distribution."""

    @classmethod
    def of(cls, farm: Farm, speed: np.ndarray, wohler: np.ndarray, limits: Limits) -> "SpeedWeights":
        exponents = np.append(wohler, limits.distribution_wohler)
        running = at_most(farm.cut_in_speed[:, None], speed) & at_most(speed, farm.cut_out_speed[:, None])
        sigma = running * normal_turbulence(speed, 1.0)
        is_whole = spans_the_wind(speed) & (speed[-1] >= np.minimum(farm.cut_out_speed, _TAIL)) & running.any(axis=1)
        top = np.where(is_whole, sigma.max(axis=1), np.nan)
        return cls(speed, exponents, (sigma / top[:, None]) ** exponents[:, None, None])

    def sums(self, by_speed: np.ndarray) -> np.ndarray:
        """Exponent × turbine × cell, from p(V) over turbine × speed × cell."""
        return np.einsum("ets,tsc->etc", self.weights, by_speed.astype(float))

    def design_bins(self, basis: DesignBasis) -> np.ndarray:
        """The design's p(V) over turbine × speed × 1."""
        edges, scale = speed_edges(self.speed), basis.average_speed / gamma(1 + 1 / basis.weibull_shape)
        bins = weibull_between(edges[:-1], edges[1:], scale, basis.weibull_shape)
        return np.broadcast_to(bins, self.weights.shape[1:])[..., None]

    def graded(self, site: dict[str, np.ndarray], basis: DesignBasis, limits: Limits, edition_4: bool) -> Graded:
        """R = [Σ p_site σ1^m / Σ p_design σ1^m]^(1/m) ≤ 1, for the worse of two exponents.

        Edition 4 also admits 6.5 r − 4.5 ≤ k ≤ 8 − 6 r, with r the mean speed over Vave. An excess is then a caution.
        """
        ratios = (site["load_sums"] / self.sums(self.design_bins(basis))) ** (1 / self.exponents[:, None, None])
        value, harmless = np.maximum(ratios[:-1], ratios[-1]), np.False_
        if edition_4:
            shape, share = site["weibull_shape"], site["average_speed"] / basis.average_speed
            rise, start, end, fall = limits.weibull_shape_bounds
            least = np.maximum(rise * share - start, limits.least_weibull_shape)
            is_admitted = (shape >= least) & (shape <= end - fall * share)
            harmless = is_admitted & (basis.weibull_shape == 2)
        return graded(value, np.ones(1), at_most(value, 1.0), harmless)

    def pdf_ratio(self, by_speed: np.ndarray, basis: DesignBasis) -> np.ndarray:
        """The standard's literal test: the site's probability over the design's, at most, from Vave to 2 Vave."""
        inside = (at_most(basis.average_speed, self.speed) & at_most(self.speed, 2 * basis.average_speed))[..., None]
        ratios = np.where(inside, by_speed / np.where(inside, self.design_bins(basis), 1), 0)
        return np.where(inside.any(axis=1), ratios.max(axis=1), np.nan)


def weibull_shape(by_speed: np.ndarray, speed: np.ndarray, average: np.ndarray) -> np.ndarray:
    """The k that keeps the mean speed and the power density, over row × cell."""
    return weibull_of_moments(average, (by_speed * speed[:, None] ** 3).sum(axis=1))[1]
