"""One scalar formula, usable on numbers, arrays, xarray and dask, and from compiled code."""

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.extending import overload

from tifield._jit.compiler import OPTIONS, Function, compile_cached, once
from tifield._jit.declared_units import Units

_BARE = frozenset({float, int, np.float64, np.float32, np.int64, np.ndarray})


def ufunc(formula: Function) -> Function:
    """Wrap a Numba ufunc so that it has keyword arguments, defaults and a docstring, and compiles on first use.

    Every argument and the result must be annotated with its `Units`.
    """
    signature = inspect.signature(formula)
    names = tuple(signature.parameters)
    hints = typing.get_type_hints(formula, include_extras=True)
    units: dict[str, Units] = {name: hints[name].__metadata__[0] for name in (*names, "return")}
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

    def on_bare(*values: Any) -> Any:
        with np.errstate(all="ignore"):  # vector code evaluates both sides of a branch
            return compiled()(*(np.asanyarray(value, dtype=float) for value in values))

    @functools.wraps(formula)
    def apply(*args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        if _BARE.issuperset(map(type, bound.arguments.values())):
            return on_bare(*bound.arguments.values())
        from tifield._jit.labelled import with_labels  # only here, so that bare numbers need no xarray

        return with_labels(apply, on_bare, units, bound.arguments)

    apply.__signature__ = signature  # type: ignore[attr-defined]

    @functools.wraps(formula)
    def in_compiled_code(*args: Any, **kwargs: Any) -> Any:
        return positional

    overload(apply, strict=False, jit_options={"forceinline": True, "_nrt": False, **OPTIONS})(in_compiled_code)
    return cast(Function, apply)


def published_constants(formula: Callable[..., Any]) -> dict[str, float]:
    """A formula's defaults, which are its paper's values."""
    parameters = inspect.signature(formula).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not parameter.empty}
