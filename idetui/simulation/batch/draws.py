"""A draw for every member, each from the stream that its own run would have."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.functions import Value
from idetui.expressions.random.distributions import Site
from idetui.expressions.random.seed_streams import Streams
from idetui.simulation.batch.members import Mask, Members

if TYPE_CHECKING:
    from idetui.simulation.compiled.random_draws import Sampler


class MemberDraws:
    """The operation of one draw in a batch. `shape` is one member's, with as many axes as the grid."""

    def __init__(self, site: Site, members: Members, shape: tuple[int, ...], *, compiled: bool) -> None:
        self._kind = site.kind
        self._members = members
        self._shape = (len(members), *shape)
        self._distribution = site.distribution
        self._streams = Streams(site, members.seeds)
        is_compiled = compiled and site.distribution.compiled and compiles_exactly(site.kind)
        self._sample: Callable[..., Value] | None = _sampler().sample if is_compiled else None

    def __call__(self, generation: Value, *arguments: Value) -> FloatArray:
        members = self._members
        members.keep(self._in_every_cell(self._distribution.accepts(*arguments)))
        form = self._distribution.compiled
        if not (self._sample and form):
            return self._in_turn(np.zeros(self._shape), members.running, int(generation), arguments)
        ordinary = members.running & self._in_every_cell(arguments[0] <= form.largest)
        words = self._streams.words(int(generation))
        if ordinary.all():
            return self._sample(self._kind, words, self._shape, *arguments)
        where = ordinary.reshape(-1, *[1] * (len(self._shape) - 1))
        drawn = self._sample(self._kind, words, self._shape, *(np.where(where, each, 0.0) for each in arguments))
        return self._in_turn(drawn, members.running & ~ordinary, int(generation), arguments)

    def _in_every_cell(self, holds: Value) -> Mask | np.bool_:
        if (everywhere := holds.all()) or holds.ndim < len(self._shape):
            return everywhere
        return holds.reshape(len(holds), -1).all(axis=1)

    def _in_turn(self, drawn: FloatArray, chosen: Mask, generation: int, arguments: tuple[Value, ...]) -> FloatArray:
        """Fill in the chosen members by the ordinary sampler, one at a time."""
        sample = self._distribution.sample
        stream = self._streams.stream
        shape = self._shape[1:]
        indices = np.flatnonzero(chosen)
        rows = [np.broadcast_to(argument, self._shape)[indices] for argument in arguments]
        for index, *own in zip(indices.tolist(), *rows, strict=True):
            drawn[index] = sample(stream(index, generation), shape, *own)
        return drawn


def _sampler() -> "Sampler":
    from idetui.simulation.compiled.random_draws import Sampler

    return Sampler()


@cache
def compiles_exactly(kind: str) -> bool:
    """Can Numba be loaded, and does its draw give the ordinary one's numbers?"""
    try:
        from idetui.simulation.compiled.random_draws import agrees_with_numpy
    except Exception:  # a broken install raises anything
        return False
    return agrees_with_numpy(kind)
