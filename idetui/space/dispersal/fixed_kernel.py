"""A kernel on a grid, ready to disperse fields and to describe itself."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from idetui.arrays import FloatArray
from idetui.notices import Notice
from idetui.space.boundaries import Sides
from idetui.space.dispersal import convolution
from idetui.space.dispersal.convolution import Convolution
from idetui.space.grid import Grid
from idetui.space.kernels.cell_integrals import length
from idetui.space.kernels.radial_profiles import Profile
from idetui.space.kernels.shapes import Kernel
from idetui.space.kernels.stencil import Stencil, sample, sample_open

# Times the Euclidean norm of the weights. Less would conserve numbers less well, and more would keep at home some
# dispersers who could land. A cell that gets the kernel's largest weight is always above it.
_LEAST_REACH_BY_FFT = 1e-5
_LEAST_REACH_BY_SUBTRACTION = 1e-10  # weights that should cancel leave about 1e-16


@dataclass(frozen=True)
class KernelWidth:
    """How far a kernel disperses, on the grid and as its formula intends.

    The `measure` is the standard deviation along one axis or, for a fat tail, the median distance.
    """

    measure: str
    sampled: float
    intended: float | None


class Dispersal:
    """One kernel, the same in every cell, on a grid. Call it on a field of the grid's shape to disperse that."""

    def __init__(self, kernel: Kernel, grid: Grid, threads: int = 1) -> None:
        self.kernel = kernel
        self.grid = grid
        self._threads = threads
        self.stencil = sample(kernel, grid)
        self._gathered_from: FloatArray | None = None

    @property
    def sides(self) -> tuple[Sides, ...]:
        return self.kernel.sides

    @cached_property
    def _convolve(self) -> Convolution:
        return convolution.convolution(self.stencil, self.grid.shape, self.kernel.sides, threads=self._threads)

    def __call__(self, field: FloatArray) -> FloatArray:
        return self._convolve(self._whole(field))

    def each(self, fields: FloatArray) -> FloatArray:
        """Fields along a leading axis, each dispersed to the last bit as it would be alone."""
        return self._convolve_each(fields)

    @cached_property
    def _convolve_each(self) -> Convolution:
        return convolution.of_each(self.stencil, self.grid.shape, self.kernel.sides, self._threads)

    def gather(self, field: FloatArray) -> FloatArray:
        """For each source, the sum of `field` over where its dispersers land: see `convolution.gather`.

        The last answer is kept, since the field is nearly always the one habitat.
        """
        if field is not self._gathered_from:
            self._gathered = convolution.gather(self.stencil, self.kernel.sides, self._whole(field))
            self._gathered_from = field
        return self._gathered

    @cached_property
    def least_reach(self) -> float:
        """The sum of weights on the habitat at or below which a source counts as reaching none of it.

        Avoidance divides a source's dispersers by that sum, and so magnifies any round-off in it. A direct sum of
        positive weights has none that matters, however small it is. An FFT and a lethal side's subtraction have.
        """
        padded = [cells + size - 1 for cells, size in zip(self.grid.shape, self.stencil.shape, strict=True)]
        if convolution.best_method(self.stencil, padded) == "fft":  # `gather` works on the padded grid
            return _LEAST_REACH_BY_FFT * float(np.linalg.norm(self.stencil.weights))
        subtracts = any(
            (fold.weights < 0).any() for fold in convolution.folds(self.stencil, self.grid.shape, self.kernel.sides)
        )
        return _LEAST_REACH_BY_SUBTRACTION if subtracts else 0.0

    def _whole(self, field: FloatArray) -> FloatArray:
        return field if field.shape == self.grid.shape else np.broadcast_to(field, self.grid.shape).copy()

    @cached_property
    def in_open_space(self) -> Stencil:
        """The weights before any boundary folds them, as far out as is useful to look."""
        return sample_open(self.kernel, self.grid, 8192 if self.grid.dimensions == 1 else 256)

    def offsets(self) -> list[FloatArray]:
        """Where the weights of `in_open_space` lie along each axis."""
        stencil = self.in_open_space
        axes = zip(stencil.first, stencil.shape, self.grid.steps, strict=True)
        return [(first + np.arange(size, dtype=np.float64)) * step for first, size, step in axes]

    @cached_property
    def spread(self) -> KernelWidth:
        """The kernel's width: σ = √(Σ w·d² / n) in n dimensions, with d the distance from the kernel's centre.

        Where the tail is fat, or goes beyond `in_open_space`, σ may be infinite or is unknown, and the median of d is
        given.
        """
        profile = self.kernel.profile()
        weights = self._shares()
        distance = self._distances()
        if weights.sum() > 1 - 1e-9 and not (profile and profile.decay == 0):
            sampled = math.sqrt((weights * distance**2).sum() / self.grid.dimensions)
            return KernelWidth("sigma", sampled, _sigma(profile, self.grid.dimensions) if profile else None)
        return KernelWidth("median distance", self._sampled_median(), _median(profile) if profile else None)

    @property
    def median_distance(self) -> float:
        """The median dispersal distance: in continuous space if the kernel has a form there, or else on the grid."""
        profile = self.kernel.profile()
        return _median(profile) if profile else self._sampled_median()

    def _shares(self) -> FloatArray:
        return self.in_open_space.weights / self.in_open_space.mass

    def _distances(self) -> FloatArray:
        return length(*np.ix_(*(along - drift for along, drift in zip(self.offsets(), self.kernel.drift, strict=True))))

    def _sampled_median(self) -> float:
        distance = self._distances()
        order = np.argsort(distance, axis=None)
        middle = np.searchsorted(np.cumsum(self._shares().flat[order]), 0.5)
        return float(distance.flat[order[middle]]) if middle < len(order) else math.nan

    def notice(self) -> Notice | None:
        """A few words if the grid is too coarse for the kernel. Sampling by area is meant for such a grid.

        σ may be off by 5%. A median on a grid can only be one of the distances between cells, so it may be off by half.
        """
        profile = self.kernel.profile()
        if not profile or self.kernel.sampling == "area" or profile.length > 3 * max(self.grid.steps):
            return None
        spread = self.spread
        if not spread.intended or math.isnan(spread.sampled):
            return None
        if abs(spread.sampled / spread.intended - 1) < (0.05 if spread.measure == "sigma" else 0.5):
            return None
        return Notice(
            f"too narrow for the grid: the {spread.measure} should be {spread.intended:.3g}, but on these cells "
            f'it is {spread.sampled:.3g}; use smaller cells, or give the kernel sampling = "area"'
        )


def _sigma(profile: Profile, dimensions: int) -> float:
    """The standard deviation along one axis, √(E[d²] / n), in continuous space.

    E[d²] = ∫ 2d·S(d) dd / S(0), with S the share beyond d. It is taken by the midpoint rule, out to the reach.
    """
    step = profile.reach / 4000
    distances = np.arange(0.5, 4000, dtype=np.float64) * step
    with np.errstate(all="ignore"):
        shares = profile.beyond(distances) / profile.beyond(np.zeros(1))
    return math.sqrt((2 * distances * shares).sum() * step / dimensions)


def _median(profile: Profile) -> float:
    """The distance d at which S(d) = S(0) / 2, interpolated on a logarithmic grid wide enough for a fat tail."""
    distances = profile.length * np.geomspace(1e-6, 1e30, 8000)
    with np.errstate(all="ignore"):
        return float(np.interp(-0.5, -profile.beyond(distances) / profile.beyond(np.zeros(1)), distances))
