"""Dispersal of whole individuals, each of which lands in one cell at random: demographic stochasticity.

The n(j) individuals of a source j move independently, so the numbers that take each offset are

    Multinomial(n(j); w(1), …, w(m), the share that is lost),

where w is the stencil, and a "tap" is one of its m offsets. The mean is what the kernel does to a density.

A few individuals are drawn one at a time. A crowd is split again and again between halves of the taps by binomial
draws, so a cell costs the lesser of its individuals and the taps. The constants here trade speed against memory and
leave the distribution alone, but they decide a seed's numbers, so they must not change.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.errors import IdetuiError
from idetui.expressions.random.poisson_binomial import binomial
from idetui.space.cell_names import first_place
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.individual_offsets import OffsetDistribution
from idetui.space.dispersal.varying_kernel import KernelSources, VaryingDispersal
from idetui.space.grid import Grid
from idetui.space.kernels.stencil import Stencil

MOST = 1e15  # in one cell: past 2^53 a float cannot count
_ONE_AT_A_TIME = 24  # individuals, if they have at least as many taps to choose among
_AT_ONCE = 1 << 17  # moves held in memory
_TRIES = 32  # at the habitat, before the probabilities of a source's taps are worked out in full
_distributions: WeakKeyDictionary[Dispersal, dict[bool, list[OffsetDistribution]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Groups:
    """Individuals that are in the same cell: its flat index, and how many."""

    cells: IntArray
    counts: FloatArray

    def where(self, chosen: BoolArray | IntArray | slice) -> "_Groups":
        return _Groups(self.cells[chosen], self.counts[chosen])


class _Outcomes(NamedTuple):
    """The result of multinomial draws: groups that came from one count and met one outcome."""

    sources: IntArray  # the index of the count
    outcomes: IntArray
    counts: FloatArray


def land(
    dispersal: Dispersal | VaryingDispersal,
    field: FloatArray,
    stream: "np.random.Generator",
    allowed: FloatArray | None = None,
) -> FloatArray:
    """The number of individuals in each cell after dispersal. `field` holds whole numbers, in the grid's shape.

    With `allowed`, nobody lands where that is 0 or is lost at a side. The probability of going from j to i is then
    conditional on landing in an allowed cell: w(i - j)·allowed(i) / Σₖ w(k - j)·allowed(k). Those whose kernel reaches
    no such cell stay at home.
    """
    grid = dispersal.grid
    counts = whole_numbers(field, grid)
    landed = np.zeros(grid.size)
    open_cells = None if allowed is None else np.broadcast_to(allowed, grid.shape).ravel()
    for kernel, leaving in _by_kernel(dispersal, counts, stream, allowed):
        if kernel is None:
            landed[leaving.cells] += leaving.counts
            continue
        if open_cells is not None:
            [offsets] = _stages(kernel, apart=False)
            _settle_in_habitat(offsets, leaving, stream, open_cells, landed)
            continue
        *earlier, last = _stages(kernel, apart=True)
        for stage in earlier:
            leaving = _merged((moved for _, moved in _move(stage, leaving, stream)), grid.size)
        for _, moved in _move(last, leaving, stream):
            np.add.at(landed, moved.cells, moved.counts)
    return landed.reshape(grid.shape)


def whole_numbers(field: FloatArray, grid: Grid) -> _Groups:
    """The occupied cells and their counts. A value within 1e-6 of a whole number is taken for round-off."""
    values = np.broadcast_to(field, grid.shape).ravel()
    cells = np.flatnonzero(values)
    counts = np.rint(values[cells])
    if not (is_whole := (abs(values[cells] - counts) < 1e-6) & (counts >= 0) & (counts <= MOST)).all():
        cell = cells[np.argmin(is_whole)]
        given = f"{values[cell]:g}{first_place(grid, (np.arange(grid.size) == cell).reshape(grid.shape))}"
        if values[cell] > MOST:
            raise IdetuiError(f"the numbers have run away: it moves up to 1e15 individuals a cell, but has {given}.")
        raise IdetuiError(
            f"individuals = true moves whole numbers from 0 up, but was given {given}. "
            "Make them whole first, with poisson(...), binomial(n, p) or round(...)."
        )
    return _Groups(cells, counts).where(counts > 0)


def _stages(dispersal: Dispersal, *, apart: bool) -> list[OffsetDistribution]:
    """The moves that make up one dispersal, in order.

    A separable kernel may be taken `apart`: a move along y and then one along x have far fewer taps.
    """
    known = _distributions.setdefault(dispersal, {})
    stencil = dispersal.stencil
    if apart not in known:
        stencils = [stencil]
        if apart and len(stencil.factors) == 2:
            down, across = stencil.factors
            row, column = stencil.first
            stencils = [Stencil((down[:, None],), (row, 0)), Stencil((across[None, :],), (0, column))]
        known[apart] = [OffsetDistribution(one, dispersal.grid.shape, dispersal.kernel.sides) for one in stencils]
    return known[apart]


def _by_kernel(
    dispersal: Dispersal | VaryingDispersal,
    everyone: _Groups,
    stream: "np.random.Generator",
    allowed: FloatArray | None,
) -> Iterator[tuple[Dispersal | None, _Groups]]:
    """Each fixed kernel, with the individuals that take it. None is for those who stay at home.

    Where a source lies between two fixed kernels, each individual takes one of them, with its share as the probability.
    With `allowed`, the shares are weighted by each kernel's probability of reaching an allowed cell, by Bayes' rule.
    """
    if isinstance(dispersal, Dispersal):
        if allowed is not None:
            can_land = dispersal.gather(allowed).ravel()[everyone.cells] > dispersal.least_reach
            yield None, everyone.where(~can_land)
            everyone = everyone.where(can_land)
        yield dispersal, everyone
        return
    waiting = np.bincount(everyone.cells, everyone.counts, dispersal.grid.size)
    parts = [
        KernelSources(part.dispersal, part.cells[occupied], part.shares[occupied])
        for part in dispersal.parts
        if (occupied := waiting[part.cells] > 0).any()
    ]
    odds = [part.shares for part in parts]
    if allowed is not None:
        for part in parts:  # one that a lethal side rules out is refused, even if nobody would take it
            _stages(part.dispersal, apart=False)
        reached = dispersal.gather_by_part(allowed, parts)
        odds = [shares * np.maximum(sums, 0) for shares, sums in zip(odds, reached, strict=True)]
        reach = np.zeros(dispersal.grid.size)
        for part, own in zip(parts, odds, strict=True):
            reach[part.cells] += own
        stranded = everyone.where(reach[everyone.cells] <= dispersal.least_reach)
        waiting[stranded.cells] = 0
        yield None, stranded
    later = np.zeros(dispersal.grid.size)
    for part, own in zip(parts[::-1], odds[::-1], strict=True):  # so that a source's last part takes all who are left
        probabilities = own / np.where(own > 0, own + later[part.cells], 1)
        later[part.cells] += own
        own[:] = probabilities
    for part, probabilities in zip(parts, odds, strict=True):
        taken = binomial(stream, part.cells.shape, waiting[part.cells], probabilities)
        waiting[part.cells] -= taken
        yield part.dispersal, _Groups(part.cells, taken).where(taken > 0)


def _move(
    offsets: OffsetDistribution, leaving: _Groups, stream: "np.random.Generator"
) -> Iterator[tuple[IntArray, _Groups]]:
    """Those who arrive alive, a batch at a time, each with the index in `leaving` of its source."""
    taps = len(offsets.weights)
    edges = np.array([0, offsets.beyond] if offsets.beyond else [0])
    edges = np.concatenate([edges, edges[-1] + np.cumsum(offsets.weights)])
    for some in _batches(np.minimum(leaving.counts, taps)):
        batch = leaving.where(some)
        first = np.zeros(len(batch.cells), int)
        last = np.full(len(batch.cells), len(edges) - 1)
        sources, outcomes, counts = _multinomial(edges, first, last, batch.counts, stream)
        chosen = outcomes - 1 if offsets.beyond else outcomes  # the first outcome is then to fly beyond every cell
        in_reach = chosen >= 0
        sources, chosen, counts = sources[in_reach], chosen[in_reach], counts[in_reach]
        cells, probabilities = offsets.arrivals(batch.cells[sources], chosen)
        at_risk = np.flatnonzero(probabilities < 1)
        counts[at_risk] = binomial(stream, at_risk.shape, counts[at_risk], probabilities[at_risk])
        yield some.start + sources, _Groups(cells, counts)


def _settle_in_habitat(
    offsets: OffsetDistribution,
    leaving: _Groups,
    stream: "np.random.Generator",
    allowed: FloatArray,
    landed: FloatArray,
) -> None:
    """Add to `landed` the individuals' moves, conditional on ending in an allowed cell.

    It begins by rejection sampling: whoever misses tries again. A crowd, or one who keeps missing, then draws from the
    conditional distribution itself, which costs a pass over all the taps for each source.
    """
    taps = len(offsets.weights)
    for attempt in range(_TRIES):
        is_trying = (leaving.counts * 16 < taps) | (attempt == 0)
        if not is_trying.any():
            break
        counts = leaving.counts.copy()
        trying = np.flatnonzero(is_trying)
        for sources, moved in _move(offsets, leaving.where(trying), stream):
            settled = moved.counts * (allowed[moved.cells] > 0)
            np.add.at(landed, moved.cells, settled)
            np.subtract.at(counts, trying[sources], settled)
        leaving = _Groups(leaving.cells, counts).where(counts > 0)
    for some in _batches(np.full(len(leaving.cells), float(taps))):
        batch = leaving.where(some)
        cells, probabilities = offsets.arrivals(batch.cells.repeat(taps), np.tile(np.arange(taps), len(batch.cells)))
        odds = (probabilities * (allowed[cells] > 0)).reshape(len(batch.cells), taps) * offsets.weights
        is_open = odds > 0
        sums = odds.sum(axis=1, keepdims=True)
        edges = np.append(0, np.cumsum((odds / np.where(sums > 0, sums, 1))[is_open]))
        ends = np.append(0, np.cumsum(is_open.sum(axis=1)))
        can_go = is_open.any(axis=1)
        landed[batch.cells[~can_go]] += batch.counts[~can_go]  # a reach that was only round-off
        drawn = _multinomial(edges, ends[:-1][can_go], ends[1:][can_go], batch.counts[can_go], stream)
        np.add.at(landed, cells[is_open.ravel()][drawn.outcomes], drawn.counts)


def _multinomial(
    edges: FloatArray, first: IntArray, last: IntArray, counts: FloatArray, stream: "np.random.Generator"
) -> _Outcomes:
    """A multinomial draw for each count, among the outcomes from its `first` to before its `last`.

    `edges` is the running sum of the outcomes' probabilities, from 0. A few individuals are placed by inverse transform
    sampling. A larger count n is split at the middle outcome, with Binomial(n, the lower half's share of the
    probability) going below, and each half is treated in the same way.
    """
    sources = np.arange(len(counts))
    found = [_Outcomes(sources[:0], sources[:0], counts[:0])]
    while len(sources):
        is_single = last - first == 1
        found.append(_Outcomes(sources[is_single], first[is_single], counts[is_single]))
        is_few = ~is_single & (counts <= np.minimum(last - first, _ONE_AT_A_TIME))
        each = np.flatnonzero(is_few).repeat(counts[is_few].astype(int))
        low, high = edges[first[each]], edges[last[each]]
        marks = low + (high - low) * np.random.RandomState(stream.bit_generator).random_sample(len(each))
        outcomes = np.clip(edges.searchsorted(marks, "right") - 1, first[each], last[each] - 1)
        found.append(_Outcomes(sources[each], outcomes, np.ones(len(each))))

        is_split = ~is_single & ~is_few
        sources, first, last, counts = sources[is_split], first[is_split], last[is_split], counts[is_split]
        middle = (first + last) // 2
        below = binomial(stream, counts.shape, counts, (edges[middle] - edges[first]) / (edges[last] - edges[first]))
        counts = np.concatenate([below, counts - below])
        halves = np.tile(sources, 2), np.concatenate([first, middle]), np.concatenate([middle, last])
        sources, first, last = (values[counts > 0] for values in halves)
        counts = counts[counts > 0]
    return _Outcomes(*map(np.concatenate, zip(*found, strict=True)))


def _batches(costs: FloatArray) -> Iterator[slice]:
    """Runs of consecutive sources whose costs add up to about `_AT_ONCE`."""
    batch = (np.cumsum(costs) - costs) // _AT_ONCE
    starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(costs)])


def _merged(batches: Iterator[_Groups], size: int) -> _Groups:
    counts = np.zeros(size)
    for batch in batches:
        np.add.at(counts, batch.cells, batch.counts)
    cells = np.flatnonzero(counts)
    return _Groups(cells, counts[cells])
