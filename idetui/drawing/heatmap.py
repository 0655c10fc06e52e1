"""Fields as heatmaps, each with its colour bar and real coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from idetui.drawing import axes, resampling
from idetui.drawing.canvas import Canvas, shorten
from idetui.drawing.look import Look
from idetui.drawing.palette import BRIGHT, CURSOR, DEFAULT, DIM, NO_DATA, XTERM, brightness, ramp, shades
from idetui.drawing.scales import Array, Scale, short

MISSING = -1


@dataclass(frozen=True)
class Layer:
    """Row 0 of `values` is drawn at the bottom."""

    titles: Sequence[str]  # the first that fits is shown
    ink: int
    values: Array
    scale: Scale
    colours: str


@dataclass(frozen=True)
class Heatmap:
    """Layers over one extent. With `square`, a unit of x is as long as a unit of y."""

    layers: Sequence[Layer]
    x: Scale
    y: Scale
    square: bool = True
    inside: NDArray[np.bool_] | None = None
    contours: tuple[Array, Array] | None = None  # a field and its levels
    cursor: tuple[int, ...] | None = None  # row and column of a cell
    brush: int = 0

    def levels(self, layer: Layer, rows: int, columns: int, count: int) -> NDArray[np.intp]:
        """Each pixel's place in a ramp of `count` colours, or MISSING. The top row comes first."""
        if self.inside is None:
            values = resampling.resample(layer.values, rows, columns)
        else:
            share = resampling.resample(self.inside, rows, columns)
            values = resampling.resample(np.where(self.inside, layer.values, 0), rows, columns)
            values = np.where(share >= 0.5, values / np.maximum(share, 0.5), np.nan)
        levels = (np.nan_to_num(layer.scale.fraction(values)).clip(0, 1) * count).astype(int).clip(0, count - 1)
        return np.where(np.isnan(values), MISSING, levels)[::-1]

    def fit(self, width: int, height: int, *, exact: bool = True) -> tuple[int, int]:
        """The largest size in square pixels. With `exact`, whole pixels to a cell unless that wastes much room."""
        if not self.square:
            return width, height
        aspect = (self.x.high - self.x.low) / (self.y.high - self.y.low)
        wide, cells = min(width, height * aspect), self.layers[0].values.shape[1]
        if exact and (whole := wide // cells * cells) >= 0.75 * wide:
            wide = whole
        return max(1, round(wide)), min(max(1, round(wide / aspect)), height)

    def arrange(self, width: int, height: int) -> tuple[int, int, int]:
        """How many maps go across, and the columns and rows of each: whatever makes them largest."""
        left = axes.margin(axes.row_labels(self.y, height))

        def size(across: int) -> tuple[int, int, int]:
            down = math.ceil(len(self.layers) / across)
            room = (width - left - 2 * (across - 1)) // across, 2 * ((height - 1) // down - 1)
            columns, pixels = self.fit(*room) if min(room) > 0 else (0, 0)
            return across, columns, (pixels + 1) // 2

        return max(map(size, range(len(self.layers), 0, -1)), key=lambda s: s[1] * s[2] * (1.3 if s[0] > 1 else 1))

    def draw(self, width: int, height: int, look: Look) -> Canvas:
        canvas = Canvas(width, height)
        across, columns, rows = self.arrange(width, height)
        if not columns:
            canvas.write(0, 0, "No room. Press f to fill the screen.", DIM)
            return canvas
        labels, down = axes.row_labels(self.y, rows), math.ceil(len(self.layers) / across)
        margin = axes.margin(labels)
        pitch = max(columns, min(24, (width - margin + 2) // across - 2)) + 2  # a narrow map still needs its colour bar
        first = max(0, (width + margin - across * pitch + 2) // 2)
        for index, layer in enumerate(self.layers):
            left, top = (
                first + index % across * pitch,
                (height - 1 - down * (rows + 1)) // 2 + index // across * (rows + 1),
            )
            canvas.paste(left, top, _heading(layer, pitch - 2, look))
            canvas.paste(left, top + 1, self._picture(layer, columns, rows, look))
            if index % across == 0:
                axes.draw_left(canvas, left - 1, top + 1, rows, labels, rule=False)
            if index // across == down - 1:
                axes.draw_bottom(canvas, left, top + rows + 1, columns, self.x)
        return canvas

    def _picture(self, layer: Layer, columns: int, rows: int, look: Look) -> Canvas:
        pixels = 2 * rows if look.half_blocks else rows
        cells_high, cells_wide = layer.values.shape
        if self.square and look.half_blocks and (pixels - 1) % cells_high == 0 and columns % cells_wide == 0:
            pixels -= (pixels - 1) // cells_high == columns // cells_wide  # an odd height, with whole pixels to a cell
        picture = _painted(self.levels(layer, pixels, columns, _depth(layer, look)), layer, look)
        if self.contours:
            under = np.where(picture.characters == ord("▀"), picture.ink, picture.paper)
            ink = np.where(brightness(under) > 0.55, XTERM[16], XTERM[123]).astype(np.int32)
            used = picture.stipple(resampling.contours(*self.contours, 4 * rows, 2 * columns)[::-1], ink)
            picture.paper[used] = under[used]
        if self.cursor:
            row, column = self.cursor
            y, x = int((1 - (row + 0.5) / cells_high) * rows), int((column + 0.5) / cells_wide * columns)
            reach = round((self.brush + 0.5) / cells_wide * columns)
            for offset, text in [(-reach, "("), (reach, ")")] * (self.brush > 0 and reach > 0) + [(0, "+")]:
                picture.write(x + offset, y, text, BRIGHT, CURSOR)
        return picture


def _depth(layer: Layer, look: Look) -> int:
    return len(shades(layer.colours, look) if look.colours == "none" else ramp(layer.colours, look.colours))


def _painted(levels: NDArray[np.intp], layer: Layer, look: Look) -> Canvas:
    """Index MISSING finds the entry that is appended to each ramp."""
    if look.colours == "none":
        canvas = Canvas(levels.shape[1], len(levels))
        canvas.characters[:] = np.array([*map(ord, shades(layer.colours, look) + "/")])[levels]
        return canvas
    colours = np.append(ramp(layer.colours, look.colours), NO_DATA)[levels]
    if look.half_blocks and len(levels) % 2:
        colours = np.vstack([colours, np.full(colours.shape[1], DEFAULT)])
    upper, lower = (colours[::2], colours[1::2]) if look.half_blocks else (colours, colours)
    canvas = Canvas(upper.shape[1], len(upper))
    canvas.paper[:], canvas.ink[:] = lower, upper
    canvas.characters[upper != lower] = ord("▀")
    missing = (upper == NO_DATA) & (lower == NO_DATA) & (levels[:: 1 + look.half_blocks] == MISSING)
    if look.colours == "16" or layer.colours == "grey":  # where no colour is left that stands apart
        canvas.characters[missing], canvas.ink[missing] = ord("/"), DIM
    return canvas


def _heading(layer: Layer, width: int, look: Look) -> Canvas:
    """The title and the colour bar."""
    canvas, depth = Canvas(width, 1), _depth(layer, look)
    low, high = short(layer.scale.low, 3), short(layer.scale.high, 3) + " log" * layer.scale.log
    room = max(3, width - len(low + high) - 10)
    column = canvas.write(
        0, 0, shorten(next((t for t in layer.titles if len(t) <= room), layer.titles[-1]), room), layer.ink
    )
    length = min(width - column - len(low + high) - 3, 26)
    if length >= 3:
        column = canvas.write(width - length - len(low + high) - 2, 0, low, DIM) + 1
        levels = np.rint(np.linspace(0, depth - 1, length)).astype(int)
        bar = _painted(np.tile(levels, (1 + look.half_blocks, 1)), layer, look)
        if look.half_blocks:  # half height, so that it does not merge with the map
            bar.characters[:], bar.paper[:] = ord("▀"), DEFAULT
        canvas.paste(column, 0, bar)
        canvas.write(column + length + 1, 0, high, DIM)
    return canvas
