"""From a farm's SCADA to a ranking of the models, and one of them calibrated.

python la_haute_borne.py la_haute_borne_layout.csv senvion_MM82.yaml la_haute_borne_2017.csv.gz

The SCADA of the four turbines is ENGIE's open data. Any farm's files will do, with its own pair in place of PAIR.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import tifield
from tifield import measure, plot

PAIR = {"upwind": "R80711", "downwind": "R80790"}
layout, turbine, records = sys.argv[1:]

farm = tifield.read_farm(layout, turbine=turbine)
scada = measure.clean(tifield.read_series(records, units={"power": "kW"}), farm=farm)
north = measure.north_offsets(farm, scada)
free = measure.free_stream(farm, scada, north_offset=north)
print(north.to_dataframe().round(1))

pair = measure.pair_deficit(farm, scada, free, upwind=PAIR["upwind"], downwind=PAIR["downwind"], speed_range=(5, 9))
print(f"Peak deficit {pair.maximum_deficit:.2f} ± {pair.maximum_deficit_error:.2f}, width {pair.wake_width:.0f}°")

# The middle one of these speed bins reaches from 5 to 9 m/s.
turbulence = measure.measured_turbulence(scada, free, sectors=72, speed=[3, 7, 11], relative_to="local")
across = pair.bearing.item() + np.arange(-15, 16, 5)
print(
    turbulence.ti_mean.sel(turbine=list(PAIR.values()), speed=7)
    .sel(direction=across, method="nearest")
    .to_pandas()
    .round(3)
)

unwaked = measure.nacelle_agreement(farm, scada, free, turbines=list(PAIR.values()))
print(f"With no wake, their TI differs by {unwaked.ti_offset:+.3f}")

for relative_to in ("local", "free"):  # the first is Gerke et al.'s
    ranking = measure.compare_models(farm, scada, free, relative_to=relative_to)
    print(f"\nRelative to the {relative_to} speed, {ranking.ti_increase.count().item()} bins:")
    print(ranking[["rank", "bias", "rms_error"]].to_pandas().sort_values("rank").round(3))

for start in (tifield.models.Frandsen(), tifield.models.Jensen()):
    model, fit = measure.calibrate(farm, scada, free, start)
    print(f"{model}: {fit.estimate_low.item():.3f} to {fit.estimate_high.item():.3f}", end=", ")
    print(f"held-out error {fit.held_out_error:.3f} from {fit.starting_error:.3f}")

figure, axes = plt.subplots(3, figsize=(9, 11), layout="constrained")
plot.power_deficit(pair, ax=axes[0]).set_title("{downwind} behind {upwind}, 5 to 9 m/s".format(**PAIR))
plot.measured_by_direction(turbulence, turbine=PAIR["downwind"], speed=7, ax=axes[1])
axes[1].set_title(f"{PAIR['downwind']}, 5 to 9 m/s")
case = ((ranking.upwind == PAIR["upwind"]) & (ranking.downwind == PAIR["downwind"])).values.argmax()
plot.model_comparison(ranking, case=case, ax=axes[2])
figure.savefig("la_haute_borne.png", dpi=80)
