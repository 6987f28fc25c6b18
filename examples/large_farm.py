"""Frandsen and Madsen's turbulence inside a large wind farm: against spacing, wind speed and height."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import tifield
from tifield import Method, physics, plot

figure, ((spacing_ax, speed_ax), (height_ax, scatter_ax)) = plt.subplots(2, 2, figsize=(13, 8), layout="constrained")

# The paper's figure 7: Ct 1, a hub at 50 m over a roughness length of 0.01 m, and a geostrophic wind of 15 m/s.
between_rows = np.linspace(2, 30, 57)
spacing = np.sqrt(1.5 * between_rows)
full, approximate = physics.frandsen_madsen(spacing, 1, 50, 0.01, 15), physics.frandsen_madsen_approximation(spacing, 1)
print(f"The approximation is within {np.abs(full - approximate).max():.4f} of the full model.")
spacing_ax.plot(between_rows, 100 * full, label="full model")
spacing_ax.plot(between_rows, 100 * approximate, "--", label="approximation")
spacing_ax.set(xlabel="Spacing between rows (rotor diameters)", ylabel="Added turbulence intensity (%)", ylim=(0, 30))
spacing_ax.set_title("Added by the farm, with 1.5 diameters in the rows")
spacing_ax.legend(frameon=False)

# As its figure 6, but for Horns Rev: the mean turbulence above the rotors, with no single wakes.
farm, climate = tifield.datasets.horns_rev()
above = Method(added=None, sigma="mean", large_farm="always", large_farm_profile="upper_tip")
methods = {
    "free stream": replace(above, large_farm="never"),
    "approximation": above,
    "full model": replace(above, large_farm_model="full", roughness=0.0002),
}
results = {name: tifield.effective_turbulence(farm, climate, method=method) for name, method in methods.items()}
plot.ti_by_speed({name: result.sel(turbine="T36") for name, result in results.items()}, ax=speed_ax)
speed_ax.set_title("Above the rotors of Horns Rev")
for name, result in results.items():
    print(f"{name}: {result.ti_effective.sel(turbine='T36', speed=10):.3f} at 10 m/s")

# As its figures 4 and 5: a mast inside the farm.
heights, middle = np.arange(10, 151, 5), (float(farm.turbine_x.mean()), float(farm.turbine_y.mean()))
mast = tifield.directional_turbulence(
    farm,
    climate,
    method=replace(methods["full model"], large_farm_profile="by_height"),
    points=[(*middle, height) for height in heights],
    direction=270,
)
for speed in (8, 13, 20):
    ratio = mast.sigma_total.sel(direction=270, speed=speed) / climate.sigma.sel(direction=270, speed=speed)
    height_ax.plot(ratio, heights, label=f"{speed} m/s")
height_ax.axhspan(30, 110, color="0.93", label="rotor")
height_ax.set(xlabel="σ inside the farm over σ outside", ylabel="Height (m)", title="The profile at Horns Rev")
height_ax.legend(frameon=False)

# Its figure 1: edition 2's category B, whose σ has a standard deviation of 2 m/s × I15.
speed = np.linspace(5, 25, 41)
variation = 2 * 0.16 / (physics.normal_turbulence_ed2(speed, 0.16, 3) - 2 * 0.16)
scatter_ax.plot(speed, 100 * variation)
scatter_ax.set(xlabel="Wind speed (m/s)", ylabel="Coefficient of variation of σ (%)", ylim=(0, 40), title="Edition 2")
figure.savefig("large_farm.png", dpi=80)
