"""A walk of whole individuals, each on a path of its own: demographic stochasticity.

At each tick of the clock of `uniformisation`, a walker first stops with the probability that the number of ticks ends
there, which is Poisson for a fixed time and geometric for settling. If it goes on, it hops, leaves the landscape or
stays, as P = I + Q/Λ says. That is exact, so the mean is what the walk does to a density.

A crowd is shared out cell by cell, with binomial draws, until it has thinned enough to follow each walker. The
constants here leave the distribution alone, but they decide a seed's numbers, so they must not change.
"""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.errors import IdetuiError
from idetui.expressions.random.poisson_binomial import binomial
from idetui.runtime import limits
from idetui.space.dispersal.individuals import whole_numbers
from idetui.space.walks.uniformisation import poisson_weights
from idetui.space.walks.walk import Walk

_CROWD = 8  # walkers in a cell, who take about as long one by one as that cell's binomial draws do
_FEW = 4096  # walkers in all, who take about as long as setting about those draws


def walked(walk: Walk, field: FloatArray, stream: "np.random.Generator") -> FloatArray:
    """The number of individuals that stop in each cell. `field` holds the whole numbers that start there."""
    starting = whole_numbers(field, walk.grid)
    cells, counts = starting.cells, starting.counts
    size = walk.grid.size
    _require_affordable(walk, counts.sum())
    stopped = np.zeros(size + 1)  # the last place is for those who leave the landscape
    if walk.ticks:
        targets, edges = _choices(walk)
        ticks = _stopping_probabilities(walk)
        while counts.sum() > max(_FEW, _CROWD * len(cells)):
            stopping = binomial(stream, counts.shape, counts, next(ticks))
            stopped[cells] += stopping
            cells, counts = _crowd_hops(targets, edges, cells, counts - stopping, stream)
        cells = _followed(targets, edges, cells.repeat(counts.astype(int)), ticks, stream)
        counts = np.ones(len(cells))
    stopped += np.bincount(cells, counts, size + 1)
    return stopped[:size].reshape(walk.grid.shape)


def _require_affordable(walk: Walk, walkers: float) -> None:
    """A tick costs as much as about 500 walkers, however few there are."""
    if walk.ticks * (500 + min(walkers, _CROWD * walk.grid.size)) > limits.WALK_INDIVIDUAL_HOPS:
        raise IdetuiError(
            f"{walkers:.4g} individuals would each hop up to {walk.ticks:.2g} times, which is too many to follow. "
            "Use larger cells or a smaller D. Or leave out individuals = true, and draw counts with poisson(...)."
        )


def _stopping_probabilities(walk: Walk) -> Iterator[float]:
    """For each tick, the probability of stopping before it, for one who has not stopped yet: the hazard."""
    if walk.settles:
        return repeat(1 / (1 + walk.ticks))
    weights = poisson_weights(walk.ticks)
    weights = np.trim_zeros(weights, "b")
    return iter((weights / np.cumsum(weights[::-1])[::-1]).tolist())


def _choices(walk: Walk) -> tuple[IntArray, FloatArray]:
    """Where each choice at a tick leads, and the running sum of their probabilities. Both are (choices, cells + 1).

    The choices are the directions, to leave the landscape, and to stay. One who has left can only stay.
    """
    rates, size = walk.rates, walk.grid.size
    targets = np.vstack([rates.neighbours.reshape(-1, size), np.full(size, size), np.arange(size)])
    sums = np.cumsum(rates.hops.reshape(-1, size), axis=0)  # in the order that made `leaving`, so no loss is round-off
    edges = np.vstack([sums, rates.leaving.ravel(), np.full(size, rates.fastest)]) / rates.fastest
    return np.pad(targets, [(0, 0), (0, 1)], constant_values=size), np.pad(edges, [(0, 0), (0, 1)], constant_values=1)


def _crowd_hops(
    targets: IntArray, edges: FloatArray, cells: IntArray, counts: FloatArray, stream: "np.random.Generator"
) -> tuple[IntArray, FloatArray]:
    """One tick of a multinomial draw in each cell, as a chain of binomial ones from the last choice to the first."""
    arrived = np.zeros(edges.shape[1])
    for choice in range(len(edges) - 1, 0, -1):
        lower, upper = edges[choice - 1, cells], edges[choice, cells]
        earlier = binomial(stream, counts.shape, counts, (lower / np.where(upper > 0, upper, 1)).clip(0, 1))
        np.add.at(arrived, targets[choice, cells], counts - earlier)
        counts = earlier
    np.add.at(arrived, targets[0, cells], counts)
    cells = np.flatnonzero(arrived)
    return cells, arrived[cells]


def _followed(
    targets: IntArray, edges: FloatArray, places: IntArray, ticks: Iterator[float], stream: "np.random.Generator"
) -> IntArray:
    """Where each walker stops. They are shuffled, so those who stop at a tick may be taken from the end."""
    frozen = np.random.RandomState(stream.bit_generator)
    frozen.shuffle(places)
    walking = len(places)
    while walking and (walking := walking - int(binomial(stream, (), walking, next(ticks)))):
        here = places[:walking]
        choices = (frozen.random_sample(walking) >= edges[:-1].take(here, axis=1)).sum(axis=0)
        here[:] = targets[choices, here]
    return places
