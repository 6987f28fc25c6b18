"""A climate's air density and temperatures, against pandas."""

import collections

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import row
from tifield import InputWarning, climate_from_series
from tifield._cli.cluster import LOOPBACK
from tifield._climate import bin_sums, streamed_sums
from tifield._io import regions

pytestmark = pytest.mark.filterwarnings("ignore:.*seasons unevenly", "ignore:.*had no speed")
NAMES = ["air_density", "air_temperature", "air_temperature_min", "air_temperature_max", "cold_days"]
READS = collections.Counter()


def winter(step="20min", steps=1440, shape=(3, 2)):
    random, time = np.random.default_rng(1), pd.date_range("2000-12-22", periods=steps, freq=step)
    ranges = {"wind_speed": (1, 20), "wind_direction": (0, 360), "sigma": (0.5, 2), "air_density": (1.2, 1.4)}
    values = {name: random.uniform(*ends, (steps, *shape)) for name, ends in ranges.items()}
    values["air_temperature"] = random.normal(262, 5, (steps, *shape))
    return xr.Dataset({name: (("time", "y", "x"), own) for name, own in values.items()}, {"time": time})


def by_pandas(cell, per_hour=3):
    table = cell.to_dataframe()
    kelvin = table.air_temperature
    cold = (kelvin < 253.15).groupby(kelvin.index.floor("D")).sum() >= per_hour
    return [table.air_density.mean(), kelvin.mean(), kelvin.min(), kelvin.max(), 365.25 * cold.mean()]


@pytest.mark.parametrize("chunks", [None, {"time": 50, "y": 2}, {"time": -1, "x": 1}])
@pytest.mark.parametrize(("step", "per_hour"), [("20min", 3), ("3h", 1)])
def test_means_extremes_and_cold_days(chunks, step, per_hour, no_compute):
    series = winter(step)
    with no_compute():
        climate = climate_from_series(series, chunks=chunks)
    expected = by_pandas(series.isel(y=2, x=1), per_hour)
    assert 50 < expected[-1] < 300
    assert_allclose(climate[NAMES].isel(y=2, x=1).to_dataarray(), expected)


@pytest.mark.parametrize("chunks", [None, {"time": 100}])
def test_groups(chunks):
    series = winter()
    series["windy"] = (series.wind_speed > 9).astype(int).assign_attrs(flag_values=[0, 1])
    by_year = climate_from_series(series, by="year", chunks=chunks)[NAMES].sel(year=2001).isel(y=0, x=0)
    assert_allclose(by_year.to_dataarray(), by_pandas(series.sel(time="2001").isel(y=0, x=0)))
    windy = climate_from_series(series, by="windy", chunks=chunks).isel(windy=1)
    assert_allclose(windy.air_density, series.air_density.where(series.windy == 1).mean("time"))


def test_long_records_weigh_more():
    series = winter("1h", 200).isel(y=0, x=0, time=[*range(50), *range(50, 200, 3)])
    hours = np.repeat([1.0, 3.0], 50)
    climate = climate_from_series(series.assign_coords(duration=("time", 3600 * hours)))
    assert climate.air_density == pytest.approx(np.average(series.air_density, weights=hours))


def test_other_units_and_dimensions():
    series = winter()
    celsius = (series.air_temperature.isel(y=0, x=0) - 273.15).assign_attrs(units="degC")
    climate = climate_from_series(series.assign(air_temperature=celsius, air_density=("x", [1.1, 1.2])))
    assert climate.air_temperature_min == pytest.approx(series.air_temperature[:, 0, 0].min())
    assert climate.air_density.values.tolist() == [1.1, 1.2]


@pytest.mark.parametrize("chunks", [None, {"time": 500}])
@pytest.mark.parametrize("fault", [np.nan, -999, 1225])
def test_gaps_cost_no_wind_and_are_warned_of(chunks, fault):
    series = winter()
    series.air_density[:100, 0, 0] = fault
    with pytest.warns(InputWarning, match="air_density is missing or out of range"):
        climate = climate_from_series(series, chunks=chunks).compute()
    assert (climate.records == 1440).all()
    assert climate.air_density[0, 0] == pytest.approx(series.air_density[100:, 0, 0].mean())


@pytest.mark.parametrize("chunks", [None, {"time": 500}])
def test_a_cell_with_wind_and_no_density_keeps_its_energy(chunks):
    series = winter()
    series.air_density[:, 0, 0] = np.nan
    with pytest.warns(InputWarning, match="air.density"):
        energy = tifield.annual_energy(row(1), climate_from_series(series, chunks=chunks)).energy_net.compute()
    assert energy.notnull().all()


@pytest.mark.parametrize("chunks", [None, {"time": 500}])
def test_a_masked_cell_is_no_fault(chunks):
    series = winter()
    climate = climate_from_series(series.where((series.x > 0) | (series.y > 0)), chunks=chunks).compute()
    assert climate[NAMES].to_dataarray().isnull().sum("variable").values.ravel().tolist() == [5, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("air_temperature", lambda kelvin: kelvin - 273.15, "nowhere known and plausible"),
        ("air_density", lambda density: density * 1000, "nowhere known and plausible"),
        ("air_density", lambda density: density.assign_attrs(units="m"), "goes without it"),
    ],
)
def test_a_wrong_unit_is_left_out(name, change, message):
    series = winter()
    with pytest.warns(InputWarning, match=message):
        assert name not in climate_from_series(series.assign({name: change(series[name])}))


@pytest.mark.parametrize(("part", "value", "message"), [(slice(300), 250, "stuck in 300"), (7, 340, "above 57 °C")])
def test_a_faulty_thermometer_is_warned_of(part, value, message):
    series = winter().isel(y=0, x=0)
    series.air_temperature[part] = value
    with pytest.warns(InputWarning, match=message):
        climate_from_series(series)


def counted(block, name, block_id=None):
    READS[name, block_id] += 1
    return block


@pytest.fixture
def archive(monkeypatch):
    """Maps that count their reads, in tiles so small that 6 × 5 cells are as wide as a real map."""
    monkeypatch.setattr(bin_sums, "_SUMS_BYTES", 40_000)
    monkeypatch.setattr(streamed_sums, "_BATCH_RECORDS", 1)
    monkeypatch.setattr(regions, "_BATCH_BYTES", 1)
    READS.clear()
    series = winter(steps=300, shape=(6, 5))
    lazy = series.chunk(time=50)
    meta = np.empty((0, 0, 0))
    lazy = lazy.copy(data={name: own.data.map_blocks(counted, name, meta=meta) for name, own in lazy.items()})
    # As in an archive, where both come from the one field of temperature.
    return (one.assign(air_density=350 / one.air_temperature) for one in (series, lazy))


@pytest.mark.parametrize("way", ["computed", "written", "energy"])
def test_an_archive_is_read_once(archive, tmp_path, way):
    expected, found = (climate_from_series(one) for one in archive)
    if way == "energy":
        expected, found = (tifield.annual_energy(row(1), one) for one in (expected, found))
    with dask.config.set(scheduler="synchronous"):
        found = found.compute() if way == "computed" else tifield.open_result(tifield.write(found, tmp_path / "a.nc"))
    assert set(READS.values()) == {1}
    xr.testing.assert_allclose(found, expected)


def test_on_a_cluster(archive, tmp_path):
    distributed = pytest.importorskip("distributed")
    expected, found = (climate_from_series(one) for one in archive)
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "protocol": "tcp://", **LOOPBACK}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster):
        path = tifield.write(found, tmp_path / "a.nc")
    xr.testing.assert_allclose(tifield.open_result(path), expected)
