"""A weighted sum of shifted stretches of an array, which stays in the processor's registers until it is whole."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

WIDE, NARROW = 32, 4  # cells: as many as fill half of AVX2's registers, and one of them


def _adder(lanes: int, *, fused: bool = True) -> Callable[..., None]:
    """Compiled code that adds each weights[k] × values[offsets[k] + i] to line[i], for `lanes` places i from `at`.

    If `fresh`, the line starts from 0. The arrays are flat and contiguous, and no index is checked. A `fused`
    multiply-add, where the processor has one, does not round the product first.
    """
    vector = ir.VectorType(ir.DoubleType(), lanes)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrays = [context.make_array(signature.args[place])(context, builder, args[place]) for place in range(4)]
        line, values, offsets, weights = arrays
        at, fresh = args[4:]
        fma = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{lanes}f64"
        )

        def stretch(array: Any, start: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [start]), vector.as_pointer())

        def in_every_lane(number: Any) -> Any:
            first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)(None))

        total = cgutils.alloca_once(builder, vector)
        builder.store(vector(None), total)
        with builder.if_then(builder.not_(fresh)):
            builder.store(builder.load(stretch(line, at), align=8), total)
        with cgutils.for_range(builder, offsets.nitems) as loop:
            offset, weight = (builder.load(builder.gep(array.data, [loop.index])) for array in (offsets, weights))
            term = builder.load(stretch(values, builder.add(offset, at)), align=8)
            factors, so_far = [in_every_lane(weight), term], builder.load(total)
            added = builder.call(fma, [*factors, so_far]) if fused else builder.fadd(so_far, builder.fmul(*factors))
            builder.store(added, total)
        builder.store(builder.load(total), stretch(line, at), align=8)
        return context.get_dummy_value()

    def add(context: Any, line: Any, values: Any, offsets: Any, weights: Any, at: Any, fresh: Any) -> Any:
        return numba.void(line, values, offsets, weights, numba.intp, numba.boolean), generate

    return intrinsic(add)


add_wide = _adder(WIDE)
add_narrow = _adder(NARROW)
add_one = _adder(1)
add_wide_unfused = _adder(WIDE, fused=False)
add_narrow_unfused = _adder(NARROW, fused=False)
add_one_unfused = _adder(1, fused=False)
