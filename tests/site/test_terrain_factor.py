"""C_CT by turbine. The expected result is that of a climate whose σ and scatter are multiplied beforehand."""

import dataclasses
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.builders import flat_turbine, random_climate, row, uniform
from tifield import InputError, InputWarning, Method, design, measure, models

NAMES = ["north", "mid", "south", "far"]
TYPES = [flat_turbine(), flat_turbine(), flat_turbine(hub_height=120), flat_turbine()]
FARM = tifield.wind_farm([0, 30, -60, 450], [420, 0, -380, 40], TYPES, names=NAMES)
# In another order than the farm's, with two alike and one that the farm lacks.
FACTORS = {"south": 1.15, "far": 1.05, "gone": 1.3, "north": 1.05, "mid": 1.0}
BY_NAME = xr.DataArray(list(FACTORS.values()), {"turbine": list(FACTORS)})
OWN = BY_NAME.sel(turbine=NAMES)
CLIMATES = {
    "common": lambda: random_climate(1),
    "by turbine": lambda: random_climate(2, names=NAMES[::-1]),
    "sheared": lambda: uniform(ti=0.1, sigma_std=0.3, height=90, shear=0.2),
    "sweep": lambda: random_climate(3, year=3),
    "float32": lambda: random_climate(4, dtype=np.float32, y=5, x=8),
    "lazy": lambda: random_climate(5, year=4).chunk(year=2),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*(mean (wind )?speed|speed bins are up to):tifield.InputWarning")


def raised(climate, factor=OWN):
    return climate.assign(
        {name: (climate[name] * factor).astype(climate[name].dtype) for name in ("sigma", "sigma_std")}
    )


def assert_same(found, expected, rtol=1e-9):
    assert set(found) == set(expected)
    xr.testing.assert_allclose(found.transpose(*found.dims), expected.transpose(*found.dims), rtol=rtol, atol=rtol)


@pytest.mark.parametrize("kind", CLIMATES)
@pytest.mark.parametrize(
    "operator",
    [
        lambda *args, **more: tifield.effective_turbulence(*args, wohler=[4, 7.5], **more),
        lambda *args, **more: tifield.suitability(*args, iec_class="IA", **more),
        lambda *args, **more: tifield.directional_turbulence(*args, direction=[0, 85, 184], **more),
    ],
)
def test_operators_take_it_by_name(operator, kind):
    climate = CLIMATES[kind]()
    expected, tolerance = operator(FARM, raised(climate)), 1e-4 if kind == "float32" else 1e-9
    assert_same(found := operator(FARM, climate, method=Method(terrain_factor=BY_NAME)), expected, tolerance)
    assert {name: found[name].dtype for name in found} == {name: expected[name].dtype for name in expected}
    stated = climate.assign(terrain_factor=OWN[::-1])
    assert_same(operator(FARM, stated, method=Method(terrain_factor="climate")), expected, tolerance)


def test_a_lone_turbine_has_its_factor_times_the_ambient():
    farm, method = row(2, gap=5000), Method(terrain_factor={"T2": 1.15, "T1": 1.05})
    found = tifield.effective_turbulence(farm, uniform(), method=method).ti_effective.sel(speed=10)
    assert found.values == pytest.approx([0.105, 0.115])


@pytest.mark.parametrize(
    "method", [Method(edition="iec_ed3"), Method(large_farm="always"), Method(deficit=models.Niayifar())]
)
def test_other_methods(method):
    climate, own = random_climate(6), dataclasses.replace(method, terrain_factor=FACTORS)
    assert_same(
        tifield.effective_turbulence(FARM, climate, method=own),
        tifield.effective_turbulence(FARM, raised(climate), method=method),
    )


@pytest.mark.parametrize("cells", [{}, {"year": 40}])
def test_rans(cells):
    farm, climate = FARM.isel(turbine=[0, 2]), random_climate(7, speed=(8.0, 12.0), **cells)
    settings = {"direction": [5, 185]}
    found = tifield.directional_turbulence(
        farm, climate, method=Method.named("rans", terrain_factor=FACTORS), **settings
    )
    assert_same(found, tifield.directional_turbulence(farm, raised(climate), method="rans", **settings), 1e-5)
    assert found.attrs["method"] == "rans"


@pytest.mark.parametrize("kind", ["common", "sheared"])
def test_masts_and_pixels_take_that_of_the_nearest_turbine(kind):
    climate, method = CLIMATES[kind](), Method(terrain_factor=FACTORS)
    at = {"points": {"a": (0, -600, 100), "b": (0, 700, 100)}, "direction": [0, 90]}
    found = tifield.directional_turbulence(FARM, climate, method=method, **at)
    assert_same(found, tifield.directional_turbulence(FARM, raised(climate), **at))
    at = {"x": [-300, 0, 300], "y": [-700, 200, 700], "turbine": TYPES[0], "iec_class": "IA"}
    found = tifield.turbulence_field(FARM, climate, method=method, **at)
    assert_same(found, tifield.turbulence_field(FARM, raised(climate), **at))


def test_a_climate_may_hold_it_by_cell_or_as_the_only_sweep(no_compute):
    factor, method = xr.DataArray([1, 1.1, np.nan], {"year": [0, 1, 2]}), Method(terrain_factor="climate")
    for climate in (random_climate(8, year=3), random_climate(8)):
        with no_compute():
            lazy = tifield.effective_turbulence(FARM, climate.assign(terrain_factor=factor.chunk(1)), method=method)
        found = pickle.loads(pickle.dumps(lazy)).compute()
        assert_same(found, tifield.effective_turbulence(FARM, raised(climate, factor)))
        assert found.ti_effective.sel(year=2).isnull().all()


def test_a_grid_brings_it_to_the_turbines_and_the_pixels():
    axis = [-1000.0, 0, 1000]
    factor = xr.DataArray(1.1 + np.multiply.outer(axis, [1e-4] * 3), {"y": axis, "x": axis})
    climate, method = (
        uniform().expand_dims(y=axis, x=axis).assign(terrain_factor=factor),
        Method(terrain_factor="climate"),
    )
    assert_same(
        tifield.turbulence_field(FARM, climate, turbine=TYPES[0], method=method),
        tifield.turbulence_field(FARM, raised(climate, factor).drop_vars("terrain_factor"), turbine=TYPES[0]),
    )
    assert tifield.climate_at(FARM, climate).terrain_factor.values == pytest.approx(1.1 + 1e-4 * FARM.turbine_y.values)


def test_design():
    farm, climate, method = FARM.isel(turbine=[0, 1, 2]), uniform(ti=0.11), Method(terrain_factor=FACTORS)
    found = design.blame(farm, climate, iec_class="IB", method=method)
    assert_same(found, design.blame(farm, raised(climate), iec_class="IB"))
    found, expected = (
        design.sector_plan(farm, wind, iec_class="IB", rounds=3, **more)
        for wind, more in ((climate, {"method": method}), (raised(climate), {}))
    )
    assert len(found) > 0
    pd.testing.assert_frame_equal(found, expected)
    with pytest.raises(InputError, match="spacing is for one type"):
        design.least_spacing(TYPES[0], climate, iec_class="IB", method=method)
    assert_same(
        design.least_spacing(
            TYPES[0], climate.assign(terrain_factor=1.1), iec_class="IB", method=Method(terrain_factor="climate")
        ),
        design.least_spacing(TYPES[0], raised(climate, 1.1), iec_class="IB"),
    )


def test_a_layout_keeps_each_factor_but_not_the_elevation_of_a_turbine_that_moves():
    farm = row(3, gap=300, elevation=[10, 20, 30])
    factors, climate = xr.DataArray([1.15, 1, 1.05], {"turbine": farm.turbine}), uniform(ti=0.11)
    settings = {"boundary": [(-100, -500), (900, -500), (900, 500), (-100, 500)], "iec_class": "IA", "evaluations": 60}
    found = design.optimise_layout(farm, climate, method=Method(terrain_factor=factors), **settings)
    assert_same(found, design.optimise_layout(farm, raised(climate, factors), **settings))
    moved = (found.turbine_x != farm.turbine_x) | (found.turbine_y != farm.turbine_y)
    assert moved.any()
    np.testing.assert_array_equal(found.elevation, farm.elevation.where(~moved))
    assert "keeps its own C_CT wherever it moves" in found.attrs["assumptions"]


def test_lifetime():
    climate = xr.concat([uniform(ti=0.08), uniform(ti=0.12)], "stability_class", data_vars="all")
    climate = climate.assign(share=("stability_class", [0.3, 0.7]))
    found = measure.lifetime(FARM, climate, method=Method(terrain_factor=FACTORS))
    xr.testing.assert_allclose(found.ti_effective, measure.lifetime(FARM, raised(climate)).ti_effective)


@pytest.mark.parametrize("factor", [1.15, FACTORS, "climate"])
@pytest.mark.parametrize("name", ["iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4", "simplified"])
def test_the_method_keeps_its_name(name, factor):
    climate = uniform().assign(terrain_factor=1.0)
    found = tifield.effective_turbulence(FARM, climate, method=Method.named(name, terrain_factor=factor))
    assert found.attrs["method"] == name
    changed = Method.named(name, terrain_factor=factor, window="frandsen")
    assert tifield.effective_turbulence(FARM, climate, method=changed).attrs["method"] == "custom"


@pytest.mark.parametrize("suffix", ["nc", "zarr", "csv"])
def test_a_stored_result_names_every_factor(tmp_path, suffix):
    method = Method(terrain_factor=FACTORS | {f"WEA Süd {n}": 1.05 for n in range(4000)})
    tifield.write(tifield.effective_turbulence(FARM, uniform(), method=method), path := tmp_path / f"result.{suffix}")
    with tifield.open_result(path) as stored:
        assert Method(terrain_factor=json.loads(stored.attrs["method_terrain_factor"])) == method


def test_all_ways_to_give_it_make_one_method():
    given = [FACTORS, BY_NAME, BY_NAME[::-1].astype(np.float32).chunk(), pd.Series(FACTORS)]
    methods = [Method(terrain_factor=one) for one in given]
    assert len({*methods, pickle.loads(pickle.dumps(methods[0]))}) == 1
    assert Method(terrain_factor={1: 1.1, 2: "105 %"}).terrain_factor == {"1": 1.1, "2": 1.05}
    assert Method(terrain_factor=BY_NAME.sel(turbine="south")).terrain_factor == 1.15


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1.05, 1.1, 1, 1], "4 values, but no names"),
        (OWN.drop_vars("turbine"), "4 values, but no names"),
        (OWN.to_dataset(name="terrain_factor"), "whole Dataset"),
        (OWN.expand_dims(year=2), "lies over year"),
        (FACTORS | {"mid": np.nan}, "of mid is nan"),
        (FACTORS | {"mid": 15}, "of mid is 15"),
        ({}, "one number for each turbine"),
        (pd.Series([1, 1.1], ["mid", "mid"]), "duplicate names"),
        ("terrain", "'terrain' is unknown"),
        ({"north": 1.1, "mid": 1, "south": 1}, "has no turbine far"),
        ("climate", "the climate has no terrain_factor"),
    ],
)
def test_bad_factors(given, message):
    with pytest.raises(InputError, match=message):
        tifield.effective_turbulence(FARM, uniform(), method=Method(terrain_factor=given))


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (OWN.where(OWN > 1), "NaN at mid"),
        (OWN * 100, "terrain_factor"),
        (OWN[:3], "far"),
        (xr.ones_like(uniform().direction), "lies over direction"),
    ],
)
def test_bad_factors_of_a_climate(stated, message):
    with pytest.raises(InputError, match=message):
        tifield.effective_turbulence(
            FARM, uniform().assign(terrain_factor=stated), method=Method(terrain_factor="climate")
        )


def test_a_verdict_warns_where_it_applies_less_than_the_climate_states():
    climate = uniform().assign(terrain_factor=OWN)
    with pytest.warns(
        InputWarning, match=r"C_CT of up to 1\.15 is not applied at south, so the verdict is too lenient"
    ):
        tifield.suitability(FARM, climate, iec_class="IA", method=Method(terrain_factor=1.05))
    tifield.suitability(FARM, climate, iec_class="IA", method=Method(terrain_factor=FACTORS))


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
def test_the_official_form_gives_its_own_on_request(data):
    path = next((data / "iec").glob("*.json"))
    farm, climate = tifield.read_farm(path, turbine=flat_turbine(diameter=80)), tifield.read_climate(path)
    found = tifield.effective_turbulence(farm, climate, method=Method(terrain_factor="climate"))
    assert_same(found, tifield.effective_turbulence(farm, raised(climate, 1.05)))
    assert "not applied" in climate.attrs["assumptions"]
    assert "not applied" not in found.attrs["assumptions"]


def test_the_manual_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "terrain.md").read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names := {})
    assert names["complexity"].terrain_class.sel(turbine=["flank", "foot"]).values.tolist() == ["high", "none"]
    assert "margin" in capsys.readouterr().out
