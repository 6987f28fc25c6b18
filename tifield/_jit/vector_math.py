"""exp, log, powers and acos that LLVM can vectorise.

Calls to the C library keep a loop scalar. These are branch-free polynomials, good to a few units in the last place
unless they say otherwise. All but `log`, `power` and `root` also take the vectors of `vectors.py`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from tifield._jit.compiler import inline
from tifield._jit.vectors import VECTOR, repeated, where

_LN2_HIGH = 6.93147180369123816490e-01  # its last 21 bits are zero, so whole multiples are exact
_LN2_LOW = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST = float(np.finfo(np.float64).tiny)
_ROUNDER_32 = np.float32(1.5 * 2.0**23)
_ROOT_HALF_BITS_32 = np.float32(math.sqrt(0.5)).view(np.int32)
_SMALLEST_32 = np.finfo(np.float32).tiny


def _series(function: Any, degree: int, low: float, high: float, dtype: type) -> tuple[Any, ...]:
    """The coefficients of a polynomial that is close to the function between two limits."""
    fit = np.polynomial.Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(map(dtype, fit.convert(kind=np.polynomial.Polynomial).coef))


_ACOS = _series(lambda x: np.arccos(x) / np.sqrt(1 - x), 11, 0, 1, float)  # this quotient is smooth
_LOG2_32 = _series(lambda u: np.log2(1 + u) / u, 7, math.sqrt(0.5) - 1, math.sqrt(2) - 1, np.float32)
_EXP2_32 = _series(np.exp2, 7, -1, 1, np.float32)


@intrinsic
def _bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, args: builder.bitcast(args[0], ir.IntType(64))


@intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, args: builder.bitcast(args[0], ir.DoubleType())


@intrinsic
def _two_to_the(typing_context: Any, rounded: Any) -> Any:
    """2 to the whole number that adding `_ROUNDER` has left in the low bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bias, shift = ir.IntType(64)(1023), ir.IntType(64)(52)
        if rounded == VECTOR:
            bias, shift = repeated(builder, bias), repeated(builder, shift)
        return builder.bitcast(
            builder.shl(builder.add(builder.bitcast(values[0], bias.type), bias), shift), values[0].type
        )

    return rounded(rounded), generate


@inline
def at_most(value: float, cap: float) -> float:
    """The lesser of the two; a NaN value stays NaN."""
    return where(value > cap, cap, value)


@inline
def at_least(value: float, floor: float) -> float:
    """The greater of the two; a NaN value stays NaN."""
    return where(value < floor, floor, value)


@inline
def greatest(first: float, second: float) -> float:
    """The greater of the two, or NaN if either is."""
    return where((second > first) | (second != second), second, first)


@inline
def exp(x: float) -> float:
    """e to the x, in compiled code only. Gives 0 below -708 and infinity above 709."""
    bounded = at_most(at_least(x, -708.0), 709.0)
    shifted = bounded * (1 / math.log(2)) + _ROUNDER
    whole = shifted - _ROUNDER
    r = bounded - whole * _LN2_HIGH - whole * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    # The Taylor series in three independent parts, which overlap in the processor's pipeline.
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    value = (low + r4 * (middle + r4 * high)) * _two_to_the(shifted)
    return where(x > 709.0, math.inf, where(x < -708.0, 0.0, value))


@inline
def log(x: float) -> float:
    """The natural logarithm, in compiled code only. Subnormal numbers count as zero."""
    bits = _bits(x)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (twos << 52))  # between √½ and √2
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = 1 + z * (1 / 3) + z2 * (1 / 5 + z * (1 / 7))
    middle = 1 / 9 + z * (1 / 11) + z2 * (1 / 13 + z * (1 / 15))
    high = 1 / 17 + z * (1 / 19)
    value = (_from_bits(twos + _ROUNDER_BITS) - _ROUNDER) * math.log(2) + 2 * s * (low + z4 * (middle + z4 * high))
    value = -math.inf if x < _SMALLEST else value
    value = math.nan if x < 0 else value
    return value if x < math.inf else x


@inline
def power(base: float, exponent: float) -> float:
    """base ** exponent for a base of 0 or more, in compiled code only."""
    return exp(exponent * log(at_least(base, _SMALLEST) if (exponent == 0) & (base == 0) else base))


@inline
def whole_power(base: float, exponent: int) -> float:
    """base ** exponent for an exponent of 0 to 31: a few products, which cost less than a logarithm."""
    square = base * base
    fourth = square * square
    eighth = fourth * fourth
    low = (base if exponent & 1 else 1.0) * (square if exponent & 2 else 1.0) * (fourth if exponent & 4 else 1.0)
    return low * ((eighth if exponent & 8 else 1.0) * (eighth * eighth if exponent & 16 else 1.0))


@inline
def _single_power(base: Any, exponent: Any) -> Any:
    """`power` in float32 throughout, to a relative 1e-6, for an exponent between 0 and 1."""
    bits = np.float32(base).view(np.int32)
    twos = np.int32(np.int32(bits - _ROOT_HALF_BITS_32) >> 23)
    u = np.int32(bits - (twos << 23)).view(np.float32) - np.float32(1)
    c = _LOG2_32
    log2 = u * (c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * (c[5] + u * (c[6] + u * c[7])))))))
    shifted = np.float32(twos) * exponent + _ROUNDER_32
    r = np.float32(twos) * exponent - (shifted - _ROUNDER_32) + log2 * exponent  # within ±1
    e = _EXP2_32
    value = e[0] + r * (e[1] + r * (e[2] + r * (e[3] + r * (e[4] + r * (e[5] + r * (e[6] + r * e[7]))))))
    value *= np.int32((np.float32(shifted).view(np.int32) + 127) << 23).view(np.float32)
    value = np.float32(0) if base < _SMALLEST_32 else value
    return value if base < np.float32(math.inf) else base


@inline
def root(value: Any, order: int) -> Any:
    """That root of a value of 0 or more, in the value's own precision. In compiled code only."""
    if isinstance(value, np.float32):
        return _single_power(value, np.float32(1 / order))
    return power(value, 1 / order)


@inline
def acos(x: float) -> float:
    """The arc cosine to a relative 1e-10, in compiled code only. Values beyond ±1 count as ±1."""
    c, u = _ACOS, at_most(abs(x), 1.0)
    u2 = u * u
    u4 = u2 * u2
    low = c[0] + u * c[1] + u2 * (c[2] + u * c[3])
    middle = c[4] + u * c[5] + u2 * (c[6] + u * c[7])
    high = c[8] + u * c[9] + u2 * (c[10] + u * c[11])
    angle = math.sqrt(1 - u) * (low + u4 * (middle + u4 * high))
    return where(x < 0, math.pi - angle, angle)
