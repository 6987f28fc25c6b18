"""The layout with the most energy in which every turbine passes."""

import math
import time
import warnings
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import shapely
import xarray as xr

from tifield._climate import at_turbines
from tifield._errors import InputError, InputWarning, listed, percentage, require_count, warn
from tifield._formats import area_of
from tifield._progress import progress_bar
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.farm import Farm, checked_farm
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._turbulence import DesignLimits, Method, by_formula, one_site, suitability
from tifield._units import has_unit, number_within
from tifield._wakes import WakeModels, annual_energy, net_energy
from tifield.design._annealing import Annealing
from tifield.design._site import Ground, Judge, near_area, placed
from tifield.models import DeficitModel, Niayifar
from tifield.typing import DesignClass, FilePath, Names, Quantity, Table

_EVALUATIONS_EACH = 200
_SPARE = 1e-6  # of margin, so that rounding cannot turn a pass
_FARTHEST = 100_000.0  # metres
_NONE_FOUND, _FIXED_FAIL = "No layout was found in which all turbines pass", "Some fixed turbines fail on their own"
_INTERRUPTED = "The search was interrupted"


class _Geometry(Protocol):
    """As shapely's and GeoPandas' objects are."""

    @property
    def __geo_interface__(self) -> Any: ...


def optimise_layout(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    boundary: FilePath | Table | Quantity | _Geometry,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    deficit: DeficitModel = Niayifar(),
    min_spacing: Quantity = 3,
    fixed: Names | None = (),
    evaluations: int | None = None,
    time_limit: Quantity | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> xr.Dataset:
    """Move the turbines for the most annual energy production (AEP) while every turbine passes its IEC class.

    The search is simulated annealing, which moves one turbine at a time from the given layout. It finds a good layout,
    which need not be the best. An interrupt returns the best so far. If no layout passes, it warns and returns the one
    that fails least. For 10 turbines or more, the search estimates the AEP from a sample of wind directions and wind
    speeds, but the figures that it returns are exact.

    Parameters
    ----------
    farm
        The wind farm to start from. Turbines that stand outside the boundary or too close together are moved first.
    climate
        The wind climate of one site. A gridded climate is taken to each new position. With a climate by turbine, each
        turbine keeps its own wherever it moves.
    boundary
        The area in which the towers must stand: vertices or a shapely geometry in the farm's coordinates, or a GeoJSON
        file. Holes are exclusion zones.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type.
    wohler
        The Wöhler exponent m, as one number from 1 to 30.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes. A method that uses RANS is
        refused.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    deficit
        The wake deficit model for the AEP, from `tifield.models`. `KEpsilon` is refused.
    min_spacing
        The least distance between two turbines. A bare number, from 1 to 50, is in diameters of the larger rotor. Or
        give a length with its unit, such as `"400 m"`.
    fixed
        The names of the turbines that stay where they are, inside the boundary or not. Their AEP counts, and they must
        pass too. One that fails even without the moving turbines must get no worse. None fixes no turbine.
    evaluations
        The number of layouts to try. None takes 200 for each turbine that moves, or sets no limit if there is a
        `time_limit`.
    time_limit
        The time for the search, in seconds. None sets no limit. With `evaluations` too, the first to run out ends it.
    seed
        The seed of the random numbers. With no time limit, the same seed gives the same layout.
    progress
        Whether to show a progress bar. None shows one in a terminal or a notebook, once the work has taken a second.

    Returns
    -------
    xarray.Dataset
        The farm with its new positions. The `elevation` of a turbine that moved is NaN. The attributes hold:

        - `suitable`: 1 if every turbine passes, and otherwise 0
        - `margin`: the least margin of any turbine, as a fraction
        - `energy_net` and `starting_energy_net`: the net AEP of the new and of the given layout, in MWh
        - `evaluations`, the number of layouts that were tried, and the `seed`
    """
    began, checked = time.monotonic(), checked_farm(farm)
    require_count("seed", seed, 0)
    given: Any = [] if fixed is None else list(fixed) if isinstance(fixed, set) else fixed
    fixed = np.ravel(given).astype(str)
    if (unknown := fixed[~np.isin(fixed, checked.names)]).size:
        raise InputError(f"fixed: the farm has no {listed(unknown)}. It has {listed(checked.names)}.")
    if not (movable := np.flatnonzero(~np.isin(checked.names, fixed))).size:
        raise InputError("fixed: holds every turbine, so none can move. Leave some out.")
    seconds = math.inf if time_limit is None else number_within(time_limit, "s", "time_limit", 0, 1e9)
    if evaluations is not None:
        require_count("evaluations", evaluations, 1)
    budget = evaluations or (_EVALUATIONS_EACH * movable.size if time_limit is None else math.inf)
    start = np.column_stack([geo.coordinate(checked.dataset[f"turbine_{axis}"], checked.crs, axis) for axis in "xy"])
    start[:, 0] = geo.in_one_piece(start[:, 0], checked.crs)
    ground, random = (
        Ground(checked, area_of(boundary, checked.crs, start[:, 0].mean()), _gaps(checked, min_spacing)),
        np.random.default_rng(seed),
    )
    away = shapely.distance(ground.area, shapely.points(start[movable])).min() * ground.metres.min()
    if away > _FARTHEST:
        raise InputError(f"boundary: lies {away / 1000:,.0f} km from the turbines. Give it in the farm's coordinates.")
    grid = None
    if isinstance(climate, xr.Dataset) and "turbine" not in climate.dims and grid_of(climate):
        climate = grid = near_area(checked, climate, ground, start)
    formula = by_formula(method, "a layout")
    inputs, batch = one_site(farm, at_turbines(farm, climate), formula.terrain_factor)
    settings: dict[str, Any] = {"iec_class": iec_class, "wohler": wohler, "method": method, "speed_range": speed_range}
    limits = DesignLimits.of(checked, inputs.ambient.speed, formula, iec_class, speed_range, [])
    judge = Judge(
        inputs,
        formula,
        number_within(wohler, "1", "wohler", 1, 30),
        limits,
        WakeModels.of(deficit).for_speed_alone(),
        grid,
    )
    notes = ["Each turbine keeps its own climate wherever it moves."] * (
        inputs.ambient.by_turbine and "turbine" in climate.dims
    )
    if isinstance(formula.terrain_factor, Mapping):
        notes.append("Each turbine keeps its own C_CT wherever it moves. Work it out again for the new layout.")

    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the last verdict gives those that hold
        starting_energy, floor = float(net_energy(inputs, judge.models, batch).sum()), np.full(len(start), _SPARE)
        if fixed.size:
            own: dict[str, Any] = settings | {"iec_class": dict(zip(checked.names, limits.classes, strict=True))}
            staying = checked.dataset.drop_isel(turbine=movable)
            alone = suitability(staying, at_turbines(staying, climate), **own).margin.values
            floor[np.isin(checked.names, fixed)] = np.minimum(alone - 1e-9, _SPARE)
        search = Annealing(judge, ground, movable, floor, random)
        search.begin(ground.lawful(start, movable, random), batch)
        try:
            with progress_bar(100, 0, "Layout", progress, "%") as bar:
                while (done := max(search.count / budget, (time.monotonic() - began) / (seconds or 1e-9))) < 1:
                    if not search.step(done):
                        break
                    bar.update(int(100 * done) - bar.n)
                    bar.set_postfix_str(search.status(starting_energy), refresh=False)
        except KeyboardInterrupt:
            notes.append(f"{_INTERRUPTED} after {search.count:,} layouts.")
        search.end_round()

    best = placed(checked, search.best.xy, with_dataset=True).dataset
    if "elevation" in best and (moved := (search.best.xy != start).any(axis=1)).any():
        best = best.assign(elevation=described("elevation", "turbine", np.where(moved, np.nan, checked.elevation)))
        notes.append("The ground elevation of the turbines that moved is unknown.")
    wind = at_turbines(best, climate)
    verdict = suitability(best, wind, **settings)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        energy = float(annual_energy(best, wind, deficit=deficit).energy_net.sum())
    if (fails := ~verdict.suitable.values).any():
        cause = _NONE_FOUND if search.best.shortfall else _FIXED_FAIL
        shortfall = -float(verdict.margin.min())
        notes.append(warn(f"{cause}: {listed(checked.names[fails])} fail, by up to {percentage(shortfall, 1)}."))
    found = {"suitable": int(not fails.any()), "margin": float(verdict.margin.min()), "energy_net": energy}
    found |= {"starting_energy_net": starting_energy, "evaluations": search.count, "seed": seed}
    earlier = [n for n in assumptions_of(checked.dataset) if not n.startswith((_NONE_FOUND, _FIXED_FAIL, _INTERRUPTED))]
    # The verdict's own assumptions would outlive the climate and the class that they belong to.
    return best.drop_attrs(deep=False).assign_attrs(provenance("Wind farm", [*earlier, *notes]) | found)


def _gaps(farm: Farm, min_spacing: Any) -> np.ndarray:
    if has_unit(min_spacing):
        return np.maximum(number_within(min_spacing, "m", "min_spacing", 1, 1e5), farm.rotor_diameter)
    return (
        number_within(min_spacing, "1", "min_spacing (in rotor diameters, or with a unit)", 1, 50) * farm.rotor_diameter
    )
