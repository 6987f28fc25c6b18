"""`tifield demo`: Horns Rev 1 from built-in data."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from tifield import datasets, plot
from tifield._cli.tables import verdict_table
from tifield._errors import InputError
from tifield._io.atomic import atomically
from tifield._io.results import write
from tifield._operators.suitability import suitability

_CLASS = "IB"


def _paths(folder: Path, names: list[str], overwrite: bool) -> list[Path]:
    """The files' names, numbered if any is taken, so that the demo can run again and replaces nothing."""
    paths, number = [folder / name for name in names], 1
    while not overwrite and any(map(os.path.lexists, paths)):
        number += 1
        paths = [folder / name.replace(".", f"-{number}.") for name in names]
    return paths


def run(folder: Path, overwrite: bool) -> None:
    result_path, map_path = paths = _paths(folder, ["suitability.nc", "margin.png"], overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another name.") from error

    print(f"Horns Rev 1: 80 V80 turbines, ambient turbulence 6.4 ± 2 %, checked against class {_CLASS}.", flush=True)
    farm, climate = datasets.horns_rev()
    verdict = suitability(farm, climate, iec_class=_CLASS)
    print(verdict_table(verdict))

    write(verdict, result_path, overwrite=overwrite)
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    plot.margin_map(verdict, ax=figure.add_subplot()).set_title(f"Horns Rev 1 against class {_CLASS}", loc="left")
    with atomically(map_path, overwrite) as temporary:
        figure.savefig(temporary, dpi=120)
    print("\nWrote " + ", ".join(map(str, paths)))
