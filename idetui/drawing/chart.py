"""Plots of lines and points."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from idetui.drawing import axes
from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.look import Look
from idetui.drawing.palette import DEFAULT, FAINT, WARNING
from idetui.drawing.scales import Array, Scale
from idetui.drawing.strokes import draw_strokes


@dataclass(frozen=True)
class Line:
    x: np.ndarray
    y: Array
    colour: int
    name: str = ""  # a named line is drawn in front, and labelled where there is no colour to tell lines apart
    joined: bool = True


@dataclass(frozen=True)
class Symbol:
    x: float
    y: float
    text: str
    colour: int


@dataclass
class Chart:
    """From back to front: `hints`, `levels`, `marks`, points, joined lines, `symbols`."""

    x: Scale
    y: Scale
    lines: list[Line]
    caption: list[Span] = field(default_factory=list)
    x_name: str = ""
    hints: Sequence[Symbol] = ()
    levels: Sequence[tuple[float, int]] = ()  # horizontal, each with a colour
    marks: Sequence[tuple[float, str]] = ()  # vertical, each with a label
    symbols: Sequence[Symbol] = ()

    def draw(self, width: int, height: int, look: Look) -> Canvas:
        canvas, rows = Canvas(width, height, self.caption), height - 1
        labels = axes.row_labels(self.y, max(rows, 1))
        left = max(axes.margin(labels), 4)
        if rows < 1 or width - left < 4:
            return canvas
        canvas.paste(left, 0, self._plot(width - left, rows, look))
        axes.draw_left(canvas, left - 1, 0, rows, labels, rule=True)
        axes.draw_bottom(canvas, left, rows, width - left, self.x, self.x_name)
        return canvas

    def _plot(self, width: int, height: int, look: Look) -> Canvas:
        plot = Canvas(width, height)

        def dots(x: Array | float, y: Array | float) -> tuple[np.ndarray, np.ndarray]:
            across, up = np.atleast_1d(self.x.fraction(x), self.y.fraction(y))
            shown = (abs(across - 0.5) <= 0.500001) & (abs(up - 0.5) <= 0.500001)
            rows = 4 * height - 1 - np.rint(up[shown] * (4 * height - 1))
            return rows.astype(int), np.rint(across[shown] * (2 * width - 1)).astype(int)

        def put(symbols: Sequence[Symbol]) -> None:
            for symbol in symbols:
                for row, column in zip(*dots(symbol.x, symbol.y), strict=True):
                    plot.write(min(column // 2, width - len(symbol.text)), row // 4, symbol.text, symbol.colour)

        put(self.hints)
        levels = [Line(self.x.spaced(width // 2), np.full(width // 2, y), ink, joined=False) for y, ink in self.levels]
        places = {int(column) // 2: label for x, label in self.marks for column in dots(x, self.y.low)[1]}
        for column in places:
            plot.characters[:, column], plot.ink[:, column] = ord("┊"), FAINT
        for line in (*levels, *self.lines):
            if not line.joined:
                mask = np.zeros((4 * height, 2 * width), bool)
                mask[dots(line.x, line.y)] = True
                plot.stipple(mask, line.colour)
        for in_front in False, True:  # a character has one colour, so a line in front must not light the dots behind
            lines = [line for line in self.lines if line.joined and bool(line.name) == in_front]
            draw_strokes(plot, [(self.x.fraction(line.x), self.y.fraction(line.y), line.colour) for line in lines])
        self._label_marks(plot, places)
        if look.colours == "none":
            put([Symbol(ln.x[-1], ln.y[-1], ln.name, DEFAULT) for ln in self.lines if ln.name and len(ln.x)])
        put(self.symbols)
        return plot

    @staticmethod
    def _label_marks(plot: Canvas, places: dict[int, str]) -> None:
        """The latest first, each in the highest row where it hides nothing."""
        for column, label in reversed(places.items()):
            label = label[:24]
            start = column + 1 if column + len(label) < plot.width else max(0, column - len(label))
            clear = np.isin(plot.characters[:, start : start + len(label)], (ord(" "), ord("┊"))).all(axis=1)
            if clear.any():
                plot.write(start, int(clear.argmax()), label, WARNING)


def side_by_side(canvases: Sequence[Canvas], gap: int = 2) -> Canvas:
    """Each under its own caption."""
    joined = Canvas(sum(canvas.width + gap for canvas in canvases) - gap, 1 + max(canvas.height for canvas in canvases))
    column = 0
    for canvas in canvases:
        heading = Canvas(canvas.width, 1)
        heading.write_spans(0, 0, canvas.caption)
        joined.paste(column, 0, heading)
        joined.paste(column, 1, canvas)
        column += canvas.width + gap
    return joined


def stacked(canvases: Sequence[Canvas]) -> Canvas:
    joined, row = Canvas(max(canvas.width for canvas in canvases), sum(canvas.height for canvas in canvases)), 0
    for canvas in canvases:
        joined.paste(0, row, canvas)
        row += canvas.height
    return joined
