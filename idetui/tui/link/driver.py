"""Textual's terminal driver, made fit for SSH.

Output goes in slices, each ending in a query for the cursor's position. The answer comes only after the slice has
crossed the link, and from the answers the pacer learns how much may be sent, so that a key's effect never queues behind
a whole frame.

The same query tells the escape key from a sequence that the link has split: input keeps its order, so the rest of a
sequence comes before the answer does.
"""

import os
import re
import select
import signal
import termios
import time
from asyncio import TimerHandle
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from textual import events
from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from idetui.tui.link import Link, LinkedApp
from idetui.tui.link.keyboard import TOGETHER, Keyboard
from idetui.tui.link.mirror import MOVE, Mirror
from idetui.tui.link.pacer import Pacer

_SYNC = ("\x1b[?2026h", "\x1b[?2026l")
_POINTER_SHAPE = re.compile(r"\x1b\]22;")  # of the mouse, which is left to the terminal
_NOVELTIES = re.compile(r"\x1b\[(\?\d+\$p|[<>]\d*u)")  # which old terminals print
_RESTORE = b"\x1b[0m\x1b[?2004l\x1b[?2048l\x1b[?1004l\x1b[?7h\x1b[<u\x1b[?1049l\x1b[?25h"
_FIRST_ANSWER = 3.0  # seconds from the start after which a terminal that has not answered is taken to be mute


class PacedDriver(LinuxDriver, Link):
    """The terminal driver: it sends only what has changed, and no faster than the link carries it."""

    def __init__(self, app: LinkedApp, **options: Any) -> None:
        super().__init__(app, **options)
        self._abilities = app.abilities
        self._mirror = Mirror(self._abilities)
        self._pacer = Pacer(self._mirror)
        self._answer_times: deque[float] = deque()  # from the input thread, which leaves the pacer to the app's own
        self._answers = False
        self._started = time.monotonic()
        self._synchronised = False
        self._waiting: TimerHandle | None = None
        self._on_drained: Callable[[float], None] | None = None
        self._sent_before_frame = 0
        self._active = False
        self._woken, self._wake = os.pipe()

    def start_application_mode(self) -> None:
        super().start_application_mode()
        self._active = True
        self._expect_an_answer()  # with nothing before it, so that it times the round trip alone
        self.resized(*self._get_terminal_size())

    def resized(self, columns: int, rows: int) -> None:
        self._mirror.resize(columns, rows)
        self._loop.call_later(0.1, self.flush)  # in case Textual sees nothing to redraw

    def write(self, data: str) -> None:
        if MOVE.match(data):
            if not self._mirror.is_ahead:
                self._sent_before_frame = self._pacer.sent
            self._mirror.draw(data)
        elif data in _SYNC:
            self._synchronised = True
        elif not (_POINTER_SHAPE.match(data) or (_NOVELTIES.match(data) and self._abilities.glyphs != "braille")):
            super().write(data)

    def flush(self) -> None:
        """Send what the link has room for, and come back when it may have more."""
        self._take_answers()
        if not self._active:
            return
        now, pacer = time.monotonic(), self._pacer
        if text := pacer.next_slice(now):
            super().write(text.join(_SYNC) if self._synchronised else text)
        if (callback := self._on_drained) and pacer.is_ready_for_a_frame(now):
            self._on_drained = None
            size, self._sent_before_frame = pacer.sent - self._sent_before_frame, pacer.sent
            callback(size / pacer.rate)
        if self._waiting:
            self._waiting.cancel()
        if (self._mirror.is_ahead or self._on_drained) and (chance := pacer.next_chance(now)):
            self._waiting = self._loop.call_later(chance - now, self.flush)

    def when_drained(self, callback: Callable[[float], None]) -> None:
        self._on_drained = callback
        self.flush()

    def _take_answers(self) -> None:
        while self._answer_times:
            self._pacer.answered(self._answer_times.popleft())

    def _wait_for_answers(self, seconds: float) -> None:
        """An answer that came after the app had stopped reading would be typed into the user's shell."""
        deadline = time.monotonic() + seconds
        while self._pacer.unanswered > len(self._answer_times) and time.monotonic() < deadline:
            if not (self._key_thread and self._key_thread.is_alive()):
                return
            time.sleep(0.005)

    def process_message(self, message: Message) -> None:
        if isinstance(message, events.CursorPosition):
            self._answers = True
            self._answer_times.append(time.monotonic())
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self.flush)
        else:
            super().process_message(message)

    def run_input_thread(self) -> None:
        """Read the terminal. Unlike Textual's thread, this sleeps until there is input, and notices a hang-up."""
        keyboard, last_input = Keyboard(), time.monotonic()
        while not self.exit_event.is_set():
            ready, _, _ = select.select([self.fileno, self._woken], [], [], 0.03 if keyboard.is_in_doubt else None)
            silence = time.monotonic() - last_input
            found: Iterable[Message] = ()
            if self._woken in ready:
                os.read(self._woken, 64)
            elif ready:
                if not (data := self._read()):
                    os.kill(os.getpid(), signal.SIGHUP)
                    return
                last_input = time.monotonic()
                found = keyboard.feed(data, silence)
            elif self._answers:
                with suppress(RuntimeError):  # the loop has closed
                    self._loop.call_soon_threadsafe(self._expect_an_answer)
            elif silence > TOGETHER and time.monotonic() > self._started + _FIRST_ANSWER:
                found = keyboard.release()
            for event in found:
                self.process_message(event)

    def _read(self) -> bytes:
        """The bytes that the terminal has sent, or none after a hang-up."""
        try:
            return os.read(self.fileno, 4096)
        except OSError:
            return b""

    def _expect_an_answer(self) -> None:
        if self._active and not self._pacer.unanswered:
            super().write(self._pacer.query(time.monotonic()))

    def disable_input(self) -> None:
        """Stop reading, once every query is answered."""
        self._active = False
        self._wait_for_answers(3 if self._answers else 0.3)
        self._take_answers()
        self._pacer.give_up()
        self.exit_event.set()
        os.write(self._wake, b".")
        if self._key_thread:
            self._key_thread.join()
        self.exit_event.clear()
        super().disable_input()

    def abandon(self) -> None:
        """Put the terminal back without waiting for it, since it may be gone. The process is about to end."""
        self._active = False
        self._wait_for_answers(1 if self._answers else 0.3)
        with suppress(OSError, termios.error):
            if select.select([], [2], [], 0.2)[1]:
                os.write(2, _RESTORE)
            if self.attrs_before:
                termios.tcsetattr(self.fileno, termios.TCSANOW, self.attrs_before)
                termios.tcflush(self.fileno, termios.TCIFLUSH)
