"""Standard output, once it has failed."""

import os
import sys


def discard_output() -> None:
    """So that flushing it at exit does not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
