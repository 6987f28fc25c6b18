"""What only a fresh interpreter shows: the command, imports and Numba's cache."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tifield
from tifield._cli.cluster import LOOPBACK
from tifield._cli.main import main

NOTICE = "tifield: compiling"
PAIR = """
import sys, types
sys.stderr = types.SimpleNamespace(isatty=lambda: True, write=sys.stdout.write, flush=sys.stdout.flush)
import tifield
from tests.builders import row, uniform
method = tifield.Method(added=getattr(tifield.models, "{model}")())
result = tifield.directional_turbulence(row(), uniform(ti=0, speed=[10]), direction=270, method=method)
print("TI", round(result.ti_total[1].item(), 4))
"""
ROOT = Path(__file__).parents[2]


def start(code, cwd=ROOT, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", code], cwd=cwd, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


def output(process):
    text = process.communicate(timeout=200)[0]
    assert process.returncode == 0
    return text


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tifield", "--help"], capture_output=True, text=True, check=True
    )
    assert "demo" in run.stdout
    assert not any(name in run.stderr for name in ("numba", "xarray", "numpy"))


def test_processes_share_a_cold_cache_and_the_next_run_compiles_nothing(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    expected = {"Frandsen": "TI 0.1674", "Larsen": "TI 0.1261"}
    cold = {model: start(PAIR.format(model=model), **cache) for model in expected}
    texts = {model: output(process) for model, process in cold.items()}
    assert all(expected[model] in text and "data saved" in text for model, text in texts.items())
    assert len(re.findall(r"data saved to \S*sigma_by_direction", "".join(texts.values()))) == 1, "the other waits"
    assert [text.count(NOTICE) for text in texts.values()] == [1, 1]
    for model, line in expected.items():
        text = output(start(PAIR.format(model=model), **cache))
        assert line in text
        assert "data loaded" in text
        assert "data saved" not in text
        assert NOTICE not in text


def test_an_install_with_nowhere_to_cache(tmp_path):
    shutil.copytree(Path(tifield.__file__).parent, tmp_path / "tifield", ignore=shutil.ignore_patterns("__pycache__"))
    # Files in the folders' place stop root as well, which permissions would not.
    for folder in [path for path in tmp_path.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(tmp_path / "tifield" / "__pycache__")
    code = "import tifield; print(tifield.__file__, round(tifield.physics.frandsen(5, 0.8), 4))"
    text = output(start(code, tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked, NUMBA_CACHE_DIR=blocked))
    assert text.split() == [str(tmp_path / "tifield" / "__init__.py"), "0.1674"]


def test_units_work_with_cf_xarray_and_leave_the_global_registry_alone():
    code = """
import pint
before = pint.get_application_registry().get()
import tifield
from tifield._cli.cluster import LOOPBACK
from tests.builders import row, uniform
climate = uniform(sigma="3.6 km/h")
assert pint.get_application_registry().get() is before
import cf_xarray.units, pint_xarray
for operator in tifield.effective_turbulence, tifield.directional_turbulence:
    operator(row(), climate).pint.quantify()
tifield.suitability(*tifield.datasets.horns_rev(), iec_class="IB").pint.quantify()
again = uniform(sigma=climate.sigma.pint.quantify().pint.to("km/h"))
result = tifield.effective_turbulence(row().pint.quantify(), climate.pint.quantify())
print(round(again.sigma.mean().item(), 9), result.sizes["turbine"])
"""
    assert output(start(code)).split() == ["1.0", "2"]


def test_a_cluster_of_processes_gives_the_same():
    distributed = pytest.importorskip("distributed")
    farm, climate = tifield.datasets.horns_rev()
    sweep = climate.expand_dims(member=20)
    with distributed.LocalCluster(n_workers=1, **LOOPBACK) as cluster, distributed.Client(cluster):
        results = [
            tifield.suitability(farm, sweep.chunk(member=7), iec_class="IB", wohler=m).compute() for m in (9, 10)
        ]
    for m, result in zip((9, 10), results, strict=True):
        assert result.identical(tifield.suitability(farm, sweep, iec_class="IB", wohler=m))


def test_demo(tmp_path, capsys):
    (tmp_path / "margin.png").write_text("mine")
    assert main(["demo", str(tmp_path)]) == 0
    assert "80 of 80 turbines pass" in capsys.readouterr().out
    assert (tmp_path / "margin.png").read_text() == "mine"
    assert (tmp_path / "margin-2.png").read_bytes().startswith(b"\x89PNG")
    assert tifield.open_result(tmp_path / "suitability-2.nc").margin.size == 80
    assert main(["demo", str(tmp_path / "margin.png")]) == 2
    assert "cannot be made a folder" in capsys.readouterr().err
