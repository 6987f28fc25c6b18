"""The wake loss of a cluster by its causes, under Niayifar and TurbOPark; and one pair of its farms under RANS too.

python german_bight.py fleet.csv curves.zip "era5/*.nc"     # with no files, two made-up farms in generated weather

The layout needs a column of farms, and they stand at sea. Turbines outside the weather's grid are left out.
"""

import sys

import numpy as np

import tifield
from tifield.models import KEpsilon, Niayifar, SelfSimilar, TurbOPark

HEIGHTS = [60, 100, 160]
if sys.argv[1:]:
    fleet = tifield.read_farm(sys.argv[1], turbine=sys.argv[2])
    weather, step = tifield.open_weather(sys.argv[3:], height=HEIGHTS, roughness=0.0002, turbulence="charnock"), 5
else:
    column, row = np.divmod(np.arange(8), 2)
    fleet = tifield.wind_farm(
        6.3 + 0.009 * column + 0.02 * (column > 1), 54.2 + 0.005 * row, tifield.datasets.v80(), crs=4326
    )
    fleet.coords["farm_name"] = "turbine", np.where(column > 1, "East", "West")
    weather, step = tifield.datasets.generated_weather(latitude=[54, 55], longitude=[6, 7], height=HEIGHTS), 30

for position, axis in (("turbine_x", weather.longitude), ("turbine_y", weather.latitude)):
    fleet = fleet.sel(turbine=(fleet[position] >= axis.min()) & (fleet[position] <= axis.max()))
climate = tifield.climate_at(fleet, tifield.climate_from_series(weather, scatter="iec")).compute()


def losses(farms, **settings):
    """By farm, in percent of its gross energy."""
    energy = tifield.annual_energy(farms, climate, split=True, **settings)
    parts = energy[["own_wake_loss", "external_wake_loss", "blockage_loss"]] * energy.energy_gross
    return 100 * parts.groupby("farm_name").sum() / energy.energy_gross.groupby("farm_name").sum()


directions = range(0, 360, 3)
near = losses(fleet, deficit=Niayifar(), direction=directions)
far = losses(fleet, deficit=TurbOPark(), blockage=SelfSimilar(), direction=directions)
print(f"{'':26}{'Niayifar':^16}{'TurbOPark':^26}\n{'Loss in %':26}     Own  Others     Own  Others  Blockage  Most to")
for name in far.farm_name.values:
    own, other = near.sel(farm_name=name), far.sel(farm_name=name)
    shares = [part for one in (own, other) for part in (one.own_wake_loss, one.external_wake_loss.sum())]
    most = other.external_wake_loss.idxmax().item()
    print(f"{name:26.25}{''.join(f'{share:8.1f}' for share in shares)}{other.blockage_loss:10.1f}  {most}")

worst = far.external_wake_loss.stack(pair=["farm_name", "other_farm"]).idxmax().item()
pair = fleet.sel(turbine=fleet.farm_name.isin(list(worst)))
print(f"\n{worst[0]}, beside {worst[1]} alone, in steps of {step}°")
for model in (Niayifar(), TurbOPark(), KEpsilon()):
    found = losses(pair, deficit=model, direction=range(0, 360, step)).sel(farm_name=worst[0], other_farm=worst[1])
    print(f"{type(model).__name__:26}{found.own_wake_loss:8.1f}{found.external_wake_loss:8.1f}")
