"""Turbines or masts as GeoJSON points in WGS 84, with their values as properties."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from tifield._errors import InputError, listed
from tifield._io.layers import METADATA, description, layer_names, plain_values, restored
from tifield._schema.coordinates import crs as geo
from tifield._schema.coordinates.grid import WGS84

_MOST_PROPERTIES, _MOST_VALUES = 10_000, 20_000_000


def write_geojson(result: xr.Dataset, path: Path, progress: bool | None) -> None:
    dim = next((dim for dim in ("point", "turbine") if {dim, f"{dim}_x", f"{dim}_y"} <= set(result.variables)), None)
    if dim is None:
        raise InputError("result: has no turbines with positions, which GeoJSON needs. For a grid, write '.tif'.")
    result = result if dim in result.dims else result.expand_dims(dim)
    crs = geo.crs_of(result, dim)[0]
    if crs is None:
        raise InputError("result: its farm has no CRS, so it has no place on a map. Build it with wind_farm(crs=...).")
    count = result.sizes[dim]
    names = [dim, *(str(name) for name, v in result.variables.items() if dim in v.dims and name != dim)]
    values = sum(variable.size for variable in result.variables.values())
    if not count or values > min(_MOST_PROPERTIES * count, _MOST_VALUES):
        raise InputError(f"result: its {values:,} values do not suit GeoJSON. Select a part, or write '.nc'.")
    if repeated := [name for name, index in result.indexes.items() if not index.is_unique]:
        raise InputError(f"result: has a {repeated[0]} twice, so it cannot name properties. Use .drop_duplicates().")
    positions = _positions(result, dim, crs)
    result = result.compute()

    columns: dict[str, list[Any]] = {}
    described: dict[str, Any] = description(result, names) | {"dim": dim, "properties": {}}
    # Single values first, and the long runs by speed last.
    for name in sorted(names, key=lambda name: result.variables[name].ndim > 1):
        variable = result.variables[name].transpose(..., dim)
        labels = described["properties"][name] = layer_names(result, name, variable.dims[:-1])
        columns |= dict(zip(labels, map(plain_values, variable.values.reshape(-1, count)), strict=True))
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [round((east + 180) % 360 - 180, 8), round(north, 8)]},
            "properties": {label: _finite(column[row]) for label, column in columns.items()},
        }
        for row, (east, north) in enumerate(positions)
    ]
    with path.open("w", encoding="utf-8") as file:
        collection = {"type": "FeatureCollection", "features": features, METADATA: described}
        json.dump(collection, file, ensure_ascii=False, allow_nan=False)


def _positions(result: xr.Dataset, dim: str, crs: pyproj.CRS) -> list[tuple[float, float]]:
    if any(set(result[f"{dim}_{axis}"].dims) - {dim} for axis in "xy"):
        raise InputError(f"result: has several positions for each {dim}. Select one layout, or write '.nc'.")
    count = result.sizes[dim]
    x, y = (np.broadcast_to(geo.coordinate(result[f"{dim}_{axis}"], crs, axis), count).tolist() for axis in "xy")
    east, north = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    if (lost := ~np.isfinite([east, north]).all(axis=0)).any():
        raise InputError(f"result: {listed(result[dim].values[lost])} has no place in {crs.name}. Check x and y.")
    return list(zip(east, north, strict=True))


def _finite(value: Any) -> Any:
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def open_geojson(path: Path) -> xr.Dataset:
    try:
        collection = json.loads(path.read_bytes())
        described = collection[METADATA]
        dim = described["dim"]
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: is not whole JSON ({error}). Write the result again.") from error
    except (KeyError, TypeError) as error:
        raise InputError(f"{path}: was not written by tifield. For a layout, use read_farm().") from error

    def layers(name: str) -> np.ndarray:
        rows = [
            [item["properties"][label] for item in collection["features"]] for label in described["properties"][name]
        ]
        return np.array([[np.nan if value is None else value for value in row] for row in rows])

    return restored(described, (dim,), layers, path)
