"""What tells one version of a user's compiled method from another."""

import hashlib
import numbers
import types
from collections.abc import Iterator
from typing import Any

import numpy as np


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("tifield.")


def class_digest(kind: type) -> str:
    """A digest of a class's own code, and of the values round it that Numba freezes into that code."""
    members = (item for base in kind.__mro__ if not is_built_in(base) for item in sorted(vars(base).items()))
    parts = (part for name, member in members if not name.startswith("_") for part in (name, *_parts(member, set())))
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]


def _parts(value: Any, seen: set[int]) -> Iterator[Any]:
    value = getattr(value, "py_func", getattr(value, "fget", value))
    if isinstance(value, numbers.Number | str):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, tuple):
        yield from (part for item in value for part in _parts(item, seen))
    elif isinstance(value, types.CodeType):
        yield from (value.co_code, value.co_names, *_parts(value.co_consts, seen))
    elif isinstance(value, types.FunctionType) and id(value) not in seen:
        seen.add(id(value))
        names = value.__code__.co_names
        read = [value.__globals__.get(name) for name in names] + [c.cell_contents for c in value.__closure__ or ()]
        read += [vars(module).get(name) for module in read if isinstance(module, types.ModuleType) for name in names]
        if not str(value.__module__).startswith("tifield."):
            yield from _parts((value.__code__, value.__defaults__, *read), seen)
