"""Cleaning, a mast's climate, stability, and turbulence from CFD."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from matplotlib.figure import Figure

import tifield
from tests.builders import row, uniform
from tests.measure.planted_scada import free_wind
from tifield import InputError, InputWarning, measure, plot

lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
HEIGHTS = xr.DataArray([40.0, 60, 80], {"height": [40.0, 60, 80]})


def mast(days=20):
    wind = free_wind(days, np.random.default_rng(0))
    return wind.assign(
        wind_speed=(HEIGHTS / 80) ** 0.2 * (wind.wind_speed + 5), wind_direction=(0 * HEIGHTS + wind.wind_direction)
    )


def where_flagged(cleaned, reason):
    return np.argwhere(cleaned.flag.values & (1 << cleaned.reason.values.tolist().index(reason))).tolist()


def test_each_fault_gets_its_reason():
    raw = mast()
    assert measure.clean(raw).flagged.sum() == 0
    raw.wind_speed[0, 10], raw.wind_speed[1, 20], raw.wind_speed[0, 30] = -3, raw.wind_speed[1, 20] + 12, np.nan
    raw.wind_direction[2, 40:47] = raw.wind_direction[2, 40]
    raw.wind_speed[2, 50:52] *= 0.4
    raw.wind_direction[0, 60] = (raw.wind_direction[0, 60] + 100) % 360
    period = pd.DataFrame({"Sensor": ["wind_direction"], "Start": ["2020-01-02"], "Stop": ["2020-01-02 00:00"]})
    cleaned = measure.clean(raw, exclude=period)
    assert {reason: where_flagged(cleaned, reason) for reason in cleaned.reason.values[:6]} == {
        "missing": [[0, 30]],
        "excluded": [[0, 144], [1, 144], [2, 144]],
        "range": [[0, 10]],
        "spike": [[1, 20]],
        "stuck": [[2, n] for n in range(40, 47)],
        "heights": [[0, 60], [2, 50], [2, 51]],
    }
    assert (cleaned.wind_speed.isnull().sum(), cleaned.wind_direction.isnull().sum()) == (5, 11)
    assert cleaned.sizes["time"] == raw.sizes["time"]
    assert "1 as 'spike', 7 as 'stuck'" in cleaned.attrs["assumptions"]
    assert measure.clean(raw, skip=["stuck"]).flagged.sel(reason="stuck").sum() == 0


def test_stationarity():
    values = {"wind_speed": [7.6, 8.5, 8.6, 8.7, 8.8, 8.9], "wind_direction": [256, 285, 270, 271, 286, 290]}
    time = np.datetime64("2020") + np.array([0, 10, 20, 30, 40, 90], "m8[m]")
    cleaned = measure.clean(xr.Dataset({n: ("time", v) for n, v in values.items()}, {"time": time}), stationary=True)
    assert cleaned.wind_speed.notnull().values.tolist() == [False, True, False, True, False, False]


@lenient
def test_the_real_mast(data):
    path, periods = data / "mast" / "demo_data.csv.gz", data / "mast" / "demo_cleaning_file.csv"
    north = tifield.read_series(
        path, columns={"wind_speed": ["Spd40mN", "Spd60mN", "Spd80mN"], "wind_direction": "Dir38mS"}
    )
    found = measure.mast_climate(north).sel(speed=15)
    assert (found.overall_count, found.height) == (1933, 80)
    assert found.overall_ti_mean * 15 == pytest.approx(1.8327, abs=1e-4)
    assert found.overall_ti_representative * 15 == pytest.approx(1.8327 + 1.28 * 0.4605, abs=2e-4)
    assert found.site_class == "IIIA"
    south = tifield.read_series(path, columns={"wind_speed": "Spd80mS"})
    assert measure.clean(south).wind_speed.where(south.wind_speed == 0).count() == 0
    cleaned = measure.clean(south, exclude=periods).sel(time=["2016-03-09 06:20", "2016-03-09 10:40", "2017-08-20"])
    assert cleaned.sigma.isnull().values.tolist() == [True, False, False]
    assert cleaned.wind_direction.isnull().values.tolist() == [True, False, True]


def test_shear_and_class():
    found = measure.mast_climate(mast(365), height=60)
    np.testing.assert_allclose(found.shear, 0.2)
    assert found.ti_mean.isnull().equals(found["count"] < 10)
    assert (found.average_speed > 10, found.site_class) == (True, "S")
    assert measure.mast_climate(mast().isel(time=slice(40))).site_class == ""


def test_stability_values():
    found = measure.stability(wind_speed=8, air_temperature=283, sea_temperature=[282, 283, 284], height=15)
    np.testing.assert_allclose(found.bulk_richardson, [0.00934, 0.00122, -0.00691], atol=1e-5)
    np.testing.assert_allclose(found.obukhov_length, [153, 1223, -217], atol=1)
    assert found.stability_class.values.tolist() == [2, 0, -1]
    for air in ("9.85 °C", pint.UnitRegistry().Quantity(9.85, "degC"), xr.DataArray(49.73, attrs={"units": "degF"})):
        same = measure.stability(wind_speed="28.8 km/h", air_temperature=air, sea_temperature=282, height=15)
        assert same.obukhov_length == pytest.approx(153, abs=1)
    with pytest.raises(InputError, match=r"air_temperature: 10 is too low\. Bare temperatures are kelvin"):
        measure.stability(wind_speed=8, air_temperature=10, sea_temperature=9, height=15)


def test_beyond_the_table(no_compute):
    speed = xr.DataArray([2.5, 1, 1, 0, np.nan], dims="time").chunk(2)
    with no_compute():
        found = measure.stability(
            wind_speed=speed, air_temperature=283, sea_temperature=[282, 282, 290, 282, 282], height=15
        )
    np.testing.assert_array_equal(found.stability_class, [3, 3, -3, np.nan, np.nan])
    assert found.obukhov_length.isnull().values.tolist() == [False, True, False, True, True]


@lenient
def test_the_buoy(data):
    buoy = tifield.read_series(data / "mast" / "46097.txt")
    found = measure.stability(
        wind_speed=buoy.wind_speed, air_temperature=buoy.air_temperature, sea_temperature=buoy.sea_temperature, height=4
    )
    table = (
        pd.read_csv(data / "mast" / "46097.txt", sep=r"\s+", skiprows=[1], na_values="MM")
        .query("WSPD > 0")
        .dropna(subset=["ATMP", "WTMP"])
    )
    number = 9.81 / (table.ATMP + 273.15) * ((table.ATMP - table.WTMP) / 4 + 0.01) * 16 / table.WSPD**2
    inverse = np.where(number < 0, 10 * number, np.where(number < 0.2, 10 * number / (1 - 5 * number), 9)) / 4
    classes = np.digitize(inverse, 1 / np.array([-100, -200, -500, 500, 200, 50])) - 3
    assert found.stability_class.to_series().value_counts().to_dict() == pd.Series(classes).value_counts().to_dict()
    assert measure.clean(buoy).flagged.sel(reason="stuck") < 0.01 * buoy.sizes["time"]  # whole m/s repeat by chance


def test_a_climate_split_by_stability_gives_one_lifetime():
    wind = free_wind(365, np.random.default_rng(0))
    is_stable = wind.wind_speed + np.arange(wind.sizes["time"]) % 7 < 11
    classes = xr.where(is_stable, 2.0, -1.0).rename("stability_class")
    split = measure.mast_climate(wind.assign(sigma=wind.wind_speed * xr.where(is_stable, 0.04, 0.12)), by=classes)
    assert split.share.sel(stability_class=2) == pytest.approx(float(is_stable.mean()))
    assert split.share_of_bin.sel(stability_class=2, speed=13).max() == 0
    with pytest.warns(InputWarning, match="At the critical speed.*an estimate"):
        found = measure.lifetime(row(1), split, iec_class="IB", method=tifield.Method(sigma="mean"))
    stable = float(is_stable[abs(wind.wind_speed - 8) < 0.5].mean())
    assert found.ti_effective.sel(speed=8).item() == pytest.approx(
        (stable * 0.04**10 + (1 - stable) * 0.12**10) ** 0.1, 0.005
    )
    np.testing.assert_allclose(
        found.energy_net, tifield.annual_energy(row(1), tifield.climate_from_series(wind)).energy_net
    )
    ratio = found.ti_effective * found.speed / (0.14 * (0.75 * found.speed + 5.6))
    assert found.margin.item() == pytest.approx(1 - ratio.sel(speed=slice(7.2, 25)).max().item())
    gap = split.assign(share=split.share.where(split.stability_class == 2))
    assert not measure.lifetime(row(1), gap, iec_class="IB").suitable.any()
    bars = plot.stability_shares(split, by="direction", ax=Figure().add_subplot()).containers
    np.testing.assert_allclose(np.sum([bar.datavalues for bar in bars], axis=0), 100)


def test_cfd():
    """T2 has four times the TKE in one of four directions, and 0.8 of the speed there."""
    speed = xr.DataArray([6.0, 12], {"speed": [6.0, 12]})
    waked = xr.DataArray([[0, 0, 0, 0], [0, 0, 0, 1]], {"turbine": ["T1", "T2"], "direction": [0, 90, 180, 270]})
    upstream = (0.1 * speed / 0.816) ** 2
    cfd = xr.Dataset(
        {"tke": upstream * (1 + 3 * waked), "tke_upstream": upstream, "wind_speed": speed * (1 - 0.2 * waked)}
    )
    climate = uniform(sectors=4, sector_frequency=[0.2, 0.2, 0.2, 0.4], ti=0.05, sigma_std=0.25)

    def effective(**options):
        return measure.cfd_turbulence(row(), climate, cfd, wohler=4, **options).ti_effective

    def mean(free, behind):
        return [free, (0.6 * free**4 + 0.4 * behind**4) ** 0.25]

    np.testing.assert_allclose(effective().sel(speed=10), mean(0.132, 0.232))
    np.testing.assert_allclose(effective(approach="calibrated").sel(speed=10), mean(0.082, 0.164))
    np.testing.assert_allclose(effective(sigma="mean", relative_to="local").sel(speed=10), mean(0.1, 0.25))
    np.testing.assert_allclose(effective(sigma="mean", relative_to="rotor").sel(speed=10)[0], 0.1 * (1 + 0.2**0.5) / 2)
    assert effective().dropna("speed").speed.values.tolist() == [6, 7, 8, 9, 10, 11, 12]
    with pytest.raises(InputError, match="has no turbine T3"):
        measure.cfd_turbulence(row(3), climate, cfd)


def test_exclusions_that_match_nothing_are_warned_of():
    with pytest.warns(InputWarning, match="Anem9 name no sensor"):
        measure.clean(mast(), exclude=[{"sensor": "Anem9", "start": "2020-01-01", "stop": "2020-01-02"}])


def test_the_average_speed_is_that_of_the_records():
    wind = free_wind(365, np.random.default_rng(0))
    with pytest.warns(InputWarning, match="records have no half"):
        split = measure.mast_climate(wind, by=xr.where(wind.time.dt.month > 6, 1.0, np.nan).rename("half"))
    assert split.average_speed.item() == pytest.approx(wind.wind_speed.sel(time=slice("2020-07", None)).mean())
    assert measure.mast_climate(wind, speed=np.arange(4, 26)).average_speed == pytest.approx(wind.wind_speed.mean())
    with pytest.warns(InputWarning, match="rests on 60 days"):
        measure.mast_climate(wind.isel(time=slice(144 * 60)))


def test_a_sector_between_the_simulated_directions_counts():
    climate = uniform(16, ti=xr.DataArray(np.where(np.arange(16) == 2, 0.2, 0.08), dims="direction"))
    cfd = xr.Dataset(
        {"tke": 1.0, "tke_upstream": 1.0}, {"turbine": ["T1"], "direction": range(0, 360, 30), "speed": [10]}
    )
    found = measure.cfd_turbulence(row(1), climate, cfd, approach="calibrated").ti_effective.sel(speed=10)
    assert found.item() == pytest.approx(((0.2**10 + 15 * 0.08**10) / 16) ** 0.1)


def test_a_bare_temperature_follows_the_winds_dimension():
    wind = xr.DataArray([8.0, 9], dims="valid_time")
    found = measure.stability(wind_speed=wind, air_temperature=np.array([284, 285]), sea_temperature=283, height=15)
    assert dict(found.sizes) == {"valid_time": 2}
