"""The site's conditions, from the arguments or else the climate: in SI units, and lined up with farm and climate."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._classes import STORM_SHEAR
from tifield._errors import InputError, listed, warn
from tifield._schema.air import density_at
from tifield._schema.axes import CORE_DIMS, bare
from tifield._schema.farm import Farm
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of
from tifield._schema.variables import TABLE
from tifield._units import magnitude
from tifield.site._grades import COLD

TEMPERATURES = ("air_temperature", "air_temperature_min", "air_temperature_max", "cold_days")
CONDITIONS = (
    *("speed_extreme", "extreme_variation", "shear", "inflow", "inflow_max", "air_density", "terrain_factor"),
    *TEMPERATURES,
)
KEY = "site "
"""Before a condition's name in a batch, where it stands beside the climate's variables."""

_MAY_LIE_OVER = {"shear": "direction", "inflow": "direction", "sigma_extreme": "speed"}
_SAME_HEIGHT = 0.5  # metres
_YEAR = 365.25
_MOST_OF_A_YEAR = 330  # days


@dataclasses.dataclass
class Conditions:
    """Gathers the conditions, each as a DataArray whose turbines are the farm's. Lazy values stay lazy."""

    farm: Farm
    climate: xr.Dataset
    assumptions: list[str]
    found: dict[str, xr.DataArray] = dataclasses.field(default_factory=dict)

    def take(self, name: str, value: Any, place: str | None = None) -> None:
        """This value, or with None the climate's."""
        if value is None:
            value, place = self.climate.get(name), f"climate: {name}"
        elif name in self.climate.variables:
            self.assumptions.append(f"The climate's {name} gives way to the caller's.")
        if value is not None:
            self.found[name] = self._lined_up(value, name, place or name)

    def _lined_up(self, value: Any, name: str, place: str) -> xr.DataArray:
        if isinstance(value, xr.Dataset):
            if name not in value:
                raise InputError(f"{place}: the Dataset has no {name}. It has {listed(value.data_vars)}.")
            value = value[name]
        if isinstance(value, Mapping):
            values = magnitude(list(value.values()), TABLE[name].units, place)
            value = xr.DataArray(values, {"turbine": list(map(str, value))}, "turbine")
        elif isinstance(value, pd.Series) and set(self.farm.names) <= set(map(str, value.index)):
            value = value.rename_axis("turbine")
        array = bare(value, TABLE[name].units, place)
        array = array if isinstance(array, xr.DataArray) else self._named(array, name, place)
        if wrong := [dim for dim in CORE_DIMS[1:] if dim in array.dims and dim != _MAY_LIE_OVER.get(name)]:
            raise InputError(f"{place}: lies over {wrong[0]}. Give one value for each turbine or cell.")
        if "turbine" in array.dims:
            array = array.isel(turbine=self._order(array, place)).assign_coords(turbine=self.farm.names)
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

    def _order(self, array: xr.DataArray, place: str) -> np.ndarray:
        names = self.farm.names
        if "turbine" not in array.coords:
            if array.sizes["turbine"] != names.size:
                raise InputError(f"{place}: has {array.sizes['turbine']} values for {names.size} turbines. Name them.")
            return np.arange(names.size)
        if ((index := array.indexes["turbine"].get_indexer(names)) < 0).any():
            raise InputError(f"{place}: has no value for {listed(names[index < 0])}. Give one for each, or NaN.")
        return index

    def take_extreme_wind(self, given: Any) -> None:
        """With the height that it holds at, if that is not the hubs'."""
        holder = self.climate if given is None else given
        is_dataset, place = isinstance(given, xr.Dataset), "extreme_wind"
        if isinstance(holder, xr.Dataset | xr.DataArray):
            inner = holder.get("speed_extreme", holder) if isinstance(holder, xr.Dataset) else holder
            years = holder.coords.get(
                "return_period", inner.attrs.get("return_period", holder.attrs.get("return_period"))
            )
            if years is not None and "return_period" in holder.dims and 50 in years:
                holder = given = holder.sel(return_period=50)
            elif years is not None and np.any(np.asarray(years, float) != 50):
                raise InputError(f"{place}: is not of 50 years, as Vref is. Estimate it with return_period=50.")
            if is_dataset:
                self.assumptions += assumptions_of(given)
            if given is not None and "height" in holder.indexes and "height" not in self.climate.dims:
                hubs = xr.DataArray(self.farm.hub_height, {"turbine": self.farm.names}, "turbine")
                holder = given = holder.sortby("height").sel(height=hubs, method="nearest")
        self.take("speed_extreme", given, place)
        self.take("extreme_variation", given.get("extreme_variation") if is_dataset else None, place)
        if "speed_extreme" not in self.found or not isinstance(holder, xr.Dataset | xr.DataArray):
            return
        if "height" in (holder.variables if isinstance(holder, xr.Dataset) else holder.coords):
            height = self._lined_up(holder["height"].rename(None), "height", f"{place}: height").compute()
            if (abs(height - xr.DataArray(self.farm.hub_height, dims="turbine")) > _SAME_HEIGHT).any():
                self.found["storm_height"] = height
                text = f"V50 holds at {listed(f'{one:g}' for one in np.unique(height))} m, and is taken to each hub"
                self.assumptions.append(
                    f"{text} by the mean shear."
                    if "shear" in self.found
                    else warn(f"{text} by the extreme wind model's shear of {STORM_SHEAR}. Give shear=.")
                )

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
        if "time" in getattr(series := parts.get("air_temperature"), "dims", ()) and "time" not in self.climate.dims:
            parts = self._of_series(series) | {name: parts[name] for name in parts.keys() - {"air_temperature"}}
        for name in TEMPERATURES:
            self.take(name, parts.get(name), "temperature")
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
        series = series if series.indexes["time"].is_monotonic_increasing else series.sortby("time")
        if (days := np.unique(series.indexes["time"].floor("D")).size) < _MOST_OF_A_YEAR:
            text = f"The temperatures cover {days} days, so they may miss the coldest or the hottest season"
            self.assumptions.append(warn(f"{text}. Give a year or more."))
        lowest, highest = (
            series.reduce(extreme.reduce, "time") if series.chunks is None else lazy("time")
            for extreme, lazy in ((np.fmin, series.min), (np.fmax, series.max))
        )
        records = series.count("time")
        # The share of cold days among those with a record, with any record counted as an hour.
        by_day = [
            flags.resample(time="1D").max().sum("time") for flags in (1.0 * (series < COLD), 1.0 * series.notnull())
        ]
        return {
            "air_temperature": series.sum("time") / records.where(records > 0),
            "air_temperature_min": lowest,
            "air_temperature_max": highest,
            "cold_days": _YEAR * by_day[0] / by_day[1].where(records > 0),
        }

    def take_inflow(self, given: Any, terrain: xr.Dataset | None) -> None:
        """With its worst direction, which is found on its own sectors."""
        self.take("inflow", given)
        if given is None:
            self.take("inflow_max", None)
        if not self.found.keys() & {"inflow", "inflow_max"} and terrain is not None and "inflow" in terrain:
            self.take("inflow", terrain["inflow"], "terrain: inflow")
            self.assumptions.append("With no inflow angles given, the flow follows the plane fitted to the terrain.")
        if (angle := self.found.get("inflow")) is not None:
            worst = abs(angle).max("direction", skipna=False) if "direction" in angle.dims else abs(angle)
            stated = self.found.get("inflow_max")
            self.found["inflow_max"] = (
                worst if stated is None else xr.apply_ufunc(np.fmax, worst, abs(stated), dask="allowed")
            )

    def estimate_density(self, terrain: xr.Dataset | None) -> None:
        """The standard atmosphere stands in, as in IEC 61400-1:2005, 11.9."""
        if "air_density" in self.found:
            return
        sources = [terrain, self.farm.dataset]
        # On a map the farm stands in every cell, and so on that cell's ground.
        is_map = "elevation" in self.climate and set(self.climate["elevation"].dims) - {"turbine"}
        sources.insert(0 if is_map else 2, self.climate)
        known = (one["elevation"] for one in sources if one is not None and "elevation" in one)
        ground = next((one for one in known if one.chunks or one.notnull().any()), None)
        mean = self.found.get("air_temperature")
        if ground is None and mean is None:
            return
        hub = xr.DataArray(self.farm.hub_height, {"turbine": self.farm.names}, "turbine")
        level = 0.0 if ground is None else self._lined_up(ground, "elevation", "elevation")
        self.found["air_density"] = density_at(level + hub, mean)
        where = "over sea level" if ground is None else "over the ground's elevation"
        self.assumptions.append(
            f"No air density is given, so its check takes the standard atmosphere at hub height {where}"
            f"{'' if mean is None else ', with the mean temperature'}. The thrust curves are not corrected to it."
        )


def on_sectors(array: xr.DataArray, direction: np.ndarray, place: str) -> xr.DataArray:
    """On these sorted sector centres, as means over the parts of its own sectors that each one holds."""
    if "direction" not in array.dims:
        return array
    if "direction" not in array.coords:
        if array.sizes["direction"] != direction.size:
            raise InputError(f"{place}: has {array.sizes['direction']} sectors with no labels. Give their centres.")
        return array.assign_coords(direction=direction)
    own = array.direction.values
    if own.size == direction.size and np.allclose(own, direction, atol=1e-4):
        return array
    width, own_width = 360 / direction.size, 360 / own.size
    apart = (own - direction[:, None] + 180) % 360 - 180 + np.array([-360, 0, 360])[:, None, None]
    overlap = np.minimum(apart + own_width / 2, width / 2) - np.maximum(apart - own_width / 2, -width / 2)
    share = xr.DataArray(overlap.clip(0).sum(axis=0) / width, dims=("direction", "own"))
    parts = (array.drop_vars("direction").rename(direction="own") * share).where(share > 1e-9, 0)
    return parts.sum("own", skipna=False).assign_coords(direction=direction)
