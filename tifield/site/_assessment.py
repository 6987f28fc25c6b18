"""The site assessment: every check of IEC 61400-1 at every turbine."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import design_class
from tifield._errors import InputError, listed, warn
from tifield._schema.ambient import Ambient
from tifield._schema.axes import CORE_DIMS
from tifield._schema.cells import cells_of, is_chunked
from tifield._schema.farm import checked_farm
from tifield._schema.provenance import assumptions_of
from tifield._schema.variables import described
from tifield._sweep import FarmAndWind, Output, farm_and_climate
from tifield._turbulence import (
    DesignLimits,
    Exponents,
    Method,
    method_attributes,
    note_departures,
    resolved,
    warn_of_few_records,
    wohler_mean_of,
)
from tifield.site._conditions import KEY, TEMPERATURES, Conditions, on_sectors
from tifield.site._grades import CHECKS, GRADES, UNKNOWN
from tifield.site._grading import Candidate, Grading
from tifield.site._limits import DesignBasis, Limits, of_edition
from tifield.site._lowest_class import CLASSES, DECIDERS, SPEED_CLASSES
from tifield.site._wind_checks import SpeedWeights, around_rated
from tifield.typing import Chunks, DesignClass, FilePath, Quantity

_FLAGS = {
    "grade": GRADES,
    "lowest_class": CLASSES,
    "deciding_check": DECIDERS,
    "farm_class": CLASSES,
    "farm_deciding_check": DECIDERS,
}
_INPUTS = {
    "extreme_wind": ("speed_extreme",),
    "shear": ("shear",),
    "inflow": ("inflow", "inflow_max"),
    "air_density": ("air_density",),
    "temperature": TEMPERATURES,
    "terrain_complexity": ("terrain_factor",),
}


def assessment(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    iec_class: DesignClass | None = None,
    method: Method | str = "iec_ed3_a1",
    wohler: Quantity = 10,
    extreme_wind: Quantity | xr.Dataset | None = None,
    air_density: Quantity | None = None,
    shear: Quantity | None = None,
    inflow: Quantity | None = None,
    temperature: Quantity | xr.Dataset | None = None,
    terrain: xr.DataArray | xr.Dataset | FilePath | None = None,
    limits: Limits | None = None,
    speed_range: Quantity | None = None,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """Grade each turbine on the site checks of IEC 61400-1, and find the lowest class that passes.

    A condition is a number, one value for each turbine in order or by name, or a DataArray over any dimensions. By
    default it is the climate's variable. A check with no input is unknown, and never passes.

    Parameters
    ----------
    iec_class
        As in `suitability`. A tropical class ends in T, as in ``"IIB-T"``, and a `ClassS` may state its own limits.
    method
        A `Method` or its name. Its edition, which is 3, its amendment or 4, also sets the rules of the other checks.
    extreme_wind
        V50, the 50-year 10-minute wind speed at hub height in m/s; or the Dataset of `extreme_wind`, which is taken
        from its ``height`` to each hub. By default the climate's ``speed_extreme`` and ``extreme_variation``.
    air_density
        The mean at hub height in kg/m³. The thrust curves are corrected to it. With none, the check takes the standard
        atmosphere if the elevation or the mean temperature is known.
    shear
        The power-law exponent, perhaps by direction. It also takes a climate that has a height to the hubs.
    inflow
        The inflow angle in degrees, positive upward, perhaps by direction. With none, the flow follows the terrain.
    temperature
        The air temperature in K: a mean; a tuple of the lowest and the highest; a series over ``time``; or a Dataset
        with any of ``air_temperature``, ``air_temperature_min``, ``air_temperature_max`` and ``cold_days``.
    terrain
        Elevation as `read_terrain` gives it, its file, or the Dataset of `terrain_complexity`. Its C_CT, or else the
        climate's ``terrain_factor``, multiplies the ambient turbulence unless the method has its own.
    limits
        `Limits` in place of the usual ones.
    wohler, speed_range, chunks
        As in `suitability`.

    Returns
    -------
    Over turbine × ``check``, then the further dimensions of the climate and the conditions:

    - ``value`` and ``limit``, in the unit that ``check_units`` names
    - ``grade``: 0 pass, 1 caution (over the limit, but judged harmless), 2 fail, 3 unknown

    By turbine:

    - ``lowest_class``: the lowest standard class that passes the checks that have input, and ``deciding_check``, which
      rules out the class below it. ``farm_class`` and ``farm_deciding_check`` are the same for all turbines together.
      Like ``grade`` they are CF flags, whose ``flag_meanings`` name the codes from 0.
    - ``critical_speed`` and ``load_ratio`` of the effective turbulence, as in `suitability`
    - ``average_speed`` at the hub, and ``pdf_ratio``: the standard's literal test of the speed distribution

    Examples
    --------
    >>> import tifield
    >>> result = assessment(*tifield.datasets.horns_rev(), iec_class="IIIA", extreme_wind="36 m/s")
    >>> result.grade.max("turbine").sel(check=["speed_distribution", "extreme_wind", "inflow"]).values.tolist()
    [2, 0, 3]
    """
    method, exponents = resolved(method), Exponents.of(wohler)
    if method.edition == "iec_ed2":
        raise InputError("method: edition 2 has no such checks. Use 'iec_ed3', 'iec_ed3_a1' or 'iec_ed4'.")
    limits = of_edition(limits, method.edition == "iec_ed4")
    if not isinstance(climate, xr.Dataset):
        raise InputError(f"climate: needs a Dataset from wind_climate(), but got a {type(climate).__name__}.")

    conditions = Conditions(checked_farm(farm), climate, [])
    conditions.take("air_density", air_density)
    conditions.take("shear", shear)
    conditions.take_extreme_wind(extreme_wind)
    conditions.take_temperature(temperature)
    climate = _with_conditions(conditions, air_density is not None, shear is not None)
    inputs = farm_and_climate(farm, climate, chunks, with_count=True)
    checked, speed, notes = inputs.farm, inputs.ambient.speed, inputs.assumptions
    # The reader of the IEC form says so, but here it is.
    notes[:] = [note for note in notes if "is not applied, except in the site assessment" not in note]
    design = DesignLimits.of(checked, speed, method, iec_class, speed_range, notes)
    note_departures(method, inputs.ambient.direction.size, notes)

    ground = _complexity(farm, climate, terrain, method, conditions.assumptions)
    conditions.take("terrain_factor", ground, "terrain")
    conditions.take_inflow(inflow, ground)
    conditions.estimate_density(ground)
    if method.edition == "iec_ed4":
        conditions.take("sigma_extreme", None)
        _note_edition_4(conditions, inputs.ambient, limits)
    inputs = _with_terrain_factor(inputs, conditions, method)
    notes += conditions.assumptions

    lacking = [check for check, names in _INPUTS.items() if not conditions.found.keys() & names]
    if lacking:
        notes.append(
            f"With no input, these checks are unknown, and the lowest class leaves them out: {listed(lacking, 9)}."
        )
    grading = Grading(
        method,
        limits,
        design,
        DesignBasis.of(design.classes.tolist(), design.designs, limits),
        tuple(_candidate(inputs, method, f"{name}C", speed_range, limits) for name in SPEED_CLASSES),
        SpeedWeights.of(checked, speed, exponents.values, limits),
        around_rated(checked, speed),
        checked.hub_height,
        tuple(check for check in CHECKS if check not in lacking),
    )
    mean = wohler_mean_of(inputs, method, exponents.values)
    inputs = _beside_climate(inputs, conditions.found)
    variables = mean.swept(grading.run, _outputs(inputs, exponents), inputs)
    for name, meanings in _FLAGS.items():
        flags = {"flag_values": np.arange(len(meanings), dtype=np.int8), "flag_meanings": " ".join(meanings)}
        variables[name].attrs |= flags
    if not inputs.ambient.sweep and not is_chunked(variables["grade"]):
        _warn_of_gaps(variables, checked.names, lacking, notes)

    coords = inputs.turbine_coords() | exponents.coords
    coords["iec_class"] = described("iec_class", "turbine", design.classes)
    coords["check"] = described("check", "check", np.array(list(CHECKS)))
    coords["check_units"] = described("check_units", "check", np.array(list(CHECKS.values())))
    settings: dict[str, Any] = method_attributes(method) | exponents.attrs
    settings |= {f"limits_{name}": str(value) for name, value in dataclasses.asdict(limits).items()}
    if rules := checked.stops.direction.size:
        settings["sector_management_rules"] = rules
    return inputs.result("Site assessment", variables, coords, settings)


def _with_conditions(conditions: Conditions, with_density: bool, with_shear: bool) -> xr.Dataset:
    """The climate with the caller's density and shear, so that they act as its own would."""
    climate, own = conditions.climate, {}
    if with_density:
        own["air_density"] = conditions.found["air_density"]
    if "height" not in climate.variables:
        climate = climate.drop_vars("shear", errors="ignore")
    elif with_shear and "direction" in climate.indexes:
        direction = climate.direction.values % 360
        shear = on_sectors(conditions.found["shear"], np.sort(direction), "shear")
        own["shear"] = shear.isel(direction=direction.argsort().argsort(), missing_dims="ignore")
    if "turbine" in climate.indexes and any("turbine" in array.dims for array in own.values()):
        names = climate.turbine.values.astype(str)
        own = {name: one.reindex(turbine=names) if "turbine" in one.dims else one for name, one in own.items()}
    for name, array in own.items():
        coords = {key: coord.variable for key, coord in array.coords.items() if key not in climate.variables}
        climate = climate.assign({name: described(name, array.dims, array.data)}).assign_coords(coords)
    return climate


def _complexity(farm: xr.Dataset, climate: xr.Dataset, terrain: Any, method: Method, notes: list[str]) -> Any:
    if terrain is None:
        return None
    if not isinstance(terrain, xr.Dataset):
        raise NotImplementedError
    notes += assumptions_of(terrain)
    return terrain


def _note_edition_4(conditions: Conditions, ambient: Ambient, limits: Limits) -> None:
    found, notes = conditions.found, conditions.assumptions
    way = "the inverse first-order reliability method" if limits.extreme_sigma == "iform" else "a peak factor"
    stated = "is the climate's sigma_extreme, and where that has no value it " * ("sigma_extreme" in found)
    notes.append(f"The 50-year ambient sigma {stated}is estimated from sigma and its scatter by {way}.")
    scatter = ambient.variables["sigma_std"]
    if "sigma_extreme" not in found and not is_chunked(scatter) and not scatter.values.any():
        text = "The turbulence has no scatter, so its 50-year value is too low, and the extreme turbulence too lenient"
        notes.append(warn(f"{text}. Give the mean turbulence and its scatter."))
    if "speed_extreme" in found and "extreme_variation" not in found:
        notes.append(f"The annual maxima's coefficient of variation is taken as {limits.extreme_variation:g} or less.")


def _with_terrain_factor(inputs: FarmAndWind[Ambient], conditions: Conditions, method: Method) -> FarmAndWind[Ambient]:
    """With the site's C_CT on the ambient turbulence, unless the method has its own."""
    found, own = conditions.found, method.terrain_factor
    if own != 1 or "terrain_factor" not in found:
        found["applied_factor"] = xr.DataArray(own)
        if "terrain_factor" in found:
            conditions.assumptions.append("The turbulence takes the method's C_CT, and not the site's.")
        return inputs
    factor = found["applied_factor"] = found["terrain_factor"].fillna(1)
    if factor.chunks is None and (factor == 1).all():
        return inputs
    most = "" if factor.chunks else f" of up to {float(factor.max()):.3g}"
    conditions.assumptions.append(f"The ambient turbulence is multiplied by the site's C_CT{most}.")
    ambient = inputs.ambient
    raised = {name: ambient.variables[name] * factor.variable.astype(ambient.dtype) for name in ("sigma", "sigma_std")}
    return _with_variables(inputs, raised, factor.coords.variables)


def _beside_climate(inputs: FarmAndWind[Ambient], found: dict[str, xr.DataArray]) -> FarmAndWind[Ambient]:
    """The conditions join the climate's variables only now, so that they do not give each turbine its own weather."""
    arrays = {name: on_sectors(array, inputs.ambient.direction, name) for name, array in found.items()}
    coords = {name: coord for array in arrays.values() for name, coord in array.coords.variables.items()}
    return _with_variables(inputs, {KEY + name: array.variable for name, array in arrays.items()}, coords)


def _with_variables(inputs: FarmAndWind[Ambient], more: dict[str, xr.Variable], coords: Any) -> FarmAndWind[Ambient]:
    ambient = inputs.ambient
    variables = ambient.variables | more
    is_new = any(set(one.dims) - {*ambient.sweep, *CORE_DIMS} for one in more.values())
    # A new grid needs its CRS, but the other scalar coordinates of a condition say nothing of the result.
    kept = {
        name: coord
        for name, coord in coords.items()
        if not set(coord.dims) & set(CORE_DIMS) and (coord.ndim or (is_new and "crs_wkt" in coord.attrs))
    }
    sweep, coords = cells_of(xr.Dataset(coords=kept | ambient.coords), variables)
    return dataclasses.replace(
        inputs, ambient=dataclasses.replace(ambient, variables=variables, sweep=sweep, coords=coords)
    )


def _candidate(inputs: FarmAndWind[Ambient], method: Method, name: str, speed_range: Any, limits: Limits) -> Candidate:
    basis, speed = DesignBasis.of([name], [design_class(name)[1]], limits), inputs.ambient.speed
    try:
        return Candidate(DesignLimits.of(inputs.farm, speed, method, name, speed_range, None), basis)
    except InputError:
        inputs.assumptions.append(f"The climate lacks speeds that class {name[:-1]} is checked at, so that is unknown.")
        return Candidate(None, basis)


def _outputs(inputs: FarmAndWind[Ambient], exponents: Exponents) -> dict[str, Output]:
    real, turbines = inputs.ambient.dtype, {"turbine": inputs.farm.names.size}
    each = exponents.sizes | turbines
    table = each | {"check": len(CHECKS)}
    outputs = {"value": Output(table, real), "limit": Output(table, real), "grade": Output(table, np.int8)}
    outputs |= dict.fromkeys(("lowest_class", "deciding_check"), Output(each, np.int8))
    outputs |= dict.fromkeys(("farm_class", "farm_deciding_check"), Output(exponents.sizes, np.int8))
    outputs |= dict.fromkeys(("critical_speed", "load_ratio"), Output(each, real))
    if "count" in inputs.ambient.variables:
        outputs["critical_records"] = Output(each, np.int32)
    return outputs | dict.fromkeys(("average_speed", "pdf_ratio"), Output(turbines, real))


def _warn_of_gaps(variables: dict[str, xr.Variable], names: np.ndarray, lacking: list[str], notes: list[str]) -> None:
    unknown = (variables["grade"].values == UNKNOWN).reshape(-1, names.size, len(CHECKS)).any(axis=0)
    unknown &= ~np.isin(list(CHECKS), lacking)
    if unknown.any():
        who, checks = listed(names[unknown.any(axis=1)], most=3), listed(np.array(list(CHECKS))[unknown.any(axis=0)], 9)
        notes.append(warn(f"{who}: no grade for {checks}, because an input is NaN or the climate lacks the speeds."))
    if "critical_records" in variables:
        records, speed = (np.atleast_2d(variables[name].values) for name in ("critical_records", "critical_speed"))
        warn_of_few_records(names, records, speed, notes)
