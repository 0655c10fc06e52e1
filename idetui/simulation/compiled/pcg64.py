"""NumPy's PCG64 generator inside compiled loops, where calling NumPy for each number would take twice as long.

A stream is the address of the generator's four 64-bit words: the low and the high half of its state, and then of its
increment. An address, unlike an array, is passed without counting references.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from idetui.expressions.random.seed_streams import PCG_MULTIPLIER


@intrinsic
def uniform(context: Any, stream: Any) -> Any:
    """The stream's next number from [0, 1), as `Generator.random` gives it.

    The state takes a step s = a·s + increment, modulo 2^128. The exclusive or of its halves is rotated right by its top
    six bits (O'Neill's XSL-RR), and the top 53 bits of that are the fraction.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, long, double = ir.IntType(64), ir.IntType(128), ir.DoubleType()
        places = [builder.inttoptr(builder.add(args[0], word(8 * i)), word.as_pointer()) for i in range(4)]

        def joined(low: Any, high: Any) -> Any:
            low, high = (builder.zext(builder.load(half), long) for half in (low, high))
            return builder.or_(builder.shl(high, long(64)), low)

        state = builder.add(builder.mul(joined(*places[:2]), long(PCG_MULTIPLIER)), joined(*places[2:]))
        low, high = builder.trunc(state, word), builder.trunc(builder.lshr(state, long(64)), word)
        builder.store(low, places[0])
        builder.store(high, places[1])
        mixed, turn = builder.xor(low, high), builder.lshr(high, word(58))
        back = builder.and_(builder.neg(turn), word(63))
        bits = builder.or_(builder.lshr(mixed, turn), builder.shl(mixed, back))
        return builder.fmul(builder.sitofp(builder.lshr(bits, word(11)), double), double(2.0**-53))

    return numba.float64(numba.int64), generate
