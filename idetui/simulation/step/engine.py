"""The two paths that a step can take, NumPy and compiled, and the choice between them."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.evaluate import Evaluator
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.space.grid import Grid

PATHS = ("numpy", "compiled")
COMPILE_FROM = 200_000  # cells: on fewer, a run of ordinary length ends before the compiler has paid for itself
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

    def program(
        self, evaluator: Evaluator, outputs: Sequence[Node], inputs: Sequence[Node]
    ) -> Callable[..., list[Value]]:
        return evaluator.program(outputs, inputs)

    def step(
        self, evaluator: Evaluator, outputs: Sequence[Node], inputs: Sequence[Node], floors: Sequence[Floor]
    ) -> Callable[..., list[Value | Settled]]:
        """A program whose first outputs will be settled, one to each floor. It may do that itself."""
        return self.program(evaluator, outputs, inputs)

    def is_ready(self, outputs: Sequence[Node]) -> bool:
        """Can a program for these outputs run without waiting for a compiler?"""
        return True

    def settle(self, values: FloatArray, floor: float, tiny: float) -> Settled:
        lowest = values.min()
        values = Floor(floor, tiny).applied(values, lowest)
        return Settled(values, values.sum(), lowest)


def best_path(grid: Grid) -> str:
    return "compiled" if grid.axes and grid.size >= COMPILE_FROM else "numpy"


def default_threads() -> int:
    """The cores that this process may use, but no more than four of a machine that others share."""
    return min(4, available_cores())


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
