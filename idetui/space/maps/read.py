"""Opening a map file. Its contents decide how it is read, not its extension."""

import gzip
import io
import re
import unicodedata
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from idetui import files, limits
from idetui.errors import IdetuiError, blame
from idetui.expressions.tokens import plain_signs
from idetui.space.maps import binary, esri, tables
from idetui.space.maps.raster import Raster

_READERS = {
    b"\x93NUMPY": binary.read_npy,
    b"\x89PNG": binary.read_png,
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), binary.read_geotiff),
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV.",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV.",
    b"\xff\xd8\xff": "a JPEG, whose values are not exact. Save it as a greyscale PNG.",
}


def map_path(name: str, folder: Path) -> Path:
    """A preset that was written on Windows may separate folders with backslashes."""
    return folder / files.user_path(name.replace("\\", "/"))


def read_map(name: str, folder: Path) -> Raster:
    """Read the map that a preset in `folder` calls `name`."""
    if re.match(r"\w\w+://|/vsi", name):
        raise IdetuiError(f"{name} is not a local file. Download it first.")
    if re.search(r"[\0-\x1f]", name):
        raise IdetuiError("a backslash in double quotes starts an escape. Write the path with / instead: maps/new.asc.")
    path = map_path(name, folder)
    with blame(file=str(path)):
        limits.require_memory(path.stat().st_size if _is_file(path) else 0, "This map")
        raster = parse_map(files.read_bytes(path, limits.UNPACKED_BYTES))
        if raster.extent and not raster.crs and _is_file(projection := path.with_suffix(".prj")):
            with suppress(IdetuiError):
                raster = replace(raster, crs=files.decode(files.read_bytes(projection, 1 << 16)).strip())
    return raster


def _is_file(path: Path) -> bool:
    with files.plain_errors(path, "read"):
        return path.is_file()


def parse_map(data: bytes) -> Raster:
    if data.startswith(b"\x1f\x8b"):
        data = _unzipped(data)
    for mark, reader in _READERS.items():
        if data.startswith(mark):
            return reader(data)
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise IdetuiError(f"this is {what}")
    limits.require_memory(3 * len(data), "This map")
    text = files.decode(data)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", plain_signs(text))
    return esri.read(text) if esri.has_header(text) else tables.read(text)


def _unzipped(data: bytes) -> bytes:
    limit = min(limits.UNPACKED_BYTES, limits.available_memory() / 6)
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while unpacked.write(packed.read(1 << 22)):
                if unpacked.tell() > limit:
                    raise IdetuiError(f"it unpacks to more than {limit / 2**20:,.0f} MB, the limit in this memory.")
    except (OSError, EOFError, zlib.error):
        raise IdetuiError("this gzip file is damaged or cut short.") from None
    return unpacked.getvalue()
