"""From maxima, storms or a Weibull distribution to the wind speeds of some return periods, with standard errors.

A fit takes samples over n × cell, sorted upward, and return periods over period × 1. Both of its results lie over
period × cell. The formulas are the textbook's, and the tests hold each standard error against simulated records.
"""

import numpy as np
from scipy.special import gamma, gammaln, polygamma

Estimate = tuple[np.ndarray, np.ndarray]
GUMBEL_SPREAD = np.pi / np.sqrt(6)
"""The standard deviation of a Gumbel distribution over its scale."""
_EVENTS = 23037  # independent ten-minute means in a year, in EWTS II


def reduced_variate(period: np.ndarray) -> np.ndarray:
    """y = −ln(−ln(1 − 1/T)). A Gumbel distribution of location β and scale α has V_T = β + α y.

    >>> print(f"{reduced_variate(np.array(50.0)):.5f}")
    3.90194
    """
    return -np.log(-np.log1p(-1 / period))


def weighted_moments(maxima: np.ndarray, period: np.ndarray) -> Estimate:
    """α = (2 b1 − x̄) / ln 2 and β = x̄ − 0.5772 α, where b1 is the mean of x_i (i − 1) / (n − 1)."""
    n, y, mean = len(maxima), reduced_variate(period), maxima.mean(axis=0)
    scale = (2 * np.linspace(0, 1, n) @ maxima / n - mean) / np.log(2)
    variance = (1.1128 * n - 0.9066) + (0.4574 * n - 1.1722) * y + (0.8046 * n - 0.1855) * y**2
    return mean + scale * (y - np.euler_gamma), scale * np.sqrt(variance / (n * (n - 1)))


def moments(maxima: np.ndarray, period: np.ndarray) -> Estimate:
    """V_T = x̄ + K s with K = (y − 0.5772) √6 / π. Its error is s √((1 + 1.14 K + 1.1 K²) / n)."""
    spread, k = maxima.std(axis=0, ddof=1), (reduced_variate(period) - np.euler_gamma) / GUMBEL_SPREAD
    return maxima.mean(axis=0) + k * spread, spread * np.sqrt((1 + 1.14 * k + 1.1 * k**2) / len(maxima))


def likelihood(maxima: np.ndarray, period: np.ndarray) -> Estimate:
    """α solves α = x̄ − Σ x w / Σ w with w = exp(−x / α), by Newton's method. The error is Cramér and Rao's bound."""
    excess, y = maxima - maxima[0], reduced_variate(period)
    scale = np.maximum(excess.std(axis=0) / GUMBEL_SPREAD, 1e-12)
    for _ in range(20):
        weight = np.exp(-excess / scale)
        first, second = ((weight * excess**power).sum(axis=0) / weight.sum(axis=0) for power in (1, 2))
        step = (scale - excess.mean(axis=0) + first) / (1 + (second - first**2) / scale**2)
        scale = np.maximum(scale - step, scale / 2)
    location = maxima[0] - scale * np.log(np.exp(-excess / scale).mean(axis=0))
    return location + scale * y, scale * np.sqrt((1.1087 + 0.5140 * y + 0.6079 * y**2) / len(maxima))


def line(peaks: np.ndarray, period: np.ndarray, rate: np.ndarray | None = None) -> Estimate:
    """Least squares of x_i on −ln(−ln(i / (n + 1))). With λ storms a year, that variate falls by ln λ."""
    n = len(peaks)
    plotted = -np.log(-np.log(np.arange(1, n + 1) / (n + 1)))
    slope_weights = (plotted - plotted.mean()) / (n * plotted.var())
    scale = slope_weights @ peaks
    y = reduced_variate(period) + (0 if rate is None else np.log(rate)) - plotted.mean()
    of_mean, shared, of_slope = _line_covariance(slope_weights)
    variance = of_mean + 2 * shared * y + of_slope * y**2 + (0 if rate is None else 1 / n)  # the rate is counted too
    # These plotting positions steepen the line of a short sample. Gringorten's are near the sample's expected values.
    steepening = slope_weights @ -np.log(-np.log((np.arange(1, n + 1) - 0.44) / (n + 0.12)))
    return peaks.mean(axis=0) + scale * y, scale / steepening * np.sqrt(variance)


def _line_covariance(slope_weights: np.ndarray) -> tuple[float, float, float]:
    """Of the mean and the slope of a standard Gumbel sample: both variances, with their covariance between.

    The k-th highest is −ln E_k, where the ordered exponential E_k has the mean μ_k = Σ 1 / (n − j) and the variance
    v_k = Σ 1 / (n − j)² over j < k. For k ≤ l the covariance is then v_k / (μ_k μ_l) to first order, and the factor
    l ψ′(l) makes it exact for the few highest of many, which weigh most.
    """
    n = slope_weights.size
    rank = np.arange(1, n + 1)
    mean = np.cumsum(1 / rank[::-1])
    early, late = np.cumsum(1 / rank[::-1] ** 2) / mean, rank * polygamma(1, rank) / mean

    def covariance(a: np.ndarray, b: np.ndarray) -> float:
        return float(late @ (b * np.cumsum(a * early) + a * np.cumsum(b * early) - a * b * early))

    even, sloped = np.full(n, 1 / n), slope_weights[::-1]
    return covariance(even, even), covariance(even, sloped), covariance(sloped, sloped)


def line_of_squares(peaks: np.ndarray, period: np.ndarray, rate: np.ndarray) -> Estimate:
    """The same line through V², which nears the Gumbel distribution sooner than V does."""
    square, error = line(peaks**2, period, rate)
    return np.sqrt(square), error / (2 * np.sqrt(square))


def exponential_excess(peaks: np.ndarray, period: np.ndarray, rate: np.ndarray, threshold: np.ndarray) -> Estimate:
    """V_T = u + A ln(λ T) for the mean excess A over the threshold u. Its error is A √((1 + ln²(λ T)) / n)."""
    excess, storms = peaks.mean(axis=0) - threshold, np.log(rate * period)
    return threshold + excess * storms, excess * np.sqrt((1 + storms**2) / len(peaks))


def weibull_shape(mean: np.ndarray, square: np.ndarray) -> np.ndarray:
    """The k whose distribution has this mean of V and of V². NaN outside 0.5 to 20."""
    inverse = np.linspace(0.05, 2, 4000)
    ratio = gammaln(1 + 2 * inverse) - 2 * gammaln(1 + inverse)
    return 1 / np.interp(np.log(square / mean**2), ratio, inverse, left=np.nan, right=np.nan)


def ewts_ratio(k: np.ndarray, period: np.ndarray, form: str) -> np.ndarray:
    """V_T / Vave by the European Wind Turbine Standards II, in the three forms that scikit-extremes gives.

    >>> [round(float(ewts_ratio(np.array(2.0), np.array(50.0), form)), 4) for form in ("", "gumbel", "davenport")]
    [4.214, 4.2708, 4.6306]
    """
    mean, log_events = gamma(1 + 1 / k), np.log(_EVENTS)
    if not form:
        return (-np.log(-np.expm1(np.log1p(-1 / period) / _EVENTS))) ** (1 / k) / mean
    c1 = c2 = np.ones_like(k)
    if form == "davenport":
        c1 = 1 - (k - 1) / (k * log_events)
        c2 = 1 + np.log(k * mean * log_events ** (1 - 1 / k)) / (k * log_events - k + 1)
    return log_events ** (1 / k - 1) * (c1 * c2 * k * log_events + reduced_variate(period)) / (c1 * k * mean)
