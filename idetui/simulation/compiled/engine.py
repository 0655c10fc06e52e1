"""The compiled path: fused loops and compiled convolution, shared among threads."""

import math
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from idetui.expressions.functions import Value
from idetui.expressions.graph import Node, in_order
from idetui.expressions.program import Evaluator, Operation, Program
from idetui.simulation.compiled import loops
from idetui.simulation.compiled.fusion import Loop, fuse
from idetui.simulation.compiled.jit import compile_loop
from idetui.simulation.engine import Engine, Settled
from idetui.space.convolution import folds
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array
from idetui.space.recycling import Recycler
from idetui.space.threads import share

_DIRECT_TAPS = 21 * 21  # beyond this the FFT is quicker
_loaded: set[str] = set()


class CompiledEngine(Engine):
    def __init__(self, shape: tuple[int, ...], threads: int) -> None:
        self._shape, self._size, self._threads = shape, math.prod(shape), threads
        self._tables: weakref.WeakKeyDictionary[Dispersal, tuple[Any, ...]] = weakref.WeakKeyDictionary()
        self._new = Recycler(shape)

    def program(
        self, evaluator: Evaluator, outputs: Sequence[Node], inputs: Sequence[Node]
    ) -> Callable[..., list[Value]]:
        def bind(node: Node) -> Operation:
            match node.op:
                case "loop":
                    _loaded.add(node.data.source)
                    return partial(self._run_loop, node.data, compile_loop(node.data.source))
                case "part":
                    return itemgetter(node.data)
                case "convolve" if len(self._shape) == 2:
                    return self._convolve
            return evaluator.bind(node)

        evaluator.prepare(outputs)
        program = Program(fuse(outputs), inputs, bind, evaluator.constants)
        # Settling works in place, so it must have arrays that nothing else holds.
        shared = [node.is_constant or node in inputs or node in outputs[:i] for i, node in enumerate(outputs)]
        return lambda *values: [np.array(v) if copy else v for v, copy in zip(program(*values), shared, strict=True)]

    def is_ready(self, outputs: Sequence[Node]) -> bool:
        return all(node.data.source in _loaded for node in in_order(fuse(outputs)) if node.op == "loop")

    def settle(self, values: Array, floor: float, tiny: float) -> Settled:
        values = np.require(values, requirements=("C", "W"))
        sums, lows = np.empty((2, blocks := -(-self._size // loops.BLOCK)))
        share(self._threads, loops.settle, blocks, values.reshape(-1), floor, tiny, sums, lows)
        return Settled(values, sums.sum(), lows.min())

    def _input(self, value: Value) -> Array:
        """Always read-only and whole, since Numba compiles anew for each kind of array."""
        if np.shape(value) != self._shape or not value.flags.c_contiguous:
            value, part = self._new(), value
            value[...] = part
        view = value.view()
        view.flags.writeable = False
        return view

    def _run_loop(self, loop: Loop, compiled: Callable[..., None], *values: Value) -> list[Array]:
        inputs = [
            self._input(v).reshape(-1) if field else float(v) for v, field in zip(values, loop.fields, strict=True)
        ]
        outputs = [self._new() for _ in range(loop.outputs)]
        share(self._threads, compiled, self._size, *inputs, *(output.reshape(-1) for output in outputs))
        return outputs

    def _convolve(self, dispersal: Dispersal, field: Value) -> Array:
        stencil = dispersal.stencil
        if len(stencil.factors) == 1 and stencil.factors[0].size > _DIRECT_TAPS:
            return dispersal(field)
        if dispersal not in self._tables:
            self._tables[dispersal] = _landings(dispersal)
        out, loop = self._new(), loops.separable if len(stencil.factors) == 2 else loops.direct
        share(self._threads, loop, len(out), self._input(field), out, *self._tables[dispersal])
        return out


def _landings(dispersal: Dispersal) -> tuple[Any, ...]:
    """The tables that `loops` describes."""
    stencil = dispersal.stencil
    down, across = folds(stencil, dispersal.grid.shape, dispersal.kernel.sides)
    sources, taps = (index.ravel() for index in np.indices((down.cells, stencil.shape[0])))
    rows, signs = down.targets[sources + taps], down.signs[sources + taps]
    kept = np.flatnonzero(signs)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    first = np.searchsorted(rows[kept], np.arange(down.cells + 1))
    taps, signs, weights = taps[kept], signs[kept], stencil.factors[0]
    if len(stencil.factors) == 2:
        factors = weights[taps] * signs, stencil.factors[1]
    else:
        factors = np.vstack([weights, -weights]), taps + len(weights) * (signs < 0)
    return *factors, first, sources[kept], -stencil.first[1], across.targets, across.signs
