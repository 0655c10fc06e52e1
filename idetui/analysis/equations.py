"""A model's step as theory reads it: on the real landscape, or on stretches of that laid end to end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from idetui.analysis import chance
from idetui.analysis.answers import NoAnswerError, mind_the_time
from idetui.analysis.effort import convolution_seconds
from idetui.analysis.folding import constant_parts, folded, simplified
from idetui.expressions.derivative import NotDifferentiableError, tangents
from idetui.expressions.draws import is_redrawn
from idetui.expressions.functions import Value
from idetui.expressions.graph import TIME, ZERO, Node, Varies, in_order, make, named, number, rewrite, state
from idetui.expressions.linearity import first_curve
from idetui.expressions.program import Evaluator, Operation, Program
from idetui.model import Model
from idetui.simulation.engine import TINY
from idetui.simulation.kernels import AnyDispersal
from idetui.simulation.operations import Operations
from idetui.space.boundaries import Sides
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array, Axis, Grid
from idetui.space.varying import VaryingDispersal

RING = Sides("periodic", "periodic")
TRACE = 1e-100  # a density at which slopes are read in place of 0, where those of N * sqrt(N) would be 0 × ∞
NEGLIGIBLE = 1e-25  # what is left of a trace in a slope


@dataclass(frozen=True, eq=False)
class _Values:
    """The data of a "field" node."""

    array: Array


@dataclass(frozen=True)
class Readings:
    """The simulation's own operations, except that years are sampled evenly and kernels are shared."""

    operations: Operations

    def is_yearly(self, node: Node) -> bool:
        """Is this one draw for the whole landscape, and the same in kind every year?"""
        is_single = node.op == "once" or not self.operations.grid.axes
        return is_redrawn(node) and is_single and all(arg.op == "number" for arg in node.args[1:])

    def __call__(self, node: Node) -> Operation:
        if node.op == "field":
            return lambda: node.data.array
        if node.op == "kernel":
            return partial(_dispersal, self.operations, make("kernel", data=node.data))
        if self.is_yearly(node):
            return partial(chance.sampled_year, node.data)
        return self.operations(node)


def _dispersal(operations: Operations, plan: Node, *values: Value) -> AnyDispersal:
    if any(np.size(value) > 1 for value in values):
        return _maker(operations, plan)(*values)
    return _shared_dispersal(operations, plan, tuple(float(np.ravel(value)[0]) for value in values))


@lru_cache(maxsize=8)
def _maker(operations: Operations, plan: Node) -> Operation:
    return operations(plan)


@lru_cache(maxsize=64)
def _shared_dispersal(operations: Operations, plan: Node, values: tuple[float, ...]) -> Dispersal:
    return operations(plan)(*values)


@dataclass(frozen=True, eq=False)
class Equations:
    """A state is one array, with a first axis for the species, which are known by their places in `names`."""

    model: Model
    seed: int  # of random landscapes and starts
    grid: Grid
    written: tuple[Node, ...]  # each species' next density, before a floor of 0 or less
    starts: tuple[Node, ...]
    velocity: tuple[float, ...] = ()  # along each axis, if the grid travels with a moving habitat

    @classmethod
    def of(cls, model: Model, seed: int) -> "Equations":
        """Of several starts in one patch, the first is taken."""
        written = [
            model.names.inside(make("max", one.next.node, number(one.min))) if one.min > 0 else one.next.node
            for one in model.species.values()
        ]
        starts = tuple(one.starts[0].node for one in model.species.values())
        return cls(model, seed, Grid(model.grid.axes), tuple(written), starts)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.model.species)

    def named(self, species: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.names[i] for i in species)

    @cached_property
    def densities(self) -> list[Node]:
        return [state(name) for name in self.names]

    @cached_property
    def changes(self) -> list[Node]:
        """For each species, the input that stands for a small change in it."""
        return [state(f"change in {name}") for name in self.names]

    @cached_property
    def floors(self) -> Array:
        floors = np.array([min(one.min, 0) for one in self.model.species.values()], dtype=float)
        return floors.reshape(-1, *[1] * self.grid.dimensions)

    @cached_property
    def readings(self) -> Readings:
        return Readings(Operations(self.grid, self.seed))

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.readings)

    @cached_property
    def next(self) -> list[Node]:
        return folded(chance.in_large_numbers(self.written), self.evaluator)

    @cached_property
    def floored(self) -> list[Node]:
        return [make("max", node, number(floor)) for node, floor in zip(self.next, self.floors.flat, strict=True)]

    @cached_property
    def start(self) -> Array:
        return np.maximum(self.stacked(self.evaluator.compute(self.starts)), self.floors)

    def stacked(self, values: Sequence[Value], shape: tuple[int, ...] | None = None) -> Array:
        result = np.empty((len(values), *(self.grid.shape if shape is None else shape)))
        for row, value in enumerate(values):
            result[row] = value
        return result

    def program(self, outputs: Sequence[Node], more_inputs: Sequence[Node] = ()) -> Program:
        """It is called with the generation, each species, and any more inputs."""
        return self.evaluator.program(outputs, [TIME, *self.densities, *more_inputs])

    @cached_property
    def _step(self) -> Program:
        return self.program(self.next)

    @cached_property
    def _step_of_individuals(self) -> Program:
        return self.program(self.written)

    def step(self, now: Array, generation: int, *, individuals: bool = False) -> Array:
        """With `individuals`, their luck and rounding are kept. One patch takes any further axes of cases."""
        mind_the_time()
        program = self._step_of_individuals if individuals else self._step
        following = self.stacked(program(np.float64(generation), *now), now.shape[1:])
        np.maximum(following.T, self.floors.T, out=following.T)
        if self.grid.axes:
            following[abs(following) < TINY] = 0
        return self.moved_along(following, generation)

    def moved_along(self, fields: Array, generation: int) -> Array:
        """Keep up with the habitat, by whole cells, so that no value is interpolated."""
        for axis, (speed, step) in enumerate(zip(self.velocity, self.grid.steps, strict=False), 1):
            cells = math.floor(speed / step * (generation + 1)) - math.floor(speed / step * generation)
            fields = np.roll(fields, -cells, axis) if cells else fields
        return fields

    def tangents(self, nodes: Sequence[Node], species: Iterable[int], *, rare: bool = False) -> list[Node]:
        """A kernel may depend on a `rare` species, since a change in it then has next to nobody to act on."""
        changes = {self.densities[i]: self.changes[i] for i in species}
        if rare:
            changes |= {node: ZERO for node in in_order(nodes) if node.op == "kernel"}
        try:
            return tangents(nodes, changes)
        except NotDifferentiableError as error:
            what = "a kernel" if error.args[0] == "kernel" else f"{error.args[0]}(...)"
            raise NoAnswerError(f"{what} depends on the densities, which cannot be linearised here.") from None

    def with_value(self, name: str, value: float) -> "Equations":
        change = {self.model.parameters[name].node: named(name, number(value))}
        written, starts = (tuple(rewrite(nodes, replace=change)) for nodes in (self.written, self.starts))
        return replace(self, written=written, starts=starts)

    def value_of(self, name: str) -> float:
        """A parameter as the model has it; of a field, the mean."""
        return float(np.mean(self.evaluator.compute([self.model.parameters[name].node])[0]))

    def without(self, species: Iterable[int]) -> "Equations":
        gone = set(species)
        absent = {self.densities[i]: ZERO for i in gone}
        written = simplified([ZERO if i in gone else node for i, node in enumerate(self.next)], absent)
        starts = [ZERO if i in gone else node for i, node in enumerate(self.starts)]
        return replace(self, written=tuple(written), starts=tuple(starts))

    def relaid(self, cells: Sequence[Array | None]) -> "Equations":
        """On a landscape that is a ring of these cells along each axis for which any are given."""
        axes = tuple(
            axis if taken is None else Axis(axis.name, len(taken), 0, len(taken) * axis.step)
            for axis, taken in zip(self.grid.axes, cells, strict=True)
        )

        def field(node: Node) -> Node:
            if node.op == "coordinate":
                index = self.grid.dimensions - 1 - "xy".index(node.data)
                axis, taken = self.grid.axes[index], cells[index]
                points = axis.points if taken is None else axis.points[0] + taken * axis.step
                return make("field", data=_Values(points if node.data == "x" else points[:, None]))
            [values] = self.evaluator.compute([node])
            return make("field", data=_Values(taken_from(np.broadcast_to(values, self.grid.shape), cells)))

        def on_rings(node: Node) -> Node:
            if node.op != "kernel":
                return node
            sides = tuple(own if taken is None else RING for own, taken in zip(node.data.sides, cells, strict=True))
            return make("kernel", *node.args, data=replace(node.data, sides=sides))

        nodes = folded([*self.written, *self.starts], self.evaluator)
        sources = [node for node in in_order(nodes) if _is_landscape(node)]
        nodes = rewrite(nodes, on_rings, {node: field(node) for node in sources})
        count = len(self.names)
        return replace(self, grid=Grid(axes), written=tuple(nodes[:count]), starts=tuple(nodes[count:]))

    def landscapes(self) -> list[Array]:
        """What is fixed in time but differs from cell to cell."""
        return [
            np.broadcast_to(values, self.grid.shape) for values in self.evaluator.compute(constant_parts(self.next))
        ]

    @cached_property
    def is_linear(self) -> bool:
        return not first_curve(self.next, lambda node: "density" if node.op == "state" else None)

    @cached_property
    def _kernels(self) -> list[AnyDispersal]:
        """That of each call on a density, as it is at the start."""
        calls = [node for node in in_order(self.next) if node.op == "convolve" and not node.is_constant]
        return self.program([node.args[0] for node in calls])(np.float64(0), *self.start)

    @cached_property
    def dispersals(self) -> list[Dispersal]:
        """A kernel that differs from cell to cell counts as the fixed ones that it mixes."""
        mixed = [part.dispersal for one in self._kernels if isinstance(one, VaryingDispersal) for part in one.parts]
        return [*(one for one in self._kernels if isinstance(one, Dispersal)), *mixed]

    def step_seconds(self, shape: Sequence[int] | None = None) -> float:
        """A rough cost, by which runs get their lengths. It is worked out, not timed, so that answers repeat."""
        shape = self.grid.shape if shape is None else shape
        cells = math.prod(shape)
        changing = [node for node in in_order(self.next) if not node.is_constant]
        draws = sum(is_redrawn(node) and not self.readings.is_yearly(node) for node in changing)
        remade = sum(node.op == "kernel" for node in changing)
        seconds = 1e-5 + len(changing) * (1.5e-6 + 2e-9 * cells) + draws * (6e-5 + 3e-8 * cells) + remade * 5e-4
        moves = sum(convolution_seconds(dispersal.stencil, shape) for dispersal in self.dispersals)
        if any(node.op == "kernel" and node.is_field for node in changing):  # sorted and shared out anew
            seconds += 2e-3 + 3e-7 * cells
        return seconds + moves * (1 + 10 * any(node.op == "gather" for node in changing))


def taken_from(values: Array, cells: Sequence[Array | None]) -> Array:
    """The cells of an array's last axes that `Equations.relaid` takes."""
    for axis, taken in enumerate(cells, values.ndim - len(cells)):
        values = values if taken is None else values.take(taken, axis, mode="wrap")
    return values


def _is_landscape(node: Node) -> bool:
    is_source = node.op in ("coordinate", "map", "has data", "rockies", "draw", "field")
    return is_source and node.varies == Varies.SPACE
