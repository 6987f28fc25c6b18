"""Real turbines, each with the climate at its own place and hub height: the margin and the wake loss by farm.

python fleet.py fleet.csv curves.zip "era5/*.nc"     # with no files, two made-up farms in generated weather

The layout needs a column of farms. Turbines outside the weather's grid are left out.
"""

import sys

import numpy as np

import tifield

HEIGHTS = [60, 100, 160]
if sys.argv[1:]:
    fleet = tifield.read_farm(sys.argv[1], turbine=sys.argv[2])
    weather = tifield.open_weather(sys.argv[3:], height=HEIGHTS)
else:
    column, row = np.divmod(np.arange(32), 4)
    fleet = tifield.wind_farm(
        6.3 + 0.009 * column + 0.02 * (column > 3), 54.2 + 0.005 * row, tifield.datasets.v80(), crs=4326
    )
    fleet.coords["farm_name"] = "turbine", np.where(column > 3, "East", "West")
    weather = tifield.datasets.generated_weather(latitude=[54, 55], longitude=[6, 7], height=HEIGHTS)

for position, axis in (("turbine_x", weather.longitude), ("turbine_y", weather.latitude)):
    fleet = fleet.sel(turbine=(fleet[position] >= axis.min()) & (fleet[position] <= axis.max()))

climate = tifield.climate_at(fleet, tifield.climate_from_series(weather, scatter="iec")).compute()
verdict = tifield.suitability(fleet, climate, iec_class="IB")
energy = tifield.annual_energy(fleet, climate, deficit=tifield.models.TurbOPark())
tifield.write(verdict, "fleet.geojson", overwrite=True)

print(f"{'Farm':34}Turbines  Margin  Wake loss")
for name, farm in fleet.groupby("farm_name"):
    together = tifield.farm_summary(verdict.sel(turbine=farm.turbine), energy.sel(turbine=farm.turbine))
    shares = f"{together.margin:+8.1%}{together.wake_loss:11.1%}"
    print(f"{name:34.32}{farm.sizes['turbine']:8}{shares}")
