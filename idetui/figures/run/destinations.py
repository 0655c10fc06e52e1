"""The kernels view of a model with a walk: where those who start at the cursor end up, on the real landscape.

A walk has no one shape, since it depends on what lies around its start. The model's other kernels are shown in the same
way, so that they can be compared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.arrays import BoolArray, FloatArray
from idetui.drawing.canvas import Span
from idetui.drawing.description import Chart, Cursor, Heatmap, Layer, Line, Mark, Shade, Symbol
from idetui.drawing.palette import BRIGHT, DIM, INK, species_colour
from idetui.drawing.scales import Scale, short
from idetui.figures.scene.cursor import axis_name, coordinate, extent
from idetui.figures.scene.kept_runs import KeptRun, as_in_force, compare
from idetui.figures.scene.scene import Scene
from idetui.space.walks.walk import Walk

MOST_AT_ONCE = 3  # kernels on a page: more maps would not fit side by side in 80 columns
_LEAST_REACH = 8  # cells on each side of the start that are always in view
_VISIBLE, _VISIBLE_IN_LOGS = 3e-3, 1e-6  # times the peak


def has_walk(scene: Scene) -> bool:
    """Is there a walk among the kernels of this run, or of a kept run on the same grid?"""
    models = [scene.model, *(run.model for run in scene.kept_runs if run.model.grid == scene.model.grid)]
    return any(not node.data.flies for model in models for node in model.kernel_nodes.values())


def pages(names: Sequence[str]) -> list[list[str]]:
    """The kernels on each page of the view: first together, and then each alone."""
    together = [list(names[start : start + MOST_AT_ONCE]) for start in range(0, len(names), MOST_AT_ONCE)]
    return together + [[name] for name in names if [name] not in together]


@dataclass(frozen=True)
class _Destinations:
    """Where one kernel of one run takes those who start in a cell."""

    shares: FloatArray  # that end in each cell
    habitat: BoolArray  # the cells in which they may end and live

    @classmethod
    def of(cls, run: KeptRun, name: str, start: tuple[int, ...]) -> "_Destinations":
        stepper, grid = run.moment.stepper, run.model.grid
        dispersal = stepper.dispersals(run.moment.state, run.generation)[name]
        habitat = _open_cells(run, [name])
        released = np.zeros(grid.shape)
        released[start] = 1
        shares = dispersal(released).clip(0)
        if run.model.landscape.avoided and not isinstance(dispersal, Walk):
            reach = shares[habitat].sum()
            shares = shares * habitat / reach if reach > dispersal.least_reach else released
        return cls(shares, habitat)

    def fates(self) -> list[Span]:
        """A sentence on those who do not survive the move, if any."""
        outside, gone = self.shares[~self.habitat].sum(), 1 - self.shares.sum()
        losses = {"stop outside the habitat": outside, "leave by the sides": gone}
        parts = [f"{short(100 * share, 2)}% {fate}" for fate, share in losses.items() if share > 5e-4]
        return [(f"{', and '.join(parts)}.", DIM)] if parts else []


def _open_cells(run: KeptRun, names: Sequence[str]) -> BoolArray:
    """The habitat, without the cells that any of these kernels may not enter."""
    stepper = run.moment.stepper
    is_open = np.ones(run.model.grid.shape, bool) if stepper.habitat is None else stepper.habitat
    for name, dispersal in stepper.dispersals(run.moment.state, run.generation).items():
        if name in names and isinstance(dispersal, Walk):
            is_open = is_open & (dispersal.preference > 0)
    return is_open


def _nearest(is_open: BoolArray, cursor: tuple[int, ...]) -> tuple[int, ...]:
    """The cursor's cell; or if nobody could start there, the nearest where they could."""
    if is_open[cursor] or not is_open.any():
        return cursor
    cells = np.argwhere(is_open)
    return tuple(cells[np.argmin(((cells - cursor) ** 2).sum(axis=1))].tolist())


def describe_destinations(scene: Scene) -> Chart | Heatmap:
    """The probability density of where they end. The view follows the start, and is as wide as they go."""
    grid, cursor = scene.model.grid, scene.display.cursor
    every = pages(list(scene.model.kernel_nodes))
    names = every[scene.display.page % len(every)]
    start = _nearest(_open_cells(scene.present, names), cursor)
    found = _compared(scene, names, start)
    shown = [one.shares * one.habitat for one in found.values()]
    least = _VISIBLE_IN_LOGS if scene.display.log_map else _VISIBLE
    is_shown = np.any([shares > least * shares.max() for shares in shown], axis=0)
    is_shown[cursor] = True
    peak = max(shares.max() for shares in shown) / grid.cell_size or 1.0
    scale = Scale.around(np.array([least * peak, peak]), log=scene.display.log_map, parts=10)
    place = [f"{axis.name} = {coordinate(axis, cell)}" for axis, cell in zip(grid.axes, start, strict=True)]
    notes = [
        (f"{label}: {words}" if len(found) > 1 else words, ink)
        for label, one in found.items()
        for words, ink in one.fates()
    ]
    figure = (_on_a_line if grid.dimensions == 1 else _on_a_plane)(scene, found, start, _window(is_shown, start), scale)
    return replace(figure, title=f"Starting at {', '.join(reversed(place))}", notes=notes)


def _compared(scene: Scene, names: Sequence[str], start: tuple[int, ...]) -> dict[str, _Destinations]:
    """Each kernel of each run on this grid, by its label. Runs are labelled by the settings in force."""
    runs = [
        run for run in scene.kept_runs if run.model.grid == scene.model.grid and {*names} <= {*run.model.kernel_nodes}
    ]
    runs = [*map(as_in_force, [*runs, scene.present])]
    found = {id(run): [_Destinations.of(run, name, start) for name in names] for run in runs}

    def repeats(run: KeptRun, other: KeptRun) -> bool:
        pairs = zip(found[id(run)], found[id(other)], strict=True)
        return all(np.array_equal(one.shares * one.habitat, two.shares * two.habitat) for one, two in pairs)

    return {
        f"{name}, {each.label}" if each.label else f"{name} ({each.run.model.kernel_nodes[name].data.shape})": one
        for each in compare(runs[:-1], runs[-1], repeats, timed=False)
        for name, one in zip(names, found[id(each.run)], strict=True)
    }


def _window(is_reached: BoolArray, start: tuple[int, ...]) -> tuple[slice, ...]:
    """The cells in view. Its size goes up by halves, so that it stays the same while the start moves a little."""
    furthest, reach = abs(np.argwhere(is_reached) - start).max(initial=0), _LEAST_REACH
    while reach < furthest:
        reach += reach // 2
    sizes = [min(cells, 2 * reach + 1) for cells in is_reached.shape]
    firsts = np.clip(np.subtract(start, reach), 0, np.subtract(is_reached.shape, sizes)).tolist()
    return tuple(slice(first, first + size) for first, size in zip(firsts, sizes, strict=True))


def _on_a_line(
    scene: Scene, found: dict[str, _Destinations], start: tuple[int, ...], parts: tuple[slice, ...], scale: Scale
) -> Chart:
    axis = scene.model.grid.x
    lines = [
        Line(axis.points[parts], (one.shares * one.habitat)[parts] / axis.step, species_colour(index), label)
        for index, (label, one) in enumerate(found.items())
    ]
    is_closed = ~list(found.values())[-1].habitat
    shades = [Shade(axis.points, is_closed.astype(float), DIM, "barrier or non-habitat")] if is_closed.any() else []
    marks = [Mark(axis.points[start], "start")]
    return Chart(extent(axis, parts[0]), scale, lines, "", "x", "probability density", marks=marks, shades=shades)


def _on_a_plane(
    scene: Scene, found: dict[str, _Destinations], start: tuple[int, ...], parts: tuple[slice, ...], scale: Scale
) -> Heatmap:
    grid, display = scene.model.grid, scene.display
    (row, column), (rows, columns) = display.cursor, parts
    dot = Symbol(grid.x.points[start[1]], grid.y.points[start[0]], "●", BRIGHT, "start")
    layers = [
        Layer(
            (f"{label}: where they end up", label),
            INK,
            one.shares[parts] / grid.cell_size,
            scale,
            display.colours or "viridis",
            None if one.habitat.all() else one.habitat[parts],
            symbols=[] if display.probing and start == display.cursor else [dot],
        )
        for label, one in found.items()
    ]
    cursor = Cursor(row - rows.start, column - columns.start) if display.probing else None
    across, up = (axis_name(scene.model, name) for name in "xy")
    x, y = extent(grid.x, columns), extent(grid.y, rows)
    return Heatmap(layers, x, y, "", across, up, cursor=cursor, outside="barrier or non-habitat")
