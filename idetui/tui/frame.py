"""One frame: everything that the screen needs, drawn by the runner's thread and never changed afterwards."""

from dataclasses import dataclass, replace

from idetui.drawing.canvas import Canvas
from idetui.figures import series, views
from idetui.figures.display import Display
from idetui.figures.scene import Scene
from idetui.model import Model
from idetui.simulation.fidelity import Departure
from idetui.tui.analyst import Analyst, Question
from idetui.tui.layout import Box, Stage


@dataclass(frozen=True)
class Frame:
    model: Model
    generation: int
    seed: int
    notices: tuple[str, ...]
    display: Display
    view: str
    boxes: dict[str, Box]
    canvases: dict[str, Canvas]
    departure: Departure | None
    is_in_doubt: bool


def draw_frame(scene: Scene, stage: Stage, analyst: Analyst, problem: str) -> Frame:
    model, display, view, simulation = scene.model, scene.display, views.current(scene), scene.simulation
    wide = views.VIEWS[view].wide or display.trace_cell
    if view == "map":
        wide |= len(display.maps) * model.grid.x.length / model.grid.y.length > 1.35
    boxes = stage.boxes(wide=wide)
    display.probing = stage.focus == "view" or display.trace_cell
    if display.parameter not in model.parameters:
        display.parameter = next(iter(model.parameters), "")
    if view in ("theory", "diagram"):
        scene.findings = analyst.answer(Question(model, simulation.seed, display.parameter, view == "diagram"))
    scene.drop_traces()
    painters = {"view": views.draw_view, "series": series.draw_series}
    canvases = {name: painters[name](scene, box[2] - 2, box[3] - 2) for name, box in boxes.items() if name in painters}
    notices = tuple(filter(None, [problem, *simulation.notices]))
    return Frame(
        model,
        simulation.generation,
        simulation.seed,
        notices,
        replace(display),
        view,
        boxes,
        canvases,
        simulation.departure,
        simulation.is_in_doubt,
    )
