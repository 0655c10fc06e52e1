"""The parameter panel: parameters, equations, the grid and kernels, and then the model's about and notices."""

from collections.abc import Sequence

from rich.cells import cell_len

from idetui.drawing.canvas import Canvas, Span, paragraphs, shorten
from idetui.drawing.palette import ACCENT, BRIGHT, DEFAULT, DIM, FAINT, RAISED, SELECTED, species_colour
from idetui.model import Model
from idetui.tui.knobs import Knob, knobs


def equations(model: Model) -> list[Span]:
    terms = [(f" {name} = {term.text}", DEFAULT) for name, term in model.terms.items()]
    return terms + [
        (f" {name}' = {s.next.text}", species_colour(i)) for i, (name, s) in enumerate(model.species.items())
    ]


class Parameters:
    """Past the last knob, the down arrow scrolls on through the text."""

    def __init__(self) -> None:
        self._model: Model | None = None
        self.knobs: list[Knob] = []
        self.place = self._top = 0

    def follow(self, model: Model) -> None:
        if model is not self._model:
            if not self._model or model.name != self._model.name:
                self.place = self._top = 0
            self._model, self.knobs = model, knobs(model)

    @property
    def selected(self) -> Knob | None:
        return self.knobs[min(self.place, len(self.knobs) - 1)] if self.knobs else None

    def move(self, down: int) -> None:
        self.place = max(0, self.place + down)

    def draw(self, width: int, height: int, notices: Sequence[str], *, focused: bool) -> Canvas:
        assert self._model
        prose = [("", DEFAULT), (" ".join(self._model.about.split()), DIM)]
        prose += [span for notice in notices for span in (("", DEFAULT), (f"Note: {notice}.", DIM))]
        formulas, words = paragraphs(equations(self._model), width - 1), paragraphs(prose, width - 2)
        count = len(self._model.parameters)
        after = count + bool(count) + formulas.height
        rows = [*range(count), *range(after + 1, after + 1 + len(self.knobs) - count)]
        end = max([after, *(row + 1 for row in rows)])
        page = Canvas(width, end + words.height)
        page.paste(0, count + bool(count), formulas)
        page.paste(1, end, words)
        for row, knob in zip(rows, self.knobs, strict=True):
            self._draw_knob(page, row, knob, focused=focused)

        hidden, last = max(0, page.height - height), max(0, len(self.knobs) - 1)
        least = min(
            hidden, max(0, max(rows, default=0) - height + 2)
        )  # the scroll at which the last knob comes into view
        self.place = min(self.place, last + hidden - least)
        if self.place > last:
            self._top = least + self.place - last
        else:
            row = rows[self.place] if self.place else 0
            self._top = min(max(self._top, row - height + 2), max(0, row - 1), hidden)
        canvas = Canvas(width, height)
        canvas.cells[:, : page.height - self._top] = page.cells[:, self._top : self._top + height]
        for row, more, arrow in (0, self._top > 0, "↑"), (height - 1, self._top < hidden, "↓"):
            if more:
                canvas.write(width - 1, row, arrow, DIM)
        return canvas

    def _draw_knob(self, page: Canvas, row: int, knob: Knob, *, focused: bool) -> None:
        is_parameter, chosen = knob.key.startswith("parameters."), knob is self.selected
        names = min(max(cell_len(other.label) for other in self.knobs), page.width // 2 - 2)
        if chosen:
            page.paper[row] = SELECTED if focused else RAISED
        page.write(1, row, shorten(knob.label, names), BRIGHT if chosen else DEFAULT if is_parameter else DIM)
        column = page.write(
            names + 2, row, shorten(knob.text, page.width - names - 3), BRIGHT if is_parameter or chosen else DIM
        )
        start, length = names + 9, min(page.width - names - 10, 10)
        if (
            knob.number is not None
            and knob.min is not None
            and knob.max is not None
            and knob.max > knob.min
            and column < start
            and length > 3
        ):
            share = min(max((knob.number - knob.min) / (knob.max - knob.min), 0), 1)
            page.write(start, row, "─" * length, DIM if chosen else FAINT)
            page.write(start + round(share * (length - 1)), row, "●", BRIGHT if chosen else ACCENT)
        if page.width - (after := max(column, start + length) + 1) >= 20 and is_parameter:
            page.write(after, row, shorten(knob.about, page.width - after - 1), BRIGHT if chosen else DIM)
