"""`Stepper` for a batch. Where that raises for one run, this marks the member as failed and goes on."""

import numpy as np

from idetui.expressions.functions import Value
from idetui.expressions.program import Evaluator
from idetui.model import Model
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.operations import BatchOperations
from idetui.simulation.engine import TINY, Engine
from idetui.simulation.stepper import State
from idetui.space.grid import Array


class BatchStepper:
    @np.errstate(all="ignore")
    def __init__(self, model: Model, members: Members, *, compiled: bool = False) -> None:
        self.model, self._members = model, members
        self._operations = operations = BatchOperations(model.grid, members, compiled)
        given = {model.parameters[name].node: operations.numbers(own) for name, own in members.parameters.items()}
        self._evaluator = evaluator = Evaluator(operations, given)
        parameters, habitat = [parameter.node for parameter in model.parameters.values()], model.names.habitat
        evaluator.prepare([*parameters, *filter(None, [habitat])])
        self.habitat = np.broadcast_to(evaluator.constants[habitat] > 0, operations.shape) if habitat else None
        self._require_sound([evaluator.constants[node] for node in parameters])
        evaluator.prepare([kernel.node for kernel in model.kernels.values() if model.grid.axes])
        self._step = evaluator.program([species.next.node for species in model.species.values()], model.inputs)
        self._measure = evaluator.program([measure.node for measure in model.measures.values()], model.inputs)

    def _require_sound(self, parameters: list[Value]) -> None:
        if self.habitat is not None:
            self._members.keep(_over_cells(np.logical_or, self.habitat))
        for value in parameters:
            if not (finite := np.isfinite(value)).all():
                sound = finite if self.habitat is None else finite | ~self.habitat
                self._members.keep(_over_cells(np.logical_and, np.broadcast_to(sound, self._operations.shape)))

    @np.errstate(all="ignore")
    def start(self) -> State:
        state, shape = {}, self._operations.shape
        for name, species in self.model.species.items():
            starts = self._evaluator.compute([start.node for start in species.starts])
            if len(starts) > 1:
                starts = [np.column_stack([np.broadcast_to(start, shape)[:, i] for i, start in enumerate(starts)])]
            state[name] = self._settled(name, starts[0])
        return state

    @np.errstate(all="ignore")
    def advance(self, state: State, generation: int) -> State:
        values = self._step(np.float64(generation), *[state[name] for name in self.model.species])
        return {name: self._settled(name, value) for name, value in zip(self.model.species, values, strict=True)}

    def _settled(self, name: str, values: Value) -> Array:
        """A member that has failed is emptied, so that its NaNs hide nobody else's lowest value."""
        floor, members, shape = self.model.species[name].min, self._members, self._operations.shape
        if np.shape(values) != shape:
            values = np.broadcast_to(values, shape).copy()
        lowest = _over_cells(np.minimum, values)
        members.keep(np.isfinite(lowest))
        if not members.running.all():
            values = np.where(self._operations.numbers(members.running), values, 0.0)
        settled, _, _ = Engine().settle(values, floor, TINY if self.model.grid.axes else 0.0)
        members.keep(np.isfinite(_over_cells(np.add, settled) + lowest))
        return settled * self.habitat if floor > 0 and self.habitat is not None else settled

    @np.errstate(all="ignore")
    def confined(self, state: State) -> State:
        return state if self.habitat is None else {name: values * self.habitat for name, values in state.items()}

    @np.errstate(all="ignore")
    def row(self, state: State, generation: int) -> dict[str, Array]:
        """Each column of the time series, with a value for each member."""
        model, grid = self.model, self.model.grid
        row = {name: state[name] for name in model.species}
        if grid.axes:
            row = {name: _over_cells(np.add, values) * grid.cell_size for name, values in row.items()}
        if model.measures:
            shape = (len(self._members), *[1] * grid.dimensions) if grid.axes else self._operations.shape
            values = self._measure(np.float64(generation), *[state[name] for name in model.species])
            row |= {name: np.broadcast_to(value, shape) for name, value in zip(model.measures, values, strict=True)}
        return {
            column: own
            for name, values in row.items()
            for column, own in zip(model.columns(name), values.reshape(len(values), -1).T, strict=True)
        }


def _over_cells(combine: np.ufunc, values: Array) -> Array:
    return values if values.ndim == 1 else combine.reduce(values.reshape(len(values), -1), axis=1)
