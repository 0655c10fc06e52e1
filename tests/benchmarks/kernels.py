"""Kernels that are built again in each generation, for a random drift, against the last release."""

from tests.benchmarks import outside
from tests.support import ROOT

KERNELS = {
    "8 x 8, a formula (target 10)": ("8, 8", 'shape = "formula", weight = "exp(-dist) / (1 + dist)"'),
    "8 x 8, a formula with a fat tail": ("8, 8", 'shape = "formula", weight = "(1 + dist)^-4"'),
    "8 x 8, student": ("8, 8", 'shape = "student", scale = 1, df = 3'),
    "1000 cells, a formula": ("1000", 'shape = "formula", weight = "exp(-dist) / (1 + dist)"'),
}
PROGRAM = """
import pathlib, tempfile, time, timeit, idetui
with tempfile.TemporaryDirectory() as folder:
    path = pathlib.Path(folder, "drift.toml")
    path.write_text('''
        space.cells = [%s]
        kernels.K = { %s, drift = ["once(normal(0, 0.5))"] }
        species.N = { start = 3, next = "poisson(K(N * exp(1 - N/9)))" }
    ''')
    simulation = idetui.Simulation(idetui.load(str(path)), seed=1)
    print(min(timeit.repeat(simulation.step, timer=time.process_time, number=2, repeat=6)) / 2)
"""


def measure():
    with outside.released() as release:
        for name, model in KERNELS.items():
            ours, theirs = (folder and outside.printed_by(PROGRAM % model, folder) for folder in (ROOT, release))
            yield (
                name,
                (f"{theirs / ours:5.1f} times as fast, " if theirs else "") + f"{1e3 * ours:.1f} ms a generation",
            )
