"""Power along the rows of a farm, and of the farm as a whole."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, require_choice, require_count, warn
from tifield._units import number, number_within
from tifield.measure._geometry import link_between, rows_along, unwaked_directions, whole_degrees
from tifield.measure._pair_deficit import LEAST_POWER, WRONG_NORTH, window_sums
from tifield.measure._records import Records, follows, shaped, size_of
from tifield.measure._statistics import measured, statistics, sums_by_bin, turn
from tifield.measure._stops import Standstills
from tifield.typing import Names, Quantity

_WIDEST_GAP = 25.0  # diameters
_MOST_DOUBTFUL = 0.05  # of the turbines


def row_deficit(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    *,
    direction: Quantity,
    width: Quantity = 30,
    speed_range: Quantity = (7.5, 8.5),
    by: Names | None = None,
    rows: Sequence[Sequence[str]] | Literal["all", "inner"] | None = None,
    row_length: int | None = None,
    stationary: bool = True,
    min_count: int = 10,
) -> xr.Dataset:
    """The measured power deficit at each position in the rows of turbines that lie along a wind direction.

    The deficit is 1 − P / P1, where P1 is the power of the row's first turbine. A turbine's record counts if it runs,
    and so do all turbines ahead of it and all that wake it within the sector. All rows are pooled. A gap in a row keeps
    its position.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power`.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    direction
        The wind direction along the rows in degrees, which is the centre of the sector.
    width
        The whole width of the sector, from 0.5 to 360 degrees.
    speed_range
        The lowest and the highest free wind speed in m/s. The highest is included, and the lowest is not.
    by
        Splits the records into groups, and adds their dimension to the result: `"speed"` (bins of 2 m/s from 3 to
        13 m/s), `"ti"` (bins of 0.02 up to 0.2, from the free stream's `sigma`), or labels as in `climate_from_series`,
        such as stability classes. None pools all records.
    rows
        `"all"` takes every row that the layout has along the direction, and `"inner"` leaves out the two at the edges.
        Or give a list of turbine names for each row, from the front. None takes the inner rows if there are more than
        four, and otherwise all.
    row_length
        Use only this many turbines from the front of each row, and no row with fewer, so that every position rests on
        the same rows. The paper's diagonals have 7. None takes the whole rows.
    stationary
        Whether to use a record only if the one before it is in the same sector and range of wind speeds.
    min_count
        The least number of records in a bin. A bin with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        `power_deficit` as a fraction, with its `_std`, `_error` and `count`, over `position`, which counts from 1. The
        coordinate `distance` is the mean distance from the first turbine in rotor diameters. The attribute `rows` names
        the turbines that were used.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, section 3.3.
    """
    require_count("min_count", min_count, 2)
    records, centre = Records.of(farm, scada, free), number(direction, "degree", "direction") % 360
    half, (group, groups) = number_within(width, "degree", "width", 0.5, 360) / 2, records.groups(by)
    lines = _chosen_rows(records, centre, rows)
    if not lines or min(map(len, lines)) < 2:
        raise InputError(
            f"direction: no row of two or more turbines lies along {centre:g}°. Choose another, or give rows=."
        )
    if row_length is not None:
        require_count("row_length", row_length, 2, max(map(len, lines)))
        lines = [line[:row_length] for line in lines if len(line) >= row_length]
    used = (
        records.within(speed_range) & (np.abs(turn(records.ambient("wind_direction") - centre)) <= half) & (group >= 0)
    )
    if stationary:
        used &= np.roll(used, 1) & follows(records.time)
    distances = [np.array([link_between(records.farm, line[0], index)[0] for index in line]) for line in lines]
    positions = _positions(distances)
    length, power, at = max(own[-1] for own in positions) + 1, records.by_turbine("power"), np.flatnonzero(used)
    sums, distance = np.zeros((3, size_of(groups) * length)), np.full((len(lines), length), np.nan)
    stops = Standstills.of(records).at(at)
    for row, line in enumerate(lines):
        front = records.load(line[0], power[line[0]][at], line[-1])
        front = np.where((front > LEAST_POWER) & ~stops.ahead_of(line[0], centre, half), front, np.nan)
        for position, index in zip(positions[row], line, strict=True):
            own = records.load(index, power[index][at], line[-1])
            front = np.where(own > 0, front, np.nan)
            deficit = np.where(stops.ahead_of(index, centre, half), np.nan, 1 - own / front)
            sums += sums_by_bin(deficit, group[at] * length + position, sums.shape[1])
        distance[row, positions[row]] = distances[row]
    distance = np.ma.masked_invalid(distance)
    if distance.ptp(axis=0).max() > min(own[1] for own in distances) / 2:
        records.assumptions.append(
            warn("The rows differ in their spacing, but are pooled. Choose rows of one spacing with rows=.")
        )
    count, total = sums[:2, 1::length].sum(axis=1)
    if count >= min_count and total < 0:
        records.assumptions.append(warn(f"The second turbines give more power than the first, {WRONG_NORTH}"))
    found = statistics("power_deficit", (*groups, "position"), shaped(sums, groups), min_count)
    coords = {
        "position": ("position", np.arange(1, length + 1)),
        "distance": ("position", distance.mean(axis=0).filled(np.nan)),
    }
    named = "\n".join(", ".join(records.farm.names[line]) for line in lines)
    settings = {"rows": named, "sector_centre": centre, "sector_width": 2 * half}
    return measured("Power deficit along rows", found, coords | groups, records.assumptions, **settings)


def _positions(distances: list[np.ndarray]) -> list[np.ndarray]:
    """From 0. A step of twice the rows' usual one is a gap."""
    usual = np.quantile(np.abs(np.concatenate([np.diff(own) for own in distances])), 0.5, method="lower") or 1
    steps = [np.maximum(np.floor(np.diff(own) / usual + 0.25), 1).astype(int) for own in distances]
    return [np.append(0, own.cumsum()) for own in steps]


def _chosen_rows(records: Records, direction: float, choice: Any) -> list[list[int]]:
    if isinstance(choice, str):
        require_choice("rows", choice, ("all", "inner"))
    elif choice is not None:
        choice = list(choice) if np.iterable(choice) else [choice]
        if any(isinstance(row, str) or not np.iterable(row) for row in choice):
            raise InputError("rows: needs a list of names for each row, as in [['T1', 'T2']]; or 'all' or 'inner'.")
        return [[records.index(name, "rows") for name in row] for row in choice]
    rows, plane = rows_along(records.farm, direction, _WIDEST_GAP), records.farm.places.on_plane()
    across = plane @ [np.cos(np.radians(direction)), -np.sin(np.radians(direction))]
    rows.sort(key=lambda row: across[row[0]])
    if choice == "inner" and 0 < len(rows) < 3:
        raise InputError(f"rows: none of the {len(rows)} along {direction:g}° is an inner one. Give rows='all'.")
    return rows[1:-1] if choice == "inner" or (choice is None and len(rows) > 4) else rows


def _window_means(values: np.ndarray, used: np.ndarray, direction: np.ndarray, width: float) -> np.ndarray:
    """Turbine × whole degree, from turbine × record."""
    order = np.argsort(direction)
    turns, ends = np.divmod(np.arange(360.0) + np.array([[-width], [width]]) / 2, 360)
    (low, high), sums = (direction[order].searchsorted(side) for side in ends), []
    for part in (used, np.where(used, values, 0)):
        running = np.insert(part[:, order].cumsum(axis=1), 0, 0, axis=1)
        sums.append(running[:, high] - running[:, low] + (turns[1] - turns[0]) * running[:, -1:])
    return sums[1] / np.where(sums[0] > 0, sums[0], np.nan)


def farm_efficiency(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    *,
    speed_range: Quantity = (7.5, 8.5),
    by: Names | None = None,
    window: Quantity = 5,
    min_running: float = 0.9,
    min_count: int = 10,
) -> xr.Dataset:
    """The measured efficiency of a wind farm, by whole degree of wind direction.

    The efficiency is the mean power of all turbines over that of the unwaked ones, with each power as a share of rated
    power. A turbine's mean leaves out the records in which it is stopped, or a turbine that wakes it is. The result is
    thus that of the whole farm running.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `power`.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    speed_range
        The lowest and the highest free wind speed in m/s. The highest is included, and the lowest is not.
    by
        Splits the records into groups, and adds their dimension to the result: `"speed"` (bins of 2 m/s from 3 to
        13 m/s), `"ti"` (bins of 0.02 up to 0.2, from the free stream's `sigma`), or labels as in `climate_from_series`,
        such as stability classes. None pools all records.
    window
        The width of the moving window of wind direction, from 0.5 to 360 degrees.
    min_running
        The least share of the turbines with SCADA that must run for a record to count, from 0 to 1.
    min_count
        The least number of records in a window. A window with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        `efficiency` as a fraction, with its `_std`, `_error` and `count`, over `direction` from 0 to 359°.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, section 3.4.
    """
    require_count("min_count", min_count, 2)
    records, width = Records.of(farm, scada, free), number_within(window, "degree", "window", 0.5, 360)
    least, (group, groups) = number_within(min_running, "1", "min_running", 0, 1), records.groups(by)
    at = np.flatnonzero(records.within(speed_range) & ~np.isnan(records.ambient("wind_direction")))
    direction = records.ambient("wind_direction")[at] % 360
    rows = {index: row for index, row in enumerate(records.by_turbine("power")) if (row > 0).any()}
    if not rows:
        raise InputError("scada: has no power above 0. Check its columns.")
    power = np.array([records.load(index, row[at], min(rows)) for index, row in rows.items()])
    running = power > 0
    ahead = running & unwaked_directions(records.farm)[list(rows)][:, whole_degrees(direction)]
    mean, reference = (
        np.where(part, power, 0).sum(axis=0) / np.maximum(part.sum(axis=0), 1) for part in (running, ahead)
    )
    used = (reference > LEAST_POWER) & (running.sum(axis=0) >= least * len(rows))
    centres, parts, means, doubtful = np.arange(360.0), [], [], []
    stops = Standstills.of(records).at(at)
    is_whole = running & ~np.array([stops.ahead_of(index, direction, width) for index in rows])
    for label in range(size_of(groups)):
        own = np.flatnonzero(used & (group[at] == label))
        round_the_circle = np.concatenate([direction[own] + whole for whole in (-360, 0, 360)])
        parts.append(window_sums(np.tile(mean[own] / reference[own], 3), round_the_circle, centres, width))
        ratio = power[:, own] / reference[own]
        whole, any_time = (_window_means(ratio, part[:, own], direction[own], width) for part in (is_whole, running))
        means.append(np.ma.masked_invalid(np.where(np.isnan(whole), any_time, whole)).mean(axis=0).filled(np.nan))
        doubtful.append(np.isnan(whole).mean(axis=0) * (parts[-1][0] >= min_count))
    found = statistics("efficiency", (*groups, "direction"), shaped(np.hstack(parts), groups), min_count)
    efficiency = found["efficiency"]
    efficiency.data = np.where(efficiency.isnull(), np.nan, np.reshape(means, efficiency.shape))
    if (worst := np.max(doubtful)) > 0:
        note = (
            f"In {np.count_nonzero(np.max(doubtful, axis=0))} wind directions, up to {worst:.0%} of the turbines are "
            "always stopped or behind one that is, so the efficiency there is that of a farm with stopped turbines. "
            "Give more records, or a wider speed_range."
        )
        records.assumptions.append(warn(note) if worst > _MOST_DOUBTFUL else note)
    return measured(
        "Farm efficiency", found, {"direction": ("direction", centres)} | groups, records.assumptions, window=width
    )
