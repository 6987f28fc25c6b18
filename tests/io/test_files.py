"""Writing results and opening them again."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.builders import flat_turbine, random_climate, row, stop, uniform
from tifield import InputError, open_result, write

NAMES = ["007", "=1+1", "'quoted\", here", "Løkke 風", "NA"]
SUFFIXES = pytest.mark.parametrize("suffix", [".nc", ".csv"])


def datasets():
    farm = tifield.wind_farm(8 + 0.01 * np.arange(5), [55] * 5, flat_turbine(iec_class="IB"), names=NAMES, crs=4326)
    farm = tifield.curtail(farm, stop("007", 350, 20))
    sweep = random_climate(0, speed=np.arange(2.0, 28, 2), dtype="float32", time=2, x=3).drop_vars("x")
    sweep = sweep.assign_coords(time=pd.to_datetime(["2020-01-01", "2021-01-01"]))
    sweep["sigma"][{"x": 1}] = np.nan
    return {
        "type": flat_turbine(),
        "farm": farm,
        "climate": uniform(height=100, shear=0.1),
        "effective": tifield.effective_turbulence(farm, uniform(), wohler=[4, 10]),
        "directional": tifield.directional_turbulence(farm, uniform(), direction=[0, 90, 270]),
        "verdict": tifield.suitability(farm, uniform()),
        "sweep": tifield.suitability(farm, sweep.chunk(x=2)),
        "lazy names": tifield.directional_turbulence(farm, sweep.chunk(x=2), direction=[90]),
    }


@pytest.fixture
def verdict():
    return tifield.suitability(row(3), uniform(), iec_class="IA")


@SUFFIXES
def test_round_trips(suffix, tmp_path):
    for name, dataset in datasets().items():
        again = open_result(write(dataset, tmp_path / f"{name}{suffix}"))
        xr.testing.assert_identical(again, dataset.compute())
        assert all(again[v].dtype == dataset[v].dtype for v in dataset.data_vars if dataset[v].dtype.kind in "fb")


@SUFFIXES
def test_stored_inputs_give_the_same_result(suffix, tmp_path):
    stored = datasets()
    farm, climate = (open_result(write(stored[name], tmp_path / f"{name}{suffix}")) for name in ("farm", "climate"))
    xr.testing.assert_identical(
        tifield.suitability(farm, climate), tifield.suitability(stored["farm"], stored["climate"])
    )


def test_netcdf_is_compressed_and_opens_lazily(tmp_path):
    result = tifield.directional_turbulence(*tifield.datasets.horns_rev())
    path = write(result, tmp_path / "a.nc")
    assert path.stat().st_size < result.nbytes / 10
    with open_result(path, chunks={}) as lazy:
        assert lazy.ti_total.chunks is not None


def test_netcdf_follows_cf(tmp_path):
    checker = Path(sys.executable).with_name("compliance-checker")
    if not checker.exists():
        pytest.skip("compliance-checker is not installed")
    paths = [
        write(datasets()[name], tmp_path / f"{name}.nc") for name in ("verdict", "effective", "directional", "farm")
    ]
    run = subprocess.run([checker, "--test=cf:1.11", "--criteria=lenient", *paths], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_csv_is_a_plain_table_in_which_no_name_is_a_formula(tmp_path):
    result = datasets()["verdict"]
    table = pd.read_csv(write(result, tmp_path / "a.csv"), keep_default_na=False)
    assert table.turbine.tolist()[:2] == ["007", "'=1+1"]
    np.testing.assert_allclose(table.margin, result.margin)
    np.testing.assert_allclose(table["ti_effective[speed=15]"], result.ti_effective.sel(speed=15))


def test_a_sorted_csv_still_opens(verdict, tmp_path):
    path = write(verdict, tmp_path / "a.csv")
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(rows), ""]))
    xr.testing.assert_identical(open_result(path).sel(turbine=verdict.turbine), verdict)


@SUFFIXES
def test_a_file_is_replaced_only_on_request(suffix, verdict, tmp_path):
    path = tmp_path / f"a{suffix}"
    path.write_text("mine")
    with pytest.raises(InputError, match="overwrite=True"):
        write(verdict, path)
    assert path.read_text() == "mine"
    write(verdict, path, overwrite=True)
    write(open_result(path).isel(turbine=[0]), path, overwrite=True)
    assert open_result(path).sizes["turbine"] == 1


@SUFFIXES
def test_a_failed_write_leaves_the_old_file_and_nothing_else(suffix, tmp_path):
    path = tmp_path / f"a{suffix}"
    path.write_text("mine")
    failing = tifield.effective_turbulence(row(), uniform(ti=xr.DataArray([0.1, -1], dims="x").chunk(1)))
    with pytest.raises(InputError, match="negative"):
        write(failing, path, overwrite=True)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("mine", [path])


@SUFFIXES
def test_a_truncated_file_is_refused(suffix, verdict, tmp_path):
    path = write(verdict, tmp_path / f"a{suffix}")
    whole = path.read_bytes()
    for length in np.random.default_rng(0).integers(0, len(whole) - 5, 25):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=f"a{suffix}"):
            open_result(path)


def test_a_bad_cell_is_named(verdict, tmp_path):
    path = write(verdict, tmp_path / "a.csv")
    path.write_text(path.read_text().replace('"T2",500.0', '"T2",far'))
    with pytest.raises(InputError, match="line 3: 'far' is no value for turbine_x"):
        open_result(path)


def test_refusals(verdict, tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc")
    write(verdict.assign_attrs(tifield_format=3), tmp_path / "newer.nc")
    for call, message in [
        (lambda: write(verdict, tmp_path / "a.xlsx"), "suffix"),
        (lambda: write(verdict, tmp_path / "no" / "a.nc"), "does not exist"),
        (lambda: write(tmp_path / "a.nc", verdict), "file name"),
        (lambda: open_result(tmp_path / "none.nc"), "no such file"),
        (lambda: open_result(tmp_path / "foreign.nc"), "not written by tifield"),
        (lambda: open_result(tmp_path / "newer.nc"), "Upgrade"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@SUFFIXES
def test_results_that_users_have_worked_on(tmp_path, suffix):
    ti = xr.DataArray([[0.05, 0.2]], {"year": [2020], "band": ["low", "high"]})
    result = tifield.suitability(row(), uniform(ti=ti), iec_class=pd.Series(["IA", "IB"]))
    edited = result.where(result.suitable).stack(cell=["year", "band"]).assign_attrs(checked=True)
    edited["kind"] = ("turbine", pd.Categorical(["old", "new"]))
    again = open_result(write(edited, tmp_path / f"edited{suffix}"))
    assert again.required_class.values.tolist() == [["B", ""], ["B", ""]]  # 0.06^0.1 × 0.175 = 0.132 at 25 m/s
    assert again.band.values.tolist() == ["low", "high"]
    assert again.attrs["checked"] == "True"
