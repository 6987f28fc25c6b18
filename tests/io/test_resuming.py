"""Big results: stopped, killed, short of disk, and on a cluster."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import random_climate, row
from tifield import InputError, open_result, write
from tifield._cli.cluster import LOOPBACK
from tifield._io.regions import RegionGraph, lazy_variables, regions_of

ROOT = Path(__file__).parents[2]
SPEEDS = np.arange(2.0, 29, 2)


def _watched(values, folder, block_id=None):
    """Leave a trace of each block, and misbehave at the seventh if a file says so."""
    folder = Path(folder)
    (folder / f"ran {block_id} {time.time_ns()}").touch()
    if len(list(folder.glob("ran*"))) >= 7:
        if (folder / "fail").exists():
            raise RuntimeError("a task failed")
        if (folder / "kill").exists():
            (folder / "kill").unlink()
            os.kill(os.getpid(), signal.SIGKILL)
    return values


def job(folder, source=None, **options):
    climate = random_climate(0, speed=SPEEDS, y=11, x=7).chunk(y=2, x=4) if source is None else source
    sigma = climate.sigma.data.map_blocks(_watched, str(folder), meta=climate.sigma.data._meta)
    return tifield.suitability(row(), climate.assign(sigma=climate.sigma.copy(data=sigma)), iec_class="IA", **options)


def runs(folder):
    """How many blocks ran since the last call."""
    return len([path.unlink() for path in folder.glob("ran*")])


def files(store):
    return {path.relative_to(store): path.read_bytes() for path in store.rglob("*") if path.is_file()}


def stopped(folder, result, path, **options):
    (folder / "fail").touch()
    with dask.config.set(scheduler="synchronous"), pytest.raises(RuntimeError, match="a task failed"):
        write(result, path, **options)
    (folder / "fail").unlink()
    runs(folder)


def test_a_killed_process_goes_on_and_ends_identical(tmp_path):
    code = f"from tests.io.test_resuming import *; write(job({str(tmp_path)!r}), {str(tmp_path / 'a.zarr')!r})"
    (tmp_path / "kill").touch()
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == -signal.SIGKILL
    with pytest.raises(InputError, match="half-written"):
        open_result(tmp_path / "a.zarr")
    runs(tmp_path)
    write(job(tmp_path), tmp_path / "a.zarr")
    assert 6 <= runs(tmp_path) < 12
    write(job(tmp_path), tmp_path / "a.zarr")
    assert runs(tmp_path) == 0
    assert files(tmp_path / "a.zarr") == files(write(job(tmp_path), tmp_path / "unbroken.zarr"))
    xr.testing.assert_identical(open_result(tmp_path / "a.zarr"), job(tmp_path).compute())


def test_other_inputs_or_settings_are_not_resumed(tmp_path):
    source, path = (
        write(random_climate(0, speed=SPEEDS, y=11, x=7).chunk(y=1), tmp_path / "in.zarr"),
        tmp_path / "a.zarr",
    )
    openers = {"ours": lambda: open_result(source, chunks={}), "xarray's": lambda: xr.open_zarr(source)}
    for opened in openers.values():
        stopped(tmp_path, job(tmp_path, opened()), path, overwrite=True)
        with pytest.raises(InputError, match="other inputs"):
            write(job(tmp_path, opened(), wohler=4), path)
        shutil.copyfile(source / "sigma" / "1.0.0.0", source / "sigma" / "0.0.0.0")
        with pytest.raises(InputError, match="other inputs"):
            write(job(tmp_path, opened()), path)


@pytest.mark.parametrize("suffix", [".zarr", ".nc", ".tif"])
def test_a_failed_task_leaves_the_earlier_result_whole(tmp_path, suffix):
    def placed(result):
        return result.rename(y="latitude", x="longitude")

    path = write(placed(job(tmp_path, wohler=4)), tmp_path / f"a{suffix}")
    runs(tmp_path)
    stopped(tmp_path, placed(job(tmp_path)), path, overwrite=True)
    assert open_result(path).wohler == 4
    with pytest.raises(InputError, match="exists already"):
        write(placed(job(tmp_path)), path)
    assert open_result(write(placed(job(tmp_path)), path, overwrite=True)).wohler == 10
    assert runs(tmp_path) == (6 if suffix == ".zarr" else 12)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".zarr", ".nc", ".tif", ".csv"])
def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, suffix):
    noise = xr.DataArray(
        np.random.default_rng(0).random((300, 300)), {"lat": np.arange(300) / 9, "lon": np.arange(300)}
    )
    path = write(noise[:2, :2], tmp_path / f"a{suffix}")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"too large|disk has room"):
            write(noise.chunk(lat=150), path, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert open_result(path).value.shape == (2, 2)


def test_stores_that_must_be_refused(tmp_path):
    result = tifield.suitability(row(), random_climate(0, speed=SPEEDS, x=7).chunk(x=(2, 1, 4)), iec_class="IA")
    xr.testing.assert_identical(open_result(write(result, tmp_path / "a.zarr")), result.compute())
    (tmp_path / "a.zarr" / "margin" / "0.1").unlink()
    with pytest.raises(InputError, match="1 chunks of margin are missing"):
        open_result(tmp_path / "a.zarr")
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr" / "thesis.txt").touch()
    with pytest.raises(InputError, match="no Zarr store"):
        write(result, tmp_path / "mine.zarr", overwrite=True)


def test_a_region_is_one_task_and_the_bar_counts_chunks(tmp_path, capsys):
    source = write(random_climate(0, speed=SPEEDS, y=11, x=7).chunk(y=2, x=4), tmp_path / "in.zarr")
    result = tifield.suitability(row(), open_result(source, chunks={}), iec_class="IA")
    lazy = lazy_variables(result)
    assert len(RegionGraph(lazy).tasks(regions_of(lazy), print)[0]) <= 12 + 6
    write(result, tmp_path / "a.zarr", progress=True)
    assert "108/108" in capsys.readouterr().err


def test_a_cluster_with_a_cold_cache_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    weather = tifield.datasets.generated_weather(latitude=range(50, 56), longitude=range(5), hours=1500)
    path = write(weather, tmp_path / "weather.nc")

    def study(**chunks):
        series = tifield.open_weather(path, chunks=chunks)
        return job(tmp_path, tifield.climate_from_series(series, scatter="iec", thin_bins="raw"))  # less to compile

    expected = study().compute()
    runs(tmp_path)
    (tmp_path / "kill").touch()
    options = {"n_workers": 2, "threads_per_worker": 1, **LOOPBACK}
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
    with distributed.LocalCluster(**options, env=cache) as cluster, distributed.Client(cluster):
        for suffix in (".zarr", ".nc"):
            write(study(time=600, latitude=1, longitude=2), tmp_path / f"a{suffix}")
    assert not (tmp_path / "kill").exists()
    assert any((tmp_path / "cache").rglob("*.nbi"))
    for suffix in (".zarr", ".nc"):
        xr.testing.assert_allclose(open_result(tmp_path / f"a{suffix}"), expected, rtol=1e-6)


OWN_MODEL = """
import dataclasses, tifield
from tests.builders import random_climate, row, uniform
from tifield._io.fingerprint import fingerprint

@dataclasses.dataclass(frozen=True)
class Own(tifield.models.TurbulenceModel):
    def added_ti(self, wake):
        return SCALE / wake.distance

for SCALE in (0.5, 0.6):
    lazy = tifield.effective_turbulence(row(), random_climate(0), method=tifield.Method(added=Own()), chunks=1)
    print(fingerprint(lazy), lazy.ti_effective.sum().values)
print(fingerprint(tifield.flow_field(row(40), uniform(), direction=270, speed=8, resolution=500)))
"""


def test_a_scripts_own_model_is_known_again_until_its_formula_changes():
    first, second = (subprocess.check_output([sys.executable, "-c", OWN_MODEL], cwd=ROOT).split() for _ in range(2))
    assert first == second
    assert len(set(first)) == 5


@pytest.mark.filterwarnings("ignore:.*the mean speed at the hub")
def test_labels_that_files_cannot_hold_as_they_are(tmp_path):
    verdict = tifield.suitability(row(), random_climate(0, speed=SPEEDS, case=2), iec_class="IA")
    texts = verdict.assign_coords(case=np.array(["a", "b"], np.dtypes.StringDType()))
    assert open_result(write(texts, tmp_path / "a.csv")).case.values.tolist() == ["a", "b"]
    with pytest.raises(InputError, match="z/L"):
        write(verdict.rename(case="z/L"), tmp_path / "a.zarr")
