"""A matrix-vector product whose sums stay in vector registers.

Written as plain loops, LLVM stores and reloads the sums at every row. BLAS would start threads inside dask's.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tifield._jit.vectors import repeated

TILE_BYTES = 256
"""Of a row at a time: eight AVX2 registers, and about a hundred rows fit the first-level cache."""


@intrinsic
def weighted_rows(typing_context: Any, weights: Any, rows: Any, out: Any) -> Any:
    """``out[:] = weights @ rows``, for contiguous float arrays with rows of `TILE_BYTES`. For compiled code only."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        weight, row, result = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, values, strict=True)
        )
        columns = 8 * TILE_BYTES // out.dtype.bitwidth
        vector = ir.VectorType(context.get_value_type(out.dtype), columns)
        total = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
        with cgutils.for_range(builder, weight.nitems) as loop:
            scalar = builder.load(builder.gep(weight.data, [loop.index]))
            line = builder.load(builder.gep(builder.bitcast(row.data, vector.as_pointer()), [loop.index]), align=8)
            product = builder.fmul(repeated(builder, scalar, columns), line, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        builder.store(builder.load(total), builder.bitcast(result.data, vector.as_pointer()), align=8)
        return context.get_dummy_value()

    if any(kind.layout != "C" or kind.dtype != out.dtype for kind in (weights, rows, out)):
        return None
    return types.void(weights, rows, out), generate
