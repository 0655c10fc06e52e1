"""`idetui run`."""

import shlex
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from idetui.cli import terminal
from idetui.cli.figure_ensemble import FigureEnsemble
from idetui.cli.options import notify
from idetui.cli.output import discard_output
from idetui.cli.stopping import Stop
from idetui.cli.varied_runs import VariedRuns, last_generation
from idetui.drawing.canvas import paragraphs
from idetui.drawing.palette import DEFAULT
from idetui.drawing.paper.options import Paper
from idetui.drawing.terminal_capabilities import Abilities
from idetui.ensemble.tally import Tally
from idetui.errors import IdetuiError, RunError
from idetui.export.data import csv_line, scene_lines, series_lines
from idetui.export.formats import ExportRequest, format_of
from idetui.export.pictures import chosen_view
from idetui.export.writing import Exports
from idetui.figures import views
from idetui.figures.ensemble import risk
from idetui.figures.scene.scene import Scene
from idetui.model import Model
from idetui.runtime.files import user_path
from idetui.runtime.signals import on_stop
from idetui.simulation.run import Snapshot
from idetui.simulation.storage.autosave import Autosave
from idetui.simulation.storage.protect_inputs import Input, read_by, read_to_open


class _CsvPrinter:
    """CSV on standard output. If that fails, or its reader leaves, the run goes on for the sake of any files.

    One run is printed as it goes. A comparison is printed at the end, when it is known how its runs differ.
    """

    def __init__(self, request: ExportRequest, *, is_all_there_is: bool) -> None:
        simulation, every = request.scene.simulation, request.every
        self._request = request
        self._is_comparison = bool(request.scene.kept_runs or request.varied)
        self._simulation = simulation
        self._every = every
        self._names = simulation.record.names
        self._printed = simulation.generation // every * every
        self._wanted = not sys.stdout.isatty()
        self._is_all_there_is = is_all_there_is and self._wanted
        self.failure = ""

    def begin(self) -> None:
        """Print the header, and the rows that a saved run already has."""
        rows = 1 + self._simulation.generation // self._every
        if not self._is_comparison:
            self._write(islice(series_lines(self._simulation.series, self._every), 1 + rows))

    def add(self, *, last: bool = False) -> None:
        generation, record = self._simulation.generation, self._simulation.record
        is_due = generation > self._printed and (last or generation % self._every == 0)
        if self._wanted and is_due and not self._is_comparison:
            self._printed = generation
            self._write([csv_line([generation, *(record.column(name, generation)[-1] for name in self._names)])])

    def finish(self) -> None:
        self.add(last=True)
        request = self._request
        self._write(scene_lines(request.scene, self._every, request.varied) if self._is_comparison else [], flush=True)

    def _write(self, lines: Iterable[str], *, flush: bool = False) -> None:
        if not self._wanted:
            return
        try:
            sys.stdout.writelines(lines)
            if flush:
                sys.stdout.flush()
        except OSError as error:
            discard_output()
            self._wanted = False
            if not isinstance(error, BrokenPipeError):
                self.failure = f"cannot write to standard output: {error.strerror}."

    @property
    def ends_the_run(self) -> bool:
        """Whether the reader has left and no file wants the run, as in `idetui run | head`."""
        return self._is_all_there_is and not self._wanted


class _RunCommand:
    """A run with its outputs. However it ends, each file gets every generation, or the user is told that it did not."""

    def __init__(self, request: ExportRequest, paths: Sequence[Path], inputs: Sequence[Input]) -> None:
        scene = request.scene
        self._request = request
        self._simulation = scene.simulation
        self._exports = Exports(request, paths, inputs)
        self._saved_run = next((path for path in paths if path.suffix.lower() == ".npz"), None)
        self._autosave = Autosave()
        self._checkpoint = Autosave(self._saved_run) if self._saved_run else self._autosave
        self._table = _CsvPrinter(request, is_all_there_is=not paths)
        self._notices: list[str] = []
        self.stop = Stop()
        self.failure: RunError | None = None
        self.earlier_failures: list[RunError] = []  # of the other settings of `--vary`

    def keep_earlier(self, runs: VariedRuns, generations: int | None) -> None:
        """Run the settings of `--vary` that come before the last."""
        scene = self._request.scene
        view = chosen_view(scene, self._request.view)
        self._notices, self.earlier_failures = runs.keep_earlier(scene, view, generations, self.stop)

    def go_to(self, last: int) -> None:
        """Step to generation `last`, or until a stop or a failure, and write the files."""
        with suppress(KeyboardInterrupt), self._exports.recording(), terminal.progress("Running", last) as report:
            self._table.begin()
            try:
                self._replay(report)
                self._step_to(last, report)
            except RunError as error:
                self.failure = error
            except MemoryError:
                self.failure = RunError(f"out of memory at generation {self._simulation.generation}. Try fewer cells.")
            self._table.finish()
            if self._request.view == "risk":
                self._replicate()

    def _replicate(self) -> None:
        """Run the replicates for a picture of the risk view. That may take minutes, so a stop does not wait."""
        pictures = [path for path in self._exports.pending if format_of(path).shows_a_view]
        if not (pictures or sys.stdout.isatty()):
            return
        with suppress(IdetuiError):  # each picture then fails with the reason
            for tally in risk.tallies_so_far(self._request.scene):
                self._complete(tally)
        for path in pictures if self.stop else ():
            self._exports.give_up(path, "its replicates were not finished.")

    def _complete(self, tally: Tally) -> None:
        with terminal.progress("Replicating", tally.ensemble.replicates) as report:
            if not self.stop:
                self.stop.wait_for(tally.complete, lambda: report(tally.count))

    def _compile(self) -> None:
        """Compile the step by taking one that is thrown away, so that a stop need not wait for the compiler."""
        if self._simulation.will_compile:
            self.stop.wait_for(lambda: self._simulation.following(self._simulation.now))

    def _replay(self, report: Callable[[int], None]) -> None:
        """Go through a saved run's earlier generations again, for the files that hold every generation."""
        now, reached = self._simulation.generation, 0
        if not self._exports.needs_the_past:
            return
        if now:
            self._compile()
        for reached in self._exports.add_the_past():
            report(reached)
            if self.stop:
                break
        if self.stop and reached < now - 1:
            self._notices.append(f"an .nc or a .gif lacks the generations between {reached} and {now}")

    def _step_to(self, last: int, report: Callable[[int], None]) -> None:
        simulation = self._simulation
        simulation.expect(last)
        while simulation.generation < last and not self.stop and not self._table.ends_the_run:
            self._compile()
            if self.stop:
                return
            simulation.step()
            self._exports.add(simulation.now)
            self._table.add()
            report(simulation.generation)
            if self._checkpoint.is_due:
                self._checkpoint.save(self._snapshot())

    def _snapshot(self) -> Snapshot:
        return self._request.scene.snapshot(self._request.draft)

    @property
    def write_failures(self) -> list[str]:
        return list(filter(None, [self._table.failure, *map(str, self._exports.failures.values())]))

    @property
    def notices(self) -> list[str]:
        return list(filter(None, [*self._notices, *self._simulation.notices, self._checkpoint.problem]))

    def discard_autosave(self) -> None:
        self._autosave.discard()

    def keep(self) -> str:
        """After a stop or a file's failure: see that the run is kept somewhere, and say what became of each file."""
        exports, saved_run = self._exports, self._saved_run
        written = list(exports.written)
        kept = "The run could not be kept for `idetui resume`."
        with suppress(KeyboardInterrupt):
            if saved_run and saved_run in exports.pending and self._checkpoint.save(self._snapshot()):
                written.append(saved_run)
            if saved_run in written:
                kept = f"`idetui run {shlex.quote(str(saved_run))}` goes on."
                self._autosave.discard()
            elif self._autosave.save(self._snapshot(), last=True):
                kept = "`idetui resume` reopens the run."
        sentences = []
        if written:
            sentences.append(f"Wrote {', '.join(map(str, written))}.")
        if missing := [path for path in (*exports.failures, *exports.pending) if path not in written]:
            sentences.append(f"Did not write {', '.join(map(str, missing))}.")
        return " ".join([*sentences, kept])


def run(
    source: str,
    opened: Model | Snapshot,
    runs: VariedRuns,
    generations: int | None,
    every: int,
    out: Sequence[str],
    view: str,
    abilities: Abilities,
    paper: Paper,
) -> None:
    """Take the run `generations` further, or to the preset's length, printing its series and writing `out`."""
    simulation = runs.runs[-1]
    scene, model = Scene(simulation, abilities), simulation.model
    scene.show_data_of(opened)
    views.check(model)
    if view:
        view = views.named(view, model)
    elif isinstance(opened, Snapshot) and opened.shown.get("view") in views.available(model):  # a figure's own
        view = opened.shown["view"]
    draft = opened.draft if isinstance(opened, Snapshot) else ""
    paths = [user_path(name) for name in out]
    inputs = [*read_to_open(source, opened), *(one for each in runs.runs for one in read_by(each.model))] if out else []
    running = _RunCommand(ExportRequest(scene, every, draft, view, runs.cells(scene), paper), paths, inputs)
    runs.require_room(scene, paths)
    if figure := FigureEnsemble.of(opened):
        notify(
            f"this figure is of an ensemble of {figure.replicates.count} replicates, and a run's series is of only "
            f"one. {figure.how_to_get_risks(source)}"
        )
    if model.chances and not sys.stdout.isatty():
        notify(f"seed {simulation.seed}")
    with on_stop(running.stop.receive):
        running.keep_earlier(runs, generations)
        running.go_to(last_generation(simulation, generations))
        if running.stop or running.write_failures:
            kept = running.keep()
            for message in filter(
                None, [*running.notices, *running.earlier_failures, running.failure, *running.write_failures]
            ):
                notify(str(message))
            notify(f"{'stopped' if running.stop else 'ended'} at generation {simulation.generation}. {kept}")
            if running.stop:
                running.stop.exit()
            sys.exit(1)
    running.discard_autosave()
    if sys.stdout.isatty():
        _summarise(scene, out, view)
    for notice in (*running.notices, *running.earlier_failures):
        notify(str(notice))
    if running.failure:
        raise RunError(runs.variations[-1].about(running.failure)) if len(runs.runs) > 1 else running.failure
    if running.earlier_failures:
        sys.exit(1)


def _quick_view(scene: Scene, width: int, height: int) -> str:
    """The view to end on: the preset's own, unless that needs slow work such as theory or replicates."""
    if scene.display.view and not views.VIEWS[views.current(scene)].prepare:
        return views.current(scene)
    return views.opening(scene, width, height)


def _summarise(scene: Scene, outs: Sequence[str], chosen: str) -> None:
    """Show a picture of the last generation above the time series, and say what was written."""
    width, height = terminal.size()
    model = scene.model
    simulation = scene.simulation
    chart = max(8, height // 4)
    view = chosen or _quick_view(scene, width, height - chart - 5)
    if prepare := views.VIEWS[view].prepare:
        prepare(scene)
    heights = {"series": height - 4} if view == "series" else {view: height - chart - 5, "series": chart}
    for name in heights:
        views.draw(scene, name, width, heights[name])  # to learn which earlier generations it wants
    scene.catch_up(time.monotonic() + 1)
    for name in heights:
        terminal.show(views.draw(scene, name, width, heights[name], scrolls=False), scene.abilities)
    summary = f"{model.title or model.short_name}: generation {simulation.generation}, seed {simulation.seed}. "
    summary += f"Wrote {', '.join(outs)}." if outs else "For the numbers, add > FILE.csv or --out FILE."
    terminal.show(paragraphs([(summary, DEFAULT)], width), scene.abilities)
