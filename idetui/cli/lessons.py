"""Lessons on the command line: reading their commands with the flags of `idetui open`, listing and checking them."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import click

from idetui.cli import options
from idetui.cli.app import opening_of
from idetui.drawing.terminal_capabilities import Abilities, detect
from idetui.errors import IdetuiError, blame, counted, printable, suggest
from idetui.manual import pages
from idetui.manual.lesson import SceneCommand, read_lesson
from idetui.model import catalogue
from idetui.runtime.files import user_path
from idetui.tui.widgets.lesson import PlayableLesson
from idetui.tui.worker.opening import Opening


def lesson_path(name: str) -> Path:
    """A shipped lesson by its number or name, or a Markdown file."""
    if options.names_a_lesson(name):
        return user_path(name)
    if page := pages.lesson_named(name):
        return page.path
    names = [page.topic.partition("-")[2] for page in pages.lessons()]
    raise IdetuiError(f"there is no lesson {name}.{suggest(name, names)} `idetui learn` lists the lessons.")


def list_lessons() -> None:
    for page in pages.lessons():
        number, _, name = page.topic.partition("-")
        print(f"{number:>2}  {name:20}{page.title}")
    print("\nEach takes about 15 minutes. To begin, type: idetui learn 1")


def playable(path: Path, commands: click.Group) -> PlayableLesson:
    """Read a lesson, and refuse any command that is more than a model and the flags of `idetui open`."""
    lesson, openings = read_lesson(path), {}
    for command in filter(None, (step.command for step in lesson.steps)):
        try:
            openings[command] = _opening(command, path.parent, commands)
        except IdetuiError as error:
            raise _at(command, path, error.message) from None
        except click.ClickException as error:
            raise _at(command, path, error.format_message()) from None
    return PlayableLesson(lesson, openings)


def _at(command: SceneCommand, path: Path, message: str) -> IdetuiError:
    error = IdetuiError(message, line=command.line)
    error.file = str(path)
    return error


def _opening(command: SceneCommand, folder: Path, commands: click.Group) -> Opening:
    """Paths are relative to the lesson's folder. Flags about the terminal are left to the student's own command."""
    first, *others = command.arguments or ("open",)
    if first != "open" and (first in commands.commands or first == "analyze"):
        raise IdetuiError(
            f"a step can only open a model, so it cannot use `idetui {first}`. "
            "To show a command without running it, mark its block as `text`."
        )
    arguments = others if first == "open" else [first, *others]
    given: dict[str, Any] = commands.commands["open"].make_context("open", arguments, help_option_names=[]).params
    detect({}, given["colours"], given["glyphs"], given["theme"])  # only to refuse a slip
    source = given.pop("source")
    if options.names_a_lesson(source):
        raise IdetuiError("a step can open a model, but not another lesson.")
    source = str(catalogue.find(source.replace("\\", "/"), folder))
    given["data"] = given["data"] and given["data"].replace("\\", "/")
    opening = opening_of(source, given["changes"], given["seed"], cast(options.AppFlags, given), folder)
    return replace(opening, follows_file=False)


def check_lesson(path: Path, commands: click.Group) -> None:
    """Set the scene of each step as the app would, and report every step that fails."""
    from idetui.figures import views
    from idetui.tui.worker.workbench import Workbench

    lesson = playable(path, commands)
    failed = 0
    for step in lesson.lesson.steps:
        if not step.command:
            continue
        opening, place = lesson.openings[step.command], f'{path}, line {step.command.line}, step "{step.title}"'
        try:
            bench = Workbench.on(opening, Abilities(), {"history_mb": 0})
            for _ in bench.go_to(opening.generation) if opening.generation is not None else ():
                pass
            views.describe(bench.scene, views.current(bench.scene))
            bench.simulation.step()
        except IdetuiError as error:
            failed += 1
            first = str(error).partition("\n")[0]
            options.notify(f"{place}: {first}")
            continue
        for notice in bench.simulation.notices:
            options.notify(f"{place}: {notice}")
    if failed:
        with blame(file=str(path)):
            raise IdetuiError(f"{counted(failed, 'step')} of this lesson cannot be opened.")
    steps, scenes = counted(len(lesson.lesson.steps), "step"), counted(len(lesson.openings), "command")
    print(printable(f'{path} is ok: the lesson "{lesson.lesson.title}" has {steps} and {scenes}'))
