"""Observations as marks on a chart or a map."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from idetui.drawing.description import Chart, Contours, Line, Symbol
from idetui.space.grid import Array

_MOST_SIGNS = 160  # more would hide the lines, and are drawn as fine dots
_RING = 0.018  # its radius, as a share of the map's longer side
_MOST_RINGS = 600


@dataclass(frozen=True, eq=False)
class Dots:
    x: Array
    y: Array
    colour: int
    name: str = ""


def with_dots(chart: Chart, sets: Iterable[Dots]) -> Chart:
    sets = list(sets)
    if not sets:
        return chart
    if sum(len(dots.x) for dots in sets) > _MOST_SIGNS:
        fine = [Line(dots.x, dots.y, dots.colour, dots.name, joined=False) for dots in sets if len(dots.x)]
        return replace(chart, lines=[*chart.lines, *fine])
    signs = [
        Symbol(x, y, "◆", dots.colour, dots.name)
        for dots in sets
        for x, y in zip(dots.x.tolist(), dots.y.tolist(), strict=True)
    ]
    return replace(chart, symbols=[*chart.symbols, *signs])


def rings(shape: tuple[int, ...], rows: Array, columns: Array, colour: int, name: str) -> list[Contours]:
    """Around cells of a map. A table that covers much of it would only hide it, and gets none."""
    if not 0 < len(rows) <= _MOST_RINGS:
        return []
    radius = _RING * max(shape)
    down, across = np.mgrid[-int(radius) : int(radius) + 1, -int(radius) : int(radius) + 1]
    disc = np.hypot(down, across) <= radius
    marked = np.zeros(shape)
    marked[
        (rows[:, None] + down[disc]).clip(0, shape[0] - 1), (columns[:, None] + across[disc]).clip(0, shape[1] - 1)
    ] = 1
    return [Contours(marked, np.array([0.5]), colour, name)]
