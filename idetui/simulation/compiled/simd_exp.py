"""An exp without branches or calls, so that a loop around it can use vector instructions."""

import math
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

_ROUNDER = 1.5 * 2**52 + 2 * 1023  # adding it leaves the nearest whole number in the low bits, with two exponents' bias
_LOG2_E = 1 / math.log(2)
LN2_HIGH = 6.93147180369123816490e-01  # its low bits are 0, so that whole multiples are exact
LN2_LOW = 1.90821492927058770002e-10
_TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@intrinsic
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c, fused where the processor can."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
        return builder.call(function, args)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


@intrinsic
def _scaled(context: Any, value: Any, rounded: Any) -> Any:
    """value × 2^k, given k + _ROUNDER. The power is applied in halves, so overflow and underflow are IEEE's."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        product = args[0]
        exponents = builder.bitcast(args[1], word)
        half = builder.lshr(exponents, word(1))
        for exponent in half, builder.sub(exponents, half):
            product = builder.fmul(product, builder.bitcast(builder.shl(exponent, word(52)), ir.DoubleType()))
        return product

    return numba.float64(numba.float64, numba.float64), generate


@numba.njit(inline="always", error_model="numpy")
def exp(x: float) -> float:
    """e^x, by range reduction: e^x = 2^k × e^r, with k whole and |r| <= ln(2)/2.

    e^r is its Taylor series to r^13, after which a term is below round-off. The series is summed by Estrin's scheme,
    whose products do not wait for one another. Below -746 the result is 0, and above 710 it is infinite.
    """
    vanishes = x < -746.0
    x = 0.0 if vanishes else x  # an underflowing product is slow on some processors, even when its result is 0
    x = 710.0 if x > 710.0 else x
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -LN2_LOW, fma(k, -LN2_HIGH, x))
    c = _TAYLOR
    r2 = r * r
    r4 = r2 * r2
    low = fma(fma(c[5], r, c[4]), r2, fma(c[3], r, c[2]))
    middle = fma(fma(c[9], r, c[8]), r2, fma(c[7], r, c[6]))
    high = fma(fma(c[13], r, c[12]), r2, fma(c[11], r, c[10]))
    series = fma(fma(fma(high, r4, middle), r4, low), r2, r) + 1.0
    result = _scaled(series, rounded)
    return 0.0 if vanishes else result
