"""The one thread that steps the run and draws its frames, so that the app's own thread only ever handles keys.

Commands are carried out in the order that they were given. A frame is drawn only when the screen has asked for one,
so the run goes on at its own rate, however slow the link.
"""

import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from textual.message import Message

from idetui.errors import IdetuiError, RunError
from idetui.fitting.result import Fit
from idetui.simulation.run import Snapshot
from idetui.tui.analyst import Analyst
from idetui.tui.estimator import Estimator, Order
from idetui.tui.forecaster import Forecaster
from idetui.tui.frame import Frame, draw_frame
from idetui.tui.layout import Stage
from idetui.tui.workbench import Job, NeedsConsent, Workbench

Result = TypeVar("Result")
Command = Callable[[Workbench], object]
_SLICE = 0.015  # seconds of work between looks at the queue
_WATCH = 1.0  # seconds between looks at the preset's file


@dataclass
class Drawn(Message):
    frame: Frame
    rate: float | None  # generations a second of late


@dataclass
class Busy(Message):
    """What is taking time, or nothing once it is done."""

    what: str


@dataclass
class Outcome(Message):
    """Words for the user, or what went wrong, from work that nobody is waiting for."""

    result: str | BaseException


class Runner:
    def __init__(self, bench: Workbench, post: Callable[[Message], object], stage: Stage) -> None:
        self.bench, self._post = bench, post
        self.stage, self.playing, self.rate = stage, False, 10.0
        self.latest: Snapshot = bench.snapshot()  # for a save that cannot wait for the step in progress
        self._queue: queue.SimpleQueue[tuple[Command, Future[Any] | None] | None] = queue.SimpleQueue()
        self._analyst = Analyst(self.redraw)
        self._forecaster = Forecaster(self.redraw)
        self.estimator = Estimator(self.redraw, self._take_fit)
        self._frame: Frame | None = None
        self._job: tuple[Job, str] | None = None
        self._cancelled = self._stopped = self._wanted = self._stale = self._unsaved = self._resting = False
        self._due = self._looked = self._drawing = 0.0
        self._pace: list[tuple[float, int]] = []
        self._thread = threading.Thread(target=self._run, name="runner", daemon=True)

    def start(self) -> Frame:
        """Returns the first frame. Later ones are posted."""
        first = self._draw().frame
        self._thread.start()
        return first

    def stop(self) -> None:
        self._stopped = True
        self._queue.put(None)
        self._analyst.close()
        self._forecaster.close()
        self.estimator.cancel()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def do(self, command: Command) -> None:
        """Whatever it returns or raises comes back as an Outcome."""
        self._queue.put((command, None))

    def ask(self, command: Callable[[Workbench], Result]) -> "Future[Result]":
        future: Future[Result] = Future()
        self._queue.put((command, future))
        return future

    def begin(self, job: Callable[[Workbench], Job], done: str = "") -> None:
        """Commands wait behind a job, as they would behind a step."""

        def take_up(bench: Workbench) -> None:
            self._job = job(bench), done

        self._cancelled = False
        self.do(take_up)

    def cancel(self) -> None:
        self._cancelled = True

    def _take_fit(self, order: Order, fit: Fit | str) -> None:
        """The run then goes back to the generation that it had reached."""

        def take(bench: Workbench) -> None:
            if isinstance(fit, str):
                raise IdetuiError(fit)
            reached = bench.simulation.generation
            words = bench.adopt(fit, order.file)
            self._cancelled = False
            self._job = bench.go_to(reached), words

        self.do(take)

    def play(self, playing: bool, rate: float) -> None:
        self.playing, self.rate, self._due, self._pace = playing, rate, 0.0, []
        self.redraw()

    def step(self) -> None:
        self.do(lambda _: self._step())

    def keep_draft(self, text: str) -> None:
        """At once, and not as a command, since a hang-up may come before the queue is empty."""
        self.bench.draft, self._unsaved = text, True
        self._queue.put(None)

    def redraw(self) -> None:
        self._stale = True
        self._queue.put(None)

    def want_frame(self) -> None:
        self._wanted = True
        self._queue.put(None)

    @property
    def is_idle(self) -> bool:
        return self._resting and self._queue.empty() and not (self._job or self._stale)

    def _run(self) -> None:
        while not self._stopped:
            try:
                self._turn()
            except Exception as error:
                self._job = None
                self.playing &= isinstance(error, IdetuiError | NeedsConsent) and not isinstance(error, RunError)
                self._post(Outcome(error))
                if not isinstance(error, IdetuiError | NeedsConsent | MemoryError):
                    return
        if self._job:
            self._job[0].close()

    def _turn(self) -> None:
        """A slice of each kind of work, then a frame."""
        bench = self.bench
        try:
            if self._job:
                self._work_on_job(self._deadline())
            else:
                self._take_commands()
                self._keep_playing(self._deadline())
            if bench.scene.is_behind:
                bench.scene.catch_up(time.monotonic() + max(2 * _SLICE, self._drawing))
                self._stale = True
        finally:
            self.latest = bench.snapshot()
        if self._stale and self._wanted:
            self._post(self._draw())
        if self._unsaved and bench.autosave.is_due:
            self._unsaved = False
            if not bench.autosave.save(self.latest):
                self._stale = True  # the next frame says so
        if bench.is_watching and not self._job and time.monotonic() > self._looked + _WATCH:
            self._looked = time.monotonic()
            if message := bench.reload():
                self._stale = self._unsaved = True
                self._post(Outcome(message))

    def _deadline(self) -> float:
        """The end of a slice that starts now. The run gets at least as long as the last frame took."""
        return time.monotonic() + max(_SLICE, self._drawing)

    def _rest(self) -> float | None:
        """How long nothing needs doing unless a command comes."""
        if self.bench.scene.is_behind or (self._stale and self._wanted):
            return 0
        waits = [self._due - time.monotonic()] if self.playing else []
        if self.bench.is_watching or self._unsaved:
            waits.append(_WATCH)
        return max(0, min(waits)) if waits else None

    def _take_commands(self) -> None:
        wait, deadline = self._rest(), math.inf
        while not self._job and not self._stopped and time.monotonic() < deadline:
            self._resting = wait != 0
            try:
                item = self._queue.get(timeout=wait)
            except queue.Empty:
                return
            finally:
                self._resting = False
            wait, deadline = 0, min(deadline, self._deadline())
            if item:
                self._carry_out(*item)

    def _carry_out(self, command: Command, future: "Future[Any] | None") -> None:
        self._stale = self._unsaved = True
        try:
            result = command(self.bench)
        except (IdetuiError, NeedsConsent, MemoryError) as error:
            if future:
                future.set_exception(error)
            else:
                self._post(Outcome(error))
        else:
            if future:
                future.set_result(result)
            elif isinstance(result, str) and result:
                self._post(Outcome(result))

    def _step(self) -> None:
        simulation = self.bench.simulation
        if compiling := simulation.will_compile:
            self._post(Busy("compiling"))
        try:
            simulation.step()
        finally:
            self._stale = self._unsaved = True
            if compiling:
                self._post(Busy(""))

    def _keep_playing(self, deadline: float) -> None:
        while self.playing and self._due <= (now := time.monotonic()) < deadline:
            self._due = max(self._due or now, now - 0.25) + 1 / self.rate  # a short delay is made up, a long one not
            self._step()

    def _work_on_job(self, deadline: float) -> None:
        assert self._job
        (job, done), progress = self._job, ""
        self._stale = self._unsaved = True
        if self.bench.simulation.will_compile:
            self._post(Busy("compiling"))
        try:
            while not self._cancelled:
                progress = next(job, "")
                if not progress.endswith("%") or time.monotonic() > deadline:
                    break
            if self._cancelled:
                job.close()
                progress, done = "", "Cancelled."
        except (IdetuiError, MemoryError):
            progress = ""
            raise
        finally:
            self._post(Busy(f"{progress} (esc cancels)" if progress.endswith("%") else progress))
        if not progress:
            self._job = None
            self._post(Outcome(done))

    def _draw(self) -> Drawn:
        began, generation = time.monotonic(), self.bench.simulation.generation
        self._stale = False
        scene, problem = self.bench.scene, self.bench.autosave.problem
        frame = draw_frame(scene, self.stage, self._analyst, self._forecaster, problem, self._frame)
        self._frame = frame
        self._wanted = False
        self._drawing = min(time.monotonic() - began, 0.25)
        pace = self._pace = [
            *(then for then in self._pace if then[0] > began - 3 or then is self._pace[-1]),
            (began, generation),
        ]
        rate = (generation - pace[0][1]) / (began - pace[0][0]) if began - pace[0][0] > 1 else None
        return Drawn(frame, rate if self.playing else None)
