"""The height contours of a WAsP ``.map``, interpolated linearly on their triangulation."""

import re

import numpy as np
import pyproj

from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._formats.terrain.description import TerrainDescription
from tifield._formats.terrain.triangles import Triangles

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_HEADER = re.compile(
    "(?m)" + "".join(rf"^[ \t]*{_NUMBER}(?:[ \t]+{_NUMBER}){{{count - 1}}}[ \t]*\n\s*?" for count in (4, 4, 2))
)
_STEP_DEGREES = 1 / 111_320
_LONGEST_SEGMENT = 100.0  # m
_MOST_POINTS = 20_000_000


def is_map(opening: str) -> bool:
    """Whether a title is followed by two fixed points and the scale of the heights."""
    found = _HEADER.search(opening)
    return found is not None and len(opening[: found.start()].strip().splitlines()) <= 1


def _numbers(source: InputFile, line: int, text: str) -> list[float]:
    try:
        values = [float(word) for word in text.replace(",", ".").replace("−", "-").split()]
    except ValueError:
        values = [np.nan]
    if not np.isfinite(sum(values)):
        raise source.error(f"{text.strip()[:60]!r} is not numbers with spaces between them. Correct it.", line)
    return values


def _lines_of(source: InputFile, text: str, first: int) -> tuple[list[np.ndarray], list[float], int]:
    """Each height contour's points as x + iy, its height, and how many lines have a roughness alone."""
    rows = ((number, row) for number, row in enumerate(text.split("\n"), first) if row.strip())
    contours, heights, others = [], [], 0
    for start, row in rows:
        head = _numbers(source, start, row)
        if len(head) not in (2, 3, 4) or head[-1] % 1 or head[-1] < 0:
            cause = "a contour should start here, with its height or roughnesses and its number of points"
            raise source.error(f"{cause}. Check the count of the contour before it.", start)
        values: list[float] = []
        while len(values) < 2 * head[-1]:
            number, row = next(rows, (0, ""))
            if not number:
                cause = f"this contour ends before its {head[-1]:,.0f} points"
                raise source.error(f"{cause}. The file is cut short, or the count before this one is wrong.", start)
            values += _numbers(source, number, row)
        if len(values) != 2 * head[-1]:
            raise source.error(f"this contour has more than the {head[-1]:g} points that it states. Correct it.", start)
        if len(head) == 3:
            others += 1
        elif values:
            contours.append(np.array(values).view(complex))
            heights.append(head[-2])
    return contours, heights, others


def _stated_crs(source: InputFile, title: str) -> pyproj.CRS | None:
    stated = re.search(r"(?i)\bEPSG:\d{4,6}\b", title) or re.search(r"\+proj=\S+( +\+\S+)*", title)
    if stated is None:
        return None
    try:
        if not re.search(r"\+(init|nadgrids|geoidgrids)=", stated[0]):  # which point to other files
            return pyproj.CRS.from_user_input(stated[0])
    except pyproj.exceptions.CRSError:
        pass
    source.warn(f"its CRS, {stated[0][:60]}, is unknown and is left out. crs= states it.")
    return None


def _divided(line: np.ndarray, longest: float) -> np.ndarray:
    """With points along its long segments, which triangles would otherwise cut across."""
    parts = np.ceil(np.abs(np.diff(line)) / longest).clip(1, 1000)
    ends = np.concatenate([[0], np.cumsum(parts)])
    return np.interp(np.arange(ends[-1] + 1), ends, line)


def read_contours(source: InputFile, resolution: float, given: pyproj.CRS | None) -> TerrainDescription:
    """`resolution` is in m."""
    text = source.text + "\n"
    if not is_map(text[:4096]) or (header := _HEADER.search(text)) is None:
        cause = "is no WAsP map in text, which starts with a title, two fixed points and the scale of its heights"
        raise source.error(f"{cause}. Save it as an ASCII .map with the Map Editor.", 1)
    numbers = np.array(_numbers(source, 2, header[0]))
    (first, first_metric, second, second_metric), (scale, offset) = numbers[:8].view(complex), numbers[8:]
    if first == second or first_metric == second_metric or scale == 0:
        raise source.error("its two fixed points are the same, or its heights have the scale 0. Correct them.", 2)
    contours, heights, others = _lines_of(source, text[header.end() :], text.count("\n", 0, header.end()) + 1)
    if not contours:
        raise source.error(
            f"has no height contours{', only lines of roughness' * bool(others)}. Give an elevation map."
        )
    turn = (second_metric - first_metric) / (second - first)
    if (turn, first_metric, scale, offset) != (1, first, 1, 0):
        source.note(f"its positions are scaled by its fixed points, and its heights are {scale:g} × (z + {offset:g}).")
    stated = _stated_crs(source, text[: header.start()])
    crs = given or stated
    per_metre = (
        1 if crs is None else _STEP_DEGREES if crs.is_geographic else 1 / crs.axis_info[0].unit_conversion_factor
    )
    lines = [_divided(first_metric + turn * (line - first), _LONGEST_SEGMENT * per_metre) for line in contours]
    source.require_at_most(sum(map(len, lines)), _MOST_POINTS, "points")
    points, z = np.concatenate(lines), np.repeat(scale * (np.array(heights) + offset), list(map(len, lines)))
    step, axes = resolution * per_metre, []
    for values in (points.imag, points.real):
        source.require_at_most(np.ptp(values) / step, limits.ARRAY_VALUES // 100, "cells along a side")
        axes.append(step * np.arange(np.floor(values.min() / step), np.ceil(values.max() / step) + 1))
    y, x = axes
    if (surface := Triangles.of((points.real - x[0]) / step, (points.imag - y[0]) / step, z)) is None:
        raise source.error("its contours lie on one line, and span no area. Give a whole map.")
    source.note(
        f"its {len(contours):,} height contours are interpolated linearly to cells of {resolution:g} m. The ground is "
        "level within a hill's highest contour, and unknown outside the outermost ones."
    )
    if others:
        source.note(f"its {others:,} lines of roughness are not used.")
    return TerrainDescription("WAsP contours", y, x, surface, stated, "m")
