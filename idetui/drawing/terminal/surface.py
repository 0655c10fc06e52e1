"""Maps as lit surfaces in half blocks, seen from any side.

Each column of pixels is a line across the ground, away from the viewer. Walking along it, a point is seen only if it
stands higher on the screen than all before it: the floating horizon algorithm. The projection is parallel.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.drawing import relief
from idetui.drawing.canvas import Canvas, shorten
from idetui.drawing.description import Heatmap, Layer
from idetui.drawing.palette import (
    DEFAULT,
    DIM,
    FIXED,
    INK,
    NO_DATA,
    XTERM,
    Colours,
    blend,
    channels,
    fixed,
    nearest_index,
    nearest_of_256,
)
from idetui.drawing.ramps import ramp
from idetui.drawing.scales import Scale, short
from idetui.drawing.terminal.heatmap import heading
from idetui.drawing.terminal_capabilities import Abilities
from idetui.drawing.viewpoint import Viewpoint

_POINTS = 192  # along a side of the ground, and along each line of sight: about two to a pixel of a large terminal
_SLAB = 0.035  # the thickness of the ground under the lowest value, so that a level field still looks solid
_WIDEST = 1.6  # how far the picture may be widened to fill its panel
_SHADES = 7  # of each colour: more would cost a slow link, and fewer show as terraces
_DARKEST = 0.3  # the share of its colour that a slope keeps where no light falls
_LEVEL = 4  # the shade of level ground, which is the ramp's own colour
_SHEEN = 0.1  # the share of white in each shade above that
_RIDGE = 0.12  # a jump in distance between neighbouring pixels that marks the edge of a nearer hill
_FLOOR = 0x303030  # the least of each channel, so that the black end of a ramp can still be seen and shaded
_WALLS = XTERM[240], XTERM[237]  # facing the light, and away from it
_MARGIN = 7  # columns on each side, for numbers


@dataclass(frozen=True)
class _Camera:
    """From the ground, centred on 0, to a canvas's columns and to pixels up from its foot."""

    eye: Viewpoint
    sides: tuple[float, float]
    centre: float  # the column of the ground's middle
    foot: float  # and its pixel row
    across: float  # columns to a unit of length
    up: float  # pixel rows to a unit of length

    @classmethod
    def fitted(cls, eye: Viewpoint, sides: tuple[float, float], columns: int, rows: int, tall: float) -> "_Camera":
        """The largest picture in so many columns and rows of pixels, each `tall` times as high as it is wide."""
        unit = cls(eye, sides, 0, 0, 1, 1)
        corners = np.array([unit.project(x, y, z) for x, y in unit.corners for z in (-_SLAB, relief.RELIEF)])
        wide, high = np.ptp(corners, axis=0)
        up = min(rows / high, columns / wide / tall)
        foot = (rows - up * high) / 2 - up * corners[:, 1].min()
        return cls(eye, sides, columns / 2, foot, min(columns / wide, _WIDEST * up * tall), up)

    @property
    def corners(self) -> list[tuple[float, float]]:
        wide, deep = self.sides
        return [(x, y) for x in (-wide / 2, wide / 2) for y in (-deep / 2, deep / 2)]

    def distance(self, x: float, y: float) -> float:
        return x * self.eye.away[0] + y * self.eye.away[1]

    def row(self, distance: FloatArray | float, height: FloatArray | float) -> FloatArray:
        tilt = math.radians(self.eye.elevation)
        return np.asarray(self.foot + self.up * (distance * math.sin(tilt) + height * math.cos(tilt)))

    def project(self, x: float, y: float, z: float) -> tuple[float, float]:
        right = x * self.eye.rightward[0] + y * self.eye.rightward[1]
        return self.centre + self.across * right, float(self.row(self.distance(x, y), z))


@dataclass(frozen=True)
class _VisiblePixels:
    """What each pixel shows. Each array is shaped (rows, columns), with row 0 at the bottom."""

    place: FloatArray  # on the scale, or NaN where the field has no value
    light: FloatArray
    is_covered: BoolArray
    wall: IntArray  # which of `_WALLS`, or -1 on the surface itself


def _look(layer: Layer, camera: _Camera, columns: int, rows: int) -> _VisiblePixels:
    places = relief.heights(layer, _POINTS, _POINTS)
    light = relief.lighting(places, camera.sides, camera.eye)
    # The points of each line of sight, shaped (distances, columns), as shares of the ground's sides.
    reach = max(camera.distance(*corner) for corner in camera.corners)
    distance = np.linspace(-reach, reach, 2 * _POINTS)[:, None]
    right = (np.arange(columns) + 0.5 - camera.centre) / camera.across
    x, y = (
        (right * rightward + distance * away) / side + 0.5
        for rightward, away, side in zip(camera.eye.rightward, camera.eye.away, camera.sides, strict=True)
    )
    on_ground = (abs(x - 0.5) <= 0.5) & (abs(y - 0.5) <= 0.5)
    cell_y, cell_x = ((share * _POINTS).astype(int).clip(0, _POINTS - 1) for share in (y, x))
    tops = camera.row(distance, relief.RELIEF * np.nan_to_num(places[cell_y, cell_x]))
    horizon = np.maximum.accumulate(np.where(on_ground, tops, -1), axis=0)

    centres, each = np.arange(rows) + 0.5, np.arange(columns)
    seen = np.column_stack([np.searchsorted(line, centres) for line in horizon.T])
    nearest = on_ground.argmax(axis=0)
    is_covered = (seen < len(distance)) & (centres[:, None] >= camera.row(distance[nearest, 0], -_SLAB))
    seen = seen.clip(max=len(distance) - 1)
    cell = cell_y[seen, each], cell_x[seen, each]
    a_pixel = 1 / (camera.row(1, 0) - camera.foot)  # as a distance on level ground
    is_behind_a_ridge = np.diff(distance[seen, 0], axis=0, prepend=np.inf) > _RIDGE + 2 * a_pixel
    is_right_wall = right > np.mean(right[nearest == nearest[on_ground.any(axis=0)].min(initial=len(distance))])
    wall = np.where(seen == nearest, is_right_wall, -1)
    return _VisiblePixels(places[cell], light[cell] * np.where(is_behind_a_ridge, 0.55, 1), is_covered, wall)


@cache
def _shaded_ramp(name: str, colours: str) -> Colours:
    """A ramp under each strength of light, shaped (shades, levels), with a last level for cells that have no value."""
    own = np.append(ramp(name, colours) & ~FIXED, XTERM[7] if colours == "16" else NO_DATA).astype(np.int32)
    if colours == "16":  # which has no shades
        return fixed(np.tile(np.where(own == XTERM[0], XTERM[4], own), (_SHADES, 1)).astype(np.int32))
    own = np.where((own.view(np.uint8).reshape(-1, 4) < (_FLOOR & 255)).all(axis=1), own | _FLOOR, own)
    if colours == "256":
        return fixed(np.array([[_in_the_cube(int(one), shade) for one in own] for shade in range(_SHADES)], np.int32))
    darker = [blend(own, 0, (1 - _DARKEST) * step / _LEVEL) for step in range(_LEVEL, 0, -1)]
    shades = [*darker, *(blend(own, 0xFFFFFF, _SHEEN * step) for step in range(_SHADES - _LEVEL))]
    return fixed(np.array(shades, np.int32))


def _in_the_cube(colour: int, shade: int) -> int:
    """A shade of one of xterm's 256 colours. The nearest would often be a grey, so its steps in the cube are scaled."""
    strength = min(1, 1 - (1 - _DARKEST) * (1 - shade / (_LEVEL + 0.5)) * 0.85)
    if len({*channels(colour)}) == 1:
        return nearest_of_256(int(blend(colour, 0, 1 - strength)))
    index = nearest_index(colour, range(16, 232)) - 16
    red, green, blue = (math.floor(step * strength + 0.65) for step in (index // 36, index // 6 % 6, index % 6))
    return XTERM[16 + 36 * red + 6 * green + blue]


def _painted(seen: _VisiblePixels, layer: Layer, abilities: Abilities) -> Canvas:
    rows, columns = seen.place.shape
    canvas = Canvas(columns, rows // abilities.pixels_per_row)
    shade = np.rint(seen.light / relief.LEVEL_LIGHT * _LEVEL).astype(int).clip(0, _SHADES - 1)
    if abilities.colours == "none":
        signs = np.array([*map(ord, ".:-=*#@" if abilities.glyphs == "ascii" else "·░░▒▒▓█")])
        picture = np.where(seen.wall >= 0, ord("|"), np.where(np.isnan(seen.place), ord("/"), signs[shade]))
        canvas.characters[:] = np.where(seen.is_covered, picture, ord(" "))[:: -abilities.pixels_per_row]
        return canvas
    table = _shaded_ramp(layer.colours, abilities.colours)
    depth = table.shape[1] - 1
    level = np.where(np.isnan(seen.place), depth, (np.nan_to_num(seen.place) * depth).clip(0, depth - 1)).astype(int)
    walls = np.array([DEFAULT] * 2) if abilities.colours == "16" else fixed(np.array(_WALLS, np.int32))
    colours = np.where(seen.is_covered, np.where(seen.wall >= 0, walls[seen.wall], table[shade, level]), DEFAULT)[::-1]
    size = abilities.pixel_size  # a block of pixels takes the colour at its middle
    colours = colours[np.ix_(*(np.minimum(np.arange(n) // size * size + size // 2, n - 1) for n in colours.shape))]
    upper, lower = (colours[::2], colours[1::2]) if abilities.half_blocks else (colours, colours)
    is_skyline = (upper == DEFAULT) & (lower != DEFAULT)  # the page's own colour can only be a background
    canvas.paper[:] = np.where(is_skyline, DEFAULT, lower)
    canvas.ink[:] = np.where(is_skyline, lower, upper)
    canvas.characters[upper != lower] = ord("▀")
    canvas.characters[is_skyline] = ord("▄")
    if abilities.colours == "16":  # which has no colour left for the walls
        is_wall = (seen.is_covered & (seen.wall >= 0))[:: -abilities.pixels_per_row] & (lower == DEFAULT)
        canvas.characters[is_wall], canvas.ink[is_wall] = ord("│"), DIM
    return canvas


class _Labels:
    """Writes the axes around a surface, leaving out any word that would cover the picture or another word."""

    def __init__(self, canvas: Canvas, camera: _Camera, pixels_per_row: int) -> None:
        self._canvas = canvas
        self._camera = camera
        self._pixels_per_row = pixels_per_row

    def _place(self, x: float, y: float, z: float) -> tuple[int, int]:
        column, pixel = self._camera.project(x, y, z)
        return round(column), self._canvas.height - 2 - math.floor(pixel / self._pixels_per_row)

    def _write(self, column: int, row: int, text: str, ink: int) -> bool:
        canvas = self._canvas
        span = slice(max(0, column - 1), column + len(text) + 1)
        if not (0 <= row < canvas.height and 0 <= column <= canvas.width - len(text)):
            return False
        if (canvas.characters[row, span] != ord(" ")).any() or (canvas.paper[row, span] != DEFAULT).any():
            return False
        canvas.write(column, row, text, ink)
        return True

    def ground_axis(self, along: int, scale: Scale, name: str) -> None:
        """Round values and the name of x (0) or y (1), beside the nearer of the two edges that run along it."""
        camera = self._camera
        edge = -math.copysign(camera.sides[1 - along] / 2, camera.eye.away[1 - along])

        def beside(share: float, text: str, ink: int, further: int) -> None:
            place = (share - 0.5) * camera.sides[along]
            column, row = self._place(edge, place, -_SLAB) if along else self._place(place, edge, -_SLAB)
            outward = edge * camera.eye.rightward[1 - along]
            if abs(camera.eye.away[along]) < 0.01:  # the edge is level on the screen
                start = column - len(text) // 2
            else:
                start = column + 1 + 3 * further if outward > 0 else column - len(text) - 1 - 3 * further
            for shift, drop in product(range(3), (1, 2)):
                if self._write(start + (shift if outward > 0 else -shift), row + drop + further, text, ink):
                    return

        for value, label in scale.ticks(3):
            beside(float(scale.fraction(value)), label, DIM, 0)
        beside(0.5, name, INK, 1)

    def height_axis(self, scale: Scale) -> None:
        """An upright rule at the leftmost corner."""
        x, y = min(self._camera.corners, key=lambda at: (self._place(at[0], at[1], 0)[0], self._camera.distance(*at)))
        (column, foot), (_, top) = self._place(x, y, 0), self._place(x, y, relief.RELIEF)
        for row in range(max(0, top), foot + 1):
            self._canvas.write(column - 2, row, "┤" if row in (top, foot) else "│", DIM)
        for row, value in (foot, scale.low), (max(0, top), scale.high):
            self._write(column - 3 - len(short(value, 3)), row, short(value, 3), DIM)


def _one(heatmap: Heatmap, layer: Layer, eye: Viewpoint, width: int, height: int, abilities: Abilities) -> Canvas:
    """One surface with its axes. The last row is left to their labels."""
    rows, margin = (height - 1) * abilities.pixels_per_row, min(_MARGIN, width // 8)
    sides = relief.ground(heatmap.x, heatmap.y)
    camera = _Camera.fitted(eye, sides, width - 2 * margin, rows, 2 / abilities.pixels_per_row)
    camera = replace(camera, centre=width / 2 + 1)
    canvas = Canvas(width, height)
    canvas.paste(0, 0, _painted(_look(layer, camera, width, rows), layer, abilities))
    labels = _Labels(canvas, camera, abilities.pixels_per_row)
    labels.height_axis(layer.scale)
    labels.ground_axis(0, heatmap.x, heatmap.x_name)
    labels.ground_axis(1, heatmap.y, heatmap.y_name)
    return canvas


def draw(heatmap: Heatmap, eye: Viewpoint, width: int, height: int, abilities: Abilities) -> Canvas:
    """A heatmap's layers as surfaces, each under its title and colour bar, in the rows that make them largest."""
    canvas = Canvas(width, height)
    layers = [layer for layer in heatmap.layers if isinstance(layer, Layer)]

    def room(across: int) -> tuple[int, int]:
        return (width + 2) // across - 2, height // math.ceil(len(layers) / across)

    across = max(range(len(layers), 0, -1), key=lambda across: min(room(across)[0] / 3, room(across)[1]))
    wide, high = room(across)
    if wide < 10 or high < 4:
        canvas.write(0, 0, "No room. Press f to fill the screen.", DIM)
        return canvas
    for index, layer in enumerate(layers):
        row, column = divmod(index, across)
        if abilities.colours == "none":  # the characters then show the light, which a colour bar would misname
            canvas.write(column * (wide + 2), row * high, shorten(layer.titles[0], wide), layer.ink)
        else:
            canvas.paste(column * (wide + 2), row * high, heading(layer, wide, abilities))
        canvas.paste(column * (wide + 2), row * high + 1, _one(heatmap, layer, eye, wide, high - 1, abilities))
    return canvas
