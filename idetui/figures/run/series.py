"""Totals and measures through time, and beside them one cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idetui.drawing.description import Chart, Level, Line, Mark, Panels
from idetui.drawing.palette import DIM
from idetui.drawing.scales import Scale, round_up, short
from idetui.figures.data import data_overlay
from idetui.figures.data.marks import with_dots
from idetui.figures.scene.cursor import cursor_place
from idetui.figures.scene.kept_runs import KeptRun, compare, part_of
from idetui.figures.scene.overlay import DOTTED, Curve, explanation, overlaid
from idetui.figures.scene.scene import Scene
from idetui.simulation.edits import describe
from idetui.simulation.run import Moment

MOST_COPIES = 12  # starts of one patch that are drawn: more lines would be a blur
_CELL_READINGS = 8192  # generations of one cell that are kept, before they are thinned


def shown_names(scene: Scene) -> list[str]:
    """The series that the user has chosen, or else the species, the measures and whatever was observed."""
    model = scene.model
    if chosen := [name for name in scene.display.series if name in model.series_names]:
        return chosen
    usual = {*model.species, *model.measures, *data_overlay.observed_names(scene)}
    return [name for name in model.series_names if name in usual]


def generations_axis(last: float) -> Scale:
    """An axis that holds the last generation. It grows by leaps, so that most frames only add to the picture."""
    return Scale(0, round_up(max(last, 10), (1, 1.2, 1.5, 2, 3, 4, 6, 8)), whole=True)


def describe_series(scene: Scene) -> Chart | Panels:
    """The series view, with a second chart if one cell is being followed."""
    totals = _totals(scene)
    if scene.display.trace_cell and scene.model.grid.axes:
        return Panels([[totals, _one_cell(scene, totals)]])
    return totals


def _curves(run: KeptRun, name: str) -> list[Curve]:
    columns = [column for column in run.model.columns(name)[:MOST_COPIES] if column in run.record.names]
    return [Curve(*run.record.outline(column, run.generation)) for column in columns]


def _totals(scene: Scene) -> Chart:
    """The chart of totals, with kept runs, the deterministic model, equilibria, data and a mark for each edit."""
    simulation = scene.simulation
    names = shown_names(scene)
    present = scene.present
    lines = overlaid(scene, compare(scene.kept_runs, present, part_of, timed=False), names, _curves)
    if not scene.model.grid.copies:
        lines = [replace(line, reading=short(line.y[-1])) if line.name in names else line for line in lines]
    heights = [line.y for line in lines]
    if deterministic := scene.mean_field_run:
        is_the_mean = not simulation.now.stepper.mean_field_notices  # if not, it may go far enough to flatten the run
        for name in names:
            for curve in _curves(replace(present, record=deterministic.record), name):
                lines.append(Line(curve.x, curve.y, scene.colour(name, faint=True), dash=DOTTED, behind=True))
                heights += [curve.y] if is_the_mean else []
        detail = "" if is_the_mean else "but not the mean of random runs"
        lines.append(replace(explanation("deterministic", DIM, dash=DOTTED, behind=True), detail=detail))
    levels = _equilibrium_levels(scene) if scene.display.levels else []
    predicted, dots = data_overlay.in_time(scene, names)
    heights.append(np.array([level.y for level in levels]))
    last = max(shown.x[-1] for shown in lines if len(shown.x))
    last = max([last, *(each.x[-1] for each in dots)])
    edits = scene.kept("marks", simulation.edits, lambda: describe(simulation.first_model, simulation.edits))
    chart = Chart(
        generations_axis(last),
        Scale.fitting(*heights, *data_overlay.within_reach(predicted, dots), log=scene.display.log_series),
        [*lines, *predicted],
        x_name="generation",
        y_name=_y_name(scene, names),
        levels=levels,
        marks=[Mark(generation, words) for generation, words in edits if generation],
    )
    return with_dots(data_overlay.in_their_time(scene, chart), dots)


def _is_a_variable(scene: Scene, column: str) -> bool:
    state = scene.model.species.items()
    return any(column in (name, *one.class_columns(name)) for name, one in state if one.is_variable)


def _y_name(scene: Scene, names: Sequence[str]) -> str:
    species = [name for name in names if name not in scene.model.measures and not _is_a_variable(scene, name)]
    measures = scene.model.measures
    words = list(
        dict.fromkeys(measures[name].name if name in measures else name for name in names if name not in species)
    )
    if len(species) == 1:
        words.insert(0, f"total {scene.label(species[0])}" if scene.model.grid.axes else scene.label(species[0]))
    elif species:
        words.insert(0, "total" if scene.model.grid.axes else "population")
    return ", ".join([*words, "log scale"] if scene.display.log_series else words)


def _equilibrium_levels(scene: Scene) -> list[Level]:
    """Levels for the equilibria with the most species. In space, each is its density times the habitat's area."""
    _, equilibria = scene.theory() or (None, [])
    grid, habitat = scene.model.grid, scene.simulation.now.stepper.habitat
    area = grid.cell_size * (grid.size if habitat is None else habitat.sum()) if grid.axes else 1
    present = {found: sum(map(bool, found.state.values())) for found in equilibria}
    return [
        Level(density * (1 if _is_a_variable(scene, name) else area), scene.colour(name), f"{name}*")
        for found in equilibria
        for name, density in found.state.items()
        if present[found] == max(present.values()) and name in shown_names(scene)
    ]


def _one_cell(scene: Scene, totals: Chart) -> Chart:
    """The densities in the cursor's cell through time, as far as the run has been replayed."""
    cursor, names = scene.display.cursor, tuple(scene.model.species)

    def read(moment: Moment) -> list[float]:
        return [moment.state[name].T[cursor[::-1]].sum() for name in names]

    trace = scene.trace("cell", (cursor, names), read, _CELL_READINGS)
    values = np.array(trace.readings).reshape(-1, len(names))
    generations = np.arange(len(values), dtype=float) * trace.spacing
    lines = [Line(generations, values[:, i], scene.colour(name), name) for i, name in enumerate(names)]
    title = f"cell at {cursor_place(scene)}"
    if trace.spacing > 1:
        title += f", every {trace.spacing} generations"
    if len(values) * trace.spacing < 0.9 * scene.simulation.generation:
        title += ", catching up"
    y = Scale.around(values, log=scene.display.log_series)
    is_explained = {*names} <= {line.name for line in totals.lines}
    return Chart(totals.x, y, lines, title, totals.x_name, "density", marks=totals.marks, legend=not is_explained)
