"""Turbulence direction by direction, before the Wöhler mean."""

import dataclasses
import functools

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._schema.ambient import Ambient
from tifield._schema.farm import Farm
from tifield._schema.points import checked_points
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.directions import wanted_directions
from tifield._sweep.hub_weather import HubClimates, WindArrays, hub_climates
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, intensity
from tifield._sweep.terrain_factors import warn_of_unapplied_factor
from tifield._turbulence.air import in_each_air
from tifield._turbulence.geometry import added_formula, wake_geometry, warn_of_close_spacing
from tifield._turbulence.kernels.patterns import WakeGeometry, sigma_by_direction
from tifield._turbulence.method import Method, method_attributes, resolved, scatter_multiple
from tifield._turbulence.neighbours import points_as_targets, turbines_as_targets
from tifield._turbulence.simulated import SimulatedWakes
from tifield._turbulence.waked_thrust import WakedThrust, geometries
from tifield.typing import Chunks, Quantity, Table


def directional_turbulence(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    method: Method | str = "iec_ed3_a1",
    direction: Quantity | None = None,
    points: Table | Quantity | None = None,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The turbulence intensity (TI) with wakes in each wind direction, and the turbine that causes the wake.

    These are the values that `effective_turbulence` averages over wind direction, at the turbines or at met masts. They
    are representative values by default; use `Method(sigma="mean")` to compare with measured means. Where the method
    adds the standard deviation of σ after the sum over directions, as edition 3 does, it is added to each direction
    here.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        The wind climate with its ambient turbulence, from `wind_climate`, `read_climate` or `climate_from_series`. It
        may lie over `turbine`, and over further dimensions such as `y`, `x` or `year`, which the result then has too.
    method
        A `Method`, or a name that `Method.named` takes: `"iec_ed2"`, `"iec_ed3"`, `"iec_ed3_a1"`, `"iec_ed4"`,
        `"simplified"` or `"rans"`.
    direction
        The wind directions, in degrees clockwise from north. None takes 0 to 359 in steps of 1.
    points
        Met masts or other points in the farm's coordinates: `{"M6": (x, y)}`, a list of pairs, or a table with the
        columns `x` and `y`. A `height` in m may follow, which matters for a climate with shear, for RANS and for the
        method's `large_farm_profile`. If turbines have their own climates, a point takes that of the nearest. None
        gives the result at the turbines.
    chunks
        The sizes of dask chunks along the climate's further dimensions, as in `{"y": 50}`. They make the result lazy.
        With None, it is lazy only if an input is chunked.

    Returns
    -------
    xarray.Dataset
        Over turbine × direction × speed, or point × direction × speed, then the climate's further dimensions:

        - `sigma_total`: the standard deviation of wind speed σ with wakes, in m/s.
        - `ti_total`: that σ over the free-stream wind speed, as a fraction.
        - `wake_source`: the name of the turbine with the strongest wake, and empty where there is none.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), Annex D.
    - Amendment 1, the default, is known through Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity
      within large offshore wind farms", EWEA 2015 scientific proceedings. `Method` gives the sources of the other
      settings.

    Examples
    --------
    >>> import tifield
    >>> result = directional_turbulence(*tifield.datasets.horns_rev(), direction=270)
    >>> result.wake_source.sel(turbine=["T1", "T9"], direction=270, speed=10).values.tolist()
    ['', 'T1']
    """
    method, degrees = resolved(method), wanted_directions(direction)
    inputs = farm_and_climate(farm, climate, chunks, method.terrain_factor)
    warn_of_unapplied_factor(climate, inputs.farm.names, method.terrain_factor, inputs.assumptions)
    checked, ambient = inputs.farm, inputs.ambient
    height: np.ndarray | None
    if points is None:
        warn_of_close_spacing(checked, inputs.assumptions)
        dim, targets = "turbine", turbines_as_targets(checked)
        height, coords = checked.hub_height, inputs.turbine_coords()
    else:
        places, height, coords = checked_points(points, checked, inputs.assumptions)
        dim, targets = "point", points_as_targets(checked, places)._replace(height=height)
        if height is None and method.large_farm_profile == "by_height":
            raise InputError("points: have no height, which large_farm_profile='by_height' needs. Give (x, y, height).")
        if ambient.by_turbine:
            inputs.assumptions.append("Each point takes the climate of the nearest turbine.")
        if height is None and "height" in ambient.variables:
            inputs.assumptions.append("The points have no height, so they are taken at the climate's own.")
    hubs = hub_climates(ambient, targets.own.size, height, method.terrain_factor, inputs.assumptions)
    if points is not None and ambient.by_turbine:
        hubs = dataclasses.replace(hubs, host=targets.host)

    sizes = {dim: targets.own.size, "direction": degrees.size, "speed": ambient.speed.size}
    outputs = {name: Output(sizes, ambient.dtype) for name in ("sigma_total", "ti_total")}
    outputs["wake_source"] = Output(sizes, object)  # a pointer each, however long the names are
    labelled = functools.partial(_labelled, np.append(checked.names, "").astype(object))
    if method.rans is None:
        geometry = wake_geometry(checked, targets, ambient, method, inputs.assumptions, direction=degrees)
        # With no sum over directions, scatter that would follow it is added to each direction.
        geometry = geometry._replace(scatter_outside=geometry.scatter_outside + scatter_multiple(method, "after_sum"))
        added_formula(method)  # so that a model that does not compile is refused at once
        wakes = _FormulaWakes(geometry, hubs, method, WakedThrust.of(inputs, method))
        variables = sweep(in_each_air(labelled, wakes, inputs, targets, degrees), outputs, ambient, lazy=inputs.lazy)
    else:
        masts = None
        if points is not None:
            masts = targets.places.position, _mast_heights(inputs, height, targets.host), targets.host
        variables = SimulatedWakes.of(inputs, method, hubs, degrees, masts).swept(labelled, outputs, inputs)
    coords["direction"] = described("direction", "direction", degrees)
    return inputs.result("Turbulence by direction", variables, coords, method_attributes(method))


def _mast_heights(inputs: FarmAndWind[Ambient], height: np.ndarray | None, host: np.ndarray) -> np.ndarray:
    """Where the RANS flow is read."""
    if height is not None:
        return height
    inputs.assumptions.append("The points have no height, so the wakes are read at the nearest turbine's hub height.")
    return inputs.farm.hub_height[host]


def _labelled(names: np.ndarray, wakes: "_FormulaWakes | SimulatedWakes", batch: WindArrays) -> dict[str, np.ndarray]:
    """`names` are the turbines', then the empty name at index −1."""
    sigma, source = wakes.by_direction(batch)
    return {"sigma_total": sigma, "ti_total": intensity(sigma, wakes.hubs.speed), "wake_source": names[source]}


@dataclasses.dataclass(frozen=True)
class _FormulaWakes:
    geometry: WakeGeometry
    hubs: HubClimates
    method: Method
    waked: WakedThrust | None

    def with_farm(self, farm: Farm, geometry: WakeGeometry) -> "_FormulaWakes":
        return dataclasses.replace(self, geometry=geometry, waked=self.waked and self.waked.with_farm(farm))

    def by_direction(self, batch: WindArrays) -> tuple[np.ndarray, np.ndarray]:
        weather, geometry = self.hubs.weather(batch), self.geometry
        # A cell with no frequencies is missing, whatever turbulence was given for the whole grid.
        mean = np.where(np.isnan(weather.frequency), np.nan, weather.mean)
        shape = (mean.shape[-1], geometry.own.size, geometry.arcs.first[1], geometry.speed.size)
        sigma, source = np.empty(shape), np.empty(shape, np.int32)
        mean, scatter = (np.moveaxis(part, -1, 0) for part in (mean, weather.scatter))
        formula, row = added_formula(self.method), self.hubs.row
        for own, cells in geometries(geometry, self.waked, batch):
            sigma_by_direction(own, formula, row, mean[cells], scatter[cells], sigma[cells], source[cells])
        return np.moveaxis(sigma, 0, -1), np.moveaxis(source, 0, -1)
