"""Walks with a standard deviation of three cells, on a landscape of costs and barriers."""

import subprocess
import sys
import time

import idetui
from tests.support import model

KERNELS = {
    "laplace": 'shape = "laplace", scale = "sqrt(3)"',
    "timed": 'shape = "walk", D = "4.5 / (1 + (x > y))", prefer = "mod(x, 100) > 1 | mod(y, 100) < 9"',
}
KERNELS["settling"] = f"{KERNELS['timed']}, settle = 1"
PEAK_MEMORY = r"""
import re, sys
from tests.benchmarks.walks import started
started(sys.argv[1], 1000)
print(int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) / 2**20)
"""


def started(kernel, side):
    space = f'cells = [{side}, {side}]\nboundary = "reflecting"'
    simulation = idetui.Simulation(model("K(2*N / (1 + N))", "uniform(0, 1)", space, KERNELS[kernel]), 1)
    simulation.step(2)
    return simulation


def measure():
    simulations = {kernel: started(kernel, 500) for kernel in KERNELS}
    times = {kernel: [] for kernel in KERNELS}
    for _ in range(20):
        for kernel, simulation in simulations.items():
            began = time.perf_counter()
            simulation.step()
            times[kernel].append(time.perf_counter() - began)
    laplace = min(times["laplace"])
    for kernel, target in ("timed", 2), ("settling", 5):
        own = min(times[kernel])
        figure = f"{own / laplace:5.2f}x as long ({1e3 * own:.1f} ms, against {1e3 * laplace:.1f})"
        yield f"500 x 500, {kernel}, to the Laplace kernel (target {target})", figure
    for kernel in "timed", "settling":
        peak = float(
            subprocess.run([sys.executable, "-c", PEAK_MEMORY, kernel], capture_output=True, check=True).stdout
        )
        yield f"1000 x 1000, {kernel}: peak memory, to 2 GB (target 1)", f"{peak / 2:5.2f} ({peak:.2f} GB)"
