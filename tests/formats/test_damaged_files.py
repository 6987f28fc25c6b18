"""Whatever is done to a file, its reader gives a Dataset or an InputError that names the file."""

import io
import re
import warnings

import numpy as np
import openpyxl
import pyproj
import pytest

import tifield
from tests.builders import flat_turbine, row, uniform
from tests.formats import samples
from tests.site import test_terrain_files as maps
from tifield import InputError
from tifield._formats import area_of
from tifield._formats.rules import read_rules

TURBINE = flat_turbine()
READERS = {
    "turbine": lambda path: tifield.read_turbine(path, rotor_diameter=80, hub_height=70),
    "farm": lambda path: tifield.read_farm(path, turbine=TURBINE),
    "own farm": tifield.read_farm,
    "climate": tifield.read_climate,
    "folder": lambda path: tifield.read_climate(path.parent),
    "turbulence": lambda path: tifield.read_climate(path.with_name("whole.tab"), turbulence=path),
    "series": tifield.read_series,
    "atlas": lambda path: tifield.read_climate(path, height=100, roughness=0.1),
    "rules": read_rules,
    "terrain": lambda path: tifield.site.read_terrain(path, crs=25832).isel(x=slice(99), y=slice(99)).load(),
    "boundary": lambda path: area_of(path, pyproj.CRS(4326)),
}
CASES = [
    *(("turbine", name) for name in ("WTG", "CURVE")),
    *(("farm", name) for name in ("LAYOUT", "GEOJSON", "RSF", "FORM", "WORKBOOK")),
    *(("climate", name) for name in ("TAB", "WRG", "RSF", "ROSE", "SYSTEM", "FORM")),
    *(("series", name) for name in ("TOA5", "NDBC", "SCADA")),
    ("own farm", "SYSTEM"),
    ("turbulence", "WTI"),
    ("folder", "GRID"),
    *(("terrain", name) for name in ("SURFER", "MAP")),
]
# These get fewer seeds here. benchmarks/fuzz_files.py gives all cases thousands.
MORE_CASES = [
    *(("turbine", name) for name in ("TRBX", "OWTG", "IEC_CURVES")),
    *(("climate", name) for name in ("OMWC", "MATRIX", "PUSHED_WRG")),
    *(("farm", name) for name in ("REGISTER", "KML")),
    ("atlas", "LIB"),
    ("rules", "RULES"),
    ("boundary", "KML"),
]
GRID = "DSAA\n2 2\n0 10\n0 10\n1 1\n1 1\n1 1\n"
PIECES = [
    *b"\n \t,;.\"'#-:[]{}<>&*!e0\0\xff",
    b"",
    b"1e999",
    b"nan",
    b"-1",
    b"9" * 30,
    b"[]",
    b"{}",
    b"null",
    b"\xc2\xb2",
]


def content_of(name, folder):
    if name == "FORM":
        path = tifield.write_iec_form(uniform(sectors=1), folder / "form.json", farm=row(1), overwrite=True)
        return re.sub(rb"(\.\d\d)\d+|\n +", rb"\1", path.read_bytes())
    if name == "WORKBOOK":
        book, content = openpyxl.Workbook(), io.BytesIO()
        for line in (["x", "y"], [0, 0], [500, 0]):
            book.active.append(line)
        book.save(content)
        return content.getvalue()
    return (GRID if name == "GRID" else getattr(maps if name in ("SURFER", "MAP") else samples, name)).encode()


def damaged(content, random):
    words = [found.span() for found in re.finditer(rb"[\w.]+|\[[^][]*\]|\{[^{}]*\}", content)]
    lines, at = content.split(b"\n"), random.integers(len(content))
    piece = PIECES[random.integers(len(PIECES))]
    piece = bytes([piece]) if isinstance(piece, int) else piece
    (start, end), line = words[random.integers(len(words))], random.integers(len(lines))
    return [
        content[:at],
        content[:at] + piece + content[at + random.integers(3) :],
        content[:start] + piece + content[end:],
        content[:start] + piece + content[end:],
        b"\n".join(lines[:line] + lines[line + 1 :]),
        b"\n".join(lines[: line + 1] + lines[line:]),
    ][random.integers(6)]


def try_damage(folder, reader, name, seeds):
    """How many of the damaged files were refused."""
    content, path, refused = content_of(name, folder), folder / "Sector 1 Height 70m Weibull-A.grd", 0
    (folder / "whole.tab").write_text(samples.TAB)
    for variable in ("Weibull-k", "Sector frequency"):
        (folder / f"Sector 1 Height 70m {variable}.grd").write_text(GRID)
    with warnings.catch_warnings(action="ignore", category=tifield.InputWarning):
        path.write_bytes(content)
        READERS[reader](path)
        for seed in seeds:
            path.write_bytes(changed := damaged(content, np.random.default_rng(seed)))
            try:
                READERS[reader](path)
            except InputError as error:
                refused, message = refused + 1, str(error)
            except Exception as error:
                error.add_note(f"seed {seed}: {changed[:1500]!r}")
                raise
            else:
                continue
            assert str(folder) in message
    return refused


@pytest.mark.parametrize(("reader", "name"), CASES)
def test_damage(tmp_path, reader, name):
    assert try_damage(tmp_path, reader, name, range(60)) > 0


@pytest.mark.parametrize(("reader", "name"), MORE_CASES)
def test_some_damage(tmp_path, reader, name):
    if name == "KML":
        pytest.importorskip("pyogrio")
    assert try_damage(tmp_path, reader, name, range(15)) > 0


@pytest.mark.parametrize("reader", ["turbine", "farm", "climate", "series"])
def test_a_file_of_another_kind_is_refused(tmp_path, reader):
    names = {name for own, name in CASES if own != reader} - {name for own, name in CASES if own == reader}
    for name in sorted(names - {"SYSTEM"}):
        (path := tmp_path / name).write_bytes(content_of(name, tmp_path))
        with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=name):
            READERS[reader](path)
