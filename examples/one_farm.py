"""A tight row of turbines: the verdict, the neighbour to blame, and what sector management does."""

import pandas as pd

import tifield

farm = tifield.wind_farm([0, 280, 560], [0, 0, 0], tifield.datasets.v80(), names=["West", "Middle", "East"])
climate = tifield.wind_climate(
    sector_frequency=[1 / 12] * 12, weibull_scale="9 m/s", weibull_shape=2, ti="9 %", sigma_std="0.25 m/s"
)

verdict = tifield.suitability(farm, climate, iec_class="IA")
print(verdict[["margin", "suitable", "critical_speed"]].reset_coords(drop=True).to_pandas())

by_direction = tifield.directional_turbulence(farm, climate).sel(turbine="Middle", speed=10)
worst = by_direction.isel(by_direction.ti_total.argmax(...))
print(f"Middle sees {worst.ti_total:.1%} from {worst.direction:g}°, behind {worst.wake_source.item()}.")

rules = pd.DataFrame({"turbine": "Middle", "direction_from": [79, 259], "direction_to": [101, 281], "speed_max": 15})
managed = tifield.suitability(tifield.curtail(farm, rules), climate, iec_class="IA")
print(f"Stopped in both wakes up to 15 m/s, its margin is {managed.margin.sel(turbine='Middle'):+.1%}.")
tifield.write(managed, "managed.nc", overwrite=True)
