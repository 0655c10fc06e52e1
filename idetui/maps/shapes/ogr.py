"""Shapefiles and GeoPackages, which pyogrio reads with GDAL's OGR library.

pyogrio cannot be held to one format, and it reads a `!` in a path as the way into an archive. So it is given only a
file whose first bytes have been checked, in a scratch folder and under a name of ours. A GeoPackage is a database,
whose views and virtual tables can read other files, so SQLite looks for those before GDAL opens it.
"""

import re
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.maps import projection
from idetui.maps.require_rasterio import using_pyogrio
from idetui.maps.shapes.features import Features, ShapeKind, VertexCollector
from idetui.runtime import limits

_BYTES_PER_BYTE = 8  # of memory for the file: its vertices are copied as they are labelled, cut and projected
_AN_INDEX = re.compile(r"""(?i)CREATE VIRTUAL TABLE\s+("[^"]*"|'[^']*'|\[[^]]*]|\w+)\s+USING\s+(rtree|fts\d)\s*\(""")
_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 17  # types of well-known binary; the others are collections


def read_shapefile(path: Path) -> Features:
    """A shapefile in a scratch folder, without its coordinate system. A missing .shx is made anew there."""
    with path.open("rb") as file:
        declared = 2 * int.from_bytes(file.read(28)[24:], "big")
    if not 100 <= declared <= path.stat().st_size:
        raise IdetuiError("it seems to be a shapefile, but is damaged or cut short.")
    limits.require_memory(_BYTES_PER_BYTE * declared, "This map")
    restore = "NO" if path.with_suffix(".shx").exists() else "YES"
    try:
        features = _read(path, "a shapefile", SHAPE_RESTORE_SHX=restore)
    except UnicodeError:  # its .cpg is wrong
        features = _read(path, "a shapefile", encoding="ISO-8859-1")
    mended = {str(_as_utf8(name)): list(map(_as_utf8, values)) for name, values in features.attributes.items()}
    return replace(features, attributes=mended)


def _as_utf8(value: object) -> object:
    """Undo the reading of UTF-8 as Latin-1, which GDAL assumes of a shapefile that has no .cpg."""
    if isinstance(value, str):
        with suppress(UnicodeError):
            return value.encode("latin-1").decode("utf-8")
    return value


def geopackage_contents(path: Path) -> dict[str, str]:
    """The kind of each layer by its name, such as "features" or "tiles". A stored query has the kind "view"."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            query = "SELECT lower(name), type, sql FROM sqlite_master WHERE type IN ('table', 'view') AND rootpage = 0"
            computed = database.execute(query).fetchall()
            for name, kind, sql in computed:
                if name.startswith(("gpkg", "rtree")) if kind == "view" else not _AN_INDEX.match(sql):
                    raise IdetuiError(
                        f"its table {name[:60]} is computed, and so may point to other files. "
                        "Export the layer that is meant to a new GeoPackage."
                    )
            views = {name for name, _, _ in computed}
            rows = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
            return {str(name): "view" if str(name).lower() in views else str(kind).lower() for name, kind in rows}
    except sqlite3.Error as error:
        raise IdetuiError(f"it seems to be a GeoPackage, but is damaged, cut short or in use ({error}).") from None


def read_geopackage(path: Path, layer: str) -> Features:
    """One layer of a GeoPackage that `geopackage_contents` has accepted."""
    limits.require_memory(path.stat().st_size, "This map")
    try:
        return _read(path, "a GeoPackage", layer)
    except UnicodeError:
        raise IdetuiError("it is a GeoPackage whose text is not UTF-8. Export it again from a GIS.") from None


def _read(path: Path, what: str, layer: str | None = None, encoding: str | None = None, **settings: str) -> Features:
    with using_pyogrio(f"Reading {what}", **settings) as pyogrio:
        try:
            about, ids, geometries, columns = pyogrio.raw.read(
                str(path), layer=layer, encoding=encoding, force_2d=True, return_fids=True, datetime_as_string=True
            )
        except (MemoryError, UnicodeError):
            raise
        except Exception as error:  # GDAL's error classes are private
            reason = str(error).replace(str(path), "it").replace(str(path.with_suffix("")), "its ")[:120]
            raise IdetuiError(f"it seems to be {what}, but is damaged, cut short or incomplete ({reason}).") from None
    collector = VertexCollector()
    for index, geometry in enumerate(() if geometries is None else geometries):
        for kind, paths in _WellKnownBinary(geometry).parts() if geometry else ():
            collector.add(index, kind, paths)
    attributes = {str(name): column.tolist() for name, column in zip(about["fields"], columns, strict=True)}
    if layer:
        attributes.setdefault("fid", ids.tolist())  # which a GIS shows as an attribute
    crs = about["crs"] or ""
    is_named = crs and not re.match(r'\w+\["Undefined|LOCAL_CS|ENGCRS', crs)
    return Features(len(ids), collector.vertices(), attributes, projection.from_preset(crs) if is_named else "")


class _WellKnownBinary:
    """Reads one geometry in two dimensions, as pyogrio gives it: with its curves already made into short lines."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0
        self._order = "<" if data[0] else ">"

    def parts(self) -> Iterator[tuple[ShapeKind, list[FloatArray]]]:
        self._at += 1  # past the byte order
        kind = self._count()
        if kind == _POINT:
            yield "point", [self._path(1)]
        elif kind == _LINE:
            yield "line", [self._path(self._count())]
        elif kind in (_POLYGON, _TRIANGLE):
            yield "polygon", [self._path(self._count()) for _ in range(self._count())]
        else:
            for _ in range(self._count()):
                yield from self.parts()

    def _count(self) -> int:
        self._at += 4
        return struct.unpack_from(f"{self._order}I", self._data, self._at - 4)[0]

    def _path(self, count: int) -> FloatArray:
        start, self._at = self._at, self._at + 16 * count
        return np.frombuffer(self._data, f"{self._order}f8", 2 * count, start).reshape(count, 2)
