"""Random counts that are the same under every NumPy: those of `Generator` in NumPy 2.4.

NumPy may change `Generator`'s methods, and 2.5 changed `binomial`. `RandomState` is frozen, and on the same bits it
gives 2.4's numbers but for two cases, which are put right here.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.expressions.graph.functions import Value

INVERTED_UP_TO = 30  # the mean up to which NumPy walks the distribution, with one uniform number
LARGEST_MEAN = 1e9  # of a compiled Poisson count: past this, round-off decides too many of them
MANY_TRIALS = 10**6  # past this, RandomState's rounding of 1 - p shows in (1 - p)^n


@lru_cache(maxsize=32)
def _frozen(stream: "np.random.Generator") -> "np.random.RandomState":
    """A `RandomState` on the same bits. It is cached, since one generator may serve many streams in turn."""
    return np.random.RandomState(stream.bit_generator)


def poisson(stream: "np.random.Generator", shape: tuple[int, ...], mean: Value) -> Value:
    return _frozen(stream).poisson(mean, shape)


def binomial(stream: "np.random.Generator", shape: tuple[int, ...], n: Value, p: Value) -> Value:
    """Binomial counts. Where n or p is 0, nothing is taken from the stream."""
    frozen = _frozen(stream)
    if not shape and n <= MANY_TRIALS:  # one patch, whose step is a fifth quicker without arrays
        return np.float64(frozen.binomial(round(float(n)), p))
    trials = np.full(shape, np.rint(n), np.int64)
    probabilities = np.full(shape, p, float)
    drawn = (trials > 0) & (probabilities > 0)
    counts = np.zeros(shape)
    counts[drawn] = _successes(frozen, trials[drawn], probabilities[drawn])
    return counts


def binomial_probabilities(counts: Value, n: Value, p: Value) -> Value:
    """C(n, k) pᵏ (1 − p)ⁿ⁻ᵏ for each count k, which is 0 above n."""
    from scipy.special import comb

    return comb(n, counts) * p**counts * (1 - p) ** np.maximum(n - counts, 0)


def _successes(frozen: "np.random.RandomState", n: IntArray, p: FloatArray) -> IntArray:
    """Binomial counts for flat arrays of n and p above 0. Rare successes in very many trials are found here."""
    if n.max(initial=0) <= MANY_TRIALS:
        return frozen.binomial(n, p)
    is_rare = (n > MANY_TRIALS) & (n * p <= INVERTED_UP_TO)
    counts, uniforms = np.empty_like(n), np.empty_like(p)
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(is_rare)) + 1), len(n)]):  # in the stream's order
        if is_rare[start]:
            uniforms[start:stop] = frozen.random_sample(stop - start)
        else:
            counts[start:stop] = frozen.binomial(n[start:stop], p[start:stop])
    counts[is_rare] = _inverted(uniforms[is_rare], n[is_rare], p[is_rare])
    return counts


def _inverted(uniforms: FloatArray, n: IntArray, p: FloatArray) -> IntArray:
    """Binomial counts by inversion: the least count whose cumulative probability reaches each uniform number.

    The probabilities are P(0) = exp(n log(1 - p)), and P(k) = P(k - 1) (n - k + 1) p / (k (1 - p)).
    """
    counts = np.zeros_like(n)
    left = uniforms
    probability = np.exp(n * np.log1p(-p))
    walking = left > probability
    count = 0
    while walking.any():
        count += 1
        counts[walking] = count
        left = left - probability
        probability = (n - count + 1) * p * probability / (count * (1 - p))
        walking &= (left > probability) & (probability > 0)
    return counts
