"""GeoJSON, by RFC 7946 and the `crs` member of the standard before it.

It is read as plain JSON, and never by GDAL, which would fetch any address that a `crs` member links to.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.maps import projection
from idetui.maps.shapes.features import Features, ShapeKind, VertexCollector
from idetui.runtime import files, limits

_BYTES_PER_BYTE = 12  # of memory for the text, when each pair of coordinates is a list of two floats
_SINGLE = ("Point", "LineString", "Polygon")
_GEOMETRIES = (*_SINGLE, *(f"Multi{name}" for name in _SINGLE), "GeometryCollection")
_CONVERT = "Convert it to GeoJSON or a GeoPackage, with ogr2ogr say."
Json = dict[str, Any]


def read_geojson(data: bytes) -> Features:
    limits.require_memory(_BYTES_PER_BYTE * len(data), "This map")
    try:
        root = json.loads(files.decode(data))
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            raise IdetuiError(f"it holds several JSON texts, as GeoJSONSeq does. {_CONVERT}") from None
        raise IdetuiError(f"this JSON is damaged or cut short ({error.msg}).", line=error.lineno) from None
    except (RecursionError, ValueError):
        raise IdetuiError("this JSON is nested too deeply, or holds a number that is too long.") from None
    rows = _rows(root)
    collector = VertexCollector()
    properties = []
    for index, row in enumerate(rows):
        try:
            for kind, paths in _parts(row.get("geometry")):
                collector.add(index, kind, paths)
            properties.append({**(row.get("properties") or {})})
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
            raise IdetuiError(f"its feature {index + 1:,} is not valid GeoJSON. Mend or remove that one.") from None
    attributes = {name: [one.get(name) for one in properties] for name in {k: 0 for one in properties for k in one}}
    if any("id" in row for row in rows):
        attributes.setdefault("id", [row.get("id") for row in rows])
    return Features(len(rows), collector.vertices(), attributes, _named_crs(root), is_geojson=True)


def _rows(root: Json) -> list[Json]:
    """The features, of which a file may hold a collection, or just one, or only the geometry of one."""
    kind = root.get("type")
    if kind == "FeatureCollection" and isinstance(root.get("features"), list):
        return root["features"]
    if kind == "Feature":
        return [root]
    if kind in _GEOMETRIES:
        return [{"geometry": root}]
    what = "TopoJSON" if kind == "Topology" else "JSON"
    raise IdetuiError(f"this is {what}, and has no GeoJSON features. {_CONVERT}")


def _parts(geometry: Json | None) -> Iterator[tuple[ShapeKind, list[FloatArray]]]:
    """The kind and the paths of each part of a geometry."""
    if geometry is None:
        return
    name = geometry["type"]
    if name == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
        return
    for part in filter(
        None, (geometry["coordinates"] or []) if name.startswith("Multi") else [geometry["coordinates"]]
    ):
        match name.removeprefix("Multi"):
            case "Point":
                yield "point", [_path([part])]
            case "LineString":
                yield "line", [_path(part)]
            case "Polygon":
                yield "polygon", [_path(ring) for ring in part]
            case _:
                raise ValueError(name)


def _path(positions: list[list[float]]) -> FloatArray:
    """The positions without their heights, of shape (n, 2)."""
    return np.array([(position[0], position[1]) for position in positions], float).reshape(len(positions), 2)


def _named_crs(root: Json) -> str:
    """The coordinate system that a `crs` member names by its code, as in "urn:ogc:def:crs:EPSG::3035", or ""."""
    if not (member := root.get("crs")):
        return ""
    said = member.get("properties") if isinstance(member, dict) else {"name": member}
    said = said if isinstance(said, dict) else {}
    name = str(said.get("name") or f"EPSG:{said.get('code')}")
    if name.upper().endswith("CRS84"):
        return projection.WGS84
    if code := re.search(r"(?i)(EPSG|ESRI)(?:[:/][0-9.]*)?[:/]([0-9]{1,9})$", name[-100:]):
        return projection.from_preset(f"{code[1]}:{code[2]}")
    raise IdetuiError(
        'its "crs" names no EPSG code, and a link is never followed. '
        'Write "crs": {"type": "name", "properties": {"name": "EPSG:3035"}} there, with its own code.'
    )
