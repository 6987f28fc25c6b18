"""One member's pieces, and the fields that they make on one grid and one run of times."""

import functools
from typing import NamedTuple

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, warn_once
from tifield._weather import in_time
from tifield._weather.archive import Archive, Piece
from tifield._weather.common_grid import centres, is_staggered, on_grid
from tifield._weather.fields import Fields, Key, Origin
from tifield._weather.in_time import Times
from tifield._weather.members import MEMBER_NAMES, Run, agree, members_of, without
from tifield._weather.vocabulary import QUANTITIES

_WIND = ("wind_speed", "u", "v", "x_wind", "y_wind")


class Joined(NamedTuple):
    fields: Fields
    times: Times
    frame: xr.Dataset


class Holdings:
    """What an archive has of one member."""

    def __init__(self, pieces: dict[Key, list[Piece]], assumptions: list[str], air: "Holdings | None" = None) -> None:
        self.pieces, self.assumptions, self.air = pieces, assumptions, air
        self.sources = list(dict.fromkeys(piece.source for own in pieces.values() for piece in own))
        self.place = listed(self.sources)

    def __contains__(self, key: Key) -> bool:
        return key in self.pieces

    def keys_of(self, *quantities: str) -> list[Key]:
        return [key for quantity in quantities for key in self.pieces if key.quantity == quantity]

    def origin(self, key: Key) -> Origin:
        return self.pieces[key][0].origin

    def is_named(self, *keys: Key) -> bool:
        return any(self.origin(key).is_named for key in keys)

    def records(self, *keys: Key) -> int:
        """The fewest that any of these fields has."""
        return min(sum(piece.values.sizes.get("time", 0) for piece in self.pieces[key]) for key in keys)

    def joined(self, keys: set[Key], speeds: list[tuple[Key, ...]]) -> Joined:
        """These fields on the grid and at the times of the one among `speeds` that has the most records."""
        lead = max(speeds, key=lambda speed: self.records(*speed))
        ordered = [*lead, *sorted(keys - set(lead), key=str)]
        frames = [self.pieces[key][0].frame for key in ordered]
        frame = (
            frames[0]
            if len(set(map(id, frames))) == 1
            else centres(frames[: len(lead)], frames[len(lead) :], self.place)
        )
        timed = [piece.times for key in ordered for piece in self.pieces[key] if piece.times is not None]
        in_time.require_one_calendar(timed, self.sources)
        whole = {key: self.whole(key, frame) for key in ordered}
        times = self._times_of({key: whole[key][0] for key in lead})
        fields: Fields = {}
        for key, (own, field) in whole.items():
            chunks = fields[lead[0]].chunksizes["time"] if fields else ()
            fields[key] = field if own is None else in_time.at_times(key, field, own, times, chunks, self.assumptions)
        return Joined(fields, times, frame)

    def whole(self, key: Key, frame: xr.Dataset) -> tuple[Times | None, xr.Variable]:
        """One field on this grid, at its own times."""
        pieces, unit = self.pieces[key], QUANTITIES[key.quantity].units
        first = pieces[0]
        if first.origin.attrs.get("units", "") == "" and first.origin.name != key.quantity and unit != "1":
            self.assumptions.append(f"{first.origin.name} states no unit, and is taken as {unit}.")
        placed = [(p.times, on_grid(p.values, p.frame, first.frame, self.place, may_mix=False)) for p in pieces]
        times, field = placed[0]
        if timed := [(own, values) for own, values in placed if own is not None]:
            if len({frozenset((d, n) for d, n in part.sizes.items() if d != "time") for _, part in timed}) > 1:
                raise InputError(f"{self.place}: their {key.quantity} differs in shape. Open them one by one.")
            times, field = in_time.joined(timed, self.assumptions)
        if first.frame is not frame and is_staggered(first.frame, frame):
            self.assumptions.append(f"The source's {key} is staggered, and is averaged to the centres of the cells.")
        return times, on_grid(field, first.frame, frame, self.place, may_mix=unit != "degree")

    def _times_of(self, parts: dict[Key, Times | None]) -> Times:
        """The times that both components have."""
        known = {key: times for key, times in parts.items() if times is not None}
        if len(known) < len(parts):
            raise InputError(f"{self.place}: no time was found. Name it in variables={{'time': ...}}.")
        common = functools.reduce(lambda a, b: a.take(np.isin(a.seconds, b.seconds)), known.values())
        spans = listed(f"{key.quantity} {times}" for key, times in known.items())
        if not common.seconds.size:
            raise InputError(f"{self.place}: have no time in common ({spans}). Give files of one period.")
        if lost := max(times.seconds.size for times in known.values()) - common.seconds.size:
            warn_once(
                f"{lost:,} records have only one component of the wind, and are left out ({spans}).", self.assumptions
            )
        return common


def holdings_by_member(archive: Archive) -> dict[str, Holdings]:
    """One entry, with no name, unless the sources are of several runs."""
    winds = [piece for key, pieces in archive.pieces.items() if key.quantity in _WIND for piece in pieces]
    members = members_of({piece.run for piece in winds}) or {"": frozenset()}
    for piece in winds if len(members) > 1 else ():
        if len({without(run, "experiment") for run in members.values() if agree(piece.run, run)}) > 1:
            raise InputError(
                f"{piece.source}: does not say which of the members {listed(members)} it belongs to. Leave it out, or "
                "open each member by itself."
            )
    found = {}
    for name, run in members.items():
        wind, air = (
            {key: own for key, pieces in held.items() if (own := _of_run(pieces, run, len(members) > 1))}
            for held in (archive.pieces, archive.air_pieces)
        )
        found[name] = Holdings(wind, archive.assumptions, Holdings(air, archive.assumptions) if air else None)
    timed = (piece for pieces in archive.pieces.values() for piece in pieces if piece.times is not None)
    if unused := [piece.source for piece in timed if not any(agree(piece.run, run) for run in members.values())]:
        found_none = f"{listed(dict.fromkeys(unused))}: of another model, member or experiment than any wind"
        warn_once(f"{found_none}, and therefore not used.", archive.assumptions)
    return found


def _of_run(pieces: list[Piece], run: Run, is_ensemble: bool) -> list[Piece]:
    own = [piece for piece in pieces if agree(piece.run, run)]
    if not own:  # a fixed field is published for one member of a model, and holds for all
        fixed = (piece for piece in pieces if piece.times is None)
        own = [piece for piece in fixed if agree(without(piece.run, "variant", "number", "experiment", "start"), run)]
    if not is_ensemble:
        return own
    return [p._replace(values=p.values.squeeze([d for d in MEMBER_NAMES if p.values.sizes.get(d) == 1])) for p in own]
