"""Ambient σ from whatever a source has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tifield import physics
from tifield._errors import InputError, listed, warn_once
from tifield._weather.holdings import Holdings
from tifield._weather.levels import WindProfile, held_at
from tifield.physics._ambient import KARMAN

# In order of preference, with the quantities that can serve.
SOURCES = {
    "sigma": ("sigma", "ti"),
    "tke": ("tke", "qke"),
    "friction_velocity": ("friction_velocity",),
    "roughness": ("roughness",),
    "charnock": (),
}
# The range of z/L in which the similarity functions hold. Reanalyses go far beyond it near calm.
_STABILITY_RANGE = (-10.0, 1.0)


_HIGHEST_FLOOR, _NEGLIGIBLE = 0.101, 0.011  # m²/s². MYJ's floor is 0.1, and Shin-Hong's 0.005.
_MAPS_SAMPLED = 6


def chosen_source(asked: str, held: Holdings, roughness: float | None, assumptions: list[str]) -> str:
    """What σ comes from: what was asked for, or what the user named, or the best there is."""
    possible = [source for source, needs in SOURCES.items() if not needs or held.keys_of(*needs)]
    if asked not in ("auto", *possible) and not (asked == "roughness" and roughness is not None):
        raise InputError(
            f"turbulence: the source has no {asked}. Choose one of {listed(possible)}, or name its variable in "
            "variables=."
        )
    named = [source for source in possible if held.is_named(*held.keys_of(*SOURCES[source]))]
    if asked == "auto" and roughness is not None:
        return "roughness"
    choice = asked if asked != "auto" else (named or possible)[0]
    if choice == "tke" and _stays_on_its_floor(held):
        found = (
            "The source's TKE never leaves the model's floor in the records sampled, so it is no measure of turbulence"
        )
        if asked == "tke" or named:
            warn_once(f"{found}. It is used as asked, and sigma is far too low.", assumptions)
            return choice
        choice = possible[possible.index("tke") + 1]
        warn_once(f"{found}. Sigma comes from {choice} instead.", assumptions)
    if asked == "auto" and choice == "charnock":
        warn_once(
            "The source has no turbulence, friction velocity or roughness, so it is taken to be sea. On land that "
            "is far too smooth: give roughness=. At sea, confirm with turbulence='charnock'.",
            assumptions,
        )
    return choice


def _best_quantity(held: Holdings, source: str) -> str:
    return min(held.keys_of(*SOURCES[source]), key=lambda key: not held.is_named(key)).quantity


def _stays_on_its_floor(held: Holdings) -> bool:
    """Some schemes write TKE without computing it. A few blocks show that; a real field is known by its first."""
    quantity = _best_quantity(held, "tke")
    pieces = held.pieces[min(held.keys_of(quantity), key=lambda key: key.height or 0)]
    blocks = [(piece.values.data, number) for piece in pieces for number in range(piece.values.data.npartitions)]
    low, high = np.inf, -np.inf
    for index in np.unique(np.linspace(0, len(blocks) - 1, _MAPS_SAMPLED).astype(int))[::-1]:
        array, number = blocks[index]
        values = array.blocks[np.unravel_index(number, array.numblocks)].compute(scheduler="synchronous")
        values = values[np.isfinite(values)] * (0.5 if quantity == "qke" else 1.0)
        low, high = values.min(initial=low), values.max(initial=high)
        if high > _HIGHEST_FLOOR or (high > _NEGLIGIBLE and high - low > 0.01 * high):
            return False
    return bool(high >= low)


@dataclass(frozen=True)
class Turbulence:
    source: str
    wind: WindProfile
    tke_coefficient: float
    roughness: float | None
    charnock: float

    def get(self, quantity: str, height: float | None) -> Any:
        return self.wind.get(quantity, height)

    def _has(self, quantity: str) -> bool:
        return bool(self.wind.held.keys_of(quantity))

    def sigma(self, speed: xr.Variable, height: float | None, assumptions: list[str]) -> xr.Variable:
        if self.source in ("sigma", "tke"):
            return self._from_profile(speed, height, assumptions)
        if height is None:
            raise InputError("height: the source does not say at what height its wind holds. Give height=.")
        inverse, depth = self._stability(height, assumptions)
        correction = 0.0 if inverse is None else _lazily(physics.stability_correction, height * inverse)
        if self.source == "friction_velocity":
            friction, origin = self.get("friction_velocity", None), "the source's friction velocity"
        elif self.source == "roughness":
            length = self.get("roughness", None) if self.roughness is None else self.roughness
            origin = "the source's roughness" if self.roughness is None else f"a roughness of {length:g} m"
            profile = np.log(self.wind.above_displacement(height) / length) - correction
            friction = KARMAN * speed / xr.where(profile > 1, profile, np.nan)
        else:
            options = {"constant": self.charnock, "correction": correction}
            friction = _lazily(physics.charnock_friction_velocity, speed, height, **options)
            origin = f"Charnock's relation for the sea with the constant {self.charnock:g}"
            if self._has("land"):
                friction, origin = friction.where(self.get("land", None) < 0.5), f"{origin}; on land it is NaN"
        assumptions.append(f"Ambient sigma is 2.5 u* in neutral air, with u* from {origin}.")
        if inverse is None:
            return 2.5 * friction
        options = {"inverse_obukhov_length": inverse, "boundary_layer_height": depth}
        return _lazily(physics.sigma_from_friction_velocity, friction, **options)

    def _from_profile(self, speed: xr.Variable, height: float | None, assumptions: list[str]) -> xr.Variable:
        quantity = _best_quantity(self.wind.held, self.source)
        levels = [key.height for key in self.wind.held.keys_of(quantity)]
        known = sorted(level for level in levels if level is not None)
        if height is not None and known and not known[0] - 0.5 <= height <= known[-1] + 0.5:
            nearest = min(max(height, known[0]), known[-1])
            warn_once(f"The source's {quantity} at {nearest:g} m is used unchanged at {height:g} m.", assumptions)
        values = held_at(self.get, quantity, levels, height)
        if self.source == "sigma":
            assumptions.append(f"Ambient sigma is the source's own {quantity}.")
            return values if quantity == "sigma" else values * speed
        halved = ", which is half its QKE" if quantity == "qke" else ""
        assumptions.append(f"Ambient sigma is {self.tke_coefficient:g} × the root of the source's TKE{halved}.")
        # Interpolation and packing leave tiny negative values.
        energy = xr.where((values < 0) & (values > -1e-3), 0, values) * (0.5 if halved else 1.0)
        return _lazily(physics.sigma_from_tke, energy, coefficient=self.tke_coefficient)

    def _stability(self, height: float, assumptions: list[str]) -> tuple[Any, Any]:
        if self._has("inverse_obukhov_length") and not self.wind.held.is_named(
            *self.wind.held.keys_of("obukhov_length")
        ):
            inverse = self.get("inverse_obukhov_length", None)
        elif self._has("obukhov_length"):
            length = self.get("obukhov_length", None)
            inverse = 1 / length.where(length != 0)
        else:
            return None, None
        known = self._has("boundary_layer_height")
        assumptions.append(
            "Ambient sigma is corrected for stability by the source's Obukhov length, with z/L kept within "
            f"{_STABILITY_RANGE[0]:g} and {_STABILITY_RANGE[1]:g}{'' if known else ' and a boundary layer of 1,000 m'}."
        )
        inverse = inverse.clip(*(limit / height for limit in _STABILITY_RANGE))
        return inverse, self.get("boundary_layer_height", None) if known else 1000.0


def _lazily(formula: Any, *values: Any, **options: Any) -> xr.Variable:
    """A formula of `tifield.physics` on Variables, which it takes as DataArrays."""

    def labelled(value: Any) -> Any:
        return xr.DataArray(value) if isinstance(value, xr.Variable) else value

    result = formula(*map(labelled, values), **{name: labelled(value) for name, value in options.items()})
    return xr.Variable(result.dims, result.data)  # without its unit, which arithmetic would hand on unchanged
