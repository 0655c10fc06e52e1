"""Sharing work among threads. The work must release the GIL, and its result must not depend on which thread does it."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

OFFERS = np.zeros(1, np.int64)  # how many tasks there have been, which a helper can watch from compiled code


@cache
def _queue(helpers: int, _process: int) -> "SimpleQueue[Task]":
    """The queue of so many helper threads. It is cached by process ID, since threads do not survive a fork."""
    tasks: SimpleQueue[Task] = SimpleQueue()

    def serve() -> None:
        while True:
            tasks.get().run()

    for _ in range(helpers):
        threading.Thread(target=serve, daemon=True).start()
    return tasks


class Task:
    """A call that is offered to the helpers of one of so many `threads`, and made by whichever is first free.

    This is work stealing: a thread that wants a result makes the call itself if no helper has begun it, and makes other
    calls while it waits. So tasks may start tasks, and a helper that is slow to wake delays nobody. An executor's
    futures can do neither.
    """

    def __init__(self, threads: int, function: Callable[..., Any], *args: object) -> None:
        self._unclaimed = [(function, args)]
        self._unfinished = threading.Lock()
        self._unfinished.acquire()
        self._value: Any = None
        self._error: BaseException | None = None
        self._others = _queue(threads - 1, os.getpid())
        self._others.put(self)
        OFFERS[0] += 1

    def run(self) -> None:
        """Make the call, unless another thread has begun to."""
        try:
            function, args = self._unclaimed.pop()
        except IndexError:
            return
        try:
            self._value = function(*args)
        except BaseException as error:
            self._error = error
            if not isinstance(error, Exception):  # ctrl+c is for this thread, whoever wants the result
                raise
        finally:
            self._unfinished.release()

    def result(self) -> Any:
        """Return or raise what the call does."""
        self.run()
        with suppress(Empty):
            while self._unfinished.locked():
                self._others.get_nowait().run()
        with self._unfinished:
            if self._error:
                raise self._error
            return self._value


def share(threads: int, loop: Callable[..., None], count: int, *args: object) -> None:
    """Call `loop(start, stop, *args)` on one stretch of range(count) for each thread."""
    parts = max(1, min(threads, count))
    cuts = [count * part // parts for part in range(parts + 1)]
    others = [Task(threads, loop, cuts[part], cuts[part + 1], *args) for part in range(1, parts)]
    loop(cuts[0], cuts[1], *args)
    for other in others:
        other.result()


def shielded(work: Callable[[], None]) -> None:
    """Do work off the main thread, which alone gets ctrl+c. That ends the wait, and the work goes on.

    Within a compiler the exception would be swallowed, or be taken for a failure to compile.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    from concurrent.futures import ThreadPoolExecutor

    executor = ThreadPoolExecutor(1)
    outcome = executor.submit(work)
    executor.shutdown(wait=False)
    return outcome.result()
