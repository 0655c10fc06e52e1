"""One patch's step as a Python loop on NumPy's scalars: the numbers of the ordinary step, without its overheads.

No user's text is in the source: only slots and operators.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from idetui.errors import IdetuiError
from idetui.expressions.graph.evaluate import Evaluator
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node, in_order
from idetui.expressions.graph.traits import Role
from idetui.expressions.random.seed_streams import SingleDraw

_SAFE = 1e307  # a value within this of 0, and not below its floor, needs no settling
_OPERATORS = {  # quicker than a call, with the same result. Any other node calls its ordinary operation.
    "named": "{0}",
    "negate": "-{0}",
    "/": "{0} / {1} if {1} else {function}({0}, {1})",
    "where": "{1} if {0} else {2}",
    **{sign: f"{{0}} {sign} {{1}}" for sign in "+-*"},
    **{sign: f"one if {{0}} {sign} {{1}} else zero" for sign in ("<", "<=", ">", ">=", "==", "!=")},
}


class PatchLoop:
    """Many generations of one patch, as one generated Python function.

    `inputs` are the generation and the species, and `following` the species' next values. `settle` takes a species'
    place and a value that may be out of bounds, and applies the floor or raises.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        seed: int,
        inputs: Sequence[Node],
        following: Sequence[Node],
        measures: Sequence[Node],
        floors: Sequence[float],
        settle: Callable[[int, Value], Value],
    ) -> None:
        self._evaluator = evaluator
        self._seed = seed
        self._slots = {node: f"v{place}" for place, node in enumerate(inputs)}
        self._inputs = set(inputs)
        self._names: dict[str, Value] = {"one": np.float64(1), "zero": np.float64(0), "settle": settle}
        time, *species = self._slots.values()
        body = self._lines(following)
        body.append(f"{', '.join(species)} = {', '.join(self._slots[node] for node in following)}")
        for place, (slot, floor) in enumerate(zip(species, floors, strict=True)):
            body.append(f"if not {max(floor, -_SAFE)!r} <= {slot} < {_SAFE!r}: {slot} = settle({place}, {slot})")
        body.append(f"{time} = {time} + one")
        body += self._lines(measures)
        body.append(f"record(({', '.join([*species, *(self._slots[node] for node in measures)])},))")
        head = [f"def loop(record, count, {time}, {', '.join(species)}):", "    for _ in range(count):"]
        exec("\n".join([*head, *(f"        {line}" for line in body)]), self._names)
        self._width = len(species) + len(measures)

    def _lines(self, outputs: Sequence[Node]) -> list[str]:
        """An assignment for each node that the outputs need, other than constants and inputs."""
        self._evaluator.prepare(outputs)
        constants = self._evaluator.constants
        lines = []
        for node in in_order(outputs, constants):
            slot = self._slots.setdefault(node, f"v{len(self._slots)}")
            if node in constants:
                self._names[slot] = np.float64(constants[node])
            elif node not in self._inputs:
                self._names[f"f{slot}"] = self._operation(node)
                arguments = [self._slots[arg] for arg in node.args]
                template = _OPERATORS.get(node.op, f"{{function}}({', '.join(arguments)})")
                lines.append(f"{slot} = {template.format(*arguments, function=f'f{slot}')}")
        return lines

    def _operation(self, node: Node) -> Callable[..., Value]:
        if node.role is not Role.DRAW:
            return self._evaluator.bind(node)
        return SingleDraw(node.data, self._seed)

    @np.errstate(all="ignore")
    def __call__(self, count: int, *inputs: Value) -> Value:
        """A row of the species and the measures for each generation. It ends before one that fails."""
        values: list[Value] = []
        with suppress(IdetuiError):
            self._names["loop"](values.extend, count, *map(np.float64, inputs))
        return np.array(values, float).reshape(-1, self._width)
