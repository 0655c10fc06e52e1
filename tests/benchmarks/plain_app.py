"""The baseline for the terminal benchmarks: Textual used the obvious way, one styled segment to a cell.

With `bare` it only imports NumPy and plotext and shows a line. Otherwise it plays host-parasitoid at the given rate.
"""

import sys

import numpy as np
import plotext
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.app import App
from textual.containers import Horizontal
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Static


class Bare(App):
    def compose(self):
        yield Static("Generation 0")


class Heatmap(Widget):
    levels = np.zeros((64, 64), int)

    def render_line(self, y):
        if y >= 32:
            return Strip.blank(64)
        pairs = zip(self.levels[2 * y], self.levels[2 * y + 1], strict=True)
        return Strip([Segment("▀", Style(color=COLOURS[top], bgcolor=COLOURS[low])) for top, low in pairs], 64)


class Plain(App):
    CSS = "Heatmap { width: 64; } #plot { width: 1fr; }"
    BINDINGS = (("p", "play"),)
    playing = False

    def compose(self):
        yield Static("Generation 0 paused", id="status")
        yield Horizontal(Heatmap(), Static(id="plot"))

    def on_mount(self):
        import idetui
        from idetui.simulation.run import Run

        self.simulation = Run(idetui.load("host-parasitoid"), seed=1)
        self.set_interval(1 / float(sys.argv[1]), self.tick)

    def action_play(self):
        self.playing = not self.playing
        self.show_status()

    def show_status(self):
        self.query_one("#status").update(
            f"Generation {self.simulation.generation} {'playing' if self.playing else 'paused'}"
        )

    def tick(self):
        if self.playing:
            self.simulation.step()
            heatmap = self.query_one(Heatmap)
            heatmap.levels = ((self.simulation["H"] - self.simulation["P"] + 1) * 128).astype(int).clip(0, 255)
            heatmap.refresh()
            figure = plotext.figure
            figure.clear()
            figure.plot_size(54, 14)
            for name in "HP":
                figure.draw(figure.signal(self.simulation.series[name][-100:].tolist(), marker="braille").lines())
            self.query_one("#plot").update(Text.from_ansi(figure.build().string()))
            self.show_status()


if sys.argv[1] == "bare":
    Bare().run()
else:
    COLOURS = [Color.from_rgb(min(255, 2 * i), 255 - abs(2 * i - 255), min(255, 510 - 2 * i)) for i in range(256)]
    Plain().run()
