"""A direct sum on a plane that rounds exactly as `space.dispersal.convolution` does in NumPy.

Each product is rounded before it is added, the terms come in the order of `convolution.terms`, and the boundaries fold
first the rows and then the columns. IEEE 754 then fixes every bit. Terms that NumPy leaves out are 0 here.
"""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.simd_sum import NARROW, WIDE, add_narrow_unfused, add_wide_unfused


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
    """
    width = field.shape[1]
    margin = len(columns) - width
    length = len(columns) + -len(columns) % NARROW
    stride = length + margin
    padded = np.zeros((height + 1) * stride)
    held = np.full(height, -1)
    slots = np.empty(height, np.intp)
    offsets = np.empty(len(weights), np.intp)
    spread, folded = np.empty(length), np.empty(length)
    low = min(max(lead, 0), len(columns))
    high = max(min(lead + width, len(columns)), low)
    inside = folded[low:high]
    for row in range(start, stop):
        if first[row] == first[row + 1]:
            folded[:] = 0.0
        for entry in range(first[row], first[row + 1]):
            for tap in range(height):
                source = landings[entry] - tap
                slot = slots[tap] = source % height if 0 <= source < len(places) else height
                if slot < height and held[slot] != source:
                    held[slot] = source
                    _copy(padded[slot * stride + margin :], field[places[source]])
            for term in range(len(weights)):
                offsets[term] = slots[down[term]] * stride + margin - across[term]
            if entry == first[row] and row_weights[entry] == 1:
                _sum(folded, padded, offsets, weights)
                continue
            _sum(spread, padded, offsets, weights)
            for i in range(length):
                folded[i] = (0.0 if entry == first[row] else folded[i]) + row_weights[entry] * spread[i]
        line = out[row - start]
        for i in range(width):
            line[i] = 0.0
        for position in range(low):
            line[columns[position]] += column_weights[position] * folded[position] if column_weights[position] else 0.0
        middle = line[low - lead :]
        for i in range(len(inside)):
            middle[i] += inside[i]
        for position in range(high, len(columns)):
            line[columns[position]] += column_weights[position] * folded[position] if column_weights[position] else 0.0


def load_ordered_sum() -> None:
    """Compile or load `ordered_sum`, by calling it on no rows."""
    out, floats, places = np.empty((0, 0)), np.empty(0), np.empty(0, np.intp)
    field = out.view()
    field.setflags(write=False)
    ordered_sum(0, 0, field, places, out, floats, places, places, 0, places, places, floats, 0, places, floats)


@jit
def _copy(target: FloatArray, source: FloatArray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@jit
def _sum(line: FloatArray, values: FloatArray, offsets: IntArray, weights: FloatArray) -> None:
    """Set line[i] to the sum of weights[k] × values[offsets[k] + i]. Its length is a multiple of `NARROW`."""
    wide = len(line) - len(line) % WIDE
    for at in range(0, wide, WIDE):
        add_wide_unfused(line, values, offsets, weights, at, True)
    for at in range(wide, len(line), NARROW):
        add_narrow_unfused(line, values, offsets, weights, at, True)
