"""The site assessment: every check of IEC 61400-1 at every turbine."""

import dataclasses
import os
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import design_class
from tifield._climate import warn_of_a_short_series
from tifield._errors import InputError, listed, warn
from tifield._formats import read_terrain
from tifield._schema.ambient import Ambient
from tifield._schema.axes import CORE_DIMS
from tifield._schema.cells import cells_of, is_chunked
from tifield._schema.farm import checked_farm
from tifield._schema.variables import described
from tifield._schema.verdict_details import attach_details
from tifield._sweep import FarmAndWind, Output, farm_and_climate, intensity
from tifield._turbulence import (
    DesignLimits,
    Exponents,
    Method,
    method_attributes,
    note_departures,
    resolved,
    thin_evidence,
    verdict_details,
    warn_of_few_records,
    wohler_mean_of,
)
from tifield.site._conditions import KEY, Conditions, on_sectors, sector_centres
from tifield.site._grades import CHECKS, FAIL, GRADES, UNKNOWN
from tifield.site._grading import Candidate, Grading
from tifield.site._ground import complexity_of, estimate_density, take_inflow
from tifield.site._limits import DesignBasis, Limits, of_edition
from tifield.site._lowest_class import CLASSES, DECIDERS, SPEED_CLASSES
from tifield.site._relief import relief_round
from tifield.site._sources import INPUTS, check_coords, condition_sources, limit_sources
from tifield.site._wind_checks import SpeedWeights, around_rated
from tifield.typing import Chunks, DesignClass, FilePath, Quantity

_FLAGS = {
    "grade": GRADES,
    "lowest_class": CLASSES,
    "deciding_check": DECIDERS,
    "farm_class": CLASSES,
    "farm_deciding_check": DECIDERS,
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
    """Grade each turbine on the site checks of IEC 61400-1, and find the lowest IEC class that passes.

    The nine checks are effective turbulence, extreme turbulence, the wind speed distribution, extreme wind, wind shear,
    inflow angle, air density, air temperature and terrain complexity. Each site condition, from `extreme_wind` to
    `temperature`, is a number, one value for each turbine in order or by name, or a DataArray over any dimensions. None
    takes the climate's variable. A check with no input is graded as unknown, and never passes.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`, with its rules of wind sector management if it has any.
    climate
        The ambient wind and turbulence, by turbine or the same for all, and over any further dimensions.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type. A tropical class ends in T, as in `"IIB-T"`. A `ClassS` may state its own limits.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes. Its edition, which is 3,
        amendment 1 or 4, also sets the rules of the other checks.
    wohler
        The Wöhler exponent m of the effective turbulence and the wind speed distribution. A list adds the dimension
        `wohler`.
    extreme_wind
        V50, the 50-year 10-minute wind speed at hub height, in m/s. Or the Dataset of `extreme_wind`, which is taken
        from its `height` to each hub. None takes the climate's `speed_extreme` and `extreme_variation`.
    air_density
        The mean air density at hub height, in kg/m³. The curves of the thrust coefficient (Ct) are corrected to it. If
        the climate has none either, the check takes the standard atmosphere, provided that the elevation or the mean
        temperature is known.
    shear
        The power-law shear exponent, which may differ by wind direction. If the climate has a height, this also takes
        it to the hubs.
    inflow
        The inflow angle in degrees, positive upward, which may differ by wind direction. If the climate has none
        either, the flow is taken to follow the `terrain`.
    temperature
        The air temperature in K. Give a mean; a tuple of the lowest and the highest; a series over `time`; or a Dataset
        with any of `air_temperature`, `air_temperature_min`, `air_temperature_max` and `cold_days`.
    terrain
        The elevation in m from `read_terrain`, or its file, which is graded by the method's edition; or the Dataset of
        `terrain_complexity`. It gives the turbulence structure correction C_CT. None takes the climate's
        `terrain_factor`. Where C_CT is over 1 it multiplies the ambient turbulence, unless the method has a C_CT of its
        own.
    limits
        The `Limits` of the checks. None takes the defaults.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    chunks
        Chunk sizes by dimension, or `"auto"`, for a lazy result from a climate in memory. None keeps the climate's own
        chunks, if it has any.

    Returns
    -------
    xarray.Dataset
        The variables also lie over the further dimensions of the climate and the conditions. Over turbine × `check`:

        - `value` and `limit`, in the unit that `check_units` names
        - `grade`: 0 for a pass, 1 for a caution (over the limit, but judged harmless), 2 for a failure and 3 for
          unknown

        By check, as text: `check_name`, `condition_source` and `limit_source`. By turbine:

        - `lowest_class`, the lowest standard class that passes the checks that have input, and `deciding_check`, the
          check that rules out the class below it. `farm_class` and `farm_deciding_check` are the same for all turbines
          together. Like `grade`, these are CF flags, whose attribute `flag_meanings` names the codes from 0.
        - `critical_speed` in m/s and `load_ratio` of the effective turbulence, as in `suitability`; and
          `extreme_critical_speed` of the extreme turbulence. If the climate has a `count`, `critical_records` and
          `extreme_critical_records` give the number of records at those wind speeds.
        - `ti_effective` and `ti_limit`, as fractions, over `speed` too
        - `average_speed`, the mean wind speed at the hub in m/s, and `pdf_ratio`, the standard's literal test of the
          wind speed distribution

    References
    ----------
    IEC 61400-1:2005, clause 11. The rules of amendment 1 and of edition 4 rest on secondary sources or are unchecked;
    the manual's page on the site assessment says which. The grade "caution", and the ratio of loads that grades the
    wind speed distribution, are tifield's own.

    Examples
    --------
    >>> import tifield
    >>> result = assessment(*tifield.datasets.horns_rev(), iec_class="IIIA", extreme_wind="36 m/s")
    >>> result.grade.max("turbine").sel(check=["speed_distribution", "extreme_wind", "inflow"]).values.tolist()
    [2, 0, 3]
    """
    method, exponents = resolved(method), Exponents.of(wohler)
    if method.edition == "iec_ed2":
        raise InputError("method: edition 2 has no such site checks. Use 'iec_ed3', 'iec_ed3_a1' or 'iec_ed4'.")
    limits = of_edition(limits, method.edition == "iec_ed4")
    if not isinstance(climate, xr.Dataset):
        raise InputError(f"climate: needs a Dataset from wind_climate(), but got a {type(climate).__name__}.")

    conditions = Conditions(checked_farm(farm), climate, [])
    conditions.take("air_density", air_density)
    conditions.take("shear", shear)
    conditions.take_extreme_wind(extreme_wind, limits.storm_shear)
    conditions.take_temperature(temperature)
    climate = _with_conditions(conditions, air_density is not None, shear is not None)
    terrain = read_terrain(terrain) if isinstance(terrain, str | os.PathLike) else terrain
    ground = complexity_of(terrain, conditions, climate, method.edition, chunks)
    inputs, applied, factor_origin = _with_terrain_factor(farm, climate, chunks, conditions, method, ground is not None)
    checked, speed, notes = inputs.farm, inputs.ambient.speed, inputs.assumptions
    design = DesignLimits.of(checked, speed, method, iec_class, speed_range, notes)
    note_departures(method, inputs.ambient.direction.size, notes)

    take_inflow(conditions, inflow, ground)
    estimate_density(conditions, ground)
    if method.edition == "iec_ed4":
        conditions.take("sigma_extreme", None)
        _note_edition_4(conditions, inputs.ambient, limits)
    notes += conditions.assumptions

    lacking = [check for check, names in INPUTS.items() if not conditions.found.keys() & names]
    if lacking:
        notes.append(
            f"With no input, these checks are unknown, and the lowest class leaves them out: {listed(lacking, 9)}."
        )
    grading = Grading(
        applied,
        limits,
        design,
        DesignBasis.of(design.classes.tolist(), design.designs, limits),
        tuple(_candidate(inputs, method, f"{name}C", speed_range, limits) for name in SPEED_CLASSES),
        SpeedWeights.of(checked, speed, exponents.values, limits),
        around_rated(checked, speed, limits.around_rated),
        checked.hub_height,
        tuple(check for check in CHECKS if check not in lacking),
    )
    mean = wohler_mean_of(inputs, applied, exponents.values)
    with_wind_alone, inputs = inputs, _beside_climate(inputs, conditions.found)
    variables = mean.swept(grading.run, _outputs(inputs, exponents), inputs)
    for name, meanings in _FLAGS.items():
        flags = {"flag_values": np.arange(len(meanings), dtype=np.int8), "flag_meanings": " ".join(meanings)}
        variables[name].attrs |= flags
    warn_of_a_short_series(notes)
    if not inputs.ambient.sweep and not is_chunked(variables["grade"]):
        _warn_of_gaps(variables, checked.names, lacking, notes)
        _warn_of_close_storms(variables, checked.names, conditions.storm_error, notes)
    limit = intensity(design.limit[..., None], speed)[..., 0].astype(inputs.ambient.dtype)
    variables["ti_limit"] = described("ti_limit", ("turbine", "speed"), limit)
    effective = {name: variables[name].isel(check=0) for name in ("value", "limit")}
    margin = 1 - effective["value"] / effective["limit"]
    seen = inputs if inputs.ambient.sweep else with_wind_alone
    details = verdict_details(seen, mean, design, margin, variables["critical_speed"])
    if "turbines" in details and (relief := relief_round(terrain, checked)):
        details["terrain"] = relief
    attach_details(variables["grade"], details)

    coords = inputs.turbine_coords() | exponents.coords
    coords["iec_class"] = described("iec_class", "turbine", design.classes)
    terrain_edition = method.edition if ground is None else ground.attrs.get("edition", method.edition)
    coords |= check_coords(
        condition_sources(conditions.origins, factor_origin),
        limit_sources(method.edition, terrain_edition, design.classes.tolist(), design.designs, limits),
    )
    settings: dict[str, Any] = method_attributes(method) | exponents.attrs
    if applied is not method:
        settings["method_terrain_factor"] = "the site's"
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
        own["shear"] = on_sectors(conditions.found["shear"], sector_centres(climate))
    if "turbine" in climate.indexes and any("turbine" in array.dims for array in own.values()):
        names = climate.turbine.values.astype(str)
        own = {name: one.reindex(turbine=names) if "turbine" in one.dims else one for name, one in own.items()}
    for name, array in own.items():
        coords = {key: coord.variable for key, coord in array.coords.items() if key not in climate.variables}
        climate = climate.assign({name: described(name, array.dims, array.data)}).assign_coords(coords)
    return climate


def _note_edition_4(conditions: Conditions, ambient: Ambient, limits: Limits) -> None:
    found, notes = conditions.found, conditions.assumptions
    way = "the inverse first-order reliability method" if limits.extreme_sigma == "iform" else "a peak factor"
    stated = "is the climate's sigma_extreme, and where that has no value it " * ("sigma_extreme" in found)
    notes.append(f"The 50-year ambient sigma {stated}is estimated from sigma and its standard deviation by {way}.")
    scatter = ambient.variables["sigma_std"]
    if "sigma_extreme" not in found and not is_chunked(scatter) and not scatter.values.any():
        text = "The standard deviation of σ is 0, so the 50-year σ is too low and the extreme turbulence check"
        notes.append(warn(f"{text} too lenient. Give the mean σ and its standard deviation."))
    if "speed_extreme" in found and "extreme_variation" not in found:
        notes.append(f"The annual maxima's coefficient of variation is taken as {limits.extreme_variation:g} or less.")


def _with_terrain_factor(
    farm: xr.Dataset, climate: xr.Dataset, chunks: Any, conditions: Conditions, method: Method, has_terrain: bool
) -> tuple[FarmAndWind[Ambient], Method, str | None]:
    """The inputs and the method that put C_CT on the ambient turbulence, and where that C_CT comes from.

    It is the site's unless the method has its own. The terrain's takes the place of the climate's.
    """
    own, needed = method.terrain_factor, conditions.found.get("terrain_factor")
    is_default, is_climates = isinstance(own, float) and own == 1, isinstance(own, str)
    if needed is None or not (is_default or (is_climates and has_terrain)):
        inputs = farm_and_climate(farm, climate, chunks, own, with_count=True)
        if needed is not None and not is_climates:
            text = "The turbulence takes the method's C_CT, and not the site's."
            given = inputs.ambient.variables.get("terrain_factor", own)
            is_short = not needed.chunks and (needed.variable > given + 1e-6).any()  # type: ignore[operator]
            conditions.assumptions.append(warn(f"{text} That is less, so it is too lenient.") if is_short else text)
        return inputs, method, None if is_default else "the climate" if is_climates else "the method"
    inputs = farm_and_climate(farm, climate, chunks, with_count=True)
    # Where C_CT is unknown, so is the terrain's grade, and the turbulence is graded as it is with no terrain.
    factor = needed.fillna(1).clip(min=1).astype(inputs.ambient.dtype)
    if factor.chunks is None and (factor == 1).all():
        return inputs, method if is_default else dataclasses.replace(method, terrain_factor=1.0), None
    most = "" if factor.chunks else f" of up to {float(factor.max()):.3g}"
    conditions.assumptions.append(f"The ambient turbulence is multiplied by the site's C_CT{most}.")
    inputs = _with_variables(inputs, {"terrain_factor": factor.variable}, factor.coords.variables)
    return inputs, dataclasses.replace(method, terrain_factor="climate"), conditions.origins["terrain_factor"]


def _beside_climate(inputs: FarmAndWind[Ambient], found: dict[str, xr.DataArray]) -> FarmAndWind[Ambient]:
    """The conditions join the climate's variables only now, so that they do not give each turbine its own weather."""
    arrays = {name: on_sectors(array, inputs.ambient.direction) for name, array in found.items()}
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
        inputs.assumptions.append(
            f"The climate lacks wind speeds at which class {name[:-1]} is checked, so that class is unknown."
        )
        return Candidate(None, basis)


def _outputs(inputs: FarmAndWind[Ambient], exponents: Exponents) -> dict[str, Output]:
    real, turbines = inputs.ambient.dtype, {"turbine": inputs.farm.names.size}
    each = exponents.sizes | turbines
    table = each | {"check": len(CHECKS)}
    outputs = {"value": Output(table, real), "limit": Output(table, real), "grade": Output(table, np.int8)}
    outputs |= dict.fromkeys(("lowest_class", "deciding_check"), Output(each, np.int8))
    outputs |= dict.fromkeys(("farm_class", "farm_deciding_check"), Output(exponents.sizes, np.int8))
    outputs |= dict.fromkeys(("critical_speed", "load_ratio"), Output(each, real))
    outputs["ti_effective"] = Output(each | {"speed": inputs.ambient.speed.size}, real)
    if "count" in inputs.ambient.variables:
        outputs["critical_records"] = Output(each, np.int32)
        outputs["extreme_critical_records"] = Output(turbines, np.int32)
    return outputs | dict.fromkeys(("extreme_critical_speed", "average_speed", "pdf_ratio"), Output(turbines, real))


def _warn_of_gaps(variables: dict[str, xr.Variable], names: np.ndarray, lacking: list[str], notes: list[str]) -> None:
    unknown = (variables["grade"].values == UNKNOWN).reshape(-1, names.size, len(CHECKS)).any(axis=0)
    unknown &= ~np.isin(list(CHECKS), lacking)
    if unknown.any():
        who, checks = listed(names[unknown.any(axis=1)], most=3), listed(np.array(list(CHECKS))[unknown.any(axis=0)], 9)
        cause = "an input is NaN or the climate lacks the wind speeds to check"
        notes.append(warn(f"{who}: no grade for {checks}, because {cause}."))
    if "critical_records" in variables:
        records, speed = (np.atleast_2d(variables[name].values) for name in ("critical_records", "critical_speed"))
        warn_of_few_records(names, records, speed, notes)
        grade = variables["grade"].isel(check=list(CHECKS).index("extreme_turbulence")).values
        records, speed = (variables[f"extreme_critical_{name}"].values for name in ("records", "speed"))
        thin, evidence = thin_evidence(records, speed, notes, np.atleast_2d(grade)[0] == FAIL)
        if thin.any():
            text = f"the extreme turbulence fails, but its critical speed, {evidence}, so that σ is a fit"
            fix = "A longer series would settle it, and speed_range= can leave that wind speed out."
            notes.append(warn(f"{listed(names[thin], most=3)}: {text}. {fix}"))


def _warn_of_close_storms(
    variables: dict[str, xr.Variable], names: np.ndarray, share: xr.DataArray | None, notes: list[str]
) -> None:
    """`share` is the standard error of V50 over V50."""
    if share is None or share.chunks:
        return
    value, limit = (
        variables[name].isel(check=list(CHECKS).index("extreme_wind")).values for name in ("value", "limit")
    )
    if (close := np.atleast_2d(np.abs(value - limit) < share.values * value).any(axis=0)).any():
        text = "V50 is within one standard error of its limit, so the records do not settle its grade"
        notes.append(warn(f"{listed(names[close], most=3)}: {text}."))
