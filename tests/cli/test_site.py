"""`tifield site`."""

import json

import pytest
import xarray as xr

import tifield
from tests.builders import uniform
from tests.cli.test_commands import FILES

pytestmark = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
SITE = ["site", *FILES, "--climate", "climate.nc", "--class", "IA"]
CONDITIONS = [
    "--extreme-wind",
    "144 km/h",
    "--air-density",
    "1.2",
    "--shear",
    "0.14",
    "--temperature",
    "-5 degC",
    "30 degC",
]


def test_strict_needs_every_check(run):
    tifield.write(uniform(ti=0.06).assign(terrain_factor=1.0), "climate.nc")
    status, out, _ = run(*SITE, *CONDITIONS, "--strict")
    assert status == 1
    assert "0 pass, 0 pass with a caution, 0 fail" in out
    assert run(*SITE)[0] == 0
    status, out, _ = run(*SITE, *CONDITIONS, "--inflow", "9", "--strict", "--json", "-o", "site.csv")
    checks = json.loads(out)["turbines"][0]["checks"]
    assert status == 0
    assert checks["inflow"] == {"value": 9, "limit": 8, "grade": "caution"}
    assert checks["extreme_wind"] == {"value": pytest.approx(40), "limit": 50, "grade": "pass"}
    assert tifield.open_result("site.csv").grade.max() == 1
    status, out, _ = run(*SITE, *CONDITIONS, "--inflow", "9", "--strict", "--limit", "inflow_caution=8,shear=0,0.1")
    assert status == 1
    assert "is S, decided by inflow" in out


def test_maps(run):
    scale = xr.DataArray([[7.0, 9], [11, 13]], {"latitude": [55, 56], "longitude": [7, 8]})
    tifield.write(uniform(ti=0.06, weibull_scale=scale), "climate.nc")
    status, out, _ = run(*SITE, "--map", "-o", "map.nc")
    assert status == 0
    assert "speed distribution in 3" in out
    assert tifield.open_result("map.nc").grade.sel(check="speed_distribution").values.tolist() == [[0, 0], [0, 2]]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--temperature", "10"], "each with its unit"),
        (["--limit", "slope=3"], "--limit: 'slope' is unknown"),
        (["--limit", "inflow=80"], "--limit: inflow is 80"),
        (["--extreme-wind", "400"], "--extreme-wind: 400 is too high"),
        (["--map"], "Give -o"),
    ],
)
def test_bad_flags(run, flags, message):
    tifield.write(uniform(), "climate.nc")
    status, _, err = run(*SITE, *flags)
    assert status == 2
    assert message in err


def test_assess_points_here(run):
    assert (
        "'tifield site'" in run("assess", *FILES, "--climate", "rose.csv", "--turbulence", "0.08", "--class", "IB")[1]
    )
