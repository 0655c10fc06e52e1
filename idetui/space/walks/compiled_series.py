"""The series of `uniformisation` as compiled loops. Importing this loads Numba.

A term reads eight arrays, so on a large plane its time would go on waiting for memory. Instead several terms advance
together down the plane, each a row behind the last, while those rows are in the processor's cache (time skewing).
"""

import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime.jit import jit
from idetui.runtime.threads import share

_TERMS_TOGETHER = 18  # each band repeats about as many rows of its neighbours, and more terms gained nothing
_FEWEST_CELLS_FOR_A_THREAD = 30_000  # on fewer, handing over the work takes a good part of its time
_ONE, _TWO = np.uint64(1), np.uint64(2)  # unsigned, so that Numba need not test an index for being negative


def summed(shares: FloatArray, weights: FloatArray, planes: FloatArray, threads: int) -> FloatArray:
    """Σₖ weights[k] · Pᵏ·plane for each plane, where P is given by `shares` as in `PoissonSeries`."""
    _, rows, columns = shares.shape
    backward = weights[::-1].copy()
    planes = planes.view()
    planes.flags.writeable = False  # so that Numba sees one type of argument, and compiles once
    before, after = np.zeros(planes.shape), np.empty(planes.shape)
    if len(shares) == 3:
        _on_lines(shares, backward, planes, after)
        return after
    together = min(_TERMS_TOGETHER, 1 + rows // 16)
    threads = min(threads, 1 + rows * columns // (2 * _FEWEST_CELLS_FOR_A_THREAD))
    for first in range(0, len(weights), together):
        share(threads, _on_rows, rows, shares, backward[first : first + together], planes, before, after)
        before, after = after, before
    return before


@jit
def _on_lines(shares: FloatArray, weights: FloatArray, lines: FloatArray, results: FloatArray) -> None:
    cells = lines.shape[2]
    for line in range(len(lines)):
        old, new = np.zeros(cells + 2), np.zeros(cells + 2)  # with a border that copies the opposite end
        for weight in weights:
            for i in range(np.uint64(cells)):
                new[i + _ONE] = (
                    weight * lines[line, 0, i]
                    + shares[0, 0, i] * old[i + _ONE]
                    + shares[1, 0, i] * old[i + _TWO]
                    + shares[2, 0, i] * old[i]
                )
            new[0], new[-1] = new[-2], new[1]
            old, new = new, old
        for i in range(cells):
            results[line, 0, i] = old[i + 1]


@jit
def _on_rows(
    start: int,
    stop: int,
    shares: FloatArray,
    weights: FloatArray,
    planes: FloatArray,
    before: FloatArray,
    after: FloatArray,
) -> None:
    """Some steps of Horner's rule, one for each weight, from `before` to the rows `start` to `stop` of `after`.

    `recent` holds the last three rows of each step, with a border that copies the opposite end. A step covers one row
    more on each side than the next does. Arrays are indexed in full, since making a view of a row takes as long as
    a hundred cells do.
    """
    _, rows, columns = shares.shape
    steps = len(weights)
    recent = np.empty((steps + 1, 3, columns + 2))
    for plane in range(len(planes)):
        for front in range(start - steps, stop + steps):
            for step in range(min(steps, (front - start + steps) // 2) + 1):
                place = front - step
                row, here, above, below = place % rows, place % 3, (place + 1) % 3, (place - 1) % 3
                if step == 0:
                    for i in range(np.uint64(columns)):
                        recent[0, here, i + _ONE] = before[plane, row, i]
                else:
                    weight, last = weights[step - 1], step - 1
                    for i in range(np.uint64(columns)):
                        recent[step, here, i + _ONE] = (
                            weight * planes[plane, row, i]
                            + shares[0, row, i] * recent[last, here, i + _ONE]
                            + shares[1, row, i] * recent[last, here, i + _TWO]
                            + shares[2, row, i] * recent[last, here, i]
                            + shares[3, row, i] * recent[last, above, i + _ONE]
                            + shares[4, row, i] * recent[last, below, i + _ONE]
                        )
                recent[step, here, 0], recent[step, here, -1] = recent[step, here, -2], recent[step, here, 1]
                if step == steps:
                    for i in range(np.uint64(columns)):
                        after[plane, row, i] = recent[step, here, i + _ONE]
