"""Cells to escape codes, saying only what changes from one cell to the next."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from idetui.drawing.abilities import Abilities, glyph
from idetui.drawing.palette import DEFAULT, SELECTED, XTERM, brightness, channels

Pen = tuple[str, str, str]  # the SGR parameters for attributes, foreground and background
Cell = tuple[str, Pen]  # the character is empty in the second column of a wide one
PLAIN: Pen = ("", "39", "49")
_TABLE = np.array([channels(colour) for colour in XTERM])
_FLIPPED = {"▀": "▄", "▄": "▀"}


@lru_cache(maxsize=1 << 15)
def pen(ink: int, paper: int, attributes: str, colours: str) -> Pen:
    if colours == "none":  # a highlight survives as reverse video
        lit = paper != DEFAULT and brightness(paper) > 0.25
        return (f"{attributes};7".lstrip(";") if lit else attributes, "39", "49")
    return attributes, _colour(ink, colours, 30), _colour(paper, colours, 40)


@lru_cache(maxsize=1 << 12)
def _colour(colour: int, colours: str, base: int) -> str:
    if colour == DEFAULT:
        return str(base + 9)
    if colours == "truecolour":
        return "{};2;{};{};{}".format(base + 8, *channels(colour))
    distances = np.square(_TABLE - channels(colour)).sum(axis=1)
    if colours == "256":
        return f"{base + 8};5;{16 + distances[16:].argmin()}"
    if base == 30 and brightness(colour) > 0.12:
        distances[[0, 8]] = distances.max()  # dim ink must not vanish, and many schemes hide "bright black"
    index = 4 if colour == SELECTED else int(distances[: 16 if base == 30 else 8].argmin())
    return str(base + index if index < 8 else base + 52 + index)


@lru_cache(maxsize=1 << 15)
def _swapped(used: Pen) -> Pen | None:
    """With ink and paper changed over, under which the other half block looks the same."""
    attributes, ink, paper = used
    return (attributes, "3" + paper[1:], "4" + ink[1:]) if ink[0] == "3" and ink != "39" and paper != "49" else None


class Encoder:
    """Remembers the terminal's pen between runs of cells."""

    def __init__(self, abilities: Abilities) -> None:
        self._glyphs = abilities.glyphs
        self._pen = PLAIN

    def __call__(self, cells: Iterable[Cell]) -> str:
        out = []
        (attributes, ink, paper) = self._pen
        for character, wanted in cells:
            other = _swapped(wanted) if character in _FLIPPED else None
            if other and (other[1] == ink) + (other[2] == paper) > (wanted[1] == ink) + (wanted[2] == paper):
                character, wanted = _FLIPPED[character], other
            codes = []
            if wanted[0] != attributes:
                attributes, ink, paper = wanted[0], *PLAIN[1:]
                codes = ["0", attributes] if attributes else ["0"]
            if wanted[1] != ink and (character != " " or attributes):
                codes.append(ink := wanted[1])
            if wanted[2] != paper:
                codes.append(paper := wanted[2])
            if codes:
                out.append(f"\x1b[{';'.join(codes)}m")
            out.append(character if self._glyphs == "braille" else glyph(character, self._glyphs))
        self._pen = attributes, ink, paper
        return "".join(out)

    def reset(self) -> str:
        was = self._pen
        self._pen = PLAIN
        return "" if was == PLAIN else "\x1b[0m"
