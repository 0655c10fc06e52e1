"""A user of the app: at Textual's pilot, or at a pseudo-terminal."""

import asyncio
import time
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key
from textual.widgets import Input, TextArea

from idetui.drawing.abilities import Abilities
from idetui.simulation.opening import open_source, simulate
from idetui.tui.app import IdetuiApp
from idetui.tui.workbench import Workbench
from tests.pseudo_terminal import IDETUI, PseudoTerminal

MINE = '[space]\ncells = [20]\n[parameters]\nr = 2  # doubles\n[species.N]\nstart = 1\nnext = "r * N"\n'


class User:
    def __init__(self, pilot, bench):
        self.pilot, self.bench, self.app = pilot, bench, pilot.app

    @property
    def run(self):
        return self.bench.simulation

    @property
    def display(self):
        return self.bench.scene.display

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def press(self, *keys):
        for key in keys:
            await self._send(key)
        await self.pilot.pause(0)
        await self.until(lambda: self.app.main.runner.is_idle)
        await self.pilot.pause()

    async def type_ahead(self, *keys):
        """All at once, with no frame between them."""
        for key in keys:
            self._post(key)
        await self.press()

    def _post(self, key):
        self.app.post_message(events.Key(_character_to_key(key), key) if len(key) == 1 else events.Key(key, None))

    async def _send(self, key):
        """The pilot waits after each key until the app is idle. Letters for a text box need no such wait."""
        if len(key) == 1 and isinstance(self.app.focused, Input | TextArea):
            self._post(key)
        else:
            await self.pilot.press(key)

    async def answer(self, key, text):
        await self.press(key, "ctrl+u", *text, "enter")

    async def until(self, condition):
        deadline = time.monotonic() + 30
        while not (condition() if callable(condition) else condition in self.text):
            assert time.monotonic() < deadline, self.text
            await asyncio.sleep(0.01 if callable(condition) else 0.05)  # reading the screen is costly


@asynccontextmanager
async def opened(source="lattice-competition", size=(100, 30), **settings):
    bench = Workbench(simulate(found := open_source(source), settings, 1), Abilities(), {})
    bench.opened_from(source, found)
    async with IdetuiApp(bench).run_test(size=size) as pilot:
        user = User(pilot, bench)
        await user.press()
        yield user


def started(*arguments, **options):
    terminal = PseudoTerminal(IDETUI, *arguments, **options)
    terminal.until("Generation")
    return terminal
