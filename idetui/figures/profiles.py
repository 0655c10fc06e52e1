"""Density along a line: a whole one-dimensional landscape, or a cut through a plane."""

import numpy as np

from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.chart import Chart, Line, side_by_side, stacked
from idetui.drawing.palette import DIM, FAINT
from idetui.drawing.scales import short
from idetui.expressions.graph import Varies
from idetui.figures.maps import extent, probe, window
from idetui.figures.scene import Scene
from idetui.simulation.simulation import Moment

_EARLIER = 10


def legend(scene: Scene, names: tuple[str, ...]) -> list[Span]:
    return [(f"{'  ' * bool(i)}━ {scene.label(name)}", scene.colour(name)) for i, name in enumerate(names)]


def profile(scene: Scene, moment: Moment | None = None) -> Chart:
    """With the start in grey, and up to ten earlier generations, evenly spaced, in faint colours."""
    maps, axis, [part] = scene.display.maps, scene.model.grid.x, window(scene)
    points, lines = axis.points[part], []
    changing = [name for name in maps if Varies.STATE in scene.node(name).varies]
    if moment is None:
        moment = scene.simulation.now
        trace = scene.trace(
            "profile", tuple(changing), lambda m: [scene.earlier_field(n, m) for n in changing], _EARLIER + 1
        )
        can_be_faint = scene.look.colours != "none" or scene.look.glyphs == "braille"
        for fields in trace.readings[1:] if can_be_faint else ():
            lines += [Line(points, f[part], scene.colour(n, faint=True)) for n, f in zip(changing, fields, strict=True)]
    lines += [Line(points, scene.earlier_field(name, scene.start)[part], FAINT) for name in changing]
    lines += [
        Line(points, scene.earlier_field(name, moment)[part], scene.colour(name), name) for name in reversed(maps)
    ]
    extremes = np.array(
        [pick(line.y, initial=line.y[0]) for line in lines for pick in (np.fmin.reduce, np.fmax.reduce)]
    )
    scale = scene.scale(("profile", maps), extremes, moment.generation)
    return Chart(extent(axis, part), scale, lines, legend(scene, maps), "x")


def draw_profile(scene: Scene, width: int, height: int) -> Canvas:
    chart, [part] = profile(scene), window(scene)
    scene.cells_per_column = (part.stop - part.start) / max(1, width - 5)
    if scene.display.probing:
        chart.marks, chart.caption = [(scene.model.grid.x.points[scene.display.cursor], "")], probe(scene)
    return chart.draw(width, height, scene.look)


def draw_sections(scene: Scene, width: int, height: int) -> Canvas:
    """Along x and along y, through the cursor."""
    grid, maps, cursor, part = scene.model.grid, scene.display.maps, scene.display.cursor, window(scene)
    fields = {name: scene.field(name) for name in maps}
    scale = scene.scale(("section", maps), np.array([*fields.values()]), scene.simulation.generation)
    sections = []
    for along in (1, 0)[: 1 + (height >= 12)]:
        axis, other = grid.axes[along], grid.axes[1 - along]
        cuts = {name: values.take(cursor[1 - along], 1 - along)[part[along]] for name, values in fields.items()}
        lines = [Line(axis.points[part[along]], cut, scene.colour(name), name) for name, cut in cuts.items()]
        heading = [(f"along {axis.name}, at {other.name} = {short(other.points[cursor[1 - along]], 6)}", DIM)]
        chart = Chart(
            extent(axis, part[along]), scale, lines, heading, axis.name, marks=[(axis.points[cursor[along]], "")]
        )
        sections.append(side_by_side([chart.draw(width, height // (1 + (height >= 12)) - 1, scene.look)]))
    canvas = stacked(sections)
    canvas.caption = probe(scene) if scene.display.probing else legend(scene, maps)
    return canvas
