"""Compiled operations on whole arrays, for the parts of a step that cannot be taken in bands of rows."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.evaluate import Operation
from idetui.expressions.graph.functions import FUNCTIONS, Value
from idetui.expressions.graph.nodes import Node
from idetui.simulation.compiled.addresses import WORD, Held
from idetui.simulation.compiled.entries import Entry, numpy_entry
from idetui.simulation.compiled.floors import BlockFloor
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.stencil_tables import StencilTables
from idetui.simulation.compiled.tape import Call, InSlot, Tape
from idetui.simulation.step.engine import Floor, Settled

_JOBS_A_THREAD = 4  # so that a helper that wakes late still finds some to do


def _cuts(count: int, threads: int) -> list[int]:
    jobs = min(count, _JOBS_A_THREAD * threads if threads > 1 else 1)
    return [count * job // jobs for job in range(jobs + 1)]


class WholeLoop:
    """The operation of a "loop" node or a function: it runs over every cell, for each class in turn if it has any.

    Each of the `readers` makes an argument's value into a `Held`, or into a list with one for each class.
    """

    def __init__(
        self, node: Node, readers: Sequence[Operation], new: Callable[[], FloatArray], cells: int, threads: int
    ) -> None:
        self._node = node
        self._readers = readers
        self._new = new
        self._outputs = node.data.outputs if node.op == "loop" else 1
        are_fields = [arg.is_field for arg in node.args] + [True] * self._outputs
        entry = compile_loop(node.data.source) if node.op == "loop" else numpy_entry(FUNCTIONS[node.op].apply)

        def call(start: int, stop: int) -> Call:
            places = [InSlot(slot, start * is_field) for slot, is_field in enumerate(are_fields)]
            assert entry
            return Call(entry, places, stop - start, [WORD * is_field for is_field in are_fields])

        self._tape = Tape([[call(*stretch)] for stretch in pairwise(_cuts(cells, threads))], threads)

    def __call__(self, *values: Value) -> list[FloatArray] | FloatArray:
        inputs = [read(value) for read, value in zip(self._readers, values, strict=True)]
        outputs = [self._new() for _ in range(self._outputs)]
        for index in np.ndindex(self._node.layout.shape):
            own = [value[index[0]] if isinstance(value, list) else value for value in inputs]
            self._tape([*own, *[Held(output[index]) for output in outputs]])
        return outputs if self._node.op == "loop" else outputs[0]


class WholeConvolution:
    """Dispersal of one field on a plane of this shape."""

    def __init__(self, shape: tuple[int, ...], threads: int) -> None:
        self._shape = shape
        self._threads = threads
        self._tapes: dict[Entry, Tape] = {}

    def __call__(self, tables: StencilTables, field: Held, out: FloatArray) -> FloatArray:
        if tables.entry not in self._tapes:
            height, width = self._shape
            places = Held(np.arange(height))
            jobs = [
                [tables.call(InSlot(0), range(start, stop), InSlot(1), places, InSlot(2, start * width))]
                for start, stop in pairwise(_cuts(height, self._threads))
            ]
            self._tapes[tables.entry] = Tape(jobs, self._threads)
        self._tapes[tables.entry]([tables, field, Held(out)])
        return out


class WholeFloor:
    """`Engine.settle` in place, for arrays of one size."""

    def __init__(self, floor: Floor, size: int, threads: int) -> None:
        self._floor = BlockFloor(floor, 0, _cuts(size, threads))
        self._tape = Tape(self._floor.stretches, threads, last=self._floor.last)

    def __call__(self, values: FloatArray) -> Settled:
        values = np.require(values, float, ("C", "W"))
        with self._tape.lock:
            self._tape([Held(values)])
            return self._floor.settled(values)
