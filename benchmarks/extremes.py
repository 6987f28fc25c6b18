"""Extreme winds of an archive of 30 years, beside reading it. Needs about 2 GB of disk in the temporary folder."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

import tifield
from benchmarks.harness import in_fresh_process, print_machine
from tifield import site

CALLS = {
    "annual maxima": {"spectral_correction": False},
    "with the spectral correction": {},
    "storms, with it": {"method": "storms", "threshold": 20},
    "EWTS": {"method": "ewts"},
}
CHUNKS = {"a month × 32 × 32": (730, 32), "a year × 8 × 8": (8760, 8)}


def store_archive(path, years, chunks):
    """Hourly wind in the form of ERA5, on 1,024 cells."""
    grid = {"latitude": np.linspace(50, 58, 32), "longitude": np.linspace(0, 8, 32)}
    series = tifield.datasets.generated_weather(**grid, hours=8766 * years)
    series = series.chunk(time=chunks[0], latitude=chunks[1], longitude=chunks[1])
    speed, angle = series.wind_speed, np.radians(series.wind_direction)
    fields = {"u100": -speed * np.sin(angle), "v100": -speed * np.cos(angle)}
    archive = xr.Dataset({name: v.drop_attrs().assign_attrs(units="m s-1") for name, v in fields.items()})
    archive.to_zarr(path, consolidated=False)
    return path


def _corner(block):
    return block[:1, :1, :1].copy()


def read(series):
    """Every block of the wind speed is made, and dropped."""
    speed = series.wind_speed.data
    return dask.array.map_blocks(_corner, speed, chunks=(1, 1, 1), meta=np.empty((0, 0, 0))).compute()


def timed(series, name):
    """Seconds on the clock and of the processors, with the building of the graph."""
    start = np.array([time.perf_counter(), time.process_time()])
    with warnings.catch_warnings(action="ignore", category=tifield.InputWarning):
        read(series) if name == "reading" else site.extreme_wind(series, **CALLS[name]).compute()
    return np.array([time.perf_counter(), time.process_time()]) - start


def beside_reading(path, rounds):
    """Taken in turns, so that a busy spell of the machine meets all."""
    series, names = tifield.open_weather(path, roughness=0.03), ["reading", *CALLS]
    times = np.median([[timed(series, name) for name in names] for _ in range(rounds + 1)][1:], axis=0)
    for name, (clock, processor), ratio in zip(names, times, times / times[0], strict=True):
        print(f"  {name}: {clock:.2f} s ({ratio[0]:.2f} × reading), CPU {processor:.2f} s ({ratio[1]:.2f} ×)")


def first_years(path, years):
    series = tifield.open_weather(path, roughness=0.03).isel(time=slice(8766 * years))
    return timed(series, "with the spectral correction")[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=30)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print_machine("dask", "zarr", "scipy")
    for label, chunks in CHUNKS.items():
        with tempfile.TemporaryDirectory() as folder:
            archive = store_archive(Path(folder, "archive.zarr"), options.years, chunks)
            print(f"{options.years} years of 1,024 cells, stored in chunks of {label}")
            beside_reading(archive, options.rounds)
            for years in (4, options.years):
                print(f"  peak memory for {years} years: {in_fresh_process(first_years, archive, years)[1]:.0f} MiB")
