"""The operations that need a grid or a seed: coordinates, draws, landscapes, kernels and totals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from idetui.errors import blame
from idetui.expressions.draws import draw
from idetui.expressions.functions import Value
from idetui.expressions.graph import Node, make
from idetui.expressions.program import Operation, Program, pointwise
from idetui.model.kernels import OFFSETS
from idetui.model.parts import KernelPlan
from idetui.space.cell_integrals import length
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array, Grid
from idetui.space.landscapes import rockies
from idetui.space.shapes import Kernel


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
                return partial(self._kernel, node.data)
            case "convolve":
                return Dispersal.__call__
            case "gather":
                return Dispersal.gather
        return pointwise(node)

    def _on_grid(self, values: Array) -> Array:
        """A column is stored from south to north, but along a line it is read from the top."""
        return values if self.grid.dimensions == 2 else values[::-1].reshape(self.grid.shape)

    def _rockies(self, node: Node, smoothness: Value) -> Array:
        with blame(key=node.data.key):
            return rockies(self.grid, float(smoothness), node.data.stream(self.seed))

    def _kernel(self, plan: KernelPlan, *values: Value) -> Dispersal:
        numbers = dict(zip(plan.arguments, map(float, values), strict=True))
        drift = tuple(numbers.pop(f"drift.{axis.name}", 0.0) for axis in self.grid.axes)
        cutoff = numbers.pop("cutoff", math.inf)
        read = {name[1:]: np.float64(numbers.pop(name)) for name in plan.arguments if name.startswith("$")}
        formula = _formula(plan.weight, read) if plan.weight else None
        with blame(key=f"kernels.{plan.name}"):
            kernel = Kernel(plan.shape, numbers, plan.sides, drift, cutoff, plan.sampling, plan.normalise, formula)
            return Dispersal(kernel, self.grid, self.threads)


def _formula(weight: Node, read: dict[str, Value]) -> Callable[..., Array]:
    program = Program([weight], [make("name", data=name) for name in (*OFFSETS, *read)])

    def formula(*offsets: Array) -> Array:
        distance = length(*offsets)
        [value] = program(offsets[-1], offsets[0] if len(offsets) == 2 else 0.0, distance, *read.values())
        return np.broadcast_to(value, distance.shape)

    return formula
