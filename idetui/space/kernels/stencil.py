"""A kernel as a grid samples it: the weights that a convolution applies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.space.boundaries import Sides
from idetui.space.grid import Axis, Grid
from idetui.space.kernels import area_integrals, cell_integrals
from idetui.space.kernels.cell_integrals import length
from idetui.space.kernels.formula import LEAST_WEIGHT
from idetui.space.kernels.lattice_sum import AxisSamples, lattice_sum
from idetui.space.kernels.radial_profiles import NEGLIGIBLE, Profile, within
from idetui.space.kernels.shapes import Kernel

_FURTHEST_EDGE = {1: 5_000_000, 2: 3000}  # cells, by dimensions: summing a formula so far takes about a second


@dataclass(frozen=True, eq=False)
class Stencil:
    """A discrete kernel: the share w(j) of a cell's dispersers that moves by j cells.

    The offsets j are `first`, `first + 1` and so on along each axis. `factors` is one array with every axis, or for a
    separable kernel one vector for each axis, whose outer product is w. `mass` is the sum of w over the unbounded
    lattice, which includes what can only leave the grid.
    """

    factors: tuple[FloatArray, ...]
    first: tuple[int, ...]
    mass: float = 1.0

    @property
    def weights(self) -> FloatArray:
        return reduce(np.multiply.outer, self.factors)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size for factor in self.factors for size in factor.shape)

    def flipped(self) -> "Stencil":
        """The mirror image, w(-j)."""
        first = tuple(1 - start - size for start, size in zip(self.first, self.shape, strict=True))
        return Stencil(tuple(np.flip(factor) for factor in self.factors), first, self.mass)


def sample(kernel: Kernel, grid: Grid) -> Stencil:
    """The stencil of a kernel on a grid.

    With point sampling, w(j) = k(j·h - drift) × the cell's size, where k is the density and h the cell's width. The
    other samplings integrate k. A kernel that is normalised is divided by its sum over the unbounded lattice, and not
    by its sum over the grid, so that an absorbing side still loses those who cross it.
    """
    profile = kernel.profile()
    with np.errstate(all="ignore"):
        if profile is None and kernel.formula is None:
            return _neighbours(kernel, grid)
        if profile and profile.separable and grid.dimensions == 2:
            rows, columns = (_sample(kernel, kernel.profile(1), grid, [axis]) for axis in (0, 1))
            return Stencil(rows.factors + columns.factors, rows.first + columns.first, rows.mass * columns.mass)
        return _sample(kernel, profile, grid, range(grid.dimensions))


def sample_open(kernel: Kernel, grid: Grid, cells: int) -> Stencil:
    """The weights in open space, out to `cells` from the source, before any boundary folds them."""
    axes = tuple(Axis(axis.name, cells + 1, 0, (cells + 1) * axis.step) for axis in grid.axes)
    sides = (Sides("absorbing", "absorbing"),) * grid.dimensions
    return sample(replace(kernel, sides=sides), Grid(axes))


def _sample(kernel: Kernel, profile: Profile | None, grid: Grid, axes: Sequence[int]) -> Stencil:
    """The stencil along these axes of the grid: all of them, or one for a factor of a separable kernel."""
    steps = [grid.steps[axis] for axis in axes]
    reach = profile.reach if profile else kernel.cutoff
    # An edge in the outer part of the reach must not be left to the quadrature of a smooth tail.
    abrupt = math.isfinite(kernel.cutoff) or bool(profile and math.isfinite(reach) and profile.edge > reach / 8)
    horizon = _horizon(kernel, grid)

    def along(axis: Axis, sides: Sides, drift: float) -> AxisSamples:
        is_even = _sampling(kernel, profile) == "point" and (not kernel.formula or kernel.formula.is_even(axis.name))
        return AxisSamples(axis, sides, drift, reach, horizon, abrupt=abrupt, on_line=len(axes) == 1, is_even=is_even)

    samples = [along(grid.axes[axis], kernel.sides[axis], kernel.drift[axis]) for axis in axes]
    read = _reader(kernel, profile, steps)
    weights, mass = lattice_sum(read, samples)
    if not math.isfinite(mass):
        raise IdetuiError('its weight is infinite or undefined at some offset. Try sampling = "cell".')
    if mass <= 0 and profile and profile.separable:  # far narrower than a cell, and centred between two
        return _shifted(np.ones(1), [kernel.drift[axis] / grid.steps[axis] for axis in axes])
    if mass <= 0:
        raise IdetuiError('no cell gets any of its weight. Widen it, use more cells, or try sampling = "cell".')
    if profile is None and math.isinf(reach):
        _require_finite_tail(read, steps)
    smooth_from = min(along.smooth_from for along in samples)
    is_far = smooth_from < horizon < _FURTHEST_EDGE[len(axes)] * min(steps)
    if (
        is_far
        and kernel.formula
        and kernel.formula.may_have_an_edge(np.linspace(smooth_from, horizon, 2000), len(axes))
    ):
        # The quadrature of a smooth tail would miss that. If it has not, its sum stays, to keep a seed's run.
        whole = replace(kernel, cutoff=horizon * math.sqrt(len(axes)), normalise=False)
        if not math.isclose(_sample(whole, None, grid, axes).mass, mass, rel_tol=1e-9):
            return _sample(replace(whole, normalise=kernel.normalise), None, grid, axes)
    if kernel.normalise:
        weights = weights / mass
        mass = 1.0
    floor = NEGLIGIBLE if math.isfinite(reach) else LEAST_WEIGHT
    return _trimmed(weights, [along.first for along in samples], mass, floor)


def _horizon(kernel: Kernel, grid: Grid) -> float:
    """The offset past which a formula with no cutoff need not be read. Any other kernel has a reach of its own."""
    if not kernel.formula or math.isfinite(kernel.cutoff):
        return math.inf
    central, furthest = [], 0.0
    for axis, sides, drift in zip(grid.axes, kernel.sides, kernel.drift, strict=True):
        cells = np.rint(drift / axis.step) + np.arange(-4, 5)  # enough to step over a hole or a pole at the centre
        if period := sides.period(axis.cells):  # every offset is kept, and each place has one within half a period
            furthest = max(furthest, period / 2 * axis.step)
        else:
            trip = sides.longest_trip(axis.cells)
            cells = cells.clip(-trip, trip)
            furthest = max(furthest, trip * axis.step + abs(drift))
        central.append(cells * axis.step - drift)
    return kernel.formula.horizon(grid.steps, central, furthest)


def _sampling(kernel: Kernel, profile: Profile | None) -> str:
    return kernel.sampling or ("cell" if profile and profile.singular else "point")


def _reader(kernel: Kernel, profile: Profile | None, steps: Sequence[float]) -> Callable[..., FloatArray]:
    """A function from offsets to the weights of the cells there."""

    def density(*offsets: FloatArray) -> FloatArray:
        distance = length(*offsets)
        if profile:
            return profile.density(distance)
        assert kernel.formula
        weight = kernel.formula(*offsets, distance=distance)
        if math.isfinite(kernel.cutoff):
            weight = np.where(within(distance, kernel.cutoff), weight, 0.0)
        if weight.min(initial=0) == 0:  # as nearly always, none is negative or undefined
            return weight
        if (weight < 0).any():
            raise IdetuiError(f"weight is negative at distance {distance[weight < 0].min():g}. Try max(0, ...).")
        # Far out, a formula such as exp(d) / (1 + exp(d))^2 overflows on its way to zero.
        return np.where(np.isnan(weight) & (distance > 100 * max(steps)), 0.0, weight)

    sampling = _sampling(kernel, profile)
    if sampling == "point":
        return lambda *offsets: density(*offsets) * math.prod(steps)
    integrals = area_integrals if sampling == "area" else cell_integrals
    if profile:
        return lambda *offsets: integrals.of_profile(profile, offsets, steps)
    return lambda *offsets: integrals.of_formula(density, offsets, steps)


def _require_finite_tail(read: Callable[..., FloatArray], steps: Sequence[float]) -> None:
    """Refuse a formula whose sum over the lattice does not converge.

    The weight within a tenfold of distance around r goes as rⁿ·w(r) in n dimensions. It must fall at least tenfold
    between 1e30 and 1e40 cells, taking the largest of the directions along the axes and the diagonals.
    """

    def weight_near(cells: float) -> float:
        far = read(*np.meshgrid(*(np.array([-cells, 0, cells]) * step for step in steps), indexing="ij"))
        far.flat[far.size // 2] = 0
        return float(far.max()) * cells ** len(steps)

    if weight_near(1e40) > weight_near(1e30) / 10:
        raise IdetuiError("weight falls off too slowly to have a finite sum. Give it a cutoff.")


def _trimmed(weights: FloatArray, first: Sequence[int], mass: float, floor: float) -> Stencil:
    """Drop weights that are negligible, which would only cost time and breed subnormal numbers."""
    weights = np.where(weights > floor * weights.max(), weights, 0.0)
    axes = range(weights.ndim)
    used = [np.flatnonzero(weights.any(axis=tuple(other for other in axes if other != axis))) for axis in axes]
    box = [slice(int(along[0]), int(along[-1]) + 1) if len(along) else slice(0, 1) for along in used]
    starts = tuple(start + part.start for start, part in zip(first, box, strict=True))
    return Stencil((np.ascontiguousarray(weights[tuple(box)]),), starts, mass)


def _neighbours(kernel: Kernel, grid: Grid) -> Stencil:
    """The nearest-neighbour stencil: 1 - rate stays, and rate / count goes to each neighbour.

    It also serves any other shape whose length is 0, where everybody stays.
    """
    rate = kernel.arguments.get("rate", 0)
    count = kernel.arguments.get("count", 3**grid.dimensions - 1)
    cells = np.meshgrid(*[[-1, 0, 1]] * grid.dimensions, indexing="ij")
    moves = sum(abs(along) for along in cells)
    weights = np.where(moves == 0, 1 - rate, np.where((moves == 1) | (count == 8), rate / count, 0))
    weights = weights * within(length(*(a * step for a, step in zip(cells, grid.steps, strict=True))), kernel.cutoff)
    if not weights.any():
        raise IdetuiError("its cutoff leaves no cell with any weight.")
    if kernel.normalise and math.isfinite(kernel.cutoff):
        weights /= weights.sum()
    return _shifted(weights, [drift / step for drift, step in zip(kernel.drift, grid.steps, strict=True)])


def _shifted(weights: FloatArray, drift: Sequence[float]) -> Stencil:
    """Centred weights moved by a drift in cells, with linear interpolation.

    A drift of m + f cells moves the share 1 - f by m and the share f by m + 1, which keeps the mean displacement. One
    within 1e-9 of a whole number is taken as whole, since it comes from a division by the cell's width.
    """
    if max(map(abs, drift)) > 1e9:
        raise IdetuiError("its drift is more than a billion cells.")
    first = []
    for axis, cells in enumerate(drift):
        whole = math.floor(cells + 1e-9)
        part = cells - whole if cells - whole > 1e-9 else 0.0
        first.append(whole - weights.shape[axis] // 2)
        weights = np.apply_along_axis(np.convolve, axis, weights, [1 - part, part])
    return _trimmed(weights, first, float(weights.sum()), 0)
