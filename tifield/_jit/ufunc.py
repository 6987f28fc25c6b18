"""One scalar formula, usable on numbers, arrays, xarray and dask, and from compiled code."""

import functools
import inspect
import re
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from tifield._errors import InputError
from tifield._jit.compiler import OPTIONS, compile_cached, once

_SI_UNIT = re.compile(r"(met(er|re)s?|seconds?|kelvin|degrees?|dimensionless|kg|[msKW]|[-\d\s/*^.])*")


def _is_instance(value: object, module: str, name: str) -> bool:
    """Test for a type without importing its package: nobody holds one unless it is imported already."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _without_labels(function: Callable[..., Any], names: tuple[str, ...], *values: Any) -> Any:
    return function(**dict(zip(names, values, strict=True)))


def ufunc(formula: Callable[..., float]) -> Callable[..., Any]:
    """Wrap a Numba ufunc so that it has keyword arguments, defaults and a docstring, and compiles on first use."""
    signature = inspect.signature(formula)
    names = tuple(signature.parameters)
    float_signature = numba.float64(*[numba.float64] * len(names))
    positional: Any = formula
    # Numba cannot pass keyword-only arguments, so compiled code sees every argument as positional or keyword.
    positional.__code__ = formula.__code__.replace(co_argcount=len(names), co_kwonlyargcount=0)
    positional.__defaults__ = tuple(p.default for p in signature.parameters.values() if p.default is not p.empty)
    positional.__kwdefaults__ = None

    @once
    def compiled() -> Any:
        vectorize = functools.partial(numba.vectorize, [float_signature], fastmath=OPTIONS["fastmath"])
        return compile_cached(vectorize, positional)

    @functools.wraps(formula)
    def apply(*args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        values = list(bound.arguments.values())
        for name, value in bound.arguments.items():
            unit = str(getattr(value, "attrs", {}).get("units", ""))
            if isinstance(value, str) or hasattr(value, "magnitude") or not _SI_UNIT.fullmatch(unit):
                found = f"in {unit!r}" if unit else repr(value)
                raise InputError(f"{formula.__name__}: {name} must be a bare number or array in SI units, not {found}.")
        on_blocks = functools.partial(_without_labels, apply, names)
        if any(_is_instance(value, "xarray", "DataArray") for value in values):
            # The inputs' name and units do not describe the result.
            return sys.modules["xarray"].apply_ufunc(on_blocks, *values, dask="allowed", keep_attrs=False).rename(None)
        if any(_is_instance(value, "dask.array", "Array") for value in values):
            return sys.modules["dask.array"].core.elemwise(on_blocks, *values, dtype=float)
        with np.errstate(all="ignore"):  # vector code evaluates both sides of a branch
            return compiled()(*(np.asanyarray(value, dtype=float) for value in values))

    apply.__signature__ = signature  # type: ignore[attr-defined]

    @functools.wraps(formula)
    def in_compiled_code(*args: Any, **kwargs: Any) -> Any:
        return positional

    overload(apply, strict=False, jit_options={"forceinline": True, **OPTIONS})(in_compiled_code)
    return apply
