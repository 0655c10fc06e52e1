"""Bringing the vertices of shapes into a grid's coordinates."""

import numpy as np

from idetui.arrays import FloatArray, IntArray
from idetui.maps import projection
from idetui.maps.raster import Extent, Placement
from idetui.maps.regrid.footprint import comes_back
from idetui.maps.shapes.features import Vertices, bounds_of

_MARGIN = 0.05  # of the grid's size, kept around it, so that where a shape was cut is well off the grid
_PIECES = 1000  # across the grid: over 1,000 km, a piece then strays under a metre from its curve


def in_grid_coordinates(vertices: Vertices, crs: str, grid: Placement) -> tuple[Vertices, IntArray]:
    """The parts of shapes in the system `crs` that are near a grid, and the features that its projection cannot show.

    A segment is straight in its file's own coordinates, and so curved on the grid. It is therefore cut into short
    pieces before it is projected. What lies far away is clipped first, since a projection may send it anywhere.
    """
    lost = np.empty(0, int)
    if not projection.coincide(crs, grid):
        systems = projection.parse(grid.crs), projection.parse(crs)
        under = projection.projected_bounds(grid.edges, *systems) if comes_back(grid, crs) else None
        if under:  # longitudes are kept as they are, since a shape that ends at 180 would be torn if it ended at -180
            areas = [_turned(under, turn) for turn in _turns(crs)]
            vertices = Vertices.joined([_clipped(vertices, area) for area in areas])
        vertices = projected(vertices, crs, grid.crs, under)
        with np.errstate(invalid="ignore"):
            leaps = abs(np.diff(vertices.xy[:, 0], append=0)) > max(grid.edges.width, grid.edges.height) / 2
        is_torn = leaps & vertices.joins_next  # at the seam of a map of the world
        is_lost = is_torn | ~np.isfinite(abs(vertices.xy).sum(axis=1))
        lost = np.unique(vertices.features[is_lost])
        vertices = vertices[~vertices.in_parts_with(is_lost)]
    copies = [vertices.moved_to(vertices.xy + np.array([turn, 0])) for turn in _turns(grid.crs or crs)]
    return Vertices.joined([_clipped(copy, grid.edges) for copy in copies]), lost


def projected(vertices: Vertices, source: str, target: str, within: Extent | None = None) -> Vertices:
    """The shapes in another system, with their segments as curves. `within` is the area that matters, in `source`."""
    if not vertices:
        return vertices
    within = within or bounds_of(vertices.xy)
    vertices = _densified(vertices, max(within.width, within.height, 1e-9) / _PIECES)
    xs, ys = projection.project(vertices.xy[:, 0], vertices.xy[:, 1], source, target)
    if projection.is_geographic(target) and np.isfinite(xs).all():
        xs = _without_jumps(xs, vertices.parts)
    return vertices.moved_to(np.column_stack([xs, ys]))


def _without_jumps(longitudes: FloatArray, parts: IntArray) -> FloatArray:
    """Longitudes that go on beyond 180 within each part, where they would jump to -180."""
    turns = 360 * np.round((np.unwrap(longitudes, period=360) - longitudes) / 360)
    _, first, part = np.unique(parts, return_index=True, return_inverse=True)
    return longitudes + turns - turns[first][part]


def _densified(vertices: Vertices, longest: float) -> Vertices:
    """With each segment cut into equal pieces, none longer than `longest`."""
    lengths = np.hypot(*np.diff(vertices.xy, axis=0).T) * vertices.joins_next[:-1]
    more = np.maximum(np.ceil(lengths / longest).astype(int) - 1, 0)
    after = np.repeat(np.arange(len(more)), more)
    place = 1 + np.arange(len(after)) - (np.cumsum(more) - more)[after]
    return vertices.with_more(after, place / (more[after] + 1))


def _turns(crs: str) -> tuple[int, ...]:
    """What may be added to x without changing the place: in degrees, a whole turn."""
    return (0, -360, 360) if projection.is_geographic(crs) else (0,)


def _turned(area: Extent, turn: int) -> Extent:
    return area._replace(left=area.left + turn, right=area.right + turn)


def _clipped(vertices: Vertices, area: Extent) -> Vertices:
    """Clip to an area and its margin, one side at a time, as Sutherland and Hodgman do.

    A path gets a vertex wherever it crosses the side, and what lies beyond is pressed flat onto the side. So rings stay
    closed, and nothing within the area changes. Parts that lie wholly beyond a side are dropped.
    """
    for axis, edge, sign in (0, area.left, 1), (0, area.right, -1), (1, area.bottom, 1), (1, area.top, -1):
        limit = edge - sign * _MARGIN * (area.width, area.height)[axis]
        vertices = vertices[vertices.in_parts_with(sign * (vertices.xy[:, axis] - limit) > 0)]
        depth = sign * (vertices.xy[:, axis] - limit)
        crossing = np.flatnonzero((depth[:-1] * depth[1:] < 0) & vertices.joins_next[:-1])
        vertices = vertices.with_more(crossing, depth[crossing] / (depth[crossing] - depth[crossing + 1]))
        vertices.xy[sign * (vertices.xy[:, axis] - limit) < 0, axis] = limit
    return vertices
