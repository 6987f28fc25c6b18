"""One batch of a climate's cells as it holds at the targets: checked, and taken to their heights."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield._errors import listed, warn
from tifield._schema.ambient import Ambient
from tifield._schema.bins import speed_edges, weibull_between
from tifield._schema.cells import Cells, is_chunked
from tifield._schema.climate import WEIBULL
from tifield._schema.limits import SAME_HEIGHT, check_batch

WindArrays = dict[str, np.ndarray]
"""A climate's variables as turbine × direction × speed × cell. An axis that a variable lacks has length 1."""

SHEARED = "Wind speeds are taken to each height by the shear exponent, and sigma is constant with height."
_WORKING_SPEEDS = (5.0, 25.0)


def sum_over_sectors(values: np.ndarray) -> np.ndarray:
    """The sum over axis 1, which is kept. NumPy's order of summing, and so the last digit, varies with the shape."""
    total = values[:, :1].copy()
    for sector in range(1, values.shape[1]):
        total += values[:, sector : sector + 1]
    return total


class HubWeather(NamedTuple):
    """Row × sector × speed × cell."""

    frequency: np.ndarray
    mean: np.ndarray
    scatter: np.ndarray

    def conditional(self) -> np.ndarray:
        """p(θ|V). A speed with no probability in any sector takes the rose of all speeds."""
        total = sum_over_sectors(self.frequency)
        with np.errstate(invalid="ignore", divide="ignore"):
            probability = self.frequency / total
            if (total == 0).any():
                rose = sum_over_sectors(self.frequency.swapaxes(1, 2)).swapaxes(1, 2)
                probability = np.where(total == 0, rose / sum_over_sectors(rose), probability)
        return probability


@dataclass(frozen=True)
class HubClimates:
    """Which targets share their weather. A row is one turbine's climate, or the common climate at one height."""

    row: np.ndarray
    height: np.ndarray | None
    """By row; None if the climate is used at the height it has."""
    speed: np.ndarray
    terrain_factor: float | None
    """None if it is among the batch's variables."""
    host: np.ndarray | None = None
    """By row, the turbine whose climate it takes, if the targets are not the turbines."""

    def of_turbines(self, hub_height: np.ndarray, by_turbine: bool, sheared: bool) -> "HubClimates":
        """The same weather at the turbines, where these are the climates of other targets."""
        row = np.arange(hub_height.size) * (by_turbine or sheared)
        return HubClimates(row, hub_height if sheared else None, self.speed, self.terrain_factor)

    def merged(self, ambient: Ambient) -> "HubClimates":
        """For turbines that differ in C_CT alone: one row for each value of it, of which there are usually few."""
        own = [name for name, variable in ambient.variables.items() if "turbine" in variable.dims]
        if own != ["terrain_factor"] or (factor := ambient.variables[own[0]]).ndim > 1 or is_chunked(factor):
            return self
        keys = np.column_stack([factor.values, *([] if self.height is None else [self.height])])
        _, host, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return replace(self, row=row.ravel(), height=None if self.height is None else self.height[host], host=host)

    def weather(self, batch: WindArrays, dtype: Any = float) -> HubWeather:
        check_batch(batch)
        if self.host is not None:
            batch = {name: values if len(values) == 1 else values[self.host] for name, values in batch.items()}
        parts = [batch[name] for name in ("frequency", "sigma", "sigma_std")]
        if self.height is not None:
            speed_up = (self.height[:, None, None, None] / batch["height"]) ** batch["shear"]
            parts = _sheared(batch, self.speed, speed_up)
        shape = np.broadcast_shapes((self.row.max() + 1, 1, 1, 1), *(values.shape for values in batch.values()))
        factor = batch["terrain_factor"] if self.terrain_factor is None else self.terrain_factor
        factors = (1.0, factor, factor)
        return HubWeather(
            *(np.multiply(p, f, out=np.empty(shape, dtype), dtype=dtype) for p, f in zip(parts, factors, strict=True))
        )


def hub_climates(
    ambient: Ambient, count: int, height: np.ndarray | None, terrain_factor: Any, assumptions: list[str]
) -> HubClimates:
    """Sort `count` targets into rows, and record how the climate gets to their heights.

    A `terrain_factor` that is not one number must have been given to `farm_and_climate` too.
    """
    if not isinstance(terrain_factor, float):
        assert "terrain_factor" in ambient.variables, "farm_and_climate needs the method's terrain_factor"
        terrain_factor = None
    row = np.arange(count) if ambient.by_turbine else np.zeros(count, np.int64)
    if height is None or "shear" not in ambient.variables:
        if height is not None:
            warn_of_unmet_height(ambient, height, assumptions)
        return HubClimates(row, None, ambient.speed, terrain_factor)
    _warn_of_speeds_beyond(ambient, height, assumptions)
    if not ambient.by_turbine:
        height, row = np.unique(height, return_inverse=True)
    assumptions += [
        SHEARED,
        "Beyond the climate's first and last bins, the turbulence intensity is that of the end bin.",
    ]
    return HubClimates(row, height, ambient.speed, terrain_factor)


def _warn_of_speeds_beyond(ambient: Ambient, height: np.ndarray, assumptions: list[str]) -> None:
    stated, shear = ambient.variables["height"], ambient.variables["shear"]
    if stated.chunks is not None or shear.chunks is not None:
        return
    speed_up = (xr.Variable("hub", [height.min(), height.max()]) / stated) ** shear
    working = ambient.speed[(ambient.speed >= _WORKING_SPEEDS[0]) & (ambient.speed <= _WORKING_SPEEDS[1])]
    if working.size and speed_up.notnull().any():
        low, high = working[0] / float(speed_up.max()), working[-1] / float(speed_up.min())
        edges = speed_edges(ambient.speed)
        if low < edges[0] or high > edges[-1]:
            found = f"The hubs' wind speeds come from {low:.1f} to {high:.1f} m/s at the climate's height"
            fix = "Extend the climate, and select wind speeds from the result instead."
            assumptions.append(warn(f"{found}, beyond its bins. {fix}"))


def warn_of_unmet_height(ambient: Cells, height: np.ndarray, assumptions: list[str]) -> None:
    """Say so if a climate with no shear holds at another height than the hubs."""
    stated = ambient.variables.get("height")
    if stated is None:
        return
    if stated.chunks is not None:
        assumptions.append("The climate has no shear, so it is used at hub height whatever its own height is.")
        return
    own = stated.transpose(..., "turbine").values if "turbine" in stated.dims else np.unique(stated.values)[:, None]
    own, hub = np.broadcast_arrays(own, height if "turbine" in stated.dims else np.unique(height))
    if (differs := np.abs(own - hub) > SAME_HEIGHT).any():
        at, hubs = (listed(f"{value:g} m" for value in np.unique(part[differs])) for part in (own, hub))
        found = f"The climate holds at {at} and has no shear, so it is used unchanged at {hubs}"
        assumptions.append(warn(f"{found}. Give it one, as in climate.assign(shear=0.14)."))


def _sheared(batch: WindArrays, speed: np.ndarray, speed_up: np.ndarray) -> list[np.ndarray]:
    """Frequency, σ and σσ on the same speed bins, where every speed is `speed_up` times as high."""
    edges = speed_edges(speed)
    from_edges, from_speed = edges[:, None] / speed_up, speed[:, None] / speed_up
    given = batch["frequency"].astype(float)
    # Summed from the top, so that the rare high speeds keep their digits.
    above = np.flip(np.cumsum(np.flip(np.insert(given, speed.size, 0, axis=2), 2), axis=2), 2)
    frequency = np.maximum(-np.diff(along_speed(above, edges, from_edges), axis=2), 0)
    if all(name in batch for name in WEIBULL):
        rose, scale, shape = (batch[name].astype(float) for name in WEIBULL)

        def binned(at: np.ndarray) -> np.ndarray:
            return np.where(rose == 0, 0, rose * weibull_between(at[..., :-1, :], at[..., 1:, :], scale, shape))

        # The Weibull is more exact, but the frequencies count where they have been edited or masked.
        unedited = np.isclose(binned(edges[:, None]), given, rtol=1e-3, atol=1e-7).all(axis=2, keepdims=True)
        frequency = np.where(unedited, binned(from_edges), frequency)
    # With so few speeds that all wind has left them, the rose still holds.
    frequency = np.where(frequency.sum(axis=(1, 2), keepdims=True) == 0, given, frequency)
    within = np.clip(from_speed, speed[0], speed[-1])
    beyond = np.divide(from_speed, within, out=np.ones_like(within), where=within != 0)
    return [
        frequency,
        along_speed(batch["sigma"], speed, within) * beyond,
        along_speed(batch["sigma_std"], speed, within),
    ]


def along_speed(values: np.ndarray, knots: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolate linearly along axis 2, holding the ends."""
    if values.shape[2] == 1:
        return values + 0 * at  # NaN in `at` stays
    position = np.interp(at, knots, np.arange(knots.size))
    left = np.minimum(np.nan_to_num(position).astype(np.int64), knots.size - 2)
    lower, upper = np.take_along_axis(values, left, axis=2), np.take_along_axis(values, left + 1, axis=2)
    return lower + (position - left) * (upper - lower)
