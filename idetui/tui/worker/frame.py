"""One frame: everything that the screen needs, drawn by the runner's thread and never changed afterwards."""

import re
from dataclasses import dataclass, replace

from idetui.drawing import terminal
from idetui.drawing.canvas import Canvas, Span, length, paragraphs, shorten, stacked
from idetui.drawing.palette import DIM, INK
from idetui.figures import views
from idetui.figures.ensemble import risk
from idetui.figures.scene import cursor
from idetui.figures.scene.observed import Misfit
from idetui.figures.scene.run_labels import changes
from idetui.figures.scene.scene import Scene
from idetui.figures.scene.view_options import ViewOptions
from idetui.figures.theory import charts
from idetui.model import Model
from idetui.model.about import about_paragraphs
from idetui.simulation.verify_replay import Departure
from idetui.tui.background.analysis import BackgroundAnalysis, Question
from idetui.tui.background.ensemble import BackgroundEnsemble
from idetui.tui.layout import Needs, Pane, PaneBox, Stage

_READING = 20  # columns for a value of the probe, at its longest
_MOST_PROBE_ROWS = 4
_PATIENCE = 3.0  # seconds for which a search may hold up the run: twice what the equilibria of 30 species take


@dataclass(frozen=True)
class Frame:
    model: Model
    generation: int
    seed: int
    notices: tuple[str, ...]
    display: ViewOptions
    view: str
    view_keys: str  # what the arrows do there
    kept: int
    stage: Stage  # that it was drawn for
    pixel_size: int  # of its maps: over 1 if the link cannot keep up with the run
    panes: list[Pane]  # that can have the focus
    boxes: dict[Pane, PaneBox]
    canvases: dict[Pane, Canvas]
    legend_rows: int  # of the series
    footnote: Canvas
    departure: Departure | None
    is_in_doubt: bool
    misfit: Misfit | None


def draw_frame(
    scene: Scene,
    stage: Stage,
    pixel_size: int,
    theory_child: BackgroundAnalysis,
    ensemble_child: BackgroundEnsemble,
    problem: str,
    last: Frame | None,
) -> Frame:
    model, display, simulation = scene.model, scene.display, scene.simulation
    scene.patience = _PATIENCE
    display.probing = stage.focus is Pane.VIEW or display.trace_cell
    if display.parameter not in model.single_parameters:
        display.parameter = next(iter(model.single_parameters), "")
    footnote = _footnote(scene, stage)
    if not display.view and (box := replace(stage, focus=Pane.VIEW).boxes(_needs(scene, footnote)).get(Pane.VIEW)):
        display.view = views.opening(scene, box.inner_width, box.inner_height)
    view, needs = views.current(scene), _needs(scene, footnote)
    if views.VIEWS[view].of_findings:
        question = Question(
            model, simulation.seed, display.parameter, view == "diagram", charts.second_parameter(scene)
        )
        charts.take(scene, theory_child.answer(question), along=question.diagram)
    if view == "risk":
        risk.take(scene, ensemble_child.tallies(risk.ensembles_of(scene)))
    else:
        ensemble_child.rest()
    scene.drop_traces()
    boxes, canvases, legend_rows = stage.boxes(needs), {}, 0
    if box := boxes.get(Pane.SERIES):
        series = views.describe(scene, "series")
        legend_rows = terminal.header_rows(series, box.inner_width, scene.abilities)
        if last and (last.model, last.kept, last.view) == (model, len(scene.kept_runs), view):
            legend_rows = max(legend_rows, last.legend_rows)  # or the panels would jump as its numbers change length
        boxes = stage.boxes(replace(needs, legend_rows=legend_rows))
        canvases[Pane.SERIES] = terminal.paint(
            series, box.inner_width, boxes[Pane.SERIES].inner_height, scene.abilities
        )
    if box := boxes.get(Pane.VIEW):
        canvases[Pane.VIEW] = views.draw(scene, view, box.inner_width, box.inner_height, pixel_size=pixel_size)
    observed = scene.observed
    misfit = observed.misfit(model, simulation.seed) if observed else None
    notices = [problem, *(observed.notices(model) if observed else ()), *simulation.notices]
    return Frame(
        model=model,
        generation=simulation.generation,
        seed=simulation.seed,
        notices=tuple(filter(None, [*notices, *simulation.now.stepper.mean_field_notices])),
        display=replace(display),
        view=view,
        view_keys=views.as_in(scene, view).keys,
        kept=len(scene.kept_runs),
        stage=stage,
        pixel_size=pixel_size,
        panes=stage.panes(needs),
        boxes=boxes,
        canvases=canvases,
        legend_rows=legend_rows,
        footnote=footnote,
        departure=simulation.departure,
        is_in_doubt=simulation.is_in_doubt,
        misfit=misfit,
    )


def _needs(scene: Scene, footnote: Canvas) -> Needs:
    view = views.current(scene)
    display = scene.display
    grid = scene.model.grid
    wide = views.as_in(scene, view).wide
    if view in ("map", "mosaic"):
        across = len(display.maps) if view == "map" else 1
        kept = sum(run.view in ("map", "mosaic") for run in scene.kept_runs)
        wide = max(across, 1 + kept) * grid.x.length / grid.y.length > 1.35
    return Needs(wide, not views.VIEWS[view].has_series, display.trace_cell, footnote_rows=footnote.height)


def _footnote(scene: Scene, stage: Stage) -> Canvas:
    """What to watch, or the probe's reading. With tabs the map has the focus from the start, so there both show."""
    sentence = scene.kept("sentence", (scene.model, stage), lambda: _what_to_watch(scene, stage))
    if not (scene.display.probing and views.as_in(scene, views.current(scene)).cursor):
        return sentence
    reading = _reading(cursor.probe(scene), stage.width, 1 if stage.has_tabs else sentence.height)
    return stacked([reading, sentence]) if stage.has_tabs else reading


def _what_to_watch(scene: Scene, stage: Stage) -> Canvas:
    """The first sentence of the preset's `about`. A lesson leaves it out, since it would give the answers away."""
    sentence = re.split(r"(?<=[.?!]) (?=[^a-z])", "".join(about_paragraphs(scene.model.about)[:1]).strip())[0]
    if stage.is_low or stage.has_lesson or not sentence:
        return Canvas(stage.width, 0)
    is_changed = any(not change.startswith("brush=") for change in changes(scene.model, scene.present.settings))
    spans = [(f"Before your changes: {sentence}", DIM) if is_changed else (sentence, INK)]
    text = paragraphs(spans, stage.width - 2)
    canvas = Canvas(stage.width, min(text.height, 2))
    canvas.paste(1, 0, text)
    if text.height > 2:
        canvas.write(stage.width - 2, 1, "…", DIM)
    return canvas


def _reading(spans: list[Span], width: int, least_rows: int) -> Canvas:
    """Each value has room for its longest, so that neither the values nor the panels move as the run goes on."""
    canvas, row, column = Canvas(width, _MOST_PROBE_ROWS), 0, 1
    for index, (text, ink) in enumerate(spans):
        room = length([(text.rpartition(" ")[0] or text, ink)]) + _READING if index else length([(text, ink)]) + 2
        if column + room - 2 > width and column > 1:
            row, column = row + 1, 1
        canvas.write(column, row, shorten(text, width - 1), ink)
        column += room
    reading = Canvas(width, max(least_rows, min(row + 1, _MOST_PROBE_ROWS)))
    reading.paste(0, 0, canvas)
    return reading
