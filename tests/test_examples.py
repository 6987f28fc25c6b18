"""The examples run as they stand."""

import re
import runpy
import warnings
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FILES = {
    "lillgrund": tuple(f"farms/lillgrund_{name}.csv" for name in ("layout", "curves", "rose")),
    "la_haute_borne": (
        "scada/la_haute_borne_layout.csv",
        "turbines/senvion_MM82.yaml",
        "scada/la_haute_borne_2017.csv.gz",
    ),
    "greater_gabbard": ("layouts/20251218_eww_opendatabase.csv", "layouts/eww_power_curves.zip"),
    "site_assessment": (".",),
}
OPTIONS = {"greater_gabbard": ["--quick"]}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch, _unrendered):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["example"])


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore:On the held-out periods:tifield.InputWarning", "ignore:.*the critical speed")
def test_example(path, capsys, request, monkeypatch):
    if files := FILES.get(path.stem):
        paths = [str(request.getfixturevalue("data") / name) for name in files]
        if path.stem == "lillgrund":  # two of its rows, since a plan for all takes long
            Path("rows.csv").write_text("".join(Path(paths[0]).read_text("utf-8").splitlines(True)[:16]), "utf-8")
            paths[0] = "rows.csv"
        monkeypatch.setattr("sys.argv", ["example", *paths, *OPTIONS.get(path.stem, [])])
    with warnings.catch_warnings(record=True):  # those that an example chooses to show
        runpy.run_path(str(path), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    assert not re.search(r"\bnan\b", printed, re.IGNORECASE)
