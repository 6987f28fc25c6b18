"""The long-term correction against brightwind, a site whose long term is known, and the faults of real records."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.signal
import xarray as xr

import tifield
from tifield import InputError, InputWarning, site

SLOPES = 1.1 + 0.2 * np.cos(np.radians(np.arange(12) * 30))
MEASURED = slice("2005", "2006")


def quietly(*inputs, **options):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return site.long_term(*inputs, **options)


def with_values(series, name, times, value):
    series = series.copy(deep=True)
    series[name].loc[times] = value
    return series


def later(series, hours):
    return series.assign_coords(time=series.time + np.timedelta64(hours, "h"))


@pytest.fixture(scope="module")
def reference():
    time, memory = pd.date_range("2001", "2007", freq="h", inclusive="left"), np.exp(-1 / 12)
    noise = np.random.default_rng(0).normal(size=(2, time.size))
    u, v = scipy.signal.lfilter([5.5 * np.sqrt(1 - memory**2)], [1, -memory], noise)
    wind = {"wind_speed": np.hypot(u + 2, v), "wind_direction": np.degrees(np.arctan2(-u - 2, -v)) % 360}
    return xr.Dataset({name: ("time", values) for name, values in wind.items()}, {"time": time, "height": 50.0})


@pytest.fixture(scope="module")
def truth(reference):
    """A speed-up by sector, a veer of 20°, and rough ground to the east."""
    direction = (reference.wind_direction + 20) % 360
    speed = reference.wind_speed * SLOPES[((reference.wind_direction + 15) // 30 % 12).astype(int)] + 0.5
    scatter = np.random.default_rng(1).lognormal(0, 0.2, speed.size)
    sigma = (0.3 + speed * xr.where((direction > 15) & (direction < 165), 0.15, 0.08)) * scatter
    return xr.Dataset({"wind_speed": speed, "wind_direction": direction, "sigma": sigma}).assign_coords(height=70.0)


@pytest.fixture(scope="module")
def mast(truth):
    return truth.sel(time=MEASURED)


@pytest.fixture(scope="module")
def corrected(mast, reference):
    return site.long_term(mast, reference)


class TestDemoMast:
    @pytest.fixture(scope="class")
    @classmethod
    def inputs(cls, data):
        mast = tifield.read_series(data / "mast/demo_data.csv.gz", columns={"wind_speed": "Spd80mN"})
        # brightwind keeps the record at which an excluded period stops.
        for period in pd.read_csv(data / "mast/demo_cleaning_file.csv").itertuples():
            if period.Sensor in ("All", "Spd", "Dir", "Dir78mS"):
                inside = (mast.time >= pd.Timestamp(period.Start)) & (mast.time < pd.Timestamp(period.Stop))
                name = "wind_direction" if period.Sensor.startswith("Dir") else "wind_speed"
                mast[name] = mast[name].where(~inside)
        return mast, tifield.read_series(data / "site/MERRA-2_NE_2000-01-01_2017-06-30.csv.gz")

    @pytest.mark.parametrize(
        ("period", "coverage", "method", "expected"),
        [
            ("hour", 1, "least_squares", (12369, 0.7379, 0.98922, -0.03616)),
            ("month", 0.9, "least_squares", (16, 0.9433, 0.99357, -0.03654)),
            ("day", 0.9, "least_squares", (509, 0.8951, 1.04041, -0.42536)),
            ("hour", 1, "orthogonal", (12369, 0.7379, 1.17829, -1.4820)),
            ("hour", 1, "variance_ratio", (12369, 0.7379, 1.15154, -1.27744)),
        ],
    )
    def test_lines(self, inputs, period, coverage, method, expected):
        """The first two are in brightwind's own tests. The others were worked out apart from tifield."""
        fit = quietly(*inputs, method=method, sectors=1, period=period, min_coverage=coverage).isel(sector=0)
        found = (fit.overall_count, fit.overall_r_squared, fit.fit_slope, fit.fit_intercept)
        assert found == pytest.approx(expected, abs=6e-5)
        line = expected[2] * inputs[1].wind_speed + expected[3]
        np.testing.assert_allclose(fit.wind_speed, line.clip(min=0), atol=1e-3)

    def test_its_turbulence_is_kept(self, inputs):
        with pytest.warns(InputWarning, match="give clock_offset=-2"):
            found = site.long_term(*inputs)
        for speed in (5, 10, 15, 20):
            own, long = (s.sigma.where(abs(s.wind_speed - speed) < 0.5).to_series() for s in (inputs[0], found))
            assert long.mean() == pytest.approx(own.mean(), rel=0.03)
            assert long.std() == pytest.approx(own.std(), rel=0.08)


class TestKnownSite:
    def test_the_years_before_the_mast_are_found(self, corrected, truth):
        np.testing.assert_allclose(corrected.fit_slope, SLOPES)
        np.testing.assert_allclose(corrected.wind_speed, truth.wind_speed)
        np.testing.assert_allclose((corrected.wind_direction - truth.wind_direction + 180) % 360, 180, atol=1e-6)
        assert (corrected.height, corrected.concurrent_days) == (70, 730)
        assert corrected.held_out_error < 1e-9

    def test_the_climate_and_the_verdict_are_the_sites(self, corrected, truth):
        found, expected = (tifield.climate_from_series(series) for series in (corrected, truth))
        bins = {"speed": slice(5, 12), "direction": [90, 270]}
        np.testing.assert_allclose(found.sigma.sel(bins), expected.sigma.sel(bins), rtol=0.08)
        ratio = (found.sigma_std / expected.sigma_std).sel(bins)
        assert ratio.mean() == pytest.approx(1, abs=0.05)
        farm = tifield.wind_farm([0, 560], [0, 0], tifield.datasets.v80())
        margins = [tifield.suitability(farm, c, iec_class="IA", speed_range=(5, 15)).margin for c in (found, expected)]
        np.testing.assert_allclose(*margins, atol=0.03)

    def test_held_out_error_is_that_of_refitting(self, mast, reference):
        rng = np.random.default_rng(2)
        y = mast.wind_speed.to_series() * rng.uniform(0.9, 1.1, 13)[mast.time.dt.month]
        x, months = reference.wind_speed.sel(time=MEASURED).to_series(), y.index.to_period("M")
        error = pd.concat(
            np.polyval(np.polyfit(x[months != m], y[months != m], 1), x[months == m]) - y[months == m]
            for m in months.unique()
        )
        fit = site.long_term(mast.assign(wind_speed=("time", y.values)), reference, method="least_squares", sectors=1)
        monthly = error.groupby(months).transform("mean")
        assert fit.held_out_error == pytest.approx(np.sqrt((monthly**2).mean()) / y.mean())
        assert fit.held_out_bias == pytest.approx(error.mean() / y.mean())
        assert fit.held_out_speed_error == pytest.approx(np.sqrt((error**2).mean()))

    def test_several_heights(self, mast, reference, truth):
        speed = mast.wind_speed.drop_vars("height") * xr.DataArray([1, 0.9, np.nan], {"height": [70.0, 40.0, 20.0]})
        with pytest.warns(InputWarning, match="1 of 3 heights"):
            found = site.long_term(mast.drop_vars("height").assign(wind_speed=speed), reference)
        np.testing.assert_allclose(found.wind_speed.sel(height=40), 0.9 * truth.wind_speed)
        assert found.wind_speed.sel(height=20).isnull().all()
        assert tifield.climate_from_series(found.sel(height=[40, 70])).sizes["height"] == 2

    def test_turbulence_intensity_in_place_of_sigma(self, mast, reference, corrected):
        ti = (100 * mast.sigma / mast.wind_speed).assign_attrs(units="%")
        found = site.long_term(mast.drop_vars("sigma").assign(ti=ti), reference)
        np.testing.assert_allclose(found.sigma, corrected.sigma)

    def test_a_lazy_grid_stays_lazy(self, mast, reference, truth, no_compute):
        grid = xr.concat([reference, reference.assign(wind_speed=0.8 * reference.wind_speed)], "member")
        with no_compute():
            lazy = site.long_term(mast, grid.chunk(time=9000, member=1))
        found = pickle.loads(pickle.dumps(lazy)).compute()
        np.testing.assert_allclose(found.fit_slope.isel(member=1), SLOPES / 0.8)
        np.testing.assert_allclose(found.wind_speed.isel(member=1), truth.wind_speed)

    def test_it_is_stored(self, corrected, tmp_path):
        stored = tifield.open_result(tifield.write(corrected, tmp_path / "long.nc"))
        xr.testing.assert_allclose(stored[list(corrected)], corrected)


class TestRealRecords:
    def test_zones_order_and_gaps(self, mast, reference, truth):
        zoned = mast.assign_coords(time=mast.indexes["time"].tz_localize("UTC").tz_convert("America/Denver"))
        kept = np.random.default_rng(3).permutation(np.r_[:3000, 5000 : mast.sizes["time"]])
        found = site.long_term(zoned.isel(time=kept), reference)
        np.testing.assert_allclose(found.wind_speed, truth.wind_speed)
        assert found.overall_count == kept.size

    def test_a_shifted_clock_is_found_even_against_a_lazy_point(self, mast, reference, truth):
        with pytest.warns(InputWarning, match="give clock_offset=-3"), pytest.warns(InputWarning, match="is poor"):
            site.long_term(later(mast, 3), reference.chunk(time=9000), sectors=1)
        found = site.long_term(later(mast, 3), reference, clock_offset="-180 min")
        np.testing.assert_allclose(found.wind_speed, truth.wind_speed)

    def test_a_clock_that_was_reset(self, mast, reference):
        reset = xr.concat([mast.sel(time=slice("2006-08")), later(mast.sel(time=slice("2006-09", None)), 6)], "time")
        with pytest.warns(InputWarning, match="clock seems to change.* -6 h from 2006-0[89]"):
            site.long_term(reset, reference)

    def test_a_reference_with_a_trend(self, mast, reference):
        stilled = reference.assign(wind_speed=reference.wind_speed * np.linspace(1.3, 1, reference.sizes["time"]))
        with pytest.warns(InputWarning, match=r"has a trend.* -2\d%"):
            site.long_term(mast, stilled)

    def test_a_reference_that_lacks_its_winters(self, mast, reference):
        time = reference.time.dt
        with pytest.warns(InputWarning, match="months 1, 2 as in others"):
            site.long_term(mast, reference.where((time.month > 2) | (time.year > 2004)))

    def test_a_daily_reference(self, mast, reference):
        with pytest.warns(InputWarning, match="time step is 24 h"):
            site.long_term(mast, reference[["wind_speed"]].resample(time="1D").mean(), sectors=1)

    def test_a_thin_sector_takes_the_line_of_all(self, mast, reference):
        east = abs(reference.wind_direction.sel(time=MEASURED).values - 90) <= 15
        thin = mast.isel(time=~east | (np.cumsum(east) <= 10))
        with pytest.warns(InputWarning, match="sectors 90°.* under 30 concurrent periods"):
            found = site.long_term(thin, reference)
        slope = thin.wind_speed.std() / reference.wind_speed.sel(time=thin.time).std()
        assert found.fit_slope.sel(sector=90) == pytest.approx(slope.item())
        assert found.sector[found.borrowed_fit].values.tolist() == [90]

    def test_a_sector_with_a_wild_slope(self, mast, reference):
        east = abs(reference.wind_direction.sel(time=MEASURED).values - 90) <= 15
        with pytest.warns(InputWarning, match="sectors 90°.* under half"):
            site.long_term(mast.assign(wind_speed=mast.wind_speed * np.where(east, 0.3, 1)), reference)

    def test_negative_predictions(self, mast, reference):
        sheltered = mast.assign(wind_speed=(mast.wind_speed - 4).where(mast.wind_speed > 4))
        with pytest.warns(InputWarning, match="negative wind speed in 1?\\d\\.\\d+%"):
            found = site.long_term(sheltered, reference)
        assert (found.wind_speed.min(), found.sigma.min() > 0) == (0, True)

    def test_spikes_and_stuck_sensors(self, mast, reference):
        with pytest.warns(InputWarning, match="series has 18 spikes of up to 50.0"):
            site.long_term(with_values(mast, "wind_speed", mast.time[9::1000], 50), reference, sectors=1)
        with pytest.warns(InputWarning, match="reference has 1 spikes"):
            site.long_term(mast, with_values(reference, "wind_speed", "2002-03-04 05:00", 60))
        with pytest.warns(InputWarning, match="stuck: wind_direction in 4.2% of the records of the series"):
            site.long_term(with_values(mast, "wind_direction", "2005-03", 200), reference)
        with pytest.warns(InputWarning, match="stuck: wind_speed .* of the reference"):
            site.long_term(mast, with_values(reference, "wind_speed", slice("2003-01", "2003-02"), 7))

    def test_a_short_campaign(self, mast, reference):
        with pytest.warns(InputWarning) as caught:
            site.long_term(mast.sel(time="2005-06"), reference, sectors=1)
        texts = " ".join(str(warning.message) for warning in caught)
        assert "share only 30 days" in texts
        assert "Measure through a windy season" in texts

    def test_a_mast_with_no_vane(self, mast, reference):
        with pytest.warns(InputWarning, match="wind rose is the reference's own"):
            site.long_term(mast.drop_vars("wind_direction"), reference)

    @pytest.mark.parametrize(
        ("change", "text"),
        [
            (lambda m, r: (m, r.sel(time=slice("2004"))), "share under 7 days"),
            (lambda m, r: (m, r.where(r.time.dt.year < 2005)), "0 periods in common"),
            (lambda m, r: (later(m, -24 * 365), r), "does not follow"),
            (lambda m, r: (xr.concat([m, m.isel(time=[3])], "time"), r), "series: repeats the time"),
            (lambda m, r: (with_values(m, "wind_speed", "2005-03-01", 99.9), r), "series: has a wind_speed of 99.9"),
            (lambda m, r: (m, with_values(r, "wind_direction", "2001-03-01", 999)), "reference: wind_direction: 999"),
            (lambda m, r: (m, r.drop_vars("wind_direction")), "sectors=1"),
            (lambda m, r: (m, r.assign(wind_direction=r.wind_direction * np.nan)), "NaN in every record"),
            (lambda m, r: (m, r.drop_vars("height").expand_dims(height=[10, 50])), "Choose one"),
        ],
    )
    def test_refusals(self, mast, reference, change, text):
        with pytest.raises(InputError, match=text):
            site.long_term(*change(mast, reference))


def test_the_manual(data, tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/long-term.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    for name, source in {
        "mast.csv.gz": "mast/demo_data.csv.gz",
        "periods.csv": "mast/demo_cleaning_file.csv",
        "merra2.csv.gz": "site/MERRA-2_NE_2000-01-01_2017-06-30.csv.gz",
    }.items():
        Path(name).write_bytes((data / source).read_bytes())
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print.*  # (.*)", page)


def test_a_verdict_warns_of_speeds_that_only_the_prediction_fills(mast, reference):
    measured = np.bincount(np.floor(mast.wind_speed.values + 0.5).astype(int))
    thin = int(np.flatnonzero(measured >= 50).max()) + 1
    climate = tifield.climate_from_series(quietly(mast, reference))
    assert climate["count"].sel(speed=thin).sum() >= 50
    farm = tifield.wind_farm([0], [0], tifield.datasets.v80()).assign(hub_height=("turbine", [70.0], {"units": "m"}))

    def warned(call, speed):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            result = call(farm, climate, iec_class="IC", speed_range=(speed - 0.1, speed + 0.1))
        return result.attrs.get("warnings", "").count(f"{speed} m/s, rests on under 50 measured records")

    assert [warned(tifield.suitability, speed) for speed in (thin - 1, thin)] == [0, 1]
    assert [warned(site.assessment, speed) for speed in (thin - 1, thin)] == [0, 2]  # the extreme turbulence too


def test_an_assessment_warns_of_predicted_storms_and_of_a_few_days(mast, reference):
    farm = tifield.wind_farm([0], [0], tifield.datasets.v80())
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        storms = site.extreme_wind(quietly(mast, reference))
        climate = tifield.climate_from_series(mast.isel(time=slice(48)))
        result = site.assessment(farm, climate, iec_class="IA", extreme_wind=storms)
    assert "rests on 2 days" not in climate.attrs.get("warnings", "")
    assert all(words in result.attrs["warnings"] for words in ("rests on 2 days", "not measured at the site"))
