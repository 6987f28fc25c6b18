"""Effective turbulence against closed forms, a slow calculation and PyWake."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, grid, irregular, random_climate, random_rules, row, stop, uniform
from tests.turbulence import slow_turbulence as slow
from tifield import InputError, InputWarning, Method, effective_turbulence, models

# σ_eff = [(1 − 0.06 N) σ_ambient^m + 0.06 Σ σ_wake^m]^(1/m) at 10 m/s, Ct 0.8, σ 1.0, σσ 0.25, for m = 1, 4, 10.
CLOSED_FORMS = [
    ((2, 1), 1, "iec_ed3", "auto", [1.3691, 1.4441, 1.6983]),
    ((2, 1), 1, "iec_ed3_a1", "auto", [1.3687, 1.4224, 1.6290]),
    ((3, 1), 1, "iec_ed3", "auto", [1.4183, 1.5370, 1.7942]),
    ((3, 1), 1, "iec_ed4", "auto", [1.4175, 1.5066, 1.7350]),
    ((3, 3), 4, "iec_ed3", "auto", [1.6434, 1.7730, 1.9235]),
    ((3, 3), 4, "iec_ed3_a1", "auto", [1.6391, 1.7451, 1.8894]),
    ((3, 3), 4, "iec_ed3", "always", [1.9150, 1.9582]),
    ((3, 3), 4, "iec_ed4", "always", [1.9071, 1.9421]),
]


@pytest.mark.parametrize(("shape", "turbine", "edition", "large_farm", "expected"), CLOSED_FORMS)
def test_closed_forms(shape, turbine, edition, large_farm, expected):
    method = Method(edition=edition, large_farm=large_farm)
    result = effective_turbulence(grid(*shape), uniform(sigma=1, sigma_std=0.25), wohler=[1, 4, 10], method=method)
    assert_allclose(result.sigma_effective.isel(turbine=turbine).sel(speed=10)[-len(expected) :], expected, atol=6e-5)


def test_pair():
    result = effective_turbulence(row(), uniform(), wohler=[10, 4]).ti_effective.sel(speed=10)
    assert_allclose(result, [[0.1475, 0.1475], [0.1160, 0.1160]], atol=5e-5)
    assert_allclose(effective_turbulence(row(), uniform(), method=Method(added=None)).ti_effective, 0.1)


@pytest.mark.parametrize(
    ("large_farm", "expected"),
    [
        ("auto", [[0.1298, 0.1014], [0.1389, 0.1085], [0.1310, 0.1071]]),
        ("never", [[0.1265, 0.0972], [0.1377, 0.1066], [0.1279, 0.1021]]),
    ],
)
def test_horns_rev(large_farm, expected):
    """Expected values from a separate calculation in steps of 0.02°."""
    farm, climate = tifield.datasets.horns_rev()
    flat = tifield.wind_farm(farm.turbine_x, farm.turbine_y, tifield.datasets.v80())
    result = effective_turbulence(flat, climate, method=Method(large_farm=large_farm))
    assert_allclose(result.ti_effective.isel(turbine=[0, 35, 79]).sel(speed=[10, 15]), expected, atol=6e-5)


def test_built_in_data_is_the_published_data(data):
    farm, climate = tifield.datasets.horns_rev()
    layout, curves, rose = (pd.read_csv(data / f"farms/hornsrev1_{part}.csv") for part in ("layout", "curves", "rose"))
    assert_allclose([farm.turbine_x, farm.turbine_y], layout[["x", "y"]].T, rtol=0)
    assert_allclose([farm.speed, farm.power[0], farm.thrust_coefficient[0]], curves.T)
    assert_allclose([climate.direction, climate.sector_frequency, climate.weibull_scale, climate.weibull_shape], rose.T)


METHODS = {
    "default": (Method(), {}),
    "ed3": ("iec_ed3", {"added": "FrandsenEd3", "inside": 0, "after": 1.28}),
    "ed4": ("iec_ed4", {}),
    "simplified": ("simplified", {"reach": np.inf, "large_farm": "never"}),
    "mean": (Method(sigma="mean"), {"inside": 0}),
    "argyle 8": (Method(scatter="outside_root"), {"inside": 0, "outside": 1.28}),
    "ed2 scatter": (Method(scatter_factor=1), {"inside": 1}),
    "always": (Method(large_farm="always"), {"large_farm": "always"}),
    "spacing": (Method(spacing=(6, 9)), {"spacing": (6, 9)}),
    "gerke": (Method(superposition="root_sum_square"), {"summed": True}),
    "window": (Method(window="frandsen"), {"frandsen_window": True}),
    "terrain": (Method(terrain_factor=1.15), {"terrain": 1.15}),
    "all at once": (
        Method.named("simplified", added=models.Hassan(), window="frandsen", superposition="root_sum_square"),
        {"reach": np.inf, "large_farm": "never", "added": "Hassan", "frandsen_window": True, "summed": True},
    ),
    **{name: (Method(added=getattr(models, name)()), {"added": name}) for name in slow.ADDED},
}


@pytest.mark.parametrize("curtailed", [False, True])
@pytest.mark.parametrize("name", METHODS)
def test_against_fine_steps(name, curtailed):
    method, settings = METHODS[name]
    seed = 2 * list(METHODS).index(name) + curtailed
    x, y, types = irregular(seed, count=48, width=3600)
    farm = tifield.wind_farm(x, y, types)
    rules = random_rules(seed, farm.turbine.values, 30) if curtailed else None
    climate = random_climate(seed, sectors=[12, 16, 7][seed % 3], first=[0, 10][seed % 2], names=farm.turbine.values)
    turbines, wohler = [0, 1, 2, 3, 47], [1, 3.5, 10]
    result = effective_turbulence(tifield.curtail(farm, rules), climate, wohler=wohler, method=method)
    expected = slow.effective(x, y, types, climate, turbines, wohler, rules=rules, **settings)
    assert_allclose(result.sigma_effective[:, turbines], expected, rtol=5e-4)


def test_a_tight_farm_is_deep_behind_one_turbine():
    x, y = np.array([0.0, 250, 500, 1900, 2150]), np.zeros(5)
    climate, types = random_climate(1), [flat_turbine()] * 5
    with pytest.warns(InputWarning, match=r"under 3 D.*T1 and T2 \(2.50 D\)"):
        result = effective_turbulence(tifield.wind_farm(x, y, types), climate, wohler=[4]).sigma_effective
    assert_allclose(result, slow.effective(x, y, types, climate, range(5), [4]), rtol=5e-4)
    assert (result > 1.01 * slow.effective(x, y, types, climate, range(5), [4], large_farm="never")).any()


def test_against_pywake():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pytest.importorskip("py_wake")
        from benchmarks.peers import pywake_effective

        farm, climate = tifield.datasets.horns_rev()
        x, y = farm.turbine_x.values[:24], farm.turbine_y.values[:24]
        speed = np.array([6.0, 10, 15])
        rose = climate.sel(speed=speed)
        expected = pywake_effective(x, y, speed, rose.frequency.values, 0.0896, np.arange(0.05, 360, 0.1))()
    result = effective_turbulence(
        tifield.wind_farm(x, y, tifield.datasets.v80()), rose, method=Method(large_farm="never")
    )
    assert_allclose(result.ti_effective, expected, rtol=5e-4)


def test_a_speed_with_no_probability_takes_the_rose_of_all_speeds():
    frequency = np.zeros((4, 3))
    frequency[:, 0], frequency[:, 1] = [0.1, 0.1, 0.1, 0.2], [0, 0, 0, 0.5]
    climate = tifield.wind_climate(frequency=frequency, speed=[8, 9, 10], ti=0.1, sigma_std=0)
    waked = 0.7 * 21.6 / 90
    result = effective_turbulence(row(), climate, wohler=1).ti_effective.sel(turbine="T2", speed=10)
    assert result == pytest.approx(0.1 * (1 - waked) + 0.1950 * waked, abs=1e-5)


def test_calm_warns_of_nothing_and_leaves_other_speeds_alone():
    result = effective_turbulence(row(), uniform(speed=[0, 10]))
    assert_allclose(result.sigma_effective[1], [0, 1.475], atol=5e-4)
    assert np.isnan(result.ti_effective[1, 0])


def test_a_huge_exponent_tends_to_the_worst_wake():
    result = effective_turbulence(row(), uniform(), wohler=5000).ti_effective.sel(speed=10)
    assert_allclose(result, 0.19503 * 0.06 ** (1 / 5000), atol=2e-5)


def test_stopping_either_turbine_over_the_window_removes_the_wake():
    for name in ("T1", "T2"):
        result = effective_turbulence(tifield.curtail(row(), stop(name, 259.2, 280.8)), uniform()).sel(speed=10)
        assert_allclose(result.ti_effective, [0.1475, 0.1], atol=5e-5)


def test_always_deep_says_when_there_is_no_farm():
    with pytest.warns(InputWarning, match="T1: no neighbour"):
        effective_turbulence(row(1), uniform(), method=Method(large_farm="always"))
    result = effective_turbulence(
        row(1), uniform(sigma=1, sigma_std=0.25), method=Method(large_farm="always", spacing=(5, 5))
    )
    assert result.sigma_effective.sel(speed=10).item() == pytest.approx(1.8060, abs=5e-5)


@dataclass(frozen=True, kw_only=True)
class Constant(models.TurbulenceModel):
    value: float = 0.2

    def added_ti(self, wake):
        return self.value


@dataclass(frozen=True)
class Broken(models.TurbulenceModel):
    def added_ti(self, wake):
        return wake.no_such_thing


def test_a_model_of_the_users_own():
    result = effective_turbulence(row(), uniform(), wohler=2, method=Method(added=Constant(value=0.3)))
    assert_allclose(result.ti_effective.sel(speed=10), np.sqrt(0.01 + 0.06 * 0.09))
    assert result.attrs["method_added"] == "Constant(value=0.3)"
    nonsense = effective_turbulence(row(), uniform(), method=Method(added=Constant(value=-1)))
    assert nonsense.ti_effective.sel(speed=10).isnull().all()
    with pytest.raises(InputError, match=r"Broken\.added_ti cannot be compiled"):
        effective_turbulence(row(), uniform(), method=Method(added=Broken()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: effective_turbulence(row(), uniform(), method="iec"), "'iec' is unknown.*'iec_ed4'"),
        (lambda: effective_turbulence(row(), uniform(), wohler=0), "wohler"),
        (lambda: effective_turbulence(row(), uniform(), wohler=[4, 4]), "each once"),
        (lambda: effective_turbulence(row(), uniform(), wohler=np.nan), "wohler"),
        (lambda: effective_turbulence(uniform(), row()), "before the climate"),
        (lambda: effective_turbulence(row(), uniform().isel(direction=[0, 1, 2])), "evenly"),
        (lambda: effective_turbulence(row(), uniform().sel(direction=270)), "one wind direction"),
        (lambda: effective_turbulence(row(), uniform().assign(sigma=lambda c: -c.sigma)), "negative"),
        (lambda: effective_turbulence(row(), random_climate(0, names=["T1", "B"])), "no turbine T2.*T1, B"),
        (lambda: effective_turbulence(row(), uniform(), chunks={"y": 3}), "no dimension y"),
        (lambda: effective_turbulence(row().sel(speed=[3, 12]), uniform()), "cut-out"),
        (lambda: effective_turbulence(xr.concat([row(), row()], "turbine"), uniform()), "duplicate names"),
        (lambda: Method(large_farm=True), "large_farm"),
        (lambda: Method(added=models.Larsen), "Give a model such as"),
        (lambda: Method(spacing=(500, 700)), "diameters"),
        (lambda: Method(terrain_factor=15), "terrain_factor"),
        (lambda: models.Larsen(scale=-1), "above 0"),
        (lambda: models.Larsen(scale=np.nan), "finite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
