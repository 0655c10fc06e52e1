"""A direct sum on a plane that rounds exactly as `space.dispersal.convolution` does in NumPy.

Each product is rounded before it is added, the terms come in the order of `convolution.terms`, and the boundaries fold
first the rows and then the columns. IEEE 754 then fixes every bit. Terms that NumPy leaves out are 0 here.
"""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.simd_sum import NARROW, WIDE, add_narrow_unfused, add_one_unfused, add_wide_unfused


@jit
def ordered_sum(
    start: int, stop: int, field: FloatArray, places: IntArray, out: FloatArray, weights: FloatArray, down: IntArray,
    across: IntArray, height: int, first: IntArray, landings: IntArray, row_weights: FloatArray, lead: int,
    columns: IntArray, column_weights: FloatArray,
) -> None:  # fmt: skip
    """Fill the rows from `start` to `stop`, with arguments as in `loops`.

    The weights stand at (`down`, `across`) in a stencil of this `height`. Entries first[row] to first[row + 1] of
    `landings` are the rows of the full convolution that are folded onto a row, times their `row_weights`.
    Source rows are copied, padded with zeros, into slots that are used in rotation. The last slot stays empty.

    Most rows have one entry, and are summed straight into `out`. Their overhangs are added afterwards, though NumPy
    adds the left one first. That changes nothing while a cell has only one part from it, since a + b is b + a.
    """
    width, length = field.shape[1], len(columns)
    margin = length - width
    stride = length + margin
    turns = 1  # a power of two, so that a row's slot is found without dividing
    while turns < height:
        turns *= 2
    padded = np.zeros((turns + 1, stride))
    held = np.full(turns, -1)
    offsets = np.empty(len(weights), np.intp)
    spread, folded = np.empty(length), np.empty(length)
    low = min(max(lead, 0), length)
    high = max(min(lead + width, length), low)
    values = padded.reshape(-1)
    from_low = values[low:]
    may_be_direct = high - low == width and low <= width
    overhangs = np.count_nonzero(column_weights) > high - low
    for row in range(start, stop):
        line = out[row - start]
        begin, end = first[row], first[row + 1]
        is_direct = may_be_direct and end - begin == 1 and row_weights[begin] == 1
        if not is_direct:
            folded[:] = 0.0
        for entry in range(begin, end):
            for source in range(max(landings[entry] - height + 1, 0), min(landings[entry] + 1, len(places))):
                slot, place = source & (turns - 1), places[source]
                if held[slot] != source:
                    held[slot] = source
                    for i in range(width):
                        padded[slot, np.uintp(margin + i)] = field[place, i]
            for term in range(len(weights)):
                source = landings[entry] - down[term]
                slot = source & (turns - 1) if 0 <= source < len(places) else turns
                offsets[term] = slot * stride + margin - across[term]
            if not is_direct:
                _sum(spread, 0, length, values, offsets, weights)
                for i in range(length):
                    folded[i] += row_weights[entry] * spread[i]
        if not is_direct:
            line[:] = 0.0
            _fold(line, folded, 0, length, columns, column_weights)
            continue
        _sum(line, 0, width, from_low, offsets, weights)
        if overhangs:
            for left, right in (0, low), (high, length):
                _sum(folded, left, right, values, offsets, weights)
                _fold(line, folded, left, right, columns, column_weights)


def load_ordered_sum() -> None:
    """Compile or load `ordered_sum`, by calling it on no rows."""
    out, floats, places = np.empty((0, 0)), np.empty(0), np.empty(0, np.intp)
    field = out.view()
    field.setflags(write=False)
    ordered_sum(0, 0, field, places, out, floats, places, places, 0, places, places, floats, 0, places, floats)


@jit
def _sum(line: FloatArray, start: int, stop: int, values: FloatArray, offsets: IntArray, weights: FloatArray) -> None:
    """Set line[i] to the sum of weights[k] × values[offsets[k] + i], for each i from `start` to `stop`."""
    if stop - start >= WIDE:
        for at in range(start, stop, WIDE):
            add_wide_unfused(line, values, offsets, weights, min(at, stop - WIDE), True)  # the last two may overlap
    elif stop - start >= NARROW:
        for at in range(start, stop, NARROW):
            add_narrow_unfused(line, values, offsets, weights, min(at, stop - NARROW), True)
    else:
        for at in range(start, stop):
            add_one_unfused(line, values, offsets, weights, at, True)


@jit
def _fold(line: FloatArray, folded: FloatArray, start: int, stop: int, columns: IntArray, shares: FloatArray) -> None:
    """Add these positions of the full convolution to the `columns` that they count toward, times their `shares`."""
    for position in range(start, stop):
        if shares[position]:
            line[columns[position]] += shares[position] * folded[position]
