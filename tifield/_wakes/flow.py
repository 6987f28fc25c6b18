"""The waked flow at each turbine, for a climate's bins or a series' records."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._schema.bins import sector_of
from tifield._schema.limits import check_batch
from tifield._schema.series import is_series
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import Scatter, averaged, sector_shares, wanted_directions
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import farm_and_climate, farm_and_series
from tifield._wakes import inflow
from tifield._wakes.choice import FlowChoice, FlowSolver, in_air_of
from tifield.models import DeficitModel, KEpsilon, Niayifar, TurbulenceModel
from tifield.typing import Chunks, Quantity


def wake_flow(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    deficit: DeficitModel | KEpsilon = Niayifar(),
    turbulence: TurbulenceModel | Literal["auto"] | None = "auto",
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    direction: Quantity | None = None,
    direction_std: Quantity = 0,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The speed, turbulence, thrust and power of each turbine in the wakes of the others.

    Parameters
    ----------
    climate
        A climate; or a series, with ``wind_speed``, ``wind_direction`` and ``sigma`` over time and perhaps turbine.
    deficit
        The model of the speed deficit; or `models.KEpsilon`, which solves the turbulence too.
    turbulence
        The added-turbulence model; None adds nothing. ``"auto"`` is the paper's own for `Niayifar`, else `Frandsen`.
    superposition
        Where wakes overlap, the added turbulence of the strongest alone, or of all (Gerke et al., eq. 7).
    direction
        For a climate, the wind directions in degrees; by default 0 to 359.
    direction_std
        The standard deviation, in degrees, of a Gaussian scatter of direction that all values are averaged over.
    chunks
        Chunks for time or the climate's further dimensions. With these, or with chunked input, the result is lazy.

    Returns
    -------
    ``speed_waked`` (the mean over the rotor), ``ti_waked``, ``thrust_coefficient``, ``power`` and ``frequency`` over
    turbine × direction × speed, where ``speed`` is the free speed at the climate's height. For a series, all but
    ``frequency`` over turbine × time. `KEpsilon` adds ``tke``, the rotor's mean turbulent kinetic energy in m² s⁻².

    ``ti_waked`` is the mean σ with wakes over the **free** speed at that hub, and 0 at calm. It is not the effective
    turbulence of IEC 61400-1: it holds no scatter of σ and no Wöhler mean.

    Examples
    --------
    >>> import tifield
    >>> flow = wake_flow(*tifield.datasets.horns_rev(), direction=270).sel(direction=270, speed=8)
    >>> flow.power.sel(turbine="T1").item()
    696000.0
    """
    models, scatter = FlowChoice.of(deficit, turbulence, superposition), Scatter.of(direction_std)
    settings = models.attrs | {"direction_std": scatter.std}
    if is_series(climate):
        refuse_directions(direction)
        records = farm_and_series(farm, climate, chunks, needs_sigma=turbulence is not None or deficit.uses_turbulence)
        inflow.note_heights(records.ambient, records.farm.hub_height, records.assumptions)
        wanted = tuple(name for name in models.variables if name != "ti_waked" or "sigma" in records.ambient.variables)
        series_job = SeriesFlow(models.solver(records), scatter, wanted)
        outputs = dict.fromkeys(wanted, Output({"turbine": records.farm.names.size}, records.ambient.dtype))
        variables = sweep(series_job.run, outputs, records.ambient, lazy=records.lazy, **pace(models))
        return records.result("Waked flow", variables, records.turbine_coords(), settings)

    degrees, inputs = wanted_directions(direction), farm_and_climate(farm, climate, chunks, means_only=True)
    ambient = inputs.ambient
    inflow.note_heights(ambient, inputs.farm.hub_height, inputs.assumptions)
    job = _ClimateFlow(
        models.solver(inputs), scatter, degrees, ambient.direction, ambient.speed, models.variables, inputs.threads
    )
    sizes = {"turbine": inputs.farm.names.size, "direction": degrees.size, "speed": ambient.speed.size}
    outputs = dict.fromkeys((*models.variables, "frequency"), Output(sizes, ambient.dtype))
    variables = sweep(job.run, outputs, ambient, lazy=inputs.lazy, **pace(models, 1))
    coords = inputs.turbine_coords() | {"direction": described("direction", "direction", degrees)}
    return inputs.result("Waked flow", variables, coords, settings)


def pace(models: FlowChoice, batch_cells: int | None = None) -> dict[str, Any]:
    """The arguments of `sweep` for records or cells that are slow."""
    return {"batch_cells": batch_cells or 8, "label": "RANS"} if models.is_rans else {"batch_cells": batch_cells}


def refuse_directions(direction: Any) -> None:
    if direction is not None:
        raise InputError("direction: a series brings its own directions. Leave direction= out.")


@dataclass(frozen=True)
class _ClimateFlow:
    solver: FlowSolver
    scatter: Scatter
    direction: np.ndarray
    sectors: np.ndarray
    speed: np.ndarray
    wanted: tuple[str, ...]
    threads: bool

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        """One cell."""
        check_batch(batch)
        frequency = batch["frequency"][..., 0]
        free, sigma = inflow.by_sector(batch, self.speed, self.solver.height)
        if np.isnan(frequency).any() or np.isnan(sigma).any():  # a masked cell, whichever variable says so
            free = free + 0 * frequency.swapaxes(0, 1) + 0 * sigma
        nodes, matrix = self.scatter.nodes(self.direction)
        solver = in_air_of(batch, self.solver)
        flow = solver.solve(nodes, sector_of(nodes, self.sectors), free, sigma, self.wanted, self.threads)
        flow = {name: averaged(flow.pop(name), matrix) for name in self.wanted}
        shares = np.einsum("dj,tjs->tds", sector_shares(self.direction, self.sectors), frequency)
        flow["frequency"] = np.broadcast_to(shares, flow["power"].shape)
        return {name: values[..., None] for name, values in flow.items()}


@dataclass(frozen=True)
class SeriesFlow:
    solver: FlowSolver
    scatter: Scatter
    wanted: tuple[str, ...]

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        check_batch(batch)
        direction, free, sigma = inflow.by_record(batch, self.solver.height)
        scales = inflow.curve_scales(batch, self.solver.curves.air_density)
        totals = dict.fromkeys(self.wanted, np.zeros(()))
        for offset, weight in zip(*self.scatter.offsets(), strict=True):
            flow = self.solver.solve(
                direction + offset, np.arange(len(direction)), free, sigma, self.wanted, False, scales
            )
            totals = {name: total + weight * flow[name][..., 0] for name, total in totals.items()}
        return totals
