"""A linearised step in numbers, year by year: weights that act cell by cell, and moves between cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from idetui.analysis.answers import mind_the_time
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array

Move = Callable[[Array], Array]


@dataclass(frozen=True)
class Term:
    source: int  # a species; or past those, an earlier row
    weights: Array  # by year and cell, with an axis of length 1 for whatever they do not depend on


@dataclass(frozen=True)
class Row:
    """A weighted sum, which may then be moved: in year i by `moves[turns[i]]`."""

    terms: tuple[Term, ...]
    moves: tuple[Move, ...] = ()
    turns: Array | None = None


@dataclass(frozen=True, eq=False)
class Years:
    """The last rows are the species' next values. If the years `repeat`, there is one period of them."""

    species: int
    shape: tuple[int, ...]
    count: int
    repeat: bool
    rows: tuple[Row, ...]

    @cached_property
    def weights(self) -> list[Array]:
        return [term.weights for row in self.rows for term in row.terms]

    @cached_property
    def moves(self) -> list[Move]:
        return list(dict.fromkeys(move for row in self.rows for move in row.moves))

    @property
    def dispersals(self) -> list[Dispersal]:
        return [move for move in self.moves if isinstance(move, Dispersal)]

    def carry(self, year: int, fields: Array) -> Array:
        mind_the_time()
        values = list(fields)
        for row in self.rows:
            value = np.zeros(self.shape)
            for term in row.terms:
                value += term.weights[year % len(term.weights)] * values[term.source]
            if row.turns is not None:
                value = value * 0 + row.moves[row.turns[year % len(row.turns)]](value)
            values.append(value)
        return np.array(values[-self.species :])

    def matrices(self) -> Array:
        """On a single cell, where a move is a factor: shape (years, species, species)."""
        values = [np.broadcast_to(unit, (self.count, self.species)) for unit in np.eye(self.species)]
        for row in self.rows:
            value = np.zeros((self.count, self.species))
            for term in row.terms:
                value += term.weights.reshape(-1, 1) * values[term.source]
            if row.turns is not None:
                factors = np.array([np.sum(move(np.ones(self.shape))) for move in row.moves])
                value = np.where(value == 0, 0, value * factors[row.turns, None])
            values.append(value)
        return np.stack(values[-self.species :], axis=1)

    def cut(self, cells: Sequence[range | None], moved: Callable[[Move], Move]) -> "Years":
        """On some cells of each axis, or for None all of them, and with other moves."""

        def part(weights: Array) -> Array:
            for axis, taken in enumerate(cells, 1):
                if taken is not None and weights.shape[axis] > 1:
                    weights = weights[(slice(None),) * axis + (slice(taken.start, taken.stop),)]
            return weights

        moves = {move: moved(move) for move in self.moves}
        rows = tuple(
            Row(
                tuple(Term(term.source, part(term.weights)) for term in row.terms),
                tuple(moves[move] for move in row.moves),
                row.turns,
            )
            for row in self.rows
        )
        shape = tuple(size if taken is None else len(taken) for size, taken in zip(self.shape, cells, strict=True))
        return replace(self, shape=shape, rows=rows)
