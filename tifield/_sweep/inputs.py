"""What every operator does first and last: check its inputs, and label its result."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from tifield._errors import listed
from tifield._schema import air
from tifield._schema.ambient import Ambient, checked_climate
from tifield._schema.cells import Cells, is_chunked
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.farm import Farm, checked_farm
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.records.series import checked_series
from tifield._schema.variables import described
from tifield._sweep.terrain_factors import with_terrain_factor

_ClimateOrSeries = TypeVar("_ClimateOrSeries", bound=Cells, covariant=True)


@dataclass(frozen=True)
class FarmAndWind(Generic[_ClimateOrSeries]):
    """A farm and its climate or series, checked, with all that has been assumed so far."""

    farm: Farm
    ambient: _ClimateOrSeries
    assumptions: list[str]
    lazy: bool

    @property
    def threads(self) -> bool:
        """Whether a job may use all cores on one cell: otherwise the cells do."""
        return not (self.lazy or self.ambient.is_lazy or self.ambient.sweep)

    def turbine_coords(self) -> dict[str, xr.Variable]:
        given = self.farm.dataset.variables
        positions = {name: given[name].compute().copy() for name in ("turbine_x", "turbine_y")}
        return {"turbine": described("turbine", "turbine", self.farm.names), **positions}

    def result(
        self, title: str, variables: dict[str, xr.Variable], coords: dict[str, xr.Variable], settings: dict[str, Any]
    ) -> xr.Dataset:
        """A result with the climate's further coordinates, the CRS and its provenance."""
        ambient, coords = self.ambient, dict(coords)
        if isinstance(ambient, Ambient) and any("speed" in variable.dims for variable in variables.values()):
            coords = {"speed": described("speed", "speed", ambient.speed.copy()), **coords}
        if self.farm.crs is not None and "crs" not in coords:
            # In a sweep `crs` would be taken for the grid's.
            crs_name = "turbine_crs" if ambient.sweep.keys() - {"time"} or "crs" in ambient.coords else "crs"
            for name, variable in coords.items():
                if "crs_variable" in variable.attrs:
                    coords[name] = xr.Variable(
                        variable.dims, variable.data, variable.attrs | {"crs_variable": crs_name}
                    )
            coords[crs_name] = self.farm.dataset.variables["crs"].compute()
        attrs = provenance(title, self.assumptions) | settings
        attrs["north"] = f"{self.farm.north} north" if self.farm.crs is not None else "+y"
        result = xr.Dataset(variables, ambient.coords | coords, attrs)
        return georeferenced(result) if ambient.sweep or "x" in coords else result


def farm_and_climate(
    farm: Any, climate: Any, chunks: Any, terrain_factor: Any = 1.0, **parts: bool
) -> FarmAndWind[Ambient]:
    """`terrain_factor` is the method's, if there is a method."""
    checked = checked_farm(farm)
    ambient = checked_climate(climate, checked.names, chunks, **parts)
    ambient = _with_density_at_hubs(checked, ambient, climate)
    return _together(checked, with_terrain_factor(ambient, climate, checked.names, terrain_factor, chunks), chunks)


def farm_and_series(farm: Any, series: xr.Dataset, chunks: Any, *, needs_sigma: bool) -> FarmAndWind[Cells]:
    checked = checked_farm(farm)
    cells = checked_series(series, checked.names, chunks, needs_sigma=needs_sigma)
    return _together(checked, _with_density_at_hubs(checked, cells, series), chunks)


def _with_density_at_hubs(farm: Farm, wind: Any, given: xr.Dataset) -> Any:
    """A density that was measured or modelled holds at the wind's height, and one that the user states at the hubs."""
    density, height = wind.variables.get("air_density"), wind.variables.get("height")
    if density is None or height is None or not air.height_mark(given.variables["air_density"].attrs):
        return wind
    if not set(height.dims) <= {"turbine", *density.dims}:
        return wind
    # Cells share their wakes only while the turbines share a density.
    is_shared = density.ndim and "turbine" not in {*density.dims, *height.dims}
    rise = (farm.hub_height.mean() if is_shared else xr.Variable("turbine", farm.hub_height)) - height
    if not is_chunked(rise) and not (abs(rise) > 0.5).any():
        return wind
    thinning = air.density_above(1.0, air.SEA_LEVEL_TEMPERATURE, rise).astype(np.result_type(density.dtype, np.float32))
    note = f"The air density is taken from the wind's height to {'the mean' if is_shared else 'each'} hub height."
    variables = wind.variables | {"air_density": density * thinning}
    return replace(wind, variables=variables, assumptions=[*wind.assumptions, note])


def _together(farm: Farm, wind: Any, chunks: Any) -> FarmAndWind[Any]:
    lazy = chunks is not None or any(map(is_chunked, farm.dataset.variables.values()))
    assumptions = assumptions_of(farm.dataset) + wind.assumptions
    if (density := wind.variables.get("air_density")) is not None:
        stated = listed(f"{one:g}" for one in np.unique(farm.curve_air_density))
        assumptions.append(
            f"Power and thrust curves are corrected from {stated} kg/m³ to the air density, as IEC 61400-12-1 does for "
            "pitch control. Cut-in and cut-out stay unchanged."
        )
        # The same in all cells, it becomes part of the farm. NaN stays with the wind, and marks it as missing.
        if set(density.dims) <= {"turbine"} and not is_chunked(density) and density.notnull().all():
            farm = farm.in_air(within_limits(density.values, "air_density"))
            wind = replace(wind, variables={k: v for k, v in wind.variables.items() if k != "air_density"})
    return FarmAndWind(farm, wind, assumptions, lazy)


def intensity(sigma: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """σ (… × speed × cell) over the speed; NaN at calm, where there is no such thing."""
    return np.divide(sigma, np.where(speed > 0, speed, np.nan)[:, None].astype(sigma.dtype), order="C")
