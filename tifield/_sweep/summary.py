"""A result by turbine, reduced to the farm as a whole."""

import itertools
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import CATEGORIES
from tifield._errors import InputError, listed, warn
from tifield._schema.coordinates.grid import georeferenced
from tifield._schema.provenance import assumptions_of, provenance, with_notes
from tifield._schema.verdict_details import attach_details, details_of

_LEAST = ("margin", "extreme_margin", "suitable")
_GREATEST = ("ti_effective", "sigma_effective", "required_reference_ti", "load_ratio")
_SUMS = ("energy_gross", "energy_net")
_SHARES = ("wake_loss", "curtailment_loss")


def farm_summary(*results: xr.Dataset) -> xr.Dataset:
    """Reduce results by turbine to one Dataset for the whole wind farm.

    NaN at any turbine gives NaN for the farm. A lazy sweep stays lazy, and becomes a set of maps.

    Parameters
    ----------
    *results
        One or more results of `suitability`, `effective_turbulence` and `annual_energy`, for the same farm and climate.
        No two may hold the same variable.

    Returns
    -------
    xarray.Dataset
        Those of these variables that the results have, in the same units and without the dimension `turbine`:

        - `margin`, `extreme_margin`, `suitable`, `required_class`, `required_reference_ti`, `load_ratio`,
          `ti_effective` and `sigma_effective`: each is that of the worst turbine.
        - `critical_speed` and `critical_records`: those of the turbine with the least margin.
        - `energy_gross` and `energy_net`: the farm's annual energy production (AEP), in MWh.
        - `wake_loss` and `curtailment_loss`: fractions of the farm's gross AEP.

    Examples
    --------
    >>> import tifield
    >>> farm, climate = tifield.datasets.horns_rev()
    >>> summary = farm_summary(tifield.suitability(farm, climate, iec_class="IB"), tifield.annual_energy(farm, climate))
    >>> summary.suitable.item(), summary.wake_loss.dims
    (True, ())
    """
    parts = []
    for result in results or [None]:
        if not isinstance(result, xr.Dataset) or "turbine" not in result.dims or not (found := _summary(result)):
            raise InputError("results: need Datasets from suitability(), effective_turbulence() or annual_energy().")
        for name, variable in found.items():
            variable.attrs = result.variables[name].attrs
        if "margin" in found:
            attach_details(found["margin"], details_of(result))
        parts.append(xr.Dataset(found, result.drop_dims("turbine").drop_vars("turbine_crs", errors="ignore").coords))
        parts[-1].attrs = result.attrs | {"turbine_count": result.sizes["turbine"]}
        if "iec_class" in result.variables:
            parts[-1].attrs["iec_class"] = listed(np.unique(result.iec_class.values), most=20)
    names = [name for part in parts for name in part.data_vars]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"results: two of them hold {twice[0]}. Summarise those one at a time.")
    summary = joined(parts, "Farm summary")
    return georeferenced(with_notes(summary, [*assumptions_of(summary), *warn_of_other_layouts(*results)]))


def warn_of_other_layouts(first: xr.Dataset, *others: xr.Dataset) -> list[str]:
    """A farm keeps its turbines' names when they move, so their results would join without a word."""
    for other, axis in itertools.product(others, ("turbine_x", "turbine_y")):
        if axis in first.variables and axis in other.variables:
            one, two = (np.sort(result[axis].values, axis=None) for result in (first, other))
            if one.size != two.size or not np.allclose(one, two, rtol=1e-7, atol=0):
                return [warn("The results are of different layouts, and so do not describe one farm.")]
    return []


def joined(results: list[xr.Dataset], title: str) -> xr.Dataset:
    """Results of one study as one Dataset, with the settings and the assumptions of all."""
    try:
        whole = xr.merge(results, join="exact", compat="override", combine_attrs="override")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"results: do not fit together ({error}). Give results of one farm and one climate."
        ) from error
    whole.attrs = {name: value for result in results for name, value in result.attrs.items()}
    return whole.assign_attrs(provenance(title, assumptions_of(*results)))


def _summary(result: xr.Dataset) -> dict[str, xr.Variable]:
    given = {name: v for name, v in result.data_vars.variables.items() if "turbine" in v.dims}
    found: dict[str, xr.Variable] = {}
    for names, reduction in ((_LEAST, np.min), (_GREATEST, np.max), (_SUMS, np.sum)):
        found |= {name: given[name].reduce(reduction, "turbine") for name in names if name in given}
    for name in _SHARES:
        if name in given and "energy_gross" in given:
            gross = found["energy_gross"]
            found[name] = (given[name] * given["energy_gross"]).reduce(np.sum, "turbine") / (gross + (gross == 0))
    for name in ("critical_speed", "critical_records"):
        if {name, "margin"} <= given.keys():
            found[name] = _over_turbines(_at_least_margin, given[name], given["margin"])
    if "required_class" in given:
        found["required_class"] = _over_turbines(_highest_class, given["required_class"].astype("U2"))
    return {name: found[name] for name in map(str, given) if name in found}


def _over_turbines(function: Any, *variables: xr.Variable) -> xr.Variable:
    dims = [["turbine"]] * len(variables)
    options = {"output_dtypes": [variables[0].dtype], "dask_gufunc_kwargs": {"allow_rechunk": True}}
    return xr.apply_ufunc(function, *variables, input_core_dims=dims, dask="parallelized", **options)  # type: ignore[arg-type]


def _at_least_margin(values: np.ndarray, margin: np.ndarray) -> np.ndarray:
    return np.take_along_axis(values, margin.argmin(axis=-1)[..., None], -1)[..., 0]


def _highest_class(required: np.ndarray) -> np.ndarray:
    highest = np.full(required.shape[:-1], "", "U2")
    for category in (*CATEGORIES, ""):
        highest[(required == category).any(axis=-1)] = category
    return highest
