"""One pass over a series, for all that the fits need. The tallies of two spans of time merge into that of both."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import dask.array
import numpy as np
from dask.graph_manipulation import bind

from tifield.site._extremes.spectrum import Stretches
from tifield.site._extremes.years import Years
from tifield.site._sensor_faults import plausible

MAXIMUM, COVERAGE = range(2)  # for EWTS, the sums of V and of V² follow
CELL, START, END, PEAK, PEAK_YEAR = range(5)
_BLOCK_VALUES = 2**22
_MERGED_AT_ONCE = 8


class Tally(NamedTuple):
    shape: tuple[int, ...]
    """Of the cells, which are flat in the rest."""
    years: dict[int, np.ndarray]
    """For the years that occur alone, so that a short block of wide maps has a small tally. Rows from MAXIMUM on."""
    spectrum: np.ndarray | None
    storms: np.ndarray | None
    """Rows from CELL on, with a column for each storm, by cell and time."""
    threshold: np.ndarray | None


class Tallier(NamedTuple):
    stretches: Stretches | None
    with_moments: bool
    separation: float
    """The lull that parts two storms, in seconds."""

    def of_block(self, speed: np.ndarray, clock: np.ndarray, threshold: np.ndarray | None = None) -> Tally:
        """`speed` lies over time × cells, and `clock` holds each record's seconds, year and share of the year."""
        shape, (seconds, year, share) = speed.shape[1:], clock.T
        speed = speed.reshape(len(speed), math.prod(shape))
        starts = np.flatnonzero(np.diff(year, prepend=-1))
        years = {
            int(year[start]): self._of_year(speed[start:stop], share[start:stop])
            for start, stop in zip(starts, [*starts[1:], len(speed)], strict=False)
        }
        spectrum = None if self.stretches is None else self.stretches.sums(speed, seconds)
        if threshold is None:
            return Tally(shape, years, spectrum, None, None)
        cell, time = np.nonzero((speed > threshold.ravel()).T)
        records = np.array([cell, seconds[time], seconds[time], speed[time, cell], year[time]])
        return Tally(shape, years, spectrum, self._joined(records), threshold.ravel())

    def _of_year(self, speed: np.ndarray, share: np.ndarray) -> np.ndarray:
        highest, lowest = np.fmax.reduce(speed, axis=0), speed.min(axis=0)
        covered = np.where(np.isnan(highest), 0.0, share.sum())
        # Only cells with some gaps need a second look: not those with none, nor those that are masked.
        if (has_gaps := np.isnan(lowest) & ~np.isnan(highest)).any():
            part = speed if has_gaps.mean() > 0.2 else speed[:, has_gaps]
            known = share.sum() - _weighted(share, np.isnan(part))
            covered[has_gaps] = known[has_gaps] if part is speed else known
            plausible(np.fmin.reduce(part, axis=0), "wind_speed", "series")
        plausible(np.array([lowest, highest]), "wind_speed", "series")
        if not self.with_moments:
            return np.array([highest, covered])
        speed = np.nan_to_num(speed)
        return np.array([highest, covered, np.einsum("t,tc->c", share, speed), np.einsum("t,tc->c", share, speed**2)])

    def _joined(self, spells: np.ndarray) -> np.ndarray:
        """Spells of one cell with a short lull between them are one storm."""
        if not spells.size:
            return spells
        is_first = np.ones(spells.shape[1], bool)
        is_first[1:] = (np.diff(spells[CELL]) != 0) | (spells[START, 1:] - spells[END, :-1] > self.separation)
        first = np.flatnonzero(is_first)
        storms = spells[:, np.lexsort((-spells[PEAK], np.cumsum(is_first)))[first]]
        storms[START], storms[END] = spells[START, first], np.maximum.reduceat(spells[END], first)
        return storms

    def merged(self, tallies: Any, **_: Any) -> Tally:
        """Of tallies in the order of time, which dask hands over in nested lists."""
        if isinstance(tallies, Tally):
            return tallies
        parts = [self.merged(part) for part in tallies]
        years: dict[int, np.ndarray] = {}
        for part in parts:
            for year, rows in part.years.items():
                if (before := years.get(year)) is None:
                    years[year] = rows
                else:
                    years[year] = before + rows
                    np.fmax(before[MAXIMUM], rows[MAXIMUM], out=years[year][MAXIMUM])
        whole = parts[0]._replace(years=years)
        if spectra := [part.spectrum for part in parts if part.spectrum is not None]:
            whole = whole._replace(spectrum=sum(spectra[1:], spectra[0]))
        if storms := [part.storms for part in parts if part.storms is not None]:
            spells = np.concatenate(storms, axis=1)
            whole = whole._replace(storms=self._joined(spells[:, np.argsort(spells[CELL], kind="stable")]))
        return whole

    def reduced(
        self, speed: Any, years: Years, threshold: Any, finish: Callable[[Tally], np.ndarray], rows: int
    ) -> Any:
        """What `finish` makes of each cell's tally, over rows × cells. It is lazy if `speed` (time × cells) is."""
        clock = np.column_stack([years.seconds, years.year, years.share])
        if isinstance(speed, np.ndarray):
            return finish(self.of_block(speed, clock, threshold))
        if isinstance(threshold, dask.array.Array):
            # Read anew once the threshold is known, or else every block would wait for it in memory.
            speed = bind(speed, threshold, seed=threshold.name)
        if self.stretches is not None:
            speed = _in_whole_stretches(speed, self.stretches.slots(years.seconds) // self.stretches.size)
        axes = tuple(range(speed.ndim))
        arguments = [speed, axes, dask.array.from_array(clock, (speed.chunks[0], -1)), (0, speed.ndim)]
        if threshold is not None:
            arguments += [dask.array.asarray(threshold).rechunk(speed.chunks[1:]), axes[1:]]
        meta = np.empty((0,) * speed.ndim)
        tallies = dask.array.blockwise(self.of_block, axes, *arguments, concatenate=True, meta=meta, token="tally")
        return dask.array.reduction(
            tallies,
            self.merged,
            functools.partial(_finished, self, finish),
            combine=self.merged,
            axis=0,
            keepdims=True,
            dtype=float,
            split_every=_MERGED_AT_ONCE,
            concatenate=False,
            output_size=rows,
            meta=meta,
            name="extreme-wind",
        )


def _finished(tallier: Tallier, finish: Callable[[Tally], np.ndarray], tallies: Any, **_: Any) -> np.ndarray:
    return finish(tallier.merged(tallies))


def _weighted(share: np.ndarray, is_gap: np.ndarray) -> np.ndarray:
    """The share of the year that is gaps. Counting is several times as fast as a product."""
    if np.ptp(share) == 0:
        return share[0] * is_gap.view(np.uint8).sum(axis=0, dtype=np.int32)
    return np.einsum("t,tc->c", share, is_gap)


def _in_whole_stretches(speed: Any, stretch: np.ndarray) -> Any:
    """Each cut in time moves to the start of its stretch, so a new block needs only the old ones beside it."""
    cuts = np.searchsorted(stretch, stretch[np.cumsum(speed.chunks[0])[:-1].clip(max=stretch.size - 1)])
    lengths = np.diff(np.unique([0, *cuts, stretch.size]))
    chunks: dict[int, Any] = {0: tuple(lengths.tolist())}
    # Short blocks of wide maps grow long, and are cut across instead.
    size = int(lengths.max()) * math.prod(speed.chunksize[1:])
    if speed.ndim > 1 and size > 2 * max(_BLOCK_VALUES, math.prod(speed.chunksize)):
        axis = 1 + int(np.argmax(np.array(speed.chunksize[1:]) > 1))
        most = max(speed.chunksize[axis] * _BLOCK_VALUES // size, 1)
        chunks[axis] = tuple(min(most, old - at) for old in speed.chunks[axis] for at in range(0, old, most))
    # With no threshold dask would plan steps between, which join far more of the archive.
    return speed.rechunk(chunks, threshold=2**62, method="tasks")
