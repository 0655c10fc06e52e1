"""The bars of one row: the status line, the strip of views, the tabs of a small window, and the footer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from idetui.drawing.canvas import Canvas, Span, length, shorten
from idetui.drawing.palette import ACCENT, BAD, BRIGHT, DIM, GOOD, INK, RAISED, SELECTED, WARNING
from idetui.drawing.scales import short
from idetui.errors import printable
from idetui.figures.scene.observed import Misfit
from idetui.figures.views import MOST_IN_STRIP, VIEWS, available, in_strip
from idetui.tui.layout import Pane
from idetui.tui.worker.frame import Frame

RATES = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, math.inf)


@dataclass
class Status:
    """The top line: the generation, whether the run is playing, and any work in progress."""

    playing: bool
    rate: float
    achieved: float | None = None
    busy: str = ""
    fitting: str = ""

    def change_rate(self, direction: int) -> None:
        self.rate = next((rate for rate in RATES[::direction] if (rate - self.rate) * direction > 0), self.rate)
        self.achieved = None

    def draw(self, frame: Frame, width: int) -> Canvas:
        canvas = Canvas(width, 1)
        canvas.paper[:] = RAISED
        rate = "max" if math.isinf(self.rate) else f"{short(self.rate)}/s"
        if self.playing and self.achieved is not None and 0 < self.achieved < 0.7 * self.rate:
            rate = f"{short(float(f'{self.achieved:.2g}'))}/s of {rate}"
        busy = self.busy or self.fitting
        spans = [
            (f" Generation {frame.generation}  ", BRIGHT),
            ("playing", GOOD) if self.playing else ("paused", WARNING),
            (f"  {busy}", ACCENT) if busy else (f"  {rate}", DIM),
            ("  slow link" if frame.pixel_size > 1 else "", WARNING),
            *_misfit(frame.misfit),
            (f"  seed {frame.seed}" if frame.model.chances else "", DIM),
        ]
        if frame.is_in_doubt:
            spans.insert(1, ("not as saved  ", BAD))
        if frame.kept:
            spans.append((f"  {frame.kept} kept", ACCENT))
        if count := len(frame.notices):
            spans.append((f"  {count} notes in ?" if count > 1 else "  1 note in ?", DIM))
        column = canvas.write_spans(0, 0, spans)
        titles = printable(frame.model.title), printable(frame.model.short_name)
        title = next(
            (t for t in titles if 0 < cell_len(t) <= width - column - 3), shorten(titles[1], width - column - 3)
        )
        canvas.write(width - cell_len(title) - 1, 0, title, INK)
        return canvas


def _misfit(misfit: Misfit | None) -> list[Span]:
    if not misfit:
        return []
    if misfit.is_pending:
        return [("  misfit …", DIM)]
    if not math.isfinite(misfit.value):
        return [("  misfit: the run blows up", BAD)]
    arrow = {-1: (" ↓", GOOD), 0: ("", DIM), 1: (" ↑", BAD)}[misfit.change]
    return [(f"  misfit {short(misfit.value)}", BRIGHT), arrow]


def draw_strip(frame: Frame, width: int, offer: Sequence[Span] = ()) -> Canvas:
    """Each view after its number key, and at the right the `offer`, if there is room for it.

    A view that was chosen from the palette takes the last place, with no number. A narrow window loses spaces, and
    then letters of every name but the present one.
    """
    names = in_strip(frame.model)
    keys = [str(number) for number in range(1, len(names) + 1)]
    if frame.view not in names:
        names, keys = [*names[: MOST_IN_STRIP - 1], frame.view], [*keys[: MOST_IN_STRIP - 1], ""]
    whole = (None, " ", 2), (None, " ", 1), (None, "", 1)
    for letters, space, gap in (*whole, *((count, "", 1) for count in range(6, -1, -1))):
        labels = [name.capitalize()[: None if name == frame.view else letters] for name in names]
        if sum(len(f"{key}{space}{label}".strip()) + gap for key, label in zip(keys, labels, strict=True)) < width:
            break
    canvas, column = Canvas(width, 1), 1
    for name, key, label in zip(names, keys, labels, strict=True):
        start = column
        column = canvas.write(column, 0, key, BRIGHT if name == frame.view else ACCENT)
        column = canvas.write(column, 0, space + label if key else label, BRIGHT if name == frame.view else DIM)
        if name == frame.view:
            canvas.paper[0, start - (gap - 1) : column + (gap - 1)] = SELECTED
        column += gap
    more = [("v", ACCENT), (" more", DIM)] if len(available(frame.model)) > len(names) else []
    if fitting := next((spans for spans in (offer, more) if spans and column + length(spans) < width), None):
        canvas.write_spans(width - 1 - length(fitting), 0, fitting)
    return canvas


def draw_tabs(focus: Pane, frame: Frame, width: int) -> Canvas:
    canvas, column = Canvas(width, 1), 0
    for pane in frame.panes:
        if pane is focus:
            column = canvas.write(column, 0, f" {title_of(pane, frame)} ", BRIGHT, SELECTED)
        else:
            column = canvas.write(column, 0, f" {title_of(pane, frame)} ", DIM)
    canvas.write(column + 1, 0, "tab switches" if width - column > 13 else "", DIM)
    return canvas


def title_of(pane: Pane, frame: Frame) -> str:
    return VIEWS[frame.view].title if pane is Pane.VIEW else pane.capitalize()


@dataclass(frozen=True)
class Hint:
    """One key of the footer."""

    key: str
    word: str
    rank: int  # the highest is the first to go from a narrow footer


def draw_footer(hints: Sequence[Hint], width: int) -> Canvas:
    def needed(shown: Sequence[Hint], gap: int) -> int:
        return sum(len(hint.key) + 1 + len(hint.word) + gap for hint in shown)

    while len(hints) > 1 and needed(hints, 1) >= width:
        least = max(hints, key=lambda hint: hint.rank)
        hints = [hint for hint in hints if hint is not least]
    canvas = Canvas(width, 1)
    column = 1
    gap = 2 if needed(hints, 2) <= width else 1
    canvas.paper[:] = RAISED
    for hint in hints:
        column = canvas.write_spans(column, 0, [(hint.key, ACCENT), (f" {hint.word}", INK)]) + gap
    return canvas
