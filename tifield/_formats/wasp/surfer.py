"""A folder of Surfer ASCII grids, as WAsP exports them: one file for each sector, height and variable."""

import re

import numpy as np

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.climates.description import ClimateDescription, labelled, sector_centres
from tifield._formats.source import InputFile
from tifield._formats.tables.cells import is_number
from tifield._formats.wasp.resource_grid import single_height
from tifield._formats.wasp.surfer_conditions import conditions_in
from tifield._schema.climate import WEIBULL
from tifield._schema.limits import MOST_TI

_VARIABLES = {
    "weibull_scale": r"weibull.?a",
    "weibull_shape": r"weibull.?k",
    "sector_frequency": r"frequency",
    "ti": r"turbulence.?intensity",
}
_BLANK = 1.7e38


def is_grid(source: InputFile) -> bool:
    return source.start[:4] in (b"DSAA", b"DSBB", b"DSRB")


def grid_and_frame(source: InputFile) -> tuple[np.ndarray, tuple[float, ...]]:
    """The values from south to north, and the frame: columns, rows, west, east, south, north."""
    if source.start[:4] in (b"DSBB", b"DSRB") or not source.text.lstrip().startswith("DSAA"):
        raise source.error("is no Surfer ASCII grid, which starts with DSAA. Export it as one.", 1)
    words = source.text.replace(",", ".").split()[1:]
    try:
        numbers = np.array(words, dtype=float)
    except ValueError as error:
        lines = enumerate(source.text.replace("DSAA", "", 1).split("\n"), 1)
        line = next((number for number, text in lines if not all(map(is_number, text.split()))), None)
        raise source.error(f"has a value that is no number ({str(error)[:80]}). Correct it.", line) from error
    frame, values = tuple(numbers[:6].tolist()), numbers[8:]
    if len(frame) < 6 or not np.isfinite(frame).all() or min(frame[:2]) < 1 or frame[0] % 1 or frame[1] % 1:
        raise source.error("its header is not whole. Export it again.", 2)
    if values.size != frame[0] * frame[1]:
        cause = f"has {values.size:,} values for {frame[0]:g} × {frame[1]:g} nodes"
        raise source.error(f"{cause}. Export it again; it may be cut short.", source.text.rstrip().count("\n") + 1)
    return np.where(values >= _BLANK, np.nan, values).reshape(int(frame[1]), -1), frame


def _files(folder: InputFile) -> dict[tuple[str, float, int], InputFile]:
    """By variable, height and sector."""
    found: dict[tuple[str, float, int], InputFile] = {}
    for path in sorted(folder.path.iterdir()):
        sector = re.search(r"(?i)sector[ _-]*(\d{1,4})", path.name)
        height = re.search(r"(?i)height[ _-]*(\d{1,4}(?:[.,]\d+)?) ?m", path.name)
        names = [
            name for name, pattern in _VARIABLES.items() if re.search(rf"(?i){pattern}\W*\.grd(\.gz)?$", path.name)
        ]
        if sector and height and names:
            key = (names[0], float(height[1].replace(",", ".")), int(sector[1]))
            if key in found:
                raise folder.error(f"{found[key].short_name} and {path.name} hold the same grid. Keep one of them.")
            found[key] = InputFile(path, folder.options, limits.DATA_BYTES)
    if not found:
        raise folder.error("has no grids named as 'Sector 1   Height 80m   Weibull-A.grd'. Check the folder.")
    return found


def read_surfer_folder(folder: InputFile) -> ClimateDescription:
    files = _files(folder)
    names = [*WEIBULL, *(["ti"] if any(name == "ti" for name, _, _ in files) else [])]
    heights, sectors = sorted({key[1] for key in files}), range(1, max(key[2] for key in files) + 1)
    folder.require_at_most(len(sectors), limits.SECTORS, "sectors")
    wanted = [(name, height, sector) for name in names for height in heights for sector in sectors]
    if absent := [f"{name} of sector {n} at {h:g} m" for name, h, n in wanted if (name, h, n) not in files]:
        raise folder.error(f"has no {listed(absent, most=3)}. Export every sector of every variable.")
    if len(wanted) != len(files) or not wanted:
        raise folder.error("has a sector 0. Number the sectors from 1, for north.")
    grids, frames = [], []
    for key in wanted:
        grid, frame = grid_and_frame(source := files.pop(key))
        folder.require_at_most(grid.size * len(heights) * len(sectors), limits.ARRAY_VALUES, "values in a grid")
        grids.append(grid)
        frames.append(frame)
        if frame != frames[0]:
            raise source.error("lies on another grid than the other files. Export them together.", 2)
    columns, rows, west, east, south, north = frames[0]
    axes = {"y": np.linspace(south, north, int(rows)), "x": np.linspace(west, east, int(columns))}
    stack = np.moveaxis(np.reshape(grids, (len(names), len(heights), len(sectors), *grids[0].shape)), 2, -1)
    values = {
        name: labelled(folder, part, height=heights, **axes, direction=sector_centres(len(sectors)))
        for name, part in zip(names, stack, strict=True)
    }
    if values["sector_frequency"].sum("direction").max() > 50:
        folder.note("its frequencies sum to 100, and are taken as percent.")
        values["sector_frequency"] = values["sector_frequency"] / 100
    if "ti" in values and values["ti"].max() < 1:
        folder.warn("its turbulence intensities are all under 1, and are taken as fractions, not as percent.")
    elif "ti" in values:
        # WAsP caps it at 100 %, as in the lee of a ridge.
        values["ti"] = (values["ti"] / 100).where(lambda ti: ti != 1, MOST_TI)
    extras = single_height(conditions_in(folder, values["sector_frequency"], frames[0], grid_and_frame))
    shear = {"shear": extras.pop("shear")} if "shear" in extras else {}
    return ClimateDescription(folder, "Surfer grids", single_height(values) | shear, extras=extras)
