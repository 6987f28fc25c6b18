"""Wind roses, sectors, bars, and several results in one figure."""

import warnings

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, row, uniform
from tests.measure.exact_records import scada_of, series_of
from tifield import InputError, InputWarning, design, measure, plot


def axes(**kind):
    return Figure().add_subplot(**kind)


def test_the_wind_rose_stacks_its_bands_clockwise_from_north():
    frequency = np.array([[0.1, 0.05, 0.05], [0.3, 0.1, 0], [0, 0, 0.2], [0.1, 0.05, 0.05]])
    climate = tifield.wind_climate(frequency=frequency, speed=[6, 7, 8], ti=0.1, sigma_std=0)
    ax = plot.wind_rose(climate, ax=axes(projection="polar"))
    low, high = ax.containers
    assert (low.get_label(), high.get_label()) == ("5.5 to 7.5", "7.5 to 8.5")
    assert_allclose([(bar.get_y(), bar.get_height()) for bar in high], [(15, 5), (40, 0), (0, 20), (15, 5)])
    east, north = ax.transData.transform((low[1].get_center()[0], 40)) - ax.transData.transform((0, 0))
    assert east > 1e6 * abs(north)
    (at_6,) = plot.wind_rose(climate, speed=6, ax=axes(projection="polar")).containers
    assert_allclose(at_6.datavalues, [20, 60, 0, 20])
    with pytest.raises(InputError, match="polar axes"):
        plot.wind_rose(climate, ax=axes())
    with pytest.raises(InputError, match=r"\.sel\(cell="):
        plot.wind_rose(climate.expand_dims(cell=2))


FIGURES = {
    "ti_by_speed": (lambda c: tifield.effective_turbulence(row(), c).sel(turbine="T2"), {}),
    "ti_by_direction": (lambda c: tifield.directional_turbulence(row(), c), {"turbine": "T2", "speed": 10}),
    "ti_by_spacing": (lambda c: design.least_spacing(flat_turbine(), c, iec_class="IA", distance=[3, 5]), {}),
    "power_along_row": (
        lambda c: tifield.wake_flow(row(), c, direction=270),
        {"turbines": ["T1", "T2"], "direction": 270, "speed": 10},
    ),
}


@pytest.mark.parametrize("name", FIGURES)
def test_each_result_has_its_own_colour_and_label_also_in_a_later_call(name):
    (solve, settings), draw, ax = FIGURES[name], getattr(plot, name), axes()
    calm, rough = (solve(uniform(ti=ti)) for ti in (0.05, 0.1))
    draw({f"model {number}": calm for number in range(9)}, ax=ax, **settings)
    draw({"model $": rough}, ax=ax, **settings)
    lines = [line for line in ax.lines if line.get_label().startswith("model")]
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert len({line.get_color() for line in lines}) == 10
    assert len(labels) == len(set(labels)) >= 10
    assert_allclose(
        lines[-1].get_ydata(), draw(rough, ax=axes(), **settings).lines[0].get_ydata()[: len(lines[-1].get_ydata())]
    )
    assert ax.get_ylim()[1] > np.nanmax(lines[-1].get_ydata())


def test_ti_by_spacing_shows_the_wake_and_the_limit():
    pair = design.least_spacing(flat_turbine(), uniform(), iec_class="IA", distance=[12, 5])
    wake, limit = plot.ti_by_spacing(pair, speed=10, ax=axes()).lines
    assert_allclose(wake.get_xydata(), [[5, 19.50], [12, 10]], atol=5e-3)
    assert_allclose(limit.get_ydata(), 16 * 1.31)


@pytest.fixture(scope="module")
def mast():
    """At 8 and 12 m/s, with an intensity that grows with the direction; and its climate by stability."""
    random = np.random.default_rng(0)
    direction, speed, classes = random.uniform(0, 360, 3000), random.choice([8, 12], 3000), random.choice([-1, 2], 3000)
    ti = 0.05 + direction / 4000 + random.uniform(0, 0.02, 3000) - 0.01 * classes
    series = series_of(wind_speed=speed, wind_direction=direction, sigma=ti * speed)
    by = xr.DataArray(classes.astype(float), series.coords, name="stability_class")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return series.assign(ti=("time", 100 * ti), stable=by == 2), measure.mast_climate(series, by=by)


def test_a_sector_across_north_has_the_mean_and_the_spread_of_its_records(mast):
    series, climate = mast
    own = series.ti[series.stable & (series.wind_speed == 8) & ((series.wind_direction + 45) % 360 < 90)].values
    ax = plot.ti_by_speed(climate, sector=[(315, 45), (45, 135)], bars="both", ax=axes())
    stable = ax.containers[1]
    assert (len(ax.containers), stable.get_label()) == (4, "stability class 2, 315 to 45°")
    for bars, reach in ((ax.collections[2], own.std(ddof=1)), (stable[2][0], own.std(ddof=1) / own.size**0.5)):
        at_8 = next(ends for ends in bars.get_segments() if ends.size)
        assert_allclose(at_8, [[8, own.mean() - reach], [8, own.mean() + reach]], rtol=1e-5)
    assert len(plot.ti_by_speed(climate, sector="each", ax=axes()).containers) == 24
    with pytest.raises(InputError, match="two directions"):
        plot.ti_by_speed(climate, sector=90, ax=axes())
    with pytest.raises(InputError, match="bars: an effective turbulence has none"):
        plot.ti_by_speed(tifield.effective_turbulence(row(), uniform()), bars="std", ax=axes())


def test_stability_in_a_sector_and_at_some_speeds(mast):
    series, climate = mast
    stable = plot.stability_shares(climate, by="direction", speed_range=(5, 10), ax=axes()).containers[1]
    own = series.stable[(series.wind_speed == 8) & (abs(series.wind_direction - 90) < 15)]
    assert stable[3].get_height() == pytest.approx(100 * own.mean())
    stable = plot.stability_shares(climate, sector=(45, 135), ax=axes()).containers[1]
    own = series.stable[(series.wind_speed == 12) & (abs(series.wind_direction - 90) < 45)]
    assert stable[climate.indexes["speed"].get_loc(12)].get_height() == pytest.approx(100 * own.mean())


def test_power_has_bars_of_its_standard_deviation():
    records = row(), scada_of(power=1e5 * np.array([[10, 10, 10], [7, 6, 5]]))
    west, north = (series_of(wind_speed=np.full(3, 8), wind_direction=direction) for direction in (270, 0))
    deficit = measure.row_deficit(*records, west, direction=270, stationary=False, min_count=3)
    (bars,) = plot.power_deficit(deficit, bars="std", ax=axes()).collections
    assert_allclose(bars.get_segments()[1], [[5, 30], [5, 50]])
    (bars,) = plot.power_curve(measure.power_curve(*records, north), turbine="T2", ax=axes()).collections
    assert_allclose(next(ends for ends in bars.get_segments() if ends.size), [[8, 500], [8, 700]])
    with pytest.raises(InputError, match="bars: 'sd' is unknown"):
        plot.power_deficit(deficit, bars="sd", ax=axes())
