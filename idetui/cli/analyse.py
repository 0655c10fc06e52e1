"""`idetui analyse`."""

import json
from contextlib import suppress

import numpy as np

from idetui.analysis.along import diagram
from idetui.analysis.findings import Findings
from idetui.analysis.front import Fronts, measured_speeds
from idetui.analysis.patch import Patch
from idetui.analysis.subject import NoAnswerError, Subject
from idetui.analysis.survey import survey, track_fronts
from idetui.cli import terminal
from idetui.drawing.canvas import paragraphs
from idetui.drawing.look import Look
from idetui.drawing.palette import DEFAULT
from idetui.drawing.terminal import paint
from idetui.errors import IdetuiError, RunError
from idetui.figures import phase, theory
from idetui.figures.scene import Scene
from idetui.model import Model
from idetui.simulation import Simulation
from idetui.sweep.plan import parse_spec

MOST_VALUES = 5000


def analyse(model: Model, seed: int, along: str | None, critical: str, as_json: bool, look: Look) -> None:
    name, _, spec = (along or "").partition("=")
    values = parse_spec(spec) if spec else []
    if len(values) > MOST_VALUES or not all(isinstance(value, int | float) and np.isfinite(value) for value in values):
        raise IdetuiError(f"--along takes up to {MOST_VALUES} numbers, as in r=1:0.01:4.")
    try:
        patch = Patch(Subject.of(model, seed))
    except NoAnswerError as reason:
        found = Findings(assumptions=[f"There is no answer: {reason}"])
        print(json.dumps(found.as_json()) if as_json else found.assumptions[0])
        return
    drawn = diagram(patch, name.strip(), np.array(values, dtype=float) if values else None) if along else None
    *_, found = survey(patch, critical)
    found.diagram = drawn
    simulation = Simulation(model, seed, history_mb=0)
    positions = track_fronts(simulation, found.spreaders or tuple(model.species)[:1]) if model.grid.axes else []
    found.measured_speed = measured_speeds(positions)
    if as_json:
        print(json.dumps(found.as_json(), allow_nan=False))
    else:
        _report(found, positions, Scene(simulation, look))


def _report(found: Findings, positions: list[Fronts], scene: Scene) -> None:
    (width, _), model, look = terminal.size(), scene.model, scene.look
    heading = [(f"{model.title or model.short_name} ({model.grid.describe()})", DEFAULT), ("", DEFAULT)]
    terminal.show(paragraphs([*heading, *theory.report(found, spatial=bool(model.grid.axes))], width), look)
    pictures = []
    if not model.grid.axes:
        with suppress(RunError):
            scene.simulation.step(min(model.generations, 2000))
        pictures.append(paint(phase.describe_phase(scene), min(width, 80), 18, look))
    for chart in filter(None, [theory.advance(found, positions), theory.dispersion(found)]):
        pictures.append(paint(chart, min(width, 80), 10, look))
    if found.diagram:
        pictures.append(paint(theory.diagrams(found.diagram, 0), width, 26, look))
    for picture in pictures:
        print()
        terminal.show(picture, look)
