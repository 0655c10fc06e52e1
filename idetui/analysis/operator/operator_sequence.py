"""The Jacobians A(t) in numbers, kept as a chain of stages so that no matrix over all cells is ever formed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from idetui.analysis.no_answer import mind_the_time
from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.expressions.classes.arrays import class_operation
from idetui.expressions.graph.nodes import Node
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.walks.walk import Walk

# A linear map between cells, from one field to another: a convolution with a kernel, a walk, a total or a mean.
Move = Callable[[FloatArray], FloatArray]
# From about this many rows, a matrix product for each environment is quicker than one einsum over them all.
_MANY_ROWS = 32


@dataclass(frozen=True)
class Term:
    """One product in a `WeightedSum`: weights × source, cell by cell."""

    source: int  # the index of a row of the input; or, counting on from those, of an earlier stage
    weights: FloatArray  # (generations, *classes, *cells); an axis along which nothing varies has length 1


@dataclass(frozen=True)
class WeightedSum:
    """A stage that adds up its terms cell by cell. In generation t it then moves the sum by `moves[turns[t]]`."""

    terms: tuple[Term, ...]
    moves: tuple[Move, ...] = ()
    turns: IntArray | None = None


@dataclass(frozen=True)
class ClassMixing:
    """A stage that mixes classes within each cell, as a projection matrix does. An argument is a source or weights."""

    node: Node
    arguments: tuple[int | FloatArray, ...]


@dataclass(frozen=True, eq=False)
class OperatorSequence:
    """The linear operators A(0), …, A(count − 1), each of which maps fields of shape (row_count, *shape) to the same.

    The input's rows are sources 0 to row_count − 1. Each stage computes one more source from earlier ones, and
    `outputs` names the sources that are the result. For example, N' = K(R·N) is one `WeightedSum` with the term R ×
    source 0 and the move K. If `repeat` is true, the sequence is one period of a periodic environment; otherwise it is
    a sample. Where a few environments recur, as wet and dry years do, the stages hold each only once, and generation t
    has the one numbered `schedule[t]`.
    """

    row_count: int
    shape: tuple[int, ...]
    count: int
    repeat: bool
    stages: tuple[WeightedSum | ClassMixing, ...]
    outputs: tuple[int, ...]
    schedule: IntArray | None = None

    @cached_property
    def sums(self) -> list[WeightedSum]:
        return [stage for stage in self.stages if isinstance(stage, WeightedSum)]

    @cached_property
    def weights(self) -> list[FloatArray]:
        mixed = [part for stage in self.stages if isinstance(stage, ClassMixing) for part in stage.arguments]
        summed = [term.weights for stage in self.sums for term in stage.terms]
        return [*summed, *(part for part in mixed if not isinstance(part, int))]

    @property
    def landscapes(self) -> list[FloatArray]:
        """All that may differ from cell to cell: the weights, and the fields of any walks."""
        walks = (move for move in self.moves if isinstance(move, Walk) and not move.is_uniform)
        return [*self.weights, *(values for walk in walks for values in walk.fields)]

    @property
    def is_uniform(self) -> bool:
        return all(size == 1 for values in self.landscapes for size in values.shape[values.ndim - len(self.shape) :])

    @cached_property
    def moves(self) -> list[Move]:
        return list(dict.fromkeys(move for stage in self.sums for move in stage.moves))

    @property
    def dispersals(self) -> list[Dispersal | Walk]:
        return [move for move in self.moves if isinstance(move, Dispersal | Walk)]

    def environment(self, generation: int) -> int:
        """The index under which the stages hold this generation's weights."""
        return generation % self.count if self.schedule is None else int(self.schedule[generation % self.count])

    @property
    def environments(self) -> int:
        return self.count if self.schedule is None else int(self.schedule.max()) + 1

    def apply(self, generation: int, fields: FloatArray) -> FloatArray:
        """A(generation)·fields. The sequence starts again after `count` generations."""
        generation = self.environment(generation)

        def moved(stage: WeightedSum, value: FloatArray) -> FloatArray:
            assert stage.turns is not None
            move = stage.moves[stage.turns[generation % len(stage.turns)]]
            if value.shape == self.shape:
                return _in_every_cell(move, value)
            classes = value.reshape(-1, *self.shape)
            return np.array([_in_every_cell(move, field) for field in classes]).reshape(value.shape)

        mind_the_time()
        return self._evaluate(fields, lambda weights: weights[generation % len(weights)], moved, _mixed)

    def matrices(self) -> FloatArray:
        """The projection matrices of a single cell, where a move is only a factor: shape (environments, rows, rows)."""

        def by_case(weights: FloatArray) -> FloatArray:
            return np.moveaxis(weights.reshape(*weights.shape[: weights.ndim - len(self.shape)], 1), 0, -2)

        def moved(stage: WeightedSum, value: FloatArray) -> FloatArray:
            factors = np.array([np.sum(move(np.ones(self.shape))) for move in stage.moves])
            return np.where(value == 0, 0, value * factors[stage.turns, None])

        units = np.broadcast_to(np.eye(self.row_count)[:, None], (self.row_count, self.environments, self.row_count))
        mixed = _mixed if self.row_count < _MANY_ROWS else _mixed_by_environment
        return self._evaluate(units, by_case, moved, mixed).swapaxes(0, 1)

    def _evaluate(
        self,
        fields: FloatArray,
        weights_now: Callable[[FloatArray], FloatArray],
        moved: Callable[[WeightedSum, FloatArray], FloatArray],
        mixed: Callable[[Node, list[FloatArray], tuple[int, ...]], FloatArray],
    ) -> FloatArray:
        values = list(fields)
        shape = fields.shape[1:]
        for stage in self.stages:
            if isinstance(stage, ClassMixing):
                arguments = [values[part] if isinstance(part, int) else weights_now(part) for part in stage.arguments]
                values.append(mixed(stage.node, arguments, shape))
                continue
            value = None
            for term in stage.terms:
                part = weights_now(term.weights) * values[term.source]
                value = part if value is None else value + part
            if value is None:
                value = np.zeros(shape)
            elif value.shape != shape:
                value = np.zeros(shape) + value
            values.append(value if stage.turns is None else moved(stage, value))
        return np.array([values[source] for source in self.outputs])

    def kept_to(self, cells: BoolArray) -> "OperatorSequence":
        """These operators, with a result of 0 in all other cells."""
        if cells.all():
            return self
        weights = cells[None].astype(float)
        masks = tuple(WeightedSum((Term(source, weights),)) for source in self.outputs)
        first = self.row_count + len(self.stages)
        return replace(self, stages=self.stages + masks, outputs=tuple(range(first, first + len(masks))))

    def cut(self, cells: Sequence[range | None], moved: Callable[[Move], Move]) -> "OperatorSequence":
        """These operators on a range of cells along each axis (None for all), with each move replaced by `moved`'s."""
        moves = {move: moved(move) for move in self.moves}

        def part(weights: FloatArray) -> FloatArray:
            for axis, taken in enumerate(cells, weights.ndim - len(cells)):
                if taken is not None and weights.shape[axis] > 1:
                    weights = weights[(slice(None),) * axis + (slice(taken.start, taken.stop),)]
            return weights

        def cut(stage: WeightedSum | ClassMixing) -> WeightedSum | ClassMixing:
            if isinstance(stage, ClassMixing):
                return ClassMixing(
                    stage.node, tuple(one if isinstance(one, int) else part(one) for one in stage.arguments)
                )
            terms = tuple(Term(term.source, part(term.weights)) for term in stage.terms)
            return WeightedSum(terms, tuple(moves[move] for move in stage.moves), stage.turns)

        shape = tuple(size if taken is None else len(taken) for size, taken in zip(self.shape, cells, strict=True))
        return replace(self, shape=shape, stages=tuple(map(cut, self.stages)))


def _mixed(node: Node, arguments: list[FloatArray], shape: tuple[int, ...]) -> FloatArray:
    return class_operation(node, len(shape))(*arguments)


def _mixed_by_environment(node: Node, arguments: list[FloatArray], shape: tuple[int, ...]) -> FloatArray:
    """The same as `_mixed`, for arguments whose last two axes are the environments and the matrices' columns."""
    if len(arguments) != 2:
        return _mixed(node, arguments, shape)
    operation = class_operation(node, 1)
    each = (operation(*(part[..., index % part.shape[-2], :] for part in arguments)) for index in range(shape[0]))
    return np.stack(list(each), axis=-2)


def _in_every_cell(move: Move, field: FloatArray) -> FloatArray:
    """The move of one field. A total or a mean is one number, which is given to every cell."""
    moved = move(field)
    return moved if moved.shape == field.shape else field * 0 + moved
