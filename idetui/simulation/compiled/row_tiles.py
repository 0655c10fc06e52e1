"""Loop tiling: the end of a step on a plane, taken a band of rows at a time.

Each band is grown, dispersed and floored while it is in the processor's cache. It works out for itself the rows beyond
it that it needs, so bands share nothing, and no number depends on them. Each is one job of a `Tape`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.graph.nodes import Node
from idetui.runtime.jit import jit
from idetui.simulation.compiled.addresses import WORD, Held, floats_at, integers_at
from idetui.simulation.compiled.entries import compiled_entry, numpy_entry
from idetui.simulation.compiled.floors import BlockFloor, NumpyFloor
from idetui.simulation.compiled.fusion import changing
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.stencil_tables import StencilTables
from idetui.simulation.compiled.tape import SCRATCH, Addressed, Call, InSlot, Tape
from idetui.simulation.step.engine import Floor, Settled

BAND_CELLS = 1 << 14  # so that a band's arrays stay near the processor, and each thread has several bands
_HEIGHT_TO_REACH = 16  # so that no more than this share of a band's work is repeated by its neighbours
_MOST_BANDS = 256  # since each keeps a number for every row of the plane
_LINE = 8  # numbers that the cache fetches together
_GAP = 9 * _LINE  # between the arrays in scratch memory, so that they do not compete for the same places in the cache


def ending(outputs: Sequence[Node], is_local: Callable[[Node], bool], unsettled: Sequence[Node]) -> list[Node]:
    """The nodes of a fused graph that nothing needs whole, as a total does, in the order of their use.

    `is_local` says whether a node can be computed for some rows alone.
    """
    order = changing(outputs)
    whole = set(unsettled)
    for node in reversed(order):
        if node in whole or not is_local(node):
            whole.update((node, *node.args))
    return [node for node in order if node not in whole and not (node.op == "part" and node.args[0] in whole)]


@dataclass(frozen=True)
class _RowBuffer:
    """Some of a plane's rows, held one after another."""

    runs: list[range]
    count: int
    places: IntArray  # of each of the plane's rows that is among them

    @classmethod
    def of(cls, chosen: BoolArray) -> "_RowBuffer":
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
        return cls([range(*pair) for pair in edges], int(chosen.sum()), np.cumsum(chosen) - 1)


class RowTiles:
    """Computes the outputs band by band, and applies their floors.

    `nodes` are the outputs' `ending`, and include them. `tables` has the kernel of each "convolve" node among them.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        outputs: Sequence[tuple[Node, Floor]],
        tables: Mapping[Node, StencilTables],
        floor_kind: type[NumpyFloor | BlockFloor],
        shape: tuple[int, ...],
        threads: int,
    ) -> None:
        self._nodes = nodes
        self._outputs = [node for node, _ in outputs]
        self._tables = tables
        self._height, self._width = shape
        self.given = [*dict.fromkeys(arg for node in nodes for arg in node.args if arg not in nodes)]
        self._all = _RowBuffer.of(np.ones(self._height, bool))
        cuts = self._cuts(threads)
        bands = {rows: self._needed(rows) for rows in starmap(range, pairwise(cuts))}
        heights = [max(needed[node].count for needed in bands.values()) * (node.op != "loop") for node in nodes]
        *starts, scratch = accumulate((-(-rows * self._width // _LINE) * _LINE + _GAP for rows in heights), initial=0)
        self._rooms = dict(zip(nodes, starts, strict=True))  # their places in scratch memory
        cells = [cut * self._width for cut in cuts]
        self._floors = [floor_kind(floor, slot, cells) for slot, (_, floor) in enumerate(outputs, len(self.given))]
        jobs = [
            self._calls(rows, needed) + [call for floor in self._floors for call in floor.stretches[place]]
            for place, (rows, needed) in enumerate(bands.items())
        ]
        self._tape = Tape(jobs, threads, last=[call for floor in self._floors for call in floor.last], scratch=scratch)

    def __call__(self, given: Sequence[Addressed], new: Callable[[], FloatArray]) -> list[Settled]:
        """The outputs. A value of `given` is a kernel's tables, or a `Held` number or whole field."""
        results = [new() for _ in self._floors]
        with self._tape.lock:
            self._tape([*given, *map(Held, results)])
            return [floor.settled(result) for floor, result in zip(self._floors, results, strict=True)]

    def _cuts(self, threads: int) -> list[int]:
        """The rows that cut the plane into bands of about equal height, as many for each thread."""
        reach = max((each.height - 1 for each in self._tables.values()), default=0)
        count = min(_MOST_BANDS, self._height // max(1, BAND_CELLS // self._width, _HEIGHT_TO_REACH * reach))
        count = min(self._height, max(1, count // threads) * threads)
        return [self._height * band // count for band in range(count + 1)]

    def _needed(self, rows: range) -> dict[Node, _RowBuffer]:
        """Work back from the outputs to the rows of each node that these rows need."""
        chosen = {node: np.zeros(self._height, bool) for node in self._nodes}
        for node in self._outputs:
            chosen[node][rows.start : rows.stop] = True
        needed = {}
        for node in reversed(self._nodes):
            if node.op != "part":
                needed[node] = _RowBuffer.of(chosen[node])
            for arg in chosen.keys() & node.args:
                if node.op == "convolve":
                    for run in needed[node].runs:
                        chosen[arg][self._tables[node].sources(run)] = True
                else:
                    chosen[arg] |= chosen[node]
        return needed | {node: needed[node.args[0]] for node in self._nodes if node.op == "part"}

    def _calls(self, rows: range, needed: Mapping[Node, _RowBuffer]) -> list[Call]:
        """The calls that compute one band's rows of the results."""
        width = self._width
        results = [InSlot(len(self.given) + place, rows.start * width) for place in range(len(self._outputs))]
        homes = {node: InSlot(slot) for slot, node in enumerate(self.given)}
        homes |= {node: InSlot(SCRATCH, start) for node, start in self._rooms.items()}
        homes |= {
            node: own for node, own in zip(self._outputs, results, strict=True) if needed[node].count == len(rows)
        }

        def place(node: Node, run: range) -> InSlot:
            row = int(needed.get(node, self._all).places[run.start]) if node.is_field else 0
            return InSlot(homes[node].slot, homes[node].offset + row * width)

        def call(node: Node, run: range) -> Call:
            if node.op == "convolve":
                kernel, field = node.args
                places = Held(needed.get(field, self._all).places)
                return self._tables[node].call(homes[kernel], run, homes[field], places, place(node, run))
            if node.op == "loop":
                parts = sorted((part for part in self._nodes if node in part.args), key=lambda part: part.data)
                places_of = [place(each, run) for each in (*node.args, *parts)]
                return Call(compile_loop(node.data.source), places_of, len(run) * width)
            entry, arrays = numpy_entry(FUNCTIONS[node.op].apply), (*node.args, node)
            assert entry
            steps = [WORD * each.is_field for each in arrays]
            return Call(entry, [place(each, run) for each in arrays], len(run) * width, steps)

        calls = [call(node, run) for node in self._nodes if node.op != "part" for run in needed[node].runs]
        for node, result in zip(self._outputs, results, strict=True):
            if homes[node] != result:
                calls.append(Call(compiled_entry(copy), [place(node, rows), result], len(rows) * width))
        return calls


@jit
def copy(_context: int, arguments: int, count: int, _steps: int, _data: int) -> int:
    """The `Entry` that copies its first argument into its second."""
    source, target = floats_at(integers_at(arguments)[0]), floats_at(integers_at(arguments)[1])
    for i in range(integers_at(count)[0]):
        target[i] = source[i]
    return 0
