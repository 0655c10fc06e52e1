"""`RandomState.binomial`, number for number. Numba's own follows `Generator`, which NumPy changes.

The methods are inversion and Kachitvichyanukul and Schmeiser's BTPE. The order of the arithmetic is part of the result.
"""

import math

import numpy as np

from idetui.expressions.random.poisson_binomial import INVERTED_UP_TO
from idetui.runtime.jit import jit


@jit
def binomial(stream: np.random.Generator, n: float, p: float) -> float:
    """One binomial count, for a whole `n`. Where n or p is 0, nothing is taken from the stream."""
    if n == 0 or p == 0:
        return 0.0
    rarer = p if p <= 0.5 else 1.0 - p
    count = _by_inversion(stream, n, rarer) if rarer * n <= INVERTED_UP_TO else _by_rejection(stream, n, rarer)
    return count if p <= 0.5 else n - count


@jit
def _by_inversion(stream: np.random.Generator, n: float, p: float) -> float:
    """A count by inversion: subtract P(0), P(1), ... from a uniform number until it is used up.

    P(0) = (1 - p)^n, and P(k) = P(k - 1) (n - k + 1) p / (k (1 - p)). It starts again if round-off takes it ten
    standard deviations past the mean.
    """
    q = 1.0 - p
    of_none = math.exp(n * math.log(q))
    most = np.floor(min(n, n * p + 10.0 * math.sqrt(n * p * q + 1)))
    while True:
        count = 0.0
        probability = of_none
        left = stream.random()
        while left > probability and count <= most:
            count += 1
            left -= probability
            probability = (n - count + 1) * p * probability / (count * q)
        if count <= most:
            return count


@jit
def _by_rejection(stream: np.random.Generator, n: float, p: float) -> float:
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
        u = stream.random() * whole
        v = stream.random()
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
