"""The table of kernel shapes, and a kernel's description before any grid samples it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from idetui.errors import IdetuiError
from idetui.space.boundaries import Sides
from idetui.space.kernels import radial_profiles
from idetui.space.kernels.formula import WeightFormula
from idetui.space.kernels.radial_profiles import Profile


class Support(Enum):
    """Where a shape's weight lies, which decides what theory may vary."""

    UNBOUNDED = auto()  # no argument says where it ends
    BOUNDED = auto()  # it ends at a distance that an argument sets, so it changes a cell at a time with that argument
    LATTICE = auto()  # it is defined on the cells and has no length, so a finer grid is another model


@dataclass(frozen=True)
class Shape:
    """One row of the table of kernel shapes.

    `arguments` maps each argument to its value in a kernel of length L, so that one shape can stand in for another.
    `profile` takes the number of dimensions and the arguments. It is None for a shape with no radial density of its
    own.
    """

    about: str  # for the editor's reference, with d for the distance
    arguments: Mapping[str, str]
    support: Support
    profile: Callable[..., Profile] | None
    optional: tuple[str, ...] = ()
    flies: bool = True  # does it go straight, by a stencil? If not, it follows the land, as `space.walks` says.


SHAPES = {
    "gaussian": Shape(
        "a bell; or give D and time", {"sigma": "L"}, Support.UNBOUNDED, radial_profiles.gaussian, ("D", "time")
    ),
    "laplace": Shape("exp(-d/scale)", {"scale": "L"}, Support.UNBOUNDED, radial_profiles.laplace),
    "ballistic": Shape("most land near the range", {"range": "L"}, Support.BOUNDED, radial_profiles.ballistic),
    "weibull": Shape(
        "d is Weibull, in any direction", {"scale": "L", "power": "3"}, Support.UNBOUNDED, radial_profiles.weibull
    ),
    "ring": Shape(
        "a bell around the radius", {"radius": "L", "sigma": "L / 4"}, Support.UNBOUNDED, radial_profiles.ring
    ),
    "uniform": Shape("even within the radius", {"radius": "L"}, Support.BOUNDED, radial_profiles.uniform),
    "exp_power": Shape(
        "exp(-(d/scale)^power)", {"scale": "L", "power": "0.5"}, Support.UNBOUNDED, radial_profiles.exp_power
    ),
    "student": Shape(
        "a fat tail, fatter for a small df", {"scale": "L", "df": "3"}, Support.UNBOUNDED, radial_profiles.student
    ),
    "cauchy": Shape(
        "student with df = 1",
        {"scale": "L"},
        Support.UNBOUNDED,
        lambda dimensions, scale: radial_profiles.student(dimensions, scale, 1),
    ),
    "neighbours": Shape(
        "that share moves one cell; count = 8 or 4", {"rate": "0.5"}, Support.LATTICE, None, ("count",)
    ),
    "formula": Shape("any expression of x, y and dist", {"weight": "exp(-dist / L)"}, Support.UNBOUNDED, None),
    "walk": Shape(
        "diffusion round barriers; time or settle, prefer",
        {"D": "L^2 / 2"},
        Support.UNBOUNDED,
        None,
        ("time", "settle", "prefer"),
        flies=False,
    ),
}
STENCIL_OPTIONS = ("cutoff", "sampling", "normalise")  # the keys that only a kernel that flies can have
LENGTHS = ("radius", "sigma", "scale", "range")
MAY_VARY = (*LENGTHS, "D", "time", "rate")  # from cell to cell
SAMPLINGS = ("point", "cell", "area")


@dataclass(frozen=True)
class Kernel:
    """A dispersal kernel before any grid samples it: a shape, with numbers for its arguments.

    `sides` and `drift` are in array order: y, x. The drift moves the kernel's centre, and `cutoff` is a distance from
    that.
    """

    shape: str
    arguments: Mapping[str, float]
    sides: tuple[Sides, ...]
    drift: tuple[float, ...]
    cutoff: float = math.inf
    sampling: str | None = None
    normalise: bool = True
    formula: WeightFormula | None = field(default=None, compare=False)
    individuals: bool = False  # are its weights the probabilities of whole individuals?

    def __post_init__(self) -> None:
        for name, value in [*self.arguments.items(), *(("drift", part) for part in self.drift)]:
            if not math.isfinite(value):
                raise IdetuiError(f"{name} is {value}, and must be a finite number.")
        for name, value in [*self.arguments.items(), ("cutoff", self.cutoff)]:
            if not value >= 0:
                raise IdetuiError(f"{name} is {value:g}, and cannot be negative.")
            if name in ("power", "df") and not 0.05 <= value <= 1e6:
                raise IdetuiError(f"{name} is {value:g}, and must be from 0.05 to a million.")
            if name != "cutoff" and value > 1e100:
                raise IdetuiError(f"{name} is {value:g}, which is further than any landscape.")
        if self.arguments.get("rate", 0) > 1:
            raise IdetuiError(f"rate is {self.arguments['rate']:g}. It is the share that leaves, from 0 to 1.")
        counts = (2,) if len(self.sides) == 1 else (8, 4)
        if self.arguments.get("count", counts[0]) not in counts:
            raise IdetuiError(f"count is {self.arguments['count']:g}. It is 8 or 4 on a plane, and 2 on a line.")
        if self.shape == "ring" and self.arguments["radius"] > 0 and self.arguments["sigma"] < 1e-100:
            raise IdetuiError("sigma is 0, and a ring needs some width.")

    def profile(self, dimensions: int | None = None) -> Profile | None:
        """The kernel in continuous space. None for a formula, and for a kernel that exists only on cells.

        Diffusion at the rate D for a time t is the Gaussian with σ = √(2·D·t).
        """
        make = SHAPES[self.shape].profile
        arguments = dict(self.arguments)
        if "D" in arguments:
            arguments = {"sigma": math.sqrt(2 * arguments["D"] * arguments.get("time", 1))}
        if make is None or all(arguments.get(name, 0) < 1e-100 for name in LENGTHS):
            return None
        with np.errstate(all="ignore"):
            return radial_profiles.cut(make(dimensions or len(self.sides), **arguments), self.cutoff)
