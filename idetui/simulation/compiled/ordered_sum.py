"""A direct sum on a plane that rounds exactly as `space.dispersal.convolution` does in NumPy.

Each product is rounded before it is added, the terms come in the order of `convolution.terms`, and the boundaries fold
first the rows and then the columns. IEEE 754 then fixes every bit. Terms that NumPy leaves out are 0 here.
"""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import floats_in, integers_in
from idetui.simulation.compiled.simd_sum import NARROW, WIDE, add_narrow_unfused, add_one_unfused, add_wide_unfused
from idetui.simulation.compiled.stencil_arguments import rows_and_tables


@jit
def ordered_sum(_context: int, arguments: int, _count: int, _steps: int, _data: int) -> int:
    """Fill the rows from `start` to `stop`, with arguments as in `loops`.

    The weights stand at (`down`, `across`) in a stencil of this `height`. Entries first[row] to first[row + 1] of
    `landings` are the rows of the full convolution that are folded onto a row, times their `row_weights`.
    Source rows are copied, padded with zeros, into slots that are used in rotation. The last slot stays empty.

    Most rows have one entry, and are summed straight into `out`. Their overhangs are added afterwards, though NumPy
    adds the left one first. That changes nothing while a cell has only one part from it, since a + b is b + a.
    """
    start, stop, field, places, out, lead, columns, column_weights, own = rows_and_tables(arguments)
    first, landings, row_weights = integers_in(own, 0), integers_in(own, 2), floats_in(own, 4)
    weights, down, across, height = floats_in(own, 6), integers_in(own, 8), integers_in(own, 10), own[12]
    width, length = field.shape[1], len(columns)
    margin = length - width
    stride = length + margin
    turns = 1  # a power of two, so that a row's slot is found without dividing
    while turns < height:
        turns *= 2
    values = np.zeros((turns + 1) * stride)
    held = np.empty(turns, np.intp)
    held[:] = -1
    offsets = np.empty(len(weights), np.intp)
    spread, folded = np.empty(length), np.empty(length)
    low = min(max(lead, 0), length)
    high = max(min(lead + width, length), low)
    from_low = values[low:]
    may_be_direct = high - low == width and low <= width
    zero = np.intp(0)  # since Numba would compile a function anew for the literal
    overhangs = False
    for position in range(length):
        overhangs |= column_weights[position] != 0 and not low <= position < high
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
                        values[np.uintp(slot * stride + margin + i)] = field[place, i]
            for term in range(len(weights)):
                source = landings[entry] - down[term]
                slot = source & (turns - 1) if 0 <= source < len(places) else turns
                offsets[term] = slot * stride + margin - across[term]
            if not is_direct:
                _sum(spread, zero, length, values, offsets, weights)
                for i in range(length):
                    folded[i] += row_weights[entry] * spread[i]
        if not is_direct:
            line[:] = 0.0
            _fold(line, folded, zero, length, columns, column_weights)
            continue
        _sum(line, zero, width, from_low, offsets, weights)
        if overhangs:
            for left, right in (zero, low), (high, length):
                _sum(folded, left, right, values, offsets, weights)
                _fold(line, folded, left, right, columns, column_weights)
    return 0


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
