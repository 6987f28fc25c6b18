"""Made-up weather, for trying sweeps without an archive."""

import dask.array
import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import require_count
from tifield._schema.coordinates.grid import degree_attributes, georeferenced
from tifield._schema.provenance import provenance
from tifield._schema.variables import described
from tifield._units import magnitude, vector
from tifield.typing import Quantity

_CHUNKS = (8760, 32, 32)


def generated_weather(
    *, latitude: Quantity, longitude: Quantity, height: Quantity = 100, hours: int = 8760, seed: int = 0
) -> xr.Dataset:
    """An hourly time series of random weather on a grid, for trying a sweep without a weather archive.

    **It describes no real place.** The mean wind speed and the turbulence vary smoothly over the map, and the wind
    comes mostly from the west-south-west.

    Parameters
    ----------
    latitude, longitude
        The axes of the grid, in degrees north and east.
    height
        The height above the surface, in m. A list adds the dimension `height` to the wind speed.
    hours
        The number of hourly records, which start on 1 January 2001.
    seed
        The seed of the random numbers. The same arguments give the same weather.

    Returns
    -------
    xarray.Dataset
        A lazy series like that of `open_weather`, over time × latitude × longitude: `wind_speed` in m/s,
        `wind_direction` in degrees, and `sigma`, the standard deviation of wind speed, in m/s.

    Examples
    --------
    >>> generated_weather(latitude=[55, 56], longitude=[7, 8, 9], hours=24).wind_speed.shape
    (24, 2, 3)
    """
    require_count("hours", hours, 1)
    north = xr.Variable("latitude", vector(latitude, "degree", "latitude"), degree_attributes("y"))
    east = xr.Variable("longitude", vector(longitude, "degree", "longitude"), degree_attributes("x"))
    heights = vector(height, "m", "height")
    level = described("height", *(("height", heights) if magnitude(height, "m", "height").ndim else ((), heights[0])))
    # From 0, as at sea, to 1, as over rough land.
    rough = 0.5 + 0.3 * np.sin(0.7 * east + 0.3 * north) + 0.2 * np.cos(0.9 * north - 0.2 * east)
    dims, random = ("time", "latitude", "longitude"), dask.array.random.default_rng(seed)
    drawn = {"size": (hours, north.size, east.size), "chunks": _CHUNKS}
    aloft = xr.Variable(dims, random.weibull(2.2, **drawn)) * (11 - 3 * rough)
    variables = {
        "wind_speed": aloft * (level / 100) ** (0.08 + 0.1 * rough),
        "wind_direction": (250 + np.degrees(xr.Variable(dims, random.vonmises(0.0, 0.7, **drawn)))) % 360,
        "sigma": aloft * (0.055 + 0.07 * rough) + 0.1,
    }
    variables = {name: described(name, v.dims, v.data.astype(np.float32)) for name, v in variables.items()}
    time = xr.Variable("time", pd.date_range("2001", periods=hours, freq="h").values, {"standard_name": "time"})
    attrs = provenance("Generated weather", ["The weather is generated at random. It describes no real place."])
    coords = {"time": time, "latitude": north, "longitude": east, "height": level}
    return georeferenced(xr.Dataset(variables, coords, attrs | {"sigma_source": "generated"}))
