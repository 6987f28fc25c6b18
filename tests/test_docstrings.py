"""`help` gives each public parameter and result, in numpydoc's form, from which the manual's reference is made."""

import inspect
import re

import pytest

from tests.test_promises import arguments, callables

PUBLIC = dict(callables())


def sections(value):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that have an indented description."""
    heads = re.findall(r"^(\S[^\n]*)\n {4}\S", section, re.MULTILINE)
    return {name.strip(" *") for head in heads for name in head.partition(" : ")[0].split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_and_result_has_an_entry(name):
    found = sections(PUBLIC[name])
    assert entries(found.get("Parameters", "")) == {parameter.name for parameter in arguments(PUBLIC[name])}
    assert isinstance(PUBLIC[name], type) or entries(found.get("Returns", ""))


@pytest.mark.parametrize("name", [name for name in PUBLIC if name.startswith("physics.")])
def test_each_formula_names_its_source(name):
    assert sections(PUBLIC[name]).get("References", "").strip()
