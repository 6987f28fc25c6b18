"""The length scale of turbulence, from fast records of the wind speed."""

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.provenance import assumptions_of
from tifield._units import number_within
from tifield.measure._records import times_of, values_of
from tifield.measure._statistics import measured
from tifield.typing import Quantity

_LEAST_SAMPLES = 60  # in a period
_LEAST_COVER, _LONGEST_GAP = 0.95, 3.5  # of a period's samples; in steps
_LEAST_STEPS, _LEAST_SCALES = 2, 20  # steps to a time scale, and time scales to a period


def length_scale(series: xr.Dataset, *, period: Quantity = 600) -> xr.Dataset:
    """The integral length scale of the along-wind turbulence, from fast samples of the wind speed.

    In each period, the autocorrelation of the wind speed is integrated up to its first zero. Taylor's hypothesis turns
    that time scale into a length. The scale is uncertain, because a period shows no eddies longer than itself, and a
    trend counts as an eddy.

    Parameters
    ----------
    series
        Samples of `wind_speed` over `time` at one height, with 60 or more in a period. The scale cannot be found from
        10-minute records.
    period
        The length of a period in seconds, from 10 to 86,400.

    Returns
    -------
    xarray.Dataset
        `length_scale` L in m, the mean `wind_speed` U in m/s, and `frequency_scale` U/L in 1/s. They lie over `time`,
        the start of each period. They are NaN where over 5 % of the samples are missing, or three in a row, and where
        the wind speed never changes.

    References
    ----------
    Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
    Laboratory, section 2.2 and eq. 6.
    """
    time, seconds = times_of(series, "series"), number_within(period, "s", "period", 10, 86_400)
    speed = values_of(series, "wind_speed", ("time",), "series")
    elapsed = (time - time[0]) / np.timedelta64(1, "s")
    step = float(np.median(np.diff(elapsed))) if time.size > 1 else np.inf
    if (samples := round(seconds / step)) < _LEAST_SAMPLES:
        raise InputError(
            f"series: its records are {step:g} s apart, so a period of {seconds:g} s has under {_LEAST_SAMPLES} "
            "samples. Give the samples themselves, such as one a second."
        )
    starts = np.flatnonzero(np.diff((elapsed + step / 2) // seconds, prepend=-1))
    mean, scale = np.full((2, starts.size), np.nan)
    for number, (at, values) in enumerate(zip(np.split(elapsed, starts[1:]), np.split(speed, starts[1:]), strict=True)):
        at, values = at[~np.isnan(values)], values[~np.isnan(values)]
        if values.size >= _LEAST_COVER * samples and np.diff(at).max() <= _LONGEST_GAP * step and np.ptp(values) > 0:
            even = np.interp(np.arange(at[0], at[-1] + step / 2, step), at, values)
            mean[number], scale[number] = even.mean(), step * _integral_scale(even - even.mean())
    if np.isnan(scale).all():
        raise InputError(f"series: fills no period of {seconds:g} s with wind speeds that vary. Give a longer series.")

    notes, usual = assumptions_of(series), np.nanmedian(scale)
    notes.append(f"{np.isfinite(scale).sum():,} of {scale.size:,} periods have a scale. Trends are not removed.")
    if usual < _LEAST_STEPS * step:
        notes.append(warn(f"The time scale, {usual:.2g} s, is too short for steps of {step:g} s. Give faster samples."))
    if usual > seconds / _LEAST_SCALES:
        text = f"The time scale, {usual:.0f} s, is long for periods of {seconds:g} s, which cut it short"
        notes.append(warn(f"{text}. Give a longer period."))
    found = {"length_scale": mean * scale, "wind_speed": mean, "frequency_scale": 1 / scale}
    variables = {name: ("time", values) for name, values in found.items()}
    return measured("Length scale", variables, {"time": series.variables["time"][starts]}, notes, period=seconds)


def _integral_scale(fluctuation: np.ndarray) -> float:
    """In steps. With the mean removed, the autocorrelation always has a zero."""
    size = fluctuation.size
    covariance = np.fft.irfft(np.abs(np.fft.rfft(fluctuation, 2 * size)) ** 2)[:size]
    correlation = covariance / covariance[0]
    past = int(np.argmax(correlation <= 0))
    last = correlation[past - 1]
    return float(correlation[:past].sum() - (1 + last) / 2 + last**2 / (last - correlation[past]) / 2)
