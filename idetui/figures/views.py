"""The table of views."""

from collections.abc import Callable
from dataclasses import dataclass

from idetui.drawing.canvas import Canvas, paragraphs
from idetui.drawing.palette import BAD
from idetui.errors import IdetuiError
from idetui.figures import kernels, maps, phase, profiles, theory
from idetui.figures.scene import Scene
from idetui.model import Model


@dataclass(frozen=True)
class View:
    title: str
    draw: Callable[[Scene, int, int], Canvas]
    suits: Callable[[Model], object]
    keys: str = ""  # what the arrows do, when it has the focus
    cursor: bool = False
    wide: bool = False  # is it better wide than tall?


_PAINT = "arrows probe  enter add  d remove"
VIEWS = {
    "map": View("Map", maps.draw_map, lambda model: model.grid.dimensions == 2, _PAINT, cursor=True),
    "section": View("Section", profiles.draw_sections, lambda model: model.grid.dimensions == 2, _PAINT, cursor=True),
    "profile": View(
        "Profile", profiles.draw_profile, lambda model: model.grid.dimensions == 1, _PAINT, cursor=True, wide=True
    ),
    "space-time": View("Space-time", maps.draw_space_time, lambda model: model.grid.dimensions == 1, wide=True),
    "cells": View(
        "Cells", phase.draw_cells, lambda model: model.grid.axes and len(model.species) > 1, "←→ species", wide=True
    ),
    "phase": View(
        "Phase plane",
        phase.draw_phase,
        lambda model: not model.grid.axes or len(model.species) > 1,
        "←→ species  enter more starts",
    ),
    "kernels": View(
        "Kernels", kernels.draw_kernels, lambda model: model.grid.axes and model.kernels, "←→ kernel", wide=True
    ),
    "theory": View("Theory", theory.draw_theory, lambda model: True, "↑↓ scroll"),
    "diagram": View("Diagram", theory.draw_diagram, lambda model: model.parameters, "←→ species"),
}


def available(model: Model) -> list[str]:
    return [name for name, view in VIEWS.items() if view.suits(model)]


def current(scene: Scene) -> str:
    """The chosen view, or the first that suits the model."""
    names = available(scene.model)
    return scene.display.view if scene.display.view in names else names[0]


def draw_view(scene: Scene, width: int, height: int) -> Canvas:
    try:
        return VIEWS[current(scene)].draw(scene, width, height)
    except IdetuiError as error:
        return paragraphs([(f"This cannot be shown: {error.message} Press x to map something else.", BAD)], width)
