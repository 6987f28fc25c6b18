"""GeoTIFF and the other rasters that GDAL knows, through rasterio."""

import contextlib
import dataclasses
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from tifield._errors import InputError, listed, optional_module, require_count
from tifield._formats import limits
from tifield._formats.source import UNPACKING_ERRORS, InputFile, members_of
from tifield._formats.terrain.description import TerrainDescription
from tifield._formats.xml_document import xml_of
from tifield._io.layers import METADATA

_PACKED = (".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".dem", ".hgt", ".grd", ".dt1", ".dt2")
_STRIP_CELLS = 2**22


@contextlib.contextmanager
def _opened(address: str, name: str) -> Iterator[Any]:
    rasterio = optional_module("rasterio", "gis", f"{name}: reading a raster")
    try:
        # GDAL would otherwise leave an index beside a gzip file.
        with rasterio.Env(CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"), rasterio.open(address) as raster:
            yield raster
    except rasterio.errors.RasterioError as error:
        cause = str(error.__cause__ or error).partition("\n")[0][:200]
        raise InputError(
            f"{name}: is no whole raster, Surfer grid or WAsP map ({cause}). Export it again as a GeoTIFF."
        ) from error


@dataclasses.dataclass(frozen=True)
class _Band:
    """A `Reader` that keeps no file open."""

    address: str
    name: str
    index: int
    dtype: Any

    def __call__(self, rows: range, columns: range) -> np.ndarray:
        found = np.empty((len(rows), len(columns)), self.dtype)
        # In strips, so that every n-th cell of a large window needs little memory.
        step = max(_STRIP_CELLS // (rows.step * (columns[-1] + 1 - columns[0])), 1)
        with _opened(self.address, self.name) as raster:
            scale, offset = raster.scales[self.index - 1], raster.offsets[self.index - 1]
            for start in range(0, len(rows), step):
                strip = rows[start : start + step]
                window = (strip[0], strip[-1] + 1), (columns[0], columns[-1] + 1)
                values = raster.read(self.index, window=window, masked=True)[:: rows.step, :: columns.step]
                found[start : start + step] = values.astype(float).filled(np.nan) * scale + offset
        return found


def _refuse_foreign_tiles(source: InputFile, depth: int = 0) -> None:
    """GDAL would fetch what an XML file points to, and takes a tile that is missing for a hole or for zeros."""
    root = xml_of(source)
    if root.tag != "VRTDataset" or depth > limits.NESTING:
        raise source.error("is XML, but no mosaic of files (VRT). Export the terrain as a GeoTIFF.")
    for tile in (node for node in root.iter() if node.tag.lower() in ("sourcefilename", "sourcedataset")):
        is_relative = {key.lower(): value for key, value in tile.attrib.items()}.get("relativetovrt") == "1"
        path = (source.path.parent if is_relative else Path()) / (tile.text or "").strip()
        if not path.is_file():
            raise source.error(f"its tile {tile.text!r} is no file on this computer. Put it there, or mend the mosaic.")
        if _is_xml(inner := InputFile(path)):
            _refuse_foreign_tiles(inner, depth + 1)


def _is_xml(source: InputFile) -> bool:
    return source.start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<")


def _address(source: InputFile) -> str:
    path = source.path.resolve().as_posix()
    if source.path.is_dir():  # ArcInfo's grids are folders
        return path
    if _is_xml(source):
        _refuse_foreign_tiles(source)
    if source.start.startswith(b"\x1f\x8b"):
        return f"/vsigzip/{path}"
    if not source.start.startswith(b"PK\x03\x04"):
        return path
    try:
        with zipfile.ZipFile(path) as archive:
            rasters = [name for name in members_of(archive) if name.lower().endswith(_PACKED)]
    except UNPACKING_ERRORS as error:
        raise source.error(f"is cut short or damaged ({error}). Copy or pack it again.") from error
    if len(rasters) != 1:
        raise source.error(f"holds {len(rasters)} rasters. Unpack it, and join tiles with gdalbuildvrt.")
    return f"/vsizip/{{{path}}}/{rasters[0]}"


def _band_index(source: InputFile, raster: Any, band: int | str | None) -> int:
    titles = [title or str(index) for index, title in enumerate(raster.descriptions, 1)]
    if not titles:
        raise source.error("holds several rasters, or none. Export the elevation alone as a GeoTIFF.")
    if isinstance(band, str) and band in titles:
        return titles.index(band) + 1
    if band is not None:
        with source.blamed():
            require_count("band", band, 1, raster.count)
        return int(band)
    colours = [colour.name for colour in raster.colorinterp]
    if {"red", "palette"} & set(colours) and raster.dtypes[0] == "uint8":
        raise source.error("is a picture, and holds no elevations. Give the elevation model that it was drawn from.")
    if len(titles) - colours.count("alpha") > 1:
        raise source.error(f"has the bands {listed(titles)}. Choose the elevation with band=.")
    return 1


def is_own_result(source: InputFile) -> bool:
    with warnings.catch_warnings(action="ignore", category=UserWarning), _opened(_address(source), source.name) as file:
        return METADATA in file.tags()


def read_raster(source: InputFile, band: int | str | None) -> TerrainDescription:
    address = _address(source)
    # A raster with no place is refused below, in better words.
    with warnings.catch_warnings(action="ignore", category=UserWarning), _opened(address, source.name) as raster:
        index, frame, (rows, columns) = _band_index(source, raster, band), raster.transform, raster.shape
        wkt = raster.crs.to_wkt() if raster.crs else None
        stored, unit, driver = raster.dtypes[index - 1], raster.units[index - 1], raster.driver
        is_scaled = raster.scales[index - 1] != 1
    if frame.is_identity:
        raise source.error("does not say where it lies. Keep its world file beside it, or export it as a GeoTIFF.")
    if frame.b or frame.d:
        raise source.error("its rows do not run from west to east. Turn it north up, as with gdalwarp.")
    if stored.startswith("complex"):
        raise source.error("holds complex numbers, and no elevations. Give an elevation model.")
    if stored == "uint8" and not is_scaled:
        source.warn("it holds whole numbers from 0 to 255, as a shaded relief does. Check that they are elevations.")
    crs = None if wkt is None or wkt.startswith(("LOCAL_CS", "ENGCRS")) else pyproj.CRS.from_wkt(wkt)
    y, x = frame.f + frame.e * (np.arange(rows) + 0.5), frame.c + frame.a * (np.arange(columns) + 0.5)
    dtype = np.float64 if stored == "float64" else np.float32
    read = _Band(address, source.name, index, dtype)
    return TerrainDescription(f"a raster ({driver})", y, x, read, crs, unit or None, dtype)
