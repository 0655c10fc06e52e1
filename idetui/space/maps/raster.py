"""A map in memory, whatever file it came from."""

import math
from dataclasses import dataclass

import numpy as np

from idetui import limits
from idetui.errors import IdetuiError
from idetui.space.grid import Array

Extent = tuple[float, float, float, float]  # the outer cell edges: left, right, bottom, top


@dataclass(frozen=True, eq=False)
class Raster:
    """Row 0 is south, and no-data is NaN. A bare matrix has no extent. `crs` is well-known text."""

    values: Array
    extent: Extent | None = None
    crs: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or not self.values.size:
            raise IdetuiError("a map needs rows and columns of values.")
        if np.isinf(self.values).any():
            raise IdetuiError("the map holds an infinite value. Mark such cells as no-data.")
        if np.isnan(self.values).all():
            raise IdetuiError("every cell of the map is no-data.")
        if self.extent and not all(0 < size < math.inf for size in _sizes(self.extent)):
            raise IdetuiError("the map's corner and cell size must be finite, and the cell size above 0.")
        self.values.flags.writeable = False

    @property
    def seems_in_degrees(self) -> bool:
        if self.crs or not self.extent:
            return self.crs.startswith(("GEOGCS", "GEOGCRS"))
        left, right, bottom, top = self.extent
        on_the_globe = -180.5 <= left < right <= 360.5 and -90.5 <= bottom < top <= 90.5
        return on_the_globe and (left, bottom) != (0, 0) and (right - left) / self.values.shape[1] < 1


def require_size(rows: int, columns: int) -> None:
    if rows * columns > limits.CELLS:
        raise IdetuiError(f"the map has {columns:,} × {rows:,} cells, and the limit is {limits.CELLS:,}.")
    limits.require_memory(rows * columns * 24, "This map")


def extents_agree(first: Extent, second: Extent, shape: tuple[int, ...]) -> bool:
    """Programs round corners and cell sizes differently, so edges may differ by a twentieth of a cell."""
    width, height = _sizes(first)
    cell = (width / shape[-1],) * 2 + (height / shape[0],) * 2
    return all(abs(a - b) <= size / 20 for a, b, size in zip(first, second, cell, strict=True))


def describe(shape: tuple[int, ...], extent: Extent | None) -> str:
    size = " × ".join(map(str, reversed(shape))) + " cells"
    return size + (" on x = [{:.10g}, {:.10g}], y = [{:.10g}, {:.10g}]".format(*extent) if extent else "")


def _sizes(extent: Extent) -> tuple[float, float]:
    return extent[1] - extent[0], extent[3] - extent[2]
