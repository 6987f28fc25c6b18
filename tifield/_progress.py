"""The bar that long work shows."""

import sys

from tqdm import tqdm


def is_watched() -> bool:
    """Whether this is a terminal or a notebook."""
    return (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules


def progress_bar(total: int, done: int, label: str, shown: bool | None, unit: str = "chunk") -> tqdm:
    """By default it shows in a terminal or a notebook, once the work has taken a second."""
    hidden = not (is_watched() if shown is None else shown)
    return tqdm(desc=label, total=total, initial=done, unit=unit, disable=hidden, delay=0 if shown else 1)
