"""The two paths that a step can take, NumPy and compiled, and the choice between them."""

import math
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.evaluate import Evaluator
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.simulation.step.side_by_side import side_by_side
from idetui.space.grid import Grid

PATHS = ("numpy", "compiled")
# Cells from which a run is compiled at its first step, and rounds in the compiler's way. A seed's numbers depend on
# this, so it cannot change. A smaller run may be compiled too, with NumPy's numbers: see `changeover`.
COMPILE_FROM = 200_000
TINY = 1e-250  # smaller densities become 0, long before they are subnormal and a hundred times slower to multiply


class Floor(NamedTuple):
    """The lower limit of a species: values are raised to `least`, and those within `tiny` of 0 are made 0."""

    least: float
    tiny: float

    def applied(self, values: FloatArray, lowest: float) -> FloatArray:
        """The values with u made max(u, least), after any u with |u| < tiny has become 0. `lowest` is their minimum."""
        if not (lowest < self.least or (self.least < self.tiny and lowest < self.tiny)):
            return values
        if self.least == 0:
            return np.where(values < self.tiny, 0.0, values)
        return np.maximum(values * (abs(values) >= self.tiny), self.least)


class Settled(NamedTuple):
    """A species' values after its `Floor` is applied, with their sum over the cells."""

    values: FloatArray
    total: Value
    lowest: float  # before any was raised


class Engine:
    """The NumPy path. `CompiledEngine` overrides its methods for the compiled one."""

    def __init__(self, shape: tuple[int, ...] = (), threads: int = 1) -> None:
        self._shape = shape
        self._size = math.prod(shape)
        self._threads = threads

    def step(
        self, evaluator: Evaluator, outputs: Sequence[Node], inputs: Sequence[Node], floors: Sequence[Floor | None]
    ) -> Callable[..., list[Value | Settled]]:
        """A program whose first outputs will be settled, one to each floor. It may apply any that is not None."""
        evaluator.prepare(outputs)
        return side_by_side(outputs, inputs, evaluator.bind, evaluator.constants, self._size, self._threads)

    def is_ready(self, evaluator: Evaluator, outputs: Sequence[Node]) -> bool:
        """Can a program for these outputs run without waiting for a compiler?"""
        return True

    def compile(self, evaluator: Evaluator, outputs: Sequence[Node]) -> None:
        """Make that so. It computes nothing of the model, so any thread may do this."""

    def settle(self, values: FloatArray, floor: Floor) -> Settled:
        lowest = values.min()
        values = floor.applied(values, lowest)
        return Settled(values, values.sum(), lowest)


def best_path(grid: Grid) -> str:
    return "compiled" if grid.axes and grid.size >= COMPILE_FROM else "numpy"


def default_threads() -> int:
    """The cores that this process may use, but no more than four of a machine that others share."""
    return min(4, available_cores())


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
