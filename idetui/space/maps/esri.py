"""ESRI ASCII grids."""

import re
from collections.abc import Iterator

import numpy as np

from idetui.errors import IdetuiError
from idetui.space.grid import Array
from idetui.space.maps.raster import Raster, require_size

_KEYS = "ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|[xy]dim|nodata(?:_value)?"
_HEADER = re.compile(rf"^[^\S\n]*({_KEYS})(?:[^\S\n]|[=:;])+([^\s;]+)[^\n]*", re.IGNORECASE | re.MULTILINE)
_HEAD = 8192
_MISSING = re.compile(r"(?<!\S)(?:NA|null|\*)(?!\S)", re.IGNORECASE)


def has_header(text: str) -> bool:
    return any(match[1].lower() in ("ncols", "nrows") for match in _HEADER.finditer(text, 0, _HEAD))


def read(text: str) -> Raster:
    lines = list(_HEADER.finditer(text, 0, _HEAD))
    header = {line[1].lower().replace("centre", "center"): line[2] for line in lines}

    def entry(*keys: str) -> float:
        key = next((key for key in keys if key in header), None)
        if key is None:
            raise IdetuiError(f"the grid's header has no {keys[0]} line.")
        try:
            return float(_MISSING.sub("nan", header[key]).replace(",", "."))
        except ValueError:
            raise IdetuiError(f"{key} is {header[key][:30]}, which is not a number.") from None

    if not all(entry(key) >= 1 and entry(key).is_integer() for key in ("nrows", "ncols")):
        raise IdetuiError("ncols and nrows must be whole numbers above 0.")
    rows, columns = int(entry("nrows")), int(entry("ncols"))
    require_size(rows, columns)
    dx, dy = entry("cellsize", "dx", "xdim"), entry("cellsize", "dy", "ydim")
    left = entry("xllcenter") - dx / 2 if "xllcenter" in header else entry("xllcorner")
    bottom = entry("yllcenter") - dy / 2 if "yllcenter" in header else entry("yllcorner")

    values = np.concatenate([np.empty(0), *_numbers(text, lines[-1].end())])
    if values.size != rows * columns:
        raise IdetuiError(
            f"the header promises {columns} × {rows} = {rows * columns} values, but {values.size} follow."
        )
    notices: tuple[str, ...] = ()
    if header.keys() & {"nodata_value", "nodata"}:
        missing = entry("nodata_value", "nodata")
        # The lowest float32 is a common marker, and is printed with more digits in some places than in others.
        values[np.isclose(values, missing, rtol=1e-5 if abs(missing) > 1e30 else 0, atol=0)] = np.nan
    elif (values == -9999).any():
        values[values == -9999] = np.nan
        notices = ("-9999 is read as no-data, the format's default",)
    extent = (left, left + columns * dx, bottom, bottom + rows * dy)
    return Raster(values.reshape(rows, columns)[::-1].copy(), extent, notices=notices)


def _numbers(text: str, start: int) -> Iterator[Array]:
    """A megabyte at a time, because a list of every word would take twenty times the file's size."""
    while start < len(text):
        gap = re.compile(r"\s").search(text, start + (1 << 20))
        stop = gap.end() if gap else len(text)
        chunk = text[start:stop].replace(",", ".").replace(";", " ")
        try:
            yield np.array(chunk.split(), dtype=float)
        except ValueError:
            yield _slowly(_MISSING.sub("nan", chunk), text.count("\n", 0, start) + 1)
        start = stop


def _slowly(chunk: str, first_line: int) -> Array:
    values = []
    for line, words in enumerate(chunk.split("\n"), first_line):
        for word in words.split():
            try:
                values.append(float(word))
            except ValueError:
                raise IdetuiError(f"{word[:30]} is not a number. Values are separated by spaces.", line=line) from None
    return np.array(values)
