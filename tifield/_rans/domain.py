"""The turbines that one plane is marched through, and one march."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from tifield._errors import InputError, listed
from tifield._operation.kernels.curves import CurveTables
from tifield._rans import grid
from tifield._rans.kernels import march as kernels
from tifield._schema.coordinates.crs import LONGEST_WAKE, Places
from tifield._schema.farm import Farm
from tifield.models import KEpsilon

_MOST_BYTES = 256 * 2**20  # of one plane
_MOST_UPDATES = 1e10  # of cells in one march, which is over a minute
# The plane reaches so many diameters beside the rotors, and this share of its length further.
_BESIDE, _SPREAD = 4.0, 0.3


class Columns(NamedTuple):
    """Points to read, each at the same levels or at its own."""

    position: np.ndarray
    height: np.ndarray
    """Point or 1 × level, in m."""


@dataclasses.dataclass(frozen=True)
class Domain:
    model: KEpsilon
    turbine: np.ndarray
    """Which of the farm's turbines stand in it."""
    position: np.ndarray
    radius: np.ndarray
    height: np.ndarray
    axes: np.ndarray
    """East and north in its middle."""

    @classmethod
    def of(cls, farm: Farm, turbine: np.ndarray, model: KEpsilon) -> "Domain":
        places: Places = farm.places.take(turbine)
        radius, height = farm.rotor_diameter[turbine] / 2, farm.hub_height[turbine]
        domain = cls(model, turbine, places.position, radius, height, places.middle_axes())
        domain._refuse_too_large(farm.names[turbine])
        return domain

    @property
    def cell(self) -> float:
        """In m."""
        return 2 * float(self.radius.min()) / self.model.cells_per_diameter

    @property
    def reference_height(self) -> float:
        return float(self.height.mean())

    @property
    def _tip_and_diameter(self) -> tuple[float, float]:
        return float((self.height + self.radius).max()) / self.cell, 2 * float(self.radius.max()) / self.cell

    def _refuse_too_large(self, names: np.ndarray) -> None:
        tip, diameter = self._tip_and_diameter
        span = float(np.hypot(*np.ptp(self.position @ self.axes.T, axis=0))) / self.cell
        rows, columns = tip + 2 * diameter, span + 2 * (_BESIDE * diameter + _SPREAD * span)
        # Few turbines far apart leave most of the plane at rest, and most steps long.
        waked = min(span, names.size * _SPREAD * span) + 2 * _BESIDE * diameter
        steps = min(span / kernels.STEP, 200 * names.size + span / kernels.LONGEST_STEP) + diameter
        if grid.plane_bytes(rows, columns) > _MOST_BYTES or rows * waked * steps > _MOST_UPDATES:
            smallest = listed(names[self.radius == self.radius.min()], most=2)
            raise InputError(
                f"KEpsilon: the grid is too large, with {rows * waked * steps:.1g} cells of {self.cell:.2g} m over "
                f"{span * self.cell / 1000:.3g} km. The cells follow the smallest rotor ({smallest}). Give fewer "
                "cells_per_diameter, or solve a part of the turbines."
            )

    def frame(self, direction: float, position: np.ndarray) -> np.ndarray:
        """2 × place: metres down the wind, and across it."""
        sine, cosine = math.sin(math.radians(direction)), math.cos(math.radians(direction))
        return np.array([[-sine, -cosine], [cosine, -sine]]) @ self.axes @ (position - self.position[0]).T

    def march(
        self, curves: CurveTables, direction: float, ti: float, free: np.ndarray, slowed: np.ndarray, columns: Columns
    ) -> tuple[np.ndarray, np.ndarray]:
        """The departure of the speed as a share, and what is added to the square of the intensity.

        They are the last axis of rotor × 2, and of point × level × 2. `free` is each rotor's free speed, and
        blockage takes `slowed` from it.
        """
        cell, (tip, diameter) = self.cell, self._tip_and_diameter
        along, across = self.frame(direction, self.position) / cell
        behind, aside = self.frame(direction, columns.position) / cell
        middle, half = (across.max() + across.min()) / 2, np.ptp(across) / 2 + _BESIDE * diameter
        reached = (behind > along.min()) & (behind < along.max() + LONGEST_WAKE / cell)
        read = np.flatnonzero(reached & (np.abs(aside - middle) < half + _SPREAD * (behind - along.min())))
        read, order = read[np.argsort(behind[read])], np.argsort(along)
        length = max(along.max(), behind[read].max(initial=-np.inf)) - along.min()
        # Whole blocks, so that the cells and blocks lie the same whatever is read.
        centre = grid.SINGLE_LANES * (math.ceil((half + _SPREAD * length) / grid.SINGLE_LANES) + kernels.GUARD_BLOCKS)
        levels, reference = grid.levels_of(tip, diameter), self.reference_height / cell
        if grid.plane_bytes(levels.height.size, 2 * centre) > _MOST_BYTES:
            raise InputError(
                f"KEpsilon: the grid is too large, with cells of {cell:.2g} m up to {length * cell / 1000:.3g} km "
                "down the wind. Give fewer cells_per_diameter, or points nearer to the turbines."
            )

        place = np.column_stack([across - middle + centre, self.height / cell, self.radius / cell])
        hub_speed = grid.log_law(np.array(ti), place[:, 1], reference, self.model)
        discs = kernels.Discs(*(values[order] for values in (self.turbine, along, place, free, slowed, hub_speed)))
        height = columns.height if len(columns.height) == 1 else columns.height[read]
        row = np.interp(height / cell, levels.height[1:-1], np.arange(1.0, levels.height.size - 1))
        probes = kernels.Probes(behind[read], aside[read] - middle + centre, row)
        in_order = np.zeros((order.size, 2)), np.zeros((read.size, columns.height.shape[1], 2))
        plane, inflow = grid.empty_plane(levels, 2 * centre + 1), grid.inflow_of(ti, levels, reference, self.model)
        kernels.march(plane, levels, inflow, grid.closure_of(self.model), curves, direction, discs, probes, *in_order)

        at_rotors, at_points = np.empty((order.size, 2)), np.zeros((behind.size, *in_order[1].shape[1:]))
        for found, index, values in zip((at_rotors, at_points), (order, read), in_order, strict=True):
            found[index] = np.where(np.abs(values) > kernels.ROUNDING, values, 0.0) * (1, ti * ti)
        return at_rotors, at_points
