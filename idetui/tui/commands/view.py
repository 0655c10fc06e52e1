"""Commands that change only how a run is shown. Each may return a few words about what it did."""

import math
import re
from dataclasses import replace

from idetui.errors import IdetuiError, counted
from idetui.figures import views
from idetui.figures.scene.axis_limits import Limits
from idetui.figures.scene.scene import Scene
from idetui.figures.theory import charts
from idetui.model import Model
from idetui.model.parts import COLOURS
from idetui.model.sections.contours import contour_sources

_MOST_PAGES = 30  # presses of > that take a user through any number of classes


def next_view(scene: Scene, direction: int) -> None:
    """Go through the strip, and then through the model's other views."""
    names = [*dict.fromkeys([*views.in_strip(scene.model), *views.available(scene.model)])]
    show_view(scene, names[(names.index(views.current(scene)) + direction) % len(names)])


def choose_view(scene: Scene, number: int) -> None:
    """Show the view that has this number in the strip."""
    names = views.in_strip(scene.model)
    if number > len(names):
        raise IdetuiError(f"the strip has {counted(len(names), 'view')}. Press v, or ctrl+p, for any others.")
    show_view(scene, names[number - 1])


def show_view(scene: Scene, name: str) -> None:
    scene.display.view = name
    scene.display.scroll = 0


def arrow(scene: Scene, across: int, up: int) -> None:
    """On a map, move the cursor by one character, or by one cell if that is more. Elsewhere, turn what is shown."""
    display, grid = scene.display, scene.model.grid
    if views.current(scene) == "series":
        next_series(scene, across or -up)
        return
    if views.current(scene) == "surface":
        display.viewpoint = display.viewpoint.turned(across, up)
        return
    if views.current(scene) == "diagram" and up:
        next_second_parameter(scene, -up)
        return
    if not views.as_in(scene, views.current(scene)).cursor:
        display.page += across
        display.scroll = max(0, display.scroll - up)
        return
    stride = max(1, int(scene.cells_per_column))
    moves = (up * stride, across * stride) if grid.dimensions == 2 else (across * stride + up,)
    display.cursor = tuple(
        min(max(0, cell + move), n - 1) for cell, move, n in zip(display.cursor, moves, grid.shape, strict=True)
    )


def zoom(scene: Scene, factor: float) -> str:
    _require_space(scene)
    most = max(1, max(scene.model.grid.shape) // 4)
    if 1 <= (wanted := int(scene.display.zoom * factor)) <= most:
        scene.display.zoom = wanted
    return f"Zoom ×{scene.display.zoom}. With the map focused, the arrows pan." if scene.display.zoom > 1 else ""


def resize_brush(scene: Scene, direction: int) -> str:
    _require_space(scene)
    radius = scene.display.brush
    scene.display.brush = min(max(0, radius + direction * max(1, radius // 3)), max(scene.model.grid.shape))
    return _brush(scene)


def next_species(scene: Scene) -> str:
    _require_space(scene)
    scene.display.brush_species += 1
    return _brush(scene)


def _brush(scene: Scene) -> str:
    width = 2 * scene.display.brush + 1
    return f"Brush: {scene.brush_species}, {width} cells wide. On the map, enter adds and d removes."


def next_class(scene: Scene, direction: int) -> str:
    """Show the next class in the maps, the series and the brush.

    The total comes first, and many classes go by strides.
    """
    model, display = scene.model, scene.display
    sets = [species.layout.classes for species in model.species.values() if species.layout.classes]
    if not sets:
        raise IdetuiError("no species here has classes.")
    classes = max(sets, key=lambda classes: classes.count)
    pages: list[int | None] = [None, *range(0, classes.count, math.ceil(classes.count / _MOST_PAGES))]
    place = pages.index(display.shown_class) if display.shown_class in pages else 0
    display.shown_class = chosen = pages[(place + direction) % len(pages)]
    display.maps = tuple(dict.fromkeys(_in_class(model, expression, chosen) for expression in display.maps))
    if chosen is None:
        display.series = model.view.series
        return "The total over all classes."
    columns = (species.class_columns(name)[chosen : chosen + 1] for name, species in model.species.items())
    display.series = tuple(column for own in columns for column in own) or display.series
    return f"Class {chosen + 1} of {classes.count}: {classes.describe(chosen)}."


def _in_class(model: Model, expression: str, index: int | None) -> str:
    """The expression for one class of a name. Any expression that is more than a name stays as it was typed."""
    name = re.sub(r"\[\w+\]$", "", expression)
    layout = model.names[name].layout if name in (*model.species, *model.parameters, *model.terms) else None
    if not (layout and layout.classes and layout.axes == 1):
        return expression
    return f"{name}[{layout.classes.label(index)}]" if index is not None and index < layout.count else name


def next_colours(scene: Scene) -> str:
    if views.current(scene) == "mosaic":
        return "A mosaic has the species' own colours. The map view takes others."
    names = ("", *COLOURS)
    scene.display.colours = names[(names.index(scene.display.colours) + 1) % len(names)]
    return f"Colours: {scene.display.colours or 'viridis, or diverging for a signed field'}."


def toggle_log(scene: Scene, of_view: bool) -> None:
    """Switch the log scale of the view or the series. In one patch the phase plane and the series switch together."""
    display = scene.display
    of_view = of_view and views.current(scene) != "series"
    wanted = not (display.log_map if of_view else display.log_series)
    if of_view or not scene.model.grid.axes:
        display.log_map = wanted
    if not of_view or not scene.model.grid.axes:
        display.log_series = wanted


def toggle_trace(scene: Scene) -> str:
    _require_space(scene)
    scene.display.trace_cell = not scene.display.trace_cell
    return "To choose the cell, tab to the map and use the arrows." if scene.display.trace_cell else ""


def toggle_levels(scene: Scene) -> str:
    scene.display.levels = not scene.display.levels
    return "Starred and dotted: the equilibrium of one patch." if scene.display.levels else ""


def choose_parameter(scene: Scene, name: str) -> None:
    display = scene.display
    if name == display.second_parameter:  # the axes of the plane change places
        display.second_parameter = display.parameter
    display.parameter = name


def next_second_parameter(scene: Scene, direction: int) -> None:
    """Go through the other parameters as the second axis of the diagram, and then back to having none."""
    names, display = list(scene.model.single_parameters), scene.display
    place = names.index(charts.second_parameter(scene) or display.parameter) if display.parameter in names else 0
    chosen = names[(place + direction) % len(names)]
    display.second_parameter = "" if chosen == display.parameter else chosen
    display.limits = {name: limits for name, limits in display.limits.items() if name != "diagram"}
    display.page = 0


def toggle_plane(scene: Scene) -> str:
    """Turn the diagram into a plane, of the selected parameter and the next; or back."""
    if len(scene.model.single_parameters) < 2:
        return "A plane needs two parameters, and this model has one."
    if second := charts.second_parameter(scene):
        names = list(scene.model.single_parameters)
        next_second_parameter(scene, names.index(scene.display.parameter) - names.index(second))
        return ""
    next_second_parameter(scene, 1)
    return "↑↓ choose the second parameter, and enter goes back to one."


def next_series(scene: Scene, direction: int) -> None:
    choices = list(dict.fromkeys([(), *((name,) for name in scene.model.series_names)]))
    place = choices.index(scene.display.series) if scene.display.series in choices else 0
    scene.display.series = choices[(place + direction) % len(choices)]


def set_range(scene: Scene, view: str, text: str) -> str:
    """Set the axes or the colour range of a view from typed text. Four numbers leave a map's colours as they are."""
    display, limits = scene.display, Limits.read(text)
    if limits.x:
        limits = replace(views.limits_of(display, view), x=limits.x, y=limits.y)
    display.limits = {**display.limits, view: limits}
    if limits.x or limits.values:
        return "The range is fixed. To free it, press a and type follow."
    scene.refit()
    return "The range is stretched to each generation." if limits.stretch else "The range follows the run."


def show(scene: Scene, text: str) -> None:
    """Map the expressions that are separated by semicolons; with none, each species."""
    _require_space(scene)
    expressions = tuple(part.strip() for part in text.split(";") if part.strip()) or tuple(scene.model.species)
    for expression in expressions:
        scene.field(expression)
    display = scene.display
    display.maps = expressions
    display.shown_class = None
    display.range = None
    others = {name for name, view in views.VIEWS.items() if not view.of_fields}
    display.limits = {name: limits for name, limits in display.limits.items() if name in others}
    view = views.current(scene)
    if not views.VIEWS[view].of_fields or (view == "mosaic" and len(expressions) == 1):
        show_view(scene, views.available(scene.model)[0])


def overlay(scene: Scene, text: str) -> None:
    if scene.model.grid.dimensions != 2:
        raise IdetuiError("contours need a plane. On a line, press x and list several fields with ; between them.")
    for source in contour_sources(text):
        scene.field(source.expression)
    scene.display.contours = text.strip()
    if views.current(scene) != "mosaic":
        scene.display.view = "map"


def _require_space(scene: Scene) -> None:
    if not scene.model.grid.axes:
        raise IdetuiError("this model is one patch, and has no map.")
