"""The table of views. A row here is all that the app, the command line and saved pictures need of a new one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from idetui.drawing import terminal
from idetui.drawing.canvas import Canvas, paragraphs
from idetui.drawing.description import Figure, Heatmap, Page, plots
from idetui.drawing.palette import BAD
from idetui.drawing.terminal.heatmap import arrange
from idetui.errors import IdetuiError
from idetui.expressions.graph.nodes import in_order
from idetui.expressions.random.distributions import is_redrawn
from idetui.figures.data import data_overlay
from idetui.figures.ensemble import risk
from idetui.figures.labels import labelled
from idetui.figures.run import classes, destinations, kernels, maps, phase, profiles, series
from idetui.figures.scene.axis_limits import AxisRange, Limits, limited
from idetui.figures.scene.scene import Scene
from idetui.figures.scene.view_options import ViewOptions
from idetui.figures.theory import charts
from idetui.model import Model
from idetui.model.toml.section import keyword, spelled


@dataclass(frozen=True)
class View:
    """One way of looking at a run. docs/reference/views.md says how to read each, for the manual and the help."""

    title: str
    describe: Callable[[Scene], Figure]
    suits: Callable[[Model], object]
    keys: str = ""  # what the arrows do, when it has the focus
    cursor: bool = False
    wide: bool = False  # is it better wide than tall?
    of_fields: bool = False  # does it show what `x` has chosen?
    prepare: Callable[[Scene], object] | None = None  # slow work, which the app does elsewhere and a file waits for
    of_findings: bool = False  # does it show theory's findings, which depend only on the model and the seed?
    has_series: bool = False  # does it hold the series, which then needs no panel of its own?


def _is_a_plane(model: Model) -> bool:
    return model.grid.dimensions == 2


def _is_a_line(model: Model) -> bool:
    return model.grid.dimensions == 1


def _has_several(model: Model) -> bool:
    return len(model.species) > 1


_PAINT = "arrows probe  enter add  d remove"
VIEWS = {
    "map": View("Map", maps.describe_map, _is_a_plane, _PAINT, cursor=True, of_fields=True),
    "mosaic": View(
        "Who is where",
        maps.describe_mosaic,
        lambda model: _is_a_plane(model) and len(maps.inhabitants(model)) > 1,
        _PAINT,
        cursor=True,
        of_fields=True,
    ),
    "surface": View("Surface", maps.describe_surface, _is_a_plane, "←→ turn  ↑↓ tilt", of_fields=True),
    "section": View("Section", profiles.describe_sections, _is_a_plane, _PAINT, cursor=True, of_fields=True),
    "profile": View("Profile", profiles.describe_profile, _is_a_line, _PAINT, cursor=True, wide=True, of_fields=True),
    "space-time": View("Space-time", maps.describe_space_time, _is_a_line, wide=True, of_fields=True),
    "classes": View("Classes", classes.describe_classes, classes.structured, "←→ species  < > class", wide=True),
    "cells": View(
        "Cells", phase.describe_cells, lambda model: model.grid.axes and _has_several(model), "←→ species", wide=True
    ),
    "phase": View(
        "Phase plane",
        phase.describe_phase,
        lambda model: not (model.grid.axes or classes.structured(model)) or _has_several(model),
        "←→ species  enter more starts",
    ),
    "kernels": View(
        "Kernels", kernels.describe_kernels, lambda model: model.grid.axes and model.kernels, "←→ kernel", wide=True
    ),
    "series": View(
        "Series", series.describe_series, lambda model: True, "←→ choose  l log  k keep", wide=True, has_series=True
    ),
    "theory": View(
        "Theory",
        charts.describe_theory,
        lambda model: True,
        "↑↓ scroll  ←→ methods",
        prepare=partial(charts.work_out, along=False),
        of_findings=True,
    ),
    "diagram": View(
        "Diagram",
        charts.describe_diagram,
        lambda model: model.single_parameters,
        "←→ page  enter two parameters",
        prepare=partial(charts.work_out, along=True),
        of_findings=True,
    ),
    "risk": View(
        "Risk",
        risk.describe_risk,
        lambda model: model.chances,
        "←→ species  ↑↓ enlarge  ^p best, worst",
        prepare=risk.whole_tally,
        has_series=True,
    ),
}


def as_in(scene: Scene, name: str) -> View:
    """A view as it is in one scene. With a walk, the kernels view is a map that follows the cursor."""
    if name != "kernels" or not destinations.has_walk(scene):
        return VIEWS[name]
    has_several = len(scene.model.kernel_nodes) > 1
    keys = "arrows move the start" + "  enter kernel" * has_several
    return replace(
        VIEWS[name], keys=keys, cursor=True, wide=_is_a_line(scene.model) or has_several or bool(scene.kept_runs)
    )


MOST_IN_STRIP = 6
_BY_USEFULNESS = (
    "map", "profile", "mosaic", "space-time", "classes", "series", "theory", "risk", "phase", "kernels", "diagram",
    "cells", "section",
)  # fmt: skip


def available(model: Model) -> list[str]:
    """Every view that suits the model."""
    return [name for name, view in VIEWS.items() if view.suits(model)]


@lru_cache(maxsize=2)  # each frame asks
def in_strip(model: Model) -> list[str]:
    """The views that have a number key: those that the preset names, or else the six most useful for the model."""
    suited, wanted = available(model), [spelled(word) for word in model.view.views]
    if chosen := [name for word in dict.fromkeys(wanted) for name in suited if spelled(name) == word]:
        return chosen
    first = [name for name in suited if spelled(name) == spelled(model.view.show)]
    if not any(map(is_redrawn, in_order(species.next.node for species in model.species.values()))):
        suited = [name for name in suited if name != "risk"]  # replicates differ only in their start or landscape
    useful = [*dict.fromkeys([*first, *(name for name in _BY_USEFULNESS if name in suited)])][:MOST_IN_STRIP]
    return [name for name in VIEWS if name in useful]


def named(word: str, model: Model) -> str:
    """The view that a user means by a word, which must suit the model."""
    name = keyword(word, "--view", VIEWS)
    if name not in available(model):
        raise IdetuiError(f"this model has no {name} view. It has {', '.join(available(model))}.", key="--view")
    return name


def check(model: Model) -> None:
    """Refuse a preset that names a view that does not exist, or more views than the strip can hold."""
    with model.blamed():
        if model.view.show:
            keyword(model.view.show, "view.show", VIEWS)
        if len({keyword(word, "view.views", VIEWS) for word in model.view.views}) > MOST_IN_STRIP:
            problem = f"the strip holds at most {MOST_IN_STRIP} views. The others are always in the palette."
            raise IdetuiError(problem, key="view.views")


def current(scene: Scene) -> str:
    """The chosen view, or the first in the strip."""
    names, chosen = available(scene.model), spelled(scene.display.view)
    return next((name for name in names if spelled(name) == chosen), None) or in_strip(scene.model)[0]


def opening(scene: Scene, width: int, height: int) -> str:
    """For a terminal: one mosaic, where the species' maps side by side would have to be averaged."""
    if scene.observed:
        return data_overlay.showing(scene)
    first, *others = in_strip(scene.model)
    if first != "map" or "mosaic" not in others or scene.display.maps != tuple(scene.model.species):
        return first
    return "mosaic" if _cells_per_column(scene, describe(scene, first), width, height) > 1.001 else first


def limits_of(display: ViewOptions, name: str) -> Limits:
    if name not in display.limits and display.range and VIEWS[name].of_fields:
        return Limits(AxisRange(*display.range))
    return display.limits.get(name, Limits())


def describe(scene: Scene, name: str) -> Figure:
    """As far as the earlier generations that it needs have been replayed."""
    return labelled(limited(VIEWS[name].describe(scene), limits_of(scene.display, name)), scene.model)


def describe_fully(scene: Scene, name: str) -> Figure:
    """However long the replaying takes."""
    scene.drop_traces()
    figure = describe(scene, name)
    while scene.is_behind:
        scene.catch_up(math.inf)
        figure = describe(scene, name)
    return figure


def draw(scene: Scene, name: str, width: int, height: int, *, scrolls: bool = True, pixel_size: int = 1) -> Canvas:
    """On a terminal. The cursor's stride and the end of scrolling follow from the size.

    Where nothing `scrolls`, a page is as tall as it needs to be. A `pixel_size` over 1 makes maps coarser.
    """
    display = scene.display
    try:
        figure = describe(scene, name)
    except IdetuiError as error:
        return paragraphs([(f"This cannot be shown: {error.message} Press x to map something else.", BAD)], width)
    if isinstance(figure, Page):
        height = height if scrolls else terminal.page_height(figure, width)
        display.scroll = max(0, min(display.scroll, terminal.page_height(figure, width) - height))
    canvas = terminal.paint(figure, width, height, replace(scene.abilities, pixel_size=pixel_size), display.scroll)
    if as_in(scene, name).cursor:
        scene.cells_per_column = _cells_per_column(scene, figure, width, height)
    return canvas


def _cells_per_column(scene: Scene, figure: Figure, width: int, height: int) -> float:
    plot = next(plots(figure))
    columns = arrange(plot, width, height).columns if isinstance(plot, Heatmap) else width - 5
    return (plot.x.high - plot.x.low) / scene.model.grid.x.step / max(1, columns)
