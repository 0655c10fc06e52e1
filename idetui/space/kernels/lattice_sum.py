"""The sum of a kernel's weights over the unbounded lattice, and the weights that can matter on a finite grid.

The sum Σ w(j), over all whole offsets j, is what normalises a kernel. A thin tail is summed cell by cell to its end. A
fat tail has no end, so a smooth window φ splits the sum along each axis, as in Ewald summation:

    Σ w(j) ≈ Σ φ(j)·w(j) + ∫ (1 - φ(r))·w(r) dr,    φ(r) = erfc(ln(|r|/m) / 0.15) / 2

The first part ends a little beyond m cells. The second is smooth on the scale of a cell, so by Poisson's summation
formula its integral stands for its sum. This assumes that the kernel has no edge or ripple that far out.

On an axis with no way out, landing places repeat with a period P, and the weights are wrapped: W(j) = Σₙ w(j + n·P).
The second part is so broad that it is shared evenly among the P offsets.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.runtime import limits
from idetui.space.boundaries import Sides
from idetui.space.grid import Axis

_WINDOW = 0.15  # φ's width in ln(distance): a wider one is smoother, but needs more cells to fall to 0
_MARGIN = 5.5 * _WINDOW  # this far from its middle, φ is within 4e-15 of 0 or 1
_SPACING = 0.06  # of the tail's quadrature points, which resolves the window
_CHUNK = 1 << 15  # weights read at once on a plane: few enough to stay in the processor's cache


class AxisSamples:
    """The offsets along one axis at which a kernel is read, and where each reading goes.

    `offsets` are distances from the kernel's centre, which its drift has moved: first those of whole cells, then any
    quadrature points of the tail. The kernel is read only at `points`: the offsets within its horizon, and on a plane
    only one of each pair of mirror images. The stencil keeps `length` weights, from the offset of `first` cells.
    """

    def __init__(
        self,
        axis: Axis,
        sides: Sides,
        drift: float,
        reach: float,
        horizon: float,
        *,
        abrupt: bool,
        on_line: bool,
        is_even: bool,
    ) -> None:
        """An `abrupt` kernel has an edge far out, and so must be read cell by cell to its reach.

        Past the `horizon` it counts as 0. That saves reading it, and leaves the order of the sums, and so their bits.
        """
        self.period = sides.period(axis.cells)
        centre, radius = drift / axis.step, reach / axis.step
        extent = self.period or axis.cells
        # The cells that are summed one by one. More make the wrapped tail more even; a plane pays for their square.
        if on_line:
            enough = max(4096, min(64 * extent, 1 << 21), extent)
        else:
            enough = max(256, min(8 * extent, 2048), extent)
        self.has_tail = radius > enough and not abrupt
        if self.has_tail:
            radius = enough
        # The distance from which the kernel is taken to be smooth.
        self.smooth_from = radius * math.exp(-2 * _MARGIN) * axis.step if self.has_tail else math.inf
        if radius + abs(centre) > limits.KERNEL_REACH and not (self.has_tail and abs(centre) <= limits.KERNEL_REACH):
            raise IdetuiError(f"with its drift it reaches further than the limit of {limits.KERNEL_REACH:,} cells.")
        low = math.floor(centre - radius)
        high = math.ceil(centre + radius)
        trip = sides.longest_trip(axis.cells)
        if self.has_tail and not self.period:
            low = min(low, -trip)
            high = max(high, trip)
        cells = np.arange(low, high + 1)
        self._count = len(cells)
        self.offsets = cells * axis.step - drift
        self.shares: FloatArray = np.ones(len(cells))  # how many cells each reading stands for
        if self.has_tail:
            self._add_tail(axis.step, radius * math.exp(-_MARGIN), horizon)
        is_read = abs(self.offsets) <= horizon
        self.points = self.offsets[is_read]
        places = np.arange(len(self.points))
        if is_even and not on_line:
            self.points, places = np.unique(abs(self.points), return_inverse=True)
        self._places = np.full(len(self.offsets), len(self.points))  # of each offset's reading, or of a 0 after them
        self._places[is_read] = places
        if self.period:
            self.length = min(len(cells), self.period) if not self.has_tail else self.period
            self.first = low if self.length < self.period else -(self.period // 2)
            self._skipped = (low - self.first) % self.period
        else:
            self.first = min(max(low, -trip), high)
            self.length = max(min(high, trip) - self.first + 1, 1)
            self._skipped = self.first - low

    def _add_tail(self, step: float, middle: float, horizon: float) -> None:
        """Fade the cells out by the window φ, whose `middle` is m, and add quadrature points for what it leaves."""
        seen = np.flatnonzero(abs(self.offsets) <= horizon)
        depth = np.log(np.maximum(abs(self.offsets[seen]) / step, 1e-9) / middle)
        self.shares[seen[depth > -_MARGIN]] = _window(depth[depth > -_MARGIN])
        depth, left, stretch = _tail_rule()
        far = middle * np.exp(depth)
        shares = left * far * stretch * _SPACING
        self.offsets = np.concatenate([self.offsets, -far * step, far * step])
        self.shares = np.concatenate([self.shares, shares, shares])

    def gather(self, readings: FloatArray) -> FloatArray:
        """From readings of shape (..., points) to the stencil's weights and their lattice sum, (..., length + 1).

        The weights are those at `first`, `first + 1` and so on. The last entry is the sum over all cells, kept or not.
        """
        readings = np.concatenate([readings, np.zeros((*readings.shape[:-1], 1))], axis=-1)
        # Either way the layout in memory is kept, on which the order of NumPy's sums depends.
        readings = readings.T[self._places].T if readings.flags.fnc else readings.take(self._places, axis=-1)
        counted = readings * self.shares
        if not self.period:
            kept = readings[..., self._skipped : self._skipped + self.length]
        elif self.length < self.period:
            kept = readings
        else:
            padding = (self._skipped, -(self._skipped + self._count) % self.period)
            laps = np.pad(counted[..., : self._count], [(0, 0)] * (readings.ndim - 1) + [padding])
            kept = laps.reshape(*readings.shape[:-1], -1, self.period).sum(axis=-2)
            kept += counted[..., self._count :].sum(axis=-1, keepdims=True) / self.period
        return np.concatenate([kept, counted.sum(axis=-1, keepdims=True)], axis=-1)


def _window(depth: FloatArray) -> FloatArray:
    """φ at these values of ln(r/m)."""
    return np.fromiter(map(math.erfc, (depth / _WINDOW).tolist()), float) / 2


@cache
def _tail_rule() -> tuple[FloatArray, FloatArray, FloatArray]:
    """At each quadrature point of the tail: ln(r/m), 1 - φ, and the derivative of ln r by u.

    The rule is the trapezoidal one in u, with r = m·exp(4·sinh(u/4)). That turns a power-law tail into one that falls
    double-exponentially. Its end, u = 15.7, is about e^100 times as far as m.
    """
    nodes = np.arange(-_MARGIN, 15.7, _SPACING)
    depth = 4 * np.sinh(nodes / 4)
    return depth, _window(-depth), np.cosh(nodes / 4)


def lattice_sum(read: Callable[..., FloatArray], samples: Sequence[AxisSamples]) -> tuple[FloatArray, float]:
    """The weights that can matter on the grid, and the sum of all weights over the unbounded lattice.

    `read` gives w from an array of offsets for each axis. The weights have each axis's `length` as their shape.
    """
    if len(samples) == 1:
        gathered = samples[0].gather(read(samples[0].points))
        return gathered[:-1], float(gathered[-1])
    rows, columns = samples
    if len(rows.offsets) * len(columns.offsets) > limits.KERNEL_SAMPLES:
        raise IdetuiError(f"it covers more than the limit of {limits.KERNEL_SAMPLES:,} cells. Give it a cutoff.")
    limits.require_memory(len(rows.offsets) * columns.length * 32, "This kernel")
    height = max(1, _CHUNK // len(columns.offsets))
    bands = (rows.points[start : start + height, None] for start in range(0, len(rows.points), height))
    gathered = rows.gather(np.concatenate([columns.gather(read(band, columns.points)) for band in bands]).T).T
    return gathered[:-1, :-1], float(gathered[-1, -1])
