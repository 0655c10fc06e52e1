"""Telling a file of shapes from other maps, and opening it: as it is, gzipped, or within a zip archive."""

import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from idetui.errors import IdetuiError, counted, listed, suggest
from idetui.maps.formats import archives
from idetui.maps.formats.detect_format import GEOPACKAGE, SHAPEFILE
from idetui.maps.formats.sidecars import SHAPEFILE_PARTS, beside, projection_beside
from idetui.maps.require_rasterio import import_rasterio
from idetui.maps.shapes import ogr
from idetui.maps.shapes.attributes import matching_name
from idetui.maps.shapes.features import Features
from idetui.maps.shapes.geojson import read_geojson
from idetui.notices import Notice
from idetui.runtime import files, limits

_HEAD = 1024  # bytes: room for any signature, after some blank lines
_RASTERS = ("tiles", "2d-gridded-coverage")  # kinds of layer in a GeoPackage


def read_shapes(path: Path, layer: str = "") -> Features | None:
    """The features of a file, or of the one `layer` in it. None if it is some other kind of map, or is missing."""
    with files.plain_errors(path, "read"):
        if not path.is_file():
            return None
        if path.suffix.lower() in SHAPEFILE_PARTS and (whole := beside(path, f"{path.stem}.shp")):
            raise IdetuiError(f"this is only a part of a shapefile. Name {whole.name} instead.")
        with path.open("rb") as stream:
            head = stream.read(_HEAD)
        if not (_suffix_for(head) or head.startswith((archives.ZIP, archives.GZIP))):
            features = None
        else:
            with tempfile.TemporaryDirectory(prefix="idetui-") as scratch:
                features = _opened(path, head, layer, Path(scratch))
        if features is None and layer:
            raise IdetuiError("layer chooses among the shapes in a GeoPackage or a zip archive, and this has none.")
        if features and not features.vertices:
            raise IdetuiError("it holds no polygons, lines or points.")
        return features


def _suffix_for(head: bytes) -> str:
    """The usual extension of a file of shapes that begins so, or ""."""
    if re.match(SHAPEFILE, head):
        return ".shp"
    if re.match(GEOPACKAGE, head, re.DOTALL):
        return ".gpkg"
    return ".geojson" if re.match(rb'[\xef\xbb\xbf\xfe\xff]*\s*\{\s*"', head.replace(b"\0", b"")) else ""


def _opened(path: Path, head: bytes, layer: str, scratch: Path) -> Features | None:
    """Read a file of shapes, or an archive that may hold one. `scratch` is an empty folder."""
    if head.startswith(archives.ZIP):
        path, layer = _unzipped(path, layer, scratch)
    elif head.startswith(archives.GZIP) and _suffix_for(_gzipped_head(path)):
        packed, path = path, scratch / "unpacked"
        path.write_bytes(archives.unpacked(packed, head))
    with path.open("rb") as stream:
        suffix = _suffix_for(stream.read(_HEAD))
    if suffix == ".gpkg":
        return _from_geopackage(path, layer, scratch)
    if suffix and layer:
        raise IdetuiError("it holds just one set of shapes, so remove layer. To read an attribute, name it with band.")
    if suffix == ".shp":
        return _from_shapefile(path, scratch)
    if suffix:
        import_rasterio("Reading GeoJSON")
        return read_geojson(files.read_bytes(path, limits.UNPACKED_BYTES))
    return None


def _from_shapefile(path: Path, scratch: Path) -> Features:
    found = {suffix: part for suffix in SHAPEFILE_PARTS if (part := beside(path, path.stem + suffix))}
    for suffix, part in found.items():
        _link(part, scratch / f"shapes{suffix}")
    features = ogr.read_shapefile(_link(path, scratch / "shapes.shp"))
    notices = () if ".dbf" in found else (Notice("there is no .dbf beside it, so its shapes have no attributes"),)
    return replace(features, crs=projection_beside(path), notices=notices)


def _from_geopackage(path: Path, layer: str, scratch: Path) -> Features | None:
    """Its shapes. One that holds a raster is read as that raster, unless `layer` asks for shapes."""
    contents = ogr.geopackage_contents(path)
    if not layer and any(kind in _RASTERS for kind in contents.values()):
        return None
    names = [name for name, kind in contents.items() if kind in ("features", "view")]
    if not names:
        raise IdetuiError("this GeoPackage holds no polygons, lines or points.")
    name = _chosen(names, layer)
    if contents[name] == "view":
        raise IdetuiError(f"its layer {name[:60]} is a view, which may point to other files. Export it as a new layer.")
    return ogr.read_geopackage(_link(path, scratch / "shapes.gpkg"), name)


def _chosen(names: Sequence[str], layer: str) -> str:
    """The name that `layer` asks for, in any letter case. Without `layer` there must be only one."""
    if not layer and len(names) > 1:
        raise IdetuiError(
            f"which layer is meant? It has {counted(len(names), 'layer')} ({listed(names)}). "
            f'Name the file under [maps] with layer = "{names[0][:60]}".'
        )
    if (found := matching_name(layer or names[0], names)) is not None:
        return found
    raise IdetuiError(f"it has no layer {layer[:60]}. It has {listed(names)}.{suggest(layer, names)}")


def _link(path: Path, link: Path) -> Path:
    try:
        link.symlink_to(path.resolve())
    except OSError:  # a file system without links
        shutil.copyfile(path, link)
    return link


def _gzipped_head(path: Path) -> bytes:
    try:
        with gzip.open(path) as stream:
            return stream.read(_HEAD)
    except (OSError, EOFError, zlib.error):
        return b""  # the reader of other maps reports it


def _unzipped(path: Path, layer: str, scratch: Path) -> tuple[Path, str]:
    """Unpack the shapes in a zip archive, with their sidecars. Return that file, and the layer still to choose in it.

    If the archive has no shapes, it is returned itself.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(name): name for name in archives.members(archive)}
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        return path, layer  # the reader of other maps reports it
    suffixes = (".shp", ".gpkg", ".geojson", ".json") if len(members) == 1 else (".shp", ".gpkg", ".geojson")
    mains = [member for member in members if member.suffix.lower() in suffixes]
    if not mains:
        return path, layer
    main = mains[0]
    if len(mains) > 1 or main.suffix.lower() != ".gpkg":
        are_distinct = len({one.stem for one in mains}) == len(mains)
        by_name = {one.stem if are_distinct else str(one): one for one in mains}
        main, layer = by_name[_chosen(list(by_name), layer)], ""
    for member, name in members.items():
        is_beside = (member.parent, member.stem) == (main.parent, main.stem)
        if member == main or (is_beside and member.suffix.lower() in (*SHAPEFILE_PARTS, ".prj")):
            (scratch / f"unpacked{member.suffix.lower()}").write_bytes(archives.unpacked(path, archives.ZIP, name))
    return scratch / f"unpacked{main.suffix.lower()}", layer
