"""The shapes of a file in memory: their vertices, and their attributes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.maps.raster import Extent
from idetui.notices import Notice

ShapeKind = Literal["polygon", "line", "point"]
KINDS: tuple[ShapeKind, ...] = ("polygon", "line", "point")  # each is drawn over those before it
_FEATURE, _PART, _PATH = range(3)


@dataclass(frozen=True)
class Vertices:
    """The vertices of all the shapes of one kind, end to end.

    A feature is one row of the file. It has parts, such as the islands of a country, and a part has paths: a polygon's
    outer ring and then its holes, or just one line or point. `xy` has shape (n, 2). `owners`, of shape (n, 3), has the
    number of each vertex's feature, part and path.
    """

    xy: FloatArray
    owners: IntArray

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, chosen: BoolArray | IntArray) -> "Vertices":
        return Vertices(self.xy[chosen], self.owners[chosen])

    @property
    def features(self) -> IntArray:
        return self.owners[:, _FEATURE]

    @property
    def parts(self) -> IntArray:
        return self.owners[:, _PART]

    @property
    def joins_next(self) -> BoolArray:
        """Does a segment lead from each vertex to the next? Of shape (n,)."""
        return np.diff(self.owners[:, _PATH], append=-1) == 0

    def moved_to(self, xy: FloatArray) -> "Vertices":
        return replace(self, xy=xy)

    def in_parts_with(self, chosen: BoolArray) -> BoolArray:
        """Is each vertex in a part that has any of the chosen ones?"""
        return np.isin(self.parts, self.parts[chosen])

    def with_more(self, after: IntArray, shares: FloatArray) -> "Vertices":
        """With a new vertex after each of these, the given share of the way to the next."""
        start, end = self.xy[after], self.xy[after + 1]
        xy = np.insert(self.xy, after + 1, start + shares[:, None] * (end - start), axis=0)
        return Vertices(xy, np.insert(self.owners, after + 1, self.owners[after], axis=0))

    @classmethod
    def joined(cls, sets: Sequence["Vertices"]) -> "Vertices":
        """Several sets as one. Their parts stay apart, even where they are copies of one part."""
        step = 1 + max(int(one.owners.max(initial=0)) for one in sets)
        owners = [one.owners + place * step * np.array([0, 1, 1]) for place, one in enumerate(sets)]
        return cls(np.vstack([one.xy for one in sets]), np.vstack(owners))


def bounds_of(xy: FloatArray) -> Extent:
    """The bounds of some points, of shape (n, 2)."""
    (left, bottom), (right, top) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    return Extent(left, right, bottom, top)


class VertexCollector:
    """Gathers the parts of features as a reader meets them."""

    def __init__(self) -> None:
        self._paths: dict[ShapeKind, list[FloatArray]] = {kind: [] for kind in KINDS}
        self._owners: dict[ShapeKind, list[tuple[int, int, int]]] = {kind: [] for kind in KINDS}

    def add(self, feature: int, kind: ShapeKind, paths: Sequence[FloatArray]) -> None:
        """Add one part, whose paths each have shape (n, 2). A ring that was left open is closed."""
        part = len(self._paths[kind])
        for path in filter(len, paths):
            is_open = kind == "polygon" and (path[0] != path[-1]).any()
            self._owners[kind].append((feature, part, len(self._paths[kind])))
            self._paths[kind].append(np.vstack([path, path[0]]) if is_open else path)

    def vertices(self) -> dict[ShapeKind, Vertices]:
        """Those of each kind that was met. A part with a NaN or absurd coordinate, which means "empty", is left out."""
        found = {}
        for kind, paths in self._paths.items():
            if paths:
                every = Vertices(np.vstack(paths), np.repeat(self._owners[kind], list(map(len, paths)), axis=0))
                if sound := every[~every.in_parts_with(~(abs(every.xy).sum(axis=1) < 1e30))]:
                    found[kind] = sound
        return found


@dataclass(frozen=True)
class Features:
    """One layer of a file of shapes.

    Each of the `attributes` has a value for each of the `count` features, which is None or NaN where it is empty.
    `crs` is empty if the file names no coordinate system.
    """

    count: int
    vertices: dict[ShapeKind, Vertices]
    attributes: dict[str, list[object]]
    crs: str = ""
    is_geojson: bool = False  # whose standard says that it is in degrees of WGS 84, though not all such files are
    notices: tuple[Notice, ...] = ()

    @property
    def bounds(self) -> Extent:
        return bounds_of(np.vstack([one.xy for one in self.vertices.values()]))


def features_among(sets: dict[ShapeKind, Vertices]) -> IntArray:
    """The numbers of the features that have any of these vertices, in order."""
    return np.unique(np.concatenate([np.empty(0, int), *(one.features for one in sets.values())]))
