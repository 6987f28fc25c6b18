"""Numba types for eight floats or sixteen singles at once, with the usual operators. For compiled code only.

LLVM's vectoriser aims at long loops. Over two dozen speeds its checks and remainders cost more than the work, so the
flow solver states its vectors itself. So does the RANS solver, whose loops touch too many arrays for LLVM to prove them
apart. LLVM splits the vectors to fit a processor with narrower registers.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES, SINGLE_LANES = 8, 16


class _Lanes(types.Type):
    def __init__(self, name: str, scalar: Any, llvm: ir.VectorType) -> None:
        self.scalar, self.llvm = scalar, llvm
        super().__init__(name)


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))
VECTOR = _Lanes("Vector", types.float64, ir.VectorType(ir.DoubleType(), LANES))
_SINGLES = _Lanes("Singles", types.float32, ir.VectorType(ir.FloatType(), SINGLE_LANES))
_MASK = _Lanes("Mask", types.boolean, ir.VectorType(ir.IntType(1), LANES))
_SINGLES_MASK = _Lanes("SinglesMask", types.boolean, ir.VectorType(ir.IntType(1), SINGLE_LANES))
_MASK_OF = {VECTOR: _MASK, _SINGLES: _SINGLES_MASK}
_INDEXES = ir.VectorType(ir.IntType(64), LANES)


def repeated(builder: Any, value: Any, count: int = LANES) -> Any:
    """An LLVM vector with this value in every lane."""
    lone = builder.insert_element(ir.Constant(ir.VectorType(value.type, count), None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(lone, lone, ir.Constant(ir.VectorType(ir.IntType(32), count), None))


def _as(wanted: Any, context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if not isinstance(wanted, _Lanes) or kind == wanted:
        return context.cast(builder, value, kind, wanted)
    return repeated(builder, context.cast(builder, value, kind, wanted.scalar), wanted.llvm.count)


def _llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _binary(function: Any, results: dict[Any, Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    """`results` has the result's type for each type of operand. An `overload` would compile a function for each."""

    @type_callable(function)
    def typed(context: Any) -> Any:
        return lambda left, right: results.get(left) or results.get(right)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = next(kind for kind in signature.args if kind in results)
        first, second = (_as(operands, context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        return emit(builder, first, second)

    for operands in (
        (_Lanes, _Lanes),
        (_Lanes, types.Number),
        (types.Number, _Lanes),
        (_Lanes, types.Boolean),
        (types.Boolean, _Lanes),
    ):
        lower_builtin(function, *operands)(generate)


def _define_operators() -> None:
    floats = {kind: kind for kind in _MASK_OF}
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _binary(function, floats, lambda b, x, y, i=instruction: getattr(b, i)(x, y, flags=["contract"]))  # type: ignore[misc]
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _binary(getattr(operator, name), _MASK_OF, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y))  # type: ignore[misc]
    _binary(operator.ne, _MASK_OF, lambda b, x, y: b.fcmp_unordered("!=", x, y))
    _binary(operator.and_, {_MASK: _MASK}, lambda b, x, y: b.and_(x, y))
    _binary(operator.or_, {_MASK: _MASK}, lambda b, x, y: b.or_(x, y))


def _unary(function: Any, name: str) -> None:
    @type_callable(function)
    def typed(context: Any) -> Any:
        return lambda value: value if value in _MASK_OF else None

    @lower_builtin(function, _Lanes)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type
        return _llvm(builder, f"llvm.{name}.v{kind.llvm.count}f{kind.scalar.bitwidth}", kind.llvm, *values)


_define_operators()
_unary(math.sqrt, "sqrt")
_unary(abs, "fabs")


@intrinsic
def where(typing_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen if condition else otherwise``, lane by lane. With no vector among them, it gives a float."""
    scalar = types.float32 if chosen == otherwise == types.float32 else types.float64
    result = next((kind for kind, mask in _MASK_OF.items() if {kind, mask} & {condition, chosen, otherwise}), scalar)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = (_as(result, context, builder, signature.args[n], values[n]) for n in (1, 2))
        return builder.select(values[0], *options)

    return result(condition, chosen, otherwise), generate


@intrinsic
def floor(typing_context: Any, vector: Any) -> Any:
    return VECTOR(VECTOR), lambda _, builder, __, values: _llvm(builder, "llvm.floor.v8f64", VECTOR.llvm, *values)


@intrinsic
def splat(typing_context: Any, value: Any) -> Any:
    """The number in every lane."""
    return VECTOR(value), lambda context, builder, _, values: _as(VECTOR, context, builder, value, values[0])


@intrinsic
def splat_singles(typing_context: Any, value: Any) -> Any:
    return _SINGLES(value), lambda context, builder, _, values: _as(_SINGLES, context, builder, value, values[0])


@intrinsic
def one_lane(typing_context: Any, vector: Any, lane: Any) -> Any:
    return types.float64(VECTOR, types.int64), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def any_lane(typing_context: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(_MASK), generate


@intrinsic
def set_lanes(typing_context: Any, mask: Any) -> Any:
    """The mask as an integer, with the first lane in the lowest bit."""
    return types.int64(_MASK), lambda _, b, __, values: b.zext(b.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))


@intrinsic
def highest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(ir.IntType(64)(63), builder.ctlz(values[0], ir.IntType(1)(1)))

    return types.int64(types.int64), generate


@intrinsic
def largest_magnitude(typing_context: Any, vector: Any) -> Any:
    """NaN if any lane is, because the bits of floats sort as they do."""
    count, width = vector.llvm.count, vector.scalar.bitwidth

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        magnitudes = _llvm(builder, f"llvm.fabs.v{count}f{width}", vector.llvm, *values)
        bits = builder.bitcast(magnitudes, ir.VectorType(ir.IntType(width), count))
        largest = _llvm(builder, f"llvm.vector.reduce.smax.v{count}i{width}", ir.IntType(width), bits)
        return builder.bitcast(largest, vector.llvm.element)

    return vector.scalar(vector), generate


def _vector_of(array: Any) -> Any:
    """The type of vector that a contiguous array of floats holds."""
    contiguous = isinstance(array, types.Array) and array.layout == "C"
    return next((kind for kind in _MASK_OF if contiguous and kind.scalar == array.dtype), None)


def _is_plain(array: Any) -> bool:
    return _vector_of(array) == VECTOR


def _pointer(context: Any, builder: Any, signature: Any, values: Any, kind: Any = VECTOR) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), kind.llvm.as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, start: Any) -> Any:
    """A vector of a contiguous array's elements, from a flat index on. Bounds are not checked."""
    kind = _vector_of(array)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values, kind), align=kind.scalar.bitwidth // 8)

    return None if kind is None else (kind(array, types.int64), generate)


@intrinsic
def store(typing_context: Any, array: Any, start: Any, vector: Any) -> Any:
    """The inverse of `load`."""
    kind = _vector_of(array)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values, kind), align=kind.scalar.bitwidth // 8)
        return context.get_dummy_value()

    return None if kind is None else (types.void(array, types.int64, kind), generate)


@intrinsic
def add_four(typing_context: Any, array: Any, start: Any, terms: Any) -> Any:
    """``array[start : start + 4] += terms`` in one instruction, for a tuple of floats. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), 4)(None)
        for lane, term in enumerate(cgutils.unpack_tuple(builder, values[2])):
            vector = builder.insert_element(vector, term, ir.IntType(32)(lane))
        pointer = builder.bitcast(_pointer(context, builder, signature, values), vector.type.as_pointer())
        builder.store(builder.fadd(builder.load(pointer, align=8), vector), pointer, align=8)
        return context.get_dummy_value()

    return (types.void(array, types.uint64, types.UniTuple(types.float64, 4)), generate) if _is_plain(array) else None


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to fetch a contiguous array's element, by flat index. An index beyond the end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_pointer(context, builder, signature, values), cgutils.voidptr_t)
        _llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, *map(ir.IntType(32), (0, 2, 1)))
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def gather(typing_context: Any, array: Any, index: Any) -> Any:
    """The elements at eight flat indexes, which are rounded down. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        indexes, result = builder.fptosi(values[1], ir.VectorType(ir.IntType(32), LANES)), VECTOR.llvm(None)
        for lane in map(ir.IntType(32), range(LANES)):
            value = builder.load(builder.gep(data, [builder.extract_element(indexes, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return (VECTOR(array, VECTOR), generate) if _is_plain(array) else None


@intrinsic
def gather_four(typing_context: Any, array: Any, index: Any) -> Any:
    """As `gather` at `index`, `index` + 1, + 2 and + 3, but with one load to a lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        indexes = builder.fptosi(values[1], ir.VectorType(ir.IntType(32), LANES))
        starts = (builder.gep(data, [builder.extract_element(indexes, ir.IntType(32)(at))]) for at in range(LANES))
        row = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        rows = [builder.load(builder.bitcast(start, row), align=8) for start in starts]

        def picked(left: Any, right: Any, lanes: range) -> Any:
            return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(lanes))(list(lanes)))

        while len(rows) > 2:
            rows = [picked(a, b, range(2 * a.type.count)) for a, b in zip(rows[::2], rows[1::2], strict=True)]
        columns = [picked(rows[0], rows[1], range(column, 4 * LANES, 4)) for column in range(4)]
        return context.make_tuple(builder, signature.return_type, columns)

    return (types.UniTuple(VECTOR, 4)(array, VECTOR), generate) if _is_plain(array) else None
