"""`RandomState.binomial`, number for number. Numba's own follows `Generator`, which NumPy changes.

The methods are inversion and Kachitvichyanukul and Schmeiser's BTPE. The order of the arithmetic is part of the result.
"""

import math

import numpy as np
from numpy.typing import NDArray

from idetui.arrays import FloatArray
from idetui.expressions.random.poisson_binomial import INVERTED_UP_TO, MANY_TRIALS
from idetui.runtime.jit import jit
from idetui.simulation.compiled.pcg64 import uniform

GUIDES = 128, 512  # trials and stretches: counts then fit in a byte, and the table in the cache
_ROUND_OFF = 1e-12  # far more than a sum of 128 probabilities can be out by


@jit
def fill(
    stream: int, n: FloatArray, p: FloatArray, out: FloatArray, guides: NDArray[np.int8], made: FloatArray
) -> bool:
    """Fill `out` with counts. Return False, leaving it unfinished, at arguments that are not ordinary.

    Inversion is mostly a look into row n of `guides`. `made` has the p for which each row is filled in, or 0. A row is
    filled in once two cells in succession could use it, since that is not worth doing where every cell has its own p.
    """
    for cell in range(len(out)):
        trials, share = np.rint(n[cell]), p[cell]
        if not (0 <= n[cell] <= MANY_TRIALS and abs(n[cell] - trials) < 1e-6 and 0 <= share <= 1):
            return False
        if trials == 0 or share == 0:  # nothing is taken from the stream
            out[cell] = 0.0
            continue
        rarer = min(share, 1.0 - share)
        if rarer * trials > INVERTED_UP_TO:
            count = _by_rejection(stream, trials, rarer)
        else:
            first, count, row = uniform(stream), -1.0, int(trials)
            if row < len(made) and rarer > 0:
                if made[row] == 0 and cell and share == p[cell - 1]:
                    made[row] = rarer
                    _guide(trials, rarer, guides[row])
                if made[row] == rarer:
                    count = guides[row, int(first * guides.shape[1])]
            if count < 0:
                count = _by_inversion(stream, trials, rarer, first)
        out[cell] = count if share <= 0.5 else trials - count
    return True


@jit
def _by_inversion(stream: int, n: float, p: float, first: float) -> float:
    """A count by inversion: subtract P(0), P(1), ... from a uniform number, `first`, until it is used up.

    P(0) = (1 - p)^n, and P(k) = P(k - 1) (n - k + 1) p / (k (1 - p)). It starts again with another number if round-off
    takes it ten standard deviations past the mean.
    """
    q = 1.0 - p
    of_none = math.exp(n * math.log(q))
    most = _most(n, p)
    left = first
    while True:
        count = 0.0
        probability = of_none
        while left > probability and count <= most:
            count += 1
            left -= probability
            probability = (n - count + 1) * p * probability / (count * q)
        if count <= most:
            return count
        left = uniform(stream)


@jit
def _most(n: float, p: float) -> float:
    return np.floor(min(n, n * p + 10.0 * math.sqrt(n * p * (1.0 - p) + 1)))


@jit
def _guide(n: float, p: float, counts: NDArray[np.int8]) -> None:
    """Fill in a guide table: for each of equal stretches of [0, 1), the count to which inversion takes all its numbers.

    A stretch that holds, or nearly holds, a step of the distribution function gets -1.
    """
    counts[:] = -1
    q = 1.0 - p
    probability = math.exp(n * math.log(q))
    below = 0.0
    for count in range(int(_most(n, p)) + 1):
        start = math.ceil((below + _ROUND_OFF) * len(counts)) if count else 0
        below += probability
        for stretch in range(start, min(int((below - _ROUND_OFF) * len(counts)), len(counts))):
            counts[stretch] = count
        probability = (n - count) * p * probability / ((count + 1) * q)


@jit
def _by_rejection(stream: int, n: float, p: float) -> float:
    """A count by BTPE: rejection sampling under a triangle, two parallelograms and two exponential tails.

    It assumes p <= 1/2 and np > 30. The names `to_...` are the cumulative areas of those parts. The constants are the
    method's own, and must be NumPy's for the numbers to agree.
    """
    q = 1.0 - p
    peak = n * p + p
    mode = np.floor(peak)
    to_triangle = np.floor(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left = middle - to_triangle
    right = middle + to_triangle
    height = 0.134 + 20.5 / (15.3 + mode)
    slope = (peak - left) / (peak - left * p)
    left_rate = slope * (1.0 + slope / 2.0)
    slope = (right - peak) / (right * q)
    right_rate = slope * (1.0 + slope / 2.0)
    to_parallelograms = to_triangle * (1.0 + 2.0 * height)
    to_left_tail = to_parallelograms + height / left_rate
    whole = to_left_tail + height / right_rate
    while True:
        u = uniform(stream) * whole
        v = uniform(stream)
        if u <= to_triangle:
            return np.floor(middle - to_triangle * v + u)
        if u <= to_parallelograms:
            x = left + (u - to_triangle) / height
            count = np.floor(x)
            v = v * height + 1.0 - abs(mode - x + 0.5) / to_triangle
            is_inside = v <= 1.0
        elif u <= to_left_tail:
            count = np.floor(left + math.log(v) / left_rate)
            v = v * (u - to_parallelograms) * left_rate
            is_inside = count >= 0
        else:
            count = np.floor(right - math.log(v) / right_rate)
            v = v * (u - to_left_tail) * right_rate
            is_inside = count <= n
        if is_inside and _is_under(v, count, mode, n, p):
            return count


@jit
def _is_under(v: float, count: float, mode: float, n: float, p: float) -> bool:
    """Is v at most the probability of the count, as a share of the mode's?"""
    q = 1.0 - p
    variance = n * p * q
    distance = abs(count - mode)
    if not 20 < distance < variance / 2.0 - 1:
        odds = p / q
        scaled = odds * (n + 1)
        share = 1.0
        for step in range(int(mode) + 1, int(count) + 1):
            share *= scaled / step - odds
        for step in range(int(count) + 1, int(mode) + 1):
            share /= scaled / step - odds
        return v <= share
    margin = (distance / variance) * ((distance * (distance / 3.0 + 0.625) + 1 / 6) / variance + 0.5)
    normal = -distance * distance / (2 * variance)
    log_v = math.log(v)
    if log_v < normal - margin:
        return True
    if log_v > normal + margin:
        return False
    successes, modal_successes = count + 1, mode + 1
    failures = n - count + 1
    modal_failures = n + 1 - mode
    bound = (
        (mode + 0.5) * math.log(modal_successes / successes)
        + (n - mode + 0.5) * math.log(modal_failures / failures)
        + (count - mode) * math.log(failures * p / (successes * q))
        + _stirling(modal_successes)
        + _stirling(modal_failures)
        + _stirling(successes)
        + _stirling(failures)
    )
    return not log_v > bound


@jit
def _stirling(x: float) -> float:
    """The correction to Stirling's formula, with the coefficients that RandomState has."""
    square = x * x
    return (13680.0 - (462.0 - (132.0 - (99.0 - 140.0 / square) / square) / square) / square) / x / 166320.0
