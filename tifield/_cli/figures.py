"""Figures as files."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tifield._errors import InputError
from tifield._io.atomic import atomically, refuse_existing, require_folder

_SUFFIXES = (".png", ".svg", ".pdf")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder ({error.strerror}). Choose another name.") from error


def check_figure(options: Namespace) -> None:
    if options.figure is not None:
        if options.figure.suffix.lower() not in _SUFFIXES:
            raise InputError(f"--figure: {options.figure} is in no known format. Use one of {', '.join(_SUFFIXES)}.")
        require_folder(options.figure)
        refuse_existing(options.figure, options.overwrite)


def save_figure(draw: Callable[..., Any], path: Path, overwrite: bool, columns: int = 1) -> None:
    """`draw` takes one Axes for each column."""
    from matplotlib.figure import Figure  # only now, so that no verdict waits for it

    figure = Figure(figsize=(2 + 6 * columns, 5.6), layout="compressed" if columns == 1 else "constrained")
    draw(*figure.subplots(1, columns, squeeze=False)[0])
    with atomically(path, overwrite) as temporary:
        figure.savefig(temporary, dpi=120)
