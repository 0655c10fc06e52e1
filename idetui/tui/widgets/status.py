"""The status line, and the tabs of a small window."""

import math
from dataclasses import dataclass

from rich.cells import cell_len

from idetui.drawing.canvas import Canvas, shorten
from idetui.drawing.palette import ACCENT, BAD, BRIGHT, DIM, GOOD, INK, RAISED, SELECTED, WARNING
from idetui.drawing.scales import short
from idetui.errors import printable
from idetui.tui.frame import Frame
from idetui.tui.layout import PANELS

RATES = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)


@dataclass
class Status:
    playing: bool
    rate: float
    achieved: float | None = None
    busy: str = ""

    def change_rate(self, direction: int) -> None:
        self.rate = next((rate for rate in RATES[::direction] if (rate - self.rate) * direction > 0), self.rate)
        self.achieved = None

    def draw(self, frame: Frame, width: int) -> Canvas:
        canvas = Canvas(width, 1)
        canvas.paper[:] = RAISED
        rate = "max" if math.isinf(self.rate) else f"{short(self.rate)}/s"
        if self.playing and self.achieved is not None and 0 < self.achieved < 0.7 * self.rate:
            rate = f"{short(float(f'{self.achieved:.2g}'))}/s of {rate}"
        spans = [
            (f" Generation {frame.generation}  ", BRIGHT),
            ("playing", GOOD) if self.playing else ("paused", WARNING),
            (f"  {self.busy}", ACCENT) if self.busy else (f"  {rate}", DIM),
            (f"  seed {frame.seed}", DIM),
        ]
        if frame.is_in_doubt:
            spans.insert(1, ("not as saved  ", BAD))
        if count := len(frame.notices):
            spans.append((f"  {count} note{'s' * (count > 1)} in ?", DIM))
        column = canvas.write_spans(0, 0, spans)
        titles = printable(frame.model.title), printable(frame.model.short_name)
        title = next(
            (t for t in titles if 0 < cell_len(t) <= width - column - 3), shorten(titles[1], width - column - 3)
        )
        canvas.write(width - cell_len(title) - 1, 0, title, INK)
        return canvas


def draw_tabs(focus: str, view_title: str, width: int) -> Canvas:
    canvas, column = Canvas(width, 1), 0
    for name, title in zip(PANELS, ("Parameters", view_title, "Series"), strict=True):
        column = canvas.write(column, 0, f" {title} ", *((BRIGHT, SELECTED) if name == focus else (DIM,)))
    canvas.write(column + 1, 0, "tab switches" if width - column > 13 else "", DIM)
    return canvas
