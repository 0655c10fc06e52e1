"""A map from a list of x, y and value."""

import numpy as np

from idetui import limits
from idetui.errors import IdetuiError
from idetui.space.grid import Array
from idetui.space.maps.raster import Raster, require_size


def fill_a_lattice(table: Array) -> bool:
    """Are the first two of three columns every pair of some x and some y, once each?"""
    if table.shape[1] != 3 or np.isnan(table[:, :2]).any():
        return False
    across, up = (len(np.unique(table[:, i])) for i in (0, 1))
    return min(across, up) > 1 and across * up == len(table) == len(np.unique(table[:, :2], axis=0))


def from_points(points: Array, lines: list[int], notices: list[str]) -> Raster:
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
