"""Commands that change only how a run is shown. Each may return a few words about what it did."""

import re

from idetui.drawing.scales import short
from idetui.errors import IdetuiError
from idetui.figures import views
from idetui.figures.scene import Scene
from idetui.model.parts import COLOURS
from idetui.model.settings import typed_value


def next_view(scene: Scene, direction: int) -> None:
    names = views.available(scene.model)
    scene.display.view = names[(names.index(views.current(scene)) + direction) % len(names)]
    scene.display.scroll = 0


def arrow(scene: Scene, across: int, up: int) -> None:
    """On a map, move the cursor by one character, or by one cell if that is more. Elsewhere, turn the page."""
    display, grid = scene.display, scene.model.grid
    if not views.VIEWS[views.current(scene)].cursor:
        display.page, display.scroll = display.page + across, max(0, display.scroll - up)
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


def next_colours(scene: Scene) -> str:
    names = ("", *COLOURS)
    scene.display.colours = names[(names.index(scene.display.colours) + 1) % len(names)]
    return f"Colours: {scene.display.colours or 'viridis, or diverging for a signed field'}."


def toggle_log(scene: Scene, of_view: bool) -> None:
    """One patch has only its phase plane beside the series, and the two go together."""
    display = scene.display
    wanted = not (display.log_map if of_view else display.log_series)
    if of_view or not scene.model.grid.axes:
        display.log_map = wanted
    if not of_view or not scene.model.grid.axes:
        display.log_series = wanted


def toggle_trace(scene: Scene) -> str:
    _require_space(scene)
    scene.display.trace_cell ^= True
    return "To choose the cell, tab to the map and use the arrows." if scene.display.trace_cell else ""


def toggle_levels(scene: Scene) -> str:
    scene.display.levels ^= True
    return "Dotted: the equilibrium of one patch." if scene.display.levels else ""


def choose_parameter(scene: Scene, name: str) -> None:
    scene.display.parameter = name


def next_series(scene: Scene, direction: int) -> None:
    choices = list(dict.fromkeys([(), *((name,) for name in (*scene.model.species, *scene.model.measures))]))
    place = choices.index(scene.display.series) if scene.display.series in choices else 0
    scene.display.series = choices[(place + direction) % len(choices)]


def set_range(scene: Scene, text: str) -> str:
    """`follow`, `stretch`, or two numbers."""
    display, word = scene.display, text.strip().lower()
    if word in ("", "follow", "stretch"):
        display.range, display.stretch = None, word == "stretch"
        scene.refit()
        return "The range is stretched to each generation." if display.stretch else "The range follows the run."
    ends = [typed_value(end) for end in re.split(r"[\s,;]+", word.strip("[]() "))]
    if (
        len(ends) != 2
        or not all(isinstance(end, int | float) for end in ends)
        or not -1e300 < ends[0] < ends[1] < 1e300
    ):
        raise IdetuiError("type two numbers with the lower first, such as 0 1; or follow; or stretch.")
    display.range, display.stretch = (float(ends[0]), float(ends[1])), False
    return f"The range is fixed, from {short(ends[0])} to {short(ends[1])}."


def show(scene: Scene, text: str) -> None:
    """Map the expressions that are separated by semicolons; with none, each species."""
    _require_space(scene)
    expressions = tuple(part.strip() for part in text.split(";") if part.strip()) or tuple(scene.model.species)
    for expression in expressions:
        scene.field(expression)
    scene.display.maps, scene.display.range = expressions, None
    if not views.VIEWS[views.current(scene)].cursor and views.current(scene) != "space-time":
        scene.display.view = ""


def overlay(scene: Scene, text: str) -> None:
    if scene.model.grid.dimensions != 2:
        raise IdetuiError("contours need a plane. On a line, press x and list several fields with ; between them.")
    if text.strip():
        scene.field(text.strip())
    scene.display.contours, scene.display.view = text.strip(), "map"


def _require_space(scene: Scene) -> None:
    if not scene.model.grid.axes:
        raise IdetuiError("this model is one patch, and has no map.")
