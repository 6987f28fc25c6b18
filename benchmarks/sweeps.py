"""Sweeps from Zarr to Zarr. Needs about 10 GB of disk in the temporary folder."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import dask
import dask.array
import numpy as np
import xarray as xr

import tifield
from benchmarks.harness import in_fresh_process, print_machine, seconds
from tifield._cli.cluster import scheduler

SPEED = np.arange(4.0, 26.0)
FARM = tifield.datasets.horns_rev()[0]


def store_climates(path, rows, columns=1000):
    """Random float32 climates of 12 sectors × 22 speeds, in chunks of 5,000 cells."""
    random = dask.array.random.default_rng(0)

    def drawn(low, high):
        values = random.uniform(low, high, (rows, columns, 12), chunks=(50, 100, 12))
        return xr.DataArray(values.astype(np.float32), dims=("y", "x", "direction"))

    rose = drawn(0.2, 1)
    climate = tifield.wind_climate(
        sector_frequency=rose / rose.sum("direction"),
        weibull_scale=drawn(7, 11),
        weibull_shape=drawn(1.8, 2.6),
        ti=drawn(0.05, 0.12),
        ti_std=drawn(0.01, 0.03),
        speed=SPEED,
    )
    return tifield.write(climate[["frequency", "sigma", "sigma_std"]], path)


def _repeated(*blocks):
    """The input's bytes, as often as fills an output: as hard to compress, with no arithmetic."""
    out = np.empty((80, 22, *blocks[0].shape[:2]), np.float32)
    flat, size = out.reshape(-1), blocks[0].size
    for number, start in enumerate(range(0, flat.size, size)):
        flat[start : start + size] = blocks[number % 3].reshape(-1)[: flat.size - start]
    return out


def job(name, source, suffix=".zarr"):
    """The seconds that one job takes, from opening its input to the finished output."""
    target, start = source.with_name(f"out{suffix}"), time.perf_counter()
    climate = tifield.open_result(source, chunks={})
    if name.startswith("copy"):
        inputs = [part for variable in climate.data_vars.values() for part in (variable.data, "yxds")]
        values = dask.array.blockwise(
            _repeated, "tvyx", *inputs, new_axes={"t": 80, "v": 22}, concatenate=True, dtype="f4"
        )
        result = xr.Dataset({"copy": (("turbine", "speed", "y", "x"), values)})
    elif name == "ti_effective":
        result = tifield.effective_turbulence(FARM, climate)[["ti_effective"]]
    elif name == "energy":
        result = tifield.annual_energy(FARM, climate)
    else:
        result = tifield.farm_summary(
            tifield.suitability(FARM, climate, iec_class="IB"), tifield.annual_energy(FARM, climate)
        )
    if name == "copy by xarray":
        result.to_zarr(target, zarr_format=2)
    else:
        tifield.write(result, target, progress=False)
    took = time.perf_counter() - start
    shutil.rmtree(target) if target.is_dir() else target.unlink()
    return took


def numpy_loop(climate, cells=20):
    """Seconds a cell for the same mean over whole degrees in NumPy, given the wakes and with no large-farm term."""
    calm = tifield.wind_climate(sector_frequency=[1], weibull_scale=9, weibull_shape=2, ti=0, sigma_std=0, speed=SPEED)
    added = (
        tifield.directional_turbulence(FARM, calm, method=tifield.Method(large_farm="never")).sigma_total.values ** 2
    )
    sector, some = (np.arange(360) + 15) // 30 % 12, climate.isel(y=0, x=slice(cells)).compute()

    def loop():
        for frequency, sigma, scatter in zip(
            some.frequency.values, some.sigma.values, some.sigma_std.values, strict=True
        ):
            weight = frequency[sector] / frequency[sector].sum(axis=0)
            _ = (weight * (added + (sigma + 1.28 * scatter)[sector] ** 2) ** 5).sum(axis=1) ** 0.1 / SPEED

    return seconds(loop) / cells


def speed(small):
    names = ("ti_effective", "copy", "copy by xarray", "energy", "screening")
    rounds = [[job(name, small) for name in names] for _ in range(6)][1:]
    times = dict(zip(names, np.median(rounds, axis=0), strict=True))
    for name, took in times.items():
        print(f"{name}: {10 * took:.1f} µs a cell, {times['ti_effective'] / took:.2f} for ti_effective over it")
    climate = tifield.open_result(small, chunks={})
    print(f"NumPy loop on one core: {1e6 * numpy_loop(climate):,.0f} µs a cell")
    some = climate.isel(y=0, x=slice(30)).compute()
    each = xr.concat([tifield.annual_energy(FARM, some.isel(x=cell)).energy_net for cell in range(30)], "x")
    error = abs(tifield.annual_energy(FARM, some).energy_net / each - 1).max()
    one = seconds(lambda: tifield.annual_energy(FARM, some.isel(x=0)))
    print(f"Energy, solved for each cell: {1e6 * one:,.0f} µs a cell; the sweep is within {error:.1e} at any turbine")


def memory(small, large):
    for suffix, name in ((".zarr", "ti_effective"), (".zarr", "screening"), (".nc", "screening")):
        for cells, source in (("100,000", small), ("1,000,000", large)):
            took, peak = in_fresh_process(job, name, source, suffix)
            print(f"{name} to {suffix}, {cells} cells: {took:.1f} s, {peak:.0f} MiB")


def workers(large):
    for name in ("ti_effective",):
        times = {1: [], 2: []}
        for count in (1, 2, 2, 1, 1, 2):
            with scheduler(count, None):
                job(name, large.with_name("small.zarr"))
                times[count].append(job(name, large))
        one, two = map(statistics.median, times.values())
        print(f"{name}, 1,000,000 cells: one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}")


if __name__ == "__main__":
    print_machine("dask", "zarr")
    parts = sys.argv[1:] or ["speed", "memory", "workers"]
    with tempfile.TemporaryDirectory() as name:
        small = store_climates(Path(name, "small.zarr"), 100)
        large = store_climates(Path(name, "large.zarr"), 1000) if {"memory", "workers"} & set(parts) else None
        arguments = {"speed": [small], "memory": [small, large], "workers": [large]}
        for part in parts:
            globals()[part](*arguments[part])
