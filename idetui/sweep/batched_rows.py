"""A sweep's rows, in blocks that step together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.model.toml.section import spelled
from idetui.runtime import limits
from idetui.runtime.pacing import FEWEST_TOGETHER
from idetui.simulation.batch.blocks import batches, blocks, is_worth_compiling, members_at_once, overhead_seconds
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.running import censuses
from idetui.simulation.changeover import may_compile
from idetui.sweep.batch_parameters import axis_for, is_number
from idetui.sweep.plan import PlannedRun, Sweep
from idetui.sweep.single_row import Row, compute, failed, finished


@dataclass(frozen=True)
class SweepWork:
    """A sweep as the `Work` that `runtime.process_pools` shares among workers. A block's result is its rows."""

    sweep: Sweep

    @property
    def needs_a_process(self) -> bool:
        sweep = self.sweep
        return may_compile(sweep.model.grid) or self._varies_space or self._compiles(sweep.model)

    @property
    def _varies_space(self) -> bool:
        return any(spelled(key).startswith("space") for key in self.sweep.varied)

    def _compiles(self, model: Model) -> bool:
        return is_worth_compiling(model, len(self.sweep), self.sweep.generations, once=True)

    def blocks(self, first: int, workers: int) -> list[range]:
        """The largest blocks. Where the grid may change from one setting to the next, each has one setting at most."""
        sweep = self.sweep
        stride = sweep.replicates if self._varies_space else len(sweep)
        starts = range(first - first % stride, len(sweep), stride)
        parts = (range(max(start, first), start + stride) for start in starts)
        return [block for part in parts for block in blocks(sweep.model, part, sweep.generations, workers)]

    def overhead_seconds(self) -> float:
        return overhead_seconds(self.sweep.model, self.sweep.generations)

    def lost(self, run: int, reason: str) -> list[Row]:
        return [failed(self.sweep, self.sweep.run(run), reason)]

    def compute(self, block: range) -> list[Row]:
        """A block's rows. A run that fails in a batch is run again alone, to learn why."""
        runs = {index: self.sweep.run(index) for index in block}
        rows: dict[int, Row | None] = {}
        for group in self._groups(runs):
            rows.update(zip(group, self._together([runs[index] for index in group]), strict=False))
        return [rows.get(index) or compute(self.sweep, run) for index, run in runs.items()]

    @cached_property
    def _keys_off_the_axis(self) -> set[str]:
        """The varied keys whose numbers decide the form of the model, so that a batch cannot mix their values."""
        sample = {key: next(filter(is_number, values), values[0]) for key, values in self.sweep.varied.items()}
        try:
            return sample.keys() - axis_for(self.sweep.model, sample).stand_ins.keys()
        except IdetuiError:
            return set()

    def _groups(self, runs: dict[int, PlannedRun]) -> list[list[int]]:
        """The runs that can share a batch: those that differ only in their seeds and in numbers on the axis."""
        groups: defaultdict[str, list[int]] = defaultdict(list)
        if len(runs) < FEWEST_TOGETHER or self.sweep.seed + self.sweep.replicates > limits.SEED:
            return []
        for index, run in runs.items():
            fixed = {
                k: value for k, value in run.settings.items() if k in self._keys_off_the_axis or not is_number(value)
            }
            groups[repr(fixed)].append(index)
        return [group for group in groups.values() if len(group) >= FEWEST_TOGETHER]

    def _together(self, runs: Sequence[PlannedRun]) -> Iterator[Row | None]:
        """Yield the rows of one group. It yields None, or ends early, for runs that must go alone."""
        first = runs[0].settings
        try:
            axis = axis_for(self.sweep.model, first)
        except IdetuiError:
            return
        others = first.keys() - axis.stand_ins.keys()
        is_mixed = any(repr(run.settings[key]) != repr(first[key]) for run in runs for key in others)
        if is_mixed or members_at_once(axis.model) < FEWEST_TOGETHER:
            return
        for batch in batches(axis.model, len(runs)):
            some = runs[batch]
            values = {
                name: np.array([run.settings[key] for run in some], float) for key, name in axis.stand_ins.items()
            }
            yield from self._rows(axis.model, some, Members((run.seed for run in some), values))

    def _rows(self, model: Model, runs: Sequence[PlannedRun], members: Members) -> list[Row | None]:
        """Step one batch to the end. A run that fails has None for its row."""
        sweep = self.sweep
        if {*sweep.outputs} - {*model.series_columns}:
            return [None] * len(runs)
        series = {name: np.zeros((sweep.generations + 1, len(runs))) for name in sweep.outputs}
        for census in censuses(model, members, sweep.generations, compiled=self._compiles(model)):
            for name, table in series.items():
                table[census.generation] = census.row[name]
        rows = finished(sweep, runs, {name: table.T for name, table in series.items()})
        return [row if is_running else None for row, is_running in zip(rows, members.running, strict=True)]
