"""The terrain complexity of IEC 61400-1, and the C_CT and inflow angle that follow from it."""

import dataclasses
import functools
from typing import Any, Literal

import dask
import dask.array
import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.cells import is_chunked
from tifield._schema.farm import Farm
from tifield._schema.limits import check_batch
from tifield._schema.variables import described
from tifield._sweep import Output, WindArrays, farm_and_climate, run_all, sweep
from tifield._units import number_within
from tifield.site._conditions import sector_overlaps
from tifield.site._terrain_map import TerrainMap, Window
from tifield.site._terrain_planes import RADII, SECTORS, STEP, PlaneFit, Planes
from tifield.site._terrain_rules import ComplexityRule
from tifield.typing import Chunks, FilePath, Quantity

_EDITION_4_CELL = 50.0  # m
_COARSEST = 2.0  # hub heights; an inner sector then has under two cells
_SAME_GROUND = 10.0  # m, and half a cell more
_SEA_BED = -15.0  # m
_NOT_USED = ("air_density", "elevation", "inflow", "terrain_factor")
_MOST_MISSING = 0.5


def terrain_complexity(
    farm: xr.Dataset,
    climate: xr.Dataset,
    terrain: xr.DataArray | FilePath,
    *,
    edition: Literal["iec_ed3", "iec_ed3_a1", "iec_ed4", 3, 4] = "iec_ed4",
    slope_limits: Quantity | None = None,
    variation_limits: Quantity | None = None,
    terrain_factors: Quantity | None = None,
    circle_factors: Quantity | None = None,
    area_limit: Quantity | None = None,
    energy_limits: Quantity | None = None,
    through_base: bool | None = None,
    max_cell: Quantity | None = None,
    max_missing: Quantity = 0,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The terrain complexity round each turbine, and the turbulence structure correction C_CT that it calls for.

    Planes are fitted by least squares to the ground within radii R of 5, 10 and 20 hub heights h. Edition 3 of IEC
    61400-1 takes whole circles. Amendment 1 and edition 4 take the inner circle and 30° sectors, and weight each sector
    by its share e of the wind's energy.

    Edition 4 grades two indices. Let θ be a plane's slope, and s the standard deviation of the ground about the plane.
    The sectors of each radius give the slope index Σ e |θ| and the variation index Σ e s / R. The circle gives 5/3 θ
    and s / (3 R).

    The rules of amendment 1 and of edition 4 are second-hand, so each of their numbers is a keyword. For each of those
    keywords, None takes the edition's own value.

    Parameters
    ----------
    farm
        The wind farm, which gives the turbines' positions and hub heights. Its `elevation`, if it has one, is compared
        with the map's.
    climate
        The wind climate, which gives each sector's share of the energy, Σ frequency × wind speed³. It needs no
        turbulence.
    terrain
        The ground's elevation in m over `y` and `x`, or a file for `read_terrain`. It must reach 20 h round each
        turbine. A map with no CRS is taken to be in the farm's coordinates. Only the parts round the turbines are read.
    edition
        The edition of IEC 61400-1: `"iec_ed3"`, `"iec_ed3_a1"` or `"iec_ed4"`. The number 3 means `"iec_ed3"`, without
        its amendment, and 4 means `"iec_ed4"`.
    slope_limits
        The slope in degrees from which each terrain class starts. Edition 4 has (10, 15, 20) for low, medium and high.
        The others have 10 alone.
    variation_limits
        The variation, as a fraction of R, from which each terrain class starts. Edition 4 has (0.02, 0.04, 0.06). The
        others have 0.06 alone, which is 0.3, 0.6 and 1.2 h at the three radii.
    terrain_factors
        The C_CT of each terrain class. Edition 4 has (1.05, 1.10, 1.15). The others have 1.15 alone.
    circle_factors
        For edition 4, what the circle's θ and s / R are multiplied by. The edition's values are (5/3, 1/3).
    area_limit
        For amendment 1, the area in h² over which the ground must depart too far from a plane for that to count. The
        edition's value is 5.
    energy_limits
        For amendment 1, the two shares of energy in failing sectors between which C_CT rises from 1 to its full value.
        The edition's values are (0.05, 0.15).
    through_base
        Whether the planes pass through the tower's base. They do before edition 4, and not in edition 4.
    max_cell
        The size in m above which the map's cells give a warning. It is 50 m in edition 4, and otherwise h. Cells over
        2 h are refused, unless they are within `max_cell`.
    max_missing
        The share of a circle or sector, up to 0.5, that may be holes or lie off the map, with a warning. A map that
        lacks more is refused.
    chunks
        Chunk sizes by dimension, or `"auto"`, for a lazy result from a climate in memory. None keeps the climate's own
        chunks, if it has any. A chunked map gives a lazy result too, and its holes are refused when that is computed.

    Returns
    -------
    xarray.Dataset
        By turbine, and then over the climate's further dimensions:

        - `slope_index` in degrees and `variation_index` as a fraction: the worst of `slope_by_area` and
          `variation_by_area`, which lie over `terrain_area` too. Before edition 4, they are the steepest plane's slope
          and the greatest departure that counts, over R.
        - `terrain_class`: none, low, medium or high; before edition 4, none or complex
        - `terrain_factor`: C_CT, for `Method(terrain_factor=...)`

        `elevation` is the map's ground at each tower, and `hub_height` the height that the result holds for, in m.
        `inflow`, over turbine × direction, is the inflow angle of wind that follows the inner circle's plane, in
        degrees and positive upward.

    References
    ----------
    IEC 61400-1:2005, 11.2 and 11.9, for edition 3 and the inflow angle. Amendment 1's planes and area follow the help
    of DTU's WAT and UL's Openwind, and its other limits are unchecked. Edition 4's indices, classes and C_CT follow One
    Energy's Continuum alone.

    Examples
    --------
    >>> import tifield
    >>> farm, climate = tifield.wind_farm([0], [0], tifield.datasets.v80()), tifield.datasets.horns_rev()[1]
    >>> axis = np.arange(-2000, 2001, 20)
    >>> slope = xr.DataArray(np.tan(np.radians(7)) * axis, {"y": axis}).expand_dims(x=axis) + 300
    >>> found = terrain_complexity(farm, climate, slope).sel(turbine="T1")
    >>> print(f"{found.slope_index:.2f} {found.terrain_factor:.2f} {found.inflow.sel(direction=180):.1f}")
    11.67 1.05 7.0
    """
    rule = ComplexityRule.of(
        edition,
        slope_limits=slope_limits,
        variation_limits=variation_limits,
        terrain_factors=terrain_factors,
        circle_factors=circle_factors,
        area_limit=area_limit,
        energy_limits=energy_limits,
        through_base=through_base,
    )
    allowed = number_within(max_missing, "1", "max_missing", 0, _MOST_MISSING)
    widest = None if max_cell is None else number_within(max_cell, "m", "max_cell", 0.1, 10_000)
    inputs = farm_and_climate(farm, _wind_alone(climate), chunks, means_only=True)
    checked, ambient, notes = inputs.farm, inputs.ambient, inputs.assumptions
    ground = TerrainMap.of(terrain, checked, notes)
    around = ground.surroundings(checked)
    windows, values = zip(*(ground.window(one, rule.fit.reach, STEP / 4) for one in around), strict=True)
    _refuse_small_map(checked, windows, rule.fit, allowed)
    cell = checked.hub_height * [ground.cell_size(one).max() for one in around]
    _check_cells(checked, cell, widest or (_EDITION_4_CELL if rule.fit.edition == "iec_ed4" else None), notes)

    survey = _Survey(checked.names, checked.hub_height, checked.elevation, cell, allowed)
    each = list(zip(windows, values, checked.hub_height, strict=True))
    if is_chunked(ground.values):
        planes = [dask.delayed(_planes, pure=True)(rule.fit, w, part.data, h, allowed) for w, part, h in each]
        shape = (checked.names.size, 3 + 2 * rule.fit.area_count)
        table = dask.array.from_delayed(dask.delayed(_table, pure=True)(survey, planes, []), shape, float)
        notes.append("The terrain is lazy, so its holes and its elevations are checked when it is computed.")
    else:
        table = _table(survey, _planes_of_all(rule.fit, each, allowed), notes)
    notes.append(
        "The sectors are weighted by their share of the wind's energy. The inflow follows the plane fitted within 5 "
        "hub heights."
    )

    turbines, real = {"turbine": checked.names.size}, ambient.dtype
    outputs = {name: Output(turbines, real) for name in ("slope_index", "variation_index", "terrain_factor")}
    outputs["terrain_class"] = Output(turbines, "U7")
    for name in ("slope_by_area", "variation_by_area"):
        outputs[name] = Output(turbines | {"terrain_area": len(rule.areas)}, real)
    # The planes travel as a variable of the climate, so that a lazy map is part of the same graph.
    rows = table[:, 3:]
    rows = _boxed(rows) if isinstance(rows, np.ndarray) else rows.map_blocks(_boxed, drop_axis=1, dtype=object)
    with_planes = ambient.variables | {"planes": xr.Variable("turbine", rows)}
    overlaps = sector_overlaps(ambient.direction, np.arange(SECTORS) * 360 / SECTORS).T
    job = _Judgement(rule, checked.hub_height, ambient.speed, overlaps)
    found = sweep(job.run, outputs, dataclasses.replace(ambient, variables=with_planes), lazy=inputs.lazy)
    if not ambient.sweep and found["slope_index"].chunks is None and (unknown := found["slope_index"].isnull()).any():
        who = listed(checked.names[unknown.values])
        notes.append(warn(f"{who}: no terrain complexity, because the climate is NaN or has no wind."))

    upwind = np.radians(ambient.direction)
    rise = -table[:, 1:2] * np.sin(upwind) - table[:, 2:3] * np.cos(upwind)
    found["inflow"] = described("inflow", ("turbine", "direction"), np.degrees(np.arctan(rise)).astype(real))
    found["elevation"] = described("elevation", "turbine", table[:, 0])
    found["hub_height"] = described("hub_height", "turbine", checked.hub_height.copy())
    coords = inputs.turbine_coords() | {
        "direction": described("direction", "direction", ambient.direction),
        "terrain_area": described("terrain_area", "terrain_area", np.array(rule.areas)),
    }
    return inputs.result("Terrain complexity", found, coords, rule.attrs)


def _wind_alone(climate: Any) -> Any:
    if not isinstance(climate, xr.Dataset):
        return climate  # for the check of climates to refuse
    climate = climate.drop_vars([name for name in _NOT_USED if name not in climate.dims], errors="ignore")
    return climate if "sigma" in climate.variables else climate.assign(sigma=np.float32(0))


def _refuse_small_map(farm: Farm, windows: tuple[Window, ...], fit: PlaneFit, allowed: float) -> None:
    off = np.array([not window.covers(window.surroundings.origin[:, None]).all() for window in windows])
    if off.any():
        (west, east), (south, north) = windows[0].bounds
        x, y = windows[off.argmax()].surroundings.origin
        raise InputError(
            f"terrain: {listed(farm.names[off])} lie off the map, which spans x {west:.8g} to {east:.8g} and y "
            f"{south:.8g} to {north:.8g}; {farm.names[off][0]} is at ({x:.8g}, {y:.8g}). Check the CRS of both."
        )
    missing = np.array([fit.off_the_map(window) for window in windows])
    if (short := missing > allowed).any():
        may_be_allowed = bool(missing.max() <= _MOST_MISSING)
        raise InputError(
            f"terrain: is too small for {listed(farm.names[short])}. It must reach {RADII[-1]:g} hub heights, or "
            f"{RADII[-1] * farm.hub_height[short].max():,.0f} m, round each, but lacks {_up_to(missing.max())}. "
            "Give a larger map, or leave those turbines out. "
            "If the map ends at a coast, add the sea with .reindex() and .fillna(0)."
            + " Or grade it first with site.terrain_complexity(), whose max_missing= allows a gap."
            * may_be_allowed
        )


def _up_to(share: float) -> str:
    return f"up to {np.ceil(1000 * share) / 10:g} % of a sector or circle"


def _check_cells(farm: Farm, cell: np.ndarray, widest: float | None, notes: list[str]) -> None:
    limit = farm.hub_height if widest is None else np.full(cell.size, widest)
    # A projection's scale may stretch a cell that is exactly at the limit.
    if (useless := cell > 1.01 * np.maximum(_COARSEST * farm.hub_height, limit)).any():
        raise InputError(
            f"terrain: its cells of {cell[useless].max():,.0f} m are too coarse to fit planes round "
            f"{listed(farm.names[useless])}. Give a map with cells of {limit[useless].min():g} m or less."
        )
    if (coarse := cell > 1.01 * limit).any():
        found = f"{listed(farm.names[coarse])}: the terrain's cells of {cell[coarse].max():.0f} m are over the limit"
        notes.append(warn(f"{found} of {limit[coarse].min():g} m, so its complexity is understated. Give a finer map."))


def _planes(fit: PlaneFit, window: Window, values: np.ndarray, hub_height: float, allowed: float) -> Planes:
    return fit.planes(window, values, hub_height, allowed)


def _planes_of_all(fit: PlaneFit, each: list[tuple[Window, xr.Variable, float]], allowed: float) -> list[Planes]:
    found: dict[int, Planes] = {}

    def read_and_fit(index: int, window: Window, part: xr.Variable, hub_height: float) -> None:
        # A Variable keeps what it has read. A fresh one lets each window go, so that memory is flat in the turbines.
        found[index] = fit.planes(window, part[:, :].values, hub_height, allowed)

    run_all([functools.partial(read_and_fit, index, *one) for index, one in enumerate(each)], threads=True)
    return [found[index] for index in range(len(each))]


@dataclasses.dataclass(frozen=True)
class _Survey:
    """What the planes are checked against, by turbine."""

    names: np.ndarray
    hub_height: np.ndarray
    elevation: np.ndarray
    cell: np.ndarray
    allowed: float


def _table(survey: _Survey, planes: list[Planes], notes: list[str]) -> np.ndarray:
    """By turbine: the elevation, the gradient, then the areas' slopes and their variations."""
    names = survey.names
    elevation, lowest, missing, gradient, slope, variation = map(np.array, zip(*planes, strict=True))
    if (holed := missing > survey.allowed).any():
        lacks = "the tower's base" if np.isnan(elevation).any() else _up_to(missing.max())
        raise InputError(
            f"terrain: has holes within {RADII[-1]:g} hub heights of {listed(names[holed])}, and lacks {lacks}. "
            "A hole is NaN, or lies under -500 m or over 9,000 m. Fill them, as with terrain.fillna(0) for the sea "
            "(after .chunk(2048), if the map is large), or allow them with max_missing= of site.terrain_complexity()."
        )
    if missing.any():
        found = f"{listed(names[missing > 0])}: the terrain lacks {_up_to(missing.max())}"
        notes.append(warn(f"{found}, so the planes are fitted to the rest."))
    if (wet := lowest < _SEA_BED).any():
        found = f"{listed(names[wet])}: the terrain falls to {lowest.min():.0f} m"
        notes.append(warn(f"{found}. If that is the sea bed, give the water's surface, as with terrain.clip(min=0)."))
    if (apart := (gap := np.abs(elevation - survey.elevation)) > _SAME_GROUND + survey.cell / 2).any():
        found = (
            f"{listed(names[apart])}: the farm's elevation and the terrain's differ by up to {gap[apart].max():.0f} m"
        )
        notes.append(warn(f"{found}. The terrain's is used. Check the CRS and the unit of both."))
    return np.column_stack([elevation, gradient, slope, variation])


def _boxed(rows: np.ndarray) -> np.ndarray:
    """Each row as one object, because a climate's variables have no axis for the areas."""
    return np.fromiter(rows, object, len(rows))


@dataclasses.dataclass(frozen=True)
class _Judgement:
    rule: ComplexityRule
    hub_height: np.ndarray
    speed: np.ndarray
    overlaps: np.ndarray
    """The terrain's sector × the climate's: the share of the second that lies in the first."""

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        check_batch(batch)
        energy = batch["frequency"] * self.speed[:, None] ** 3
        if "shear" in batch:  # which may differ between the sectors
            energy = energy * (self.hub_height[:, None, None, None] / batch["height"]) ** (3 * batch["shear"])
        energy = self.overlaps @ energy.sum(axis=2)
        with np.errstate(invalid="ignore"):
            energy = energy / energy.sum(axis=1, keepdims=True)
        cells = max(values.shape[-1] for values in batch.values())
        slope, variation = np.split(np.stack(list(batch["planes"].ravel()))[..., None], 2, axis=1)
        return self.rule.judged(slope, variation, np.broadcast_to(energy, (len(slope), SECTORS, cells)))
