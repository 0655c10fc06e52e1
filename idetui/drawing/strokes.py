"""Lines as braille. This module owns plotext, which aborts the process on a NaN or a point far outside its limits.

So it is given only whole dots inside the canvas, and no more of them than the picture needs.
"""

import re
from collections.abc import Iterator, Sequence
from threading import Lock

import numpy as np

from idetui.drawing.canvas import Canvas
from idetui.drawing.scales import Array

Stroke = tuple[Array, Array, int]  # x and y as fractions of the canvas, and a colour
MOST_POINTS = 1200  # of a line that doubles back: the latest are drawn
_PIECE = re.compile(r"\x1b\[(?:38;2;(\d+);(\d+);(\d+))?[^m]*m|([^\x1b]+)")
_figure_lock = Lock()


def draw_strokes(canvas: Canvas, strokes: Sequence[Stroke]) -> None:
    size = np.array([2 * canvas.width, 4 * canvas.height])
    paths = [(path, colour) for x, y, colour in strokes for path in _paths(np.column_stack([x, y]), size)]
    if not size.all():
        return
    if any(len(path) > 1 for path, _ in paths):
        _plot(canvas, paths, size)
        return
    for path, colour in paths:  # the first frame has only points, and so need not wait for plotext to load
        dots = np.zeros(size[::-1], bool)
        dots[-1 - int(path[0, 1]), int(path[0, 0])] = True
        canvas.stipple(dots, colour)


def _plot(canvas: Canvas, paths: Sequence[tuple[Array, int]], size: Array) -> None:
    import plotext

    with _figure_lock:
        figure = plotext.figure
        plotext.terminal.limit(False, False)
        figure.clear()
        figure.plot_size(canvas.width, canvas.height)
        figure.theme("colorless")
        figure.axes(False)
        for axis, dots in zip("xy", size.tolist(), strict=True):
            figure.ruler(axis).frequency(0).lim(0, dots).alignment(lim="edge")
        for path, colour in paths:
            marker = plotext.marker("braille", pixel=plotext.pixel((colour >> 16, colour >> 8 & 255, colour & 255)))
            figure.draw(figure.signal(*(path + 0.5).T.tolist(), marker=marker).lines())
        picture = figure.build().string()
    for row, line in enumerate(picture.split("\n")[: canvas.height]):
        column = colour = 0
        for red, green, blue, text in _PIECE.findall(line):
            if red:
                colour = int(red) << 16 | int(green) << 8 | int(blue)
            if text.strip():
                codes = np.frombuffer(text.encode("utf-32-le"), "<u4")
                places = column + np.flatnonzero(codes != ord(" "))
                canvas.characters[row, places], canvas.ink[row, places] = codes[places - column], colour
            column += len(text)


def _paths(points: Array, size: np.ndarray) -> Iterator[Array]:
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
        dots = np.rint(points[start:stop].clip(0, 1) * (size - 1))
        dots = dots[np.diff(dots, axis=0, prepend=[[-1, -1]]).any(axis=1)]
        moves = np.diff(dots, axis=0)
        turns = np.ones(len(dots), bool)
        turns[1:-1] = (moves[1:] != moves[:-1]).any(axis=1)
        yield dots[turns]


def _envelope(points: Array, columns: int) -> Array:
    """Only the lowest and the highest point in each column of dots, so that spikes survive thinning."""
    if len(points) <= 2 * columns:
        return points
    column = np.rint(points[:, 0].clip(-0.1, 1.1) * (columns - 1))
    starts = np.flatnonzero(np.diff(column, prepend=-np.inf))
    low, high = np.fmin.reduceat(points[:, 1], starts), np.fmax.reduceat(points[:, 1], starts)
    falling = points[starts, 1] > points[np.append(starts[1:], len(points)) - 1, 1]
    heights = np.where(falling, [high, low], [low, high]).T.ravel()
    return np.column_stack([np.repeat(points[starts, 0], 2), heights])


def _clipped(points: Array) -> Array:
    """Each segment cut to the unit square, with NaN between segments that no longer meet."""
    inside = np.asarray(((points >= -1e-6) & (points <= 1 + 1e-6)).all(axis=1))
    if (inside | np.isnan(points).any(axis=1)).all():
        return points
    start, move = points, np.diff(points, axis=0, append=points[-1:])
    move = np.where(np.isnan(move).any(axis=1, keepdims=True) | (move == 0), 1e-300, move)
    crossings = np.sort([(-1e-6 - start) / move, (1 + 1e-6 - start) / move], axis=0)
    enter, leave = np.maximum(crossings[0].max(axis=1), 0), np.minimum(crossings[1].min(axis=1), 1)
    ends = np.stack(
        [start + move * enter[:, None], start + move * leave[:, None], np.full(start.shape, np.nan)], axis=1
    )
    ends[~(enter <= leave)] = np.nan
    joined = np.append(inside[1:], False) & (enter <= leave)
    return ends[np.column_stack([np.ones((len(points), 2), bool), ~joined])]
