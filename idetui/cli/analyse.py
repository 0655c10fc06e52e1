"""`idetui analyse`.

The survey minds its own time limit, but only between the steps of its loops, and one step may be long. So each part of
the command (reading the model, the survey, each picture) runs under `Stop.result_of`, which leaves it behind when it is
late. That holds the command to its limit on any model, and is also how a signal stops it.
"""

import json
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from idetui.analysis import json_report
from idetui.analysis.api import MOST_VALUES, checked_questions, checked_seconds
from idetui.analysis.questions import Questions
from idetui.analysis.results import TOPICS, Findings
from idetui.analysis.sensitivity.parameter_scan import require_parameter
from idetui.analysis.survey import OUT_OF_TIME, survey
from idetui.cli import terminal
from idetui.cli.options import notify
from idetui.cli.stopping import Stop
from idetui.drawing.canvas import Canvas, Span, paragraphs
from idetui.drawing.description import Figure
from idetui.drawing.palette import DEFAULT, DIM
from idetui.drawing.paper.options import Paper
from idetui.drawing.terminal import paint
from idetui.drawing.terminal_capabilities import Abilities
from idetui.errors import IdetuiError, RunError
from idetui.figures import views
from idetui.figures.scene.scene import Scene
from idetui.figures.theory import charts, report
from idetui.figures.theory.bifurcation_diagram import diagrams
from idetui.figures.theory.parameter_plane import pages, plane_chart
from idetui.figures.theory.summary import headline
from idetui.model import Model
from idetui.runtime import files
from idetui.runtime.signals import on_stop
from idetui.simulation.run import Run
from idetui.simulation.storage.protect_inputs import read_by, require_replaceable
from idetui.sweep.plan import parse_spec

# Seconds past the limit. The manual promises an end within two, and Python's own start and exit need the rest.
_SURVEY_GRACE = 0.2  # for it to see the limit itself, and keep a part of its last answer
_LAST_GRACE = 1.0  # for the pictures, or for a model that is still being read
_PHASE_GENERATIONS = 2000  # at most, since a longer path only draws over itself


@dataclass(frozen=True)
class _Deadline:
    """The time limit, which a signal brings forward."""

    limit: float  # by time.monotonic
    stop: Stop

    def is_past(self, grace: float) -> bool:
        return time.monotonic() > min(self.limit, self.stop.time) + grace

    @property
    def reason(self) -> str:
        """Why a question is left without an answer."""
        if not self.stop:
            return OUT_OF_TIME
        cause = "ctrl+c" if self.stop.signal == signal.SIGINT else signal.Signals(self.stop.signal).name
        return f"{cause} came before this was finished."


def questions_of(along: Sequence[str], critical: str, invader: str) -> Questions:
    """What the flags ask. Each of `along` is NAME or NAME=VALUES."""
    parts = (text.partition("=") for text in along if text)
    axes = [(name.strip(), parse_spec(spec, MOST_VALUES) if spec else None) for name, _, spec in parts]
    return checked_questions(critical, axes, invader)


def analyse(
    open_run: Callable[[], Run],
    questions: Questions,
    out: Sequence[str],
    paper: Paper,
    time_limit: float,
    began: float,
    as_json: bool,
    with_methods: bool,
    abilities: Abilities,
) -> None:
    """Print what has been found by the time limit, which counts from `began`, or by ctrl+c, a hang-up or SIGTERM."""
    paths = list(dict.fromkeys(map(files.user_path, out)))
    if not all(questions.along and path.suffix.lower() in (".png", ".svg", ".pdf") for path in paths):
        raise IdetuiError("it saves the diagram of --along, and its name must end in .png, .svg or .pdf.", key="--out")
    stop = Stop()
    deadline = _Deadline(began + checked_seconds(time_limit), stop)
    with on_stop(stop.receive):
        found = _nothing_yet(questions)
        if run := stop.result_of(open_run, partial(deadline.is_past, _LAST_GRACE)):
            for parameter in questions.parameters:
                require_parameter(run.model, parameter)
            for path in paths:
                files.require_writable(path)
                require_replaceable([path], read_by(run.model))
            for notice in run.model.notices:
                notify(notice)
            found = _survey(run, questions, deadline, abilities)
        found = replace(found, reasons=found.reasons | dict.fromkeys(found.pending, deadline.reason), pending=[])
        try:
            if as_json:
                print(json.dumps(json_report.as_json(found), allow_nan=False))
            elif run:
                _print(found, run, deadline, abilities, with_methods=with_methods)
            else:
                print(f"The model was still being read: {deadline.reason}")
        finally:  # the files are wanted even if the reader has left, as with `| head`
            if paths and run and not stop:
                _save(found, run, questions, paths, paper)
        stop.exit()


def _save(found: Findings, run: Run, questions: Questions, paths: Sequence[Path], paper: Paper) -> None:
    from idetui.export.pictures import write_picture

    if not (found.diagram or found.plane):
        raise IdetuiError("there is no diagram, so --out has nothing to save.")
    scene = Scene(run)
    scene.display.parameter, scene.display.second_parameter = questions.along, questions.second  # for the recipe
    reasons = {topic: why for topic, why in found.reasons.items() if topic in ("along", "plane")}
    charts.take(scene, replace(found, reasons=reasons), along=True)
    for path in paths:
        write_picture(scene, path, "diagram", paper)


def _nothing_yet(questions: Questions) -> Findings:
    is_asked = {"critical_value": questions.critical, "along": False, "plane": False, questions.diagram_topic: True}
    pending = [topic for topic in TOPICS if is_asked.get(topic, True)]
    return Findings(critical_parameter=questions.critical, pending=pending)


def _heading(model: Model) -> list[Span]:
    return [(f"{model.title or model.short_name} ({model.grid.describe()})", DIM)]


def _survey(run: Run, questions: Questions, deadline: _Deadline, abilities: Abilities) -> Findings:
    """The latest findings. On a terminal they stand on the screen until the report takes their place."""
    latest = _nothing_yet(questions)
    is_watched = sys.stderr.isatty()  # asked now, since Rich 14's stand-in for the stream always says no

    def work() -> None:
        nonlocal latest
        for found in survey(run.model, run.seed, questions, deadline.limit - time.monotonic()):
            # A copy, since an answer that is left behind may have filled in its number and not yet its warning.
            latest = Findings(**{name: copy(value) for name, value in vars(found).items()})

    def show_progress() -> None:
        if is_watched:
            found = latest
            lead = headline(found, run.model) or report.numbers(found)[:8]
            show([*_heading(run.model), *lead, *report.progress(found)])

    with terminal.passing_notice(abilities) as show:
        deadline.stop.result_of(work, partial(deadline.is_past, _SURVEY_GRACE), show_progress)
    return latest


def _phase_plane(found: Findings, run: Run, abilities: Abilities) -> Figure:
    """The run's path, among the equilibria that the survey found."""
    scene = Scene(Run(run.model, run.seed, history_mb=0), abilities)
    scene.theory(known=found.equilibria)
    with suppress(RunError):
        scene.simulation.step(min(run.model.generations, _PHASE_GENERATIONS))
    return views.describe(scene, "phase")


def _print(found: Findings, run: Run, deadline: _Deadline, abilities: Abilities, *, with_methods: bool) -> None:
    """Print the answer, the numbers, pictures, the small print, and last what a flag asked for, or the answer again."""
    width, _ = terminal.size()
    model = run.model
    is_asked = found.diagram or found.plane or found.critical_parameter

    def say(spans: list[Span]) -> None:
        if spans:
            print()
            terminal.show(paragraphs(spans, width), abilities)

    def draw(describe: Callable[[], Figure], columns: int, rows: int) -> None:
        def painted() -> Canvas:
            return paint(describe(), columns, rows, abilities)

        is_late = partial(deadline.is_past, _LAST_GRACE)
        if not is_late() and (picture := deadline.stop.result_of(painted, is_late)):
            print()
            terminal.show(picture, abilities)
        else:
            say([(f" A picture is left out: {deadline.reason}", DIM)])

    terminal.show(paragraphs([*_heading(model), *headline(found, model)], width), abilities)
    say(report.numbers(found))
    if "phase" in views.available(model) and not (model.grid.axes or is_asked):
        draw(partial(_phase_plane, found, run, abilities), min(width, 80), 18)
    if advance := charts.advance(found):
        draw(lambda: advance, min(width, 80), 10)
    if dispersion := charts.dispersion(found):
        draw(lambda: dispersion, min(width, 80), 10)
    say(report.small_print(found))
    say(report.methods(found) if with_methods else [(" Add --methods to see how each answer was found.", DIM)])
    if found.diagram:
        draw(partial(diagrams, found.diagram, 0, has_space=found.has_space), width, 22)
        say(report.stability_changes(found.diagram, has_space=found.has_space))
    if plane := found.plane:
        for topic in pages(plane):
            draw(partial(plane_chart, plane, topic), min(width, 80), 22)
    if reason := found.reasons.get("along") or found.reasons.get("plane"):
        say([(f"The diagram is not whole: {reason}", DEFAULT)])
    say(report.critical_answer(found))
    if sys.stdout.isatty() and not is_asked:  # by now it has scrolled away
        say(headline(found, model))
