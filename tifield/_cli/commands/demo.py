"""`tifield demo`: Horns Rev 1 from built-in data. Names load on first use, so that the verdict waits for no others."""

import os
from argparse import Namespace
from pathlib import Path

import xarray as xr

import tifield
from tifield import datasets
from tifield._cli.ahead import compiling_ahead
from tifield._cli.figures import make_folder, save_figure
from tifield._cli.tables import assumed, energy_summary, sweep_summary, verdict_table

_CLASS = "IB"
_LATITUDE, _LONGITUDE = range(52, 58), range(0, 10)


def _paths(folder: Path, names: list[str], overwrite: bool) -> list[Path]:
    """The files' names, numbered if any is taken, so that the demo can run again and replaces nothing."""
    paths, number = [folder / name for name in names], 1
    while not overwrite and any(map(os.path.lexists, paths)):
        number += 1
        paths = [folder / name.replace(".", f"-{number}.") for name in names]
    return paths


def _save(figure: str, result: xr.Dataset, title: str, path: Path, overwrite: bool) -> None:
    draw = getattr(tifield.plot, figure)
    save_figure(lambda ax: draw(result, ax=ax).set_title(title, loc="left"), path, overwrite)


@compiling_ahead("energy", "binning")
def run(options: Namespace) -> None:
    folder, overwrite = options.folder, options.overwrite
    names = ["suitability.nc", "energy.nc", "margin.png", "flow.png", "report.html", "generated-sweep.nc"]
    paths = dict(zip(names, _paths(folder, names, overwrite), strict=True))
    make_folder(folder)

    print(f"Horns Rev 1: 80 V80 turbines, ambient turbulence intensity 6.4 ± 2 %, IEC class {_CLASS}.", flush=True)
    farm, climate = datasets.horns_rev()
    verdict = tifield.suitability(farm, climate, iec_class=_CLASS)
    print(verdict_table(verdict), assumed(verdict), sep="\n\n", flush=True)
    tifield.write(verdict, paths["suitability.nc"], overwrite=overwrite)
    _save("margin_map", verdict, f"Horns Rev 1 against class {_CLASS}", paths["margin.png"], overwrite)

    energy = tifield.annual_energy(farm, climate)
    print("\n" + energy_summary(energy), flush=True)
    tifield.write(energy, paths["energy.nc"], overwrite=overwrite)
    tifield.report(verdict, paths["report.html"], energy=energy, title="Horns Rev 1", overwrite=overwrite)
    field = tifield.flow_field(farm, climate, direction=222, speed=8, resolution=15)
    _save("field_map", field, "Horns Rev 1 in 8 m/s from 222°", paths["flow.png"], overwrite)

    print("\nThe same farm in each cell of a small grid of generated weather, which describes no real place:")
    weather = datasets.generated_weather(latitude=_LATITUDE, longitude=_LONGITUDE, height=70)
    atlas = tifield.climate_from_series(weather, scatter="iec")
    tifield.write(
        tifield.farm_summary(tifield.suitability(farm, atlas, iec_class=_CLASS)),
        paths["generated-sweep.nc"],
        overwrite=overwrite,
    )
    print(sweep_summary(tifield.open_result(paths["generated-sweep.nc"])))
    print("\nWrote " + ", ".join(map(str, paths.values())))
