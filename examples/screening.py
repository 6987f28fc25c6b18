"""One layout in every cell of a grid: maps of margin, required class, energy and wake loss.

python screening.py "era5/*.nc"     # with no files, on generated weather that describes no real place
"""

import sys

import tifield

farm, _ = tifield.datasets.horns_rev()
if sys.argv[1:]:
    weather = tifield.open_weather(sys.argv[1:], height="70 m")
else:
    weather = tifield.datasets.generated_weather(latitude=range(52, 58), longitude=range(8), height="70 m")

# All of this is lazy. With a dask Client open, `write` runs it on the cluster.
atlas = tifield.climate_from_series(weather, scatter="iec")
maps = tifield.farm_summary(tifield.suitability(farm, atlas, iec_class="IB"), tifield.annual_energy(farm, atlas))
tifield.write(maps, "screening.zarr")  # if it is killed, run it again

stored = tifield.open_result("screening.zarr")
print(f"{stored.suitable.sum():d} of {stored.suitable.size} cells pass class IB.")
print(f"Wakes take {stored.wake_loss.min():.1%} to {stored.wake_loss.max():.1%} of the energy.")
tifield.write(stored[["margin", "required_class", "energy_net", "wake_loss"]], "screening.tif", overwrite=True)
