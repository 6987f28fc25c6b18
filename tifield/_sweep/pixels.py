"""A raster's pixels as the cells of a sweep."""

import dataclasses
from typing import Any

import numpy as np

from tifield._errors import InputError, listed
from tifield._schema.ambient import Ambient
from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import Farm
from tifield._schema.raster import Raster
from tifield._sweep.hub_weather import WindArrays


def with_pixels(ambient: Ambient, raster: Raster, chunks: Any) -> Ambient:
    """The climate with y and x as its last further dimensions."""
    others = {dim: size for dim, size in ambient.sweep.items() if dim not in ("y", "x")}
    if isinstance(chunks, dict) and (unknown := chunks.keys() - {"y", "x"}):
        raise InputError(
            f"chunks: a field is chunked along y and x, not {listed(unknown)}. Chunk the climate for that."
        )
    sweep = others | {"y": raster.y.size, "x": raster.x.size}
    return dataclasses.replace(ambient, variables=ambient.variables | raster.variables(chunks), sweep=sweep)


def split_pixels(batch: WindArrays, farm: Farm) -> tuple[geo.Places, WindArrays]:
    """A batch's pixels, and its climate."""
    count = max(values.shape[-1] for values in batch.values())
    x, y = (np.broadcast_to(batch[name].ravel(), count).copy() for name in ("pixel_x", "pixel_y"))
    climate = {name: values for name, values in batch.items() if not name.startswith("pixel_")}
    return geo.places(x, y, farm.crs, farm.north), climate
