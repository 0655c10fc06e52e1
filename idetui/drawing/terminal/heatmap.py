"""Maps in half blocks, each with its colour bar and real coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from idetui.arrays import IntArray
from idetui.drawing import pixels, resampling
from idetui.drawing.canvas import Canvas, Span, shorten
from idetui.drawing.description import Cursor, Heatmap, Layer, Mosaic
from idetui.drawing.palette import (
    CURSOR,
    DEFAULT,
    DIM,
    FIXED,
    INK,
    MIXED,
    NO_DATA,
    PAPER,
    XTERM,
    Colours,
    blend,
    brightness,
    fixed,
)
from idetui.drawing.pixels import BLANK, MISSING
from idetui.drawing.ramps import mosaic_ramp, ramp, shades
from idetui.drawing.scales import short
from idetui.drawing.terminal import axes
from idetui.drawing.terminal_capabilities import Abilities
from idetui.drawing.themes import themed

_TILE_SIGNS = "#ox%@v&=s"  # for a mosaic on a terminal with too few colours
_MIXED_SIGN, _BLANK_SIGN = ":", "x"
_BLACK, _WHITE = fixed(0x000000), fixed(0xFFFFFF)
_LIGHT = 0.55  # the brightness of a map's colour above which dark ink shows better on it than white
_LEAST_LEAD = 0.2  # below which a pixel is "mixed": the second species there has over 85% as much as the first
_LEAST_DENSITY = 0.1  # below which a sign, which cannot fade, is left out


@dataclass(frozen=True)
class Arrangement:
    """How many maps go across and down, and the size of each in characters."""

    across: int
    down: int
    columns: int
    rows: int


def arrange(heatmap: Heatmap, width: int, height: int) -> Arrangement:
    """The arrangement that makes the maps largest, with a preference for side by side, or as the heatmap asks."""
    left = axes.margin(axes.row_labels(heatmap.y, height))
    count = len(heatmap.layers)

    def arranged(across: int) -> Arrangement:
        down = math.ceil(count / across)
        wide = (width - left - 2 * (across - 1)) // across
        high = 2 * ((height - 1) // down - _heading_rows(heatmap))
        columns, pixel_rows = _fit(heatmap, wide, high) if min(wide, high) > 0 else (0, 0)
        return Arrangement(across, down, columns, (pixel_rows + 1) // 2)

    def merit(choice: Arrangement) -> float:
        area = choice.columns * choice.rows
        if choice.across == heatmap.across:
            return 2 * area
        return 1.3 * area if choice.across > 1 else area

    return max(map(arranged, range(count, 0, -1)), key=merit)


def _heading_rows(heatmap: Heatmap) -> int:
    """The rows above each map: one, except for a lone mosaic, which has no colour bar and needs no title."""
    return int(len(heatmap.layers) > 1 or isinstance(heatmap.layers[0], Layer))


def _fit(heatmap: Heatmap, width: int, height: int) -> tuple[int, int]:
    """The largest size in square pixels, with whole pixels to a cell unless that wastes much room."""
    if not heatmap.square:
        return width, height
    aspect = (heatmap.x.high - heatmap.x.low) / (heatmap.y.high - heatmap.y.low)
    wide = min(width, height * aspect)
    cells = heatmap.layers[0].values.shape[1]
    if (whole := wide // cells * cells) >= 0.75 * wide:
        wide = whole
    return max(1, round(wide)), min(max(1, round(wide / aspect)), height)


def draw(heatmap: Heatmap, width: int, height: int, abilities: Abilities) -> Canvas:
    """The maps of a heatmap, centred, with their headings and axes."""
    canvas = Canvas(width, height)
    plan = arrange(heatmap, width, height)
    above = _heading_rows(heatmap)
    if not plan.columns:
        canvas.write(0, 0, "No room. Press f to fill the screen.", DIM)
        return canvas
    labels = axes.row_labels(heatmap.y, plan.rows)
    margin = axes.margin(labels)
    pitch = max(plan.columns, min(24, (width - margin + 2) // plan.across - 2)) + 2  # a narrow map has a colour bar too
    leftmost = max(0, (width + margin - plan.across * pitch + 2) // 2)
    topmost = (height - 1 - plan.down * (plan.rows + above)) // 2 + above
    for index, layer in enumerate(heatmap.layers):
        row, column = divmod(index, plan.across)
        left, top = leftmost + column * pitch, topmost + row * (plan.rows + above)
        if above:
            canvas.paste(left, top - 1, heading(layer, pitch - 2, abilities))
        picture = _picture(heatmap, layer, plan, abilities)
        if heatmap.cursor:
            _draw_cursor(picture, heatmap.cursor, heatmap.layers[0].values.shape)
        canvas.paste(left, top, picture)
        if column == 0:
            axes.draw_left(canvas, left - 1, top, plan.rows, labels, rule=False)
        if row == plan.down - 1:
            axes.draw_bottom(canvas, left, top + plan.rows, plan.columns, heatmap.x)
    return canvas


def _picture(heatmap: Heatmap, layer: Layer | Mosaic, plan: Arrangement, abilities: Abilities) -> Canvas:
    """One map, with its contours, numbers and symbols."""
    pixels_per_row = 1 if isinstance(layer, Mosaic) and _signs(layer, abilities) else abilities.pixels_per_row
    high = plan.rows * pixels_per_row
    cells_high, cells_wide = layer.values.shape
    if heatmap.square and pixels_per_row == 2 and (high - 1) / cells_high == plan.columns // cells_wide:
        high -= 1  # an odd height, with whole pixels to a cell
    if isinstance(layer, Mosaic):
        picture = _mosaic(layer, high, plan.columns, abilities)
    else:
        levels = pixels.levels(layer, high, plan.columns, _depth(layer, abilities), abilities.pixel_size)
        picture = _ramped(levels[::-1], layer, abilities)
    under = np.where(picture.characters == ord("▀"), picture.ink, picture.paper)
    is_light = brightness(under) > _LIGHT
    for contours in layer.contours:
        crossed = resampling.contours(contours.values, contours.levels, 4 * plan.rows, 2 * plan.columns)
        inks = fixed(np.where(is_light, blend(contours.colour, 0, 0.55), contours.colour))
        used = picture.stipple(crossed[::-1], np.where(under == DEFAULT, contours.colour, inks))
        picture.paper[used] = under[used]
    if isinstance(layer, Layer) and layer.numbered:
        _write_numbers(picture, layer, under)
    _draw_symbols(picture, heatmap, layer, high / pixels_per_row)
    return picture


def _draw_symbols(picture: Canvas, heatmap: Heatmap, layer: Layer | Mosaic, rows: float) -> None:
    """Draw each symbol on a patch of the page, so that it shows on any colour.

    `rows` is the map's height, which may end halfway down its last row.
    """
    for symbol in layer.symbols:
        if symbol.is_within(heatmap.x, heatmap.y):
            column = int(heatmap.x.fraction(symbol.x) * picture.width)
            row = int((1 - heatmap.y.fraction(symbol.y)) * rows)
            picture.write(
                min(column, picture.width - 1), min(row, picture.height - 1), symbol.text, symbol.colour, PAPER
            )


def _write_numbers(picture: Canvas, layer: Layer, under: Colours) -> None:
    cells_high, cells_wide = layer.values.shape
    for (row, column), value in np.ndenumerate(layer.values[::-1]):
        y = int((row + 0.5) / cells_high * picture.height)
        x = int((column + 0.5) / cells_wide * picture.width)
        fitting = [text for digits in (3, 2, 1) if len(text := short(value, digits)) < picture.width // cells_wide]
        if value and fitting:
            paper = int(under[y, x])
            ink = _BLACK if brightness(paper) > _LIGHT else _WHITE
            picture.write(x - len(fitting[0]) // 2, y, fitting[0], ink, paper)


def _draw_cursor(picture: Canvas, cursor: Cursor, shape: tuple[int, ...]) -> None:
    cells_high, cells_wide = shape
    y = math.floor((1 - (cursor.row + 0.5) / cells_high) * picture.height)
    x = math.floor((cursor.column + 0.5) / cells_wide * picture.width)
    reach = round((cursor.brush + 0.5) / cells_wide * picture.width)
    if cursor.brush and reach:
        picture.write(x - reach, y, "(", _WHITE, fixed(CURSOR))
        picture.write(x + reach, y, ")", _WHITE, fixed(CURSOR))
    picture.write(x, y, "+", _WHITE, fixed(CURSOR))


def _depth(layer: Layer, abilities: Abilities) -> int:
    """The number of colours or shades in a layer's ramp."""
    return len(
        shades(layer.colours, abilities) if abilities.colours == "none" else ramp(layer.colours, abilities.colours)
    )


def _ramped(levels: IntArray, layer: Layer, abilities: Abilities) -> Canvas:
    if abilities.colours == "none":
        return _in_signs(levels, shades(layer.colours, abilities))
    return _in_colours(levels, ramp(layer.colours, abilities.colours), abilities, _is_hatched(layer, abilities))


def _mosaic(mosaic: Mosaic, rows: int, columns: int, abilities: Abilities) -> Canvas:
    """A mosaic, in colours or in signs.

    Each tile has a short ramp, and so has a mixture: few colours keep a frame small on a slow link.
    """
    held = pixels.ownership(mosaic, rows, columns, abilities.pixel_size)
    owner = np.where(held.lead < _LEAST_LEAD, len(mosaic.tiles), held.owner)
    inks = _inks(mosaic)
    if signs := _signs(mosaic, abilities):
        places = np.where(held.density < _LEAST_DENSITY, len(signs), owner)
        places = np.where(held.owner == MISSING, MISSING, places)[::-1]
        canvas = _in_signs(places, signs + " ")
        canvas.ink[:] = np.array([*inks, DEFAULT, DIM])[places]
        return canvas
    ramps = np.array([mosaic_ramp(ink, abilities) for ink in inks])
    depth = ramps.shape[1]
    places = owner * depth + np.ceil(held.density * (depth - 1) - 0.2).astype(int).clip(0)
    return _in_colours(
        np.where(held.owner == MISSING, MISSING, places)[::-1], ramps.ravel(), abilities, _is_hatched(mosaic, abilities)
    )


def _inks(mosaic: Mosaic) -> list[int]:
    return [*(tile.colour for tile in mosaic.tiles), MIXED]


def _signs(mosaic: Mosaic, abilities: Abilities) -> str:
    """A character for each tile and for a mixture, or none if the terminal has a background colour for each."""
    if abilities.colours != "none":
        backgrounds = [int(mosaic_ramp(ink, abilities)[-1]) & ~FIXED for ink in _inks(mosaic)]
        are_possible = abilities.colours != "16" or {*backgrounds} <= {*XTERM[:8]}
        if are_possible and len({*backgrounds}) == len(backgrounds):
            return ""
    return "".join(_TILE_SIGNS[index % len(_TILE_SIGNS)] for index in range(len(mosaic.tiles))) + _MIXED_SIGN


def _is_hatched(layer: Layer | Mosaic, abilities: Abilities) -> bool:
    """Are cells outside the habitat drawn as strokes, because no colour is left that stands apart?"""
    if abilities.colours in ("16", "none"):
        return True
    return bool(_signs(layer, abilities)) if isinstance(layer, Mosaic) else layer.colours == "grey"


def tile_samples(heatmap: Heatmap, abilities: Abilities) -> dict[str, Span]:
    """By the name of each tile, a sample for the legend that is drawn just as the map draws that tile."""
    samples = {}
    for layer in heatmap.layers:
        samples[heatmap.outside] = ("/", DIM) if _is_hatched(layer, abilities) else ("█", NO_DATA)
        if isinstance(layer, Layer) and layer.blank:
            samples[layer.blank] = (_BLANK_SIGN, DIM) if _is_hatched(layer, abilities) else ("█", MIXED)
        if isinstance(layer, Mosaic):
            signs = _signs(layer, abilities)
            names = [*(tile.name for tile in layer.tiles), "mixed"]
            for index, (name, ink) in enumerate(zip(names, _inks(layer), strict=True)):
                samples[name] = (signs[index], ink) if signs else ("■", int(mosaic_ramp(ink, abilities)[-1]))
    return samples


def _in_signs(places: IntArray, signs: str) -> Canvas:
    """A map with a character for each pixel. `places` index the signs, MISSING is a stroke, and BLANK a cross."""
    canvas = Canvas(places.shape[1], len(places))
    canvas.characters[:] = np.array([*map(ord, signs + _BLANK_SIGN + "/")])[places]
    return canvas


def _in_colours(places: IntArray, table: Colours, abilities: Abilities, hatched: bool) -> Canvas:
    """A map with a colour for each pixel, two to a character where there are half blocks. `places` index `table`."""
    outside = fixed(themed(NO_DATA, abilities))
    colours = np.append(table, [outside if hatched else fixed(themed(MIXED, abilities)), outside])[places]
    if abilities.half_blocks and len(places) % 2:
        colours = np.vstack([colours, np.full(colours.shape[1], DEFAULT)])
    upper, lower = (colours[::2], colours[1::2]) if abilities.half_blocks else (colours, colours)
    canvas = Canvas(upper.shape[1], len(upper))
    canvas.paper[:] = lower
    canvas.ink[:] = upper
    canvas.characters[upper != lower] = ord("▀")
    if hatched:
        for place, sign in (MISSING, "/"), (BLANK, _BLANK_SIGN):
            is_empty = (upper == outside) & (lower == outside) & (places[:: abilities.pixels_per_row] == place)
            canvas.characters[is_empty] = ord(sign)
            canvas.ink[is_empty] = DIM
    return canvas


def heading(layer: Layer | Mosaic, width: int, abilities: Abilities) -> Canvas:
    """The title and the colour bar."""
    canvas = Canvas(width, 1)

    def title(room: int) -> str:
        return shorten(next((title for title in layer.titles if len(title) <= room), layer.titles[-1]), room)

    if isinstance(layer, Mosaic):
        canvas.write(0, 0, title(width), INK)
        return canvas
    low = short(layer.scale.low, 3)
    high = short(layer.scale.high, 3) + (" log" if layer.scale.log else "")
    column = canvas.write(0, 0, title(max(width - len(low + high) - 7, min(width, len(layer.titles[-1])))), layer.ink)
    length = min(width - column - len(low + high) - 3, 26)
    if length >= 3:
        column = canvas.write(width - length - len(low + high) - 2, 0, low, DIM) + 1
        levels = np.rint(np.linspace(0, _depth(layer, abilities) - 1, length)).astype(int)
        bar = _ramped(np.tile(levels, (abilities.pixels_per_row, 1)), layer, abilities)
        if abilities.half_blocks:  # half height, so that it does not merge with the map
            bar.characters[:] = ord("▀")
            bar.paper[:] = DEFAULT
        canvas.paste(column, 0, bar)
        canvas.write(column + length + 1, 0, high, DIM)
    elif column + len(low + high) + 3 <= width:
        canvas.write(width - len(low + high) - 1, 0, f"{low}–{high}", DIM)
    return canvas
