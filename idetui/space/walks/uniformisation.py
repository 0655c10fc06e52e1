"""A walk for a fixed time, by uniformisation (Jensen's method).

With Λ at least the rate at which any cell is left, P = I + Q/Λ has no negative entry. It is one tick of a clock at
which each walker hops or stays, and the number of ticks in a time t is Poisson. So

    exp(t·Q)·n = Σₖ Poisson(k; Λ·t) · Pᵏ·n.

No term is negative, so nothing cancels: a sparse place is as accurate as a crowded one, and one that no path leads to
stays exactly 0. The sum is taken by Horner's rule, u ← P·u + Poisson(k)·n, from the last term to the first.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from idetui.arrays import FloatArray
from idetui.space.walks.hop_rates import HopRates, directions

_TAIL = 2e-11  # the share of the Poisson distribution that is left out: well within the promised accuracy of 1e-9
_FEWEST_TERMS = 8  # so that the leading edge of a front is right even where hardly anybody moves
# Loading the compiled loop takes about a second. That is done once NumPy has spent as long, or at once for a walk so
# large that an ordinary run of it would.
_COMPILE_AFTER, _COMPILE_AT_ONCE = 1.0, 0.04
_numpy_seconds = 0.0  # estimated, in this process


def poisson_weights(mean: float) -> FloatArray:
    """Poisson(k; mean) from k = 0 until the rest is negligible, scaled to a sum of 1.

    They are built outward from the mode, as by Fox and Glynn, since exp(−mean) underflows for a mean above 745.
    """
    mode = int(mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + 30 + 10 * math.sqrt(mean)))
    below = np.cumprod(np.arange(mode, 0, -1) / mean)
    weights = np.concatenate([below[::-1], [1.0], above])
    rest = np.cumsum(weights[::-1])
    weights = weights[: max(_FEWEST_TERMS, np.count_nonzero(rest > _TAIL * rest[-1]))]
    weights[weights < 1e-30] = 0  # they would only breed subnormal numbers, which are slow
    return weights / math.fsum(weights)


@cache
def _compiled_sum() -> Callable[[FloatArray, FloatArray, FloatArray, int], FloatArray] | None:
    """The compiled loop, or None if Numba is missing or broken, which costs only time."""
    try:
        from idetui.space.walks.compiled_series import summed
    except Exception:  # a broken install raises anything, from ImportError to OSError
        return None
    return summed


class PoissonSeries:
    """exp(time·Q), ready to apply to fields of shape (fields, *cells).

    NumPy and the compiled loop do the same operations in the same order, so which of them runs changes no bit.
    """

    def __init__(self, rates: HopRates, time: float, threads: int = 1) -> None:
        self._shape = rates.shape
        self._threads = threads
        clock = rates.fastest + rates.gain  # a gain is taken out of P, whose powers then stay bounded, into the weights
        self._weights = poisson_weights(clock * time) * math.exp(rates.gain * time)
        ways = sorted(zip(rates.hops, directions(len(rates.shape)), strict=True), key=lambda way: -way[1][0])
        arrivals = [np.roll(hops, sign, axis) for hops, (axis, sign) in ways]
        # For each cell, the share that stays and the shares that come to it from the next and the last cell along x,
        # and then along y. A line is one row.
        self._shares = np.array([rates.fastest - rates.leaving, *arrivals]).reshape(
            len(arrivals) + 1, -1, self._shape[-1]
        )
        self._shares /= clock or 1

    def __call__(self, fields: FloatArray) -> FloatArray:
        global _numpy_seconds
        planes = np.ascontiguousarray(fields, float).reshape(-1, *self._shares.shape[1:])
        seconds = len(self._weights) * len(self._shares) * (4e-6 + 1.5e-9 * planes.size)
        _numpy_seconds += seconds if seconds < _COMPILE_AT_ONCE else _COMPILE_AFTER
        if _numpy_seconds >= _COMPILE_AFTER and (summed := _compiled_sum()):
            return summed(self._shares, self._weights, planes, self._threads).reshape(fields.shape)
        return self._with_numpy(planes).reshape(fields.shape)

    @np.errstate(all="ignore")
    def _with_numpy(self, planes: FloatArray) -> FloatArray:
        """Each plane has a border, which copies its opposite side. Flattened, a neighbour is then a fixed offset."""
        _, rows, columns = self._shares.shape
        width = columns + 2
        border = [(0, 0), (1, 1), (1, 1)]
        start, stop = width + 1, (rows + 1) * width - 1
        offsets = (0, 1, -1, width, -width)[: len(self._shares)]
        shares = np.pad(self._shares, border).reshape(len(offsets), -1)[:, start:stop]
        source = np.pad(planes, border).reshape(len(planes), -1)[:, start:stop]
        padded = np.zeros((len(planes), rows + 2, width))
        views = [padded.reshape(len(planes), -1)[:, start + offset : stop + offset] for offset in offsets]
        for weight in self._weights[::-1]:
            padded[:, 0], padded[:, -1] = padded[:, -2], padded[:, 1]
            padded[..., 0], padded[..., -1] = padded[..., -2], padded[..., 1]
            total = weight * source
            for share, view in zip(shares, views, strict=True):
                total += share * view
            views[0][...] = total
        return padded[:, 1:-1, 1:-1]
