"""Starting the app."""

import math
import os
import sys
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from idetui.cli import options, table_flags
from idetui.errors import IdetuiError
from idetui.tui.widgets.lesson import PlayableLesson, ReadLesson
from idetui.tui.worker.opening import Opening, RunOptions


def opening_of(
    source: str, changes: Sequence[str], seed: int | None, flags: options.AppFlags, folder: Path = Path()
) -> Opening:
    """What a model and the flags of `idetui open` ask for. The path of the data starts from `folder`."""
    data = flags["data"]
    if (given := table_flags.given(flags)) and not data:
        raise IdetuiError(f"{given[0]} says how to read the data, so it needs --data FILE.")
    if math.isnan(flags["rate"] + flags["history"]):
        raise IdetuiError("--rate and --history must be numbers.")
    read_data = partial(options.data_file, data, flags, folder) if data else None
    settings = options.settings(changes)
    along = tuple(flags["along"])
    if len(along) > 2 or len(set(along)) < len(along) or any("=" in name for name in along):
        raise IdetuiError(
            "--along takes the name of one parameter, or of two. Its range is the parameter's min and max."
        )
    view = flags["view"] or ("diagram" if along else "")
    return Opening(
        source, settings, seed, view, flags["generation"], read_data, flags["play"], flags["rate"], along=along
    )


def open_app(
    opening: Opening, flags: options.AppFlags, read_lesson: ReadLesson, lesson: PlayableLesson | None = None
) -> None:
    """Run the app until it ends, and exit with its code."""
    from idetui.tui.worker.workbench import Workbench

    resources = RunOptions(threads=flags["threads"], history_mb=min(flags["history"], 1e9))
    if opening.source.lower().endswith((".png", ".svg", ".pdf")) and os.isatty(2):
        options.notify("replaying the figure's run…")
    bench = Workbench.on(opening, flags["abilities"], resources)
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        instead = f"read {lesson.lesson.path} as text" if lesson else f"use: idetui run {opening.source}"
        raise IdetuiError(f"the app needs a terminal (over SSH, use ssh -t). Without one, {instead}")
    from idetui.tui.launch import launch

    if not os.isatty(2):
        os.dup2(1, 2)  # Textual draws on standard error
    farewell, code = launch(bench, opening, read_lesson, lesson)
    for message in farewell:
        options.notify(message)
    if any(thread.daemon for thread in threading.enumerate()):
        os._exit(code)  # the runner may be deep in a step or in the compiler, and all that matters is saved
    sys.exit(code)
