"""The model on a uniform landscape, where it is a map of one patch, and its exact Jacobians.

Everything is batched: `states` has a row for each species and a column for each case.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from idetui.analysis.subject import NoAnswerError, Subject
from idetui.errors import IdetuiError
from idetui.expressions.derivative import tangents
from idetui.expressions.functions import FUNCTIONS, Value
from idetui.expressions.graph import ONE, REDUCTIONS, ZERO, Node, in_order, number, rewrite, state
from idetui.expressions.program import Program
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array


class Patch:
    """The constant parts of the equations are inputs, a row each in `constants`, so a batch can vary them too."""

    def __init__(self, subject: Subject) -> None:
        self.subject, model = subject, subject.model
        unbroken = {node: ONE for node in in_order(subject.next) if node is model.names.habitat or node.op == "gather"}
        self._graph = rewrite(subject.next, replace=unbroken)
        order = in_order(self._graph)
        read = [arg for node in order if not node.is_constant for arg in node.args]
        self._fixed = [
            node for node in dict.fromkeys([*read, *self._graph]) if node.is_constant and node.op != "number"
        ]
        self._values = subject.stepper.evaluator.compute(self._fixed)
        self.constants = self._averaged(self._values)[:, None]
        self.kernels = {
            node: value for node, value in zip(self._fixed, self._values, strict=True) if node.op == "kernel"
        }

        self._states = [state(name) for name in subject.species]
        self._slots = {node: state(f"constant {index}") for index, node in enumerate(self._fixed)}
        self._inputs = [*self._states, *self._slots.values()]
        step = rewrite(self._graph, self._uniform, self._slots)
        for node in in_order(step):
            if node.op not in (*FUNCTIONS, "named", "number", "state"):
                raise NoAnswerError(f"{node.op}(...) depends on the densities, so there is no model of one patch.")
        self._step = Program(step, self._inputs)
        columns = [tangents(step, {species: ONE}) for species in self._states]
        self._jacobian = Program([entry for row in zip(*columns, strict=True) for entry in row], self._inputs)
        self.floors = np.array([[species.min] for species in model.species.values()])

    def _uniform(self, node: Node) -> Node:
        """A kernel multiplies a uniform field by its mass, which is its slot's value."""
        grid = self.subject.model.grid
        if node.op == "convolve":
            return node.args[1] if node.args[0].op == "kernel" else node.args[0] * node.args[1]
        if node.op == "total":
            return node.args[0] * number(grid.size * grid.cell_size)
        return node.args[0] if node.op in REDUCTIONS else node

    def _cells(self, value: Value) -> Array:
        stepper = self.subject.stepper
        if isinstance(value, Dispersal):
            return np.array([value.stencil.mass])
        return (
            np.broadcast_to(value, stepper.habitat.shape)[stepper.habitat]
            if stepper.habitat is not None and np.ndim(value)
            else np.ravel(value)
        )

    def _averaged(self, values: Sequence[Value]) -> Array:
        with np.errstate(all="ignore"):
            return np.array([self._cells(value).mean() for value in values])

    @cached_property
    def varying(self) -> list[Node]:
        """The constant parts that really differ from cell to cell."""
        return [node for node, value in zip(self._fixed, self._values, strict=True) if np.ptp(self._cells(value)) != 0]

    @property
    def assumptions(self) -> list[str]:
        model, notes = self.subject.model, []
        if self.varying:
            under = in_order(self.varying)
            names = [name for name, p in model.parameters.items() if p.node.is_field and p.node in under]
            notes.append(
                f"What varies in space ({', '.join(names) or 'the equations'}) is averaged for the equilibria."
            )
        if model.names.habitat:
            notes.append("Equilibria, speeds and patterns are those of unbroken habitat.")
        return notes

    def local_constants(self) -> Array:
        """The constants at a spread of cells, with the extremes of each."""
        stepper = self.subject.stepper
        shape = stepper.model.grid.shape
        fields = [self._cells(v if isinstance(v, Dispersal) else np.broadcast_to(v, shape)) for v in self._values]
        size = max(map(len, fields), default=1)
        chosen = [
            *np.linspace(0, size - 1, 50).astype(int),
            *(pick(f) for f in fields for pick in (np.argmin, np.argmax)),
        ]
        return np.array([field.take(chosen, mode="clip") for field in fields]).reshape(len(fields), len(chosen))

    def constants_along(self, name: str, values: Array) -> Array:
        """A column for each value of a parameter, NaN where the value is impossible."""
        evaluator, parameter = self.subject.stepper.evaluator, self.subject.model.parameters[name].node
        program = evaluator.program(rewrite(self._fixed, replace={parameter: state("along")}), [state("along")])
        columns = np.full((len(self._fixed), len(values)), np.nan)
        for column, value in enumerate(values):
            try:
                columns[:, column] = self._averaged(program(value))
            except IdetuiError:
                continue
        return columns

    def _run(self, program: Program, states: Array, constants: Array | None, *more: Value) -> Array:
        results = program(*states, *(self.constants if constants is None else constants), *more)
        return np.array(np.broadcast_arrays(*results, states[0], *more)[: len(results)])

    def step(self, states: Array, constants: Array | None = None) -> Array:
        """The next densities, before any is raised to its floor."""
        return self._run(self._step, states, constants)

    def jacobian(self, states: Array, constants: Array | None = None) -> Array:
        """Shape (cases, species, species)."""
        return self._run(self._jacobian, states, constants).T.reshape(-1, len(states), len(states))

    def is_smooth_at(self, point: Array) -> bool:
        """Do finite differences, in every direction that keeps densities non-negative, agree with the Jacobian?"""
        at, size = point[:, None], len(point)
        jacobian, here = self.jacobian(at)[0], self.step(at)
        scale = np.where(point > 0, point, point.max() or 1.0)[:, None]
        directions = np.hstack([np.eye(size), -np.eye(size) * (at > 0), np.linspace(1, 0.6, size)[:, None]]) * scale
        agrees = np.zeros(directions.shape[1], bool)
        with np.errstate(all="ignore"):
            for h in 10.0 ** np.arange(-5, -14, -2):
                error = (self.step(at + h * directions) - here) / h - jacobian @ directions
                agrees |= (abs(error) <= 1e-3 * (abs(jacobian) @ scale + scale)).all(axis=0)
        return bool(np.isfinite(jacobian).all() and agrees.all())

    def require_empty_land(self) -> None:
        """Growth when rare means something only if empty land stays empty, and the equations have a slope there."""
        self.subject.require_steady()
        empty = np.zeros(len(self._states))
        if self.step(np.zeros((len(empty), (local := self.local_constants()).shape[1])), local).any():
            raise NoAnswerError("empty land does not stay empty.")
        if not self.is_smooth_at(empty):
            raise NoAnswerError("the equations have no derivative at zero density.")

    @cached_property
    def _waves(self) -> Program:
        """The linearised step of a wave, on which a kernel is a factor, and whose total is nothing."""
        nudges = self.subject.nudges
        factors = {self._slots[kernel]: state(f"factor {index}") for index, kernel in enumerate(self.kernels)}
        waving = set(nudges)

        def change(node: Node) -> Node:
            if not waving.intersection(node.args):
                return self._uniform(node)
            wave = (
                ZERO
                if node.op in REDUCTIONS
                else factors[node.args[0]] * node.args[1]
                if node.op == "convolve"
                else node
            )
            if wave is not ZERO:
                waving.add(wave)
            return wave

        linear = rewrite(self.subject.linearised(self._graph), change, self._slots)
        return Program(linear, [*self._inputs, *nudges, *factors.values()])

    def wave_jacobian(self, point: Array, factors: Sequence[Array], constants: Array | None = None) -> Array:
        """The Jacobian at a uniform state for waves that each of `kernels` multiplies by its factor."""
        cases = 1 if constants is None else constants.shape[1]
        states = np.repeat(point[:, None], cases, axis=1)
        columns = [self._run(self._waves, states, constants, *nudge, *factors) for nudge in np.eye(len(point))]
        return np.array(columns).T
