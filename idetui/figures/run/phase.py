"""One species against another: the phase plane or cobweb through time, and the cells view over all cells."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from idetui.analysis.results import Equilibrium
from idetui.arrays import FloatArray
from idetui.drawing.braille_lines import MOST_POINTS
from idetui.drawing.description import Arrows, Chart, Contours, Line, Panels, Symbol
from idetui.drawing.palette import BRIGHT, DIM, FAINT, GOOD, INK, SPECIES_COLOURS, WARNING
from idetui.drawing.scales import Numbers, Scale
from idetui.errors import IdetuiError
from idetui.figures.run.series import MOST_COPIES
from idetui.figures.scene.axis_limits import Limits, limited_chart
from idetui.figures.scene.kept_runs import KeptRun, compare, part_of, same_moment
from idetui.figures.scene.overlay import DOTTED, Curve, in_colours
from idetui.figures.scene.scene import Scene
from idetui.simulation.run import Moment, Run

if TYPE_CHECKING:
    from idetui.analysis.dynamics.well_mixed_map import WellMixedMap

_JOINED = 16  # the length of a trail, in sides of the plot: a few turns of a cycle
_LATTICE = 200  # points along each axis at which the flow is found: about one for each dot of a wide plot
_STARTS = ((0.15, 0.2), (0.5, 0.08), (0.85, 0.2), (0.85, 0.8), (0.5, 0.92), (0.15, 0.8))  # as shares of the axes


def _pair(scene: Scene) -> tuple[str, str]:
    """The species across and up."""
    pairs = list(combinations(scene.model.species, 2))
    return pairs[scene.display.page % len(pairs)]


def _symbol(found: Equilibrium, across: str, up: str) -> Symbol:
    if found.stable:
        return Symbol(found.state[across], found.state[up], "●", GOOD, "stable")
    name = "not stable" if found.stable is False else "equilibrium"
    return Symbol(found.state[across], found.state[up], "○", WARNING, name)


def _histories(run: KeptRun, name: str, most: int) -> list[FloatArray]:
    """The latest values of each copy of a species."""
    columns = [column for column in run.model.columns(name)[:MOST_COPIES] if column in run.record.names]
    return [run.record.column(column, run.generation)[-most:] for column in columns]


def _orbits(run: KeptRun, across: str, up: str) -> list[Curve]:
    both = zip(_histories(run, across, MOST_POINTS), _histories(run, up, MOST_POINTS), strict=False)
    return [Curve(x, y) for x, y in both]


def _trail(orbit: Line, x: Scale, y: Scale) -> list[Line]:
    """A path with only its latest steps joined, since lines between all of them would fill in an attractor."""
    with np.errstate(all="ignore"):
        steps = np.hypot(np.diff(x.fraction(orbit.x)), np.diff(y.fraction(orbit.y)))
    joined = 1 + np.count_nonzero(np.cumsum(np.nan_to_num(steps[::-1]).clip(0, 1)) <= _JOINED)
    if joined >= len(orbit.x):
        return [orbit]
    older = Line(orbit.x[:-joined], orbit.y[:-joined], orbit.colour, "earlier" if orbit.name == "path" else "", False)
    return [replace(orbit, x=orbit.x[-joined:], y=orbit.y[-joined:]), older]


def describe_phase(scene: Scene) -> Chart:
    """The phase view: the path of two species' totals, and in one patch the equilibria, isoclines and directions."""
    if len(scene.model.species) == 1:
        return _cobweb(scene)
    across, up = _pair(scene)
    present = scene.present
    shown = compare(scene.kept_runs, present, part_of, timed=False)
    lines = _off_the_species(in_colours(shown, INK, lambda run: _orbits(run, across, up)))
    lines = [replace(line, name=line.name or "path") for line in lines]
    if deterministic := scene.mean_field_run:
        for orbit in _orbits(replace(present, record=deterministic.record), across, up):
            lines.append(Line(orbit.x, orbit.y, DIM, "deterministic", dash=DOTTED, behind=True))
    theory = None if scene.model.grid.axes else scene.theory()
    if theory and not {across, up} <= theory[0].equations.present_rows.keys():  # it leaves out a mere running total
        theory = None
    equilibria = theory[1] if theory else []
    has_alternatives = sum(bool(found.stable) for found in equilibria) > 1  # then the axes hold them all
    inner = [one for one in equilibria if (one.state[across] and one.state[up]) or (has_alternatives and one.stable)]

    def scale(name: str, values: Sequence[Numbers]) -> Scale:
        around = np.array([found.state[name] * factor for found in inner for factor in (0.6, 1.3)])
        return Scale.around(*values, around, log=scene.display.log_map, zero=bool(theory))

    x = scale(across, [line.x for line in lines])
    y = scale(up, [line.y for line in lines])
    if scene.display.more_starts and not (scene.model.grid.axes or scene.model.names.sets):
        lines += scene.kept("starts", (scene.model, across, up, x, y), lambda: _more_orbits(scene, x, y))
    symbols = [Symbol(orbit.x[-1], orbit.y[-1], "◆", BRIGHT, "now") for orbit in _orbits(present, across, up)]
    chart = Chart(
        x,
        y,
        [part for orbit in lines for part in _trail(orbit, x, y)],
        f"{up} against {across}",
        _axis_name(scene, across),
        _axis_name(scene, up),
        symbols=[*(_symbol(found, across, up) for found in equilibria), *symbols],
    )
    if not theory or len(theory[0].species) > 2:
        return _noting(scene, "equilibria", chart)
    chart = limited_chart(chart, scene.display.limits.get("phase", Limits()))  # the flow fills the axes as they end up
    arrows, isoclines = scene.kept("flow", (scene.model, chart.x, chart.y), lambda: _flow(scene, theory[0], chart))
    return _with_basins(scene, replace(chart, arrows=arrows, contours=isoclines))


def _with_basins(scene: Scene, chart: Chart) -> Chart:
    """The chart tinted by basin of attraction, if its axes are the whole state of one patch."""
    from idetui.figures.run.basins import basin_regions  # with the theory that it needs, which is slow to import

    theory = scene.theory()
    if not theory or len(theory[0].species) != min(2, len(scene.model.species)):
        return _noting(scene, "equilibria", chart)
    chart = limited_chart(chart, scene.display.limits.get("phase", Limits()))
    key = scene.model, chart.x, chart.y
    regions = scene.searched("basins", key, lambda: basin_regions(*theory, chart.x, chart.y))
    return _noting(scene, "basins", replace(chart, regions=regions or []))


def _noting(scene: Scene, search: str, chart: Chart) -> Chart:
    """The chart, with a note if it lacks what a search ran out of time to find."""
    if search not in scene.given_up or scene.model.grid.axes:
        return chart
    return replace(
        chart,
        notes=[(f"The {search} take too long to find here. To wait for them, use idetui run --view phase.", WARNING)],
    )


def _off_the_species(lines: Sequence[Line]) -> list[Line]:
    """Lines recoloured so that none has the first two species' colours, which are the isoclines'."""
    turned = dict(zip(SPECIES_COLOURS, (*SPECIES_COLOURS[2:], *SPECIES_COLOURS[:2]), strict=True))
    return [replace(line, colour=turned.get(line.colour, line.colour)) for line in lines]


def _axis_name(scene: Scene, name: str) -> str:
    return f"total {scene.label(name)}" if scene.model.grid.axes else scene.label(name)


def _flow(scene: Scene, patch: WellMixedMap, chart: Chart) -> tuple[Arrows, list[Contours]]:
    """The direction of one generation's move, and each species' zero-growth isocline.

    The one-patch map F is applied on a lattice over the chart. An arrow is F(n) − n, in shares of the axes. The
    isocline of species i is the contour at 0 of its growth per head, (F_i(n) − n_i) / n_i, which leaves out the axis
    n_i = 0.
    """
    x, y = chart.x, chart.y
    before = np.array(np.meshgrid(x.spaced(2 * _LATTICE + 1)[1::2], y.spaced(2 * _LATTICE + 1)[1::2]))
    after = patch.step(before.reshape(2, -1)).reshape(before.shape)
    with np.errstate(all="ignore"):
        growth = np.arctan((after - before) / abs(before))  # bounded, so that the crossing of 0 is found evenly
        moved = np.maximum(after, 1e-300) if x.log else after
        across = x.fraction(moved[0]) - x.fraction(before[0])
        up = y.fraction(moved[1]) - y.fraction(before[1])
    isoclines = [
        Contours(values, np.zeros(1), scene.colour(name), f"{name} isocline")
        for name, values in zip(patch.equations.present_rows, growth, strict=True)
    ]
    return Arrows(across, up, "direction"), isoclines


def _more_orbits(scene: Scene, x: Scale, y: Scale) -> list[Line]:
    """Paths from starts around the plot. For a stochastic model, each has the deterministic model's beside it."""
    starts = {name: [float(scene.start.state[name].flat[0])] * len(_STARTS) for name in scene.model.species}
    for name, scale, shares in zip(_pair(scene), (x, y), np.transpose(_STARTS), strict=True):
        places = scale.spaced(101)[np.rint(shares * 100).astype(int)]
        starts[name] = (np.rint(places) if scale.high > 20 else places).tolist()
    lines = []
    with suppress(IdetuiError):
        model = scene.model.with_settings(
            {f"{scene.model.names.key(name)}.start": values for name, values in starts.items()}
        )
        for mean_field in (False, True) if scene.mean_field_run else (False,):
            run = Run(model, scene.simulation.seed, mean_field=mean_field, history_mb=0)
            with suppress(IdetuiError):
                run.step(min(model.generations, 300))
            name, dash = ("deterministic", DOTTED) if mean_field else ("other starts", 0)
            for orbit in _orbits(Scene(run).present, *_pair(scene)):
                lines.append(Line(orbit.x, orbit.y, DIM, name, dash=dash, behind=True))
    return lines


def _cobweb(scene: Scene) -> Chart:
    """The cobweb diagram of one species: its next density against its present one."""
    [name] = scene.model.species
    present = scene.present
    patch, equilibria = scene.theory() or (None, [])
    has_past = bool(scene.model.delays.recollections)  # and so no one curve that gives the next from this

    def webs(run: KeptRun) -> list[Curve]:
        walks = [np.repeat(values, 1 if has_past else 2) for values in _histories(run, name, 200)]
        walks = [walk if len(walk) > 1 else np.repeat(walk, 2) for walk in walks]
        return [Curve(walk[:-1], walk[1:]) for walk in walks]

    paths = _off_the_species(in_colours(compare(scene.kept_runs, present, part_of, timed=False), INK, webs))
    beyond = np.array([1.2 * found.state[name] for found in equilibria])
    scale = Scale.around(*(path.y for path in paths), beyond, log=scene.display.log_map)
    wanted = scene.display.limits.get("phase", Limits()).x
    densities = (wanted.scale(scale) if wanted else scale).spaced(200)
    lines = [replace(path, name=path.name or "path") for path in paths]
    if patch and not has_past:
        curve = "the model at t = 0" if patch.varies_in_time else "the model"
        lines.append(Line(densities, patch.step(densities[None])[0], scene.colour(name), curve))
    lines.append(Line(densities, densities, FAINT, "no change", behind=True))
    symbols = [_symbol(found, name, name) for found in equilibria]
    symbols += [Symbol(web.x[-1], web.y[-1], "◆", BRIGHT, "now") for web in webs(present)]
    label = scene.label(name)
    chart = Chart(scale, scale, lines, f"next {name} against {name}", label, f"next {label}", symbols=symbols)
    return _with_basins(scene, chart)


def describe_cells(scene: Scene) -> Panels:
    """The cells view: a dot for each cell, now and in any kept run, or else now and at generation 0."""
    across, up = _pair(scene)

    def repeats(run: KeptRun, other: KeptRun) -> bool:
        return run.view != "cells" or not {across, up} <= {*run.model.species} or same_moment(run, other)

    shown = compare(scene.kept_runs, scene.present, repeats, timed=True)
    moments, titles = [each.run.moment for each in shown], [each.label for each in shown]
    if len(shown) == 1:
        moments = [scene.start, scene.simulation.now]
        titles = [f"generation {moment.generation}" for moment in moments]
    clouds = [Curve(_cells(moment, across), _cells(moment, up)) for moment in moments]
    x = Scale.around(*(cloud.x for cloud in clouds), log=scene.display.log_map, parts=8)
    y = Scale.around(*(cloud.y for cloud in clouds), log=scene.display.log_map, parts=8)
    charts = [
        Chart(x, y, [Line(cloud.x, cloud.y, INK, joined=False)], title, scene.label(across), scene.label(up))
        for cloud, title in zip(clouds, titles, strict=True)
    ]
    rows = [charts[start : start + 2] for start in range(0, len(charts), 2)]
    return Panels(rows, title=f"{up} against {across}, a dot for each cell")


def _cells(moment: Moment, name: str) -> FloatArray:
    """A species' density in each cell of the habitat, or in an even sample of at most 20,000 of them."""
    inside = moment.stepper.habitat
    field = moment.stepper.model.summed(moment.state)[name]
    values = field.ravel() if inside is None else field[inside]
    return values[:: (len(values) // 20_000 + 1) | 1]
