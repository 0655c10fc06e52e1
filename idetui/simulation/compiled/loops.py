"""The fixed compiled loops. Each fills rows from `start` to `stop` on its own, so threads cannot change a result.

`first` and `sources` say what lands in each row: entries first[row] to first[row + 1] each name a source row.
`lead`, `columns` and `column_signs` fold each row's ends.
Every inner index counts from 0 on a slice, since one that might be negative stops vectorisation.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from idetui.simulation.compiled.jit import jit
from idetui.space.grid import Array

Indices = NDArray[np.intp]
BLOCK = 4096  # cells that `settle` sums at a time


@partial(jit, allow={"contract"})
def _add(line: Array, a: Array, b: Array, c: Array, d: Array, w: tuple[float, ...], fresh: bool) -> None:
    """Four terms to a pass, because storing the line is what costs."""
    if fresh:
        for i in range(len(line)):
            line[i] = w[0] * a[i] + w[1] * b[i] + w[2] * c[i] + w[3] * d[i]
    else:
        for i in range(len(line)):
            line[i] = line[i] + w[0] * a[i] + w[1] * b[i] + w[2] * c[i] + w[3] * d[i]


@jit
def _four(weights: Array, first: int, last: int) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """Four indices from `first`, and their weights. Past `last` the index stays, and the weight is 0."""
    b, c, d = min(first + 1, last), min(first + 2, last), min(first + 3, last)
    return (first, b, c, d), (weights[first], weights[b] * (b > first), weights[c] * (c > b), weights[d] * (d > c))


@jit
def _convolve(line: Array, padded: Array, weights: Array, fresh: bool) -> None:
    """line[i] gains weights[tap] × padded[i + last - tap]."""
    last = len(weights) - 1
    for tap in range(0, len(weights), 4):
        (a, b, c, d), w = _four(weights, tap, last)
        _add(line, padded[last - a :], padded[last - b :], padded[last - c :], padded[last - d :], w, fresh and not tap)


@jit
def _scatter(row: Array, padded: Array, weights: Array, lead: int, columns: Indices, signs: Array, fresh: bool) -> None:
    """Disperse along a row. Position `lead` of the full convolution is column 0, and the overhang is folded in."""
    low, high = min(max(lead, 0), len(columns)), max(min(lead + len(row), len(columns)), 0)
    if fresh and high - low < len(row):
        row[:], fresh = 0.0, False
    if low < high:
        _convolve(row[low - lead : high - lead], padded[low:], weights, fresh)
    for start, stop in (0, low), (max(low, high), len(columns)):
        for position in range(start, stop):
            arriving = 0.0
            for tap in range(len(weights) if signs[position] else 0):
                arriving += weights[tap] * padded[position + len(weights) - 1 - tap]
            row[columns[position]] += signs[position] * arriving


@jit
def separable(
    start: int, stop: int, field: Array, out: Array, down: Array, across: Array,
    first: Indices, sources: Indices, lead: int, columns: Indices, column_signs: Array,
) -> None:  # fmt: skip
    """`down` holds each entry's weight."""
    margin, width = len(across) - 1, field.shape[1]
    padded = np.zeros(width + 2 * margin)
    middle = padded[margin : margin + width]
    for row in range(start, stop):
        if first[row] == first[row + 1]:
            middle[:] = 0.0
        for entry in range(first[row], first[row + 1], 4):
            (a, b, c, d), w = _four(down, entry, first[row + 1] - 1)
            a, b, c, d = sources[a], sources[b], sources[c], sources[d]
            _add(middle, field[a], field[b], field[c], field[d], w, entry == first[row])
        _scatter(out[row], padded, across, lead, columns, column_signs, True)


@jit
def direct(
    start: int, stop: int, field: Array, out: Array, weights: Array, taps: Indices,
    first: Indices, sources: Indices, lead: int, columns: Indices, column_signs: Array,
) -> None:  # fmt: skip
    """`weights` is the stencil over its negative, and `taps` holds each entry's row of that."""
    margin, width, kept = weights.shape[1] - 1, field.shape[1], len(weights) // 2
    padded, held = np.zeros((kept, width + 2 * margin)), np.full(kept, -1)
    for row in range(start, stop):
        if first[row] == first[row + 1]:
            out[row, :] = 0.0
        for entry in range(first[row], first[row + 1]):
            slot = sources[entry] % kept
            if held[slot] != sources[entry]:
                held[slot], middle, source = sources[entry], padded[slot, margin:], field[sources[entry]]
                for i in range(width):
                    middle[i] = source[i]
            _scatter(out[row], padded[slot], weights[taps[entry]], lead, columns, column_signs, entry == first[row])


@partial(jit, allow={"reassoc"})
def _survey(values: Array, floor: float, tiny: float) -> tuple[float, int]:
    """The sum, in an order that the compiler fixes once, and how many values need changing."""
    total, wrong = 0.0, 0
    for i in range(len(values)):
        total += values[i]
        wrong += (values[i] < floor) | ((abs(values[i]) < tiny) & (values[i] != 0))
    return total, wrong


@jit
def settle(start: int, stop: int, values: Array, floor: float, tiny: float, sums: Array, lows: Array) -> None:
    """Engine.settle in place, with a sum for each block, and its lowest value if that is below the floor."""
    for block in range(start, stop):
        piece = values[block * BLOCK : (block + 1) * BLOCK]
        (sums[block], wrong), lows[block] = _survey(piece, floor, tiny), piece[0]
        if wrong:
            for i in range(len(piece)):
                lows[block] = piece[i] if piece[i] < lows[block] else lows[block]
                value = 0.0 if abs(piece[i]) < tiny else piece[i]
                piece[i] = floor if value < floor else value
            sums[block] = _survey(piece, floor, tiny)[0]
