"""Timing, memory and layouts that the benchmarks share."""

import multiprocessing
import os
import platform
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

import numpy as np

import tifield


def seconds(call, budget=2.0, least=3):
    """The median time of a warm call."""
    call()
    times, start = [], time.perf_counter()
    while len(times) < least or time.perf_counter() - start < budget:
        before = time.perf_counter()
        call()
        times.append(time.perf_counter() - before)
    return statistics.median(times)


def side_by_side(ours, theirs, rounds=3):
    """Both median times, taken in turns, so that a busy spell of the machine meets both."""
    times = []
    for _ in range(rounds + 1):
        before = time.perf_counter()
        theirs()
        times.append((time.perf_counter() - before, seconds(ours, budget=0.3)))
    return tuple(np.median(times[1:], axis=0)[::-1])


def _with_peak(function, arguments):
    result = function(*arguments)
    # Not getrusage, whose peak is inherited from the parent process.
    return result, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def in_fresh_process(function, *arguments):
    """The function's result, and the peak resident memory of a process that ran it alone, in MiB. Linux only."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def layout(count):
    """Horns Rev for 80, otherwise a square grid of 7 D (560 m) with each turbine up to 0.5 D off its place."""
    if count == 80:
        farm, _ = tifield.datasets.horns_rev()
        return farm.turbine_x.values, farm.turbine_y.values
    columns = int(np.ceil(np.sqrt(count)))
    return 560.0 * np.array(np.divmod(np.arange(count), columns)) + np.random.default_rng(0).uniform(
        -40, 40, (2, count)
    )


def v80_farm(count):
    return tifield.wind_farm(*layout(count), tifield.datasets.v80())


def print_machine(*packages):
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "xarray", *packages))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}\n")
