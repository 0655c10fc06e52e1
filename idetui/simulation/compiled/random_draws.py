"""Compiled draws: a row of numbers from each of many streams.

One generator is moved from stream to stream by writing into its state. NumPy does not publish where that lies, so the
place is first read and compared with the public state, and each kind of draw is held to the ordinary one before use.
"""

import ctypes
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from idetui.arrays import FloatArray
from idetui.expressions.graph.functions import Value
from idetui.expressions.random.distributions import DISTRIBUTIONS
from idetui.expressions.random.seed_streams import Words
from idetui.runtime.jit import jit
from idetui.simulation.compiled.binomial import binomial

Halves = NDArray[np.uint64]  # of a PCG64: the low and the high half of its state, and then of its increment
_ONE = np.uint64(1)
_SHORT = np.uint64(32)
_TOP = np.uint64(63)


@jit
def _restart(stream: np.random.Generator, halves: Halves, words: Words, row: int) -> None:
    """Put the generator at the start of one stream, as PCG64 seeds itself. The generator takes the last step."""
    start_high = np.uint64(words[1, row]) << _SHORT | np.uint64(words[0, row])
    start_low = np.uint64(words[3, row]) << _SHORT | np.uint64(words[2, row])
    step_high = np.uint64(words[5, row]) << _SHORT | np.uint64(words[4, row])
    step_low = np.uint64(words[7, row]) << _SHORT | np.uint64(words[6, row])
    halves[2] = step_low << _ONE | _ONE
    halves[3] = step_high << _ONE | step_low >> _TOP
    halves[0] = halves[2] + start_low
    halves[1] = halves[3] + start_high + np.uint64(halves[0] < start_low)
    stream.random()


@jit
def _uniforms(stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray) -> None:
    for row in range(out.shape[0]):
        _restart(stream, halves, words, row)
        for cell in range(out.shape[1]):
            out[row, cell] = stream.random()


@jit
def _normals(stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray) -> None:
    for row in range(out.shape[0]):
        _restart(stream, halves, words, row)
        for cell in range(out.shape[1]):
            out[row, cell] = stream.standard_normal()


@jit
def _poisson(stream: np.random.Generator, mean: float) -> float:
    """One Poisson count, the same as NumPy's.

    Below a mean of 10 it is the multiplication method: the number of uniform numbers whose running product stays above
    exp(-mean). Ahead of a front that is nearly always none, which is known without the exponential.
    """
    if mean == 0:
        return 0.0
    if mean >= 10:
        return stream.poisson(mean)
    count = 0.0
    product = stream.random()
    if product < 1 - mean - 1e-15:  # which is below exp(-mean), round-off and all
        return count
    least = math.exp(-mean)
    while product > least:
        count += 1
        product *= stream.random()
    return count


@jit
def _poissons(stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray, means: FloatArray) -> None:
    for row in range(out.shape[0]):
        _restart(stream, halves, words, row)
        for cell in range(out.shape[1]):
            out[row, cell] = _poisson(stream, means[row, cell])


@jit
def _binomials(
    stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray, n: FloatArray, p: FloatArray
) -> None:
    for row in range(out.shape[0]):
        _restart(stream, halves, words, row)
        for cell in range(out.shape[1]):
            out[row, cell] = binomial(stream, np.rint(n[row, cell]), p[row, cell])


_COUNTS = {"poisson": _poissons, "binomial": _binomials}


class Sampler:
    """A stand-in for a generator, which fills each row of an array from a stream of its own.

    A draw whose `sample` uses only `random` and `standard_normal` needs no loop of its own. Any other has one in
    `_COUNTS`.
    """

    def __init__(self) -> None:
        self._stream = np.random.Generator(np.random.PCG64(1))
        self._halves = _halves_of(self._stream)
        self._words: Words = np.empty(0, np.uint32)

    def sample(self, kind: str, words: Words, shape: tuple[int, ...], *arguments: Value) -> FloatArray:
        """Draws of one kind. `shape` starts with the number of streams, and `words` has a column for each."""
        self._words = np.ascontiguousarray(words)
        if kind in _COUNTS:
            return self._filled(_COUNTS[kind], shape, *arguments)
        return DISTRIBUTIONS[kind].sample(self, shape, *arguments)

    def random(self, shape: tuple[int, ...]) -> FloatArray:
        return self._filled(_uniforms, shape)

    def standard_normal(self, shape: tuple[int, ...]) -> FloatArray:
        return self._filled(_normals, shape)

    def _filled(self, loop: Callable[..., None], shape: tuple[int, ...], *arguments: Value) -> FloatArray:
        """The array that a loop fills. Arguments are copied into one kind of array, since Numba compiles for each."""
        rows = [np.full(shape, argument, float).reshape(shape[0], -1) for argument in arguments]
        out = np.empty(shape)
        loop(self._stream, self._halves, self._words, out.reshape(shape[0], -1), *rows)
        return out


def _halves_of(stream: np.random.Generator) -> Halves:
    """A writable view of a PCG64's state. It raises LookupError unless that agrees with the public state."""
    address = ctypes.c_void_p.from_address(stream.bit_generator.ctypes.state_address).value or 0
    if not 0 < address - id(stream.bit_generator) <= type(stream.bit_generator).__basicsize__ - 32:
        raise LookupError("PCG64 does not hold its state within itself")
    halves = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(address))
    public = stream.bit_generator.state["state"]
    if halves.tolist() != [public[name] >> shift & (2**64 - 1) for name in ("state", "inc") for shift in (0, 64)]:
        raise LookupError("PCG64 lays out its state in another way")
    return halves
