"""Totals and measures through time, and beside them one cell."""

import numpy as np

from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.chart import Chart, Line, side_by_side
from idetui.drawing.palette import DIM, FAINT
from idetui.drawing.scales import Scale, round_up, short
from idetui.figures.maps import cursor_place
from idetui.figures.scene import Scene
from idetui.simulation.edits import describe

_MOST_COPIES = 12
_CELL_READINGS = 8192


def shown_names(scene: Scene) -> list[str]:
    names = [*scene.model.species, *scene.model.measures]
    return [name for name in scene.display.series if name in names] or names


def generations_axis(last: float) -> Scale:
    """It grows by leaps, so that most frames only add to the picture."""
    return Scale(0, round_up(max(last, 10), (1, 1.5, 2, 3, 4, 6, 8)), whole=True)


def series(scene: Scene) -> Chart:
    simulation, model, twin = scene.simulation, scene.model, scene.twin
    now, behind, lines, caption = simulation.generation, [], [], list[Span]()
    for name in shown_names(scene):
        for column in model.columns(name)[:_MOST_COPIES]:
            if column in scene.pinned:
                behind.append(Line(*scene.pinned[column], FAINT))
            if twin and column in twin.record.names:
                behind.append(Line(*twin.record.outline(column, now), scene.colour(name, faint=True)))
            lines.append(Line(*simulation.record.outline(column, now), scene.colour(name), column))
        latest = "" if model.grid.copies else f" {short(lines[-1].y[-1])}"
        caption.append((f"{'  ' * bool(caption)}━ {name}{latest}", scene.colour(name)))
    caption += [("  faint: twin", DIM)] * bool(twin) + [("  grey: pinned", DIM)] * bool(scene.pinned)
    caption += [("  log", DIM)] * scene.display.log_series
    levels = _equilibrium_levels(scene) if scene.display.levels else []
    lines = behind + lines
    heights = Scale.around(*(line.y for line in lines), np.array([y for y, _ in levels]), log=scene.display.log_series)
    marks = scene.kept("marks", simulation.edits, lambda: describe(simulation.first_model, simulation.edits))
    return Chart(
        generations_axis(max(line.x[-1] for line in lines)),
        heights,
        lines,
        caption,
        "generation",
        levels=levels,
        marks=marks,
    )


def _equilibrium_levels(scene: Scene) -> list[tuple[float, int]]:
    """Of the equilibria with the most species. In space, the total that they would give the whole habitat."""
    _, equilibria = scene.theory() or (None, [])
    grid, habitat = scene.model.grid, scene.simulation.now.stepper.habitat
    area = grid.cell_size * (grid.size if habitat is None else habitat.sum()) if grid.axes else 1
    most = max((np.count_nonzero(found.point) for found in equilibria), default=0)
    return [
        (density * area, scene.colour(name))
        for found in equilibria
        for name, density in found.state.items()
        if np.count_nonzero(found.point) == most and name in shown_names(scene)
    ]


def _one_cell(scene: Scene, totals: Chart) -> Chart:
    cursor, names = scene.display.cursor, tuple(scene.model.species)
    trace = scene.trace("cell", (cursor, names), lambda m: [m.state[n][cursor] for n in names], _CELL_READINGS)
    values = np.array(trace.readings).reshape(-1, len(names))
    generations = np.arange(len(values), dtype=float) * trace.spacing
    lines = [Line(generations, values[:, i], scene.colour(name), name) for i, name in enumerate(names)]
    state = ", replaying" if len(values) * trace.spacing < 0.9 * scene.simulation.generation else ""
    every = f", every {trace.spacing}" if trace.spacing > 1 else ""
    caption = [(f"cell at {cursor_place(scene)}{every}{state}", DIM)]
    return Chart(totals.x, Scale.around(values, log=scene.display.log_series), lines, caption, marks=totals.marks)


def draw_series(scene: Scene, width: int, height: int) -> Canvas:
    chart = series(scene)
    if not (scene.display.trace_cell and scene.model.grid.axes):
        return chart.draw(width, height, scene.look)
    cell, half = _one_cell(scene, chart), (width - 2) // 2
    caption, chart.caption = chart.caption, [("totals", DIM)]
    canvas = side_by_side([figure.draw(half, height - 1, scene.look) for figure in (chart, cell)])
    canvas.caption = caption
    return canvas
