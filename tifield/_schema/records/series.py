"""A series Dataset as the checked variables that operators work on."""

from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.cells import Cells, arranged, cells_of, in_si_units
from tifield._schema.provenance import assumptions_of


def is_series(value: Any) -> bool:
    return (
        isinstance(value, xr.Dataset)
        and "frequency" not in value
        and bool({"wind_speed", "wind_direction"} & set(value.variables))
    )


def require_series(series: Any, place: str, *names: str) -> None:
    """Refuse anything but a Dataset with wind speed, wind direction and these further variables."""
    if not isinstance(series, xr.Dataset):
        raise InputError(f"{place}: needs a Dataset over time, but got a {type(series).__name__}.")
    if missing := [name for name in ("wind_speed", "wind_direction", *names) if name not in series.variables]:
        hint = " sigma is the standard deviation of wind speed: TI × wind_speed." if "sigma" in missing else ""
        raise InputError(
            f"{place}: the series has no {listed(missing)}. Add it, or rename one of {listed(series)}.{hint}"
        )


def checked_series(series: xr.Dataset, turbines: np.ndarray, chunks: Any, *, needs_sigma: bool) -> Cells:
    """Check a series and order it by `turbines`. Each record is a cell."""
    require_series(series, "climate", *(["sigma"] if needs_sigma else []))
    assumptions = assumptions_of(series)
    series = arranged(series, turbines, chunks, assumptions)
    variables = in_si_units(series, ["wind_speed", "wind_direction", "sigma", "height", "shear", "air_density"])
    if binned := [dim for dim in ("direction", "speed") if any(dim in v.dims for v in variables.values())]:
        raise InputError(
            f"climate: the series lies over {binned[0]}, which a climate's bins do. Rename that dimension."
        )
    return Cells(variables, *cells_of(series, variables), assumptions)
