"""Lines as braille. This module owns plotext, which aborts the process on a NaN or a point far outside its limits.

So it is given only whole dots inside the canvas, and no more of them than the picture needs.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from threading import Lock

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.drawing.canvas import BRAILLE, BRAILLE_DOTS

MOST_POINTS = 1200  # of a line that doubles back, the latest: enough to fill an attractor, in some 25 ms of plotext
_ESCAPE = re.compile(r"\x1b\[[^m]*m")
_figure_lock = Lock()


def rasterise(lines: Sequence[FloatArray], width: int, height: int) -> BoolArray:
    """The dots that some lines light on a canvas, shaped (4 × height, 2 × width), with the top row first.

    Each line is shaped (points, 2): x and y as shares of the width and the height. A NaN breaks it.
    """
    dots = np.zeros((4 * height, 2 * width), bool)
    size = np.array(dots.shape[::-1])
    paths = [path for line in lines if len(line) and dots.size for path in _paths(line, size)]
    if sparse := [_corners(path) for path in paths if not _is_dense(path)]:
        heights = np.concatenate(sparse)[:, 1]
        lowest, highest = int(heights.min()) // 4, int(heights.max()) // 4 + 1  # plotext's time goes by the area
        band = _plot(_as_key([path - (0, 4 * lowest) for path in sparse]), width, highest - lowest)
        dots[4 * (height - highest) : 4 * (height - lowest)] = band
    for path in filter(_is_dense, paths):
        _fill_columns(dots[::-1], path)
    return dots


def _is_dense(path: IntArray) -> bool:
    """Whether a path has a point in each column that it crosses, as a long series or a fine profile has.

    Then there is no slope to draw, and no need of plotext, which takes 20 µs a point.
    """
    return bool((abs(np.diff(path[:, 0])) <= 1).all())


def _fill_columns(dots: BoolArray, path: IntArray) -> None:
    """Light a dense path's dots, in an array whose row 0 is at the bottom.

    Each point reaches up or down its own column, halfway to the points on either side.
    """
    x, y = path.T
    before, after = np.append(y[0], y[:-1]), np.append(y[1:], y[-1])
    reach = y + np.trunc([(before - y) / 2, 0 * y, (after - y) / 2]).astype(int)
    edges = np.zeros((len(dots) + 1, dots.shape[1]), int)
    np.add.at(edges, (reach.min(axis=0), x), 1)
    np.add.at(edges, (reach.max(axis=0) + 1, x), -1)
    dots |= edges.cumsum(axis=0)[:-1] > 0


def _corners(path: IntArray) -> IntArray:
    """The ends of a path, and the points at which it changes direction."""
    moves = np.diff(path, axis=0)
    turns = np.ones(len(path), bool)
    turns[1:-1] = (moves[1:] != moves[:-1]).any(axis=1)
    return path[turns]


def preload() -> None:
    """Import plotext, on a thread that has time to spare before the first line is drawn."""
    import plotext  # noqa: F401


def _as_key(paths: Sequence[IntArray]) -> tuple[bytes, ...]:
    return tuple(path.astype(np.int64).tobytes() for path in paths)


@lru_cache(maxsize=32)  # the lines of a frame or two. Many, such as isoclines, are the same in the next.
def _plot(paths: tuple[bytes, ...], width: int, height: int) -> BoolArray:
    """The dots that plotext lights for paths of whole dots. It has one figure for the whole process, hence the lock."""
    import plotext

    with _figure_lock:
        figure = plotext.figure
        plotext.terminal.limit(False, False)
        figure.clear()
        figure.plot_size(width, height)
        figure.theme("colorless")
        figure.axes(False)
        for axis, dots in ("x", 2 * width), ("y", 4 * height):
            figure.ruler(axis).frequency(0).lim(0, dots).alignment(lim="edge")
        for path in paths:
            centres = np.frombuffer(path, np.int64).reshape(-1, 2) + 0.5
            figure.draw(figure.signal(*centres.T.tolist(), marker="braille").lines())
        picture = figure.build().string()
    text = "".join(row.ljust(width) for row in _ESCAPE.sub("", picture).split("\n")[:height])
    codes = np.frombuffer(text.replace(" ", chr(BRAILLE)).encode("utf-32-le"), "<u4").reshape(height, 1, width, 1)
    return (codes & BRAILLE_DOTS[:, None] > 0).reshape(4 * height, 2 * width)


def _paths(points: FloatArray, size: IntArray) -> Iterator[IntArray]:
    """The unbroken stretches of a line that lie on the canvas, in whole dots."""
    with np.errstate(all="ignore"):
        points = np.where(np.isfinite(points), points.clip(-1e9, 1e9), np.nan)
        if len(points) > 1 and (np.diff(points[:, 0]) >= 0).all():
            points = _envelope(points, int(size[0]))
        else:
            points = points[-MOST_POINTS:]
        points = _clipped(points)
    known = ~np.isnan(points).any(axis=1)
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        dots = np.rint(points[start:stop].clip(0, 1) * (size - 1)).astype(int)
        yield dots[np.diff(dots, axis=0, prepend=[[-1, -1]]).any(axis=1)]


def _envelope(points: FloatArray, columns: int) -> FloatArray:
    """A line thinned to the lowest and the highest point in each column of dots (min-max decimation).

    Unlike taking every nth point, this keeps spikes and cycles. The points must be in order of x.
    """
    if len(points) <= 2 * columns:
        return points
    column = np.rint(points[:, 0].clip(-0.1, 1.1) * (columns - 1))
    starts = np.flatnonzero(np.diff(column, prepend=-np.inf))
    low = np.fmin.reduceat(points[:, 1], starts)
    high = np.fmax.reduceat(points[:, 1], starts)
    falling = points[starts, 1] > points[np.append(starts[1:], len(points)) - 1, 1]
    heights = np.where(falling, [high, low], [low, high]).T.ravel()
    return np.column_stack([np.repeat(points[starts, 0], 2), heights])


def _clipped(points: FloatArray) -> FloatArray:
    """A line cut to the unit square, with NaN between segments that no longer meet (Liang-Barsky clipping).

    A segment is p + t·d, for t from 0 to 1. Along each axis it is inside for an interval of t, and the part that is
    kept is the intersection of those intervals.
    """
    inside = np.asarray(((points >= -1e-6) & (points <= 1 + 1e-6)).all(axis=1))
    if (inside | np.isnan(points).any(axis=1)).all():
        return points
    start, move = points, np.diff(points, axis=0, append=points[-1:])
    move = np.where(np.isnan(move).any(axis=1, keepdims=True) | (move == 0), 1e-300, move)
    crossings = np.sort([(-1e-6 - start) / move, (1 + 1e-6 - start) / move], axis=0)
    enter = np.maximum(crossings[0].max(axis=1), 0)
    leave = np.minimum(crossings[1].min(axis=1), 1)
    ends = np.stack(
        [start + move * enter[:, None], start + move * leave[:, None], np.full(start.shape, np.nan)], axis=1
    )
    ends[~(enter <= leave)] = np.nan
    joined = np.append(inside[1:], False) & (enter <= leave)
    return ends[np.column_stack([np.ones((len(points), 2), bool), ~joined])]
