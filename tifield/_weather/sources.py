"""Find the files and stores of an archive, on disk or at a URL, and open each."""

import contextlib
import functools
import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import dask.base
import fsspec
import xarray as xr

from tifield._errors import InputError, install_hint, optional_module
from tifield._progress import progress_bar
from tifield._schema.input_files import note_reading
from tifield._weather.containers import HEAD_BYTES, ZIP, WeatherSource, is_grib, lasting_folder, opened, sources_in

_ZARR_MARKS = (".zgroup", "zarr.json")
_Opener = Callable[[], Iterable[WeatherSource]]


def open_sources(paths: Any, storage_options: dict[str, Any], progress: bool | None) -> Iterator[WeatherSource]:
    is_one = isinstance(paths, str | os.PathLike | xr.Dataset) or not hasattr(paths, "__iter__")
    openers = [opener for item in ([paths] if is_one else paths) for opener in _found(item, storage_options)]
    if not openers:
        raise InputError("paths: is empty. Give one or more NetCDF files or Zarr stores.")
    with progress_bar(len(openers), 0, "Opening", progress, "file") as bar:
        for opener in openers:
            yield from opener()
            bar.update()


def _found(item: Any, storage_options: dict[str, Any]) -> list[_Opener]:
    if isinstance(item, xr.Dataset):
        return [lambda: [WeatherSource(str(item.encoding.get("source", "the Dataset")), item)]]
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"paths: needs file names, URLs or Datasets, but got a {type(item).__name__}.")
    if "://" in str(item) and not str(item).startswith("file://"):
        return _at_url(str(item), storage_options)
    pattern = Path(str(item).removeprefix("file://")).expanduser()
    found = [pattern] if pattern.exists() else sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207
    if not found:
        raise InputError(f"{pattern}: no file matches. Check the name and the folder.")
    return [functools.partial(_local, path) for path in found]


def _local(path: Path) -> Iterator[WeatherSource]:
    note_reading(path)
    state = path.stat()
    token = f"{path.absolute()} {state.st_size} {state.st_mtime_ns}"
    if not path.is_dir():
        yield from sources_in(path, str(path), token)
    elif any((path / mark).exists() for mark in _ZARR_MARKS):
        dataset = opened(str(path), path.absolute(), engine="zarr", consolidated=(path / ".zmetadata").exists())
        yield WeatherSource(str(path), dataset, token)
    else:
        raise InputError(f"{path}: is a folder but no whole Zarr store. For the files in it, give '{path}/*.nc'.")


@contextlib.contextmanager
def _blamed(shown: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{shown}: no file matches. Check the address.") from error
    except (ImportError, ValueError) as error:
        raise InputError(
            f"{shown}: cannot be opened ({error}). HTTP and S3 need the extra 'remote'. {install_hint('remote')}"
        ) from error


def _at_url(url: str, options: dict[str, Any]) -> list[_Opener]:
    has_query = bool(re.search(r"https?://[^?]*\?", url))  # elsewhere a ? stands for one character
    shown = (url.partition("?")[0] if has_query else url).rpartition("@")[2]  # it may hold a password or a signed token
    with _blamed(shown):
        system, pattern = fsspec.core.url_to_fs(url, **options)
        # The brackets of an IPv6 address are no pattern.
        is_pattern = not has_query and re.search(r"[*?\[]", re.sub(r"^\w+://[^/]*", "", pattern)) is not None
        found = sorted(system.glob(pattern)) if is_pattern else [pattern]
        if not found and not system.exists(pattern):
            raise FileNotFoundError(pattern)
    before, cut, after = url.rpartition(pattern)
    openers: list[_Opener] = []
    for path in found or [pattern]:
        address = url if path == pattern else before + path + after if cut else system.unstrip_protocol(path)
        name = shown if path == pattern else path.rpartition("/")[2]
        openers.append(functools.partial(_remote, system, path, address, name, options))
    return openers


def _remote(system: Any, path: str, address: str, name: str, options: dict[str, Any]) -> list[WeatherSource]:
    with _blamed(name):
        marks = (f"{path.rstrip('/')}/{mark}" for mark in (".zmetadata", *_ZARR_MARKS))
        mark = next((mark for mark in marks if "?" not in path and system.isfile(mark)), None)
        state = system.info(mark or path)
        token = dask.base.tokenize(path, {key: str(value) for key, value in state.items()})
        if mark:
            consolidated = None if mark.endswith((".zmetadata", ".json")) else False
            dataset = opened(name, address, engine="zarr", storage_options=options or None, consolidated=consolidated)
            return [WeatherSource(name, dataset, token)]
        file = system.open(path)
        head = file.read(HEAD_BYTES)
        if head.startswith(ZIP) or is_grib(head):  # their libraries read local files only
            file.close()
            copy = lasting_folder(state.get("size") or 0, name) / "download"
            system.get_file(path, str(copy))
            return list(sources_in(copy, name, token))
        file.seek(0)
        if not head.startswith(b"CDF"):
            optional_module("h5netcdf", "remote", "NetCDF at a URL")
        dataset = opened(name, file, engine="scipy" if head.startswith(b"CDF") else "h5netcdf")
        return [WeatherSource(name, dataset, token, dataset.close)]
