"""Convolution on a plane, with the rounding of the largest grids.

A convolution computes out[y, x] = Σ w[j, i] × field[y - j, x - i] over the stencil w, with what falls beyond a side
folded back. It fills the rows from `start` to `stop` on its own, so threads cannot change a result. Each is an `Entry`,
whose arguments `stencil_arguments` reads.

`out` holds just those rows. Entries first[row] to first[row + 1] of `sources` name the rows that land in one, in rising
order. `places` says which row of `field` holds each. `lead`, `columns` and `column_weights` fold a row's ends. Every
inner index counts from 0 on a slice, since one that might be negative stops vectorisation.
"""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import floats_in, integers_in
from idetui.simulation.compiled.simd_sum import NARROW, WIDE, add_narrow, add_one, add_wide
from idetui.simulation.compiled.stencil_arguments import rows_and_tables


@jit
def _add(line: FloatArray, values: FloatArray, offsets: IntArray, weights: FloatArray, fresh: bool) -> None:
    """Add weights[k] × values[offsets[k] + i] to line[i], for each k. If `fresh`, the line starts from 0."""
    wide, narrow = len(line) - len(line) % WIDE, len(line) - len(line) % NARROW
    for at in range(0, wide, WIDE):
        add_wide(line, values, offsets, weights, at, fresh)
    for at in range(wide, narrow, NARROW):
        add_narrow(line, values, offsets, weights, at, fresh)
    for at in range(narrow, len(line)):
        add_one(line, values, offsets, weights, at, fresh)


@jit
def _turn(term: int, count: int, fresh: bool) -> int:
    """The place of a term in its sum: a fresh sum begins with its second term.

    The order decides the last bit, and so a chaotic run's course.
    """
    return 1 - term if fresh and term < 2 <= count else term


@jit
def _inside(width: int, lead: int, columns: IntArray) -> tuple[int, int]:
    """The positions of the full convolution that lie on the row. Position `lead` is column 0."""
    low = min(max(lead, 0), len(columns))
    return low, max(min(lead + width, len(columns)), low)


@jit
def _fold(
    row: FloatArray, padded: FloatArray, weights: FloatArray, lead: int, columns: IntArray, shares: FloatArray
) -> None:
    """Add what overhangs the row to the `columns` that it counts toward, times the boundary's `shares`."""
    low, high = _inside(len(row), lead, columns)
    for start, stop in (0, low), (high, len(columns)):
        for position in range(start, stop):
            arriving = 0.0
            for tap in range(len(weights) if shares[position] else 0):
                arriving += weights[tap] * padded[position + len(weights) - 1 - tap]
            row[columns[position]] += shares[position] * arriving


@jit
def separable(_context: int, arguments: int, _count: int, _steps: int, _data: int) -> int:
    """Convolve with a separable stencil, w[j, i] = down[j] × across[i]: first down the rows, then across each.

    `down` holds a weight for each entry of `sources`, which includes the boundary's.
    """
    start, stop, field, places, out, lead, columns, column_weights, own = rows_and_tables(arguments)
    first, sources, down, across = integers_in(own, 0), integers_in(own, 2), floats_in(own, 4), floats_in(own, 6)
    margin = len(across) - 1
    width = field.shape[1]
    values = field.reshape(-1)
    low, high = _inside(width, lead, columns)
    padded = np.zeros(width + 2 * margin)
    is_covered = high - low == width
    shifts = np.empty(len(across), np.intp)
    shares = np.empty(len(across))
    for tap in range(len(across)):
        turn = _turn(tap, len(across), is_covered)
        shifts[turn] = low + margin - tap
        shares[turn] = across[tap]
    offsets = np.empty(first[stop] - first[start], np.intp)
    weights = np.empty(first[stop] - first[start])
    for row in range(start, stop):
        line = out[row - start]
        count = first[row + 1] - first[row]
        for term in range(count):
            entry = first[row] + term
            turn = _turn(term, count, True)
            offsets[turn] = places[sources[entry]] * width
            weights[turn] = down[entry]
        _add(padded[margin : margin + width], values, offsets[:count], weights, True)
        if not is_covered:
            line[:] = 0.0
        _add(line[low - lead : high - lead], padded, shifts, shares, is_covered)
        _fold(line, padded, across, lead, columns, column_weights)
    return 0


@jit
def direct(_context: int, arguments: int, _count: int, _steps: int, _data: int) -> int:
    """Convolve with any small stencil, by a direct sum.

    `stencil` holds the kernel's `kept` rows once for each weight that a boundary gives them, and `taps` holds each
    entry's row of that. Source rows are copied, padded with zeros, into `kept` slots that are used in rotation.

    A row's entries are summed in one pass, unless an overhang must be added after each, or they would share a slot.
    """
    start, stop, field, places, out, lead, columns, column_weights, own = rows_and_tables(arguments)
    first, sources, taps, kept, length = integers_in(own, 0), integers_in(own, 2), integers_in(own, 4), own[6], own[7]
    stencil = floats_in(own, 8).reshape(-1, length)
    width = field.shape[1]
    low, high = _inside(width, lead, columns)
    padded = np.zeros((kept, width + 2 * (length - 1)))
    held = np.full(kept, -1)
    values = padded.reshape(-1)
    is_covered = high - low == width
    is_folded = np.count_nonzero(column_weights) > high - low
    offsets = np.empty(kept * length, np.intp)
    weights = np.empty(kept * length)
    for row in range(start, stop):
        line = out[row - start]
        begin = first[row]
        end = first[row + 1]
        if begin == end or not is_covered:
            line[:] = 0.0
        count, fresh = 0, is_covered
        for entry in range(begin, end):
            slot = sources[entry] % kept
            if held[slot] != sources[entry]:
                held[slot] = sources[entry]
                middle = padded[slot, length - 1 :]
                source = field[places[sources[entry]]]
                for i in range(width):
                    middle[i] = source[i]
            for tap in range(length):
                turn = count + _turn(tap, length, fresh and entry == begin)
                offsets[turn] = slot * padded.shape[1] + low + length - 1 - tap
                weights[turn] = stencil[taps[entry], tap]
            count += length
            if entry == end - 1 or is_folded or end - begin > kept or sources[end - 1] - sources[begin] >= kept:
                _add(line[low - lead : high - lead], values, offsets[:count], weights, fresh)
                count, fresh = 0, False
            if is_folded:
                _fold(line, padded[slot], stencil[taps[entry]], lead, columns, column_weights)
    return 0
