"""A run of the full equations that measures a front, on land laid end to end for as far as it will go."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idetui.analysis.front_position import LEVEL, outer_edge
from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.operator.invader_linearisation import InvaderLinearisation
from idetui.analysis.operator.periodic_cell import collapsed_axes
from idetui.analysis.system.state_equations import RING, StateEquations, taken_from
from idetui.arrays import FloatArray, IntArray
from idetui.expressions.graph.nodes import in_order
from idetui.expressions.random.distributions import is_redrawn

# In estimated seconds, for one run. A longer run would lag less behind c*, but every analysis would wait for it.
_WORK_BUDGET = 1.2
# However costly a generation is, a shorter run than this says too little of a speed.
_FEWEST_GENERATIONS = 48
_THINNING = 1e-7  # makes the step linear, and leaves 1 - exp(-N) enough digits


@dataclass(frozen=True)
class Release:
    """A block of population, put down across the whole width of the land."""

    axis: int
    stretch: range  # the cells along the axis that are laid end to end
    densities: FloatArray  # by row; 0 for one that is left at the residents' level
    width: float  # of a front, roughly
    individuals: bool = False
    linearised: bool = False  # a control: the invader grows as it does when rare, up to a ceiling, and so is pulled


@dataclass(frozen=True)
class FrontTrack:
    """The positions of the two fronts of a run, counted outward, and the population's peak density.

    `places` has a row for each generation, and columns for the low and the high side.
    """

    places: FloatArray
    peaks: FloatArray

    @property
    def generations(self) -> int:
        return len(self.places) - 1

    def speeds(self, first: float = 0.5, last: float = 1.0) -> FloatArray:
        """The least-squares slope of each front's position, between two shares of the run's length."""
        times = np.arange(round(first * self.generations), round(last * self.generations) + 1)
        return np.polyfit(times, self.places[times], 1)[0]

    @property
    def has_faded(self) -> bool:
        return bool(self.peaks[-len(self.peaks) // 4 :].max() < 1e-3 * self.peaks.max() or not self.peaks[-1] > 0)


def track_front(invader: InvaderLinearisation, release: Release, speeds: FloatArray, generations: int) -> FrontTrack:
    """Run the full equations from a release, and follow its two fronts.

    The land is made long enough for the expected `speeds`, and longer if the front turns out to be faster.
    """
    for _ in range(4):
        strip = _UnrolledLandscape(invader, release, speeds, generations)
        track = strip.run()
        if track.has_faded or track.generations >= max(_FEWEST_GENERATIONS * 0.8, strip.generations * 0.6):
            return track
        reached = (track.places[-1] - track.places[0]) / max(1, track.generations)
        speeds = np.maximum(speeds, 1.5 * reached)
    raise NoAnswerError("the simulated front keeps speeding up.")


def _require_room(shape: Sequence[int]) -> None:
    if math.prod(shape) > 2e7:
        raise NoAnswerError("a run long enough to check the speed would be too large. Try fewer cells.")


def _may_drift_to_a_side(equations: StateEquations, axis: int) -> bool:
    """Whether a drift toward a side changes with time or the densities, so that its first value says too little."""
    name = f"drift.{equations.grid.axes[axis].name}"
    return any(kernel.data.sides[axis] != RING and not drift.is_constant for kernel, drift in equations.given(name))


class _UnrolledLandscape:
    """The model on copies of its typical stretch, laid end to end, with a release in the middle."""

    def __init__(self, invader: InvaderLinearisation, release: Release, speeds: FloatArray, generations: int) -> None:
        self._invader = invader
        self._release = release
        equations, axis = invader.equations, release.axis
        self._across = self._cells_across()
        self._step = equations.grid.steps[axis]
        self._margin = math.ceil(15 * release.width / self._step) + 3
        shape = [n if taken is None else 1 for n, taken in zip(equations.grid.shape, self._across, strict=True)]
        shape[axis] = 6 * self._margin
        _require_room(shape)
        probe = equations.relaid(self._cells(shape[axis]))  # on which kernels reach as far as they will in the run
        while True:
            runs = [math.ceil(1.1 * max(speed, 0) * generations / self._step) + 2 * self._margin for speed in speeds]
            shape[axis] = sum(runs) + 2 * self._margin
            if generations <= _FEWEST_GENERATIONS or generations * probe.step_seconds(shape) <= _WORK_BUDGET:
                break
            generations = max(_FEWEST_GENERATIONS, generations * 3 // 4)
        _require_room(shape)
        self.generations = generations
        self._length = shape[axis]
        self._block = slice(runs[0], runs[0] + 2 * self._margin)

    def _cells_across(self) -> list[IntArray | None]:
        """The cells to keep along each axis. One stands for the width of the land, if a front stays uniform across.

        It does not where a drift piles the population against a reflecting side, however uniform the land is.
        """
        equations = self._invader.equations
        nodes = equations.written if self._release.individuals else equations.next
        if any(node.op == "draw" and is_redrawn(node) for node in in_order(nodes)):
            return [None] * equations.grid.dimensions
        grid = equations.grid
        moved = [dispersal(np.ones(grid.shape)) for dispersal in equations.dispersals if grid.dimensions == 2]
        arrays = [*equations.landscapes(), self._invader.resident_state.cycle[0], *moved]
        cells = collapsed_axes(arrays, equations.dispersals, grid.shape)
        return [
            None if taken is None or _may_drift_to_a_side(equations, axis) else np.array(taken)
            for axis, taken in enumerate(cells)
        ]

    def _cells(self, length: int) -> list[IntArray | None]:
        cells = list(self._across)
        stretch = self._release.stretch
        cells[self._release.axis] = stretch.start + np.arange(length) % len(stretch)
        return cells

    def _released(self, length: int, densities: FloatArray, block: slice) -> FloatArray:
        state = taken_from(self._invader.resident_state.cycle[0], self._cells(length)).copy()
        inside = np.moveaxis(state, 1 + self._release.axis, 1)[:, block]
        for row in np.flatnonzero(densities):
            inside[row] = densities[row]
        return np.ceil(state) if self._release.individuals else state

    def _levels(self) -> tuple[FloatArray, float]:
        """Densities to start from, and a ceiling, from a run with no front in it.

        A start far below what the land holds would at first outrun any steady front. A population that never stops
        growing is held under a ceiling, which leaves its speed as it is.
        """
        invader, densities = self._invader, self._release.densities
        length = min(len(self._release.stretch), 64)
        equations = invader.equations.relaid(self._cells(length))
        state = self._released(length, densities, slice(None))
        peaks = [first := float(densities[invader.rows].max())]
        for generation in range(256):
            state = equations.step(state, invader.resident_state.generation + generation)
            if not (peak := float(state[invader.rows].max())) < 1e30 * first:
                break
            peaks.append(peak)
        if invader.equations.is_linear:  # it has no level of its own, and a front forms only once it meets the ceiling
            return densities, first
        raised = densities.copy()
        raised[invader.rows] *= max(1, min(max(peaks), 1e3 * peaks[-1]) / 10 / first)
        return raised, max(peaks) * (1 if self._release.linearised else 100)

    def _cross_section(self, state: FloatArray) -> FloatArray:
        """The greatest density of the rare species together, across the land at each place along it."""
        rows = self._invader.rows
        density = state[rows[0]] if len(rows) == 1 else state[rows].sum(axis=0)
        return density if density.ndim == 1 else density.max(axis=1 - self._release.axis)

    def run(self) -> FrontTrack:
        invader, release = self._invader, self._release
        equations = invader.equations.relaid(self._cells(self._length))
        densities, ceiling = self._levels()
        ceiling = np.ceil(ceiling) if release.individuals else ceiling
        state = self._released(self._length, densities, self._block)
        first = invader.resident_state.generation
        places = []
        peaks = []
        for generation in range(self.generations + 1):
            cross_section = self._cross_section(state)
            peaks.append(float(cross_section.max()))
            if not math.isfinite(peaks[-1]):
                raise NoAnswerError("the run that checks the speed blows up.")
            if peaks[-1] <= 1e-30 * peaks[0]:
                peaks[-1] = 0
                break
            edges = [outer_edge(cross_section[::sign], LEVEL * peaks[-1]) for sign in (-1, 1)]
            places.append(edges)
            if max(edges) > self._length - self._margin:
                break
            if release.linearised:
                state[invader.rows] *= _THINNING
            state = equations.step(state, first + generation, individuals=release.individuals)
            if release.linearised:
                state[invader.rows] /= _THINNING
            for row in invader.rows:
                np.minimum(state[row], ceiling, out=state[row])
        return FrontTrack(np.array(places) * self._step, np.array(peaks))
