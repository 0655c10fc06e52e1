"""A run: a model, a seed and a log of edits, which together decide every generation."""

import operator
import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, SupportsIndex, TypedDict, Unpack

import numpy as np

from idetui.arrays import FloatArray, NumberArray
from idetui.errors import IdetuiError, RunError, suggest
from idetui.model import Model
from idetui.notices import Notice
from idetui.runtime import limits
from idetui.runtime.threads import shielded
from idetui.simulation.changeover import Changeover
from idetui.simulation.edits import Edit, EditLog, Paint, Rewrite, first_difference
from idetui.simulation.history import History
from idetui.simulation.series import Series
from idetui.simulation.step.engine import Engine, best_path, default_threads
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.stepper import State, Stepper
from idetui.simulation.verify_replay import Departure, ReplayCheck

_LEAP = 256  # generations of one patch between the states that history is given: a rewind replays no more


@dataclass(frozen=True, slots=True)
class Moment:
    """The state of a run at one generation, after its edits, and the stepper that leads on from it."""

    generation: int
    state: State
    stepper: Stepper


@dataclass(frozen=True)
class Snapshot:
    """All that a saved run holds. It never changes, so any thread may write it out."""

    first_model: Model
    edits: EditLog
    seed: int
    mean_field: bool
    path: str
    generation: int
    state: State
    series: dict[str, FloatArray]
    draft: str = ""  # text left in the app's editor
    kept: tuple["KeptSnapshot", ...] = ()  # other runs, to compare with this one
    shown: Mapping[str, Any] = field(default_factory=dict)  # in a figure's recipe, the options of its view
    notices: tuple[Notice, ...] = ()  # of how it was opened

    @property
    def model(self) -> Model:
        return self.edits.model_at(self.generation, self.first_model)


@dataclass(frozen=True)
class KeptSnapshot:
    """A run that was kept for comparison, as it is stored, with the view and the mapped expressions of that time."""

    run: Snapshot
    view: str
    maps: tuple[str, ...]


class Resources(TypedDict, total=False):
    """The threads and the memory that a run may use. No number depends on them."""

    threads: int | None
    history_mb: float


def fresh_seed() -> int:
    """A random seed of six digits, which is short enough to read off a screen and type."""
    return int.from_bytes(os.urandom(4)) % 900_000 + 100_000


def chosen_seed(model: Model, seed: int | None) -> int:
    """The seed that is given, or else the model's own, or else a fresh one."""
    if seed is None:
        seed = fresh_seed() if model.seed is None else model.seed
    return whole("seed", seed)


class Run:
    """A model being run, with its history and its edits. `idetui.Simulation` is the part that programs are promised."""

    def __init__(
        self,
        model: Model,
        seed: int | None = None,
        *,
        mean_field: bool = False,
        threads: int | None = None,
        history_mb: float = 256,
        resume: Snapshot | None = None,
        edits: EditLog | None = None,
    ) -> None:
        self.seed = chosen_seed(model, seed)
        self.first_model = model
        self.mean_field = mean_field
        self.threads = threads or default_threads()
        self.edits = resume.edits if resume else (edits or EditLog())
        self.path = resume.path if resume else best_path(model.grid)
        self.record = Series(resume.series if resume else None)  # may reach past now, after a rewind
        self._operations = Operations(model.grid, self.seed, self.threads)
        self._engine: Engine | None = None  # of the compiled path
        self._changeover = Changeover(self._operations)
        self._steppers: deque[Stepper] = deque(maxlen=3)
        totals = [column for name in model.species for column in model.columns(name)]
        self._fidelity = ReplayCheck(resume.series, totals, resume.generation) if resume else ReplayCheck({}, totals, 0)
        self._opening_notices = resume.notices if resume else ()
        self._engine_notices: list[Notice] = []
        self._resumed = resume and Moment(resume.generation, resume.state, self._stepper(resume.model))
        self.now = self._resumed or self._begin(self.edits)
        arrays = len(self.model.species) + len(self.model.delays.sources)
        self.history = History(history_mb * 2**20, self.model.state_size, arrays)
        self._remember(self.now)

    @classmethod
    def resumed(cls, saved: Snapshot, **options: Unpack[Resources]) -> "Run":
        return cls(saved.first_model, saved.seed, mean_field=saved.mean_field, resume=saved, **options)

    @property
    def generation(self) -> int:
        return self.now.generation

    @property
    def model(self) -> Model:
        """The model in force now."""
        return self.now.stepper.model

    def __getitem__(self, species: str) -> FloatArray:
        if species not in self.model.species:
            raise KeyError(f"there is no species {species}.{suggest(str(species), self.model.species)}")
        return self.now.state[species]

    @property
    def series(self) -> dict[str, NumberArray]:
        """The columns that `idetui run` prints, from generation 0 to now. Only "generation" holds integers."""
        return {"generation": np.arange(self.generation + 1), **self._columns(self.generation)}

    def _columns(self, last: int) -> dict[str, FloatArray]:
        return {name: self.record.column(name, last) for name in self.record.names}

    @property
    def departure(self) -> Departure | None:
        """Where a replay of the saved run was found not to repeat it."""
        return self._fidelity.departure

    @property
    def is_in_doubt(self) -> bool:
        """Is the present state from a replay that departed from the saved run, and so not what the series tells of?"""
        return self._fidelity.doubts(self.generation)

    @property
    def notices(self) -> list[Notice]:
        stepper = self.now.stepper
        raised = [
            Notice(f"{name} fell below {self.model.species[name].min:g} and was raised to it")
            for name in sorted(stepper.raised)
        ]
        departed = [*self._opening_notices, *([self.departure.notice] if self.departure else [])]
        of_mean_field = stepper.mean_field_notices if self.mean_field else []
        of_maps = [*self.model.notices, *stepper.habitat_notices]
        return [*departed, *of_maps, *stepper.kernel_notices, *of_mean_field, *self._engine_notices, *raised]

    def snapshot(self) -> Snapshot:
        """The run as it would be saved now.

        A state that is in doubt never takes the place of the saved one, which could not be had again.
        """
        now = self._resumed if self._resumed and self.is_in_doubt else self.now
        return Snapshot(
            self.first_model,
            self.edits,
            self.seed,
            self.mean_field,
            self.path,
            now.generation,
            now.state,
            self._columns(now.generation),
        )

    def step(self, n: int = 1) -> None:
        """Go on by `n` generations. If one fails, raise IdetuiError and stay at the last good one."""
        last = self.generation + whole("n", n)
        self.expect(last)
        while self.generation < last:
            if not self._leap_toward(last):
                self.now = self.following(self.now, remember=True)

    def expect(self, last: int) -> None:
        """Note that the run is going on to this generation, so that it compiles early if that will pay."""
        self._changeover.last = max(self._changeover.last, last)

    def stay_in_numpy(self) -> None:
        """Never wait for the compiler. It is for a run that has not yet taken a step."""
        self.path = "numpy"
        self._changeover.is_allowed = False

    def _leap_toward(self, last: int) -> bool:
        """Advance one patch by the scalar loop, and say whether it moved.

        That loop takes only generations that are new, have no edit and do not fail.
        """
        now = self.now
        if not now.stepper.model.is_one_number_each or len(self.record) != now.generation + 1:
            return False
        next_kept = (now.generation // _LEAP + 1) * _LEAP
        last = min(last, next_kept)
        if (done := self.edits.count_until(now.generation)) < len(self.edits):
            last = min(last, self.edits[done].generation - 1)
        columns = now.stepper.leap(now.state, now.generation, last - now.generation)
        state = {name: columns[name][-1:].copy() for name in now.state}
        if any(len(values) == 0 for values in state.values()):  # the very next generation fails
            return False
        self.record.extend(columns)
        settled = now.stepper.confined({name: value.reshape(()) for name, value in state.items()})
        self.now = Moment(len(self.record) - 1, settled, now.stepper)
        self._remember(self.now)
        return True

    def go_to(self, generation: int) -> None:
        for _ in self.travel(generation):
            pass

    def travel(self, generation: int) -> Iterator[int]:
        """Go to any generation, yielding each one computed on the way. Abandoning a rewind changes nothing."""
        moment = self.nearest(whole("generation", generation), self.now)
        while True:
            if moment.generation >= self.generation or moment.generation == generation:
                self.now = moment
            if moment.generation == generation:
                return
            yield moment.generation
            moment = self.following(moment, remember=True)

    def nearest(self, generation: int, at_hand: Moment | None = None) -> Moment:
        """The latest moment up to `generation` that can be had without stepping."""
        if at_hand and at_hand.generation == generation:
            return at_hand
        found = [moment for moment in (at_hand, self._resumed) if moment and moment.generation <= generation]
        kept = self.history.latest(generation)
        if kept is not None and all(kept > moment.generation for moment in found):
            return Moment(kept, self.history.get(kept) or {}, self._stepper_at(kept))
        if found:
            return max(found, key=lambda moment: moment.generation)
        start = self._begin(self.edits)
        self._hold_to_saved(start)
        return start

    def following(self, moment: Moment, *, remember: bool = False) -> Moment:
        """The moment after another of this run."""
        generation = moment.generation + 1
        stepper = moment.stepper
        sums = None
        try:
            if self._resumed and self._resumed.generation == generation:
                after = self._resumed
            elif state := self.history.get(generation):
                after = Moment(generation, state, self._stepper_at(generation))
            else:
                after, sums = self._computed(moment)
                self._hold_to_saved(after, sums)
            if remember:
                self._remember(after, sums)
        except IdetuiError as error:
            with stepper.model.blamed():
                stays = f"The run stops at generation {moment.generation}."
                raise RunError(f"{error.message} {stays}", key=error.key) from None
        return after

    def _computed(self, moment: Moment) -> tuple[Moment, dict[str, float] | None]:
        """The next moment, and its species' sums unless an edit has changed them."""
        stepper = moment.stepper
        engine = self._compiled_engine(stepper) or self._changeover.engine(stepper, moment.generation)
        state, sums = stepper.advance(moment.state, moment.generation, engine)
        after = Moment(moment.generation + 1, state, stepper)
        edits = self.edits.at(after.generation)
        return (self._apply(after, edits), None) if edits else (after, sums)

    def _hold_to_saved(self, moment: Moment, sums: dict[str, float] | None = None) -> None:
        """Compare a replayed moment with what the saved run says of it."""
        fidelity, saved = self._fidelity, self._resumed
        if not fidelity.wants(moment.generation):
            return
        fidelity.compare_row(moment.generation, moment.stepper.row(moment.state, moment.generation, sums))
        if saved and saved.generation == moment.generation + 1 and not fidelity.departure:
            arrived, _ = self._computed(moment)
            fidelity.compare_state(arrived.state, saved.state)

    def rewrite(self, model: Model) -> None:
        """Follow another model from this generation on. A bad one raises and changes nothing."""
        if not model.fits(self.model):
            raise IdetuiError("the species, their classes or the grid have changed, so the run must restart.")
        self._add(Rewrite(self.generation, model))

    def paint(
        self, species: str, cell: tuple[int, ...], radius: int, amount: float | None, in_class: int | None = None
    ) -> None:
        """Add to a species around a cell, or with no amount remove it there. See `Paint`."""
        self._add(Paint(self.generation, species, cell, radius, amount, in_class))

    def adopt(self, edits: EditLog) -> None:
        """Take over another run's edits, and go back to before the first that differs."""
        if (generation := first_difference(self.edits, edits)) is not None:
            self._branch(edits, generation)
            if self.generation >= generation:
                self.now = self.nearest(generation)
                self._remember(self.now)
        self.edits = edits

    def _add(self, edit: Edit) -> None:
        edits = self.edits.with_edit(edit)
        changes_start = edit.generation == 0 and isinstance(edit, Rewrite)
        moment = self._begin(edits) if changes_start else self._apply(self.now, [edit])
        with moment.stepper.model.blamed():
            moment.stepper.dispersals(moment.state, moment.generation)
            moment.stepper.row(moment.state, moment.generation)
        self._branch(edits, edit.generation)
        self.now = moment
        self._remember(moment)

    def _branch(self, edits: EditLog, generation: int) -> None:
        """Start a new future at a generation."""
        self.edits = edits
        self._fidelity.forget_from(generation)
        self.history.forget_from(generation)
        self.record.truncate(generation)
        if self._resumed and self._resumed.generation >= generation:
            self._resumed = None

    def _begin(self, edits: EditLog) -> Moment:
        stepper = self._stepper(edits.model_at(0, self.first_model))
        paints = [edit for edit in edits.at(0) if isinstance(edit, Paint)]
        return self._apply(Moment(0, stepper.start(), stepper), paints)

    def _apply(self, moment: Moment, edits: Sequence[Edit]) -> Moment:
        state, stepper = moment.state, moment.stepper
        for edit in edits:
            if isinstance(edit, Rewrite):
                stepper = self._stepper(edit.model)
            state = stepper.confined(edit.applied(state) if isinstance(edit, Paint) else state)
        return Moment(moment.generation, state, stepper)

    def _remember(self, moment: Moment, sums: dict[str, float] | None = None) -> None:
        if moment.generation == len(self.record):
            self.record.append(moment.stepper.row(moment.state, moment.generation, sums))
        self.history.keep(moment.generation, moment.state)

    def _stepper_at(self, generation: int) -> Stepper:
        return self._stepper(self.edits.model_at(generation, self.first_model))

    def _stepper(self, model: Model) -> Stepper:
        for stepper in self._steppers:
            if stepper.model is model:
                return stepper
        operations = Operations(model.grid, self.seed, self.threads)
        after = self._steppers[-1] if self._steppers else None
        self._steppers.append(Stepper(model, operations, mean_field=self.mean_field, after=after))
        return self._steppers[-1]

    @property
    def will_compile(self) -> bool:
        """May the next step have to wait for the compiler?"""
        if self.path == "compiled":
            return not (self._engine and self.now.stepper.is_ready(self._engine))
        return self._changeover.will_wait(self.now.stepper, self.generation)

    def _compiled_engine(self, stepper: Stepper) -> Engine | None:
        """The engine of the compiled path, if the run is on that. Its first compiling shows whether Numba works."""
        if self.path == "compiled" and not self._engine:
            try:
                from idetui.simulation.compiled.engine import CompiledEngine

                engine = CompiledEngine(self._operations, like_numpy=False)
                shielded(lambda: stepper.compile(engine))
                self._engine = engine
            except Exception as error:  # a broken install raises anything, from ImportError to OSError
                self.path = "numpy"
                notice = Notice(f"Numba cannot load ({error}), so this runs in NumPy: slower, and equal to round-off")
                self._engine_notices = [notice]
        return self._engine


def whole(name: str, value: object) -> int:
    """A seed or a number of generations as an int. Anything else is an error, which uses `name`."""
    # An int is tried first, since asking a protocol takes as long as a small model's step.
    if not isinstance(value, (int, SupportsIndex)) or not 0 <= operator.index(value) <= limits.SEED:
        raise IdetuiError(f"{name} must be a whole number from 0 to 2^63 - 1, not {value!r}.")
    return operator.index(value)
