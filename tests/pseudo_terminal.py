"""A real pseudo-terminal for tests, benchmarks and pictures, with an optional slow link in front of it."""

import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import sys
import termios
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import pyte

IDETUI = str(Path(sys.executable).with_name("idetui"))
QUERY = b"\x1b[6n"
WINDOW = 2 << 20  # bytes that SSH takes from a program before it makes the program wait
_NOT_EMULATED = re.compile(rb"\x1b\[[<>=?][\d;]*(u|\$p)")
# Run in the child: take the terminal as the controlling one, so that closing it sends SIGHUP.
_ADOPT = (
    "import os,sys; os.login_tty(os.dup(0)); "
    "del os.environ['PYTHONCOERCECLOCALE']; os.execvp(sys.argv[1], sys.argv[1:])"
)
LAUNCHER = [sys.executable, "-S", "-c", _ADOPT]


class PseudoTerminal:
    def __init__(
        self, *command, size=(80, 24), env=None, bits_per_second=None, round_trip=0.0, answers=True, jitter=None
    ):
        """`jitter` takes what is sent to the program, and gives its pieces, each with the delay before it."""
        self._master, self.slave = pty.openpty()
        self._screen = pyte.Screen(*size)
        self._text = None  # kept until the screen may have changed, since it is slow to read
        self._stream = pyte.ByteStream(self._screen)
        self.resize(*size)
        self.modes_before = termios.tcgetattr(self.slave)
        self._rate, self._lag, self._answers = bits_per_second and bits_per_second / 8, round_trip / 2, answers
        self._down, self._up = deque(), deque()
        self.jitter = jitter
        self._busy_until, self._shown = 0.0, 0
        self.received = bytearray()
        unwanted = ("COLORTERM", "NO_COLOR", "COLUMNS", "LINES", "LC_ALL", "LC_CTYPE")
        environment = {name: value for name, value in os.environ.items() if name not in unwanted}
        environment |= {"TERM": "xterm-256color", "LANG": "C.UTF-8", "PYTHONCOERCECLOCALE": "0", **(env or {})}
        self.process = subprocess.Popen([*LAUNCHER, *map(str, command)], stdin=self.slave, env=environment)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        if self._master is not None:
            os.close(self._master)
            os.close(self.slave)
            self._master = None

    def resize(self, columns, rows):
        self._screen.resize(rows, columns)
        self._text = None
        fcntl.ioctl(self._master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def type(self, keys):
        data = keys.encode() if isinstance(keys, str) else keys
        due = max(time.monotonic() + self._lag, self._up[-1][0] if self._up else 0)
        for delay, piece in self.jitter(data) if self.jitter else [(0, data)]:
            due += delay
            self._up.append((due, piece))

    @property
    def screen(self):
        unfinished = re.search(rb"\x1b(\[[^a-zA-Z]*)?\Z", self.received[-32:])
        end = len(self.received) - (len(unfinished[0]) if unfinished else 0)
        self._stream.feed(_NOT_EMULATED.sub(b"", bytes(self.received[self._shown : end])))
        self._shown = end
        self._text = None
        return self._screen

    @property
    def text(self):
        if self._text is None:
            self._text = "\n".join(self.screen.display)
        return self._text

    def run_for(self, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._carry()

    def until(self, condition, patience=30):
        """Wait for text on the screen, or for a function to hold. Returns how long that took."""
        began = time.monotonic()
        while not (condition() if callable(condition) else condition in self.text):
            assert time.monotonic() - began < patience, f"gave up waiting for {condition!r} on:\n{self.text}"
            self._carry()
        return time.monotonic() - began

    def until_exit(self):
        self.until(lambda: self.process.poll() is not None)
        self.run_for(0.05)
        return self.process.returncode

    def _carry(self):
        if self._master is None:
            time.sleep(0.01)
            return
        while self._up and self._up[0][0] <= time.monotonic():
            os.write(self._master, self._up.popleft()[1])
        has_room = not self._rate or (self._busy_until - time.monotonic()) * self._rate < WINDOW
        wait = 0.001 if self._up or self._down else 0.005
        if select.select([self._master] if has_room else [], [], [], wait)[0]:
            data = os.read(self._master, 4096 if self._rate else 1 << 16)
            self._busy_until = max(self._busy_until, time.monotonic()) + (len(data) / self._rate if self._rate else 0)
            self._down.append((self._busy_until + self._lag, data))
        while self._down and self._down[0][0] <= time.monotonic():
            overlap = max(0, len(self.received) - len(QUERY) + 1)
            self.received += self._down.popleft()[1]
            self._text = None
            if self._answers and (queries := self.received.count(QUERY, overlap)):
                self.type(b"\x1b[1;1R" * queries)
