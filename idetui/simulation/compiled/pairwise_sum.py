"""NumPy's sum of an array, taken in pieces by the threads that have them in their caches.

NumPy sums pairwise: it halves an array, at a multiple of 8, and adds the sums of the halves. So the pieces here are
those of its first few halvings, each summed by its own loop, and their sums are added in pairs.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from idetui.arrays import FloatArray
from idetui.simulation.compiled.addresses import WORD, Held
from idetui.simulation.compiled.entries import numpy_entry
from idetui.simulation.compiled.tape import Call, InSlot, Tape

_PIECE = 4096  # numbers at most, so that little is left over where a piece straddles two threads' stretches
_TRIALS = 24  # another order gives the same sum of such numbers in well under half of all trials


class PairwiseSum:
    """The sum of the array in a tape's `slot`.

    `stretches` has the calls for each stretch between two `cuts`, and `last` those that must follow them all.
    """

    def __init__(self, slot: int, cuts: Sequence[int]) -> None:
        add = numpy_entry(np.add)
        assert add
        edges = [0, cuts[-1]]
        while edges[-1] - edges[-2] > _PIECE:
            edges = sorted([*edges, *(start + (stop - start) // 16 * 8 for start, stop in pairwise(edges))])
        self._sums, zero = np.zeros(len(edges) - 1), Held(np.zeros(1))
        self.stretches: list[list[Call]] = [[] for _ in cuts[1:]]
        self.last: list[Call] = []
        for piece, (start, stop) in enumerate(pairwise(edges)):
            total, stretch = Held(self._sums[piece:]), bisect_left(cuts, stop) - 1
            calls = self.stretches[stretch] if start >= cuts[stretch] else self.last
            calls.append(Call(add, [zero, zero, total], 1, [WORD] * 3))
            calls.append(Call(add, [total, InSlot(slot, start), total], stop - start, [0, WORD, 0]))

    def total(self) -> float:
        """The sum, once the calls have been made."""
        sums = self._sums.tolist()
        while len(sums) > 1:
            sums = [left + right for left, right in zip(sums[::2], sums[1::2], strict=True)]
        return sums[0]


@cache
def sums_like_numpy(size: int) -> bool:
    """Does `PairwiseSum` give what this NumPy does, for so many numbers? NumPy does not promise its order."""
    if not numpy_entry(np.add):
        return False
    in_pieces = PairwiseSum(0, [0, size])
    tape = Tape(in_pieces.stretches, 1)
    numbers: FloatArray = np.random.default_rng(1).random(size + _TRIALS) - 0.5
    for start in range(_TRIALS):
        tape([Held(values := numbers[start : start + size])])
        if in_pieces.total() != values.sum():
            return False
    return True
