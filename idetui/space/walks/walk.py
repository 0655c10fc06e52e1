"""A walk on a grid, ready to disperse fields and to describe itself."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idetui.arrays import BoolArray, FloatArray
from idetui.errors import IdetuiError
from idetui.notices import Notice
from idetui.runtime import limits
from idetui.space.boundaries import Sides
from idetui.space.cell_names import first_place
from idetui.space.dispersal.fixed_kernel import KernelWidth
from idetui.space.grid import Grid
from idetui.space.round_off import is_uniform
from idetui.space.walks.hop_rates import HopRates, hop_rates
from idetui.space.walks.settling import SettlingSolver
from idetui.space.walks.uniformisation import PoissonSeries

_HUGE = 1e100  # beyond which a rate could overflow
_STILL = 1e-150  # a diffusivity that moves nobody, and can still be divided by
_WALLS = Sides("reflecting", "reflecting")
_WHERE_D_IS_0 = " For a barrier, make prefer 0 there. If D follows a density, add a small number to it."
_BLURRED = 1.05  # times the standard deviation that D gives, as for a kernel that is too narrow for its grid


@dataclass(frozen=True, eq=False)
class Walk:
    """Diffusion and drift on the real landscape, for a time or until each walker settles. Call it on a field.

    The fields have an axis for each of the grid's, of length 1 where they do not vary. `sides` and `drift` are in array
    order. If it `settles`, walkers stop at the rate 1 / `duration`, which is then their mean time on the move.
    """

    grid: Grid
    sides: tuple[Sides, ...]
    diffusivity: FloatArray
    drift: tuple[FloatArray, ...]
    preference: FloatArray
    duration: float
    settles: bool
    individuals: bool = False
    threads: int = 1

    @classmethod
    def checked(
        cls, given: Mapping[str, FloatArray], grid: Grid, sides: tuple[Sides, ...], individuals: bool, threads: int
    ) -> "Walk":
        """The walk with these arguments, by their names in a preset; or an error that names one that is unsound.

        Nobody enters a cell whose preference is 0, so the other fields need not make sense there.
        """

        def field(name: str, default: float) -> FloatArray:
            return np.array(given.get(name, default), float, ndmin=grid.dimensions)

        def require(name: str, values: FloatArray, is_sound: BoolArray, rule: str) -> None:
            if not is_sound.all():
                value = np.broadcast_to(values, is_sound.shape)[~is_sound][0]
                place = first_place(grid, ~is_sound) if values.size > 1 else ""
                raise IdetuiError(f"{name} is {value:g}{place}, and must be {rule}.{_way_out(name, value, place)}")

        settles = "settle" in given
        stop = field("settle" if settles else "time", 1)
        if settles:
            require("settle", stop, (stop >= 1 / _HUGE) & (stop < _HUGE), "a rate above 0")
        else:
            require("time", stop, (stop >= 0) & (stop < _HUGE), "a finite time from 0 up")
        preference = field("prefer", 1)
        require("prefer", preference, (preference >= 0) & (preference < _HUGE**3), "a finite number from 0 up")

        def where_open(name: str, values: FloatArray, is_sound: BoolArray, rule: str, unused: float) -> FloatArray:
            require(name, values, is_sound | (preference == 0), rule)
            return np.where(is_sound, values, unused)

        diffusivity = field("D", 1)
        diffusivity = where_open("D", diffusivity, (diffusivity > 0) & (diffusivity < _HUGE), "finite and above 0", 0)
        parts = (field(f"drift.{axis.name}", 0) for axis in grid.axes)
        drift = tuple(where_open("drift", part, abs(part) < _HUGE, "finite", 0) for part in parts)
        duration = 1 / stop.item() if settles else stop.item()
        walk = cls(grid, sides, diffusivity.clip(_STILL), drift, preference, duration, settles, individuals, threads)
        walk._require_affordable()
        return walk

    def _require_affordable(self) -> None:
        if self.settles and not self.ticks <= limits.WALK_HOPS_TO_SETTLE:
            advice = "Use larger cells, a smaller D, or a larger settle."
        elif not (self.settles or self.ticks <= min(limits.WALK_HOPS, limits.WALK_WORK / self.grid.size)):
            advice = "Use larger cells, a smaller D or time, or settle in place of time: its cost does not grow with D."
        else:
            return
        if max(abs(part).max() for part in self.drift) * min(self.grid.steps) > 2 * self.diffusivity.max():
            advice = "Use larger cells or a smaller drift, which is in units of length for each unit of time."
        else:
            advice = f"D is in squared units of length. {advice}"
        raise IdetuiError(
            f"a walker would hop up to {self.ticks:.2g} times a generation, which is too many to follow on "
            f"{self.grid.describe()} of width {self.grid.x.step:.4g}. {advice}"
        )

    @property
    def fields(self) -> list[FloatArray]:
        return [self.diffusivity, *self.drift, self.preference]

    @cached_property
    def is_uniform(self) -> bool:
        """Is it the same in every cell?"""
        return all(map(is_uniform, self.fields))

    @cached_property
    def rates(self) -> HopRates:
        diffusivity, *drift, preference = (np.broadcast_to(values, self.grid.shape) for values in self.fields)
        return hop_rates(diffusivity, drift, preference, self.grid.steps, self.sides)

    @property
    def ticks(self) -> float:
        """Λ·t: the mean number of hops in a walk through the cells that are left fastest, which sets the cost."""
        return self.rates.fastest * self.duration

    @cached_property
    def _move(self) -> PoissonSeries | SettlingSolver:
        if self.settles:
            return SettlingSolver(self.rates, 1 / self.duration)
        return PoissonSeries(self.rates, self.duration, self.threads)

    def __call__(self, field: FloatArray) -> FloatArray:
        return self.each(np.broadcast_to(field, self.grid.shape)[None])[0]

    def each(self, fields: FloatArray) -> FloatArray:
        """Fields along a leading axis, each dispersed to the last bit as it would be alone."""
        return np.ascontiguousarray(self._move(fields))

    def typical(self, values: FloatArray) -> float:
        """The median of a field over the cells that walkers may enter."""
        values, preference = np.broadcast_arrays(values, self.preference)
        return float(np.median(values[preference > 0])) if preference.any() else 0.0

    @cached_property
    def spread(self) -> KernelWidth:
        """The standard deviation that diffusion gives along one axis, √(2·D·t), on open land of the typical D."""
        sigma = math.sqrt(2 * self.typical(self.diffusivity) * self.duration)
        return KernelWidth("sigma", sigma, sigma)

    @property
    def median_distance(self) -> float:
        """That of the Gaussian kernel with the same `spread`; or 0, for unknown, if walkers settle."""
        in_sigmas = math.sqrt(2 * math.log(2)) if self.grid.dimensions == 2 else 0.67449  # the normal upper quartile
        return 0.0 if self.settles else in_sigmas * self.spread.sampled

    def displacement(self, axis: int) -> float:
        """How far the typical drift takes a walker along an axis, on average."""
        return self.typical(self.drift[axis]) * self.duration

    def standard_deviation(self, axis: int) -> float:
        """That of `spread`, along one axis. Settlers drift for different times, which adds their mean drift to it."""
        return math.hypot(self.spread.sampled, self.displacement(axis) if self.settles else 0)

    def notice(self) -> Notice | None:
        """A few words if the grid is too coarse for the drift, so that the cells add diffusion of their own.

        Hops along an axis have the variance of the diffusivity D·z·coth(z), where z = v·h / 2D.
        """
        speeds = (abs(drift) * step for drift, step in zip(self.drift, self.grid.steps, strict=True))
        z = max(self.typical(speed / (2 * self.diffusivity)) for speed in speeds)
        if not z or (wider := math.sqrt(z / math.tanh(z))) < _BLURRED:
            return None
        return Notice(
            f"the cells are too wide for its drift, so walkers spread along it {wider:.3g} times as far as D implies; "
            "use cells no wider than D / speed"
        )


def can_cross(walks: Sequence[Walk], axis: int) -> bool:
    """Does any chain of cells that these walks may enter join the first cells along an axis to the last?"""
    from scipy.sparse.csgraph import connected_components

    grid = walks[0].grid
    is_open = np.any([np.broadcast_to(walk.preference > 0, grid.shape) for walk in walks], axis=0)
    if is_open.all():
        return True
    sides = [_WALLS if index == axis else own for index, own in enumerate(walks[0].sides)]
    ones = np.ones(grid.shape)
    links = hop_rates(ones, [0 * ones] * grid.dimensions, ones * is_open, grid.steps, sides).matrix()
    parts = np.zeros(grid.shape, int)
    parts[is_open] = 1 + connected_components(links[is_open.ravel()][:, is_open.ravel()], directed=False)[1]
    return bool(np.intersect1d(parts.take([0], axis), parts.take([-1], axis)).any())


def _way_out(name: str, value: float, place: str) -> str:
    """Advice for a value that is unsound. If only in some cells, they nearly always lie in a barrier or off the map."""
    if name == "D" and value == 0:
        return _WHERE_D_IS_0 if place else " To keep everybody at home, make time 0."
    if not place or value < 0 or name not in ("D", "drift", "prefer"):
        return ""
    return (
        ' Walkers cross non-habitat unless [space] has outside = "avoided". Add that, or give the cell a value, as a '
        "layer's fill does where it has no data."
    )
