"""The application: its theme, its driver, and the order of its keys."""

import asyncio
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from textual import events
from textual.app import SystemCommand
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.screen import Screen
from textual.widget import AwaitMount

from idetui.tui.keys import EVERY_KEY, LISTED, Key, footer
from idetui.tui.link import Link, LinkedApp
from idetui.tui.palette_commands import GlossaryProvider, commands_of
from idetui.tui.screens.dialogs import Confirm, Dialog
from idetui.tui.screens.main import MainScreen
from idetui.tui.theme import textual_theme
from idetui.tui.widgets.lesson import LessonPanel, PlayableLesson, ReadLesson
from idetui.tui.worker.opening import Opening
from idetui.tui.worker.workbench import Workbench


class IdetuiApp(LinkedApp):
    TITLE = "idetui"
    CSS_PATH = "style.tcss"
    ALLOW_SELECT = False
    COMMANDS: ClassVar = {*LinkedApp.COMMANDS, GlossaryProvider}
    BINDINGS: ClassVar[list[BindingType]] = [
        # With priority, so that keys take effect in the order typed, however fast they come.
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("ctrl+z", "suspend", priority=True),
        *(Binding(key.keys, f"press({place})", priority=True) for place, key in enumerate(EVERY_KEY)),
    ]

    def __init__(
        self, bench: Workbench, opening: Opening, read_lesson: ReadLesson, lesson: PlayableLesson | None = None
    ) -> None:
        # Textual draws in true colour whatever the terminal, and the driver reduces that to what it can show.
        environment = dict(os.environ)
        os.environ.pop("NO_COLOR", None)
        os.environ.update(COLORTERM="truecolor", TERM="xterm-256color")
        try:
            super().__init__()
        finally:
            os.environ.clear()
            os.environ.update(environment)
        self.abilities = bench.scene.abilities
        self.animation_level = "none"
        self.main = MainScreen(bench, opening, read_lesson, footer, self._when_shown)
        self.main.lesson = LessonPanel(lesson) if lesson else None
        self.fault: BaseException | None = None
        self._on_shown: tuple[Callable[[float], None], asyncio.TimerHandle] | None = None
        self._is_asking_to_quit = False
        self._use_theme("light" if self.abilities.theme == "light" else "dark")
        bench.scene.abilities = self.abilities

    def _use_theme(self, name: str) -> None:
        self.abilities = replace(self.abilities, theme=name)
        self.register_theme(theme := textual_theme(self.abilities))
        self.theme = theme.name

    def _switch_theme(self, name: str) -> None:
        self._use_theme(name)
        self.main.with_scene(lambda scene: setattr(scene, "abilities", self.abilities))

    def get_driver_class(self) -> type[Driver]:
        if sys.platform == "win32":
            return super().get_driver_class()
        from idetui.tui.link.driver import PacedDriver

        return PacedDriver

    def get_default_screen(self) -> Screen[None]:
        return self.main

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        if screen is not self.main:
            return
        for key in LISTED:
            yield SystemCommand(key.help, f"Key: {key.shown}".replace("[", r"\["), partial(self._press, key))
        yield from commands_of(self.main)
        if self.abilities.colours != "none":
            other = "light" if self.abilities.theme == "dark" else "dark"
            advice = f"To start with it, use --theme {other} or set IDETUI_THEME={other}"
            yield SystemCommand(f"{other.capitalize()} theme", advice, partial(self._switch_theme, other))

    @property
    def link(self) -> Link | None:
        """Our driver, if ours is in use."""
        return self._driver if isinstance(self._driver, Link) else None

    def _when_shown(self, callback: Callable[[float], None]) -> None:
        """Call once the frame just handed to the widgets is on its way to the user's screen, or changes nothing."""
        self._on_shown = callback, asyncio.get_running_loop().call_later(0.05, self.post_display_hook)

    def post_display_hook(self) -> None:
        if self._on_shown:
            callback, fallback = self._on_shown
            self._on_shown = None
            fallback.cancel()
            if self.link:
                self.link.when_drained(callback)
            else:
                callback(0)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Resize) and self.link:
            self.link.resized(*event.size)
        is_key = isinstance(event, events.Key) and not event.is_forwarded
        if is_key:
            if not self.main.is_mounted:  # mounting draws the first frame; later keys queue behind this one
                await AwaitMount(self.main, [self.main])
            self.main.say("")
        await super().on_event(event)
        if is_key and self.focused:  # let it take this letter before the next key, which may be enter, acts
            taken = asyncio.Event()
            self.focused.call_later(taken.set)
            with suppress(TimeoutError):
                await asyncio.wait_for(taken.wait(), 0.2)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A key that is declined here goes on to the dialog."""
        if action == "interrupt":
            return not any(isinstance(screen, Dialog) and screen.TAKES_CTRL_C for screen in self.screen_stack)
        return action != "press" or self.screen is self.main

    async def action_press(self, place: int) -> None:
        await self._press(EVERY_KEY[place])

    async def _press(self, key: Key) -> None:
        if waiting := key.act(self.main):
            await waiting

    async def action_interrupt(self) -> None:
        await self.action_quit()

    async def action_quit(self) -> None:
        """Ask first if edits would be lost. At that question, ctrl+c quits."""

        def answered(yes: bool | None) -> None:
            self._is_asking_to_quit = False
            if yes:
                self.exit()

        runner = self.main.runner
        autosave = runner.bench.autosave
        if self._is_asking_to_quit or not runner.bench.is_unsaved or autosave.save(runner.latest):
            self.exit()
            return
        self._is_asking_to_quit = True
        question = f"This run has unsaved edits, and {autosave.problem}. Quit all the same?"
        await self.push_screen(Confirm("Unsaved edits", question), answered)

    async def action_suspend(self) -> None:
        """In a text box, ctrl+z undoes."""
        if not (self.focused and hasattr(self.focused, "undo") and await self.run_action("undo", self.focused)):
            self.action_suspend_process()

    def on_unmount(self) -> None:
        self.main.runner.stop()

    def _fatal_error(self) -> None:
        """No traceback reaches a user: `launch` saves the run, and says where the details are."""
        self.fault = self._exception
        self.panic()
