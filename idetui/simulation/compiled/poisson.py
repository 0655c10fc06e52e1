"""`RandomState.poisson`, number for number. The order of the arithmetic is part of the result."""

import math

import numpy as np

from idetui.runtime.jit import jit
from idetui.simulation.compiled.pcg64 import uniform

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
_large_log_factorial = jit(_log_factorial)


@jit
def poisson(stream: int, mean: float) -> float:
    """One Poisson count.

    Below a mean of 10 it is the multiplication method: the number of uniform numbers whose running product stays above
    exp(-mean). Ahead of a front that is nearly always none, which is known without the exponential.
    """
    if mean == 0:
        return 0.0
    if mean >= 10:
        return _by_rejection(stream, mean)
    count = 0.0
    product = uniform(stream)
    if product < 1 - mean - 1e-15:  # which is below exp(-mean), round-off and all
        return count
    least = math.exp(-mean)
    while product > least:
        count += 1
        product *= uniform(stream)
    return count


@jit
def _by_rejection(stream: int, mean: float) -> float:
    """A count by Hörmann's transformed rejection with squeeze (PTRS), for a mean of 10 or more.

    A uniform u is transformed into a count. A second uniform v accepts it at once in the middle of the range, and
    otherwise by comparing v times the hat function with the count's probability. The constants are the method's own.
    """
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    squeeze = 0.9277 - 3.6224 / (b - 2)
    while True:
        u = uniform(stream) - 0.5
        v = uniform(stream)
        to_edge = 0.5 - abs(u)
        count = np.floor((2 * a / to_edge + b) * u + mean + 0.43)
        if (to_edge >= 0.07) & (v <= squeeze):
            return count
        if count < 0 or (to_edge < 0.013 and v > to_edge):
            continue
        is_listed = count < len(_LOG_FACTORIALS)
        log_factorial = _LOG_FACTORIALS[int(count)] if is_listed else _large_log_factorial(count)
        log_probability = -mean + count * math.log(mean) - log_factorial
        scale, slope = 1.1239 + 1.1328 / (b - 3.4), a / (to_edge * to_edge) + b
        excess = math.log(v * scale / slope) - log_probability
        if not abs(excess) > 1e-9:  # NumPy takes three logarithms, whose round-off matters only in a near tie
            excess = math.log(v) + math.log(scale) - math.log(slope) - log_probability
        if excess <= 0:
            return count
