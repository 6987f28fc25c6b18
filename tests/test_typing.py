"""What a user's type checker makes of the package."""

import dataclasses
import inspect
import os
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import tifield
from tests.physics import write_stub
from tests.test_promises import arguments, callables
from tifield._turbulence.method import _Changes

ROOT = Path(__file__).parent.parent
START = """
from pathlib import Path
from typing import assert_type
import numpy as np, pint, pyproj, xarray as xr
import tifield
from tifield import physics
from tifield.typing import CRS, Chunks, DesignClass, FilePath, Quantity
farm, climate = tifield.datasets.horns_rev()
turbine = tifield.datasets.v80()
units: pint.UnitRegistry = pint.UnitRegistry()
"""
RIGHT = """
assert_type(physics.frandsen(5, 0.8, slope=0.9), float)
physics.frandsen([3, 5], np.ones(2)).mean()
assert_type(physics.frandsen(xr.DataArray([5.0]), 0.8), xr.DataArray)
physics.normal_turbulence(units.Quantity(54, "km/h"), 0.14).to("knot")
tifield.wind_farm(np.arange(2), ["1 km", 2], turbine, names=("a", "b"), crs=pyproj.CRS(25832))
tifield.wind_farm(farm.turbine_x, units.Quantity([1, 2], "km"), [turbine], crs=4326)
tifield.suitability(farm, climate, iec_class=tifield.ClassS(reference_ti="15 %", average_speed=9), chunks="auto")
tifield.suitability(farm, climate, iec_class={"T1": "IA"}, wohler=[4, 10], speed_range=(8, 25), chunks={"y": 5})
tifield.directional_turbulence(farm, climate, direction=range(9), points={"M6": (1.0, 2.0)})
tifield.curtail(farm, [{"turbine": "T1", "direction_from": 0, "direction_to": 9}])
tifield.Method.named("simplified", sigma="mean")
tifield.write(farm, Path("farm.nc"))
def mine(a: Quantity, b: FilePath, c: Chunks, d: DesignClass, e: CRS) -> None: ...
"""
WRONG = {
    "tifield.suitabilty(farm, climate)": "attr-defined",
    "from tifield import efective_turbulence": "attr-defined",
    "tifield.measure.claen(farm)": "attr-defined",
    "physics.frandson(5, 0.8)": "attr-defined",
    "physics.frandsen(5, 0.8, slop=1)": "call-overload",
    "physics.frandsen(5)": "call-overload",
    "physics.frandsen('five', 0.8)": "arg-type",
    "physics.frandsen(5, 0.8).upper()": "attr-defined",
    "tifield.suitability(farm, climate, iec_clas='IB')": "call-arg",
    "tifield.suitability(farm, climate, iec_class=2)": "arg-type",
    "tifield.suitability(farm, climate, wohler={4: 10})": "arg-type",
    "tifield.suitability(farm, climate, chunks=0.5)": "arg-type",
    "tifield.suitability('farm.nc', climate)": "arg-type",
    "tifield.wind_farm([0], [0], turbine, crs=25832.0)": "arg-type",
    "tifield.wind_farm(None, [0], turbine)": "arg-type",
    "tifield.curtail(farm, 'rules.csv')": "arg-type",
    "tifield.open_weather(2020)": "arg-type",
    "tifield.design.optimise_layout(farm, climate, boundary=None)": "arg-type",
    "tifield.Method.named('simplified', sigm='mean')": "call-arg",
    "tifield.models.Jensen(decay=0.04)": "call-arg",
}


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    """By file, the line and the code of each fault that mypy finds. One run serves all, as it is slow."""
    folder = tmp_path_factory.mktemp("user")
    scripts = {"right": START + RIGHT, "wrong": START + "\n".join(WRONG)}
    scripts |= {f"example_{path.stem}": path.read_text("utf-8") for path in (ROOT / "examples").glob("*.py")}
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        if blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            scripts[f"page_{page.stem.replace('-', '_')}"] = "import tifield\n" + "".join(blocks)
    scripts["docstrings"] = docstring_examples()
    for name, code in scripts.items():
        (folder / f"{name}.py").write_text(code, "utf-8")
    options = ["--ignore-missing-imports", "--follow-imports=silent", "--check-untyped-defs", "--allow-redefinition"]
    # A page leaves to its reader some names, such as the farm. They count as values of any type.
    options += ["--disable-error-code=name-defined", "--cache-dir", str(ROOT / ".mypy_cache" / "user")]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "."],
        cwd=folder,
        env=os.environ | {"MYPYPATH": str(Path(tifield.__file__).parent.parent)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert f"checked {len(scripts)} source files" in run.stdout, run.stdout + run.stderr
    return re.findall(r"(?m)^(\w+)\.py:(\d+): error: (.*)  \[([\w-]+)\]$", run.stdout)


def docstring_examples():
    lines = ["import tifield"]
    for name, value in callables():
        if code := re.findall(r"(?m)^\s*(?:>>>|\.\.\.) (.*)", value.__doc__):
            package, _, own = f"tifield.{name.removesuffix('.named')}".rpartition(".")
            lines += [f"def _{len(lines)}() -> None:", f"    from {package} import {own}"]
            lines += [f"    {line}" for line in code]
    return "\n".join(lines)


def test_mypy_accepts_right_calls_and_all_that_the_manual_shows(faults):
    assert [fault for fault in faults if fault[0] != "wrong"] == [], "\n".join(map(str, faults))


def test_mypy_catches_misspelt_names_unknown_keywords_and_wrong_kinds(faults):
    lines = (START + "\n".join(WRONG)).splitlines()
    assert {lines[int(line) - 1]: code for name, line, _, code in faults if name == "wrong"} == WRONG


def test_no_public_parameter_is_untyped_or_any():
    for name, value in callables():
        for parameter in arguments(value):
            kinds = (parameter.annotation, *typing.get_args(parameter.annotation))
            assert typing.Any not in kinds, f"{name}: {parameter.name}"
            assert parameter.annotation is not parameter.empty, f"{name}: {parameter.name}"
        if inspect.isfunction(value):
            assert "return" in typing.get_type_hints(value), name


def test_what_is_stated_twice_for_the_type_checker_is_current():
    assert write_stub.STUB.read_text("utf-8") == write_stub.stub(), "Run python -m tests.physics.write_stub."
    assert _Changes.__annotations__ == {field.name: field.type for field in dataclasses.fields(tifield.Method)}


def test_the_aliases_stay():
    assert {"CRS", "Chunks", "DesignClass", "FilePath", "Names", "Quantity", "Table"} == set(tifield.typing.__all__)
