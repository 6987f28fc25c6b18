"""The air's density and temperature at the wind's times. What is odd in their fields costs them, and never the wind."""

import math
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn, warn_once
from tifield._schema import air
from tifield._schema.limits import LIMITS
from tifield._schema.turbine import STANDARD_DENSITY
from tifield._weather import in_time
from tifield._weather.fields import Key
from tifield._weather.holdings import Holdings
from tifield._weather.in_time import Times
from tifield.physics._ambient import GRAVITY

_SCREEN = 2.0  # m, where the air near the surface is measured
_LEAST_COVER = 0.9  # of the wind's records
_DAY = 86_400


class AirFields:
    """One member's fields of the air, on the grid of its wind and in the same blocks of time."""

    def __init__(self, held: Holdings, times: Times, frame: xr.Dataset, wind: xr.Variable) -> None:
        self.held, self.times, self.frame, self.wind, self.notes = held, times, frame, wind, held.assumptions
        self._fields: dict[Key, xr.Variable | None] = {}

    def variables(self, heights: list[Any]) -> dict[str, list[xr.Variable]]:
        """Those that the source has what it takes for, each at every height."""
        found: dict[str, list[Any]] = {"air_temperature": [], "air_density": []}
        for height in heights:
            temperature = self._nearest("air_temperature", height)
            found["air_temperature"].append(temperature and temperature[0])
            density = self._density(height, temperature)
            found["air_density"].append(None if density is None else self._without_gaps(density))
        return {name: own for name, own in found.items() if all(level is not None for level in own)}

    def _nearest(self, quantity: str, height: float | None = None) -> tuple[xr.Variable, Key] | None:
        def distance(key: Key) -> tuple[bool, float]:
            return not self.held.is_named(key), math.inf if key.height is None else abs(key.height - (height or 0))

        for key in sorted(self.held.keys_of(quantity), key=distance):
            if key not in self._fields:
                try:
                    self._fields[key] = self._field(key)
                except InputError as error:
                    if self.held.is_named(key):
                        raise
                    self._fields[key] = None
                    warn_once(f"{self.held.origin(key).name} is not used for the air's density: {error}", self.notes)
            if (field := self._fields[key]) is not None:
                return field, key
        return None

    def _field(self, key: Key) -> xr.Variable:
        timed = [piece.times for piece in self.held.pieces[key] if piece.times is not None]
        in_time.require_one_calendar([self.times, *timed], self.held.sources)
        own, field = self.held.whole(key, self.frame)
        if any(self.wind.sizes.get(dim) != size for dim, size in field.sizes.items() if dim != "time"):
            raise InputError(f"it lies over {dict(field.sizes)}, and the wind does not. Select a part of it.")
        if key.quantity in ("elevation", "geopotential"):
            return field.isel(time=0, missing_dims="ignore")
        if own is None:
            if key.quantity == "air_temperature":
                raise InputError("it does not vary in time. Give the temperature of each record.")
            return field
        at, step = self.times.seconds, own.durations()
        right = np.searchsorted(own.seconds, at).clip(max=own.seconds.size - 1)
        gap = np.minimum(np.abs(own.seconds[right] - at), np.abs(own.seconds[(right - 1).clip(0)] - at))
        lacking, name = np.count_nonzero((gap > 0) & (gap >= step[right])), self.held.origin(key).name
        if lacking > (1 - _LEAST_COVER) * at.size:
            raise InputError(f"it spans {own}, and lacks {lacking:,} of {at.size:,} records. Give the wind's period.")
        if lacking:
            warn_once(
                f"{name} lacks {lacking:,} of {at.size:,} records, which take the values beside them.", self.notes
            )
        if key.quantity == "air_temperature" and np.median(step) >= _DAY > np.median(self.times.durations()):
            warn_once(f"{name} comes once a day or less, which hides the extreme temperatures.", self.notes)
        return in_time.at_times(key, field, own, self.times, self.wind.chunksizes["time"], self.notes)

    def _density(self, height: float | None, temperature: tuple[xr.Variable, Key] | None) -> Any:
        pressures = self.held.keys_of("surface_pressure", "sea_level_pressure")
        is_passed_over = any(map(self.held.is_named, pressures))
        if not is_passed_over and (own := self._nearest("air_density", height)):
            self.notes.append(f"The air density is the source's own {self.held.origin(own[1]).name}.")
            rise = 0 if height is None or own[1].height is None else height - own[1].height
            return air.density_above(own[0], air.SEA_LEVEL_TEMPERATURE, rise) if rise else own[0]
        if temperature is None:
            if pressures and not self.held.keys_of("air_temperature"):
                self.notes.append("The source has a pressure but no air temperature, and so no air density.")
            return None
        level = temperature[1].height or _SCREEN
        # Degrees Celsius that are labelled as kelvin would give a plausible density now and then.
        ground = temperature[0].where(temperature[0] > LIMITS["air_temperature"][0]) + air.LAPSE_RATE * level
        is_named = any(map(self.held.is_named, self.held.keys_of("sea_level_pressure")))
        if not is_named and (pressure := self._nearest("surface_pressure")):
            surface = pressure[0]
        elif pressure := self._nearest("sea_level_pressure"):
            elevation = self._elevation(pressure[1])
            surface = air.pressure_above(pressure[0], ground + air.LAPSE_RATE * elevation, elevation)
        else:
            return None
        names = " and ".join(self.held.origin(key).name for key in (pressure[1], temperature[1]))
        self.notes.append(f"The air density is that of dry air, from {names}, taken to the wind's height at 6.5 K/km.")
        return air.density_above(air.air_density(surface, ground), ground, height or level)

    def _elevation(self, pressure: Key) -> Any:
        for quantity, per_metre in (("elevation", 1.0), ("geopotential", GRAVITY)):
            if found := self._nearest(quantity):
                return found[0] / per_metre
        warn_once(
            f"{self.held.origin(pressure).name} is the pressure at sea level, and the source has no elevation. On land "
            "the air density is 1 % too high for each 100 m of it. Add the surface pressure, or the orography.",
            self.notes,
        )
        return 0.0

    def _without_gaps(self, density: xr.Variable) -> xr.Variable:
        density = density.transpose("time", ..., missing_dims="ignore")
        data: Any = density.data
        return density.copy(
            data=data.map_blocks(_filled, "time" in density.dims, meta=np.empty((0,) * data.ndim, data.dtype))
        )


def _filled(density: np.ndarray, is_timed: bool) -> np.ndarray:
    """Operators would take a record with no density for one with no wind."""
    low, high, _ = LIMITS["air_density"]
    if not density.size or low <= density.min() <= density.max() <= high:
        return density
    known = (density >= low) & (density <= high)
    count = known.sum(axis=0) if is_timed else known
    mean = np.where(known, density, 0).sum(axis=0, dtype=float) / np.maximum(count, 1) if is_timed else density
    warn(
        "The weather's air density is missing or out of range in some records. They take their cell's mean over the "
        f"block of time, or {STANDARD_DENSITY} kg/m³ if it has none. Check the pressure and the temperature."
    )
    return np.where(known, density, np.where(count > 0, mean, STANDARD_DENSITY)).astype(density.dtype)
