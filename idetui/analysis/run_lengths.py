"""How long to run. Costs are worked out from sizes and never timed, so that answers are the same on any machine."""

import math
from collections.abc import Sequence

import numpy as np

from idetui.space.dispersal.convolution import best_method
from idetui.space.kernels.stencil import Stencil
from idetui.space.walks.walk import Walk


def convolution_seconds(stencil: Stencil, shape: Sequence[int]) -> float:
    """The estimated cost of one convolution. The coefficients are rough: only the lengths of runs depend on them."""
    cells = math.prod(shape)
    taps = np.minimum(stencil.shape, 2 * np.array(shape))
    match best_method(stencil, shape):
        case "fft":
            return 3e-4 + 4e-8 * math.prod(shape + taps)
        case "direct" if len(shape) == 2:
            return 3e-5 + math.prod(taps) * (2e-6 + 1e-9 * cells)
    return 3e-5 * len(shape) + cells * (2e-8 + 2e-10 * taps.sum())


def walk_seconds(walk: Walk, shape: Sequence[int] | None = None) -> float:
    """The estimated cost of applying a walk once, on its own grid or on one of this shape."""
    cells = math.prod(shape or walk.grid.shape)
    if walk.settles:
        return 3e-5 + cells * (3e-8 if walk.grid.dimensions == 1 else 1e-7)
    terms = 8 + walk.ticks + 8 * math.sqrt(walk.ticks)
    return 1e-4 + terms * (2e-6 + 1e-9 * cells)


def generations_within(work_budget: float, each: float, fewest: int, most: int) -> int:
    """The number of generations, costing `each`, that fit a budget of estimated seconds, within the given limits.

    It is a power of two, so that sampled environments come in whole batches.
    """
    return min(max(2 ** math.floor(math.log2(max(work_budget / each, 1))), fewest), most)
