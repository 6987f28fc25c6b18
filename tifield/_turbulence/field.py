"""The effective turbulence that one more turbine would live in, at each pixel of a raster."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.ambient import Ambient
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.farm import DIAMETER_DECIMALS, Farm, checked_farm, wind_farm
from tifield._schema.raster import Raster, raster_of
from tifield._schema.turbine import CURVES, NUMBERS
from tifield._schema.variables import described
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.hub_weather import HubClimates, WindArrays, hub_climates
from tifield._sweep.inputs import FarmAndWind, farm_and_climate, intensity
from tifield._sweep.pixels import split_pixels, with_pixels
from tifield._sweep.terrain_factors import warn_of_unapplied_factor
from tifield._turbulence.depth import Clusters, clusters
from tifield._turbulence.design_limits import DesignLimits
from tifield._turbulence.effective import Exponents, WohlerMean
from tifield._turbulence.farm_term import check_farm_term
from tifield._turbulence.geometry import added_formula, wake_geometry
from tifield._turbulence.method import Method, by_formula, method_attributes
from tifield._turbulence.neighbours import points_as_targets
from tifield._turbulence.waked_thrust import WakedThrust
from tifield.typing import Chunks, DesignClass, Quantity


def turbulence_field(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    x: Quantity | None = None,
    y: Quantity | None = None,
    resolution: Quantity | None = None,
    turbine: xr.Dataset | None = None,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """A map of the effective turbulence intensity (TI) and the margin that one more turbine would have at each pixel.

    The map shows where a turbine could be added. It does not show what that turbine would do to the others, and the
    farm's spacing stays as it is.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        The wind climate with its ambient turbulence, at one height. If it lies over `turbine`, each pixel takes the
        climate of the nearest turbine. If it lies over `y` and `x` in the farm's coordinates, those are the pixels, and
        `x`, `y` and `resolution` must be None.
    x, y
        The centres of the pixels in the farm's coordinates: the unit of its CRS, or m if it has none. Give both or
        neither. With None, the pixels cover the farm and 12 rotor diameters round it.
    resolution
        The size of a pixel in m, instead of `x` and `y`. None gives roughly 300 pixels along the longer side.
    turbine
        The turbine type to place, from `turbine_type` or `read_turbine`. None takes the farm's, if it has only one.
    iec_class
        The IEC class of the placed turbine, such as `"IIB"` or a `ClassS`. None takes the class of its type. If that
        has none, the result has no margin.
    wohler
        The Wöhler exponent m of the material: about 4 for steel and 10 for glass fibre. A list adds the dimension
        `wohler`, which comes first.
    method
        A `Method`, or a name that `Method.named` takes. RANS is refused, because each pixel would need a solution of
        its own.
    speed_range
        The lowest and highest wind speed to check, in m/s. None takes 0.6 times the rated wind speed up to cut-out, or
        in edition 4 the class's Vave up to 2 Vave. A climate that does not cover the range is refused.
    chunks
        The number of pixels in a dask chunk, as in `{"y": 100, "x": 100}`. None takes 256 along each axis.

    Returns
    -------
    xarray.Dataset
        A lazy raster with `ti_effective` (a fraction) over speed × y × x. If a class is known, it also has `margin` (a
        fraction), `suitable` and `critical_speed` (m/s) over y × x, as in `suitability`, and `ti_limit` over speed.
        Where the rotor would touch another, values are NaN and `suitable` is False.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), Annex D.
    - Amendment 1, the default, is known through Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity
      within large offshore wind farms", EWEA 2015 scientific proceedings. `Method` gives the sources of the other
      settings.

    Examples
    --------
    >>> import tifield
    >>> field = turbulence_field(*tifield.datasets.horns_rev(), iec_class="IB", resolution="200 m")
    >>> field.margin.dims
    ('y', 'x')
    """
    method, exponents = by_formula(method, "a turbine's place"), Exponents.of(wohler)
    inputs = farm_and_climate(farm, climate, None, method.terrain_factor)
    warn_of_unapplied_factor(climate, inputs.farm.names, method.terrain_factor, inputs.assumptions)
    checked, ambient, assumptions = inputs.farm, inputs.ambient, inputs.assumptions
    placed = _placed_turbine(checked, turbine)
    raster = _raster(inputs, method, x, y, resolution)
    limits = None
    if iec_class is not None or placed.dataset.get("iec_class", np.array("")).item():
        limits = DesignLimits.of(placed, ambient.speed, method, iec_class, speed_range, assumptions)
    else:
        assumptions.append("No class is known, so there is no margin. Give iec_class for one.")
    if "air_density" in ambient.variables:
        found = "The field takes the thrust curves as they are, not at each cell's air density"
        assumptions.append(warn(f"{found}. Give the climate one air_density for all cells."))
    if ambient.by_turbine:
        assumptions.append("Each pixel takes the climate of the nearest turbine.")
    assumptions.append("The turbine that is placed leaves the farm's spacing as it is.")
    check_farm_term(placed.hub_height, method, assumptions)
    hubs = hub_climates(ambient, 1, placed.hub_height, method.terrain_factor, assumptions)
    added_formula(method)  # so that a model that does not compile is refused at once
    axes = Ambient({}, {}, {}, [], ambient.direction, ambient.speed)
    job = _Field(
        checked, placed, clusters(checked), axes, hubs, method, exponents.values, WakedThrust.of(inputs, method), limits
    )

    outputs = {"ti_effective": Output(exponents.sizes | {"speed": ambient.speed.size}, ambient.dtype)}
    if limits is not None:
        kinds = {"margin": ambient.dtype, "suitable": bool, "critical_speed": ambient.dtype}
        outputs |= {name: Output(exponents.sizes, kind) for name, kind in kinds.items()}
    batch_cells = 2048 if method.deficit is None else 512
    variables = sweep(job.run, outputs, with_pixels(ambient, raster, chunks), batch_cells=batch_cells)
    settings = method_attributes(method) | exponents.attrs
    if limits is not None:
        variables["ti_limit"] = described(
            "ti_limit", "speed", intensity(limits.limit.T, ambient.speed)[:, 0].astype(ambient.dtype)
        )
        settings["iec_class"] = str(limits.classes[0])
    coords = inputs.turbine_coords() | exponents.coords | raster.coords(checked)
    coords["height"] = described("height", (), placed.hub_height[0])
    return inputs.result("Turbulence field", variables, coords, settings)


def _placed_turbine(farm: Farm, turbine: xr.Dataset | None) -> Farm:
    if turbine is not None:
        return checked_farm(wind_farm([0], [0], turbine, names=["the placed turbine"]))
    labels = farm.dataset.get("iec_class", np.array(""))
    if np.unique(labels).size > 1 or any(np.ptp(getattr(farm, name), axis=0).any() for name in NUMBERS + CURVES):
        raise InputError("turbine: the farm has several types. Give turbine=, the type to place at each pixel.")
    return checked_farm(farm.dataset.isel(turbine=[0]).assign_coords(turbine=["the placed turbine"]))


def _raster(inputs: FarmAndWind[Ambient], method: Method, x: Any, y: Any, resolution: Any) -> Raster:
    ambient, farm = inputs.ambient, inputs.farm
    if ambient.sweep and method.deficit is not None:
        raise InputError("method: with a deficit model, a field needs a climate of one cell. Choose one with .sel().")
    if "height" in ambient.sweep:
        raise InputError("climate: lies over several heights. Choose one with .sel(height=...) for a field.")
    if not ambient.sweep.keys() & {"y", "x"}:
        return raster_of(farm, x, y, resolution)
    if not {"y", "x"} <= ambient.coords.keys() or not (x is None and y is None and resolution is None):
        raise InputError(
            "climate: a grid brings its own pixels. Give it coordinates y and x, and leave those arguments out."
        )
    axes = xr.Dataset(coords=ambient.coords)
    grid = grid_of(axes)
    own = grid and grid.mapping and grid.crs(axes, in_axes_unit=False)
    if own and (farm.crs is None or not own.equals(farm.crs, ignore_axis_order=True)):
        raise InputError(f"climate: its grid is in {own.name}, and the farm is not. Build the farm in that CRS.")
    return raster_of(farm, ambient.coords["x"], ambient.coords["y"], None)


@dataclasses.dataclass(frozen=True)
class _Field:
    farm: Farm
    placed: Farm
    clusters: Clusters
    axes: Ambient
    hubs: HubClimates
    method: Method
    exponents: np.ndarray
    waked: WakedThrust | None
    limits: DesignLimits | None

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        places, climate = split_pixels(batch, self.farm)
        targets = points_as_targets(self.farm, places, self.placed)
        count = targets.own.size
        # The pixels are the targets here, so weather that varies among them becomes a row for each.
        rows = {
            name: np.moveaxis(values[targets.host % len(values), ..., np.arange(count) % values.shape[-1]][None], 0, -1)
            if len(values) > 1 or values.shape[-1] > 1
            else values
            for name, values in climate.items()
        }
        varies = any(len(values) > 1 for values in rows.values())
        hubs = dataclasses.replace(self.hubs, row=np.arange(count) * varies)
        geometry = wake_geometry(self.farm, targets, self.axes, self.method, [], clusters=self.clusters)
        mean = WohlerMean(geometry, hubs, self.method, self.exponents, self.waked)
        sigma = mean.sigmas(climate, hubs.weather(rows), with_worst=False)[0].swapaxes(1, 3)
        sigma[..., self._touching(places)] = np.nan
        results = {"ti_effective": intensity(sigma[:, 0], self.axes.speed)}
        if self.limits is not None:
            results |= {name: values[:, 0] for name, values in self.limits.verdict(sigma).items()}
        return results

    def _touching(self, places: geo.Places) -> np.ndarray:
        # The nearest turbine need not be the one with the largest rotor.
        metres, near = self.farm.tree.query(places.position, k=list(range(1, min(self.farm.names.size, 4) + 1)))
        needed = (self.farm.rotor_diameter[near] + self.placed.rotor_diameter) / 2
        return ((metres / needed).round(DIAMETER_DECIMALS) < 1).any(axis=1)
