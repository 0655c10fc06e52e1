"""`idetui fit` of three names to 60 rows of one patch, as a multiple of `idetui run` on that model."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.fitting.support import noisy, patch, ricker
from tests.pseudo_terminal import IDETUI

ROUNDS = 7


def seconds(folder, *arguments):
    began = time.perf_counter()
    subprocess.run([IDETUI, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def measure():
    stream, chaos = np.random.RandomState(0), [30.0]
    for _ in range(59):
        chaos.append(chaos[-1] * np.exp(2.9 * (1 - chaos[-1] / 200) + stream.normal(0, 0.1)))
    cases = {
        "growth to a capacity": (noisy(ricker(0.3, 400, 8, 59)), "r,K,species.N.start"),
        "a cycle of two": (noisy(ricker(2.3, 150, 12, 59)), "r,K,species.N.start"),
        "chaos, one step ahead": (chaos, "r,K,theta", "--one-step"),
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.toml").write_text(patch("N * exp(r * (1 - (N/K)^theta))", theta=1).text)
        for name, (values, *flags) in cases.items():
            Path(folder, "d.csv").write_text("generation,N\n" + "".join(f"{t},{n}\n" for t, n in enumerate(values)))
            fit = "fit", "m.toml", "d.csv", "--noise", "lognormal", "--free", *flags
            ratios = [seconds(folder, *fit) / seconds(folder, "run", "m.toml", "-n", "59") for _ in range(ROUNDS)]
            yield name, f"{statistics.median(ratios):.1f} times"
