"""Theory's findings, in words and diagrams."""

from collections.abc import Mapping, Sequence

import numpy as np

from idetui.analysis.along import Diagram, diagram
from idetui.analysis.equilibria import Equilibrium
from idetui.analysis.findings import TOPICS, Findings
from idetui.analysis.front import Fronts, fronts, measured_speeds
from idetui.analysis.patch import Patch
from idetui.analysis.subject import NoAnswerError, Subject
from idetui.drawing.canvas import Span
from idetui.drawing.description import Chart, Level, Line, Mark, Page, Panels
from idetui.drawing.palette import ACCENT, DEFAULT, DIM, GOOD, WARNING, species_colour
from idetui.drawing.scales import Scale, short
from idetui.errors import IdetuiError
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
    lines = [Line(times, track, ACCENT, "the simulated front")]
    if found.spread_speed:
        lines.append(Line(times, times * found.spread_speed[direction], WARNING, "at c*"))
    x, y = Scale(0, times[-1], whole=True), Scale.around(*(line.y for line in lines))
    return Chart(x, y, lines, x_name="generation", y_name=f"advance, {direction}")


def dispersion(found: Findings) -> Chart | None:
    """Only where there is a pattern to explain."""
    if not (found.pattern and found.pattern.wavelength):
        return None
    waves, peak = found.pattern.wavenumbers, 2 * np.pi / found.pattern.wavelength
    x, y = Scale(0, min(waves[-1], 4 * peak)), Scale.around(found.pattern.curve, np.ones(1))
    lines = [Line(waves, found.pattern.curve, ACCENT, "a wave along x")]
    return Chart(x, y, lines, x_name="wavenumber", y_name="growth", levels=[Level(1, WARNING, "no growth")])


def work_out(scene: Scene, *, along: bool) -> None:
    """Find what the theory view shows, or with `along` the diagram, and wait for it. A file cannot say "computing"."""
    from idetui.analysis.survey import survey

    try:
        patch = Patch(Subject.of(scene.model, scene.simulation.seed))
        if along:
            scene.findings = Findings(diagram=diagram(patch, scene.display.parameter))
        else:
            *_, scene.findings = survey(patch, scene.display.parameter)
    except (IdetuiError, NoAnswerError) as error:
        scene.findings = f"There is no answer: {error}"


def _pending(scene: Scene) -> Page:
    return Page([(scene.findings if isinstance(scene.findings, str) else "computing…", DIM)])


def describe_theory(scene: Scene) -> Page:
    found, grid = scene.findings, scene.model.grid
    if not isinstance(found, Findings):
        return _pending(scene)
    if grid.axes:
        found.measured_speed = _measured(scene, found.spreaders or tuple(scene.model.species)[:1])
    chart = dispersion(found)
    return Page(report(found, spatial=bool(grid.axes)), [chart] if chart else [])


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


def diagrams(diagram: Diagram, species: int) -> Panels:
    """The bifurcation diagram of one species, over the Lyapunov exponent and the eigenvalue modulus."""
    values, name = diagram.values, list(diagram.orbits)[index := species % len(diagram.orbits)]
    x = Scale(values.min(), values.max()) if np.ptp(values) else Scale.around(values)
    marks, orbit = [Mark(diagram.current)], diagram.orbits[name]
    finite = orbit[np.isfinite(orbit)]
    # A few wild orbits must not flatten all the others.
    usual = finite[finite <= 4 * np.quantile(finite, 0.9)] if len(finite) else finite
    heading = f"{name} in the long run" + ("" if len(finite) else ": unbounded")
    points = Line(np.repeat(values, orbit.shape[1]), orbit.ravel(), species_colour(index), joined=False)
    top = Chart(x, Scale.around(usual, parts=8), [points], heading, diagram.parameter, name, marks=marks)
    small = [
        Chart(
            x,
            Scale.around(curve.clip(-2, 5), np.array([level]), zero=False),
            [Line(values, curve, ACCENT)],
            title,
            diagram.parameter,
            levels=[Level(level, WARNING)],
            marks=marks,
        )
        for title, curve, level in (
            ("Lyapunov exponent", diagram.lyapunov, 0),
            ("top |eigenvalue|", diagram.modulus, 1),
        )
    ]
    return Panels([[top], small], (3, 2), f"one patch along {diagram.parameter}, now {short(diagram.current)}")


def describe_diagram(scene: Scene) -> Page | Panels:
    if not isinstance(scene.findings, Findings) or not scene.findings.diagram:
        return _pending(scene)
    return diagrams(scene.findings.diagram, scene.display.page)
