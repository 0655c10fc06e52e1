"""Compiled draws: a row of numbers from each of the streams of a batch, or from the one stream of a run.

One generator is moved from stream to stream by writing into its state. NumPy does not publish where that lies, so the
place is first read and compared with the public state, and each kind of draw is held to the ordinary one before use.
"""

import ctypes
import math
import threading
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from idetui.arrays import FloatArray
from idetui.expressions.graph.functions import Value
from idetui.expressions.random.distributions import DISTRIBUTIONS, Site, draw
from idetui.expressions.random.poisson_binomial import LARGEST_MEAN
from idetui.expressions.random.seed_streams import Streams, Words
from idetui.runtime.jit import jit
from idetui.simulation.compiled import binomial
from idetui.simulation.compiled.poisson import poisson, prepare

Halves = NDArray[np.uint64]  # of a PCG64: the low and the high half of its state, and then of its increment
_AHEAD = 256  # Poisson draws that are prepared together, in a table that stays in the cache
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
def _poissons(stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray, means: FloatArray) -> bool:
    every_mean, counts, ahead = means.reshape(-1), out.reshape(-1), np.empty((4, _AHEAD))
    address, row, next_row = np.int64(halves.ctypes.data), 0, 0
    for start in range(0, len(counts), _AHEAD):
        some = every_mean[start : start + _AHEAD]
        prepare(some, ahead)
        for i in range(len(some)):
            if start + i == next_row:
                _restart(stream, halves, words, row)
                row, next_row = row + 1, next_row + out.shape[1]
            if not 0 <= some[i] <= LARGEST_MEAN:
                return False
            counts[start + i] = poisson(address, some[i], ahead[0, i], ahead[1, i], ahead[2, i], ahead[3, i])
    return True


@jit
def _binomials(
    stream: np.random.Generator, halves: Halves, words: Words, out: FloatArray, n: FloatArray, p: FloatArray
) -> bool:
    guides, made = np.empty(binomial.GUIDES, np.int8), np.zeros(binomial.GUIDES[0])
    for row in range(out.shape[0]):
        _restart(stream, halves, words, row)
        if not binomial.fill(np.int64(halves.ctypes.data), n[row], p[row], out[row], guides, made):
            return False
    return True


COUNTS = {"poisson": _poissons, "binomial": _binomials}  # each says whether its arguments were all ordinary


class Sampler:
    """A stand-in for a generator, which fills each row of an array from a stream of its own.

    A draw whose `sample` uses only `random` and `standard_normal` needs no loop of its own. Any other has one in
    `COUNTS`.
    """

    def __init__(self) -> None:
        self._stream = np.random.Generator(np.random.PCG64(1))
        self._halves = _halves_of(self._stream)
        self._words: Words = np.empty(0, np.uint32)

    def sample(self, kind: str, words: Words, shape: tuple[int, ...], *arguments: Value) -> FloatArray | None:
        """Draws of one kind. `shape` starts with the number of streams, and `words` has a column for each.

        Counts are None if an argument is impossible, or beyond the largest that compiled code takes.
        """
        self._words = np.ascontiguousarray(words)
        if kind not in COUNTS:
            return DISTRIBUTIONS[kind].sample(self, shape, *arguments)
        out = np.empty(shape)
        rows = [_as_rows(argument, shape) for argument in arguments]
        return out if COUNTS[kind](self._stream, self._halves, self._words, out.reshape(shape[0], -1), *rows) else None

    def random(self, shape: tuple[int, ...]) -> FloatArray:
        return self._filled(_uniforms, shape)

    def standard_normal(self, shape: tuple[int, ...]) -> FloatArray:
        return self._filled(_normals, shape)

    def _filled(self, loop: Callable[..., None], shape: tuple[int, ...]) -> FloatArray:
        out = np.empty(shape)
        loop(self._stream, self._halves, self._words, out.reshape(shape[0], -1))
        return out


def _as_rows(argument: Value, shape: tuple[int, ...]) -> FloatArray:
    """An argument with a row for each stream. It is always one kind of array, since Numba compiles for each."""
    is_whole = np.size(argument) == math.prod(shape)
    rows = (np.ascontiguousarray(argument, float) if is_whole else np.full(shape, argument, float)).reshape(
        shape[0], -1
    )
    rows.setflags(write=False)
    return rows


class RunDraws:
    """The operation of one draw of counts in a run, with the numbers and the errors of `draw`."""

    def __init__(self, site: Site, seed: int, shape: tuple[int, ...]) -> None:
        self._ordinary = partial(draw, site, seed, shape)
        self._shape = 1, *shape
        self._streams = Streams(site, np.array([seed], np.uint64))
        self._sampler = Sampler()
        self._lock = threading.Lock()  # since a step that has failed may have left this draw under way

    def __call__(self, generation: Value, *arguments: Value) -> Value:
        with self._lock:
            words = self._streams.words(int(generation))
            counts = self._sampler.sample(self._streams.site.kind, words, self._shape, *arguments)
        return self._ordinary(generation, *arguments) if counts is None else counts[0]


@cache
def agrees_with_numpy(kind: str) -> bool:
    """Does the compiled draw give the ordinary one's numbers, here and now? The trial takes each of its branches."""
    if not (form := DISTRIBUTIONS[kind].compiled):
        return False
    site = Site(kind, "trial", 0)
    seeds = np.array([0, 7, 2**40, 2**63 - 1], np.uint64)
    shares = np.resize(np.repeat([0, 0.01, 0.3, 0.5, 0.8, 0.999, 1], 2), 2000)
    sizes = np.resize([1.0, 2, 9, 10, 45, 70, 400, 3000, 900_000], 2000)
    arguments = form.trial(sizes, shares)
    try:
        compiled = Sampler().sample(kind, Streams(site, seeds).words(5), (len(seeds), len(sizes)), *arguments)
    except Exception:  # a broken Numba raises anything, and so may another NumPy
        return False
    ordinary = [draw(site, seed, sizes.shape, 5, *arguments) for seed in seeds.tolist()]
    return compiled is not None and np.array_equal(compiled, ordinary)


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
