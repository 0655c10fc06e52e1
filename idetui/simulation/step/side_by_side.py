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
    """`Program`, on a grid of so many cells. Long operations are begun together if as many others must follow each."""
    given = {*known, *inputs}
    order = [node for node in in_order(outputs, given) if node not in given]
    long = {node for node in order if cells * node.layout.count >= _WORTH_A_THREAD.get(node.op, np.inf)}
    later = dict.fromkeys(order, 0)  # how many long operations must follow a node, one after another
    for node in reversed(order):
        for arg in later.keys() & node.args:
            later[arg] = max(later[arg], later[node] + (node in long))
    if threads == 1 or len({later[node] for node in long}) == len(long):
        return Program(outputs, inputs, bind, known)

    def bind_with_tasks(node: Node) -> Operation:
        operation = bind(node)
        if node in long:
            operation = partial(Task, threads, np.errstate(all="ignore")(operation))
        return (lambda *values: operation(*map(_awaited, values))) if long.intersection(node.args) else operation

    first = sorted((node for node in order if node in long), key=later.__getitem__, reverse=True)
    program = Program(outputs, inputs, bind_with_tasks, known, first)

    def call(*values: Value) -> list[Value]:
        try:
            return [*map(_awaited, program(*values))]
        except IdetuiError:  # of several errors, the one to report is the first in the usual order
            return Program(outputs, inputs, bind, known)(*values)

    return call


def _awaited(value: Value) -> Value:
    return value.result() if isinstance(value, Task) else value
