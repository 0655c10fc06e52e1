"""The periodic cell: the stretch of a landscape that repeats, and the operators on it under an exponential tilt.

On land of period L, the leading edge of a front has the form n(x) = exp(−s·x) φ(x), where φ has the period L too.
Putting that into n' = A n gives φ' = Aₛ φ. Here Aₛ is A on a ring of length L, with each kernel k(z) replaced by k(z)
exp(s·z), where z is the displacement. On uniform land the ring is one cell, and the tilted kernel sums to the moment
generating function M(s).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from idetui.analysis.no_answer import mind_the_time
from idetui.analysis.operator.operator_sequence import Move, OperatorSequence
from idetui.analysis.operator.tilted_walk import TiltedWalk, on_cells
from idetui.analysis.system.state_equations import RING
from idetui.arrays import FloatArray
from idetui.space.boundaries import Sides
from idetui.space.dispersal.convolution import best_method, convolution
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.grid import Axis, Grid
from idetui.space.kernels.stencil import Stencil, sample
from idetui.space.walks.walk import Walk

Cells = tuple[range | None, ...]  # along each axis: a stretch that is joined into a ring, or None for the real one
_OPEN = Sides("absorbing", "absorbing")
# Weights that differ by less than this share of their largest count as equal. It is well above round-off, and too small
# to show in an answer.
_SAME = 1e-6
# Up to this many cells, a product with a dense matrix costs less than the overhead of a convolution.
_MATRIX_CELLS = 256


def repeat_along(arrays: Sequence[FloatArray], axis: int, cells: range, tolerance: float = _SAME) -> int | None:
    """The spatial period, in cells, that all arrays share within a stretch. None unless it fits at least twice.

    `axis` counts from the end. A random projection of the arrays finds candidates, which are then checked in full.
    """
    parts = [np.moveaxis(a, axis, 0)[cells.start : cells.stop] for a in arrays if a.shape[axis] > 1]
    parts = [part.reshape(len(cells), -1) / (abs(part).max() or 1) for part in parts]
    if not parts:
        return 1
    stream = np.random.default_rng(0)
    signal = np.mean([part @ stream.random(part.shape[1]) / part.shape[1] for part in parts], axis=0)
    for period in 1 + np.flatnonzero(abs(signal[1 : len(cells) // 2 + 1] - signal[0]) <= tolerance):
        if abs(signal[period:] - signal[:-period]).max() <= tolerance and all(
            abs(part[period:] - part[:-period]).max() <= tolerance for part in parts
        ):
            return int(period)
    return None


def collapsed_axes(arrays: Sequence[FloatArray], dispersals: Sequence[Dispersal | Walk], shape: Sequence[int]) -> Cells:
    """The cells that must be kept along each axis: only one, where nothing varies along it and nobody is lost."""

    def is_even(axis: int) -> bool:
        repeat = repeat_along(arrays, axis - len(shape), range(shape[axis]))
        return repeat == 1 and all(one.sides[axis].conserves for one in dispersals)

    return tuple(range(1) if is_even(axis) else None for axis in range(len(shape)))


class Convolution:
    """Dispersal by a stencil on some cells. On few cells, it becomes a matrix once it has been used often."""

    def __init__(self, stencil: Stencil, shape: tuple[int, ...], sides: tuple[Sides, ...]) -> None:
        self.stencil = stencil
        self.shape = shape
        self.sides = sides
        self._cells = math.prod(shape)
        self._calls = 0
        self.is_small = self._cells <= _MATRIX_CELLS
        self._is_a_factor = self._cells == 1 and all(rules == RING for rules in sides)

    @cached_property
    def _method(self) -> str:
        """How to convolve. A run needs every far cell right, but an eigenvalue only if drift makes its vector steep."""
        weights = self.stencil.factors[0]
        is_centred = len(self.shape) == 1 and 2 * self.stencil.first[0] + len(weights) == 1
        if is_centred and len(weights) > 2048 and np.allclose(weights, weights[::-1], atol=0):
            return "fft"
        return best_method(self.stencil, self.shape)

    @property
    def is_noisy(self) -> bool:
        return self._method == "fft"

    @cached_property
    def _convolve(self) -> Move:
        return convolution(self.stencil, self.shape, self.sides, self._method)

    @cached_property
    def _matrix(self) -> FloatArray:
        return np.column_stack([self._convolve(unit.reshape(self.shape)).ravel() for unit in np.eye(self._cells)])

    @cached_property
    def _mass(self) -> float:
        return math.prod(factor.sum() for factor in self.stencil.factors)

    def __call__(self, field: FloatArray) -> FloatArray:
        if self._is_a_factor:
            return field * self._mass
        self._calls += 1
        if self.is_small and self._calls > self._cells // 4:
            return self._matrix.dot(field.ravel()).reshape(self.shape)
        return self._convolve(field)


class PeriodicCell:
    """The operators restricted to some `cells`. Along `axis`, if one is given, the land has no end."""

    def __init__(self, operators: OperatorSequence, grid: Grid, cells: Cells, axis: int | None = None) -> None:
        self.operators = operators
        self.grid = grid
        self.cells = cells
        self.axis = axis
        self.shape = tuple(n if taken is None else len(taken) for n, taken in zip(grid.shape, cells, strict=True))
        self._stencils: dict[Dispersal, Stencil] = {}

    def on(self, stretch: range) -> "PeriodicCell":
        """The same on another stretch of the endless axis."""
        cells = tuple(stretch if index == self.axis else taken for index, taken in enumerate(self.cells))
        other = PeriodicCell(self.operators, self.grid, cells, self.axis)
        other._stencils = self._stencils
        return other

    def tilted(self, steepness: float = 0.0) -> OperatorSequence:
        """The operators Aₛ for the steepness s, in inverse units of length. With s = 0, they are A on these cells.

        A positive s is a front that moves toward the high side of the axis, and a negative s one that moves the other
        way.
        """

        def moved(move: Move) -> Move:
            if not isinstance(move, Dispersal | Walk):
                return move
            mind_the_time()
            if isinstance(move, Walk):
                return TiltedWalk(on_cells(move, self.cells, self._sides(move, RING)), self.axis or 0, steepness)
            if all(taken is None for taken in self.cells):
                return Convolution(move.stencil, self.shape, move.kernel.sides)
            stencil = self._open_stencil(move)
            if self.axis is not None:
                stencil = self._tilted_stencil(move, stencil, self.axis, steepness)
            return Convolution(stencil, self.shape, self._sides(move, RING))

        return self.operators.cut(self.cells, moved)

    def _sides(self, dispersal: Dispersal | Walk, along: Sides) -> tuple[Sides, ...]:
        own = dispersal.sides
        return tuple(
            along if i == self.axis else own[i] if taken is None else RING for i, taken in enumerate(self.cells)
        )

    def _open_stencil(self, dispersal: Dispersal) -> Stencil:
        """The kernel sampled to its full reach along the endless axis, however short the real landscape is."""
        if dispersal not in self._stencils:
            axes = []
            for index, (axis, cells) in enumerate(zip(self.grid.axes, self.shape, strict=True)):
                cells = _cells_reached(dispersal, index) if index == self.axis else cells
                axes.append(Axis(axis.name, cells, 0, cells * axis.step))
            kernel = replace(dispersal.kernel, sides=self._sides(dispersal, _OPEN))
            self._stencils[dispersal] = sample(kernel, Grid(tuple(axes)))
        return self._stencils[dispersal]

    def _tilted_stencil(self, dispersal: Dispersal, stencil: Stencil, axis: int, steepness: float) -> Stencil:
        """The weights k(z) exp(s·z), summed over displacements that are equal on the ring."""
        factors = list(stencil.factors)
        is_separable = len(stencil.factors) == 2
        which, along = (axis, 0) if is_separable else (0, axis)
        weights = np.moveaxis(factors[which], along, -1)
        offsets = stencil.first[axis] + np.arange(weights.shape[-1])
        per_cell = steepness * self.grid.steps[axis]
        tilted = np.exp(np.log(weights) + per_cell * offsets)
        if _has_exponential_tail(dispersal):
            _add_tail(weights, tilted, per_cell)
        period = self.shape[axis]
        if len(offsets) > period:
            laps = np.pad(tilted, [(0, 0)] * (tilted.ndim - 1) + [(0, -len(offsets) % period)])
            tilted = laps.reshape(*tilted.shape[:-1], -1, period).sum(axis=-2)
        factors[which] = np.ascontiguousarray(np.moveaxis(tilted, -1, along))
        return Stencil(tuple(factors), stencil.first)


def _cells_reached(dispersal: Dispersal, axis: int) -> int:
    kernel, grid = dispersal.kernel, dispersal.grid
    profile = kernel.profile()
    reach = profile.reach if profile else kernel.cutoff if kernel.formula else 2 * grid.steps[axis]
    if math.isinf(reach):
        reach = grid.steps[axis] * (16384 if grid.dimensions == 1 else 256)
    return math.ceil((reach + abs(kernel.drift[axis])) / grid.steps[axis]) + 2


def _has_exponential_tail(dispersal: Dispersal) -> bool:
    kernel = dispersal.kernel
    profile = kernel.profile()
    return math.isinf(kernel.cutoff) and (math.isfinite(profile.decay) if profile else kernel.formula is not None)


def _add_tail(weights: FloatArray, tilted: FloatArray, per_cell: float) -> None:
    """Add to `tilted`, in place, the part of an exponential tail that lies beyond the stencil.

    A stencil ends where its weights are negligible, but under the tilt they may not be. The tail is continued as a
    geometric series, whose sum is infinite if the tilt is steeper than the tail.
    """
    if per_cell < 0:
        weights = weights[..., ::-1]
        tilted = tilted[..., ::-1]
    marginal = weights.reshape(-1, weights.shape[-1]).sum(axis=0)
    peak = int(marginal.argmax())
    end = peak + (len(marginal) - peak) * 4 // 5  # short of the rim, which on a plane is round
    if end - peak < 10 or not 0 < marginal[end] < min(marginal[end - 1], 1e-6 * marginal[peak]):
        return
    ratio = marginal[end] / marginal[end - 1] * math.exp(min(abs(per_cell), 700))
    tilted[..., end + 1 :] = 0
    tilted[..., end] *= 1 / (1 - ratio) if ratio < 1 else np.inf
