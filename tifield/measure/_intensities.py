"""Intensities from a series that is binned as a climate."""

import numpy as np
import xarray as xr

from tifield._schema.limits import LIMITS
from tifield._schema.variables import SPEED, attributes
from tifield._turbulence import Method
from tifield._units import magnitude

LEAST_COVERAGE = 0.8
"""Of the wind or of the speeds, the share that must lie in bins with enough records."""
_QUANTILE = float(Method().scatter_factor)


def all_described(**arrays: xr.DataArray) -> dict[str, xr.Variable]:
    return {name: xr.Variable(array.dims, array.data, attributes(name)) for name, array in arrays.items()}


def binnable(speed: xr.DataArray, direction: xr.DataArray, sigma: xr.DataArray | None = None) -> dict[str, xr.Variable]:
    """Records that lack anything go to a speed beyond all bins, so that a bin's count is that of its values of σ."""
    metres, degrees = (
        xr.Variable(array.dims, magnitude(array, unit, "series"))
        for array, unit in ((speed, SPEED), (direction, "degree"))
    )
    whole = (metres + degrees).notnull() & (True if sigma is None else sigma.variable.notnull())
    found = {"wind_speed": metres.where(whole, LIMITS["wind_speed"][1]), "wind_direction": degrees.fillna(0)}
    return found if sigma is None else found | {"sigma": sigma.variable}


def intensities(climate: xr.Dataset) -> dict[str, xr.DataArray]:
    """Of the bins that have enough records of their own."""
    speed = climate.speed.where(climate.speed > 0).where(~climate.filled)
    mean, scatter = climate.sigma / speed, climate.sigma_std / speed
    found = {"ti_mean": mean, "ti_representative": mean + _QUANTILE * scatter}
    found["ti_mean_std"] = scatter
    found["ti_mean_error"] = scatter / np.sqrt(climate["count"].where(climate["count"] > 0))
    return {name: array.transpose(*climate.sigma.dims) for name, array in found.items()}
