"""Finding the cells of shapes, which GDAL does as `gdal_rasterize` would."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from idetui.arrays import IntArray
from idetui.maps.raster import Placement
from idetui.maps.require_rasterio import using_gdal
from idetui.maps.shapes.features import KINDS, ShapeKind, Vertices
from idetui.maps.source import Transform

NO_FEATURE = -1
_DEPTH = 8  # of shapes over one another, down to which a hidden one is looked for; each level draws them again
_HAIR = 1e-6  # of a cell: more than the round-off in any coordinate, and too little to matter
Geometry = dict[str, object]  # as in GeoJSON


class Burner:
    """Draws features, whose vertices are in a grid's coordinates, on that grid."""

    def __init__(self, vertices: dict[ShapeKind, Vertices], grid: Placement) -> None:
        self._grid = grid
        self._parts: dict[ShapeKind, dict[int, list[Geometry]]] = {kind: {} for kind in KINDS if kind in vertices}
        for kind, parts in self._parts.items():
            own = vertices[kind] if kind == "polygon" else _inset(vertices[kind], grid)
            for feature, geometry in _geometries(kind, own):
                parts.setdefault(feature, []).append(geometry)

    def drawn(self, features: IntArray, *, all_touched: bool) -> IntArray:
        """The last of these features in each cell, or `NO_FEATURE`. Of shape (rows, columns), with row 0 south.

        A line is in every cell that it touches. So is a polygon with `all_touched`, and otherwise it is in those whose
        centres it holds. Lines are drawn over polygons, so that a fence has no gap where it crosses one.
        """
        cells = np.full(self._grid.shape, NO_FEATURE, np.int32)
        with using_gdal("Reading shapes") as rasterio:
            transform = rasterio.Affine(*Transform.north_up(self._grid))
            for kind, parts in self._parts.items():
                if shapes := [(part, feature) for feature in features.tolist() for part in parts.get(feature, ())]:
                    touched = all_touched or kind == "line"
                    rasterio.features.rasterize(shapes, out=cells, transform=transform, all_touched=touched)
        return cells[::-1]

    def in_no_cell(self, features: IntArray, *, all_touched: bool) -> IntArray:
        """Those of the features that would be in no cell even if drawn alone, or that lie under very many others."""
        for _ in range(_DEPTH):
            cells = self.drawn(features, all_touched=all_touched)
            if (cells == NO_FEATURE).all():
                break
            features = features[~np.isin(features, cells)]
        return features


def _inset(vertices: Vertices, grid: Placement) -> Vertices:
    """With those on the grid's east or south side just within it, since GDAL gives a side to the cell beyond."""
    sides = np.array([grid.edges.right, grid.edges.bottom])
    inward = _HAIR * np.array([-grid.dx, grid.dy])
    return vertices.moved_to(np.where(abs(vertices.xy - sides) < abs(inward), sides + inward, vertices.xy))


def _geometries(kind: ShapeKind, vertices: Vertices) -> Iterator[tuple[int, Geometry]]:
    """Each part, with the number of its feature. A ring of under three corners has no area, and is left out."""
    ends = [0, *(np.flatnonzero(~vertices.joins_next) + 1).tolist()]
    parts: dict[tuple[int, int], list[list[list[float]]]] = {}
    for start, stop in pairwise(ends):
        if kind != "polygon" or stop - start >= 4:
            owner = int(vertices.features[start]), int(vertices.parts[start])
            parts.setdefault(owner, []).append(vertices.xy[start:stop].tolist())
    for (feature, _), paths in parts.items():
        if kind == "polygon":
            yield feature, {"type": "Polygon", "coordinates": paths}
        elif len(paths[0]) > 1:
            yield feature, {"type": "LineString", "coordinates": paths[0]}
        else:
            yield feature, {"type": "Point", "coordinates": paths[0][0]}
