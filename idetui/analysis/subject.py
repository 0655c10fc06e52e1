"""A model as theory sees it: deterministic, frozen in time, and honest about both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idetui.expressions.derivative import NotDifferentiableError, tangents
from idetui.expressions.draws import is_redrawn, with_means
from idetui.expressions.graph import TIME, ZERO, Node, in_order, make, number, rewrite, state
from idetui.model import Model
from idetui.simulation.operations import Operations
from idetui.simulation.stepper import Stepper


class NoAnswerError(Exception):
    """Theory has nothing sure to say. The argument is the reason, as a sentence."""


@dataclass(frozen=True)
class Subject:
    stepper: Stepper

    @classmethod
    def of(cls, model: Model, seed: int, after: "Subject | None" = None) -> "Subject":
        """The seed decides random landscapes."""
        return cls(
            Stepper(model, Operations(model.grid, seed), mean_field=True, after=after.stepper if after else None)
        )

    def with_settings(self, settings: dict[str, object]) -> "Subject":
        return Subject.of(self.model.with_settings(settings), self.stepper.operations.seed, self)

    @property
    def model(self) -> Model:
        return self.stepper.model

    @cached_property
    def species(self) -> list[str]:
        return list(self.model.species)

    @cached_property
    def _written(self) -> list[Node]:
        nodes = [(species.next.node, species.min) for species in self.model.species.values()]
        return [make("max", node, number(floor)) if floor > 0 else node for node, floor in nodes]

    @cached_property
    def varies_in_time(self) -> bool:
        return TIME in in_order(with_means(self._written))

    @cached_property
    def next(self) -> list[Node]:
        return rewrite(with_means(self._written), replace={TIME: ZERO})

    @cached_property
    def assumptions(self) -> list[str]:
        notes = []
        if any(map(is_redrawn, in_order(self._written))):
            notes.append("Each generation's draws are replaced by their means, so chance may change these answers.")
        if self.varies_in_time:
            notes.append("The model changes with t. Equilibria are those of generation 0, as if it stayed so.")
        return notes

    def require_steady(self) -> None:
        if self.varies_in_time:
            raise NoAnswerError(
                "the model changes with t. For a moving habitat, hold it still and give kernels a drift."
            )

    @cached_property
    def nudges(self) -> list[Node]:
        """For each species, the input that stands for a small change in it."""
        return [state(f"change in {name}") for name in self.species]

    def linearised(self, nodes: list[Node]) -> list[Node]:
        try:
            return tangents(nodes, dict(zip(map(state, self.species), self.nudges, strict=True)))
        except NotDifferentiableError as error:
            what = "a kernel's arguments depend" if error.args[0] == "convolve" else f"{error.args[0]}(...) depends"
            raise NoAnswerError(f"{what} on the densities, which cannot be linearised here.") from None


def radius(matrices: np.ndarray) -> np.ndarray:
    """The largest eigenvalue modulus of each in a stack; infinite for a matrix that is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    radii = np.full(len(matrices), np.inf)
    radii[finite] = abs(np.linalg.eigvals(matrices[finite])).max(axis=1)
    return radii


def groups(links: np.ndarray) -> list[list[int]]:
    """The sets of species that produce one another, such as the stages of one life cycle."""
    reach = (links != 0) | np.eye(len(links), dtype=bool)
    for _ in range(len(links).bit_length()):
        reach = reach @ reach
    return [list(group) for group in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T)]
