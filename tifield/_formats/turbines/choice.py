"""Choose among a file's tables of curves, by air density and mode."""

from collections.abc import Sequence

import numpy as np

from tifield._errors import listed
from tifield._formats.source import InputFile
from tifield._schema.turbine import STANDARD_DENSITY

_FAR_DENSITY = 0.03  # kg/m³, about one step of a maker's tables


def chosen_table(
    source: InputFile,
    densities: Sequence[float],
    labels: Sequence[str],
    air_density: float | None,
    mode: str | None,
    default: Sequence[int] = (),
) -> int:
    """The index of the table of this mode that is nearest in density. Among equals, the file's `default` leads."""
    if not labels:
        raise source.error("has no table of power. Export it again.")
    labels = [" ".join(label.split())[:60] for label in labels]
    tables = sorted(range(len(labels)), key=lambda index: index not in default)
    if mode is not None:
        part = str(mode).casefold()
        exact = [index for index in tables if part == labels[index].casefold()]  # "Mode 1" is a part of "Mode 10"
        tables = exact or [index for index in tables if part in labels[index].casefold()]
    if not tables:
        known = listed(map(repr, dict.fromkeys(filter(None, labels))), most=20)
        raise source.error(f"has no mode {mode!r}. " + (f"Give a part of one of {known}." if known else "Give none."))
    wanted = air_density or STANDARD_DENSITY
    table = min(tables, key=lambda index: np.round(abs(densities[index] - wanted), 9))
    density, label = densities[table], labels[table]
    chosen = f"table {table + 1} of {len(labels)} is used, for {density:g} kg/m³" + (f" ({label})." if label else ".")
    if abs(density - wanted) > _FAR_DENSITY:
        source.warn(f"{chosen} None is nearer to {wanted:g} kg/m³.")
    elif modes := [labels[index] for index in tables if densities[index] == density and labels[index] != label]:
        source.warn(f"{chosen} mode= chooses another of that density: {listed(map(repr, modes))}.")
    else:
        source.note(chosen)
    return table
