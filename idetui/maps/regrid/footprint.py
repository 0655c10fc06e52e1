"""Which part of a map lies under a part of another grid."""

from dataclasses import dataclass

import numpy as np

from idetui.arrays import FloatArray
from idetui.maps import projection
from idetui.maps.raster import Extent, Placement
from idetui.maps.source import PixelWindow, Source, Transform

_SAMPLES = 9  # along each side of the grid, to see whether all of it is on the globe
_BLOCKS = 96  # along each side of the map, where it is not; more would read less of it, and project more points


@dataclass(frozen=True)
class PixelBounds:
    """The edges of a region, in a map's columns and rows, which need not be whole."""

    first_column: float
    last_column: float
    first_row: float
    last_row: float


@dataclass(frozen=True)
class _Blocks:
    """A map cut into blocks, with the bounds of each in the grid's coordinates. NaN if it has no place there."""

    columns: FloatArray  # of their edges
    rows: FloatArray
    left: FloatArray
    right: FloatArray
    bottom: FloatArray
    top: FloatArray


class Footprint:
    """Finds the part of a map that lies under any part of a target grid.

    Usually the part's outline is projected back onto the map. That fails where the grid's corners are off the globe, as
    in a map of the world. Blocks of the map are then projected forward onto the grid instead.
    """

    def __init__(self, source: Source, target: Placement, *, projects: bool) -> None:
        self._source = source
        self._target = target
        self._systems = (projection.parse(target.crs), projection.parse(source.placement.crs)) if projects else None
        self._blocks = self._projected_blocks() if projects and not comes_back(target, source.placement.crs) else None

    @property
    def leaves_the_globe(self) -> bool:
        return self._blocks is not None

    def under(self, part: PixelWindow) -> PixelBounds | None:
        """The bounds of the map's cells under a part of the target, or None if there are none."""
        target = self._target
        left = target.edges.left + part.left * target.dx
        top = target.edges.top - part.top * target.dy
        bounds = Extent(left, left + part.columns * target.dx, top - part.rows * target.dy, top)
        if self._blocks:
            return _under_by_blocks(self._blocks, bounds)
        in_source = projection.projected_bounds(bounds, *self._systems) if self._systems else bounds
        if in_source is None:
            return PixelBounds(0, self._source.placement.columns, 0, self._source.placement.rows)
        xs, ys = np.meshgrid([in_source.left, in_source.right], [in_source.bottom, in_source.top])
        columns, rows = _as_cells(self._source.transform, xs, ys)
        return PixelBounds(columns.min(), columns.max(), rows.min(), rows.max())

    def _projected_blocks(self) -> _Blocks:
        place, cells = self._source.placement, self._source.transform
        columns = np.linspace(0, place.columns, _BLOCKS + 1)
        rows = np.linspace(0, place.rows, _BLOCKS + 1)
        across, down = (along.ravel() for along in np.meshgrid(columns, rows))
        xs = cells.a * across + cells.b * down + cells.c
        ys = cells.d * across + cells.e * down + cells.f
        edges = []
        for along in projection.project(xs, ys, place.crs, self._target.crs):
            lattice = np.where(np.isfinite(along), along, np.nan).reshape(_BLOCKS + 1, -1)
            corners = [lattice[:-1, :-1], lattice[:-1, 1:], lattice[1:, :-1], lattice[1:, 1:]]
            edges += [np.fmin.reduce(corners), np.fmax.reduce(corners)]
        return _Blocks(columns, rows, *edges)


def comes_back(target: Placement, crs: str) -> bool:
    """Is each sample of a grid where it was, once it has been projected to `crs` and back?"""
    left, right, bottom, top = target.edges
    lattice = np.meshgrid(np.linspace(left, right, _SAMPLES), np.linspace(bottom, top, _SAMPLES))
    xs, ys = (along.ravel() for along in lattice)
    there = projection.project(xs, ys, target.crs, crs)
    if not np.isfinite(there).all():
        return False
    if projection.is_geographic(target.crs):  # longitudes may come back a turn away
        return True
    back_xs, back_ys = projection.project(*there, crs, target.crs)
    return bool(
        (abs(back_xs - xs) < target.edges.width / 100).all() & (abs(back_ys - ys) < target.edges.height / 100).all()
    )


def _as_cells(cells: Transform, xs: FloatArray, ys: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Invert an affine transform: the columns and rows at these coordinates."""
    area = cells.a * cells.e - cells.b * cells.d
    east, north = xs - cells.c, ys - cells.f
    return (cells.e * east - cells.b * north) / area, (cells.a * north - cells.d * east) / area


def _under_by_blocks(blocks: _Blocks, bounds: Extent) -> PixelBounds | None:
    """The bounds of the blocks that overlap `bounds`, with one more on each side, since their edges are curves."""
    across = (blocks.left <= bounds.right) & (blocks.right >= bounds.left)
    rows, columns = np.nonzero(across & (blocks.bottom <= bounds.top) & (blocks.top >= bounds.bottom))
    if not len(rows):
        return None
    return PixelBounds(
        blocks.columns[max(columns.min() - 1, 0)],
        blocks.columns[min(columns.max() + 2, _BLOCKS)],
        blocks.rows[max(rows.min() - 1, 0)],
        blocks.rows[min(rows.max() + 2, _BLOCKS)],
    )
