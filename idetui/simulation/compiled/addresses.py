"""Memory by its address, as compiled code reaches it when no Python object is at hand. Nothing here is checked."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

from idetui.arrays import FloatArray, IntArray

WORD = 8  # bytes in a float, an integer and an address
_INTEGER = ir.IntType(64)


def _pointer_to(kind: Any) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(signature.return_type))

    def pointer(context: Any, address: Any) -> Any:
        return numba.types.CPointer(kind)(numba.int64), generate

    return intrinsic(pointer)


floats_at = _pointer_to(numba.float64)
integers_at = _pointer_to(numba.int64)


@register_jitable
def floats_in(words: Any, place: int) -> FloatArray:
    """The array whose address and length are at this place in a list of words, and the next."""
    return numba.carray(floats_at(words[place]), words[place + 1])


@register_jitable
def integers_in(words: Any, place: int) -> IntArray:
    """`floats_in`, for integers."""
    return numba.carray(integers_at(words[place]), words[place + 1])


def _word(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, _INTEGER.as_pointer())


@intrinsic
def load(context: Any, address: Any) -> Any:
    """An integer that another thread may change. What that thread wrote before the change is then seen too."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_word(builder, args[0]), "acquire", WORD)

    return numba.int64(numba.int64), generate


@intrinsic
def advance(context: Any, address: Any, expected: Any) -> Any:
    """Add 1 to an integer if it is as expected, and say whether it was: an atomic compare-and-swap."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        swap = builder.cmpxchg(_word(builder, args[0]), args[1], builder.add(args[1], _INTEGER(1)), "seq_cst")
        return builder.extract_value(swap, 1)

    return numba.boolean(numba.int64, numba.int64), generate


@intrinsic
def give_way(context: Any) -> Any:
    """Let any other thread that is waiting for this core have it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return numba.int32(), generate


@intrinsic
def call(context: Any, function: Any, a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    """Call the C function at an address with five pointers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [_INTEGER] * 5)
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return numba.int32(*[numba.int64] * 6), generate


class Held:
    """A contiguous array of 8-byte numbers, with its address, which is good for as long as this is kept."""

    def __init__(self, values: FloatArray | IntArray) -> None:
        assert values.flags.c_contiguous and values.dtype in (np.float64, np.int64)
        self.values = values
        self.address: int = values.ctypes.data

    def __deepcopy__(self, _: object) -> "Held":
        """Itself, since a copy of whatever has noted its address must keep it alive."""
        return self
