"""A program whose draws and dispersals are made on several threads, where they do not wait for one another.

Each draw has its own stream, so no number depends on the order in which they are made.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from idetui.errors import IdetuiError
from idetui.expressions.graph.evaluate import Binder, Operation, Program
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node, in_order
from idetui.runtime.threads import Task

# The operations that any thread may do, and the cells from which each takes a few times as long as handing it over.
_WORTH_A_THREAD = {"draw": 8_000, "convolve": 40_000}


def side_by_side(
    outputs: Sequence[Node], inputs: Sequence[Node], bind: Binder, known: Mapping[Node, Value], cells: int, threads: int
) -> Callable[..., list[Value]]:
    """`Program`, on a grid of so many cells. Each long operation is begun as early, and awaited as late, as can be."""
    given = {*known, *inputs}
    order = [node for node in in_order(outputs, given) if node not in given]
    long = {node for node in order if cells * node.layout.count >= _WORTH_A_THREAD.get(node.op, np.inf)}
    depth: dict[Node, int] = {}  # how many long operations must end, one after another, before a node can begin
    for node in order:
        depth[node] = max((depth.get(arg, 0) + (arg in long) for arg in node.args), default=0)
    if threads == 1 or len({depth[node] for node in long}) == len(long):
        return Program(outputs, inputs, bind, known)

    def bind_with_tasks(node: Node) -> Operation:
        operation = bind(node)
        if node in long:
            operation = partial(Task, threads, np.errstate(all="ignore")(operation))
        return (lambda *values: operation(*map(_awaited, values))) if long.intersection(node.args) else operation

    first = sorted((node for node in order if node in long), key=depth.__getitem__)
    program = Program(outputs, inputs, bind_with_tasks, known, first)

    def call(*values: Value) -> list[Value]:
        try:
            return [*map(_awaited, program(*values))]
        except IdetuiError:  # of several errors, the one to report is the first in the usual order
            return Program(outputs, inputs, bind, known)(*values)

    return call


def _awaited(value: Value) -> Value:
    return value.result() if isinstance(value, Task) else value
