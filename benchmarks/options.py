"""Ordinary options beside the plain case, and the models for clusters beside PyWake. All but TurbOPark on Horns Rev."""

import functools
import time

import numpy as np
import xarray as xr

import tifield
from benchmarks.flow import MODELS, SPEED, climate
from benchmarks.harness import layout, print_machine, seconds, side_by_side, v80_farm
from tifield.models import Quarton, SelfSimilar, TurbOPark


def beside_pywake(label, ours, theirs, rounds=1):
    mine, peer = side_by_side(ours, theirs, rounds)
    print(f"{label}: {mine * 1e3:.0f} ms, PyWake {peer:.2f} s, ratio {peer / mine:.0f}")


def two_farms():
    from benchmarks.peers import pywake_model

    x, y = layout(50)
    x, y = np.append(x, x + 15_000), np.append(y, y)
    farm, rose, model = tifield.wind_farm(x, y, tifield.datasets.v80()), climate(), pywake_model("TurbOPark")
    beside_pywake(
        "TurbOPark, two farms of 50",
        lambda: tifield.wake_flow(farm, rose, deficit=TurbOPark(), turbulence=None),
        lambda: model(x, y, ws=SPEED),
    )


def blockage():
    from benchmarks.peers import pywake_blocked

    farm, rose, model = v80_farm(80), climate(), pywake_blocked("Jensen")

    def ours():
        return tifield.wake_flow(farm, rose, blockage=SelfSimilar(), **MODELS["Jensen"])

    start = time.perf_counter()
    theirs = model(*layout(80), ws=SPEED)
    peer, mine, apart = time.perf_counter() - start, seconds(ours), abs(ours().speed_waked - theirs.WS_eff.values)
    print(f"Jensen with blockage: {mine * 1e3:.0f} ms, PyWake {peer:.1f} s, ratio {peer / mine:.0f}", end="; ")
    print(f"speeds differ by {apart.mean():.1e} m/s on average")


def a_year():
    from benchmarks.peers import pywake_model

    random = np.random.default_rng(0)
    speed, direction = np.clip(10.5 * random.weibull(2.3, 8760), 3, 25), random.uniform(0, 360, 8760)
    records = {"wind_speed": speed, "wind_direction": direction, "sigma": 0.064 * speed}
    farm, series = v80_farm(80), xr.Dataset({name: ("time", values) for name, values in records.items()})
    for name, chosen in MODELS.items():
        model = pywake_model(name)
        beside_pywake(
            f"8,760 records, {name}",
            lambda chosen=chosen: tifield.wake_flow(farm, series, **chosen),
            lambda model=model: model(*layout(80), wd=direction, ws=speed, time=True),
            rounds=3,
        )


def own_weather(cells=20_000):
    random = np.random.default_rng(0)

    def drawn(low, high):
        return xr.DataArray(random.uniform(low, high, cells), dims="cell")

    rose = {"sector_frequency": climate().sector_frequency, "weibull_shape": 2.2, "sigma_std": 0}
    plain = tifield.wind_climate(**rose, weibull_scale=drawn(7, 12), ti=drawn(0.05, 0.14)).assign_coords(height=100.0)
    v80 = tifield.datasets.v80()
    mixed = tifield.wind_farm(*layout(80), [v80, v80.assign(hub_height=95.0)] * 40)
    cases = {
        "a shear for each cell": (v80_farm(80), {"shear": drawn(0.05, 0.3)}),
        "a shear for each cell, and mixed hubs": (mixed, {"shear": drawn(0.05, 0.3)}),
        "a shear and an air density for each cell": (
            v80_farm(80),
            {"shear": drawn(0.05, 0.3), "air_density": drawn(1, 1.3)},
        ),
    }
    for label, (farm, own) in cases.items():
        base = seconds(lambda farm=farm: tifield.annual_energy(farm, plain.assign(shear=0.14)), 0, 2)
        wind = plain.assign(own)
        took = seconds(lambda farm=farm, wind=wind: tifield.annual_energy(farm, wind), 0, 2)
        found = tifield.annual_energy(farm, wind.isel(cell=slice(30))).energy_net
        each = xr.concat([tifield.annual_energy(farm, wind.isel(cell=cell)).energy_net for cell in range(30)], "cell")
        errors = abs(found / each - 1).max(), abs(found.sum("turbine") / each.sum("turbine") - 1).max()
        print(
            f"Energy of {cells:,} cells with {label}: {took:.2f} s, {took / base:.1f} times the plain sweep", end="; "
        )
        print("within {:.1e} of each cell's own for a turbine, {:.1e} for the farm".format(*errors))


def verdicts(cells=20_000):
    random = np.random.default_rng(0)
    scale, ti = (xr.DataArray(random.uniform(*ends, cells), dims="cell") for ends in ((7, 9), (0.05, 0.14)))
    rose = {"sector_frequency": climate().sector_frequency, "weibull_shape": 2.2, "sigma_std": 0.2}
    farm, wind = tifield.datasets.horns_rev()[0], tifield.wind_climate(**rose, weibull_scale=scale, ti=ti)
    cases = {"a Wöhler exponent of 9": {"wohler": 9}, "one of 8.5": {"wohler": 8.5}}
    cases["Quarton's model"] = {"method": tifield.Method(added=Quarton())}
    for real in ("float64", "float32"):
        verdict = functools.partial(tifield.suitability, farm, wind.astype(real), iec_class="IB")
        for label, settings in cases.items():
            took, base = side_by_side(functools.partial(verdict, **settings), verdict, 3)
            print(
                f"Verdicts of {cells:,} cells in {real} with {label}: {took:.2f} s, {took / base:.1f} times the plain"
            )


if __name__ == "__main__":
    print_machine("py_wake")
    for job in (two_farms, blockage, a_year, own_weather, verdicts):
        job()
