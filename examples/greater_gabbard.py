"""Argyle et al.'s comparison at Greater Gabbard: Frandsen's model, its simplified form and RANS.

python greater_gabbard.py 20251218_eww_opendatabase.csv eww_power_curves.zip [--quick]

The files are those of Fischereit, Vollmer and Hansen (doi:10.5281/zenodo.17311571). The mast's position is an
estimate, the two turbines stand in for the paper's, and the wind rose is uniform. With --quick, RANS has too few cells
and directions for its figures to be quoted.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyproj
import xarray as xr

import tifield
from tifield import Method, physics, plot

QUICK = "--quick" in sys.argv
layout, curves = (argument for argument in sys.argv[1:] if argument != "--quick")
RANS = tifield.models.KEpsilon(cells_per_diameter=4 if QUICK else 8, direction_step=30 if QUICK else 5)
DIRECTIONS = np.arange(0, 360, 60 if QUICK else 3)
SOUTH = [150] if QUICK else np.arange(120, 181, 2)
SPEEDS = [8, 10] if QUICK else np.arange(6, 25, 2)
# The paper's CFD gives √(2k/3)/U. A climate's σ is streamwise, and this many times as large.
STREAMWISE = physics.sigma_from_tke(1.5)
AMBIENT = 0.058 * STREAMWISE

fleet = tifield.read_farm(layout, turbine=curves, units={"power": "kW"})
farm = fleet.sel(turbine=fleet.farm_name == "Greater Gabbard")
farm["hub_height"] = xr.full_like(farm.hub_height, 77.5)
north = farm.sel(turbine=farm.turbine_y > 51.83)

# Mast IGMMX is put 2.5 diameters from the northern section's southernmost turbine, at a bearing of 240°.
corner = north.sel(turbine=north.turbine_y.idxmin())
mast = pyproj.Geod(ellps="WGS84").fwd(corner.turbine_x.item(), corner.turbine_y.item(), 240, 2.5 * 107)[:2]
aspect = np.cos(np.radians(mast[1]))
east, up = aspect * (north.turbine_x - north.turbine_x.mean()), north.turbine_y - north.turbine_y.mean()
TURBINES = {"inner turbine": np.hypot(east, up).idxmin().item(), "edge turbine": (east - up).idxmax().item()}


def climate(speed):
    scatter = xr.DataArray(physics.argyle_scatter(np.array(speed, float)), {"speed": speed})
    return tifield.wind_climate(average_speed=9.5, sector_frequency=[1], speed=speed, ti=AMBIENT, sigma_std=scatter)


def by_direction(farm, method, direction=None):
    """The results at 10 m/s, by place."""
    given = {"farm": farm, "climate": climate([10]), "method": method, "direction": direction}
    turbines = tifield.directional_turbulence(**given).sel(speed=10)
    at_mast = tifield.directional_turbulence(**given, points=[mast]).sel(speed=10).squeeze("point")
    return {"mast": at_mast} | {place: turbines.sel(turbine=name) for place, name in TURBINES.items()}


def by_speed(farm, method):
    result = tifield.effective_turbulence(farm, climate(SPEEDS), wohler=1, method=method)
    return result.sel(turbine=TURBINES["inner turbine"])


def with_scatter(result, name):
    """The direct approach adds the ambient scatter to the mean, which needs no second solution."""
    return result.assign({name: result[name] + 1.28 * physics.argyle_scatter(result.speed) / result.speed})


def as_the_paper(farm, direction):
    """At the mast, by direction: √(2k/3) over the local speed."""
    x, y = mast
    field = tifield.flow_field(farm, climate([10]), deficit=RANS, direction=direction, speed=10, x=[x], y=[y])
    field = field.squeeze(["x", "y"]).compute()
    return np.sqrt(2 / 3 * field.tke) / field.speed_waked


# As in the paper, the formulas see both sections and RANS the northern one.
directional, effective = {}, {}
for sigma in ("mean", "representative"):
    methods = {"Frandsen": Method(sigma=sigma), "simplified": Method.named("simplified", sigma=sigma)}
    directional[sigma] = {label: by_direction(farm, method) for label, method in methods.items()}
    effective[sigma] = {label: by_speed(farm, method) for label, method in methods.items()}
method = Method.named("rans", approach="direct", sigma="mean", rans=RANS)
solved = directional["mean"]["RANS"] = by_direction(north, method, DIRECTIONS)
directional["representative"]["RANS"] = {place: with_scatter(one, "ti_total") for place, one in solved.items()}
effective["mean"]["RANS"] = by_speed(north, method)
effective["representative"]["RANS"] = with_scatter(effective["mean"]["RANS"], "ti_effective")
lifted = {"northern section": as_the_paper(north, SOUTH), "both sections": as_the_paper(farm, SOUTH)}

print(f"Ambient: {AMBIENT:.1%} streamwise. Turbines: {TURBINES}. RANS at the mast, √(2k/3) over the local speed:")
for label, ti in lifted.items():
    sector = ti.sel(direction=slice(130, 170))
    print(f"  {label}, 130 to 170°: mean {sector.mean():.2%}, highest {sector.max():.2%} at {sector.idxmax():.0f}°")
lift = lifted["both sections"] - lifted["northern section"]
print("  lifted by over 0.1 points at", lift.direction[lift > 0.001].values)
for low, high in ((45, 75), (295, 325)):
    peak = as_the_paper(north, [direction for direction in DIRECTIONS if low <= direction <= high])
    print(f"  {low} to {high}°: highest {peak.max():.1%} at {peak.idxmax():.0f}°")

print("Streamwise σ over the free-stream wind speed, in %, at 10 m/s:")
rows = {}
for label, places in directional["mean"].items():
    ti, representative = 100 * places["mast"].ti_total, 100 * directional["representative"][label]["mast"].ti_total
    rows[label] = {
        "mast, 0 to 30°, mean": ti.sel(direction=slice(0, 30)).mean(),
        "mast, 45 to 75°, highest": ti.sel(direction=slice(45, 75)).max(),
        "mast, 295 to 325°, highest": ti.sel(direction=slice(295, 325)).max(),
        "mast, 120 to 180°, highest": ti.sel(direction=slice(120, 180)).max(),
        "mast, 60°, representative less mean": (representative - ti).sel(direction=60),
        "mast, 240°, representative less mean": (representative - ti).sel(direction=240),
    }
    for place in TURBINES:
        # The directions with a turbine upwind, but none within 10 diameters.
        near, any_ = (directional["mean"][name][place].wake_source != "" for name in ("Frandsen", "simplified"))
        ti = 100 * places[place].ti_total
        far = (any_ & ~near).sel(direction=ti.direction)
        rows[label][f"{place}, mean"] = ti.mean()
        rows[label][f"{place}, highest"] = ti.max()
        rows[label][f"{place}, far wakes, mean"] = ti.where(far).mean()
print(pd.DataFrame(rows).map(float).round(1))
for sigma, results in effective.items():
    print(f"Effective intensity at the inner turbine in %, m = 1, {sigma}:")
    print(pd.DataFrame({label: 100 * one.ti_effective.to_series() for label, one in results.items()}).T.round(1))

figure, axes = plt.subplots(5, 2, figsize=(13, 16), layout="constrained")
for column, sigma in zip(axes.T, directional, strict=True):
    for ax, place in zip(column[1:4], solved, strict=True):
        plot.ti_by_direction({label: places[place] for label, places in directional[sigma].items()}, ax=ax)
        ax.set(
            title=f"{place.capitalize()}, 10 m/s: {sigma}", ylabel="σ (% of the free-stream wind speed)", ylim=(0, 32)
        )
    plot.ti_by_speed(effective[sigma], ax=column[4])
    column[4].set(title=f"Inner turbine, effective with m = 1: {sigma}", ylim=(5, 20))
plan, south = axes[0]
plan.plot(farm.turbine_x, farm.turbine_y, ".", color="0.6", markersize=4)
plan.plot(*mast, "ks", label="mast (estimated)")
for (place, name), marker in zip(TURBINES.items(), "o^", strict=True):
    plan.plot(farm.turbine_x.sel(turbine=name), farm.turbine_y.sel(turbine=name), "k" + marker, label=place)
plan.set(title="Greater Gabbard", xlabel="Longitude (°)", ylabel="Latitude (°)")
plan.set_aspect(1 / aspect, adjustable="datalim")
plan.legend(frameon=False)
for (label, ti), style in zip(lifted.items(), ("k--", "k-"), strict=True):
    south.plot(ti.direction, 100 * ti, style, label=label)
south.hlines(7.1, 130, 170, color="0.6", linewidth=3, label="Argyle et al., both sections")
south.set(title="Mast, 10 m/s: RANS", xlabel="Wind direction (°)", ylabel="√(2k/3) (% of the local speed)", ylim=(5, 9))
south.legend(frameon=False)
figure.savefig("greater_gabbard.png", dpi=80)
