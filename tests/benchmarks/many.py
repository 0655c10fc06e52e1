"""Small models and many runs, past compiling. One-core work is in processor time, and the best of a few turns."""

import compileall
import shutil
import subprocess
import tempfile
import time
from collections import deque

import numpy as np

import idetui
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.running import censuses
from tests.benchmarks import outside
from tests.pseudo_terminal import IDETUI, PseudoTerminal
from tests.support import ROOT

R_LOOP = """
N <- 500; M <- 100
seconds <- system.time(for (t in 1:100000) {
  deadN <- rbinom(1, N, 0.5); deadM <- rbinom(1, M, 0.9)
  bornN <- rpois(1, deadN * 1.2 * exp(-(N + 0.1*M) / 2000)); bornM <- rpois(1, deadM * 1.1 * exp(-(M + 0.1*N) / 5000))
  N <- N - deadN + bornN; M <- M - deadM + bornM
})[["user.self"]]
cat(seconds / 100000)
"""
LINE = '''
import time, idetui
model = idetui.Model.from_text("""
[space]
cells = [128]
[kernels]
K = { shape = "gaussian", sigma = 2 }
[species.N]
start = "10 * (abs(x - 64) < 3)"
next = "poisson(K(N * 1.5 / (1 + N / 40)))"
""")
idetui.replicate(model, 200, 100, seed=1)
began = time.process_time()
idetui.replicate(model, 200, 100, seed=1)
print(time.process_time() - began)
'''
REPLICATES = """
import time, idetui
model = idetui.load("lattice-competition")
idetui.replicate(model, 2, 2, seed=1)
began = time.process_time()
idetui.replicate(model, 200, 60, seed=1)
print(time.process_time() - began)
"""
SWEEP = """
import contextlib, os, sys, time
from idetui.cli import main
def sweep(*varied):
    sys.argv = ["idetui", "sweep", "lattice-competition", "--seed=1", "--jobs=1", *varied]
    began = time.process_time()
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        try:
            main()
        except SystemExit as exit:
            assert not exit.code
    return time.process_time() - began
sweep("--vary=r1=1,2")
print(sweep("--vary=alpha12=0.5:0.05:1.5", "--vary=alpha21=0.5:0.05:1.5"))
"""
LARGE = """
import time, idetui
space = {{"space.cells": [1024, 1024], **{more}}}
run = idetui.Simulation(idetui.load("{name}", **space), 1)
run.step(40)
times = []
for _ in range(60):
    began = time.perf_counter()
    run.step()
    times.append(time.perf_counter() - began)
print(sorted(times)[30])
"""


def least(*works, turns=4, clock=time.process_time):
    times = [[] for _ in works]
    for _ in range(turns):
        for work, taken in zip(works, times, strict=True):
            began = clock()
            work()
            taken.append(clock() - began)
    return [min(taken) for taken in times]


def as_long(ours, theirs, steps):
    return f"{ours / theirs:5.2f} times as long ({1e6 * ours / steps:.3g} against {1e6 * theirs / steps:.3g} µs)"


def nicholson_bailey(r, generations, hosts, parasitoids):
    k, a, n = np.float64(1), np.float64(4), np.float64(1)
    for _ in range(generations):
        hosts, parasitoids = (
            hosts * np.exp(r * (1 - hosts / k) - a * parasitoids),
            n * hosts * (1 - np.exp(-a * parasitoids)),
        )


def ricker_competition(replicates, generations):
    stream, n, m = np.random.default_rng(1), np.full(replicates, 500), np.full(replicates, 100)
    for _ in range(generations):
        dead_n, dead_m = stream.binomial(n, 0.5), stream.binomial(m, 0.9)
        born_n = stream.poisson(dead_n * 1.2 * np.exp(-(n + 0.1 * m) / 2000))
        born_m = stream.poisson(dead_m * 1.1 * np.exp(-(m + 0.1 * n) / 5000))
        n, m = n - dead_n + born_n, m - dead_m + born_m


def one_patch():
    model, steps = idetui.load("enhanced-nicholson-bailey"), 100_000
    ours, theirs = least(
        lambda: idetui.Simulation(model, 1).step(steps),
        lambda: nicholson_bailey(np.float64(1.75), steps, np.float64(0.9), np.float64(0.1)),
    )
    yield "one patch, to a loop on NumPy scalars (target 3)", as_long(ours, theirs, steps)
    if xppaut := outside.xppaut_seconds(steps):
        yield "  to XPPAUT", as_long(ours, xppaut, steps)


def replicates():
    model, steps = idetui.load("ricker-competition"), 5000 * 120
    ours, theirs, alone = least(
        lambda: idetui.replicate(model, 5000, 120, seed=1),
        lambda: ricker_competition(5000, 120),
        lambda: idetui.Simulation(model, 1).step(5000),
    )
    yield "5000 replicates, to one array and one stream (target 4)", as_long(ours, theirs, steps)
    yield "  one run of it, to a replicate", as_long(alone / 5000, ours / steps, 1)
    if rscript := shutil.which("Rscript"):
        in_r = float(subprocess.run([rscript, "-e", R_LOOP], capture_output=True, check=True).stdout)
        yield "  a replicate, to an R loop", f"{in_r * steps / ours:5.1f} times as fast"
        yield "  one run, to an R loop", as_long(alone / 5000, in_r, 1)


def settings():
    model, rates = idetui.load("enhanced-nicholson-bailey"), np.linspace(1, 3, 10_000)
    ours, theirs = least(
        lambda: deque(censuses(model, Members([1] * len(rates), {"r": rates}), 200), maxlen=0),
        lambda: nicholson_bailey(rates, 200, np.full(len(rates), 0.9), np.full(len(rates), 0.1)),
    )
    yield "10,000 settings, to one array (target 3)", as_long(ours, theirs, 200 * len(rates))

    def sweep(*varied):
        arguments = [IDETUI, "sweep", "enhanced-nicholson-bailey", "--vary=r=1:0.1:3", *varied]
        return lambda: subprocess.run(arguments, capture_output=True, check=True)

    long, short = least(sweep("--vary=a=2:0.1:7"), sweep(), clock=time.perf_counter)
    yield "a sweep of 1071 rows, to one of 21 (target 2)", f"{long / short:5.2f} times as long ({long:.2f} s)"


def to_the_release():
    wide = {"space.x": [-160, 160], "space.y": [-160, 160]}
    programs = {
        "200 replicates on 50x50 (target 3)": REPLICATES,
        "a 21x21 sweep on 50x50 (target 3)": SWEEP,
        "200 replicates on 128 cells": LINE,
    }
    for name, more in ("host-parasitoid", wide), ("lattice-competition", {}):
        programs[f"{name} 1024x1024"] = LARGE.format(name=name, more=more)
    with outside.released() as release:
        for label, program in programs.items() if release else ():
            turns = [[outside.printed_by(program, checkout) for checkout in (ROOT, release)] for _ in range(2)]
            ours, theirs = np.min(turns, axis=0)
            yield (
                f"{label}, to {outside.RELEASE}",
                f"{theirs / ours:5.2f} times as fast ({ours:.3g} against {theirs:.3g} s)",
            )


def first_picture():
    compileall.compile_dir(ROOT / "idetui", quiet=1)  # as installing does
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            command = IDETUI, "ricker-competition", "--view=risk"
            with PseudoTerminal(*command, env={"XDG_CACHE_HOME": cache}) as terminal:
                times.append(terminal.until(lambda: b"median" in terminal.received))
    yield "from launch to the first risk picture, cold (at most 2 s)", f"{min(times):5.2f} s"


def measure():
    for part in one_patch, replicates, settings, to_the_release, first_picture:
        yield from part()
