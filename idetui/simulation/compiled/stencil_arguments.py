"""The arguments of a compiled convolution, as they are packed into words and read again."""

from typing import Any

import numba
import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import WORD, Held, floats_at, floats_in, integers_at, integers_in
from idetui.space.boundaries import Fold

_SHARED = 7  # words that begin the tables of every kind of convolution


class PackedTables:
    """A kernel's tables as one list of words, in which an array is its address and its length.

    They begin with the grid's height, `lead` and the fold `across` a row. The rest are the convolution's `own`.
    """

    def __init__(self, height: int, lead: int, across: Fold, *own: FloatArray | IntArray | int) -> None:
        self._held: list[Held] = []
        words = [height, across.cells, lead]
        for table in across.targets, across.weights, *own:
            if isinstance(table, np.ndarray):
                self._held.append(Held(table.copy(order="C")))
                words += [self._held[-1].address, table.size]
            else:
                words.append(table)
        self._words = Held(np.array(words, np.int64))
        self.address = self._words.address


@jit
def rows_and_tables(arguments: int) -> tuple[Any, ...]:
    """Read the arguments: the address of the tables, `start`, `stop`, and the addresses of `field`, `places` and `out`.

    `field` may end after the last row that `places` names.
    """
    words = integers_at(arguments)
    tables, start, stop = integers_at(words[0]), words[1], words[2]
    height, width, lead = tables[0], tables[1], tables[2]
    field = numba.carray(floats_at(words[3]), (height, width))
    places = numba.carray(integers_at(words[4]), height)
    out = numba.carray(floats_at(words[5]), (stop - start, width))
    own = integers_at(words[0] + WORD * _SHARED)
    return start, stop, field, places, out, lead, integers_in(tables, 3), floats_in(tables, 5), own
