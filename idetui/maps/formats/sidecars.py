"""The small files beside a map that say where it lies."""

import os
from dataclasses import replace
from pathlib import Path

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.maps.source import PixelWindow, Source, Transform
from idetui.notices import Notice
from idetui.runtime import files

_LIMIT = 1 << 24
SHAPEFILE_PARTS = (".shx", ".dbf", ".cpg")  # its index, its attributes and their encoding
_SUFFIXES = (".wld", ".hdr", ".gri", ".grd", ".sgrd", ".rdc", ".blw", *SHAPEFILE_PARTS)


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in a map's folder, if there is one. Its extension may be in capitals, as from Windows."""
    stem, _, suffix = name.rpartition(".")
    spellings = (path.with_name(name), path.with_name(f"{stem}.{suffix.upper()}"))
    return next((other for other in spellings if os.path.isfile(other)), None)


def companions(path: Path) -> list[Path]:
    """The other files that a map is read from."""
    names = [f"{_stem(path)}{suffix}" for suffix in _SUFFIXES]
    names += [prj.name for prj in projection_paths(path)]
    names += [*_world_names(path), *(f"{path.name}{suffix}" for suffix in (".aux.xml", ".msk", ".hdr", "-wal"))]
    return [found for name in dict.fromkeys(names) if (found := beside(path, name)) and found != path]


def projection_paths(path: Path) -> list[Path]:
    """Where a map's .prj is looked for."""
    return [path.with_name(f"{stem}.prj") for stem in dict.fromkeys([path.stem, _stem(path)])]


def projection_beside(path: Path) -> str:
    """The text of a map's .prj, or "" if it has none."""
    for prj in projection_paths(path):
        if found := beside(path, prj.name):
            try:
                return _text(found).strip()
            except IdetuiError:
                raise IdetuiError(f"its projection, {found.name}, cannot be read. Mend or remove that file.") from None
    return ""


def with_sidecars(source: Source, path: Path, *, read_by_gdal: bool) -> Source:
    """Complete a source from the files beside it. If GDAL opened it, GDAL has read all of them but a .prj."""
    if not read_by_gdal:
        source = _with_auxiliary(source, path)
        if not source.placement.extent:
            source = _with_world_file(source, path)
    placement = source.placement
    if placement.extent and (source.has_columns or not placement.crs):
        return source.placed(placement.extent, projection_beside(path) or placement.crs)
    return source


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _text(path: Path) -> str:
    return files.decode(files.read_bytes(path, _LIMIT))


def _world_names(path: Path) -> list[str]:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    return [f"{_stem(path)}{ending}" for ending in (f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld")]


def _with_world_file(source: Source, path: Path) -> Source:
    """Place a source by its world file, which holds an affine transform from the centre of the first cell."""
    found = next(filter(None, (beside(path, name) for name in _world_names(path))), None)
    if not found:
        return source
    try:
        a, d, b, e, x, y = map(float, _text(found).replace(",", ".").split())
    except ValueError:
        raise IdetuiError(f"its world file, {found.name}, must hold six numbers.") from None
    return _transformed(source, Transform(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2))  # from the first cell's centre


def _with_auxiliary(source: Source, path: Path) -> Source:
    """Add the placement, no-data value and projection that GDAL, QGIS and ArcGIS keep in NAME.aux.xml."""
    found = beside(path, f"{path.name}.aux.xml")
    if not found:
        return source
    from xml.etree import ElementTree

    try:
        root = ElementTree.fromstring(_text(found))
        if (numbers := root.findtext("GeoTransform")) and not source.placement.extent:
            c, a, b, f, d, e = map(float, numbers.split(","))
            source = _transformed(source, Transform(a, b, c, d, e, f))
        if (marker := root.findtext("PAMRasterBand/NoDataValue")) and len(source.bands) == 1:
            source = _without(source, float(marker))
    except (ElementTree.ParseError, ValueError):
        return replace(source, notices=(*source.notices, Notice(f"{found.name} is damaged, and is not read")))
    crs = source.placement.crs or projection_beside(path) or root.findtext("SRS", "").strip()
    return source.placed(source.placement.extent, crs)


def _transformed(source: Source, transform: Transform) -> Source:
    if transform.a * transform.e == transform.b * transform.d:
        raise IdetuiError("the file beside it gives its cells no area.")
    is_north_up = transform.a > 0 > transform.e and not (transform.b or transform.d)
    placed = source.placed(transform.bounds(*source.placement.shape), source.placement.crs)
    return placed if is_north_up else replace(placed, rotation=transform)


def _without(source: Source, marker: float) -> Source:
    [band] = source.bands

    def read(window: PixelWindow) -> FloatArray:
        values = band.read(window)
        values[values == marker] = float("nan")
        return values

    return replace(source, bands=[replace(band, read=read, declares_no_data=True)])
