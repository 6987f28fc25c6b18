"""What a file says of the ground, with values that are read only when a window of them is asked for."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj
from xarray.backends import BackendArray
from xarray.core import indexing

Reader = Callable[[range, range], np.ndarray]
"""Gives these rows and columns, which rise and are not empty. Workers get it by pickle."""


@dataclasses.dataclass
class TerrainDescription:
    form: str
    y: np.ndarray
    x: np.ndarray
    """The centres of the cells, in the CRS's unit."""
    read: Reader
    crs: pyproj.CRS | None = None
    """With its vertical part, if it has one."""
    unit: str | None = None
    """Of the values, if the file states it."""
    dtype: Any = np.float64

    def lazy_metres(self, metres_per_value: float) -> Any:
        """Data for a Variable that reads as that of an opened Dataset does, with no need of dask."""
        windows = _Windows(self.read, (self.y.size, self.x.size), np.dtype(self.dtype), metres_per_value)
        lazy: Any = indexing.LazilyIndexedArray(windows)
        return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))


@dataclasses.dataclass(frozen=True)
class InMemory:
    """A `Reader` of an array, or of a Variable that is itself lazy."""

    values: Any

    def __call__(self, rows: range, columns: range) -> np.ndarray:
        return np.asarray(self.values[tuple(slice(part.start, part.stop, part.step) for part in (rows, columns))])


class _Windows(BackendArray):
    def __init__(self, read: Reader, shape: tuple[int, int], dtype: np.dtype, scale: float) -> None:
        self.read, self.shape, self.dtype, self.scale = read, shape, dtype, scale

    def __getitem__(self, key: Any) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._window)

    def _window(self, key: tuple[Any, ...]) -> np.ndarray:
        wanted = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        rows, columns = (part if isinstance(part, range) else range(part, part + 1) for part in wanted)
        values = self.read(rows, columns) if rows and columns else np.empty((len(rows), len(columns)))
        values = np.multiply(values, self.scale, dtype=self.dtype)
        return np.asarray(values[tuple(slice(None) if isinstance(part, range) else 0 for part in wanted)])
