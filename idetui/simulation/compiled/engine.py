"""The compiled path: fused loops, compiled convolution and compiled counts, shared among threads."""

import weakref
from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache, partial
from itertools import compress, zip_longest
from operator import itemgetter

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.classes.arrays import by_class, in_full
from idetui.expressions.graph.evaluate import Evaluator, Operation
from idetui.expressions.graph.functions import FUNCTIONS, Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.graph.traits import Role
from idetui.runtime.array_pool import ArrayPool
from idetui.simulation.compiled.addresses import Held
from idetui.simulation.compiled.entries import compiled_entry, numpy_entry
from idetui.simulation.compiled.floors import BlockFloor, NumpyFloor, floor_like_numpy
from idetui.simulation.compiled.fusion import changing, fuse, whole_fields
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.compiled.ordered_sum import ordered_sum
from idetui.simulation.compiled.random_draws import COUNTS, RunDraws, agrees_with_numpy
from idetui.simulation.compiled.row_tiles import RowTiles, copy, ending
from idetui.simulation.compiled.stencil_tables import StencilTables, is_summed
from idetui.simulation.compiled.tape import load_tape
from idetui.simulation.compiled.whole_arrays import WholeConvolution, WholeFloor, WholeLoop
from idetui.simulation.step.engine import Engine, Floor, Settled
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.side_by_side import side_by_side
from idetui.space.dispersal.fixed_kernel import Dispersal

_CELLS_A_THREAD = 6000  # on fewer, a step is mostly Python, which one thread runs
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
        self._floor = lru_cache(WholeFloor)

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
        """Is it an array with a float for every cell, stored row by row?"""
        is_array = isinstance(value, np.ndarray) and value.dtype == np.float64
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
        """What must be whole is computed first, and the rest in bands of rows."""
        fused = fuse(outputs, whole, like_numpy=self._like_numpy)
        whole = whole_fields(fused, whole)
        is_local = partial(self._is_local, evaluator, whole)
        unsettled = [node for node, floor in zip_longest(fused, floors) if not floor]
        nodes = ending(fused, is_local, unsettled) if len(self._shape) == 2 else []
        if not nodes:
            program = self._program(evaluator, whole, fused, inputs)
            return lambda *values: self._unshared(program(*values), fused, inputs)
        banded = [(node, floor) for node, floor in zip(fused, floors, strict=False) if floor and node in nodes]
        tables = {node: self._landings(evaluator.constants[node.args[0]]) for node in nodes if node.op == "convolve"}
        floor_kind = NumpyFloor if self._like_numpy else BlockFloor
        bands = RowTiles(nodes, banded, tables, floor_kind, self._shape, self._sharing)
        others = [node for node in fused if node not in nodes]
        beginning = self._program(evaluator, whole, [*bands.given, *others], inputs)
        readers = [self._reader(evaluator, node) for node in bands.given]
        new = self._pool(self._shape)
        are_banded = [node in nodes for node in fused]

        def step(*values: Value) -> list[Value | Settled]:
            known = beginning(*values)
            settled = iter(bands([read(value) for read, value in zip(readers, known, strict=False)], new))
            rest = iter(self._unshared(known[len(readers) :], others, inputs))
            return [next(settled if is_banded else rest) for is_banded in are_banded]

        return step

    def _is_local(self, evaluator: Evaluator, whole: Collection[Node], node: Node) -> bool:
        """Can this node be computed for some rows alone? A kernel that changes would change which."""
        if node.layout.axes:
            return False
        if node.op == "convolve":
            kernel, moving = node.args
            return moving.is_field and kernel.is_constant and self._is_summed(evaluator.constants[kernel])
        return node.role is Role.FUSED or _is_numpys_loop(node, whole)

    def _is_summed(self, dispersal: Dispersal) -> bool:
        return len(self._shape) == 2 and is_summed(dispersal, like_numpy=self._like_numpy)

    def _reader(self, evaluator: Evaluator, node: Node) -> Operation:
        """The function that makes a node's value into what compiled code takes. For a constant it does that once."""
        read: Operation = self._landings if node.role is Role.KERNEL else self._field if node.is_field else _number
        if node.layout.axes:
            read = partial(self._of_each_class, node, read)
        if not node.is_constant:
            return read
        constant = read(evaluator.constants[node])
        return lambda _: constant

    def _of_each_class(self, node: Node, read: Operation, value: Value) -> list[Value]:
        return [*map(read, in_full(value, node.layout, len(self._shape)))]

    def _field(self, value: Value) -> Held:
        if not (self._is_whole(value) and value.size == self._size):
            value, part = self._pool(self._shape)(), value
            value[...] = part
        return Held(value)

    def _landings(self, dispersal: Dispersal) -> StencilTables:
        if dispersal not in self._tables:
            self._tables[dispersal] = StencilTables(dispersal, like_numpy=self._like_numpy)
        return self._tables[dispersal]

    def _program(
        self, evaluator: Evaluator, whole: Collection[Node], fused: Sequence[Node], inputs: Sequence[Node]
    ) -> Callable[..., list[Value]]:
        """A program on whole arrays."""

        def bind(node: Node) -> Operation:
            if node.op == "loop" or _is_numpys_loop(node, whole):
                readers = [self._reader(evaluator, arg) for arg in node.args]
                new = self._pool((*node.layout.shape, *self._shape))
                return WholeLoop(node, readers, new, self._size, self._sharing)
            match node.op:
                case "part":
                    return itemgetter(node.data)
                case "convolve":
                    return self._convolution(node, evaluator.bind(node))
                case "draw" if node.data.kind in COUNTS and agrees_with_numpy(node.data.kind):
                    return RunDraws(node.data, self._seed, (*node.layout.shape, *self._shape))
            return evaluator.bind(node)

        return side_by_side(fused, inputs, bind, evaluator.constants, self._size, self._threads)

    def _convolution(self, node: Node, plain: Operation) -> Operation:
        """The operation of a "convolve" node, which is the `plain` one unless its kernel is applied by a sum."""
        convolve = WholeConvolution(self._shape, self._sharing)

        def of_one(kernel: Dispersal, field: Value) -> FloatArray:
            return convolve(self._landings(kernel), self._field(field), self._pool(self._shape)())

        summed = by_class(of_one, node, 2) if node.layout.axes else of_one
        return lambda kernel, field: (summed if self._is_summed(kernel) else plain)(kernel, field)

    def settle(self, values: FloatArray, floor: Floor) -> Settled:
        if self._like_numpy:
            return super().settle(values, floor)
        return self._floor(floor, values.size, self._sharing)(values)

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
        """The compiled code of a step, each piece under a name, as a function that compiles or loads it."""
        whole = [node for node in changing(outputs) if node.op == "state"] + self._whole_constants(evaluator, outputs)
        code: dict[str, Callable[[], object]] = {"tape": load_tape}
        fixed = [floor_like_numpy, copy] if self._like_numpy else []
        for node in changing(fuse(outputs, whole, like_numpy=self._like_numpy)):
            if node.op == "loop":
                code[node.data.source] = partial(compile_loop, node.data.source)
            elif node.op == "exp" and node.is_field:
                code["exp"] = partial(numpy_entry, np.exp)
            elif node.op == "draw" and node.data.kind in COUNTS:
                code[node.data.kind] = partial(agrees_with_numpy, node.data.kind)
            elif node.op == "convolve" and self._like_numpy and len(self._shape) == 2:
                kernel = evaluator.constants.get(node.args[0])
                fixed += [ordered_sum] if not kernel or self._is_summed(kernel) else []
        return code | {function.__name__: partial(compiled_entry, function) for function in fixed}


def _is_numpys_loop(node: Node, whole: Collection[Node]) -> bool:
    """Is this a function that NumPy computes by one inner loop, over whole fields and single numbers?

    Through any other arrays NumPy may take another way, with another last bit.
    """
    if node.role is not Role.FUNCTION or not node.is_field or node.layout.axes > 1:
        return False
    are_plain = all(arg in whole for arg in node.args if arg.is_field or arg.layout.axes)
    return are_plain and numpy_entry(FUNCTIONS[node.op].apply) is not None


def _number(value: Value) -> Held:
    return Held(np.array(value, float, order="C"))


def _may_be_a_view(node: Node) -> bool:
    """May a node's value share its argument's memory? What only rearranges one value need not copy it."""
    return node.role is Role.CLASSES and len(node.args) == 1
