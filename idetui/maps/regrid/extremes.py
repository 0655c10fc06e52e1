"""Resampling by the greatest or least value, between grids whose rows and columns are parallel.

GDAL counts a cell that overlaps by a mere rounding error, which would make a river two cells wide where it is one.
"""

import numpy as np

from idetui.arrays import FloatArray
from idetui.maps.raster import TOLERANCE

EXTREMES = {"max": np.fmax, "min": np.fmin}  # both pass over NaN


def extremes_between(values: FloatArray, rows: FloatArray, columns: FloatArray, rule: str) -> FloatArray:
    """The extreme of the cells of `values` that each new cell overlaps, by more than `TOLERANCE` of the smaller one.

    `rows` and `columns` are the edges of the new cells, counted in the old ones. With m + 1 and n + 1 of them, the
    result has shape (m, n). It is NaN where there is no data.
    """
    for edges in rows, columns:  # each pass reduces the first axis, and leaves the other one first
        slack = TOLERANCE * min(1, edges[1] - edges[0])
        first = np.floor(edges[:-1] + slack).astype(int).clip(0, len(values))
        stop = np.ceil(edges[1:] - slack).astype(int).clip(0, len(values))
        spans = (values[start:end] for start, end in zip(first, stop, strict=True))
        values = np.column_stack([EXTREMES[rule].reduce(span, axis=0, initial=np.nan) for span in spans])
    return values
