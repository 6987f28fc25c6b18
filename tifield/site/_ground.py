"""The terrain in the site assessment: its complexity, and the inflow and the air that follow from it."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import listed, warn
from tifield._schema.air import density_at
from tifield._schema.limits import SAME_HEIGHT
from tifield._schema.provenance import assumptions_of
from tifield.site._conditions import Conditions
from tifield.site._terrain import terrain_complexity

_SAME_PLACE = 10.0  # m
_LEAST_SECTORS = 3  # with fewer, the angles do not settle the plane
_NEAR_DESIGN = 1.16  # kg/m³; air 15 K colder than the standard atmosphere would then be over 1.225


def complexity_of(
    terrain: Any, conditions: Conditions, climate: xr.Dataset, edition: str, chunks: Any
) -> xr.Dataset | None:
    """The Dataset of `terrain_complexity`, whether that or the elevation is given. Its C_CT becomes the site's."""
    ground, notes = terrain, conditions.assumptions
    if isinstance(ground, xr.Dataset) and "terrain_factor" not in ground and "elevation" in ground:
        ground = ground["elevation"]
    if not isinstance(ground, xr.Dataset | None):
        ground = terrain_complexity(conditions.farm.dataset, climate, ground, edition=edition, chunks=chunks)  # type: ignore[arg-type]
    conditions.take("terrain_factor", ground, "terrain", "the terrain")
    if ground is None:
        return None
    notes += assumptions_of(ground)
    if (own := ground.attrs.get("edition", edition)) != edition:
        text = f"The terrain's complexity is that of {own}, but the other checks are those of {edition}"
        notes.append(warn(f"{text}, which may give another C_CT. Give terrain= the elevation, to use one edition."))
    if set(climate.frequency.dims if "frequency" in climate else ()) & {"x", "y", "latitude", "longitude"}:
        notes.append("In every cell, the terrain is that round the farm's own position.")
    _warn_of_moved_turbines(ground, conditions)
    return ground


def _warn_of_moved_turbines(ground: xr.Dataset, conditions: Conditions) -> None:
    farm, axes = conditions.farm, ("turbine_x", "turbine_y")
    if "turbine" not in ground.indexes or not all(name in ground.variables for name in axes):
        return
    order = conditions.order(ground["terrain_factor"], "terrain")
    apart = np.hypot(*(ground[name].values[order] - farm.dataset[name].values for name in axes))
    in_degrees = farm.crs is not None and farm.crs.is_geographic
    changes = {"positions": apart > _SAME_PLACE / (111e3 if in_degrees else 1)}
    if "hub_height" in ground.variables:  # which sets the radii of the fitted planes
        changes["hub heights"] = np.abs(ground["hub_height"].values[order] - farm.hub_height) > SAME_HEIGHT
    for what, changed in changes.items():
        if changed.any():
            text = f"{listed(farm.names[changed], most=3)}: the terrain's complexity was found for other {what}"
            conditions.assumptions.append(warn(f"{text}. Give terrain= the elevation, or that of this layout."))


def take_inflow(conditions: Conditions, given: Any, ground: xr.Dataset | None) -> None:
    """With its worst direction, which is found on its own sectors."""
    found = conditions.found
    conditions.take("inflow", given)
    if given is None:
        conditions.take("inflow_max", None)
    if not found.keys() & {"inflow", "inflow_max"} and ground is not None and "inflow" in ground:
        if ground["inflow"].sizes.get("direction", 0) < _LEAST_SECTORS:
            conditions.assumptions.append("The climate has too few sectors to take the inflow from the terrain.")
            return
        conditions.take("inflow", ground["inflow"], "terrain: inflow", "the plane fitted to the terrain")
        conditions.assumptions.append("With no inflow angles given, the flow follows the plane fitted to the terrain.")
        # The steepest direction lies between the sectors' centres. A plane's rise is a sine of the direction.
        slope: Any = np.tan(np.radians(found["inflow"]))
        rise = np.sqrt(2 * (slope**2).mean("direction", skipna=False))
        found["inflow_max"] = np.degrees(np.arctan(rise))
    if (angle := found.get("inflow")) is not None:
        worst = abs(angle).max("direction", skipna=False) if "direction" in angle.dims else abs(angle)
        stated = found.get("inflow_max")
        found["inflow_max"] = worst if stated is None else xr.apply_ufunc(np.fmax, worst, abs(stated), dask="allowed")


def estimate_density(conditions: Conditions, ground: xr.Dataset | None) -> None:
    """The standard atmosphere stands in, as in IEC 61400-1:2005, 11.9."""
    if "air_density" in conditions.found:
        return
    farm, climate = conditions.farm, conditions.climate
    sources = [ground, farm.dataset]
    # On a map the farm stands in every cell, and so on that cell's ground.
    is_map = "elevation" in climate and set(climate["elevation"].dims) - {"turbine"}
    sources.insert(0 if is_map else 2, climate)
    known = (one["elevation"] for one in sources if one is not None and "elevation" in one)
    elevation = next((one for one in known if one.chunks or one.notnull().any()), None)
    mean = conditions.found.get("air_temperature")
    if elevation is None and mean is None:
        return
    hub = xr.DataArray(farm.hub_height, {"turbine": farm.names}, "turbine")
    level = 0.0 if elevation is None else conditions.lined_up(elevation, "elevation", "elevation")
    density = conditions.found["air_density"] = density_at(level + hub, mean)
    where = "over sea level" if elevation is None else "over the ground's elevation"
    origin = f"the standard atmosphere at hub height {where}{'' if mean is None else ', with the mean temperature'}"
    conditions.origins["air_density"] = origin
    text = f"No air density is given, so its check takes {origin}. The thrust curves are not corrected to it."
    if mean is None and (density.chunks or (density > _NEAR_DESIGN).any()):
        text = warn(f"{text} A colder site may be over the limit. Give air_density= or temperature=.")
    conditions.assumptions.append(text)
