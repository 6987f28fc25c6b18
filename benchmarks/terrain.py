"""Terrain complexity on a country's elevation model, of which only the windows round the turbines are read.

python -m benchmarks.terrain
"""

import re
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio

import tifield
from benchmarks.harness import in_fresh_process, layout, print_machine

SIDE, CELL, PERIOD = 16_384, 25, 1024
WEST, NORTH = 300_000, 6_000_000


def store(path):
    """Rolling hills in tenths of a metre, as a tiled and compressed GeoTIFF."""
    turn = 2 * np.pi * np.arange(PERIOD) / PERIOD
    hills = 4000 + 900 * np.outer(np.sin(7 * turn), np.cos(9 * turn)) + 1500 * np.sin(2 * turn)
    strip = np.tile(hills.astype(np.int16), SIDE // PERIOD)
    place = {"crs": "EPSG:25832", "transform": rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH)}
    form = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "int16", "tiled": True, "compress": "deflate"}
    with rasterio.open(path, "w", zlevel=1, predictor=2, **form, **place) as file:
        file.scales = [0.1]
        for row in range(0, SIDE, PERIOD):
            file.write(strip, 1, window=((row, row + PERIOD), (0, SIDE)))


def bytes_read():
    return int(re.search(r"rchar: (\d+)", Path("/proc/self/io").read_text())[1])


def timed(path, count, edition):
    x, y = layout(count)
    farm = tifield.wind_farm(x - x.min() + WEST + 2e5, y - y.min() + NORTH - 2e5, tifield.datasets.v80(), crs=25832)
    climate = tifield.datasets.horns_rev()[1]
    tifield.site.terrain_complexity(farm.isel(turbine=[0]), climate, path, edition=edition)
    before, start = bytes_read(), time.process_time()
    tifield.site.terrain_complexity(farm, climate, path, edition=edition)
    return time.process_time() - start, bytes_read() - before


if __name__ == "__main__":
    print_machine("rasterio")
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(store, path := Path(folder, "country.tif"))
        print(
            f"{SIDE:,} × {SIDE:,} cells: {path.stat().st_size / 2**20:,.0f} MiB, and {SIDE**2 / 2**18:,.0f} in memory"
        )
        for count, edition in ((80, "iec_ed4"), (80, "iec_ed3_a1"), (80, "iec_ed3"), (1000, "iec_ed4")):
            (took, read), peak = in_fresh_process(timed, path, count, edition)
            print(
                f"{count:5,} turbines, {edition:10} {took:5.1f} s of CPU,",
                f"{read / 2**20:4.0f} MiB read, peak {peak:,.0f} MiB",
            )
