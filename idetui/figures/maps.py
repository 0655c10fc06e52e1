"""Fields over a plane, and over a line through time."""

import numpy as np

from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.heatmap import Heatmap, Layer
from idetui.drawing.palette import DIM
from idetui.drawing.resampling import resample
from idetui.drawing.scales import Scale, short
from idetui.figures.scene import Scene
from idetui.simulation.simulation import Moment
from idetui.space.grid import Array, Axis

_ROWS = 512  # generations that a space-time map samples


def window(scene: Scene) -> tuple[slice, ...]:
    """The cells in view. When zoomed in, it moves by a quarter of itself to keep the cursor near its middle."""
    parts = []
    for axis, cursor in zip(scene.model.grid.axes, scene.display.cursor, strict=True):
        size = max(1, -(-axis.cells // scene.display.zoom))
        hop = max(1, size // 4)
        start = min(max(0, (cursor + hop // 2) // hop * hop - size // 2), axis.cells - size)
        start = axis.cells - size if cursor >= start + size else start
        parts.append(slice(start, start + size))
    return tuple(parts)


def extent(axis: Axis, part: slice) -> Scale:
    return Scale(axis.low + part.start * axis.step, axis.low + part.stop * axis.step)


def cursor_place(scene: Scene) -> str:
    cells = zip(scene.model.grid.axes, scene.display.cursor, strict=True)
    return " ".join(reversed([f"{axis.name} {short(axis.points[cell], 6)}" for axis, cell in cells]))


def probe(scene: Scene) -> list[Span]:
    """Where the cursor is, and what lives there."""
    now, cursor = scene.simulation.now, scene.display.cursor
    spans = [(cursor_place(scene), DIM)]
    if now.stepper.habitat is not None and not now.stepper.habitat[cursor]:
        return [*spans, ("  not habitat", DIM)]
    for name in dict.fromkeys([*scene.model.species, *scene.display.maps]):
        spans.append((f"  {name} {short(scene.earlier_field(name, now)[cursor], 3)}", scene.colour(name)))
    return spans


def _layer(scene: Scene, expression: str, whole: Array, shown: Array, generation: int, view: str) -> Layer:
    """The range comes from the whole field, so that colours keep their meaning under a zoom."""
    is_difference = scene.node(expression).op == "-" and not scene.node(expression).args[0].is_constant
    scale = scene.scale((view, expression), whole, generation, signed=is_difference)
    colours = scene.display.colours or ("diverging" if scale.low == -scale.high else "viridis")
    return Layer((scene.label(expression), expression), scene.colour(expression), shown, scale, colours)


def heatmap(scene: Scene, moment: Moment | None = None) -> Heatmap:
    moment, display, grid, part = moment or scene.simulation.now, scene.display, scene.model.grid, window(scene)
    read = scene.field if moment is scene.simulation.now else scene.earlier_field
    inside, layers, contours = moment.stepper.habitat, [], None
    for expression in display.maps:
        values = read(expression, moment)
        layers.append(
            _layer(
                scene, expression, values if inside is None else values[inside], values[part], moment.generation, "map"
            )
        )
    if display.contours:
        values = read(display.contours, moment)
        finite = values[np.isfinite(values)]
        if len(finite) and np.ptp(finite) > 1e-9 * abs(finite).max():
            contours = values[part], finite.min() + np.ptp(finite) * np.array([0.25, 0.5, 0.75])
    cursor = tuple(cell - along.start for cell, along in zip(display.cursor, part, strict=True))
    return Heatmap(
        layers,
        extent(grid.x, part[1]),
        extent(grid.y, part[0]),
        inside=None if inside is None else inside[part],
        contours=contours,
        cursor=cursor if display.probing else None,
        brush=display.brush,
    )


def draw_map(scene: Scene, width: int, height: int) -> Canvas:
    figure, display = heatmap(scene), scene.display
    scene.cells_per_column = figure.layers[0].values.shape[1] / max(1, figure.arrange(width, height)[1])
    canvas = figure.draw(width, height, scene.look)
    if display.probing:
        canvas.caption = probe(scene)
    elif display.contours:
        canvas.caption = [(f"under contours of {display.contours}", DIM)]
    return canvas


def draw_space_time(scene: Scene, width: int, height: int) -> Canvas:
    maps, [part] = scene.display.maps, window(scene)

    def read(moment: Moment) -> Array:
        rows = np.array([scene.earlier_field(expression, moment)[part] for expression in maps])
        return resample(rows, len(rows), min(rows.shape[1], 512))

    trace = scene.trace("space-time", (maps, part.start, part.stop), read, _ROWS)
    readings = trace.readings
    shown = np.full(
        (max(scene.simulation.generation // trace.spacing + 1, 10), *read(scene.simulation.now).shape), np.nan
    )
    if readings:
        shown[: len(readings)] = readings
    generation = scene.simulation.generation
    layers = [_layer(scene, name, shown[:, i], shown[:, i], generation, "space-time") for i, name in enumerate(maps)]
    times = Scale(-trace.spacing / 2, (len(shown) - 0.5) * trace.spacing, whole=True)
    canvas = Heatmap(layers, extent(scene.model.grid.x, part), times, square=False).draw(width, height, scene.look)
    canvas.caption = [("generation up, x across" + (f", every {trace.spacing}" if trace.spacing > 1 else ""), DIM)]
    return canvas
