"""The main screen: three panels, between a status line and a footer."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from textual import events
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Footer, Static

from idetui.drawing.palette import ACCENT, BAD, BRIGHT, DEFAULT, DIM, WARNING
from idetui.errors import IdetuiError, RunError
from idetui.figures.views import VIEWS
from idetui.tui import keys, viewing
from idetui.tui.frame import Frame
from idetui.tui.layout import PANELS, SMALLEST, Stage
from idetui.tui.runner import Busy, Drawn, Outcome, Runner
from idetui.tui.widgets.parameters import Parameters
from idetui.tui.widgets.picture import Panel, Picture, content
from idetui.tui.widgets.status import Status, draw_tabs
from idetui.tui.workbench import NeedsConsent, Workbench

if TYPE_CHECKING:
    from idetui.tui.app import IdetuiApp


class MainScreen(Screen[None]):
    BINDINGS = keys.BINDINGS  # type: ignore[assignment]
    app: "IdetuiApp"

    def __init__(self, bench: Workbench, status: Status) -> None:
        super().__init__()
        self.status, self.parameters = status, Parameters()
        self.stage = Stage(80, 24)
        self.runner = Runner(bench, self.post_message, self.stage)
        self.frame: Frame | None = None
        self._panels = {name: Panel(name) for name in PANELS}
        self._status_line, self._tabs, self._message = Picture("status"), Picture("tabs"), Static(id="message")
        self._too_small = Static(f"idetui needs {SMALLEST[0]}x{SMALLEST[1]}. q quits.", id="too-small")
        self._parameters_shown: object = None

    def compose(self) -> ComposeResult:
        yield self._status_line
        yield Widget(self._tabs, *self._panels.values(), self._message, id="stage")
        yield Footer(compact=True)
        yield self._too_small

    def on_mount(self) -> None:
        self._set_stage(width=self.app.size.width, height=self.app.size.height)
        if self.stage.has_tabs:
            self._set_stage(focus="view")
        self._set_playing(self.status.playing)
        self.runner.start()
        self.say(self.runner.bench.greeting)

    def on_resize(self, event: events.Resize) -> None:
        self._set_stage(width=event.size.width, height=event.size.height)

    def _set_stage(self, **changes: Any) -> None:
        self.runner.stage = self.stage = replace(self.stage, **changes)
        self._too_small.display, self._tabs.display = self.stage.is_tiny, self.stage.has_tabs
        self.runner.redraw()
        self._show()

    def on_drawn(self, message: Drawn) -> None:
        self._warn_of_departure(message.frame)
        self.frame, self.status.achieved = message.frame, message.rate
        self.parameters.follow(message.frame.model)
        for name, panel in self._panels.items():
            panel.place(message.frame.boxes.get(name))
            if canvas := message.frame.canvases.get(name):
                panel.picture.show(canvas)
        self._show()
        self.app.when_shown(self.runner.want_frame)

    def _warn_of_departure(self, frame: Frame) -> None:
        """When it is found, and whenever the run goes back into the stretch that is in doubt."""
        before = self.frame
        is_known = before and before.departure == frame.departure and (before.is_in_doubt or not frame.is_in_doubt)
        if frame.departure and not is_known:
            self.say(f"Note: {frame.departure.notice}.", WARNING)

    def _show(self) -> None:
        """All that the app's own thread draws, which is quick and so never waits for a step."""
        if not (frame := self.frame):
            return
        focus, view, knob = self.stage.focus, VIEWS[frame.view], self.parameters.selected
        self._status_line.show(self.status.draw(frame, self.stage.width))
        self._tabs.show(draw_tabs(focus, view.title, self.stage.width))
        shown = frame.model, frame.notices, frame.boxes.get("parameters"), focus, self.parameters.place
        if (box := shown[2]) and shown != self._parameters_shown:
            self._parameters_shown = shown
            canvas = self.parameters.draw(box[2] - 2, box[3] - 2, frame.notices, focused=focus == "parameters")
            self._panels["parameters"].picture.show(canvas)
        titles = {"parameters": "Parameters", "view": view.title, "series": "Series"}
        hints = {
            "parameters": (knob and knob.about) or "←→ nudge  enter type",
            "view": view.keys,
            "series": "←→ choose  l log  k keep",
        }
        for name, panel in self._panels.items():
            caption = frame.canvases[name].caption if name in frame.canvases else []
            title = [(titles[name] + "  " * bool(caption), ACCENT if name == focus else BRIGHT)]
            crowded = name in frame.boxes and sum(len(text) for text, _ in title + caption) > frame.boxes[name][2] - 6
            panel.label(
                caption if caption and crowded else title + caption,
                [(hints[name], DIM)] * (name == focus),
                focused=name == focus,
            )

    def on_busy(self, message: Busy) -> None:
        self.status.busy = message.what
        self._show()

    async def on_outcome(self, message: Outcome) -> None:
        match message.result:
            case str(words):
                if words:
                    self.say(words)
            case NeedsConsent() as needed:
                self.app.call_later(self.action_dialog, "ask_consent", needed)
            case IdetuiError() | MemoryError() as error:
                if isinstance(error, RunError | MemoryError):
                    self._set_playing(False)
                self.say(explain(error), BAD)
            case fault:
                raise fault

    def say(self, words: str, colour: int = DEFAULT) -> None:
        """Until the next key."""
        if words or self._message.display:
            self._message.update(content([(words, colour)]))
            self._message.display = bool(words)

    def _set_playing(self, playing: bool) -> None:
        self.status.playing, self.status.achieved = playing, None
        self.runner.play(playing, self.status.rate)
        self._show()

    def pause(self) -> None:
        if self.status.playing:
            self._set_playing(False)

    def action_step(self) -> None:
        self.pause()
        self.runner.step()

    def action_play(self) -> None:
        self._set_playing(not self.status.playing)

    def action_back(self) -> None:
        self.pause()
        self.runner.begin(Workbench.back)

    def action_rate(self, direction: int) -> None:
        self.status.change_rate(direction)
        self._set_playing(self.status.playing)

    def action_restart(self, reseed: bool) -> None:
        self.runner.do(lambda bench: bench.restart(reseed=reseed))

    def action_undo(self) -> None:
        self.pause()
        self.runner.do(Workbench.undo)

    def action_pin(self) -> None:
        self.runner.do(Workbench.pin)

    def action_look(self, name: str, *args: object) -> None:
        self.runner.do(lambda bench: getattr(viewing, name)(bench.scene, *args))

    def action_log(self, of_view: bool) -> None:
        self.action_look("toggle_log", of_view or self.stage.focus == "view")

    def action_turn(self, direction: int) -> None:
        self._set_stage(focus=PANELS[(PANELS.index(self.stage.focus) + direction) % len(PANELS)])

    def action_fill(self) -> None:
        self._set_stage(filled=not self.stage.filled)

    def action_escape(self) -> None:
        self.runner.cancel()
        if not self.status.busy:
            self._set_stage(filled=False)

    def action_arrow(self, across: int, up: int) -> None:
        if self.stage.focus == "view":
            self.action_look("arrow", across, up)
        elif self.stage.focus == "series":
            self.action_look("next_series", across or -up)
        elif up:
            self.parameters.move(-up)
            self._show()
            if (chosen := self.parameters.selected) and chosen.key.startswith("parameters."):
                self.action_look("choose_parameter", chosen.label)
        elif knob := self.parameters.selected:
            self.runner.do(lambda bench: bench.nudge(knob.key, across))

    async def action_enter(self) -> None:
        if self.stage.focus == "parameters" and self.parameters.selected:
            await self.action_dialog("type_value", self.parameters.selected)
        elif self.stage.focus == "view":
            self.runner.do(Workbench.enter_on_view)

    def action_remove(self) -> None:
        if self.stage.focus == "view":
            self.runner.do(lambda bench: bench.paint(remove=True))
        else:
            self.say("To remove a species, first tab to the map.")

    async def action_dialog(self, name: str, *args: object) -> None:
        from idetui.tui.screens.errands import Errands

        if self.frame:
            await getattr(Errands(self, self.frame), name)(*args)


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, IdetuiError) else "There is not enough memory for that."
