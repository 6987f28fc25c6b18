"""What a maintainer may rely on, beyond the contracts of import-linter."""

import ast
import collections
import re
from pathlib import Path

import tifield
from tifield._jit import compiler
from tifield._jit.compiler import compiled_source

PACKAGE = Path(tifield.__file__).parent
SOURCE = {path: path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}


def test_no_two_classes_share_a_name():
    nodes = (node for code in SOURCE.values() for node in ast.walk(ast.parse(code)))
    names = collections.Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_disk_cache_notices_an_edit_to_any_compiled_code():
    compiled = {
        path
        for path, code in SOURCE.items()
        if re.search(r"(?m)^@(kernel|inline|helper|borrowing|summing|ufunc)", code)
    }
    assert len(compiled) > 20
    assert compiled - set(compiled_source()) == set()


def test_the_disk_cache_notices_a_moved_module(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "_PACKAGE", tmp_path)
    (tmp_path / "old.py").touch()
    before = compiler._source_digest.__wrapped__()
    (tmp_path / "old.py").rename(tmp_path / "new.py")
    assert compiler._source_digest.__wrapped__() != before


def test_what_dask_keeps_private_is_used_in_one_file():
    assert [path.name for path, code in SOURCE.items() if re.search(r"dask[\w.]*\._[a-z]|\._meta\b", code)] == [
        "dask_graphs.py"
    ]
