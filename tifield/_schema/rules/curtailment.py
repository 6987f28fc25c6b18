"""Sector management: rules that stop a turbine, or run it in a reduced mode, in some directions and speeds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._schema.rules.mode_curves import (
    MODE_CURVES,
    bare,
    checked_modes,
    curves_on,
    misfits,
    mode_name,
    with_knots_of,
)
from tifield._schema.rules.rule_headings import is_note, meaning_of, means_a_stop, objection_to
from tifield._schema.turbine import CURVES, MOST_THRUST, NUMBERS
from tifield._schema.variables import TABLE, described
from tifield._units import has_unit, magnitude
from tifield.typing import Table

READ_RULES = "Rules from a file"
"""The title of a table whose notes a farm takes on. Those of a plan are on its own verdict, and stay behind."""
_COLUMNS = ("direction_from", "direction_to", "speed_min", "speed_max", "power_max")
_VARIABLES = tuple(f"curtail_{column}" for column in _COLUMNS)
_KNOWN = ("turbine", *_COLUMNS, "mode")
_LEAST_BARE_CAP = 0.005  # of the peak power. A cap in kW that is taken for W is 0.001 of it or less.


class Stops(NamedTuple):
    """All rules, sorted by turbine. Those of turbine t are ``first[t]`` up to ``first[t + 1]``."""

    first: np.ndarray
    direction: np.ndarray
    width: np.ndarray
    speed_min: np.ndarray
    speed_max: np.ndarray
    power_max: np.ndarray
    """In W: 0 for a stop, and infinite for a mode with no cap."""
    curve: np.ndarray
    """The one of `curves` that the turbine switches to, or −1."""
    curves: np.ndarray
    """Mode × thrust coefficient and power × the farm's knots."""
    has_modes: bool
    """Whether a rule may be other than a stop."""

    def plus(self, turbine: np.ndarray, *columns: Any) -> "Stops":
        """With more rules for these turbines. `columns` are the fields from `direction` to `curve`."""
        count = self.first.size - 1
        owner = np.append(np.repeat(np.arange(count), np.diff(self.first)), turbine)
        order = np.argsort(owner, kind="stable")
        joined = {
            name: np.append(getattr(self, name), np.broadcast_to(new, turbine.shape))[order]
            for name, new in zip(self._fields[1:7], columns, strict=True)
        }
        return self._replace(first=np.searchsorted(owner[order], np.arange(count + 1)), **joined)  # type: ignore[arg-type]


class _Rules(NamedTuple):
    """By rule, as a farm stores them."""

    owner: np.ndarray
    values: np.ndarray
    """Rule × column."""
    mode: np.ndarray
    curves: np.ndarray
    """Of the rules that have a mode."""


def curtail(farm: xr.Dataset, rules: Table, *, modes: Mapping[str, xr.Dataset] | None = None) -> xr.Dataset:
    """Apply wind sector management: rules that stop or reduce turbines in some wind directions and wind speeds.

    The rules act on every result of the farm that comes back. Rules that the farm has already are kept.

    A stopped turbine gives no power, causes the wake of its idle thrust, and counts only the ambient turbulence for
    itself. A turbine in a reduced mode causes the wake of that mode, and still counts the wakes that it stands in.
    Where rules overlap, the stricter one holds: a stop, or else the mode with the least power under the lowest cap.

    Under a power cap, the thrust follows one-dimensional momentum theory. The thrust coefficient Ct = 4a(1 − a) is
    taken at the axial induction a at which the power coefficient Cp = 4a(1 − a)² has fallen as much as the power.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    rules
        A table with one rule to a row: a DataFrame, its columns by name, or its rows as mappings. A rule is a stop
        unless it has a `power_max` above 0 or a `mode`. The columns are:

        - `turbine`: the turbine's name.
        - `direction_from`, `direction_to`: the sector in degrees, clockwise from the first up to, but without, the
          second. It may cross north, and 0 to 360 is every wind direction.
        - `speed_min`, `speed_max` (optional): free-stream wind speeds at hub height in m/s, both included. An empty
          cell is no limit.
        - `power_max` (optional): a cap on the power, in W or as text such as `"1.5 MW"`.
        - `mode` (optional): the name of one of `modes`.

        Any other column that could limit a rule is refused, and the rest are named in the attribute `assumptions`.
    modes
        Reduced modes by name, each a turbine type with the turbine's own rotor diameter and air density. Their power
        and thrust curves are used, and the farm stores them. Cut-in and cut-out stay the turbine's own. None is for
        rules that name no mode.

    Returns
    -------
    xarray.Dataset
        A new farm with the rules over turbine × rule: `curtail_direction_from` and `curtail_direction_to` (degrees),
        and `curtail_speed_min` and `curtail_speed_max` (m/s). Caps add `curtail_power_max` (W). Modes add
        `curtail_mode`, with `curtail_power` (W) and `curtail_thrust_coefficient` over turbine × rule × speed.

    Examples
    --------
    >>> import pandas as pd, tifield
    >>> farm, _ = tifield.datasets.horns_rev()
    >>> rules = pd.DataFrame({"turbine": ["T1"], "direction_from": [340], "direction_to": [50]})
    >>> curtail(farm, rules).curtail_direction_to.sel(turbine="T1").item()
    50.0
    """
    if not isinstance(farm, xr.Dataset) or "turbine" not in farm.dims:
        raise InputError("farm: needs a Dataset over 'turbine'. Build it with wind_farm().")
    table, types = _as_table(rules), checked_modes(modes)
    if table.empty:
        return farm.copy()
    if missing := [name for name in ("speed", *NUMBERS, *CURVES) if name not in farm.variables]:
        raise InputError(f"farm: has no {listed(missing)}. Build it with wind_farm().")
    notes = [*(assumptions_of(table) if table.attrs.get("title") == READ_RULES else ()), *_unread_columns(table)]
    names = pd.Index([str(name) for name in farm.turbine.values])
    given = np.array([str(name) for name in table["turbine"]])
    owner = names.get_indexer(given)
    if (owner < 0).any():
        raise InputError(
            f"rules: the farm has no turbine {listed(np.unique(given[owner < 0]))}. It has {listed(names)}."
        )
    new = np.full((len(table), len(_COLUMNS)), np.nan)
    for index, (column, variable) in enumerate(zip(_COLUMNS[:-1], _VARIABLES, strict=False)):
        if column in table:
            new[:, index] = magnitude(table[column], TABLE[variable].units, f"rules: {column}")
    if "power_max" in table:
        new[:, -1] = _caps(table["power_max"], bare(farm, "power", "turbine", "speed").max(axis=1)[owner], given, notes)
    mode = np.array([mode_name(cell) for cell in table.get("mode", [""] * len(table))])
    _check(new, mode, given)
    _check_modes(farm, _Rules(owner, new, mode, np.zeros(0)), types, given)
    new[np.isin(new[:, -1], (0, np.inf)), -1] = np.nan  # a stop, or a mode with no cap, is stored in one way

    used = {name: kind for name, kind in types.items() if name in mode}
    notes += assumptions_of(*used.values())
    farm = with_knots_of(farm, list(used.values()))
    on_knots = {name: curves_on(farm, kind) for name, kind in used.items()}
    curves = np.reshape([on_knots[name] for name in mode[mode != ""]], (-1, 2, farm.sizes["speed"]))
    joined = map(np.concatenate, zip(_stored_rules(farm), (owner, new, mode, curves), strict=True))
    managed = farm.drop_dims("rule", errors="ignore").assign(_variables(_Rules(*joined), names.size))
    if notes:
        managed = with_notes(managed, [*assumptions_of(farm), *notes])
    return managed


def _variables(rules: _Rules, turbines: int) -> dict[str, xr.Variable]:
    """Caps and modes have variables only if there are any."""
    slot, dims = pd.Series(rules.owner).groupby(rules.owner).cumcount().to_numpy(), ("turbine", "rule")
    stored = np.full((len(_COLUMNS), turbines, slot.max() + 1), np.nan)
    stored[:, rules.owner, slot] = rules.values.T
    names = _VARIABLES[:-1] if np.isnan(stored[-1]).all() else _VARIABLES
    variables = {name: described(name, dims, part) for name, part in zip(names, stored, strict=False)}
    if (switches := rules.mode != "").any():
        mode = np.zeros(stored.shape[1:], rules.mode.dtype)
        curves = np.full((*mode.shape, *rules.curves.shape[1:]), np.nan)
        mode[rules.owner, slot], curves[rules.owner[switches], slot[switches]] = rules.mode, rules.curves
        variables["curtail_mode"] = described("curtail_mode", dims, mode)
        variables |= {name: described(name, (*dims, "speed"), curves[:, :, n]) for n, name in enumerate(MODE_CURVES)}
    return variables


def _caps(column: pd.Series, peak: np.ndarray, names: np.ndarray, notes: list[str]) -> np.ndarray:
    cells = [None if means_a_stop(cell) else cell for cell in column]
    if any(isinstance(cell, bool | np.bool_) for cell in cells):
        raise InputError("rules: power_max holds True or False. Give a power, or 0 for a stop.")
    caps = magnitude(cells, "W", "rules: power_max")
    if (slips := (caps > 0) & (caps < _LEAST_BARE_CAP * peak) & [not has_unit(cell) for cell in cells]).any():
        row = slips.argmax()
        raise InputError(
            f"rules: row {row} ({names[row]}) has a power_max of {caps[row]:g} W, on a turbine of "
            f"{peak[row] / 1000:,g} kW. Bare numbers are W: if these are kW or MW, convert them or state the unit. For "
            "a stop, write 0."
        )
    if (idle := caps >= peak).any():
        notes.append(f"rules: a power_max of {listed(np.unique(names[idle]))} is no less than the peak power.")
    if ((caps > 0) & ~idle).any():
        notes.append("rules: the thrust under a power_max is that of momentum theory, not the maker's.")
    return caps


def _check_modes(farm: xr.Dataset, rules: _Rules, types: dict[str, xr.Dataset], names: np.ndarray) -> None:
    for name in dict.fromkeys(rules.mode[rules.mode != ""].tolist()):
        rows = np.flatnonzero(rules.mode == name)
        if name not in types:
            fix = f"Give its curves, as in modes={{{name!r}: turbine}}, or a power_max in its place."
            raise InputError(f"rules: in row {rows[0]} ({names[rows[0]]}), the mode {name!r} is unknown. {fix}")
        for fault, found in misfits(farm, types[name], rules.owner[rows], *rules.values[rows, 2:4].T).items():
            if found.any():
                row = rows[found.argmax()]
                raise InputError(f"rules: in row {row} ({names[row]}), the mode {name!r} {fault}.")


def _as_table(rules: Any) -> pd.DataFrame:
    needed = ("turbine", *_COLUMNS[:2])
    wanted = (
        f"Give a DataFrame with the columns {listed(needed)}, and speed_min, speed_max and power_max if you need them."
    )
    try:
        table = pd.DataFrame(rules)
    except (TypeError, ValueError) as error:
        raise InputError(f"rules: is not a table. {wanted}") from error
    table.attrs = dict(getattr(rules, "attrs", {}))
    if table.columns.has_duplicates:
        raise InputError(f"rules: has the column {table.columns[table.columns.duplicated()][0]} twice. Keep one.")
    meant = {column: meaning_of(column) for column in table if column not in _KNOWN}
    if renames := {column: name for column, name in meant.items() if name and name not in table}:
        fix = f"If it is {listed(renames.values())}, give rules.rename(columns={renames}), in m/s and W."
        raise InputError(f"rules: the column {listed(renames)} is unknown. {fix}")
    if len(table) and (missing := [column for column in needed if column not in table]):
        raise InputError(f"rules: has no column {listed(missing)}. {wanted}")
    return table


def _unread_columns(table: pd.DataFrame) -> list[str]:
    """What to record of the columns that are no part of a rule."""
    unread = [column for column in table if column not in _KNOWN]
    for column in unread:
        if objection := objection_to(column, set(map(str, table[column]))):
            raise InputError(f"rules: {objection}")
    if not unread:
        return []
    text = f"rules: these columns are not used: {listed(map(repr, unread), most=20)}."
    text += "" if "power_max" in table or "mode" in table else " Each rule is a full stop."
    return [text if all(map(is_note, unread)) else warn(text)]


def _check(rules: np.ndarray, mode: np.ndarray, names: np.ndarray) -> None:
    start, end, low, high, cap = rules.T
    faults = {
        "has no direction. Give direction_from and direction_to": ~np.isfinite(start + end),
        "has a direction beyond ±360°. Give degrees clockwise from north": np.maximum(abs(start), abs(end)) > 360,
        "starts where it ends. For every direction, write 0 and 360": start == end,
        "has a negative wind speed. Give 0 or more": (low < 0) | (high < 0),
        "has speed_min above speed_max. Swap them": low > high,
        "has a negative power_max. Give 0 for a stop, or more": cap < 0,
        "has an infinite power_max and no mode, so it does nothing. Remove it": (cap == np.inf) & (mode == ""),
        "has a mode, and a power_max of 0, which is a stop. Empty one of them": (cap == 0) & (mode != ""),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"rules: row {rows.argmax()} ({names[rows.argmax()]}) {fault}.")


def _stored_rules(farm: xr.Dataset) -> _Rules:
    dims, no_curves = ("turbine", "rule"), np.zeros((0, 2, farm.sizes["speed"]))
    present = [name for name in (*_VARIABLES, "curtail_mode") if name in farm.variables]
    if not present:
        return _Rules(np.zeros(0, np.int64), np.zeros((0, len(_COLUMNS))), np.zeros(0, str), no_curves)
    if set(_VARIABLES[:-1]) - set(present) or any(set(farm.variables[name].dims) != set(dims) for name in present):
        raise InputError(f"farm: its rules need all of {listed(_VARIABLES[:-1])} over turbine and rule. Use curtail().")
    empty = np.full([farm.sizes[dim] for dim in dims], np.nan)
    stored = np.stack([bare(farm, name, *dims) if name in present else empty for name in _VARIABLES], axis=-1)
    used = ~np.isnan(stored).all(axis=-1)
    owner, mode, curves = np.nonzero(used)[0], np.zeros(used.sum(), str), no_curves
    if "curtail_mode" in present:
        mode = np.array([mode_name(cell) for cell in farm.variables["curtail_mode"].transpose(*dims).values[used]], str)
    names = farm.variables["turbine"].values[owner]
    _check(stored[used], mode, names)
    if (switches := mode != "").any():
        if is_whole := all(name in farm.variables for name in MODE_CURVES):
            curves = np.stack([bare(farm, name, *dims, "speed")[used][switches] for name in MODE_CURVES], axis=1)
        if not (is_whole and np.isfinite(curves).all() and curves.min() >= 0 and curves[:, 0].max() <= MOST_THRUST):
            raise InputError(
                f"farm: the rules of {listed(np.unique(names[switches]))} switch to modes whose curves are missing or "
                "impossible. Use the farm as curtail() gave it, or give the rules and their modes again."
            )
    return _Rules(owner, stored[used], mode, curves)


def action_in_words(power_max: float | None = None, mode: Any = None) -> str:
    """
    >>> action_in_words(), action_in_words(1.5e6), action_in_words(1.5e6, "SO2")
    ('stop', 'at most 1,500 kW', 'SO2, at most 1,500 kW')
    """
    cap = f"at most {power_max / 1000:,g} kW" if power_max is not None and power_max > 0 else ""
    return ", ".join(filter(None, [mode_name(mode), cap])) or "stop"


def mode_names(farm: xr.Dataset) -> list[str]:
    """The mode of each rule of `stops_of`; empty for none."""
    return _stored_rules(farm).mode.tolist()


def stops_of(farm: xr.Dataset) -> Stops:
    """A farm's rules as bare arrays."""
    owner, rules, mode, curves = _stored_rules(farm)
    start, end, low, high, cap = rules.T
    width, curve = (end - start) % 360, np.full(owner.size, -1)
    if len(curves):
        curves, which = np.unique(curves, axis=0, return_inverse=True)
        curve[mode != ""] = which.ravel()
        curves = np.ascontiguousarray(curves)  # or the kernels would compile again
    cap = np.where(np.isnan(cap), np.where(curve < 0, 0.0, np.inf), cap)
    return Stops(
        np.searchsorted(owner, np.arange(farm.sizes["turbine"] + 1)),
        start % 360,
        np.where(width == 0, 360.0, width),
        np.where(np.isnan(low), 0.0, low),
        np.where(np.isnan(high), np.inf, high),
        cap,
        curve,
        curves,
        bool(cap.any()),
    )
