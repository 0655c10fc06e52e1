"""Maps and tables that were downloaded packed."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from idetui.errors import IdetuiError, listed
from idetui.runtime import limits

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"


def unpacked(file: Path | bytes, head: bytes, name: str = "") -> bytes:
    """The contents of a gzip file, or of a zip archive's member: that of this `name`, or else its one map or table.

    `head` is the file's first bytes.
    """
    stream = file.open("rb") if isinstance(file, Path) else io.BytesIO(file)
    kind = "gzip" if head.startswith(GZIP) else "zip"
    try:
        with stream:
            if kind == "gzip":
                with gzip.GzipFile(fileobj=stream) as packed:
                    return _bounded(packed)
            with zipfile.ZipFile(stream) as archive, archive.open(name or _only_member(archive)) as member:
                return _bounded(member)
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        what = "gzip file" if kind == "gzip" else "zip archive or Excel workbook"
        raise IdetuiError(f"this {what} is damaged or cut short.") from None


def members(archive: zipfile.ZipFile) -> list[str]:
    """The names of an archive's files, without those that macOS adds."""
    return [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]


def _only_member(archive: zipfile.ZipFile) -> str:
    names = members(archive)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise IdetuiError("this is an office document, but no workbook. Copy its table into a spreadsheet.")
    if "occurrence.txt" in names:  # a Darwin Core archive
        return "occurrence.txt"
    if len(names) != 1:
        some = listed([PurePosixPath(name).name for name in names], most=5)
        raise IdetuiError(f"this is a zip archive of {len(names)} files ({some}). Unpack it, and name one.")
    return names[0]


def _bounded(packed: IO[bytes] | gzip.GzipFile) -> bytes:
    """Unpack in pieces, up to a sixth of the memory, which leaves room for the copies that parsing makes."""
    limit = min(limits.UNPACKED_BYTES, limits.available_memory() / 6)
    data = io.BytesIO()
    while data.write(packed.read(1 << 22)):
        if data.tell() > limit:
            raise IdetuiError(f"it unpacks to more than {limit / 2**20:,.0f} MB, the limit in this memory.")
    return data.getvalue()
