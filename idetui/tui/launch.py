"""Running the app, and keeping the user's work however it ends."""

import os
import select
import signal
import sys
from dataclasses import replace

from idetui.runtime.crash_log import report_fault
from idetui.simulation.changeover import compile_in_the_background
from idetui.simulation.storage.autosave import unmentioned_run
from idetui.tui.app import IdetuiApp
from idetui.tui.widgets.lesson import PlayableLesson, ReadLesson
from idetui.tui.worker.opening import Opening
from idetui.tui.worker.workbench import Workbench


def launch(
    bench: Workbench, opening: Opening, read_lesson: ReadLesson, lesson: PlayableLesson | None
) -> tuple[list[str], int]:
    """Run the app. Returns what to tell the user afterwards, and the exit code."""
    sys.setswitchinterval(0.001)  # so that keys do not wait for the runner's thread
    compile_in_the_background()
    if not (lesson or bench.greeting or bench.autosave.path.exists()) and unmentioned_run():
        bench.greeting = "An earlier run was kept. To reopen it, quit and type `idetui resume`."
    app = IdetuiApp(bench, opening, read_lesson, lesson)
    runner = app.main.runner
    endings = [getattr(signal, name) for name in ("SIGHUP", "SIGTERM", "SIGINT", "SIGQUIT") if hasattr(signal, name)]

    def keep() -> str:
        run = runner.latest
        if bench.autosave.save(replace(run, draft=bench.draft), last=True):
            compared = " and the runs that you kept to compare" if run.kept else ""
            return f"generation {run.generation} is kept, with its edits{compared}. `idetui resume` reopens it."
        return bench.autosave.problem

    def end_now(number: int, _: object) -> None:
        for ending in endings:
            signal.signal(ending, signal.SIG_IGN)
        try:
            runner.stop()
            message = keep()
            if app.link:
                app.link.abandon()
            if select.select([], [2], [], 0)[1]:
                os.write(2, f"idetui: {message}\n".encode())
        finally:
            os._exit(128 + number)

    for ending in endings:
        signal.signal(ending, end_now)
    try:
        app.run(mouse=False)
    except Exception as error:
        app.fault = error
    runner.stop()
    runner.join(0.5)
    if app.fault or app.return_code:
        return [report_fault(app.fault or RuntimeError("the terminal's input failed")), keep()], 1
    if bench.is_unsaved:
        return [keep()], 0
    bench.autosave.discard()
    return [], 0
