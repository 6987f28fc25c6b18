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
    """The power deficit by ``position`` in the rows along a direction, against their first (Hansen et al., 3.3).

    A turbine counts when it runs, and so do all ahead of it and all that wake it within the sector. All rows are
    pooled, and a gap in one keeps its position.

    Parameters
    ----------
    direction, width
        The centre and the whole width of the sector, in degrees.
    speed_range, by
        As in `pair_deficit`.
    rows
        ``"all"`` that the layout has along the direction; the ``"inner"`` ones, without the two at the edges; or a
        list of names for each row, from the front. By default the inner ones of more than four, and otherwise all.
    row_length
        Use the first so many turbines of each row, and no row with fewer, so that the same rows stand behind every
        position. The paper's diagonals have 7.
    stationary
        Use a record only if the one before is in the same case of direction and speed.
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
        records.assumptions.append(warn("The rows are spaced unlike, but are pooled. Choose like ones with rows=."))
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
    """The mean power of the turbines over that of the unwaked ones, by whole degree of direction (Hansen et al., 3.4).

    Powers are shares of rated power. A record counts if `min_running` of the turbines with SCADA run. Each turbine's
    own mean leaves out the records in which it stands, or one that wakes it, so the result is that of the whole farm
    running. The other arguments are those of `pair_deficit`.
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
            f"In {np.count_nonzero(np.max(doubtful, axis=0))} directions, up to {worst:.0%} of the turbines always "
            "stand or lie behind one that does, so the efficiency there is that of a farm with stops. Give more "
            "records, or a wider speed_range."
        )
        records.assumptions.append(warn(note) if worst > _MOST_DOUBTFUL else note)
    return measured(
        "Farm efficiency", found, {"direction": ("direction", centres)} | groups, records.assumptions, window=width
    )
