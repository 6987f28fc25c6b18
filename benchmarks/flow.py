"""The flow solver beside PyWake, and the memory of large farms and fields."""

import time
from importlib.util import find_spec

import numpy as np

import tifield
from benchmarks import other_peers
from benchmarks.harness import in_fresh_process, layout, print_machine, side_by_side, v80_farm
from tifield.models import Jensen

SPEED = np.arange(3.0, 26)
MODELS = {"Jensen": {"deficit": Jensen(k=0.04), "turbulence": None}, "Niayifar": {}}


def climate():
    return tifield.datasets.horns_rev()[1].sel(speed=SPEED)


def beside_pywake(name, count, rounds):
    from benchmarks.peers import pywake_model

    farm, rose, model, (x, y) = v80_farm(count), climate(), pywake_model(name), layout(count)
    mine, peer = side_by_side(
        lambda: tifield.wake_flow(farm, rose, **MODELS[name]), lambda: model(x, y, ws=SPEED), rounds
    )
    print(f"{name}, {count} turbines: {mine * 1e3:.1f} ms, PyWake {peer:.2f} s, ratio {peer / mine:.0f}")


def beside_others():
    farm, rose = v80_farm(80), climate()

    def ours():
        return tifield.wake_flow(farm, rose, **MODELS["Jensen"])

    for name in filter(find_spec, ("floris", "foxes")):
        theirs = getattr(other_peers, f"{name}_jensen")(*layout(80), SPEED)
        (mine, peer), apart = side_by_side(ours, theirs, 1), theirs() / ours().power.sum().item() - 1
        print(f"Jensen, 80: {mine * 1e3:.1f} ms, {name} {peer:.2f} s, ratio {peer / mine:.0f}, power {apart:+.2%}")


def job(name):
    start = time.perf_counter()
    if name == "flow of 400 turbines":
        tifield.wake_flow(v80_farm(400), climate())
    elif name == "energy of 2,000 turbines":
        tifield.annual_energy(v80_farm(2000), climate())
    else:
        farm, rose = tifield.datasets.horns_rev()
        pixels = {
            dim: np.linspace(at.min() - 1000, at.max() + 1000, 1000) for dim, at in zip("xy", layout(80), strict=True)
        }
        if "turbulence" in name:
            tifield.turbulence_field(farm, rose, iec_class="IB", **pixels).compute()
        else:
            tifield.flow_field(farm, rose, direction=270, speed=8, **pixels).compute()
    return time.perf_counter() - start


if __name__ == "__main__":
    print_machine("py_wake")
    for case in ("Jensen", 80, 15), ("Jensen", 400, 2), ("Niayifar", 80, 2), ("Niayifar", 200, 2):
        beside_pywake(*case)
    beside_others()
    for name in (
        "flow of 400 turbines",
        "energy of 2,000 turbines",
        "1,000 × 1,000 turbulence field",
        "1,000 × 1,000 flow field",
    ):
        took, peak = in_fresh_process(job, name)
        print(f"{name}: {took:.1f} s, {peak:.0f} MiB")
