"""Large arrays whose memory is used again, because fresh pages cost more than the arithmetic done in them."""

import math
import weakref

import numpy as np

from idetui.arrays import FloatArray

_SPARE_BYTES = 64 << 20  # that one pool may hold unused: more would save few page faults, and crowd other work
_FEWEST_NUMBERS = 1 << 17  # the memory of a smaller array is reused as well by malloc, and sooner
_LINE = 64  # bytes that the cache fetches together
_KEPT_BY_MALLOC = 16 << 20  # bytes, which is within the 32 MB that glibc allows

# glibc returns freed blocks to the system, unless it has seen a larger one freed. Once it has seen this one, whose
# pages are never touched, it keeps the memory of NumPy's temporaries, which on a large grid saves many page faults.
np.empty(_KEPT_BY_MALLOC, np.uint8)


def aligned(size: int) -> FloatArray:
    """An uninitialised array of floats that starts at a cache line, so that no vector load straddles two."""
    memory = np.empty(size + _LINE // 8)
    first = -memory.ctypes.data % _LINE // 8
    return memory[first : first + size]


class ArrayPool:
    """A source of uninitialised arrays of one shape. An array's memory is reused once its last view is gone."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._size = math.prod(shape)
        self._spare: list[FloatArray] = []

    def __call__(self) -> FloatArray:
        if self._size < _FEWEST_NUMBERS:
            return np.empty(self._shape)
        try:
            memory = self._spare.pop()  # without asking first, since another thread may take the last
        except IndexError:
            memory = aligned(self._size)
        array = np.frombuffer(memory.data)
        weakref.finalize(array, self._take_back, memory).atexit = False
        return array.reshape(self._shape)

    def _take_back(self, memory: FloatArray) -> None:
        if len(self._spare) < max(2, _SPARE_BYTES // memory.nbytes):
            self._spare.append(memory)
