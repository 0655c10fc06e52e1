"""The diagram along a parameter, with most room for the curve that says most."""

from dataclasses import replace

import numpy as np

from idetui.analysis.results import NEUTRAL, Diagram
from idetui.arrays import BoolArray, FloatArray
from idetui.drawing.description import Chart, Level, Line, Mark, Panels
from idetui.drawing.palette import ACCENT, DIM, WARNING, species_colour
from idetui.drawing.scales import Scale, short
from idetui.errors import joined
from idetui.figures.theory.branches import bifurcation_symbols, branch_lines

_RUN_AWAY, _GONE = 1e20, 1e-12  # densities
_LINEAR = "Nothing here depends on density, so it dies out where growth is below 1, and grows without limit above."


def diagrams(diagram: Diagram, species: int, *, has_space: bool) -> Panels:
    """In space, growth and speed. In one patch, the orbits of one species, unless most of those run away."""
    diagram = _in_the_long_run(diagram)
    charts = _Charts(diagram)
    title = f"along {diagram.parameter}, now {short(diagram.current)}"
    whose = f"invasion growth rate of {joined(diagram.invader)}" if diagram.invader else "growth when rare"
    growth = charts.curve(whose, diagram.growth, Level(1, WARNING, "grows above"))
    on_the_land = [chart for chart in (growth, charts.speeds()) if chart] if has_space else []
    if on_the_land:
        return Panels([[chart] for chart in on_the_land], title=title)
    if growth and diagram.is_linear:
        return Panels([[growth]], title=title, notes=[(_LINEAR, DIM)])
    orbits = charts.orbits(species)
    exponent = charts.curve("Lyapunov exponent", diagram.lyapunov, Level(0, WARNING, "chaos above"))
    if diagram.is_averaged:  # the equilibrium of a mean year says nothing of years that differ
        threshold = growth
    else:
        threshold = charts.curve("largest |eigenvalue|", diagram.modulus, Level(1, WARNING, "unstable above"))
    most_settle = np.isfinite(next(iter(diagram.orbits.values()))).all(axis=1).mean() >= 0.5
    ranked = (
        [orbits, growth if diagram.invader else exponent, threshold] if most_settle else [threshold, orbits, exponent]
    )
    main, *others = [chart for chart in ranked if chart] or [charts.blank()]
    title = f"one well-mixed patch {title}" if has_space else title
    if not others or not most_settle:
        return Panels([[main]], title=title)
    return Panels([[main], others], (3, 2), title)


def _in_the_long_run(diagram: Diagram) -> Diagram:
    """An orbit that is dying out is at 0. One that is running away has no long run, and its exponent is no chaos."""
    total = np.abs(list(diagram.orbits.values())).sum(axis=0)
    with np.errstate(all="ignore"):
        keeps_growing = (np.diff(total) > 1e-3 * total[:, :-1]).all(axis=1)
    runs_away = keeps_growing | (total > _RUN_AWAY).any(axis=1)
    is_gone = (diagram.growth < 1 - NEUTRAL) & (total < _GONE).all(axis=1)
    orbits = {
        name: np.select([runs_away[:, None], is_gone[:, None]], [np.nan, 0], orbit)
        for name, orbit in diagram.orbits.items()
    }
    return replace(diagram, orbits=orbits, lyapunov=np.where(runs_away, np.nan, diagram.lyapunov))


def _is_on_a_branch(diagram: Diagram, species: str) -> BoolArray:
    """Whether each orbit sits at a stable equilibrium, where its dots would only thicken the line."""
    return np.array(
        [
            any(one.stable and np.allclose(orbit, one.state[species], rtol=1e-4, atol=_GONE) for one in own)
            for orbit, own in zip(diagram.orbits[species], diagram.equilibria or (), strict=True)
        ]
    )


class _Charts:
    """Each is None where there is nothing to draw."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._order = np.argsort(diagram.values)
        self._values = diagram.values[self._order]
        self._x = Scale(self._values[0], self._values[-1]) if np.ptp(self._values) else Scale.around(self._values)
        self._marks = [Mark(diagram.current, "now")]

    def _chart(self, y: Scale, lines: list[Line], title: str, level: Level | None = None) -> Chart:
        levels = [level] if level else []
        return Chart(self._x, y, lines, title, self._diagram.parameter, title, levels=levels, marks=self._marks)

    def _line(self, curve: FloatArray, colour: int, name: str = "") -> Line:
        """While values are still coming, the known ones are dots, since a line would claim those between."""
        known = np.isfinite(curve[self._order])
        is_whole = (known[1:] & known[:-1]).sum() > known.sum() / 2
        return Line(self._values, curve[self._order], colour, name, joined=bool(is_whole))

    def blank(self) -> Chart:
        return self._chart(Scale(0, 1), [], "nothing to draw")

    def curve(self, title: str, curve: FloatArray, level: Level) -> Chart | None:
        if not np.isfinite(curve).any():
            return None
        typical = curve[np.isfinite(curve)]
        highest = max(5, 3 * np.median(typical))
        y = Scale.around(typical.clip(-2, highest), np.array([level.y]), zero=False)
        return self._chart(y, [self._line(curve, ACCENT)], title, level)

    def speeds(self) -> Chart | None:
        found = self._diagram.speeds
        directions = dict.fromkeys(
            way for speeds in found if speeds for way, speed in speeds.items() if speed is not None
        )
        curves: dict[str, FloatArray] = {}
        for direction in directions:
            curve = np.array([speeds[direction] if speeds else None for speeds in found], dtype=float)
            same = next((way for way, other in curves.items() if np.allclose(curve, other, 1e-3, equal_nan=True)), None)
            curves[f"{same}, {direction}" if same else direction] = curves.pop(same) if same else curve
        if not curves:
            return None
        lines = [self._line(curve, species_colour(index), name) for index, (name, curve) in enumerate(curves.items())]
        return self._chart(Scale.around(*curves.values()), lines, "spread speed")

    def orbits(self, species: int) -> Chart | None:
        index = species % len(self._diagram.orbits)
        name, orbit = list(self._diagram.orbits.items())[index]
        diagram, colour = self._diagram, species_colour(index)
        branches = [] if diagram.is_averaged else branch_lines(diagram, name, colour)
        finite = orbit[np.isfinite(orbit)]
        if not (len(finite) or branches):
            return None
        usual = finite[abs(finite) <= 4 * np.quantile(abs(finite), 0.9)] if len(finite) else finite
        heights = np.concatenate([np.empty(0), *(line.y for line in branches)])
        if len(heights):  # a few wild orbits, or a branch on its way to infinity, must not flatten the rest
            heights = heights[abs(heights) <= 4 * max(np.quantile(abs(heights), 0.9), abs(usual).max(initial=0))]
        shown = ~_is_on_a_branch(diagram, name) if branches else np.ones(len(orbit), bool)
        dots = np.repeat(diagram.values[shown], orbit.shape[1]), orbit[shown].ravel()
        points = [Line(*dots, colour, "orbit" if branches else "", joined=False)] if shown.any() else []
        chart = self._chart(Scale.around(usual, heights, parts=8), [*branches, *points], f"{name} in the long run")
        return replace(chart, symbols=bifurcation_symbols(diagram, name))
