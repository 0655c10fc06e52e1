"""The model on a uniform landscape, where it is a map x' = F(x) of one patch, and its exact Jacobians.

Everything is batched: `states` has the shape (rows, cases), and `constants` has a column for each case or one for all.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from idetui.analysis.dynamics.conservation import ConservedTotals
from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.system.readings import Readings
from idetui.analysis.system.state_equations import NEGLIGIBLE, StateEquations
from idetui.analysis.system.switches import with_traces
from idetui.arrays import BoolArray, ComplexArray, FloatArray
from idetui.errors import IdetuiError
from idetui.expressions.classes.arrays import aligned, in_full
from idetui.expressions.graph.class_axes import PLAIN, ClassAxes
from idetui.expressions.graph.evaluate import Operation, Program
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.nodes import (
    ONE,
    TIME,
    ZERO,
    Node,
    Varies,
    in_order,
    make,
    number,
    rewrite,
    state,
)
from idetui.expressions.graph.traits import Role
from idetui.expressions.random.distributions import draw, is_redrawn, with_means
from idetui.simulation.step.operations import Operations
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.varying_kernel import VaryingDispersal
from idetui.space.grid import Grid
from idetui.space.round_off import uniform_rows
from idetui.space.walks.walk import Walk

_NEED_NO_GRID = (Role.NUMBER, Role.INPUT, Role.ALIAS, Role.FUNCTION, Role.LOOKUP, Role.CLASSES)
_ONE_PATCH = Readings(Operations(Grid(), 0))
_common_shape = lru_cache(maxsize=64)(np.broadcast_shapes)


class WellMixedMap:
    """The step of one well-mixed patch, in which a kernel only multiplies by its mass.

    The constant parts of the equations are inputs, with rows in `constants`, so that a batch can vary parameters too.
    One that differs from cell to cell is replaced by its mean over the habitat. A `frozen` patch also has the mean of
    each draw, and stays at generation 0.
    """

    def __init__(self, equations: StateEquations, *, frozen: bool = True) -> None:
        self.equations = equations
        self.species = equations.names
        habitat = equations.model.names.habitat
        at_the_start = replace(equations, written=tuple(rewrite(with_means(equations.written), replace={TIME: ZERO})))
        graph = (at_the_start if frozen else equations).large_numbers.next
        unbroken = {node: ONE for node in in_order(graph) if node is habitat or node.op == "gather"}
        keys = [node.args[0] for node in in_order(graph) if node.op == "lookup"]
        unbroken |= {key: key for key in keys if key.is_constant}  # a table need have none for the land beyond
        walks = [node for node in in_order(graph) if node.op == "kernel" and not node.data.flies]
        unbroken |= {walk: walk for walk in walks if walk.is_constant}  # nor need a walk have any D there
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
        self._last_packed: FloatArray | None = None
        self._last_unpacked: list[FloatArray] = []
        self.kernels = {n: value for n, value in zip(self._fixed, self._values, strict=True) if n.op == "kernel"}

        self._slots = {node: state(f"constant {index}", node.layout) for index, node in enumerate(self._fixed)}
        self._inputs = [TIME, *equations.densities, *self._slots.values()]
        step = rewrite(self._graph, self._uniform, self._slots)
        for node in in_order(step):
            if not (node.role in _NEED_NO_GRID or is_redrawn(node)):
                raise NoAnswerError(f"{node.op}(...) depends on the densities, so there is no model of one patch.")
        self._step = Program(step, self._inputs, _operation)
        moved = equations.tangents(step, range(len(self.species)) if frozen else equations.responsive_rows, firm=False)
        self._tangent = Program(moved, [*self._inputs, *equations.changes], _operation)
        self.size = len(in_order(step))

    def _uniform(self, node: Node) -> Node:
        """What an operation across cells comes to on a uniform field. A kernel's slot holds its mass."""
        grid = self.equations.grid
        match node.op:
            case "convolve":
                return node.args[1] if node.args[0].role is Role.KERNEL else node.args[0] * node.args[1]
            case "total":
                return node.args[0] * number(grid.size * grid.cell_size)
            case "mean" | "peak":
                return node.args[0]
        return node  # if it does read other cells, `__init__` declines the model

    def _cells(self, value: Value, layout: ClassAxes = PLAIN) -> FloatArray:
        """A constant's values, with a row for each class and a column for each cell of the habitat, or one for all."""
        if isinstance(value, Dispersal):
            return np.array([[value.stencil.mass]])
        if isinstance(value, Walk):
            return np.ones((1, 1))
        if isinstance(value, VaryingDispersal):
            return np.array([[sum(p.dispersal.stencil.mass * p.shares.sum() for p in value.parts) / value.grid.size]])
        value = in_full(value, layout, self.equations.grid.dimensions)
        if self._habitat is not None and value.size > layout.count:
            value = np.broadcast_to(value, (*layout.shape, *self._habitat.shape))[..., self._habitat]
        return value.reshape(layout.count, -1)

    def _each_in_cells(self, values: Sequence[Value]) -> list[FloatArray]:
        return [self._cells(value, node.layout) for node, value in zip(self._fixed, values, strict=True)]

    @np.errstate(all="ignore")
    def _averaged(self, values: Sequence[Value]) -> FloatArray:
        return np.concatenate([np.empty(0), *(cells.mean(axis=1) for cells in self._each_in_cells(values))])

    def _unpacked(self, constants: FloatArray) -> list[FloatArray]:
        """A value for each constant, with the cases in front of any classes."""
        if constants is not self._last_packed:
            ends = np.cumsum([node.layout.count for node in self._fixed], dtype=int)
            parts = zip(self._fixed, np.split(constants, ends), strict=False)
            self._last_unpacked = [part.T.reshape(-1, *node.layout.shape) for node, part in parts]
            self._last_packed = constants
        return self._last_unpacked

    @property
    def usual_sizes(self) -> list[float]:
        """The largest value in each constant."""
        return [abs(value).max() for value in self._unpacked(self.constants)]

    def totals(self, point: FloatArray) -> dict[str, float]:
        return {name: float(total) for name, total in self.equations.totals(point).items()}

    def classes(self, point: FloatArray) -> dict[str, list[float]]:
        """The densities by class, for each species that has classes."""
        rows, own = self.equations.rows, self.equations.present_rows
        return {name: point[places].tolist() for name, places in own.items() if rows[places[0]].classes}

    @cached_property
    def varies_in_space(self) -> bool:
        is_mixed = any(isinstance(value, VaryingDispersal) for value in self._values)
        is_uneven = any(isinstance(value, Walk) and not value.is_uniform for value in self._values)
        return (
            is_mixed or is_uneven or not all(uniform_rows(cells).all() for cells in self._each_in_cells(self._values))
        )

    @cached_property
    def varies_in_time(self) -> bool:
        return TIME in in_order(self.equations.next)

    @property
    def is_an_average(self) -> bool:
        """Whether this map only stands in for a model whose conditions differ from place to place or in time."""
        return self.varies_in_space or self.varies_in_time

    @cached_property
    def start(self) -> FloatArray:
        return np.array([self._cells(values).mean() for values in self.equations.start])

    @cached_property
    def conserved(self) -> ConservedTotals:
        return ConservedTotals.of(self.step, self.start, self.equations.floors.ravel())

    def constants_at(self, settings: Mapping[str, FloatArray]) -> FloatArray:
        """The constants for each case, where `settings` gives some parameters a value for each case."""
        return self._means_at(self._fixed, settings)

    def starts_at(self, settings: Mapping[str, FloatArray]) -> FloatArray:
        """The start for each case, with shape (rows, cases), since that may depend on the parameters too."""
        return np.maximum(self._means_at(self.equations.starts, settings), self.equations.floors.reshape(-1, 1))

    @np.errstate(all="ignore")
    def _means_at(self, nodes: Sequence[Node], settings: Mapping[str, FloatArray]) -> FloatArray:
        """Each node's mean over the habitat, with a column for each case. An impossible value gives NaN.

        A node is evaluated once for each distinct setting of just those parameters that it depends on.
        """
        inputs = {self.equations.model.parameters[name].node: state(f"varied {name}") for name in settings}
        table = np.column_stack(list(settings.values()))
        ends = np.cumsum([0, *(node.layout.count for node in nodes)])
        by_dependence: dict[tuple[bool, ...], list[int]] = {}
        for index, node in enumerate(nodes):
            read = set(in_order([node]))
            by_dependence.setdefault(tuple(parameter in read for parameter in inputs), []).append(index)
        means = np.empty((ends[-1], len(table)))
        for depends, indices in by_dependence.items():
            own = [nodes[index] for index in indices]
            program = self.equations.evaluator.program(rewrite(own, replace=inputs), list(inputs.values()))
            distinct, places = np.unique(table * depends, axis=0, return_inverse=True)
            rows = np.concatenate([np.arange(ends[index], ends[index + 1]) for index in indices])
            columns = np.full((len(rows), len(distinct)), np.nan)
            for column, values in enumerate(distinct):
                mind_the_time()
                with suppress(IdetuiError):
                    cells = (self._cells(value, node.layout) for node, value in zip(own, program(*values), strict=True))
                    columns[:, column] = np.concatenate([part.mean(axis=1) for part in cells])
            means[rows] = columns[:, places.ravel()]
        return means

    def _run(
        self, program: Program, states: FloatArray, constants: FloatArray | None, generation: int, *more: FloatArray
    ) -> FloatArray:
        mind_the_time()
        constants = self.constants if constants is None else constants
        results = program(np.float64(generation), *states, *self._unpacked(constants), *more)
        shape = _common_shape(states.shape[1:], constants.shape[1:], *{part.shape for part in more})
        return self.equations.stacked(results, shape)

    def step(self, states: FloatArray, constants: FloatArray | None = None, generation: int = 0) -> FloatArray:
        return self._run(self._step, states, constants, generation)

    def tangent(
        self, states: FloatArray, perturbations: FloatArray, constants: FloatArray | None = None, generation: int = 0
    ) -> FloatArray:
        """The Jacobian times the perturbations. It is 0 in a row that the step raises to its floor."""
        return self._run(self._tangent, with_traces(self.equations, states), constants, generation, *perturbations)

    def jacobian(self, states: FloatArray, constants: FloatArray | None = None, generation: int = 0) -> FloatArray:
        """The Jacobian ∂Fᵢ/∂xⱼ at each state, by symbolic differentiation, with shape (cases, rows, rows)."""
        derivatives = self.tangent(states, np.eye(len(states))[:, :, None], constants, generation)
        is_trace = (abs(derivatives) < NEGLIGIBLE) & (states == 0).any(axis=0)
        return np.where(is_trace, 0.0, derivatives).transpose(2, 0, 1)

    @np.errstate(all="ignore")
    def is_smooth_at(self, points: FloatArray, constants: FloatArray) -> BoolArray:
        """Whether finite differences at each point, in every direction that the floors allow, match the Jacobian."""
        rows, cases = points.shape
        jacobians = self.jacobian(points, constants)
        largest = abs(points).max(axis=0)
        fallback = np.where(largest > 0, largest, abs(self.start).max() or 1.0)
        scale = np.where(points != 0, abs(points), fallback).T[..., None]
        may_fall = (points > self.equations.floors.reshape(-1, 1)).T[:, None]
        upward = np.broadcast_to(np.column_stack([np.eye(rows), np.linspace(1, 0.6, rows)]), (cases, rows, rows + 1))
        directions = np.concatenate([upward, -np.eye(rows) * may_fall], axis=2) * scale  # (cases, rows, directions)
        repeated = np.repeat(np.broadcast_to(constants, (len(constants), cases)), 2 * rows + 1, axis=1)
        here = self.step(points, constants).T[..., None]
        agrees = np.zeros((cases, 2 * rows + 1), bool)
        for h in 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-20, 1e-50:
            moved = (points.T[..., None] + h * directions).swapaxes(0, 1)
            there = self.step(moved.reshape(rows, -1), repeated).reshape(moved.shape).swapaxes(0, 1)
            error = (there - here) / h - jacobians @ directions
            agrees |= (abs(error) <= 1e-3 * (abs(jacobians) @ scale + scale)).all(axis=1)
            if agrees.all():
                break
        return np.asarray(np.isfinite(jacobians).all(axis=(1, 2)) & agrees.all(axis=1))

    @cached_property
    def _waves(self) -> Program:
        """The linearised step of a wave, on which a kernel is a factor, and whose total is nothing."""
        equations = self.equations
        factors = {self._slots[kernel]: state(f"factor {index}") for index, kernel in enumerate(self.kernels)}
        waving = set(equations.changes)

        def change(node: Node) -> Node:
            if not waving.intersection(node.args):
                return self._uniform(node)
            if node.role is Role.REDUCTION:
                return ZERO
            wave = factors[node.args[0]] * node.args[1] if node.op == "convolve" else node
            waving.add(wave)
            return wave

        linear = rewrite(equations.tangents(self._graph, range(len(self.species))), change, self._slots)
        return Program(linear, [*self._inputs, *equations.changes, *factors.values()], _operation)

    def wave_jacobian(self, point: FloatArray, factors: Sequence[ComplexArray]) -> ComplexArray:
        """The Jacobian at a uniform state for waves that each of `kernels` multiplies by its factor."""
        at = with_traces(self.equations, point)
        shape = factors[0].shape
        units = np.eye(len(point)).reshape(len(point), len(point), *[1] * len(shape))
        rows = self._waves(np.float64(0), *at, *self._unpacked(self.constants), *units, *factors)
        return np.moveaxis(np.array([np.broadcast_to(row, (len(point), *shape)) for row in rows]), (0, 1), (-2, -1))


def _operation(node: Node) -> Operation:
    if node.op == "lookup" and node.data.beyond == "error" and Varies.STATE in node.args[0].varies:
        return _nan_beyond_its_keys(node)
    if not is_redrawn(node) or _ONE_PATCH.is_yearly(node):
        return _ONE_PATCH(node)

    def for_each_case(generation: Value, *arguments: Value) -> Value:
        shape = np.broadcast_shapes(node.layout.shape, *map(np.shape, arguments))
        try:
            return draw(node.data, 0, shape, generation, *arguments)
        except IdetuiError as error:
            raise NoAnswerError(error.message) from None

    return aligned(for_each_case, node, 0)


def _nan_beyond_its_keys(node: Node) -> Operation:
    """A search tries densities that no run would reach."""
    look_up = _ONE_PATCH(node)
    first, last = node.data.keys[0], node.data.keys[-1]
    return lambda key, *values: look_up(np.where((key >= first) & (key <= last), key, np.nan), *values)


def spectral_radius(matrices: FloatArray | ComplexArray) -> FloatArray:
    """The largest modulus of an eigenvalue of each matrix in a stack; infinite for a matrix that is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    radii = np.full(len(matrices), np.inf)
    for part in np.array_split(np.flatnonzero(finite), 1 + finite.sum() * matrices.shape[1] ** 3 // 10**7):
        mind_the_time()
        radii[part] = abs(np.linalg.eigvals(matrices[part])).max(axis=1)
    return radii
