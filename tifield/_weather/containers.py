"""One local file as Datasets, by its content: NetCDF, GRIB, or a zip of those. No values are read."""

import atexit
import shutil
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import pyproj
import xarray as xr

from tifield._errors import InputError, optional_module
from tifield._io.atomic import new_scratch_path
from tifield._schema.coordinates import crs as geo

# Times of wrfout are read from its text; its XTIME often has no usable unit.
_OPEN: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "cache": False}
NETCDF, ZIP = (b"CDF", b"\x89HDF"), b"PK\x03\x04"
_ZIP_ERRORS = (EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile, zlib.error)
HEAD_BYTES = 256  # a bulletin's heading may come before a GRIB message


class WeatherSource(NamedTuple):
    name: str
    dataset: xr.Dataset
    token: str | None = None
    """What tells this state of the file from any other; None for a Dataset that was open already."""
    close: Callable[[], None] | None = None


def opened(name: str, target: Any, **options: Any) -> xr.Dataset:
    try:
        return xr.open_dataset(target() if callable(target) else target, **_OPEN, **options)
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{name}: is no whole NetCDF file, GRIB file or Zarr store ({cause}). For a table, use read_series()."
        ) from error


def is_grib(head: bytes) -> bool:
    return not head.startswith((*NETCDF, ZIP)) and any(
        head[at : at + 4] == b"GRIB" and head[at + 7 : at + 8] in (b"\1", b"\2") for at in range(len(head))
    )


def sources_in(path: Path, name: str, token: str) -> Iterator[WeatherSource]:
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check its permissions.") from error
    if head.startswith(ZIP):
        yield from _unzipped(path, name, token)
    elif is_grib(head):
        yield from _grib(path, name, token)
    else:
        yield _netcdf(path, name, token, is_classic=head.startswith(b"CDF"))


def _without_chunk_cache(path: str, mode: Any) -> Any:
    """Blocks hold whole chunks, so a cache would only keep megabytes for each variable of each open file."""
    file = netCDF4.Dataset(path, mode)
    for variable in file.variables.values() if file.disk_format == "HDF5" else ():
        variable.set_var_chunk_cache(size=0)
    return file


def _netcdf(path: Path, name: str, token: str, *, is_classic: bool) -> WeatherSource:
    # The full path, because workers may start in another folder.
    manager = xr.backends.CachingFileManager(_without_chunk_cache, str(path.absolute()), mode="r")
    try:
        dataset = opened(name, lambda: xr.backends.NetCDF4DataStore(manager))
        # The library reads what is missing from a classic file as zeros.
        stored = sum(
            v.size * v.encoding["dtype"].itemsize
            for v in dataset.variables.values()
            if is_classic and "dtype" in v.encoding
        )
        if (size := path.stat().st_size) < stored:
            raise InputError(f"{name}: is cut short, with {size:,} of over {stored:,} bytes. Fetch it again.")
    except InputError:
        manager.close()
        raise
    return WeatherSource(name, dataset, token, manager.close)


def _grib(path: Path, name: str, token: str) -> Iterator[WeatherSource]:
    cfgrib = optional_module("cfgrib", "grib", "GRIB")
    eccodes = optional_module("eccodes", "grib", "GRIB")
    # No index is left beside the user's file.
    settings = {"indexpath": "", "time_dims": ("valid_time",), "read_keys": ["projString"], "errors": "raise"}
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of how cfgrib calls xarray
            datasets = cfgrib.open_datasets(str(path.absolute()), backend_kwargs=settings, **_OPEN)
    except (EOFError, KeyError, ValueError, eccodes.CodesInternalError) as error:
        raise InputError(f"{name}: is no whole GRIB file ({error}). Fetch it again.") from error
    for number, dataset in enumerate(datasets):
        stated = str(next(iter(dataset.data_vars.values())).attrs.get("GRIB_projString", "longlat"))
        if "longlat" not in stated and {"y", "x"} <= set(dataset.dims):
            dataset = dataset.assign_coords(crs=geo.crs_variable(pyproj.CRS(stated), "true"))
        yield WeatherSource(name, dataset, f"{token} {number}")


def lasting_folder(needed: int, name: str) -> Path:
    """A folder that lasts as long as this process, since a lazy result may read from it at any time."""
    folder = new_scratch_path()
    folder.mkdir(mode=0o700)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if needed > shutil.disk_usage(folder).free:
        raise InputError(
            f"{name}: needs {needed:,} bytes in {folder.parent}, which has less free. Unpack it elsewhere."
        )
    return folder


def _unzipped(path: Path, name: str, token: str) -> Iterator[WeatherSource]:
    """As the Climate Data Store sends, under any name."""
    files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _holds_weather(archive, member)]
            folder = lasting_folder(sum(member.file_size for member in members), name)
            for number, member in enumerate(members):
                files[member.filename] = target = folder / str(number)  # not its own name, which may be any path
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except _ZIP_ERRORS as error:
        raise InputError(f"{name}: is a zip that is cut short or damaged ({error}). Fetch it again.") from error
    if not files:
        raise InputError(f"{name}: is a zip with no NetCDF or GRIB file in it. For a table, use read_series().")
    for member_name, target in files.items():
        yield from sources_in(target, f"{name}/{member_name}", f"{token} {member_name}")


def _holds_weather(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    with archive.open(member) as file:
        head = file.read(HEAD_BYTES)
    return head.startswith(NETCDF) or is_grib(head)


def is_packed_weather(path: Path) -> bool:
    """Whether a file is GRIB, or a zip with NetCDF or GRIB in it."""
    try:
        with path.open("rb") as file:
            if is_grib(file.read(HEAD_BYTES)):
                return True
        with zipfile.ZipFile(path) as archive:
            return any(_holds_weather(archive, member) for member in archive.infolist())
    except (OSError, *_ZIP_ERRORS):
        return False
