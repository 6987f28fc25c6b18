"""Many sources as pieces of fields: each with its grid, its times and the run that it belongs to."""

import collections
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, warn_once
from tifield._weather import wrf
from tifield._weather.chunking import Chunker, block_sizes
from tifield._weather.common_grid import reordered
from tifield._weather.containers import WeatherSource
from tifield._weather.fields import Key, Origin, fields_of
from tifield._weather.frame import by_grid, frame_of, in_order_of, place_token, with_our_grid, with_our_time
from tifield._weather.heights import is_on_other_levels
from tifield._weather.in_time import Times
from tifield._weather.members import Run, run_of
from tifield._weather.vocabulary import AIR, AT_SCREEN_HEIGHT, AXES, Match, mapped, recognised


class Piece(NamedTuple):
    """One source's share of a field."""

    values: xr.Variable
    origin: Origin
    times: Times | None
    frame: xr.Dataset
    run: Run
    source: str


class Archive:
    """Add each source, then ask for the pieces."""

    def __init__(self, mapping: dict[str, Any], heights: np.ndarray | None, crs: Any, chunks: dict[Any, Any]) -> None:
        self.mapping, self.heights, self.crs, self.chunks = mapping, heights, crs, chunks
        self.assumptions: list[str] = []
        self.names: list[str] = []
        self.variables: dict[Any, None] = {}
        """Every name in the sources, in order."""
        self.pieces: dict[Key, list[Piece]] = collections.defaultdict(list)
        self.air_pieces: dict[Key, list[Piece]] = collections.defaultdict(list)
        """Kept apart, so that they have no say in the wind's grid, blocks and members."""
        self.labels: dict[Any, xr.Variable] = {}
        """Of stations, members and the like."""
        self.aloft: list[str] = []
        """The known variables that lie on levels of pressure or of a model."""
        self._frames: dict[str, tuple[xr.Dataset, np.ndarray | None]] = {}

    def add(self, source: WeatherSource) -> None:
        self.names += [source.name] * (source.name not in self.names[-1:])
        self.variables |= dict.fromkeys([*source.dataset.variables, *source.dataset.dims])
        dataset, from_wrf, run = source.dataset, wrf.is_wrfout(source.dataset), run_of(source.dataset, source.name)
        if from_wrf or wrf.is_surface_only(dataset):
            dataset = wrf.with_dates_and_axes(dataset, source.name)
        dataset = with_our_time(dataset, self.mapping, source.name)
        labels: dict[Any, pd.Index] = {dim: variable.to_index() for dim, variable in self.labels.items()}
        dataset = in_order_of(labels, dataset, (self.names[0], source.name))
        known = recognised(dataset, self.mapping)
        matches = self._usable(dataset, [match for match in known if match.quantity not in AIR], source.name, from_wrf)
        times = Times.of(dataset) if "time" in dataset.indexes else None
        for part in [dataset] if from_wrf else by_grid(dataset, [match.variable for match in matches]):
            own = [match for match in matches if match.variable in part.variables]
            if own or from_wrf:
                self._add_grid(source._replace(dataset=with_our_grid(part)), own, from_wrf, times, run)
        for match in _best_of_air(dataset, known, from_wrf):
            try:
                self._add_air(source._replace(dataset=dataset), match, times, run)
            except InputError as error:
                if match.rank == 0:
                    raise
                cause = str(error).removeprefix(f"{source.name}: ").removeprefix(f"{match.variable}: ")
                warn_once(f"{match.variable} is not used for the air's density: {cause}", self.assumptions)

    def _add_air(self, source: WeatherSource, match: Match, times: Times | None, run: Run) -> None:
        variable = source.dataset.variables[match.variable]
        if is_on_other_levels(source.dataset, match):
            raise on_other_levels(source.name, [match.variable])
        if match.rank and not variable.attrs.get("units") and match.variable != match.quantity:
            raise InputError(f"it states no unit. If it is in SI units, give variables={{{match.quantity!r}: ...}}.")
        if match.variable.lower() in AT_SCREEN_HEIGHT:
            match = match._replace(height=match.height or 2.0)
        part = with_our_grid(next(by_grid(source.dataset, [match.variable])))
        self._add_grid(source._replace(dataset=part), [match], False, times, run)

    def _usable(self, dataset: xr.Dataset, known: list[Match], place: str, from_wrf: bool) -> list[Match]:
        matches = [match for match in known if match.rank == 0 or not from_wrf]
        aloft = [match for match in matches if is_on_other_levels(dataset, match)]
        if named := [match.variable for match in aloft if match.rank == 0]:
            raise on_other_levels(place, named)
        self.aloft += [match.variable for match in aloft]
        return [match for match in matches if match not in aloft]

    def _add_grid(
        self, source: WeatherSource, matches: list[Match], from_wrf: bool, times: Times | None, run: Run
    ) -> None:
        dataset, token = source.dataset, place_token(source.dataset)
        if token not in self._frames:
            self._frames[token] = frame_of(dataset, self.crs, self.assumptions)
        frame, order = self._frames[token]
        fields = {}
        if from_wrf:
            levels = wrf.levels_needed(source, self.heights)
            sizes = block_sizes(dataset.variables["PH"], depth=levels) | self.chunks | {"bottom_top": -1}
            own = wrf.wrf_fields(source, frame, self.heights, levels, Chunker(sizes, source.token))
            fields = {
                key: (values, Origin(key.quantity, {}))
                for key, values in own.items()
                if key.quantity not in self.mapping
            }
        if matches:
            largest = max((dataset.variables[match.variable] for match in matches), key=lambda v: v.size)
            fields |= fields_of(source, matches, Chunker(block_sizes(largest) | self.chunks, source.token))
        for key, (values, origin) in fields.items():
            if order is not None and "longitude" in values.dims:
                values = reordered(values, "longitude", order)
            piece = Piece(values, origin, times if "time" in values.dims else None, frame, run, source.name)
            if key.quantity in AIR:
                self.air_pieces[key].append(piece)
                continue
            self.pieces[key].append(piece)
            for dim in (dim for dim in values.dims if dim not in AXES and dim in dataset.indexes):
                self.labels.setdefault(dim, dataset.variables[dim])

    def require_mapped_names(self) -> None:
        wanted = [match.variable for match in mapped(self.mapping)]
        wanted += [self.mapping[axis] for axis in AXES if axis in self.mapping]
        if absent := [name for name in wanted if name not in self.variables]:
            raise InputError(f"variables: no source has {listed(absent)}. They have {listed(self.variables, most=30)}.")


def _best_of_air(dataset: xr.Dataset, known: list[Match], from_wrf: bool) -> list[Match]:
    """Only what may be used, since each field adds to the time that a file takes to open."""
    own = [match for match in known if match.quantity in AIR]
    own = [
        m
        for m in own
        if m.rank == 0 or (m.variable in ("T2", "PSFC") if from_wrf else not is_on_other_levels(dataset, m))
    ]
    ranks = {match.quantity: match.rank for match in reversed(own)}
    spare = ("sea_level_pressure", "elevation", "geopotential") if "surface_pressure" in ranks else ()
    if ranks.get("sea_level_pressure") == 0:
        spare = ()
    # A letter is the ground's geopotential only in that unit; elsewhere it is a height.
    own = [
        m
        for m in own
        if m.variable.lower() != "z" or m.rank == 0 or "2" in str(dataset.variables[m.variable].attrs.get("units"))
    ]
    return [match for match in own if match.rank == ranks[match.quantity] and match.quantity not in spare]


def on_other_levels(place: str, variables: list[str]) -> InputError:
    return InputError(
        f"{place}: {listed(dict.fromkeys(variables))} lie on levels that are not heights above the surface. "
        "Interpolate them to heights; or if they are, name the axis in variables={'height': ...}."
    )
