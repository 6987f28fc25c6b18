"""The rules that a plan may have, and how one joins the others without overlap."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError
from tifield._schema.farm import Farm
from tifield._schema.rules.mode_curves import misfits
from tifield._units import magnitude

STOP = 0
"""The first action. The caps follow from the lowest up, and then the modes."""
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.99


class Rule(NamedTuple):
    """Whole degrees, and the indexes of the first and the last speed and of the action."""

    turbine: int
    start: int
    width: int
    low: int
    high: int
    action: int

    @property
    def cells(self) -> tuple[np.ndarray, slice]:
        return (self.start + np.arange(self.width)) % 360, slice(self.low, self.high + 1)

    def without(self, other: "Rule") -> list["Rule"]:
        """What is left of this rule beside another, which spans its sector or else misses it."""
        is_spanned = other.width == 360 or (self.start - other.start) % 360 + self.width <= other.width
        if self.turbine != other.turbine or not is_spanned or other.high < self.low or self.high < other.low:
            return [self]
        parts = self._replace(high=other.low - 1), self._replace(low=other.high + 1)
        return [part for part in parts if part.low <= part.high]

    def joined(self, other: "Rule") -> "Rule | None":
        """The one rule that does the work of both, if there is one."""
        if (self.turbine, self.action) != (other.turbine, other.action):
            return None
        for one, following in ((self, other), (other, self)):
            if (one.start, one.width, one.high + 1) == (following.start, following.width, following.low):
                return one._replace(high=following.high)
            if ((one.start + one.width) % 360, one.low, one.high) == (following.start, following.low, following.high):
                width = one.width + following.width
                return one._replace(start=one.start if width < 360 else 0, width=width)
        return None


def with_rule(rules: list[Rule], new: Rule) -> list[Rule]:
    """The others give way to the new rule. It, and what is left of them, merge with those that go on where they end."""
    parts = [part for rule in rules for part in rule.without(new)]
    known = set(rules)
    merged = [part for part in parts if part in known]
    for rule in [*(part for part in parts if part not in known), new]:
        while pair := next(((other, both) for other in merged if (both := rule.joined(other))), None):
            merged.remove(pair[0])
            rule = pair[1]
        merged.append(rule)
    return merged


def power_shares(levels: Any) -> np.ndarray:
    shares = np.unique(magnitude(() if levels is None else levels, "1", "power_levels"))
    shares = shares[shares != 0]  # a stop, which is always offered
    if (wrong := ~((shares >= _LEAST_SHARE) & (shares <= _MOST_SHARE))).any():
        raise InputError(
            f"power_levels: has {shares[wrong][0]:g}. Give fractions of the peak power from {_LEAST_SHARE} to "
            f"{_MOST_SHARE}, or the unit '%'."
        )
    return shares


@dataclass(frozen=True)
class Choices:
    power_max: np.ndarray
    """Turbine × action, as in `Stops`."""
    curve: np.ndarray
    mode: np.ndarray
    offered: np.ndarray
    """Turbine × action."""
    min_width: int
    max_rules: int

    @classmethod
    def of(
        cls, farm: Farm, shares: np.ndarray, modes: dict[str, xr.Dataset], min_width: int, max_rules: int
    ) -> "Choices":
        """The modes' curves are the last of ``farm.stops.curves``."""
        everyone, plain, curves = np.arange(farm.names.size), 1 + shares.size, len(farm.stops.curves)
        caps = np.outer(farm.power.max(axis=1), [0, *shares])
        caps = np.where(caps < 1e5, caps, caps.round(-3))  # whole kW, as a controller has them
        power_max = np.hstack([caps, np.full((everyone.size, len(modes)), np.inf)])
        offered = np.ones(power_max.shape, bool)
        for action, (name, mode) in enumerate(modes.items(), plain):
            for fault, found in misfits(farm.dataset, mode, everyone, 0.0, np.inf).items():
                offered[found, action] = False
                if not offered[:, action].any():
                    raise InputError(f"modes: {name!r} fits no turbine of the farm. It {fault}.")
        curve = np.append(np.full(plain, -1), np.arange(curves - len(modes), curves))
        return cls(power_max, curve, np.array([""] * plain + list(modes)), offered, min_width, max_rules)

    @property
    def count(self) -> int:
        return self.curve.size

    def replaces(self, action: int, other: int) -> bool:
        """Whether one action is at least as strict as another, at every speed."""
        return action in (STOP, other) or (action < other and self.curve[other] < 0)

    def table(self, rules: list[Rule], names: np.ndarray, edges: np.ndarray) -> pd.DataFrame:
        turbine, start, width, low, high, action = np.array(sorted(rules), int).reshape(-1, 6).T
        columns = {"turbine": names[turbine], "direction_from": start, "direction_to": (start + width - 1) % 360 + 1}
        columns |= {"speed_min": edges[low], "speed_max": edges[high + 1]}
        caps = np.where(self.curve[action] < 0, self.power_max[turbine, action], np.nan)
        if (caps > 0).any():
            columns["power_max"] = caps
        if np.isnan(caps).any():
            columns["mode"] = self.mode[action]
        return pd.DataFrame(columns)
