"""The grids beside a WAsP climate that the site checks need: flow inclination, elevation, air density and shear."""

import re
from collections.abc import Callable

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._schema.limits import LIMITS
from tifield._schema.variables import attributes

_VARIABLES = {
    "inflow": r"(flow.?inclination|inflow(.?angle)?)",
    "elevation": r"elevation",
    "air_density": r"air.?density",
    "shear": r"shear(.?exponent)?",
}
_RANGES = {"inflow": (-90, 90), "elevation": (-500, 9000), "air_density": LIMITS["air_density"][:2]}
_ALL = 0  # the sector of a grid for all directions

GridReader = Callable[[InputFile], tuple[np.ndarray, tuple[float, ...]]]


def conditions_in(
    folder: InputFile, rose: xr.DataArray, frame: tuple[float, ...], read: GridReader
) -> dict[str, xr.DataArray]:
    """Those that are whole, on the axes of `rose`: height, y, x and direction. The others are warned of."""
    found = {}
    for name, pattern in _VARIABLES.items():
        files = {}
        for path in sorted(folder.path.iterdir()):
            if re.search(rf"(?i){pattern}\W*\.grd(\.gz)?$", path.name):
                sector = re.search(r"(?i)sector[ _-]*(\d{1,4})", path.name)
                height = re.search(r"(?i)height[ _-]*(\d{1,4}(?:[.,]\d+)?) ?m", path.name)
                key = float(height[1].replace(",", ".")) if height else None, int(sector[1]) if sector else _ALL
                files[key] = InputFile(path, folder.options, limits.DATA_BYTES)
        try:
            if files:
                found[name] = _checked(folder, name, _stacked(name, files, rose, frame, read), rose)
        except InputError as error:
            folder.warn(f"its grids of {name} are not used: {error}")
    return found


def _stacked(
    name: str,
    files: dict[tuple[float | None, int], InputFile],
    rose: xr.DataArray,
    frame: tuple[float, ...],
    read: GridReader,
) -> xr.DataArray:
    def grid(source: InputFile) -> np.ndarray:
        values, own = read(source)
        if own != frame:
            raise source.error("lies on another grid than the climate. Export them together.")
        return values

    if name == "elevation":  # WAsP gives it a height too
        return rose.isel(height=0, direction=0, drop=True).copy(data=grid(next(iter(files.values()))))
    by_sector = any(sector != _ALL for _, sector in files)
    sectors = range(1, rose.sizes["direction"] + 1) if by_sector else [_ALL]
    wanted = [(height, sector) for height in rose.height.values.tolist() for sector in sectors]
    if absent := [key for key in wanted if key not in files]:
        raise InputError(f"sector {absent[0][1] or 'All'} at {absent[0][0]:g} m is missing. Export them all.")
    stack = np.moveaxis(np.reshape([grid(files[key]) for key in wanted], (-1, len(sectors), *rose.shape[1:3])), 1, -1)
    if not by_sector:
        return rose.isel(direction=0, drop=True).copy(data=stack[..., 0])
    return mean_of_sectors(rose.copy(data=stack), rose) if name == "air_density" else rose.copy(data=stack)


def mean_of_sectors(values: xr.DataArray, rose: xr.DataArray) -> xr.DataArray:
    return (values * rose).sum("direction", skipna=False) / rose.sum("direction").where(lambda total: total > 0)


def _checked(folder: InputFile, name: str, values: xr.DataArray, rose: xr.DataArray) -> xr.DataArray:
    low, high = _RANGES.get(name) or LIMITS[name][:2]
    if (beyond := (values < low) | (values > high)).any():
        if name != "shear" or beyond.sum() > 0.1 * values.count():
            raise InputError(f"{values.values[beyond.values][0]:g} is not from {low:g} to {high:g}. Check their unit.")
        folder.warn(f"{int(beyond.sum()):,} of its shear exponents lie beyond ±1, and are cut to that.")
        values = values.clip(low, high)
    if name in ("air_density", "shear") and (values.isnull() & rose.notnull()).any():
        raise InputError("they are blank at nodes that have wind, which would lose the AEP there. Export them again.")
    return values.assign_attrs(attributes(name))
