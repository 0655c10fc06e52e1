"""Theory's findings, in words and diagrams."""

from collections.abc import Mapping, Sequence

import numpy as np

from idetui.analysis.along import Diagram
from idetui.analysis.equilibria import Equilibrium
from idetui.analysis.findings import TOPICS, Findings
from idetui.analysis.front import Fronts, fronts, measured_speeds
from idetui.drawing.canvas import Canvas, Span, paragraphs
from idetui.drawing.chart import Chart, Line, side_by_side, stacked
from idetui.drawing.look import Look
from idetui.drawing.palette import ACCENT, DEFAULT, DIM, GOOD, WARNING, species_colour
from idetui.drawing.scales import Scale, short
from idetui.figures.scene import Scene
from idetui.simulation.simulation import Moment


def _state(densities: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {short(value, 6)}" for name, value in densities.items())


def _eigenvalues(found: Equilibrium) -> str:
    values = found.eigenvalues or ()
    parts = [
        short(v.real, 5) + (f" ± {short(v.imag, 5)}i" if v.imag > 1e-12 else "") for v in values if v.imag > -1e-12
    ]
    return f"eigenvalues {', '.join(parts)}; modulus {short(abs(values[0]), 5)}" if values else ""


def _speeds(speeds: Mapping[str, float]) -> str:
    shown = {direction: short(speed, 4) for direction, speed in speeds.items()}
    if len(shown) > 1 and len({*shown.values()}) == 1:
        return f"{next(iter(shown.values()))} each way"
    return ", ".join(f"{speed} {direction}" for direction, speed in shown.items())


def report(found: Findings, *, spatial: bool) -> list[Span]:
    spans: list[Span] = [
        ("Equilibria" + (" of an average patch" if found.averaged else " of one patch") * spatial, ACCENT)
    ]
    for equilibrium in found.equilibria:
        spans.append((f"  {_state(equilibrium.state)}: {equilibrium.verdict}", GOOD if equilibrium.stable else DEFAULT))
        spans += [(f"    {_eigenvalues(equilibrium)}", DIM)] * bool(equilibrium.eigenvalues)
    spans += [("  none found", DEFAULT)] * (not found.equilibria)
    answers = dict.fromkeys(TOPICS if spatial else ["growth_when_rare", "critical_value"], "")
    if found.spread_speed:
        answers["spread_speed"] = f"c* = {_speeds(found.spread_speed)}, for {' and '.join(found.spreaders)}"
    if (growth := found.growth_when_rare) is not None:
        fate = "holds level" if abs(growth - 1) < 1e-6 else "grows" if growth > 1 else "dies out"
        answers["growth_when_rare"] = f"{short(growth, 6)} a generation: a rare population {fate}"
    if found.critical_length is not None:
        answers["critical_length"] = f"{short(found.critical_length, 5)}: a shorter landscape cannot hold it"
    if found.critical_value is not None:
        answers["critical_value"] = (
            f"growth when rare is 1 at {found.critical_parameter} = {short(found.critical_value, 5)}"
        )
    if pattern := found.pattern:
        answers["pattern"] = f"none: dispersal leaves {_state(pattern.state)} stable"
        if pattern.wavelength:
            answers["pattern"] = (
                f"dispersal destabilises {_state(pattern.state)}. Waves of length {short(pattern.wavelength)} "
                f"grow fastest, by {short(pattern.growth)} a generation"
            )
    if not found.critical_parameter:
        del answers["critical_value"]
    if found.measured_speed and found.spread_speed:
        answers["spread_speed"] += f"\nthe simulated front: {_speeds(found.measured_speed)}"
    for topic, answer in answers.items():
        if topic not in found.reasons:
            spans += [
                (TOPICS[topic], ACCENT),
                *((f"  {line}", DEFAULT) for line in (answer or "computing…").split("\n")),
            ]
    if found.measured_speed and not found.spread_speed and any(abs(s) > 1e-9 for s in found.measured_speed.values()):
        spans += [("Speed of the simulated front", ACCENT), (f"  {_speeds(found.measured_speed)}", DEFAULT)]
    if unanswered := [topic for topic in answers if topic in found.reasons]:
        spans += [("No answer", ACCENT), *((f"  {TOPICS[topic]}: {found.reasons[topic]}", DIM) for topic in unanswered)]
    if found.assumptions:
        spans += [("Notes", ACCENT), *((f"  {note}", DIM) for note in found.assumptions)]
    return spans


def advance(found: Findings, positions: Sequence[Fronts]) -> Chart | None:
    """How far a simulated front has come, beside what c* would make of it."""
    if not (speeds := found.measured_speed):
        return None
    direction = max(reversed(speeds), key=lambda way: round(speeds[way], 6))
    track, times = np.array([at[direction] - positions[0][direction] for at in positions]), np.arange(len(positions))
    lines, caption = [Line(times, track, ACCENT, "front")], [(f"━ advance of the simulated front, {direction}", ACCENT)]
    if found.spread_speed:
        lines.append(Line(times, times * found.spread_speed[direction], WARNING, "c*"))
        caption.append(("  ━ at c*", WARNING))
    return Chart(
        Scale(0, times[-1], whole=True), Scale.around(*(line.y for line in lines)), lines, caption, "generation"
    )


def dispersion(found: Findings) -> Chart | None:
    """Only where there is a pattern to explain."""
    if not (found.pattern and found.pattern.wavelength):
        return None
    waves, peak = found.pattern.wavenumbers, 2 * np.pi / found.pattern.wavelength
    x = Scale(0, min(waves[-1], 4 * peak))
    lines = [Line(waves, found.pattern.curve, ACCENT)]
    caption = [("growth of a wave along x, by wavenumber", DIM)]
    return Chart(x, Scale.around(found.pattern.curve, np.ones(1)), lines, caption, levels=[(1, WARNING)])


def _pending(scene: Scene, width: int) -> Canvas:
    return paragraphs([(scene.findings if isinstance(scene.findings, str) else "computing…", DIM)], width)


def draw_theory(scene: Scene, width: int, height: int) -> Canvas:
    found, grid = scene.findings, scene.model.grid
    if not isinstance(found, Findings):
        return _pending(scene, width)
    if grid.axes:
        found.measured_speed = _measured(scene, found.spreaders or tuple(scene.model.species)[:1])
    page = paragraphs(report(found, spatial=bool(grid.axes)), width)
    if chart := dispersion(found):
        page = stacked([page, side_by_side([chart.draw(width, 9, scene.look)])])
    scroll = scene.display.scroll = max(0, min(scene.display.scroll, page.height - height))
    canvas = Canvas(width, height, [("tab here, then ↓ for more", DIM)] if scroll < page.height - height else [])
    canvas.cells[:, : page.height - scroll] = page.cells[:, scroll : scroll + height]
    return canvas


def _measured(scene: Scene, species: tuple[str, ...]) -> dict[str, float]:
    """Since the last edit, because the speed before it belongs to other parameters."""
    simulation = scene.simulation
    if not {*species} <= {*scene.model.species}:
        return {}
    first_peak = float(np.max(sum(scene.start.state[name] for name in species)))

    def read(moment: Moment) -> Fronts:
        return fronts(np.sum([moment.state[name] for name in species], axis=0), scene.model.grid, first_peak)

    trace = scene.trace("front", (species, first_peak), read, 256)
    since = max((edit.generation for edit in simulation.edits if edit.generation <= simulation.generation), default=0)
    return measured_speeds(trace.readings[-(-since // trace.spacing) :], trace.spacing)


def diagrams(diagram: Diagram, species: int, width: int, height: int, look: Look) -> Canvas:
    """The bifurcation diagram of one species, over the Lyapunov exponent and the eigenvalue modulus."""
    values, name = diagram.values, list(diagram.orbits)[index := species % len(diagram.orbits)]
    x = Scale(values.min(), values.max()) if np.ptp(values) else Scale.around(values)
    marks, orbit = [(diagram.current, "")], diagram.orbits[name]
    finite = orbit[np.isfinite(orbit)]
    # A few wild orbits must not flatten all the others.
    usual = finite[finite <= 4 * np.quantile(finite, 0.9)] if len(finite) else finite
    heading = f"{name} in the long run" + ("" if len(finite) else ": unbounded")
    points = Line(np.repeat(values, orbit.shape[1]), orbit.ravel(), species_colour(index), joined=False)
    top = Chart(
        x, Scale.around(usual, parts=8), [points], [(heading, species_colour(index))], diagram.parameter, marks=marks
    )
    small = [
        Chart(
            x,
            Scale.around(curve.clip(-2, 5), np.array([level]), zero=False),
            [Line(values, curve, ACCENT)],
            [(title, DIM)],
            levels=[(level, WARNING)],
            marks=marks,
        )
        for title, curve, level in (
            ("Lyapunov exponent", diagram.lyapunov, 0),
            ("top |eigenvalue|", diagram.modulus, 1),
        )
    ]
    lower = height * 2 // 5
    return stacked(
        [
            side_by_side([top.draw(width, height - lower - 1, look)]),
            side_by_side([chart.draw((width - 2) // 2, lower - 1, look) for chart in small]),
        ]
    )


def draw_diagram(scene: Scene, width: int, height: int) -> Canvas:
    if not isinstance(scene.findings, Findings) or not (diagram := scene.findings.diagram):
        return _pending(scene, width)
    canvas = diagrams(diagram, scene.display.page, width, height, scene.look)
    canvas.caption = [(f"one patch along {diagram.parameter}, now {short(diagram.current)}", DIM)]
    return canvas
