"""Layouts: the search beside random search and SciPy's differential evolution, and its pace.

The pace is set beside PyWake's, and beside that of the same search when it solves each layout whole.
"""

import contextlib
import time
import warnings
from unittest import mock

import numpy as np
from scipy.optimize import differential_evolution
from scipy.spatial.distance import pdist

import tifield
from benchmarks.harness import in_fresh_process, print_machine, seconds
from tifield._wakes import net_energy
from tifield.design import optimise_layout
from tifield.design._annealing import Annealing
from tifield.design._site import Judge

V80, ROSE = tifield.datasets.v80(), tifield.datasets.horns_rev()[1]
CLIMATE = tifield.wind_climate(
    **{name: ROSE[name] for name in ("sector_frequency", "weibull_scale", "weibull_shape")}, ti=0.09, sigma_std=0.25
)
CASES = {12: (4, (1900, 1700)), 50: (10, (4200, 3000))}


def start(count):
    return 300.0 * np.array(np.divmod(np.arange(count), CASES[count][0]))[::-1]


def energy_if_passing(x, y):
    farm = tifield.wind_farm(x, y, V80)
    passes = tifield.suitability(farm, CLIMATE, iec_class="IA").suitable.all()
    return float(tifield.annual_energy(farm, CLIMATE).energy_net.sum()) * bool(passes)


def optimised(count, seed=0, evaluations=None, clock=time.perf_counter):
    width, height = CASES[count][1]
    farm, boundary = tifield.wind_farm(*start(count), V80), [(0, 0), (width, 0), (width, height), (0, height)]
    with warnings.catch_warnings(action="ignore"):  # to compile
        optimise_layout(farm, CLIMATE, boundary=boundary, iec_class="IA", evaluations=5)
    began = clock()
    best = optimise_layout(farm, CLIMATE, boundary=boundary, iec_class="IA", seed=seed, evaluations=evaluations)
    return best.attrs, clock() - began


@contextlib.contextmanager
def solving_whole():
    """Every layout gets its margins, and its energy by the routine of annual_energy."""

    def energy(judge, inputs, batch, sample):
        return float(net_energy(inputs, judge.models, batch).sum())

    with (
        mock.patch.object(Judge, "energy", energy),
        mock.patch.object(Annealing, "_needs_margins", return_value=True),
    ):
        yield


def beside_whole(count, evaluations, seeds):
    """In turns and by CPU time, so that a busy machine meets both alike."""
    for seed in seeds:
        quick, quick_took = optimised(count, seed, evaluations, time.process_time)
        with solving_whole():
            whole, whole_took = optimised(count, seed, evaluations, time.process_time)
        print(f"{count} turbines, {evaluations} evaluations, seed {seed}: ratio {whole_took / quick_took:.1f}")
        for name, found, took in (("estimated", quick, quick_took), ("whole", whole, whole_took)):
            gain = found["energy_net"] / found["starting_energy_net"] - 1
            print(f"  {name}: {gain:+.2%}, suitable {found['suitable']}, {evaluations / took:.0f} a second", flush=True)


def random_search(evaluations, random):
    best = 0
    for _ in range(evaluations):
        while pdist(xy := random.uniform((0, 0), CASES[12][1], (12, 2))).min() < 240:
            pass
        best = max(best, energy_if_passing(*xy.T))
    return best


def evolved(evaluations):
    """Layouts that are too tight cost it no evaluation."""
    energies = []

    def objective(flat):
        if (crowding := np.maximum(240 - pdist(flat.reshape(-1, 2)), 0).sum()) or len(energies) >= evaluations:
            return crowding
        energies.append(energy_if_passing(*flat.reshape(-1, 2).T))
        return -energies[-1]

    bounds, is_spent = [(0, size) for size in CASES[12][1]] * 12, lambda *_: len(energies) >= evaluations
    differential_evolution(objective, bounds, popsize=2, tol=0, seed=0, polish=False, callback=is_spent)
    return max(energies)


def pywake_seconds(count):
    """Its energy, and its effective turbulence."""
    from benchmarks.peers import pywake_effective, pywake_model

    (x, y), speed, model = start(count), np.arange(4.0, 26), pywake_model("Niayifar", ti=0.09)
    turbulence = pywake_effective(x, y, speed, ROSE.frequency.sel(speed=speed).values, 0.12, np.arange(360.0))
    return seconds(lambda: (model(x, y, wd=np.arange(360), ws=speed).aep(), turbulence()))


if __name__ == "__main__":
    print_machine("py_wake")
    warnings.simplefilter("ignore")
    beside_whole(50, 2000, range(3))
    for count in CASES:
        (found, took), peak = in_fresh_process(optimised, count)
        first, evaluations, theirs = found["starting_energy_net"], found["evaluations"], pywake_seconds(count)
        print(f"{count} turbines, {evaluations} evaluations: {found['energy_net'] / first - 1:+.2%}", end=", ")
        print(f"suitable {found['suitable']}, {took:.0f} s, {peak:.0f} MiB")
        print(f"  {evaluations / took:.0f} a second, PyWake {1 / theirs:.2f}, ratio {theirs * evaluations / took:.0f}")
        if count == 12:
            print(f"  random search {random_search(evaluations, np.random.default_rng(0)) / first - 1:+.2%}", end=", ")
            print(f"differential evolution {evolved(evaluations) / first - 1:+.2%}")
