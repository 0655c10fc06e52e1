"""A walk that ends at a steady rate a: the settlers are (I − Q/a)⁻¹·n, from a sparse LU factorisation.

I − Q/a is an M-matrix: it has no positive entry off its diagonal, and its inverse has no negative one. Eliminated with
the pivots on the diagonal, its factors keep those signs, so a solve only ever adds numbers that are not negative. No
density then falls below 0, and a place that no path leads to stays exactly 0.
"""

import math

import numpy as np

from idetui.arrays import FloatArray
from idetui.runtime import limits
from idetui.space.walks.hop_rates import HopRates


class SettlingSolver:
    """(I − Q/rate)⁻¹, ready to apply to fields of shape (fields, *cells)."""

    def __init__(self, rates: HopRates, rate: float) -> None:
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        size = rates.leaving.size
        # Measured: on a plane the factors take about 130 bytes a cell for each doubling of the shorter side.
        a_cell = 400 + 130 * math.log2(min(rates.shape)) if len(rates.shape) == 2 else 400
        limits.require_memory(size * a_cell, "A walk with settle on this grid")
        system = eye_array(size, format="csc") - rates.matrix() / rate
        # The pattern is symmetric, so minimum degree on it gives half the fill of the default ordering.
        # SuperLU's transposed solve, on supernodes that are not padded with zeros, was measured a quarter quicker.
        options = {"SymmetricMode": True}
        self._factors = splu(system.T.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, options=options)

    def __call__(self, fields: FloatArray) -> FloatArray:
        """Each field is solved alone, since a solve of several at once may round differently."""
        return np.array([self._factors.solve(field.ravel(), "T") for field in fields]).reshape(fields.shape)
