"""Telling what a file is from its first bytes, so that one that cannot be read is at least named."""

import re
from pathlib import Path

from idetui.errors import IdetuiError
from idetui.maps.formats.sidecars import beside

NPY, PNG = b"\x93NUMPY", b"\x89PNG"
NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
SHAPEFILE, GEOPACKAGE = rb"\0\0\x27\x0a", rb"SQLite format 3\0.{52}GP"  # patterns

_FOR_GDAL = {
    rb"II[*+]\0|MM\0[*+]": "a GeoTIFF",
    rb"EHFA_HEADER_TAG": "an Erdas Imagine file",
    rb"\s*\[general\]": "an R raster",
    rb"DSAA\s|DSBB|DSRB": "a Surfer grid",
    rb"GRIB...[\x01\x02]|GRIB\0": "a GRIB file",
    rb"\0\0\0\x0cjP  |\xffO\xffQ": "a JPEG 2000 image",
    GEOPACKAGE: "a GeoPackage",
    rb"RUU CROSS SYSTEM": "a PCRaster map",
    rb"GRID1\.2": "an ArcInfo grid",
}
_BY_SUFFIX = {
    ".hgt": "an SRTM tile",
    ".dem": "a USGS elevation model",
    ".zmap": "a ZMap grid",
    ".gxf": "a GXF grid",
    ".hf2": "an HF2 grid",
    ".bt": "a binary terrain file",
    ".lan": "an Erdas LAN file",
    **dict.fromkeys((".dt0", ".dt1", ".dt2"), "a DTED tile"),
    **dict.fromkeys((".bil", ".bip", ".bsq", ".flt"), "a raw raster, with its .hdr"),
    ".gri": "an R raster, with its .grd",
    ".sdat": "a SAGA grid, with its .sgrd",
    ".rst": "an Idrisi raster, with its .rdc",
    ".adf": "an ArcInfo grid",
}
_MISNAMED = "which is read from an archive only if its name there ends in .shp or .geojson. Unpack it."
_CONVERT = "which may point to other files or addresses. Turn it into a GeoTIFF, with gdal_translate say."
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an Excel workbook inside an archive. Unpack it.",
    rb"\xff\xd8\xff": "a JPEG, whose values are not exact. Save it as a greyscale PNG.",
    rb"GIF8[79]a|BM....\0\0\0\0|RIFF....WEBP": "a GIF, BMP or WebP picture. Save it as a greyscale PNG.",
    rb"%PDF": "a PDF, which holds a picture of a map and not its values.",
    SHAPEFILE: f"a shapefile, {_MISNAMED}",
    rb"\s*\{\s*\"": f"JSON or GeoJSON, {_MISNAMED}",
    rb"\x0e\x03\x13\x01": "an HDF4 file, as MODIS uses. Convert it to GeoTIFF, with gdal_translate say.",
    rb"MATLAB \d": "a MATLAB file. Save the matrix with writematrix.",
    rb"RD[XAB][23]\n|X\n\0\0\0": "R's own data format. Save it with writeRaster or write.csv.",
    rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar": "an archive. Unpack it, and name the map in it.",
    rb"PAR1": "a Parquet table. Save it as CSV.",
    rb"SQLite format 3\0": "an SQLite database. Save the table as CSV.",
    rb"(?i)\s*<(!doctype html|html)": "a web page, as a failed download leaves. Download the file again.",
    rb"version https://git-lfs": "only Git LFS's pointer to a file. Run git lfs pull.",
    rb"\s*<VRTDataset": f"a GDAL VRT, {_CONVERT}",
    rb"\s*<OGRVRTDataSource": "an OGR VRT, which may point to other files or addresses. Turn it into a GeoPackage.",
    rb"\s*DatasetHeader": f"an ER Mapper raster, {_CONVERT}",
    rb"\s*\[(Ilwis|BaseMap)\]": f"an ILWIS map, {_CONVERT}",
    rb"PCIDSK  ": f"a PCIDSK file, {_CONVERT}",
    rb"NITF\d|NSIF\d": f"a NITF image, {_CONVERT}",
    rb"Object = IsisCube|PDS_VERSION_ID": f"a planetary image, {_CONVERT}",
    rb"\s*<[?A-Za-z_]+[^>]*>\s*<": "XML, such as KML or the address of a map service. Make it a GeoPackage or GeoTIFF.",
    rb"ENVI\s*\n": "the header of an ENVI raster. Name the file of values beside it.",
}


def require_readable(head: bytes) -> None:
    """Refuse a file whose first bytes show a format that is not read, and say how to convert it."""
    for signature, what in _UNREAD.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            raise IdetuiError(f"this is {what}")


def raster_kind(head: bytes) -> str:
    """The name of a file's format, if its first bytes show that it is one for GDAL, and else ""."""
    return next((kind for signature, kind in _FOR_GDAL.items() if re.match(signature, head, re.DOTALL)), "")


def raster_kind_by_name(path: Path) -> str:
    """The name of a format that has no signature, by its extension or header file. Its cells may look like text."""
    if kind := _BY_SUFFIX.get(path.suffix.lower()):
        return kind
    may_be_raw = path.suffix.lower() in ("", ".img", ".dat", ".bin", ".envi", ".raw")  # else the .hdr is another file's
    if beside(path, f"{path.name}.hdr") or (may_be_raw and beside(path, f"{path.stem}.hdr")):
        return "a raw raster, with its .hdr"
    return ""
