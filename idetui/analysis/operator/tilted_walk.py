"""A walk as theory applies it: on part of the landscape, and under the exponential tilt of a front's leading edge.

Tilting a kernel, k(z) → k(z)·exp(s·z), is the same as weighting each of a walk's hops by exp(s × its displacement).
So the tilted walk is exp(t·Qₛ), or (I − Qₛ/a)⁻¹, where Qₛ holds the weighted rates.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.run_lengths import walk_seconds
from idetui.arrays import FloatArray
from idetui.space.boundaries import Sides
from idetui.space.grid import Axis, Grid
from idetui.space.walks.settling import SettlingSolver
from idetui.space.walks.uniformisation import PoissonSeries
from idetui.space.walks.walk import Walk

_MATRIX_CELLS = 256  # up to so many, a dense matrix is always the quicker
_MOST_MATRIX_CELLS = 2048  # squaring a larger one takes seconds
_APPLICATIONS = 100  # about the fewest that an eigenvalue takes, to weigh against making a matrix
_MOST_LOG_GAIN = 30  # in one part of the time, so that no term that matters has a negligible weight in its series
_MOST_WORK = 1e9  # hops times cells, in one application. Hundreds of those would outlast any time limit.


def on_cells(walk: Walk, cells: Sequence[range | None], sides: tuple[Sides, ...]) -> Walk:
    """The walk on a range of cells along each axis (None for all), with these sides."""
    if sides == walk.sides and all(taken is None for taken in cells):
        return walk

    def part(values: FloatArray) -> FloatArray:
        along = zip(cells, values.shape, strict=True)
        return values[tuple(slice(taken.start, taken.stop) if taken and n > 1 else slice(None) for taken, n in along)]

    axes = (
        axis if taken is None else Axis(axis.name, len(taken), 0, len(taken) * axis.step)
        for axis, taken in zip(walk.grid.axes, cells, strict=True)
    )
    diffusivity, *drift, preference = map(part, walk.fields)
    grid = Grid(tuple(axes))
    return replace(walk, grid=grid, sides=sides, diffusivity=diffusivity, drift=tuple(drift), preference=preference)


class TiltedWalk:
    """The move of a walk, for the steepness s along an axis. Its result is infinite where the tilt is too steep."""

    def __init__(self, walk: Walk, axis: int = 0, steepness: float = 0.0) -> None:
        self.walk = walk
        self._rates = walk.rates.tilted(axis, steepness * walk.grid.steps[axis]) if steepness else walk.rates
        self._is_tilted = bool(steepness)
        self._log_gain = self._rates.gain * walk.duration
        self._ticks = walk.ticks + self._log_gain
        cells = walk.grid.size
        is_worth_it = cells**2 <= _MATRIX_CELLS**2 + _APPLICATIONS * self._ticks
        self._is_a_matrix = not walk.settles and is_worth_it and cells <= _MOST_MATRIX_CELLS

    @property
    def seconds(self) -> float:
        """The estimated cost of one call."""
        return 2e-5 + 3e-10 * self.walk.grid.size**2 if self._is_a_matrix else walk_seconds(self.walk)

    def __call__(self, field: FloatArray) -> FloatArray:
        if not math.isfinite(self._ticks):
            return field * math.inf
        if self._is_a_matrix:
            return (field.ravel() @ self._transposed_matrix).reshape(field.shape)
        if not self._is_tilted:
            return self.walk(field)
        if self.walk.settles:
            return self._solver(field[None])[0] if self._solver else field * math.inf
        if self._ticks * field.size > _MOST_WORK:
            raise NoAnswerError("the front's edge is too steep for these cells, so its speed cannot be found.")
        for _ in range(self._parts):
            mind_the_time()
            field = self._series(field[None])[0]
        return field

    @cached_property
    def _transposed_matrix(self) -> FloatArray:
        """exp(t·Qₛ), by scaling and squaring. No entry is ever negative, so even the least keeps its digits."""
        cells = self.walk.grid.size
        squarings = math.ceil(math.log2(max(self._ticks, 1)))
        brief = PoissonSeries(self._rates, math.ldexp(self.walk.duration, -squarings))
        matrix = brief(np.eye(cells).reshape(cells, *self._rates.shape)).reshape(cells, cells)
        for _ in range(squarings):
            mind_the_time()
            matrix = np.where(matrix < 1e-150, 0, matrix)  # or products would be subnormal, and slow
            matrix = matrix @ matrix
        return matrix

    @property
    def _parts(self) -> int:
        return 1 + int(self._log_gain / _MOST_LOG_GAIN)

    @cached_property
    def _series(self) -> PoissonSeries:
        return PoissonSeries(self._rates, self.walk.duration / self._parts)

    @cached_property
    def _solver(self) -> SettlingSolver | None:
        """None if the tilt is steeper than the kernel's tail.

        I − Qₛ/a is an M-matrix, and its inverse the sum over all paths, only if it maps a positive field to ones.
        """
        try:
            solver = SettlingSolver(self._rates, 1 / self.walk.duration)
        except RuntimeError:  # it is exactly singular
            return None
        return solver if (solver(np.ones((1, *self._rates.shape))) > 0).all() else None
