"""The waked flow on a raster."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._rans.domain import Columns
from tifield._rans.solver import RansSolver, waked_wind
from tifield._schema.ambient import Ambient
from tifield._schema.bins import sector_of
from tifield._schema.farm import Farm
from tifield._schema.limits import check_batch
from tifield._schema.raster import raster_of
from tifield._schema.turbine import rising_speeds
from tifield._schema.variables import SPEED, described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import Scatter, averaged, wanted_directions
from tifield._sweep.hub_weather import WindArrays, along_speed
from tifield._sweep.inputs import farm_and_climate
from tifield._sweep.pixels import split_pixels, with_pixels
from tifield._units import magnitude, vector
from tifield._wakes import inflow
from tifield._wakes.blockage import BlockedSolver
from tifield._wakes.choice import FlowChoice, FlowSolver, in_air_of
from tifield._wakes.solver import Solver
from tifield.models import DeficitModel, KEpsilon, Niayifar, SelfSimilar, TurbulenceModel
from tifield.typing import Chunks, Quantity

_VARIABLES = ("speed_waked", "ti_waked")
# Each block of pixels solves the flow again, so RANS takes large ones, and makes tasks of its cases instead.
_RANS_CHUNK, _MOST_RANS_TASKS = 1024, 64


def flow_field(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    direction: Quantity,
    speed: Quantity,
    x: Quantity | None = None,
    y: Quantity | None = None,
    resolution: Quantity | None = None,
    height: Quantity | None = None,
    deficit: DeficitModel | KEpsilon = Niayifar(),
    turbulence: TurbulenceModel | Literal["auto"] | None = "auto",
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    blockage: SelfSimilar | None = None,
    direction_std: Quantity = 0,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """A map of the wind speed and turbulence intensity (TI) in the wakes of a wind farm.

    The values are those at a point, where `wake_flow` gives means over a rotor. If the climate has no shear, the
    free-stream wind speed is the same at every height, except that `models.KEpsilon` uses its own log law.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        The wind climate of one site, which gives the ambient turbulence and any shear. If it lies over `turbine`, each
        pixel takes the climate of the nearest turbine.
    direction
        The wind direction, in degrees clockwise from north. A list adds the dimension `direction`.
    speed
        The free-stream wind speed at the climate's height in m/s, within the climate's bins. A rising list adds the
        dimension `speed`.
    x, y
        The centres of the pixels in the farm's coordinates: the unit of its CRS, or m if it has none. Give both or
        neither. With None, the pixels cover the farm and 12 rotor diameters round it.
    resolution
        The size of a pixel in m, instead of `x` and `y`. None gives roughly 300 pixels along the longer side.
    height
        The height above the surface, in m. None takes the mean hub height. A list adds the dimension `height` and gives
        a volume, or with one `x` or `y` a vertical section.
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
    direction_std
        The standard deviation of the wind direction in degrees, from 0 to 45. All values are averaged over a Gaussian
        distribution of directions with this width. 0 averages nothing; 3 to 7 is usual.
    chunks
        The number of pixels in a dask chunk, as in `{"y": 100, "x": 100}`. None takes 256 along each axis, or 1,024
        with RANS.

    Returns
    -------
    xarray.Dataset
        A lazy raster over y × x, after the dimensions that lists add. `speed_waked` is in m/s. `ti_waked` is the mean
        standard deviation of wind speed with wakes over the free-stream wind speed, as a fraction. `models.KEpsilon`
        adds `tke`, the turbulent kinetic energy in m² s⁻².

    References
    ----------
    - Each model's own docstring gives its formula and source.
    - Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
      Conf. Ser. 1037, 072027, eq. 7: the root sum of squares. tifield subtracts the ambient TI outside the root, unlike
      the printed equation.

    Examples
    --------
    >>> import tifield
    >>> field = flow_field(*tifield.datasets.horns_rev(), direction=270, speed=8, resolution="50 m")
    >>> field.speed_waked.dims, float(field.speed_waked.max())
    (('y', 'x'), 8.0)
    """
    models, scatter = FlowChoice.of(deficit, turbulence, superposition, blockage), Scatter.of(direction_std)
    degrees, speeds = wanted_directions(direction), rising_speeds(speed)
    inputs = farm_and_climate(farm, climate, None, means_only=True)
    checked, ambient = inputs.farm, inputs.ambient
    if ambient.sweep:
        raise InputError(
            f"climate: also lies over {listed(ambient.sweep)}. Choose one cell with .sel() for a flow field."
        )
    if speeds[0] < ambient.speed[0] or speeds[-1] > ambient.speed[-1]:
        raise InputError(
            f"speed: the climate has turbulence from {ambient.speed[0]:g} to {ambient.speed[-1]:g} m/s only. "
            "Choose a wind speed between those, or extend the climate."
        )
    levels = np.array([checked.hub_height.mean()]) if height is None else vector(height, "m", "height")
    if levels.min() <= 0 or np.unique(levels).size < levels.size:
        raise InputError(
            f"height: is {listed(f'{one:g}' for one in levels)} m. Give metres above the surface, each once."
        )
    inflow.note_heights(ambient, checked.hub_height, inputs.assumptions)
    off_hub = np.abs(checked.hub_height - levels[:, None]).min(axis=1) > 0.5
    if "shear" not in ambient.variables and (off_hub.any() or (models.is_rans and np.ptp(checked.hub_height) > 0.5)):
        source = "the log law through the mean hub height" if models.is_rans else "that of the hubs"
        at = listed(f"{one:g}" for one in levels)
        inputs.assumptions.append(f"The climate has no shear, so the free wind at {at} m is {source}.")
    if ambient.by_turbine:
        inputs.assumptions.append("Each pixel takes the climate of the nearest turbine.")

    raster = raster_of(checked, x, y, resolution)
    job = _FlowField(checked, models.solver(inputs), scatter, degrees, ambient.direction, speeds, ambient.speed, levels)
    coords = inputs.turbine_coords() | raster.coords(checked)
    axes = {
        "direction": (direction, "degree", degrees),
        "speed": (speed, SPEED, speeds),
        "height": (height, "m", levels),
    }
    lists = []
    for dim, (given, unit, values) in axes.items():
        is_list = dim == "direction" if given is None else isinstance(given, range) or magnitude(given, unit, dim).ndim
        lists += [dim] if is_list else []
        coords[dim] = described(dim, dim, values) if is_list else described(dim, (), values[0])
    if models.is_rans:
        cells = with_pixels(ambient, raster, _RANS_CHUNK if chunks is None else chunks)
        variables = _by_case(job, lists, cells)
    else:
        batch_cells = int(np.clip(2**21 // (scatter.nodes(degrees)[0].size * speeds.size * levels.size), 64, 2**14))
        variables = job.swept(_VARIABLES, lists, with_pixels(ambient, raster, chunks), batch_cells)
    return inputs.result("Flow field", variables, coords, models.attrs | {"direction_std": scatter.std})


def _by_case(job: "_FlowField", lists: list[str], cells: Ambient) -> dict[str, xr.Variable]:
    """A task for each speed and each few directions. Directions that a scatter links stay together."""
    groups = 1 if job.scatter.std else min(job.direction.size, max(_MOST_RANS_TASKS // job.speed.size, 1))
    names = (*_VARIABLES, "tke")

    def joined(parts: list[dict[str, xr.Variable]], dim: str) -> dict[str, xr.Variable]:
        return (
            {name: xr.Variable.concat([part[name] for part in parts], dim) for name in names} if parts[1:] else parts[0]
        )

    def of_directions(direction: np.ndarray) -> dict[str, xr.Variable]:
        jobs = (replace(job, direction=direction, speed=speed) for speed in job.speed[:, None])
        return joined([one.swept(names, lists, cells, 2**30) for one in jobs], "speed")

    return joined([of_directions(part) for part in np.array_split(job.direction, groups)], "direction")


@dataclass(frozen=True)
class _FlowField:
    farm: Farm
    solver: FlowSolver
    scatter: Scatter
    direction: np.ndarray
    sectors: np.ndarray
    speed: np.ndarray
    climate_speed: np.ndarray
    height: np.ndarray

    def swept(self, names: tuple[str, ...], lists: list[str], cells: Ambient, batch: int) -> dict[str, xr.Variable]:
        output = Output({dim: getattr(self, dim).size for dim in lists}, cells.dtype)
        return sweep(self.run, dict.fromkeys(names, output), cells, batch_cells=batch)

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        """Direction × speed × height × pixel."""
        places, climate = split_pixels(batch, self.farm)
        check_batch(climate)
        masked = np.nan if np.isnan(climate.pop("frequency")).all() else 0
        climate["sigma"] = along_speed(climate["sigma"], self.climate_speed, self.speed[None, None, :, None])
        host = self.farm.tree.query(places.position)[1]
        solver = in_air_of(climate, self.solver)
        blocked = solver if isinstance(solver, BlockedSolver) else None
        if isinstance(solver, RansSolver):
            found = self._marched(solver, None, places.position, host, climate)
        elif blocked is not None and isinstance(blocked.wakes, RansSolver):
            found = self._marched(blocked.wakes, blocked, places.position, host, climate)
        else:
            levels = [self._at_level(solver, places.position, host, climate, level) for level in self.height]
            found = {name: np.stack([level[name] for level in levels], axis=2) for name in _VARIABLES}
        return {name: values + masked for name, values in found.items()}

    def _at_level(
        self, solver: Solver | BlockedSolver, position: np.ndarray, host: np.ndarray, climate: WindArrays, level: float
    ) -> dict[str, np.ndarray]:
        turbines, solver = solver.turbines, solver.with_points(position, level, host)
        nodes, matrix = self.scatter.nodes(self.direction)
        sectors, which = np.unique(sector_of(nodes, self.sectors), return_inverse=True)
        own = _of_targets(climate, np.append(np.arange(turbines), host), sectors)
        flow = solver.solve(nodes, which, *inflow.by_sector(own, self.speed, solver.height), _VARIABLES)
        return {name: np.moveaxis(averaged(values[turbines:], matrix), 0, -1) for name, values in flow.items()}

    def _marched(
        self,
        solver: RansSolver,
        blocked: BlockedSolver | None,
        position: np.ndarray,
        host: np.ndarray,
        climate: WindArrays,
    ) -> dict[str, np.ndarray]:
        """Of one speed."""
        nodes, matrix = self.scatter.nodes(self.direction)
        weights = np.eye(nodes.size) if matrix is None else matrix.toarray()
        found = {name: np.zeros((len(weights), 1, self.height.size, host.size)) for name in (*_VARIABLES, "tke")}
        columns, turbines = Columns(position, self.height[None]), np.arange(solver.turbines)
        for node, sector, shares in zip(nodes, sector_of(nodes, self.sectors)[:, None], weights.T, strict=True):
            at_hubs = inflow.by_sector(_of_targets(climate, turbines, sector), self.speed, solver.height)
            free, sigma = (np.broadcast_to(values.ravel(), turbines.shape) for values in at_hubs)
            at_rotors, at_pixels = np.zeros(turbines.size), np.zeros(1)
            if blocked is not None:
                _, sources, slowed = blocked.settled(np.array([node]), np.zeros(1, int), *at_hubs)
                levels = (blocked.outline.with_points(position, level, host) for level in self.height)
                at_pixels = np.column_stack([blocked.slowed(one, sources)[0, turbines.size :, 0] for one in levels])
                at_rotors = slowed[0, :, 0]
            departure, added, profile = solver.field(float(node), free, sigma, at_rotors, columns, host)
            own = _of_targets(climate, host, sector)
            if "shear" in own:
                profile = (self.height / own["height"].reshape(-1, 1)) ** own["shear"].reshape(-1, 1)
            for name, values in waked_wind(
                self.speed * profile, sigma[host, None], departure, added, at_pixels
            ).items():
                for index in np.flatnonzero(shares):
                    found[name][index, 0] += shares[index] * values.T
        return found


def _of_targets(climate: WindArrays, turbine: np.ndarray, sectors: np.ndarray) -> WindArrays:
    """In these sectors, for targets that each take the climate of a turbine."""
    in_sectors = {name: values if values.shape[1] == 1 else values[:, sectors] for name, values in climate.items()}
    return {name: values if len(values) == 1 else values[turbine] for name, values in in_sectors.items()}
