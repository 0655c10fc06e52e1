"""The rates at which a walker hops between cells that share a side.

From cell i to its neighbour j, a distance h away, the rate is

    q = d/h² · B(−v·h/d) · 2·wⱼ / (wᵢ + wⱼ),    B(z) = z / (eᶻ − 1),

where d is the harmonic mean of their diffusivities, v the mean of their drifts toward j, and w their preferences. This
is the Scharfetter–Gummel finite-volume scheme for advection and diffusion, whose rates are never negative, however
strong the drift. The last factor is Barker's rule, by which walkers with no drift come to rest in proportion to w.

A side that loses walkers holds the density at 0, half a cell from the last centre, so they leave at the rate
2·D/h² · B(−v·h/2D).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.space.boundaries import RULES, Sides

if TYPE_CHECKING:
    from scipy.sparse import csc_array


def directions(dimensions: int) -> list[tuple[int, int]]:
    """The ways out of a cell, each as an axis and a sign."""
    return [(axis, sign) for axis in range(dimensions) for sign in (-1, 1)]


@dataclass(frozen=True, eq=False)
class HopRates:
    """The generator Q of a walk, by which the densities change as dn/dt = Q·n.

    `hops` has the shape (directions, *cells), and holds the rate from each cell to its neighbour in each of
    `directions`. The cells at opposite sides count as neighbours, with the rate 0 unless those sides are periodic.
    `leaving` is each cell's total rate, which includes that of leaving the landscape.
    """

    hops: FloatArray
    leaving: FloatArray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.leaving.shape

    @cached_property
    def fastest(self) -> float:
        """The greatest rate at which any cell is left."""
        return float(self.leaving.max())

    @cached_property
    def gain(self) -> float:
        """The most by which a cell's hops exceed its rate of being left. It is 0 unless the rates are `tilted`."""
        excess = float((self.hops.sum(axis=0) - self.leaving).max())
        return 0.0 if excess <= 1e-14 * self.fastest else excess

    @property
    def neighbours(self) -> IntArray:
        """The flat index of the cell to which each of `hops` leads."""
        cells = np.arange(self.leaving.size, dtype=np.int32).reshape(self.shape)
        return np.array([np.roll(cells, -sign, axis) for axis, sign in directions(len(self.shape))])

    def matrix(self) -> "csc_array":
        """Q as a sparse matrix, with a column for each cell that is left and a row for each that is entered."""
        from scipy.sparse import csc_array

        size = self.leaving.size
        cells = np.arange(size, dtype=np.int32)
        rows = np.concatenate([cells, self.neighbours.ravel()])
        rates = np.concatenate([-self.leaving.ravel(), self.hops.ravel()])
        matrix = csc_array((rates, (rows, np.tile(cells, len(self.hops) + 1))), shape=(size, size))
        matrix.eliminate_zeros()
        return matrix

    def tilted(self, axis: int, per_cell: float) -> "HopRates":
        """The rates with each hop along an axis weighted by exp(per_cell × the cells gained), as a front's edge is."""
        factors = np.exp([per_cell * sign * (along == axis) for along, sign in directions(len(self.shape))])
        return replace(self, hops=self.hops * factors.reshape(-1, *[1] * len(self.shape)))


def hop_rates(
    diffusivity: FloatArray,
    drift: Sequence[FloatArray],
    preference: FloatArray,
    steps: Sequence[float],
    sides: Sequence[Sides],
) -> HopRates:
    """The rates on a grid whose cells are `steps` wide. Fields have the grid's shape, and axes are in array order."""
    hops = np.empty((2 * len(steps), *diffusivity.shape))
    leaving = np.zeros(diffusivity.shape)
    for way, (axis, sign) in enumerate(directions(len(steps))):
        forward, liked = sign * drift[axis], np.roll(preference, -sign, axis)
        mean_diffusivity = 2 / (1 / diffusivity + 1 / np.roll(diffusivity, -sign, axis))
        mean_drift = (forward + np.roll(forward, -sign, axis)) / 2
        bias = np.divide(2 * liked, preference + liked, out=np.zeros(liked.shape), where=liked > 0)
        hops[way] = _flux(mean_diffusivity, mean_drift, steps[axis]) * bias

        rule = RULES[sides[axis].high if sign > 0 else sides[axis].low]
        last = (slice(None),) * axis + (-1 if sign > 0 else 0,)
        crossing = hops[way][last] if rule.wraps else _flux(2 * diffusivity[last], forward[last], steps[axis])
        returned = max(rule.returned, 0)
        leaving[last] += (1 - returned) * crossing
        hops[way][last] *= returned if rule.wraps else 0
        leaving += hops[way]
    return HopRates(hops, leaving)


@np.errstate(all="ignore")
def _flux(diffusivity: FloatArray, drift: FloatArray, step: float) -> FloatArray:
    """d/h² · B(−v·h/d), which is d/h² with no drift. It tends to v/h with a strong drift, and to 0 against one."""
    peclet = drift * step / diffusivity
    is_still = abs(peclet) < math.ulp(1)
    return np.where(is_still, diffusivity / step**2, drift / step / -np.expm1(-peclet))
