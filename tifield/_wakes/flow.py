"""The waked flow at each turbine, for a climate's bins or a series' records."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._rans.solver import RansSolver
from tifield._schema.bins import sector_of
from tifield._schema.cells import Cells
from tifield._schema.limits import check_batch
from tifield._schema.records.series import is_series
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import Scatter, averaged, sector_shares, wanted_directions
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, farm_and_series
from tifield._wakes import inflow
from tifield._wakes.choice import FlowChoice, FlowSolver, in_air_of
from tifield._wakes.records import Bundles
from tifield._wakes.solver import Solver
from tifield.models import DeficitModel, KEpsilon, Niayifar, SelfSimilar, TurbulenceModel
from tifield.typing import Chunks, Quantity

_BATCH_VALUES = 2**21  # turbines × records


def wake_flow(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    deficit: DeficitModel | KEpsilon = Niayifar(),
    turbulence: TurbulenceModel | Literal["auto"] | None = "auto",
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    blockage: SelfSimilar | None = None,
    direction: Quantity | None = None,
    direction_std: Quantity = 0,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The wind speed, turbulence intensity (TI), thrust coefficient and power of each turbine in the others' wakes.

    The flow is solved for each wind direction and wind speed bin of a climate, or for each record of a time series. The
    TI here is not the effective turbulence of IEC 61400-1: it holds no standard deviation of σ and no Wöhler mean.
    `effective_turbulence` gives that.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        A wind climate; or a time series over `time` and perhaps `turbine`, with `wind_speed` (m/s), `wind_direction`
        (degrees) and `sigma`, the standard deviation of wind speed (m/s). A series may lack `sigma` if no model uses
        turbulence.
    deficit
        The wake model for the wind speed deficit: `models.Jensen`, `models.Bastankhah`, `models.Niayifar`,
        `models.TurbOPark` or your own `models.DeficitModel`. `models.KEpsilon` solves the flow and its turbulence by
        RANS, and then `turbulence` and `superposition` must keep their defaults.
    turbulence
        The model of wake-added turbulence. None adds no turbulence. `"auto"` takes `models.Frandsen`, except with
        `models.Niayifar`, where it takes the one of that paper: `models.CrespoHernandez` with the exponent +0.0325.
    superposition
        How added turbulence combines where wakes overlap. `"strongest"` counts the strongest wake alone, and
        `"root_sum_square"` counts all of them (Gerke et al., eq. 7).
    blockage
        `models.SelfSimilar()` adds blockage, the slowing of the wind ahead of rotors. None leaves it out.
    direction
        The wind directions, in degrees clockwise from north. None takes 0 to 359 in steps of 1. With a series it must
        be None.
    direction_std
        The standard deviation of the wind direction in degrees, from 0 to 45. All values are averaged over a Gaussian
        distribution of directions with this width. 0 averages nothing; 3 to 7 is usual.
    chunks
        The sizes of dask chunks along time or the climate's further dimensions, as in `{"y": 50}`. They make the result
        lazy. With None, it is lazy only if an input is chunked.

    Returns
    -------
    xarray.Dataset
        Over turbine × direction × speed, where `speed` is the free-stream wind speed at the climate's height; or for a
        series over turbine × time. The input's further dimensions are kept.

        - `speed_waked`: the mean wind speed over the rotor, in m/s.
        - `ti_waked`: the mean σ with wakes over the **free-stream** wind speed at that hub, as a fraction. It is 0 at
          calm, and left out for a series with no `sigma`.
        - `thrust_coefficient`, and `power` in W.
        - `frequency`: for a climate, the probability of the bin.
        - `tke`: with `models.KEpsilon`, the rotor's mean turbulent kinetic energy in m² s⁻².

    References
    ----------
    - Each model's own docstring gives its formula and source.
    - Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
      Conf. Ser. 1037, 072027, eq. 7: the root sum of squares. tifield subtracts the ambient TI outside the root, unlike
      the printed equation.

    Examples
    --------
    >>> import tifield
    >>> flow = wake_flow(*tifield.datasets.horns_rev(), direction=270).sel(direction=270, speed=8)
    >>> flow.power.sel(turbine="T1").item()
    696000.0
    """
    models, scatter = FlowChoice.of(deficit, turbulence, superposition, blockage), Scatter.of(direction_std)
    settings = models.attrs | {"direction_std": scatter.std}
    if is_series(climate):
        refuse_directions(direction)
        records = farm_and_series(farm, climate, chunks, needs_sigma=turbulence is not None or deficit.uses_turbulence)
        inflow.note_heights(records.ambient, records.farm.hub_height, records.assumptions)
        wanted = tuple(name for name in models.variables if name != "ti_waked" or "sigma" in records.ambient.variables)
        series_job = SeriesFlow.of(records, models.solver(records), scatter, wanted)
        outputs = dict.fromkeys(wanted, Output({"turbine": records.farm.names.size}, records.ambient.dtype))
        variables = sweep(
            series_job.run,
            outputs,
            records.ambient,
            lazy=records.lazy,
            **pace(models, records_at_once(series_job.solver)),
        )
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


def pace(models: FlowChoice, batch_cells: int) -> dict[str, Any]:
    """The arguments of `sweep` for records or cells that are slow."""
    return {"batch_cells": batch_cells, "label": "RANS" if models.is_rans else None}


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
    bundles: Bundles | None
    threads: bool

    @classmethod
    def of(
        cls, inputs: FarmAndWind[Cells], solver: FlowSolver, scatter: Scatter, wanted: tuple[str, ...]
    ) -> "SeriesFlow":
        wind = inputs.ambient
        is_shared = "turbine" not in wind.variables["wind_direction"].dims and "air_density" not in wind.variables
        bundles = Bundles.of(solver) if is_shared and isinstance(solver, Solver) else None
        # Records that are too few for two batches share the cores within the one.
        alone = not (inputs.lazy or wind.is_lazy) and math.prod(wind.sweep.values()) <= records_at_once(solver)
        return cls(solver, scatter, wanted, bundles, alone)

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        check_batch(batch)
        direction, free, sigma = inflow.by_record(batch, self.solver.height)
        scales, totals = inflow.curve_scales(batch, self.solver.curves.air_density), dict[str, np.ndarray]()
        for offset, weight in zip(*self.scatter.offsets(), strict=True):
            if self.bundles is not None and isinstance(self.solver, Solver):
                wind = direction[:, 0] + offset, free[..., 0], sigma[..., 0]
                flow = self.bundles.solve(self.solver, *wind, self.wanted, self.threads)
            else:
                records = np.arange(len(direction))
                flow = self.solver.solve(direction + offset, records, free, sigma, self.wanted, self.threads, scales)
                flow = {name: values[..., 0] for name, values in flow.items()}
            if weight == 1:
                return flow
            totals = {name: totals.get(name, 0.0) + weight * values for name, values in flow.items()}
        return totals


def records_at_once(solver: FlowSolver) -> int:
    """A power of two."""
    if isinstance(getattr(solver, "wakes", solver), RansSolver):
        return 8
    return 2 ** int(np.clip(math.log2(_BATCH_VALUES / solver.turbines), 8, 15))
