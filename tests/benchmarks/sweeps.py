"""A sweep of a minute or two, in one process and in two."""

import subprocess
import time

from tests.pseudo_terminal import IDETUI

SWEEP = [
    IDETUI,
    "sweep",
    "host-parasitoid",
    "--vary=r=1:0.25:2",
    "--vary=a=2,4",
    "--replicates=10",
    "-n6000",
    "--seed=1",
]


def measure():
    times, tables = [], []
    for jobs in "12":
        began = time.perf_counter()
        tables.append(subprocess.run([*SWEEP, "--jobs", jobs], capture_output=True, check=True).stdout)
        times.append(time.perf_counter() - began)
    assert tables[0] == tables[1]
    yield (
        "two jobs, to one (target 1.7)",
        f"{times[0] / times[1]:5.2f} times as fast ({times[1]:.0f} against {times[0]:.0f} s)",
    )
