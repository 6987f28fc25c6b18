"""The site assessment with terrain, estimates of V50, WAsP's grids and weather; and its stored result."""

import ast
import dataclasses
import inspect
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.site.test_assessment import ALONE, CAUTION, FAIL, MILD, PAIR, PASS, UNKNOWN, check, meanings, wind
from tifield import InputWarning, Method, site

AXIS = np.arange(-2400, 2801, 40.0)
TEXTS = ["check_units", "check_name", "condition_source", "limit_source"]


def plane(degrees, toward=15):
    """It rises toward a bearing that lies between two sectors' centres."""
    x, y = (xr.DataArray(AXIS, {name: AXIS}) for name in "xy")
    return 1500 + np.tan(np.radians(degrees)) * (y * np.cos(np.radians(toward)) + x * np.sin(np.radians(toward)))


@pytest.mark.parametrize(
    ("method", "degrees", "factor"), [("iec_ed3", 9, 1), ("iec_ed3", 11, 1.15), ("iec_ed4", 10, 1.1)]
)
def test_the_terrain_raises_the_turbulence_by_the_editions_factor(method, degrees, factor):
    result = site.assessment(PAIR, MILD, iec_class="IA", method=method, terrain=plane(degrees))
    verdict = tifield.suitability(PAIR, MILD, iec_class="IA", method=Method(edition=method, terrain_factor=factor))
    margin = 1 - result.value / result.limit
    np.testing.assert_allclose(margin.sel(check="effective_turbulence"), verdict.margin)
    np.testing.assert_allclose(result.value.sel(check="terrain_complexity"), factor)
    assert (result.grade.sel(check="terrain_complexity") == (CAUTION if factor > 1 else PASS)).all()
    # Edition 4 takes the mean over a uniform rose.
    np.testing.assert_allclose(result.value.sel(check="inflow"), degrees * (method == "iec_ed3"), atol=1e-6)
    if method == "iec_ed3":
        np.testing.assert_allclose(margin.sel(check="extreme_turbulence"), verdict.extreme_margin)


@pytest.mark.filterwarnings("ignore:No air density is given:tifield.InputWarning")
def test_terrain_as_a_file_an_array_or_a_result(tmp_path):
    terrain = plane(11)
    terrain.rename("elevation").assign_attrs(units="m").to_netcdf(tmp_path / "ground.nc")
    complexity = site.terrain_complexity(PAIR, MILD, terrain, edition="iec_ed3_a1").isel(turbine=[1, 0])
    first, *others = (
        site.assessment(PAIR, MILD, iec_class="IA", terrain=one)
        for one in (terrain, tmp_path / "ground.nc", complexity, terrain.chunk(x=60))
    )
    for other in others:
        xr.testing.assert_allclose(first, other)
    assert first.value.sel(check="air_density", turbine="T1") == pytest.approx(1.0508, abs=1e-3)  # 1,570 m
    assert first.condition_source.sel(check="inflow") == "the plane fitted to the terrain"
    assert (
        check("inflow", terrain=terrain, inflow=2)[0] == check("inflow", MILD.assign(inflow=2), terrain=terrain)[0] == 2
    )
    with pytest.warns(InputWarning, match="T2: the terrain's complexity was found for other positions"):
        site.assessment(PAIR.assign(turbine_x=PAIR.turbine_x * 1.5), MILD, iec_class="IA", terrain=complexity)
    with pytest.warns(InputWarning, match="T1: the terrain's complexity was found for other hub heights"):
        site.assessment(
            PAIR.assign(hub_height=PAIR.hub_height + np.array([20, 0])), MILD, iec_class="IA", terrain=complexity
        )
    with pytest.warns(InputWarning, match="is that of iec_ed3_a1, but the other checks are those of iec_ed4"):
        site.assessment(PAIR, MILD, iec_class="IA", method="iec_ed4", terrain=complexity)


def test_which_terrain_factor_acts():
    own = xr.DataArray([1.1, 1.0], {"turbine": ["T2", "T1"]})
    climate, ground = wind(ti=xr.DataArray([0.08, 0.1], dims="cell")), xr.Dataset({"terrain_factor": own})
    expected = tifield.suitability(PAIR, climate, iec_class="IA", method=Method(terrain_factor=own)).load_ratio
    for given in (
        {"terrain": ground},
        {"terrain": ground.where(own > 1, 0.9)},
        {"terrain": ground, "climate": climate.assign(terrain_factor=1.3), "method": Method(terrain_factor="climate")},
        {"terrain": ground, "method": Method(terrain_factor=own)},
        {"climate": climate.assign(terrain_factor=own)},
        {"climate": climate.assign(terrain_factor=own), "method": Method(terrain_factor="climate")},
    ):
        result = site.assessment(PAIR, **{"climate": climate, "iec_class": "IA"} | given)
        np.testing.assert_allclose(result.load_ratio, expected)
        assert result.grade.sel(check="terrain_complexity", cell=0).values.tolist() == [PASS, CAUTION]
    with pytest.warns(InputWarning, match="That is less, so it is too lenient"):
        result = site.assessment(PAIR, climate, iec_class="IA", terrain=ground, method=Method(terrain_factor=1.05))
    assert result.grade.sel(check="terrain_complexity", cell=0).values.tolist() == [PASS, FAIL]


def test_an_estimate_of_v50_is_taken_from_its_height(data):
    """Sprogø's annual maxima give 33.383 m/s."""
    maxima = np.load(data / "site" / "sprogo_annual_maxima.npy")
    series = xr.Dataset({"wind_speed": ("time", maxima)}, {"time": 1980 + np.arange(maxima.size), "height": 70})
    value, _, grade = check("extreme_wind", extreme_wind=site.extreme_wind(series), shear=0.1)
    assert (value, grade) == pytest.approx((33.383 * (100 / 70) ** 0.1, PASS), abs=1e-3)


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
def test_wasps_grids_give_the_inflow_and_the_elevation(data, tmp_path):
    for folder in ("wasp/ParqueFicticio", "site/parque_ficticio"):
        shutil.copytree(data / folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    grids = tifield.read_climate(tmp_path, height=30)
    node = grids.isel(x=grids.sizes["x"] // 2, y=grids.sizes["y"] // 2)
    farm = tifield.wind_farm([node.x], [node.y], ALONE.isel(turbine=0).drop_vars(["turbine", "turbine_x", "turbine_y"]))
    result = site.assessment(farm, tifield.climate_at(farm, grids), iec_class="IA").isel(turbine=0)
    assert result.value.sel(check="inflow") == pytest.approx(abs(node.inflow).max().item())
    assert result.grade.sel(check="air_density") == PASS


@pytest.mark.parametrize("suffix", ["nc", "zarr", "csv", "geojson"])
def test_a_stored_farm_keeps_what_a_report_needs(tmp_path, suffix):
    farm = tifield.wind_farm([500_000, 500_400], [6e6, 6e6], tifield.datasets.v80(), crs=25832)
    result = site.assessment(farm, MILD, iec_class="IIA", extreme_wind=[40, 44], inflow=9)
    stored = tifield.open_result(tifield.write(result, tmp_path / f"site.{suffix}"))
    for name in ("value", "limit", "grade", "lowest_class", "farm_class", *TEXTS):
        np.testing.assert_array_equal(stored[name], result[name])
    assert meanings(stored.grade.sel(check="extreme_wind")) == ["pass", "fail"]
    assert stored.attrs["assumptions"] == result.attrs["assumptions"]


def test_the_manuals_code(capsys):
    """Up to the blocks that need the reader's files."""
    page = (Path(__file__).parents[2] / "docs" / "site-assessment.md").read_text("utf-8").partition("## Maps")[0]
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert re.search(r"(?m)^speed_distribution .* 2$(?s:.*)^I[ABC]$", capsys.readouterr().out)


def test_a_lazy_map_with_terrain_goes_to_a_cluster(no_compute):
    climate = wind(mean=xr.DataArray([7, np.nan, 9.5], dims="cell"))
    settings = {"iec_class": "IIA", "terrain": plane(10), "method": "iec_ed4", "extreme_wind": 40}
    with no_compute():
        lazy = site.assessment(PAIR, climate.chunk(cell=2), **settings)
    result = pickle.loads(pytest.importorskip("cloudpickle").dumps(lazy)).compute()
    xr.testing.assert_allclose(result.drop_vars(TEXTS), site.assessment(PAIR, climate, **settings).drop_vars(TEXTS))
    assert result.grade.sel(check="speed_distribution", turbine="T1").values.tolist() == [PASS, UNKNOWN, FAIL]


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
def test_a_map_of_era5(data, tmp_path, no_compute):
    rasterio = pytest.importorskip("rasterio")
    weather = tifield.open_weather(str(data / "weather" / "era5_cds2025_*.nc"), height=100)
    atlas = tifield.climate_from_series(weather, scatter="iec").compute()
    with no_compute():
        result = site.assessment(PAIR, atlas.chunk(latitude=5), iec_class="IIB")
    classes, whole = np.array(meanings(result.farm_class)), result.compute()
    # The open sea is windier than class II, and the coast is not.
    mean = weather.wind_speed.mean("time").squeeze().values
    assert all(name.startswith(("IC", "IB", "IA", "S")) for name in classes[mean > 9])
    assert all(name.startswith("II") for name in classes[mean < 8])
    assert (mean > 9).any()
    assert (mean < 8).any()
    for suffix in ("nc", "zarr", "tif"):
        stored = tifield.open_result(tifield.write(result, tmp_path / f"map.{suffix}"))
        xr.testing.assert_equal(stored, whole)
        assert meanings(stored.farm_class) == classes.tolist()
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.tags(1 + file.descriptions.index("farm_class"))["codes"].startswith("0: IIIC, 1: IIIB")


def test_the_signature_of_limits_for_type_checkers_and_the_manual_is_that_of_its_fields():
    nodes = ast.walk(ast.parse(inspect.getsource(site.Limits)))
    (stub,) = (node.args for node in nodes if isinstance(node, ast.FunctionDef) and node.name == "__init__")
    names = vars(inspect.getmodule(site.Limits))
    defaults = [eval(ast.unparse(value), names) for value in stub.kw_defaults]
    stated = list(zip((argument.arg for argument in stub.kwonlyargs), defaults, strict=True))
    assert stated == [(field.name, field.default) for field in dataclasses.fields(site.Limits)]
