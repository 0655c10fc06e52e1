"""Floors that are applied in place, to one stretch of cells after another, by any threads.

The two kinds add up a species in different orders, and neither order depends on the stretches.
"""

import math
from collections.abc import Iterable

import numpy as np

from idetui.arrays import FloatArray
from idetui.simulation.compiled import loops
from idetui.simulation.compiled.loops import BLOCK
from idetui.simulation.step.engine import Floor, Settled


class NumpyFloor:
    """The floor of one contiguous array, with the numbers of `Engine.settle`."""

    def __init__(self, values: FloatArray, floor: Floor) -> None:
        self._values = values
        self._flat = values.reshape(-1)
        self._floor = floor
        self._lows: list[float] = []

    def apply(self, start: int, stop: int) -> None:
        part = self._flat[start:stop]
        self._lows.append(lowest := np.minimum.reduce(part))
        if (raised := self._floor.applied(part, lowest)) is not part:
            part[:] = raised

    def finish(self, _ends: Iterable[int]) -> Settled:
        """The result, after stretches with these ends have covered the array."""
        lowest = math.nan if any(map(math.isnan, self._lows)) else min(self._lows)
        return Settled(self._values, np.add.reduce(self._flat), lowest)


class BlockFloor:
    """The floor of one contiguous array, by a compiled loop that also sums each block of cells."""

    def __init__(self, values: FloatArray, floor: Floor) -> None:
        self._values = values
        self._sums = np.empty(math.ceil(values.size / BLOCK))
        self._lows = np.empty(len(self._sums))
        self._arguments = values.reshape(-1), float(floor.least), floor.tiny, self._sums, self._lows

    def apply(self, start: int, stop: int) -> None:
        """Apply it to the blocks that lie wholly in this stretch."""
        loops.settle(math.ceil(start / BLOCK), stop // BLOCK, *self._arguments)

    def finish(self, ends: Iterable[int]) -> Settled:
        """The result, after stretches with these ends have covered the array."""
        for straddling in {end // BLOCK for end in ends if end % BLOCK}:
            loops.settle(straddling, straddling + 1, *self._arguments)
        return Settled(self._values, self._sums.sum(), self._lows.min())
