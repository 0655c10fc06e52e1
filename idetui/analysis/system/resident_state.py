"""The resident state along which a perturbation grows: empty land, or whatever a run has settled to."""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, cycle, islice

import numpy as np

from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.run_lengths import generations_within
from idetui.analysis.system.absence import lastingly_absent
from idetui.analysis.system.state_equations import StateEquations
from idetui.analysis.system.switches import nudged_rows
from idetui.analysis.system.time_dependence import TimeDependence, seasons
from idetui.arrays import BoolArray, FloatArray
from idetui.errors import joined
from idetui.expressions.graph.nodes import TIME, in_order
from idetui.space.round_off import uniform_rows

UNBOUNDED = 1e100  # a density that has run away, though its cube is still finite
_LONGEST_CYCLE = 64  # generations. A longer one costs more states to find, and is read as never repeating.
_BALANCED_FOR = 32  # generations
_STEP_ERROR = 1e-13  # relative: above the round-off of one step, and far below the 1e-9 by which starts are perturbed
# A share of the variance. It is 0.98 for a steady trend, about 0.85 for a random walk, and 0.07 for weather whose
# autocorrelation is 0.9.
_DRIFTING = 0.5
# The latest run of the variables alone. A search along a parameter that they do not feel asks for it again and again.
_last_background: dict[Hashable, "ResidentState"] = {}
_LOOK = 32  # generations between looks for a cycle


@dataclass(frozen=True, eq=False)
class ResidentState:
    """An equilibrium, a cycle, or the start of a trajectory that never repeats.

    Each state has the shape (rows, *cells).
    """

    equations: StateEquations
    generation: int
    cycle: tuple[FloatArray, ...]  # the states from that generation on: one period of them, or only the first
    repeats: bool = True
    _trajectories: dict[Hashable, FloatArray] = field(default_factory=dict, repr=False)

    @classmethod
    def empty(cls, equations: StateEquations) -> "ResidentState":
        """Empty land: no population, and whatever the variables then do."""
        if len(equations.population_rows) == len(equations.rows):
            return cls(equations, 0, (np.zeros_like(equations.start),))
        bare = equations.without(equations.population_rows)
        key = bare.rows, bare.grid, bare.seed, bare.velocity, bare.written, bare.starts, bare.floors.tobytes()
        if key not in _last_background:
            _last_background.clear()
            [_last_background[key]] = settle(bare, [()])
        return _last_background[key]

    @cached_property
    def present(self) -> list[int]:
        """The rows of the populations that are there. One that is 0 just now counts, if it would come back."""
        rows = self.equations.population_rows
        absent = {i for i in rows if not any(state[i].any() for state in self.cycle)}
        if absent and not self.repeats:
            absent = lastingly_absent(self.equations, absent)
        return [i for i in rows if i not in absent]

    def trajectory(self, length: int) -> FloatArray:
        """So many states, with shape (generations, rows, *cells). They are kept, so this is for one patch."""
        if (key := (self.generation, length, self.cycle[0].tobytes())) not in self._trajectories:
            self._trajectories[key] = np.array([state for _, state in islice(self.states(), length)])
        return self._trajectories[key]

    def require_stationary(self, rows: Sequence[int]) -> None:
        """Decline if any of these rows has a trend or is a random walk, so that no average over time is its long run.

        The sign of that is that most of its variance lies between the means of eight stretches of a run.
        """
        if self.repeats or not rows:
            return
        length = generations_within(0.3, self.equations.step_seconds(), 256, 2048)
        series = np.array(
            [state[rows].reshape(len(rows), -1).mean(axis=1) for _, state in islice(self.states(), length)]
        )
        between = series.reshape(8, -1, len(rows)).mean(axis=1).var(axis=0)
        drifts = (between > _DRIFTING * series.var(axis=0)) & (np.ptp(series, axis=0) > 1e-4 * abs(series).max(axis=0))
        if drifts.any():
            names = joined(self.equations.named(np.array(rows)[drifts].tolist()))
            last = self.generation + length
            raise NoAnswerError(f"{names} is still drifting after {last:,} generations, so there is no long run.")

    @property
    def is_unbounded(self) -> bool:
        return not (abs(self.cycle[0]) < UNBOUNDED).all()

    def from_generation(self, generation: int) -> "ResidentState":
        """The same trajectory, from no earlier than this generation."""
        if generation <= self.generation:
            return self
        if self.repeats:
            laps = -(-(generation - self.generation) // len(self.cycle))
            return replace(self, generation=self.generation + laps * len(self.cycle))
        state = next(state for reached, state in self.states() if reached == generation)
        return replace(self, generation=generation, cycle=(state,))

    def states(self) -> Iterator[tuple[int, FloatArray]]:
        """Each generation with its state, for ever."""
        if self.repeats:
            yield from zip(count(self.generation), cycle(self.cycle))
        state = self.cycle[0]
        for generation in count(self.generation):
            yield generation, state
            state = self.equations.step(state, generation)
            if np.count_nonzero(abs(state) < UNBOUNDED) < state.size:
                raise NoAnswerError("the densities grow without limit.")


def settle(equations: StateEquations, absences: Sequence[Sequence[int]], seconds: float = 1) -> list[ResidentState]:
    """The attractor that the model's own start reaches without each of these sets of rows, found by iteration.

    The run's length is worked out from its size, to take about so many `seconds`. If it has not come to repeat by then,
    its last state stands for a trajectory that never does.
    """
    cases = [equations.without(absent) if absent else equations for absent in absences]
    timing = [seasons(case, case.next) for case in cases]
    fewest = 2 * _LOOK * (1 + max(own.first for own in timing) // _LOOK)
    length = max(fewest, generations_within(seconds, equations.step_seconds(), 256, 4096))
    if equations.grid.axes or len(cases) == 1:
        return [_run(case, [case], [own], length)[0] for case, own in zip(cases, timing, strict=True)]
    return _run(equations, cases, timing, length)


def _run(
    stepped: StateEquations, cases: list[StateEquations], timing: list[TimeDependence], length: int
) -> list[ResidentState]:
    """Iterate until each case repeats. Several cases, which must be of one patch, step together along a last axis."""
    starts = [_nudged(case) for case in cases]
    state = starts[0] if len(cases) == 1 else np.stack(starts, axis=-1)
    recent = deque([state], maxlen=max(3, min(2 * _LONGEST_CYCLE, 20_000_000 // state.size)))
    settled: dict[int, ResidentState] = {}
    for generation in range(1, length + 1):
        recent.append(state := stepped.step(state, generation - 1))
        if generation % _LOOK:
            continue
        for index in set(range(len(cases))) - settled.keys():
            past = np.array(recent) if len(cases) == 1 else np.array(recent)[..., index]
            past = _without_the_extinct(past, starts[index], timing[index], finally_=generation == length)
            period = _period(past, timing[index], generation, 1e-7 if generation == length else 1e-11)
            if period:
                settled[index] = ResidentState(cases[index], generation - period + 1, tuple(past[-period:]))
            elif generation == length or not (abs(past[-1]) < UNBOUNDED).all():
                settled[index] = ResidentState(cases[index], generation, (past[-1],), repeats=False)
        if len(settled) == len(cases):
            break
    return [settled[index] for index in range(len(cases))]


def _nudged(equations: StateEquations) -> FloatArray:
    """The start, changed by a billionth at random, since one that lay exactly on an unstable state would stay.

    The environment is left as it is, and so is any code, as in dry == 1.
    """
    start, rows = equations.start.copy(), nudged_rows(equations)
    start[rows] *= 1 + 1e-9 * np.random.default_rng(0).uniform(-1, 1, start.shape)[rows]
    return start


def _peaks(states: FloatArray) -> FloatArray:
    """The greatest magnitude of each row in each state, of shape (states, rows)."""
    return abs(states).reshape(*states.shape[:2], -1).max(axis=2)


def _without_the_extinct(past: FloatArray, start: FloatArray, timing: TimeDependence, *, finally_: bool) -> FloatArray:
    """The past with 0 for any row that has faded far and is still falling, though it never quite reaches 0."""
    peaks = _peaks(past)
    half = len(past) // 2
    scale = _peaks(start[None])[0]
    scale = np.where(scale > 0, scale, scale.max())
    late = peaks[half:].max(axis=0)
    early = peaks[:half].max(axis=0)
    is_falling = (late < early) | timing.is_random
    gone = ((late < scale * (1e-12 if finally_ else 1e-60)) & is_falling) | (late < 1e-300)  # where round-off holds it
    past[:, gone] = 0
    return past


def _period(past: FloatArray, timing: TimeDependence, generation: int, tolerance: float) -> int | None:
    """The least multiple of the environment's period after which the last state recurs, to a relative tolerance."""
    if not (timing.repeats and timing.period) or generation < timing.first + len(past) - 1:
        return None
    peaks = _peaks(past)
    gaps = _peaks(past[-2::-1] - past[-1])
    allowed = tolerance * np.maximum.accumulate(peaks[:0:-1])  # like the gaps, for each period from 1
    recurs = np.asarray((gaps <= allowed).all(axis=1))
    for period in range(timing.period, min(len(gaps), _LONGEST_CYCLE) + 1, timing.period):
        if recurs[period - 1]:
            # A slow swing inward comes back to itself sooner after two generations than after one.
            shorter = (p for p in range(timing.period, period + 1, timing.period) if period % p == 0)
            return next(p for p in shorter if (gaps[p - 1] <= 1e3 * allowed[period - 1]).all())
    return None


def has_left_a_balance(run: ResidentState) -> bool:
    """Would the exact start have stayed still, or a species uniform, or two alike, where the nudged one has not?"""
    equations, start = run.equations, _symmetrised(run.equations.start)
    if run.is_unbounded or not _occupied_evenly(start).any() or TIME in in_order(equations.next):
        return False
    state, course = start, start  # two densities have the same `course` only if they have been equal all along
    for generation in range(_BALANCED_FOR + len(start)):  # time for a difference to pass through every class and lag
        state = _symmetrised(equations.step(state, generation))
        if np.allclose(state, start, rtol=_STEP_ERROR, atol=0):
            state = start
        course = course / 3 + state
    reached = run.cycle[0]
    tolerance = 1e-5 * max(abs(reached).max(), abs(start).max())
    if (state == start).all():
        return bool((abs(reached - start) > tolerance).any())
    rows = np.flatnonzero(_occupied_evenly(course))
    levels = course.reshape(len(course), -1)[rows, 0]
    return any(np.ptp(reached[rows[levels == level]]) > tolerance for level in np.unique(levels))


def _symmetrised(state: FloatArray) -> FloatArray:
    """The state as exact arithmetic would leave it: rows that are uniform, or alike, but for round-off are exactly so.

    An unstable balance magnifies any unevenness, so it must be taken out after every step, and not only at the end.
    """
    by_row = state.reshape(len(state), -1).copy()
    rows = np.flatnonzero(uniform_rows(by_row))
    rows = rows[np.argsort(by_row[rows, 0])]
    levels = by_row[rows, 0]
    is_new = ~(np.diff(levels, prepend=np.nan) <= _STEP_ERROR * abs(levels))
    by_row[rows] = levels[is_new][np.cumsum(is_new) - 1, None]
    return by_row.reshape(state.shape)


def _occupied_evenly(state: FloatArray) -> BoolArray:
    """Which rows have one density everywhere, other than 0."""
    by_row = state.reshape(len(state), -1)
    return uniform_rows(by_row) & (by_row[:, 0] != 0)
