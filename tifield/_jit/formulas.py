"""Compile a model's scalar formula into a loop over speeds that kernels call by its address.

A kernel is then compiled once, whatever the models, and stays in Numba's disk cache. Only the short loop is compiled
for each model, and it vectorises because the formula is inlined there.
"""

import collections
import dataclasses
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from tifield._errors import InputError
from tifield._jit.compiler import OPTIONS, compile_cached, inline, once

_POINTER = types.CPointer(types.float64)


class Wake(NamedTuple):
    """What a model's formula is told about one wake at one speed."""

    distance: float
    """From the rotor that sheds the wake, in its diameters."""
    thrust_coefficient: float
    """Of that rotor."""
    ti: float
    """Ambient turbulence intensity, as a fraction."""
    speed: float
    """Free speed, in m/s."""


class Formula(NamedTuple):
    """A compiled loop and the model's constants. The address holds in this process only."""

    address: int
    constants: np.ndarray


# `_loop` is a template: each model's copy sees its own values of these.
_formula: Any = None
_Constants: Any = None
_COUNT = 0


def _loop(constants: Any, distance: float, thrust: Any, ti: Any, speed: Any, count: int, out: Any) -> None:
    model = _Constants(*to_fixed_tuple(numba.carray(constants, _COUNT), _COUNT))
    for s in range(count):
        out[s] = _formula(model, Wake(distance, thrust[s], ti[s], speed[s]))


_LOOP_SIGNATURE = types.void(_POINTER, types.float64, _POINTER, _POINTER, _POINTER, types.int64, _POINTER)


@once
def _compiled_loop(model_type: Any, method: str) -> Any:
    names = [field.name for field in dataclasses.fields(model_type)] or ["unused"]
    built_in = model_type.__module__.startswith("tifield.")

    def compiler(cache: bool) -> Any:
        # An edit to a user's formula would not show in the cache's name, so only built-in models go to disk.
        return numba.cfunc(_LOOP_SIGNATURE, cache=cache and built_in, **OPTIONS)

    try:
        return compile_cached(
            compiler,
            _loop,
            variant=f"{model_type.__name__}_{method}",
            _formula=numba.njit(forceinline=True, **OPTIONS)(getattr(model_type, method)),
            _Constants=collections.namedtuple("Constants", names),  # type: ignore[misc]
            _COUNT=len(names),
        )
    except NumbaError as error:
        raise InputError(
            f"{model_type.__name__}.{method} cannot be compiled. It may use numbers, the model's fields, `math` and "
            f"`tifield.physics`, and must return a number. Numba says: {error}"
        ) from error


def compiled_formula(model: Any, method: str) -> Formula:
    """The compiled form of one of a model record's methods."""
    constants = [getattr(model, field.name) for field in dataclasses.fields(model)] or [0.0]
    return Formula(_compiled_loop(type(model), method).address, np.array(constants, dtype=float))


@intrinsic
def _call_address(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a C function that returns nothing. Arrays are passed as pointers to their first element."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = []
        for index, kind in enumerate(arguments):
            value = builder.extract_value(values[1], index)
            passed.append(context.make_array(kind)(context, builder, value).data if kind in arrays else value)
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)
        return context.get_dummy_value()

    arrays = [kind for kind in arguments if isinstance(kind, types.Array)]
    if any(kind.layout != "C" or kind.dtype != types.float64 for kind in arrays):
        return None
    return types.void(types.int64, arguments), generate


@inline
def evaluate(
    formula: Formula, distance: float, thrust: np.ndarray, ti: np.ndarray, speed: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` with the formula's value at each speed. For compiled code only."""
    _call_address(formula.address, (formula.constants, distance, thrust, ti, speed, out.size, out))
