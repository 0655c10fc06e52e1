"""`RandomState.poisson`, number for number. The order of the arithmetic is part of the result."""

import math

import numba
import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.pcg64 import uniform
from idetui.simulation.compiled.simd_exp import exp

# Of Stirling's series for log Γ, B(2k) / (2k (2k - 1)), from the tenth to the first and to the digits that NumPy has.
_STIRLING = (
    -1.39243221690590e00, 1.796443723688307e-01, -2.955065359477124e-02, 6.410256410256410e-03, -1.917526917526918e-03,
    8.417508417508418e-04, -5.952380952380952e-04, 7.936507936507937e-04, -2.777777777777778e-03, 8.333333333333333e-02,
)  # fmt: skip
_HALF_LOG_TAU = 0.5 * 1.8378770664093453


def _log_factorial(count: float) -> float:
    """log(count!) = log Γ(count + 1), by Stirling's series at 7 or more and the recurrence Γ(x + 1) = x Γ(x)."""
    if count < 2:
        return 0.0
    x = max(count + 1, 7.0)
    inverse_square = (1.0 / x) * (1.0 / x)
    series = 0.0
    for coefficient in _STIRLING:
        series = series * inverse_square + coefficient
    result = series / x + _HALF_LOG_TAU + (x - 0.5) * math.log(x) - x
    while x > count + 1:
        x -= 1.0
        result -= math.log(x)
    return result


_LOG_FACTORIALS = np.array([_log_factorial(float(count)) for count in range(1024)])  # 8 kB, which stays in the cache
_INVERSE_FACTORIALS = np.array([1 / math.factorial(count) for count in range(128)])
_SMALL = 200.0  # a mean whose 127th power is still a float
_NEAR = 1e-9  # two sides of a test that are closer than this are worked out again, with NumPy's very round-off
_large_log_factorial = jit(_log_factorial)


@jit
def prepare(means: FloatArray, ahead: FloatArray) -> None:
    """Fill the four rows of `ahead` with the last arguments of `poisson`, for each of the means.

    Here they are worked out in vector instructions, and no draw has to wait for its own roots and quotients.
    """
    for i in range(len(means)):
        b = 0.931 + 2.53 * math.sqrt(means[i])
        ahead[0, i] = exp(-means[i])
        ahead[1, i] = b
        ahead[2, i] = 0.9277 - 3.6224 / (b - 2)
        ahead[3, i] = 1.1239 + 1.1328 / (b - 3.4)


@numba.njit(inline="always", error_model="numpy")
def poisson(stream: int, mean: float, of_none: float, b: float, squeeze: float, scale: float) -> float:
    """One Poisson count. `of_none` is exp(-mean), to round-off.

    Below a mean of 10 it is the multiplication method: the number of uniform numbers whose running product stays above
    exp(-mean).

    From there it is Hörmann's transformed rejection with squeeze (PTRS), whose constants these are. A uniform u is
    transformed into a count. A second uniform v accepts that at once in the middle of the range, and otherwise if v
    times the hat function is at most the count's probability.
    """
    if mean == 0:
        return 0.0
    if mean < 10:
        count, product = 0.0, uniform(stream)
        while product > of_none * (1 + _NEAR) or (product > of_none * (1 - _NEAR) and product > math.exp(-mean)):
            count += 1
            product *= uniform(stream)
        return count
    a = -0.059 + 0.02483 * b
    while True:
        u = uniform(stream) - 0.5
        v = uniform(stream)
        to_edge = 0.5 - abs(u)
        count = np.floor((2 * a / to_edge + b) * u + mean + 0.43)
        if (to_edge >= 0.07) & (v <= squeeze):
            return count
        if count < 0 or (to_edge < 0.013 and v > to_edge):
            continue
        slope = a / (to_edge * to_edge) + b
        if mean < _SMALL and count < len(_INVERSE_FACTORIALS):
            probability = of_none * _power(mean, np.intp(count)) * _INVERSE_FACTORIALS[np.uintp(count)]
            if v * scale < slope * probability * (1 - _NEAR):
                return count
            if v * scale > slope * probability * (1 + _NEAR):
                continue
        if _is_under(v, scale, slope, count, mean):
            return count


@jit
def _is_under(v: float, scale: float, slope: float, count: float, mean: float) -> bool:
    """Is v × scale / slope at most the count's probability? It is decided by logarithms, as in NumPy."""
    is_listed = count < len(_LOG_FACTORIALS)
    log_factorial = _LOG_FACTORIALS[int(count)] if is_listed else _large_log_factorial(count)
    log_probability = -mean + count * math.log(mean) - log_factorial
    return math.log(v) + math.log(scale) - math.log(slope) <= log_probability


@jit
def _power(base: float, exponent: int) -> float:
    """base^exponent by repeated squaring, for an exponent below 128, and without a branch."""
    power = 1.0
    for bit in range(7):
        power *= base if exponent >> bit & 1 else 1.0
        base *= base
    return power
