"""What the air's density and temperature add to binning and to an energy sweep, in CPU time."""

import time

import numpy as np
import xarray as xr

import tifield
from benchmarks.flow import climate
from benchmarks.harness import print_machine, v80_farm


def cpu_seconds(call, rounds=3):
    times = []
    for _ in range(rounds + 1):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times[1:])


def binning():
    wind = tifield.datasets.generated_weather(latitude=range(30), longitude=range(30), hours=8760).compute()
    kelvin = np.random.default_rng(0).normal(275, 10, wind.wind_speed.shape).astype("f4")
    air = wind.assign(air_temperature=(wind.wind_speed.dims, kelvin), air_density=(wind.wind_speed.dims, 345 / kelvin))
    for label, chunks in (("in memory", None), ("lazy", {"time": 2190})):
        plain, both = (
            cpu_seconds(lambda s=series, c=chunks: tifield.climate_from_series(s, scatter="iec", chunks=c).compute())
            for series in (wind, air)
        )
        print(f"Binning 900 cells of a year, {label}: {plain:.2f} s, and {both / plain:.1f} times that with the air")


def energy(cells=20_000):
    random = np.random.default_rng(0)

    def drawn(low, high):
        return xr.DataArray(random.uniform(low, high, cells), dims="cell")

    rose = {"sector_frequency": climate().sector_frequency, "weibull_shape": 2.2, "sigma_std": 0}
    farm, plain = v80_farm(80), tifield.wind_climate(**rose, weibull_scale=drawn(7, 12), ti=drawn(0.05, 0.14))
    wind = plain.assign(air_density=drawn(1, 1.3))
    base, took = (cpu_seconds(lambda one=one: tifield.annual_energy(farm, one), 2) for one in (plain, wind))
    found = tifield.annual_energy(farm, wind).energy_net.isel(cell=slice(30))
    each = xr.concat([tifield.annual_energy(farm, wind.isel(cell=cell)).energy_net for cell in range(30)], "cell")
    errors = abs(found / each - 1).max(), abs(found.sum("turbine") / each.sum("turbine") - 1).max()
    print(f"Energy of {cells:,} cells with a density each: {took:.2f} s, {took / base:.1f} times the plain", end="; ")
    print("within {:.1e} of each cell's own for a turbine, {:.1e} for the farm".format(*errors))


if __name__ == "__main__":
    print_machine()
    binning()
    energy()
