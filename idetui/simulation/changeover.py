"""When a run in NumPy changes over to compiled code that gives the same numbers, to the last bit.

This is the ski-rental problem: NumPy is paid for by the step, and the compiler once. So a process compiles when the
time that it has spent in NumPy, and knows that it has yet to spend, comes to what compiling costs. Since no number
depends on the answer, the clock may decide.
"""

import sys
import threading
import time
from functools import cached_property

from idetui.simulation.step.engine import Engine
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.stepper import Stepper
from idetui.space.grid import Grid

FEWEST_CELLS = 10_000  # on fewer, a step's time goes on Python, whatever computes the cells
_TO_LOAD = 0.5  # seconds that Numba takes to start
_TO_COMPILE = 0.1  # seconds for each species: more than its code takes to load, and less than to compile anew
_BUSY_SHARE = 0.1  # of the time: a process that spends less on its steps is waiting for something else


def may_compile(grid: Grid) -> bool:
    """May a run on this grid come to wait for the compiler?"""
    return bool(grid.axes) and grid.size >= FEWEST_CELLS


class _Process:
    """What the runs of a process share, as they share compiled code."""

    def __init__(self) -> None:
        self.waits = True  # for the compiler. If not, that works in the background.
        self.compiler: threading.Thread | None = None
        self.has_compiled = False
        self.spent = 0.0  # seconds in NumPy's steps since the last compilation, less a share of the time between them
        self._last_step = time.perf_counter()

    def spend(self, seconds: float) -> None:
        now = time.perf_counter()
        idle = max(0.0, now - seconds - self._last_step)
        self.spent = max(0.0, self.spent - _BUSY_SHARE * idle) + seconds
        self._last_step = now


_process = _Process()


def compile_in_the_background() -> None:
    """From now on, runs of this process go on in NumPy while the compiler works. It must end by `os._exit`."""
    _process.waits = False


class Changeover:
    """Chooses the engine for each step of one run whose path is "numpy". A model's first two steps are NumPy's."""

    def __init__(self, operations: Operations) -> None:
        self.is_allowed = may_compile(operations.grid)
        self.last = 0  # the generation to which the run is known to be going
        self._operations = operations
        self._numpy = Engine(operations.grid.shape, operations.threads)
        self._timed: Stepper | None = None  # the last to take a step in NumPy
        self._seconds: list[float] = []  # of its last two. The quicker counts, since one may import or build things.
        self._ready: Stepper | None = None  # the last whose code was found ready

    def engine(self, stepper: Stepper, generation: int) -> Engine:
        """The engine for the step from this generation."""
        if self._is_due(stepper, generation):
            _process.spent = 0.0
            if _process.waits:
                self._compile(stepper)
            else:
                _process.compiler = threading.Thread(target=self._compile, args=(stepper,), daemon=True)
                _process.compiler.start()
        return self._compiled if stepper is self._ready else self._numpy

    def will_wait(self, stepper: Stepper, generation: int) -> bool:
        """Will `engine` wait for the compiler?"""
        return _process.waits and self._is_due(stepper, generation)

    def note(self, stepper: Stepper, seconds: float) -> None:
        """Learn from the time that a step took. If the process has the code already, the run changes over at once."""
        if not self.is_allowed or stepper is self._ready:
            return
        earlier = self._seconds if stepper is self._timed else []
        self._timed, self._seconds = stepper, [*earlier[-1:], seconds]
        if earlier:
            _process.spend(min(self._seconds))
        if len(earlier) == 1 and _process.has_compiled and stepper.is_ready(self._compiled):
            self._ready = stepper

    def _is_due(self, stepper: Stepper, generation: int) -> bool:
        if not self.is_allowed or stepper is self._ready or stepper is not self._timed or len(self._seconds) < 2:
            return False
        if _process.compiler and _process.compiler.is_alive():
            return False
        cost = _TO_COMPILE * len(stepper.model.species) + (0 if "numba" in sys.modules else _TO_LOAD)
        return _process.spent + min(self._seconds) * max(0, self.last - generation) >= cost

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
