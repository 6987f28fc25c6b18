"""Which records count toward the deficits of pairs, rows and farms, and how they are averaged."""

import numpy as np
import pytest

from tests.builders import grid, row
from tests.measure.exact_records import scada_of, series_of
from tifield import InputError, InputWarning, datasets, measure


def from_the_west(count):
    return series_of(wind_speed=np.full(count, 8), wind_direction=270)


@pytest.mark.parametrize(
    ("deficits", "expected"), [([0.1, 0.3, 0.4, 0.5, 0.1], 0.4), ([0.1, 0.3, 0.5, 0.1], 0.25)], ids=["five", "four"]
)
def test_of_more_than_four_rows_those_at_the_edges_are_left_out(deficits, expected):
    power = np.ravel([[1e6, 1e6 * (1 - deficit)] for deficit in deficits])[:, None] * np.ones(12)
    found = measure.row_deficit(grid(2, len(deficits)), scada_of(power=power), from_the_west(12), direction=270)
    np.testing.assert_allclose(found.power_deficit, [0, expected])


def test_a_turbine_behind_a_stopped_one_does_not_count():
    power = 1e5 * np.array([[10, 10, 10, 10], [6, 6, np.nan, 0], [5, 5, 8, 8]])
    found = measure.row_deficit(
        row(3), scada_of(power=power), from_the_west(4), direction=270, stationary=False, min_count=2
    )
    assert found["count"].values.tolist() == [4, 2, 2]
    np.testing.assert_allclose(found.power_deficit, [0, 0.4, 0.5])


def test_the_record_after_a_gap_in_time_is_not_steady():
    scada = scada_of(power=1e5 * np.array([[10] * 8, [1, 6, 6, 0, 0, 1, 6, 6]])).drop_isel(time=[3, 4])
    found = measure.row_deficit(row(), scada, from_the_west(8), direction=270, min_count=2).sel(position=2)
    assert (found["count"].item(), found.power_deficit.item()) == pytest.approx((4, 0.4))


def test_the_spread_of_a_bin_is_that_of_a_sample():
    scada = scada_of(power=1e5 * np.array([[10, 10, 10], [7, 6, 5]]))
    found = measure.row_deficit(row(), scada, from_the_west(3), direction=270, stationary=False, min_count=3)
    assert (found.power_deficit_std[1], found.power_deficit_error[1]) == pytest.approx((0.1, 0.1 / 3**0.5))


@pytest.mark.parametrize(("min_running", "count"), [(0.9, 2), (0.6, 4)])
def test_efficiency_needs_enough_turbines_running(min_running, count):
    """What T3 gains while T2 stands does not count either way."""
    scada = scada_of(power=1e5 * np.array([[10, 10, 10, 10], [6, 6, np.nan, np.nan], [5, 5, 8, 8]]))
    found = measure.farm_efficiency(row(3), scada, from_the_west(4), min_running=min_running, min_count=2)
    assert (found.efficiency[270], found["count"][270]) == pytest.approx((0.7, count))


def test_the_window_of_efficiency_reaches_across_north():
    scada = scada_of(power=1e5 * np.array([[6, 6, 8, 8], [10, 10, 10, 10]]))
    free = series_of(wind_speed=8, wind_direction=[359, 359, 1, 1])
    found = measure.farm_efficiency(grid(1, 2), scada, free, min_count=2)
    np.testing.assert_allclose(found.efficiency.sel(direction=[357, 359, 0, 1, 3]), [0.8, 0.85, 0.85, 0.85, 0.9])


def test_a_pair_is_not_compared_under_three_percent_of_rated_power():
    scada = scada_of(power=3e6 * np.array([[0.5, 0.031, 0.029], [0.3, 0.6 * 0.031, 0.058]]))
    with pytest.warns(InputWarning, match="has no peak"):
        found = measure.pair_deficit(row(), scada, from_the_west(3), upwind="T1", downwind="T2", min_count=2)
    assert (found.records.item(), found.power_deficit.sel(relative_direction=0).item()) == pytest.approx((2, 0.4))


def test_the_error_of_the_peak_is_the_standard_error_of_the_days():
    """The jackknife of a mean is exactly its standard error."""
    depth, angle = np.array([0.3, 0.42, 0.35, 0.5, 0.38, 0.33, 0.45, 0.4]), np.resize(np.arange(-36.0, 36), 8 * 144)
    deficit = np.repeat(depth, 144) * np.exp(-(angle**2) / (2 * 7**2))
    scada = scada_of(power=1e6 * np.array([1 + 0 * deficit, 1 - deficit]))
    free = series_of(wind_speed=8, wind_direction=270 + angle)
    found = measure.pair_deficit(row(), scada, free, upwind="T1", downwind="T2", window=1)
    assert found.maximum_deficit.item() == pytest.approx(depth.mean(), rel=1e-3)
    assert found.maximum_deficit_error.item() == pytest.approx(depth.std(ddof=1) / 8**0.5, rel=1e-3)
    assert found.maximum_deficit_std.item() == pytest.approx(np.repeat(depth, 2).std(ddof=1), rel=1e-3)


@pytest.mark.parametrize(("count", "rows", "expected"), [(5, "all", 0.28), (3, "inner", 0.3)])
def test_rows_are_chosen_by_a_word(count, rows, expected):
    power = np.ravel([[1e6, 1e6 * (1 - deficit)] for deficit in [0.1, 0.3, 0.4, 0.5, 0.1][:count]])[:, None]
    scada = scada_of(power=power * np.ones(12))
    found = measure.row_deficit(grid(2, count), scada, from_the_west(12), direction=270, rows=rows)
    np.testing.assert_allclose(found.power_deficit, [0, expected])


def test_the_diagonals_of_horns_rev_with_seven_turbines():
    """Eight rows of ten have three diagonals of eight, and two of seven."""
    farm = datasets.horns_rev()[0]
    records = farm, scada_of(power=np.full((80, 12), 1e6)), series_of(wind_speed=np.full(12, 8), wind_direction=221)
    found = measure.row_deficit(*records, direction=221, row_length=7)
    assert found["count"].values.tolist() == [5 * 11] * 7
    for settings, message in (({"row_length": 9}, "from 2 to 8"), ({"rows": ["T1", "T2"]}, "for each row")):
        with pytest.raises(InputError, match=message):
            measure.row_deficit(*records, direction=221, **settings)


def test_a_pair_with_no_peak_says_why():
    angle = np.resize(np.arange(-36.0, 36), 8 * 144)
    free = series_of(wind_speed=8, wind_direction=270 + angle)
    scada = scada_of(power=1e6 * np.array([1 + 0 * angle, 1 + 0.1 * (-1) ** np.arange(angle.size)]))
    for settings, cause in [({}, "does not stand clear of the scatter"), ({"min_count": 100}, "lacks records")]:
        with pytest.warns(InputWarning, match=f"The wake of T1 at T2 {cause}"):
            found = measure.pair_deficit(row(), scada, free, upwind="T1", downwind="T2", window=1, **settings)
        assert found.maximum_deficit.isnull()
