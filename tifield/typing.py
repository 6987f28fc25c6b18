"""The type aliases of tifield's signatures, which say what an argument accepts. Annotate your own code with them."""

import os
from collections.abc import Mapping, Sequence, Set
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from tifield._classes import ClassS

__all__ = ["CRS", "Chunks", "DesignClass", "FilePath", "Names", "Quantity", "Table"]


# Protocols stand in for pandas, pint and pyproj: where a package has no types, its classes would match anything.
class _Array(Protocol):
    @property
    def shape(self) -> tuple[Any, ...]: ...

    def __array__(self) -> Any: ...


class _Frame(Protocol):
    def itertuples(self) -> Any: ...


class _System(Protocol):
    def to_wkt(self) -> Any: ...


_Scalar: TypeAlias = float | np.number[Any] | str | _Array

Quantity: TypeAlias = _Scalar | Sequence[_Scalar | Sequence[_Scalar]]
"""One value or several, with or without a unit.

A bare number is in the unit that the parameter states: usually m, m/s, W, degrees or a fraction. Text such as `"80 m"`
or `"7 %"`, a pint Quantity, or a DataArray with a `units` attribute is converted to that unit.
"""

FilePath: TypeAlias = str | os.PathLike[str]
"""The path of a file or a folder, as text or a `pathlib.Path`."""

Chunks: TypeAlias = int | Literal["auto"] | Mapping[Any, int | str | tuple[int, ...] | None]
"""The sizes of dask chunks: one size for all dimensions, `"auto"`, or sizes by dimension, as in `{"y": 50}`."""

DesignClass: TypeAlias = str | ClassS | Sequence[str | ClassS] | Mapping[Any, str | ClassS] | _Array
"""An IEC class such as `"IIB"` or a `ClassS`; or one for each turbine, in the farm's order or by the turbine's name."""

CRS: TypeAlias = str | int | tuple[str, str | int] | Mapping[str, Any] | _System
"""A coordinate reference system as pyproj takes it: `"EPSG:25832"`, an EPSG code as a number, WKT or a `pyproj.CRS`."""

Names: TypeAlias = str | Sequence[str | int] | Set[str] | _Array
"""One name or label, such as a turbine's; or several, as a sequence, a set or an array."""

Table: TypeAlias = _Frame | Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""A table: a pandas DataFrame, a mapping of its columns by name, or a sequence of its rows as mappings."""
