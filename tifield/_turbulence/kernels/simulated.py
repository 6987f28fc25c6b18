"""From the variance that a simulation adds to σ by direction, and to its Wöhler mean."""

import math
from typing import Any, NamedTuple

import numpy as np

from tifield._jit.compiler import helper, inline, kernel
from tifield._jit.vector_math import at_least, greatest, power
from tifield._rans.kernels.plane import LEAST_SHARE


class Simulation(NamedTuple):
    added: np.ndarray
    """Rung × target × direction × speed, in m² s⁻²."""
    sector: np.ndarray
    """Of each direction."""
    weight: np.ndarray
    """The share of its sector that each direction stands for."""
    least_upstream: np.ndarray
    """By speed: the lowest σ that the inflow is given."""
    scatter_factor: float
    calibrated: bool


@inline
def simulated_sigma(calibrated: bool, simulated: Any, gain: Any, mean: Any, scatter: Any) -> Any:
    """Argyle et al.'s two approaches. `gain` is the simulated σ over the simulation's own upstream."""
    return gain * (mean + scatter) if calibrated else simulated + scatter


@helper
def _fill(
    simulation: Simulation, target: int, rung: np.ndarray, mean: np.ndarray, scatter: np.ndarray, out: np.ndarray
) -> None:
    """One target's σ, direction × speed. The weather is sector × speed."""
    added, last = simulation.added, len(simulation.added) - 1
    for d in range(out.shape[0]):
        j = simulation.sector[d]
        for s in range(out.shape[1]):
            below = np.uint64(rung[j, s])
            more = added[below, target, d, s]
            more += (rung[j, s] - below) * (added[min(below + np.uint64(1), np.uint64(last)), target, d, s] - more)
            out[d, s] = more
        for s in range(out.shape[1]):
            upstream = at_least(mean[j, s], simulation.least_upstream[s])
            gain = math.sqrt(at_least(1 + out[d, s] / (upstream * upstream), LEAST_SHARE))
            # Under the lowest intensity that is solved, the wake's own turbulence stays and the ambient part goes.
            missing = upstream * upstream - mean[j, s] * mean[j, s]
            simulated = math.sqrt(at_least(gain * gain * upstream * upstream - missing, 0.0))
            spread = simulation.scatter_factor * scatter[j, s]
            out[d, s] = simulated_sigma(simulation.calibrated, simulated, gain, simulated / gain, spread)


@kernel
def simulated_by_direction(
    simulation: Simulation, row: np.ndarray, rung: np.ndarray, mean: np.ndarray, scatter: np.ndarray, out: np.ndarray
) -> None:
    """Fill σ, cell × target × direction × speed. The weather is cell × row × sector × speed."""
    for cell in range(len(out)):
        for target in range(row.size):
            own = cell, row[target]
            _fill(simulation, target, rung[own], mean[own], scatter[own], out[cell, target])


@kernel
def wohler_mean(
    simulation: Simulation,
    row: np.ndarray,
    probability: np.ndarray,
    sigma: np.ndarray,
    exponent: float,
    out: np.ndarray,
) -> None:
    """Fill cell × target × speed from σ by direction."""
    cells, targets, directions, speeds = sigma.shape
    scale, terms = np.zeros(speeds), np.zeros(directions * speeds)
    for cell in range(cells):
        for target in range(targets):
            odds, values, total = probability[cell, row[target]], sigma[cell, target], out[cell, target]
            # Powers of σ over its greatest value cannot overflow, however large the exponent.
            scale.fill(1e-300)
            total.fill(0.0)
            for d in range(directions):
                for s in range(speeds):
                    terms[d * speeds + s] = values[d, s] * (odds[simulation.sector[d], s] > 0)
                    scale[s] = greatest(scale[s], terms[d * speeds + s])
            for d in range(directions):
                for s in range(speeds):
                    terms[d * speeds + s] /= scale[s]
            for index in range(terms.size):
                terms[index] = power(terms[index], exponent)
            for d in range(directions):
                for s in range(speeds):
                    total[s] += simulation.weight[d] * odds[simulation.sector[d], s] * terms[d * speeds + s]
            for s in range(speeds):
                total[s] = scale[s] * power(total[s], 1 / exponent)
