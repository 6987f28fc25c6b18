"""Turn a Dataset into the files of a store: metadata and values in memory at once, and lazy chunks region by region."""

import contextlib
import json
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import dask.array
import numpy as np
import xarray as xr
import zarr.storage

from tifield._errors import InputError
from tifield._io.gdal_layers import with_gdal_layers
from tifield._io.legend import Legend
from tifield._io.regions import Region, RegionGraph, lazy_variables, regions_of
from tifield._io.storable import without_encoding
from tifield._io.stores.claim import Claim
from tifield._io.stores.location import Location
from tifield._io.zarr_stores.layout import CODEC, FINGERPRINT, GDAL_CRS, StoredArray, chunk_name
from tifield._progress import progress_bar
from tifield._schema.coordinates.grid import grid_of


class StoreContents:
    def __init__(self, result: xr.Dataset, identity: str) -> None:
        result, self.unfilled = with_gdal_layers(without_encoding(result))
        result = _in_regular_chunks(result)
        self.files = _skeleton(result, identity)
        """All but the lazy chunks, by their path in the store."""
        self.lazy = lazy_variables(result)
        self.arrays = {name: StoredArray.of(self.files[f"{name}/.zarray"]) for name in self.lazy}
        for name in self.unfilled.values():
            del self.lazy[name]

    def fill(self, store: Location, claim: Claim, progress: bool | None, *, is_new: bool) -> None:
        """Compute and write the chunks that are missing."""
        arrays = {name: self.arrays[name] for name in self.lazy}
        # In a new store, a chunk that is there already can only be from a late task of an earlier job.
        missing = {name: set(a.chunk_names()) if is_new else a.missing(store / name) for name, a in arrays.items()}
        regions = [
            tuple(block for block in region if chunk_name(block.position) in missing[block.name])
            for region in regions_of(self.lazy)
        ]
        if regions := [region for region in regions if region]:
            total = sum(math.prod(array.counts) for array in arrays.values())
            done = total - sum(map(len, missing.values()))
            with _watched([store / name for name in arrays], total, done, store.name, progress):
                RegionGraph(self.lazy).run(regions, _Writer(store, claim, arrays))
            if any(array.missing(store / name) for name, array in arrays.items()):
                claim.require()
                raise InputError(f"{claim.target}: the workers' chunks are not here. Write to a place that all share.")

    def fill_codes(self, store: Location, claim: Claim) -> None:
        """Code the text that is now stored, which spares computing it twice."""
        consolidated = json.loads(self.files[".zmetadata"])
        for text, coded in self.unfilled.items():
            legend = Legend(text)
            for name in self.arrays[text].chunk_names():
                texts = self.arrays[text].decoded((store / text / name).read() or b"")
                claim.put(store / coded, {name: self.arrays[coded].encoded(legend.coded(texts))})
            attrs = consolidated["metadata"][f"{coded}/.zattrs"]
            attrs |= {key: np.asarray(value).tolist() for key, value in legend.attributes(np.int32).items()}
            claim.put(store / coded, {".zattrs": json.dumps(attrs).encode()})
            self.files[".zmetadata"] = json.dumps(consolidated).encode()


def _in_regular_chunks(result: xr.Dataset) -> xr.Dataset:
    for name, variable in lazy_variables(result).items():
        chunks = zip(variable.dims, variable.data.chunks, strict=True)
        if uneven := {dim: max(s) for dim, s in chunks if len(set(s[:-1])) > 1 or s[-1] > s[0] or 0 in s}:
            result[name] = variable.chunk(uneven)
    return result


def _skeleton(result: xr.Dataset, identity: str) -> dict[str, bytes]:
    skeleton = result.assign_attrs({FINGERPRINT: identity} if identity else {})
    for name, variable in lazy_variables(result).items():
        skeleton[name] = variable.copy(data=dask.array.empty_like(variable.data))
    grid = grid_of(result)
    crs = grid and grid.axes(result) and grid.crs(result)
    for variable in skeleton.variables.values():
        variable.encoding = variable.encoding | {"compressors": (CODEC,)}
        if crs and "grid_mapping" in variable.attrs:
            variable.attrs = variable.attrs | {GDAL_CRS: {"wkt": crs.to_wkt()}}
    files: dict[str, Any] = {}
    memory: Any = zarr.storage.MemoryStore(files)
    try:
        skeleton.to_zarr(memory, mode="w", zarr_format=2, consolidated=True, compute=False, write_empty_chunks=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"result: Zarr cannot hold it ({error}). Drop or convert that part.") from error
    return {name: files.pop(name).to_bytes() for name in sorted(files)}


@dataclass(frozen=True)
class _Writer:
    store: Location
    claim: Claim
    arrays: dict[str, StoredArray]

    def __call__(self, region: Region, *blocks: Any) -> None:
        files = {
            f"{block.name}/{chunk_name(block.position)}": self.arrays[block.name].encoded(values)
            for block, values in zip(region, blocks, strict=True)
        }
        self.claim.put(self.store, files, new=True)


@contextlib.contextmanager
def _watched(folders: list[Location], total: int, done: int, label: str, shown: bool | None) -> Iterator[None]:
    """Show progress by counting files, which works under every scheduler."""

    def update() -> None:
        if not bar.disable:
            with contextlib.suppress(OSError):  # the tasks report a store that cannot be reached
                bar.update(sum(name[0] != "." for folder in folders for name in folder.names()) - bar.n)

    def watch() -> None:
        pause = 0.5
        while not (bar.disable or ended.wait(pause)):
            before = time.perf_counter()
            update()
            pause = max(0.5, 50 * (time.perf_counter() - before))

    ended, watcher = threading.Event(), threading.Thread(target=watch, daemon=True)
    with progress_bar(total, done, label, shown) as bar:
        watcher.start()
        try:
            yield
        finally:
            ended.set()
            watcher.join()
            update()
