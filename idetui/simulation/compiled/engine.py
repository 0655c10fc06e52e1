"""The compiled path: fused loops, compiled convolution and compiled counts, shared among threads."""

import weakref
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from itertools import compress, zip_longest
from operator import itemgetter

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.classes.arrays import by_class, in_full
from idetui.expressions.graph.evaluate import Evaluator, Operation
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.graph.traits import Role
from idetui.runtime.array_pool import ArrayPool
from idetui.runtime.threads import share
from idetui.simulation.compiled.floors import BlockFloor, NumpyFloor
from idetui.simulation.compiled.fusion import changing, fuse, whole_fields
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.ordered_sum import load_ordered_sum
from idetui.simulation.compiled.random_draws import COUNTS, RunDraws, agrees_with_numpy
from idetui.simulation.compiled.row_tiles import RowTiles, ending, read_only
from idetui.simulation.compiled.stencil_tables import StencilTables, is_summed
from idetui.simulation.step.engine import Engine, Floor, Settled
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.side_by_side import side_by_side
from idetui.space.dispersal.fixed_kernel import Dispersal

_CELLS_A_THREAD = 25_000  # on fewer, waking a thread takes as long as it saves
_loaded: set[str] = set()  # the sources of loops, and the names of other code, that this process has ready
Step = Callable[..., list[Value | Settled]]


class CompiledEngine(Engine):
    """The compiled path for one grid and seed.

    If it is `like_numpy`, its results are NumPy's to the last bit: it compiles only what IEEE 754 fixes, and calls
    NumPy for the rest, such as exp. Otherwise they equal NumPy's to round-off.
    """

    def __init__(self, operations: Operations, *, like_numpy: bool) -> None:
        super().__init__(operations.grid.shape, operations.threads)
        self._seed = operations.seed
        self._like_numpy = like_numpy
        self._sharing = max(1, min(self._threads, self._size // _CELLS_A_THREAD))  # the threads that share one loop
        self._tables: weakref.WeakKeyDictionary[Dispersal, StencilTables] = weakref.WeakKeyDictionary()
        self._pool = cache(ArrayPool)

    def step(
        self, evaluator: Evaluator, outputs: Sequence[Node], inputs: Sequence[Node], floors: Sequence[Floor | None]
    ) -> Step:
        """A program for one step, which may apply the floors itself. It follows how the inputs are stored."""
        evaluator.prepare(outputs)
        self.compile(evaluator, outputs)

        @cache
        def program(*are_whole: bool) -> Step:
            whole = {*compress(inputs, are_whole), *self._whole_constants(evaluator, outputs)}
            return self._step(evaluator, outputs, inputs, floors, whole)

        return lambda *values: program(*map(self._is_whole, values))(*values)

    def _is_whole(self, value: Value) -> bool:
        """Is it an array with a number for every cell, stored row by row?"""
        is_array = isinstance(value, np.ndarray)
        return is_array and value.shape[-len(self._shape) :] == self._shape and value.flags.c_contiguous

    def _whole_constants(self, evaluator: Evaluator, outputs: Sequence[Node]) -> list[Node]:
        read = (arg for node in changing(outputs) for arg in node.args if arg.is_constant)
        return [node for node in read if self._is_whole(evaluator.constants[node])]

    def _step(
        self,
        evaluator: Evaluator,
        outputs: Sequence[Node],
        inputs: Sequence[Node],
        floors: Sequence[Floor | None],
        whole: Collection[Node],
    ) -> Step:
        """What must be whole is computed first, and the rest in bands of rows, unless a kernel there outgrows them."""
        fused = fuse(outputs, whole, like_numpy=self._like_numpy)
        is_local = partial(self._is_local, evaluator, whole_fields(fused, whole))
        unsettled = [node for node, floor in zip_longest(fused, floors) if not floor]
        nodes = ending(fused, is_local, unsettled) if len(self._shape) == 2 else []
        if not nodes:
            program = self._program(evaluator, fused, inputs)
            return lambda *values: self._unshared(program(*values), fused, inputs)
        banded = [(node, floor) for node, floor in zip(fused, floors, strict=False) if floor and node in nodes]
        bands = RowTiles(nodes, [node for node, _ in banded], self._shape, self._sharing)
        others = [node for node in fused if node not in nodes]
        ahead = [*bands.given, *others]
        beginning = self._program(evaluator, ahead, inputs)
        end = cache(partial(self._program, evaluator, fused, [*dict.fromkeys(ahead)]))
        readers = [self._reader(evaluator, node) for node in bands.given]
        varying = [place for place, node in enumerate(ahead) if node.role is Role.KERNEL and not node.is_constant]
        new, floor_of = self._pool(self._shape), NumpyFloor if self._like_numpy else BlockFloor
        are_banded = [node in nodes for node in fused]

        def step(*values: Value) -> list[Value | Settled]:
            known = beginning(*values)
            if not all(self._is_summed(known[place]) for place in varying):
                return self._unshared(end()(*dict(zip(ahead, known, strict=True)).values()), fused, inputs)
            results = [new() for _ in banded]
            applied = [floor_of(result, floor) for result, (_, floor) in zip(results, banded, strict=True)]
            ends = bands([read(value) for read, value in zip(readers, known, strict=False)], results, applied)
            settled = (floor.finish(ends) for floor in applied)
            rest = iter(self._unshared(known[len(readers) :], others, inputs))
            return [next(settled if is_banded else rest) for is_banded in are_banded]

        return step

    def _is_local(self, evaluator: Evaluator, whole: Collection[Node], node: Node) -> bool:
        """Can this node of a fused graph be computed for some rows alone?"""
        if node.layout.axes:
            return False
        if node.op == "convolve":
            kernel, moving = node.args
            return moving.is_field and (not kernel.is_constant or self._is_summed(evaluator.constants[kernel]))
        if node.role is Role.FUNCTION:  # NumPy may take another way, with another last bit, through other arrays
            return node.is_field and all(arg in whole for arg in node.args if arg.is_field)
        return node.role is Role.FUSED

    def _is_summed(self, dispersal: Dispersal) -> bool:
        return len(self._shape) == 2 and is_summed(dispersal, like_numpy=self._like_numpy)

    def _reader(self, evaluator: Evaluator, node: Node) -> Operation:
        """The function that makes a node's value into what compiled code takes. For a constant it does that once."""
        read: Operation = self._landings if node.role is Role.KERNEL else self._flat if node.is_field else float
        if node.layout.axes:
            read = partial(self._of_each_class, node, read)
        if not node.is_constant:
            return read
        constant = read(evaluator.constants[node])
        return lambda _: constant

    def _of_each_class(self, node: Node, read: Operation, value: Value) -> list[Value]:
        return [read(own if node.is_field else own.flat[0]) for own in in_full(value, node.layout, len(self._shape))]

    def _flat(self, value: Value) -> FloatArray:
        """A field as a compiled loop takes it: whole, flat, contiguous and read-only."""
        if not self._is_whole(value):
            value, part = self._pool(self._shape)(), value
            value[...] = part
        return read_only(value.reshape(-1))

    def _landings(self, dispersal: Dispersal) -> StencilTables:
        if dispersal not in self._tables:
            self._tables[dispersal] = StencilTables(dispersal, like_numpy=self._like_numpy)
        return self._tables[dispersal]

    def _program(
        self, evaluator: Evaluator, fused: Sequence[Node], inputs: Sequence[Node]
    ) -> Callable[..., list[Value]]:
        """A program on whole arrays."""

        def bind(node: Node) -> Operation:
            match node.op:
                case "loop":
                    readers = [self._reader(evaluator, arg) for arg in node.args]
                    return partial(self._run_loop, node, compile_loop(node.data.source), readers)
                case "part":
                    return itemgetter(node.data)
                case "convolve":
                    summed = by_class(self._convolve, node, 2) if node.layout.axes else self._convolve
                    plain = evaluator.bind(node)
                    return lambda kernel, field: (summed if self._is_summed(kernel) else plain)(kernel, field)
                case "draw" if node.data.kind in COUNTS and agrees_with_numpy(node.data.kind):
                    return RunDraws(node.data, self._seed, (*node.layout.shape, *self._shape))
            return evaluator.bind(node)

        return side_by_side(fused, inputs, bind, evaluator.constants, self._size, self._threads)

    def _run_loop(
        self, node: Node, compiled: Callable[..., None], readers: Sequence[Operation], *values: Value
    ) -> list[FloatArray]:
        """Run a loop over every cell, for each class in turn if it has any."""
        inputs = [read(value) for read, value in zip(readers, values, strict=True)]
        outputs = [self._pool((*node.layout.shape, *self._shape))() for _ in range(node.data.outputs)]
        by_row = [output.reshape(-1, self._size) for output in outputs]

        def loop(start: int, stop: int) -> None:
            for index in range(node.layout.count):
                own = [value[index] if isinstance(value, list) else value for value in inputs]
                compiled(start, stop, *own, *[output[index] for output in by_row])

        share(self._sharing, loop, self._size)
        return outputs

    def _convolve(self, dispersal: Dispersal, field: Value) -> FloatArray:
        tables, source, out = self._landings(dispersal), self._flat(field), self._pool(self._shape)()
        places = np.arange(len(out))
        share(self._sharing, lambda start, stop: tables.fill(start, stop, source, places, out[start:stop]), len(out))
        return out

    def settle(self, values: FloatArray, floor: Floor) -> Settled:
        if self._like_numpy:
            return super().settle(values, floor)
        applied = BlockFloor(np.require(values, requirements=("C", "W")), floor)
        cuts = [values.size * part // self._sharing for part in range(self._sharing + 1)]
        share(self._sharing, lambda part, _: applied.apply(cuts[part], cuts[part + 1]), self._sharing)
        return applied.finish(cuts)

    def _unshared(self, values: list[Value], outputs: Sequence[Node], inputs: Sequence[Node]) -> list[Value]:
        """The values, with a copy of any that something else holds, if `settle` applies the floors in place."""
        if self._like_numpy:
            return values
        shared = [
            node.is_constant or node in (*inputs, *outputs[:place]) or _may_be_a_view(node)
            for place, node in enumerate(outputs)
        ]
        return [np.array(value) if is_shared else value for value, is_shared in zip(values, shared, strict=True)]

    def is_ready(self, evaluator: Evaluator, outputs: Sequence[Node]) -> bool:
        return self._code(evaluator, outputs).keys() <= _loaded

    def compile(self, evaluator: Evaluator, outputs: Sequence[Node]) -> None:
        for name, load in self._code(evaluator, outputs).items():
            if name not in _loaded:
                load()
                _loaded.add(name)

    def _code(self, evaluator: Evaluator, outputs: Sequence[Node]) -> dict[str, Callable[[], object]]:
        """The compiled code of a step, each piece under a name, as a function that calls it on no cells."""
        whole = [node for node in changing(outputs) if node.op == "state"] + self._whole_constants(evaluator, outputs)
        empty, code = np.empty(0), dict[str, Callable[[], object]]()
        for node in changing(fuse(outputs, whole, like_numpy=self._like_numpy)):
            if node.op == "loop":
                inputs = [read_only(empty) if arg.is_field else 0.0 for arg in node.args]
                code[node.data.source] = partial(
                    compile_loop(node.data.source), 0, 0, *inputs, *[empty] * node.data.outputs
                )
            elif node.op == "draw" and node.data.kind in COUNTS:
                code[node.data.kind] = partial(agrees_with_numpy, node.data.kind)
            elif node.op == "convolve" and len(self._shape) == 2:
                kernel = evaluator.constants.get(node.args[0])
                if self._like_numpy and (not kernel or self._is_summed(kernel)):
                    code["ordered sum"] = load_ordered_sum
        return code


def _may_be_a_view(node: Node) -> bool:
    """May a node's value share its argument's memory? What only rearranges one value need not copy it."""
    return node.role is Role.CLASSES and len(node.args) == 1
