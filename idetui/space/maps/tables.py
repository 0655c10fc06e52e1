"""Maps in text tables: a matrix, with or without labels, or a long list of x, y and value.

Where a table could be read in two ways, it is refused, or a notice says which was taken.
"""

from itertools import takewhile

import numpy as np

from idetui import limits
from idetui.errors import IdetuiError
from idetui.sheets.cells import Marks, is_value, read_values, require_values
from idetui.sheets.rows import Row, split
from idetui.space.grid import Array
from idetui.space.maps.points import fill_a_lattice, from_points
from idetui.space.maps.raster import Raster

_X = ("x", "lon", "long", "longitude", "easting")
_Y = ("y", "lat", "latitude", "northing")
_INDEX = ("row", "id", "index", "unnamed: 0", "...1", "x", "y")


def read(text: str) -> Raster:
    limits.require_memory(50 * len(text), "This table")
    parted = split(text)
    rows, delimiter = parted.rows, parted.delimiter
    notices: list[str] = []
    names, rows = _without_heading(rows)
    rows = _without_blanks(rows, names, notices)
    if not names and _starts_with_labels(rows, delimiter, notices):
        names, rows = [cell.lower() for cell in rows[0].cells], rows[1:]
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            message = f"this row has {len(row.cells)} cells, but line {rows[0].line} has {width}."
            raise IdetuiError(message, line=row.line)
    if len(names) == width - 1 > 0 and (_is_long(names) or _counts([row.cells[0] for row in rows])):
        names.insert(0, "")  # R's write.table gives its row labels no name
    elif len(names) < width or any(names[width:]):
        names = []  # a title that happens to hold the delimiter

    kept = [i for i in range(width) if not _is_label_column(i, names, [row.cells[i] for row in rows])] or [0]
    if _is_long(names):
        kept = _long_columns({i: names[i] for i in kept})
    elif (
        names
        and not _counts(order := [names[i].lstrip("vx") for i in kept])
        and _counts(sorted(sorted(order), key=len))
    ):
        notices.append("its numbered columns are out of order, and are read from west to east as they stand")
    table = numbers([Row(row.line, [row.cells[i] for i in kept]) for row in rows], delimiter)
    if (table == -9999).any():
        table[table == -9999] = np.nan
        notices.append("-9999 is read as no-data")
    if not _is_long(names):
        if not fill_a_lattice(table):
            return Raster(table[::-1].copy(), notices=tuple(notices))
        notices.append("its three columns are read as x, y and value")
    return from_points(table, [row.line for row in rows], notices)


def _counts(cells: list[str]) -> bool:
    """Do they count up from 0 or 1, as labels do?"""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _is_long(names: list[str]) -> bool:
    return any(name in _X for name in names) and any(name in _Y for name in names)


def _without_heading(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The column names in lower case, if there are any, and the rows under every title, name and unit."""
    width = len(rows[-1].cells) if rows else 0

    def is_heading(row: Row) -> bool:
        words = sum(not is_value(cell) for cell in row.cells)
        if not any(row.cells[1:]) or len(row.cells) != width:
            return words > 0
        return words > (not is_value(row.cells[0])) and words > sum(map(bool, row.cells)) / 2

    top = takewhile(lambda row: is_heading(row) or not any(row.cells), rows)
    count = max((i + 1 for i, row in enumerate(top) if is_heading(row)), default=0)
    if not any(any(row.cells) for row in rows[count:]):
        raise IdetuiError("there are no rows of numbers in it. A map is an ESRI grid, a matrix, or x, y, value.")
    headings = [[cell.lower() for cell in row.cells] for row in reversed(rows[:count]) if any(row.cells[1:])]
    return max(headings, key=lambda names: (_is_long(names), not names[0]), default=[]), rows[count:]


def _without_blanks(rows: list[Row], names: list[str], notices: list[str]) -> list[Row]:
    """Drop a spreadsheet's empty rows and last columns, unless this table writes its no-data as empty cells."""
    filled = [row for row in rows if any(row.cells)]
    width = 1 + max(i for cells in [names, *(row.cells for row in filled)] for i, cell in enumerate(cells) if cell)
    if not names and any("" in row.cells[row is filled[0] : width] for row in filled):
        return [row for row in rows if any(row.cells) or len(row.cells) == len(filled[0].cells)]
    if not (_is_long(names) or names[:1] == [""]) and len(filled) < len(rows):
        line = next(row.line for row in rows if not any(row.cells))
        notices.append(f"the empty row at line {line} is skipped; if it is no-data, fill it with NA")
    if not names and len(filled[0].cells) > width:
        notices.append("an empty last column is skipped; if it is no-data, fill it with NA")
    return [Row(row.line, row.cells[:width]) for row in filled]


def _starts_with_labels(rows: list[Row], delimiter: str, notices: list[str]) -> bool:
    """Is a first row of numbers really the column labels, as pandas and R write them?"""
    first, below = rows[0].cells, rows[1:]
    if not below or len(first) < 2:
        return False
    down = [row.cells[0] for row in below]
    if len(first) == len(below[0].cells) - 1:
        return _counts(down)
    if not first[0] or not is_value(first[0]):
        if _counts(first[1:]) and (_counts(down) or not any(map(is_value, down))):
            return True
        if all(map(is_value, first[1:] + down)) and all(_evenly_spaced(run, delimiter) for run in (first[1:], down)):
            notices.append("its first row and column are read as labels, and the first row of values as north")
            first[0] = ""
            return True
    elif first[0] == "0" and _counts(first):
        if not any(cell.lstrip("-").isdigit() for row in below for cell in row.cells):
            return True
        notices.append(f"line {rows[0].line} (0, 1, ...) is read as values; if it holds column labels, delete it")
    return False


def _evenly_spaced(labels: list[str], delimiter: str) -> bool:
    with np.errstate(all="ignore"):
        gaps = np.diff(numbers([Row(0, labels)], delimiter)[0])
        return len(gaps) > 1 and gaps[0] != 0 and np.allclose(gaps, gaps[0], rtol=1e-3)


def _is_label_column(index: int, names: list[str], cells: list[str]) -> bool:
    if not any(map(is_value, cells)):
        return index == 0 or bool(names)
    if not names:
        return False
    is_coordinate = _is_long(names) and names[index] in _X + _Y
    return (index == 0 and not names[0]) or (names[index] in ("", *_INDEX) and not is_coordinate and _counts(cells))


def _long_columns(names: dict[int, str]) -> list[int]:
    """Of x, y and value."""
    x, y = (next((i for i, name in names.items() if name in known), None) for known in (_X, _Y))
    others = [i for i in names if i not in (x, y)]
    others = [i for i in others if names[i] == "value"] or [i for i in others if names[i] not in _INDEX]
    if x is None or y is None or len(others) != 1:
        listed = ", ".join(names.values())[:100]
        raise IdetuiError(f"its columns of numbers are {listed}. Beside x and y, name just one of them value.")
    return [x, y, others[0]]


def numbers(rows: list[Row], delimiter: str) -> Array:
    """The rows as a matrix, with NaN for no-data. Cells are read alike throughout, or the table is refused."""
    lines: dict[str, int] = {}
    for row in reversed(rows):
        lines.update(dict.fromkeys(row.cells, row.line))
    require_values(lines)
    values = read_values(lines, Marks.of(lines).decimal(lines, delimiter))
    return np.array([[values[cell] for cell in row.cells] for row in rows], dtype=float)
