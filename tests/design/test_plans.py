"""Sector plans that a controller can take: a margin, a least width, no overlap, and reduced modes."""

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import flat_turbine, grid, row, stop, uniform
from tests.slow_modes import momentum_thrust, with_curves
from tifield import InputError, InputWarning, Method, design
from tifield.design._plan_rules import Rule, with_rule
from tifield.models import Jensen

V80, CLIMATE = tifield.datasets.v80(), uniform(ti=0.09, sigma_std=0.25)
SQUARE = grid(2, 2, 260, 300, V80)


def cells(rules):
    """How many rules hold at each turbine, degree and speed."""
    degree, speed, counts = np.arange(360), np.arange(31), {}
    for rule in rules.itertuples():
        within = (degree - rule.direction_from) % 360 <= (rule.direction_to - rule.direction_from - 1) % 360
        holds = np.outer(within, (speed >= rule.speed_min) & (speed <= rule.speed_max))
        counts[rule.turbine] = counts.get(rule.turbine, 0) + holds
    return np.array(list(counts.values()))


@pytest.mark.parametrize(
    ("margin", "least", "width", "method"),
    [("3 %", 0.03, 30, "iec_ed3_a1"), (0.02, 0.02, 12.5, "iec_ed3"), (0.02, 0.02, 10, Method(deficit=Jensen()))],
)
def test_margin_width_and_no_overlap(margin, least, width, method):
    settings = {"iec_class": "IB", "method": method}
    rules = design.sector_plan(SQUARE, CLIMATE, margin=margin, min_width=width, rounds=2, **settings)
    found = tifield.suitability(tifield.curtail(SQUARE, rules), CLIMATE, **settings).margin.min().item()
    assert least <= found == rules.attrs["margin"] < least + 0.03
    assert ((rules.direction_to - rules.direction_from - 1) % 360 + 1).min() >= width
    assert (cells(rules).max(), rules.turbine.value_counts().max() <= 4) == (1, True)


def test_a_margin_that_the_ambient_turbulence_denies_is_warned_of():
    climate = uniform(ti=xr.DataArray([0.09, 0.134], {"turbine": ["T1", "T2"]}))
    with pytest.warns(InputWarning, match="leaves T2 less than the margin of 5.0%"):
        rules = design.sector_plan(row(2, 280, V80), climate, iec_class="IB", margin=0.05, rounds=0)
    margins = tifield.suitability(tifield.curtail(row(2, 280, V80), rules), climate, iec_class="IB").margin
    assert (margins >= [0.05, 0]).all()


def west_wind_plan(**settings):
    """A pair at 15 m/s, where T2 alone is waked, and the limit is what a thrust coefficient of 0.32 would just meet."""
    frequency = np.zeros((12, 3))
    frequency[9] = 0.3
    climate = tifield.wind_climate(frequency=frequency, speed=[14, 15, 16], ti=0.1, sigma_std=0)
    limit = (0.72 * np.hypot(0.1, 1 / (1.5 + 4 / 0.32**0.5)) ** 10 + 0.28 * 0.1**10) ** 0.1
    iec_class = tifield.ClassS(reference_ti=limit / (0.75 + 5.6 / 15), average_speed=10)
    return design.sector_plan(row(), climate, iec_class=iec_class, speed_range=(15, 15), rounds=5, **settings)


def test_a_cap_is_used_where_it_costs_less_than_a_stop():
    assert momentum_thrust(0.8, 0.5) < 0.325 < momentum_thrust(0.8, 0.75)
    rules, stops = west_wind_plan(power_levels=[0.45, 0.75], max_rules=1), west_wind_plan(power_levels=())
    assert (rules.turbine.tolist(), rules.power_max.tolist(), "power_max" in stops) == (["T1"], [1.35e6], False)
    full_degree = 3 * 8760 * 0.3 / 30  # MWh
    assert rules.attrs["energy_curtailed"] == pytest.approx(0.55 * cells(rules).sum() * full_degree)
    assert rules.attrs["energy_lost"] < 0.7 * stops.attrs["energy_lost"]


@pytest.mark.parametrize(("power", "thrust", "is_used"), [(2.9e6, 0.3, True), (0.3e6, 0.7, False)])
def test_another_curve_is_used_only_if_it_is_cheaper(power, thrust, is_used):
    modes = {"low": with_curves(flat_turbine(), [3, 12, 25], [0, power, power], thrust)}
    rules = west_wind_plan(modes=modes, power_levels=0)
    assert (set(rules.get("mode", [])), rules.attrs["margin"] >= 0) == ({"low"} if is_used else set(), True)


def test_the_cost_adds_up_to_the_losses_of_an_assessment():
    farm = tifield.curtail(SQUARE, stop("T1", 80, 95, power_max=1e6))
    cost = (rules := design.sector_plan(farm, CLIMATE, iec_class="IB", rounds=0)).attrs
    before, after = (tifield.annual_energy(one, CLIMATE) for one in (farm, tifield.curtail(farm, rules)))
    change = ((after - before)[["wake_loss", "curtailment_loss"]] * before.energy_gross).sum()
    assert cost["energy_curtailed"] == pytest.approx(change.curtailment_loss.item())
    assert 0 < cost["energy_regained"] == pytest.approx(-change.wake_loss.item())
    assert cost["energy_lost"] == pytest.approx(cost["share_lost"] * before.energy_net.sum().item())


def test_rules_give_way_and_merge():
    assert with_rule([Rule(0, 350, 20, 2, 3, 0)], Rule(0, 10, 15, 2, 3, 0)) == [Rule(0, 350, 35, 2, 3, 0)]
    assert with_rule([Rule(0, 0, 20, n, n, 1) for n in (1, 3)], Rule(0, 0, 20, 2, 2, 1)) == [Rule(0, 0, 20, 1, 3, 1)]
    # What a stop leaves of a cap has the speeds of the cap beside it.
    found = with_rule([Rule(0, 0, 20, 1, 5, 1), Rule(0, 20, 10, 1, 2, 1)], Rule(0, 0, 20, 3, 6, 0))
    assert found == [Rule(0, 0, 30, 1, 2, 1), Rule(0, 0, 20, 3, 6, 0)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"margin": 2}, "margin: is 2"),
        ({"min_width": -1}, "min_width: is -1"),
        ({"power_levels": [50]}, "power_levels: has 50"),
        ({"power_levels": [np.nan]}, "power_levels: has nan"),
        ({"modes": {"a": V80}}, "fits no turbine"),
        ({"modes": [V80]}, "by name"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        design.sector_plan(row(), CLIMATE, iec_class="IB", **settings)
