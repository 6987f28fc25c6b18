"""What the search for a layout sees, against `annual_energy` and `suitability`."""

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import grid, irregular, random_climate, random_rules, uniform
from tests.design.test_design import BOX, CLIMATE, TIGHT, V80
from tifield import Method, design
from tifield.design import _annealing
from tifield.design._site import Judge
from tifield.models import Jensen, Niayifar, TurbOPark

pytestmark = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
EAST, NORTH = 500_000, 6_000_000


def mixed(crs=None):
    x, y, types = irregular(0, count=12, width=1700, outliers=0)
    return tifield.wind_farm(x + EAST * bool(crs), y + NORTH * bool(crs), types, crs=crs)


def stopped():
    rules = random_rules(0, TIGHT.turbine.values)
    return tifield.curtail(TIGHT, rules.assign(power_max=[0, 8e5] * 6))


def gridded():
    east = xr.DataArray(np.linspace(0, 1, 5), {"x": EAST + 1000 * np.arange(-1.0, 4)})
    east = east.expand_dims(y=[NORTH - 1e3, NORTH + 3e3])
    changes = {"ti": 0.08 + 0.04 * east, "shear": 0.1 + 0.1 * east, "air_density": 1.0 + 0.3 * east}
    return uniform(weibull_scale=7 + 4 * east, height=90, **changes)


CASES = {
    "plain": lambda: (TIGHT, CLIMATE, Niayifar(), {}),
    "stops and caps": lambda: (stopped(), CLIMATE, Jensen(), {}),
    "mixed types in thin air": lambda: (mixed(), uniform(16, height=90, shear=0.2, air_density=1.05), TurbOPark(), {}),
    "own climates and terrain": lambda: (
        TIGHT,
        random_climate(0, sectors=7, first=10.0, names=TIGHT.turbine.values),
        Niayifar(),
        {"method": Method(terrain_factor={name: 1 + n / 100 for n, name in enumerate(TIGHT.turbine.values)})},
    ),
    "a grid": lambda: (mixed(32632), gridded(), Niayifar(), {}),
}


def searched(monkeypatch, farm, climate, **settings):
    """The result, and the search that gave it."""
    searches, begin = [], _annealing.Annealing.begin
    monkeypatch.setattr(_annealing.Annealing, "begin", lambda self, *args: (searches.append(self), begin(self, *args)))
    return design.optimise_layout(farm, climate, **settings), searches[0]


def energy_of(farm, xy, climate, deficit):
    moved = farm.assign(turbine_x=farm.turbine_x.copy(data=xy[:, 0]), turbine_y=farm.turbine_y.copy(data=xy[:, 1]))
    wind = tifield.climate_at(moved, climate) if "x" in climate.dims else climate
    return moved, wind, tifield.annual_energy(moved, wind, deficit=deficit).energy_net.values


@pytest.mark.parametrize("case", CASES)
def test_the_search_sees_the_public_energy_and_margins(monkeypatch, case):
    farm, climate, deficit, settings = CASES[case]()
    settings |= {"iec_class": "IA"}
    boundary = np.add(BOX, (EAST, NORTH) if case == "a grid" else 0)
    monkeypatch.setattr(_annealing, "_ROUND", 10)
    result, search = searched(
        monkeypatch, farm, climate, boundary=boundary, deficit=deficit, fixed=["T1"], evaluations=25, **settings
    )
    best = search.best
    assert (best.xy[:, 0] != farm.turbine_x.values).sum() > 2
    moved, wind, energy = energy_of(farm, best.xy, climate, deficit)
    assert best.energy == pytest.approx(energy.sum(), rel=1e-12)
    assert result.attrs["energy_net"] == pytest.approx(energy.sum(), rel=1e-12)
    margin = tifield.suitability(moved, wind, **settings).margin
    np.testing.assert_allclose(search.judge.margins(best.inputs, best.batch), margin, rtol=0, atol=1e-12)

    whole = search.judge.power(best.inputs, best.batch, search.whole)
    for tolerance in (3e-3, 3e-4, 1e-9):
        sample = search.whole.thinned(whole, best.batch, tolerance, turn=1)
        power = search.judge.power(best.inputs, best.batch, sample)
        assert np.sqrt(np.mean((sample.energy(power, best.batch) - energy) ** 2)) < tolerance * energy.mean()
        assert tolerance < 1e-3 or power.size <= whole.size / 2


def test_the_estimate_holds_for_layouts_that_it_was_not_fitted_to(monkeypatch):
    _, search = searched(monkeypatch, TIGHT, CLIMATE, boundary=BOX, iec_class="IA", evaluations=190)
    now = search.now
    assert search.sample.shares.shape[0] * search.sample.speeds.size < 360 * CLIMATE.speed.size / 8
    assert now.energy == pytest.approx(energy_of(TIGHT, now.xy, CLIMATE, Niayifar())[2].sum(), rel=5e-4)


def test_a_rose_of_one_degree_is_not_blurred(monkeypatch):
    farm, climate = grid(4, 3, 500, 500, V80), uniform(360, sector_frequency=np.eye(360)[265])
    _, search = searched(monkeypatch, farm, climate, boundary=BOX, iec_class="IA", evaluations=2)
    assert search.sample.shares[:, 265].max() == 1


def test_power_that_is_unknown_or_nil_is_not_fitted(monkeypatch):
    _, search = searched(monkeypatch, TIGHT, CLIMATE, boundary=BOX, iec_class="IA", evaluations=1)
    for value in (np.nan, 0.0):
        power = np.full((12, 360, CLIMATE.speed.size), value)
        assert search.whole.thinned(power, search.best.batch, 1e-3, 0) is search.whole


def test_an_estimated_search_is_reproducible_and_keeps_a_better_start(monkeypatch):
    settings = {"boundary": BOX, "iec_class": "IA", "evaluations": 120}
    best, again = (design.optimise_layout(TIGHT, CLIMATE, **settings) for _ in range(2))
    xr.testing.assert_identical(best, again)
    # Even an estimate that prefers the worse layout cannot lose the best one.
    energy = Judge.energy

    def upside_down(judge, inputs, batch, sample):
        return energy(judge, inputs, batch, sample) * (1 if sample.directions == slice(None) else -1)

    monkeypatch.setattr(Judge, "energy", upside_down)
    later = design.optimise_layout(best, CLIMATE, **settings)
    assert later.attrs["suitable"] == best.attrs["suitable"] == 1
    assert later.attrs["energy_net"] >= best.attrs["energy_net"]
