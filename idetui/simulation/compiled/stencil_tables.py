"""A kernel on a plane, with its boundaries, as the tables that a compiled convolution reads."""

from collections.abc import Callable, Hashable

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.simulation.compiled import loops
from idetui.simulation.compiled.ordered_sum import ordered_sum
from idetui.space.dispersal.convolution import best_method, folds, terms
from idetui.space.dispersal.fixed_kernel import Dispersal

_DIRECT_TAPS = 21 * 21  # beyond this the FFT is quicker


def is_summed(dispersal: Dispersal, *, like_numpy: bool) -> bool:
    """Is this kernel on a plane applied by a compiled sum? The order of the sums of BLAS and the FFT is their own."""
    if like_numpy:
        return best_method(dispersal.stencil, dispersal.grid.shape) == "direct"
    factors = dispersal.stencil.factors
    return len(factors) == 2 or factors[0].size <= _DIRECT_TAPS


class StencilTables:
    """For each row of the plane, which rows send dispersers to it, and through which row of the stencil.

    This is a sparse matrix in compressed-row form, with an entry for each pair of a source row and a stencil row.
    """

    def __init__(self, dispersal: Dispersal, *, like_numpy: bool) -> None:
        stencil = dispersal.stencil
        self.height = stencil.shape[0]
        self.reach: Hashable = stencil.first[0], self.height, dispersal.kernel.sides[0]  # which decides `sources`
        down, across = folds(stencil, dispersal.grid.shape, dispersal.kernel.sides)
        self._width = across.cells
        sources, taps = (index.ravel() for index in np.indices((down.cells, self.height)))
        rows, returned = down.targets[sources + taps], down.weights[sources + taps]
        self._first, kept = _by_row(rows, returned, down.cells)
        self._sources = sources[kept]
        taps, returned, weights = taps[kept], returned[kept], stencil.factors[0]
        self._loop: Callable[..., None]
        tables: tuple[FloatArray | IntArray | int, ...]
        if like_numpy:
            self._loop = ordered_sum
            places = np.array([place for alike in terms(stencil).values() for place in alike], np.intp)
            tap_rows, tap_columns = places.reshape(-1, 2).T.copy()
            first, landings = _by_row(down.targets, down.weights, down.cells)
            stencil_tables = weights[tap_rows, tap_columns], tap_rows, tap_columns, self.height
            tables = *stencil_tables, first, landings, down.weights[landings]
        elif len(stencil.factors) == 2:
            self._loop = loops.separable
            tables = weights[taps] * returned, stencil.factors[1], self._first, self._sources
        else:
            self._loop = loops.direct
            distinct, copies = np.unique(returned, return_inverse=True)
            scaled = np.ascontiguousarray(np.multiply.outer(distinct, weights).reshape(-1, weights.shape[1]))
            tables = scaled, copies * self.height + taps, self.height, self._first, self._sources
        self._tables = *tables, -stencil.first[1], across.targets, across.weights

    def sources(self, rows: range) -> IntArray:
        """The rows from which anybody lands in these. They may repeat."""
        return self._sources[self._first[rows.start] : self._first[rows.stop]]

    def fill(self, start: int, stop: int, field: FloatArray, places: IntArray, out: FloatArray) -> None:
        """Disperse `field` into `out`, which holds just these rows. `places` says where `field` holds each row."""
        self._loop(start, stop, field.reshape(-1, self._width), places, out.reshape(-1, self._width), *self._tables)


def _by_row(rows: IntArray, weights: FloatArray, count: int) -> tuple[IntArray, IntArray]:
    """Where each of `count` rows begins in a list of the entries that have any weight, and that list."""
    kept = np.flatnonzero(weights)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return np.searchsorted(rows[kept], np.arange(count + 1)), kept
