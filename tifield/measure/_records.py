"""A farm's SCADA and its free stream as bare arrays on the same turbines and times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._climate import groups_of
from tifield._errors import InputError, listed, warn, warn_once
from tifield._schema.farm import Farm, checked_farm
from tifield._schema.limits import LIMITS, within_limits
from tifield._schema.provenance import assumptions_of
from tifield._schema.variables import SPEED, TABLE, described
from tifield._units import magnitude, vector
from tifield.measure._clocks import dated, has_dates, moments_of, on_times_of

_EDGES = {"speed": np.arange(3.0, 14, 2), "ti": np.arange(0.0, 0.201, 0.02)}


def times_of(series: Any, place: str) -> np.ndarray:
    if not isinstance(series, xr.Dataset):
        raise InputError(f"{place}: needs a Dataset over time, but got a {type(series).__name__}.")
    time = series.indexes.get("time")
    if not isinstance(time, pd.DatetimeIndex) or time.empty or time.hasnans:
        raise InputError(f"{place}: needs records with dates in 'time'. Read it with read_series().")
    if not (time.is_unique and time.is_monotonic_increasing):
        raise InputError(f"{place}: its times repeat or are out of order. Use .drop_duplicates('time').sortby('time').")
    return moments_of(time)


def follows(time: np.ndarray) -> np.ndarray:
    """Which records come one usual step after the one before."""
    steps = np.diff(time).astype("m8[s]").astype(float)
    return np.append(False, steps <= 1.5 * np.median(steps) if steps.size else steps.astype(bool))


def values_of(series: xr.Dataset, name: str, dims: tuple[str, ...], place: str) -> np.ndarray:
    if name not in series.variables:
        raise InputError(f"{place}: has no {name}. Add it, or name its column when the file is read.")
    variable = series.variables[name]
    if set(variable.dims) != set(dims):
        raise InputError(
            f"{place}: its {name} lies over {variable.dims}, but needs {dims}. Select one value of any other dimension."
        )
    values = np.asarray(magnitude(variable.transpose(*dims), TABLE[name].units, f"{place}: {name}"))
    try:
        return within_limits(values, name) if name in LIMITS else values
    except InputError as error:
        raise InputError(f"{place}: {error} measure.clean() flags such values.") from error


def refuse_kilowatts(power: np.ndarray, rated: np.ndarray, place: str) -> None:
    """A power in kW that states no unit is read as W, and so stays far below the rated power."""
    if 0 < (peak := np.fmax.reduce(power, axis=None)) < rated.min() / 50:
        raise InputError(
            f"{place}: its power peaks at {peak:,.0f} W. If that is kW, set the power's attribute 'units' to 'kW'."
        )


def matched(farm: Farm, scada: xr.Dataset) -> np.ndarray:
    """The farm's index of each of the SCADA's turbines."""
    if "turbine" not in scada.indexes or not scada.indexes["turbine"].is_unique:
        raise InputError("scada: needs the dimension 'turbine', with each name once. Read it with read_series().")
    names = scada.turbine.values.astype(str)
    if ((index := pd.Index(farm.names).get_indexer(names)) < 0).any():
        raise InputError(
            f"scada: the farm has no {listed(names[index < 0])}; it has {listed(farm.names)}. Use the same names."
        )
    return index


@dataclass(frozen=True)
class Records:
    farm: Farm
    scada: xr.Dataset
    free: xr.Dataset
    time: np.ndarray
    assumptions: list[str]
    free_name: str
    """The argument that gave `free`."""

    @classmethod
    def of(cls, farm: Any, scada: Any, free: Any = None, free_name: str = "free") -> "Records":
        checked, time = checked_farm(farm), times_of(scada, "scada")
        absent = np.delete(checked.names, matched(checked, scada))
        notes = assumptions_of(checked.dataset, scada, *([] if free is None else [free] * isinstance(free, xr.Dataset)))
        if absent.size:
            notes.append(f"{listed(absent)} have no SCADA, so no case that needs them running is used.")
        if "flag" not in scada and not any("not been cleaned" in note for note in notes):
            notes.append(
                warn("The SCADA has not been cleaned, so downtime and curtailment count as wakes. Use measure.clean().")
            )
        if free is not None:
            times_of(free, free_name)
            free = on_times_of(free, scada, (free_name, "scada"), notes)
        return cls(checked, scada, xr.Dataset() if free is None else free, time, notes, free_name)

    @property
    def rated(self) -> np.ndarray:
        return self.farm.power.max(axis=1)

    def by_turbine(self, name: str) -> list[np.ndarray]:
        """One row for each of the farm's turbines. They are views, because the SCADA may be large."""
        values = values_of(self.scada, name, ("turbine", "time"), "scada")
        rows = [np.broadcast_to(np.nan, self.time.shape)] * self.farm.names.size
        for index, row in zip(matched(self.farm, self.scada), values, strict=True):
            rows[index] = row
        if name == "power":
            refuse_kilowatts(values, self.rated, "scada")
        return rows

    def vanes(self, direction_from: str) -> list[np.ndarray]:
        (other,) = {"wind_direction", "nacelle_direction"} - {direction_from}
        if direction_from not in self.scada and other in self.scada:
            raise InputError(f"scada: has no {direction_from}. Give direction_from={other!r}.")
        return self.by_turbine(direction_from)

    def is_alike(self, one: int, other: int) -> bool:
        farm = self.farm
        return farm.rotor_diameter[one] == farm.rotor_diameter[other] and np.array_equal(
            farm.power[one], farm.power[other]
        )

    def speed_for(self, turbine: int, power: np.ndarray) -> np.ndarray:
        """The speed at which its curve gives this power, up to rated."""
        curve = self.farm.power[turbine]
        rising = slice(max(int(np.argmax(curve > 0)) - 1, 0), int(curve.argmax()) + 1)
        return np.interp(power, np.maximum.accumulate(curve[rising]), self.farm.knots[rising])

    def load(self, turbine: int, power: np.ndarray, like: int) -> np.ndarray:
        """The share of rated power that a turbine of the type of `like` would give in the same wind."""
        if self.is_alike(turbine, like):
            return power / self.rated[turbine]
        warn_once(
            "The powers of different turbine types are compared through the wind speed on their power curves, which "
            "fails near rated power.",
            self.assumptions,
        )
        same = np.interp(self.speed_for(turbine, power), self.farm.knots, self.farm.power[like])
        return np.where(power > 0, same, power) / self.rated[like]

    def ambient(self, name: str) -> np.ndarray:
        return values_of(self.free, name, ("time",), self.free_name)

    def index(self, name: Any, place: str) -> int:
        if str(name) not in self.farm.names:
            raise InputError(f"{place}: the farm has no {name!r}. It has {listed(self.farm.names)}.")
        return int(np.flatnonzero(self.farm.names == str(name))[0])

    def within(self, speed: Any) -> np.ndarray:
        """Which records have a free speed above the first and up to the second."""
        limits = vector(speed, SPEED, "speed_range")
        if limits.size != 2 or limits[0] >= limits[1]:
            raise InputError(
                f"speed_range: got {limits.tolist()}. Give the lowest and the highest wind speed, as in (7.5, 8.5)."
            )
        return (self.ambient("wind_speed") > limits[0]) & (self.ambient("wind_speed") <= limits[1])

    def groups(self, by: Any) -> tuple[np.ndarray, dict[str, xr.Variable]]:
        """Each record's group, or −1; and the coordinate of the groups, if there are any."""
        if by is None:
            return np.zeros(self.time.size, np.int64), {}
        if isinstance(by, str) and by in _EDGES:
            speed, edges = self.ambient("wind_speed"), _EDGES[by]
            values = speed if by == "speed" else self.ambient("sigma") / np.where(speed > 0, speed, np.nan)
            index, centres = np.searchsorted(edges, values) - 1, ((edges[1:] + edges[:-1]) / 2).round(6)
            return np.where(index < centres.size, index, -1), {by: described(by, by, centres)}
        if has_dates(by := dated(by)):
            by = on_times_of(by, self.scada, ("by", "scada"), self.assumptions)
        groups = groups_of(self.free, by)
        self.assumptions.extend(groups.notes)
        if groups.place.dims != ("time",):
            raise InputError("by: needs one label for each time, and no other dimension.")
        return groups.place.values.astype(np.int64), {groups.dim: groups.labels}


def size_of(groups: dict[str, xr.Variable]) -> int:
    return next(iter(groups.values())).size if groups else 1


def shaped(sums: np.ndarray, groups: dict[str, xr.Variable]) -> np.ndarray:
    """Sums over group and bin together, as 3 × (group ×) bin."""
    return sums.reshape(3, size_of(groups), -1) if groups else sums
