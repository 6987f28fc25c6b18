"""The site's conditions, from the arguments or else the climate: in SI units, and lined up with farm and climate."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate import COLD_LIMIT, COLD_SECONDS, record_times
from tifield._errors import InputError, listed, warn
from tifield._schema.axes import CORE_DIMS, bare
from tifield._schema.bins import wrapped
from tifield._schema.farm import Farm
from tifield._schema.limits import SAME_HEIGHT, within_limits
from tifield._schema.provenance import assumptions_of
from tifield._schema.records.durations import record_weights
from tifield._schema.variables import TABLE
from tifield._units import magnitude, vector
from tifield.site._dated import DAY, YEAR

TEMPERATURES = ("air_temperature", "air_temperature_min", "air_temperature_max", "cold_days")
CONDITIONS = (
    *("speed_extreme", "extreme_variation", "shear", "inflow", "inflow_max", "air_density", "terrain_factor"),
    *TEMPERATURES,
)
KEY = "site "
"""Before a condition's name in a batch, where it stands beside the climate's variables."""

_MAY_LIE_OVER = {"shear": "direction", "inflow": "direction", "sigma_extreme": "speed"}
_MOST_OF_A_YEAR = 330  # days


@dataclasses.dataclass
class Conditions:
    """Gathers the conditions, each as a DataArray whose turbines are the farm's. Lazy values stay lazy."""

    farm: Farm
    climate: xr.Dataset
    assumptions: list[str]
    found: dict[str, xr.DataArray] = dataclasses.field(default_factory=dict)
    origins: dict[str, str] = dataclasses.field(default_factory=dict)
    """Where each condition came from, in words."""
    storm_error: xr.DataArray | None = None
    """The standard error of V50, as a share of it."""

    def take(self, name: str, value: Any, place: str | None = None, origin: str = "the user's value") -> None:
        """This value, or with None the climate's."""
        if value is None:
            value, place, origin = self.climate.get(name), f"climate: {name}", "the climate"
        elif name in self.climate.variables:
            self.assumptions.append(f"The climate's {name} is replaced by {origin}.")
        if value is not None:
            self.found[name], self.origins[name] = self.lined_up(value, name, place or name), origin

    def lined_up(self, value: Any, name: str, place: str) -> xr.DataArray:
        if isinstance(value, xr.Dataset):
            if name not in value:
                raise InputError(f"{place}: the Dataset has no {name}. It has {listed(value.data_vars)}.")
            value = value[name]
        if isinstance(value, Mapping):
            values = magnitude(list(value.values()), TABLE[name].units, place)
            value = xr.DataArray(values, {"turbine": list(map(str, value))}, "turbine")
        elif isinstance(value, pd.Series) and value.index.name not in ("direction", "speed", *self.climate.dims):
            is_named = not isinstance(value.index, pd.RangeIndex) or set(self.farm.names) <= set(map(str, value.index))
            value = value.rename_axis("turbine") if is_named else magnitude(value, TABLE[name].units, place)
        array = bare(value, TABLE[name].units, place)
        array = array if isinstance(array, xr.DataArray) else self._named(array, name, place)
        if wrong := [dim for dim in CORE_DIMS[1:] if dim in array.dims and dim != _MAY_LIE_OVER.get(name)]:
            raise InputError(f"{place}: lies over {wrong[0]}. Give one value for each turbine or cell.")
        if "turbine" in array.dims:
            array = array.isel(turbine=self.order(array, place))
            own = [key for key, coord in array.coords.items() if "turbine" in coord.dims]
            array = array.drop_vars(own).assign_coords(turbine=self.farm.names)
        if "direction" in array.dims and "direction" not in array.coords:
            array = self._in_climates_sectors(array, place)
        if "height" not in array.dims:
            array = array.drop_vars("height", errors="ignore")
        elif "height" not in self.climate.dims:
            raise InputError(f"{place}: lies over height. Choose the hub's, as in .sel(height=100).")
        try:
            for other in (self.climate, *self.found.values()):
                xr.align(array, other, join="exact", exclude=CORE_DIMS, copy=False)
        except ValueError as error:
            raise InputError(
                f"{place}: its labels differ from the climate's or another condition's. Put them on the same "
                f"coordinates, for example with .interp_like(). ({error})"
            ) from error
        if array.chunks is None:
            try:
                within_limits(array.values, name)
            except InputError as error:
                raise InputError(place + str(error).removeprefix(name)) from None
        return array

    def _in_climates_sectors(self, array: xr.DataArray, place: str) -> xr.DataArray:
        """Values with no labels follow the climate's order of sectors, which need not start at north."""
        if "direction" not in self.climate.indexes or array.sizes["direction"] != self.climate.sizes["direction"]:
            raise InputError(f"{place}: has {array.sizes['direction']} sectors with no labels. Give their centres.")
        return array.assign_coords(direction=sector_centres(self.climate)).sortby("direction")

    def _named(self, values: Any, name: str, place: str) -> xr.DataArray:
        count, sectors = self.farm.names.size, self.climate.sizes.get("direction")
        shapes: dict[tuple[Any, ...], tuple[str, ...]] = {}
        if _MAY_LIE_OVER.get(name) == "direction":
            shapes = {(sectors,): ("direction",), (count, sectors): ("turbine", "direction")}
            if values.shape == (count,) == (sectors,) and count > 1:
                text = (
                    f"{place}: its {count} values are taken by turbine, not by sector. A DataArray names its dimension."
                )
                self.assumptions.append(warn(text))
        if (dims := (shapes | {(): (), (count,): ("turbine",)}).get(values.shape)) is None:
            raise InputError(
                f"{place}: the shape {values.shape} does not fit {count} turbines. Give one value, one for each "
                "turbine, or a DataArray with named dimensions."
            )
        return xr.DataArray(values, dims=dims)

    def order(self, array: xr.DataArray | xr.Dataset, place: str) -> np.ndarray:
        names = self.farm.names
        if "turbine" not in array.coords:
            if array.sizes["turbine"] != names.size:
                raise InputError(f"{place}: has {array.sizes['turbine']} values for {names.size} turbines. Name them.")
            return np.arange(names.size)
        if ((index := array.indexes["turbine"].astype(str).get_indexer(names)) < 0).any():
            raise InputError(f"{place}: has no value for {listed(names[index < 0])}. Give one for each, or NaN.")
        return index

    def take_extreme_wind(self, given: Any, storm_shear: float) -> None:
        """With the height that it holds at, if that is not the hubs'."""
        place, origin = "extreme_wind", "the user's value"
        holder = self.climate if given is None else given
        if not isinstance(holder, xr.Dataset | xr.DataArray):
            holder = xr.Dataset()
        elif given is not None or "speed_extreme" in holder:
            holder = _of_fifty_years(holder)
        if isinstance(given, xr.Dataset | xr.DataArray):
            given = holder = self._nearest_to_hubs(holder)
        estimate = given if isinstance(given, xr.Dataset) else xr.Dataset()
        self.assumptions += assumptions_of(estimate)
        if "extreme_method" in estimate.attrs:
            origin = f"the estimate from a series by {estimate.attrs['extreme_method'].replace('_', ' ')}"
        self.take("speed_extreme", given, place, origin)
        self.take("extreme_variation", estimate.get("extreme_variation"), place, origin)
        if "speed_extreme" not in self.found:
            return
        if (error := estimate.get("speed_extreme_error")) is not None and set(error.dims) <= {"turbine"}:
            error = error.copy(
                data=magnitude(error, "m s-1", place) / magnitude(estimate.speed_extreme, "m s-1", place)
            )
            self.storm_error = error.isel(turbine=self.order(error, place)) if error.ndim else error
        if "height" not in (holder.variables if isinstance(holder, xr.Dataset) else holder.coords):
            self.assumptions.append("V50 states no height, and is taken to hold at the hubs.")
            return
        height = self.lined_up(holder["height"].rename(None), "height", f"{place}: height").compute()
        if not (abs(height - xr.DataArray(self.farm.hub_height, dims="turbine")) > SAME_HEIGHT).any():
            return
        self.found["storm_height"], at = height, listed(f"{one:g}" for one in np.unique(height))
        text = f"V50 holds at {at} m, and is taken to each hub by"
        self.origins["speed_extreme"] += f", taken from {at} m to the hubs"
        if "shear" in self.found:
            self.assumptions.append(f"{text} the mean shear.")
        elif "shear" in estimate and not set(estimate["shear"].dims) & set(CORE_DIMS[1:]):
            self.found["storm_shear"] = self.lined_up(estimate["shear"], "shear", f"{place}: shear")
            self.assumptions.append(f"{text} the shear of its own series.")
        else:
            self.assumptions.append(warn(f"{text} the extreme wind model's shear of {storm_shear:g}. Give shear=."))

    def _nearest_to_hubs(self, storms: Any) -> Any:
        """Of several heights, each turbine takes the one nearest to its hub."""
        if "height" not in storms.indexes or "height" in self.climate.dims:
            return storms
        if "turbine" in storms.dims:
            storms = storms.isel(turbine=self.order(storms, "extreme_wind")).assign_coords(turbine=self.farm.names)
        levels = vector(storms["height"], "m", "extreme_wind: height")
        nearest = np.abs(levels - self.farm.hub_height[:, None]).argmin(axis=1)
        return storms.isel(height=xr.DataArray(nearest, {"turbine": self.farm.names}, "turbine"))

    def take_temperature(self, given: Any) -> None:
        """A mean, a lowest and a highest, a series, or a Dataset with any of `TEMPERATURES`."""
        if isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex):
            given = xr.DataArray(given.to_numpy(), {"time": given.index.tz_localize(None)}, "time", attrs=given.attrs)
        if isinstance(given, xr.Dataset):
            parts = {name: given[name] for name in TEMPERATURES if name in given}
            if not parts:
                raise InputError(f"temperature: the Dataset has none of {listed(TEMPERATURES)}. Give one that has.")
        elif isinstance(given, tuple) and len(given) == 2:
            parts = dict(zip(TEMPERATURES[1:3], given, strict=True))
        else:
            parts = {} if given is None else {"air_temperature": given}
        origin = "the user's value"
        if "time" in getattr(series := parts.get("air_temperature"), "dims", ()) and "time" not in self.climate.dims:
            parts = self._of_series(series) | {name: parts[name] for name in parts.keys() - {"air_temperature"}}
            origin = "the user's series"
        for name in TEMPERATURES:
            self.take(name, parts.get(name), "temperature", origin)
        low, high = (self.found.get(name) for name in TEMPERATURES[1:3])
        if low is not None and high is not None and not (low.chunks or high.chunks) and (low > high).any():
            raise InputError("temperature: the lowest is above the highest. Give the lowest first.")
        if self.found.keys() & TEMPERATURES and (low is None or high is None):
            text = "The lowest and the highest temperature are not both known, so their limits are not checked"
            self.assumptions.append(warn(f"{text}. Give temperature= a series, or the lowest and the highest."))

    def _of_series(self, series: Any) -> dict[str, xr.DataArray]:
        series = xr.DataArray(magnitude(series, "K", "temperature"), series.coords, series.dims)
        if "time" not in series.indexes or series.time.dtype.kind not in "MO" or not series.size:
            raise InputError("temperature: its dimension time holds no dates. Give it the records' times.")
        if series.indexes["time"].hasnans:
            count = int(series.indexes["time"].isna().sum())
            raise InputError(f"temperature: {count:,} of its records have no time. Date them, or leave them out.")
        series = series if series.indexes["time"].is_monotonic_increasing else series.sortby("time")
        dates = np.asarray(series.indexes["time"].floor("D"))
        if (days := np.unique(dates).size) < _MOST_OF_A_YEAR:
            text = f"The temperatures cover {days} days, so they may miss the coldest or the hottest season"
            self.assumptions.append(warn(f"{text}. Give a year or more."))
        lowest, highest = (
            series.reduce(extreme.reduce, "time") if series.chunks is None else lazy("time")
            for extreme, lazy in ((np.fmin, series.min), (np.fmax, series.max))
        )
        records = series.count("time")
        # The share of cold days among those with a record, by the climate's rule. Running sums find them, since
        # resampling would make a task of each day.
        dated = series.coords.to_dataset()
        times = record_times(dated, record_weights(dated), with_days=True)
        last = np.flatnonzero(np.append(times.day[1:] != times.day[:-1], True))
        cold_seconds = (series < COLD_LIMIT) * xr.Variable("time", times.seconds)
        sums = (each.cumsum("time").isel(time=last) for each in (cold_seconds, series.notnull()))
        cold, known = (total - total.shift(time=1, fill_value=0) for total in sums)
        by_day = [(cold >= COLD_SECONDS).sum("time"), (known > 0).sum("time")]
        return {
            "air_temperature": series.sum("time") / records.where(records > 0),
            "air_temperature_min": lowest,
            "air_temperature_max": highest,
            "cold_days": YEAR / DAY * by_day[0] / by_day[1].where(records > 1),  # one record has no duration
        }


def _of_fifty_years(storms: Any) -> Any:
    inner = storms.get("speed_extreme", storms) if isinstance(storms, xr.Dataset) else storms
    years = storms.coords.get("return_period", inner.attrs.get("return_period", storms.attrs.get("return_period")))
    if years is not None and "return_period" in storms.dims and 50 in years:
        return storms.sel(return_period=50)
    if years is not None and np.any(np.asarray(years, float) != 50):
        raise InputError(
            "extreme_wind: its return period is not 50 years, as that of Vref is. Estimate it with return_period=50."
        )
    return storms


def sector_centres(climate: xr.Dataset) -> np.ndarray:
    """In degrees, in the climate's own order."""
    return wrapped(vector(climate.variables["direction"], "degree", "climate: direction"))


def sector_overlaps(centres: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Sector × other sector, of two sets of equal sectors: the share of the first that lies in the second."""
    width, other_width = 360 / centres.size, 360 / others.size
    apart = (others - centres[:, None] + 180) % 360 - 180 + np.array([-360, 0, 360])[:, None, None]
    overlap = np.minimum(apart + other_width / 2, width / 2) - np.maximum(apart - other_width / 2, -width / 2)
    return overlap.clip(0).sum(axis=0) / width


def on_sectors(array: xr.DataArray, direction: np.ndarray) -> xr.DataArray:
    """On these sector centres, as means over the parts of its own sectors that each one holds."""
    if "direction" not in array.dims:
        return array
    own = array.direction.values
    if own.size == direction.size and np.allclose(own, direction, atol=1e-4):
        return array
    share = xr.DataArray(sector_overlaps(direction, own), dims=("direction", "own"))
    parts = (array.drop_vars("direction").rename(direction="own") * share).where(share > 1e-9, 0)
    return parts.sum("own", skipna=False).assign_coords(direction=direction)
