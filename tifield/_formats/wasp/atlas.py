"""WAsP's .lib, as the Global Wind Atlas gives it: Weibull sectors over flat ground, by roughness and height."""

import re
from typing import Any, NamedTuple

import numpy as np

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.climates.description import ClimateDescription, as_probability, labelled, sector_centres
from tifield._formats.source import InputFile
from tifield._schema.limits import LIMITS
from tifield._units import number_within

FORM = "a WAsP wind atlas"
_COUNTS = re.compile(r"\s*(\d{1,2})\s+(\d{1,2})\s+(\d{1,3})(\s+[^\d\s.-].*)?\s*")
_WATER = 0.0002  # m, the roughness that WAsP writes as 0


class WindAtlas(NamedTuple):
    roughness: np.ndarray
    height: np.ndarray
    frequency: np.ndarray
    """Roughness × sector."""
    weibull: np.ndarray
    """Roughness × height × (A, k) × sector."""


def is_atlas(source: InputFile) -> bool:
    _, second, third, fourth, *_ = [*source.head[:4], "", "", ""]
    if (counts := _COUNTS.fullmatch(second)) is None:
        return False
    fits = [len(third.split()), len(fourth.split())] == [int(counts[1]), int(counts[2])] and int(counts[3]) >= 4
    # A .tab has a position in its second line, and a table of three columns has rows of three throughout.
    is_plain = fits and len(" ".join(source.head[4:5]).split()) > 3 and third.split()[0].startswith("0")
    return is_plain or source.short_name.lower().removesuffix(".gz").endswith(".lib")


def atlas_of(source: InputFile) -> WindAtlas:
    _, second, *lines = source.text.split("\n")
    classes, levels, sectors = map(int, second.split()[:3])
    source.require_at_most(sectors, limits.SECTORS, "sectors", 2)
    wanted = classes + levels + classes * (1 + 2 * levels) * sectors
    numbers: list[float] = []
    for number, line in enumerate(lines, 3):  # a row of many sectors may run over several lines
        if wrong := [word for word in line.split() if not re.fullmatch(r"\d{1,6}([.,]\d*)?|\.\d+", word)]:
            raise source.error(f"{wrong[0][:40]!r} is no number of 0 or more. Correct it.", number)
        numbers += [float(word.replace(",", ".")) for word in line.split()]
        if len(numbers) > wanted:
            break
    if len(numbers) != wanted or 0 in (classes, levels, sectors):
        cause = f"{classes} roughnesses, {levels} heights and {sectors} sectors take {wanted:,} numbers"
        raise source.error(f"{cause}, but it has {len(numbers):,}. Export it again; it may be cut short.", 2)
    roughness, height, rest = np.split(np.array(numbers), [classes, classes + levels])
    if (np.diff(np.maximum(roughness, _WATER)) <= 0).any() or (np.diff(height, prepend=0) <= 0).any():
        raise source.error("its roughnesses and heights must rise. Correct them.", 3)
    blocks = rest.reshape(classes, -1, sectors)
    frequency = np.array([as_probability(source, rose, rose.sum(), "the sector frequencies") for rose in blocks[:, 0]])
    return WindAtlas(roughness, height, frequency, blocks[:, 1:].reshape(classes, levels, 2, sectors))


def _weights(source: InputFile, own: np.ndarray, wanted: float, name: str) -> np.ndarray:
    """Linear in the logarithm, as the wind's profile is."""
    logs, at = np.log(np.maximum(own, _WATER)), np.log(max(wanted, _WATER))
    if not logs[0] - 1e-9 <= at <= logs[-1] + 1e-9:
        raise source.error(f"does not reach {wanted:g} m. Give {name}= from {own[0]:g} to {own[-1]:g} m.")
    weights = np.array([np.interp(at, logs, unit) for unit in np.eye(own.size)]).round(9)
    if weights.max() < 1:
        low, high = own[weights > 0]
        source.note(f"the {name} of {wanted:g} m is interpolated in the logarithm between {low:g} and {high:g} m.")
    return weights


def read_atlas(source: InputFile, height: Any, roughness: Any) -> ClimateDescription:
    atlas = atlas_of(source)
    if missing := [f"{name}=" for name, value in (("height", height), ("roughness", roughness)) if value is None]:
        heights, lengths = (listed((f"{value:g}" for value in own), 10) for own in (atlas.height, atlas.roughness))
        raise source.error(
            f"is a wind atlas for the heights {heights} m and the roughness lengths {lengths} m, where 0 is water. "
            f"Give {' and '.join(missing)}."
        )
    height, roughness = (
        number_within(height, "m", "height", *LIMITS["height"][:2]),
        number_within(roughness, "m", "roughness", 0, 10),
    )
    by_class = _weights(source, atlas.roughness, roughness, "roughness")
    scale, shape = np.einsum("r,h,rhps->ps", by_class, _weights(source, atlas.height, height, "height"), atlas.weibull)
    source.warn(
        f"it holds for flat ground with a roughness length of {roughness:g} m all round. The site's hills, coasts and "
        "forests are not in it."
    )
    rose = by_class @ atlas.frequency
    found = {"sector_frequency": rose / rose.sum(), "weibull_scale": scale, "weibull_shape": shape}
    values = {name: labelled(source, own, direction=sector_centres(rose.size)) for name, own in found.items()}
    place = re.search(r"<coordinates>([-\d.]+),([-\d.]+)", source.head[0])
    attrs = {"source_position": f"{place[2]} {place[1]}"} if place else {}
    return ClimateDescription(source, FORM, values | {"height": height}, attrs=attrs)
