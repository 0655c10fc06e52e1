"""The exp of the GNU C library, bit for bit and twice as fast. NumPy calls that one on processors without AVX-512.

The library's result is within 0.511 of a unit in the last place (ULP) of e^x. So it is the float nearest to e^x, unless
e^x lies within 0.011 ULP of halfway between two floats. Here e^x is worked out in vector instructions, with a bound on
the error, and the library is asked only where that leaves any doubt, for one number in twenty. This is Ziv's strategy.
"""

import math
import platform
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache

import numba
import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import WORD, Held, floats_at, integers_at
from idetui.simulation.compiled.simd_exp import LN2_HIGH, LN2_LOW, fma

_BITS = 7
_STEPS = 1 << _BITS  # of the table, from 1 to 2
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest whole number in the low bits
_LARGEST = 700.0  # beyond which e^x is near overflow or underflow
_BATCH = 512  # numbers whose doubts are settled together
# As a share of e^x, of which a ULP is at most 2^-52: the library's 0.011 ULP, and 0.001 for each of our four roundings
# of a number below 2^-8, and as much again for all that is smaller.
_DOUBT = 0.016 * 2.0**-52

_EXACT = [Context(prec=30).power(2, Decimal(step / _STEPS)) for step in range(_STEPS)]
_POWERS = np.array([float(power) for power in _EXACT]).view(np.int64)
_SHORTFALLS = np.array([float(Fraction(power) / Fraction(float(power)) - 1) for power in _EXACT])


@numba.njit(inline="always", error_model="numpy")
def _nearest(x: float) -> float:
    """The float nearest to e^x, or NaN if a float within 0.511 ULP might be another.

    e^x = 2^(k/128) × e^r, with k whole and |r| <= ln(2)/256. The first factor is read from a table, with the share by
    which its float falls short, and the second is its Taylor series to r^6.
    """
    rounded = fma(x, _STEPS / math.log(2), _ROUNDER)
    k, whole = rounded - _ROUNDER, np.float64(rounded).view(np.int64)
    r = fma(k, -LN2_LOW / _STEPS, fma(k, -LN2_HIGH / _STEPS, x))
    r2 = r * r
    series = fma(fma(1 / 720, r2, fma(1 / 120, r, 1 / 24)), r2, fma(1 / 6, r, 1 / 2))
    step = np.uintp(whole & (_STEPS - 1))
    power = np.int64(_POWERS[step] + (whole >> _BITS << 52)).view(np.float64)
    excess = fma(series, r2, r) + _SHORTFALLS[step]
    above, below = fma(power, excess + _DOUBT, power), fma(power, excess - _DOUBT, power)
    return above if (above == below) & (abs(x) < _LARGEST) else math.nan


@jit
def _fill(values: FloatArray, out: FloatArray) -> None:
    """A loop that is vectorised only while it stands alone."""
    for i in range(len(values)):
        out[i] = _nearest(values[i])


@jit
def rounded_exp(_context: int, arguments: int, count: int, _steps: int, _data: int) -> int:
    """The `Entry` that puts the exp of its first array into its second, which must be another."""
    words, size = integers_at(arguments), integers_at(count)[0]
    doubtful = np.empty(_BATCH, np.uintp)
    for start in range(0, size, _BATCH):
        length = min(_BATCH, size - start)
        values = numba.carray(floats_at(words[0] + WORD * start), length)
        out = numba.carray(floats_at(words[1] + WORD * start), length)
        _fill(values, out)
        found = np.uintp(0)
        for i in range(length):  # without a branch, which the processor could not foresee
            doubtful[found] = i
            found += np.uintp(out[i] != out[i])
        for place in range(found):
            out[doubtful[place]] = math.exp(values[doubtful[place]])
    return 0


@cache
def is_numpys_exp() -> bool:
    """Does NumPy use the GNU library's exp here, and does `rounded_exp` give the same in a trial?

    NumPy's own exp often differs from it, so a short first trial spares the compiler.
    """
    values = np.concatenate([np.linspace(-750, 715, 100_003), np.linspace(-3, 3, 100_003)])
    with np.errstate(all="ignore"):
        theirs, ours = np.exp(values), np.empty(len(values))
    if platform.libc_ver()[0] != "glibc" or theirs[-2000:].tolist() != [*map(math.exp, values[-2000:])]:
        return False
    arguments, count = Held(np.array([Held(values).address, Held(ours).address])), Held(np.array([len(values)]))
    rounded_exp(0, arguments.address, count.address, 0, 0)
    return np.array_equal(ours, theirs)
