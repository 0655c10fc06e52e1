"""A model's step as theory reads it: on the real landscape, or on stretches of that laid end to end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.run_lengths import convolution_seconds, generations_within, walk_seconds
from idetui.analysis.system.environment import environment_of
from idetui.analysis.system.populations import Populations, find_populations
from idetui.analysis.system.readings import Readings
from idetui.analysis.system.scaling import DensityScaling
from idetui.analysis.system.simplify import constant_parts, folded, simplified
from idetui.analysis.system.state_rows import StateRow, in_rows, names_of
from idetui.analysis.system.stochasticity import LargeNumbers
from idetui.arrays import FloatArray, IntArray
from idetui.expressions.derivative import NotDifferentiableError, tangents
from idetui.expressions.graph.evaluate import Evaluator, Program
from idetui.expressions.graph.functions import Value
from idetui.expressions.graph.linearity import first_curve
from idetui.expressions.graph.nodes import (
    BIRTHS,
    ONE,
    TIME,
    ZERO,
    Node,
    Varies,
    in_order,
    make,
    named,
    number,
    rewrite,
    state,
)
from idetui.expressions.graph.traits import Role
from idetui.expressions.random.distributions import is_redrawn, with_means
from idetui.model import Model
from idetui.simulation.step.engine import TINY
from idetui.simulation.step.kernel_operations import AnyDispersal
from idetui.simulation.step.operations import Operations
from idetui.space.boundaries import Sides
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.dispersal.varying_kernel import VaryingDispersal
from idetui.space.grid import Axis, Grid
from idetui.space.walks.walk import Walk

RING = Sides("periodic", "periodic")
TRACE = 1e-100  # a density at which derivatives are read in place of 0, where those of N * sqrt(N) would be 0 × ∞
NEGLIGIBLE = 1e-25  # what is left of a trace in a derivative


@dataclass(frozen=True, eq=False)
class _Values:
    """The data of a "field" node."""

    array: FloatArray


@dataclass(frozen=True, eq=False)
class StateEquations:
    """A model as the map n(t + 1) = max(f(n(t), t), floor) on one array n, of shape (rows, *cells).

    There is a row for each species, variable, class and lagged year. `written` is f as the model has it, and `next` is
    f in the limit of many individuals, which theory analyses.
    """

    model: Model
    seed: int  # of random landscapes and starts
    grid: Grid
    rows: tuple[StateRow, ...]
    written: tuple[Node, ...]  # each species' next density, before a floor of 0 or less
    starts: tuple[Node, ...]
    velocity: tuple[float, ...] = ()  # along each axis, if the grid travels with a moving habitat

    @classmethod
    def of(cls, model: Model, seed: int) -> "StateEquations":
        """The equations of a model. Of several starts in one patch, the first is taken."""
        found = in_rows(model)
        return cls(model, seed, Grid(model.grid.axes), found.rows, found.following, found.starts)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(row.name for row in self.rows)

    def named(self, species: Iterable[int]) -> tuple[str, ...]:
        return names_of(self.rows, species)

    @cached_property
    def present_rows(self) -> dict[str, list[int]]:
        """For each of the model's own species, its rows other than those of the past."""
        found: dict[str, list[int]] = {row.species: [] for row in self.rows}
        for place, row in enumerate(self.rows):
            if not row.age:
                found[row.species].append(place)
        return found

    def totals(self, state: FloatArray) -> dict[str, FloatArray]:
        """Each of the model's own species, summed over its classes."""
        return {name: state[places].sum(axis=0) for name, places in self.present_rows.items()}

    @cached_property
    def population_rows(self) -> list[int]:
        """All rows but those of variables."""
        return [place for place, row in enumerate(self.rows) if not row.is_variable]

    @cached_property
    def responsive_rows(self) -> list[int]:
        """All rows but those of an environment that no population affects, such as the weather."""
        environment = environment_of(self.model)
        return [place for place, row in enumerate(self.rows) if row.species not in environment]

    @cached_property
    def usual(self) -> list[float]:
        """A typical size of each row: the peak of its species' start, or 1."""
        peaks = {name: abs(self.start[places]).max() for name, places in self.present_rows.items()}
        return [peaks[row.species] or 1.0 for row in self.rows]

    @cached_property
    def populations(self) -> Populations:
        usual = [0.1 * size for size in self.usual]
        years = generations_within(1, len(usual) * self.step_seconds(), 1, 16) if TIME in in_order(self.next) else 1
        return find_populations(self.rows, self.step, self.stacked(usual), years)

    @cached_property
    def densities(self) -> list[Node]:
        """For each row, the input that stands for its density."""
        return [state(name) for name in self.names]

    @cached_property
    def changes(self) -> list[Node]:
        """For each species, the input that stands for a small change in it."""
        return [state(f"change in {name}") for name in self.names]

    @cached_property
    def floors(self) -> FloatArray:
        floors = np.array([min(self.model.species[row.species].min, 0) for row in self.rows], dtype=float)
        return floors.reshape(-1, *[1] * self.grid.dimensions)

    @cached_property
    def _may_be_negative(self) -> bool:
        return bool(self.floors.any())

    @cached_property
    def readings(self) -> Readings:
        return Readings(Operations(self.grid, self.seed))

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.readings)

    @cached_property
    def large_numbers(self) -> LargeNumbers:
        """The equations without demographic stochasticity, in which parameters still have their names."""
        living = sorted({*self.population_rows} & {*self.responsive_rows})
        by_species: dict[str, list[int]] = {}
        for place in living:
            by_species.setdefault(self.rows[place].species, []).append(place)
        rows = {self.densities[place]: own for own in by_species.values() for place in own}
        return LargeNumbers(self.written, DensityScaling(self.program, self.grid.dimensions, lambda: self.usual, rows))

    @cached_property
    def next(self) -> list[Node]:
        """For each row, its next density in the limit of many individuals, simplified and before the floor."""
        return folded(self.large_numbers.next, self.evaluator)

    @cached_property
    def floored(self) -> list[Node]:
        return [make("max", node, number(floor)) for node, floor in zip(self.next, self.floors.flat, strict=True)]

    @cached_property
    def start(self) -> FloatArray:
        return np.maximum(self.stacked(self.evaluator.compute(self.starts)), self.floors)

    def stacked(self, values: Sequence[Value], shape: tuple[int, ...] | None = None) -> FloatArray:
        """One array from a value for each row, each broadcast over the cells."""
        result = np.empty((len(values), *(self.grid.shape if shape is None else shape)))
        for row, value in enumerate(values):
            result[row] = value
        return result

    def program(self, outputs: Sequence[Node], more_inputs: Sequence[Node] = ()) -> Program:
        """A program for the outputs, which is called with the generation, each row, and any more inputs."""
        return self.evaluator.program(outputs, [TIME, *self.densities, *more_inputs])

    @cached_property
    def _step(self) -> Program:
        return self.program(self.next)

    @cached_property
    def _step_of_individuals(self) -> Program:
        return self.program(self.written)

    def step(self, now: FloatArray, generation: int, *, individuals: bool = False) -> FloatArray:
        """The state one generation on. One patch takes any further axes of cases.

        With `individuals`, demographic stochasticity and rounding are kept.
        """
        mind_the_time()
        program = self._step_of_individuals if individuals else self._step
        following = self.stacked(program(np.float64(generation), *now), now.shape[1:])
        if self.grid.axes and not self._may_be_negative:
            following[following < TINY] = 0
        else:
            rows_last = following.T
            np.maximum(rows_last, self.floors.T, out=rows_last)
            if self.grid.axes:
                following[abs(following) < TINY] = 0
        return self.moved_along(following, generation)

    def moved_along(self, fields: FloatArray, generation: int) -> FloatArray:
        """The fields, shifted to keep up with a moving habitat: by whole cells, so that no value is interpolated."""
        if not self.velocity:
            return fields
        for axis, (speed, step) in enumerate(zip(self.velocity, self.grid.steps, strict=False), 1):
            cells = math.floor(speed / step * (generation + 1)) - math.floor(speed / step * generation)
            fields = np.roll(fields, -cells, axis) if cells else fields
        return fields

    def tangents(
        self, nodes: Sequence[Node], species: Iterable[int], *, rare: bool = False, firm: bool = True
    ) -> list[Node]:
        """The Jacobian of the nodes by these rows, applied to `changes`: a graph that is linear in those inputs.

        A kernel or an environmental draw may depend on a `rare` species, since a change in it then has next to nobody
        to act on. If `firm`, a factor of 0 leaves no change even where a capacity of 0 makes another factor infinite.
        """
        changes = {self.densities[i]: self.changes[i] for i in species}
        if rare:
            changes |= {node: ZERO for node in in_order(nodes) if node.op == "kernel" or is_redrawn(node)}
        try:
            derivatives = tangents(nodes, changes)
        except NotDifferentiableError as error:
            names = {"kernel": "a kernel", "draw": "a draw", "once": "a draw"}
            what = names.get(error.args[0], f"{error.args[0]}(...)")
            raise NoAnswerError(f"{what} depends on the densities, which cannot be linearised here.") from None
        return _with_firm_zeros(derivatives, self.changes) if firm and self._divides_by_zero else derivatives

    @cached_property
    def _divides_by_zero(self) -> bool:
        """Is any constant divisor 0 somewhere, as a capacity is in cells where whoever lands leaves nobody?"""
        divisors = [node.args[1] for node in in_order(self.next) if node.op == "/" and node.args[1].is_constant]
        return not all(np.all(values) for values in self.evaluator.compute(divisors))

    def with_value(self, name: str, value: float) -> "StateEquations":
        """The same equations with one parameter set to a number."""
        change = {self.model.parameters[name].node: named(name, number(value))}
        written, starts = (tuple(rewrite(nodes, replace=change)) for nodes in (self.written, self.starts))
        return replace(self, written=written, starts=starts)

    def with_births_divided(self, divisor: float, rows: Iterable[int]) -> "StateEquations":
        """The same equations, with all that `births` marks divided as far as it is owed to these rows."""
        absent = {self.densities[i]: ZERO for i in rows}
        share = number(1 / divisor)

        def divided(births: Node) -> Node:
            [own] = rewrite(births.args, lambda node: node.args[0] if is_births(node) else node)
            if simplified(with_means([own]), absent) == [ZERO]:
                return own * share
            return own * share + rewrite([own], replace=absent)[0] * (ONE - share)

        marked = {node: divided(node) for node in in_order(self.written) if is_births(node)}
        return replace(self, written=tuple(rewrite(self.written, replace=marked)))

    def value_of(self, name: str) -> float:
        """A parameter's value as the model has it; of a field, the mean."""
        return float(np.mean(self.evaluator.compute([self.model.parameters[name].node])[0]))

    def without(self, species: Iterable[int]) -> "StateEquations":
        """The same equations with these rows absent for ever."""
        gone = set(species)
        absent = {self.densities[i]: ZERO for i in gone}
        written = simplified([ZERO if i in gone else node for i, node in enumerate(self.next)], absent)
        starts = [ZERO if i in gone else node for i, node in enumerate(self.starts)]
        return replace(self, written=tuple(written), starts=tuple(starts))

    def relaid(self, cells: Sequence[IntArray | None]) -> "StateEquations":
        """The same equations on a landscape that is a ring of these cells, along each axis for which any are given."""
        axes = tuple(
            axis if taken is None else Axis(axis.name, len(taken), 0, len(taken) * axis.step)
            for axis, taken in zip(self.grid.axes, cells, strict=True)
        )

        def field(node: Node) -> Node:
            if node.op == "coordinate":
                index = self.grid.dimensions - 1 - "xy".index(node.data)
                axis = self.grid.axes[index]
                taken = cells[index]
                points = axis.points if taken is None else axis.points[0] + taken * axis.step
                return make("field", data=_Values(points if node.data == "x" else points[:, None]))
            [values] = self.evaluator.compute([node])
            whole = np.broadcast_to(values, (*node.layout.shape, *self.grid.shape))
            return make("field", data=_Values(taken_from(whole, cells)), layout=node.layout)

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

    def landscapes(self) -> list[FloatArray]:
        """The values of the parts that are fixed in time, each with an axis for each of the grid's."""
        parts = self.evaluator.compute(constant_parts(self.next))
        return [np.array(values, ndmin=self.grid.dimensions, copy=None) for values in parts]

    @cached_property
    def is_linear(self) -> bool:
        return not first_curve(self.next, lambda node: "density" if node.op == "state" else None)

    @cached_property
    def _kernel_calls(self) -> list[Node]:
        return [node for node in in_order(self.next) if node.op == "convolve" and not node.is_constant]

    def given(self, argument: str) -> list[tuple[Node, Node]]:
        """Each kernel that moves a density and has this argument, with the argument's graph."""
        kernels = (call.args[0] for call in self._kernel_calls)
        return [
            (one, one.args[one.data.arguments.index(argument)]) for one in kernels if argument in one.data.arguments
        ]

    @cached_property
    def _kernels(self) -> list[AnyDispersal]:
        """The kernel of each call on a density, as it is at the start."""
        return self.program([node.args[0] for node in self._kernel_calls])(np.float64(0), *self.start)

    @cached_property
    def dispersals(self) -> list[Dispersal | Walk]:
        return [dispersal for kernel in self._kernels for dispersal in _fixed(kernel)]

    def step_seconds(self, shape: Sequence[int] | None = None) -> float:
        """A rough cost of one step, by which runs get their lengths.

        It is worked out from the sizes of the graph and the grid, and not timed, so that answers repeat.
        """
        shape = self.grid.shape if shape is None else shape
        cells = math.prod(shape)
        changing = [node for node in in_order(self.next) if not node.is_constant]
        draws = sum(is_redrawn(node) and not self.readings.is_yearly(node) for node in changing)
        remade = sum(node.op == "kernel" for node in changing)
        shared = [node for node in changing if node.layout.axes and not node.is_field]  # worked out once for all cells
        values = sum(node.layout.count for node in changing) - sum(node.layout.count for node in shared) * (
            1 - 1 / cells
        )
        values += sum(node.layout.count**2 // 40 for node in changing if node.op == "@")
        seconds = 1e-5 + len(changing) * 1.5e-6 + values * 2e-9 * cells + draws * (6e-5 + 3e-8 * cells) + remade * 5e-4
        moves = sum(
            call.layout.count
            * (walk_seconds(one, shape) if isinstance(one, Walk) else convolution_seconds(one.stencil, shape))
            for call, kernel in zip(self._kernel_calls, self._kernels, strict=True)
            for one in _fixed(kernel)
        )
        if any(node.op == "kernel" and node.is_field for node in changing):  # sorted and shared out anew
            seconds += 2e-3 + 3e-7 * cells
        if any(node.op == "kernel" and "settle" in node.data.arguments for node in changing):  # factorised anew
            seconds += 1e-3 + 5e-6 * cells
        if any(node.op == "gather" for node in changing):
            moves *= 11
        return seconds + moves


def is_births(node: Node) -> bool:
    return node.role is Role.ALIAS and node.data == BIRTHS


def _with_firm_zeros(derivatives: Sequence[Node], changes: Sequence[Node]) -> list[Node]:
    """The derivatives, rewritten so that a factor of 0 leaves no change, even of an infinite one."""
    perturbed = set(changes)

    def firm(node: Node) -> Node:
        if not perturbed.intersection(node.args):
            return node
        if node.op == "*":
            factor = next(arg for arg in node.args if arg not in perturbed)
            node = make("where", make("==", factor, ZERO), ZERO, node)
        perturbed.add(node)
        return node

    return rewrite(derivatives, firm)


def _fixed(kernel: AnyDispersal) -> list[Dispersal | Walk]:
    """The fixed kernels that a kernel is made of: itself, or those that it mixes if it differs from cell to cell."""
    return [part.dispersal for part in kernel.parts] if isinstance(kernel, VaryingDispersal) else [kernel]


def taken_from(values: FloatArray, cells: Sequence[IntArray | None]) -> FloatArray:
    """The cells of an array's last axes that `StateEquations.relaid` takes."""
    for axis, taken in enumerate(cells, values.ndim - len(cells)):
        values = values if taken is None else values.take(taken, axis, mode="wrap")
    return values


def _is_landscape(node: Node) -> bool:
    """Is it a field that is fixed in time, and not a formula of other fields?"""
    return (node.role is Role.LANDSCAPE or node.traits.gridded) and node.varies == Varies.SPACE
