"""The share of a kernel that goes from a point into each cell: `sampling = "cell"`.

    w(z) = ∫ k(z + u) du,    over the cell -h/2 ≤ u ≤ h/2 along each axis

z is the offset of the cell's centre from the kernel's centre. `offsets` holds z as an array for each axis, in array
order, and the result has the shape to which those broadcast. `steps` holds h for each axis. The density k and the
survival function S are those of `radial_profiles`.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np

from idetui.arrays import BoolArray, FloatArray
from idetui.space.kernels.radial_profiles import Profile

Density = Callable[..., FloatArray]  # of the offsets along each axis
_ROUGH = 24  # cells: further than this from a kink or a singularity, three Gauss points are exact to 1e-11


@cache
def gauss_legendre(order: int) -> tuple[FloatArray, FloatArray]:
    """The nodes and weights on [-1, 1]. They are kept, since finding them takes longer than most uses do."""
    return np.polynomial.legendre.leggauss(order)


def by_quadrature(
    density: Density, offsets: Sequence[FloatArray], steps: Sequence[float], order: int = 3
) -> FloatArray:
    """w by Gauss–Legendre quadrature, with `order` points along each axis. The density must be smooth."""
    nodes, weights = gauss_legendre(order)
    mass = np.zeros(np.broadcast_shapes(*(along.shape for along in offsets)))
    for chosen in product(range(order), repeat=len(steps)):
        points = [along + nodes[i] * step / 2 for along, step, i in zip(offsets, steps, chosen, strict=True)]
        mass += math.prod(weights[i] / 2 for i in chosen) * density(*points)
    return mass * math.prod(steps)


def of_formula(density: Density, offsets: Sequence[FloatArray], steps: Sequence[float]) -> FloatArray:
    """w for a density that the user wrote, of whose kinks nothing is known.

    Cells near the centre are cut into 8 parts along each axis, with 4 Gauss points in each, and the rest get 2 points.
    Cells are cheap on a line, so "near" goes 100 times as far there. These numbers trade accuracy at a kink against
    time.
    """
    mass = by_quadrature(density, offsets, steps, order=2)
    spread = np.broadcast_arrays(*offsets)
    near = length(*spread) < _ROUGH * max(steps) * (1 if len(steps) == 2 else 100)
    parts = (np.arange(8) - 3.5) / 8
    shifts = [shift.ravel() for shift in np.meshgrid(*(parts * step for step in steps))]
    pieces = [along[near][:, None] + shift for along, shift in zip(spread, shifts, strict=True)]
    mass[near] = by_quadrature(density, pieces, [step / 8 for step in steps], order=4).sum(axis=1)
    return mass


def of_profile(profile: Profile, offsets: Sequence[FloatArray], steps: Sequence[float]) -> FloatArray:
    """w for a radial profile: by quadrature where k is smooth, and elsewhere from S, which is always finite."""
    mass = by_quadrature(lambda *point: profile.density(length(*point)), offsets, steps)
    spread = np.broadcast_arrays(*offsets)
    rough = near_a_kink(profile, length(*spread), _ROUGH * max(steps))
    limits = [along[rough] + side * step / 2 for along, step in zip(spread, steps, strict=True) for side in (-1, 1)]
    mass[rough] = np.maximum((_intervals if len(steps) == 1 else _rectangles)(profile, *limits), 0)
    return mass


def near_a_kink(profile: Profile, distance: FloatArray, margin: float) -> BoolArray:
    """Where the density is too rough for a rule of a few points: at its centre, its edge and its rim."""
    near = (distance < margin) | (abs(distance - profile.edge) < margin)
    if profile.bounded:
        near |= abs(distance - profile.reach) < margin
    return near


def length(*offsets: FloatArray) -> FloatArray:
    """The Euclidean length of offsets, given as an array for each axis."""
    return abs(offsets[0]) if len(offsets) == 1 else np.sqrt(offsets[0] ** 2 + offsets[1] ** 2)


def _intervals(profile: Profile, left: FloatArray, right: FloatArray) -> FloatArray:
    """On a line, the share that lands between `left` and `right`.

    That is F(right) - F(left), with the distribution function F(x) = sign(x)·(S(0) - S(|x|)) / 2. The S(0) terms are
    gathered first, so that they cancel exactly and a far cell's small share keeps its digits.
    """
    centre = (np.sign(right) - np.sign(left)) * profile.beyond(np.zeros(1))
    return (centre + np.sign(left) * profile.beyond(abs(left)) - np.sign(right) * profile.beyond(abs(right))) / 2


def _rectangles(
    profile: Profile, bottom: FloatArray, top: FloatArray, left: FloatArray, right: FloatArray
) -> FloatArray:
    """On a plane, the share that lands in each rectangle, by the divergence theorem.

    Let every disperser fly straight out from the source. Those that land in a cell are those that start in it, plus
    those that cross into it, less those that cross out. A source on a side counts half, and on a corner a quarter.
    """
    centre = (np.sign(right) - np.sign(left)) * (np.sign(top) - np.sign(bottom)) / 4 * profile.beyond(np.zeros(1))
    along_x = _crossing(profile, left, bottom, top) - _crossing(profile, right, bottom, top)
    along_y = _crossing(profile, bottom, left, right) - _crossing(profile, top, left, right)
    return centre + along_x + along_y


def _crossing(profile: Profile, at: FloatArray, start: FloatArray, stop: FloatArray) -> FloatArray:
    """The share that flies straight across the segment from (at, start) to (at, stop), toward larger `at`.

        sign(at) / 2π · ∫ S(|at|·cosh v) / cosh v dv

    The point |at|·sinh v along the segment is at the distance |at|·cosh v, and dv / cosh v is the angle that it spans.
    The integral is split at v = 0, the point nearest the source, and each part takes 32 Gauss–Legendre points.
    """
    gap = np.maximum(abs(at), 1e-14 * (stop - start))
    limit = np.arccosh(np.maximum(profile.reach / gap, 1)) if profile.bounded else np.inf
    low, high = (np.clip(np.arcsinh(end / gap), -limit, limit) for end in (start, stop))
    middle = np.clip(0, low, high)
    nodes, weights = gauss_legendre(32)
    angles = (nodes + 1) * np.pi / 2  # crowds the nodes at the ends, where a rim has infinite slope
    total = np.zeros(len(at))
    for first, last in (low, middle), (middle, high):
        used = last > first
        stretch = np.cosh(first[used, None] + (last - first)[used, None] * (1 - np.cos(angles)) / 2)
        heights = profile.beyond(gap[used, None] * stretch) / stretch
        total[used] += (last - first)[used] * (heights * weights * np.sin(angles)).sum(axis=1) * np.pi / 4
    return np.sign(at) * total / (2 * np.pi)
