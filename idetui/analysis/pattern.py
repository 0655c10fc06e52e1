"""Whether dispersal makes a pattern out of a uniform state that is stable without it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.analysis.equilibria import Equilibrium
from idetui.analysis.patch import Patch
from idetui.analysis.subject import NoAnswerError, radius
from idetui.space.boundaries import Sides
from idetui.space.grid import Array, Axis, Grid
from idetui.space.shapes import Kernel
from idetui.space.stencil import sample


@dataclass(frozen=True)
class Pattern:
    state: dict[str, float]
    growth: float  # the factor by which the fastest wave grows each generation
    wavelength: float | None  # None if no wave grows
    wavenumbers: Array  # along x
    curve: Array  # the growth factor of each


def pattern(patch: Patch, equilibria: Sequence[Equilibrium]) -> Pattern:
    """Of the stable, inhabited equilibria, the one whose waves grow fastest. Kernels are as the grid samples them."""
    patch.subject.require_steady()
    if patch.varying:
        raise NoAnswerError("the landscape varies, so there is no uniform state to disturb.")
    stable = [equilibrium for equilibrium in equilibria if equilibrium.stable and equilibrium.point.any()]
    if not stable or not patch.kernels:
        raise NoAnswerError("there is no stable uniform state for dispersal to disturb.")
    grid = patch.subject.model.grid
    cells = min(max(8 * grid.x.cells, 4096), 1 << 16) if grid.dimensions == 1 else min(max(grid.x.cells, 256), 512)
    wide = Grid(tuple(Axis(axis.name, cells, 0, cells * axis.step) for axis in grid.axes))
    waves = np.ix_(*(2 * np.pi * np.fft.fftfreq(cells, step) for step in wide.steps))
    wavenumbers = np.sqrt(sum(wave**2 for wave in waves))[..., : cells // 2 + 1].ravel()
    factors = [_transform(dispersal.kernel, wide) for dispersal in patch.kernels.values()]

    found = []
    for equilibrium in stable:
        growth = radius(patch.wave_jacobian(equilibrium.point, factors))
        best = 1 + int(np.argmax(growth[1:]))
        wavelength = float(2 * np.pi / wavenumbers[best]) if growth[best] > 1 + 1e-9 else None
        along_x = slice(1, cells // 2 + 1)
        found.append(Pattern(equilibrium.state, float(growth[best]), wavelength, wavenumbers[along_x], growth[along_x]))
    return max(found, key=lambda candidate: candidate.growth)


def _transform(kernel: Kernel, grid: Grid) -> Array:
    stencil = sample(replace(kernel, sides=(Sides("periodic", "periodic"),) * grid.dimensions), grid)
    places = [
        (first + np.arange(size)) % n for first, size, n in zip(stencil.first, stencil.shape, grid.shape, strict=True)
    ]
    weights = np.zeros(grid.shape)
    np.add.at(weights, np.ix_(*places), stencil.weights)
    return np.fft.rfftn(weights).ravel()
