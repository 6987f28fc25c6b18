"""The energy of cells that each have their own shear or air density.

Both only change the speed at which the curves are read. So the gross power is exact for each cell, and the share that
wakes and stops leave of it comes from tables over finely spaced speeds, which all cells share.
"""

import dataclasses
import functools
import math

import numpy as np

from tifield._jit.vectors import LANES
from tifield._operation.kernels.curves import CurveTables
from tifield._schema.ambient import Ambient
from tifield._schema.farm import curve_scale
from tifield._schema.turbine import STANDARD_DENSITY
from tifield._sweep.hub_weather import WindArrays
from tifield._sweep.inputs import FarmAndWind
from tifield._wakes import inflow
from tifield._wakes.kernels.contraction import Lookup, free_power, mean_of_shares
from tifield._wakes.power_tables import PowerTables, Rungs

_FINE_STEP, _FINE_ABOVE_RATED = 0.25, 4.0  # m/s
_TI_RUNGS = Rungs(0.2)
_SHEAR_STEP = 0.1  # between tables, where hub heights differ
_HAIR = 1e-6  # m/s


@dataclasses.dataclass(frozen=True)
class EfficiencyTables:
    tables: PowerTables
    """On the fine speeds, at the mean hub height."""
    bins: np.ndarray
    uses_turbulence: bool
    order: np.ndarray
    """The turbines, with those of equal gross power together."""
    first: np.ndarray
    """Where each such class starts in that order."""

    @staticmethod
    def suit(inputs: FarmAndWind[Ambient], is_rans: bool) -> bool:
        """A rule's limits of speed must fall on the tables' speeds, and RANS is solved before any shear is known."""
        stops, variables = inputs.farm.stops, inputs.ambient.variables
        is_mixed = "shear" in variables and np.ptp(inputs.farm.hub_height) > 0
        is_limited = (stops.speed_min > 0).any() or np.isfinite(stops.speed_max).any()
        return not ((is_limited and (is_mixed or "air_density" in variables)) or (is_mixed and is_rans))

    @classmethod
    def of(cls, inputs: FarmAndWind[Ambient], tables: PowerTables, uses_turbulence: bool) -> "EfficiencyTables":
        farm, curves = inputs.farm, tables.solver.curves
        low, high = math.floor(0.85 * farm.cut_in_speed.min()), 1.15 * farm.cut_out_speed.max() + 1
        rated = math.ceil(farm.rated_speed.max() + _FINE_ABOVE_RATED)
        edges = np.concatenate([farm.stops.speed_min[farm.stops.speed_min > 0], farm.stops.speed_max])
        parts = np.arange(low, rated, _FINE_STEP), np.arange(rated, high), edges, edges - _HAIR, edges + _HAIR
        speed = np.unique(np.concatenate(parts))
        if "air_density" in inputs.ambient.variables:
            scale = farm.in_air(np.array(STANDARD_DENSITY)).curve_scale
            solvers = {name: getattr(tables, name).with_curve_scale(scale) for name in ("solver", "wakeless")}
            tables = dataclasses.replace(tables, **solvers)
        traits = curves.kind, curves.cut_in, curves.cut_out, curves.scale, curves.air_density, farm.hub_height
        kind = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(kind, kind="stable")
        first = np.searchsorted(kind[order], np.arange(kind.max() + 2))
        fine = dataclasses.replace(tables, speed=speed[(speed > 0) & (speed < np.inf)])
        return cls(fine, inputs.ambient.speed, uses_turbulence, order, first)

    def means(self, batch: WindArrays, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        tables, cells, each = self.tables, frequency.shape[-1], self.order[self.first[:-1]]
        curves, height = tables.wakeless.without_stops().curves, tables.solver.height
        speed_up = inflow.speed_up(batch, np.append(height[each], height.mean()))
        speed = np.nan_to_num(
            self.bins[:, None] * np.broadcast_to(speed_up, (each.size + 1, *speed_up.shape[1:3], cells))
        )
        scale, read_at = np.broadcast_to(curves.scale[each, None], (each.size, cells)), speed[-1]
        if "air_density" in batch:
            density = np.nan_to_num(batch["air_density"][0, 0, 0].astype(float), nan=STANDARD_DENSITY)
            scale = np.broadcast_to(curve_scale(density, curves.air_density[each, None]), scale.shape)
            read_at = read_at * curve_scale(density, np.array(STANDARD_DENSITY))
        gross = _gross_power(curves, each, speed[:-1], scale)
        at_speed = np.minimum(
            np.interp(read_at, tables.speed, np.arange(tables.speed.size)), tables.speed.size - 1 - 1e-9
        )
        ti = batch["sigma"][0] / np.where(gross.any(axis=0), speed[-1], np.nan)
        ti = np.broadcast_to(ti if self.uses_turbulence else np.nan, frequency.shape[1:])

        shear = np.zeros((1, 1))
        if "shear" in batch and np.ptp(height) > 0:
            shear = np.nan_to_num(batch["shear"][0, :, 0].astype(float)) / _SHEAR_STEP
        found = np.zeros((2, cells, self.order.size))
        for number in range(math.floor(shear.min()), math.ceil(shear.max()) + 1):
            weight = frequency[0] * np.maximum(1 - np.abs(shear - number), 0)[:, None]
            for out, waked in zip(
                found, (True, False)[: 1 + bool(tables.solver.curves.stops.direction.size)], strict=False
            ):
                rung, stack = self._shares(number * _SHEAR_STEP, ti, waked)
                mean_of_shares(Lookup(weight, at_speed, rung, gross, self.first), stack, out)
        rose = frequency[0] if gross.shape[1] > 1 else frequency[0].sum(axis=0, keepdims=True)
        whole = np.repeat(np.einsum("jsc,kjsc->kc", rose, gross), np.diff(self.first), axis=0)
        back = np.argsort(self.order)
        unwaked = found[1].T if tables.solver.curves.stops.direction.size else whole
        return whole[back], unwaked[back], found[0].T[back]

    def _shares(self, shear: float, ti: np.ndarray, waked: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each bin's rung, and the stack of tables."""
        tables, height = self.tables, self.tables.solver.height
        free = tables.speed * ((height / height.mean()) ** shear)[None, :, None]
        share_of = functools.partial(
            self._of_gross, tables.remembered(("gross", shear), lambda: tables.unwaked(free, stops=False))
        )
        if waked and tables.rungs is not None and tables.solved is not None:
            return tables.rungs.position(ti), tables.remembered(
                "shares", lambda: np.array([share_of(one) for one in tables.solved])
            )  # type: ignore[union-attr]
        if waked and self.uses_turbulence:
            return tables.ladder(
                ti, _TI_RUNGS, shear, lambda at: share_of(tables.waked(free, at * tables.speed[None, None]))
            )

        def one_table() -> np.ndarray:
            return share_of(
                tables.waked(free, np.full((1, 1, 1), np.nan)) if waked else tables.unwaked(free, stops=True)
            )[None]

        return np.zeros(ti.shape), tables.remembered((waked, shear), one_table)

    def _of_gross(self, gross: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Where there is no gross power, the share of the nearest speed that has some."""
        gives, index = gross[0] > 0, np.arange(len(gross[0]))[:, None]
        nearest = np.clip(index, gives.argmax(axis=0), len(gives) - 1 - gives[::-1].argmax(axis=0))
        share = np.divide(power, gross, out=np.ones(power.shape), where=gross > 0)
        return np.take_along_axis(share, nearest[None], axis=1)[..., self.order]


def _gross_power(curves: CurveTables, turbine: np.ndarray, speed: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Class × sector × speed × cell, from speeds of that shape and scales over class × cell."""
    by_cell = np.moveaxis(speed, -1, 1).reshape(*scale.shape, -1)
    padded = np.zeros((*scale.shape, -(-by_cell.shape[-1] // LANES) * LANES))
    padded[..., : by_cell.shape[-1]] = by_cell
    free_power(curves._replace(scale=curves.scale.copy()), turbine, scale, padded)
    return np.moveaxis(padded[..., : by_cell.shape[-1]].reshape(*scale.shape, *speed.shape[1:3]), 1, -1)
