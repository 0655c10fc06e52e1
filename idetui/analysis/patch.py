"""The model on a uniform landscape, where it is a map of one patch, and its exact Jacobians.

Everything is batched: `states` has a row for each species and a column for each case.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from idetui.analysis import chance
from idetui.analysis.answers import NoAnswerError, mind_the_time
from idetui.analysis.equations import NEGLIGIBLE, TRACE, Equations, Readings
from idetui.errors import IdetuiError
from idetui.expressions.derivative import tangents
from idetui.expressions.draws import draw, is_redrawn, with_means
from idetui.expressions.functions import FUNCTIONS, Value
from idetui.expressions.graph import ONE, REDUCTIONS, TIME, ZERO, Node, in_order, make, number, rewrite, state
from idetui.expressions.program import Operation, Program
from idetui.simulation.operations import Operations
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array, Grid
from idetui.space.varying import VaryingDispersal

_ONE_PATCH = Readings(Operations(Grid(), 0))


class Patch:
    """The constant parts of the equations are inputs, a row each in `constants`, so a batch can vary them too.

    A `frozen` patch has the mean of each draw, and stays at generation 0.
    """

    def __init__(self, equations: Equations, *, frozen: bool = True) -> None:
        self.equations, self.species = equations, equations.names
        habitat = equations.model.names.habitat
        written = rewrite(with_means(equations.written), replace={TIME: ZERO}) if frozen else equations.written
        graph = chance.in_large_numbers(written)
        unbroken = {node: ONE for node in in_order(graph) if node is habitat or node.op == "gather"}
        floors = map(number, equations.floors.flat)
        self._graph = rewrite([make("max", *pair) for pair in zip(graph, floors, strict=True)], replace=unbroken)
        read = [arg for node in in_order(self._graph) if not node.is_constant for arg in node.args]
        self._fixed = [n for n in dict.fromkeys([*read, *self._graph]) if n.is_constant and n.op != "number"]
        self._habitat = None
        if habitat and equations.grid == equations.model.grid:
            self._habitat = np.broadcast_to(equations.evaluator.compute([habitat])[0] > 0, equations.grid.shape)
        with np.errstate(all="ignore"):
            self._values = equations.evaluator.compute(self._fixed)
        self.constants = self._averaged(self._values)[:, None]
        self.kernels = {n: value for n, value in zip(self._fixed, self._values, strict=True) if n.op == "kernel"}

        self._slots = {node: state(f"constant {index}") for index, node in enumerate(self._fixed)}
        self._inputs = [TIME, *equations.densities, *self._slots.values()]
        step = rewrite(self._graph, self._uniform, self._slots)
        for node in in_order(step):
            if node.op not in (*FUNCTIONS, "named", "number", "state", "time") and not is_redrawn(node):
                raise NoAnswerError(f"{node.op}(...) depends on the densities, so there is no model of one patch.")
        self._step = Program(step, self._inputs, _operation)
        moved = tangents(step, dict(zip(equations.densities, equations.changes, strict=True)))
        self._tangent = Program(moved, [*self._inputs, *equations.changes], _operation)
        self.size = len(in_order(step))

    def _uniform(self, node: Node) -> Node:
        """A kernel multiplies a uniform field by its mass, which is its slot's value."""
        grid = self.equations.grid
        if node.op == "convolve":
            return node.args[1] if node.args[0].op == "kernel" else node.args[0] * node.args[1]
        if node.op == "total":
            return node.args[0] * number(grid.size * grid.cell_size)
        return node.args[0] if node.op in REDUCTIONS else node

    def _cells(self, value: Value) -> Array:
        if isinstance(value, Dispersal):
            return np.array([value.stencil.mass])
        if isinstance(value, VaryingDispersal):
            return np.array([sum(p.dispersal.stencil.mass * p.shares.sum() for p in value.parts) / value.grid.size])
        if self._habitat is not None and np.ndim(value):
            return np.broadcast_to(value, self._habitat.shape)[self._habitat]
        return np.ravel(value)

    @np.errstate(all="ignore")
    def _averaged(self, values: Sequence[Value]) -> Array:
        return np.array([self._cells(value).mean() for value in values])

    @cached_property
    def varies_in_space(self) -> bool:
        is_mixed = any(isinstance(value, VaryingDispersal) for value in self._values)
        return is_mixed or any(np.ptp(self._cells(value)) != 0 for value in self._values)

    @cached_property
    def varies_in_time(self) -> bool:
        return TIME in in_order(self.equations.next)

    @property
    def is_an_average(self) -> bool:
        """Is it only a stand-in for the model, whose conditions differ from place to place or year to year?"""
        return self.varies_in_space or self.varies_in_time

    @cached_property
    def start(self) -> Array:
        return np.array([self._cells(values).mean() for values in self.equations.start])

    def constants_along(self, name: str, values: Array) -> Array:
        """A column for each value of a parameter, NaN where the value is impossible."""
        parameter = self.equations.model.parameters[name].node
        fixed = rewrite(self._fixed, replace={parameter: state("along")})
        program = self.equations.evaluator.program(fixed, [state("along")])
        columns = np.full((len(self._fixed), len(values)), np.nan)
        for column, value in enumerate(values):
            mind_the_time()
            with suppress(IdetuiError):
                columns[:, column] = self._averaged(program(np.float64(value)))
        return columns

    def _run(self, program: Program, states: Array, constants: Array | None, generation: int, *more: Value) -> Array:
        mind_the_time()
        constants = self.constants if constants is None else constants
        results = program(np.float64(generation), *states, *constants, *more)
        shape = np.broadcast_shapes(states.shape[1:], constants.shape[1:], *{np.shape(part) for part in more})
        return self.equations.stacked(results, shape)

    def step(self, states: Array, constants: Array | None = None, generation: int = 0) -> Array:
        return self._run(self._step, states, constants, generation)

    def tangent(self, states: Array, changes: Array, constants: Array | None = None, generation: int = 0) -> Array:
        """What small changes in the states become. A species that is raised to its floor forgets them."""
        return self._run(self._tangent, np.where(states == 0, TRACE, states), constants, generation, *changes)

    def jacobian(self, states: Array, constants: Array | None = None, generation: int = 0) -> Array:
        """Shape (cases, species, species)."""
        slopes = self.tangent(states, np.eye(len(states))[:, :, None], constants, generation)
        is_trace = (abs(slopes) < NEGLIGIBLE) & (states == 0).any(axis=0)
        return np.where(is_trace, 0.0, slopes).transpose(2, 0, 1)

    @np.errstate(all="ignore")
    def is_smooth_at(self, point: Array) -> bool:
        """Do finite differences, in every direction that the floors allow, agree with the Jacobian?"""
        at, size = point[:, None], len(point)
        jacobian, here = self.jacobian(at)[0], self.step(at)
        scale = np.where(point != 0, abs(point), abs(point).max() or abs(self.start).max() or 1.0)[:, None]
        may_fall = point > self.equations.floors.ravel()
        directions = np.hstack([np.eye(size), -np.eye(size) * may_fall, np.linspace(1, 0.6, size)[:, None]]) * scale
        agrees = np.zeros(directions.shape[1], bool)
        for h in 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-20, 1e-50:
            error = (self.step(at + h * directions) - here) / h - jacobian @ directions
            agrees |= (abs(error) <= 1e-3 * (abs(jacobian) @ scale + scale)).all(axis=0)
        return bool(np.isfinite(jacobian).all() and agrees.all())

    @cached_property
    def _waves(self) -> Program:
        """The linearised step of a wave, on which a kernel is a factor, and whose total is nothing."""
        equations = self.equations
        factors = {self._slots[kernel]: state(f"factor {index}") for index, kernel in enumerate(self.kernels)}
        waving = set(equations.changes)

        def change(node: Node) -> Node:
            if not waving.intersection(node.args):
                return self._uniform(node)
            if node.op in REDUCTIONS:
                return ZERO
            wave = factors[node.args[0]] * node.args[1] if node.op == "convolve" else node
            waving.add(wave)
            return wave

        linear = rewrite(equations.tangents(self._graph, range(len(self.species))), change, self._slots)
        return Program(linear, [*self._inputs, *equations.changes, *factors.values()])

    def wave_jacobian(self, point: Array, factors: Sequence[Array]) -> Array:
        """The Jacobian at a uniform state for waves that each of `kernels` multiplies by its factor."""
        at, shape = np.where(point == 0, TRACE, point), factors[0].shape
        columns = [self._waves(np.float64(0), *at, *self.constants, *unit, *factors) for unit in np.eye(len(point))]
        return np.array([[np.broadcast_to(value, shape) for value in column] for column in columns]).T


def _operation(node: Node) -> Operation:
    if not is_redrawn(node) or _ONE_PATCH.is_yearly(node):
        return _ONE_PATCH(node)

    def for_each_case(generation: Value, *arguments: Value) -> Value:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        try:
            return draw(node.data, 0, shape, generation, *arguments)
        except IdetuiError as error:
            raise NoAnswerError(error.message) from None

    return for_each_case


def radius(matrices: Array) -> Array:
    """The largest eigenvalue modulus of each in a stack; infinite for a matrix that is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    radii = np.full(len(matrices), np.inf)
    radii[finite] = abs(np.linalg.eigvals(matrices[finite])).max(axis=1)
    return radii
