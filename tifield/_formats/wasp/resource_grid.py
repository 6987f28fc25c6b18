"""WAsP's .wrg and .rsf: Weibull sectors at the nodes of a grid, or at named points, in fields of fixed width."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._errors import InputError
from tifield._formats import limits
from tifield._formats.climates.description import ClimateDescription, labelled, sector_centres
from tifield._formats.layouts.description import LayoutDescription
from tifield._formats.layouts.elevation import point_elevation
from tifield._formats.source import InputFile
from tifield._schema.variables import described

_NAME, _X, _Y, _HEIGHT, _SECTORS, _FIRST = slice(10), slice(10, 20), slice(20, 30), slice(38, 43), slice(69, 72), 72
_ELEVATION = slice(30, 38)
_SECTOR_WIDTH = 13
_SECTOR_FIELDS = {"sector_frequency": (0, 4, 1000), "weibull_scale": (4, 8, 10), "weibull_shape": (8, 13, 100)}
_RECORD = re.compile(r".{10}[ \d.eE+-]{59}[ \d]{2}\d[ \d.-]{3}\d")
# Some programs write a height of 100 m or more with a space before it, which pushes the later fields to the right.
_PUSHED = re.compile(
    r"(.{10}[ \d.eE+-]{27}\d) (\d{3,4}\.\d{1,2}?)([ \d.]{4}\d[ \d.]{5}\d[ \d.eE+-]{14}\d([ \d]{2}\d))((?:.{13})+)"
)
_HEADER = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})" + r"\s+([-+]?\d+\.?\d*(?:[eE][-+]?\d\d?)?)" * 3 + r"\s*")


class _ResourceNodes(NamedTuple):
    lines: list[int]
    names: np.ndarray
    x: np.ndarray
    y: np.ndarray
    height: np.ndarray
    sectors: dict[str, np.ndarray]
    header: Any
    elevation: np.ndarray | None


def _aligned(line: str) -> str:
    """A record in the standard widths."""
    if (len(line) - _FIRST) % _SECTOR_WIDTH == 0 or (found := _PUSHED.fullmatch(line)) is None:
        return line
    is_whole = found[4].strip() == str(len(found[5]) // _SECTOR_WIDTH)
    return f"{found[1]}{found[2][:5]}{found[3]}{found[5]}" if is_whole else line


def is_resource_file(source: InputFile) -> bool:
    first, second, *_ = [*(_aligned(line.rstrip()) for line in source.head[:5] if line.strip()), "", ""]
    if _HEADER.fullmatch(first):
        return bool(_RECORD.match(second)) or source.short_name.lower().endswith(".wrg")
    return bool(_RECORD.match(first)) and (len(first.rstrip()) - _FIRST) % _SECTOR_WIDTH == 0


def _records(source: InputFile) -> _ResourceNodes:
    numbered = [(n, _aligned(line.rstrip())) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    header = _HEADER.fullmatch(numbered[0][1])
    numbered = numbered[bool(header) :]
    if not numbered or not _RECORD.match(numbered[0][1]) or not numbered[0][1][_SECTORS].strip().isdigit():
        raise source.error("has no record in the fixed widths of a .wrg. Export it again.", 1 + bool(header))
    count = int(numbered[0][1][_SECTORS])
    source.require_at_most(count, limits.SECTORS, "sectors", numbered[0][0])
    width = _FIRST + _SECTOR_WIDTH * max(count, 1)
    for number, line in numbered:
        if len(line) != width:
            cause = f"has {len(line)} characters, but {count} sectors take {width}"
            raise source.error(f"{cause}. Correct it; the file may be cut short.", number)
    lines = [number for number, _ in numbered]
    codes = np.frombuffer("".join(line for _, line in numbered).encode("ascii", "replace"), np.uint8).reshape(-1, width)

    def field(block: np.ndarray) -> np.ndarray:
        texts = np.ascontiguousarray(block).view(f"S{block.shape[-1]}")[..., 0]
        try:
            values = texts.astype(float)
        except ValueError:
            values = np.vectorize(lambda text: float(text) if re.fullmatch(rb" *-?\d+\.?\d*", text) else np.nan)(texts)
        if (wrong := ~np.isfinite(values)).any():
            cause = f"{texts[wrong][0].decode()!r} is no number. Check that the fields have their fixed widths."
            raise source.error(cause, lines[np.argwhere(wrong)[0, 0]])
        return values

    if (wrong := field(codes[:, _SECTORS]) != count).any() or not count:
        raise source.error("its number of sectors differs from the first record's, or is 0.", lines[wrong.argmax()])
    by_sector = codes[:, _FIRST:].reshape(len(codes), count, _SECTOR_WIDTH)
    sectors = {name: field(by_sector[..., start:end]) / unit for name, (start, end, unit) in _SECTOR_FIELDS.items()}
    total = sectors["sector_frequency"].sum(axis=1)
    blank = (total <= 0) | (sectors["weibull_scale"].max(axis=1) <= 0)
    if (wrong := ~blank & (np.abs(total - 1) > 0.02)).any():
        raise source.error(f"its frequencies sum to {1000 * total[wrong][0]:.0f}, not 1,000.", lines[wrong.argmax()])
    if blank.any():
        source.note(f"{blank.sum():,} of its records have no wind, and are NaN.")
    sectors = {name: np.where(blank[:, None], np.nan, values) for name, values in sectors.items()}
    names = np.array([line[_NAME].strip() for _, line in numbered])
    x, y, height = (field(codes[:, part]) for part in (_X, _Y, _HEIGHT))
    try:
        elevation = field(codes[:, _ELEVATION])
    except InputError:
        elevation = None
    if elevation is None or not elevation.any():  # as programs with no terrain write it
        source.note("it states no elevation, or 0 throughout.")
        return _ResourceNodes(lines, names, x, y, height, sectors, header, None)
    return _ResourceNodes(lines, names, x, y, height, sectors, header, np.where(elevation < -500, np.nan, elevation))


def _are_named(records: _ResourceNodes) -> bool:
    return records.header is None and all(records.names) and np.unique(records.names).size == records.names.size


def layout_of_points(source: InputFile, crs: pyproj.CRS | None) -> LayoutDescription:
    records = _records(source)
    if not _are_named(records):
        raise source.error("is a grid of climates, and no layout. Read it with read_climate().")
    source.require_at_most(records.names.size, limits.TURBINES, "turbines")
    lines = source.text.split("\n")
    ground = pd.to_numeric([lines[number - 1][_ELEVATION] for number in records.lines], errors="coerce").astype(float)
    details = {"name": records.names, "hub_height": records.height} | point_elevation(source, ground)
    return LayoutDescription(source, "a WAsP .rsf", records.x, records.y, crs, details)


def read_resource_file(source: InputFile) -> ClimateDescription:
    records = _records(source)
    direction = sector_centres(records.sectors["weibull_scale"].shape[1])
    if _are_named(records):
        values = {
            n: labelled(source, v, turbine=records.names, direction=direction) for n, v in records.sectors.items()
        }
        values["height"] = labelled(source, records.height, turbine=records.names)
        return ClimateDescription(source, "a WAsP .rsf", values, extras=_ground(["turbine"], records.elevation))
    heights, level = np.unique(records.height, return_inverse=True)
    (y, row), (x, column) = _axes(source, records)
    shape = (heights.size, y.size, x.size)
    source.require_at_most(np.prod(shape, dtype=float) * direction.size, limits.ARRAY_VALUES, "values in a grid")
    node = np.ravel_multi_index((level, row, column), shape)
    if (first := np.unique(node, return_index=True)[1]).size < node.size:
        raise source.error("repeats a node. Give each once.", records.lines[np.setdiff1d(range(node.size), first)[0]])
    if records.header and node.size < np.prod(shape):
        cause = f"has {node.size:,} of the {np.prod(shape):,} nodes that its first line states"
        raise source.error(f"{cause}. Export it again; it may be cut short.", records.lines[-1])
    values = {}
    for name, by_node in records.sectors.items():
        grid = np.full((*shape, direction.size), np.nan)
        grid[level, row, column] = by_node
        values[name] = labelled(source, grid, height=heights, y=y, x=x, direction=direction)
    ground = None
    if records.elevation is not None:
        ground = np.full(shape[1:], np.nan)
        ground[row, column] = records.elevation
    form = f"a WAsP {'.wrg' if records.header else '.rsf'} grid"
    return ClimateDescription(source, form, single_height(values), extras=_ground(["y", "x"], ground))


def _ground(dims: list[str], elevation: np.ndarray | None) -> dict[str, xr.DataArray]:
    return {} if elevation is None else {"elevation": xr.DataArray(described("elevation", dims, elevation))}


def single_height(values: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    return {
        name: array.squeeze("height") if array.sizes.get("height") == 1 else array for name, array in values.items()
    }


def _axes(source: InputFile, records: _ResourceNodes) -> list[tuple[np.ndarray, np.ndarray]]:
    """For y and x, the nodes and each record's index among them."""
    if records.header:
        columns, rows, west, south, cell = map(float, records.header.groups())
        source.require_at_most(max(columns, 1) * max(rows, 1), limits.ARRAY_VALUES // 12, "nodes", 1)
        frames = [(south, cell, rows), (west, cell, columns)]
    else:
        frames = []
        for values in (records.y, records.x):
            steps = np.diff(distinct := np.unique(values))
            count = round(np.ptp(distinct) / np.median(steps[steps < 1.5 * steps.min()])) + 1 if steps.size else 1
            frames.append((distinct[0], np.ptp(distinct) / max(count - 1, 1), count))
        if frames[0][2] * frames[1][2] > 1000 * records.x.size:
            raise source.error("its points are no grid, and have no names of their own. Name each after its turbine.")
    axes = []
    for values, (start, step, count) in zip((records.y, records.x), frames, strict=True):
        position = (values - start) / (step or 1)
        index = position.round()
        if (off := (np.abs(position - index) * step > max(0.51, 0.02 * step)) | (index < 0) | (index >= count)).any():
            cause = "this point is off the grid. Correct the header, or name each point after its turbine."
            raise source.error(cause, records.lines[off.argmax()])
        axes.append((start + step * np.arange(int(count)), index.astype(int)))
    return axes
