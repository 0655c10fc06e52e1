"""Each kernel as the grid really samples it."""

import numpy as np

from idetui.drawing.canvas import Canvas, paragraphs
from idetui.drawing.chart import Chart, Line, side_by_side, stacked
from idetui.drawing.heatmap import Heatmap, Layer
from idetui.drawing.palette import ACCENT, BRIGHT, DIM, INK, WARNING
from idetui.drawing.scales import Scale, short
from idetui.figures.scene import Scene
from idetui.space.convolution import best_method
from idetui.space.dispersal import Dispersal


def draw_kernels(scene: Scene, width: int, height: int) -> Canvas:
    now = scene.simulation.now
    kernels = list(now.stepper.dispersals(now.state, now.generation).items())
    shown = min(len(kernels), max(1, width // 24))
    first = scene.display.page % len(kernels) if shown < len(kernels) else 0
    each = (width + 2) // shown - 2
    canvas = side_by_side(
        [_kernel(scene, *kernel, each, height - 1) for kernel in (kernels * 2)[first : first + shown]]
    )
    canvas.caption = [("weight by offset" + (f", {shown} of {len(kernels)}" if shown < len(kernels) else ""), DIM)]
    return canvas


def _kernel(scene: Scene, name: str, dispersal: Dispersal, width: int, height: int) -> Canvas:
    spread, grid = dispersal.spread, dispersal.grid
    intended = f" of {short(spread.intended, 3)} intended" if spread.intended else ""
    facts = [
        (f"mass {short(dispersal.stencil.mass, 5)}, {best_method(dispersal.stencil, grid.shape)}", DIM),
        (f"{spread.measure} {short(spread.sampled, 3)}{intended}", WARNING if dispersal.notice() else DIM),
    ]
    notes = paragraphs(facts, width)
    weights, offsets = np.pad(dispersal.in_open_space.weights, 1), []
    visible = weights > weights.max() * (1e-12 if scene.display.log_map else 1e-3)
    for axis, (along, step) in enumerate(zip(dispersal.offsets(), grid.steps, strict=True)):
        used = np.flatnonzero(np.moveaxis(visible, axis, 0).reshape(len(along) + 2, -1).any(axis=1))
        kept = np.arange(used[0] - 1, used[-1] + 2) if len(used) else np.arange(3)
        weights = weights.take(kept, axis)
        offsets.append(along[0] + (kept - 1) * step)
    spans = [Scale(along[0] - step / 2, along[-1] + step / 2) for along, step in zip(offsets, grid.steps, strict=True)]
    scale = Scale.around(weights, log=scene.display.log_map, parts=10)
    figure: Chart | Heatmap
    if grid.dimensions == 1:
        figure = Chart(
            spans[0],
            scale,
            [
                Line(
                    np.repeat(offsets[0], 2) + np.tile([-0.5, 0.5], len(weights)) * grid.x.step,
                    np.repeat(weights, 2),
                    ACCENT,
                )
            ],
        )
    else:
        figure = Heatmap([Layer([""], INK, weights, scale, scene.display.colours or "viridis")], spans[1], spans[0])
    canvas = stacked([notes, figure.draw(width, height - notes.height, scene.look)])
    canvas.caption = [(name, BRIGHT), (f" {dispersal.kernel.shape}", DIM)]
    return canvas
