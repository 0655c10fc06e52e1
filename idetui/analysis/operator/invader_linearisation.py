"""The step of a rare invader among residents, linearised: the one operator behind growth rates and spreading speeds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.operator.build_operator import GenerationRange, build_operators
from idetui.analysis.operator.operator_sequence import OperatorSequence
from idetui.analysis.system import sampled_years
from idetui.analysis.system.absence import oddities
from idetui.analysis.system.life_cycle_graph import Links, mutual_groups, phases, possible_links, renews_itself
from idetui.analysis.system.resident_state import ResidentState
from idetui.analysis.system.simplify import folded, simplified
from idetui.analysis.system.state_equations import NEGLIGIBLE, TRACE, StateEquations
from idetui.analysis.system.time_dependence import TimeDependence, seasons
from idetui.arrays import BoolArray, FloatArray
from idetui.expressions.classes.nodes import Place, of_class
from idetui.expressions.graph.evaluate import Program
from idetui.expressions.graph.nodes import ZERO, Node, in_order, make, number, rewrite
from idetui.expressions.graph.traits import Varies
from idetui.expressions.random.distributions import is_redrawn
from idetui.space.walks.walk import Walk


class InvaderLinearisation:
    """The Jacobians A(t) of the step with respect to an invader's densities, at zero invader density.

    Write one generation as n(t+1) = F(n(t), m(t), t), where n holds the invader's rows of the state and m the
    residents'. A rare invader does not affect the residents, so m(t) follows the `resident_state`, and

        n(t+1) = A(t) n(t),    A(t) = ∂F/∂n at n = 0 and m = m(t).

    n has the shape (len(rows), *grid.shape), so A(t) covers both reproduction and dispersal. Rows that belong to
    neither the invader nor the residents are held at 0. With no residents, this is growth in empty land. F is the step
    in large numbers: demographic stochasticity is replaced by its mean, and environmental stochasticity is kept.
    """

    def __init__(
        self,
        equations: StateEquations,
        rows: Sequence[int],
        resident_state: ResidentState | None = None,
        work_budget: float = 1.5,
    ) -> None:
        """`rows` index the state. `work_budget` limits, in estimated seconds, how far aperiodic residents are run."""
        equations.large_numbers.require_separable()
        self.equations = equations
        self.rows = list(rows)
        self._work_budget = work_budget
        self._resident_state = resident_state or ResidentState.empty(equations)
        if not resident_state and self._resident_state.is_unbounded:
            raise NoAnswerError("a variable grows without limit, so there is no long run.")
        self.residents = self._resident_state.present
        absent = set(equations.population_rows) - {*self.rows, *self.residents}
        nodes = [_next_density(equations, i, self.rows) for i in self.rows]
        self._next = simplified(nodes, {equations.densities[i]: ZERO for i in absent})
        self._perturbations = [equations.changes[i] for i in self.rows]

    @property
    def names(self) -> tuple[str, ...]:
        return self.equations.named(self.rows)

    @cached_property
    def _exact(self) -> Program:
        """The program that returns F and its directional derivative, both with the floors applied."""
        floors = self.equations.floors.ravel()[self.rows]
        floored = [make("max", node, number(floor)) for node, floor in zip(self._next, floors, strict=True)]
        derivatives = self.equations.tangents(floored, self.rows, rare=True)
        return self.equations.program([*floored, *derivatives], self._perturbations)

    def apply_tangent(self, fields: FloatArray, generation: int, state: FloatArray, trace: float = TRACE) -> FloatArray:
        """The directional derivative of the step along `fields`: the limit of F(ε·fields) / ε as ε falls to 0.

        It is evaluated at ε = `trace`, with the residents as `state` has them. It equals A(t)·fields where the step has
        a Jacobian, and is also right where growth is homogeneous but not linear, as with min(males, females).
        """
        mind_the_time()
        densities = state.copy()
        densities[self.rows] = trace * np.where(abs(fields) < 1e-20, 1e-20, fields)
        results = self.equations.stacked(self._exact(np.float64(generation), *densities, *fields))
        values = results[: len(fields)]
        derivatives = results[len(fields) :]
        if not (abs(values) < math.sqrt(trace) * NEGLIGIBLE).all() or not np.isfinite(derivatives).all():
            raise NoAnswerError("growth per head has no limit as the density falls to zero.")
        return np.maximum(derivatives, self.perturbation_floor)

    @cached_property
    def perturbation_floor(self) -> FloatArray:
        """The least value of a perturbation, by row: 0, or −∞ for a species that may go below zero."""
        return np.where(self.equations.floors[self.rows] < 0, -np.inf, 0.0)

    @cached_property
    def derivatives(self) -> list[Node] | None:
        """The expression of each row of A(t)·n, with n as an input. None if the step is not linear at low density.

        Derivatives are read at a trace of density and not at 0, which leaves remnants such as 1e-100 × a resident's
        density. Those would make the operator seem to depend on things that it does not, so they are dropped, provided
        that the result still matches `apply_tangent` on the trial perturbations.
        """
        equations = self.equations
        trace = number(TRACE)
        at_trace = {equations.densities[i]: trace for i in self.rows}
        derivatives = equations.tangents(self._next, self.rows, rare=True)
        values = simplified(self._next, dict.fromkeys(at_trace, ZERO))
        for row, (value, floor) in enumerate(zip(values, self.perturbation_floor.flat, strict=True)):
            derivatives[row] = make("where", make("<", value, number(floor)), ZERO, derivatives[row])
        literal = folded(simplified(derivatives, at_trace), equations.evaluator)
        remnants = {node: ZERO for node in in_order(literal) if node.op == "number" and abs(node.data) < NEGLIGIBLE}
        for candidate in folded(simplified(literal, remnants), equations.evaluator), literal:
            program = equations.program(candidate, self._perturbations)
            if all(
                _agree(equations.stacked(program(np.float64(t), *state, *fields)).clip(self.perturbation_floor), exact)
                for t, state, fields, exact in self._trials
            ):
                return candidate
        if not all(_agree(self.apply_tangent(fields, t, state), exact) for t, state, fields, exact in self._trials):
            raise NoAnswerError("growth per head has no limit as the density falls to zero.")
        return None

    @cached_property
    def _trials(self) -> list[tuple[int, FloatArray, FloatArray, FloatArray]]:
        """Trial perturbations, in which each row in turn dominates: (generation, state, perturbation, its image)."""
        stream = np.random.default_rng(0)
        count = len(self.rows)
        trials = []
        for turn, (generation, state) in enumerate(islice(self._resident_state.states(), min(count, 6) + 2)):
            fields = 10 ** stream.uniform(-3, 0, (count, *self.equations.grid.shape))
            fields[turn % count] *= 1e4 if turn < count else 1
            trials.append((generation, state, fields, self.apply_tangent(fields, generation, state, TRACE * 1e-30)))
        return trials

    @property
    def graph(self) -> list[Node]:
        """The expressions that hold everything on which the invader's growth depends."""
        return self._next if self.derivatives is None else self.derivatives

    @cached_property
    def time_dependence(self) -> TimeDependence:
        found = seasons(self.equations, self.graph)
        residents = self._resident_state
        if self._background and not residents.repeats:
            is_random = any(map(is_redrawn, in_order(residents.equations.next)))
            return replace(found, is_random=found.is_random or is_random)
        return found

    @cached_property
    def _background(self) -> list[int]:
        """The rows on which the invader's growth depends, of variables and of species that behave as those do."""
        if self._resident_state.repeats:
            return []
        equations, read = self.equations, set(in_order(self.graph))
        odd = oddities(equations) if self.residents else {}
        others = (i for i, row in enumerate(equations.rows) if row.is_variable or row.species in odd)
        return [i for i in others if i not in self.rows and equations.densities[i] in read]

    @cached_property
    def resident_state(self) -> ResidentState:
        """The residents, from a generation by which conditions are those of the long run. That is t = 0 for A(t)."""
        self._resident_state.require_stationary(self._background)
        first = max(self.time_dependence.first, self._resident_state.generation)
        if self.time_dependence.is_random:
            first += -first % sampled_years.BATCH
        return self._resident_state.from_generation(first)

    @cached_property
    def period(self) -> int | None:
        """The number of generations after which A(t) repeats, or None if it never does."""
        if not (self.time_dependence.repeats and self.time_dependence.period and self.resident_state.repeats):
            return None
        return math.lcm(self.time_dependence.period, len(self.resident_state.cycle))

    @cached_property
    def links(self) -> Links | None:
        """The life cycle graph of the invader's rows at low density. None if the step is not linear there."""
        return (
            None
            if self.derivatives is None
            else possible_links(self.derivatives, self._perturbations, self.equations.evaluator)
        )

    @property
    def cohorts(self) -> int:
        """The number of cohorts that never mix, as in a life cycle of fixed length: the index of imprimitivity."""
        return 1 if self.links is None else int(phases(self.links).max()) + 1

    def life_cycles(self) -> list[list[int]]:
        """The strongly connected components of the life cycle graph, less any class that renews nobody."""
        if len(self.rows) == 1 or self.links is None:
            return [self.rows]
        groups = mutual_groups(self.links)
        is_plain = [not (row.classes or row.age) for row in (self.equations.rows[i] for i in self.rows)]
        cycles = [group for group in groups if is_plain[group[0]] or renews_itself(self.links, group)]
        return [[self.rows[i] for i in group] for group in cycles] or [self.rows]

    @cached_property
    def operators(self) -> OperatorSequence | None:
        """The Jacobians A(t) in numbers. None if the step is not linear at low density."""
        if self.derivatives is None:
            return None
        span = GenerationRange(self.resident_state, self.period, self.time_dependence.is_random, self._work_budget)
        return build_operators(self.equations, self.derivatives, self._perturbations, span)

    @cached_property
    def open_cells(self) -> BoolArray:
        """The cells that the invader can enter, which are all of them unless it only walks and meets barriers.

        The middle of a lake that walkers cannot enter would otherwise count as a patch that loses nobody. A barrier
        that was not always there may hold those who came before it, and so counts as open.
        """
        equations, operators = self.equations, self.operators
        everywhere = np.ones((1,) * equations.grid.dimensions, bool)
        moves = operators.moves if operators else equations.dispersals
        walks = [move for move in moves if isinstance(move, Walk)]
        if not walks or len(walks) < len(moves):
            return everywhere
        changes = any(Varies.TIME in prefer.varies for _, prefer in equations.given("prefer"))
        if changes and (self.time_dependence.first or equations.velocity or not operators):
            return everywhere
        cells = reduce(np.logical_or, (walk.preference > 0 for walk in walks))
        return cells if cells.any() else everywhere


def _next_density(equations: StateEquations, place: int, rows: Sequence[int]) -> Node:
    """The expression for one row's next density, without its species' other classes if it is the only rare one."""
    node = equations.next[place]
    row = equations.rows[place]
    has_company = any(i != place and i in rows for i in equations.present_rows[row.species])
    if has_company or not (classes := row.classes):
        return node

    def narrowed(part: Node) -> Node:
        is_own = part.op == "pick" and part.data == Place(classes, (row.index,))
        return of_class(part.args[0], classes, row.index) if is_own else part

    return rewrite([node], narrowed)[0]


def _agree(found: FloatArray, exact: FloatArray) -> bool:
    return bool(abs(found - exact).max() <= 1e-7 * abs(exact).max() + 1e-9)
