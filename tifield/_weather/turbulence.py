"""Ambient σ from whatever a source has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tifield import physics
from tifield._errors import InputError, listed, warn, warn_once
from tifield._weather.fields import Key
from tifield._weather.levels import Getter, held_at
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


@dataclass(frozen=True)
class Turbulence:
    source: str
    get: Getter
    keys: set[Key]
    tke_coefficient: float
    roughness: float | None
    charnock: float

    @staticmethod
    def chosen(asked: str, keys: set[Key], roughness: float | None, assumptions: list[str]) -> str:
        held = {key.quantity for key in keys} | ({"roughness"} if roughness is not None else set())
        possible = [source for source, needs in SOURCES.items() if not needs or held & set(needs)]
        if asked not in ("auto", *possible):
            raise InputError(
                f"turbulence: the source has no {asked}. Choose one of {listed(possible)}, or name its variable in "
                "variables=."
            )
        if asked != "auto":
            return asked
        if roughness is None and possible == ["charnock"]:
            assumptions.append(
                warn(
                    "The source has no turbulence, friction velocity or roughness, so it is taken to be sea. On land "
                    "that is far too smooth: give roughness=. At sea, confirm with turbulence='charnock'."
                )
            )
        return possible[0] if roughness is None else "roughness"

    def _has(self, quantity: str) -> bool:
        return any(key.quantity == quantity for key in self.keys)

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
            profile = np.log(height / length) - correction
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
        quantity = next(name for name in SOURCES[self.source] if self._has(name))
        levels = [key.height for key in self.keys if key.quantity == quantity]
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
        if self._has("inverse_obukhov_length"):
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

    return formula(*map(labelled, values), **{name: labelled(value) for name, value in options.items()}).variable
