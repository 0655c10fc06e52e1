"""The streams of `Site.stream`, for many seeds and generations at once.

Making a generator costs a hundred times as much as a draw. So `SeedSequence`'s hash is worked out on arrays, and one
generator is moved from the start of one stream to the next. Each site's hash is first held to NumPy's own.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from idetui.expressions.graph.functions import Value
from idetui.expressions.random.distributions import Site, draw

Seeds = NDArray[np.uint64]
Words = NDArray[np.uint32]

_POOL = 4  # words in SeedSequence's pool, and in a site's entropy
_WORDS = 8  # those that seed a PCG64
_WORD = 1 << 32
_AT_ONCE = 4096  # streams that are worked out together, where there are fewer seeds than this
_MOST_AHEAD = 256  # generations: more would be wasted on a short run
_FEW_DRAWS = 32  # making so many generators costs about as much as working out a block of streams
PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_PCG_MASK = (1 << 128) - 1


def _powers(first: int, factor: int, count: int) -> Words:
    return np.array([[first * factor**power % _WORD] for power in range(count + 1)], np.uint32)


_ABSORBING = _powers(0x43B0D7E5, 0x931E8875, _POOL * (_POOL + 4))
_GENERATING = _powers(0x8B51F9DD, 0x58F38DED, _WORDS)
_MIX_POOL, _MIX_WORD = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)


def _hashed(words: Words, constants: Words) -> Words:
    """`SeedSequence`'s hash of each word: an exclusive or, a product and a shift, modulo 2^32."""
    hashed = words ^ constants[:-1]
    hashed *= constants[1:]
    hashed ^= hashed >> 16
    return hashed


def _absorbed(pool: Words, word: Words, position: int) -> Words:
    """The pool after one more word of entropy."""
    constants = _ABSORBING[_POOL * position : _POOL * (position + 1) + 1]
    mixed = _MIX_POOL * pool - _MIX_WORD * _hashed(word, constants)
    mixed ^= mixed >> 16
    return mixed


def _computed_words(pool: Words, generations: range, seeds: Seeds) -> Words:
    """The words that seed each stream, of shape (generations, 8, seeds).

    A number from 2^32 is two words, so the generations may not cross that.
    """
    times = np.array(generations, np.uint64)[:, None, None]
    pool = _absorbed(pool[:, None], times.astype(np.uint32), _POOL)
    position = _POOL + 1
    if generations[0] >= _WORD:
        pool = _absorbed(pool, (times >> 32).astype(np.uint32), position)
        position += 1
    pool = _absorbed(pool, seeds.astype(np.uint32), position)
    if seeds.max() >= _WORD:
        pool = np.where(seeds >= _WORD, _absorbed(pool, (seeds >> 32).astype(np.uint32), position + 1), pool)
    return _hashed(np.concatenate([pool, pool], axis=1), _GENERATING)


def _public_words(site: Site, generation: int, seeds: Seeds) -> Words:
    """The same words by NumPy's own `SeedSequence`, one seed at a time, of shape (8, seeds)."""
    sequences = (np.random.SeedSequence([site.entropy, generation, seed]) for seed in seeds.tolist())
    return np.column_stack([sequence.generate_state(_WORDS) for sequence in sequences]).astype(np.uint32)


@lru_cache(maxsize=1024)
def _checked_pool(site: Site) -> Words | None:
    """The pool after the site's entropy; or None if what follows from it is not what NumPy gives."""
    pool = np.array(np.random.SeedSequence(site.entropy).pool)
    seeds = np.array([0, 123_456, 2**62 + 5], np.uint64)
    for generation in 3, _WORD + 1:
        [computed] = _computed_words(pool, range(generation, generation + 1), seeds)
        if not np.array_equal(computed, _public_words(site, generation, seeds)):
            return None
    return pool if _restarts_exactly(site) else None


def _restarts_exactly(site: Site) -> bool:
    stream = site.stream(0)
    _restart(stream, *_paired(_public_words(site, 1, np.array([2], np.uint64)))[0])
    return stream.bit_generator.state == site.stream(2, 1).bit_generator.state


def _paired(words: Words) -> list[list[int]]:
    """Four long words for each stream, with the seed changing fastest."""
    paired = words[..., 1::2, :].astype(np.uint64) << 32 | words[..., ::2, :]
    return paired.swapaxes(-1, -2).reshape(-1, _WORDS // 2).tolist()


def _restart(stream: "np.random.Generator", start_high: int, start_low: int, step_high: int, step_low: int) -> None:
    """Put the generator in the state that PCG64 has after seeding itself with these four long words."""
    step = (step_high << 65 | step_low << 1 | 1) & _PCG_MASK
    state = ((step + (start_high << 64 | start_low)) * PCG_MULTIPLIER + step) & _PCG_MASK
    stream.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": state, "inc": step},
        "has_uint32": 0,
        "uinteger": 0,
    }


class Streams:
    """One site's streams, for each of some seeds."""

    def __init__(self, site: Site, seeds: Seeds) -> None:
        self.site = site
        self._seeds = seeds
        self._pool = _checked_pool(site)
        self._stream = site.stream(0)
        self._ahead = min(_MOST_AHEAD, 1 << (max(1, _AT_ONCE // len(seeds)).bit_length() - 1))  # divides 2^32
        self._generations = range(0)
        self._words: Words = np.empty(0, np.uint32)
        self._paired: list[list[int]] = []

    def words(self, generation: int) -> Words:
        """What `SeedSequence` hands to PCG64, with a column for each seed."""
        if self._pool is None:
            return _public_words(self.site, generation, self._seeds)
        if generation not in self._generations:
            first = generation - generation % self._ahead
            self._generations = range(first, first + self._ahead)
            self._words = _computed_words(self._pool, self._generations, self._seeds)
            self._paired = []
        return self._words[generation - self._generations.start]

    def stream(self, index: int, generation: int) -> "np.random.Generator":
        """The stream of one of the seeds, at its start. It is good only until the next call."""
        if self._pool is None:
            return self.site.stream(int(self._seeds[index]), generation)
        if generation not in self._generations or not self._paired:
            self.words(generation)
            self._paired = _paired(self._words)
        _restart(self._stream, *self._paired[(generation - self._generations.start) * len(self._seeds) + index])
        return self._stream


class SingleDraw:
    """`draw` of one number, which once it has been called often no longer makes a generator each time."""

    def __init__(self, site: Site, seed: int) -> None:
        self._site = site
        self._seed = seed
        self._calls = 0

    @cached_property
    def _streams(self) -> Streams:
        return Streams(self._site, np.array([self._seed], np.uint64))

    def __call__(self, generation: Value, *arguments: Value) -> Value:
        self._calls += 1
        distribution = self._site.distribution
        are_finite = all(isinstance(argument, float) and math.isfinite(argument) for argument in arguments)
        if self._calls > _FEW_DRAWS and are_finite and distribution.possible(*arguments):
            return np.float64(distribution.sample(self._streams.stream(0, int(generation)), (), *arguments))
        return draw(self._site, self._seed, (), generation, *arguments)[()]  # which reports impossible arguments
