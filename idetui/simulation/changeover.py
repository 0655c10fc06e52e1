"""When a run in NumPy changes over to compiled code that gives the same numbers, to the last bit.

This is the ski-rental problem: NumPy is paid for by the step, and the compiler once. So a process compiles when the
time that compiled code would have saved it, and is known to save it yet, comes to what compiling costs. Since no number
depends on the answer, estimates and the clock may decide.
"""

import sys
import threading
import time
from functools import cached_property, partial

import numpy as np

from idetui.expressions.graph.traits import Role
from idetui.runtime import files
from idetui.runtime.threads import shielded
from idetui.simulation.step.engine import Engine
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.stepper import Stepper
from idetui.space.dispersal.convolution import best_method
from idetui.space.grid import Grid

FEWEST_CELLS = 10_000  # on fewer, a step's time goes on Python, whatever computes the cells
_FIRST_STEPS = 2  # of a model, which never wait for the compiler
_TO_LOAD = 0.4  # seconds that Numba takes to start
_TO_COMPILE = 0.05  # seconds for each species: more than its code takes to load, and less than to compile anew
_WITHOUT_A_CACHE = 5.0  # seconds to compile what all models share. With a cache that is paid only once on a machine.
_A_PASS = 0.5e-9  # seconds a cell that NumPy takes to read and write an array, which a fused loop does not
_A_COUNT = 30e-9  # seconds a cell that a compiled draw of counts saves
_NOTICEABLE = 0.05  # of the time that passes: a process that would save less is busy with something else, or waiting


def may_compile(grid: Grid) -> bool:
    """May a run on this grid come to wait for the compiler?"""
    return bool(grid.axes) and grid.size >= FEWEST_CELLS


def seconds_saved(stepper: Stepper) -> float:
    """An estimate of what compiled code saves in one step. It saves nothing of an FFT or a matrix product."""
    grid, a_cell = stepper.model.grid, 0.0
    for node in stepper.changing_fields:
        if node.role is Role.FUNCTION and node.layout.axes < 2:
            a_cell += _A_PASS * node.layout.count
        elif node.op == "draw" and node.data.distribution.is_count and node.data.distribution.compiled:
            a_cell += _A_COUNT * node.layout.count
        elif node.op == "convolve" and grid.dimensions == 2 and node.args[0].is_constant:
            stencil = stepper.evaluator.constants[node.args[0]].stencil
            if best_method(stencil, grid.shape) == "direct":
                a_cell += _A_PASS * np.count_nonzero(stencil.weights) * node.layout.count
    return a_cell * grid.size


class _Process:
    """What the runs of a process share, as they share compiled code."""

    def __init__(self) -> None:
        self.waits = True  # for the compiler. If not, that works in the background.
        self.compiler: threading.Thread | None = None
        self.has_compiled = False
        self.lost = 0.0  # seconds that compiling would have saved since it was last done, beyond what is noticeable
        self._last_step = time.perf_counter()

    def lose(self, seconds: float) -> None:
        now = time.perf_counter()
        self.lost = max(0.0, self.lost + seconds - _NOTICEABLE * (now - self._last_step))
        self._last_step = now


_process = _Process()


def compile_in_the_background() -> None:
    """From now on, runs of this process go on in NumPy while the compiler works. It must end by `os._exit`."""
    _process.waits = False


class Changeover:
    """Chooses the engine for each step of one run whose path is "numpy"."""

    def __init__(self, operations: Operations) -> None:
        self.is_allowed = may_compile(operations.grid)
        self.last = 0  # the generation to which the run is known to be going
        self._operations = operations
        self._numpy = Engine(operations.grid.shape, operations.threads)
        self._latest: Stepper | None = None  # the last to take a step in NumPy
        self._steps = 0  # that it has taken in succession
        self._saving = 0.0  # seconds, in each of its steps
        self._ready: Stepper | None = None  # the last whose code was found ready

    def engine(self, stepper: Stepper, generation: int) -> Engine:
        """The engine for the step from this generation. It is asked once for each step."""
        if self._is_due(stepper, generation):
            _process.lost = 0.0
            if _process.waits:
                shielded(partial(self._compile, stepper))
            else:
                _process.compiler = threading.Thread(target=self._compile, args=(stepper,), daemon=True)
                _process.compiler.start()
        if stepper is self._ready:
            return self._compiled
        if self.is_allowed:
            self._note_step(stepper)
        return self._numpy

    def will_wait(self, stepper: Stepper, generation: int) -> bool:
        """Will `engine` wait for the compiler?"""
        return _process.waits and self._is_due(stepper, generation)

    def _note_step(self, stepper: Stepper) -> None:
        """Count a step in NumPy. If the process has the code already, the run changes over as soon as it may."""
        if stepper is not self._latest:
            self._latest, self._steps, self._saving = stepper, 0, seconds_saved(stepper)
        self._steps += 1
        _process.lose(self._saving)
        if self._steps == _FIRST_STEPS and _process.has_compiled and stepper.is_ready(self._compiled):
            self._ready = stepper

    def _is_due(self, stepper: Stepper, generation: int) -> bool:
        """Is it time to compile? The disk is asked about a cache only once that could decide it."""
        if not self.is_allowed or stepper is self._ready or stepper is not self._latest or self._steps < _FIRST_STEPS:
            return False
        if _process.compiler and _process.compiler.is_alive():
            return False
        cost = _TO_COMPILE * len(stepper.model.species) + (0 if "numba" in sys.modules else _TO_LOAD)
        gain = _process.lost + self._saving * max(0, self.last - generation) - cost
        return gain >= 0 and (gain >= _WITHOUT_A_CACHE or _process.has_compiled or bool(files.cache_folder()))

    def _compile(self, stepper: Stepper) -> None:
        try:
            stepper.compile(self._compiled)
        except Exception:  # a broken install raises anything, and NumPy's numbers are the same
            self.is_allowed = False
        else:
            _process.has_compiled = True
            self._ready = stepper

    @cached_property
    def _compiled(self) -> Engine:
        from idetui.simulation.compiled.engine import CompiledEngine

        return CompiledEngine(self._operations, like_numpy=True)
