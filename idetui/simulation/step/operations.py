"""The NumPy path: for each node, the function that computes it on a grid under a seed."""

from dataclasses import dataclass
from functools import partial
from typing import assert_never

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import blame
from idetui.expressions.classes.arrays import by_class, class_operation
from idetui.expressions.graph.evaluate import Operation, pointwise
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.graph.operations import MissingCaseError
from idetui.expressions.graph.traits import Role
from idetui.expressions.random.distributions import draw
from idetui.simulation.step import kernel_operations
from idetui.space.grid import Grid
from idetui.space.random_landscapes import rockies


@dataclass(frozen=True)
class Operations:
    """Binds each node to its operation. Two that are equal give equal values, so they can share constants."""

    grid: Grid
    seed: int
    threads: int = 1

    def __call__(self, node: Node) -> Operation:
        rank = len(self.grid.shape)
        match node.role:
            case Role.NUMBER | Role.ALIAS | Role.FUNCTION | Role.LOOKUP:
                return pointwise(node)
            case Role.CLASSES:
                return class_operation(node, rank)
            case Role.DRAW:
                return partial(draw, node.data, self.seed, self.shape_of_draw(node))
            case Role.LANDSCAPE:
                return self._landscape(node)
            case Role.KERNEL:
                return kernel_operations.maker(node.data, self.grid, self.threads)
            case Role.REDUCTION | Role.DISPERSAL:
                if not node.layout.axes:
                    return self._on_one_field(node)
                if node.op == "convolve":  # all at once, a step is up to twice as fast as `by_class`
                    return partial(kernel_operations.convolve_each, (*node.layout.shape, *self.grid.shape))
                return by_class(self._on_one_field(node), node, rank)
            case Role.INPUT | Role.FUSED | Role.PLACEHOLDER:
                raise MissingCaseError(node.op, "the NumPy path, so it must be given or replaced beforehand")
            case unknown:
                assert_never(unknown)

    def shape_of_draw(self, node: Node) -> tuple[int, ...]:
        """The shape of a draw's array. One that is made `once` is the same in every cell."""
        if node.traits.gridded:
            return *node.layout.shape, *self.grid.shape
        return (*node.layout.shape, *[1] * len(self.grid.shape)) if node.layout.axes else ()

    def _landscape(self, node: Node) -> Operation:
        match node.op:
            case "coordinate":
                return partial(self.grid.coordinate, node.data)
            case "rockies":
                return partial(self._rockies, node)
            case "map":
                return lambda: np.nan_to_num(self._on_grid(node.data.values))
            case "has data":
                return lambda: np.isfinite(self._on_grid(node.data.values)).astype(float)
            case "field":
                return lambda: node.data.array
        raise MissingCaseError(node.op, "Operations._landscape")

    def _on_one_field(self, node: Node) -> Operation:
        grid = self.grid
        match node.op:
            case "total":  # a field that is the same along an axis may hold only one cell of it
                return lambda field: np.sum(field) * (grid.size // np.size(field)) * grid.cell_size
            case "mean":
                return np.mean
            case "peak":
                return np.max
            case "convolve" | "scatter":
                return kernel_operations.convolve
            case "gather":
                return kernel_operations.gather
            case "land":
                return partial(kernel_operations.land, node.data)
        raise MissingCaseError(node.op, "Operations._on_one_field")

    def _on_grid(self, values: FloatArray) -> FloatArray:
        """A raster in the grid's shape. A column is stored from south to north, but a line reads it from the top."""
        return values if self.grid.dimensions == 2 else values[::-1].reshape(self.grid.shape)

    def _rockies(self, node: Node, smoothness: Value) -> FloatArray:
        with blame(key=node.data.key):
            return rockies(self.grid, float(smoothness), node.data.stream(self.seed))
