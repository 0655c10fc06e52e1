"""One generation of a batch."""

import numpy as np

from idetui.arrays import BoolArray, FloatArray
from idetui.expressions.classes.arrays import aligned
from idetui.expressions.graph.evaluate import Binder, Evaluator, Operation
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import Node
from idetui.expressions.random.distributions import is_redrawn
from idetui.model import Model
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.operations import BatchOperations
from idetui.simulation.step.engine import TINY, Floor
from idetui.simulation.step.lag_buffer import LagBuffer
from idetui.simulation.step.stepper import State


class BatchStepper:
    """`Stepper` for a batch. Where that raises for one run, this marks the member as failed and goes on."""

    @np.errstate(all="ignore")
    def __init__(
        self, model: Model, members: Members, *, compiled: bool = False, redrawn: Binder | None = None
    ) -> None:
        """`redrawn` gives operations in place of the draws of each generation, as a fit's quadrature does."""
        self.model = model
        self._members = members
        self._operations = operations = BatchOperations(model.grid, members, compiled)
        given = {model.parameters[name].node: operations.numbers(own) for name, own in members.parameters.items()}

        def bind(node: Node) -> Operation:
            if redrawn and is_redrawn(node):
                return aligned(redrawn(node), node, len(model.grid.shape))
            return operations(node)

        self._evaluator = evaluator = Evaluator(bind, given)
        parameters = [parameter.node for parameter in model.parameters.values()]
        habitat = model.names.habitat
        evaluator.prepare([*parameters, habitat] if habitat else parameters)
        self.habitat = np.broadcast_to(evaluator.constants[habitat] > 0, operations.shape) if habitat else None
        self._require_sound(parameters)
        read = model.delays.as_inputs
        self._memory = LagBuffer(model, evaluator)
        evaluator.prepare(read(list(model.kernel_nodes.values())))
        following = read([species.next.node for species in model.species.values()])
        self._step = evaluator.program([*following, *self._memory.sources], model.inputs)
        self._measure = evaluator.program(read([measure.node for measure in model.measures.values()]), model.inputs)

    def _shape_of(self, node: Node) -> tuple[int, ...]:
        return len(self._members), *self.model.shape_of(node)

    def _habitat_for(self, node: Node) -> BoolArray:
        """The habitat, shaped to broadcast over a node's classes."""
        assert self.habitat is not None
        return np.expand_dims(self.habitat, tuple(range(1, 1 + node.layout.axes)))

    def _require_sound(self, parameters: list[Node]) -> None:
        if self.habitat is not None:
            self._members.keep(_over_cells(np.logical_or, self.habitat))
        for node in parameters:
            if not (finite := np.isfinite(self._evaluator.constants[node])).all():
                sound = finite if self.habitat is None else finite | ~self._habitat_for(node)
                self._members.keep(_over_cells(np.logical_and, np.broadcast_to(sound, self._shape_of(node))))

    @np.errstate(all="ignore")
    def start(self) -> State:
        state = {}
        for name, species in self.model.species.items():
            shape = self._shape_of(species.next.node)
            starts = self._evaluator.compute([start.node for start in species.starts])
            if len(starts) > 1:
                starts = [np.stack([np.broadcast_to(start, shape)[..., i] for i, start in enumerate(starts)], -1)]
            state[name] = self._settled(name, starts[0])
        return state

    @np.errstate(all="ignore")
    def advance(self, state: State, generation: int) -> State:
        values = self._step(*self._memory.inputs(state, generation))
        following = {name: self._settled(name, values.pop(0)) for name in self.model.species}
        return following | self._memory.after(state, values)

    def _settled(self, name: str, values: Value) -> FloatArray:
        """A species' whole array after its floor.

        A member that has failed is emptied, so that its NaNs hide nobody else's lowest value.
        """
        species = self.model.species[name]
        members = self._members
        floor = species.min
        shape = self._shape_of(species.next.node)
        if np.shape(values) != shape:
            values = np.broadcast_to(values, shape).copy()
        lowest = _over_cells(np.minimum, values)
        members.keep(np.isfinite(lowest))
        if not members.running.all():
            values = np.where(members.running.reshape(-1, *[1] * (len(shape) - 1)), values, 0.0)
            lowest = np.where(members.running, lowest, 0.0)
        settled = Floor(floor, TINY if self.model.grid.axes else 0.0).applied(values, lowest.min())
        members.keep(np.isfinite(_over_cells(np.add, settled) + lowest))
        return settled * self._habitat_for(species.next.node) if floor > 0 and self.habitat is not None else settled

    @np.errstate(all="ignore")
    def confined(self, state: State) -> State:
        if self.habitat is None:
            return state
        return state | {
            name: state[name] * self._habitat_for(one.next.node) for name, one in self.model.species.items()
        }

    @np.errstate(all="ignore")
    def row(self, state: State, generation: int) -> dict[str, FloatArray]:
        """Each column of the time series, with a value for each member."""
        model, grid = self.model, self.model.grid
        row: dict[str, FloatArray] = {}
        for name, species in model.species.items():
            own = {name: state[name].sum(axis=1) if species.layout.axes and not grid.axes else state[name]}
            own |= {column: state[name][:, index] for index, column in enumerate(species.class_columns(name))}
            if grid.axes:
                weight = model.cell_weight(name, self.habitat)
                own = {column: _over_cells(np.add, values) * weight for column, values in own.items()}
            row |= own
        if model.measures:
            shape = (len(self._members), *[1] * grid.dimensions) if grid.axes else self._operations.shape
            values = self._measure(*self._memory.inputs(state, generation))
            row |= {name: np.broadcast_to(value, shape) for name, value in zip(model.measures, values, strict=True)}
        return {
            column: own
            for name, values in row.items()
            for column, own in zip(model.columns(name), values.reshape(len(values), -1).T, strict=True)
        }


def _over_cells(combine: np.ufunc, values: Value) -> Value:
    """One number or truth value for each member, combined over its classes and cells."""
    return values if values.ndim == 1 else combine.reduce(values.reshape(len(values), -1), axis=1)
