"""The search for cheap rules: cover what fails greedily, then take a few rules out and cover again, many times."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from tifield._schema.bins import sector_of
from tifield._schema.rules.curtailment import Stops
from tifield._turbulence import Fatigue
from tifield._wakes import Solver
from tifield.design._kernels.best_stop import best_stop
from tifield.design._plan_rules import STOP, Choices, Rule, with_rule

_USUAL_WIDTH = 26  # degrees: a wake's window and a little more
_GREEDS, _ALL_AT_ONCE = (1.0, 1.15, 1.4, 2.0, 4.0), 60.0
_RULE_PRICE = 0.3  # of one degree and one speed bin of a turbine's energy, where rules may be a degree wide
_SLACK = 1e-7


class Search:
    """A set of rules that never overlap, with every turbine's fatigue terms under them."""

    def __init__(self, fatigue: Fatigue, solver: Solver, allowed: np.ndarray, choices: Choices) -> None:
        self.fatigue, self.solver, self.allowed, self.choices = fatigue, solver, allowed, choices
        self.actions: Sequence[int] = range(choices.count)
        """Those that are tried at present."""
        links, count = fatigue.geometry.links, len(allowed)
        target = np.repeat(np.arange(count), np.diff(links.first))
        self.reached = [np.unique(np.append(target[links.source == source], source)) for source in range(count)]
        self.rules: list[Rule] = []
        self.terms = list(fatigue.terms(np.arange(count))[0])
        self.sums = np.array([terms.sum(axis=0) for terms in self.terms])
        sector, speed = sector_of(np.arange(0.5, 360), fatigue.inputs.ambient.direction), fatigue.geometry.speed
        self.odds = fatigue.frequency[:, sector] * fatigue.frequency.shape[1] / 360
        self.inflow = np.arange(0.5, 360), sector, speed[None, None], fatigue.weather[1][fatigue.row].swapaxes(0, 1)
        self.power = solver.solve(*self.inflow, ("power",))["power"]
        self.cost, self.acts = functools.cache(self._cost), functools.cache(self._acts)
        # What a need is worth at each speed: about what it costs to meet it.
        worth = (self.power * self.odds[fatigue.row]).mean(axis=(0, 1))
        self.worth = np.maximum(worth / (worth.max() or 1), 1e-4)
        # Who asks for wide rules has no use for two that differ by a degree.
        self.price = _RULE_PRICE * choices.min_width**0.5 * (worth.mean() or 1)

    def _stops(self, rules: Iterable[Rule]) -> Stops:
        base, speed, choices = self.fatigue.inputs.farm.stops, self.fatigue.geometry.speed, self.choices
        turbine, start, width, low, high, action = np.array(list(rules), int).reshape(-1, 6).T
        cap, curve = choices.power_max[turbine, action], choices.curve[action]
        return base.plus(turbine, start, width, speed[low], speed[high], cap, curve)

    def _always(self, turbine: int, action: int) -> Rule:
        return Rule(turbine, 0, 360, 0, self.sums.shape[1] - 1, action)

    def _cost(self, turbine: int, action: int) -> np.ndarray:
        """Degree × speed: the farm's mean power that this action loses, less what the turbines behind it gain."""
        solver = self.solver.with_stops(self._stops([self._always(turbine, action)]))
        lost = (self.power - solver.solve(*self.inflow, ("power",))["power"]) * self.odds[self.fatigue.row]
        return np.maximum(lost.sum(axis=0), 0.05 * abs(lost[turbine])) + 1e-4 * self.price

    def _acts(self, turbine: int, action: int) -> np.ndarray:
        """The speeds at which a reduced mode may change the turbine's thrust."""
        power = self.fatigue.geometry.modes[turbine, :, :, 1].max(axis=(0, 1))
        return (power > self.choices.power_max[turbine, action]) | (self.choices.curve[action] >= 0)

    def _further_cost(self, turbine: int, action: int, own: list[Rule]) -> np.ndarray:
        cost = self.cost(turbine, action).copy()
        for rule in own:
            cost[rule.cells] -= self.cost(turbine, rule.action)[rule.cells]
        return np.maximum(cost, 0)

    def total(self) -> float:
        return sum(self.cost(rule.turbine, rule.action)[rule.cells].sum() + self.price for rule in self.rules)

    @property
    def need(self) -> np.ndarray:
        return np.maximum(self.sums - self.allowed, 0)

    def change(self, rules: list[Rule]) -> None:
        changed = {rule.turbine for rule in set(rules) ^ set(self.rules)}
        targets = np.unique(np.concatenate([np.zeros(0, int), *(self.reached[turbine] for turbine in changed)]))
        self.rules, self.terms, self.sums = rules, self.terms.copy(), self.sums.copy()
        for target, terms in zip(targets, self.fatigue.terms(targets, self._stops(rules))[0], strict=True):
            self.terms[target], self.sums[target] = terms.copy(), terms.sum(axis=0)

    def _best_of(self, turbine: int, action: int, need: np.ndarray, greed: float) -> tuple[float, Rule]:
        targets, always = self.reached[turbine][need[self.reached[turbine]].any(axis=1)], self._always(turbine, action)
        if action != STOP:  # it still stands in the same wakes, and a cap above its power changes nothing
            targets = targets[(targets != turbine) & (need[targets][:, self.acts(turbine, action)].any(axis=1))]
        if not targets.size:
            return np.inf, always
        after = self.fatigue.terms(targets, self._stops([*self.rules, always]))[0]
        gain = (np.array([self.terms[target] for target in targets]) - after) * (need[targets, None] > 0) * self.worth
        if not (useful := (gain > 1e-12).any(axis=(0, 2))).any():
            return np.inf, always
        own, choices = [rule for rule in self.rules if rule.turbine == turbine], self.choices
        gains, costs = (
            np.cumsum(np.concatenate([0 * part[:1], part, part]), axis=0)
            for part in (np.ascontiguousarray(gain.swapaxes(0, 1)), self._further_cost(turbine, action, own))
        )
        spans, wanted = _spans(useful, own, choices.min_width), (need[targets] + _SLACK) * self.worth
        present = np.array([(*rule[1:5], choices.replaces(action, rule.action)) for rule in own], int).reshape(-1, 5)
        settings = np.array([greed, self.price, choices.max_rules - len(own)])
        score, index, low, high = best_stop(gains, wanted, costs, spans, present, settings)
        start, width = spans[index].tolist()
        return score, Rule(turbine, start, width, low, high, action)

    def cover(self, greed: float, random: np.random.Generator, barred: int = -1) -> None:
        """Add rules until all pass. Rules only get stricter, and stopping a turbine always helps it, so this ends."""
        while (need := self.need).any():
            failing = np.flatnonzero(need.any(axis=1))
            target = int(random.choice(failing))
            causes = self.fatigue.terms(np.array([target]), self._stops(self.rules), len(self.sums) + 2)[1][0, :-2]
            turbines = {target, *np.flatnonzero(causes[:, need[target] > 0].any(axis=1)).tolist()}
            score, rule = min(
                self._best_of(turbine, action, need, greed)
                for turbine in sorted(turbines - {barred} or turbines)
                for action in self.actions
                if self.choices.offered[turbine, action]
            )
            rule, barred = rule if score < np.inf else self._always(target, STOP), -1
            self.change(with_rule(self.rules, rule))

    def start(self, random: np.random.Generator) -> None:
        """Cover with stops alone, and then afresh with every action. Mild modes can use up a turbine's rules early."""
        self.actions = [STOP]
        self.cover(2.0, random)
        self.actions = range(self.choices.count)
        if self.choices.count > 1:
            state, total = (self.rules, self.terms, self.sums), self.total()
            self.change([])
            self.cover(2.0, random)
            if self.total() > total:
                self.rules, self.terms, self.sums = state

    def retry(self, rules: list[Rule], greed: float, random: np.random.Generator, barred: int = -1) -> None:
        """Take these rules out and cover again; go back if that costs more."""
        state, total = (self.rules, self.terms, self.sums), self.total()
        self.change([rule for rule in self.rules if rule not in rules])
        self.cover(greed, random, barred)
        # A later rule may have made part of an earlier one needless.
        for rule in [rule for rule in self.rules[:-1] if rule not in state[0]] if greed < _ALL_AT_ONCE else ():
            self.retry([rule], _ALL_AT_ONCE, random)
        if self.total() > total:
            self.rules, self.terms, self.sums = state

    def shake(self, random: np.random.Generator) -> None:
        first = self.rules[random.integers(len(self.rules))]
        near = [rule for rule in self.rules if rule != first and rule.turbine in self.reached[first.turbine]]
        # Rules of the same turbine, and those in the same wind, stand in for each other most.
        odds = np.array(
            [
                1.0 + 6 * (rule.turbine == first.turbine) + 6 * (abs((rule.start - first.start + 180) % 360 - 180) < 20)
                for rule in near
            ]
        )
        others: Iterable[int] = (
            random.choice(len(near), min(int(random.integers(4)), len(near)), False, odds / odds.sum()) if near else []
        )
        barred = first.turbine if random.random() < 0.25 else -1
        # One reduced mode at a time is quicker, and gives a turn to those that a greedy choice passes over.
        self.actions = sorted({STOP, int(random.integers(self.choices.count))})
        self.retry([first, *(near[index] for index in others)], random.choice(_GREEDS), random, barred)
        self.actions = range(self.choices.count)

    def tighten(self, random: np.random.Generator) -> None:
        for rule in list(self.rules):
            if rule in self.rules:
                self.retry([rule], _ALL_AT_ONCE, random)


def _spans(useful: np.ndarray, rules: list[Rule], least: int) -> np.ndarray:
    """Starts and widths worth trying: any within a window, and wider ones that begin or end where a run does."""
    first, last = useful & ~np.roll(useful, 1), useful & ~np.roll(useful, -1)
    for rule in rules:
        past = (rule.start + rule.width) % 360
        first[rule.start] = last[past - 1] = True
        first[past] |= useful[past]
        last[rule.start - 1] |= useful[rule.start - 1]
    start, end = np.flatnonzero(useful | first)[:, None], np.flatnonzero(useful | last)[None]
    width = (end - start) % 360 + 1
    worth_trying = (width <= _USUAL_WIDTH) | (first[start] & last[end])
    worth_trying |= (first[start] | last[end]) & (width <= (360 if rules else 4 * _USUAL_WIDTH))
    worth_trying &= (width > least) & (width < 360)
    spans = np.column_stack([np.broadcast_to(start, width.shape)[worth_trying], width[worth_trying]])
    # The narrowest may have to reach beyond what is useful.
    starts = np.unique((np.flatnonzero(useful)[:, None] - np.arange(least if least < 360 else 0)) % 360)
    return np.vstack([spans, np.column_stack([starts, np.full(starts.size, least)]), [0, 360]])
