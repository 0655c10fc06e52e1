"""The operations that act cell by cell, each with its three readings: arrays, compiled source and slope."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Value = Any  # a float, or an array that broadcasts over the grid


@dataclass(frozen=True)
class Function:
    """`source` is Python for one cell. `slopes` are the partial derivatives, in our own language, of a, b and c."""

    apply: Callable[..., Value]
    source: str
    slopes: tuple[str, ...]
    smooth: bool = True

    @property
    def arity(self) -> int:
        return len(self.slopes)


def _divide(a: Value, b: Value) -> Value:
    """Division in which 0/0 is 0, so that an empty cell of zero capacity stays empty."""
    if b.all() if isinstance(b, np.ndarray) else b:
        return a / b
    return np.where((a == 0) & (b == 0), 0.0, np.divide(a, b))


def _round(a: Value) -> Value:
    """Halves go away from zero."""
    return np.trunc(a + np.copysign(0.49999999999999994, a))


def _test(test: Callable[..., Value], source: str, arity: int = 2) -> Function:
    return Function(lambda *args: test(*args).astype(float), f"1.0 if {source} else 0.0", ("0",) * arity, smooth=False)


FUNCTIONS = {
    "+": Function(np.add, "{0} + {1}", ("1", "1")),
    "-": Function(np.subtract, "{0} - {1}", ("1", "-1")),
    "*": Function(np.multiply, "{0} * {1}", ("b", "a")),
    "/": Function(_divide, "0.0 if ({0} == 0) & ({1} == 0) else {0} / {1}", ("1 / b", "-a / b / b")),
    "^": Function(np.power, "{0} ** {1}", ("where(b == 0, 0, b * a^(b - 1))", "where(a == 0, 0, a^b * log(a))")),
    "negate": Function(np.negative, "-{0}", ("-1",)),
    "<": _test(np.less, "{0} < {1}"),
    "<=": _test(np.less_equal, "{0} <= {1}"),
    ">": _test(np.greater, "{0} > {1}"),
    ">=": _test(np.greater_equal, "{0} >= {1}"),
    "==": _test(np.equal, "{0} == {1}"),
    "!=": _test(np.not_equal, "{0} != {1}"),
    "&": _test(np.logical_and, "({0} != 0) & ({1} != 0)"),
    "|": _test(np.logical_or, "({0} != 0) | ({1} != 0)"),
    "!": _test(np.logical_not, "{0} == 0", arity=1),
    "exp": Function(np.exp, "exp({0})", ("exp(a)",)),
    "log": Function(np.log, "np.log({0})", ("1 / a",)),
    "log10": Function(np.log10, "np.log10({0})", ("1 / (a * log(10))",)),
    "sqrt": Function(np.sqrt, "np.sqrt({0})", ("0.5 / sqrt(a)",)),
    "sin": Function(np.sin, "np.sin({0})", ("cos(a)",)),
    "cos": Function(np.cos, "np.cos({0})", ("-sin(a)",)),
    "tan": Function(np.tan, "np.tan({0})", ("1 + tan(a)^2",)),
    "tanh": Function(np.tanh, "np.tanh({0})", ("1 - tanh(a)^2",)),
    "atan2": Function(np.arctan2, "np.arctan2({0}, {1})", ("b / (a^2 + b^2)", "-a / (a^2 + b^2)")),
    "abs": Function(np.abs, "abs({0})", ("where(a < 0, -1, 1)",), smooth=False),
    "sign": Function(np.sign, "np.sign({0})", ("0",), smooth=False),
    "floor": Function(np.floor, "np.floor({0})", ("0",), smooth=False),
    "ceil": Function(np.ceil, "np.ceil({0})", ("0",), smooth=False),
    "round": Function(_round, "np.trunc({0} + np.copysign(0.49999999999999994, {0}))", ("0",), smooth=False),
    "mod": Function(np.mod, "np.mod({0}, {1})", ("1", "-floor(a / b)"), smooth=False),
    "min": Function(np.minimum, "{0} if ({0} <= {1}) | ({0} != {0}) else {1}", ("a <= b", "a > b"), smooth=False),
    "max": Function(np.maximum, "{0} if ({0} >= {1}) | ({0} != {0}) else {1}", ("a >= b", "a < b"), smooth=False),
    "where": Function(np.where, "{1} if {0} != 0 else {2}", ("0", "a != 0", "a == 0"), smooth=False),
}
