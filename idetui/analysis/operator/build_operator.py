"""Building an `OperatorSequence` from a linear graph, by cutting it at each dispersal and each mixing of classes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.operator.kernel_mixtures import mixed_sums
from idetui.analysis.operator.operator_sequence import ClassMixing, Move, OperatorSequence, Term, WeightedSum
from idetui.analysis.run_lengths import generations_within
from idetui.analysis.system import sampled_years
from idetui.analysis.system.resident_state import ResidentState
from idetui.analysis.system.simplify import folded
from idetui.analysis.system.state_equations import StateEquations
from idetui.arrays import FloatArray, IntArray
from idetui.expressions.derivative import tangents
from idetui.expressions.graph.evaluate import is_pointwise
from idetui.expressions.graph.nodes import ONE, TIME, ZERO, Node, in_order, rewrite, state
from idetui.expressions.graph.traits import Role
from idetui.runtime import limits

# The most numbers in one array of weights, 64 MB. A larger value buys a longer sample of generations with memory.
_STORED = 8_000_000
# Each distinct kernel must be sampled on the grid, which is slow, so kernels that change cut the sample this short.
_MOST_KERNELS = 2 * sampled_years.BATCH
# The length of a schedule of recurring environments, which gives a growth rate to about 0.5% in a tenth of a second.
_SCHEDULED = 32 * sampled_years.BATCH
_MOST_WALK_CELLS = 2_000_000  # in all the forms of a walk that changes, whose factors may take 1 kB a cell
_MOST_ENVIRONMENTS = 64  # beyond which they are not worth telling apart


@dataclass(frozen=True)
class GenerationRange:
    """The generations for which A(t) is wanted: one period if there is one, and otherwise a sample."""

    resident_state: ResidentState
    period: int | None
    is_random: bool
    work_budget: float  # in estimated seconds, for following residents that never repeat


@dataclass(frozen=True)
class _SumGraph:
    """A `WeightedSum` whose weights are still expressions."""

    weights: dict[int, Node]  # by source
    move: Node | None = None


@dataclass(frozen=True)
class _MixGraph:
    """A `ClassMixing` whose weights are still expressions."""

    node: Node
    arguments: list[int | Node]  # sources, and weights


class _Stages:
    """The expression of A(t)·n, split at every move between cells and every mixing of classes.

    What lies between two splits is linear and acts on each cell and class alone. So it is a weighted sum of earlier
    stages, and each weight is the derivative with respect to that stage.
    """

    def __init__(self, equations: StateEquations, derivatives: Sequence[Node], perturbations: Sequence[Node]) -> None:
        self._equations = equations
        self._first = len(perturbations)
        self.stages: list[_SumGraph | _MixGraph] = []
        self._sources = {node: place for place, node in enumerate(perturbations)}
        perturbed = set(perturbations)
        for node in in_order(derivatives):
            if not perturbed.intersection(node.args):
                continue
            perturbed.add(node)
            if node.traits.mixes_cells:
                self._sources[node] = self._added(_SumGraph(self._weights(node.args[-1]), node))
            elif node.role is Role.CLASSES:
                is_source = [arg in perturbed or node.op == "stack" for arg in node.args]
                arguments = [self._source(arg) if own else arg for arg, own in zip(node.args, is_source, strict=True)]
                self._sources[node] = self._added(_MixGraph(node, arguments))
        self.outputs = tuple(map(self._source, derivatives))

    def _added(self, stage: _SumGraph | _MixGraph) -> int:
        self.stages.append(stage)
        return self._first + len(self.stages) - 1

    def _source(self, node: Node) -> int:
        if node not in self._sources:
            self._sources[node] = self._added(_SumGraph(self._weights(node)))
        return self._sources[node]

    def _weights(self, node: Node) -> dict[int, Node]:
        read = [part for part in in_order([node], self._sources) if part in self._sources and part is not ZERO]
        inputs = {part: state(f"source {self._sources[part]}", part.layout) for part in read}
        [sum_of_inputs] = rewrite([node], replace=inputs)
        derivatives = [tangents([sum_of_inputs], {one: ONE})[0] for one in inputs.values()]
        weights = zip(read, folded(derivatives, self._equations.evaluator), strict=True)
        return {self._sources[part]: weight for part, weight in weights if weight is not ZERO}


def build_operators(
    equations: StateEquations, derivatives: Sequence[Node], perturbations: Sequence[Node], span: GenerationRange
) -> OperatorSequence:
    """The operators A(t) over a span of generations, from `derivatives`, which are linear in `perturbations`."""
    staged = _Stages(equations, derivatives, perturbations)
    weights = list[Node]()
    kernels = list[Node]()
    for stage in staged.stages:
        if isinstance(stage, _MixGraph):
            weights += [part for part in stage.arguments if isinstance(part, Node)]
        else:
            weights += stage.weights.values()
            kernels += stage.move.args[:1] if stage.move and stage.move.role is Role.DISPERSAL else []
    nodes = [*weights, *(arg for kernel in kernels for arg in kernel.args)]
    examples, schedule = _recurring_environments(equations, nodes, span) or (None, None)
    values, count = _by_generation(equations, nodes, span, examples)
    if not all(np.isfinite(values[weight]).all() for weight in weights):
        raise NoAnswerError("growth when rare is infinite or undefined in some cells or years.")
    unmixed = [kernel for kernel in kernels if not _is_a_mixture(kernel, values)]
    if any(len(_settings(kernel, values, count)[0]) > _MOST_KERNELS for kernel in unmixed):
        count = _MOST_KERNELS
    stages: list[WeightedSum | ClassMixing] = []
    places = list(range(len(perturbations)))  # of each source, since a move may take several stages
    for stage in staged.stages:
        stages += _in_numbers(equations, stage, values, count, places, first=len(perturbations) + len(stages))
        places.append(len(perturbations) + len(stages) - 1)
    outputs = tuple(places[source] for source in staged.outputs)
    count = count if schedule is None else len(schedule)
    return OperatorSequence(
        len(perturbations), equations.grid.shape, count, count == span.period, tuple(stages), outputs, schedule
    )


def _recurring_environments(
    equations: StateEquations, nodes: list[Node], span: GenerationRange
) -> tuple[IntArray, IntArray] | None:
    """A generation with each distinct environment, and the index among those of every generation's environment.

    None unless the weights are matrices too large to store for a long sample, and depend only on a few discrete draws.
    """
    changing = [node for node in in_order(nodes) if not node.is_constant and node is not TIME]
    draws = [node for node in changing if equations.readings.is_yearly(node)]
    others = [node for node in changing if node not in draws]
    if not draws or max(node.layout.count for node in changing) * _SCHEDULED <= _STORED:
        return None
    if any(
        node.is_field or TIME in node.args or not (is_pointwise(node) or node.role is Role.CLASSES) for node in others
    ):
        return None
    state = span.resident_state
    drawn = equations.program(draws)(state.generation + np.arange(float(_SCHEDULED)), *state.cycle[0])
    _, examples, schedule = np.unique(np.column_stack(drawn), axis=0, return_index=True, return_inverse=True)
    return (examples, schedule.ravel()) if len(examples) <= _MOST_ENVIRONMENTS else None


def _by_generation(
    equations: StateEquations, nodes: list[Node], span: GenerationRange, examples: IntArray | None
) -> tuple[dict[Node, FloatArray], int]:
    """Each node's values, with shape (generations, *classes, *cells); and the number of generations.

    Weights that depend only on t, yearly draws and the state of one patch are evaluated for all generations at once.
    With `examples`, only those generations are evaluated.
    """
    resident_state, grid = span.resident_state, equations.grid
    changing = [node for node in in_order(nodes) if not node.is_constant and node is not TIME]
    program = equations.program(nodes)
    ones = [1] * grid.dimensions
    size = max((node.layout.count * (grid.size if node.is_field else 1) for node in changing), default=1)
    most = max(128, 2 ** int(math.log2(_STORED / size + 1)))
    stored = sum(node.layout.count * (grid.size if node.is_field else 1) for node in nodes if not node.is_constant)
    rest = [n for n in changing if not (is_pointwise(n) or n.role is Role.CLASSES or equations.readings.is_yearly(n))]
    at_once = not rest or (not grid.axes and all(node.op == "state" for node in rest))
    if at_once and (not rest or _is_weather(resident_state)):
        count = span.period or min(most, sampled_years.MOST_YEARS if span.is_random else 4096)
        if rest:
            count = min(count, generations_within(2, resident_state.equations.step_seconds(), 1024, count))
        count = min(count, 1024) if equations.velocity else count
        count = count if examples is None else len(examples)
    else:
        count = span.period or min(most, generations_within(span.work_budget, equations.step_seconds(), 128, 16384))
    limits.require_memory((8 if at_once else 16) * count * stored, "Following the years on this grid")
    if at_once:
        since = np.arange(count) if examples is None else examples
        generations = resident_state.generation + since.astype(float).reshape(-1, *ones)
        states = resident_state.trajectory(count).T if rest else resident_state.cycle[0]
        values = [np.asarray(value) for value in program(generations, *states)]
        values = [
            value.reshape((1,) * (1 + node.layout.axes + len(ones) - value.ndim) + value.shape)
            for node, value in zip(nodes, values, strict=True)
        ]
    else:
        by_generation = [program(np.float64(t), *state) for t, state in islice(resident_state.states(), count)]
        values = [
            _stacked([generation[place] for generation in by_generation], node.layout.axes + len(ones))
            for place, node in enumerate(nodes)
        ]
    return dict(zip(nodes, values, strict=True)), count


def _is_weather(state: ResidentState) -> bool:
    """Is the background only an environment that never repeats? It is cheap to follow, and needs a long sample."""
    return not (state.repeats or {*state.present} & {*state.equations.responsive_rows})


def _stacked(values: list[FloatArray], axes: int) -> FloatArray:
    stacked = np.array(values[:1] if all(value is values[0] for value in values) else np.broadcast_arrays(*values))
    return stacked.reshape(len(stacked), *(1,) * (1 + axes - stacked.ndim), *stacked.shape[1:])


def _in_numbers(
    equations: StateEquations,
    stage: _SumGraph | _MixGraph,
    values: dict[Node, FloatArray],
    count: int,
    places: list[int],
    *,
    first: int,
) -> Sequence[WeightedSum | ClassMixing]:
    """One stage with its weights evaluated, which may take several stages. They become sources from `first` on."""
    if isinstance(stage, _MixGraph):
        arguments = (places[one] if isinstance(one, int) else values[one][:count] for one in stage.arguments)
        return [ClassMixing(stage.node, tuple(arguments))]
    terms = tuple(Term(places[source], values[weight][:count]) for source, weight in stage.weights.items())
    if stage.move is None:
        return [WeightedSum(terms)]
    if stage.move.role is Role.REDUCTION:
        on_one_field = stage.move.with_args([state("field")])
        return [WeightedSum(terms, (equations.readings(on_one_field),), np.zeros(1, int))]
    kernel = stage.move.args[0]
    if _is_a_mixture(kernel, values):
        by_cell = [values[arg][:count] for arg in kernel.args]
        return mixed_sums(terms, kernel.data, equations.readings(kernel), by_cell, first=first)
    settings, turns = _settings(kernel, values, count)
    return [WeightedSum(terms, _dispersals(equations, kernel, settings), turns)]


def _is_a_mixture(kernel: Node, values: dict[Node, FloatArray]) -> bool:
    """Whether a kernel that flies differs from cell to cell, and so is a mixture of fixed ones."""
    return kernel.data.flies and any(values[arg][0].size > 1 for arg in kernel.args)


def _settings(kernel: Node, values: dict[Node, FloatArray], count: int) -> tuple[list[list[FloatArray]], IntArray]:
    """The distinct settings of a kernel's arguments, and the index of each generation's setting."""
    arguments = [values[arg][:count] for arg in kernel.args]
    changing = [by_year.reshape(len(by_year), -1) for by_year in arguments if len(by_year) > 1]
    rows = np.hstack(changing) if changing else np.zeros((1, 1))
    seen: dict[bytes, int] = {}
    turns = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])
    firsts = np.unique(turns, return_index=True)[1]
    return [[by_year[first % len(by_year)] for by_year in arguments] for first in firsts], turns


def _dispersals(equations: StateEquations, kernel: Node, settings: list[list[FloatArray]]) -> tuple[Move, ...]:
    if not kernel.data.flies and len(settings) > 1 and len(settings) * equations.grid.size > _MOST_WALK_CELLS:
        raise NoAnswerError(f"{kernel.data.name} takes too many forms over these cells and years to be followed.")
    moves = []
    for arguments in settings:
        mind_the_time()
        moves.append(equations.readings(kernel)(*arguments))
    return tuple(moves)
