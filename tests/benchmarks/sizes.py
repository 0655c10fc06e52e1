"""Grids of middling size, by single steps past compiling, at the best of ten turns. JAX is a peer if installed."""

import warnings
from pathlib import Path

import numpy as np

import idetui
from tests.benchmarks.stepping import seconds_each

TARGETS = {128: 3, 256: 1.5, 440: 1.5}  # the cost of a cell, as a multiple of that at 1024
SCANNED = 20  # generations in one call of JAX
WARM_UP = 1.5  # seconds of steps, in which a run changes over to compiled code


def stepping(model):
    simulation = idetui.Simulation(model, 1)
    seconds_each(simulation.step, rounds=4, seconds=WARM_UP / 4)
    return simulation


def lattice_by_jax(simulation):
    """`lattice-competition` in a `lax.scan` that also sums each species, or None without JAX."""
    try:
        import jax
    except ImportError:
        return None
    jax.config.update("jax_enable_x64", True)
    side = len(simulation["N1"])
    neighbours = [(row, column) for row in range(3) for column in range(3) if (row, column) != (1, 1)]

    def following(own, other):
        grown = own * jax.numpy.exp(1.5 * (1 - own - 1.2 * other))
        padded = jax.numpy.pad(grown, 1)
        return 0.95 * grown + 0.05 / 8 * sum(padded[i : i + side, j : j + side] for i, j in neighbours)

    def step(fields, _):
        fields = following(*fields), following(*fields[::-1])
        return fields, [field.sum() for field in fields]

    scan = jax.jit(lambda fields: jax.lax.scan(step, fields, length=SCANNED))
    start = tuple(jax.numpy.asarray(simulation[name]) for name in ("N1", "N2"))
    (ended, _), _ = scan(start)
    simulation.step(SCANNED)
    np.testing.assert_allclose(ended, simulation["N1"], rtol=1e-9)
    return lambda: jax.block_until_ready(scan(start))


def lattice():
    sides = [*TARGETS, 1024]
    runs = [stepping(idetui.load("lattice-competition", **{"space.cells": [side, side]})) for side in sides]
    peers = list(filter(None, map(lattice_by_jax, runs)))
    seconds = seconds_each(*(run.step for run in runs), *peers, rounds=10, seconds=0.1, choose=min)
    for place, side in enumerate(sides):
        ours = seconds[place]
        figure = f"{1e9 * ours / side**2:5.1f} ns a cell"
        if side in TARGETS:
            figure += f", {ours / side**2 / (seconds[len(TARGETS)] / 1024**2):.2f} times that at 1024"
        target = f" (target {TARGETS[side]})" if side in TARGETS else ""
        yield f"lattice-competition {side}x{side}{target}", figure
        if peers:
            yield "  to JAX", f"{seconds[len(sides) + place] / SCANNED / ours:5.2f} times as fast"


class LandscapeByHand:
    """landscape.toml as a plain NumPy script, with real FFTs that are padded for the absorbing sides."""

    def __init__(self, side):
        x, y = np.arange(side) + 0.5, np.arange(side)[:, None] + 0.5
        self.habitat = np.sin(x / 17) + np.cos(y / 23) > -0.8
        self.capacity = 20 + 10 * np.sin(x / 9)
        self.young, self.adults = np.zeros((side, side), int), 10 * (x < 200) * self.habitat
        self.padded = (side + 80,) * 2  # 40 times the kernel's scale, beyond which it is below round-off
        offsets = np.fft.fftfreq(side + 80, 1 / (side + 80))
        weights = np.exp(-np.hypot(offsets, offsets[:, None]) / 2)
        self.transfer = np.fft.rfft2(weights / weights.sum())
        self.stream = np.random.default_rng(1)

    def step(self):
        stream, side = self.stream, len(self.habitat)
        seeds = stream.lognormal(0, 0.3) * 2 * self.adults / (1 + self.adults / self.capacity)
        landed = np.fft.irfft2(np.fft.rfft2(seeds, self.padded) * self.transfer, self.padded)[:side, :side]
        self.adults = stream.binomial(self.young, 0.4) + stream.binomial(self.adults, 0.6)
        self.young = stream.poisson(landed.clip(0) * self.habitat)
        return self.young.sum(), self.adults.sum()


def landscape():
    with warnings.catch_warnings(action="ignore"):  # that dispersers fly over gaps in the habitat
        ours = stepping(idetui.load(Path(__file__).with_name("landscape.toml")))
    theirs = LandscapeByHand(400)
    totals = [sum(theirs.step()) for _ in range(100)]  # by when both have filled the habitat
    ours.step(max(0, 100 - ours.generation))
    assert 0.7 < np.mean(totals[-20:]) / ours.series["N"][-20:].mean() < 1.4
    seconds = seconds_each(ours.step, theirs.step, rounds=10, seconds=0.2, choose=min)
    yield (
        "stages and counts on 400x400, to a NumPy script (target 1.5)",
        f"{seconds[1] / seconds[0]:5.2f} times as fast ({1e3 * seconds[0]:.1f} against {1e3 * seconds[1]:.1f} ms)",
    )


def measure():
    yield from lattice()
    yield from landscape()
