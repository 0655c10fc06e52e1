"""Each operation, for values that may have the members' axis in front.

A value has that axis if it has one more than the grid, so a number for each member has shape (members, 1, 1) on a
plane. Any classes come between the two. Whatever the members share is computed once, as in an ordinary run.
A kernel for each member is a list.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import assert_never

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.expressions.classes.arrays import aligned, by_class
from idetui.expressions.classes.nodes import pick
from idetui.expressions.graph.evaluate import Operation
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.graph.operations import MissingCaseError
from idetui.expressions.graph.traits import Role
from idetui.simulation.batch.draws import MemberDraws
from idetui.simulation.batch.members import Members
from idetui.simulation.step.operations import Operations
from idetui.space.dispersal.convolution import Convolution, by_own_stencils
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.grid import Grid
from idetui.space.walks.walk import Walk

Kernels = Dispersal | list[Dispersal | None]
_EXACT_POWERS = (-1.0, 0.0, 0.5, 1.0, 2.0)  # NumPy has other ways to these, where the exponent is one number


@dataclass(frozen=True)
class BatchOperations:
    """Binds each node to its operation in a batch, as `Operations` does for one run."""

    grid: Grid
    members: Members
    compiled: bool  # are draws worth compiling?
    _convolutions: dict[Node, Convolution | None] = field(default_factory=dict)

    @property
    def _ordinary(self) -> Operations:
        return Operations(self.grid, seed=0)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.members), *self.grid.shape

    def is_own(self, value: Value, node: Node) -> bool:
        """Does a node's value differ from member to member?"""
        return isinstance(value, list) or getattr(value, "ndim", 0) > len(self.grid.shape) + node.layout.axes

    def numbers(self, values: FloatArray) -> FloatArray:
        """A number for each member, shaped to broadcast over the grid."""
        return values.reshape(-1, *[1] * len(self.grid.shape))

    def __call__(self, node: Node) -> Operation:
        rank = len(self.grid.shape)
        match node.role:
            case Role.FUNCTION if node.op == "^":
                return self._if_any_own(node, BatchOperations._power)
            case Role.NUMBER | Role.ALIAS | Role.FUNCTION:  # they broadcast over the members
                return aligned(self._ordinary(node), node, rank)
            case Role.LOOKUP:
                return partial(self._look_up, node)
            case Role.DRAW:
                shape = self._ordinary.shape_of_draw(node) or (1,) * rank
                return aligned(MemberDraws(node.data, self.members, shape, compiled=self.compiled), node, rank)
            case Role.LANDSCAPE:
                return partial(self._under_each_seed if node.traits.seeded else self._each_if_own, node)
            case Role.KERNEL:
                return self._kernel(node)
            case Role.REDUCTION | Role.DISPERSAL:
                together = _TOGETHER.get(node.op, BatchOperations._in_turn)
                if node.layout.axes:
                    return by_class(self._if_any_own(_without_classes(node), together), node, rank)
                return self._if_any_own(node, together)
            case Role.CLASSES:  # they count their axes from the end
                return self._ordinary(node)
            case Role.INPUT | Role.FUSED | Role.PLACEHOLDER:
                raise MissingCaseError(node.op, "a batch, so it must be given or replaced beforehand")
            case unknown:
                assert_never(unknown)

    def _if_any_own(self, node: Node, together: Operation) -> Operation:
        """The method `together` where an argument differs among the members, and otherwise the ordinary operation."""
        ordinary = self._ordinary(node)
        own = partial(together, self, node)
        return lambda *values: (own if any(map(self.is_own, values, node.args)) else ordinary)(*values)

    def _of_member(self, node: Node, index: int, values: tuple[Value, ...]) -> list[Value]:
        """The arguments as that member's own run has them."""
        chosen = []
        for arg, value in zip(node.args, values, strict=True):
            own = value[index] if self.is_own(value, arg) else value
            is_one_number = isinstance(own, np.ndarray) and not (arg.is_field or arg.layout.axes)
            chosen.append(own.flat[0] if is_one_number else own)
        return chosen

    def _each(self, compute: Callable[[int], Value]) -> list[Value]:
        """A result for each member, by its index. It is None for a member that has failed, or does so now."""
        results: list[Value] = [None] * len(self.members)
        for index in np.flatnonzero(self.members.running).tolist():
            try:
                results[index] = compute(index)
            except IdetuiError:
                self.members.fail(index)
        return results

    def _stacked(self, node: Node, fields: list[Value]) -> FloatArray:
        """The members' results as one array. One that has failed borrows another's, which is never read."""
        shape = (*node.layout.shape, *self.grid.shape)
        known = next((own for own in fields if own is not None), np.zeros(shape))
        stacked = np.array([known if own is None else own for own in fields])
        return stacked.reshape(len(fields), *[1] * (len(shape) - known.ndim), *known.shape)

    def _in_turn(self, node: Node, *values: Value) -> FloatArray:
        """The ordinary operation, for one member after another."""
        ordinary = self._ordinary(node)
        return self._stacked(node, self._each(lambda index: ordinary(*self._of_member(node, index, values))))

    def _each_if_own(self, node: Node, *values: Value) -> FloatArray:
        is_own = any(map(self.is_own, values, node.args))
        return self._in_turn(node, *values) if is_own else self._ordinary(node)(*values)

    def _look_up(self, node: Node, *values: Value) -> FloatArray:
        """Read a table. A key that is missing stops only the members that ask for it."""
        try:
            return aligned(node.data, node, len(self.grid.shape))(*values)
        except IdetuiError:
            return self._each_if_own(node, *values)

    def _under_each_seed(self, node: Node, *values: Value) -> FloatArray:
        def landscape(index: int) -> FloatArray:
            operations = replace(self._ordinary, seed=int(self.members.seeds[index]))
            return operations(node)(*self._of_member(node, index, values))

        return self._stacked(node, self._each(landscape))

    def _kernel(self, node: Node) -> Operation:
        """A list of kernels, if their arguments differ among the members.

        Kernels that are fields all come from one operation, which keeps the fixed kernels that they mix from one
        generation to the next. Other kernels are shared by the members whose numbers are equal.
        """
        ordinary = self._ordinary(node)

        def kernels(*values: Value) -> Value:
            if not any(map(self.is_own, values, node.args)):
                return ordinary(*values)
            kernel = ordinary if node.is_field else cache(self._ordinary(node))
            return self._each(lambda index: kernel(*self._of_member(node, index, values)))

        return kernels

    def _convolve(self, node: Node, kernels: Kernels, fields: Value) -> FloatArray:
        if isinstance(kernels, Dispersal):
            return kernels.each(np.ascontiguousarray(np.broadcast_to(fields, self.shape)))
        if node.args[0].is_constant and (together := self._by_own_kernels(node.args[0], kernels)):
            return together(np.broadcast_to(fields, self.shape))
        return self._in_turn(node, kernels, fields)

    def _by_own_kernels(self, kernel: Node, kernels: list[Dispersal | None]) -> Convolution | None:
        """Dispersal of every member at once by its own constant kernel, where the kernels are small enough for that."""
        if kernel not in self._convolutions:
            made = [each for each in kernels if isinstance(each, Dispersal)]
            stencils = [each.stencil for each in made]
            is_whole = len(made) == len(kernels)
            together = by_own_stencils(stencils, self.grid.shape, made[0].kernel.sides) if is_whole else None
            self._convolutions[kernel] = together
        return self._convolutions[kernel]

    def _scatter(self, node: Node, kernels: Value, fields: Value) -> FloatArray:
        if isinstance(kernels, Walk):
            return kernels.each(np.broadcast_to(fields, self.shape))
        return self._in_turn(node, kernels, fields)

    def _total(self, _: Node, fields: FloatArray) -> FloatArray:
        sums = fields.reshape(len(fields), -1).sum(axis=1)
        return self.numbers(sums * (self.grid.size // fields[0].size) * self.grid.cell_size)

    def _mean(self, _: Node, fields: FloatArray) -> FloatArray:
        return self.numbers(fields.reshape(len(fields), -1).mean(axis=1))

    def _peak(self, _: Node, fields: FloatArray) -> FloatArray:
        return self.numbers(fields.reshape(len(fields), -1).max(axis=1))

    def _power(self, node: Node, base: Value, exponent: Value) -> FloatArray:
        """base^exponent, by the same way through NumPy as each member's own run takes, so that the last bit agrees."""
        if node.args[1].layout.axes or (node.args[1].is_field and self.grid.shape):
            return self._in_turn(node, base, exponent)
        is_own = self.is_own(exponent, node.args[1])
        base, exponent = aligned(lambda *both: both, node, len(self.grid.shape))(base, exponent)
        powers = np.power(base, exponent)
        if is_own:
            for exact in _EXACT_POWERS:
                if (chosen := exponent == exact).any():
                    powers = np.where(chosen, np.power(base, exact), powers)
        return powers


def _without_classes(node: Node) -> Node:
    return node.with_args([pick(arg, arg.layout.classes, 0) if arg.layout.classes else arg for arg in node.args])


# Quicker ways to the same numbers. Any other operation on fields takes the members in turn, which is always right.
_TOGETHER: dict[str, Operation] = {
    "convolve": BatchOperations._convolve,
    "scatter": BatchOperations._scatter,
    "total": BatchOperations._total,
    "mean": BatchOperations._mean,
    "peak": BatchOperations._peak,
}
