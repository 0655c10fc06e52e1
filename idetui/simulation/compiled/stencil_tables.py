"""A kernel on a plane, with its boundaries, as the tables that a compiled convolution reads."""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.simulation.compiled import loops
from idetui.simulation.compiled.addresses import Held
from idetui.simulation.compiled.entries import compiled_entry
from idetui.simulation.compiled.ordered_sum import ordered_sum
from idetui.simulation.compiled.stencil_arguments import PackedTables
from idetui.simulation.compiled.tape import Call, InSlot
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
        down, across = folds(stencil, dispersal.grid.shape, dispersal.kernel.sides)
        sources, taps = (index.ravel() for index in np.indices((down.cells, self.height)))
        rows, returned = down.targets[sources + taps], down.weights[sources + taps]
        self._first, kept = _by_row(rows, returned, down.cells)
        self._sources = sources[kept]
        taps, returned, weights = taps[kept], returned[kept], stencil.factors[0]
        own: tuple[FloatArray | IntArray | int, ...]
        if like_numpy:
            loop = ordered_sum
            places = np.array([place for alike in terms(stencil).values() for place in alike], np.intp)
            tap_rows, tap_columns = places.reshape(-1, 2).T
            first, landings = _by_row(down.targets, down.weights, down.cells)
            nonzero = weights[tap_rows, tap_columns]
            own = first, landings, down.weights[landings], nonzero, tap_rows, tap_columns, self.height
        elif len(stencil.factors) == 2:
            loop = loops.separable
            own = self._first, self._sources, weights[taps] * returned, stencil.factors[1]
        else:
            loop = loops.direct
            distinct, copies = np.unique(returned, return_inverse=True)
            scaled = np.multiply.outer(distinct, weights)
            own = self._first, self._sources, copies * self.height + taps, *stencil.shape, scaled
        self._packed = PackedTables(down.cells, -stencil.first[1], across, *own)
        self.address = self._packed.address
        self.entry = compiled_entry(loop)

    def sources(self, rows: range) -> IntArray:
        """The rows from which anybody lands in these. They may repeat."""
        return self._sources[self._first[rows.start] : self._first[rows.stop]]

    def call(self, tables: InSlot, rows: range, field: InSlot, places: Held, out: InSlot) -> Call:
        """The call that disperses `field` into `out`, which holds just these rows, by any tables of the same `entry`.

        `places` says which row of `field` holds each row of the plane.
        """
        return Call(self.entry, [tables, rows.start, rows.stop, field, places, out])


def _by_row(rows: IntArray, weights: FloatArray, count: int) -> tuple[IntArray, IntArray]:
    """Where each of `count` rows begins in a list of the entries that have any weight, and that list."""
    kept = np.flatnonzero(weights)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return np.searchsorted(rows[kept], np.arange(count + 1)), kept
