"""The weight of a kernel that the user wrote, and how far out it can matter.

A formula may hold anything, such as a narrow ring far from the source, so no sample of its values shows where it ends.
Interval arithmetic does: it bounds the weight over each of some boxes that cover the space.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from idetui.arrays import FloatArray
from idetui.expressions.graph.evaluate import Program, jumps
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.intervals import Bounds, bounding_program
from idetui.expressions.graph.nodes import Node, in_order, make
from idetui.space.kernels.cell_integrals import length

OFFSETS = ("x", "y", "dist")
LEAST_WEIGHT = 1e-50  # of a stencil's greatest, where a tail is never cut: far weights drive an accelerating front
_UNFELT = 1e-20  # of a weight: added to it, this changes its last bit once in ten thousand times
# The radii of square shells, in cells. The first are thin, so that bounds are tight. Past ten million cells the weight
# is only read at points, and as in `lattice_sum` it is taken to be smooth.
_THIN_SHELLS = 85
_RADII = np.concatenate([np.geomspace(2, 1e7, _THIN_SHELLS, endpoint=False), np.geomspace(1e7, 1e52, 46)])
_CUTS = np.linspace(-1, 1, 5)  # of each side of a shell, so that a kernel that lies aslant is bounded too


class WeightFormula:
    """A formula kernel's weight. Call it on an array of offsets for each axis, in array order.

    `names` gives the values of the names in `weight`, other than the offsets.
    """

    def __init__(self, weight: Node, names: Mapping[str, Value]) -> None:
        self._weight = weight
        self._inputs = [make("name", data=name) for name in (*OFFSETS, *names)]
        self._values = list(names.values())
        self._program = Program([weight], self._inputs)

    def __call__(self, *offsets: FloatArray, distance: FloatArray | None = None) -> FloatArray:
        distance = length(*offsets) if distance is None else distance
        [value] = self._program(offsets[-1], offsets[0] if len(offsets) == 2 else 0.0, distance, *self._values)
        return np.broadcast_to(value, distance.shape)

    def is_even(self, axis: str) -> bool:
        """Does it read this axis only through `dist`, so that its two sides are mirror images?"""
        return make("name", data=axis) not in in_order([self._weight])

    def may_have_an_edge(self, distances: FloatArray, dimensions: int) -> bool:
        """Has it a jump anywhere; or does it rise, or come to 0, at these distances along x?"""
        weights = self(*[np.zeros(len(distances))] * (dimensions - 1), distances)
        return any(map(jumps, in_order([self._weight]))) or bool((np.diff(weights) > 0).any()) or not weights.all()

    def horizon(self, steps: Sequence[float], kept: Sequence[FloatArray], furthest: float) -> float:
        """An offset past which, along any axis, all the weight together is too little to change the stencil.

        `kept` has some of the stencil's offsets along each axis, which bound its greatest weight from below. It needs
        none past `furthest`, so the shells within that bound its least. Where the weight may be negative or undefined
        it is never left out, so that the fault is found.
        """
        inputs, radii, cells = _shells(tuple(steps))
        [bounds] = bounding_program(self._weight, self._inputs)(*inputs, *map(Bounds.exactly, self._values))
        low, high = (np.array(np.broadcast_to(bound, inputs[0].low.shape)) for bound in bounds)
        for bound in low, high:
            np.nan_to_num(bound[_THIN_SHELLS:], copy=False)  # an overflow on the way to zero
        most = np.where(low >= 0, high, np.inf).max(axis=1)
        least = np.where(low >= 0, low, 0).min(axis=1)
        known = self(*np.ix_(*kept))
        greatest = known[np.isfinite(known)].max(initial=0)
        smallest = max(least[: max(1, radii.searchsorted(furthest))].min(), LEAST_WEIGHT * greatest)
        beyond = np.cumsum((most * cells)[::-1])[::-1]
        return float(radii[:-1][np.isfinite(beyond) & (beyond <= _UNFELT * smallest)].min(initial=math.inf))


@lru_cache(maxsize=8)
def _shells(steps: tuple[float, ...]) -> tuple[list[Bounds], FloatArray, FloatArray]:
    """The bounds of x, y and dist in boxes, shaped (shells, boxes); the shells' radii; and the most cells in each.

    A box is widened by a cell each way, so that it holds all that any sampling reads for a cell in it.
    """
    margin = max(steps)
    radii = _RADII * margin
    inner, outer = radii[:-1, None] - margin, radii[1:, None] + margin
    sides = [np.stack([inner, outer]), np.stack([-outer, -inner])]
    if len(steps) == 1:
        x = np.concatenate(sides, axis=2)
        y = np.zeros(x.shape)
    else:
        along = np.stack([outer * _CUTS[:-1] - margin, outer * _CUTS[1:] + margin])
        across = [np.broadcast_to(side, along.shape) for side in sides]
        x, y = np.concatenate([*across, along, along], axis=2), np.concatenate([along, along, *across], axis=2)
    for ends in x, y:
        ends[:, _THIN_SHELLS:] = np.clip(0, *ends[:, _THIN_SHELLS:])  # the point that is nearest the centre
    distance = Bounds(length(np.clip(0, *x), np.clip(0, *y)), length(abs(x).max(axis=0), abs(y).max(axis=0)))
    return [Bounds(*x), Bounds(*y), distance], radii, (2 * outer[:, 0]) ** len(steps) / math.prod(steps)
