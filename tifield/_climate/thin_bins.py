"""Bins with few records lean on fits to all bins, so that a handful of records cannot decide a verdict."""

import numpy as np

from tifield._climate.kernels.thin_roses import lean_roses
from tifield._climate.kernels.thin_turbulence import FULL_BIN, LEAST_OWN, lean_turbulence
from tifield._schema.bins import TRACE

FITTED = "count-weighted fits"
"""In the notes of a climate whose thin bins lean on them already."""


def leaned_turbulence(
    count: np.ndarray,
    mean: np.ndarray,
    scatter: np.ndarray,
    speed: np.ndarray,
    min_count: int = LEAST_OWN,
    full: int = FULL_BIN,
) -> tuple[np.ndarray, np.ndarray]:
    """σ and its scatter over cell × sector × speed, from each bin's own. NaN where a whole cell has too little."""
    sigma, sigma_std = np.empty(mean.shape), np.empty(mean.shape)
    counts = float(max(min_count, LEAST_OWN)), float(max(min_count, full))
    lean_turbulence(mean, scatter, count, speed.astype(float), *counts, sigma, sigma_std)
    return sigma, sigma_std


def leaned_roses(count: np.ndarray, frequency: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """The frequency over cell × speed × sector, with each speed's shared anew among its thin bins."""
    leaned = np.array(frequency, float, order="C")
    lean_roses(leaned, count, speed.astype(float), TRACE)
    return leaned


def thin_bins_note(min_count: int) -> str:
    return (
        f"Bins with under {max(min_count, FULL_BIN)} records lean on {FITTED} of sigma, its standard "
        f"deviation and the wind rose over wind speed; those with under {max(min_count, LEAST_OWN)} take the fit."
    )
