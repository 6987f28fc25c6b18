"""The RANS solver beside OpenFOAM and PyWake, its growth with the farm, and the errors of its interpolations."""

import time

import numpy as np
import xarray as xr

import tifield
from benchmarks import openfoam, rans_cases
from benchmarks.harness import in_fresh_process, layout, print_machine, seconds, side_by_side, v80_farm
from tifield.models import KEpsilon

SPEED = np.arange(3.0, 26)


def argyles_cases():
    climate = tifield.datasets.horns_rev()[1].sel(speed=[6, 10, 12, 14])
    tifield.wake_flow(v80_farm(80), climate, deficit=KEpsilon(), direction=range(0, 360, 10))


def beside_openfoam():
    peer, speed, _ = openfoam.reference_wake(rans_cases.DISTANCES)
    print(f"OpenFOAM: {peer:.0f} s, within {np.abs(speed - rans_cases.PLAIN_SPEED).max():.3f} of EllipSys3D")
    for name, model in {"plain k-ε": rans_cases.PLAIN, "k-ε-fP": KEpsilon()}.items():
        mine = seconds(lambda model=model: rans_cases.reference_wake(model))
        print(f"The reference wake, {name}: {mine * 1e3:.0f} ms, ratio {peer / mine:.0f}")


def beside_pywake():
    from benchmarks.peers import pywake_model

    model, (x, y) = pywake_model("Niayifar"), layout(80)
    mine, peer = side_by_side(argyles_cases, lambda: model(x, y, ws=SPEED), rounds=1)
    peak = in_fresh_process(argyles_cases)[1]
    print(f"Horns Rev, 36 × 4: {mine:.2f} s in {peak:.0f} MiB; PyWake, 360 × 23: {peer:.2f} s; ratio {mine / peer:.2f}")


def growth():
    climate = tifield.datasets.horns_rev()[1].sel(speed=[8])
    for count in (100, 400, 1600, 6400):
        farm, start = v80_farm(count), time.perf_counter()
        tifield.wake_flow(farm, climate, deficit=KEpsilon(), direction=[250, 280])
        print(f"{count} turbines: {(time.perf_counter() - start) / count * 1e3:.2f} ms a turbine, for two directions")


def between_speeds():
    ti = xr.DataArray(0.075 + 0.38 / SPEED, dims="speed")
    climate = tifield.wind_climate(frequency=np.full((1, SPEED.size), 1 / SPEED.size), speed=SPEED, ti=ti, sigma_std=0)
    few, every = (
        tifield.wake_flow(v80_farm(80), climate, deficit=model, direction=[222, 250, 270, 312])
        for model in (KEpsilon(), KEpsilon(thrust_step=0))
    )
    error, power = abs(few - every), few.power.sum() / every.power.sum() - 1
    for name, values in {"speed": error.speed_waked / error.speed, "TI": error.ti_waked}.items():
        print(f"Between speeds, {name}: at most {values.max():.4f}, mean {values.mean():.5f}")
    print(f"Between speeds, the farm's power: {power:+.1e}")


def between_intensities():
    climate = tifield.datasets.horns_rev()[1].sel(speed=[8, 9])
    climate = climate.assign(frequency=climate.frequency / climate.frequency.sum())
    cells = climate.assign(sigma=climate.sigma * xr.DataArray(np.geomspace(0.7, 3, 8), dims="cell"))
    farm, model = v80_farm(80), KEpsilon(direction_step=30)
    calls = {
        "ti_effective": lambda wind: tifield.effective_turbulence(farm, wind, method=tifield.Method(rans=model)),
        "energy_net": lambda wind: tifield.annual_energy(farm, wind, deficit=model, direction=range(0, 360, 30)),
    }
    for name, call in calls.items():
        each = xr.concat([call(cells.isel(cell=cell))[name] for cell in range(8)], "cell")
        print(f"Between intensities, {name}: at most {abs(call(cells)[name] / each - 1).max():.2%}")


if __name__ == "__main__":
    print_machine("py_wake")
    if openfoam.is_installed():
        beside_openfoam()
    beside_pywake()
    growth()
    between_speeds()
    between_intensities()
