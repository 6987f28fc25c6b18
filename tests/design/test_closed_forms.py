"""Spacing, blame, plans and layouts of a pair, where Frandsen's and Jensen's formulas give the answer."""

import numpy as np
import pytest
import shapely
import xarray as xr

import tifield
from tests.builders import flat_turbine, row, uniform
from tifield import ClassS, InputWarning, design
from tifield.models import Jensen

WAKED = 21.6 / 360  # the share of a uniform rose in one neighbour's wake
WAKED_SPEED = 10 * (1 - (1 - 0.2**0.5) / (1 + 2 * 0.1 * 5) ** 2)  # Jensen's at 5 D, for 10 m/s, Ct 0.8 and k 0.1


def added_ti(distance):
    """Frandsen's, for Ct 0.8."""
    return 1 / (1.5 + 0.8 * distance / 0.8**0.5)


def pair_ti(distance, wohler=10, ambient=0.1):
    return (WAKED * np.hypot(ambient, added_ti(distance)) ** wohler + (1 - WAKED) * ambient**wohler) ** (1 / wohler)


def allowing(ti):
    """The settings under which this intensity at 10 m/s just passes."""
    return {"iec_class": ClassS(reference_ti=10 * ti / (0.75 * 10 + 5.6), average_speed=10), "speed_range": (10, 10)}


def only_from(direction, sectors=360, ti=0.1):
    frequency = np.zeros((sectors, 3))
    frequency[direction * sectors // 360, 1] = 1
    return tifield.wind_climate(frequency=frequency, speed=[9, 10, 11], ti=ti, sigma_std=0)


@pytest.mark.parametrize("wohler", [4, 10])
def test_the_least_spacing_follows_the_wohler_exponent(wohler):
    found = design.least_spacing(
        flat_turbine(), uniform(), direction=270, wohler=wohler, **allowing(pair_ti(6, wohler))
    )
    assert found.spacing.item() == pytest.approx(6, abs=1e-3)


def test_the_critical_speed_is_the_one_that_needs_the_most_room():
    """With constant thrust and intensity, that is the highest, where the class allows the least intensity."""
    found = design.least_spacing(flat_turbine(), uniform(), iec_class="IA", speed_range=(8, 14))
    added = np.sqrt((0.16 * (0.75 + 5.6 / 14)) ** 2 - 0.1**2)
    assert found.critical_speed == 14
    assert found.spacing.item() == pytest.approx((1 / added - 1.5) * 0.8**0.5 / 0.8, abs=1e-3)


@pytest.mark.parametrize("direction", [0, 30, 200])
def test_the_loss_by_spacing_puts_the_neighbour_upwind(direction):
    found = design.spacing_losses(
        flat_turbine(), only_from(direction), spacing=[5], direction=direction, deficit=Jensen(k=0.1)
    )
    # Power is linear in the speed above 3 m/s.
    assert found.wake_loss.item() == pytest.approx((10 - WAKED_SPEED) / (10 - 3))


def test_along_the_axis_the_turbulence_is_the_mean_over_the_rose():
    def loss(ti):
        climate = uniform(4, sector_frequency=[0.7, 0.1, 0.1, 0.1], ti=ti)
        return design.spacing_losses(flat_turbine(), climate, spacing=[5]).wake_loss.item()

    by_sector = xr.DataArray([0.05, 0.15, 0.15, 0.15], dims="direction")
    assert loss(by_sector) == pytest.approx(loss(0.7 * 0.05 + 0.3 * 0.15))


@pytest.mark.parametrize(("room", "failing"), [(0.995, ["T1", "T2"]), (1.005, [])])
def test_blame_adds_the_scatter_after_the_sum_under_edition_3(room, failing):
    # Edition 3's formula for one neighbour at 5 D, with σ 1 and σσ 0.25 m/s at 10 m/s.
    waked = np.hypot(1, 0.9**0.5 * 10 / (1.5 + 0.3 * 5 * 10**0.5))
    sigma = (WAKED * waked**10 + 1 - WAKED) ** 0.1 + 1.28 * 0.25
    shares = design.blame(row(), uniform(sigma_std=0.25), method="iec_ed3", **allowing(room * sigma / 10))
    assert shares.turbine.values.tolist() == failing


def test_a_turbine_that_passes_is_blamed_only_if_it_is_named():
    settings = allowing(1.01 * pair_ti(5))
    assert design.blame(row(), uniform(), **settings).sizes["turbine"] == 0
    shares = design.blame(row(), uniform(), turbines=["T2"], **settings)
    assert shares.ambient_share.sum().item() == pytest.approx((0.1 / pair_ti(5)) ** 10)


def test_a_plan_counts_what_the_turbine_behind_gains_from_a_stop():
    """One of the two must always stop. T1 gives more than T2 in its wake, but less than T2 set free."""
    smaller = tifield.turbine_type(
        speed=[3, 12, 25], power=[0, 2.7e6, 2.7e6], thrust_coefficient=0.8, rotor_diameter=100, hub_height=100
    )
    farm = row(turbine=[smaller, flat_turbine()])
    rules = design.sector_plan(farm, only_from(270, 180), deficit=Jensen(k=0.1), rounds=2, **allowing(0.101))
    before, after = 0.9 * (10 - 3) + (WAKED_SPEED - 3), 10 - 3
    assert set(rules.turbine) == {"T1"}
    assert rules.attrs["share_lost"] == pytest.approx(1 - after / before, rel=1e-3)


def strip(west, east):
    return [(west, -1), (east, -1), (east, 1), (west, 1)]


def test_the_least_gap_is_in_diameters_of_the_larger_rotor():
    farm = row(2, 300, [flat_turbine(diameter=150), flat_turbine(diameter=50)])
    best = design.optimise_layout(farm, only_from(0, 12), boundary=strip(0, 900), evaluations=1, **allowing(0.2))
    assert np.hypot(np.ptp(best.turbine_x.values), np.ptp(best.turbine_y.values)) >= 3 * 150


def north_or_east(start, ti=0.1, **settings):
    """Where T2 ends: 5 D north of T1, with more energy; or 11 D east, out of reach of its turbulence.

    The rose is uniform at 10 m/s, which is checked, but most wind comes from the west at 9 m/s.
    """
    frequency = np.zeros((12, 3))
    frequency[9, 0], frequency[:, 1] = 0.88, 0.01
    climate = tifield.wind_climate(frequency=frequency, speed=[9, 10, 11], ti=ti, sigma_std=0)
    spots = {"north": (0, 500), "east": (1100, 0)}
    farm = tifield.wind_farm(*np.transpose([(0, 0), spots[start]]), flat_turbine())
    area = shapely.MultiPoint(list(spots.values())).buffer(1)
    best = design.optimise_layout(farm, climate, boundary=area, fixed=["T1"], evaluations=60, **settings)
    return "east" if best.turbine_x[1] > 500 else "north"


@pytest.mark.parametrize(("wohler", "start", "end"), [(4, "east", "north"), (10, "north", "east")])
def test_a_layout_is_judged_by_the_given_wohler_exponent(wohler, start, end):
    assert north_or_east(start, wohler=wohler, **allowing((pair_ti(5, 4) + pair_ti(5, 10)) / 2)) == end


def test_a_fixed_turbine_that_fails_on_its_own_gets_no_worse():
    ti = xr.DataArray([0.2, 0.1], {"turbine": ["T1", "T2"]})
    with pytest.warns(InputWarning, match="Some fixed turbines fail on their own"):
        assert north_or_east("north", ti, **allowing(0.19)) == "east"


def test_the_search_counts_energy_by_the_given_deficit():
    best = design.optimise_layout(
        row(), only_from(270), boundary=strip(-1, 900), deficit=Jensen(k=0.1), evaluations=1, **allowing(0.2)
    )
    assert best.attrs["starting_energy_net"] == pytest.approx(8760 * ((10 - 3) + (WAKED_SPEED - 3)) / 3)


def test_effective_turbulence_against_distance_meets_the_limit_where_bachhal_found():
    climate = tifield.wind_climate(average_speed=8.11, sector_frequency=[1], sigma=2.1776, sigma_std=0)
    settings = {"iec_class": "IIB", "speed_range": (15, 15), "distance": [2, 8.405, 10]}
    found = design.least_spacing(flat_turbine(0.2), climate, **settings).sel(speed=15)
    at_2 = np.hypot(2.1776, 15 / (1.5 + 1.6 / 0.2**0.5))
    np.testing.assert_allclose(15 * found.ti_effective, [at_2, 2.359, 2.1776], atol=1e-4)
    assert (15 * found.ti_limit, found.spacing) == pytest.approx((2.359, 8.405), abs=2e-3)


def test_effective_turbulence_against_distance_by_bearing_in_a_lazy_sweep():
    climate = uniform(ti=xr.DataArray([0.1, 0.08], dims="cell"))
    settings = {"iec_class": "IA", "direction": [0, 270], "chunks": {"cell": 1}}
    found = design.least_spacing(flat_turbine(), climate, distance=range(4, 13, 4), **settings).ti_effective
    assert found.dims == ("bearing", "distance", "speed", "cell")
    np.testing.assert_allclose(found.sel(speed=10, cell=1), [[pair_ti(4, 10, 0.08), pair_ti(8, 10, 0.08), 0.08]] * 2)
    with pytest.raises(tifield.InputError, match="distance: runs from 400"):
        design.least_spacing(flat_turbine(), climate, distance=[400], **settings)
