"""The table of views. A row here is all that the app, the command line and saved pictures need of a new one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from idetui.drawing import terminal
from idetui.drawing.canvas import Canvas, paragraphs
from idetui.drawing.description import Figure, Heatmap, Page, plots
from idetui.drawing.palette import BAD
from idetui.drawing.terminal.heatmap import arrange
from idetui.errors import IdetuiError
from idetui.figures import cursor, kernels, maps, phase, profiles, series, theory
from idetui.figures.limits import Limits, limited
from idetui.figures.scene import Scene
from idetui.model import Model


@dataclass(frozen=True)
class View:
    title: str
    describe: Callable[[Scene], Figure]
    suits: Callable[[Model], object]
    keys: str = ""  # what the arrows do, when it has the focus
    cursor: bool = False
    wide: bool = False  # is it better wide than tall?
    prepare: Callable[[Scene], None] | None = None  # slow work, which the app has done elsewhere and a file waits for


def _is_a_plane(model: Model) -> bool:
    return model.grid.dimensions == 2


def _is_a_line(model: Model) -> bool:
    return model.grid.dimensions == 1


def _has_several(model: Model) -> bool:
    return len(model.species) > 1


_PAINT = "arrows probe  enter add  d remove"
VIEWS = {
    "map": View("Map", maps.describe_map, _is_a_plane, _PAINT, cursor=True),
    "section": View("Section", profiles.describe_sections, _is_a_plane, _PAINT, cursor=True),
    "profile": View("Profile", profiles.describe_profile, _is_a_line, _PAINT, cursor=True, wide=True),
    "space-time": View("Space-time", maps.describe_space_time, _is_a_line, wide=True),
    "cells": View("Cells", phase.describe_cells, lambda m: m.grid.axes and _has_several(m), "←→ species", wide=True),
    "phase": View(
        "Phase plane",
        phase.describe_phase,
        lambda m: not m.grid.axes or _has_several(m),
        "←→ species  enter more starts",
    ),
    "kernels": View("Kernels", kernels.describe_kernels, lambda m: m.grid.axes and m.kernels, "←→ kernel", wide=True),
    "theory": View(
        "Theory", theory.describe_theory, lambda m: True, "↑↓ scroll", prepare=partial(theory.work_out, along=False)
    ),
    "diagram": View(
        "Diagram",
        theory.describe_diagram,
        lambda m: m.parameters,
        "←→ species",
        prepare=partial(theory.work_out, along=True),
    ),
    "mosaic": View("Mosaic", maps.describe_mosaic, lambda m: False, _PAINT, cursor=True),
    "series": View("Series", series.describe_series, lambda m: False, "←→ choose", wide=True),
}


def available(model: Model) -> list[str]:
    return [name for name, view in VIEWS.items() if view.suits(model)]


def current(scene: Scene) -> str:
    """The chosen view, or the first that suits the model."""
    names = available(scene.model)
    return scene.display.view if scene.display.view in names else names[0]


def describe(scene: Scene, name: str) -> Figure:
    """As far as the earlier generations that it needs have been replayed."""
    return limited(VIEWS[name].describe(scene), scene.display.limits.get(name, Limits()))


def describe_fully(scene: Scene, name: str) -> Figure:
    """However long the replaying takes."""
    scene.drop_traces()
    figure = describe(scene, name)
    while scene.is_behind:
        scene.catch_up(math.inf)
        figure = describe(scene, name)
    return figure


def draw_view(scene: Scene, width: int, height: int) -> Canvas:
    """On a terminal. The cursor's stride and the end of scrolling follow from the size."""
    name, display = current(scene), scene.display
    try:
        figure = describe(scene, name)
    except IdetuiError as error:
        return paragraphs([(f"This cannot be shown: {error.message} Press x to map something else.", BAD)], width)
    if isinstance(figure, Page):
        display.scroll = max(0, min(display.scroll, terminal.page_height(figure, width) - height))
    canvas = terminal.paint(figure, width, height, scene.look, display.scroll)
    if VIEWS[name].cursor:
        scene.cells_per_column = _cells_per_column(scene, figure, width, height)
        if display.probing:
            canvas.caption = cursor.probe(scene)
    return canvas


def _cells_per_column(scene: Scene, figure: Figure, width: int, height: int) -> float:
    plot = next(plots(figure))
    columns = arrange(plot, width, height).columns if isinstance(plot, Heatmap) else width - 5
    return (plot.x.high - plot.x.low) / scene.model.grid.x.step / max(1, columns)
