"""Figures as files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tifield._errors import InputError
from tifield._io.atomic import atomically


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another name.") from error


def save_figure(draw: Callable[[Axes], Any], path: Path, overwrite: bool) -> None:
    figure = Figure(figsize=(8, 5.6), layout="compressed")
    draw(figure.add_subplot())
    with atomically(path, overwrite) as temporary:
        figure.savefig(temporary, dpi=120)
