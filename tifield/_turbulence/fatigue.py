"""One site's Wöhler sums, term by term."""

import dataclasses
from typing import Any

import numpy as np

from tifield._errors import InputError, listed
from tifield._schema.ambient import Ambient
from tifield._schema.limits import within_limits
from tifield._sweep.hub_weather import WindArrays, hub_climates
from tifield._sweep.inputs import FarmAndWind, farm_and_climate
from tifield._turbulence.design_limits import DesignLimits
from tifield._turbulence.geometry import added_formula, wake_geometry
from tifield._turbulence.kernels.fatigue import fatigue_terms
from tifield._turbulence.kernels.patterns import WakeGeometry
from tifield._turbulence.method import Method, by_formula, scatter_multiple
from tifield._turbulence.neighbours import turbines_as_targets
from tifield._turbulence.waked_thrust import WakedThrust, geometries
from tifield._units import number_within

_NEEDED = ("frequency", "sigma", "sigma_std", "terrain_factor", "air_density")


def one_site(farm: Any, climate: Any, terrain_factor: Any = 1.0) -> tuple[FarmAndWind[Ambient], WindArrays]:
    inputs = farm_and_climate(farm, climate, None, terrain_factor)
    if inputs.ambient.sweep:
        raise InputError(
            f"climate: lies over {listed(inputs.ambient.sweep)}. Select one, or use climate_at(farm, climate)."
        )
    batch = inputs.ambient.only_cell()
    if any(np.isnan(batch.get(name, 1)).any() for name in _NEEDED):
        raise InputError("climate: is NaN for some turbines or bins. Fill the gaps, or leave those turbines out.")
    return inputs, batch


@dataclasses.dataclass(frozen=True)
class Fatigue:
    """A turbine passes at a speed where its terms sum to 1 or less."""

    inputs: FarmAndWind[Ambient]
    method: Method
    exponent: float
    geometry: WakeGeometry
    row: np.ndarray
    weather: np.ndarray
    """p(θ|V), σ and σσ × row × sector × speed."""
    frequency: np.ndarray
    """Row × sector × speed."""
    limit: np.ndarray
    """Turbine × speed: the most that the Wöhler mean may be."""
    checked: np.ndarray
    design_sigma: np.ndarray
    """Turbine × speed: the σ of the class, of which a margin is a share."""

    @classmethod
    def of(
        cls,
        farm: Any,
        climate: Any,
        iec_class: Any,
        wohler: Any,
        method: Any,
        speed_range: Any,
        modes: np.ndarray | None = None,
    ) -> "Fatigue":
        """With `modes`, as `Stops.curves`, it can try caps, and those curves after the farm's own."""
        method, exponent = by_formula(method, "a plan or a share of blame"), number_within(wohler, "1", "wohler", 1, 30)
        inputs, batch = one_site(farm, climate, method.terrain_factor)
        if "air_density" in batch:  # a lazy one, which the farm could not take on entry
            density = within_limits(batch["air_density"][:, 0, 0, 0], "air_density")
            inputs = dataclasses.replace(inputs, farm=inputs.farm.in_air(density))
        if modes is not None:
            stops = inputs.farm.stops._replace(curves=np.concatenate([inputs.farm.stops.curves, modes]), has_modes=True)
            inputs = dataclasses.replace(inputs, farm=dataclasses.replace(inputs.farm, stops=stops))
        checked, ambient, notes = inputs.farm, inputs.ambient, inputs.assumptions
        limits = DesignLimits.of(checked, ambient.speed, method, iec_class, speed_range, notes)
        hubs = hub_climates(ambient, checked.names.size, checked.hub_height, method.terrain_factor, notes)
        geometry = wake_geometry(checked, turbines_as_targets(checked), ambient, method, notes, edges=np.arange(360.0))
        geometry, weather = next(geometries(geometry, WakedThrust.of(inputs, method), batch))[0], hubs.weather(batch)
        parts = np.array([weather.conditional(), weather.mean, weather.scatter])[..., 0].copy()
        after = scatter_multiple(method, "after_sum") * (parts[0] * parts[2]).sum(axis=1)[hubs.row]
        limit = np.maximum(limits.limit - after, 0.01)
        return cls(
            inputs,
            method,
            exponent,
            geometry,
            hubs.row,
            parts,
            weather.frequency[..., 0],
            limit,
            limits.checked,
            limits.limit,
        )

    def allowed(self, margin: np.ndarray) -> np.ndarray:
        """Turbine × speed: the most that the terms may sum to, to leave each turbine its margin."""
        return np.maximum(1 - margin[:, None] * self.design_sigma / self.limit, 0) ** self.exponent

    def at_speeds(self, part: slice) -> "Fatigue":
        geometry = self.geometry._replace(
            **{
                name: getattr(self.geometry, name)[..., part].copy()
                for name in ("speed", "thrust", "waked_thrust", "modes", "farm_sigma")
            }
        )
        cut = {
            name: getattr(self, name)[..., part].copy()
            for name in ("weather", "frequency", "limit", "checked", "design_sigma")
        }
        return dataclasses.replace(self, geometry=geometry, **cut)

    def terms(self, targets: np.ndarray, stops: Any = None, causes: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Target × degree × speed; and target × cause × speed, for so many causes."""
        by_degree, by_cause = (np.zeros((targets.size, size, self.geometry.speed.size)) for size in (360, causes))
        geometry = self.geometry if stops is None else self.geometry._replace(stops=stops)
        fatigue_terms(
            geometry,
            added_formula(self.method),
            targets,
            self.row,
            self.weather,
            self.limit,
            self.exponent,
            by_degree,
            by_cause,
        )
        return by_degree, by_cause
