"""Two turbines: how close they may stand, and what that costs (Bachhal et al.)."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.bins import wrapped
from tifield._schema.farm import wind_farm
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import described
from tifield._sweep import (
    Output,
    WindArrays,
    farm_and_climate,
    hub_climates,
    intensity,
    sweep,
    wanted_directions,
    warn_of_unapplied_factor,
)
from tifield._turbulence import (
    Depth,
    DesignLimits,
    Method,
    WakeLinks,
    WohlerMean,
    by_formula,
    geometry_of_links,
    half_widths,
    method_attributes,
)
from tifield._units import magnitude, number_within, vector
from tifield._wakes import LONGEST_WAKE, WakeModels, annual_energy
from tifield.models import DeficitModel, Niayifar
from tifield.typing import Chunks, DesignClass, Quantity

_RUNGS = np.geomspace(1, 100, 49)  # diameters; a cubic through four of them is good to 1e-4
_TIGHT = 3.0  # diameters
_STEP = 0.05  # diameters, for the slope of the loss
_CUBIC_ERROR = 5e-5  # of the distance; it is added so that the spacing found does pass
_ON_AXIS = "All wind comes along the wake's axis."


def _alone(turbine: Any, climate: Any) -> xr.Dataset:
    if isinstance(climate, xr.Dataset) and "turbine" in climate.dims:
        raise InputError("climate: lies over turbine, but spacing is for one type. Select one turbine's climate.")
    return wind_farm([0], [0], turbine)


def _bearings(direction: Any) -> tuple[np.ndarray, dict[str, int], dict[str, xr.Variable]]:
    if direction is None:
        return np.array([270.0]), {}, {}
    degrees = wanted_directions(direction)
    dims = {"bearing": degrees.size} if magnitude(direction, "degree", "direction").ndim else {}
    return degrees, dims, {"bearing": described("bearing", tuple(dims), degrees if dims else degrees[0])}


def _distances(distance: Any) -> np.ndarray:
    if distance is None:
        return np.zeros(0)
    gaps = vector(distance, "1", "distance")
    if gaps.min() < _RUNGS[0] or gaps.max() > _RUNGS[-1] or np.unique(gaps).size < gaps.size:
        raise InputError(
            f"distance: runs from {gaps.min():g} to {gaps.max():g}. Give rotor diameters from 1 to 100, each once."
        )
    return gaps


def least_spacing(
    turbine: xr.Dataset,
    climate: xr.Dataset,
    *,
    iec_class: DesignClass | None = None,
    direction: Quantity | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    distance: Quantity | None = None,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The least distance at which a turbine meets its IEC class in the wake of one other turbine of its type.

    Only the waked turbine of the pair is checked, so check a whole layout with `suitability`. A gridded climate gives a
    map, which is lazy if the climate is.

    Parameters
    ----------
    turbine
        The turbine type, from `turbine_type` or `read_turbine`.
    climate
        The ambient wind climate. It may lie over a grid or other dimensions, but not over `turbine`.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`. None takes the class of the turbine type.
    direction
        Where the other turbine stands, as the wind direction in degrees that puts this one in its wake. The climate's
        wind rose then says how often that happens, and the spacing is at least 3 rotor diameters (D) unless the method
        has no large-wind-farm correction. A list adds the dimension `bearing`. With None, all wind comes along the
        wake's axis, as in the paper, which is far stricter.
    wohler
        The Wöhler exponent m, as one number.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes. A method that uses RANS is
        refused. A wake ends at the method's 10 D, so no greater spacing is ever needed; `"simplified"` has no such end.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    distance
        Distances from 1 to 100 D at which to give the effective turbulence intensity too. None leaves that out.
    chunks
        Chunk sizes by dimension, or `"auto"`, for a lazy result from a climate in memory. None keeps the climate's own
        chunks, if it has any.

    Returns
    -------
    xarray.Dataset
        Over the climate's further dimensions:

        - `spacing` in rotor diameters, from 1 to 100, and the `critical_speed` in m/s that sets it
        - `ambient_fails`: whether the ambient turbulence alone fails the class. The spacing is then infinite.
        - With `distance`: `ti_effective` over distance × speed, and the class's `ti_limit` over speed, as fractions

    References
    ----------
    Bachhal, Vogstad, Kolhe, Chougule and Beyer, "Wake and turbulence analysis for wind turbine layouts in an island".
    Its figure 6 shows the effective turbulence by distance.

    Examples
    --------
    >>> import tifield
    >>> climate = tifield.datasets.horns_rev()[1]
    >>> print(f"{least_spacing(tifield.datasets.v80(), climate, iec_class='IB').spacing:.1f}")
    5.7
    """
    method = dataclasses.replace(by_formula(method, "a spacing"), deficit=None)  # the one ahead is unwaked
    if direction is not None and method.large_farm == "always":
        raise InputError(
            "method: its large_farm is 'always', which needs a farm, and this is a pair. Give a Method whose "
            "large_farm is 'auto' or 'never'."
        )
    if isinstance(method.terrain_factor, Mapping):
        raise InputError("method: has a terrain_factor for each turbine, but spacing is for one type. Give one number.")
    # Closer than that, the large-farm term applies even to a pair.
    closest = _TIGHT if direction is not None and method.large_farm == "auto" else 1.0
    exponent, (degrees, dims, coords) = number_within(wohler, "1", "wohler", 0.01, 1000), _bearings(direction)
    inputs = farm_and_climate(_alone(turbine, climate), climate, chunks, method.terrain_factor)
    farm, ambient, notes = inputs.farm, inputs.ambient, inputs.assumptions
    limits = DesignLimits.of(farm, ambient.speed, method, iec_class, speed_range, notes)
    warn_of_unapplied_factor(climate, farm.names, method.terrain_factor, notes)
    asked = _distances(distance)
    # By bearing, one target on each rung and at each distance; and a last one with no neighbour.
    ladder = np.append(_RUNGS, asked)
    gap, bearing = np.tile(ladder, degrees.size), np.repeat(wrapped(degrees), ladder.size)
    # The rungs go on beyond the wake's end, so that the curve through them is smooth.
    linked = np.tile(np.append(_RUNGS > 0, asked < method.wake_length), degrees.size) & (method.added is not None)
    width = np.full(gap.size, 180.0) if direction is None else half_widths(gap, method)
    first, count = np.cumsum(np.r_[0, linked, 0]), gap.size + 1
    links = WakeLinks(first, *(part[linked] for part in (np.zeros(gap.size, np.int64), gap, bearing, width)))
    shallow, own = Depth(np.full(count, np.inf), np.zeros(0), np.zeros(0)), np.full(count, -1)
    geometry = geometry_of_links(farm, links, own, shallow, np.zeros((count, ambient.speed.size)), ambient, method)
    hubs = hub_climates(ambient, count, np.repeat(farm.hub_height, count), method.terrain_factor, notes)
    job = _Spacing(WohlerMean.of_geometry(inputs, geometry, hubs, method, np.array([exponent])), limits, dims, closest)
    outputs = {name: Output(dims, ambient.dtype) for name in ("spacing", "critical_speed")} | {
        "ambient_fails": Output({}, bool)
    }
    if asked.size:
        outputs["ti_effective"] = Output(dims | {"distance": asked.size, "speed": ambient.speed.size}, ambient.dtype)
    found = sweep(job.run, outputs, ambient, lazy=inputs.lazy)
    if asked.size:
        limit = intensity(limits.limit.T, ambient.speed)[:, 0]
        found["ti_limit"] = described("ti_limit", "speed", limit.astype(ambient.dtype))
        coords["distance"] = described("distance", "distance", asked)
    notes.append(_ON_AXIS if direction is None else "The pair stands alone, with no large-wind-farm correction.")
    notes.append("Only the turbine in the wake is checked. The wake models are uncertain under 3 D.")
    if found["spacing"].chunks is None and found["ambient_fails"].any():
        where = f" in {int(found['ambient_fails'].sum()):,} cells" if ambient.sweep else ""
        notes.append(
            warn(f"The ambient turbulence alone fails class {limits.classes[0]}{where}, so no spacing passes.")
        )
    settings = method_attributes(method) | {"wohler_exponent": f"{exponent:g}", "iec_class": str(limits.classes[0])}
    return inputs.result("Least spacing", found, coords, settings | {"rotor_diameter": farm.rotor_diameter[0]})


@dataclasses.dataclass(frozen=True)
class _Spacing:
    mean: WohlerMean
    limits: DesignLimits
    sizes: dict[str, int]
    closest: float

    def run(self, batch: WindArrays) -> dict[str, np.ndarray]:
        checked = self.limits.checked[0]
        sigma = self.mean.sigmas(batch, self.mean.weather(batch), with_worst=False)[0][0]
        with np.errstate(divide="ignore"):
            excess = np.log(sigma[:, checked].astype(float) / self.limits.limit[0, checked, None])
        bearings = self.sizes.get("bearing", 1)
        ladder, ambient = excess[:-1].reshape(bearings, -1, *excess.shape[1:])[:, : _RUNGS.size], excess[-1].max(axis=0)
        by_speed = _crossing(np.moveaxis(ladder, 1, 0))
        spacing, at = np.clip(by_speed.max(axis=1), self.closest, self.mean.method.wake_length), by_speed.argmax(axis=1)
        spacing, at = np.where(ambient > 0, np.inf, spacing), np.where(ambient > 0, excess[-1].argmax(axis=0), at)
        unknown = np.isnan(ladder).any(axis=(1, 2))
        found = {"spacing": spacing, "critical_speed": self.limits.speed[checked][at]}
        found = {
            name: np.where(unknown, np.nan, values).reshape(*self.sizes.values(), -1) for name, values in found.items()
        }
        if (asked := sigma[:-1].reshape(bearings, -1, *sigma.shape[1:])[:, _RUNGS.size :]).size:
            found["ti_effective"] = intensity(asked if self.sizes else asked[0], self.limits.speed)
        return found | {"ambient_fails": ambient > 0}


def _crossing(excess: np.ndarray) -> np.ndarray:
    """Beyond which distance `excess` (rung × …) stays under 0, by an inverse cubic round the last rung that fails."""
    fails, steps = excess > 0, np.log(_RUNGS)
    last = _RUNGS.size - 1 - fails[::-1].argmax(axis=0)
    near = np.clip(last - 1, 0, _RUNGS.size - 4) + np.arange(4).reshape(4, *[1] * last.ndim)
    y, x, after = np.take_along_axis(excess, near, 0), steps[near], np.minimum(last + 1, _RUNGS.size - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        root = sum(x[i] * np.prod([y[k] / (y[k] - y[i]) for k in range(4) if k != i], axis=0) for i in range(4))
        # Where a formula jumps or bends, the rung that passes is the safe answer.
        slopes = np.diff(y, axis=0)
        is_smooth = (slopes < 0).all(axis=0) & (slopes.min(axis=0) > 2 * slopes.max(axis=0))
    root = np.where(is_smooth, np.clip(root + _CUBIC_ERROR, steps[last], steps[after]), steps[after])
    return np.where(fails[-1], np.inf, np.where(fails.any(axis=0), np.exp(root), 1.0))


def spacing_losses(
    turbine: xr.Dataset,
    climate: xr.Dataset,
    *,
    spacing: Quantity = (3, 4, 5, 6, 7, 8, 9, 10, 12, 15),
    direction: Quantity | None = None,
    deficit: DeficitModel = Niayifar(),
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """The wake loss of a turbine behind one other turbine of its type, at each of several spacings.

    The loss is a share of the waked turbine's gross annual energy production (AEP).

    Parameters
    ----------
    turbine
        The turbine type, from `turbine_type` or `read_turbine`.
    climate
        The ambient wind climate. It may lie over a grid or other dimensions, but not over `turbine`.
    spacing
        The distances between the two turbines, from 1.05 to 100 rotor diameters.
    direction
        Where the other turbine stands, as the one wind direction in degrees that puts this one in its wake. With None,
        all wind comes along the wake's axis, as in the paper.
    deficit
        The wake deficit model for the AEP, from `tifield.models`. `KEpsilon` is refused.
    chunks
        Chunk sizes by dimension, or `"auto"`, for a lazy result from a climate in memory. None keeps the climate's own
        chunks, if it has any.

    Returns
    -------
    xarray.Dataset
        Over `spacing`, and then the climate's further dimensions:

        - `wake_loss` as a fraction
        - `marginal_loss`: the share of the gross AEP that one more rotor diameter wins, as the slope at that spacing
        - `energy_gross` and `energy_net`: the waked turbine's AEP in MWh

    References
    ----------
    Bachhal, Vogstad, Kolhe, Chougule and Beyer, "Wake and turbulence analysis for wind turbine layouts in an island".
    """
    WakeModels.of(deficit)  # refuses RANS, whose one grid cannot span the pairs below
    gaps = vector(spacing, "1", "spacing")
    if gaps.min() < 1 + _STEP or gaps.max() > 100:
        raise InputError(f"spacing: runs from {gaps.min():g} to {gaps.max():g}. Give rotor diameters from 1.05 to 100.")
    alone, (degrees, dims, coords) = _alone(turbine, climate), _bearings(direction)
    if dims:
        raise InputError("direction: needs one wind direction here. Call once for each.")
    metres = (gaps + np.array([[0], [-_STEP], [_STEP]])).ravel() * alone.rotor_diameter.item()
    # The pairs stand too far apart to wake each other.
    home, angle = 1.5 * LONGEST_WAKE * np.arange(metres.size), np.radians(degrees[0])
    farm = wind_farm(np.r_[home, home + metres * np.sin(angle)], np.r_[0 * home, metres * np.cos(angle)], turbine)
    farm_and_climate(alone, climate, None, means_only=True)
    energy = annual_energy(
        farm,
        climate if direction is not None else _from_the_west(climate),
        deficit=deficit,
        chunks=chunks,
        direction=None if direction is not None else np.arange(0, 360, 90),
    )
    loss, closer, further = (
        energy.variables["wake_loss"][start : start + gaps.size] for start in range(0, metres.size, gaps.size)
    )
    over = ("spacing", *loss.dims[1:])
    found = {
        "wake_loss": described("wake_loss", over, loss.data),
        "marginal_loss": described("marginal_loss", over, ((closer - further) / (2 * _STEP)).data),
    }
    found |= {
        name: described(name, over, energy.variables[name][: gaps.size].data) for name in ("energy_gross", "energy_net")
    }
    notes = [*assumptions_of(energy), *[_ON_AXIS] * (direction is None)]
    result = (
        energy.drop_dims("turbine")
        .assign(found)
        .assign_coords(coords | {"spacing": described("spacing", "spacing", gaps)})
    )
    return result.assign_attrs(provenance("Wake loss by spacing", notes))


def _from_the_west(climate: xr.Dataset) -> xr.Dataset:
    """All wind in one of four sectors, with the mean turbulence and shear."""
    frequency, west = climate.frequency, xr.DataArray([0, 0, 0, 1], {"direction": [0.0, 90, 180, 270]})
    rose = frequency.sum("speed", skipna=False)
    weights = {"sigma": frequency.where(frequency.sum("direction", skipna=False) != 0, rose), "shear": rose}
    pooled = {
        name: ((weight * climate[name]).sum("direction", skipna=False) / weight.sum("direction")).assign_attrs(
            climate[name].attrs
        )
        for name, weight in weights.items()
        if name in climate
    }
    total = (frequency.sum("direction", skipna=False) * west.astype(frequency.dtype)).assign_attrs(frequency.attrs)
    return climate.drop_dims("direction").assign(pooled | {"frequency": total})
