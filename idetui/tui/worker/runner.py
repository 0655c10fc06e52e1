"""The one thread that steps the run and draws its frames, so that the app's own thread only ever handles keys.

Commands are carried out in the order that they were given. A frame is drawn only when the screen has asked for one,
so the run goes on at its own rate, however slow the link.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from textual.message import Message

from idetui.errors import IdetuiError, RunError
from idetui.simulation.run import Snapshot
from idetui.tui.background.fit import BackgroundFit, FitOrder
from idetui.tui.layout import Stage
from idetui.tui.worker import autosave_and_watch
from idetui.tui.worker.autosave_and_watch import Autosaver, Reloader
from idetui.tui.worker.frame import Frame
from idetui.tui.worker.frame_scheduler import FrameScheduler
from idetui.tui.worker.map_detail import MapDetail
from idetui.tui.worker.playback import Playback
from idetui.tui.worker.workbench import Job, NeedsConsent, Workbench

if TYPE_CHECKING:  # fitting is loaded only once there are data, so that the app starts sooner
    from idetui.fitting.result import Fit

Result = TypeVar("Result")
Command = Callable[[Workbench], object]
_SLICE = 0.015  # seconds of work between looks at the queue: too short for a key to feel late
_NO_FAULT = (IdetuiError, NeedsConsent, MemoryError)  # the app outlives these


@dataclass
class Drawn(Message):
    """A message that carries a new frame to the screen."""

    frame: Frame
    rate: float | None  # generations a second of late


@dataclass
class Busy(Message):
    """What is taking time, or nothing once it is done."""

    what: str


@dataclass
class WorkDone(Message):
    """Words for the user, or what went wrong, from work that nobody is waiting for."""

    result: str | BaseException


@dataclass(frozen=True, eq=False)
class _QueuedRequest:
    """A command that waits for the runner's thread."""

    command: Command
    future: Future[Any] | None = None  # if somebody waits for its result


@dataclass(frozen=True)
class _JobInHand:
    """Long work that is being done a slice at a time."""

    steps: Job
    done: str  # what to say at its end


class Runner:
    """The thread that owns the run. The screen gives it commands, and it posts back frames and outcomes."""

    def __init__(self, bench: Workbench, post: Callable[[Message], object], stage: Stage) -> None:
        self.bench = bench
        self.stage = stage
        self.latest: Snapshot = bench.snapshot()  # for a save that cannot wait for the step in progress
        self.fit_child = BackgroundFit(self.redraw, self._take_fit)
        self.map_detail = MapDetail()  # while playing: a paused run is drawn exactly
        self._post = post
        self._queue: queue.SimpleQueue[_QueuedRequest | None] = queue.SimpleQueue()  # None only wakes the thread
        self._unfinished: set[_QueuedRequest] = set()  # in the queue, or just taken from it
        self._frames = FrameScheduler(bench, self.redraw)
        self._autosaver = Autosaver(bench)
        self._reloader = Reloader(bench)
        self._playback: Playback | None = None  # None while paused
        self._job: _JobInHand | None = None
        self._cancelled = threading.Event()
        self._stopped = False  # no Event, since a signal handler sets it and must take no lock
        self._is_waiting = False
        self._thread = threading.Thread(target=self._run, name="runner", daemon=True)

    def start(self) -> Frame:
        """Start the thread, and return the first frame. Later frames are posted."""
        first = self._draw().frame
        self._thread.start()
        return first

    def stop(self) -> None:
        self._stopped = True
        self._queue.put(None)
        self._frames.close()
        self.fit_child.cancel()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def do(self, command: Command) -> None:
        """Queue a command. Whatever it returns or raises comes back as an `WorkDone`."""
        self._enqueue(_QueuedRequest(command))

    def ask(self, command: Callable[[Workbench], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        self._enqueue(_QueuedRequest(command, future))
        return future

    def _enqueue(self, request: _QueuedRequest) -> None:
        self._unfinished.add(request)
        self._queue.put(request)

    def begin(self, job: Callable[[Workbench], Job], done: str = "") -> None:
        """Queue long work that escape can cancel. Later commands wait behind it, as they would behind a step."""

        def take_up(bench: Workbench) -> None:
            self._job = _JobInHand(job(bench), done)

        self._cancelled.clear()
        self.do(take_up)

    def cancel(self) -> None:
        self._cancelled.set()

    def _take_fit(self, order: FitOrder, fit: Fit | str) -> None:
        """Apply a fit, and go back to the generation that the run had reached, or else to the last one observed."""

        def take(bench: Workbench) -> None:
            if isinstance(fit, str):
                raise IdetuiError(fit)
            reached = bench.simulation.generation or int(fit.data.generation.max())
            words = bench.adopt(fit, order.file)
            self._cancelled.clear()
            self._job = _JobInHand(bench.go_to(reached), words)

        self.do(take)

    def play(self, playing: bool, rate: float) -> None:
        self._playback = Playback(rate) if playing else None
        self.redraw()

    def step(self) -> None:
        self.do(lambda _: self._step())

    def keep_draft(self, text: str) -> None:
        """Keep the editor's text at once, and not by a command, since a hang-up may come before the queue is empty."""
        self.bench.draft = text
        self._autosaver.note_change()
        self._queue.put(None)

    def redraw(self) -> None:
        self._frames.is_stale = True
        self._queue.put(None)

    def want_frame(self) -> None:
        self._frames.is_wanted = True
        self._queue.put(None)

    @property
    def is_idle(self) -> bool:
        has_work = self._unfinished or self._job or self._frames.is_stale
        return not has_work and self._is_waiting and self._queue.empty()

    def _note_change(self) -> None:
        self._frames.is_stale = True
        self._autosaver.note_change()

    def _run(self) -> None:
        while not self._stopped:
            try:
                self._turn()
            except Exception as error:
                self._job = None
                if isinstance(error, RunError) or not isinstance(error, IdetuiError | NeedsConsent):
                    self._playback = None
                self._post(WorkDone(error))
                if not isinstance(error, _NO_FAULT):
                    return
        if self._job:
            self._job.steps.close()

    def _turn(self) -> None:
        """A slice of each kind of work, then a frame."""
        try:
            if self._job:
                self._work_on(self._job, self._deadline())
            else:
                self._take_commands()
                self._keep_playing(self._deadline())
            if self.bench.scene.is_behind:
                self.bench.scene.catch_up(time.monotonic() + max(2 * _SLICE, self._frames.cost))
                self._frames.is_stale = True
        finally:
            self.latest = self.bench.snapshot()
        if self._frames.is_due:
            self._post(self._draw())
        if not self._autosaver.save_if_due(self.latest):
            self._frames.is_stale = True  # the next frame says why
        if not self._job and (news := self._reloader.reload_if_due()):
            self._note_change()
            self._post(WorkDone(news))

    def _deadline(self) -> float:
        """The end of a slice that starts now. The run gets at least as long as the last frame took."""
        return time.monotonic() + max(_SLICE, self._frames.cost)

    def _spare_time(self) -> float | None:
        """How long nothing needs doing unless a command comes. None is for ever."""
        if self.bench.scene.is_behind or self._frames.is_due:
            return 0
        waits = []
        if playback := self._playback:
            waits.append(playback.time_to_next_step())
        if self.bench.is_watching or self._autosaver.is_pending:
            waits.append(autosave_and_watch.INTERVAL)
        return min(waits, default=None)

    def _take_commands(self) -> None:
        """Carry out queued commands: wait for the first, and take more only while they are ready and a slice lasts."""
        wait = self._spare_time()
        deadline = math.inf
        while not self._job and not self._stopped and time.monotonic() < deadline:
            self._is_waiting = wait != 0
            try:
                request = self._queue.get(timeout=wait)
            except queue.Empty:
                return
            finally:
                self._is_waiting = False
            wait = 0
            deadline = min(deadline, self._deadline())
            if request:
                self._carry_out(request)

    def _carry_out(self, request: _QueuedRequest) -> None:
        self._note_change()
        self._unfinished.discard(request)
        try:
            result = request.command(self.bench)
        except _NO_FAULT as error:
            if request.future:
                request.future.set_exception(error)
            else:
                self._post(WorkDone(error))
        else:
            if request.future:
                request.future.set_result(result)
            elif isinstance(result, str) and result:
                self._post(WorkDone(result))

    def _step(self) -> None:
        simulation = self.bench.simulation
        if compiling := simulation.will_compile:
            self._post(Busy("compiling"))
        try:
            simulation.step()
        finally:
            self._note_change()
            if compiling:
                self._post(Busy(""))

    def _keep_playing(self, deadline: float) -> None:
        while (playback := self._playback) and time.monotonic() < deadline and playback.take_turn():
            self._step()

    def _work_on(self, job: _JobInHand, deadline: float) -> None:
        self._note_change()
        if self.bench.simulation.will_compile:
            self._post(Busy("compiling"))
        progress = ""
        done = job.done
        try:
            while not self._cancelled.is_set():
                progress = next(job.steps, "")
                if not progress.endswith("%") or time.monotonic() > deadline:
                    break
            if self._cancelled.is_set():
                job.steps.close()
                progress = ""
                done = "Cancelled."
        except (IdetuiError, MemoryError):
            progress = ""
            raise
        finally:
            self._post(Busy(f"{progress} (esc cancels)" if progress.endswith("%") else progress))
        if not progress:
            self._job = None
            self._post(WorkDone(done))

    def _draw(self) -> Drawn:
        playback = self._playback
        rate = playback.achieved_rate(self.bench.simulation.generation) if playback else None
        return Drawn(self._frames.draw(self.stage, self.map_detail.pixel_size if playback else 1), rate)
