"""The reports of commands."""

import hashlib
import json
import os
import re
from pathlib import Path

import pytest
import xarray as xr

import tifield
from tests.builders import uniform
from tests.cli.test_commands import FILES
from tests.report.reading import first_lines, sheets_of, text_of

INPUTS = [*FILES, "--climate", "rose.csv", "--height", "70", "--class", "IIB"]


@pytest.mark.parametrize("command", ["assess", "site"])
@pytest.mark.usefixtures("_unrendered")
def test_cover_files_and_options(run, command):
    reports = ["--report", "a.html", "--workbook", "a.xlsx", "--project", "Ærø", "--date", "May", "--revision", "B"]
    status, out, _ = run(command, *INPUTS, "--shear", "0.17", "--wohler", "4,10", *reports, "--json")
    page, sheets = Path("a.html").read_text("utf-8"), sheets_of("a.xlsx")
    assert status == 0
    assert "Project Ærø Date May Revision B" in text_of(page)
    assert "--shear 0.17" in text_of(page)
    assert {("--shear", "0.17"), ("--method", "iec_ed3_a1 (default)")} <= set(sheets["Options"])
    assert {"Effective TI m=4", "Effective TI m=10"} <= set(sheets)
    names = ("layout.csv", "curve.csv", "rose.csv")
    checksums = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names}
    assert {name: checksum for name, _, checksum in sheets["Input files"][1:]} == checksums
    assert all(checksum in page and checksum in out for checksum in checksums.values())
    assert any("No scatter" in warning for warning in json.loads(out)["warnings"])
    assert "No scatter" in first_lines(page)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--report", "a.xlsx"], "give --workbook"),
        (["--workbook", "a.csv"], "ends in .xlsx"),
        (["--author", "Siting"], "Give --report or --workbook too"),
    ],
)
def test_refusals_come_before_any_file(run, flags, message):
    status, _, err = run("assess", *INPUTS, "-o", "a.nc", *flags)
    assert (status, Path("a.nc").exists()) == (2, False)
    assert message in err


@pytest.mark.parametrize("command", [["sweep"], ["site", "--map"]], ids=["sweep", "site"])
@pytest.mark.usefixtures("_unrendered")
def test_a_study_of_a_grid_names_every_file_that_it_wrote(run, command):
    ti = xr.DataArray([[0.05, 0.2], [0.07, 0.06]], {"latitude": [54, 55], "longitude": [6, 7]})
    tifield.write(uniform(ti=ti), "grid.nc")
    outputs = ["-o", "a.nc", "--report", "a.html", "--workbook", "a.xlsx"]
    status, out, _ = run(*command, *FILES, "--climate", "grid.nc", "--class", "IA", *outputs)
    assert (status, re.findall(r"(?m)^Wrote (.*)", out)) == (0, outputs[1::2])
    assert all(Path(name).is_file() for name in outputs[1::2])


def checksums_in(workbook):
    return sorted(checksum for _, _, checksum in sheets_of(workbook)["Input files"][1:])


def checksums_of(*names):
    return sorted(hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names)


def test_a_file_is_hashed_once(run, monkeypatch):
    hashed, digest = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda file, kind: hashed.append(file.name) or digest(file, kind))
    assert run("assess", *INPUTS, "--workbook", "a.xlsx")[0] == 0
    assert sorted(hashed) == ["curve.csv", "layout.csv", "rose.csv"]


@pytest.mark.parametrize("name", ["low.csv", "modes/curve.csv"])
def test_a_file_that_no_reader_lists_has_its_checksum(run, saved, name):
    """Even if another file has its name and its size."""
    saved(Path("curve.csv").read_text().swapcase()[:1] + Path("curve.csv").read_text()[1:], name)
    assert run("plan", *INPUTS, "--rounds", 1, "--reduced-mode", f"low={name}", "--workbook", "a.xlsx")[0] == 0
    assert checksums_in("a.xlsx") == checksums_of("layout.csv", "curve.csv", "rose.csv", name)


def test_a_stored_input_has_its_checksum_beside_those_of_its_sources(run):
    tifield.write(tifield.read_climate("rose.csv", sigma_std=0), "climate.nc")
    assert run("assess", *FILES, "--climate", "climate.nc", "--class", "IA", "--workbook", "a.xlsx")[0] == 0
    assert checksums_in("a.xlsx") == checksums_of("layout.csv", "curve.csv", "rose.csv", "climate.nc")


def test_an_archive_too_large_for_its_reader_has_its_checksum(run):
    weather = tifield.datasets.generated_weather(latitude=[54, 55], longitude=[6, 7], height=[50, 100], hours=2000)
    weather.drop_attrs(deep=False).to_netcdf("weather.nc")
    os.truncate("weather.nc", 2**25 + 1)
    flags = ["--weather", "weather.nc", "--class", "IA", "--no-energy", "-o", "a.nc", "--workbook", "a.xlsx"]
    status, _, err = run("sweep", *FILES, *flags)
    assert status == 0, err
    assert f"- {2**25 + 1} weather.nc" in tifield.open_result("a.nc").input_files
    assert checksums_in("a.xlsx") == checksums_of("layout.csv", "curve.csv", "weather.nc")
