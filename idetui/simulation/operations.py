"""The operations that need a grid or a seed: coordinates, draws, landscapes, kernels and totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from idetui.errors import blame
from idetui.expressions.draws import draw
from idetui.expressions.functions import Value
from idetui.expressions.graph import Node
from idetui.expressions.program import Operation, pointwise
from idetui.simulation import kernels
from idetui.space.grid import Array, Grid
from idetui.space.landscapes import rockies


@dataclass(frozen=True)
class Operations:
    """Binds each node to its operation. Two that are equal give equal values, so they can share constants."""

    grid: Grid
    seed: int
    threads: int = 1

    def __call__(self, node: Node) -> Operation:
        grid = self.grid
        match node.op:
            case "coordinate":
                return partial(grid.coordinate, node.data)
            case "draw" | "once":
                return partial(draw, node.data, self.seed, grid.shape if node.op == "draw" else ())
            case "rockies":
                return partial(self._rockies, node)
            case "map":
                return lambda: np.nan_to_num(self._on_grid(node.data.values))
            case "has data":
                return lambda: np.isfinite(self._on_grid(node.data.values)).astype(float)
            case "total":
                return lambda field: np.sum(field) * (grid.size // np.size(field)) * grid.cell_size
            case "mean":
                return np.mean
            case "peak":
                return np.max
            case "kernel":
                return kernels.KernelMaker(node.data, grid, self.threads)
            case "convolve" | "scatter":
                return kernels.convolve
            case "gather":
                return kernels.gather
            case "land":
                return partial(kernels.land, node.data)
        return pointwise(node)

    def _on_grid(self, values: Array) -> Array:
        """A column is stored from south to north, but along a line it is read from the top."""
        return values if self.grid.dimensions == 2 else values[::-1].reshape(self.grid.shape)

    def _rockies(self, node: Node, smoothness: Value) -> Array:
        with blame(key=node.data.key):
            return rockies(self.grid, float(smoothness), node.data.stream(self.seed))
