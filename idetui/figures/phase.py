"""One species against another: through time, and over all cells."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from idetui.analysis.equilibria import Equilibrium
from idetui.analysis.patch import Patch
from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.chart import Chart, Line, Symbol, side_by_side
from idetui.drawing.palette import BRIGHT, DIM, FAINT, GOOD, INK, WARNING
from idetui.drawing.resampling import crossings
from idetui.drawing.scales import Scale
from idetui.drawing.strokes import MOST_POINTS
from idetui.errors import IdetuiError
from idetui.figures.scene import Scene
from idetui.simulation import Simulation

_JOINED = 50
_STARTS = ((0.15, 0.2), (0.5, 0.08), (0.85, 0.2), (0.85, 0.8), (0.5, 0.92), (0.15, 0.8))  # as shares of the axes


def _pair(scene: Scene) -> tuple[str, str]:
    pairs = list(combinations(scene.model.species, 2))
    return pairs[scene.display.page % len(pairs)]


def _against(scene: Scene, across: str, up: str) -> list[Span]:
    return [(f"↑ {scene.label(up)}", scene.colour(up)), (f"  → {scene.label(across)}", scene.colour(across))]


def _symbol(found: Equilibrium, across: str, up: str) -> Symbol:
    return Symbol(found.state[across], found.state[up], *(("●", GOOD) if found.stable else ("○", WARNING)))


def _orbits(run: Simulation, pair: tuple[str, str], last: int, colour: int) -> list[Line]:
    columns = list(zip(*map(run.model.columns, pair), strict=True))[:12]
    latest = {name: run.record.column(name, last)[-MOST_POINTS:] for both in columns for name in both}
    return [Line(latest[across], latest[up], colour) for across, up in columns]


def _trail(orbit: Line) -> list[Line]:
    """Only the latest steps are joined. Lines between all of them would fill in the attractor."""
    return [replace(orbit, joined=False), replace(orbit, x=orbit.x[-_JOINED:], y=orbit.y[-_JOINED:])]


def draw_phase(scene: Scene, width: int, height: int) -> Canvas:
    if len(scene.model.species) == 1:
        return _cobweb(scene).draw(width, height, scene.look)
    pair, now, log = _pair(scene), scene.simulation.generation, scene.display.log_map
    orbits = _orbits(scene.simulation, pair, now, INK)
    lines = (_orbits(scene.twin, pair, now, FAINT) if scene.twin else []) + orbits
    theory = None if scene.model.grid.axes else scene.theory()
    equilibria = theory[1] if theory else []
    inner = [found for found in equilibria if all(found.state[name] for name in pair)]
    x, y = (
        Scale.around(
            *values,
            np.array([found.state[name] * k for found in inner for k in (0.6, 1.3)]),
            log=log,
            zero=bool(theory),
        )
        for name, values in zip(pair, ([line.x for line in lines], [line.y for line in lines]), strict=True)
    )
    symbols = [_symbol(found, *pair) for found in equilibria]
    symbols += [Symbol(line.x[-1], line.y[-1], "◆", BRIGHT) for line in orbits]
    lines = [part for orbit in lines for part in _trail(orbit)]
    chart = Chart(x, y, lines, _against(scene, *pair), pair[0], symbols=symbols)
    if theory and len(scene.model.species) == 2:
        key = (scene.model, x, y, width, height)
        chart.hints, isoclines = scene.kept("flow", key, lambda: _flow(scene, theory[0], x, y, width, height))
        chart.lines = isoclines + lines
        chart.caption += [("  isoclines in their colours", DIM)] * (width > 75)
    if scene.display.more_starts and not scene.model.grid.axes:
        chart.lines = (
            scene.kept("starts", (scene.model, pair, x, y), lambda: _more_orbits(scene, pair, x, y)) + chart.lines
        )
    return chart.draw(width, height, scene.look)


def _flow(scene: Scene, patch: Patch, x: Scale, y: Scale, width: int, height: int) -> tuple[list[Symbol], list[Line]]:
    """Arrows, and for each species the curve on which it does not change."""

    def lattice(columns: int, rows: int) -> np.ndarray:
        return np.array(np.meshgrid(x.spaced(2 * columns + 1)[1::2], y.spaced(2 * rows + 1)[1::2])).reshape(2, -1)

    fine = lattice(2 * width, 4 * height)
    grows = (patch.step(fine) > fine).reshape(2, 4 * height, 2 * width)
    curves = zip(scene.model.species, (fine[:, crossings(sides).ravel()] for sides in grows), strict=True)
    isoclines = [Line(curve[0], curve[1], scene.colour(name), joined=False) for name, curve in curves]
    coarse = lattice(max(2, width // 7), max(2, height // 3))
    with np.errstate(all="ignore"):
        after = np.maximum(patch.step(coarse), 1e-300)
        across, up = x.fraction(after[0]) - x.fraction(coarse[0]), y.fraction(after[1]) - y.fraction(coarse[1])
        eighths = np.rint(np.arctan2(2 * height * up, width * across) / (np.pi / 4))
    arrows = [
        Symbol(at[0], at[1], "→↗↑↖←↙↓↘"[int(turn) % 8], FAINT)
        for at, turn in zip(coarse.T, eighths, strict=True)
        if not np.isnan(turn)
    ]
    return arrows, isoclines


def _more_orbits(scene: Scene, pair: tuple[str, str], x: Scale, y: Scale) -> list[Line]:
    """From starts around the plot, each run both by chance and deterministically if the model is random."""
    starts = {name: [float(scene.start.state[name].flat[0])] * len(_STARTS) for name in scene.model.species}
    for name, scale, shares in zip(pair, (x, y), np.transpose(_STARTS), strict=True):
        places = scale.spaced(101)[np.rint(shares * 100).astype(int)]
        starts[name] = (np.rint(places) if scale.high > 20 else places).tolist()
    lines = []
    with suppress(IdetuiError):
        model = scene.model.with_settings({f"species.{name}.start": values for name, values in starts.items()})
        for mean_field in (False, True)[: 1 + bool(scene.twin)]:
            run = Simulation(model, scene.simulation.seed, mean_field=mean_field, history_mb=0)
            with suppress(IdetuiError):
                run.step(min(model.generations, 300))
            lines += _orbits(run, pair, run.generation, FAINT if mean_field else DIM)
    return lines


def _cobweb(scene: Scene) -> Chart:
    """For one species: the next density against this one."""
    [name], simulation = scene.model.species, scene.simulation
    patch, equilibria = scene.theory() or (None, [])
    walks = [
        np.repeat(simulation.record.column(c, simulation.generation)[-200:], 2) for c in scene.model.columns(name)[:12]
    ]
    scale = Scale.around(*walks, np.array([1.2 * found.state[name] for found in equilibria]), log=scene.display.log_map)
    densities = scale.spaced(200)
    lines = [Line(densities, densities, FAINT), *(Line(walk[:-1], walk[1:], INK) for walk in walks)]
    if patch:
        lines.append(Line(densities, patch.step(densities[None])[0], scene.colour(name)))
    symbols = [_symbol(found, name, name) for found in equilibria]
    symbols += [Symbol(walk[-1], walk[-1], "◆", BRIGHT) for walk in walks]
    return Chart(scale, scale, lines, [(f"next {name} against {name}", scene.colour(name))], name, symbols=symbols)


def draw_cells(scene: Scene, width: int, height: int) -> Canvas:
    """A dot for each cell, or for an even sample of 20,000 of them, now beside generation 0."""
    pair, moments, clouds = _pair(scene), (scene.start, scene.simulation.now), []
    for moment in moments:
        inside = moment.stepper.habitat
        cells = [moment.state[name].ravel() if inside is None else moment.state[name][inside] for name in pair]
        clouds.append([values[:: (len(values) // 20_000 + 1) | 1] for values in cells])
    x, y = (Scale.around(*values, log=scene.display.log_map) for values in zip(*clouds, strict=True))
    charts = [
        Chart(x, y, [Line(across, up, ink, joined=False)], [(f"generation {moment.generation}", DIM)], pair[0])
        for moment, (across, up), ink in zip(moments, clouds, (DIM, INK), strict=True)
    ]
    canvas = side_by_side([chart.draw((width - 2) // 2, height - 1, scene.look) for chart in charts])
    canvas.caption = _against(scene, *pair)
    return canvas
