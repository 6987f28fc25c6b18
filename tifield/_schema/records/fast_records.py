"""Records faster than a minute, averaged to the ten minutes over which IEC 61400-1 defines turbulence."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, warn_once
from tifield._schema.records.durations import seconds_of, time_steps
from tifield._schema.variables import SPEED, TABLE, attributes
from tifield._units import magnitude

_PERIOD = 600
_FAST = 59.5  # s; the stamps of one-minute records may waver
_LEAST_COVER = 0.8  # of the ten minutes; a shorter stretch has less scatter
_COARSE = 10.5  # s; means over longer than this have lost much of the scatter
_SHORT_STEP = np.timedelta64(6, "m")
_ANGLES = ("wind_direction", "nacelle_direction")


def ten_minute_records(series: xr.Dataset, assumptions: list[str]) -> xr.Dataset:
    """Means over the ten minutes from each stamp, with σ from the scatter of the speeds and directions as vectors.

    A series with no dates, or with steps of a minute or more, comes back as it is. In one that has both kinds of
    step, the slow records stay as they are. A lazy series stays lazy.
    """
    time = series.indexes.get("time")
    if (
        not isinstance(time, pd.DatetimeIndex)
        or time.hasnans
        or "wind_speed" not in series
        or "time" not in series.dims
    ):
        return series
    # Each of a few stamps that are close by chance would be the only record of its ten minutes.
    gaps = np.abs(np.diff(seconds_of(time))) if time.is_monotonic_increasing else np.diff(np.sort(seconds_of(time)))
    if np.count_nonzero((gaps > 0) & (gaps < _FAST)) < min(12, max(gaps.size / 2, 2)):
        return series
    stamps, which = np.unique(seconds_of(time), return_inverse=True)
    steps = _steps(stamps)
    if not (steps < _FAST).any():
        return series
    steps = steps[which]
    fast, step = steps < _FAST, float(np.median(steps[steps < _FAST]))
    if not time.is_monotonic_increasing:
        order = np.argsort(which, kind="stable")
        series, time, steps, fast = series.isel(time=order), time[order], steps[order], fast[order]
    periods = _Periods(time, steps, fast)
    if not periods.is_whole.any():
        raise InputError(
            f"series: its records come every {step:g} s, but fill no period of ten minutes, over which turbulence is "
            "defined. Give a longer series."
        )
    result = _averaged(series, periods, keeps_scatter=fast)
    assumptions.append(
        f"The records of {step:g} s are averaged to ten minutes, stamped at their start: sigma is the standard "
        f"deviation of the wind speeds{' together with their own sigma' if 'sigma' in series else ''}, and "
        f"directions are averaged as vectors. A period with under {_LEAST_COVER:.0%} of its records is a gap."
    )
    if "sigma" not in series and step > _COARSE:
        warn_once(
            f"sigma is the standard deviation of records that are {step:g} s apart. If those are means and not "
            "samples, it is too low, and the verdict too lenient. Give the logger's own sigma.",
            assumptions,
        )
    if (short := np.count_nonzero(~periods.is_whole)) > max(2, 0.1 * periods.is_whole.size):
        warn_once(f"{short:,} of {periods.is_whole.size:,} periods have too few records, and are gaps.", assumptions)
    return result


def short_records(series: xr.Dataset) -> str:
    """What to say if σ is taken over much less than ten minutes. Scatter grows with that time."""
    if "sigma" not in series or "sigma_source" in series.sigma.attrs or series.sizes.get("time", 0) < 12:
        return ""
    steps = np.diff(series.time.values[:2000])
    if steps.dtype.kind != "m" or not np.timedelta64(0, "s") < (step := np.sort(steps)[steps.size // 2]) < _SHORT_STEP:
        return ""
    return (
        f"its records come every {step / np.timedelta64(1, 'm'):.3g} min. A sigma over that time is lower than "
        "over the ten minutes of IEC 61400-1, so a verdict would be too lenient. Export records of ten minutes."
    )


def _steps(stamps: np.ndarray) -> np.ndarray:
    """The step in force at each time. Fast stamps often waver, so that no two steps in a row are equal."""
    gaps = np.diff(stamps)
    is_fast = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) < _FAST
    steady = time_steps(stamps)
    if is_fast.mean() < 0.5 and not (steady < _FAST).any():
        return steady
    own = time_steps(stamps[is_fast])
    steps = steady.copy()
    steps[is_fast] = np.where(own < _FAST, own, np.median(gaps[gaps < _FAST]))
    return np.maximum(steps, 1e-3)


class _Periods:
    """Which sorted records make up each period. A slow record is a period by itself."""

    def __init__(self, time: pd.DatetimeIndex, steps: np.ndarray, fast: np.ndarray) -> None:
        past = pd.to_timedelta(np.where(fast, time.as_unit("us").asi8 % (_PERIOD * 10**6), 0), unit="us")
        labels = time - past
        # A slow record within a period of fast ones joins it, so that times stay in order.
        number = np.maximum.accumulate(labels.as_unit("us").asi8)
        self.starts = np.flatnonzero(np.append(True, np.diff(number) > 0))
        self.time = labels[self.starts]
        self.cover = np.where(fast, steps / _PERIOD, 1.0)
        self.is_whole = np.add.reduceat(self.cover, self.starts) >= _LEAST_COVER - 1e-9

    def sum(self, values: Any) -> Any:
        """Along the last axis."""
        if isinstance(values, np.ndarray):
            return np.add.reduceat(values, self.starts, axis=-1)
        # Each block is moved to start with a period, so that none is shared.
        cuts = np.unique(np.searchsorted(self.starts, np.cumsum((0, *values.chunks[-1]))))
        edges = np.append(self.starts, values.shape[-1])[cuts]
        values = values.rechunk({values.ndim - 1: tuple(np.diff(edges).tolist())})
        starts = [self.starts[a:b] - self.starts[a] for a, b in zip(cuts[:-1], cuts[1:], strict=True)]  # noqa: RUF007
        chunks = (*values.chunks[:-1], tuple(map(len, starts)))
        return values.map_blocks(_block_sum, starts, chunks=chunks, meta=np.empty((0,) * values.ndim))

    def mean(self, values: Any) -> Any:
        """NaN where too few records have a value."""
        is_there = np.isfinite(values)
        cover = self.sum(is_there * self.cover)
        total = self.sum(np.where(is_there, values, 0) * self.cover)
        return total / np.where(cover >= _LEAST_COVER - 1e-9, cover, np.nan)


def _block_sum(block: np.ndarray, starts: list[np.ndarray], block_id: Any = None) -> np.ndarray:
    return np.add.reduceat(block, starts[block_id[-1]], axis=-1)


def _averaged(series: xr.Dataset, periods: _Periods, keeps_scatter: np.ndarray) -> xr.Dataset:
    def in_si(name: str) -> xr.Variable:
        variable = series.variables[name]
        return xr.Variable(variable.dims, magnitude(variable, TABLE[name].units, f"series: {name}"))

    def mean(variable: xr.Variable) -> xr.Variable:
        along = variable.transpose(..., "time")
        return xr.Variable(along.dims, periods.mean(along.data.astype(float))).transpose(*variable.dims)

    over_time = [str(name) for name, variable in series.variables.items() if "time" in variable.dims]
    result = series.drop_vars(over_time).assign_coords(time=("time", periods.time, series.time.attrs))
    for name in over_time:
        variable = series.variables[name]
        if name in _ANGLES:
            angle: Any = in_si(name) * (np.pi / 180)
            angle = angle.where(abs(angle) <= 4 * np.pi)  # a code such as 999 is no direction
            degrees: Any = np.arctan2(mean(np.sin(angle)), mean(np.cos(angle))) * (180 / np.pi)
            result[name] = degrees.round(9) % 360
            result.variables[name].attrs = variable.attrs | attributes(name)
        elif name == "flag":  # a period has every flag of its records
            bits = (mean((variable // 2**bit) % 2) > 0 for bit in range(min(8 * variable.dtype.itemsize, 16) - 1))
            result[name] = sum(is_set * 2**bit for bit, is_set in enumerate(bits)).astype(variable.dtype)  # type: ignore[union-attr]
            result.variables[name].attrs = variable.attrs
        elif name not in ("time", "duration", "wind_speed", "sigma", "ti"):
            averaged = mean(variable) if variable.dtype.kind == "f" else variable.isel(time=periods.starts)
            averaged.attrs = variable.attrs
            result = (
                result.assign_coords({name: averaged}) if name in series.coords else result.assign({name: averaged})
            )
    if "wind_speed" not in over_time:
        return result
    speed = in_si("wind_speed").astype(float)
    speed = speed.where(speed >= 0)
    result["wind_speed"] = average = mean(speed)
    variance = mean(speed**2) - average**2
    if "sigma" in series:  # the variance within the records, and that between them
        variance = variance + mean((in_si("sigma").where(in_si("sigma") >= 0) + 0 * speed) ** 2)
    else:
        variance = variance.where(xr.Variable("time", keeps_scatter[periods.starts]))
    result["sigma"] = variance.clip(min=0) ** 0.5
    for name in ("wind_speed", "sigma"):
        own = series.variables[name].attrs if name in series else attributes(name)
        result.variables[name].attrs = own | {"units": SPEED}
    return result
