"""A process that has imported idetui, and forks a copy of itself for each order from `warm_start`.

It imports nothing from the tests, so that a copy holds only what the real command could have loaded.
"""

import gc
import importlib
import os
import pickle
import runpy
import socket
import sys
import time

_LONGEST_ORDER = 1 << 17  # bytes
_PRELOADED = """
    idetui.cli.app idetui.cli.analyse idetui.cli.ensemble idetui.cli.run idetui.cli.sweep idetui.tui.launch
    idetui.analysis.survey plotext scipy.fft scipy.optimize scipy.sparse.linalg scipy.special tomlkit
"""


def _next_order(line):
    """Returns only in a copy, with its order and its three streams. The server ends when the line is closed."""
    while True:
        message, streams, *_ = socket.recv_fds(line, _LONGEST_ORDER, 3)
        if not message:
            os._exit(0)
        for name in _PRELOADED.split():  # not before the first order, which many runs never give
            importlib.import_module(name)
        gc.freeze()
        if not (between := os.fork()):
            _be_adopted()
            return pickle.loads(message), streams
        os.waitpid(between, 0)
        for stream in streams:
            os.close(stream)


def _be_adopted():
    """Go on as an orphan, which makes this a child of the tests' process."""
    parent = os.getpid()
    if os.fork():
        os._exit(0)
    while os.getppid() == parent:
        time.sleep(0.001)


def _become(order, streams):
    """Take on all that a newly started process would have been given."""
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    if order["takes_terminal"]:
        os.login_tty(os.dup(0))
    elif order["new_session"]:
        os.setsid()
    sys.stdout.reconfigure(line_buffering=os.isatty(1))
    os.chdir(order["folder"])
    os.environ.clear()
    os.environb.update(order["environment"])
    sys.argv[:] = order["arguments"]


if __name__ == "__main__":
    with socket.socket(fileno=int(sys.argv[1])) as line:
        order, streams = _next_order(line)
        _become(order, streams)
        line.send(b"%d" % os.getpid())
    if order["program"]:
        exec(order["program"], {"__name__": "__main__"})
    else:
        runpy.run_path(sys.argv[0], run_name="__main__")
