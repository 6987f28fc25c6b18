"""The extreme wind against published values, simulated records, and the faults of real ones."""

import pickle
import re
import threading
import warnings
import weakref
import zipfile
from pathlib import Path

import dask
import dask.array
import numpy as np
import pandas as pd
import pytest
import scipy.signal
import scipy.special
import scipy.stats
import xarray as xr

import tifield
from tifield import InputError, InputWarning, site

FITS = ("weighted_moments", "moments", "likelihood", "least_squares")
Y50 = 3.90194


def raw(series, **options):
    return site.extreme_wind(series, spectral_correction=False, **options)


def quietly(series, **options):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return site.extreme_wind(series, **options)


def of_maxima(maxima):
    dims = ("time", "sample")[: np.ndim(maxima)]
    return xr.Dataset({"wind_speed": (dims, maxima)}, {"time": 1980 + np.arange(len(maxima))})


def weather(years=8, step="1h", seed=0, **cells):
    """Two Gaussian components with a memory of a day, so Rayleigh's distribution with a mean of 7.5 m/s."""
    time = pd.date_range("2001", str(2001 + years), freq=step, inclusive="left")
    memory = np.exp(-pd.Timedelta(step) / pd.Timedelta("24h"))
    noise = np.random.default_rng(seed).normal(size=(2, *cells.values(), time.size))
    speed = np.hypot(*scipy.signal.lfilter([6 * np.sqrt(1 - memory**2)], [1, -memory], noise))
    return xr.Dataset({"wind_speed": (("time", *cells), np.moveaxis(speed, -1, 0))}, {"time": time, "height": 100.0})


def with_values(series, times, value):
    series = series.copy(deep=True)
    series.wind_speed.loc[times] = value
    return series


def by_scipy(maxima):
    """L-moments, which are the probability-weighted ones by another name, from every pair of years."""
    maxima = np.asarray(maxima)
    scale = np.abs(maxima[:, None] - maxima).sum() / (2 * maxima.size * (maxima.size - 1)) / np.log(2)
    return scipy.stats.gumbel_r.ppf(0.98, maxima.mean() - np.euler_gamma * scale, scale)


@pytest.fixture(scope="module")
def hourly():
    return weather()


@pytest.fixture(scope="module")
def merra(data):
    return tifield.read_series(data / "site/MERRA-2_NE_2000-01-01_2017-06-30.csv.gz")


class TestPublished:
    def test_sprogo(self, data):
        """The line gives 34.23 m/s in the SciPy lectures."""
        series = of_maxima(np.load(data / "site/sprogo_annual_maxima.npy"))
        found = [site.extreme_wind(series, method=method) for method in FITS]
        assert [one.speed_extreme for one in found] == pytest.approx([33.383, 33.150, 33.761, 34.231], abs=1e-3)
        assert [found[0].gumbel_location, found[0].gumbel_scale] == pytest.approx([25.4213, 2.0405], abs=1e-4)
        assert found[0].extreme_variation == pytest.approx(scipy.stats.gumbel_r(25.4213, 2.0405).std() / 26.5991, 1e-4)

    def test_slatteroy(self, data, tmp_path):
        """The line gives Cheynet's 31.2 m/s, who keeps every year. Three readings a day are no gaps."""
        with zipfile.ZipFile(data / "site/slatteroy_fyr_wind_speed.zip") as archive:
            record = xr.load_dataset(archive.extract("slatteroy_fyr_wind_speed.nc", tmp_path))
        series = record.obs_corr.sel(time=slice("1986", "2024")).to_dataset(name="wind_speed")
        found = [raw(series, method=method, min_coverage=0.5).speed_extreme for method in FITS]
        assert found == pytest.approx([30.470, 30.461, 30.247, 31.206], abs=1e-3)
        with pytest.warns(InputWarning, match=r"left out: 1999 \(75%\)"):
            assert raw(series).year_coverage.sel(year=1987) > 0.99

    def test_merra_leaves_out_its_half_year(self, merra):
        found = [raw(merra, method=method) for method in FITS]
        assert [one.speed_extreme for one in found] == pytest.approx([32.302, 32.145, 33.150, 33.125], abs=1e-3)
        assert (found[0].years, found[0].height) == (17, 50)
        assert "2017 (50%)" in found[0].assumptions

    def test_spectral_factor(self, merra):
        """One periodogram of all 17 years gives 1.149."""
        found = site.extreme_wind(merra)
        assert found.spectral_factor == pytest.approx(1.149, abs=1e-3)
        assert found.speed_extreme == pytest.approx(32.302 * 1.149, abs=0.03)

    @pytest.mark.parametrize(
        ("method", "speed"), [("storms", 32.418), ("storms_squared", 31.416), ("peaks_over_threshold", 34.840)]
    )
    def test_storms(self, merra, method, speed):
        """pyextremes 2.6.1 also finds 82 storms and 34.840 m/s."""
        found = raw(merra, method=method, threshold="72 km/h")
        assert (found.storms, found.speed_extreme) == (82, pytest.approx(speed, abs=1e-3))
        assert method != "peaks_over_threshold" or found.speed_extreme_error == pytest.approx(1.666, abs=1e-3)

    @pytest.mark.parametrize(
        ("mean", "shape", "expected"),
        [
            (8.588, 2.156, (32.918, 33.364, 36.288)),
            (9.924, 2.051, (40.493, 41.040, 44.580)),
            (9.974, 2.467, (32.724, 33.158, 36.129)),
        ],
    )
    def test_ewts_gives_windographers_values(self, mean, shape, expected):
        scale = mean / scipy.special.gamma(1 + 1 / shape)
        speed = scipy.stats.weibull_min.ppf((np.arange(17520) + 0.5) / 17520, shape, scale=scale)
        series = weather(2).assign(wind_speed=("time", np.random.default_rng(0).permutation(speed)))
        for method, value, within in zip(("", "_gumbel", "_davenport"), expected, (0.015, 0.015, 0.07), strict=True):
            with pytest.warns(InputWarning, match="only 2 whole years"), pytest.warns(InputWarning, match="screening"):
                assert site.extreme_wind(series, method=f"ewts{method}").speed_extreme == pytest.approx(
                    value, abs=within
                )


class TestStatistics:
    def test_against_scipy(self, hourly):
        maxima = hourly.wind_speed.to_series().groupby(lambda time: time.year).max().values
        assert raw(hourly).speed_extreme == pytest.approx(by_scipy(maxima))
        line = scipy.stats.gumbel_r(*scipy.stats.gumbel_r.fit(maxima))
        assert raw(hourly, method="likelihood", return_period=100).speed_extreme == pytest.approx(line.ppf(0.99))

    @pytest.mark.parametrize("method", FITS)
    @pytest.mark.parametrize(("years", "within"), [(10, 0.12), (40, 0.04)])
    def test_standard_error_is_the_scatter_of_simulated_records(self, method, years, within):
        found = quietly(of_maxima(np.random.default_rng(1).gumbel(25, 2, (years, 10_000))), method=method)
        assert np.sqrt((found.speed_extreme_error**2).mean()) == pytest.approx(
            found.speed_extreme.values.std(), rel=within
        )
        assert method != "weighted_moments" or found.speed_extreme.mean() == pytest.approx(25 + 2 * Y50, abs=0.06)

    @pytest.mark.parametrize("method", ["storms", "storms_squared", "peaks_over_threshold", "ewts"])
    def test_standard_error_of_the_others(self, method):
        found = quietly(weather(10, "12h", sample=300), method=method, spectral_correction=False)
        assert found.speed_extreme_error.mean() == pytest.approx(found.speed_extreme.values.std(), rel=0.3)

    def test_storms_are_counted_as_a_loop_does(self, hourly):
        peaks, last = [], -np.inf
        for hour, speed in enumerate(hourly.wind_speed.values):
            if speed > 20:
                peaks += [speed] if hour - last > 72 else [max(peaks.pop(), speed)]
                last = hour
        found = raw(hourly, method="peaks_over_threshold", threshold=20, separation="3 day")
        assert found.storms == len(peaks)
        assert found.speed_extreme == pytest.approx(20 + (np.mean(peaks) - 20) * np.log(50 * len(peaks) / 8))

    @pytest.mark.parametrize(("years", "least", "most"), [(1, 10, 20), (2, 10, 25), (8, 25, 50)])
    def test_the_default_threshold_serves_short_records(self, hourly, years, least, most):
        assert least <= quietly(hourly.isel(time=slice(8766 * years + 2000)), method="storms").storms <= most

    def test_spectral_factor_is_that_of_one_periodogram(self, hourly):
        speed = hourly.wind_speed.values
        f, spectrum = (part[1:] for part in scipy.signal.periodogram(speed, fs=24))
        level, low = np.mean((spectrum * f ** (5 / 3))[(f > 0.6) & (f < 0.9)]), f < 0.8
        tail = np.arange(0.8, 72, f[0])

        def peak(f, spectrum):
            m0, m2 = (spectrum.sum() * f[0], (spectrum * f**2).sum() * f[0])
            return speed.mean() + np.sqrt(2 * m0 * np.log(365.25 * np.sqrt(m2 / m0)))

        expected = peak(np.append(f[low], tail), np.append(spectrum[low], level * tail ** (-5 / 3))) / peak(f, spectrum)
        assert site.extreme_wind(hourly).spectral_factor == pytest.approx(expected, abs=3e-3)


class TestRealRecords:
    def test_ten_minutes_take_no_correction(self):
        assert quietly(weather(3, "10min")).spectral_factor == 1

    @pytest.mark.parametrize(("step", "text"), [("6h", "restores only a part"), ("24h", "too coarse")])
    def test_coarse_records(self, step, text):
        with pytest.warns(InputWarning, match=text):
            site.extreme_wind(weather(step=step))

    @pytest.mark.parametrize("fault", ["nan", "absent", "dead"])
    def test_a_broken_year_is_left_out(self, hourly, fault):
        gap = slice("2004-01", "2004-12" if fault == "dead" else "2004-04")
        series = with_values(hourly, gap, 0 if fault == "dead" else np.nan)
        with pytest.warns(InputWarning) as caught:
            found = raw(series.dropna("time") if fault == "absent" else series)
        assert "left out: 2004" in str(caught[0].message)
        maxima = hourly.wind_speed.groupby("time.year").max().drop_sel(year=2004)
        assert (found.years, found.speed_extreme) == (7, pytest.approx(by_scipy(maxima)))

    def test_a_gappy_year_is_named(self, hourly):
        assert "storm: 2003 (92%)" in raw(with_values(hourly, "2003-01", np.nan)).assumptions

    def test_years_may_start_in_july(self, hourly):
        maxima = hourly.wind_speed.to_series().resample("YS-JUL").max().values[1:-1]
        assert raw(hourly, first_month=7).speed_extreme == pytest.approx(by_scipy(maxima))

    def test_maxima_with_the_dates_of_their_storms(self):
        maxima = [27.1, 24.3, 30.2, 25.6, 26.4, 23.8, 28.5, 25.0]
        dates = pd.to_datetime([f"{year}-{'12-20' if year % 2 else '01-10'}" for year in range(2001, 2009)])
        found = site.extreme_wind(of_maxima(maxima).assign_coords(time=dates))
        assert (found.spectral_factor, found.speed_extreme) == (1, pytest.approx(by_scipy(maxima)))

    def test_annual_means_are_no_maxima(self, hourly):
        with pytest.warns(InputWarning, match="more like a mean wind speed"):
            site.extreme_wind(hourly.resample(time="YS").mean())

    def test_gaps_hardly_move_the_spectral_factor(self, hourly):
        kept = np.random.default_rng(0).random(hourly.sizes["time"]) > 0.1
        expected = site.extreme_wind(hourly).spectral_factor.item()
        for series in (hourly.isel(time=kept), hourly.where(xr.DataArray(kept, dims="time"))):
            assert site.extreme_wind(series).spectral_factor == pytest.approx(expected, rel=0.01)

    def test_order_zone_unit_and_calendar(self, hourly):
        expected = site.extreme_wind(hourly).speed_extreme.item()
        zoned = hourly.assign_coords(time=hourly.indexes["time"].tz_localize("UTC").tz_convert("Europe/Berlin"))
        knots = hourly.assign(wind_speed=(hourly.wind_speed * 3600 / 1852).assign_attrs(units="knot"))
        for series in (hourly.isel(time=slice(None, None, -1)), zoned, knots):
            assert site.extreme_wind(series).speed_extreme == pytest.approx(expected)
        time = xr.date_range("2001", periods=8 * 2880, freq="3h", calendar="360_day", use_cftime=True)
        speed = hourly.wind_speed.values[::3][: time.size]
        found = raw(xr.Dataset({"wind_speed": ("time", speed)}, {"time": time}))
        assert found.speed_extreme == pytest.approx(by_scipy(speed.reshape(8, -1).max(axis=1)))

    @pytest.mark.parametrize("code", [99.0, 999, -999, np.inf])
    def test_fill_codes_are_refused_even_when_lazy(self, hourly, code):
        series = with_values(hourly, "2003-05-01 12:00", code)
        for given in (series, series.chunk(time=20_000), with_values(series, "2003-06-01", np.nan)):
            with pytest.raises(InputError, match=r"series: .*measure\.clean"):
                site.extreme_wind(given).compute()

    @pytest.mark.parametrize("last", ["12:00", "14:00"])
    def test_a_spike_of_a_storms_size(self, hourly, last):
        with pytest.warns(InputWarning, match=r"2003 \(36.0 m/s\) is a spike"):
            raw(with_values(hourly, slice("2003-05-01 12:00", f"2003-05-01 {last}"), 36))

    def test_a_stuck_cup(self, hourly):
        with pytest.warns(InputWarning, match="sensor is stuck"):
            raw(with_values(hourly, slice("2003-01", "2003-04"), 0.2))

    def test_short_records(self, hourly):
        with pytest.raises(InputError, match=r"too short, with 2 whole years.*2003 \(50%\)"):
            site.extreme_wind(hourly.sel(time=slice("2003-06")))
        for series in (hourly, hourly.chunk()):
            with pytest.warns(InputWarning, match="only 4 whole years"):
                site.extreme_wind(series.sel(time=slice("2004")))

    def test_cells_are_judged_one_by_one(self, hourly):
        cells = [hourly, hourly.where(hourly.time.dt.year < 2003), hourly * np.nan]
        with (
            pytest.warns(InputWarning, match="Incomplete years"),
            pytest.warns(InputWarning, match="1 of 2 cells are NaN"),
        ):
            found = raw(xr.concat(cells, "mast"))
        assert (found.years.values.tolist(), found.speed_extreme.isnull().values.tolist()) == ([8, 2, 0], [0, 1, 1])

    @pytest.mark.parametrize(
        ("change", "options", "text"),
        [
            (lambda s: s.wind_speed, {}, "to_dataset"),
            (lambda s: s.rename(wind_speed="ws"), {}, "has no wind_speed"),
            (lambda s: s.drop_vars("time"), {}, "holds no dates"),
            (lambda s: xr.concat([s, s.isel(time=[5])], "time"), {}, "repeats the time 2001-01-01 05"),
            (lambda s: s * np.nan, {}, "NaN in every record"),
            (lambda s: s, {"method": "gumbel"}, "weighted_moments"),
            (lambda s: s, {"return_period": 1}, "return_period"),
            (lambda s: s, {"threshold": 20}, "is for storms"),
            (lambda s: s, {"method": "storms", "threshold": 40}, "lower threshold"),
            (lambda s: of_maxima(np.arange(20.0, 30)), {"method": "ewts"}, "needs the whole series"),
        ],
    )
    def test_refusals(self, hourly, change, options, text):
        with pytest.raises(InputError, match=text):
            site.extreme_wind(change(hourly), **options)


class TestArchives:
    @pytest.fixture(scope="class")
    @classmethod
    def grid(cls):
        series = weather(7, "3h", member=2, latitude=2, longitude=3).astype("f4")
        series.wind_speed[3000:4500, 0, 0, 0] = series.wind_speed[:, 1, 1, 1] = np.nan
        return series.assign_coords(member=["a", "b"], latitude=[55.0, 54.0], longitude=[6.0, 7.0, 8.0])

    @pytest.mark.parametrize(
        ("chunks", "options"),
        [
            ({"time": 150}, {}),
            ({"member": 1, "longitude": 2}, {}),
            ({"time": 2921, "latitude": 1}, {"method": "storms"}),
            ({"time": 999}, {"method": "peaks_over_threshold", "threshold": 19, "spectral_correction": False}),
            ({"time": 5000}, {"method": "ewts"}),
        ],
    )
    def test_any_chunks_give_what_memory_does(self, grid, chunks, options, no_compute):
        with no_compute():
            lazy = quietly(grid.transpose("latitude", "time", ...).chunk(chunks), **options)
        found, expected = pickle.loads(pickle.dumps(lazy)).compute(), quietly(grid, **options)
        xr.testing.assert_allclose(found.transpose(*found.dims), expected.transpose(*found.dims), rtol=1e-4)
        place = {"member": "a", "latitude": 55, "longitude": 6}
        alone = quietly(grid.sel(place).chunk(time=4000), **options)
        assert found.speed_extreme.sel(place) == pytest.approx(float(alone.speed_extreme), rel=1e-4)

    def test_wide_maps_in_short_blocks(self, monkeypatch):
        """They are cut across, and transformed in several tiles."""
        monkeypatch.setattr("tifield.site._extremes.tally._BLOCK_VALUES", 7000)
        monkeypatch.setattr("tifield.site._extremes.spectrum._CELLS_AT_ONCE", 140)
        series = weather(3, "12h", cell=400).astype("f4")
        found = quietly(series.chunk(time=15)).speed_extreme.values, quietly(series).speed_extreme.values
        np.testing.assert_allclose(*found, rtol=1e-4)
        for cell in (0, 135, 399):
            assert quietly(series.isel(cell=cell)).speed_extreme == pytest.approx(found[0][cell], rel=1e-4)

    @pytest.mark.parametrize("options", [{}, {"spectral_correction": False}, {"method": "storms"}])
    def test_few_blocks_are_in_memory_at_once(self, options):
        year, alive, counts, lock = weather(1, cell=2).wind_speed.values, [], [], threading.Lock()

        def block(block_id=None):
            values = np.roll(year, 100 * block_id[0], axis=0) * (1 + block_id[0] / 500)
            with lock:
                alive.append(weakref.ref(values))
                counts.append(sum(one() is not None for one in alive))
            return values

        speed = dask.array.map_blocks(block, chunks=((8760,) * 40, (2,)), meta=np.empty((0, 0)))
        time = pd.date_range("1980", periods=len(speed), freq="h")
        with dask.config.set(num_workers=2):
            site.extreme_wind(
                xr.Dataset({"wind_speed": (("time", "cell"), speed)}, {"time": time}), **options
            ).compute()
        assert len(counts) == (80 if "method" in options else 40)
        assert max(counts) <= 10

    @pytest.mark.parametrize("method", ["weighted_moments", "storms"])
    def test_from_files_to_a_stored_map(self, grid, tmp_path, method):
        speed = grid.wind_speed.sel(member="a", drop=True).drop_vars("height")
        archive = xr.Dataset({"u100": 0.6 * speed, "v100": -0.8 * speed}).map(lambda v: v.assign_attrs(units="m s-1"))
        for year, part in archive.groupby("time.year"):
            part.to_netcdf(tmp_path / f"era5_{year}.nc")
        with pytest.warns(InputWarning, match="not measured at the site"):
            lazy = site.extreme_wind(tifield.open_weather(tmp_path / "era5_*.nc", roughness=0.03), method=method)
        stored = tifield.open_result(tifield.write(lazy, tmp_path / "v50.zarr"))
        expected = quietly(speed.to_dataset(), method=method)
        np.testing.assert_allclose(stored.speed_extreme, expected.speed_extreme, rtol=1e-4)
        assert (stored.height, stored.crs.grid_mapping_name) == (100, "latitude_longitude")


def test_the_assessment_takes_it_to_the_hubs(hourly):
    farm, climate = tifield.datasets.horns_rev()
    found = site.extreme_wind(hourly)
    graded = site.assessment(farm, climate, iec_class="IA", extreme_wind=found, shear=0.1)
    np.testing.assert_allclose(graded.value.sel(check="extreme_wind"), found.speed_extreme.item() * 0.7**0.1, rtol=1e-5)
    with pytest.raises(InputError, match="not 50 years"):
        site.assessment(farm, climate, iec_class="IA", extreme_wind=site.extreme_wind(hourly, return_period=1.5))


@pytest.mark.filterwarnings("ignore:V50 holds at 50 m")
def test_the_manual(data, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/extreme-wind.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    Path("merra2.csv.gz").write_bytes((data / "site/MERRA-2_NE_2000-01-01_2017-06-30.csv.gz").read_bytes())
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print.*  # (.*)", page)
    assert tifield.open_result("v50.zarr").speed_extreme.notnull().all()
