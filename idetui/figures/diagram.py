"""The diagram along a parameter, with most room for the curve that says most."""

import numpy as np

from idetui.analysis.findings import Diagram
from idetui.drawing.description import Chart, Level, Line, Mark, Panels
from idetui.drawing.palette import ACCENT, WARNING, species_colour
from idetui.drawing.scales import Array, Scale, short


def diagrams(diagram: Diagram, species: int, *, has_space: bool) -> Panels:
    """In space, growth and speed. In one patch, the orbits of one species, unless most of those run away."""
    charts = _Charts(diagram)
    title = f"along {diagram.parameter}, now {short(diagram.current)}"
    orbits, exponent = (
        charts.orbits(species),
        charts.curve("Lyapunov exponent", diagram.lyapunov, Level(0, WARNING, "chaos above")),
    )
    modulus = charts.curve("largest |eigenvalue|", diagram.modulus, Level(1, WARNING, "unstable above"))
    growth = charts.curve("growth when rare", diagram.growth, Level(1, WARNING, "grows above"))
    on_the_land = [chart for chart in (growth, charts.speeds()) if chart] if has_space else []
    if on_the_land:
        return Panels([[chart] for chart in on_the_land], title=title)
    finite = np.isfinite(next(iter(diagram.orbits.values()))).all(axis=1)
    ranked = [orbits, exponent, modulus] if finite.mean() >= 0.5 else [modulus, orbits, exponent]
    main, *others = [chart for chart in ranked if chart] or [charts.blank()]
    title = f"one well-mixed patch {title}" if has_space else title
    if not others or finite.mean() < 0.5:
        return Panels([[main]], title=title)
    return Panels([[main], others], (3, 2), title)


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

    def _line(self, curve: Array, colour: int, name: str = "") -> Line:
        """While values are still coming, the known ones are dots, since a line would claim those between."""
        known = np.isfinite(curve[self._order])
        is_whole = (known[1:] & known[:-1]).sum() > known.sum() / 2
        return Line(self._values, curve[self._order], colour, name, joined=bool(is_whole))

    def blank(self) -> Chart:
        return self._chart(Scale(0, 1), [], "nothing to draw")

    def curve(self, title: str, curve: Array, level: Level) -> Chart | None:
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
        curves: dict[str, Array] = {}
        for direction in directions:
            curve = np.array([speeds[direction] if speeds else None for speeds in found], dtype=float)
            twin = next((way for way, other in curves.items() if np.allclose(curve, other, 1e-3, equal_nan=True)), None)
            curves[f"{twin}, {direction}" if twin else direction] = curves.pop(twin) if twin else curve
        if not curves:
            return None
        lines = [self._line(curve, species_colour(index), name) for index, (name, curve) in enumerate(curves.items())]
        return self._chart(Scale.around(*curves.values()), lines, "spread speed")

    def orbits(self, species: int) -> Chart | None:
        index = species % len(self._diagram.orbits)
        name, orbit = list(self._diagram.orbits.items())[index]
        finite = orbit[np.isfinite(orbit)]
        if not len(finite):
            return None
        usual = finite[abs(finite) <= 4 * np.quantile(abs(finite), 0.9)]  # a few wild orbits must not flatten the rest
        points = Line(
            np.repeat(self._diagram.values, orbit.shape[1]), orbit.ravel(), species_colour(index), joined=False
        )
        return self._chart(Scale.around(usual, parts=8), [points], f"{name} in the long run")
