"""Turing (dispersal-driven) instability: whether dispersal makes a pattern of a state that is stable without it.

Dispersal multiplies a perturbation exp(i k·x) of a uniform state by the kernel's Fourier transform at k. So each
wavenumber k has its own Jacobian J(k), and a pattern forms if the spectral radius of J(k) exceeds 1 for some k ≠ 0.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idetui.analysis.dynamics.well_mixed_map import WellMixedMap, spectral_radius
from idetui.analysis.no_answer import NoAnswerError, NotApplicableError
from idetui.analysis.operator.tilted_walk import on_cells
from idetui.analysis.results import Equilibrium, Pattern
from idetui.analysis.run_lengths import generations_within
from idetui.analysis.system.state_equations import RING, StateEquations
from idetui.arrays import ComplexArray, FloatArray
from idetui.expressions.graph.nodes import in_order
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.grid import Axis, Grid
from idetui.space.kernels.stencil import sample
from idetui.space.walks.hop_rates import directions
from idetui.space.walks.walk import Walk

_MOST_WORK = 2e8  # waves times the cube of the rows; beyond it, a sample of the waves is tried, most of them long


def pattern(patch: WellMixedMap, equilibria: Sequence[Equilibrium]) -> Pattern:
    """The dispersion relation of the stable, inhabited equilibrium whose waves grow fastest.

    Only waves that fit the landscape count.
    """
    if patch.is_an_average or patch.equations.model.names.habitat:
        raise NotApplicableError("conditions vary, so there is no uniform state to perturb.")
    stable = [equilibrium for equilibrium in equilibria if equilibrium.stable and equilibrium.point.any()]
    kernels = list(patch.kernels.values())
    if stable and any(node.op == "kernel" and not node.is_constant for node in in_order(patch.equations.next)):
        raise NoAnswerError("a kernel depends on the densities, which cannot be linearised here.")
    if not stable or not kernels or patch.equations.grid.size == 1:
        raise NotApplicableError("there is no stable uniform state for dispersal to perturb.")
    ring = _ring(patch.equations.grid, kernels)
    waves = np.ix_(*(2 * np.pi * np.fft.fftfreq(axis.cells, axis.step) for axis in ring.axes))
    across = ring.x.cells // 2 + 1
    wavenumbers = np.sqrt(sum(wave**2 for wave in waves))[..., :across].ravel()
    factors = [_transform(kernel, ring) for kernel in kernels]

    along_x = np.arange(len(wavenumbers)) < across
    if len(wavenumbers) > (most := max(64, int(_MOST_WORK / len(patch.species) ** 3))):
        ranks = np.unique(np.rint(np.linspace(0, 1, most) ** 2 * (len(wavenumbers) - 1)).astype(int))
        tried = np.sort(np.argsort(wavenumbers, kind="stable")[ranks])
        wavenumbers = wavenumbers[tried]
        along_x = along_x[tried]
        factors = [factor[tried] for factor in factors]

    found = {}
    for equilibrium in stable:
        growth = spectral_radius(patch.wave_jacobian(equilibrium.point, factors))
        best = 1 + int(np.argmax(growth[1:]))
        wavelength = float(2 * np.pi / wavenumbers[best]) if growth[best] > 1 + 1e-9 else None
        curve = wavenumbers[along_x][1:], growth[along_x][1:]
        found[equilibrium] = Pattern(equilibrium.state, float(growth[best]), wavelength, *curve)
    equilibrium, fastest = max(found.items(), key=lambda pair: pair[1].growth)
    _require_agreement(patch.equations, equilibrium.point, fastest)
    return fastest


def _ring(grid: Grid, kernels: Sequence[Dispersal | Walk]) -> Grid:
    """The periodic grid whose Fourier modes are the waves that fit the landscape.

    Between walls half a wave fits, so the ring is twice as long. A large plane is cut down, which leaves waves enough.
    """
    axes = []
    for index, axis in enumerate(grid.axes):
        cells = axis.cells if all(kernel.sides[index] == RING for kernel in kernels) else 2 * axis.cells
        cells = min(cells, 1 << 17 if grid.dimensions == 1 else 512)
        axes.append(Axis(axis.name, cells, 0, cells * axis.step))
    return Grid(tuple(axes))


def _transform(dispersal: Dispersal | Walk, grid: Grid) -> ComplexArray:
    """The kernel's discrete Fourier transform on a periodic grid, flattened."""
    if isinstance(dispersal, Walk):
        return _walk_transform(dispersal, grid)
    stencil = sample(replace(dispersal.kernel, sides=(RING,) * grid.dimensions), grid)
    places = [
        (first + np.arange(size)) % n for first, size, n in zip(stencil.first, stencil.shape, grid.shape, strict=True)
    ]
    weights = np.zeros(grid.shape)
    np.add.at(weights, np.ix_(*places), stencil.weights)
    return np.fft.rfftn(weights).ravel()


def _walk_transform(walk: Walk, grid: Grid) -> ComplexArray:
    """exp(t·q̂), or 1 / (1 − q̂/a), where q̂(k) = Σ q·(exp(−i k·z) − 1) over the hops z of a uniform walk."""
    hops = on_cells(walk, [range(1)] * grid.dimensions, (RING,) * grid.dimensions).rates.hops.ravel()
    phases = np.ix_(*(2 * np.pi * np.fft.fftfreq(cells) for cells in grid.shape))
    exponent = np.zeros(grid.shape, complex)
    for rate, (axis, sign) in zip(hops, directions(grid.dimensions), strict=True):
        exponent += walk.duration * rate * np.expm1(-1j * sign * phases[axis])
    exponent = exponent[..., : grid.x.cells // 2 + 1].ravel()
    return np.reciprocal(1 - exponent) if walk.settles else np.exp(exponent)


def _require_agreement(equations: StateEquations, point: FloatArray, found: Pattern) -> None:
    """Check by two runs from the uniform state, one perturbed: they must part if a wave grows, and else meet."""
    level = point.reshape(equations.floors.shape)
    smooth = level * np.ones(equations.grid.shape)
    roughness = level * np.random.default_rng(0).normal(size=smooth.shape)
    logs = []
    for generation in range(generations_within(0.3, 2 * equations.step_seconds(), 32, 256)):
        roughness *= 1e-7 * abs(level).max() / abs(roughness).max()
        rough = equations.step(smooth + roughness, generation)
        smooth = equations.step(smooth, generation)
        if not (size := np.linalg.norm(rough - smooth)):
            logs = [-math.inf]
            break
        logs.append(math.log(size / np.linalg.norm(roughness)))
        roughness = rough - smooth
    seen = float(np.mean(logs[len(logs) // 2 :]))
    expected = math.log(found.growth or 1e-300)
    if abs(seen - expected) > 0.5 * expected + 0.02 if found.wavelength else seen > 0.02:
        raise NoAnswerError(
            f"waves would grow {found.growth:.4g}-fold in open land, but {math.exp(seen):.4g}-fold in a run on this."
        )
