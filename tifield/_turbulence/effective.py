"""Effective turbulence: the Wöhler mean of σ over all directions."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.ambient import Ambient
from tifield._schema.farm import Farm
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.hub_weather import HubClimates, HubWeather, WindArrays, hub_climates, sum_over_sectors
from tifield._sweep.inputs import FarmAndWind, farm_and_climate
from tifield._sweep.terrain_factors import warn_of_unapplied_factor
from tifield._turbulence.air import in_each_air
from tifield._turbulence.geometry import added_formula, wake_geometry, warn_of_close_spacing
from tifield._turbulence.kernels import moments
from tifield._turbulence.kernels.arc_sums import sum_over_arcs
from tifield._turbulence.kernels.patterns import WakeGeometry
from tifield._turbulence.kernels.terms import Terms, sum_terms, terms_of
from tifield._turbulence.method import Method, method_attributes, resolved, scatter_multiple
from tifield._turbulence.neighbours import turbines_as_targets
from tifield._turbulence.simulated import SimulatedWakes
from tifield._turbulence.waked_thrust import WakedThrust, geometries
from tifield._units import magnitude, vector
from tifield.typing import Chunks, Quantity

# Below this many cells, preparing the sum costs more than it saves; above this many bytes it burdens the graph.
_LEAST_CELLS_TO_PREPARE = 16
_MOST_PREPARED_BYTES = 64 * 2**20


def effective_turbulence(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The effective turbulence intensity (TI) of IEC 61400-1 at each turbine and wind speed.

    The effective turbulence is the one level that causes the same fatigue as the ambient and wake turbulence of all
    wind directions: `σ_eff = (∫ p(θ|V) σ^m dθ)^(1/m)`. Here σ is the standard deviation of wind speed in the wind
    direction θ, p is the probability of θ at the wind speed V, and m is the Wöhler exponent. With a wake formula the
    integral is exact. `suitability` compares the result with an IEC class.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        The wind climate with its ambient turbulence, from `wind_climate`, `read_climate` or `climate_from_series`. It
        may lie over `turbine`, and over further dimensions such as `y`, `x` or `year`, which the result then has too.
    wohler
        The Wöhler exponent m of the material: about 4 for steel and 10 for glass fibre. A list adds the dimension
        `wohler`, which comes first.
    method
        A `Method`, or a name that `Method.named` takes: `"iec_ed2"`, `"iec_ed3"`, `"iec_ed3_a1"`, `"iec_ed4"`,
        `"simplified"` or `"rans"`.
    chunks
        The sizes of dask chunks along the climate's further dimensions, as in `{"y": 50}`. They make the result lazy.
        With None, it is lazy only if an input is chunked.

    Returns
    -------
    xarray.Dataset
        `sigma_effective` (m/s) and `ti_effective` (a fraction) over turbine × speed, then the climate's further
        dimensions. `speed` is the free-stream wind speed at hub height. The TI is NaN at 0 m/s.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), Annex D.
    - Amendment 1, the default, is known through Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity
      within large offshore wind farms", EWEA 2015 scientific proceedings. `Method` gives the sources of the other
      settings.

    Examples
    --------
    >>> import tifield
    >>> result = effective_turbulence(*tifield.datasets.horns_rev(), wohler=[4, 10])
    >>> result.ti_effective.dims
    ('wohler', 'turbine', 'speed')
    """
    method, exponents = resolved(method), Exponents.of(wohler)
    inputs = farm_and_climate(farm, climate, chunks, method.terrain_factor)
    warn_of_unapplied_factor(climate, inputs.farm.names, method.terrain_factor, inputs.assumptions)
    mean = wohler_mean_of(inputs, method, exponents.values)
    output = Output(
        exponents.sizes | {"turbine": inputs.farm.names.size, "speed": inputs.ambient.speed.size}, inputs.ambient.dtype
    )
    ti = mean.swept(_intensities, {"ti_effective": output}, inputs)["ti_effective"]
    # σ follows from the intensity, so that a sweep which keeps the intensity alone does not pay for it.
    speed = inputs.ambient.speed.astype(ti.dtype).reshape(-1, *[1] * len(inputs.ambient.sweep))
    sigma = described("sigma_effective", ti.dims, ti.data * _or_one(speed))
    if (speed == 0).any():
        ti = ti.copy(data=np.where(speed > 0, ti.data, ti.dtype.type(np.nan)))
    variables = {"sigma_effective": sigma, "ti_effective": ti}
    coords = inputs.turbine_coords() | exponents.coords
    return inputs.result("Effective turbulence", variables, coords, method_attributes(method) | exponents.attrs)


@dataclass(frozen=True)
class Exponents:
    """The Wöhler exponents, and how a result shows them."""

    values: np.ndarray
    sizes: dict[str, int]

    @classmethod
    def of(cls, wohler: Any) -> "Exponents":
        wohler = list(wohler) if isinstance(wohler, range) else wohler
        values = vector(wohler, "1", "wohler")
        if values.min() < 0.01 or np.unique(values).size < values.size:
            raise InputError(
                f"wohler: got {values.tolist()}. Give positive exponents, each once, such as 10 or [4, 10]."
            )
        return cls(values, {"wohler": values.size} if magnitude(wohler, "1", "wohler").ndim else {})

    @property
    def coords(self) -> dict[str, xr.Variable]:
        return {"wohler": described("wohler", tuple(self.sizes), self.values if self.sizes else self.values[0])}

    @property
    def attrs(self) -> dict[str, str]:
        return {"wohler_exponent": ", ".join(f"{value:g}" for value in self.values)}


@dataclass(frozen=True)
class WohlerMean:
    """The geometry of one farm and method, ready for any weather."""

    geometry: WakeGeometry
    hubs: HubClimates
    method: Method
    exponents: np.ndarray
    waked: WakedThrust | None
    prepared: moments.Moments | Terms | None = None

    @classmethod
    def of_geometry(
        cls,
        inputs: FarmAndWind[Ambient],
        geometry: WakeGeometry,
        hubs: HubClimates,
        method: Method,
        exponents: np.ndarray,
    ) -> "WohlerMean":
        ambient = inputs.ambient
        added_formula(method)  # here too, so that a model that does not compile is refused at once
        mean = cls(geometry, hubs, method, exponents, WakedThrust.of(inputs, method))
        # The choice rests on the whole sweep, not on a block, so that chunking does not change the last digit.
        if math.prod(ambient.sweep.values()) < _LEAST_CELLS_TO_PREPARE or method.deficit is not None:
            return mean
        return mean._prepared(ambient.dtype)

    def _prepared(self, real: np.dtype) -> "WohlerMean":
        """With as much of the sum done for all cells as the exponents and the model allow."""
        geometry, exponents, row = self.geometry, self.exponents, self.hubs.row
        sectors = int(geometry.arcs.sector.max()) + 1
        by_sector = 8 * geometry.farm_sigma.size * sectors
        if moments.suits(geometry, exponents) and by_sector * (exponents / 2 + 2).sum() <= _MOST_PREPARED_BYTES:
            formula = added_formula(self.method)
            return replace(self, prepared=moments.moments_of(geometry, formula, exponents, row, sectors, real))
        if exponents.max() <= moments.LARGEST_EXPONENT and by_sector * 4 <= _MOST_PREPARED_BYTES:
            return replace(self, prepared=terms_of(geometry, row, sectors))
        return self

    @property
    def _precision(self) -> np.dtype:
        return self.prepared.most_added.dtype if isinstance(self.prepared, moments.Moments) else np.dtype(float)

    def weather(self, batch: WindArrays) -> HubWeather:
        return self.hubs.weather(batch, self._precision)

    def sigmas(self, batch: WindArrays, weather: HubWeather, *, with_worst: bool) -> tuple[np.ndarray, np.ndarray]:
        """The effective σ (exponent × target × speed × cell) and, if asked for, the σ of the worst direction."""
        geometry, row, probability = self.geometry, self.hubs.row, weather.conditional()
        shape, real = (row.size, *probability.shape[2:]), probability.dtype
        effective, worst = np.empty((self.exponents.size, *shape), real), np.empty(shape, real)
        if self.prepared is None:
            odds, mean, scatter = (np.moveaxis(part, -1, 0) for part in (probability, weather.mean, weather.scatter))
            formula = added_formula(self.method)
            for own, cells in geometries(geometry, self.waked, batch):
                wind = odds[cells], mean[cells], scatter[cells]
                sum_over_arcs(own, formula, self.exponents, row, *wind, cells.start, effective, worst)
        elif isinstance(self.prepared, Terms):
            wind = probability, weather.mean, weather.scatter
            sum_terms(
                geometry,
                added_formula(self.method, "cells"),
                self.prepared,
                self.exponents,
                row,
                *wind,
                effective,
                worst,
            )
        else:
            factors, most_added, any_deep, order = self.prepared
            for own_factors, out in zip(factors, effective, strict=True):
                moments.sum_moments(geometry, own_factors, order, row, probability, weather.mean, weather.scatter, out)
            if with_worst:
                moments.worst_of_moments(
                    geometry, most_added, any_deep, order, row, weather.mean, weather.scatter, worst
                )
        if multiple := scatter_multiple(self.method, "after_sum"):
            scatter = multiple * sum_over_sectors(probability * weather.scatter)[row, 0]
            effective += scatter
            if with_worst:
                worst += scatter
        return effective, worst

    def swept(self, job: "MeanJob", outputs: dict[str, Output], inputs: FarmAndWind[Ambient]) -> dict[str, xr.Variable]:
        run = in_each_air(job, self, inputs, turbines_as_targets(inputs.farm))
        return sweep(run, outputs, inputs.ambient, lazy=inputs.lazy)

    def with_farm(self, farm: Farm, geometry: WakeGeometry) -> "WohlerMean":
        """For the same farm in other air."""
        mean = replace(self, geometry=geometry, waked=self.waked and self.waked.with_farm(farm), prepared=None)
        return mean if self.prepared is None else mean._prepared(self._precision)


@dataclass(frozen=True)
class SimulatedMean:
    """The same from RANS."""

    wakes: SimulatedWakes
    exponents: np.ndarray

    @property
    def hubs(self) -> HubClimates:
        return self.wakes.hubs

    def weather(self, batch: WindArrays) -> HubWeather:
        return self.hubs.weather(batch)

    def sigmas(self, batch: WindArrays, weather: HubWeather, *, with_worst: bool) -> tuple[np.ndarray, np.ndarray]:
        return self.wakes.wohler_means(batch, weather, self.exponents)

    def swept(self, job: "MeanJob", outputs: dict[str, Output], inputs: FarmAndWind[Ambient]) -> dict[str, xr.Variable]:
        return self.wakes.swept(functools.partial(self._run, job), outputs, inputs)

    def _run(self, job: "MeanJob", wakes: SimulatedWakes, batch: WindArrays) -> dict[str, np.ndarray]:
        return job(replace(self, wakes=wakes), batch)


MeanJob = Callable[[WohlerMean | SimulatedMean, WindArrays], dict[str, np.ndarray]]


def wohler_mean_of(inputs: FarmAndWind[Ambient], method: Method, exponents: np.ndarray) -> WohlerMean | SimulatedMean:
    farm, ambient = inputs.farm, inputs.ambient
    if ambient.direction.size == 1 and ambient.direction[0] != 0:
        inputs.assumptions.append(
            warn(
                f"The climate's one sector, at {ambient.direction[0]:g}°, spans the whole circle. "
                "For wind from one direction, use directional_turbulence()."
            )
        )
    warn_of_close_spacing(farm, inputs.assumptions)
    hubs = hub_climates(ambient, farm.names.size, farm.hub_height, method.terrain_factor, inputs.assumptions)
    hubs = hubs.merged(ambient)
    if method.rans is not None:
        return SimulatedMean(SimulatedWakes.of(inputs, method, hubs), exponents)
    geometry = wake_geometry(farm, turbines_as_targets(farm), ambient, method, inputs.assumptions)
    return WohlerMean.of_geometry(inputs, geometry, hubs, method, exponents)


def _intensities(mean: WohlerMean | SimulatedMean, batch: WindArrays) -> dict[str, np.ndarray]:
    """At calm, where there is no intensity, σ itself."""
    sigma, _ = mean.sigmas(batch, mean.weather(batch), with_worst=False)
    sigma /= _or_one(mean.hubs.speed).astype(sigma.dtype)[:, None]
    return {"ti_effective": sigma}


def _or_one(speed: np.ndarray) -> np.ndarray:
    return np.where(speed > 0, speed, 1.0)
