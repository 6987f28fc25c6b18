"""From the fitted planes and the wind's energy to each edition's indices, class and C_CT."""

import dataclasses
from typing import Any

import numpy as np

from tifield._errors import InputError, require_choice
from tifield._units import magnitude, number_within
from tifield.site._terrain_planes import RADII, SECTORS, PlaneFit

_EDITIONS = {"3": "iec_ed3", "4": "iec_ed4"}
_SHARED: dict[str, Any] = {"slope_limits": 10, "variation_limits": 0.06, "terrain_factors": 1.15, "through_base": True}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "iec_ed3": _SHARED,
    "iec_ed3_a1": _SHARED | {"area_limit": 5, "energy_limits": (0.05, 0.15)},
    "iec_ed4": {
        "slope_limits": (10, 15, 20),
        "variation_limits": (0.02, 0.04, 0.06),
        "terrain_factors": (1.05, 1.10, 1.15),
        "through_base": False,
        "circle_factors": (5 / 3, 1 / 3),
    },
}
_RANGES = {
    "slope_limits": ("degree", 0.1, 90),
    "variation_limits": ("1", 1e-4, 0.999),
    "terrain_factors": ("1", 1, 2),
    "energy_limits": ("1", 0, 1),
    "circle_factors": ("1", 0, 10),
}


def _numbers(name: str, given: Any, count: int) -> np.ndarray:
    unit, low, high = _RANGES[name]
    values = np.array(magnitude(given, unit, name), float, ndmin=1)
    rises = name == "circle_factors" or (np.diff(values) >= 0).all()
    if values.shape != (count,) or not rises or not ((values >= low) & (values <= high)).all():
        wanted = "one number" if count == 1 else f"{count}{' rising' * (name != 'circle_factors')} numbers"
        raise InputError(f"{name}: is {values.tolist()}. For this edition, give {wanted} from {low:g} to {high:g}.")
    return values


@dataclasses.dataclass(frozen=True)
class ComplexityRule:
    fit: PlaneFit
    limits: dict[str, np.ndarray]

    @classmethod
    def of(cls, edition: Any, **given: Any) -> "ComplexityRule":
        """None stands for the edition's own value."""
        edition = _EDITIONS.get(str(edition), edition)
        require_choice("edition", edition, tuple(_DEFAULTS))
        usual, given = _DEFAULTS[edition], {name: value for name, value in given.items() if value is not None}
        if unused := sorted(given.keys() - usual.keys()):
            raise InputError(f"{unused[0]}: is not used in {edition}. Leave it out, or choose another edition.")
        chosen = usual | given
        if not isinstance(chosen["through_base"], bool | np.bool_):
            raise InputError(f"through_base: is {chosen['through_base']!r}. Give True or False.")
        area = number_within(chosen.get("area_limit", 0), "1", "area_limit (in squared hub heights)", 0, 100)
        limits = {name: _numbers(name, chosen[name], np.size(usual[name])) for name in usual if name in _RANGES}
        return cls(PlaneFit(edition, bool(chosen["through_base"]), area), limits)

    @property
    def areas(self) -> list[str]:
        """What the indices are given for."""
        if not self.fit.by_sector:
            return [f"circle {radius:g} h" for radius in RADII]
        return [f"circle {RADII[0]:g} h", *(f"sectors {radius:g} h" for radius in RADII)]

    @property
    def attrs(self) -> dict[str, Any]:
        found = {name: ", ".join(f"{value:g}" for value in values) for name, values in self.limits.items()}
        found |= {"area_limit": f"{self.fit.area_limit:g}"} if self.fit.edition == "iec_ed3_a1" else {}
        return {"edition": self.fit.edition, "through_base": int(self.fit.through_base), **found}

    def judged(self, slope: np.ndarray, variation: np.ndarray, energy: np.ndarray) -> dict[str, np.ndarray]:
        """From the planes' values as turbine × area × 1, and the shares of energy as turbine × sector × cell."""
        limits, names = self.limits, ["none", "complex"]
        if self.fit.edition == "iec_ed4":
            slopes, variations = (
                _joined(factor * values[:, :1], (_by_sector(values) * energy[:, None]).sum(axis=2))
                for values, factor in zip((slope, variation), limits["circle_factors"], strict=True)
            )
            level = self._level(slopes, variations).max(axis=1)
            factor, names = np.append(1, limits["terrain_factors"])[level], ["none", "low", "medium", "high"]
        else:
            slopes, variations, fails = slope, variation, self._level(slope, variation) > 0
            complexity = fails.any(axis=1)
            if self.fit.by_sector:
                slopes, variations = (_joined(part[:, :1], _by_sector(part).max(axis=2)) for part in (slope, variation))
                # The circle holds all of the wind.
                share = (energy * (fails[:, :1] | _by_sector(fails).any(axis=1))).sum(axis=1).round(6)
                low, high = limits["energy_limits"]
                complexity = ((share - low) / max(high - low, 1e-12)).clip(0, 1)
            level = (complexity > 0).astype(int)
            factor = 1 + (limits["terrain_factors"] - 1) * complexity
        known = ~np.isnan(energy).any(axis=1)
        slopes, variations = (np.where(known[:, None], part, np.nan) for part in (slopes, variations))
        return {
            "slope_index": slopes.max(axis=1),
            "variation_index": variations.max(axis=1),
            "terrain_factor": np.where(known, factor, np.nan),
            "terrain_class": np.where(known, np.array(names)[level], ""),
            "slope_by_area": slopes,
            "variation_by_area": variations,
        }

    def _level(self, slope: np.ndarray, variation: np.ndarray) -> np.ndarray:
        """How many limits are reached. Rounded, so that ground exactly at a limit reaches it, in float32 too."""
        return np.maximum(
            (slope.round(4)[..., None] >= self.limits["slope_limits"]).sum(axis=-1),
            (variation.round(6)[..., None] >= self.limits["variation_limits"]).sum(axis=-1),
        )


def _by_sector(values: np.ndarray) -> np.ndarray:
    """Turbine × radius × sector × 1."""
    return values[:, 1:].reshape(len(values), len(RADII), SECTORS, 1)


def _joined(circle: np.ndarray, sectors: np.ndarray) -> np.ndarray:
    return np.concatenate([np.broadcast_to(circle, sectors[:, :1].shape), sectors], axis=1)
