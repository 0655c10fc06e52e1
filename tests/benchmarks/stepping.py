"""Simulation.step, with series and history on, against the same model in plain NumPy."""

import shutil
import statistics
import subprocess
import time

import numpy as np
from scipy import ndimage

import idetui
from idetui.simulation.run import Run

OCTAVE = """
n = 1024; dx = 20/64; x = ((0:n-1) - n/2) * dx; [X, Y] = meshgrid(x, x);
K = exp(-(X.^2 + Y.^2) / 0.04); K = fft2(K / sum(K(:))); H = rand(n); P = rand(n); times = zeros(1, 9);
for i = 1:9
  tic; grown = H .* exp(1.75 * (1 - H) - 4 * P); P = H .* (1 - exp(-4 * P));
  H = real(fftshift(ifft2(K .* fft2(grown)))); P = real(fftshift(ifft2(K .* fft2(P)))); times(i) = toc;
end
printf('%g', median(times));
"""


def host_parasitoid(cells, **settings):
    half = 10 * cells / 64
    space = {"space.cells": [cells, cells], "space.x": [-half, half], "space.y": [-half, half]}
    return idetui.load("host-parasitoid", **space, **settings)


def by_complex_fft(simulation, weight):
    """The course's method."""
    x = simulation.model.grid.x.points
    weights = weight(np.hypot(x, x[:, None]))
    transfer, fields = np.fft.fft2(weights / weights.sum()), [simulation["H"], simulation["P"]]

    def step():
        h, p = fields
        grown = h * np.exp(1.75 * (1 - h / 1.0) - 4 * p), 1.0 * h * (1 - np.exp(-4 * p))
        fields[:] = [np.real(np.fft.fftshift(np.fft.ifft2(transfer * np.fft.fft2(field)))) for field in grown]

    return step


def by_ndimage(simulation):
    weights, fields = np.full((3, 3), 0.05 / 8), [simulation["N1"], simulation["N2"]]
    weights[1, 1] = 0.95

    def step():
        grown = [own * np.exp(1.5 * (1 - own - 1.2 * other)) for own, other in (fields, fields[::-1])]
        fields[:] = [ndimage.convolve(field, weights, mode="constant") for field in grown]

    return step


def seconds_each(*steps, rounds=7, seconds=0.3, choose=statistics.median):
    """The time of each function, chosen among rounds. They take turns, so that a busy moment slows them alike."""
    times = [[] for _ in steps]
    for _ in range(rounds):
        for step, taken in zip(steps, times, strict=True):
            count, began = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - began) < seconds:
                step()
                count += 1
            taken.append(elapsed / count)
    return [choose(taken) for taken in times]


def compared(model, baseline, *others):
    simulation = Run(model, seed=1)
    plain = baseline(simulation)
    simulation.step(40)  # past compiling, and with history full
    ours, theirs, *rest = seconds_each(simulation.step, plain, *others)
    cell = 1e9 / model.grid.size
    return f"{theirs / ours:5.1f} times as fast ({ours * cell:.1f} against {theirs * cell:.1f} ns a cell)", ours, *rest


def measure():
    def gaussian(simulation):
        return by_complex_fft(simulation, lambda d: np.exp(-(d**2) / 0.04))

    source, target = np.ones((2, 2, 1024, 1024))
    figure, ours, copying = compared(host_parasitoid(1024), gaussian, lambda: np.copyto(target, source))
    yield "host-parasitoid 1024x1024, to complex FFTs (target 15)", figure
    yield "  to copying its two arrays on one thread", f"{ours / copying:5.1f} times as long"
    if octave := shutil.which("octave"):
        theirs = float(subprocess.run([octave, "-q", "--eval", OCTAVE], capture_output=True, check=True).stdout)
        yield "  to GNU Octave", f"{theirs / ours:5.1f} times as fast"

    lattice = idetui.load("lattice-competition", **{"space.cells": [1024, 1024]})
    yield "lattice-competition 1024x1024, to ndimage (target 6)", compared(lattice, by_ndimage)[0]

    ring = {"shape": "ring", "radius": 12, "sigma": 1.5}
    wide = host_parasitoid(1024, **{"kernels.KH": ring, "kernels.KP": ring})
    figure, _ = compared(wide, lambda run: by_complex_fft(run, lambda d: np.exp(-((d - 12) ** 2) / 4.5)))
    yield "wide ring 1024x1024, to complex FFTs (target 4)", figure
    yield "host-parasitoid 64x64, nothing compiled (target 2)", compared(host_parasitoid(64), gaussian)[0]
