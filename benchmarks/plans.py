"""Sector plans for Kelmarsh's six turbines: what a least width, reduced modes and a margin each cost.

python -m benchmarks.plans DATA_FOLDER

The layout is real. The curves are an MM82's on the site's rotor of 92.5 m, and the climate is Horns Rev's wind rose
with a turbulence intensity of 10 ± 2 %.
"""

import sys
import time
import warnings
from pathlib import Path

import tifield
from benchmarks.harness import print_machine

CASES = {
    "Stops, 1° or wider": {"min_width": 1, "power_levels": ()},
    "Stops, 10° or wider": {"power_levels": ()},
    "Stops and caps, 10° or wider": {},
    "The same, with a margin of 2 %": {"margin": 0.02},
}


def main(folder):
    turbine = tifield.read_turbine(folder / "turbines/senvion_MM82.yaml", rotor_diameter=92.5)
    farm = tifield.read_farm(folder / "layouts/Kelmarsh_WT_Static.xlsx", turbine=turbine)
    climate = tifield.read_climate(folder / "farms/hornsrev1_rose.csv", turbulence=0.1, ti_std=0.02)
    tifield.design.sector_plan(farm, climate, iec_class="IIB", rounds=0, power_levels=())  # to compile
    print("| Plan | Rules | Caps | Narrowest | Least margin | Cost | CPU time |\n|---|---|---|---|---|---|---|")
    for title, settings in CASES.items():
        began = time.process_time()
        rules = tifield.design.sector_plan(farm, climate, iec_class="IIB", **settings)
        caps = (rules.power_max > 0).sum() if "power_max" in rules else 0
        narrowest = ((rules.direction_to - rules.direction_from - 1) % 360 + 1).min()
        figures = f"{rules.attrs['margin']:.1%} | {rules.attrs['share_lost']:.2%} | {time.process_time() - began:.0f} s"
        print(f"| {title} | {len(rules)} | {caps} | {narrowest}° | {figures} |", flush=True)


if __name__ == "__main__":
    print_machine()
    with warnings.catch_warnings(action="ignore", category=tifield.InputWarning):
        main(Path(sys.argv[1]))
