"""Bounds on an expression's value from bounds on its inputs, by interval arithmetic.

Each function's result is enclosed on its own, so the bounds hold but may be loose: x − x on [0, 1] gives [−1, 1]. They
are not rounded outward. NaN stands for no bound, which is what a function that is not listed here gets.
"""

import math
from collections.abc import Sequence
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from idetui.expressions.graph.evaluate import Operation, Program
from idetui.expressions.graph.functions import FUNCTIONS, Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.graph.traits import Role

# Monotone in each argument while the others are fixed, so that the extremes over a box are at its corners.
_MONOTONE = {
    *("+", "-", "negate", "*", "/", "<", "<=", ">", ">=", "min", "max", "sign", "floor", "ceil", "round"),
    *("exp", "expm1", "log", "log10", "log2", "log1p", "sqrt", "sinh", "tanh", "atan", "erf"),
    *("pnorm", "log of pnorm", "plogis", "log of plogis"),
}
_MONOTONE_EACH_SIDE_OF_ZERO = {"^", "abs", "cosh", "&", "|", "!", "where"}
_RANGES = {"sin": (-1, 1), "cos": (-1, 1), "atan2": (-math.pi, math.pi), "==": (0, 1), "!=": (0, 1)}


class Bounds(NamedTuple):
    """The least and the greatest that a value can be, as numbers or as arrays that broadcast together."""

    low: Value
    high: Value

    @classmethod
    def exactly(cls, value: Value) -> "Bounds":
        return cls(value, value)

    @property
    def is_exact(self) -> bool:
        return self.low is self.high


def bounding_program(output: Node, inputs: Sequence[Node]) -> Program:
    """A program from the `Bounds` of the inputs to those of the output, which is made of numbers and functions."""
    return Program([output], inputs, _bind)


def _bind(node: Node) -> Operation:
    return partial(Bounds.exactly, np.float64(node.data)) if node.role is Role.NUMBER else partial(_enclose, node.op)


def _enclose(name: str, *args: Bounds) -> Bounds:
    apply = FUNCTIONS[name].apply
    if all(arg.is_exact for arg in args):
        return Bounds.exactly(apply(*(arg.low for arg in args)))
    if name in _MONOTONE | _MONOTONE_EACH_SIDE_OF_ZERO:
        corners = product(*(_candidates(arg, name not in _MONOTONE) for arg in args))
        values = [apply(*corner) for corner in corners]
    else:
        values = list(_RANGES.get(name, [math.nan]))
    unknown = reduce(np.logical_or, [np.isnan(arg.low) for arg in args], _is_singular(name, *args))
    return Bounds(*(np.where(unknown, np.nan, reduce(extreme, values)) for extreme in (np.minimum, np.maximum)))


def _candidates(arg: Bounds, with_zero: bool) -> list[Value]:
    if arg.is_exact:
        return [arg.low]
    return [*arg, np.minimum(np.maximum(arg.low, 0), arg.high)] if with_zero else [*arg]


def _is_singular(name: str, first: Bounds, second: Bounds | None = None, *_: Bounds) -> Value:
    """Where a box holds a pole or an undefined value that its corners may not show."""
    if name == "/" and second:
        return (second.low <= 0) & (second.high >= 0)
    if name == "^" and second:
        return (first.low < 0) & ((second.low != second.high) | ((second.low < 0) & (first.high >= 0)))
    return False
