"""Quicker operations for one patch, whose values are mostly single numbers. Each has the result of the ordinary one.

NumPy's functions take ten times as long over a single number as its operators do, and theory takes many thousands of
steps. The values may still be arrays, with an axis of cases.
"""

import operator
from collections.abc import Callable

import numpy as np

from idetui.expressions.graph.evaluate import Operation
from idetui.expressions.graph.functions import Value

_TRUE, _FALSE = np.float64(1), np.float64(0)


def _comparison(compare: Callable[[Value, Value], Value]) -> Operation:
    def compared(a: Value, b: Value) -> Value:
        holds = compare(a, b)
        return holds.astype(float) if isinstance(holds, np.ndarray) else _TRUE if holds else _FALSE

    return compared


def _where(condition: Value, yes: Value, no: Value) -> Value:
    if isinstance(condition, float) and isinstance(yes, float) and isinstance(no, float):
        return yes if condition else no
    return np.where(condition, yes, no)


ON_SINGLE_NUMBERS: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negate": operator.neg,
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "where": _where,
}
