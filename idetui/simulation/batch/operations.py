"""Each operation, for values that may have the members' axis in front.

A value has that axis if it has one more than the grid, so a number for each member has shape (members, 1, 1) on a
plane. Whatever the members share is computed once, as in an ordinary run. A kernel for each member is a list.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from idetui.errors import IdetuiError
from idetui.expressions.functions import Value
from idetui.expressions.graph import Node
from idetui.expressions.program import Operation
from idetui.simulation.batch.draws import MemberDraws
from idetui.simulation.batch.members import Members
from idetui.simulation.operations import Operations
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array, Grid

Kernels = Dispersal | list[Dispersal | None]
_EXACT_POWERS = (-1.0, 0.0, 0.5, 1.0, 2.0)  # NumPy has other ways to these, where the exponent is one number


@dataclass(frozen=True)
class BatchOperations:
    grid: Grid
    members: Members
    compiled: bool  # are draws worth compiling?

    @property
    def _ordinary(self) -> Operations:
        return Operations(self.grid, seed=0)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.members), *self.grid.shape

    def is_own(self, value: Value) -> bool:
        """Does it differ from member to member?"""
        return isinstance(value, list) or getattr(value, "ndim", 0) > len(self.grid.shape)

    def numbers(self, values: Array) -> Array:
        """One for each member, shaped to broadcast over the grid."""
        return values.reshape(-1, *[1] * len(self.grid.shape))

    def __call__(self, node: Node) -> Operation:
        match node.op:
            case "draw":
                return MemberDraws(node.data, self.members, self.grid.shape, compiled=self.compiled)
            case "once":
                return MemberDraws(node.data, self.members, (1,) * len(self.grid.shape), compiled=self.compiled)
            case "rockies":
                return partial(self._rockies, node)
        ordinary = self._ordinary(node)
        if node.op not in _TOGETHER:
            return ordinary
        together = partial(_TOGETHER[node.op], self, node)
        if node.op == "kernel" and node.is_field:
            together = partial(self._varying_kernels, node, ordinary)
        return lambda *values: (together if any(map(self.is_own, values)) else ordinary)(*values)

    def _of_member(self, node: Node, index: int, values: tuple[Value, ...]) -> list[Value]:
        """The arguments as that member's own run has them."""
        chosen = [value[index] if self.is_own(value) else value for value in values]
        return [
            value.flat[0] if isinstance(value, np.ndarray) and not arg.is_field else value
            for arg, value in zip(node.args, chosen, strict=True)
        ]

    def _each(self, compute: Callable[[int], Value]) -> list[Value]:
        """None for a member that has failed, or does so now."""
        results: list[Value] = [None] * len(self.members)
        for index in np.flatnonzero(self.members.running).tolist():
            try:
                results[index] = compute(index)
            except IdetuiError:
                self.members.fail(index)
        return results

    def _stacked(self, fields: list[Value]) -> Array:
        known = next((field for field in fields if field is not None), np.zeros(self.grid.shape))
        stacked = np.array([known if field is None else field for field in fields])
        return stacked.reshape(len(fields), *[1] * (len(self.grid.shape) - known.ndim), *known.shape)

    def _in_turn(self, node: Node, *values: Value) -> Array:
        ordinary = self._ordinary(node)
        return self._stacked(self._each(lambda index: ordinary(*self._of_member(node, index, values))))

    def _rockies(self, node: Node, *values: Value) -> Array:
        def landscape(index: int) -> Array:
            operations = replace(self._ordinary, seed=int(self.members.seeds[index]))
            return operations(node)(*self._of_member(node, index, values))

        return self._stacked(self._each(landscape))

    def _kernels(self, node: Node, *values: Value) -> Kernels:
        kernel = cache(self._ordinary(node))
        return self._each(lambda index: kernel(*self._of_member(node, index, values)))

    def _varying_kernels(self, node: Node, kernel: Operation, *values: Value) -> list[Value]:
        """All from one operation, which keeps the fixed kernels that they mix from one generation to the next."""
        return self._each(lambda index: kernel(*self._of_member(node, index, values)))

    def _convolve(self, node: Node, kernels: Kernels, fields: Value) -> Array:
        if isinstance(kernels, Dispersal):
            return kernels.each(np.ascontiguousarray(np.broadcast_to(fields, self.shape)))
        return self._in_turn(node, kernels, fields)

    def _total(self, _: Node, fields: Array) -> Array:
        sums = fields.reshape(len(fields), -1).sum(axis=1)
        return self.numbers(sums * (self.grid.size // fields[0].size) * self.grid.cell_size)

    def _mean(self, _: Node, fields: Array) -> Array:
        return self.numbers(fields.reshape(len(fields), -1).mean(axis=1))

    def _peak(self, _: Node, fields: Array) -> Array:
        return self.numbers(fields.reshape(len(fields), -1).max(axis=1))

    def _power(self, node: Node, base: Value, exponent: Value) -> Array:
        if node.args[1].is_field and self.grid.shape:
            return self._in_turn(node, base, exponent)
        powers = np.power(base, exponent)
        if self.is_own(exponent):
            for exact in _EXACT_POWERS:
                if (chosen := exponent == exact).any():
                    powers = np.where(chosen, np.power(base, exact), powers)
        return powers


_TOGETHER: dict[str, Operation] = {
    "kernel": BatchOperations._kernels,
    "convolve": BatchOperations._convolve,
    "scatter": BatchOperations._in_turn,
    "land": BatchOperations._in_turn,
    "gather": BatchOperations._in_turn,
    "total": BatchOperations._total,
    "mean": BatchOperations._mean,
    "peak": BatchOperations._peak,
    "^": BatchOperations._power,
}
