"""Boundary conditions: what becomes of dispersers that land beyond a side, by the method of images.

The unbounded line is tiled with images of the domain, numbered m = ..., -1, 0, 1, ..., of which 0 is the domain itself.
A disperser that lands in image m has crossed |m| sides. It counts toward the matching cell of the domain, with a weight
that is the product of the `returned` of those sides. Every route takes its boundaries from `Sides.landings`: each
method of convolution and its transpose, the compiled loops, whole individuals, and theory.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from idetui.arrays import FloatArray, IntArray

_ROUND_OFF = 2.0**-53  # an image with less weight than this changes no digit of a sum of order 1


@dataclass(frozen=True, kw_only=True)
class BoundaryRule:
    """What one side does to a disperser that crosses it."""

    returned: float  # the share that comes back, from -1 to 1. A negative share is subtracted.
    wraps: bool  # Does it come back at the opposite side? If not, it is mirrored in this one.

    def __post_init__(self) -> None:
        if not -1 <= self.returned <= 1:
            raise ValueError(f"a side cannot return more than crosses it: returned is {self.returned}, not -1 to 1.")


RULES = {
    "periodic": BoundaryRule(returned=1, wraps=True),
    "absorbing": BoundaryRule(returned=0, wraps=False),
    "reflecting": BoundaryRule(returned=1, wraps=False),
    "lethal": BoundaryRule(returned=-1, wraps=False),
}


@dataclass(frozen=True)
class Sides:
    """The names of the rules at the low and the high end of one axis. A rule that wraps is at both ends."""

    low: str
    high: str

    @property
    def _returned(self) -> tuple[float, float]:
        return RULES[self.low].returned, RULES[self.high].returned

    @property
    def conserves(self) -> bool:
        """Does everybody who crosses a side come back, so that a uniform field stays uniform?"""
        return self._returned == (1, 1)

    @property
    def subtracts(self) -> bool:
        """Is any image subtracted, so that a cell may receive less than nothing?"""
        return min(self._returned) < 0

    @property
    def leaks(self) -> bool:
        """Do distant images fade or vanish, so that whoever goes far enough is lost?"""
        return abs(math.prod(self._returned)) < 1

    def period(self, cells: int) -> int | None:
        """The distance in cells after which landing places and their weights repeat, or None if the sides leak."""
        if self.leaks:
            return None
        low, high = self._returned
        images, weight = (1, low) if RULES[self.low].wraps else (2, low * high)
        return images * cells if weight > 0 else 2 * images * cells

    def longest_trip(self, cells: int) -> int:
        """Between sides that leak, the largest offset in cells from which a disperser can still end up inside."""
        crossed = 0
        while self.leaks and abs(self._weights(np.array([-crossed - 1, crossed + 1]))).max() > _ROUND_OFF:
            crossed += 1
        return (crossed + 1) * cells - 1

    def landings(self, positions: IntArray, cells: int) -> tuple[IntArray, FloatArray]:
        """For each position on the unbounded line, the cell that it counts toward and its weight, 0 if it is lost."""
        image, cell = np.divmod(positions, cells)
        targets = cell if RULES[self.low].wraps else np.where(image % 2, cells - 1 - cell, cell)
        return targets, self._weights(image)

    def _weights(self, image: IntArray) -> FloatArray:
        """The way to an image crosses the nearer side, then the further one, and so on in turn."""
        low, high = self._returned
        near = np.where(image < 0, low, high)
        far = np.where(image < 0, high, low)
        return (near ** ((abs(image) + 1) // 2) * far ** (abs(image) // 2)).astype(float)


class Fold:
    """Lays a stretch of the unbounded line, which starts at position `first`, back on the domain.

    Position `first + i` counts toward the cell `targets[i]` with the weight `weights[i]`.
    """

    def __init__(self, sides: Sides, cells: int, first: int, length: int) -> None:
        self.cells = cells
        self.targets, self.weights = sides.landings(np.arange(first, first + length), cells)
        self.is_identity = first == 0 and length == cells
        first_cut = cells - first % cells
        cuts = [0, *range(first_cut, length, cells), length]
        self._images = []
        for start, stop in pairwise(cuts):
            begin = int(self.targets[start])
            end = int(self.targets[stop - 1])
            source = slice(start, stop) if begin <= end else slice(stop - 1, start - 1 if start else None, -1)
            if weight := float(self.weights[start]):
                self._images.append((source, slice(min(begin, end), max(begin, end) + 1), weight))

    def __call__(self, spread: FloatArray, axis: int) -> FloatArray:
        """`spread` with this axis folded from the stretch's length to the domain's."""
        if self.is_identity:
            return spread
        folded = np.zeros((*spread.shape[:axis], self.cells, *spread.shape[axis + 1 :]))
        return _with_images(folded, spread, axis, self._images)

    def in_place(self, spread: FloatArray, axis: int) -> FloatArray:
        """The same numbers, but for the sign of a zero. It may change `spread`, and return a view of it.

        The images are added to the domain itself, if that comes first or second among them: a + b is b + a exactly.
        """
        for place, (source, target, weight) in enumerate(self._images[:2]):
            if weight == 1 and target == slice(0, self.cells):
                others = self._images[:place] + self._images[place + 1 :]
                return _with_images(spread[(*[slice(None)] * axis, source)], spread, axis, others)
        return self(spread, axis)


def _with_images(
    folded: FloatArray, spread: FloatArray, axis: int, images: list[tuple[slice, slice, float]]
) -> FloatArray:
    """`folded`, after each image's `source` in `spread` has been added to its `target` there, times its weight."""
    before = (slice(None),) * axis
    for source, target, weight in images:
        image = spread[(*before, source)]
        part = folded[(*before, target)]
        if weight == -1:
            part -= image
        else:
            part += image if weight == 1 else weight * image
    return folded
