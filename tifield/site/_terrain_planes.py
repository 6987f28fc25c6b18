"""Planes fitted to the ground round one turbine, and the ground's departures from them.

Lengths are in hub heights. The areas are the circle of 5, then twelve sectors each of 5, 10 and 20; or in edition 3,
the three circles. Sums are by einsum, because BLAS would start threads inside dask's.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from tifield.site._terrain_map import Window

RADII = (5.0, 10.0, 20.0)
SECTORS = 12
STEP = 1 / 8
"""Of the lattice: 10 m at a hub height of 80 m."""
_SMOOTHING = 1.3  # IEC 61400-1:2005, table 4


class _Area(NamedTuple):
    points: np.ndarray
    weight: np.ndarray
    """1, or a half on the line between two sectors."""
    terms: np.ndarray
    """East, north and 1 × point."""
    radius: float
    upwind: np.ndarray | None
    """Along a sector's centre line."""
    moments: np.ndarray
    """The matrix of the normal equations."""

    @classmethod
    def of(cls, points: np.ndarray, weight: np.ndarray, terms: np.ndarray, radius: float, upwind: Any) -> "_Area":
        return cls(points, weight, terms, radius, upwind, np.einsum("ik,jk->ij", terms * weight, terms))


class _Lattice(NamedTuple):
    east: np.ndarray
    north: np.ndarray
    is_used: np.ndarray
    """The square that these points are taken from."""
    areas: list[_Area]


@functools.cache
def _lattice(by_sector: bool) -> _Lattice:
    reach = RADII[-1] + _SMOOTHING * (not by_sector)
    side = STEP * np.arange(-int(reach / STEP), int(reach / STEP) + 1)
    is_used = np.hypot(side, side[:, None]) <= reach
    east, north = (part[is_used] for part in np.meshgrid(side, side))
    distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north))

    def area(radius: float, weight: np.ndarray, upwind: np.ndarray | None) -> _Area:
        points = np.flatnonzero((distance <= radius) & (weight > 0))
        terms = np.stack([east[points], north[points], np.ones(points.size)])
        return _Area.of(points, weight[points], terms, radius, upwind)

    areas = [area(radius, np.ones(east.size), None) for radius in RADII[: 1 if by_sector else None]]
    sectors = []
    for centre in np.arange(SECTORS) * 360 / SECTORS if by_sector else ():
        inside = (180 / SECTORS - np.abs((bearing - centre + 180) % 360 - 180)).round(9)
        weight = np.where(distance == 0, 1 / SECTORS, np.heaviside(inside, 0.5))
        sectors.append((weight, np.array([np.sin(np.radians(centre)), np.cos(np.radians(centre))])))
    return _Lattice(east, north, is_used, areas + [area(radius, *sector) for radius in RADII for sector in sectors])


class Planes(NamedTuple):
    """One turbine's."""

    elevation: float
    """Of the tower's base, in m."""
    lowest: float
    """Of all the ground, in m."""
    missing: float
    """The largest share of an area that the map lacks."""
    gradient: np.ndarray
    """Of the inner circle's plane, eastward and northward."""
    slope: np.ndarray
    """By area, in degrees and without its sign."""
    variation: np.ndarray
    """By area, as a share of its radius."""


@dataclasses.dataclass(frozen=True)
class PlaneFit:
    """How an edition fits its planes and measures the departures."""

    edition: str
    through_base: bool
    area_limit: float
    """For amendment 1: the area over which a departure must be exceeded to count."""

    @property
    def by_sector(self) -> bool:
        return self.edition != "iec_ed3"

    @property
    def reach(self) -> float:
        return RADII[-1] + _SMOOTHING * (not self.by_sector)

    @property
    def area_count(self) -> int:
        return len(_lattice(self.by_sector).areas)

    def off_the_map(self, window: Window) -> float:
        """The largest share of an area that lies beyond the map's edges."""
        rim = 1.001 * RADII[-1] * np.exp(2j * np.pi * np.arange(360) / 360)
        if window.covers(window.surroundings.on_map(rim.real, rim.imag)).all():
            return 0.0
        lattice = _lattice(self.by_sector)
        return _most_missing(lattice, ~window.covers(window.surroundings.on_map(lattice.east, lattice.north)))

    def planes(self, window: Window, values: np.ndarray, hub_height: float, max_missing: float) -> Planes:
        """With more than `max_missing` of an area missing, or no ground at the tower, the fits are NaN."""
        lattice = _lattice(self.by_sector)
        metres = window.sampled(values, lattice.east, lattice.north)
        base, gaps = float(metres[metres.size // 2]), np.isnan(metres)
        missing = 1.0 if np.isnan(base) else _most_missing(lattice, gaps) if gaps.any() else 0.0
        slope, variation = np.full((2, len(lattice.areas)), np.nan)
        if missing > max_missing:
            return Planes(base, np.nan, missing, np.full(2, np.nan), slope, variation)
        ground = (metres - base) / hub_height
        areas = [_without(area, gaps) for area in lattice.areas] if missing else lattice.areas
        fits = [self._fitted(area, ground) for area in areas]
        if not self.by_sector:
            ground = _smoothed(lattice, ground, fits[-1])
        for index, (area, fit) in enumerate(zip(areas, fits, strict=True)):
            rise = np.hypot(*fit[:2]) if area.upwind is None else abs(fit[:2] @ area.upwind)
            slope[index] = np.degrees(np.arctan(rise))
            departures = ground[area.points] - np.einsum("i,ik->k", fit, area.terms)
            variation[index] = self._departure(departures, area.weight) / area.radius
        return Planes(base, float(np.nanmin(metres)), missing, fits[0][:2], slope, variation)

    def _fitted(self, area: _Area, ground: np.ndarray) -> np.ndarray:
        """By least squares: the gradient, and the plane's height at the tower."""
        free, fit = slice(3 - self.through_base), np.zeros(3)
        sums = np.einsum("ik,k->i", area.terms[free], area.weight * ground[area.points])
        fit[free] = np.linalg.solve(area.moments[free, free], sums)
        return fit

    def _departure(self, departures: np.ndarray, weight: np.ndarray) -> float:
        if self.edition == "iec_ed4":
            total = weight.sum()
            spread = departures - np.einsum("k,k", weight, departures) / total
            return float(np.sqrt(np.einsum("k,k,k", weight, spread, spread) / total))
        sizes = np.abs(departures)
        if self.edition == "iec_ed3":
            return float(sizes.max())
        order = np.argsort(-sizes)
        last = np.searchsorted(np.cumsum(weight[order]) * STEP**2, self.area_limit, side="right")
        return float(sizes[order[last]]) if last < sizes.size else 0.0


def _most_missing(lattice: _Lattice, gaps: np.ndarray) -> float:
    return max(float(area.weight[gaps[area.points]].sum() / area.weight.sum()) for area in lattice.areas)


def _without(area: _Area, gaps: np.ndarray) -> _Area:
    known = ~gaps[area.points]
    return _Area.of(area.points[known], area.weight[known], area.terms[:, known], area.radius, area.upwind)


def _smoothed(lattice: _Lattice, ground: np.ndarray, fit: np.ndarray) -> np.ndarray:
    """The mean over the disc round each point. Taken about a plane, so that a disc which the map cuts is not tilted."""
    from scipy.signal import fftconvolve  # only here, to keep the start quick

    plane, squares = fit[0] * lattice.east + fit[1] * lattice.north, np.zeros((2, *lattice.is_used.shape))
    squares[:, lattice.is_used] = np.nan_to_num(ground - plane), ~np.isnan(ground)
    side = STEP * np.arange(-int(_SMOOTHING / STEP), int(_SMOOTHING / STEP) + 1)
    disc = np.hypot(side, side[:, None]) <= _SMOOTHING
    total, count = fftconvolve(squares, disc[None].astype(float), "same", axes=(1, 2))[:, lattice.is_used]
    return plane + total / np.maximum(count, 0.5)
