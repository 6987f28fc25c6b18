"""The chain from SCADA to calibrated models, on planted values and on La Haute Borne."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import tifield
from tests.builders import flat_turbine, grid, row, uniform
from tests.measure import planted_scada as planted
from tifield import InputError, InputWarning, measure, plot
from tifield._cli.main import main
from tifield.models import Frandsen, Jensen, Larsen

FARM = grid(4, 3, 400, 560, tifield.datasets.v80())
lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")


def turn(angle):
    return (angle + 180) % 360 - 180


@pytest.fixture(scope="module")
def made():
    return planted.planted_scada(FARM)


@pytest.fixture(scope="module")
def chain(made):
    scada = measure.clean(made[0], farm=FARM)
    return FARM, scada, measure.free_stream(FARM, scada, north_offset=measure.north_offsets(FARM, scada))


def flagged(cleaned, reason):
    return (cleaned.flag & cleaned.flag.flag_masks[cleaned.flag.flag_meanings.split().index(reason)]) > 0


def test_outages_are_found(made, chain):
    (raw, truth), scada = made, chain[1]
    assert flagged(scada, "stopped").values[truth.stopped].all()
    assert (flagged(scada, "curtailed") != (truth.curtailed & ~truth.stopped)).sum() < 0.01 * truth.curtailed.sum()
    assert scada.power.isnull().equals(scada.flag > 0)
    assert scada.flagged.sel(reason="stopped").sum() == (raw.power <= 4000).sum()
    assert raw.power.notnull().all()


def test_north_and_the_free_stream_are_recovered(made, chain):
    truth, north, free = made[1], measure.north_offsets(*chain[:2]), chain[2]
    assert abs(turn(north.north_offset - truth.offset.values)).max() < 0.3
    assert 0 < north.north_offset_error.max() < 0.3
    running = truth.wind_speed > 4.5
    assert free.wind_speed.where(running).count() > 0.98 * running.sum()
    assert abs(turn(free.wind_direction - truth.wind_direction)).where(running).mean() < 1.2
    for name in ("wind_speed", "sigma"):
        assert (free[name] / truth[name]).where(running).mean() == pytest.approx(1, abs=0.003)
    by_power = measure.free_stream(*chain[:2], north_offset=north, speed_from="power")
    assert (by_power.wind_speed / truth.wind_speed).where(running).mean() == pytest.approx(1, abs=0.003)
    assert measure.speed_from_power(*chain[:2]).where(chain[1].power > 1.95e6).isnull().all()


def test_a_vane_that_was_moved_is_warned_of(chain):
    scada = chain[1].copy(deep=True)
    scada.wind_direction[2, 12_000:] += 20
    with pytest.warns(InputWarning, match="T3 by -20° on 2020-03-2[45]"):
        measure.north_offsets(FARM, scada)


def test_nacelle_regression(made, chain):
    truth = made[1]
    mast = truth.assign(wind_speed=1.05 * truth.wind_speed + 0.3, sigma=truth.sigma / 0.8)
    line = measure.nacelle_regression(*chain[:2], mast, turbine="T1", sector=(180, 300))
    assert (line.speed_slope, line.speed_intercept) == pytest.approx((1.05, 0.3), abs=0.02)
    assert line.sigma_ratio.sel(speed=8) == pytest.approx(0.8, abs=0.01)
    assert line.sigma_ratio.sel(speed=30).isnull()


def test_constants_are_recovered(chain):
    model, fit = measure.calibrate(*chain, Frandsen())
    assert model.slope == pytest.approx(planted.SLOPE, rel=0.015)
    assert fit.estimate_low < model.slope < fit.estimate_high < 1.02 * fit.estimate_low
    assert fit.held_out_error < fit.starting_error / 5
    pair = [
        tifield.effective_turbulence(FARM, uniform(), method=tifield.Method(added=one)) for one in (model, Frandsen())
    ]
    assert (pair[0].ti_effective <= pair[1].ti_effective).sel(speed=10).all()
    decay, fit = measure.calibrate(*chain, Jensen(), direction_std=1)
    assert decay.k == pytest.approx(planted.DECAY, rel=0.05)
    assert fit.held_out_error < fit.starting_error / 2
    line = measure.fit_scatter(planted.free_wind(400, np.random.default_rng(1)))
    assert (line.scatter_slope, line.scatter_intercept) == pytest.approx(planted.SCATTER, rel=0.1)


def test_the_planted_model_ranks_first(chain):
    models = {"standard": Frandsen(), "planted": Frandsen(slope=planted.SLOPE), "Larsen": Larsen()}
    found = measure.compare_models(*chain, models=models)
    assert found["rank"].sel(model="planted") == 1
    assert abs(found.bias.sel(model="planted")) < 0.001 < 0.02 < found.bias.sel(model="standard")
    west = found.isel(case=(found.upwind == "T5") & (found.bearing == 270))
    assert west.downwind.values.tolist() == ["T6", "T7", "T8"]
    assert (west.wakes.values.tolist(), west.distance.values.tolist()) == ([1, 2, 3], [5, 5, 5])
    summed = measure.compare_models(*chain, models=[Frandsen()], superposition="root_sum_square").sel(
        model="Frandsen", speed=8
    )
    double = summed.isel(case=(summed.upwind == "T5") & (summed.downwind == "T7"))
    added = 1 / (1.5 + 0.8 * np.array([5, 10]) / np.sqrt(0.806))
    np.testing.assert_allclose(double.modelled_ti_increase, np.sqrt(double.ti**2 + (added**2).sum()) - double.ti, 1e-3)


def test_measured_effective_turbulence(chain):
    _, scada, free = chain
    found = measure.measured_turbulence(scada, free, sectors=72, wohler=[1, 10], min_count=3).sel(speed=8)
    method = tifield.Method(added=Frandsen(slope=planted.SLOPE), sigma="mean", large_farm="never", wake_length=12)
    with pytest.warns(InputWarning, match="were dropped|seasons"):
        climate = tifield.climate_from_series(free, sectors=72)
    expected = tifield.effective_turbulence(FARM, climate, method=method, wohler=[1, 10]).sel(speed=8)
    np.testing.assert_allclose(found.ti_effective_mean, expected.ti_effective, rtol=0.04)
    assert (found.ti_effective > found.ti_effective_mean).all()
    sparse = measure.measured_turbulence(scada, free).sel(speed=23)
    assert (sparse.ti_effective.isnull().all(), sparse["count"].max() < 10) == (True, True)


def gaussian_pair(records=40_000):
    """The deficit is 0.02 and a Gaussian of 7°, whose depth falls with the label."""
    random, time = np.random.default_rng(0), np.datetime64("2020") + np.arange(records).astype("m8[h]")
    angle, label = random.uniform(-40, 40, records), np.arange(records) % 2
    deficit = 0.02 + (0.4 - 0.1 * label) * np.exp(-(angle**2) / (2 * 7**2)) + random.normal(0, 0.1, records)
    power = 1e6 * np.array([np.ones(records), 1 - deficit])
    scada = xr.Dataset({"power": (("turbine", "time"), power), "flag": 0}, {"turbine": ["T1", "T2"], "time": time})
    values = {"wind_speed": 8 + 0 * angle, "wind_direction": 270 + angle, "sigma": 0.4 + 0.32 * label, "label": label}
    return row(), scada, xr.Dataset({name: ("time", part) for name, part in values.items()}, {"time": time})


def test_hansens_fit():
    found = measure.pair_deficit(*gaussian_pair(), upwind="T1", downwind="T2", by="ti", window=1).sel(ti=[0.05, 0.09])
    np.testing.assert_allclose(found.maximum_deficit, [0.42, 0.32], atol=0.01)
    np.testing.assert_allclose(found.wake_width, 2 * 1.96 * 7, atol=2)
    np.testing.assert_allclose(found.power_deficit_error, 0.1 / np.sqrt(found["count"]), rtol=0.2)
    assert (found.maximum_deficit_error < 0.01).all()
    with pytest.warns(InputWarning, match="lacks records"):
        few = measure.pair_deficit(*gaussian_pair(60), upwind="T1", downwind="T2", by="label")
    assert (few.maximum_deficit.isnull().all(), few.power_deficit.isnull().all(), few["count"].sum() > 0) == (True,) * 3


def test_rows_and_efficiency(chain):
    power = planted.waked_power(FARM, 8, np.arange(255.25, 285, 0.5))
    found = measure.row_deficit(*chain, direction=270, rows=[["T5", "T6", "T7", "T8"]], stationary=False)
    expected = 1 - (power[4:8] / power[4]).mean(axis=1)
    assert (abs(found.power_deficit.values - expected) <= 3 * found.power_deficit_error.values + 1e-9).all()
    steady = measure.row_deficit(*chain, direction=270)
    assert steady.attrs["rows"] == "T1, T2, T3, T4\nT5, T6, T7, T8\nT9, T10, T11, T12"
    assert steady.distance.values.tolist() == [0, 5, 10, 15]
    assert steady["count"][0] < 3 * found["count"][0]
    efficiency = measure.farm_efficiency(*chain, window=30).sel(direction=270)
    assert abs(efficiency.efficiency - power.mean() / 696e3) < 3 * efficiency.efficiency_error


def test_too_little_data_is_refused(chain):
    farm, scada, free = chain
    shuffled = scada.assign(wind_direction=scada.wind_direction.roll(time=5000))
    for call, message in (
        (lambda: measure.north_offsets(farm, scada.isel(time=slice(300))), "too few to find north"),
        (lambda: measure.north_offsets(farm, shuffled), "no clear wakes"),
        (lambda: measure.calibrate(farm, scada.isel(time=slice(700)), free, Frandsen()), "give more records"),
        (
            lambda: measure.calibrate(*chain, tifield.models.CrespoHernandez(), parameters=["near_wake_length"]),
            "not settle",
        ),
        (lambda: measure.compare_models(*chain, min_count=10_000), "no model can be judged"),
        (lambda: measure.row_deficit(*chain, direction=280), "no row"),
        (lambda: measure.fit_scatter(free.isel(time=slice(50))), "a line needs 4"),
        (lambda: measure.free_stream(row(turbine=flat_turbine()), scada), "the farm has no T3"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_figures_show_the_results(chain):
    def axes():
        return Figure().add_subplot()

    comparison, pair = measure.compare_models(*chain), measure.pair_deficit(*chain, upwind="T1", downwind="T2")
    turbulence = measure.measured_turbulence(*chain[1:])
    for ax, expected in (
        (plot.power_deficit(pair, ax=axes()), pair.fitted_deficit),
        (plot.model_comparison(comparison, case=1, ax=axes()), comparison.ti_increase[1]),
        (plot.ti_by_speed(turbulence, turbine="T6", ax=axes()), turbulence.ti_effective.sel(turbine="T6")),
        (
            plot.measured_by_direction(turbulence, turbine="T6", speed=8, ax=axes()),
            turbulence.ti_mean.sel(turbine="T6", speed=8),
        ),
    ):
        drawn = [np.ravel(np.array(line.get_ydata(), float)) for line in ax.lines]
        assert any(np.array_equal(line, 100 * expected, equal_nan=True) for line in drawn)
        assert "(" in ax.get_xlabel()


@lenient
def test_la_haute_borne(data, tmp_path, capsys):
    files = [
        data / name
        for name in (
            "scada/la_haute_borne_layout.csv",
            "turbines/senvion_MM82.yaml",
            "scada/la_haute_borne_2017.csv.gz",
        )
    ]
    farm = tifield.read_farm(files[0], turbine=files[1])
    scada = measure.clean(tifield.read_series(files[2]), farm=farm)
    north = measure.north_offsets(farm, scada)
    assert 15 < north.north_offset.sel(turbine="R80711") < 20
    free = measure.free_stream(farm, scada, north_offset=north)
    pair = measure.pair_deficit(farm, scada, free, upwind="R80711", downwind="R80790", speed_range=(5, 9))
    assert (pair.distance, pair.bearing) == pytest.approx((5.14, 330.6), abs=0.05)
    assert (pair.maximum_deficit, pair.wake_centre / 100) == pytest.approx((0.49, 0), abs=0.05)
    local = measure.measured_turbulence(scada, free, speed=[3, 7, 11], relative_to="local").ti_mean
    peak = local.sel(turbine=["R80711", "R80790"], direction=330, speed=7)
    np.testing.assert_allclose(peak, [0.102, 0.148], atol=0.012)
    found = measure.compare_models(farm, scada, free, relative_to="local")
    case = found.isel(case=(found.upwind == "R80711") & (found.downwind == "R80790")).sel(speed=slice(5, 9))
    assert case.ti_increase.weighted(case["count"]).mean() == pytest.approx(0.045, abs=0.008)

    flags = ["--layout", files[0], "--turbine", files[1], "--scada", files[2], "--calibrate", "Larsen"]
    flags += ["--relative-to", "local"]
    assert (
        main(["validate", *map(str, [*flags, "--json", "-o", tmp_path / "a.nc", "--figures", tmp_path / "figures"])])
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert [model["rank"] for model in printed["models"]] == found["rank"].values.tolist()
    np.testing.assert_allclose(tifield.open_result(tmp_path / "a.nc").north_offset, north.north_offset)
    assert len(list((tmp_path / "figures").iterdir())) == 3
    assert main(["validate", *map(str, flags)]) == 0
    assert "Fitted: Larsen(scale=" in capsys.readouterr().out


def test_a_wrong_north_and_unlike_turbines_are_warned_of(made, chain):
    turned = measure.free_stream(*chain[:2], north_offset=made[1].offset.values + 20)
    with pytest.warns(InputWarning, match="north is probably wrong"):
        measure.compare_models(*chain[:2], turned)
    _, scada, free = gaussian_pair()
    early = tifield.turbine_type(
        speed=[3, 9, 25], power=[0, 2e6, 2e6], thrust_coefficient=0.8, rotor_diameter=100, hub_height=100
    )
    # Both curves give a third of a megawatt for each m/s, so equal powers are equal speeds.
    with pytest.warns(InputWarning, match="different turbine types"):
        found = measure.pair_deficit(row(turbine=[early, flat_turbine()]), scada, free, upwind="T1", downwind="T2")
    assert found.maximum_deficit.item() == pytest.approx(0.37, abs=0.015)


def test_a_wake_without_records_gives_no_effective_turbulence(chain):
    _, scada, free = chain
    gappy = scada.assign(sigma=scada.sigma.where((scada.turbine != "T2") | (abs(free.wind_direction - 270) > 16)))
    found = measure.measured_turbulence(gappy, free, speed=[4, 8, 12]).sel(speed=8)
    assert (found.coverage.sel(turbine="T2") > 0.8, "wake may lie there" in found.assumptions) == (True, True)
    assert found.ti_effective.isnull().values.tolist()[:3] == [False, True, False]


def test_a_gap_in_a_row_keeps_its_position(chain):
    whole, gapped = ["T1", "T2", "T3", "T4"], ["T5", "T7", "T8"]
    both, one = (measure.row_deficit(*chain, direction=270, rows=rows) for rows in ([whole, gapped], [whole]))
    assert both.distance.values.tolist() == [0, 5, 10, 15]
    assert both["count"][1] == one["count"][1]


def test_doubtful_fits_say_so(made, chain):
    farm, scada, free = gaussian_pair()
    with pytest.warns(InputWarning, match="north is probably wrong"):
        measure.pair_deficit(
            farm, scada, free.assign(wind_direction=free.wind_direction + 14), upwind="T1", downwind="T2"
        )
    with pytest.raises(InputError, match="Check both clocks"):
        measure.nacelle_regression(*chain[:2], made[1].roll(time=3000), turbine="T1")


def test_an_exclusion_of_one_sensor_of_one_turbine(made):
    period = {"turbine": ["T2", "T3"], "sensor": ["sigma", None], "start": "2020-01-01", "stop": "2020-01-02"}
    cleaned = measure.clean(made[0].isel(time=slice(100)), exclude=period)
    assert cleaned.sigma.isnull().all("time").values.tolist()[:4] == [False, True, True, False]
    assert cleaned.wind_speed.isnull().all("time").values.tolist()[:4] == [False, False, True, False]
