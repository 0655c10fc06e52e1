"""How theory evaluates a node: as a run does, but with evenly sampled years and shared kernels."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from idetui.analysis.system.sampled_years import sampled_year
from idetui.analysis.system.single_numbers import ON_SINGLE_NUMBERS
from idetui.expressions.classes.arrays import aligned
from idetui.expressions.graph.evaluate import Operation, is_pointwise
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import (
    Node,
    make,
)
from idetui.expressions.graph.traits import Role
from idetui.expressions.random.distributions import is_redrawn
from idetui.expressions.random.seed_streams import SingleDraw
from idetui.simulation.step.kernel_operations import AnyDispersal
from idetui.simulation.step.operations import Operations
from idetui.space.dispersal.fixed_kernel import Dispersal


@dataclass(frozen=True)
class Readings:
    """Binds nodes to the simulation's own operations, except that years are sampled evenly and kernels are shared."""

    operations: Operations

    def is_yearly(self, node: Node) -> bool:
        """Is this one draw for the whole landscape, from the same distribution every year?"""
        is_single = not node.layout.axes and (node.op == "once" or not self.operations.grid.axes)
        return is_redrawn(node) and is_single and all(arg.op == "number" for arg in node.args[1:])

    def __call__(self, node: Node) -> Operation:
        if node.op == "kernel":
            return partial(_dispersal, self.operations, make("kernel", data=node.data))
        if self.is_yearly(node):
            return partial(sampled_year, node.data)
        if not (self.operations.grid.axes or node.layout.axes):
            if node.role is Role.DRAW:
                return SingleDraw(node.data, self.operations.seed)
            if node.op in ON_SINGLE_NUMBERS:
                return ON_SINGLE_NUMBERS[node.op]
        operation = self.operations(node)
        return aligned(operation, node, self.operations.grid.dimensions) if is_pointwise(node) else operation


def _dispersal(operations: Operations, plan: Node, *values: Value) -> AnyDispersal:
    if not plan.data.flies or any(np.size(value) > 1 for value in values):
        return _maker(operations, plan)(*values)
    return _shared_dispersal(operations, plan, tuple(float(np.ravel(value)[0]) for value in values))


@lru_cache(maxsize=8)
def _maker(operations: Operations, plan: Node) -> Operation:
    return operations(plan)


@lru_cache(maxsize=64)
def _shared_dispersal(operations: Operations, plan: Node, values: tuple[float, ...]) -> Dispersal:
    return operations(plan)(*values)
