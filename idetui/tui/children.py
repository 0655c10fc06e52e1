"""Starting a process that does long work for the app."""

import os
import subprocess
import sys


def start_child(module: str) -> "subprocess.Popen[bytes]":
    """It runs the module, and is spoken to over its own pipes."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    pipe, command = subprocess.PIPE, [sys.executable, "-P", "-m", module]
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
