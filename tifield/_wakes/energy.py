"""Annual energy and its losses."""

import dataclasses
import warnings
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, InputWarning, warn
from tifield._schema.ambient import Ambient
from tifield._schema.cells import Cells
from tifield._schema.records.durations import record_weights, weighting
from tifield._schema.records.series import is_series
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import Scatter, bin_width, wanted_directions
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, farm_and_series
from tifield._wakes import inflow
from tifield._wakes.choice import FlowChoice, without_wakes
from tifield._wakes.climate_energy import ENERGY, climate_job, from_powers
from tifield._wakes.flow import SeriesFlow, pace, records_at_once, refuse_directions
from tifield._wakes.solver import WakeModels
from tifield._wakes.split import split_losses
from tifield.models import DeficitModel, KEpsilon, Niayifar, SelfSimilar, TurbulenceModel
from tifield.typing import Chunks, Quantity


def annual_energy(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    deficit: DeficitModel | KEpsilon = Niayifar(),
    turbulence: TurbulenceModel | Literal["auto"] | None = "auto",
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    blockage: SelfSimilar | None = None,
    direction: Quantity | None = None,
    direction_std: Quantity = 0,
    split: bool = False,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """Each turbine's annual energy production (AEP), gross and net, and its wake loss.

    The year has 8,760 hours. The only losses are those of wakes, blockage and wind sector management. For a time
    series, the AEP follows from the mean power of the records that have no gap.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        A wind climate, or a time series as in `wake_flow`. The result keeps any further dimensions, such as `y`, `x` or
        `year`.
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
        The wind directions to solve, in degrees. They must go round the circle in even steps, as `range(0, 360, 2)`
        does. None takes 0 to 359 in steps of 1. With a series it must be None.
    direction_std
        The standard deviation of the wind direction in degrees, from 0 to 45. The power is averaged over a Gaussian
        distribution of directions with this width. 0 averages nothing; 3 to 7 is usual.
    split
        Whether to split the wake loss by its causes. The farm's coordinate `farm_name` says which turbines belong
        together. The flow is solved again for each farm alone, and for the others without it.
    chunks
        The sizes of dask chunks along time or the climate's further dimensions, as in `{"y": 50}`. They make the result
        lazy. With None, it is lazy only if an input is chunked.

    Returns
    -------
    xarray.Dataset
        Over `turbine`, then the climate's further dimensions:

        - `energy_gross`: the AEP with no wakes and no wind sector management, in MWh.
        - `energy_net`: the AEP with both, in MWh.
        - `wake_loss`: the fraction of the gross AEP that is lost to wakes, including blockage.
        - `curtailment_loss`: the fraction that wind sector management would take from turbines in free wind. The two
          losses add up to the difference between gross and net.
        - `count`: for a series, the number of records that were used.

        With `split`, the wake loss is the sum of `own_wake_loss`, `external_wake_loss` over `other_farm`, and
        `blockage_loss`.

    References
    ----------
    - Each model's own docstring gives its formula and source.
    - Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
      Conf. Ser. 1037, 072027, eq. 7: the root sum of squares. tifield subtracts the ambient TI outside the root, unlike
      the printed equation.

    Examples
    --------
    >>> import tifield
    >>> energy = annual_energy(*tifield.datasets.horns_rev())
    >>> print(f"{energy.energy_gross.sum() / 1000:.0f} GWh")
    744 GWh
    """
    models, scatter = FlowChoice.of(deficit, turbulence, superposition, blockage), Scatter.of(direction_std)
    settings = models.attrs | {"direction_std": scatter.std}
    inputs: FarmAndWind[Cells]
    if is_series(climate):
        refuse_directions(direction)
        inputs = farm_and_series(farm, climate, chunks, needs_sigma=deficit.uses_turbulence)
        variables = _of_series(inputs, models.for_speed_alone(), scatter, record_weights(climate))
    else:
        degrees = wanted_directions(direction)
        if abs(bin_width(degrees) * degrees.size - 360) > 1e-3 or np.unique(degrees % 360).size < degrees.size:
            raise InputError(
                "direction: the AEP needs each wind direction of the whole circle once, in even steps, such as "
                "range(0, 360, 2). For some directions only, use wake_flow()."
            )
        inputs = binned = farm_and_climate(farm, climate, chunks, means_only=True)
        run, speed = climate_job(binned, models.for_speed_alone(), scatter, degrees)
        outputs = dict.fromkeys(ENERGY, Output({"turbine": inputs.farm.names.size}, inputs.ambient.dtype))
        variables = sweep(run, outputs, inputs.ambient, lazy=inputs.lazy, **speed)
        settings["direction_step"] = 360 / degrees.size
    inflow.note_heights(inputs.ambient, inputs.farm.hub_height, inputs.assumptions)
    result = inputs.result("Annual energy", variables, inputs.turbine_coords(), settings)
    result = result.drop_dims("time", errors="ignore") if is_series(climate) else result
    if not split:
        return result
    rest: dict[str, Any] = {
        "turbulence": turbulence,
        "superposition": superposition,
        "direction": direction,
        "chunks": chunks,
    }

    def wake_loss(turbines: np.ndarray) -> xr.Variable:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the whole cluster has given them
            part = inputs.farm.dataset.isel(turbine=turbines)
            return annual_energy(part, named, deficit=deficit, direction_std=direction_std, **rest).variables[
                "wake_loss"
            ]

    is_by_position = "turbine" in climate.dims and "turbine" not in climate.coords
    named = climate.assign_coords(turbine=inputs.farm.names) if is_by_position else climate
    return split_losses(inputs.farm, result, wake_loss, blockage is not None)


def net_energy(inputs: FarmAndWind[Ambient], models: WakeModels, batch: WindArrays) -> np.ndarray:
    """By turbine, as `annual_energy` gives it for one site."""
    run, _ = climate_job(inputs, FlowChoice(models), Scatter(0.0), wanted_directions(None))
    return run(batch)["energy_net"][:, 0]


@dataclasses.dataclass(frozen=True)
class _SeriesPower:
    flows: dict[str, SeriesFlow]

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        power = {name: flow.run(batch)["power"] for name, flow in self.flows.items()}
        missing = np.isnan(power["energy_net"])
        return {name: np.where(missing, np.nan, values) for name, values in power.items()}


def _of_series(
    inputs: FarmAndWind[Cells], models: FlowChoice, scatter: Scatter, weights: np.ndarray | None
) -> dict[str, xr.Variable]:
    if "time" not in inputs.ambient.sweep:
        raise InputError("climate: the series has no dimension 'time' to take the mean over. Rename its dimension.")
    solver = models.solver(inputs)
    wakeless = without_wakes(inputs, solver)
    flows = {
        "energy_gross": SeriesFlow.of(inputs, wakeless.without_stops(), Scatter(0.0), ("power",)),
        "energy_net": SeriesFlow.of(inputs, solver, scatter, ("power",)),
    }
    if solver.curves.stops.direction.size:
        flows["power"] = SeriesFlow.of(inputs, wakeless, scatter, ("power",))
    outputs = dict.fromkeys(flows, Output({"turbine": solver.turbines}, float))
    power = sweep(
        _SeriesPower(flows).run, outputs, inputs.ambient, lazy=inputs.lazy, **pace(models, records_at_once(solver))
    )
    count = power["energy_net"].notnull().sum("time")
    time = count
    if weights is not None:
        weight = xr.Variable("time", weights)
        time = (power["energy_net"].notnull() * weight).sum("time")
        power = {name: values * weight for name, values in power.items()}
    mean = {name: values.sum("time") / time.where(count > 0) for name, values in power.items()}
    energy = from_powers(mean["energy_gross"], mean.get("power", mean["energy_gross"]), mean["energy_net"])
    inputs.assumptions.append(
        f"The AEP follows from the mean power of the series' complete records, {weighting(weights)}."
    )
    if count.chunks is None:
        _warn_of_unused_records(inputs, count)
    variables = {name: values.astype(inputs.ambient.dtype) for name, values in energy.items()} | {"count": count}
    return {name: described(name, values.dims, values.data) for name, values in variables.items()}


def _warn_of_unused_records(inputs: FarmAndWind[Cells], count: xr.Variable) -> None:
    """Gaps in σ or direction often go with the speed, so what is left may be no fair sample."""
    unused = (inputs.ambient.variables["wind_speed"].notnull().sum("time") - count).where(count > 0, 0)
    if most := int(unused.max()):
        found = f"Up to {most:,} records with a wind speed are left out"
        found += " for a gap in the wind direction, in sigma or at another turbine"
        inputs.assumptions.append(warn(f"{found}. If the gaps depend on the wind, fill them: the AEP is biased."))
