"""Loop tiling: the end of a step on a plane, taken a band of rows at a time.

Each band is grown, dispersed and floored while it is in the processor's cache. It works out for itself the rows beyond
it that it needs, so bands share nothing, and no number depends on them. A band's calls are listed once, ahead of the
steps, since on a grid of middling size working them out takes as long as making them.
"""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.expressions.graph.functions import FUNCTIONS, Value
from idetui.expressions.graph.nodes import Node
from idetui.runtime.array_pool import aligned
from idetui.runtime.threads import share
from idetui.simulation.compiled.floors import BlockFloor, NumpyFloor
from idetui.simulation.compiled.fusion import changing
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.stencil_tables import StencilTables

BAND_CELLS = 1 << 16  # fewer would spend the gain on calls
_HEIGHT_TO_REACH = 16  # so that no more than this share of a band's work is repeated by its neighbours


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


class _Blank(NamedTuple):
    """An argument that each step supplies: one of its values, or some cells of that."""

    slot: int
    cells: slice | None = None


class _Call:
    """A function with its arguments, some of which are blanks."""

    def __init__(self, function: Callable[..., object], *args: Value) -> None:
        self._function = function
        self._args = list(args)
        self._blanks = [(place, *arg) for place, arg in enumerate(args) if isinstance(arg, _Blank)]

    def __call__(self, values: Sequence[Value]) -> None:
        args = self._args.copy()
        for place, slot, cells in self._blanks:
            args[place] = values[slot][cells] if cells else values[slot]
        self._function(*args)


class _Worker:
    """The bands of one thread, each as its cells and its calls, and the scratch memory that they use in turn."""

    def __init__(self) -> None:
        self.bands: list[tuple[range, list[_Call]]] = []
        self.rooms: dict[Node, FloatArray] = {}
        self.lock = threading.Lock()  # since a step that ctrl+c has left behind may not have ended


class RowTiles:
    """Computes the outputs band by band. `nodes` are their `ending`, and include them."""

    def __init__(self, nodes: Sequence[Node], outputs: Sequence[Node], shape: tuple[int, ...], threads: int) -> None:
        self._nodes = nodes
        self._outputs = outputs
        self._threads = threads
        self._height, self._width = shape
        self.given = [*dict.fromkeys(arg for node in nodes for arg in node.args if arg not in nodes)]
        self._kernels = {node: self.given.index(node.args[0]) for node in nodes if node.op == "convolve"}
        self._all = _RowBuffer.of(np.ones(self._height, bool))
        self._plans: dict[Hashable, list[_Worker]] = {}

    def __call__(
        self, given: Sequence[Value], results: Sequence[FloatArray], floors: Sequence[NumpyFloor | BlockFloor]
    ) -> list[int]:
        """Fill in the results and apply their floors. Return the cells at which the bands end.

        A value of `given` is a float, a kernel's `StencilTables`, or a field that is flat, contiguous and read-only.
        """
        if (reaches := tuple(given[slot].reach for slot in self._kernels.values())) not in self._plans:
            self._plans = {reaches: self._plan({node: given[slot] for node, slot in self._kernels.items()})}
        workers = self._plans[reaches]
        flat = [result.reshape(-1) for result in results]
        values = [*given, *flat, *map(read_only, flat)]

        def work(place: int, _: int) -> None:
            with workers[place].lock, np.errstate(all="ignore"):
                for cells, calls in workers[place].bands:
                    for call in calls:
                        call(values)
                    for floor in floors:
                        floor.apply(cells.start, cells.stop)

        share(self._threads, work, len(workers))
        return [cells.stop for worker in workers for cells, _ in worker.bands]

    def _plan(self, tables: Mapping[Node, StencilTables]) -> list[_Worker]:
        """Cut the plane into bands of about equal height, as many for each thread."""
        reach = max((each.height - 1 for each in tables.values()), default=0)
        workers = [_Worker() for _ in range(min(self._threads, self._height))]
        each = self._height // max(1, BAND_CELLS // self._width, _HEIGHT_TO_REACH * reach) // len(workers) or 1
        cuts = [self._height * band // (each * len(workers)) for band in range(each * len(workers) + 1)]
        for place, worker in enumerate(workers):
            bands = [range(*pair) for pair in pairwise(cuts[place * each : (place + 1) * each + 1])]
            needs = [self._needed(rows, tables) for rows in bands]
            for node in self._nodes:
                worker.rooms[node] = aligned(max(needed[node].count for needed in needs) * self._width)
            for rows, needed in zip(bands, needs, strict=True):
                cells = range(rows.start * self._width, rows.stop * self._width)
                worker.bands.append((cells, self._calls(rows, needed, worker.rooms)))
        return workers

    def _needed(self, rows: range, tables: Mapping[Node, StencilTables]) -> dict[Node, _RowBuffer]:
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
                        chosen[arg][tables[node].sources(run)] = True
                else:
                    chosen[arg] |= chosen[node]
        return needed | {node: needed[node.args[0]] for node in self._nodes if node.op == "part"}

    def _calls(self, rows: range, needed: Mapping[Node, _RowBuffer], rooms: Mapping[Node, FloatArray]) -> list[_Call]:
        """The calls that compute one band's rows of the results."""
        width = self._width
        slots = {node: len(self.given) + place for place, node in enumerate(self._outputs)}
        in_place = {node: slot for node, slot in slots.items() if needed[node].count == len(rows)}

        def held(node: Node, run: range | None = None, *, written: bool = False) -> Value:
            """Where some rows of a node are, or all of those that this band has."""
            if node not in needed:
                cells = slice(run.start * width, run.stop * width) if run and node.is_field else None
                return _Blank(self.given.index(node), cells)
            first = int(needed[node].places[run.start]) if run else 0
            first += rows.start if node in in_place else 0
            cells = slice(first * width, (first + (len(run) if run else needed[node].count)) * width)
            if node in in_place:
                return _Blank(in_place[node] + (0 if written else len(self._outputs)), cells)
            return rooms[node][cells] if written else read_only(rooms[node][cells])

        calls = []
        for node in self._nodes:
            for run in needed[node].runs if node.op != "part" else ():
                if node.op == "convolve":
                    kernel, field = node.args
                    source = held(field), needed.get(field, self._all).places
                    out = held(node, run, written=True)
                    calls.append(_Call(StencilTables.fill, held(kernel), run.start, run.stop, *source, out))
                    continue
                inputs = [held(arg, run) for arg in node.args]
                if node.op == "loop":
                    parts = sorted((part for part in self._nodes if node in part.args), key=lambda part: part.data)
                    outs = [held(part, run, written=True) for part in parts]
                    calls.append(_Call(compile_loop(node.data.source), 0, len(run) * width, *inputs, *outs))
                else:
                    calls.append(_Call(_into_last(FUNCTIONS[node.op].apply), *inputs, held(node, run, written=True)))
        for slot, node in enumerate(self._outputs, len(self.given)):
            if in_place.get(node) != slot:
                own = _Blank(slot, slice(rows.start * width, rows.stop * width))
                calls.append(_Call(np.copyto, own, held(node, rows)))
        return calls


def _into_last(function: Callable[..., Value]) -> Callable[..., object]:
    """A function that writes its result into one more argument, as NumPy's own do."""

    def call(*args: Value) -> None:
        args[-1][:] = function(*args[:-1])

    if not isinstance(function, np.ufunc):
        return call
    return lambda *args: function(*args[:-1], out=args[-1])


def read_only(values: FloatArray) -> FloatArray:
    """A read-only view. Every input of a compiled loop is one, since Numba compiles anew for each kind of array."""
    view = values.view()
    view.setflags(write=False)
    return view
