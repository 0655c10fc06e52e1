"""The kernels view: each dispersal kernel as the grid really samples it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.arrays import FloatArray
from idetui.drawing.canvas import Span
from idetui.drawing.description import Chart, Figure, Heatmap, Layer, Line, Panels, Symbol
from idetui.drawing.palette import BRIGHT, DIM, INK, WARNING, species_colour
from idetui.drawing.scales import Scale, short
from idetui.figures.run.destinations import MOST_AT_ONCE, describe_destinations, has_walk, pages
from idetui.figures.scene.kept_runs import KeptRun, LabelledRun, as_in_force, compare
from idetui.figures.scene.overlay import DOTTED, Curve, in_colours
from idetui.figures.scene.scene import Scene
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.varying_kernel import VaryingDispersal

_SAME_WIDTH = 0.02  # a width within this share of the one asked for is not worth a remark
_FEW_CELLS = 7  # so few are drawn as steps, since a curve through them would say more than the grid knows


@dataclass(frozen=True)
class _Sampled:
    """A kernel's share for each cell around the source, with an empty cell beyond each end."""

    dispersal: Dispersal
    shares: FloatArray
    offsets: Sequence[FloatArray]  # in array order

    @classmethod
    def of(cls, dispersal: Dispersal) -> "_Sampled":
        along = zip(dispersal.offsets(), dispersal.grid.steps, strict=True)
        offsets = [np.concatenate([[each[0] - step], each, [each[-1] + step]]) for each, step in along]
        return cls(dispersal, np.pad(dispersal.in_open_space.weights, 1), offsets)

    @property
    def is_of_neighbours(self) -> bool:
        return self.dispersal.kernel.shape == "neighbours"

    @property
    def peak(self) -> float:
        """The share that a scale must hold. Where most stay put, it is twice a neighbour's, so that those show."""
        ranked = np.sort(self.shares, axis=None)
        if self.is_of_neighbours and 0 < ranked[-2] < ranked[-1] / 4:
            return float(2 * ranked[-2])
        return float(ranked[-1])

    def reach(self, axis: int, least: float) -> Scale:
        """The extent along an axis of the cells whose share is at least `least` times the peak, with a margin."""
        offsets, step = self.offsets[axis], self.dispersal.grid.steps[axis]
        highest = np.moveaxis(self.shares, axis, 0).reshape(len(offsets), -1).max(axis=1)
        used = offsets[highest >= least * self.peak]
        spare = 0.5 if self.is_of_neighbours and self.shares.ndim == 2 else 1.5
        return Scale(used[0] - spare * step, used[-1] + spare * step)


def describe_kernels(scene: Scene) -> Figure:
    """The kernels view. The arrow keys page from all of them together to each alone."""
    if has_walk(scene):
        return describe_destinations(scene)
    names = list(_dispersals(scene.present))
    every = pages(names)
    chosen = every[scene.display.page % len(every)]
    shown = _compared(scene, chosen)
    figure = _on_a_line(scene, chosen, shown) if scene.model.grid.dimensions == 1 else _on_a_plane(scene, chosen, shown)
    return replace(figure, title=f"{len(chosen)} of {len(names)} kernels") if len(chosen) < len(names) else figure


def _dispersals(run: KeptRun) -> dict[str, Dispersal]:
    """A run's kernels, by name. One that differs from cell to cell is shown in the two cells that differ most."""
    stepper, shown = run.moment.stepper, {}
    for name, dispersal in stepper.dispersals(run.moment.state, run.generation).items():
        if isinstance(dispersal, Dispersal):
            shown[name] = dispersal
        elif isinstance(dispersal, VaryingDispersal):
            shown[f"{name} (least {dispersal.argument})"] = dispersal.ranked(0, stepper.habitat)
            shown[f"{name} (most {dispersal.argument})"] = dispersal.ranked(1, stepper.habitat)
    return shown


def _compared(scene: Scene, names: Sequence[str]) -> list[LabelledRun]:
    """The runs to show, labelled by the settings in force, since a kernel has no memory of earlier ones."""

    def weights(run: KeptRun) -> list[object]:
        stencils = [each.in_open_space for name, each in _dispersals(run).items() if name in names]
        return [run.model.grid.steps, *((s.first, [factor.tobytes() for factor in s.factors]) for s in stencils)]

    def repeats(run: KeptRun, other: KeptRun) -> bool:
        return not {*names} <= {*_dispersals(run)} or weights(run) == weights(other)

    if not scene.kept_runs:
        return [LabelledRun(scene.present, "", 0)]
    return compare([*map(as_in_force, scene.kept_runs)], as_in_force(scene.present), repeats, timed=False)


def _width(dispersal: Dispersal) -> Span:
    """A sentence on how far the kernel spreads, with the width that was asked for if the grid has changed it."""
    spread = dispersal.spread
    if np.isnan(spread.sampled):
        return "Most dispersers land far beyond this grid.", DIM
    measure = "Standard deviation" if spread.measure == "sigma" else spread.measure.capitalize()
    words = f"{measure} {short(spread.sampled, 3)}"
    if spread.intended and abs(spread.sampled / spread.intended - 1) > _SAME_WIDTH:
        words += f" on this grid, in place of {short(spread.intended, 3)}"
    return f"{words}.", WARNING if dispersal.notice() else DIM


def _facts(dispersal: Dispersal) -> list[Span]:
    """The kernel's width, and then anything unusual about it. How it is computed is left to `idetui check`."""
    facts, mass = [_width(dispersal)], short(dispersal.stencil.mass, 5)
    if mass != "1":
        facts.append((f"It sums to {mass}, so it multiplies the dispersers by {mass}.", DIM))
    if dispersal.kernel.individuals:
        facts.append(("Each individual lands at random.", DIM))
    return facts


def _reach(scene: Scene, kernels: Sequence[_Sampled], axis: int) -> Scale:
    reaches = [kernel.reach(axis, 1e-12 if scene.display.log_map else 1e-3) for kernel in kernels]
    return Scale(min(reach.low for reach in reaches), max(reach.high for reach in reaches), in_full=True)


def _scale(scene: Scene, tops: Sequence[float]) -> Scale:
    if scene.display.log_map:
        return Scale.around(np.array([max(tops) * 1e-12, *tops]), log=True)
    return Scale.around(np.array(tops), parts=10)


def _on_a_line(scene: Scene, names: Sequence[str], shown: Sequence[LabelledRun]) -> Chart:
    """Kernels as curves of probability density: the share that lands in a cell, divided by its width."""
    lines: list[Line] = []
    for index, name in enumerate(names):
        shape = _dispersals(shown[-1].run)[name].kernel.shape

        def curves(run: KeptRun, name: str = name) -> list[Curve]:
            return [_curve(_Sampled.of(_dispersals(run)[name]))]

        own = in_colours(shown, species_colour(0 if len(shown) > 1 else index), curves)
        if len(shown) == 1:
            own = [replace(line, name=name, detail=shape) for line in own]
        elif len(names) > 1:
            own = [replace(line, name=f"{name}, {line.name}", dash=index and DOTTED + index) for line in own]
        lines += own
    kernels = [_Sampled.of(_dispersals(each.run)[name]) for each in shown for name in names]
    y = _scale(scene, [kernel.peak / kernel.dispersal.grid.cell_size for kernel in kernels])
    symbols = _percentages(kernels[0], y) if len(kernels) == 1 and kernels[0].is_of_neighbours else []
    notes = []
    for name, kernel in zip(names, kernels, strict=False) if len(shown) == 1 else ():
        facts = _facts(kernel.dispersal)
        notes.append((f"{name}: {' '.join(words for words, _ in facts)}", facts[0][1]))
    x = _reach(scene, kernels, 0)
    return Chart(x, y, lines, x_name="distance", y_name="probability density", symbols=symbols, notes=notes)


def _curve(kernel: _Sampled) -> Curve:
    """A kernel's density. It runs on at 0 far beyond its ends, for when another is wider."""
    [offsets] = kernel.offsets
    step = kernel.dispersal.grid.x.step
    density = kernel.shares / step
    if np.count_nonzero(kernel.shares > 1e-3 * kernel.peak) <= _FEW_CELLS:
        offsets = np.add.outer(offsets, [-step / 2, step / 2]).ravel()
        density = np.repeat(density, 2)
    far = 1000 * (offsets[-1] - offsets[0])
    return Curve(np.concatenate([[offsets[0] - far], offsets, [offsets[-1] + far]]), np.pad(density, 1))


def _percentages(kernel: _Sampled, y: Scale) -> list[Symbol]:
    step, symbols = kernel.dispersal.grid.x.step, []
    for offset, share in zip(kernel.offsets[0], kernel.shares, strict=True):
        if share:
            symbols.append(Symbol(offset, min(share / step, y.high) / 2, f"{short(100 * share, 3)}%", BRIGHT))
    return symbols


def _on_a_plane(scene: Scene, names: Sequence[str], shown: Sequence[LabelledRun]) -> Panels:
    """Kernels as maps. The versions of one kernel share an extent and a scale."""
    maps = []
    for name in names:
        kernels = [_Sampled.of(_dispersals(each.run)[name]) for each in shown]
        x, y = _reach(scene, kernels, 1), _reach(scene, kernels, 0)
        in_shares = all(kernel.is_of_neighbours for kernel in kernels)
        units = [0.01 if in_shares else kernel.dispersal.grid.cell_size for kernel in kernels]
        scale = _scale(scene, [kernel.peak / unit for kernel, unit in zip(kernels, units, strict=True)])
        for each, kernel, unit in zip(shown, kernels, units, strict=True):
            values = _over(kernel, x, y) / unit
            quantity = (
                ("% that land in each cell", "% in each cell", "%") if in_shares else ("probability density", "density")
            )
            colours = scene.display.colours or "viridis"
            is_small = max(values.shape) <= 5
            layer = Layer(quantity, INK, values, scale, colours, numbered=in_shares and is_small)
            title = f"{name}, {each.label}" if each.label else f"{name} ({kernel.dispersal.kernel.shape})"
            notes = _facts(kernel.dispersal) if len(shown) == 1 else []
            maps.append(Heatmap([layer], x, y, title, "distance in x", "distance in y", notes=notes))
    across = 2 if len(maps) > MOST_AT_ONCE else MOST_AT_ONCE
    return Panels([maps[start : start + across] for start in range(0, len(maps), across)])


def _over(kernel: _Sampled, x: Scale, y: Scale) -> FloatArray:
    """The shares of the cells within an extent."""
    values = kernel.shares
    for axis, (scale, step) in enumerate(zip((y, x), kernel.dispersal.grid.steps, strict=True)):
        count = min(max(1, round((scale.high - scale.low) / step)), 1024)
        centres = scale.low + (np.arange(count) + 0.5) * (scale.high - scale.low) / count
        values = values.take(np.rint((centres - kernel.offsets[axis][0]) / step).astype(int), axis, mode="clip")
    return values
