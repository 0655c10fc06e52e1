"""The main screen: the panels, under a status line and a strip of views, and over a footnote and a footer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from textual import events
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static

from idetui.drawing.canvas import length
from idetui.drawing.palette import ACCENT, BAD, BRIGHT, DEFAULT, DIM, INK, WARNING
from idetui.errors import IdetuiError, RunError
from idetui.figures.scene.scene import Scene
from idetui.figures.views import VIEWS
from idetui.tui.layout import SMALLEST, Pane, PaneBox, Stage
from idetui.tui.screens.dialogs import Confirm
from idetui.tui.widgets.bars import Hint, Status, draw_footer, draw_strip, draw_tabs, title_of
from idetui.tui.widgets.lesson import LessonPanel, ReadLesson
from idetui.tui.widgets.parameters import Parameters
from idetui.tui.widgets.picture import Panel, Picture, content
from idetui.tui.worker.frame import Frame
from idetui.tui.worker.opening import Opening
from idetui.tui.worker.runner import Busy, Drawn, Runner, WorkDone
from idetui.tui.worker.workbench import NeedsConsent, Workbench

_OFFER = (("New? ", INK), ("i", ACCENT), (" for a lesson", INK))


class MainScreen(Screen[None]):
    """The panels and bars, and the runner that fills them. It knows no keys.

    `when_shown` calls back once what the widgets hold is on its way to the user's screen, with the seconds that it
    takes of the link. `hints` gives the footer, which differs while a lesson is open.
    """

    frame: Frame

    def __init__(
        self,
        bench: Workbench,
        opening: Opening,
        read_lesson: ReadLesson,
        hints: Callable[[bool], Sequence[Hint]],
        when_shown: Callable[[Callable[[float], None]], None],
    ) -> None:
        super().__init__()
        self.status = Status(opening.play, opening.rate)
        self.parameters = Parameters()
        self.lesson: LessonPanel | None = None
        self.read_lesson = read_lesson
        self.stage = Stage(80, 24)
        self.runner = Runner(bench, self.post_message, self.stage)
        self._first_generation = opening.generation
        self._hints = hints
        self._when_shown = when_shown
        self._panels = {pane: Panel(pane) for pane in Pane}
        self._status_line = Picture("status")
        self._strip = Picture("strip")
        self._tabs = Picture("tabs")
        self._footnote = Picture("footnote")
        self._footer = Picture("footer")
        self._message = Static(id="message")
        self._too_small = Static(f"idetui needs {SMALLEST[0]}x{SMALLEST[1]}. q quits.", id="too-small")
        self._parameters_shown: object = None
        self._lesson_shown: object = None
        self._footnote_place: object = None

    def compose(self) -> ComposeResult:
        yield self._status_line
        yield self._strip
        yield Widget(self._tabs, *self._panels.values(), self._footnote, self._message, id="stage")
        yield self._footer
        yield self._too_small

    def on_mount(self) -> None:
        stage = Stage(self.app.size.width, self.app.size.height, has_lesson=bool(self.lesson))
        self.runner.stage = replace(stage, focus=Pane.LESSON if self.lesson else Pane.VIEW) if stage.has_tabs else stage
        if (generation := self._first_generation) is not None:
            self.runner.begin(lambda bench: bench.go_to(generation))
        self.runner.play(self.status.playing, self.status.rate)
        self.stage = self.runner.stage
        self.frame = self.runner.start()
        self._set_stage(self.stage)
        self.say(self.runner.bench.greeting)
        self.on_drawn(Drawn(self.frame, None))

    def on_resize(self, event: events.Resize) -> None:
        self._set_stage(replace(self.stage, width=event.size.width, height=event.size.height))

    def _set_stage(self, stage: Stage) -> None:
        if stage != self.stage:
            self.runner.stage = self.stage = stage
            self.runner.redraw()
        self.app.set_class(stage.has_lesson, "has-lesson", update=False)
        self._too_small.display = stage.is_tiny
        self._tabs.display = stage.has_tabs
        self._strip.display = not stage.is_low
        self._footer.show(draw_footer(self._hints(stage.has_lesson), stage.width))
        self._show()

    def on_drawn(self, message: Drawn) -> None:
        frame = message.frame
        self._warn_of_departure(frame)
        self.frame = frame
        self.status.achieved = message.rate
        if frame.stage == self.stage and self.stage.focus not in frame.panes:
            self._set_stage(replace(self.stage, focus=Pane.VIEW))
        for pane, panel in self._panels.items():
            panel.place(frame.boxes.get(pane))
            if canvas := frame.canvases.get(pane):
                panel.picture.show(canvas)
        self._show_footnote(frame)
        self._show()
        self._when_shown(self._ask_for_next_frame)

    def _ask_for_next_frame(self, link_seconds: float) -> None:
        if self.status.playing:
            self.runner.map_detail.note_frame(self.frame.pixel_size, link_seconds, self.status.rate)
        self.runner.want_frame()

    def _show_footnote(self, frame: Frame) -> None:
        """Place the footnote under the panels. A message covers it, and so hides no plot."""
        top = max((box.top + box.height for box in frame.boxes.values()), default=0)
        if (top, frame.footnote.height) != self._footnote_place:
            self._footnote_place = top, frame.footnote.height
            self._footnote.styles.offset = 0, top
            self._footnote.styles.height = frame.footnote.height
            self._message.styles.min_height = frame.footnote.height
        self._footnote.show(frame.footnote)

    def _warn_of_departure(self, frame: Frame) -> None:
        """Say that a replay differs from its saved run: when that is found, and on each return to that stretch."""
        before = self.frame
        is_known = before.departure == frame.departure and (before.is_in_doubt or not frame.is_in_doubt)
        if frame.departure and (frame is before or not is_known):
            self.say(f"Note: {frame.departure.notice}.", WARNING)

    def _show(self) -> None:
        """All that the app's own thread draws, which is quick and so never waits for a step."""
        frame, focus, width = self.frame, self.stage.focus, self.stage.width
        self.parameters.follow(frame.model, frame.display.parameter)
        self.status.fitting = self.runner.fit_child.activity
        self._status_line.show(self.status.draw(frame, width))
        self._strip.show(draw_strip(frame, width, () if self.lesson or frame.generation else _OFFER))
        if self.stage.has_tabs:
            self._tabs.show(draw_tabs(focus, frame, width))
        box = frame.boxes.get(Pane.PARAMETERS)
        shown = frame.model, frame.notices, box, focus, self.parameters.place, self.lesson
        if box and shown != self._parameters_shown:
            self._parameters_shown = shown
            focused = focus is Pane.PARAMETERS
            canvas = self.parameters.draw(
                box.inner_width, box.inner_height, frame.notices, focused=focused, with_about=not self.lesson
            )
            self._panels[Pane.PARAMETERS].picture.show(canvas)
        for pane, box in frame.boxes.items():
            if pane is Pane.LESSON:
                self._show_lesson_in(box)
            else:
                self._label(pane, box.width)

    def _show_lesson_in(self, box: PaneBox) -> None:
        lesson, panel = self.lesson, self._panels[Pane.LESSON]
        if lesson and (shown := (lesson, lesson.step, lesson.page, box)) != self._lesson_shown:
            self._lesson_shown = shown
            canvas, hint = lesson.draw(box.inner_width, box.inner_height)
            panel.picture.show(canvas)
            panel.label([(lesson.lesson.title, BRIGHT)], hint, focused=False)

    def show_lesson(self, lesson: LessonPanel | None) -> None:
        """Bring a lesson's present page into sight, or with None close the lesson."""
        self.lesson = lesson
        focus = Pane.LESSON if lesson and self.stage.has_tabs else self.stage.focus
        self._set_stage(replace(self.stage, has_lesson=bool(lesson), focus=focus, filled=False))

    def begin_scene(self, opening: Opening) -> None:
        """A lesson's scene selects the first parameter, or that of `--along`, so its text can say what to press."""
        self.status.rate = opening.rate
        self.parameters.select(next(iter(opening.along), ""))
        self._set_stage(replace(self.stage, focus=Pane.LESSON if self.stage.has_tabs else Pane.PARAMETERS))
        self._set_playing(opening.play)

    def _label(self, pane: Pane, width: int) -> None:
        """Write a panel's title and keys in its border. In a crowded border the caption displaces the title."""
        focused = pane is self.stage.focus
        title = [(title_of(pane, self.frame), ACCENT if focused else BRIGHT)]
        if pane in self.frame.canvases and (caption := self.frame.canvases[pane].caption):
            both = [*title, ("  ", DIM), *caption]
            title = both if length(both) <= width - 6 else caption
        hints = {
            Pane.PARAMETERS: self.parameters.hint(width - 6),
            Pane.VIEW: self.frame.view_keys,
            Pane.SERIES: VIEWS["series"].keys,
        }
        self._panels[pane].label(title, [(hints[pane], DIM)] if focused else [], focused=focused)

    def on_busy(self, message: Busy) -> None:
        self.status.busy = message.what
        self._show()

    async def on_work_done(self, message: WorkDone) -> None:
        match message.result:
            case str(words):
                if words:
                    self.say(words)
            case NeedsConsent() as needed:
                await self._ask_consent(needed)
            case IdetuiError() | MemoryError() as error:
                if isinstance(error, RunError | MemoryError):
                    self._set_playing(False)
                self.say(str(error) if isinstance(error, IdetuiError) else "There is not enough memory for that.", BAD)
            case fault:
                raise fault

    async def _ask_consent(self, needed: NeedsConsent) -> None:
        def answered(yes: bool | None) -> None:
            if yes:
                self.runner.do(needed.action)
            elif self.runner.bench.draft:
                self.say("The run goes on as it was. Your text is kept: press e.")

        await self.app.push_screen(Confirm(needed.title, needed.question), answered)

    def say(self, words: str, colour: int = DEFAULT) -> None:
        """Show a message until the next key."""
        if words or self._message.display:
            self._message.update(content([(words, colour)]))
            self._message.display = bool(words)

    def _set_playing(self, playing: bool) -> None:
        self.status.playing = playing
        self.status.achieved = None
        self.runner.play(playing, self.status.rate)
        if not playing:  # a frame that is still being sent is out of date
            self.runner.want_frame()
        self._show()

    def pause(self) -> None:
        if self.status.playing:
            self._set_playing(False)

    def step(self) -> None:
        self.pause()
        self.runner.step()

    def play_or_pause(self) -> None:
        self._set_playing(not self.status.playing)

    def back(self) -> None:
        self.pause()
        self.runner.begin(Workbench.back)

    def open_replicate(self, *, best: bool) -> None:
        self.pause()
        done = f"This run ended {'highest' if best else 'lowest'}. The replicates now start from its seed. U goes back."
        self.runner.begin(partial(Workbench.open_replicate, best=best), done)

    def change_rate(self, direction: int) -> None:
        self.status.change_rate(direction)
        self._set_playing(self.status.playing)

    def undo(self) -> None:
        self.pause()
        self.runner.do(Workbench.undo)

    def with_scene(self, command: Callable[[Scene], str | None]) -> None:
        """Queue a command that needs only the scene."""
        self.runner.do(lambda bench: command(bench.scene))

    def turn(self, direction: int) -> None:
        panes = self.frame.panes
        place = panes.index(self.stage.focus) if self.stage.focus in panes else 0
        self._set_stage(replace(self.stage, focus=panes[(place + direction) % len(panes)]))

    def fill(self) -> None:
        self._set_stage(replace(self.stage, filled=not self.stage.filled))

    def escape(self) -> None:
        self.runner.cancel()
        if not self.status.busy and self.runner.fit_child.cancel():
            self.say("The fit is cancelled.")
            self._show()
        elif not self.status.busy:
            self._set_stage(replace(self.stage, filled=False))

    def move_selection(self, down: int) -> None:
        self.parameters.move(down)
        self._show()
