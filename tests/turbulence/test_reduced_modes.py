"""A turbine that a rule always reduces must act as a type with those curves, in every result."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, row, stop, uniform
from tests.slow_modes import capped, momentum_thrust, quiet
from tifield import Method, design
from tifield.models import Jensen, KEpsilon, Quarton

PLAIN, CAP = flat_turbine(), 1.2e6
QUIET = quiet(PLAIN)
CLIMATE = uniform(speed=np.arange(2.0, 27))
COARSE = KEpsilon(cells_per_diameter=4, direction_step=30)
KINDS = {
    "cap": ({"power_max": CAP}, capped(PLAIN, CAP)),
    "curve": ({"mode": "quiet"}, QUIET),
    "both": ({"mode": "quiet", "power_max": CAP}, capped(QUIET, CAP)),
}


def pair_of(kind):
    action, by_hand = KINDS[kind]
    rules = pd.concat([stop(name, 0, 360, **action) for name in ("T1", "T2")])
    return tifield.curtail(row(3), rules, modes={"quiet": QUIET}), row(3, turbine=[by_hand, by_hand, PLAIN])


@pytest.fixture(params=KINDS)
def farms(request):
    return pair_of(request.param)


def same(call, farms, *names, rtol=1e-4):
    """And unlike the farm with no rules."""
    found, expected, plain = map(call, (*farms, row(3)))
    for name in names:
        assert_allclose(found[name], expected[name], rtol=rtol)
        assert not np.allclose(plain[name], expected[name], rtol=5 * rtol, equal_nan=True)


def series(speed, direction, **more):
    speed, direction = np.broadcast_arrays(np.asarray(speed, float), np.asarray(direction, float))
    wind = {"wind_speed": speed, "wind_direction": direction, "sigma": 0.1 * speed, **more}
    return xr.Dataset({name: ("time", values) for name, values in wind.items()})


def test_a_cap_of_one_megawatt_in_its_sector_and_speeds_alone():
    farm = tifield.curtail(row(), stop("T1", 250, 290, speed_max=11, power_max="1 MW"))
    front = tifield.wake_flow(farm, series([10, 10, 12, 5, 2, np.nan], [270, 290, 270, 270, 270, 270])).isel(turbine=0)
    assert_allclose(front.power, [1e6, 7e6 / 3, 3e6, 2e6 / 3, 0, np.nan])
    assert_allclose(front.thrust_coefficient, [momentum_thrust(0.8, 3 / 7), 0.8, 0.8, 0.8, 0, np.nan])


@pytest.mark.parametrize("thrust", [0.05, 0.5, 0.88, 1.1])
def test_the_thrust_is_that_of_momentum_theory_and_has_no_jump(thrust):
    shares = np.array([0.01, 0.3, 0.9, 0.999, 1 - 1e-9])
    rules = pd.concat([stop("T1", 10 * n, 10 * n + 10, power_max=3e6 * share) for n, share in enumerate(shares)])
    farm = tifield.curtail(row(1, turbine=flat_turbine(thrust)), rules)
    found = tifield.wake_flow(farm, series(15, 5 + 10 * np.arange(5))).thrust_coefficient.values.ravel()
    usual = min(thrust, 8 / 9)
    assert_allclose(found, [thrust / usual * momentum_thrust(usual, share) for share in shares], rtol=1e-6)
    assert found[-1] == pytest.approx(thrust, rel=1e-4)


def test_a_reduced_turbine_still_stands_in_its_wakes():
    rules = pd.concat([stop("T1", 265, 300, power_max=1e6), stop("T2", 0, 360, power_max=1e6)])
    found = tifield.effective_turbulence(tifield.curtail(row(), rules), CLIMATE).ti_effective.sel(speed=10)[1]
    full, reduced = (np.hypot(0.1, 1 / (1.5 + 4 / ct**0.5)) for ct in (0.8, momentum_thrust(0.8, 3 / 7)))
    assert found.item() == pytest.approx(((5.8 * full**10 + 15.8 * reduced**10 + 338.4 * 0.1**10) / 360) ** 0.1)


@pytest.mark.parametrize("order", [1, -1])
def test_of_rules_that_overlap_the_strictest_holds(order):
    rules = [stop("T1", 0, 40, power_max=2e6), stop("T1", 10, 40, mode="quiet"), stop("T1", 20, 40, power_max=CAP)]
    farm = row(1)
    for one in [*rules, stop("T1", 30, 40)][::order]:
        farm = tifield.curtail(farm, one, modes={"quiet": QUIET})
    flow = tifield.wake_flow(farm, series(12, [5, 15, 25, 35])).isel(turbine=0)
    thrust = [momentum_thrust(0.8, 2 / 3), momentum_thrust(0.35, 2 / 2.2), momentum_thrust(0.35, 1.2 / 2.2), 0]
    assert_allclose(flow.power, [2e6, 2e6, CAP, 0])
    assert_allclose(flow.thrust_coefficient, thrust)
    behind = {f"M{n}": (-500 * np.sin(angle), -500 * np.cos(angle)) for n, angle in enumerate(np.radians([5, 15, 25]))}
    found = tifield.directional_turbulence(farm, CLIMATE, direction=[5, 15, 25], points=behind).ti_total.sel(speed=12)
    assert_allclose(np.diag(found), np.hypot(0.1, 1 / (1.5 + 4 / np.sqrt(thrust[:3]))))


@pytest.mark.parametrize("method", ["iec_ed3_a1", Method(added=Quarton()), Method(deficit=Jensen())])
def test_the_verdict_and_its_directions(farms, method):
    same(lambda farm: tifield.suitability(farm, CLIMATE, iec_class="IB", method=method), farms, "ti_effective")
    same(lambda farm: tifield.directional_turbulence(farm, CLIMATE, method=method, direction=270), farms, "ti_total")


def test_fields_and_blame(farms):
    pixels = {"x": [250, 750], "y": [0, 200]}
    same(lambda farm: tifield.turbulence_field(farm, CLIMATE, turbine=PLAIN, **pixels), farms, "ti_effective")
    same(lambda farm: tifield.flow_field(farm, CLIMATE, direction=270, speed=10, **pixels), farms, "speed_waked")
    same(lambda farm: design.blame(farm, CLIMATE, iec_class="IB", turbines="T3"), farms, "ambient_share")


def test_flow_and_energy(farms):
    wind = series(np.linspace(2, 26, 40), np.linspace(255, 285, 40), air_density=np.linspace(1.0, 1.3, 40))
    same(lambda farm: tifield.wake_flow(farm, wind), farms, "power", "thrust_coefficient", "ti_waked", rtol=1e-3)
    for climate in (CLIMATE, wind):
        same(lambda farm, climate=climate: tifield.annual_energy(farm, climate), farms, "energy_net")
        found, by_hand, plain = (tifield.annual_energy(farm, climate) for farm in (*farms, row(3)))
        assert_allclose(found.curtailment_loss, 1 - by_hand.energy_gross / plain.energy_gross, atol=1e-4)


@pytest.mark.parametrize("name", ["ti", "air_density"])
def test_a_lazy_sweep(name):
    cells = xr.DataArray({"ti": [0.07, 0.12], "air_density": [1.0, 1.3]}[name], dims="cell").chunk(1)
    climate, farms = uniform(**{name: cells}), pair_of("both")
    same(lambda farm: tifield.effective_turbulence(farm, climate), farms, "ti_effective")
    same(lambda farm: tifield.annual_energy(farm, climate), farms, "energy_net", rtol=2e-3)


def test_rans():
    climate, farms = uniform(speed=[6.0, 10, 16]), pair_of("both")
    method = Method(rans=COARSE)
    same(lambda farm: tifield.effective_turbulence(farm, climate, method=method), farms, "ti_effective", rtol=1e-3)
    same(lambda farm: tifield.wake_flow(farm, climate, deficit=COARSE, direction=270), farms, "speed_waked", rtol=1e-3)


def test_blame_takes_a_lazy_air_density():
    thin = uniform(air_density=1.0)
    farm = row(turbine=QUIET)
    found, expected = (design.blame(farm, one, iec_class="IB", turbines="T2") for one in (thin.chunk(), thin))
    assert_allclose(found.ambient_share, expected.ambient_share)


def test_a_field_says_that_it_ignores_each_cells_air_density():
    climate = uniform(air_density=xr.DataArray([1.0, 1.3], dims="cell"))
    with pytest.warns(tifield.InputWarning, match="not at each cell's air density"):
        tifield.turbulence_field(row(), climate, x=[250, 750], y=[0, 200])
