"""One model under one seed: its start, its step and its measures. It remembers no generation."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.expressions.graph.evaluate import Evaluator, Program
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node, in_order
from idetui.expressions.random.distributions import is_redrawn, with_means
from idetui.model import Model
from idetui.model.layers.notices import habitat_notices
from idetui.model.slips.habitat import graded_habitat_notices
from idetui.notices import Notice
from idetui.runtime import limits
from idetui.simulation.step.engine import TINY, Engine, Floor, Settled
from idetui.simulation.step.explain_nan import cause
from idetui.simulation.step.kernel_operations import AnyDispersal
from idetui.simulation.step.lag_buffer import LagBuffer
from idetui.simulation.step.mean_field_notice import first_nonlinearity
from idetui.simulation.step.operations import Operations
from idetui.simulation.step.scalar_loop import PatchLoop
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.varying_kernel import VaryingDispersal
from idetui.space.walks.walk import Walk

State = dict[str, FloatArray]  # read-only arrays, which history keeps without copying


class Stepper:
    """The map from one generation's state to the next, n(t + 1) = max(f(n(t), t), floor), for one model and seed.

    f is the species' `next` expressions, which all read the old state. A state has an array for each species, of shape
    (classes, ny, nx) without the axes that it lacks, and the past that the model lags.
    """

    def __init__(
        self, model: Model, operations: Operations, *, mean_field: bool = False, after: "Stepper | None" = None
    ) -> None:
        """Compute everything constant, except what is unchanged from the stepper that this comes `after`."""
        self.model = model
        self.operations = operations
        self._mean_field = mean_field
        self.raised: set[str] = set()  # species that have fallen below their floor by more than round-off
        self._next = self._read([species.next.node for species in model.species.values()])
        self._programs: dict[tuple[Node, ...], Program] = {}
        self._steps: dict[Engine, Callable[..., list[Value | Settled]]] = {}
        grid, habitat = model.grid, model.names.habitat
        self.kernels = model.kernel_nodes
        fixed = [parameter.node for parameter in model.parameters.values()]
        if habitat:
            fixed.append(habitat)
        measures = [measure.node for measure in model.measures.values()]
        graph = in_order([*fixed, *self.kernels.values(), *self._next, *measures, *model.delays.sources.values()])
        kept = after.evaluator.constants if after and after.operations == operations else {}
        self.evaluator: Evaluator = Evaluator(operations, {node: kept[node] for node in graph if node in kept})
        self._memory = LagBuffer(model, self.evaluator, self._read)
        self._next += self._memory.sources
        with model.blamed():
            fields = sum(node.layout.count for node in graph if node.op == "named" and node.is_field)
            widest = max(node.layout.count for node in graph if node.is_field or node in self._next)
            numbers = 3 * model.state_size + grid.size * (fields + 2 * widest)
            limits.require_memory(8 * numbers, f"A run on {grid.describe()}")
            self.evaluator.prepare(fixed)
            self.habitat = np.broadcast_to(self.evaluator.constants[habitat] > 0, grid.shape) if habitat else None
            self._require_sound_constants()
            self.evaluator.prepare([*self._read(list(self.kernels.values())), *self._next])

    def _read(self, nodes: Sequence[Node]) -> list[Node]:
        """Nodes as this run computes them: lags are inputs, and in the deterministic model draws are their means."""
        nodes = self.model.delays.as_inputs(nodes)
        return with_means(nodes) if self._mean_field else nodes

    def _require_sound_constants(self) -> None:
        if self.habitat is not None and not self.habitat.any():
            raise IdetuiError("no cell is habitat: it must be above 0 somewhere.", key="space.habitat")
        for name, parameter in self.model.parameters.items():
            value = self.evaluator.constants[parameter.node]
            finite = np.isfinite(value) if self.habitat is None else np.isfinite(value) | ~self.habitat
            if not finite.all():
                place = " in some cells" if parameter.node.is_field and np.ndim(value) else ""
                raise IdetuiError(f"{parameter.text[:60]} is {_not_finite(value)}{place}.", key=f"parameters.{name}")

    @cached_property
    def is_random(self) -> bool:
        """Does the model draw anew each generation, and so differ from its deterministic model?"""
        return any(map(is_redrawn, in_order(self._next)))

    @np.errstate(all="ignore")
    def start(self) -> State:
        """The state at generation 0."""
        state = {}
        with self.model.blamed():
            for name, species in self.model.species.items():
                starts = self.evaluator.compute([start.node for start in species.starts])
                if len(starts) > 1:
                    starts = [np.array([np.broadcast_to(start, len(starts))[i] for i, start in enumerate(starts)])]
                state[name] = self._settled(name, starts[0], Engine(), "start").values
        return state

    @property
    def changing_fields(self) -> list[Node]:
        """The fields that each step works out anew."""
        return [node for node in in_order(self._next) if node.is_field and not node.is_constant]

    def is_ready(self, engine: Engine) -> bool:
        return engine in self._steps or engine.is_ready(self.evaluator, self._next)

    def compile(self, engine: Engine) -> None:
        engine.compile(self.evaluator, self._next)

    @np.errstate(all="ignore")
    def advance(self, state: State, generation: int, engine: Engine) -> tuple[State, dict[str, Value]]:
        """The next state, and each species' sum over its cells."""
        if engine not in self._steps:
            floors = [None if self._is_masked(floor) else floor for floor in self._floors.values()]
            self._steps[engine] = engine.step(self.evaluator, self._next, self.model.inputs, floors)
        values = self._steps[engine](*self._memory.inputs(state, generation))
        following, sums = {}, {}
        for name in self.model.species:
            try:
                settled = self._settled(name, values.pop(0), engine, "next")
            except IdetuiError as error:
                evaluate = partial(self.evaluate, state=state, generation=generation)
                error.message += cause(self.model.species[name].next.node, evaluate, self.model.grid)
                raise
            following[name] = settled.values
            sums[name] = settled.total
        return following | self._memory.after(state, values), sums

    def leap(self, state: State, generation: int, count: int) -> dict[str, FloatArray]:
        """The series of one patch over so many more generations, or over those before one that fails."""
        model = self.model
        rows = self._patch_loop(count, generation, *[state[name] for name in model.species])
        return dict(zip([*model.species, *model.measures], rows.T, strict=True))

    @cached_property
    def _patch_loop(self) -> PatchLoop:
        model = self.model
        names = list(self.model.species)

        def settle(place: int, value: Value) -> Value:
            return self._settled(names[place], value, Engine(), "next").values[()]

        measures = self._read([measure.node for measure in model.measures.values()])
        floors = [float(species.min) for species in model.species.values()]
        return PatchLoop(self.evaluator, self.operations.seed, model.inputs, self._next, measures, floors, settle)

    @cached_property
    def _floors(self) -> dict[str, Floor]:
        tiny = TINY if self.model.grid.axes else 0.0
        return {name: Floor(species.min, tiny) for name, species in self.model.species.items()}

    def _is_masked(self, floor: Floor) -> bool:
        """Would this floor put a species where there is no habitat?"""
        return floor.least > 0 and self.habitat is not None

    def _settled(self, name: str, value: Value | Settled, engine: Engine, key: str) -> Settled:
        """A species' whole, read-only array after its floor. A value that is not finite is an error."""
        floor = self._floors[name]
        lowest_inside = None
        if not isinstance(value, Settled):
            whole = np.asarray(value)
            if whole.shape != (shape := self.model.shape_of(self.model.species[name].next.node)):
                whole = np.broadcast_to(whole, shape).copy()
            if self._is_masked(floor):
                lowest_inside = whole[..., self.habitat].min()  # first, since an engine may settle in place
            value = engine.settle(whole, floor)
        settled, total, lowest = value
        if not math.isfinite(total + lowest):
            raise IdetuiError(
                f"{name} becomes {_not_finite(total + lowest)}.", key=f"{self.model.names.key(name)}.{key}"
            )
        settled = np.asarray(settled)
        if lowest_inside is not None and self.habitat is not None:
            settled = settled * self.habitat
            total = settled.sum()
            lowest = lowest_inside
        if lowest < floor.least and name not in self.raised and floor.least - lowest > 1e-9 * abs(settled).max():
            self.raised.add(name)
        settled.setflags(write=False)
        return Settled(settled, total, lowest)

    def confined(self, state: State) -> State:
        """The state with nobody outside the habitat."""
        confined = dict(state)
        for name in self.model.species:
            confined[name] = np.asarray(state[name] if self.habitat is None else state[name] * self.habitat)
            confined[name].flags.writeable = False
        return confined

    def evaluate(self, nodes: Sequence[Node], state: State, generation: int) -> list[Value]:
        """The values of any expressions of the model, at one generation."""
        if (key := tuple(nodes)) not in self._programs:
            self._programs[key] = self.evaluator.program(self._read(nodes), self.model.inputs)
        return self._programs[key](*self._memory.inputs(state, generation))

    @cached_property
    def _cell_weights(self) -> dict[str, Value]:
        return {name: self.model.cell_weight(name, self.habitat) for name in self.model.species}

    def row(self, state: State, generation: int, sums: dict[str, Value] | None = None) -> dict[str, float]:
        """One row of the time series: each species' total, each variable's mean, then the measures."""
        model, grid = self.model, self.model.grid
        row = {}
        for name, species in model.species.items():
            values = state[name]
            weight = self._cell_weights[name]
            if grid.axes:
                row[name] = (sums[name] if sums else values.sum()) * weight
            else:
                row[name] = values.sum(axis=0) if species.layout.axes else values
            for index, column in enumerate(species.class_columns(name)):
                row[column] = values[index].sum() * weight if grid.axes else values[index]
        if model.measures:
            nodes = [measure.node for measure in model.measures.values()]
            row.update(zip(model.measures, self.evaluate(nodes, state, generation), strict=True))
        if not grid.copies:
            return row
        return {
            column: value
            for name, values in row.items()
            for column, value in zip(model.columns(name), np.broadcast_to(values, grid.shape), strict=True)
        }

    def dispersals(self, state: State, generation: int) -> dict[str, AnyDispersal]:
        """Each kernel as it is at one generation."""
        return dict(zip(self.kernels, self.evaluate(list(self.kernels.values()), state, generation), strict=True))

    def typical(self, kernel: AnyDispersal) -> Dispersal | Walk:
        """The kernel itself; or if each source has its own, that of the median cell of the habitat."""
        return kernel.ranked(0.5, self.habitat) if isinstance(kernel, VaryingDispersal) else kernel

    @cached_property
    def mean_field_notices(self) -> list[Notice]:
        return [found.notice] if (found := first_nonlinearity(self.model)) else []

    @cached_property
    def habitat_notices(self) -> list[Notice]:
        written = self.model.names.habitat_as_written
        graded = graded_habitat_notices(self.evaluator.compute([written])[0]) if written else []
        return [*habitat_notices(self.model.atlas, self.habitat), *graded]

    @cached_property
    def kernel_notices(self) -> list[Notice]:
        constant = {name: self.evaluator.constants[node] for name, node in self.kernels.items() if node.is_constant}
        alike: dict[str, list[str]] = {}
        for name, kernel in constant.items():
            if notice := self.typical(kernel).notice():
                alike.setdefault(notice, []).append(name)
        return [Notice(f"kernel {' and '.join(names)}: {words}") for words, names in alike.items()]


def _not_finite(value: Value) -> str:
    return "NaN (not a number)" if np.isnan(value).any() else "infinite"
