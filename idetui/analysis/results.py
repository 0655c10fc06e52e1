"""All that theory found, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from idetui.analysis.front_position import Fronts
from idetui.arrays import BoolArray, FloatArray
from idetui.expressions.graph.class_axes import Classes

TOPICS = {
    "growth_when_rare": "Low-density growth rate",
    "stable_distribution": "Stable stage distribution",
    "reproductive_value": "Reproductive value",
    "damping_ratio": "Damping ratio",
    "reproduction_number": "R0",
    "spread_speed": "Spreading speed",
    "invasions": "Invasions",
    "equilibria": "Equilibria",
    "cycles": "Cycles",
    "lyapunov": "Lyapunov exponent",
    "pattern": "Pattern",
    "critical_length": "Critical patch size",
    "critical_value": "Critical value",
    "elasticities": "Elasticities",
    "along": "Diagram",
    "plane": "Diagram of two parameters",
    "grid": "Check on a finer grid",
    "measured_speed": "Speed of the run itself",
}
# A growth factor or an eigenvalue's modulus this near to 1 is neither above nor below it. Where it is 1 in exact
# arithmetic, the side on which it falls depends on the processor, and round-off moves a double eigenvalue by 1e-8.
NEUTRAL = 1e-7
ACCELERATES = "a kernel has a fat tail, so there is no finite speed: the front accelerates."
Speeds = Mapping[str, float | None]  # by direction, counted outward


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A fixed point of one patch, with the eigenvalues of its Jacobian."""

    point: FloatArray  # by row
    state: dict[str, float]  # by species
    classes: dict[str, list[float]]  # of each species that has them
    eigenvalues: tuple[complex, ...] | None  # largest modulus first; None where there is no derivative
    is_an_average: bool = False  # of conditions that vary, so that the eigenvalues decide nothing

    @property
    def modulus(self) -> float:
        """The largest modulus of an eigenvalue; NaN where there is no derivative."""
        return abs(self.eigenvalues[0]) if self.eigenvalues else np.nan

    @property
    def stable(self) -> bool | None:
        """Whether every eigenvalue is inside the unit circle. None if the eigenvalues cannot tell."""
        if self.is_an_average or not self.eigenvalues or abs(abs(self.eigenvalues[0]) - 1) < NEUTRAL:
            return None
        return abs(self.eigenvalues[0]) < 1

    @property
    def verdict(self) -> str:
        if self.is_an_average:
            return "unknown: conditions are averaged"
        if not self.eigenvalues:
            return "unknown: no derivative here"
        if self.stable is None:
            return "neutral"
        leading = self.eigenvalues[0]
        turns = abs(leading.imag) > NEUTRAL * max(abs(leading), 0.01)  # round-off can split a double real eigenvalue
        if self.stable:
            return "stable, oscillating inward" if turns or leading.real < -1e-9 else "stable"
        if turns:
            return "oscillating outward"
        if abs(self.eigenvalues[-1]) < 1 - NEUTRAL:
            return "saddle"
        return "oscillating outward" if leading.real < 0 else "unstable"


@dataclass(frozen=True)
class AlleeThreshold:
    """The unstable equilibrium of one patch below which a population declines to 0."""

    state: dict[str, float]  # by species
    is_abrupt: bool  # does one step remove a rare population altogether, as a fixed quota does?
    is_no_refuge: bool  # do runs from above it overshoot and die out too (essential extinction)?


@dataclass(frozen=True)
class Estimate:
    """A number, how it was found, and about two standard errors of it."""

    value: float
    method: str
    uncertainty: float = 0.0

    @property
    def side_of_one(self) -> int:
        """For a growth rate: 1 if it grows, -1 if it shrinks, and 0 if it is level or too near to tell."""
        if abs(self.value - 1) <= self.uncertainty + NEUTRAL:
            return 0
        return 1 if self.value > 1 else -1


@dataclass(frozen=True)
class Reproduction:
    """The net reproductive number R0, and the generation time ln R0 / ln λ in steps of the model."""

    number: Estimate
    generation_time: Estimate | None


@dataclass(frozen=True)
class StageDistribution:
    """The stable stage distribution of each species that has classes."""

    shares: Mapping[str, tuple[float, ...]]  # by species, for each of its classes
    classes: Mapping[str, Classes]
    method: str
    uncertainty: float = 0.0
    is_an_average: bool = False  # over years that differ


@dataclass(frozen=True)
class SpreadSpeed:
    """The spreading speed of some species in each direction, in units of length per generation."""

    species: tuple[str, ...]
    speeds: Speeds
    method: str
    uncertainty: float = 0.0
    is_simulated: bool = False  # and not the linear speed
    is_pushed: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Invasion:
    """The invasion growth rate and spreading speed of one rare invader among its residents."""

    species: tuple[str, ...]
    residents: tuple[str, ...]
    growth: Estimate | None = None
    spread: SpreadSpeed | None = None
    reason: str = ""  # for what is missing
    reproduction: Reproduction | None = None


@dataclass(frozen=True)
class Outcome:
    """What competition between two life cycles comes to: "coexistence", "exclusion" or "priority"."""

    kind: str
    species: tuple[str, ...]  # that remain, or with a priority effect may

    @classmethod
    def of(cls, first: tuple[str, ...], second: tuple[str, ...], side: int, other_side: int) -> "Outcome | None":
        """From the side of 1 on which each one's invasion growth rate is. None if either is too near to tell."""
        if not (side and other_side):
            return None
        if side == other_side:
            return cls("coexistence" if side > 0 else "priority", first + second)
        return cls("exclusion", first if side > 0 else second)


class Ending(Enum):
    """The kinds of long-term behaviour that a run can have."""

    DIES_OUT = auto()
    UNBOUNDED = auto()
    REPEATS = auto()
    CHAOTIC = auto()
    FLUCTUATES = auto()  # under environmental stochasticity
    TRAVELS = auto()  # with its habitat
    OSCILLATES = auto()
    RISING = auto()
    FALLING = auto()
    UNSETTLED = auto()
    UNDERFLOWS = auto()  # it loses a population that the equations would bring back


@dataclass(frozen=True)
class Fate:
    """What becomes of the model's own start."""

    ending: Ending
    generations: int  # that it was followed for
    lost: tuple[str, ...] = ()
    period: int = 0
    state: Mapping[str, float] = field(default_factory=dict)  # of a steady state that is the same in every cell


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit of one patch."""

    states: tuple[dict[str, float], ...]
    modulus: float  # of the largest multiplier over one period
    classes: tuple[dict[str, list[float]], ...] = ()  # in each state, of the species that have any

    @property
    def stable(self) -> bool | None:
        return None if abs(self.modulus - 1) < NEUTRAL else self.modulus < 1


@dataclass(frozen=True)
class Bifurcation:
    """The value of a parameter at which an orbit of some period changes its stability, and the kind of change."""

    value: float
    period: int
    kind: str
    state: dict[str, float]  # a point of the orbit there, by species


@dataclass(frozen=True)
class Pattern:
    """The dispersion relation of a uniform state: how fast a wave of each wavenumber grows."""

    state: dict[str, float]
    growth: float  # the factor by which the fastest wave that fits the landscape grows each generation
    wavelength: float | None  # None if no wave grows
    wavenumbers: FloatArray  # along x
    curve: FloatArray  # the growth factor of each


@dataclass
class Diagram:
    """Theory's answers at each value of one parameter. NaN and None mark values without an answer."""

    parameter: str
    current: float
    values: FloatArray
    orbits: dict[str, FloatArray]  # of one patch, by species: shape (values, generations)
    lyapunov: FloatArray
    modulus: FloatArray  # at the equilibrium that the orbit comes to, or swings around
    growth: FloatArray
    speeds: list[Speeds | None]
    equilibria: list[list[Equilibrium]] | None = None  # at each value
    bifurcations: list[Bifurcation] | None = None
    branch_points: list[Bifurcation] = field(default_factory=list)  # of every equilibrium, unstable ones too
    invader: tuple[str, ...] = ()  # whose growth and speed among residents these are; nobody's, for empty land
    is_linear: bool = False  # then an orbit can only vanish or run away, unless something comes from outside
    is_averaged: bool = False  # is the modulus only that of mean conditions?


@dataclass
class Plane:
    """Theory's answers over two parameters, in tables indexed [first][second]. NaN and None mark those without one."""

    parameters: tuple[str, str]
    current: tuple[float, float]
    values: tuple[FloatArray, FloatArray]
    growth: FloatArray
    outcomes: NDArray[np.object_]  # each an `Outcome`
    regimes: NDArray[np.object_]  # each a word
    is_done: dict[str, BoolArray]  # by topic, while it fills in
    invader: tuple[str, ...] = ()  # whose growth among residents it is; nobody's, for empty land
    competitors: tuple[tuple[str, ...], ...] = ()  # two, or none
    has_regimes: bool = False

    @classmethod
    def blank(
        cls, parameters: tuple[str, str], current: tuple[float, float], values: tuple[FloatArray, FloatArray]
    ) -> "Plane":
        shape = len(values[0]), len(values[1])
        is_done = {topic: np.zeros(shape, bool) for topic in ("outcome", "regime", "growth")}
        return cls(
            parameters, current, values, np.full(shape, np.nan), np.full(shape, None), np.full(shape, None), is_done
        )

    @property
    def topics(self) -> list[str]:
        """Those of "outcome", "regime" and "growth" that apply, with what was asked about first."""
        others = ["outcome"] * bool(self.competitors) + ["regime"] * self.has_regimes
        return ["growth", *others] if self.invader else [*others, "growth"]

    def has_answers(self, topic: str) -> bool:
        if topic == "growth":
            return bool(np.isfinite(self.growth).any())
        return any((self.outcomes if topic == "outcome" else self.regimes).flat)


@dataclass
class Findings:
    """All that theory has found of one model. A topic without an answer is in `reasons`, or is still `pending`."""

    species: tuple[str, ...] = ()  # all that is under [species]
    background: tuple[str, ...] = ()  # those of them that do not behave as populations, such as a supplied resource
    has_space: bool = False
    is_linear: bool = False
    is_random: bool = False  # has it environmental stochasticity?
    has_individuals: bool = False  # whose demographic stochasticity theory leaves out
    growth: Estimate | None = None
    growers: tuple[str, ...] = ()
    always_vanishes: bool = False  # does growth per head fall to 0 with density, in every one of random years?
    is_lost_at_edges: bool = False  # would a rare population that declines not do so on endless land?
    allee_threshold: AlleeThreshold | None = None
    distribution: StageDistribution | None = None
    reproductive_value: dict[str, list[float]] | None = None  # by species, for each of its classes
    damping_ratio: Estimate | None = None
    reproduction: Reproduction | None = None
    spread: SpreadSpeed | None = None
    invasions: list[Invasion] | None = None
    outcome: Outcome | None = None
    fate: Fate | None = None
    lyapunov: Estimate | None = None
    equilibria: list[Equilibrium] = field(default_factory=list)
    averaged: bool = False  # are the equilibria only those of mean conditions?
    is_perturbed: bool = False  # does the run's fate hang on its start having been nudged?
    cycles: list[Cycle] | None = None
    pattern: Pattern | None = None
    critical_length: Estimate | None = None
    critical_parameter: str = ""
    critical_value: Estimate | None = None
    persists_above: bool = False  # the critical value
    critical_doubt: str = ""
    critical_invader: tuple[str, ...] = ()  # whose invasion threshold it is; nobody's, for empty land
    elasticities: dict[str, dict[str, float | None]] | None = None  # by answer and parameter
    diagram: Diagram | None = None
    plane: Plane | None = None
    front_places: list[Fronts] = field(default_factory=list)  # in the run itself, by generation
    measured_speed: dict[str, float] | None = None
    reasons: dict[str, str] = field(default_factory=dict)
    inapplicable: set[str] = field(default_factory=set)  # topics that do not arise for this model
    pending: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # which belong beside the verdicts
    notes: list[str] = field(default_factory=list)

    @property
    def remarks(self) -> list[str]:
        return [*(self.spread.notes if self.spread else ()), *self.notes]
