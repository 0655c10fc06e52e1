"""What each dialog asks, and what is done with the answer."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from idetui import __version__
from idetui.drawing.canvas import Span
from idetui.drawing.palette import ACCENT, BRIGHT, DEFAULT, DIM, WARNING
from idetui.drawing.scales import short
from idetui.errors import IdetuiError
from idetui.files import user_path
from idetui.model import catalogue
from idetui.model.settings import typed_value
from idetui.model.table import is_whole
from idetui.tui import viewing
from idetui.tui.frame import Frame
from idetui.tui.keys import KEYS
from idetui.tui.knobs import Knob
from idetui.tui.runner import Command, Outcome
from idetui.tui.screens.dialogs import Confirm, ModelList, Page, Prompt, Submit
from idetui.tui.screens.main import MainScreen, explain
from idetui.tui.widgets.parameters import equations
from idetui.tui.workbench import NeedsConsent

_PATIENCE = 2.0  # seconds that a dialog waits for the runner before it closes and lets the answer follow


class Errands:
    def __init__(self, screen: MainScreen, frame: Frame) -> None:
        self._screen, self._runner, self._app = screen, screen.runner, screen.app
        self._model, self._display = frame.model, frame.display
        self._notices = frame.notices

    async def _close(self) -> None:
        if self._app.screen is not self._screen:
            await self._app.pop_screen()

    async def _attempt(self, command: Command, then: Callable[[Any], Any] | None = None) -> IdetuiError | None:
        """Close the dialog, unless the command fails: then return why."""
        future = asyncio.wrap_future(self._runner.ask(command))
        await asyncio.wait([future], timeout=_PATIENCE)
        if future.done() and isinstance(error := future.exception(), IdetuiError):
            return error
        await self._close()

        async def finish() -> None:
            if isinstance(failure := future.exception(), NeedsConsent):
                await self.ask_consent(failure)
            elif failure or not then:
                self._screen.post_message(Outcome(failure or future.result() or ""))
            else:
                await then(future.result())

        if future.done():
            await finish()
        else:
            future.add_done_callback(lambda _: self._app.call_later(finish))
        return None

    def _submit(self, command: Callable[[Any, str], Any], then: Callable[[Any], Any] | None = None) -> Submit:
        async def submit(text: str) -> str | None:
            error = await self._attempt(lambda bench: command(bench, text), then)
            if error and error.file == self._model.name:
                error.file, error.line = "", 0
            return explain(error) if error else None

        return submit

    async def _prompt(self, title: str, help: str | list[Span], value: str, submit: Submit) -> None:
        await self._app.push_screen(Prompt(title, [(help, DIM)] if isinstance(help, str) else help, value, submit))

    async def type_value(self, knob: Knob) -> None:
        usual = (
            f" Usually from {short(knob.min)} to {short(knob.max)}."
            if knob.min is not None and knob.max is not None
            else ""
        )
        field = " or an expression, such as 1 + 0.5*sin(x)." if self._model.grid.axes else " or an expression."
        kinds = (
            f"One of {', '.join(knob.choices)}."
            if knob.choices
            else f"A number{field}" * knob.key.startswith("parameters.")
        )
        about = f"{knob.about[:1].upper()}{knob.about[1:]}." * bool(knob.about)
        submit = self._submit(lambda bench, text: bench.set(knob.key, text))
        await self._prompt(knob.label.strip(), f"{about}{usual}\n{kinds}".strip(), knob.text, submit)

    async def go_to(self) -> None:
        async def submit(text: str) -> str | None:
            if not is_whole(generation := typed_value(text), 0, 10**12):
                return "Type a whole number, 0 or more."
            await self._close()
            self._screen.pause()
            self._runner.begin(lambda bench: bench.go_to(int(generation)))
            return None

        await self._prompt(
            "Go to generation", f"Earlier or later. This preset runs to {self._model.generations}.", "", submit
        )

    def _fields(self) -> str:
        model = self._model
        fields = [name for name, formula in (*model.parameters.items(), *model.terms.items()) if formula.node.is_field]
        return f"Any expression. The fields here are {', '.join([*model.species, *fields])}."

    async def choose_map(self) -> None:
        help = f"{self._fields()} Put ; between several. Leave it empty for each species."
        await self._prompt(
            "Map", help, "; ".join(self._display.maps), self._submit(lambda b, text: viewing.show(b.scene, text))
        )

    async def choose_contours(self) -> None:
        help = f"{self._fields()} Contours stand at a quarter, half and three quarters of its range. Empty for none."
        await self._prompt(
            "Contours", help, self._display.contours, self._submit(lambda b, text: viewing.overlay(b.scene, text))
        )

    async def choose_range(self) -> None:
        fixed = self._display.range
        value = "stretch" if self._display.stretch else " ".join(map(short, fixed)) if fixed else "follow"
        help = (
            "0 1      fixes it\n"
            "follow   holds the peak, and lets a dying population fade\n"
            "stretch  from each generation's least value to its greatest"
        )
        await self._prompt("Colour range", help, value, self._submit(lambda b, text: viewing.set_range(b.scene, text)))

    async def choose_model(self) -> None:
        nearby = sorted(
            path.name for kind in ("*.toml", "*.npz") for path in Path().glob(kind) if path.name != "pyproject.toml"
        )
        entries = [
            *catalogue.presets(),
            *(catalogue.Entry(name, "", "In this folder", "A file of yours.") for name in nearby[:200]),
        ]
        self._screen.pause()
        await self._app.push_screen(
            ModelList(entries, self._model.name, self._submit(lambda bench, name: bench.open(name)))
        )

    async def ask_consent(self, needed: NeedsConsent) -> None:
        def answered(yes: bool | None) -> None:
            if yes:
                self._runner.do(needed.action)
            elif self._runner.bench.draft:
                self._screen.say("The run goes on as it was. Your text is kept: press e.")

        await self._app.push_screen(Confirm(needed.title, needed.question), answered)

    async def edit(self) -> None:
        from idetui.tui.screens.editor import Editor

        async def apply(text: str) -> IdetuiError | None:
            return await self._attempt(lambda bench: bench.apply_text(text))

        self._screen.pause()
        await self._app.push_screen(
            Editor(self._model.name, self._model.text, self._runner.bench.draft, apply, self._runner.keep_draft)
        )

    async def save(self) -> None:
        from idetui.export.formats import FORMATS

        def check(bench: Any, text: str) -> tuple[Path, list[Path]]:
            return (path := user_path(text.strip())), bench.check_target(path)

        async def then(checked: tuple[Path, list[Path]]) -> None:
            path, existing = checked

            def write(yes: bool | None) -> None:
                if yes:
                    self._runner.begin(lambda bench: bench.save(path), f"Saved {path}.")

            if existing:
                await self._app.push_screen(
                    Confirm("Overwrite", f"{', '.join(map(str, existing))} exists. Overwrite it?"), write
                )
            else:
                write(True)

        kinds = [(suffix, kind) for suffix, kind in FORMATS.items() if kind.dimensions <= self._model.grid.dimensions]
        help = [span for suffix, kind in kinds for span in ((f"\n{suffix:6}", BRIGHT), (kind.holds, DIM))]
        help.insert(0, ("The extension chooses what is saved.", DIM))
        await self._prompt("Save", help, f"{self._model.short_name}.npz", self._submit(check, then))

    async def help(self) -> None:
        model = self._model
        spans: list[Span] = [
            (f"{model.title or model.short_name}\n", ACCENT),
            (" ".join(model.about.split()) + "\n" * bool(model.about), DEFAULT),
        ]
        spans += [(f"Note: {notice}.\n", WARNING) for notice in self._notices]
        for group, members in KEYS.items():
            spans.append((f"\n{group}\n", ACCENT))
            spans += [span for key in members for span in ((f" {key.shown:8}", BRIGHT), (f"{key.help}\n", DEFAULT))]
        spans += [(" ctrl+p  ", BRIGHT), ("Search all of these commands\n", DEFAULT), ("\nThis model\n", ACCENT)]
        spans += [*((f"{text}\n", ink) for text, ink in equations(model)), (f" {model.source}", DIM)]
        await self._app.push_screen(Page(f"Help for idetui {__version__}", spans))
