"""How a result changes from one period to another, and how far an ensemble agrees on that."""

import re

import numpy as np
import xarray as xr

from tifield._classes import CATEGORIES
from tifield._errors import InputError, listed, warn
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.provenance import assumptions_of, provenance

_ALIKE = ("method", "wohler_exponent", "iec_class", "deficit", "turbine_count")
_SCENARIO = re.compile(r"\b(?:ssp\d{3}|rcp\d{2})\b")


def change_between(past: xr.Dataset, future: xr.Dataset, *, over: str = "member") -> xr.Dataset:
    """The change in a wind farm's results between two periods, and how far the members of an ensemble agree on it.

    The change is `future` less `past`. Results that differ in their method, Wöhler exponent or wake model give a
    warning, as do members of several emission scenarios. Lazy results stay lazy.

    Parameters
    ----------
    past, future
        Two results of `farm_summary`, `suitability` or `annual_energy` for one farm, with the same dimensions and
        labels.
    over
        The dimension of the ensemble. Members are matched by name. Results with no ensemble need no `"member"`
        dimension.

    Returns
    -------
    xarray.Dataset
        `NAME_change` for each numeric variable `NAME` that both results have, in its own unit and over its own
        dimensions. `required_class_change` counts steps along C, B, A, A+ and S. `suitable_change` is −1 where a pass
        turns into a failure, and 1 the other way. A cell that lacks a verdict in either period is NaN.

        With an ensemble, each change has three more variables, which are NaN if one member is:

        - `NAME_change_mean`: the members' mean.
        - `NAME_change_spread`: the members' standard deviation, with n − 1.
        - `NAME_change_agreement`: the largest share of members that agree on a rise, a fall or no change.

    Examples
    --------
    >>> past = xr.Dataset({"margin": ("member", [0.10, 0.10, 0.10, 0.10])})
    >>> change = change_between(past, past + xr.DataArray([-0.03, -0.02, -0.04, 0.01], dims="member"))
    >>> print(f"{change.margin_change_mean:.2f}, {change.margin_change_agreement:.0%}")
    -0.02, 75%
    """
    past, future = _aligned(past, future, over)
    notes = assumptions_of(past, future)
    if unlike := [name for name in _ALIKE if str(past.attrs.get(name)) != str(future.attrs.get(name))]:
        notes.append(warn(f"The two results differ in their {listed(unlike)}, so the change is not the wind's alone."))
    members = " ".join(map(str, past.indexes[over])) if over in past.indexes else ""
    if len(scenarios := sorted(set(_SCENARIO.findall(members)))) > 1:
        text = f"The members' mean, spread and agreement mix the scenarios {listed(scenarios)}"
        notes.append(warn(f"{text}. Compare one scenario at a time."))
    found = {}
    for name in (str(name) for name in past.data_vars if name in future.data_vars):
        before, after = (_as_numbers(result, name) for result in (past, future))
        if before is None or after is None:
            continue
        if (units := past[name].attrs.get("units", "1")) != future[name].attrs.get("units", "1"):
            raise InputError(f"future: its {name} is not in {units}, as that of past is. Convert it.")
        what = f"change in {past[name].attrs.get('long_name', name)}"
        change = after - before
        found[f"{name}_change"] = _described(change, what, units)
        if over in change.dims:
            found |= _of_ensemble(change, over, f"{name}_change", what, units)
    if not found:
        raise InputError("past, future: share no variable. Give two results of the same calls.")
    coords = {
        name: v
        for name, v in past.coords.variables.items()
        if name in future.coords and v.equals(future.variables[name])
    }
    settings = {name: past.attrs[name] for name in _ALIKE if name in past.attrs and name not in unlike}
    return georeferenced(xr.Dataset(found, coords, provenance("Change between two periods", notes) | settings))


def of_its_own_members(result: xr.Dataset) -> xr.Dataset:
    """A selection of members still holds the whole ensemble's statistics. These are its own, or none for one member."""
    for name in [str(name) for name in result if f"{name}_mean" in result and str(name).endswith("_change")]:
        change = result.variables[name]
        over = [str(dim) for dim in change.dims if dim not in result[f"{name}_mean"].dims]
        result = result.drop_vars([f"{name}_{part}" for part in ("mean", "spread", "agreement")], errors="ignore")
        if len(over) == 1 and change.sizes[over[0]] > 1:
            what, units = change.attrs.get("long_name", name), change.attrs.get("units", "1")
            result = result.assign(_of_ensemble(change, over[0], name, what, units))
    return result


def _aligned(past: xr.Dataset, future: xr.Dataset, over: str) -> tuple[xr.Dataset, xr.Dataset]:
    for name, result in (("past", past), ("future", future)):
        if not isinstance(result, xr.Dataset):
            raise InputError(f"{name}: needs a Dataset, as from farm_summary(), but got a {type(result).__name__}.")
    if over != "member" and over not in past.dims:
        raise InputError(f"over: the results have no dimension {over!r}. They have {listed(past.dims)}.")
    if unshared := set(past.dims) ^ set(future.dims):
        raise InputError(f"past, future: only one lies over {listed(unshared)}. Select from it, or give like results.")
    for dim in (dim for dim in past.dims if dim in past.indexes and dim in future.indexes):
        wanted, own = past.indexes[dim], future.indexes[dim]
        if not own.equals(wanted) and own.is_unique and set(own) == set(wanted):
            future = future.sel({dim: wanted})
    try:
        past, future = xr.align(past, future, join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"past, future: their labels differ ({error}). Select those that both have.") from error
    if "crs" in past.coords and "crs" in future.coords and not past.variables["crs"].equals(future.variables["crs"]):
        raise InputError("past, future: are in different CRSs. Give results on one grid.")
    return past, future


def _as_numbers(result: xr.Dataset, name: str) -> xr.Variable | None:
    values = result.variables[name]
    if name == "required_class":
        rank = sum(((values == category) * np.float32(n) for n, category in enumerate(CATEGORIES)), np.float32(0))
        return xr.Variable(values.dims, rank.data).where(values != "")
    if values.dtype.kind not in "fiub":
        return None
    numbers = values if values.dtype.kind == "f" else values.astype(np.float32)
    # Not suitable also stands for no verdict.
    return numbers.where(result.variables["margin"].notnull()) if name == "suitable" and "margin" in result else numbers


def _of_ensemble(change: xr.Variable, over: str, name: str, what: str, units: str) -> dict[str, xr.Variable]:
    mean, count = change.mean(over, skipna=False), change.sizes[over]
    spread = change.std(over, skipna=False, ddof=1) if count > 1 else mean * np.nan
    rises, falls, stays = (test.sum(over) for test in (change > 0, change < 0, change == 0))
    agreement = (rises.clip(min=falls).clip(min=stays) / count).astype(change.dtype).where(mean.notnull())
    return {
        f"{name}_mean": _described(mean, f"members' mean {what}", units),
        f"{name}_spread": _described(spread, f"members' standard deviation of the {what}", units),
        f"{name}_agreement": _described(agreement, f"share of members that agree on the sign of the {what}", "1"),
    }


def _described(values: xr.Variable, long_name: str, units: str) -> xr.Variable:
    return xr.Variable(values.dims, values.data, {"units": units, "long_name": long_name})
