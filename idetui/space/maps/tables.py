"""Maps in text tables: a matrix, with or without labels, or a long list of x, y and value."""

from itertools import takewhile

import numpy as np

from idetui import limits
from idetui.errors import IdetuiError
from idetui.space.grid import Array
from idetui.space.maps.delimited import Row, is_value, numbers, split
from idetui.space.maps.raster import Raster, require_size

_X = ("x", "lon", "long", "longitude", "easting")
_Y = ("y", "lat", "latitude", "northing")
_INDEX = ("", "row", "id", "index", "unnamed: 0", "...1", "x", "y")


def read(text: str) -> Raster:
    limits.require_memory(50 * len(text), "This table")
    rows, delimiter = split(text)
    notices: list[str] = []
    names, rows = _without_heading(rows)
    rows = _without_blanks(rows, names, notices)
    width = len(rows[0].cells)
    if not names and len(rows) > 1 and width == len(rows[1].cells) - 1 and _counts([row.cells[0] for row in rows[1:]]):
        names, rows, width = rows[0].cells, rows[1:], width + 1
    for row in rows:
        if len(row.cells) != width:
            message = f"this row has {len(row.cells)} cells, but line {rows[0].line} has {width}."
            raise IdetuiError(message, line=row.line)
    if not names and _starts_with_labels(rows, delimiter, notices):
        names, rows = rows[0].cells, rows[1:]
    names = [name.lower() for name in names]
    if len(names) == width - 1 > 0 and (_is_long(names) or _counts([row.cells[0] for row in rows])):
        names.insert(0, "")  # R's write.table gives its row labels no name
    elif len(names) != width:
        names = []  # a title that happens to hold the delimiter
    if width > 1 and _has_row_labels(names, [row.cells[0] for row in rows]):
        names, rows = names[1:], [Row(row.line, row.cells[1:]) for row in rows]
    table = numbers(rows, delimiter)
    if (table == -9999).any():
        table[table == -9999] = np.nan
        notices.append("-9999 is read as no-data")
    if columns := _long_columns(names, table, notices):
        return _from_points(table[:, columns], [row.line for row in rows], notices)
    return Raster(table[::-1].copy(), notices=tuple(notices))


def _counts(cells: list[str]) -> bool:
    """Do they count up from 0 or 1, as labels do?"""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _without_heading(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column names, if there are any, and the rows under every title and name."""
    width = len(rows[-1].cells) if rows else 0

    def is_heading(row: Row) -> bool:
        words = sum(not is_value(cell) for cell in row.cells)
        if not any(row.cells[1:]) or len(row.cells) != width:
            return words > 0
        return words > (not is_value(row.cells[0])) and words >= len([cell for cell in row.cells if cell]) / 2

    top = takewhile(lambda row: is_heading(row) or not any(row.cells), rows)
    last = max((i for i, row in enumerate(top) if is_heading(row)), default=-1)
    if not any(any(row.cells) for row in rows[last + 1 :]):
        raise IdetuiError("there are no rows of numbers in it. A map is an ESRI grid, a matrix, or x, y, value.")
    names = rows[last].cells if last >= 0 else []
    return names if any(names[1:]) else [], rows[last + 1 :]


def _without_blanks(rows: list[Row], names: list[str], notices: list[str]) -> list[Row]:
    """Drop a spreadsheet's empty rows and last columns, unless this table writes its no-data as empty cells."""
    filled = [row for row in rows if any(row.cells)]
    width = 1 + max(i for cells in [names, *(row.cells for row in filled)] for i, cell in enumerate(cells) if cell)
    has_labels = bool(names) and (not names[0] or names[0].lower() in _X + _Y)
    if not has_labels and any("" in row.cells[row is filled[0] : width] for row in filled):
        return [row for row in rows if any(row.cells) or len(row.cells) == len(filled[0].cells)]
    if not has_labels and len(filled) < len(rows):
        line = next(row.line for row in rows if not any(row.cells))
        notices.append(f"the empty row at line {line} is skipped; if it is no-data, fill it with NA")
    return [Row(row.line, row.cells[:width]) for row in filled]


def _starts_with_labels(rows: list[Row], delimiter: str, notices: list[str]) -> bool:
    """Is a first row of numbers really the column labels, as pandas writes them?"""
    first, below = rows[0].cells, rows[1:]
    if not below or len(first) < 2:
        return False
    if not is_value(first[0]) and all(is_value(row.cells[0]) for row in below):
        return True
    if not first[0]:
        down = [row.cells[0] for row in below]
        if _counts(first[1:]) and (_counts(down) or not any(map(is_value, down))):
            return True
        if all(map(is_value, first + down)) and all(_evenly_spaced(labels, delimiter) for labels in (first[1:], down)):
            notices.append("its first row and column are read as labels, and the first row of values as north")
            return True
    elif first[0] == "0" and _counts(first):
        if not any(cell.lstrip("-").isdigit() for row in below for cell in row.cells):
            return True
        notices.append(f"line {rows[0].line} (0, 1, ...) is read as values; if it holds column labels, delete it")
    return False


def _evenly_spaced(labels: list[str], delimiter: str) -> bool:
    gaps = np.diff(numbers([Row(0, labels)], delimiter)[0])
    return len(gaps) > 1 and gaps[0] != 0 and np.allclose(gaps, gaps[0], rtol=1e-3)


def _has_row_labels(names: list[str], first_column: list[str]) -> bool:
    if not any(map(is_value, first_column)) or (names and names[0] == ""):
        return True
    return bool(names) and names[0] in _INDEX and not _is_long(names) and _counts(first_column)


def _is_long(names: list[str]) -> bool:
    return any(name in _X for name in names) and any(name in _Y for name in names)


def _long_columns(names: list[str], table: Array, notices: list[str]) -> list[int] | None:
    """The columns of x, y and value, if the table is a list of points."""
    x, y = (next((i for i, name in enumerate(names) if name in known), None) for known in (_X, _Y))
    if x is not None and y is not None:
        others = [i for i in range(len(names)) if i not in (x, y)]
        others = [i for i in others if names[i] == "value"] or [i for i in others if names[i] not in _INDEX]
        if len(others) != 1:
            raise IdetuiError(f"its columns are {', '.join(names)[:100]}. Beside x and y, name just one of them value.")
        return [x, y, others[0]]
    if table.shape[1] == 3 and not np.isnan(table[:, :2]).any():
        across, up = (len(np.unique(table[:, i])) for i in (0, 1))
        if min(across, up) > 1 and across * up == len(table) == len(np.unique(table[:, :2], axis=0)):
            notices.append("its three columns are read as x, y and value")
            return [0, 1, 2]
    return None


def _from_points(points: Array, lines: list[int], notices: list[str]) -> Raster:
    """Points are cell centres, and a cell without one is no-data."""
    if not (placed := np.isfinite(points[:, :2]).all(axis=1)).all():
        raise IdetuiError("this point has no x or no y.", line=lines[int(np.argmin(placed))])
    (columns, left, right), (rows, bottom, top) = (_on_lattice(points[:, i], "xy"[i], lines) for i in (0, 1))
    require_size(int(rows.max()) + 1, int(columns.max()) + 1)
    values = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    _, first = np.unique(rows * values.shape[1] + columns, return_index=True)
    if len(first) < len(points):
        repeated = np.setdiff1d(np.arange(len(points)), first)[0]
        raise IdetuiError("this point's x and y stand on an earlier line too.", line=lines[repeated])
    values[rows, columns] = points[:, 2]
    return Raster(values, (left, right, bottom, top), notices=tuple(notices))


def _on_lattice(along: Array, name: str, lines: list[int]) -> tuple[np.ndarray, float, float]:
    """Each point's cell along one axis, and the outer edges."""
    levels = np.unique(along)
    with np.errstate(all="ignore"):
        length, gaps = levels[-1] - levels[0], np.diff(levels)
        gaps = gaps[gaps > length * 1e-7]
        step = length / np.rint(gaps / gaps.min()).sum() if len(gaps) else 1.0
        cells = (along - levels[0]) / step
        regular = abs(cells - np.rint(cells)) < 0.1
    if not regular.all() or cells.max() > limits.CELLS:
        raise IdetuiError(f"the values of {name} are not evenly spaced.", line=lines[int(np.argmin(regular))])
    return np.rint(cells).astype(int), float(levels[0] - step / 2), float(levels[-1] + step / 2)
