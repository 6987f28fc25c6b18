"""Sensors that stand still. Each test takes values over time, and says which fail."""

import numpy as np

_LEAST_RUN, _LEAST_CALM_RUN = 6, 36
CALM = 1.0  # m/s; a cup or a vane may rest below it
_LEAST_SIGMA_RUN, _NEVER_SMOOTH = 12, 3.0  # records; and the speed in m/s above which σ is never 0
# So many records in a row with a standard deviation under this. Real wind wanders further in that time.
_FROZEN = {"wind_direction": ((18, 0.35), (72, 1.5)), "wind_speed": ((144, 0.08),), "sigma": ((144, 0.01),)}
# The days for which real air may give one reading, by the sensor's step as a share of its value in SI units.
_STEADY_DAYS = ((0.002, 2), (0.005, 5), (np.inf, 60))
_LEAST_AIR_RUN = 12


def stuck(name: str, values: np.ndarray) -> np.ndarray:
    """Records of a speed, a direction or σ that repeat one value, or only tremble round one."""
    failed = _repeated(values, _LEAST_SIGMA_RUN if name == "sigma" else _LEAST_RUN, is_speed=name == "wind_speed")
    known = np.flatnonzero(~np.isnan(values) & ~failed)
    rest = values[known]
    for length, jitter in _FROZEN[name]:
        failed[known[_frozen(rest, length, jitter, is_angle=name == "wind_direction")]] = True
    return failed


def stuck_sigma(sigma: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """As `stuck`, but a cup at rest has a true σ of 0, and one in the wind never has."""
    return stuck("sigma", np.where(speed < CALM, np.nan, sigma)) | ((sigma == 0) & (speed > _NEVER_SMOOTH))


def stuck_air(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Records of a temperature in K, a pressure or a density that repeat one value for days."""
    known, failed = np.flatnonzero(~np.isnan(values)), np.zeros(values.size, bool)
    if known.size < _LEAST_AIR_RUN:
        return failed
    starts = np.flatnonzero(np.diff(values[known], prepend=np.nan) != 0)
    length, levels = np.diff(starts, append=known.size), values[known[starts]]
    step = np.abs(np.diff(levels)).min() if levels.size > 1 else 0
    days = next((days for share, days in _STEADY_DAYS if step <= share * np.abs(levels).mean()), 0)
    lasts = length * np.median(np.abs(np.diff(seconds)))
    failed[known] = np.repeat((length >= _LEAST_AIR_RUN) & (lasts >= days * 86_400), length)
    return failed


def _frozen(values: np.ndarray, length: int, jitter: float, *, is_angle: bool) -> np.ndarray:
    """Blocks of records that hold only noise round one value, with the records beside them that do too."""

    def less(part: np.ndarray, level: np.ndarray) -> np.ndarray:
        apart = part - level
        return apart - 360 * np.rint(apart / 360) if is_angle else apart

    blocks = values[: values.size // length * length].reshape(-1, length)
    apart, failed = less(blocks, blocks[:, :1]), np.zeros(values.size, bool)
    scatter = apart.std(axis=1)
    for block in np.flatnonzero((scatter > 0) & (scatter < jitter)).tolist():
        # Noise moves as much between two records as over the block. Steady wind moves less.
        if np.diff(apart[block]).std() < scatter[block]:
            continue
        start, low = block * length, max(block - 2, 0) * length
        off = less(values[low : start + 3 * length], blocks[block, 0] + apart[block].mean())
        moving = low + np.flatnonzero(np.abs(off) > 5 * scatter[block])
        first = moving[moving < start].max(initial=low - 1) + 1
        failed[first : moving[moving >= start + length].min(initial=start + 3 * length)] = True
    return failed


def _repeated(values: np.ndarray, shortest: int, *, is_speed: bool) -> np.ndarray:
    """Runs of one value that are too long for chance. A coarse sensor, and a cup in a calm, repeat themselves more."""
    known = np.flatnonzero(~np.isnan(values))
    failed = np.zeros(values.size, bool)
    if known.size < shortest:
        return failed
    starts = np.flatnonzero(np.diff(values[known], prepend=np.nan) != 0)
    length = np.diff(starts, append=known.size)
    # Counted by runs, so that a long fault does not pass for a coarse sensor.
    repeats = (length > 1).sum()
    chance = min(
        max(repeats / (length.size + 10), (length > 2).sum() / repeats if (length == 2).sum() >= 30 else 0), 0.9
    )
    least = max(shortest, 2 + np.log(0.01 / starts.size) / np.log(chance)) if chance else shortest
    is_calm = is_speed & (values[known[starts]] < CALM)
    failed[known] = np.repeat(length >= np.where(is_calm, max(least, _LEAST_CALM_RUN), least), length)
    return failed
