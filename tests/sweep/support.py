"""Sweeps in processes of their own, and waiting on them."""

import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

# Runs that differ in their space share no batch, so the rows come one at a time, and are worth sharing among workers.
SLOW = ("sweep", "island", "--vary=space.outside=lost,avoided", "--vary=R=1.2:0.4:4", "-n60", "--out=s.csv")
ROWS = 16  # of that sweep


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_rows(count):
    return lambda: Path("s.csv").exists() and Path("s.csv").read_text().count("\n") > count


@contextmanager
def process(*arguments, **options):
    started = subprocess.Popen(arguments, start_new_session=True, stderr=subprocess.DEVNULL, **options)
    try:
        yield started
    finally:
        started.kill()
        started.wait()


def in_group(group):
    stats = subprocess.run(["ps", "-wweo", "pgid=,stat=,pid=,args="], capture_output=True, text=True).stdout
    return [words for line in stats.splitlines() if (words := line.split())[0] == str(group) and words[1][0] != "Z"]
