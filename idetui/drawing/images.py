"""Heatmaps and charts as images, for slides."""

from functools import cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from idetui.drawing import resampling
from idetui.drawing.chart import Chart
from idetui.drawing.heatmap import Heatmap
from idetui.drawing.palette import channels, ramp
from idetui.drawing.scales import Scale
from idetui.errors import printable

_SIDE, _LEFT, _TOP, _BOTTOM, _BAR = 512, 72, 64, 40, 96
_NO_DATA = 0xC8C8C8


@cache
def _font() -> Any:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", 14)  # Pillow's own has no Greek
    except OSError:
        return ImageFont.load_default(15)


def _page(width: int, height: int, title: str) -> tuple[Image.Image, ImageDraw.ImageDraw]:
    image = Image.new("RGB", (width, height), "white")
    draw = ImageDraw.Draw(image)
    draw.font = _font()
    draw.text((_LEFT, 12), printable(title), "black")
    return image, draw


def _axes(
    draw: ImageDraw.ImageDraw, left: int, width: int, height: int, x: Scale | None, y: Scale, side: int = -1
) -> None:
    draw.rectangle((left - 1, _TOP - 1, left + width, _TOP + height), outline="black")
    edge = left if side < 0 else left + width
    for value, label in y.ticks(max(2, height // 64)):
        row = _TOP + (1 - float(y.fraction(value))) * (height - 1)
        draw.line((edge, row, edge + 5 * side, row), "black")
        draw.text((edge + 8 * side, row), label, "black", anchor="rm" if side < 0 else "lm")
    for value, label in x.ticks(max(2, width // 80)) if x else ():
        column = left + float(x.fraction(value)) * (width - 1) if x else 0
        draw.line((column, _TOP + height, column, _TOP + height + 5), "black")
        draw.text((column, _TOP + height + 8), label, "black", anchor="mt")


def _pixels(colours: np.ndarray) -> Image.Image:
    return Image.fromarray(np.stack([colours >> 16, colours >> 8 & 255, colours & 255], axis=-1).astype(np.uint8))


def heatmap_image(heatmap: Heatmap, title: str) -> Image.Image:
    width, height = heatmap.fit(_SIDE, _SIDE)
    pitch, tall = _LEFT + width + _BAR, max(height, 128)
    image, draw = _page(max(pitch * len(heatmap.layers), 480), _TOP + tall + _BOTTOM, title)
    for index, layer in enumerate(heatmap.layers):
        left, colours = _LEFT + index * pitch, ramp(layer.colours, "truecolour")
        pixels = np.append(colours, _NO_DATA)[heatmap.levels(layer, height, width, len(colours))]
        if heatmap.contours:
            pixels[resampling.contours(*heatmap.contours, height, width)[::-1]] = 0x00B0B0
        image.paste(_pixels(pixels), (left, _TOP))
        _axes(draw, left, width, height, heatmap.x, heatmap.y)
        draw.text((left, _TOP - 22), printable(layer.titles[0]), "black")
        bar = colours[np.arange(tall)[::-1] * len(colours) // tall]
        image.paste(_pixels(np.tile(bar[:, None], 16)), (left + width + 16, _TOP))
        _axes(draw, left + width + 16, 16, tall, None, layer.scale, side=1)
    return image


def chart_image(chart: Chart, title: str) -> Image.Image:
    width, height = 720, 400
    image, draw = _page(_LEFT + width + 32, _TOP + height + _BOTTOM + 12, title)
    plot = Image.new("RGB", (width, height), "white")
    pencil, column = ImageDraw.Draw(plot), float(_LEFT)
    for line in chart.lines:
        points = np.column_stack([chart.x.fraction(line.x), 1 - chart.y.fraction(line.y)]).clip(-9, 9) * (
            width - 1,
            height - 1,
        )
        colour = channels(line.colour) if line.name else channels(_NO_DATA)
        for stretch in np.split(points, np.flatnonzero(np.isnan(points).any(axis=1))):
            pencil.line(stretch[~np.isnan(stretch).any(axis=1)].ravel().tolist(), colour, 2 if line.name else 1)
        if line.name:
            draw.text((column, _TOP - 22), printable(line.name), colour)
            column += draw.textlength(printable(line.name)) + 16
    image.paste(plot, (_LEFT, _TOP))
    _axes(draw, _LEFT, width, height, chart.x, chart.y)
    draw.text((_LEFT + width / 2, _TOP + height + 28), chart.x_name, "black", anchor="mt")
    return image
