"""A farm with its turbines 3.3 diameters apart: its margins, who is to blame, and what a sector plan costs.

python lillgrund.py lillgrund_layout.csv lillgrund_curves.csv lillgrund_rose.csv

The files come with DTU's PyWake. The rose has no turbulence, and the type no class: both are assumed here.
"""

import itertools
import sys

import tifield
from tifield import design

layout, curves, rose = sys.argv[1:]
turbine = tifield.read_turbine(curves, rotor_diameter=92.6, hub_height=65, units={"power": "kW"})
farm = tifield.read_farm(layout, turbine=turbine)
climate = tifield.read_climate(rose, turbulence=0.06, ti_std=0.02)

for iec_class, model in itertools.product(("IIA", "IIB"), (tifield.models.Frandsen(), tifield.models.Larsen())):
    method = tifield.Method(added=model)
    verdict = tifield.suitability(farm, climate, iec_class=iec_class, method=method)
    worst = verdict.margin.idxmin().item()
    blame = design.blame(farm, climate, turbines=worst, iec_class=iec_class, method=method)
    shares = blame.neighbour_share.sum("speed").squeeze()
    rules = design.sector_plan(farm, climate, rounds=5, power_levels=(), iec_class=iec_class, method=method)
    print(f"{iec_class}, {type(model).__name__}: {verdict.suitable.sum():d} of {farm.sizes['turbine']} pass.", end=" ")
    print(f"Turbine {worst} has {verdict.margin.min():+.1%}, and owes {shares.max():.0%} to {shares.idxmax().item()}.")
    print(f"{len(rules)} rules cost {rules.attrs['energy_lost']:,.0f} MWh a year, or {rules.attrs['share_lost']:.2%}.")
