"""A farm whose turbines move: where they may go, and what each layout yields."""

import contextlib
import dataclasses
from typing import Any

import numpy as np
import shapely
import xarray as xr
from scipy.spatial import cKDTree

from tifield._climate import at_checked_farm, horizontal_stencil
from tifield._errors import InputError
from tifield._schema.ambient import Ambient, checked_climate
from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import Farm
from tifield._sweep import FarmAndWind, WindArrays, with_terrain_factor
from tifield._turbulence import DesignLimits, Method, wohler_mean_of
from tifield._wakes import Solver, WakeModels
from tifield.design._estimate import FlowSample

_INSIDE_BY = 0.01  # metres, so that rounding cannot put a turbine outside
_TRIES = 2000


def placed(farm: Farm, xy: np.ndarray, *, with_dataset: bool = False) -> Farm:
    places, dataset = geo.places(xy[:, 0].copy(), xy[:, 1].copy(), farm.crs, farm.north), farm.dataset
    if with_dataset:
        dataset = dataset.assign(
            {name: dataset[name].copy(data=xy[:, n]) for n, name in enumerate(("turbine_x", "turbine_y"))}
        )
    return dataclasses.replace(farm, dataset=dataset, places=places, tree=cKDTree(places.position))


class Ground:
    """The boundary and the least spacing. Positions are in the farm's coordinates, and steps in metres."""

    def __init__(self, farm: Farm, area: Any, gap: np.ndarray) -> None:
        self.farm, self.gap, self.area = farm, gap, area
        centre, nudge = np.array(area.centroid.coords[0]), 1e-4 * np.vstack([np.zeros(2), np.eye(2)])
        try:
            probe = geo.places(centre[0] + nudge[:, 0], centre[1] + nudge[:, 1], farm.crs, farm.north).position
            x, y = shapely.get_coordinates(area).T.copy()
            geo.places(x, y, farm.crs, farm.north)
        except InputError as error:
            raise InputError(f"boundary: is not in the farm's coordinates ({error})") from error
        self.metres = np.linalg.norm(probe[1:] - probe[0], axis=1) / 1e-4
        """For one unit of x and of y."""
        self.inner = area.buffer(-_INSIDE_BY / self.metres.min())
        if self.inner.area * self.metres.prod() < 1:
            raise InputError("boundary: encloses under 1 m². Give it in the farm's coordinates.")
        self.corners = np.reshape(area.bounds, (2, 2))
        shapely.prepare([self.area, self.inner])

    def within(self, point: np.ndarray) -> np.ndarray:
        """The point, or else the nearest one inside. Edges are where turbines yield most."""
        if shapely.intersects_xy(self.inner, *point):
            return point
        return np.array(shapely.shortest_line(self.inner, shapely.Point(point)).coords[0])

    def anywhere(self, random: np.random.Generator) -> np.ndarray:
        margin = 0.1 * np.ptp(self.corners, axis=0)
        return self.within(random.uniform(self.corners[0] - margin, self.corners[1] + margin))

    def is_clear(self, xy: np.ndarray, turbine: int, others: np.ndarray | None = None) -> bool:
        position = geo.places(xy[:, 0].copy(), xy[:, 1].copy(), self.farm.crs, "true").position
        apart = np.linalg.norm(position - position[turbine], axis=1) >= np.maximum(self.gap, self.gap[turbine]) - 1e-7
        apart[turbine] = True
        return bool(apart.all() if others is None else apart[others].all())

    def lawful(self, start: np.ndarray, movable: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """The layout with turbines that stand outside or too close moved; as a last resort, packed from one side."""
        for is_packing in (False, True):
            xy, settled = start.copy(), np.isin(np.arange(len(start)), movable, invert=True)
            for turbine in () if is_packing else movable:
                settled[turbine] = shapely.intersects_xy(self.area, *xy[turbine]) and self.is_clear(
                    xy, turbine, settled
                )
            spots = iter(self._lattice()) if is_packing else None
            for turbine in np.flatnonzero(~settled).tolist():
                for spot in spots or (
                    self.anywhere(random) if n else self.within(start[turbine]) for n in range(_TRIES)
                ):
                    xy[turbine] = spot
                    if self.is_clear(xy, turbine, settled):
                        settled[turbine] = True
                        break
                else:
                    break
            if settled.all():
                return xy
        raise InputError(
            f"boundary: no room was found for {movable.size} turbines {self.gap.max():g} m apart. Enlarge it, or lower "
            "min_spacing; or check that it is in the farm's coordinates."
        )

    def _lattice(self) -> np.ndarray:
        step = 1.002 * self.gap.max() / self.metres * [1, np.sqrt(0.75)]
        x, y = np.meshgrid(
            *(
                np.arange(low, high, own)
                for low, high, own in zip(*np.reshape(self.inner.bounds, (2, 2)), step, strict=True)
            )
        )
        x[1::2] += step[0] / 2
        return np.column_stack([x.ravel(), y.ravel()])[shapely.intersects_xy(self.inner, x.ravel(), y.ravel())]


def near_area(farm: Farm, climate: xr.Dataset, ground: Ground, xy: np.ndarray) -> xr.Dataset:
    """A gridded climate in memory, cut to the boundary and the turbines if it holds them all."""
    points = np.vstack([xy, shapely.get_coordinates(ground.area.segmentize(ground.area.length / 100))])
    copies = farm.dataset.isel(turbine=np.zeros(len(points), int))
    probe = placed(dataclasses.replace(farm, dataset=copies, names=np.full(len(points), "")), points, with_dataset=True)
    with contextlib.suppress(InputError):
        nodes = horizontal_stencil(probe, climate, False, []).nodes
        climate = climate.isel({dim: slice(max(index.min() - 1, 0), index.max() + 2) for dim, index in nodes.items()})
    return climate.compute()


@dataclasses.dataclass(frozen=True)
class Judge:
    """Margins and energy as `suitability` and `annual_energy` give them, with no labels in the way."""

    inputs: FarmAndWind[Ambient]
    method: Method
    exponent: float
    limits: DesignLimits
    models: WakeModels
    grid: xr.Dataset | None

    def wind_at(self, xy: np.ndarray, batch: WindArrays) -> WindArrays | None:
        """None off the grid, or where it is masked."""
        if self.grid is None:
            return batch
        farm = placed(self.inputs.farm, xy, with_dataset=True)
        try:
            climate = at_checked_farm(farm, self.grid)
            ambient = checked_climate(climate, farm.names)
            found = with_terrain_factor(ambient, climate, farm.names, self.method.terrain_factor, None).only_cell()
        except InputError:
            return None
        return None if any(np.isnan(values).any() for values in found.values()) else found

    def inputs_at(self, xy: np.ndarray, batch: WindArrays) -> FarmAndWind[Ambient]:
        farm = placed(self.inputs.farm, xy)
        if "air_density" in batch:  # of a grid, where it changes as a turbine moves
            farm = farm.in_air(batch["air_density"][:, 0, 0, 0].astype(float))
        return FarmAndWind(farm, self.inputs.ambient, [], lazy=False)

    def margins(self, inputs: FarmAndWind[Ambient], batch: WindArrays) -> np.ndarray:
        mean = wohler_mean_of(inputs, self.method, np.array([self.exponent]))
        sigma = mean.sigmas(batch, mean.weather(batch), with_worst=False)[0]
        return np.nan_to_num(self.limits.verdict(sigma)["margin"][0, :, 0], nan=-1.0)

    def power(self, inputs: FarmAndWind[Ambient], batch: WindArrays, sample: FlowSample) -> np.ndarray:
        return sample.power(Solver.of(inputs.farm, self.models), batch)

    def energy(self, inputs: FarmAndWind[Ambient], batch: WindArrays, sample: FlowSample) -> float:
        return float(sample.energy(self.power(inputs, batch, sample), batch).sum())
