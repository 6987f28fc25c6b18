"""The attributes that say how a Dataset came about."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from tifield._version import __version__

FORMAT = 2
"""The newest. Only a farm with reduced modes is stored in it, since a reader of format 1 would take them for stops."""


def stamp() -> dict[str, Any]:
    """What marks a Dataset as tifield's."""
    # No time in the history, so that the same inputs give the same file.
    made = {"history": f"Made by tifield {__version__}", "tifield_version": __version__}
    return {"Conventions": "CF-1.11", "tifield_format": 1, **made}


def provenance(title: str, assumptions: Iterable[str] = ()) -> dict[str, Any]:
    """The attributes of a new Dataset. The assumptions stand one to a line."""
    return {"title": title, **stamp(), "assumptions": "\n".join(dict.fromkeys(assumptions))}


def assumptions_of(*datasets: xr.Dataset) -> list[str]:
    """What was assumed in making these Datasets."""
    return [line for dataset in datasets for line in str(dataset.attrs.get("assumptions", "")).splitlines()]
