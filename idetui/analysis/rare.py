"""The step of a rare species among a background, linearised: the one operator behind growth and speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from idetui import limits
from idetui.analysis import chance
from idetui.analysis.answers import NoAnswerError, mind_the_time
from idetui.analysis.background import Background
from idetui.analysis.effort import generations_within
from idetui.analysis.equations import NEGLIGIBLE, TRACE, Equations
from idetui.analysis.folding import folded, simplified
from idetui.analysis.mixtures import mixed_rows
from idetui.analysis.seasons import Seasons, seasons
from idetui.analysis.years import Move, Row, Term, Years
from idetui.expressions.derivative import tangents
from idetui.expressions.functions import FUNCTIONS
from idetui.expressions.graph import ONE, TIME, ZERO, Node, in_order, make, number, rewrite, state
from idetui.expressions.program import Program
from idetui.space.grid import Array

_MOVES = ("convolve", "total", "mean")
_STORED = 8_000_000  # numbers in one array of weights
_MOST_KERNELS = 2 * chance.BATCH


@dataclass(frozen=True)
class _Sum:
    """A row of `Years`, as a graph."""

    weights: dict[int, Node]
    move: Node | None


class Rare:
    """Some species at a trace of density, with the others as the background has them."""

    def __init__(
        self, equations: Equations, species: Sequence[int], background: Background | None = None, seconds: float = 1.5
    ) -> None:
        """`seconds` is about how long to follow a background that never repeats."""
        self.equations, self.species, self._seconds = equations, list(species), seconds
        self._background = background or Background.empty(equations)
        self.residents = self._background.present
        absent = set(range(len(equations.names))) - {*self.species, *self.residents}
        nodes = [equations.next[i] for i in self.species]
        self._next = simplified(nodes, {equations.densities[i]: ZERO for i in absent})
        self._changes = [equations.changes[i] for i in self.species]

    @property
    def names(self) -> tuple[str, ...]:
        return self.equations.named(self.species)

    @cached_property
    def _exact(self) -> Program:
        floors = self.equations.floors.ravel()[self.species]
        floored = [make("max", node, number(floor)) for node, floor in zip(self._next, floors, strict=True)]
        slopes = self.equations.tangents(floored, self.species, rare=True)
        return self.equations.program([*floored, *slopes], self._changes)

    def carry(self, fields: Array, generation: int, among: Array, trace: float = TRACE) -> Array:
        """The slope along `fields`, taken at a trace of `fields` themselves.

        So it is right too where growth is in proportion to density without being linear, as with min(males, females).
        """
        mind_the_time()
        densities = among.copy()
        densities[self.species] = trace * np.where(abs(fields) < 1e-20, 1e-20, fields)
        results = self.equations.stacked(self._exact(np.float64(generation), *densities, *fields))
        values, slopes = results[: len(fields)], results[len(fields) :]
        if not (abs(values) < math.sqrt(trace) * NEGLIGIBLE).all() or not np.isfinite(slopes).all():
            raise NoAnswerError("growth per head has no limit as the density falls to zero.")
        return np.maximum(slopes, self.lowest)

    @cached_property
    def lowest(self) -> Array:
        """The floor of a disturbance: a species that may go below zero has none."""
        return np.where(self.equations.floors[self.species] < 0, -np.inf, 0.0)

    @cached_property
    def slopes(self) -> list[Node] | None:
        """The linear operator, simplified so far as the equations bear out; None if they are not linear when rare."""
        equations, trace = self.equations, number(TRACE)
        at_trace = {equations.densities[i]: trace for i in self.species}
        slopes = equations.tangents(self._next, self.species, rare=True)
        values = simplified(self._next, dict.fromkeys(at_trace, ZERO))
        for row, (value, floor) in enumerate(zip(values, self.lowest.flat, strict=True)):
            slopes[row] = make("where", make("<", value, number(floor)), ZERO, slopes[row])
        literal = folded(simplified(slopes, at_trace), equations.evaluator)
        specks = {node: ZERO for node in in_order(literal) if node.op == "number" and abs(node.data) < NEGLIGIBLE}
        for candidate in folded(simplified(literal, specks), equations.evaluator), literal:
            program = equations.program(candidate, self._changes)
            if all(
                _agree(equations.stacked(program(np.float64(t), *among, *fields)).clip(self.lowest), exact)
                for t, among, fields, exact in self._trials
            ):
                return candidate
        if not all(_agree(self.carry(fields, t, among), exact) for t, among, fields, exact in self._trials):
            raise NoAnswerError("growth per head has no limit as the density falls to zero.")
        return None

    @cached_property
    def _trials(self) -> list[tuple[int, Array, Array, Array]]:
        """Rough disturbances, in which each species in turn is by far the commonest, and what becomes of them."""
        stream, count, trials = np.random.default_rng(0), len(self.species), []
        for turn, (generation, among) in enumerate(islice(self._background.states(), min(count, 6) + 2)):
            fields = 10 ** stream.uniform(-3, 0, (count, *self.equations.grid.shape))
            fields[turn % count] *= 1e4 if turn < count else 1
            trials.append((generation, among, fields, self.carry(fields, generation, among, TRACE * 1e-30)))
        return trials

    @property
    def graph(self) -> list[Node]:
        """All that the rare species' growth depends on."""
        return self._next if self.slopes is None else self.slopes

    @cached_property
    def seasons(self) -> Seasons:
        return seasons(self.equations, self.graph)

    @cached_property
    def background(self) -> Background:
        """From a generation by which the seasons are those of the long run."""
        first = max(self.seasons.first, self._background.generation)
        if self.seasons.is_random:
            first += -first % chance.BATCH
        return self._background.from_generation(first)

    @cached_property
    def period(self) -> int | None:
        if not (self.seasons.repeats and self.seasons.period and self.background.repeats):
            return None
        return math.lcm(self.seasons.period, len(self.background.cycle))

    @cached_property
    def _sums(self) -> list[_Sum]:
        """The operator cut at each move, so that what is left between the cuts acts cell by cell."""
        assert self.slopes is not None
        sources, disturbed = list(self._changes), set(self._changes)
        cuts: dict[Node, Node] = {}
        for node in in_order(self.slopes):
            if disturbed.intersection(node.args):
                disturbed.add(node)
                if node.op in _MOVES:
                    cuts[node] = state(f"move {len(cuts)}")
        sources += cuts.values()
        parts = rewrite([*(move.args[-1] for move in cuts), *self.slopes], replace=cuts)
        sums = []
        for part, move in zip(parts, [*cuts, *[None] * len(self.slopes)], strict=True):
            used = set(in_order([part]))
            slopes = {i: tangents([part], {source: ONE})[0] for i, source in enumerate(sources) if source in used}
            weights = zip(slopes, folded(list(slopes.values()), self.equations.evaluator), strict=True)
            sums.append(_Sum({i: weight for i, weight in weights if weight is not ZERO}, move))
        return sums

    def life_cycles(self) -> list[list[int]]:
        """The sets of these species that produce one another when rare."""
        if len(self.species) == 1 or self.slopes is None:
            return [self.species]
        sources = [{i} for i in range(len(self.species))]
        for row in self._sums:
            sources.append(set().union(*(sources[i] for i in row.weights)))
        count = len(self.species)
        reach = np.array([[j in made_from for j in range(count)] for made_from in sources[-count:]]) | np.eye(
            count, dtype=bool
        )
        for _ in range(count.bit_length()):
            reach = reach @ reach
        mutual = dict.fromkeys(tuple(np.flatnonzero(row)) for row in reach & reach.T)
        return [[self.species[i] for i in group] for group in mutual]

    @cached_property
    def years(self) -> Years | None:
        """None if the operator is not linear."""
        if self.slopes is None:
            return None
        weights = [weight for row in self._sums for weight in row.weights.values()]
        kernels = [row.move.args[0] for row in self._sums if row.move and row.move.op == "convolve"]
        arguments = [argument for kernel in kernels for argument in kernel.args]
        values, count = self._tabulated([*weights, *arguments])
        if not all(np.isfinite(values[weight]).all() for weight in weights):
            raise NoAnswerError("growth when rare is infinite or undefined in some cells or years.")
        while (rows := self._rows(values, count)) is None:
            count = _MOST_KERNELS
        return Years(len(self.species), self.equations.grid.shape, count, count == self.period, rows)

    def _tabulated(self, nodes: list[Node]) -> tuple[dict[Node, Array], int]:
        """Each node's values by year and cell, and the number of years."""
        equations, background = self.equations, self.background
        changing = [node for node in in_order(nodes) if not node.is_constant and node is not TIME]
        program, ones = equations.program(nodes), [1] * equations.grid.dimensions
        is_field = bool(ones) and any(node.is_field for node in changing)
        most = max(128, 2 ** int(math.log2(_STORED / (equations.grid.size if is_field else 1) + 1)))
        if all(node.op in FUNCTIONS or equations.readings.is_yearly(node) for node in changing):
            count = self.period or min(most, chance.MOST_YEARS if self.seasons.is_random else 4096)
            count = min(count, 1024) if equations.velocity else count
            self._require_room(count, is_field * len(nodes))
            generations = background.generation + np.arange(float(count)).reshape(-1, *ones)
            values = [np.asarray(value) for value in program(generations, *background.cycle[0])]
            values = [value.reshape((1,) * (1 + len(ones) - value.ndim) + value.shape) for value in values]
        else:
            count = self.period or min(most, generations_within(self._seconds, equations.step_seconds(), 128, 16384))
            self._require_room(count, 2 * len(nodes))
            years = [program(np.float64(t), *among) for t, among in islice(background.states(), count)]
            values = [_by_year([year[index] for year in years], len(ones)) for index in range(len(nodes))]
        return dict(zip(nodes, values, strict=True)), count

    def _require_room(self, years: int, fields: int) -> None:
        limits.require_memory(8 * years * fields * self.equations.grid.size, "Following the years on this grid")

    def _rows(self, values: dict[Node, Array], count: int) -> tuple[Row, ...] | None:
        """None if so many years would need too many kernels."""
        rows: list[Row] = []
        places = list(range(len(self.species)))  # of each source, since a move may take several rows
        for row in self._sums:
            terms = tuple(Term(places[source], values[weight][:count]) for source, weight in row.weights.items())
            if row.move is None:
                rows.append(Row(terms))
            elif row.move.op != "convolve":
                rows.append(Row(terms, (self.equations.readings(row.move),), np.zeros(1, int)))
            elif any(values[arg][0].size > 1 for arg in row.move.args[0].args):
                kernel = row.move.args[0]
                mixed = self.equations.readings(kernel), [values[arg][:count] for arg in kernel.args]
                rows += mixed_rows(terms, kernel.data, *mixed, first=len(self.species) + len(rows))
            else:
                kernel = row.move.args[0]
                columns = np.broadcast_arrays(np.zeros(1), *(values[arg][:count].ravel() for arg in kernel.args))
                settings, turns = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
                if len(settings) > _MOST_KERNELS:
                    return None
                rows.append(Row(terms, self._dispersals(kernel, settings[:, 1:]), turns.ravel()))
            places.append(len(self.species) + len(rows) - 1)
        return tuple(rows)

    def _dispersals(self, kernel: Node, settings: Array) -> tuple[Move, ...]:
        moves = []
        for arguments in settings:
            mind_the_time()
            moves.append(self.equations.readings(kernel)(*arguments))
        return tuple(moves)


def _by_year(values: list[Array], dimensions: int) -> Array:
    stacked = np.array(values[:1] if all(value is values[0] for value in values) else np.broadcast_arrays(*values))
    return stacked.reshape(len(stacked), *(1,) * (1 + dimensions - stacked.ndim), *stacked.shape[1:])


def _agree(found: Array, exact: Array) -> bool:
    return bool(abs(found - exact).max() <= 1e-7 * abs(exact).max() + 1e-9)
