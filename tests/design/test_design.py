"""Spacing, blame, sector plans and layouts."""

import itertools
import json

import numpy as np
import pandas as pd
import pint
import pyproj
import pytest
import shapely
import xarray as xr
from scipy.spatial.distance import pdist

import tifield
from tests.builders import flat_turbine, grid, random_climate, row, stop, uniform
from tests.turbulence import slow_turbulence as slow
from tifield import InputError, InputWarning, Method, design
from tifield._formats.layouts.boundary import area_of
from tifield.models import Jensen

V80, ROSE = tifield.datasets.v80(), tifield.datasets.horns_rev()[1]
WEIBULL = {name: ROSE[name] for name in ("sector_frequency", "weibull_scale", "weibull_shape")}
CLIMATE = tifield.wind_climate(**WEIBULL, ti=0.09, sigma_std=0.25)
TIGHT, BOX = grid(4, 3, 300, 300, V80), [(0, 0), (1900, 0), (1900, 1700), (0, 1700)]
lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")


def slow_margin(farm, rules=None):
    climate = CLIMATE.sel(speed=slice(9, 25))
    sigma = slow.effective(
        farm.turbine_x.values, farm.turbine_y.values, [V80] * 12, climate, range(12), [10], rules=rules
    )
    return 1 - (sigma / (0.16 * (0.75 * climate.speed.values + 5.6))).max()


@pytest.mark.parametrize(("thrust", "sigma"), [(0.2, 2.1776), (0.3, 2.0927), (7 / 15, 1.9535), (0.8, 1.6727)])
def test_bachhals_spacing(thrust, sigma):
    found = design.least_spacing(flat_turbine(thrust), uniform(sigma=sigma), iec_class="IIB", speed_range=(15, 15))
    assert found.spacing.item() == pytest.approx(8.405, abs=0.003)


def test_bachhals_losses():
    speed = np.arange(3, 25.01, 0.05)
    watts = 1000 * ((0.5 * 1.225 * np.pi * 54**2 * 0.455 * speed**3 / 1000) ** -8 + 3000.0**-8) ** (-1 / 8)
    turbine = tifield.turbine_type(
        speed=speed, power=watts, thrust_coefficient=0.768, rotor_diameter=108, hub_height=80
    )
    climate = uniform(weibull_scale=9.151, speed=np.arange(0.125, 30, 0.25))
    found = design.spacing_losses(turbine, climate, spacing=[5, 6, 7, 8, 8.405, 9, 10], deficit=Jensen(k=0.2139))
    np.testing.assert_allclose(100 * found.wake_loss, [7.26, 5.6, 4.5, 3.65, 3.38, 3.0, 2.6], atol=0.2)
    slope = 0.7168 * 4 * 0.2143 / (1 + 2 * 0.2143 * found.spacing) ** 3  # of the curve that the table follows
    np.testing.assert_allclose(found.marginal_loss, slope, rtol=0.06)


@lenient
@pytest.mark.parametrize("method", ["iec_ed3", "iec_ed3_a1", Method(added=tifield.models.Quarton(), window="frandsen")])
def test_spacing_by_the_rose_leaves_no_margin(method):
    found = design.least_spacing(V80, CLIMATE, iec_class="IB", direction=[240, 270], method=method).spacing
    for bearing, spacing in zip(np.radians(found.bearing.values), 80 * found.values, strict=True):
        pair = tifield.wind_farm([0, spacing * np.sin(bearing)], [0, spacing * np.cos(bearing)], V80)
        assert tifield.suitability(pair, CLIMATE, iec_class="IB", method=method).margin[0].item() == pytest.approx(
            0, abs=1e-4
        )
    loss = design.spacing_losses(V80, CLIMATE, spacing=[5], direction=270).wake_loss
    np.testing.assert_allclose(loss, tifield.annual_energy(row(2, 400, V80), CLIMATE).wake_loss[1], rtol=1e-6)


def test_spacing_by_the_rose_stays_clear_of_the_large_farm_term():
    assert design.least_spacing(V80, CLIMATE, iec_class="IA", direction=30).spacing == 3
    assert design.least_spacing(V80, CLIMATE, iec_class="IA", direction=30, method="simplified").spacing < 3


def test_a_lazy_map_of_spacing(no_compute):
    climate = uniform(ti=xr.DataArray([0.02, 0.1, 0.135, 0.2, np.nan], dims="x").chunk(2))
    with no_compute():
        found, losses = design.least_spacing(V80, climate, iec_class="IB"), design.spacing_losses(V80, climate)
    single = design.least_spacing(V80, uniform(), iec_class="IB").spacing.item()
    np.testing.assert_allclose(found.spacing[1:], [single, 10, np.inf, np.nan])
    assert found.ambient_fails.values.tolist() == [False, False, False, True, False]
    assert (losses.wake_loss.diff("x")[:, :3] < 0).all()
    with pytest.warns(InputWarning, match="ambient turbulence alone fails class IB"):
        design.least_spacing(V80, uniform(ti=0.2), iec_class="IB")


def test_blame_in_a_pair():
    shares = design.blame(
        row(), uniform(), iec_class=tifield.ClassS(reference_ti=0.1, average_speed=10), speed_range=(10, 10)
    ).sel(turbine="T2", speed=10)
    waked = 0.06 * np.hypot(0.1, 1 / (1.5 + 4 / 0.8**0.5)) ** 10
    total = waked + 0.94 * 0.1**10
    assert shares.ambient_share.item() == pytest.approx(0.1**10 / total)
    np.testing.assert_allclose(shares.neighbour_share, [1 - 0.1**10 / total, 0])
    assert shares.direction_share.sel(direction=270.5).item() == pytest.approx(waked / 21.6 / total)
    assert design.blame(row(), uniform(), iec_class="IA+", speed_range=(10, 10)).sizes["turbine"] == 0


def test_blame_adds_up_for_those_that_fail():
    shares = design.blame(TIGHT, CLIMATE, iec_class="IA", method=(method := Method(large_farm="always")))
    verdict = tifield.suitability(TIGHT, CLIMATE, iec_class="IA", method=method)
    assert shares.turbine.values.tolist() == verdict.turbine[~verdict.suitable].values.tolist()
    by_speed = (CLIMATE.frequency.sum("direction") * (verdict.ti_effective * verdict.speed) ** 10).sel(
        speed=slice(9, 25)
    )
    by_cause = shares.neighbour_share.sum("neighbour") + shares.large_farm_share + shares.ambient_share
    for found in (by_cause, shares.direction_share.sum("direction")):
        np.testing.assert_allclose(
            found.sel(speed=slice(9, 25)), (by_speed / by_speed.sum("speed")).sel(turbine=shares.turbine).T
        )


def test_the_tight_farm_passes_after_a_plan():
    rules = design.sector_plan(TIGHT, CLIMATE, iec_class="IA", rounds=10, max_rules=2, power_levels=())
    assert slow_margin(TIGHT) < -0.03 < -5e-4 < slow_margin(TIGHT, rules)
    assert rules.turbine.value_counts().max() <= 2
    before, after = (
        tifield.annual_energy(farm, CLIMATE).energy_net.sum() for farm in (TIGHT, tifield.curtail(TIGHT, rules))
    )
    assert 0 < rules.attrs["energy_lost"] == pytest.approx(float(before - after))
    assert (rules.attrs["failing"], rules.attrs["margin"] >= 0) == ([], True)
    assert design.sector_plan(tifield.curtail(TIGHT, rules), CLIMATE, iec_class="IA").empty


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("max_rules", [1, 2])
def test_a_plan_is_near_the_least_loss_of_all(seed, max_rules):
    """Every set of rules for a pair that is waked from the west alone, in whole degrees and bins."""
    speed, random = np.array([9.0, 10, 11]), np.random.default_rng(seed)
    frequency = np.zeros((12, 3))
    frequency[9], frequency[0] = random.uniform(0.02, 0.15, 3), random.uniform(0.1, 0.15, 3)
    ti = random.uniform(0.06, 0.1)
    farm, climate = row(2, 450), tifield.wind_climate(frequency=frequency, speed=speed, ti=ti, sigma_std=0)
    settings = {"iec_class": "IC", "speed_range": (9, 11), "deficit": Jensen()}
    rules = design.sector_plan(farm, climate, max_rules=max_rules, rounds=60, min_width=1, power_levels=(), **settings)

    degree = np.arange(259, 281)
    covered = np.minimum(degree + 1, 280.8) - np.maximum(degree, 259.2)
    excess = (np.hypot(ti, 1 / (1.5 + 3.6 / 0.8**0.5)) ** 10 - ti**10) * frequency[9] / frequency.sum(axis=0) / 30
    needed = (ti**10 + 21.6 * excess - (0.12 * (0.75 + 5.6 / speed)) ** 10) / excess
    flow = tifield.wake_flow(farm, climate, deficit=Jensen(), direction=degree).power.values
    # Stopping the waked turbine loses its power, and stopping the other loses as much once the first is free.
    cost = flow[1] * frequency[9] / 30 * 8760 / 1e6
    boxes = np.zeros((1 + 253 * 6, 22, 3), bool)
    for number, (span, bins) in enumerate(
        itertools.product(itertools.combinations(range(23), 2), itertools.combinations(range(4), 2))
    ):
        boxes[number + 1, slice(*span), slice(*bins)] = True
    if max_rules == 1:  # one for each turbine
        least = min(
            (both[((both * covered[:, None]).sum(axis=1) >= needed).all(axis=1)] * cost)
            .sum(axis=(1, 2))
            .min(initial=np.inf)
            for both in (box | boxes for box in boxes)
        )
    else:  # enough for a rule at each speed
        spans = boxes[:, :, 0]
        least = sum((spans[spans @ covered >= need] @ own).min() for need, own in zip(needed, cost.T, strict=True))
    assert needed.max() > 1
    assert 0.97 * least < rules.attrs["energy_lost"] < 1.1 * least


@lenient
@pytest.mark.parametrize("method", ["iec_ed3", Method(superposition="root_sum_square"), Method(deficit=Jensen())])
def test_plans_under_other_methods(method):
    farm = tifield.curtail(grid(3, 2, 260, 330, V80), stop("T1", 80, 95))
    rules = design.sector_plan(farm, CLIMATE, iec_class="IB", method=method, rounds=1)
    assert len(rules)
    assert tifield.suitability(tifield.curtail(farm, rules), CLIMATE, iec_class="IB", method=method).suitable.all()


def test_a_turbine_that_no_plan_saves_is_named():
    climate = uniform(ti=xr.DataArray([0.09, 0.09, 0.2], {"turbine": ["T1", "T2", "T3"]}))
    with pytest.warns(InputWarning, match="No plan can save T3"):
        rules = design.sector_plan(row(3, 280, V80), climate, iec_class="IB", rounds=3)
    assert (rules.attrs["failing"], len(rules) > 0) == (["T3"], True)
    with pytest.raises(InputError, match="lies over year"):
        design.sector_plan(row(), random_climate(0, year=2), iec_class="IA")


def test_the_tight_farm_passes_after_optimisation():
    best = design.optimise_layout(TIGHT, CLIMATE, boundary=BOX, iec_class="IA", evaluations=300)
    assert (slow_margin(best) > 0, best.attrs["suitable"], best.attrs["evaluations"]) == (True, 1, 300)
    assert best.attrs["energy_net"] == pytest.approx(float(tifield.annual_energy(best, CLIMATE).energy_net.sum()))
    assert best.attrs["energy_net"] > 1.06 * best.attrs["starting_energy_net"]
    assert shapely.intersects_xy(shapely.Polygon(BOX), best.turbine_x.values, best.turbine_y.values).all()


def test_holes_spacing_fixed_turbines_and_seeds():
    area = shapely.box(350, -100, 1500, 900) - shapely.box(500, 100, 1300, 700)
    settings = {"boundary": area, "iec_class": "IB", "fixed": ["T1"], "min_spacing": "350 m", "evaluations": 80}
    best, again, other = (
        design.optimise_layout(row(5, 300, V80), CLIMATE, seed=seed, **settings) for seed in (1, 1, 2)
    )
    xr.testing.assert_identical(best, again)
    assert not best.equals(other)
    xy = np.column_stack([best.turbine_x, best.turbine_y])
    assert (xy[0].tolist(), shapely.intersects_xy(area, *xy[1:].T).all(), pdist(xy).min() >= 350) == (
        [0, 0],
        True,
        True,
    )
    assert tifield.suitability(best, CLIMATE, iec_class="IB").suitable.all()


@lenient
def test_it_follows_a_grid_within_a_geojson_boundary(saved):
    to_degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform
    ring = [to_degrees(500_000 + x, 6_000_000 + y) for x, y in [*BOX, BOX[0]]]
    boundary = saved(json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}))
    east = xr.DataArray(np.linspace(0, 1, 5), {"x": 499_000 + 1000 * np.arange(5.0)}).expand_dims(y=[5.999e6, 6.003e6])
    # Windier to the east, and too turbulent from 501,000 m on.
    climate = uniform(weibull_scale=7 + 4 * east, ti=0.1 + 2 * (east - 0.5).clip(0, 0.1)).chunk()
    farm = tifield.wind_farm([500_100], [6_000_500], V80, crs=32632)
    best = design.optimise_layout(farm, climate, boundary=boundary, iec_class="IB", evaluations=80)
    assert best.turbine_x.item() == pytest.approx(501_000 + 1000 * (0.14 * (0.75 + 5.6 / 25) - 0.1) / 0.2, abs=40)
    assert best.attrs["suitable"] == 1


def test_failure_interruption_and_time(monkeypatch):
    with pytest.warns(InputWarning, match="No layout was found in which all turbines pass"):
        failing = design.optimise_layout(row(), uniform(ti=0.2), boundary=BOX, iec_class="IB", time_limit="0.2 s")
    assert (failing.attrs["suitable"], failing.attrs["margin"] < 0) == (0, True)
    from tifield.design._annealing import Annealing

    def step(self, done, original=Annealing.step):
        if self.count == 30:
            raise KeyboardInterrupt
        return original(self, done)

    monkeypatch.setattr(Annealing, "step", step)
    best = design.optimise_layout(row(), uniform(), boundary=BOX, iec_class="IA")
    assert best.attrs["energy_net"] > best.attrs["starting_energy_net"]
    assert "interrupted after 30" in best.attrs["assumptions"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"boundary": [(0, 0), (900, 900), (900, 0), (0, 900)]}, "Self-intersection"),
        ({"boundary": [(0, 0), (1, 1)]}, "is no polygon"),
        ({"boundary": shapely.box(0, 0, 500, 500)}, "no room was found for 12 turbines"),
        ({"boundary": shapely.box(4e5, 6e6, 5e5, 7e6)}, "km from the turbines"),
        ({"fixed": ["T99"]}, "has no T99"),
        ({"min_spacing": 300}, "in rotor diameters"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        design.optimise_layout(TIGHT, CLIMATE, **{"boundary": BOX, "iec_class": "IA"} | changes)


@pytest.mark.parametrize("direction", [0, 90, 270])
def test_the_least_spacing_does_pass(direction):
    gap = 80 * design.least_spacing(V80, CLIMATE, iec_class="IB", direction=direction).spacing.item()
    pair = tifield.wind_farm([0, -gap * np.sin(np.radians(direction))], [0, -gap * np.cos(np.radians(direction))], V80)
    assert 0 <= tifield.suitability(pair, CLIMATE, iec_class="IB").margin[1] < 1e-4


def test_a_boundary_in_metres_round_a_farm_in_degrees_is_named():
    farm = tifield.wind_farm([-0.95], [52.4], V80, crs=4326)
    with pytest.raises(InputError, match="boundary: is not in the farm's coordinates"):
        design.optimise_layout(farm, CLIMATE, boundary=shapely.box(-100, -48, 100, 152), iec_class="IA")


def test_a_boundary_goes_by_its_labels_and_units():
    feet = pint.UnitRegistry().Quantity(np.array(BOX) / 0.3048, "ft")
    for boundary in (feet, pd.DataFrame(BOX, columns=["x", "y"])[["y", "x"]]):
        assert area_of(boundary, None).bounds == pytest.approx((0, 0, 1900, 1700))
    with pytest.raises(InputError, match="overlaps"):
        area_of(shapely.GeometryCollection([shapely.Polygon(BOX), shapely.box(1500, 0, 2500, 500)]), None)
