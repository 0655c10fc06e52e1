"""Stopping a run: at the first signal with every file written, and at a second ctrl+c at once."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import NoReturn


class Stop:
    def __init__(self) -> None:
        self.signal = 0  # the first that came
        self._abandoned = False

    def __bool__(self) -> bool:
        return bool(self.signal)

    def receive(self, number: int) -> None:
        if self.signal and number == signal.SIGINT:
            raise KeyboardInterrupt
        self.signal = self.signal or number

    def wait_for(self, work: Callable[[], object], meanwhile: Callable[[], None] = lambda: None) -> None:
        """Do work that cannot be interrupted, such as compiling, but wait for it only until a signal comes.

        So nothing may depend on its ending: its result and its errors are dropped.
        """

        def attempt() -> None:
            with suppress(Exception):
                work()

        thread = Thread(target=attempt, daemon=True)
        self._abandoned = True
        thread.start()
        while thread.is_alive() and not self.signal:
            thread.join(0.05)
            meanwhile()
        self._abandoned = thread.is_alive()

    def exit(self) -> NoReturn:
        if not self._abandoned:
            sys.exit(128 + self.signal)
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(128 + self.signal)  # an orderly exit would wait for the compiler, or pull its memory from under it
