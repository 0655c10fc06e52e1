"""Starting idetui without the half second of its imports, by forking a server that has made them.

The result is a real child of this process, with its own streams, folder, environment and terminal, so `subprocess`
can signal it and wait for it as usual. Only Linux can hand a child over like that. Elsewhere, and wherever
`subprocess` is asked for more than the server can give, the process starts in the ordinary way.
"""

import os
import pickle
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from unittest import mock

from tests.harness import fork_server
from tests.pseudo_terminal import IDETUI, LAUNCHER

# The one call by which `subprocess` makes a process. It is private, so we do without if it is not there.
ORDINARY_START = getattr(subprocess, "_fork_exec", None)


def _order(command):
    """What the server should run for a command; or None unless that is idetui, or a child of the app."""
    takes_terminal = command[: len(LAUNCHER)] == LAUNCHER
    match command[len(LAUNCHER) if takes_terminal else 0 :]:
        case [script, *_] as arguments if script == IDETUI:
            program = ""
        case [sys.executable, "-c", program, *rest] if "idetui.cli.main()" in program:
            arguments = ["-c", *rest]
        case [sys.executable, "-P", "-c", program] if program.startswith("import idetui.tui.background."):
            arguments = ["-c"]
        case _:
            return None
    return {"program": program, "arguments": arguments, "takes_terminal": takes_terminal}


def _settings_of_python():
    """The variables that Python reads only as it starts. If a test changes one, the server has missed that."""
    return {name: value for name, value in os.environ.items() if name.startswith(("PYTHON", "LANG", "LC_"))}


class _Line:
    """The way to the server. `start` takes the arguments of `ORDINARY_START`, and likewise returns a process id."""

    def __init__(self, connection):
        self._connection = connection
        self._lock = threading.Lock()
        self._settings = _settings_of_python()

    def start(self, *given):
        command, _, _, _, folder, variables, stdin, _, _, stdout, _, stderr, _, _, _, new_session, *rest = given
        order = _order([*map(os.fsdecode, command)])
        has_preexec_fn = any(map(callable, rest))  # which can only run in a fork of this process
        if not order or has_preexec_fn or _settings_of_python() != self._settings:
            return ORDINARY_START(*given)
        environment = dict(os.environb if variables is None else (each.split(b"=", 1) for each in variables))
        order |= {"folder": os.path.abspath(folder or "."), "environment": environment, "new_session": new_session}
        streams = [own if stream == -1 else stream for own, stream in enumerate((stdin, stdout, stderr))]
        with self._lock:
            socket.send_fds(self._connection, [pickle.dumps(order)], streams)
            answer = self._connection.recv(32)
        assert answer, f"{fork_server.__file__} has ended. Can it import the modules that it lists?"
        return int(answer)


@contextmanager
def switched_on():
    """Within this, `subprocess` starts idetui warm. This process must have been made to adopt orphans."""
    if sys.platform != "linux" or not ORDINARY_START:
        yield
        return
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    command = sys.executable, "-P", fork_server.__file__, str(theirs.fileno())
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)  # which, like a terminal, cannot seek
    with subprocess.Popen(command, pass_fds=[theirs.fileno()], **pipes), ours:
        theirs.close()
        # From Python 3.13, `subprocess` would otherwise prefer posix_spawn.
        with mock.patch.multiple(subprocess, _fork_exec=_Line(ours).start, _USE_POSIX_SPAWN=False):
            yield
