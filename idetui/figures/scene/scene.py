"""A run as it is being watched: the display, and whatever figures must remember from one frame to the next."""

from __future__ import annotations

import math
import re
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, OutOfTimeError, time_limit
from idetui.analysis.results import Equilibrium, Findings
from idetui.arrays import FloatArray
from idetui.drawing.colour_range import ColourRange
from idetui.drawing.palette import species_colour
from idetui.drawing.scales import Scale
from idetui.drawing.terminal_capabilities import Abilities
from idetui.ensemble.tally import Tally
from idetui.errors import IdetuiError, RunError
from idetui.expressions.classes.nodes import summed
from idetui.expressions.graph.nodes import Node
from idetui.figures.scene import stored_options
from idetui.figures.scene.earlier_generations import EarlierGenerations
from idetui.figures.scene.kept_runs import KeptRun, Scenario
from idetui.figures.scene.observed import Observed
from idetui.figures.scene.run_labels import settings_of_run
from idetui.figures.scene.view_options import ViewOptions
from idetui.model import Model
from idetui.simulation.replay import Trace
from idetui.simulation.run import Moment, Run, Snapshot
from idetui.simulation.storage.attached_data import ObservedRun

if TYPE_CHECKING:  # theory is loaded by the first view that needs it, so that the app starts sooner
    from idetui.analysis.dynamics.well_mixed_map import WellMixedMap

Kept = TypeVar("Kept")


class Scene:
    """All that a view draws from: the run, the user's choices, kept runs, data, and results that are slow to find."""

    def __init__(self, simulation: Run, abilities: Abilities | None = None, display: ViewOptions | None = None) -> None:
        self.simulation = simulation
        self.abilities = abilities or Abilities()
        self.display = display or ViewOptions.opening(simulation.model)
        self.kept_runs: list[KeptRun] = []  # what the user has kept, to compare with
        self.observed: Observed | None = None
        self.findings: Findings | str | None = None  # or why there are none
        self.risk: Tally | str | None = None  # the replicates so far, or why there are none
        self.kept_tallies: list[Tally] = []  # the replicates of the kept scenarios
        self.cells_per_column = 1.0  # of the map last drawn, by which the cursor moves
        self.patience = math.inf  # seconds for each search that a view waits for
        self.given_up: set[str] = set()  # the searches that last ran out of that time
        self._ranges: defaultdict[Hashable, ColourRange] = defaultdict(ColourRange)
        self._kept: dict[str, tuple[Hashable, Any]] = {}
        self._traces: dict[str, Trace[Any]] = {}
        self.earlier_generations = EarlierGenerations(simulation)
        self._mean_field: Run | None = None
        self._mean_field_failed_with: object = None

    @property
    def model(self) -> Model:
        return self.simulation.model

    def snapshot(self, draft: str = "") -> Snapshot:
        """All that a saved run holds: the run, the kept runs, any observations, and text left in the editor."""
        run = replace(self.simulation.snapshot(), draft=draft, kept=tuple(kept.stored for kept in self.kept_runs))
        return ObservedRun.of(run, self.observed.file) if self.observed else run

    def show_data_of(self, opened: Model | Snapshot) -> None:
        """Show what a saved run carries beside itself: observations, and the kept runs that can share its figures.

        A figure also says how it showed them.
        """
        if isinstance(opened, Snapshot) and "view" in opened.shown:
            self.display = stored_options.from_json(opened.shown, self.model)
        if isinstance(opened, ObservedRun):
            self.observed = Observed(opened.data)
        if isinstance(opened, Snapshot):
            dimensions = self.model.grid.dimensions
            self.kept_runs = [KeptRun.restored(k) for k in opened.kept if k.run.model.grid.dimensions == dimensions]

    def kept(self, name: str, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """What `make` gave last time under this name, unless the key has changed."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, make()
        return self._kept[name][1]

    def searched(self, name: str, key: Hashable, search: Callable[[], Kept]) -> Kept | None:
        """As `kept`, but None if the search takes longer than the scene's `patience`."""

        def in_time() -> Kept | None:
            self.given_up.discard(name)
            try:
                with time_limit(self.patience):
                    return search()
            except OutOfTimeError:
                self.given_up.add(name)
                return None

        return self.kept(name, key, in_time)

    @property
    def present(self) -> KeptRun:
        """The run as it is now."""
        run = self.simulation
        count = run.edits.count_until(run.generation)
        settings = self.kept(
            "settings", (run.edits, count), lambda: settings_of_run(run.first_model, run.edits[:count], run.seed)
        )
        return KeptRun(Scenario.of(run), run.now, run.record, settings, self.display.maps)

    def colour(self, name: str, *, faint: bool = False) -> int:
        """The colour of a species, a measure or a mapped expression, which is the same in every figure."""
        model = self.model
        names = [*model.species, *model.measures, *model.series_names, *self.display.maps, name]
        columns = [re.sub(r"\[(\w+)\]$", r"_\1", each) for each in names]  # N[adult] is N_adult
        return species_colour(list(dict.fromkeys(columns)).index(columns[-1]), faint=faint)

    @property
    def brush_species(self) -> str:
        return list(self.model.species)[self.display.brush_species % len(self.model.species)]

    def detail(self, name: str) -> str:
        """What a species is called in words."""
        return self.model.species[name].label if name in self.model.species else ""

    def label(self, name: str) -> str:
        return f"{name} ({detail})" if (detail := self.detail(name)) else name

    def node(self, expression: str, model: Model | None = None) -> Node:
        return _node(model or self.model, expression)

    def field(self, expression: str, moment: Moment | None = None) -> FloatArray:
        """An expression's value in each cell, now or at another moment. A value by class is added up."""
        moment = moment or self.simulation.now
        node = self.node(expression, moment.stepper.model)
        [value] = moment.stepper.evaluate([node], moment.state, moment.generation)
        return np.broadcast_to(value, moment.stepper.model.grid.shape)

    def earlier_field(self, expression: str, moment: Moment) -> FloatArray:
        """An expression's value in each cell at a moment, or NaN if the model of that time could not say it."""
        try:
            return self.field(expression, moment)
        except IdetuiError:
            return np.full(moment.stepper.model.grid.shape, np.nan)

    def scale(self, key: Hashable, values: FloatArray, generation: int, *, signed: bool = False) -> Scale:
        """A steady range for the values shown under a key."""
        colour_range = self._ranges[key]
        colour_range.signed |= signed
        return colour_range.scale(values, generation, log=self.display.log_map)

    def refit(self) -> None:
        """Let every colour range start afresh from what is shown next."""
        self._ranges.clear()

    @property
    def start(self) -> Moment:
        key = tuple(edit for edit in self.simulation.edits if edit.generation == 0)
        return self.kept("start", key, lambda: self.simulation.nearest(0))

    def theory(self, known: list[Equilibrium] | None = None) -> tuple[WellMixedMap, list[Equilibrium]] | None:
        """The one-patch map and its equilibria, which are searched for unless they are already `known`."""
        from idetui.analysis.dynamics.equilibria import find_equilibria
        from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
        from idetui.analysis.system.state_equations import StateEquations
        from idetui.analysis.system.switches import switches_at_random

        def find() -> tuple[WellMixedMap, list[Equilibrium]] | None:
            try:
                patch = WellMixedMap(StateEquations.of(self.model, self.simulation.seed))
                if switches_at_random(patch.equations):
                    return patch, []
                return patch, find_equilibria(patch)[0] if known is None else known
            except (IdetuiError, NoAnswerError):
                return None

        return self.searched("equilibria", self.model, find)

    def trace(self, name: str, key: Hashable, read: Callable[[Moment], Kept], most: int) -> Trace[Kept]:
        """Readings from generation 0. While a figure asks for them, `catch_up` fills them in."""
        self._traces[name] = self.kept(f"trace {name}", key, lambda: Trace(self.simulation, read, most))
        return self._traces[name]

    def drop_traces(self) -> None:
        """Forget the traces before a frame, so that only those that the frame asks for are kept up."""
        self._traces.clear()
        self.earlier_generations.want_nothing()

    @property
    def mean_field_run(self) -> Run | None:
        """A run of the deterministic model, under the same edits. None if this run draws nothing as it steps."""
        simulation = self.simulation
        if not simulation.now.stepper.is_random:
            return None
        try:
            if self._mean_field is None:
                self._mean_field = Run(
                    simulation.first_model, simulation.seed, mean_field=True, threads=simulation.threads, history_mb=16
                )
            if self._mean_field.edits is not simulation.edits:
                self._mean_field.adopt(simulation.edits)
        except IdetuiError:
            return None
        return self._mean_field

    def _mean_field_is_behind(self) -> bool:
        run = self.mean_field_run
        return bool(run and len(run.record) <= self.simulation.generation and self._mean_field_failed_with != run.edits)

    @property
    def is_behind(self) -> bool:
        """Whether anything that the last frame asked for still needs generations to be computed."""
        if (
            self._mean_field_is_behind()
            or self.earlier_generations.is_behind
            or (self.observed and self.observed.is_behind)
        ):
            return True
        return any(trace.is_behind for trace in self._traces.values())

    def catch_up(self, deadline: float) -> None:
        """Compute what is behind until a deadline of `time.monotonic`, but at least one generation of each."""
        while self._mean_field and self._mean_field_is_behind():
            try:
                self._mean_field.step()
            except RunError:
                self._mean_field_failed_with = self._mean_field.edits
            if time.monotonic() > deadline:
                break
        for trace in self._traces.values():
            trace.catch_up(deadline)
        self.earlier_generations.catch_up(deadline)
        if self.observed:
            self.observed.catch_up(deadline)


@lru_cache(maxsize=64)
def _node(model: Model, expression: str) -> Node:
    node = model.expression(expression)
    if node.layout.axes == 2:
        raise IdetuiError(f"{expression} is a matrix. Map one entry, as in ({expression})[1, 1].")
    return summed(node) if node.layout.axes else node
