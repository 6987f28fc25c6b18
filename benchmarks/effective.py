"""Effective turbulence beside PyWake, and how its cost grows with the farm."""

import numpy as np

import tifield
from benchmarks.harness import in_fresh_process, layout, print_machine, seconds, v80_farm

SPEED = np.arange(4.0, 26)


def climate():
    return tifield.datasets.horns_rev()[1].sel(speed=SPEED)


def beside_pywake(count):
    from benchmarks.peers import pywake_effective

    farm, rose, method = v80_farm(count), climate(), tifield.Method(large_farm="never")

    def ours():
        return tifield.effective_turbulence(farm, rose, method=method).ti_effective.values

    theirs = pywake_effective(*layout(count), SPEED, rose.frequency.values, 0.064 + 1.28 * 0.02, np.arange(360.0))
    mine, peer, difference = seconds(ours), seconds(theirs), np.abs(theirs() / ours() - 1).max()
    print(
        f"{count} turbines: {mine * 1e3:.1f} ms, PyWake {peer:.2f} s, ratio {peer / mine:.0f}, {difference:.2%} apart"
    )


def large_farm_seconds(count):
    farm, rose = v80_farm(count), climate()
    return seconds(lambda: tifield.effective_turbulence(farm, rose))


if __name__ == "__main__":
    print_machine("py_wake")
    beside_pywake(80)
    beside_pywake(400)
    small, _ = in_fresh_process(large_farm_seconds, 1_000)
    large, peak = in_fresh_process(large_farm_seconds, 10_000)
    print(f"Large-farm term: 1,000 {small:.3f} s, 10,000 {large:.3f} s, ratio {large / small:.1f}, {peak:.0f} MiB")
