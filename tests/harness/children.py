"""The processes that tests start: they get default signal handling, and none outlives its test."""

import ctypes
import os
import signal
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36  # from <linux/prctl.h>
_TRACKER = "multiprocessing.resource_tracker"  # it serves its parent for life, and then ends by itself


def give_default_signals():
    """A child inherits ignored signals: SIGHUP under `nohup`, and SIGINT and SIGQUIT in a script's background job.

    It does not inherit a handler. So one that does nothing keeps this process as safe as it was, and frees the child.
    """
    signal.signal(signal.SIGINT, signal.default_int_handler)  # tests in this process expect KeyboardInterrupt
    for number in signal.SIGHUP, signal.SIGQUIT, signal.SIGTERM:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


def adopt_orphans():
    """On Linux, a grandchild whose parent has died becomes this process's child, so that it can still be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def _own_children():
    """The ids of this process's children. Linux lists them, which is far quicker than asking every process there is."""
    with suppress(OSError):  # there are no such lists, or a thread has just ended
        lists = [Path(f"/proc/self/task/{thread}/children").read_bytes() for thread in os.listdir("/proc/self/task")]
        return {*map(int, b" ".join(lists).split())}
    return {child.pid for child in psutil.Process().children()}


def running(words="", older=frozenset()):
    """The living descendants whose command lines hold these words, but for the `older` children and theirs."""
    family = []
    for pid in _own_children() - older:
        with suppress(psutil.NoSuchProcess):
            family += [child := psutil.Process(pid), *child.children(recursive=True)]
    found = set()
    for child in family:
        with suppress(psutil.NoSuchProcess):
            line = " ".join(child.cmdline())
            if words in line and _TRACKER not in line and child.status() != psutil.STATUS_ZOMBIE:
                found.add(child)
    return found


@contextmanager
def ended_afterwards():
    """Kills every process that was started within, and every process that those started.

    The dead are left for their owners to collect: multiprocessing thinks a child alive until it has done so itself.
    """
    older = _own_children()
    try:
        yield
    finally:
        while left := running(older=older):
            for child in left:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
