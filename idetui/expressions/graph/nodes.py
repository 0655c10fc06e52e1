"""Expressions as one shared graph.

Nodes are interned: equal expressions are the same object. So a repeated subexpression is computed once, and a
cache keyed by node survives every edit that does not touch it. Nothing here recurses, so depth is no limit.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary

from idetui.expressions.graph.class_axes import PLAIN, ClassAxes
from idetui.expressions.graph.operations import OPERATIONS, MissingCaseError
from idetui.expressions.graph.traits import Role, Traits, Varies

_CONSTANT = Varies.NEVER, Varies.SPACE


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """An operation on other nodes. Make one with `make`."""

    op: str
    args: tuple["Node", ...]
    data: Any  # what else the operation needs, as its row in `OPERATIONS` says
    varies: Varies
    layout: ClassAxes
    traits: Traits

    @property
    def role(self) -> Role:
        return self.traits.role

    @property
    def is_field(self) -> bool:
        """May its value differ from cell to cell?"""
        return Varies.SPACE in self.varies

    @property
    def is_constant(self) -> bool:
        """Is its value the same in every generation?"""
        return self.varies in _CONSTANT

    def with_args(self, args: Sequence["Node"]) -> "Node":
        """The same operation on other arguments. A draw for each class stays so, even if they have no classes."""
        if tuple(args) == self.args:
            return self
        keeps_layout = self.role in (Role.CLASSES, Role.DRAW)
        return make(self.op, *args, data=self.data, layout=self.layout if keeps_layout else PLAIN)

    def __deepcopy__(self, _: object) -> "Node":
        """Itself, so that equal expressions stay one object in a copy of a run."""
        return self

    def __add__(self, other: "Node") -> "Node":
        return make("+", self, other)

    def __sub__(self, other: "Node") -> "Node":
        return make("-", self, other)

    def __mul__(self, other: "Node") -> "Node":
        return make("*", self, other)

    def __truediv__(self, other: "Node") -> "Node":
        return make("/", self, other)

    def __neg__(self) -> "Node":
        return make("negate", self)


_interned: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()
_interning = Lock()


def make(op: str, *args: Node, data: Hashable = None, layout: ClassAxes = PLAIN) -> Node:
    """The one node with this operation, arguments and data. It works out what it varies with, and its class axes."""
    if not (traits := OPERATIONS.get(op)):
        raise MissingCaseError(op, "the table OPERATIONS")
    for arg in args:
        if arg.layout.axes and traits.role is not Role.CLASSES:
            layout = layout.joined(arg.layout)
    identity = op, tuple(map(id, args)), data, layout if layout.axes else None
    if known := _interned.get(identity):
        return known
    varies = traits.varies
    for arg in args:
        if arg.varies and arg.varies is not varies:  # a union of flags is slow
            varies |= arg.varies
    if traits.role is Role.REDUCTION:
        varies &= ~Varies.SPACE
    with _interning:
        return _interned.setdefault(identity, Node(op, args, data, varies, layout, traits))


def number(value: float) -> Node:
    return make("number", data=float(value))


def named(name: str, value: Node) -> Node:
    """A value under a name, which keeps two parameters apart even while they are equal."""
    return make("named", value, data=name)


def state(name: str, layout: ClassAxes = PLAIN) -> Node:
    """An input field, which is supplied anew at each evaluation."""
    return make("state", data=name, layout=layout)


ZERO = number(0)
ONE = number(1)
TWO = number(2)
TIME = make("time")
BIRTHS = "births(...)"  # the name under which births(u) holds u. No model can spell it.


def in_order(outputs: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Each node that the outputs need, after its arguments: a topological order.

    A known node is listed, but not what lies under it.
    """
    order: dict[Node, None] = {}
    waiting: list[tuple[Node, Iterator[Node]]] = []  # each node that is under way, and the nodes that follow it
    rest = iter(outputs)
    while True:
        for node in rest:
            if node in order:
                continue
            if node.args and node not in known:
                waiting.append((node, rest))
                rest = iter(node.args)
                break
            order[node] = None
        else:
            if not waiting:
                return list(order)
            node, rest = waiting.pop()
            order[node] = None


def rewrite(
    outputs: Sequence[Node], change: Callable[[Node], Node] | None = None, replace: dict[Node, Node] | None = None
) -> list[Node]:
    """Rebuild from the leaves up. `replace` swaps whole nodes; `change` sees each other node with its new arguments."""
    new = dict(replace or {})
    for node in in_order(outputs, new):
        if node not in new:
            rebuilt = node.with_args(tuple(map(new.__getitem__, node.args))) if node.args else node
            new[node] = change(rebuilt) if change else rebuilt
    return [new[node] for node in outputs]
