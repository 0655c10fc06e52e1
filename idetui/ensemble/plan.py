"""What an ensemble is made of, and how a block of its replicates is run."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from idetui.arrays import BoolArray, FloatArray, IntArray
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.runtime import limits
from idetui.simulation.batch.blocks import batches, blocks, is_worth_compiling, members_at_once, overhead_seconds
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.running import Census, censuses
from idetui.simulation.changeover import may_compile
from idetui.simulation.edits import EditLog, Rewrite
from idetui.simulation.run import Run

EXTINCT_BELOW = 1e-9  # a total that counts as extinct, since a density that declines never reaches 0
_POINTS_TO_DRAW = 400  # generations in a picture: about as many as a wide terminal has dots across
_NUMBERS_TO_DRAW = 10_000_000  # that may be kept only for a picture's sake, which is 80 MB


@dataclass(frozen=True)
class Block:
    """The outcomes of some consecutive replicates.

    Each array has the replicates as its first axis. Series then have the reported generations, and maps the grid's
    shape. Series and `has_fallen` are keyed by column, and maps by species.
    """

    replicates: range  # counted from 0
    series: dict[str, FloatArray]  # at the reported generations, and NaN once a replicate has failed
    reached: IntArray  # the last good generation, or -1
    densities: dict[str, FloatArray] = field(default_factory=dict)  # at the end, and NaN outside the habitat
    arrivals: dict[str, IntArray] = field(default_factory=dict)  # the first generation occupied, or -1
    has_fallen: dict[str, BoolArray] = field(default_factory=dict)  # to the threshold, in any generation
    reason: str = ""  # for a failure that a run with that seed would not show


@dataclass(frozen=True)
class Ensemble:
    """A set of runs that differ only in their seeds: replicate k, counted from 1, has the seed `seed + k - 1`.

    It is the `Work` that `runtime.process_pools` shares among workers.
    """

    model: Model
    replicates: int
    seed: int
    generations: int
    every: int = 1  # generations between those that are kept
    extinct_below: float = EXTINCT_BELOW
    occupied_above: Mapping[str, float] = field(default_factory=dict)  # for each species that is mapped
    edits: EditLog = field(default_factory=EditLog)
    in_new_processes: bool = False  # which end with it, so that compiling must pay for itself in this one ensemble
    listed_every: int = 1  # generations between the rows of its table, where `every` is finer for a picture

    def __post_init__(self) -> None:
        if self.seed + self.replicates - 1 > limits.SEED:
            raise IdetuiError(f"{self.replicates} replicates from seed {self.seed} would pass the last seed, 2^63 - 1.")

    @property
    def models(self) -> list[Model]:
        """The first model, and each that an edit makes of it."""
        return [self.model, *(edit.model for edit in self.edits if isinstance(edit, Rewrite))]

    @property
    def last_model(self) -> Model:
        return self.edits.model_at(self.generations, self.model)

    @property
    def is_quasi_extinction(self) -> bool:
        """Whether the threshold of extinction is a level that a population may come back from."""
        return self.extinct_below > EXTINCT_BELOW

    @property
    def report_count(self) -> int:
        return len(range(0, self.generations, self.every)) + 1

    @cached_property
    def reported(self) -> IntArray:
        """The generations that are kept: each multiple of `every`, and the last."""
        return np.append(np.arange(0, self.generations, self.every), self.generations)

    def fit_to_draw(self) -> "Ensemble":
        """The same ensemble, keeping enough generations for a picture.

        A line through a table's few rows would misdraw the course. The new spacing divides the old one, so that the
        table still has its rows.
        """
        most = min(_POINTS_TO_DRAW, _NUMBERS_TO_DRAW // (self.replicates * len(self.model.series_columns)))
        every = max(1, min(self.every, self.generations))
        parts = range(max(1, most * every // max(1, self.generations)), 0, -1)
        finest = next(every // part for part in parts if every % part == 0)
        return replace(self, every=finest, listed_every=every)

    @property
    def compiles_draws(self) -> bool:
        return is_worth_compiling(self.model, self.replicates, self.generations, once=self.in_new_processes)

    @property
    def needs_a_process(self) -> bool:
        return self.compiles_draws or may_compile(self.model.grid)

    @property
    def _strictest(self) -> Model:
        """The model that allows the fewest replicates in a batch."""
        return min(self.models, key=members_at_once)

    def blocks(self, first: int, workers: int) -> list[range]:
        return blocks(self._strictest, range(first, self.replicates), self.generations, workers)

    def overhead_seconds(self) -> float:
        return overhead_seconds(self.model, self.generations)

    def compute(self, block: range) -> Block:
        try:
            [whole] = deque(self.in_steps(block, compiled=self.compiles_draws), maxlen=1)
            return whole
        except MemoryError:
            return self._nothing(block, "out of memory")

    def lost(self, run: int, reason: str) -> Block:
        return self._nothing(range(run, run + 1), reason)

    def _nothing(self, block: range, reason: str = "") -> Block:
        """A block in which no replicate has reached generation 0."""
        shape = self.report_count, len(block)  # a generation at a time is how they are filled
        series = {name: np.full(shape, np.nan).T for name in self.last_model.series_columns}
        return Block(block, series, np.full(len(block), -1), reason=reason)

    def in_steps(self, block: range, *, compiled: bool) -> Iterator[Block]:
        """Run a block, and yield it after each generation so that the caller can give up. Only the last is whole."""
        result = self._nothing(block)
        for name in self.occupied_above:
            result.densities[name] = np.full((len(block), *self.model.grid.shape), np.nan)
            result.arrivals[name] = np.full(result.densities[name].shape, -1)
        for name in self.last_model.risk_columns if self.is_quasi_extinction else ():
            result.has_fallen[name] = np.zeros(len(block), bool)
        yield result
        for batch in batches(self._strictest, len(block)):
            members = Members(self.seed + index for index in block[batch])
            for census in censuses(self.model, members, self.generations, self.edits, compiled=compiled):
                self._note(census, result, batch)
                self._map(census, result, batch)
                yield result

    def _note(self, census: Census, result: Block, batch: slice) -> None:
        """Note one batch's series in its block, and which of its replicates are at the threshold of extinction."""
        result.reached[batch][census.running] = census.generation
        if census.generation % self.every == 0 or census.generation == self.generations:
            for name in census.row.keys() & result.series.keys():
                column = result.series[name][batch, math.ceil(census.generation / self.every)]
                np.copyto(column, census.row[name], where=census.running)
        for name, has_fallen in result.has_fallen.items():
            if name in census.row:  # an edit may add a measure later
                has_fallen[batch] |= census.running & (abs(census.row[name]) <= self.extinct_below)

    def _map(self, census: Census, result: Block, batch: slice) -> None:
        """Note the cells that are newly occupied, and in the last generation the densities."""
        summed = self.model.summed(census.state) if self.occupied_above else {}
        for name, threshold in self.occupied_above.items():
            densities = summed[name]
            arrivals = result.arrivals[name][batch]
            arrivals[(densities > threshold) & (arrivals < 0)] = census.generation
            if census.generation == self.generations:
                inside = True if census.habitat is None else census.habitat
                np.copyto(result.densities[name][batch], densities, where=inside)

    def run(self, replicate: int) -> Run:
        """One replicate, counted from 0, as an ordinary run at generation 0."""
        return Run(self.model, self.seed + replicate, history_mb=0, edits=self.edits)


def usual_thresholds(model: Model, start: Mapping[str, FloatArray]) -> dict[str, float]:
    """The default density above which each species occupies a cell.

    It is a hundredth of the species' densest cell at the start, rounded to one digit. It is at most 0.5, so that one
    individual counts.
    """
    summed = model.summed(start)
    return {name: _usual_threshold(float(summed[name].max())) for name in model.populations}


def _usual_threshold(densest: float) -> float:
    if densest <= 0:
        densest = 1
    to_one_digit = float(f"{densest:.0e}")
    return min(0.5, to_one_digit / 100)
