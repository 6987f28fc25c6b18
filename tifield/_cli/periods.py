"""`tifield sweep --periods`: the same study for two spans of years, and the change between them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.records.durations import seconds_of
from tifield._schema.variables import described
from tifield._sweep.change import change_between
from tifield._sweep.summary import joined

_LEAST_COVERED = 0.9


def in_years(weather: xr.Dataset, years: tuple[int, int]) -> xr.Dataset:
    own = weather.time.dt.year.values
    steps, label = np.flatnonzero((own >= years[0]) & (own <= years[1])), "-".join(map(str, years))
    if steps.size < 2:
        raise InputError(f"--periods: the weather has no records in {label}. It runs from {own[0]} to {own[-1]}.")
    part = weather.isel(time=slice(steps[0], steps[-1] + 1))
    days = np.unique(seconds_of(part.indexes["time"]) // 86400).size
    if (covered := days / (360 * (years[1] - years[0] + 1))) < _LEAST_COVERED:
        note = warn(
            f"The weather covers only {covered:.0%} of the days of {label}. "
            "Check that they are representative of the period."
        )
        part = part.assign_attrs(provenance("Wind series", [*assumptions_of(part), note]))
    return part


def side_by_side(results: Sequence[xr.Dataset], periods: Sequence[tuple[int, int]]) -> xr.Dataset:
    """Both results over ``period``, and the change from the first to the second."""
    past, future = results
    both = past.assign(
        {
            name: xr.Variable.concat([past.variables[name], future.variables[name]], "period")
            for name in past.data_vars
            if name != "ti_limit"
        }
    )
    both.variables["margin"].encoding = past.variables["margin"].encoding
    labels = described("period", "period", np.array(["-".join(map(str, years)) for years in periods]))
    change = change_between(*(result.drop_dims("speed", errors="ignore") for result in results))
    return joined([both.assign_coords(period=labels), change], change.attrs["title"])
