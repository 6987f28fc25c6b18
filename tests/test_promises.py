"""Programs keep working, and stored results keep opening.

After adding a public name, argument or flag, run `python -m tests.test_promises`. It adds lines and removes none.
"""

import argparse
import inspect
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tifield
from tifield._cli.arguments import parser

PROMISED = Path(__file__).with_name("public_surface.txt")


def callables():
    for name in tifield.__all__:
        value = getattr(tifield, name)
        if name == "typing":  # aliases, which tests/test_typing.py holds
            continue
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in value.__all__)
        elif callable(value):
            yield name, value
    yield "Method.named", tifield.Method.named


def arguments(value):
    return (
        [] if isinstance(value, type) and issubclass(value, Exception) else inspect.signature(value).parameters.values()
    )


def surface():
    """One line for each name, argument, flag and choice. A line changes if a program that uses it would break."""
    lines = []
    for name, value in callables():
        lines.append(f"{name} needs ({', '.join(p.name for p in arguments(value) if p.default is p.empty)})")
        for position, p in enumerate(arguments(value)):
            place = "keyword" if p.kind is p.KEYWORD_ONLY else position
            lines.append(f"{name} {place} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}"))
    (commands,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, own in commands.choices.items():
        for action in own._actions[1:]:
            for flag in action.option_strings or [action.metavar]:
                lines.append(
                    f"$ {command} {flag} nargs={action.nargs} required={action.required} default={action.default}"
                )
                lines += [f"$ {command} {flag} {choice}" for choice in action.choices or ()]
    return set(lines)


def loosened(line, now):
    """Whether a line is gone only because an argument has got a default."""
    name, found, needed = line.rstrip(")").partition(" needs (")
    if not found:
        return any(other.startswith(f"{line}=") for other in now)
    still = [other.rstrip(")").partition("(")[2] for other in now if other.startswith(f"{name} needs (")]
    return bool(still) and set(filter(None, still[0].split(", "))) <= set(needed.split(", "))


def test_the_public_surface_holds():
    promised, now = set(PROMISED.read_text(encoding="utf-8").splitlines()), surface()
    assert sorted(line for line in promised - now if not loosened(line, now)) == [], "These would break programs."
    assert sorted(now - promised) == [], "These are new promises. See this module's docstring."


def test_options_are_keyword_only_and_every_name_is_in_the_manual():
    manual = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for name, value in callables():
        assert f"`{name.rpartition('.')[2]}`" in manual, name
        assert value.__doc__, name
        assert name == "models.Wake" or all(
            p.kind is p.KEYWORD_ONLY for p in arguments(value) if p.default is not p.empty
        ), name


@pytest.mark.parametrize(
    "name", ["verdict.nc", "verdict.csv", "verdict.geojson", "sweep.zarr", "sweep.nc", "sweep.tif"]
)
@pytest.mark.parametrize("version", [1, 2])
def test_stored_results_open(name, version, tmp_path, request):
    """Two turbines 5 D apart, with Ct 0.8 and TI 0.1 in a uniform rose. Never write these files again."""
    if not name.endswith(".nc"):  # the other files hold the same results
        request.getfixturevalue("_unrendered")
    result = tifield.open_result(PROMISED.with_name(f"format_{version}") / name)
    assert (result.attrs["tifield_format"], result.attrs["method"]) == (version, "iec_ed3_a1")
    assert {"margin", "suitable", "required_class", "load_ratio", "ti_effective", "ti_limit"} <= set(result)
    for report in ("a.html", "a.xlsx"):
        assert tifield.report(result, tmp_path / report).stat().st_size > 5_000
    if name.startswith("sweep"):
        assert result.suitable.sel(turbine="007").values.tolist() == [[True, False], [False, True]]
        assert (result.margin.isnull().sum(), result.crs.attrs["grid_mapping_name"]) == (2, "latitude_longitude")
        result = result.sel(latitude=54, longitude=6)
    assert (result.turbine.values.tolist(), result.required_class.values.tolist()) == (["007", "Ærø"], ["A", "A"])
    np.testing.assert_allclose(result.ti_effective.sel(speed=10), 0.1475, atol=1e-4)
    assert result.critical_speed.attrs["units"] == "m s-1"


def test_a_stored_assessment_opens():
    """The same pair, with an inflow of 9° and 15°, and a warning. Never write this file again."""
    result = tifield.open_result(PROMISED.with_name("format_2") / "assessment.nc")
    inflow = result.sel(check="inflow")
    assert [inflow[name].values.tolist() for name in ("value", "limit", "grade")] == [[9, 15], [8, 8], [1, 2]]
    assert result.attrs["warnings"] in result.attrs["assumptions"].splitlines()
    assert "not both known" in result.attrs["warnings"]


@pytest.mark.parametrize("suffix", [".nc", ".zarr", ".csv", ".geojson"])
def test_format_1_is_migrated_when_it_is_written_again(suffix, tmp_path):
    old = tifield.open_result(PROMISED.with_name("format_1") / "verdict.nc")
    warning = "Spacing under 3 D (rotor diameters), where the wake models are uncertain: T1 and T2 (2.50 D)."
    old.attrs["assumptions"] += f"\n{warning}"
    new = tifield.open_result(tifield.write(old, tmp_path / f"a{suffix}"))
    xr.testing.assert_allclose(new, old)
    assert (new.attrs["tifield_format"], new.attrs["warnings"]) == (2, warning)
    assert new.attrs["assumptions"] == old.attrs["assumptions"]
    assert old.attrs["tifield_format"] == 1


if __name__ == "__main__":
    known = set(PROMISED.read_text(encoding="utf-8").splitlines()) if PROMISED.exists() else set()
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(known | surface())), encoding="utf-8")
