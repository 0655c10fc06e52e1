"""A map in memory, whatever file it came from, and where its cells lie."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.notices import Notice
from idetui.runtime import limits

PROJECTED = "projected to"  # how that step begins
TOLERANCE = 1 / 20  # of a cell: programs round corners and cell sizes differently


class Extent(NamedTuple):
    """The outer edges of a grid's cells, in the unit of its coordinate system."""

    left: float
    right: float
    bottom: float
    top: float

    def __repr__(self) -> str:
        return repr(tuple(self))  # a sweep's fingerprint holds this text

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def overlaps(self, other: "Extent") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top

    def describe(self) -> str:
        return f"x = [{self.left:.10g}, {self.right:.10g}], y = [{self.bottom:.10g}, {self.top:.10g}]"


@dataclass(frozen=True)
class Placement:
    """The size of a grid, and where it lies.

    A bare matrix has no extent. `crs` is well-known text, or whatever a .prj held, and is empty if none is named.
    """

    rows: int
    columns: int
    extent: Extent | None = None
    crs: str = ""

    def __post_init__(self) -> None:
        if self.rows < 1 or self.columns < 1:
            raise IdetuiError("a map needs rows and columns of values.")
        if self.extent and not (1e-100 < self.extent.width < 1e100 and 1e-100 < self.extent.height < 1e100):
            raise IdetuiError("the map's corner and cell size must be finite, and the cell size above 0.")

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def edges(self) -> Extent:
        """The extent, or for a bare matrix that of cells which are 1 wide and start at 0."""
        return self.extent or Extent(0.0, float(self.columns), 0.0, float(self.rows))

    @property
    def dx(self) -> float:
        return self.edges.width / self.columns

    @property
    def dy(self) -> float:
        return self.edges.height / self.rows

    def agrees_with(self, edges: Extent) -> bool:
        """Is each of these edges within `TOLERANCE` of a cell from the grid's own?"""
        cell = Extent(self.dx, self.dx, self.dy, self.dy)
        return all(abs(a - b) <= size * TOLERANCE for a, b, size in zip(self.edges, edges, cell, strict=True))

    def describe(self) -> str:
        size = f"{self.columns} × {self.rows} cells"
        return f"{size} on {self.extent.describe()}" if self.extent else size


@dataclass(frozen=True)
class Origin:
    """Where a layer came from, and what was done to it."""

    file: str
    placement: Placement | None  # in that file; points and shapes have none
    steps: tuple[str, ...] = ()
    guessed_rule: str = ""  # of resampling, if the preset named none
    points: int = 0  # with coordinates, on the grid or off it
    left_out_no_data: bool = False  # as its cells were combined
    is_shapes: bool = False  # polygons or lines, so that NaN is the ground between them and no gap in the data
    categories: tuple[str, ...] = ()  # the texts that the values 1, 2, 3 and so on stand for

    @property
    def is_projected(self) -> bool:
        return any(step.startswith(PROJECTED) for step in self.steps)


@dataclass(frozen=True, eq=False)
class Raster:
    """A map in memory. `values` is read-only, of shape (rows, columns), with row 0 south and NaN for no-data."""

    values: FloatArray
    extent: Extent | None = None
    crs: str = ""
    notices: tuple[Notice, ...] = ()
    origin: Origin | None = None

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or not math.prod(self.placement.shape):
            raise IdetuiError("a map needs rows and columns of values.")
        if np.isinf(self.values).any():
            raise IdetuiError("the map holds an infinite value. Mark such cells as no-data.")
        if np.isnan(self.values).all() and not self.is_shapes:
            raise IdetuiError("every cell of the map is no-data.")
        self.values.flags.writeable = False

    @property
    def placement(self) -> Placement:
        rows, columns = self.values.shape
        return Placement(rows, columns, self.extent, self.crs)

    @property
    def steps(self) -> tuple[str, ...]:
        return self.origin.steps if self.origin else ()

    @property
    def is_shapes(self) -> bool:
        return bool(self.origin and self.origin.is_shapes)

    @property
    def categories(self) -> tuple[str, ...]:
        return self.origin.categories if self.origin else ()

    @property
    def known_values(self) -> FloatArray:
        """The values with 0 between shapes, so that NaN is only where data is lacking."""
        return np.nan_to_num(self.values) if self.is_shapes else self.values


def require_size(rows: int, columns: int, advice: str = "") -> None:
    """Refuse a map that is over the limit of cells or of memory. Reading one holds about three copies, of doubles."""
    try:
        if rows * columns > limits.CELLS:
            raise IdetuiError(f"the map has {columns:,} × {rows:,} cells, and the limit is {limits.CELLS:,}.")
        limits.require_memory(rows * columns * 24, "This map")
    except IdetuiError as error:
        raise IdetuiError(error.message + advice) from None
