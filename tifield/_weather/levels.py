"""The wind at a height, from fields at fixed heights."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tifield._errors import InputError, listed, warn_once
from tifield._weather.angles import direction_of, turned
from tifield._weather.fields import Key
from tifield._weather.holdings import Holdings
from tifield.physics._ambient import KARMAN

Getter = Callable[[str, float | None], Any]
_SAME_HEIGHT = 0.01
_COMPONENTS = (("u", "v"), ("x_wind", "y_wind"))
_VANES = ("wind_direction", "wind_to_direction", "grid_wind_direction")
_HIGHEST_DISPLACED = 10.0  # MERRA-2's 2 and 10 m are above the displacement height, and its 50 m above the surface


def bracket(levels: list[float], height: float) -> tuple[float, float, float]:
    """The two nearest of the sorted levels, and the height's share of the way between their logarithms."""
    same = [level for level in levels if abs(level - height) <= _SAME_HEIGHT]
    if same or len(levels) == 1:
        return (same or levels)[0], (same or levels)[0], 0.0
    upper = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
    low, high = levels[upper - 1 : upper + 1]
    return low, high, math.log(height / low) / math.log(high / low)


def held_at(get: Getter, quantity: str, levels: list[Any], height: float | None) -> Any:
    """A quantity between its levels, or at the nearest of them."""
    known = sorted(level for level in levels if level is not None)
    if height is None or not known:
        return get(quantity, None if None in levels else known[0])
    low, high, share = bracket(known, min(max(height, known[0]), known[-1]))
    return get(quantity, low) if low == high else (1 - share) * get(quantity, low) + share * get(quantity, high)


class Level(NamedTuple):
    """What a height's speed and direction come from: each one field, or two components."""

    speed: tuple[Key, ...]
    direction: tuple[Key, ...]


def wind_levels(held: Holdings) -> dict[float | None, Level]:
    """The heights that have a whole wind."""
    pairs: list[tuple[Key, ...]] = [
        (key, other) for u, v in _COMPONENTS for key in held.keys_of(u) if (other := Key(v, key.height)) in held
    ]
    speeds = [*((key,) for key in held.keys_of("wind_speed")), *pairs]
    directions = [*pairs, *((key,) for key in held.keys_of(*_VANES))]
    if nowhere := [own for own in speeds if held.is_named(*own) and own[0].height is None]:
        speeds = nowhere  # beside known heights, the user's choice would go unused
    levels = {}
    for height in dict.fromkeys(own[0].height for own in speeds if directions):
        speed = _best_speed(held, [own for own in speeds if own[0].height == height])
        levels[height] = Level(speed, _best_direction(held, directions, speed))
    return levels


def _best_speed(held: Holdings, choices: list[tuple[Key, ...]]) -> tuple[Key, ...]:
    """The user's; else the file's own, unless it has fewer records. A mean vector is shorter than the mean speed."""
    most = max(held.records(*own) for own in choices)
    return min(choices, key=lambda own: (not held.is_named(*own), held.records(*own) < 0.9 * most, len(own)))


def _best_direction(held: Holdings, choices: list[tuple[Key, ...]], speed: tuple[Key, ...]) -> tuple[Key, ...]:
    """The nearest in height, as one vane may serve the speeds of all heights; of those, the user's."""
    height = speed[0].height

    def rank(own: tuple[Key, ...]) -> tuple[Any, ...]:
        at = own[0].height
        distance = abs(at - height) if at and height else 0
        return distance, not held.is_named(*own), at != height, own != speed, -held.records(*own), len(own), at or 0

    return min(choices, key=rank)


class WindProfile:
    """A source's wind at any height."""

    def __init__(self, get: Getter, held: Holdings, turn: Callable[[], Any], shear: float | None) -> None:
        self.get, self.held, self.turn, self.shear = get, held, turn, shear
        self.levels = wind_levels(held)
        self.known = sorted(level for level in self.levels if level is not None)
        self.used: list[Level] = []
        self._is_displaced = Key("displacement_height", None) in held

    def on_level(self, height: float | None) -> tuple[Any, Any]:
        level = self.levels[height]
        self.used.append(level)
        parts, vanes = ([self.get(*key) for key in keys] for keys in level)
        speed = parts[0] if len(parts) == 1 else np.sqrt(parts[0] * parts[0] + parts[1] * parts[1])
        direction, kind = vanes[0] if len(vanes) == 1 else direction_of(*vanes), level.direction[0].quantity
        if kind in ("x_wind", "grid_wind_direction"):
            return speed, (direction + self.turn()) % 360 % 360
        return speed, (direction + 180) % 360 if kind == "wind_to_direction" else direction

    def above_displacement(self, height: float) -> Any:
        """A height above the surface as the logarithmic profile counts it. NaN within the canopy."""
        if not self._is_displaced:
            return height
        above = height - self.get("displacement_height", None)
        return above.where(above > 0)

    def _of_level(self, level: float) -> Any:
        return level if level <= _HIGHEST_DISPLACED else self.above_displacement(level)

    def _share(self, low: float, high: float, height: float) -> Any:
        lower = self._of_level(low)
        return _log(self.above_displacement(height) / lower) / _log(self._of_level(high) / lower)

    def at(self, height: float | None, roughness: float | None, assumptions: list[str]) -> tuple[Any, Any]:
        if height is None or not self.known:
            return self.on_level(None)
        nearest = min(max(height, self.known[0]), self.known[-1])
        low, high, _ = bracket(self.known, nearest)
        speed, direction = self.on_level(low)
        if any(self.levels[level].direction[0].height != level for level in (low, high)):
            assumptions.append(
                "A wind speed with no wind direction at its own height takes that of the nearest height."
            )
        if low != high:
            upper, share = self.on_level(high), self._share(low, high, height)
            speed = np.maximum((1 - share) * speed + share * upper[0], 0)
            direction = turned(direction, upper[1], share.clip(0, 1) if self._is_displaced else share)
            assumptions.append("Between the source's heights, the wind speed is linear in the logarithm of height.")
        if abs(nearest - height) > _SAME_HEIGHT:
            speed, how = self._beyond(speed, nearest, height, roughness)
            note = f"The wind at {height:g} m is extrapolated from {nearest:g} m {how}."
            if self.shear is None:
                warn_once(f"{note} Give shear= to choose the profile.", assumptions)
            else:
                assumptions.append(note)
        elif self._is_displaced and high <= _HIGHEST_DISPLACED and low == high:
            found = f"The source's wind at {low:g} m is that far above the displacement height, not the surface"
            warn_once(f"{found}. Over forest, ask for the hubs' own height=.", assumptions)
        if self._is_displaced:
            assumptions.append("Logarithmic profiles start from the source's displacement height.")
        return speed, direction

    def _beyond(self, speed: Any, level: float, height: float, roughness: Any) -> tuple[Any, str]:
        if self.shear is not None:
            is_lifted = self._is_displaced and level <= _HIGHEST_DISPLACED
            start = level + self.get("displacement_height", None) if is_lifted else level
            return speed * (height / start) ** self.shear, f"with a shear exponent of {self.shear:g}"
        if roughness is None and len(self.known) > 1:
            low, high, _ = bracket(self.known, height)
            share = self._share(low, high, height)
            line = (1 - share) * self.on_level(low)[0] + share * self.on_level(high)[0]
            return np.maximum(line, 0), f"along the logarithmic profile through {low:g} and {high:g} m"
        wanted, start = self.above_displacement(height), self._of_level(level)
        if roughness is None and Key("friction_velocity", None) in self.held:
            line = speed + self.get("friction_velocity", None) * (_log(wanted / start) / KARMAN)
            return np.maximum(line, 0), "along the neutral logarithmic profile of its friction velocity"
        if roughness is None and Key("roughness", None) not in self.held:
            raise InputError(
                f"height: the source has wind at {listed(f'{level:g}' for level in self.known)} m only, and nothing "
                f"to take it to {height:g} m with. Ask for its own height, or give shear= or roughness=."
            )
        length = self.get("roughness", None) if roughness is None else roughness
        ratio = _log(wanted / length) / _log(start / length)
        return np.maximum(speed * ratio, 0), "along the neutral logarithmic profile of the roughness"


def _log(value: Any) -> Any:
    """A plain float where it can be, which keeps float32 fields float32."""
    return math.log(value) if isinstance(value, float) else np.log(value)
