"""150 size classes on 1000 cells, in processor time."""

import time

import numpy as np

import idetui
from idetui.analysis.questions import TIME_LIMIT
from tests.benchmarks.many import as_long, least
from tests.support import ROOT

STEPS = 100


def normal(value, mean, sd):
    return np.exp(-(((value - mean) / sd) ** 2) / 2) / sd / np.sqrt(2 * np.pi)


def by_hand():
    size, width = (np.arange(150) + 0.5) * 0.06, 0.06
    grow = normal(size[:, None], 1 + 0.8 * size, 0.6) * width / (1 + np.exp(1 - 0.5 * size))
    seeds, seedlings = 0.1 * size**2, normal(size, 1.5, 0.5)[:, None] * width
    kernel = normal(np.arange(-17, 18), 0, 2)
    plants = normal(size, 3, 1)[:, None] * width * (np.arange(1000) < 5)
    for _ in range(STEPS):
        plants = grow @ plants + seedlings * (np.convolve(seeds @ plants, kernel, "same") / (1 + plants.sum(axis=0)))
    return plants


def measure():
    def load():
        return idetui.Simulation(idetui.load(ROOT / "tests/cases/size-classes.toml", **{"space.cells": [1000]}), 1)

    def stepped():
        simulation = idetui.Simulation(model, 1)
        simulation.step(STEPS)
        return simulation["N"]

    began = time.process_time()
    model = load().model
    yield "loading it (target 1 s)", f"{time.process_time() - began:5.2f} s"
    np.testing.assert_allclose(stepped(), by_hand(), atol=1e-12)
    yield "a step, to the same by hand in NumPy (target 2)", as_long(*least(stepped, by_hand), STEPS)
    began = time.process_time()
    notes = idetui.analyse(model, 1)["notes"]
    share, cut = (time.process_time() - began) / TIME_LIMIT, sum("time limit" in note for note in notes)
    yield "all of its theory, to the time limit (target 1)", f"{share:5.2f}, with {cut} questions cut short"
