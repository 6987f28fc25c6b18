"""Which of a direction's wind speeds are solved."""

import numpy as np

from tifield._rans.kernels.speeds import Brackets

_FEW = 4  # speeds, which are all solved
# A wake's depth over its thrust changes about as much with this much of ln I as with a unit of thrust coefficient.
_LEVEL_PER_LOG = 0.6
_OFF_THE_LINE = 0.07  # of the step


def brackets_of(thrust: np.ndarray, ti: np.ndarray, step: float) -> tuple[Brackets, np.ndarray]:
    """The brackets, and the speeds to solve. `thrust` is rotor × speed, and a speed with none needs no solution.

    Between two solved speeds no rotor's thrust coefficient changes by more than `step`, and the mean thrust and the
    ambient intensity change together.
    """
    lower, upper, level = np.arange(ti.size), np.arange(ti.size), _LEVEL_PER_LOG * np.log(ti)
    solved = thrust.max(axis=0) > 0
    if step > 0 and solved.sum() > _FEW:
        path, changing = np.array([thrust.mean(axis=0), level]), np.vstack([thrust, level])
        first = 0
        while first < ti.size - 2:
            last = first + 1
            while last + 1 < ti.size and solved[first : last + 2].all():
                part = slice(first, last + 2)
                if np.ptp(changing[:, part], axis=1).max() > step or _bend(path[:, part]) > _OFF_THE_LINE * step:
                    break
                last += 1
            lower[first + 1 : last], upper[first + 1 : last], solved[first + 1 : last] = first, last, False
            first = last
    return Brackets(lower, upper, level), np.flatnonzero(solved)


def _bend(path: np.ndarray) -> float:
    """How far the points (2 × n) are from the line between the first and the last."""
    from_first, chord = path - path[:, :1], path[:, -1] - path[:, 0]
    share = np.clip(chord @ from_first / (chord @ chord + 1e-30), 0, 1)
    return float(np.hypot(*(from_first - np.outer(chord, share))).max())
