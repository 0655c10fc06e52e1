"""Environmental stochasticity that is the same over the whole landscape, sampled evenly over the years."""

import math
from functools import lru_cache

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.functions import Value
from idetui.expressions.random.distributions import Site, draw

BATCH = 256  # generations, from a multiple of this, over which each draw takes a fair share of every quantile
MOST_YEARS = 256 * BATCH  # after which the sampled years repeat
_PER_STRATUM = 16  # draws, where quantiles must be estimated. More would narrow the uncertainty, but cost time.


def sampled_year(site: Site, generation: Value, *arguments: float) -> Value:
    """A draw for the whole landscape, at one generation or at an array of them, from a stratified sample."""
    whole = generation.astype(int) if isinstance(generation, np.ndarray) else int(generation)
    return _years(site, arguments)[whole % MOST_YEARS]


@lru_cache(maxsize=256)
def _years(site: Site, arguments: tuple[float, ...]) -> FloatArray:
    """`MOST_YEARS` values of a draw, by Latin hypercube sampling: x = F⁻¹((s + u) / BATCH).

    F is the distribution function. Within each batch the strata s are 0 to BATCH - 1 in random order. The place u
    within a stratum moves on by the golden ratio from batch to batch, modulo 1, and so covers it evenly. A mean over
    whole batches is then far nearer the truth than one over as many independent years.

    F⁻¹ is exact where the draw's row gives it. Otherwise each batch sorts a sample of its own, and takes one value at
    random from each stratum of that. The error of those samples then shows between the batches, in the uncertainty.
    """
    stream = site.stream(0)
    batches = MOST_YEARS // BATCH
    strata = np.argsort(stream.random((batches, BATCH)), axis=1)
    golden = (math.sqrt(5) - 1) / 2
    within = (stream.random(BATCH)[strata] + golden * np.arange(batches)[:, None]) % 1
    probabilities = ((strata + within) / BATCH).ravel()
    quantiles = site.distribution.quantiles if site.distribution.accepts(*arguments) else None
    if quantiles and (exact := quantiles(probabilities, *arguments)) is not None:
        return exact
    ranked = np.sort(draw(site, 0, (batches, BATCH * _PER_STRATUM), 1, *map(np.float64, arguments)))
    ranks = ((strata + stream.random(strata.shape)) * _PER_STRATUM).astype(int)
    return np.take_along_axis(ranked, ranks, axis=1).ravel()
