"""Choose among a file's tables of curves, by air density and mode."""

import dataclasses
import re
from collections.abc import Callable, Sequence

import numpy as np

from tifield._errors import listed
from tifield._formats.source import InputFile
from tifield._formats.turbines.description import TurbineDescription
from tifield._schema.limits import LIMITS
from tifield._schema.turbine import STANDARD_DENSITY

_FAR_DENSITY = 0.03  # kg/m³, about one step of a maker's tables


def chosen_curves(
    source: InputFile,
    read: Callable[[int], TurbineDescription],
    densities: Sequence[float],
    labels: Sequence[str],
    air_density: float | None,
    mode: str | None,
    default: Sequence[int] = (),
) -> TurbineDescription:
    """The curves of this mode between the two tables round `air_density`, or else those of the nearest table.

    `read` gives a table by its index. Among equals, the file's `default` leads.
    """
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
    low, high, _ = LIMITS["air_density"]
    beyond = [
        index
        for index in tables
        if (densities[index] - wanted) * (density - wanted) < -1e-12
        and _mode_in(labels[index]) == _mode_in(label)
        and all(low <= one <= high for one in (density, densities[index]))
    ]
    if abs(density - wanted) > _FAR_DENSITY and air_density is None:
        source.warn(f"{chosen} None is nearer to {wanted:g} kg/m³.")
    elif modes := [labels[index] for index in tables if densities[index] == density and labels[index] != label]:
        source.warn(f"{chosen} mode= chooses another of that density: {listed(map(repr, modes))}.")
    else:
        source.note(chosen)
    if air_density is None or not beyond:
        return read(table)
    other = min(beyond, key=lambda index: abs(densities[index] - wanted))
    source.note(f"its curves are interpolated to {wanted:g} kg/m³ with table {other + 1}, for {densities[other]:g}.")
    return _between(read(table), read(other), (wanted - density) / (densities[other] - density), wanted)


def _mode_in(label: str) -> str:
    """A label without the density that it may repeat."""
    return re.sub(r"(?<![\d.])[01][.,]\d+", "", label)


def _between(near: TurbineDescription, far: TurbineDescription, share: float, density: float) -> TurbineDescription:
    """Linear at each speed. Cut-in and cut-out are the nearer table's, and it alone holds where the other stands."""
    speed = np.union1d(near.speed, far.speed[(far.speed > near.speed[0]) & (far.speed < near.speed[-1])])
    own, other = ([np.interp(speed, one.speed, curve) for curve in (one.power, one.thrust)] for one in (near, far))
    shares = np.full(speed.size, share)
    for one in (near, far):
        last = one.speed[one.power > 0].max(initial=0)
        first, last = one.settings.get("cut_in_speed", one.speed[0]), one.settings.get("cut_out_speed", last)
        shares[(speed < first) | (speed > last)] = 0
    power, thrust = (a + shares * (b - a) for a, b in zip(own, other, strict=True))
    return dataclasses.replace(near, speed=speed, power=power, thrust=thrust, air_density=density)
