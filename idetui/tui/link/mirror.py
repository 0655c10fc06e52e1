"""A copy of the terminal's screen, so that only what differs from it is sent."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from rich.cells import cell_len

from idetui.drawing.ansi import PLAIN, Cell, Encoder, Pen, pen
from idetui.drawing.palette import DEFAULT, XTERM
from idetui.drawing.terminal_capabilities import Abilities, glyph

MOVE = re.compile(r"\x1b\[\d+;\d+H")
_PIECE = re.compile(r"\x1b\[([\d;]*)m([^\x1b\n]*)(?:\x1b\[0m)?|\x1b\[(\d+);(\d+)H|\x1b\][^\x1b]*\x1b\\|([^\x1b\n]+)")
_BASIC_INKS = (*range(30, 38), *range(90, 98))
_BASIC_PAPERS = (*range(40, 48), *range(100, 108))
_SKIP = 4  # unchanged cells of text: over so few, writing them again costs less than moving the cursor
_DEAREST_CELL = 40  # bytes, for a half block in two true colours
_SHORTEST_PIECE = 8  # cells that are worth a move of the cursor


@lru_cache(maxsize=1 << 15)
def _pen(codes: str, colours: str) -> Pen:
    """What a list of SGR parameters asks for, as near as the terminal has it."""
    numbers = (int(code) for code in codes.split(";") if code)
    ink = paper = DEFAULT
    attributes = []
    for code in numbers:
        if code == 38:
            ink = _extended_colour(numbers)
        elif code == 48:
            paper = _extended_colour(numbers)
        elif code in _BASIC_INKS:
            ink = XTERM[_BASIC_INKS.index(code)]
        elif code in _BASIC_PAPERS:
            paper = XTERM[_BASIC_PAPERS.index(code)]
        elif 0 < code < 10:
            attributes.append(str(code))
    return pen(ink, paper, ";".join(attributes), colours)


def _extended_colour(numbers: Iterator[int]) -> int:
    """Takes 5 and an index, or 2 and three channels."""
    if next(numbers) == 5:
        return XTERM[next(numbers)]
    red, green, blue = islice(numbers, 3)
    return red << 16 | green << 8 | blue


class Mirror:
    """What the terminal shows and what it should show, from which the difference is sent."""

    def __init__(self, abilities: Abilities) -> None:
        self._abilities = abilities
        self._wanted: list[list[Cell]] = []
        self._sent: list[list[Cell | None]] = []
        self._touched: set[int] = set()

    @property
    def is_ahead(self) -> bool:
        return bool(self._touched)

    def resize(self, columns: int, rows: int) -> None:
        """Also when the terminal's contents are no longer known."""
        old = self._wanted + [[] for _ in range(rows)]
        self._wanted = [(row + [(" ", PLAIN)] * columns)[:columns] for row in old[:rows]]
        self._sent = [[None] * columns for _ in range(rows)]
        self._touched = set(range(rows)) if any(old) else set()

    def draw(self, output: str) -> None:
        """`output` holds cursor moves, and text with its style before it and a reset after it."""
        row: list[Cell] = []
        column, colours = 0, self._abilities.colours
        for codes, styled, y, x, plain in _PIECE.findall(output):
            if y:
                column = int(x) - 1
                row = self._wanted[int(y) - 1] if int(y) <= len(self._wanted) else []
                continue
            text, used = styled or plain, _pen(codes, colours)
            if text in ("▀", " ") and column < len(row):  # most of a heatmap
                row[column] = text, used
                column += 1
            elif column < len(row):
                cells = [(character, used) for character in self._columns(text)][: len(row) - column]
                row[column : column + len(cells)] = cells
                column += len(cells)
        self._touched = {y for y, line in enumerate(self._wanted) if line != self._sent[y]}

    def _columns(self, text: str) -> str | list[str]:
        """One entry for each column. Control characters are dropped, so that no text can act as an escape code."""
        if text.isprintable() and (text.isascii() or all(cell_len(character) == 1 for character in set(text))):
            return text
        columns: list[str] = []
        for character in text:
            size = cell_len(character)
            shown = glyph(character, self._abilities.glyphs)
            if size:
                columns += [shown if shown.isprintable() else " ", " " if cell_len(shown) < 2 else ""][:size]
        return columns

    def changes(self, room: float = math.inf) -> str:
        """The output that brings the terminal up to date from the top down, as far as about `room` bytes go.

        The status line needs no room, and goes whole, so that its words can be found in a log of the output.
        """
        encode = Encoder(self._abilities)
        out: list[str] = []
        for y in sorted(self._touched):
            wanted = self._wanted[y]
            cursor = None
            for start, end in _differences(wanted, self._sent[y]) if y else [(0, len(wanted))]:
                while start < end:
                    if y and room <= 0:
                        return "".join(out) + encode.reset()
                    stop = int(min(end, start + max(_SHORTEST_PIECE, room / _DEAREST_CELL))) if y else end
                    stop += stop < end and not wanted[stop][0]  # the second column of a wide character
                    out.append(_move(y, cursor, start) + encode(wanted[start:stop]))
                    room -= len(out[-1].encode())
                    self._sent[y][start:stop] = wanted[start:stop]
                    start = cursor = stop
            self._touched.remove(y)
        return "".join(out) + encode.reset()


def _move(y: int, cursor: int | None, column: int) -> str:
    """The code that takes the cursor to a column of row `y`, from an earlier one or, with None, from anywhere."""
    if cursor is None:
        return f"\x1b[{y + 1};{column + 1}H"
    return f"\x1b[{column - cursor}C" if column > cursor else ""


def _differences(wanted: list[Cell], sent: list[Cell | None]) -> list[list[int]]:
    """The stretches of a row to write again. A wide character is never split."""
    stretches: list[list[int]] = []
    for x in [x for x, (new, old) in enumerate(zip(wanted, sent, strict=True)) if new != old]:
        start = x - (x > 0 and not wanted[x][0])
        stop = x + 1 + (x + 1 < len(wanted) and not wanted[x + 1][0])
        if stretches and start - stretches[-1][1] <= (0 if wanted[x][0] == "▀" else _SKIP):
            stretches[-1][1] = stop
        else:
            stretches.append([start, stop])
    return stretches
