"""`tifield site`."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.builders import uniform
from tests.cli.test_commands import FILES, library_inputs
from tests.report.reading import sheets_of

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
    assert "is S. The strongest standard class, IA+-T, is ruled out by the check of inflow." in out


def test_maps(run):
    scale = xr.DataArray([[7.0, 9], [11, 13]], {"latitude": [55, 56], "longitude": [7, 8]})
    tifield.write(uniform(ti=0.06, weibull_scale=scale), "climate.nc")
    status, out, _ = run(*SITE, "--map", "-o", "map.nc")
    assert status == 0
    assert "speed distribution in 3" in out
    assert tifield.open_result("map.nc").grade.sel(check="speed_distribution").values.tolist() == [[0, 0], [0, 2]]


def test_maps_give_the_report_of_the_whole_assessment(run):
    scale = xr.DataArray([[7.0, 9], [11, 13]], {"latitude": [55, 56], "longitude": [7, 8]})
    tifield.write(climate := uniform(ti=0.06, weibull_scale=scale), "climate.nc")
    assert run(*SITE, "--map", "-o", "map.nc", "--workbook", "maps.xlsx")[0] == 0
    whole = tifield.site.assessment(library_inputs()[0], climate, iec_class="IA")
    of_maps, of_whole = sheets_of("maps.xlsx"), sheets_of(tifield.report(whole, "whole.xlsx"))
    assert [of_maps[name] for name in ("Checks", "Cells")] == [of_whole[name] for name in ("Checks", "Cells")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--temperature", "10"], "each with its unit"),
        (["--limit", "slope=3"], "--limit: 'slope' is unknown"),
        (["--limit", "inflow=80"], "--limit: inflow is 80"),
        (["--extreme-wind", "400"], "--extreme-wind: 400 is too high"),
        (["--map"], "Give -o"),
        (["--reference", "merra.csv"], "--reference: is for the series in --mast"),
        (["--terrain-factor", "climate"], "--terrain-factor is 'climate', but the climate has no terrain_factor"),
    ],
)
def test_bad_flags(run, flags, message):
    tifield.write(uniform(), "climate.nc")
    status, _, err = run(*SITE, *flags)
    assert status == 2
    assert message in err


def test_the_official_form_needs_only_a_turbine_and_a_class(run, data):
    form = [data / "iec/def_v17_example.json", "--turbine", data / "wasp/Vestas-V80.wtg", "--class", "IIA", "--json"]
    status, out, err = run("site", *form)
    found = json.loads(out)
    assert status == 0
    assert "not applied" not in err
    assert [counts["unknown"] for counts in found["checks"].values()] == 9 * [0]
    assert "C_CT from the climate" in found["condition_source"]["effective_turbulence"]
    assert "give --terrain-factor climate" in run("assess", *form)[2]
    margins = [json.loads(run("assess", *form, "--terrain-factor", one)[1])["turbines"] for one in ("climate", "1.05")]
    assert [one["margin"] for one in margins[0]] == pytest.approx([one["margin"] for one in margins[1]])


def test_a_mast_with_a_reference_gives_shear_temperature_and_storms(run):
    """The mast has 1.2 times the reference's wind at 80 m, a shear of 0.2, and 2 to 25 °C."""
    random, time = np.random.default_rng(0), pd.date_range("2010", "2018", freq="3h", inclusive="left")
    reference = pd.DataFrame({"wind_speed": 7 * random.weibull(2, time.size)}, time.rename("time"))
    reference["wind_direction"] = random.uniform(0, 360, time.size)
    reference.to_csv("reference.csv")
    upper = 1.2 * reference.wind_speed["2017":]
    mast = {"A": upper, "B": upper * 0.5**0.2, "C": 0.08 * upper, "D": 0.08 * upper}
    mast |= {"wind_direction": reference.wind_direction["2017":], "air_temperature": np.linspace(2, 25, upper.size)}
    pd.DataFrame(mast).to_csv("mast.csv")
    flags = ["--mast", "mast.csv", "--column", "wind_speed@80=A,wind_speed@40=B,sigma@80=C,sigma@40=D", "--json"]
    flags = ["site", *FILES[:-1], "70", "--class", "IA", *flags]
    status, out, err = run(*flags)
    assert status == 0, err
    checks = json.loads(out)["turbines"][0]["checks"]
    assert (checks["shear"]["value"], checks["temperature"]["value"]) == pytest.approx((0.2, 275.15), abs=1e-4)
    assert checks["extreme_wind"]["grade"] == "unknown"
    assert "V50 is not estimated" in out

    status, out, err = run(*flags, "--reference", "reference.csv", "-o", "site.nc")
    assert status == 0, err
    assert "understate those" in err
    result = tifield.open_result("site.nc")
    storms = 1.2 * tifield.site.extreme_wind(reference.to_xarray()).speed_extreme.item()
    np.testing.assert_allclose(result.value.sel(check="extreme_wind"), storms * (70 / 80) ** 0.2, rtol=0.01)
    assert (result.grade.sel(check=["shear", "temperature"]) == 0).all()


def test_blockage_and_turbopark(run):
    flags = ["assess", *FILES, "--climate", "rose.csv", "--turbulence", "0.08", "--class", "IB", "--overwrite"]
    assert "TurbOPark" in run(*flags, "--deficit", "turbopark")[1]
    run(*flags, "-o", "plain.nc")
    assert "includes blockage" in run(*flags, "--blockage", "-o", "blocked.nc")[1]
    plain, blocked = (tifield.open_result(f"{name}.nc") for name in ("plain", "blocked"))
    assert "SelfSimilar" in blocked.attrs["blockage"]
    assert (blocked.energy_net != plain.energy_net).all()


def test_assess_points_here(run):
    assert (
        "'tifield site'" in run("assess", *FILES, "--climate", "rose.csv", "--turbulence", "0.08", "--class", "IB")[1]
    )


@pytest.mark.parametrize("name", ["site.nc", "site.csv"])
def test_the_stored_assessment_has_each_exponent(run, name):
    tifield.write(uniform(ti=0.06), "climate.nc")
    assert run(*SITE, "--wohler", "4,10", "-o", name, "--workbook", "a.xlsx")[0] == 0
    assert tifield.open_result(name).wohler.values.tolist() == [4, 10]
    assert ("--terrain-factor", "the site's own (default)") in sheets_of("a.xlsx")["Options"]
