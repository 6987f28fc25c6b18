"""What was measured in each wake, as sums by period; and what a model gives for the same conditions."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._jit.formulas import compiled_formula
from tifield._turbulence import added_by_link
from tifield._wakes import wake_flow
from tifield.measure._geometry import Case, wake_cases
from tifield.measure._pair_deficit import LEAST_POWER, WRONG_NORTH
from tifield.measure._records import Records
from tifield.measure._statistics import periods, sums_by_bin, turn
from tifield.measure._stops import Standstills
from tifield.models import DeficitModel, TurbulenceModel

SPEEDS = np.arange(5.0, 16)
_HALF_SECTOR, _WIDEST_GAP, _MOST_WAKES = 7.5, 12.0, 4
_POWER_SPEEDS, _POWER_STEP, _POWER_SECTORS = 6, 5.0, 7  # 5 to 10 m/s, within 17.5° of the line
_MOST_POWER_CASES, _LEAST_DIP = 24, 0.4


@dataclass(frozen=True)
class Samples:
    records: Records
    cases: list[Case]
    sums: np.ndarray
    """Count, sum and sum of squares × period × case × bin."""
    speed: np.ndarray
    ti: np.ndarray
    direction: np.ndarray
    """The mean ambient conditions, case × bin."""

    def added_turbulence(self, model: TurbulenceModel, superposition: str) -> np.ndarray:
        """The rise in intensity (Gerke et al., eqs. 5 and 7), with each rotor's thrust at the free speed."""
        case = np.repeat(np.arange(len(self.cases)), [len(one.sources) for one in self.cases])
        source, distance = (np.concatenate([one[part] for one in self.cases]) for part in (1, 2))
        speed, ti = np.nan_to_num(self.speed, nan=10)[case], np.nan_to_num(self.ti, nan=0.1)[case]
        state = np.stack([self.records.farm.thrust_at(speed, source), ti, speed, ti], axis=1)
        added, square = np.zeros((case.size, 1, speed.shape[1])), np.zeros(self.ti.shape)
        added_by_link(compiled_formula(model, "added_ti"), distance, state, added)
        (np.add if superposition == "root_sum_square" else np.maximum).at(square, case, added[:, 0] ** 2)
        return np.sqrt(self.ti**2 + square) - self.ti

    def power_deficit(self, model: DeficitModel, used: np.ndarray, direction_std: float) -> np.ndarray:
        """Of the `used` bins, from the flow through the whole farm."""
        values = {"wind_speed": self.speed, "wind_direction": self.direction, "sigma": self.ti * self.speed}
        series = xr.Dataset({name: ("time", part[used]) for name, part in values.items()})
        farm = self.records.farm.dataset.drop_dims("rule", errors="ignore")
        flow = wake_flow(farm, series, deficit=model, direction_std=direction_std)
        power, case = flow.power.transpose("turbine", "time").values / self.records.rated[:, None], np.nonzero(used)[0]
        back, front = np.array([(one.target, one.sources[-1]) for one in self.cases])[case].T
        return 1 - power[back, np.arange(case.size)] / np.maximum(power[front, np.arange(case.size)], 1e-9)


def samples_of(records: Records, quantity: str) -> Samples:
    """`quantity` is the rise in intensity relative to the "local" or the "free" speed, or the deficit of "power"."""
    of_power = quantity == "power"
    cases = wake_cases(records.farm, _WIDEST_GAP, 1 if of_power else _MOST_WAKES)
    cases = [case for case in cases if records.is_alike(case.target, case.sources[-1])]
    dips = np.zeros(2)  # the measured deficits, and what they would be at the usual 2 / distance
    direction, speed, sigma = (
        records.ambient("wind_direction"),
        records.by_turbine("wind_speed"),
        records.by_turbine("sigma"),
    )
    power = records.by_turbine("power") if of_power or "power" in records.scada else speed
    stops = Standstills.of(records)
    period, count = periods(records.time, ~np.isnan(direction))
    sectors, speeds = (_POWER_SECTORS, _POWER_SPEEDS) if of_power else (1, SPEEDS.size)
    half, size = (_POWER_STEP * _POWER_SECTORS / 2 if of_power else _HALF_SECTOR), sectors * speeds
    sums, ambient = np.zeros((3, count, len(cases), size)), np.zeros((3, len(cases), size))
    for number, (target, sources, distances, bearing) in enumerate(cases):
        at, front = np.flatnonzero(np.abs(turn(direction - bearing)) < half), sources[-1]
        for turbine in (target, *sources):
            at = at[(power[turbine][at] > 0) & (speed[turbine][at] > 0) & (sigma[turbine][at] > 0)]
        # The flow model runs every turbine, also those beside the line.
        near, seen = stops.at(at), direction[at] if of_power else bearing
        margin = _POWER_STEP if of_power else _HALF_SECTOR
        at = at[~(near.ahead_of(target, seen, margin) | near.ahead_of(front, seen, margin))]
        # The upwind turbine's own speed would sort its errors into the bins, and so into the ratio.
        free = (records.ambient("wind_speed") if of_power else speed[front])[at]
        wanted = (free >= SPEEDS[0] - 0.5) & (free < SPEEDS[speeds - 1] + 0.5)
        if of_power:
            wanted &= power[front][at] > LEAST_POWER * records.rated[front]
        at, free = at[wanted], free[wanted]
        angle, ti = turn(direction[at] - bearing), sigma[front][at] / speed[front][at]
        partial = at[(np.abs(angle) < _HALF_SECTOR) & (free < 10)]
        dips += (
            (1 - np.minimum(power[target][partial] / power[front][partial], 2)).sum(),
            partial.size * 2 / distances[0],
        )
        if of_power:
            value = 1 - power[target][at] / power[front][at]
        else:
            value = sigma[target][at] / (speed[target][at] if quantity == "local" else free) - ti
        index = np.floor(free - SPEEDS[0] + 0.5).astype(int) * sectors + ((angle + half) * sectors / (2 * half)).astype(
            int
        )
        sums[:, :, number] = sums_by_bin(value, period[at] * size + index, count * size).reshape(3, count, size)
        total = sums[0, :, number].sum(axis=0)
        ambient[:, number] = [
            np.bincount(index, part, size) / np.where(total > 0, total, np.nan) for part in (free, ti, bearing + angle)
        ]
    amount = sums[0].sum(axis=(0, 2))
    kept = np.sort(
        np.argsort(-amount, kind="stable")[
            : min(np.count_nonzero(amount), _MOST_POWER_CASES if of_power else amount.size)
        ]
    )
    if not kept.size:
        raise InputError(
            f"scada: has no records of a turbine right behind one of its type, within {_WIDEST_GAP:g} rotor diameters, "
            "with both running and the first in the free stream. Check the north of the vanes, or give more records."
        )
    if power is not speed and dips[0] < _LEAST_DIP * dips[1]:
        found = f"Turbines right behind others show only {max(dips[0], 0) / dips[1]:.0%} of the usual power deficit"
        records.assumptions.append(warn(f"{found}, {WRONG_NORTH}"))
    return Samples(records, [cases[index] for index in kept], sums[:, :, kept], *ambient[:, kept])
