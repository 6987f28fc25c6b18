"""The search for a layout: one turbine moves at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tifield._errors import InputError
from tifield._schema.ambient import Ambient
from tifield._sweep import FarmAndWind, WindArrays
from tifield.design._estimate import FlowSample
from tifield.design._site import Ground, Judge

_JUMPS, _STEPS = 0.1, (0.05, 5.0)  # the share of moves to anywhere; the others' reach in diameters
_HEAT = 0.003  # of one turbine's energy
_MOST_BLOCKED = 2000  # moves in a row
_ROUND = 100  # layouts from one exact energy to the next
_TOLERANCE = (1e-3, 3e-4)  # of one turbine's energy, in the first round and the last
_LEAST_ESTIMATED = 10  # turbines; for fewer the whole flow takes less time than the margins


class _Trial(NamedTuple):
    xy: np.ndarray
    inputs: FarmAndWind[Ambient]
    batch: WindArrays
    short: np.ndarray
    """By turbine, the margin that it lacks."""
    energy: float

    @property
    def shortfall(self) -> float:
        return float(self.short.sum())

    def beats(self, other: "_Trial") -> bool:
        return (self.shortfall, -self.energy) < (other.shortfall, -other.energy)


class Annealing:
    """Margins jump where a wake ends or a window opens, so methods that follow gradients do not fit.

    It runs in rounds. Within one, `now` and the round's `leader` have energies that are estimated from one sample of
    the flow. The leader is then solved whole, so the energy of `best` is exact. Margins are always exact.
    """

    def __init__(
        self, judge: Judge, ground: Ground, movable: np.ndarray, floor: np.ndarray, random: np.random.Generator
    ) -> None:
        self.judge, self.ground, self.movable, self.floor, self.random = judge, ground, movable, floor, random
        self.whole = self.sample = FlowSample.whole(judge.inputs.ambient)

    def begin(self, xy: np.ndarray, batch: WindArrays) -> None:
        if (wind := self.judge.wind_at(xy, batch)) is None:
            raise InputError("boundary: reaches where the climate has no data. Start from a layout inside both.")
        inputs = self.judge.inputs_at(xy, wind)
        first = _Trial(xy, inputs, wind, self._short(inputs, wind), self.judge.energy(inputs, wind, self.whole))
        self.best = self.leader = self.now = first
        self.unit, self.count = (first.energy or 1) / len(xy), 1

    def _short(self, inputs: FarmAndWind[Ambient], batch: WindArrays) -> np.ndarray:
        return np.maximum(self.floor - self.judge.margins(inputs, batch), 0)

    def end_round(self) -> np.ndarray:
        """Keep the leader if it is the best so far, and return its power in all flows."""
        leader = self.leader
        power = self.judge.power(leader.inputs, leader.batch, self.whole)
        exact = leader._replace(energy=float(self.whole.energy(power, leader.batch).sum()))
        if exact.beats(self.best):
            self.best = exact
        return power

    def _next_round(self, done: float) -> None:
        power, now = self.end_round(), self.now
        if len(now.xy) >= _LEAST_ESTIMATED:
            tolerance = float(np.interp(done, (0, 1), _TOLERANCE))
            self.sample = self.whole.thinned(power, self.leader.batch, tolerance, self.count // _ROUND)
        self.leader = self.now = now._replace(energy=self.judge.energy(now.inputs, now.batch, self.sample))

    def _moves(self, done: float) -> Iterator[tuple[int, np.ndarray]]:
        random, failing = self.random, self.movable[self.now.short[self.movable] > 0]
        for _ in range(_MOST_BLOCKED):
            turbine = int(random.choice(failing if failing.size and random.random() < 0.5 else self.movable))
            # Long steps first, and short ones last.
            reach = np.exp(random.uniform(np.log(_STEPS[0] * (6 - 5 * done)), np.log(_STEPS[1] * (1.2 - done))))
            step = random.normal(size=2) * reach * self.ground.farm.rotor_diameter[turbine] / self.ground.metres
            is_jump = random.random() < _JUMPS
            yield turbine, self.ground.anywhere(random) if is_jump else self.ground.within(self.now.xy[turbine] + step)

    def step(self, done: float) -> bool:
        """Try one layout. False if no turbine can move."""
        if self.count % _ROUND == 1:
            self._next_round(done)
        for turbine, spot in self._moves(done):
            xy = self.now.xy.copy()
            xy[turbine] = spot
            if self.ground.is_clear(xy, turbine) and (wind := self.judge.wind_at(xy, self.now.batch)) is not None:
                break
        else:
            return False
        self.count += 1

        def penalty(lacking: np.ndarray) -> float:
            """In turbines' energies. It grows, so that the search may cross failing layouts early but ends passing."""
            return 300**done * (lacking.sum() + 0.002 * np.count_nonzero(lacking))

        inputs = self.judge.inputs_at(xy, wind)
        energy = self.judge.energy(inputs, wind, self.sample)
        heat = -_HEAT * (1 - done) ** 2 * math.log(self.random.random() or 1)
        allowance = (energy - self.now.energy) / self.unit + heat + penalty(self.now.short)
        if not self._needs_margins(allowance):
            return True
        trial = _Trial(xy, inputs, wind, self._short(inputs, wind), energy)
        if trial.beats(self.leader):
            self.leader = trial
        if allowance >= penalty(trial.short):
            self.now = trial
        return True

    def _needs_margins(self, allowance: float) -> bool:
        """Not if the move is refused even though all turbines pass, unless it may give the first layout that does."""
        return allowance >= 0 or min(self.best.shortfall, self.leader.shortfall) > 0

    def status(self, starting_energy: float) -> str:
        failing = np.count_nonzero(self.best.short)
        return f"AEP {self.best.energy / (starting_energy or 1) - 1:+.2%}, {failing} failing"
