"""Results as one plain CSV table that still opens as the whole Dataset.

The units, attributes and layout stand as JSON in the first cell of the last column. Comment lines would trip
spreadsheets and GIS tools, and a second file would get lost.
"""

import csv
import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._io.layers import METADATA, described_values, json_value, layer_names, plain_values
from tifield._schema.cells import is_chunked
from tifield._schema.verdict_details import within_one_cell

_MOST_VALUES = 50_000_000
_ROWS_AT_ONCE = 50_000
# A spreadsheet runs text that starts so as a formula. The apostrophe is among them so that escaping can be undone.
_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
_AGAIN = "Write the result again, and do not save it from a spreadsheet."


def escaped(text: str) -> str:
    return f"'{text}" if text.startswith(_ACTIVE) or text.lstrip().startswith(_ACTIVE) else text


def _spread_dims(result: xr.Dataset) -> list[str]:
    """Where there are values by turbine alone, each turbine gets one row, and speeds go across."""
    by_turbine = any("turbine" in v.dims and "speed" not in v.dims for v in result.data_vars.values())
    return [dim for dim in ("speed", "rule") if by_turbine and dim in result.dims]


def _cells(values: np.ndarray) -> list[Any]:
    cells = plain_values(values)
    return cells if values.dtype.kind in "fbiu" else list(map(escaped, cells))


def _refuse_objects(result: xr.Dataset) -> None:
    for name, variable in result.variables.items():
        is_known = variable.dtype == object and not is_chunked(variable)
        if is_known and not all(isinstance(value, str) for value in variable.values.flat):
            raise InputError(f"result: CSV cannot hold the objects in {name!r}. Write '.nc' instead.")


def write_csv(result: xr.Dataset, path: Path, progress: bool | None) -> None:
    spread = _spread_dims(result)
    rows = {str(dim): size for dim, size in result.sizes.items() if dim not in spread}
    count = math.prod(rows.values())
    width = sum(math.prod(v.sizes.get(dim, 1) for dim in spread) for v in result.variables.values())
    if not 0 < count * width <= _MOST_VALUES:
        raise InputError(
            f"result: its {count:,} rows of {width} values do not suit CSV. Select a part, or write '.nc'."
        )
    if repeated := [dim for dim, index in result.indexes.items() if not index.is_unique]:
        raise InputError(f"result: has a {repeated[0]} twice, so rows could not be told apart. Use .drop_duplicates().")
    _refuse_objects(result)
    result = result.compute()
    _refuse_objects(result)  # what a lazy array of objects holds is known only now

    columns: dict[str, np.ndarray] = {}
    for dim, size in rows.items():
        labels = result.variables.get(dim, xr.Variable(dim, np.arange(size)))
        columns[dim] = labels.set_dims(rows).values.ravel()
    described: dict[str, Any] = {}
    # Values by row first, and the long runs of columns by speed last.
    for name in sorted(
        map(str, result.variables), key=lambda n: (bool(set(result[n].dims) & set(spread)), n not in result.coords)
    ):
        variable = result.variables[name]
        entry = {
            "dims": variable.dims,
            "dtype": variable.dtype.str,
            "attrs": variable.attrs,
            "coord": name in result.coords,
        }
        if entry["coord"] and not set(variable.dims) & set(rows):
            entry["values"] = variable.values.astype(str).tolist()
        else:
            across = [dim for dim in spread if dim in variable.dims]
            entry["columns"] = layer_names(result, name, across)
            table = variable.set_dims(rows | {dim: result.sizes[dim] for dim in across}).values.reshape(count, -1)
            columns |= dict(zip(entry["columns"], table.T, strict=True))
        described[name] = entry
    metadata = {
        "attrs": within_one_cell(result.attrs),
        "sizes": dict(result.sizes),
        "spread": spread,
        "variables": described,
    }

    texts = itertools.chain(
        columns, *(set(values.tolist()) for values in columns.values() if values.dtype.kind in "UO")
    )
    # Excel reads UTF-8 only after a byte-order mark, which other programs are spared where they can be.
    with path.open("w", newline="", encoding="utf-8" if all(map(str.isascii, texts)) else "utf-8-sig") as file:
        csv.writer(file).writerow([*map(escaped, columns), METADATA])
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        last = itertools.chain([json.dumps(metadata, default=json_value)], itertools.repeat(""))
        for start in range(0, count, _ROWS_AT_ONCE):
            cells = [_cells(values[start : start + _ROWS_AT_ONCE]) for values in columns.values()]
            writer.writerows(zip(*cells, last, strict=False))


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.reader(file, strict=True)
        try:
            yield from ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))
        except UnicodeDecodeError as error:
            raise InputError(f"{path}: is not UTF-8 text. {_AGAIN}") from error
        except csv.Error as error:
            raise InputError(
                f"{path}, line {reader.line_num}: is not comma-separated text ({error}). {_AGAIN}"
            ) from error


def _parsed(cells: Any, dtype: np.dtype) -> np.ndarray:
    if dtype.kind in "UO":
        return np.array([cell.removeprefix("'") for cell in cells], dtype=object if dtype.kind == "O" else str)
    if dtype.kind == "b":
        return np.array([("false", "true").index(cell.strip().lower()) for cell in cells], dtype=bool)
    if dtype.kind == "f":
        return np.array([float(cell or "nan") for cell in cells], dtype=dtype)
    return np.array(cells).astype(dtype)


def open_csv(path: Path) -> xr.Dataset:
    rows = _rows(path)
    header = [cell.removeprefix("'") for cell in next(rows, (0, []))[1]]
    if METADATA not in header:
        raise InputError(f"{path}, line 1: has no column {METADATA}, so it is not as tifield wrote it. {_AGAIN}")
    lines, table = [], []
    for line, row in rows:
        if len(row) != len(header):
            raise InputError(f"{path}, line {line}: has {len(row)} cells for {len(header)} columns. {_AGAIN}")
        lines.append(line)
        table.append(row)
    cells = dict(zip(header, zip(*table, strict=True), strict=False))

    def column(name: str, dtype: Any) -> np.ndarray:
        if name not in cells:
            raise InputError(f"{path}, line 1: the column {name} is missing. {_AGAIN}")
        try:
            return _parsed(cells[name], np.dtype(dtype))
        except ValueError:
            for line, cell in zip(lines, cells[name], strict=True):
                try:
                    _parsed([cell], np.dtype(dtype))
                except ValueError as error:
                    raise InputError(f"{path}, line {line}: {cell!r} is no value for {name}. {_AGAIN}") from error
            raise

    try:
        return _dataset(json.loads("".join(cells[METADATA])), column, len(table), path)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: the column {METADATA} is damaged ({error!r}). {_AGAIN}") from error


def _dataset(metadata: dict[str, Any], column: Any, count: int, path: Path) -> xr.Dataset:
    sizes, spread, described = metadata["sizes"], metadata["spread"], metadata["variables"]
    rows = {dim: size for dim, size in sizes.items() if dim not in spread}
    if count != math.prod(rows.values()):
        raise InputError(f"{path}: has {count} rows, but was written with {math.prod(rows.values())}. {_AGAIN}")
    # Rows are placed by their labels, so a table that was sorted still opens.
    position = np.zeros(count, np.int64)
    for dim, size in rows.items():
        labels = column(dim, described[dim]["dtype"] if dim in described else int)
        position = position * size + pd.factorize(labels, sort=dim not in described)[0]
    order = np.argsort(position)
    if not np.array_equal(position[order], np.arange(count)):
        raise InputError(f"{path}: its rows do not hold each {' and '.join(rows)} once. {_AGAIN}")

    variables: dict[str, xr.Variable] = {}
    coords: dict[str, xr.Variable] = {}
    for name, entry in described.items():
        dims = entry["dims"]
        if "values" in entry:
            values = described_values(entry)
        else:
            stored = rows | {dim: sizes[dim] for dim in spread if dim in dims}
            table = np.column_stack([column(header, entry["dtype"])[order] for header in entry["columns"]])
            repeated = xr.Variable(tuple(stored), table.reshape(tuple(stored.values())))
            values = repeated.isel({dim: 0 for dim in rows if dim not in dims}).transpose(*dims).values.copy()
        (coords if entry["coord"] else variables)[name] = xr.Variable(dims, values, entry["attrs"])
    return xr.Dataset(variables, coords, metadata["attrs"])
