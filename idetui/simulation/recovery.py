"""Runs kept in the user's state folder, so that a dropped connection or a kill loses little."""

import os
import socket
import time
import traceback
from contextlib import suppress
from pathlib import Path
from threading import RLock

import platformdirs

from idetui.errors import IdetuiError, printable
from idetui.simulation.saved import save
from idetui.simulation.simulation import Snapshot

KEPT = 10
DAYS = 30
INTERVAL = 5.0  # seconds between saves during long work, or more if saving would take over a fiftieth of the time


def folder() -> Path:
    return platformdirs.user_state_path("idetui")


class Autosave:
    """The file of one process. Its name holds the host and the process, since machines share home folders."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or folder() / f"run_{_host()}_{os.getpid()}_{os.urandom(3).hex()}.npz"
        self.problem = ""
        self._due = time.monotonic() + INTERVAL
        self._lock = RLock()
        self._closed = False

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, run: Snapshot, *, last: bool = False) -> bool:
        """A failure is only remembered, in `problem`. Nothing replaces or discards the `last` save."""
        with self._lock:
            if self._closed:
                return False
            self._closed, began = last, time.monotonic()
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                save(run, self.path)
                self.problem = ""
                _prune()
            except (OSError, IdetuiError) as error:
                reason = error.message if isinstance(error, IdetuiError) else error.strerror
                self.problem = f"the run cannot be kept in {self.path.parent} for `idetui resume`: {reason}".rstrip(".")
            self._due = time.monotonic() + max(INTERVAL, 50 * (time.monotonic() - began))
            return not self.problem

    def discard(self) -> None:
        with self._lock, suppress(OSError):
            was_closed, self._closed = self._closed, True
            if not was_closed:
                self.path.unlink()


def interrupted_runs() -> list[Path]:
    """Newest first, without those of processes that are still running here."""
    return [path for _, path in _by_age("run_*.npz") if not _is_running(path)]


def _by_age(pattern: str) -> list[tuple[float, Path]]:
    found = []
    with suppress(OSError):
        for path in folder().glob(pattern):
            with suppress(OSError):
                found.append((time.time() - path.stat().st_mtime, path))
    return sorted(found)


def _prune() -> None:
    ended = [(age, path) for age, path in _by_age("run_*.npz") if not _is_running(path)]
    stale = [path for rank, (age, path) in enumerate(ended) if age > DAYS * 86400 or (rank >= KEPT and age > 3600)]
    for path in stale + [path for age, path in _by_age(".run_*.part") if age > 3600]:
        with suppress(OSError):
            path.unlink()


def _host() -> str:
    return "".join(character for character in socket.gethostname() if character.isalnum())[:40]


def _is_running(path: Path) -> bool:
    try:
        _, host, process, _ = path.stem.split("_")
        if host != _host() or os.name != "posix":
            return False
        os.kill(int(process), 0)
        status = Path(f"/proc/{process}/stat")
        return not (status.exists() and status.read_text().rpartition(")")[2].split()[0] == "Z")
    except (OSError, ValueError):
        return False


def report_fault(error: BaseException) -> str:
    """A sentence for the user about a fault of ours. The traceback goes to a file, for a bug report."""
    message = f"a fault in idetui stopped it ({printable(repr(error))[:200]})."
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True, mode=0o700)
        (log := folder() / "last-fault.txt").write_text("".join(traceback.format_exception(error)), encoding="utf-8")
        message += f" The details are in {log}"
    return message


def unmentioned_run() -> Path | None:
    """The newest interrupted run, the first time that this is asked."""
    runs, stamp = interrupted_runs(), folder() / "mentioned"
    if not runs:
        return None
    with suppress(OSError):
        if stamp.exists() and stamp.read_text() == runs[0].name:
            return None
        stamp.write_text(runs[0].name)
    return runs[0]
