"""The parts of a model. Each keeps its text as the user wrote it, beside the node that computes it."""

from collections.abc import Mapping
from dataclasses import dataclass

from idetui.expressions.graph.class_axes import PLAIN, ClassAxes
from idetui.expressions.graph.nodes import Node
from idetui.space.boundaries import Sides
from idetui.space.kernels.shapes import SHAPES

COLOURS = ("viridis", "magma", "plasma", "cividis", "grey", "hot", "jet", "diverging")


@dataclass(frozen=True)
class Formula:
    """An expression: its text, and the node that computes it."""

    text: str
    node: Node


@dataclass(frozen=True)
class Parameter(Formula):
    """A value that is computed once. `min`, `max` and `step` guide nudges and diagrams; the range bounds a fit."""

    min: float | None = None
    max: float | None = None
    step: float | None = None
    about: str = ""

    @property
    def number(self) -> float | None:
        """The value, if it is written as a plain number."""
        try:
            return float(self.text) if self.node.args[0].op in ("number", "negate") else None
        except ValueError:
            return None


@dataclass(frozen=True)
class Species:
    """One part of the state: its start, the equation for its next generation, its floor `min`, and its classes.

    It is a population, unless it stands under [variables], as weather, a trait or a running total does.
    """

    starts: tuple[Formula, ...]  # one for each independent copy, or one for all
    next: Formula
    label: str
    min: float
    layout: ClassAxes = PLAIN
    is_variable: bool = False

    def class_columns(self, name: str) -> list[str]:
        """The output columns of its classes. Only classes with names have any."""
        return [f"{name}_{label}" for label in self.layout.classes.labels] if self.layout.classes else []


@dataclass(frozen=True)
class KernelPlan:
    """The data of a "kernel" node: everything about a kernel except the numbers, which are the node's arguments.

    `arguments` names those numbers. For a formula they include, as "$name", each name that `weight` reads.
    """

    name: str
    shape: str
    arguments: tuple[str, ...]
    sides: tuple[Sides, ...]
    sampling: str | None
    normalise: bool
    weight: Node | None
    individuals: bool = False

    @property
    def flies(self) -> bool:
        """Does it go straight from source to destination? A walk does not."""
        return SHAPES[self.shape].flies


@dataclass(frozen=True)
class KernelEntry:
    """One entry of [kernels]: its shape, the text of each argument, and its node."""

    shape: str
    written: Mapping[str, str]
    node: Node


@dataclass(frozen=True)
class OpeningView:
    """What [view] says: what the app shows when it opens."""

    show: str  # `figures.views` knows which there are
    maps: tuple[str, ...]
    contours: str
    colours: str
    range: tuple[float, float] | None
    log_map: bool
    log_series: bool
    series: tuple[str, ...]
    views: tuple[str, ...]  # for the strip. If there are none, `figures.views` chooses.
    labels: tuple[tuple[str, str], ...] = ()  # a name, and the words that figures show for it
