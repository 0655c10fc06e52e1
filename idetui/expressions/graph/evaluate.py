"""Evaluating a graph on arrays: what is constant once, and the rest as a flat list of calls."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter

import numpy as np

from idetui.expressions.graph.functions import FUNCTIONS, Value
from idetui.expressions.graph.nodes import Node, in_order
from idetui.expressions.graph.operations import MissingCaseError
from idetui.expressions.graph.traits import Role

Operation = Callable[..., Value]
Binder = Callable[[Node], Operation]
_Reader = Callable[[list[Value]], Sequence[Value]]


def is_pointwise(node: Node) -> bool:
    """Does this node act on each cell and class alone, whatever axes its arguments have?"""
    return node.role in (Role.FUNCTION, Role.LOOKUP)


def jumps(node: Node) -> bool:
    """Is it a function whose value jumps as its arguments change?"""
    return node.role is Role.FUNCTION and FUNCTIONS[node.op].jumps


def pointwise(node: Node) -> Operation:
    """The operation of a node that needs no grid. Its arguments are the values of the node's arguments."""
    match node.role:
        case Role.NUMBER:
            return lambda: np.float64(node.data)
        case Role.ALIAS:
            return lambda value: value
        case Role.LOOKUP:
            return node.data
        case Role.FUNCTION:
            return FUNCTIONS[node.op].apply
    raise MissingCaseError(node.op, "`pointwise`, which has no grid or seed")


class Program:
    """The calls that lead from inputs to outputs. Each array is dropped after its last use.

    `bind` gives each node's operation, and `known` the values of nodes that need not be computed. Any nodes in `first`
    are computed before the rest. Calling the program with a value for each input returns a value for each output.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        inputs: Sequence[Node] = (),
        bind: Binder = pointwise,
        known: Mapping[Node, Value] | None = None,
        first: Sequence[Node] = (),
    ) -> None:
        known = known or {}
        given = {*known, *inputs}
        order = in_order([*first, *outputs], given)
        slots = {node: slot for slot, node in enumerate(dict.fromkeys([*inputs, *order]))}
        self._rest = [known.get(node) for node in slots][len(inputs) :]
        needed = {slots[node] for node in outputs}
        self._outputs = _reader([slots[node] for node in outputs])
        self._calls: list[tuple[Operation, _Reader, int, list[int]]] = []
        for node in reversed(order):
            if node not in given:
                args = [slots[arg] for arg in node.args]
                spent = [slot for slot in args if slot not in needed]
                self._calls.append((bind(node), _reader(args), slots[node], spent))
                needed.update(args)
        self._calls.reverse()

    @np.errstate(all="ignore")
    def __call__(self, *inputs: Value) -> list[Value]:
        values = [*inputs, *self._rest]
        for operation, arguments, result, spent in self._calls:
            values[result] = operation(*arguments(values))
            for slot in spent:
                values[slot] = None
        return [*self._outputs(values)]


def _reader(slots: Sequence[int]) -> _Reader:
    """The quickest way to take these entries of a list, as a sequence even if there is one or none."""
    if len(slots) > 1:
        return itemgetter(*slots)
    return itemgetter(slice(slots[0], slots[0] + 1) if slots else slice(0))


class Evaluator:
    """Makes programs that share one store of constant values."""

    def __init__(self, bind: Binder, constants: Mapping[Node, Value] | None = None) -> None:
        self.bind = bind
        self.constants = dict(constants or {})

    def program(self, outputs: Sequence[Node], inputs: Sequence[Node]) -> Program:
        self.prepare(outputs)
        return Program(outputs, inputs, self.bind, self.constants)

    def prepare(self, outputs: Sequence[Node]) -> None:
        """Compute and keep the constants that the outputs read directly, and every constant with a name."""
        order = in_order(outputs, self.constants)
        read = [arg for node in order if not node.is_constant for arg in node.args]
        wanted = [*(node for node in order if node.role is Role.ALIAS), *read, *outputs]
        missing = [node for node in dict.fromkeys(wanted) if node.is_constant and node not in self.constants]
        self.constants.update(zip(missing, self.compute(missing), strict=True))

    def compute(self, outputs: Sequence[Node]) -> list[Value]:
        """The values of constant nodes, which are not kept."""
        return Program(outputs, (), self.bind, self.constants)()
