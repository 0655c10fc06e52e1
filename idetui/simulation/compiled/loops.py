"""The fixed compiled loops. Each fills rows from `start` to `stop` on its own, so threads cannot change a result.

`first`, `sources`, `taps` and `signs` say what lands in each row: entries first[row] to first[row + 1] each name a
source row, the row of the stencil that takes it there, and a sign. `lead` and `columns` fold each row's ends.
Indices are unsigned or start from 0 on a slice, since a possibly negative index stops vectorisation.
"""

import numpy as np
from numpy.typing import NDArray

from idetui.simulation.compiled.jit import jit
from idetui.space.grid import Array

Indices = NDArray[np.intp]


@jit
def _add_three(line: Array, a: Array, b: Array, c: Array, wa: float, wb: float, wc: float, fresh: bool) -> None:
    """Three terms to a pass, because storing the line is what costs."""
    if fresh:
        for i in range(len(line)):
            line[i] = wa * a[i] + wb * b[i] + wc * c[i]
    else:
        for i in range(len(line)):
            line[i] += wa * a[i] + wb * b[i] + wc * c[i]


@jit
def _spread(line: Array, padded: Array, weights: Array, sign: float, fresh: bool) -> None:
    """Add the full convolution of a row, which `padded` holds between len(weights) - 1 zeros on each side."""
    last = len(weights) - 1
    for tap in range(0, len(weights), 3):
        second, third = min(tap + 1, last), min(tap + 2, last)
        wb = weights[second] * sign if tap + 1 <= last else 0.0
        wc = weights[third] * sign if tap + 2 <= last else 0.0
        a, b, c = padded[last - tap :], padded[last - second :], padded[last - third :]
        _add_three(line, a, b, c, weights[tap] * sign, wb, wc, fresh and tap == 0)


@jit
def _copy(target: Array, source: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@jit
def _fold(row: Array, line: Array, lead: int, columns: Indices, signs: Array) -> None:
    """Position `lead` of the line is column 0 of the row."""
    low, high = min(max(lead, 0), len(line)), max(min(lead + len(row), len(line)), 0)
    if high - low < len(row):
        for i in range(len(row)):
            row[i] = 0.0
    if low < high:
        _copy(row[low - lead : high - lead], line[low:high])
    for position in range(low):
        row[columns[position]] += signs[position] * line[position]
    for position in range(max(low, high), len(line)):
        row[columns[position]] += signs[position] * line[position]


@jit
def separable(
    start: int, stop: int, field: Array, out: Array, down: Array, across: Array,
    first: Indices, sources: Indices, taps: Indices, signs: Array, lead: int, columns: Indices, column_signs: Array,
) -> None:  # fmt: skip
    margin, width = len(across) - 1, field.shape[1]
    padded, line = np.zeros(width + 2 * margin), np.zeros(width + margin)
    middle = padded[margin : margin + width]
    for row in range(start, stop):
        last = first[row + 1] - 1
        if last < first[row]:
            _copy(middle, np.zeros(width))
        for entry in range(first[row], last + 1, 3):
            second, third = min(entry + 1, last), min(entry + 2, last)
            wb = down[taps[second]] * signs[second] if entry + 1 <= last else 0.0
            wc = down[taps[third]] * signs[third] if entry + 2 <= last else 0.0
            a, b, c = field[sources[entry]], field[sources[second]], field[sources[third]]
            _add_three(middle, a, b, c, down[taps[entry]] * signs[entry], wb, wc, entry == first[row])
        _spread(line, padded, across, 1.0, True)
        _fold(out[row], line, lead, columns, column_signs)


@jit
def direct(
    start: int, stop: int, field: Array, out: Array, weights: Array,
    first: Indices, sources: Indices, taps: Indices, signs: Array, lead: int, columns: Indices, column_signs: Array,
) -> None:  # fmt: skip
    margin, width = weights.shape[1] - 1, field.shape[1]
    padded, line = np.zeros(width + 2 * margin), np.zeros(width + margin)
    for row in range(start, stop):
        if first[row] == first[row + 1]:
            _copy(line, np.zeros(len(line)))
        for entry in range(first[row], first[row + 1]):
            _copy(padded[margin : margin + width], field[sources[entry]])
            _spread(line, padded, weights[taps[entry]], signs[entry], entry == first[row])
        _fold(out[row], line, lead, columns, column_signs)


LANES = 128
BLOCK = 64 * LANES


@jit
def settle(start: int, stop: int, values: Array, floor: float, tiny: float, sums: Array, lows: Array) -> None:
    """Engine.settle in place, with a sum and a lowest value for each block. Lanes fix the order of the sum."""
    total, low = np.zeros(LANES), np.zeros(LANES)
    for block in range(start, stop):
        for lane in range(LANES):
            total[lane], low[lane] = 0.0, np.inf
        for offset in range(block * BLOCK, min((block + 1) * BLOCK, len(values)), LANES):
            piece = values[offset : offset + LANES]
            for lane in range(len(piece)):
                value = piece[lane]
                low[lane] = value if value < low[lane] else low[lane]
                value = 0.0 if abs(value) < tiny else value
                value = floor if value < floor else value
                piece[lane] = value
                total[lane] += value
        sums[block], lows[block] = 0.0, np.inf
        for lane in range(LANES):
            sums[block] += total[lane]
            lows[block] = min(lows[block], low[lane])
