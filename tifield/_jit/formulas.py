"""Compile a model's scalar formula into a loop over speeds that kernels call by its address.

A kernel is then compiled once, whatever the models, and stays in Numba's disk cache. Only the short loop is compiled
for each model, and it vectorises because the formula is inlined there.
"""

import collections
import dataclasses
import math
from typing import Any, Literal, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple

from tifield._errors import InputError
from tifield._jit.compiler import OPTIONS, compile_cached, inline, once
from tifield._jit.digest import class_digest, is_built_in

_POINTER = types.CPointer(types.float64)

THRUST, TI, SPEED, TI_WAKED, DISTANCE = range(5)
"""The rows of the state that `evaluate` reads. The last is read only where the lanes are records."""

Lanes = Literal["speeds", "records", "cells"]
"""What a loop runs over. Records have their own distances. Cells share the first lane's thrust and speed, which lets
the compiler take all that depends on those alone out of the loop."""


class Wake(NamedTuple):
    """The inputs of a model's formula, for one wake at one wind speed.

    The methods of a `DeficitModel` or a `TurbulenceModel` are given one. Lengths are in diameters of the rotor that
    sheds the wake.

    Parameters
    ----------
    distance
        The distance from that rotor, in rotor diameters.
    thrust_coefficient
        The thrust coefficient Ct of that rotor.
    ti
        The ambient turbulence intensity (TI), as a fraction. In effective turbulence it is by default the
        representative TI.
    speed
        The free-stream wind speed, in m/s.
    ti_waked
        The TI at that rotor with the wakes in which it stands, as a fraction of the free-stream wind speed. In
        effective turbulence it equals `ti`.
    offset
        The distance from the wake's axis in rotor diameters, for a turbulence model with a `radius`. Effective
        turbulence takes it at the blade tip, 0.5.
    height
        The height of that point divided by the height of the wake's axis.
    """

    distance: float
    thrust_coefficient: float
    ti: float
    speed: float
    ti_waked: float = math.nan
    offset: float = 0.5
    height: float = 1.0


class Formula(NamedTuple):
    """A compiled loop and the model's constants. The address holds in this process only; 0 is no formula."""

    address: int
    constants: np.ndarray


# `_loop` is a template: each model's copy sees its own values of these.
_first: Any = None
_second: Any = None
_Constants: Any = None
_COUNT = 0
_CHAINED = _OWN_DISTANCE = _ONE_ROTOR = False


def _loop(constants: Any, distance: float, offset: float, height: float, state: Any, count: int, out: Any) -> None:
    model = _Constants(*to_fixed_tuple(numba.carray(constants, _COUNT), _COUNT))
    thrust, speed = state[THRUST * count], state[SPEED * count]
    for s in range(count):
        if _OWN_DISTANCE:
            distance = state[DISTANCE * count + s]
        if not _ONE_ROTOR:
            thrust, speed = state[THRUST * count + s], state[SPEED * count + s]
        wake = Wake(distance, thrust, state[TI * count + s], speed, state[TI_WAKED * count + s], offset, height)
        out[s] = value = _first(model, wake)
        if _CHAINED:
            out[count + s] = _second(model, wake, value)


_LOOP_SIGNATURE = types.void(_POINTER, types.float64, types.float64, types.float64, _POINTER, types.int64, _POINTER)


@once
def _compiled_loop(model_type: Any, digest: str, lanes: Lanes, *methods: str) -> Any:
    """`digest` is there to compile afresh when a value that the formula reads has changed."""
    names = [field.name for field in dataclasses.fields(model_type)] or ["unused"]
    built_in = is_built_in(model_type)
    inlined = [numba.njit(forceinline=True, **OPTIONS)(getattr(model_type, method)) for method in methods]

    def compiler(cache: bool) -> Any:
        # An edit to a user's formula would not show in the cache's name, so only built-in models go to disk.
        return numba.cfunc(_LOOP_SIGNATURE, cache=cache and built_in, **OPTIONS)

    try:
        return compile_cached(
            compiler,
            _loop,
            variant=f"{model_type.__name__}_{methods[0]}_{lanes}",
            _first=inlined[0],
            _second=inlined[-1],
            _Constants=collections.namedtuple("Constants", names),  # type: ignore[misc]
            _COUNT=len(names),
            _OWN_DISTANCE=lanes == "records",
            _ONE_ROTOR=lanes == "cells",
            _CHAINED=len(methods) > 1,
        )
    except NumbaError as error:
        raise InputError(
            f"{model_type.__name__}.{' or '.join(methods)} cannot be compiled. It may use numbers, the model's fields, "
            f"`math` and `tifield.physics`, and must return a number. Numba says: {error}"
        ) from error


def compiled_formula(model: Any, *methods: str, lanes: Lanes = "speeds") -> Formula:
    """The compiled form of a model record's method; or of two, where the second is given the first one's value.

    Ask for it in the process that runs the kernel.
    """
    if model is None:
        return Formula(0, np.zeros(1))
    constants = [getattr(model, field.name) for field in dataclasses.fields(model)] or [0.0]
    digest = "" if is_built_in(type(model)) else class_digest(type(model))
    return Formula(_compiled_loop(type(model), digest, lanes, *methods).address, np.array(constants, dtype=float))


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
    formula: Formula, distance: float, offset: float, height: float, state: np.ndarray, out: np.ndarray
) -> None:
    """Fill one row of `out` for each method, from `state` (4 × speed). For compiled code only."""
    _call_address(formula.address, (formula.constants, distance, offset, height, state, state.shape[1], out))
