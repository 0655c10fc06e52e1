"""Floors that are applied in place, to one stretch of cells after another, by any threads.

The two kinds add up a species in different orders, and neither order depends on the stretches.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import Held, floats_at, floats_in, integers_at
from idetui.simulation.compiled.entries import compiled_entry
from idetui.simulation.compiled.pairwise_sum import PairwiseSum, sums_like_numpy
from idetui.simulation.compiled.tape import Call, InSlot
from idetui.simulation.step.engine import Floor, Settled

BLOCK = 4096  # cells that `BlockFloor` sums at a time. It is fixed, so that threads cannot change a total.
_GLANCE = 256  # cells that `NumpyFloor` checks at a time, so that a few low values slow few others down


class NumpyFloor:
    """The floor of the array in a tape's `slot`, with the numbers of `Engine.settle`.

    `stretches` has the calls for each stretch between two `cuts`, and `last` those that must follow them all.
    """

    def __init__(self, floor: Floor, slot: int, cuts: Sequence[int]) -> None:
        entry, limits = compiled_entry(floor_like_numpy), Held(np.array(floor, float))
        self._lows = np.empty(len(cuts) - 1)
        self.stretches = [
            [Call(entry, [InSlot(slot, start), limits, Held(self._lows[part:])], stop - start)]
            for part, (start, stop) in enumerate(pairwise(cuts))
        ]
        self.last: list[Call] = []
        self._sum = PairwiseSum(slot, cuts) if sums_like_numpy(cuts[-1]) else None
        if self._sum:
            self.stretches = [floors + sums for floors, sums in zip(self.stretches, self._sum.stretches, strict=True)]
            self.last = self._sum.last

    def settled(self, values: FloatArray) -> Settled:
        """The result, once the calls have been made on these values."""
        total = self._sum and self._sum.total()
        return Settled(values, total or values.sum(), min(self._lows.tolist()))  # NumPy gives a sum of 0 its sign


class BlockFloor:
    """`NumpyFloor`, by a loop that also sums each block of cells. A block that straddles a cut is left to the last."""

    def __init__(self, floor: Floor, slot: int, cuts: Sequence[int]) -> None:
        self._sums, self._lows = np.empty((2, math.ceil(cuts[-1] / BLOCK)))
        shared = InSlot(slot), cuts[-1], Held(np.array(floor, float)), Held(self._sums), Held(self._lows)

        def of_blocks(start: int, stop: int) -> Call:
            return Call(compiled_entry(floor_in_blocks), [*shared, start, stop])

        self.stretches = [[of_blocks(math.ceil(start / BLOCK), stop // BLOCK)] for start, stop in pairwise(cuts)]
        self.last = [of_blocks(block, block + 1) for block in {cut // BLOCK for cut in cuts if cut % BLOCK}]

    def settled(self, values: FloatArray) -> Settled:
        return Settled(values, self._sums.sum(), self._lows.min())


@jit
def floor_like_numpy(_context: int, arguments: int, count: int, _steps: int, _data: int) -> int:
    """`Floor.applied` in place, to the sign of a zero. If any value is below the floor, it notes the lowest."""
    words, size = integers_at(arguments), integers_at(count)[0]
    floor, tiny = floats_at(words[1])[0], floats_at(words[1])[1]
    values, bits = floats_at(words[0]), integers_at(words[0])
    lowest = max(floor, 0.0)  # finite, though the floor may be -inf
    for start in range(0, size, _GLANCE):
        stop = min(start + _GLANCE, size)
        is_wrong = False
        for i in range(start, stop):
            is_wrong |= (values[i] < floor) | ((abs(values[i]) < tiny) & (bits[i] != 0))
        for i in range(start, stop if is_wrong else start):
            value = values[i]
            lowest = value if value < lowest else lowest
            if abs(value) < tiny:
                value = value * 0.0 if floor else 0.0
            values[i] = (floor or 0.0) if value < floor else value
    floats_at(words[2])[0] = lowest
    return 0


@partial(jit, allow={"reassoc"})
def _survey(values: FloatArray, floor: float, tiny: float) -> tuple[float, int]:
    """The sum of the values, in an order that the compiler fixes once, and how many of them need changing."""
    total, wrong = 0.0, 0
    for i in range(len(values)):
        total += values[i]
        wrong += (values[i] < floor) | ((abs(values[i]) < tiny) & (values[i] != 0))
    return total, wrong


@jit
def floor_in_blocks(_context: int, arguments: int, _count: int, _steps: int, _data: int) -> int:
    """`Floor.applied` in place, with a sum for each block, and its lowest value if that is below the floor."""
    words = integers_at(arguments)
    values, sums, lows = floats_in(words, 0), floats_at(words[3]), floats_at(words[4])
    floor, tiny = floats_at(words[2])[0], floats_at(words[2])[1]
    for block in range(words[5], words[6]):
        piece = values[block * BLOCK : (block + 1) * BLOCK]
        sums[block], wrong = _survey(piece, floor, tiny)
        lows[block] = piece[0]
        if wrong:
            for i in range(len(piece)):
                lows[block] = piece[i] if piece[i] < lows[block] else lows[block]
                value = 0.0 if abs(piece[i]) < tiny else piece[i]
                piece[i] = floor if value < floor else value
            sums[block] = _survey(piece, floor, tiny)[0]
    return 0
