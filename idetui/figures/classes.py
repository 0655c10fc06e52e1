"""How a species is spread over its classes: in all, and along a line."""

import numpy as np

from idetui.drawing.description import Band, Chart, Heatmap, Layer, Line, Mark, Panels, Symbol
from idetui.drawing.palette import DIM, INK
from idetui.drawing.scales import Scale
from idetui.expressions.layout import Classes
from idetui.figures.cursor import extent, window
from idetui.figures.exhibits import Exhibit, compare, same_moment
from idetui.figures.overlay import TWIN_DASH, Curve, overlaid
from idetui.figures.scene import Scene
from idetui.model import Model
from idetui.space.grid import Array

_MOST_BARS = 30
_MOST_LABELS = 12


def structured(model: Model) -> list[str]:
    return [name for name, species in model.species.items() if species.layout.classes]


def describe_classes(scene: Scene) -> Chart | Panels:
    """The arrows page through the species that have classes."""
    names = structured(scene.model)
    name = names[scene.display.page % len(names)]
    classes = scene.model.species[name].layout.classes
    assert classes
    distribution = _distribution(scene, name, classes)
    if scene.model.grid.dimensions != 1 or classes.count <= _MOST_LABELS:
        return distribution
    return Panels([[_along_the_line(scene, name, classes), distribution]])


def _axis(classes: Classes) -> Scale:
    return Scale(*classes.range) if classes.range else Scale(0.5, classes.count + 0.5, whole=True)


def _totals(exhibit: Exhibit, name: str) -> Array:
    """Of several starts in one patch, the first."""
    values, grid = exhibit.moment.state[name], exhibit.model.grid
    by_class = values.reshape(len(values), -1)
    return by_class.sum(axis=1) * grid.cell_size if grid.axes else by_class[:, 0]


def _outline(classes: Classes, totals: Array, floor: float) -> Curve:
    """A bar for each of a few classes, and a curve through many."""
    if classes.count > _MOST_BARS:
        return Curve(classes.values, totals)
    half = classes.width * (0.5 if classes.range else 0.35)
    x = np.add.outer(classes.values, [-half, -half, half, half])
    y = np.column_stack([np.full(len(totals), floor), totals, totals, np.full(len(totals), floor)])
    return Curve(x.ravel(), np.maximum(y.ravel(), floor))


def _distribution(scene: Scene, name: str, classes: Classes) -> Chart:
    def repeats(exhibit: Exhibit, other: Exhibit) -> bool:
        species = exhibit.model.species.get(name)
        return not species or species.layout.classes != classes or same_moment(exhibit, other)

    shown, totals = compare(scene.held, scene.exhibit, repeats, timed=True), _totals(scene.exhibit, name)
    heights = np.concatenate([_totals(each.exhibit, name) for each in shown])
    has_labels = bool(classes.labels) and classes.count <= _MOST_LABELS
    y = Scale.around(heights, 1.15 * heights if has_labels else heights, log=scene.display.log_map)
    floor = y.low if y.log else max(y.low, 0)
    lines = overlaid(scene, shown, [name], lambda exhibit, _: [_outline(classes, _totals(exhibit, name), floor)])
    if len(shown) == 1:
        lines = [Line(lines[0].x, lines[0].y, lines[0].colour, f"generation {scene.simulation.generation}")]
        lines += _start_in_proportion(scene, name, classes, totals.sum(), floor)
    now = _outline(classes, totals, floor)
    above = y.spaced(101)[(np.nan_to_num(y.fraction(totals)).clip(0, 1) * 100 + 8).clip(0, 100).astype(int)]
    labels = zip(classes.values, above, classes.labels, strict=True) if has_labels else ()
    chosen = scene.display.shown_class
    return Chart(
        _axis(classes),
        y,
        lines,
        f"{scene.label(name)} by {classes.name}",
        classes.name,
        "total in each class" if scene.model.grid.axes else "population",
        marks=[Mark(classes.values[chosen])] if chosen is not None and chosen < classes.count else [],
        symbols=[Symbol(place, height, label, INK) for place, height, label in labels],
        bands=[Band(now.x, np.full(len(now.x), floor), now.y, scene.colour(name), 0.45)],
    )


def _start_in_proportion(scene: Scene, name: str, classes: Classes, total: float, floor: float) -> list[Line]:
    """Among many classes, the start's shape shows how far the distribution has moved."""
    start = scene.start.state[name].reshape(classes.count, -1).sum(axis=1)
    if classes.count <= _MOST_BARS or not scene.simulation.generation or not start.sum():
        return []
    curve = _outline(classes, start / start.sum() * total, floor)
    return [Line(curve.x, curve.y, DIM, "the start's shape", dash=TWIN_DASH, behind=True)]


def _along_the_line(scene: Scene, name: str, classes: Classes) -> Heatmap:
    [part], values = window(scene), scene.simulation[name]
    scale = scene.scale(("classes", name), values, scene.simulation.generation)
    titles = f"{scene.label(name)}, by place and {classes.name}", name
    layer = Layer(titles, scene.colour(name), values[:, part], scale, scene.display.colours or "viridis")
    return Heatmap(
        [layer], extent(scene.model.grid.x, part), _axis(classes), x_name="x", y_name=classes.name, square=False
    )
