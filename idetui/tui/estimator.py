"""A fit in a process of its own, where it cannot hold up a key or a frame. The child ends when its parent does."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from idetui.errors import IdetuiError
from idetui.fitting.fitter import Fitter, Progress
from idetui.fitting.problem import Method, Problem
from idetui.fitting.result import Fit
from idetui.model import Model
from idetui.simulation.data_file import DataFile
from idetui.tui.children import start_child

_PACE = 0.4  # seconds between reports of progress


@dataclass(frozen=True)
class Order:
    model: Model
    file: DataFile
    free: tuple[str, ...]
    method: Method
    seed: int

    def problem(self) -> Problem:
        return Problem(self.model, self.file, self.free, self.method, self.seed)


class Estimator:
    """Both functions are called on a thread of its own. `on_end` gets the fit, or why there is none."""

    def __init__(self, on_progress: Callable[[], None], on_end: Callable[[Order, Fit | str], None]) -> None:
        self._on_progress = on_progress
        self._on_end = on_end
        self._process: subprocess.Popen[bytes] | None = None
        self._trials = 0

    @property
    def activity(self) -> str:
        if not self._process:
            return ""
        return f"fitting: {self._trials:,} trials" if self._trials else "fitting"

    def begin(self, order: Order) -> None:
        """It takes the place of any that is under way."""
        self.cancel()
        try:
            self._process = start_child(__name__)
            self._trials = 0
        except OSError as error:
            raise IdetuiError(f"the fit could not start: {error}") from None
        threading.Thread(target=self._attend, args=(self._process, order), daemon=True).start()

    def _attend(self, process: "subprocess.Popen[bytes]", order: Order) -> None:
        assert process.stdin and process.stdout
        ending: Fit | str = "the fit stopped, perhaps for want of memory."
        with suppress(EOFError, OSError, pickle.UnpicklingError), process:
            pickle.dump(order, process.stdin)
            process.stdin.flush()
            while isinstance(news := pickle.load(process.stdout), Progress):
                if process is self._process:
                    self._trials = news.trials
                    self._on_progress()
            ending = news
        if process is self._process:
            self._process = None
            self._on_end(order, ending)

    def cancel(self) -> bool:
        """Was one under way?"""
        process = self._process
        self._process = None
        if process:
            process.kill()
        return bool(process)


def _serve() -> None:
    order: Order = pickle.load(sys.stdin.buffer)
    due = 0.0

    def end_with_the_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    def send(news: Progress | Fit | str) -> None:
        pickle.dump(news, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def watch(progress: Progress) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _PACE
            send(progress)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    try:
        send(Fitter(order.problem(), watch).run())
    except IdetuiError as error:
        send(str(error))
    except Exception as error:
        from idetui.simulation.recovery import report_fault

        send(report_fault(error))


if __name__ == "__main__":
    from idetui.tui.estimator import _serve as serve  # so that pickles name this module, and not __main__

    serve()
