"""The share of a kernel that goes from anywhere in one cell to anywhere in another: `sampling = "area"`.

The difference of two uniform places in a cell has a triangular density, so the double integral over both cells is

    w(z) = ∫ k(u)·T(u - z) du,    T(u) = Π max(0, 1 - |u|/h) over the axes.

The tent T is 1 at the offset z between the two centres, and falls to 0 a cell's width h away. `offsets` holds z as an
array for each axis, in array order, and the result has the shape to which those broadcast. `steps` holds h for each
axis. The density k and the survival function S are those of `radial_profiles`.
"""

import math
from collections.abc import Sequence
from functools import cache, reduce
from itertools import product

import numpy as np

from idetui.arrays import FloatArray
from idetui.space.kernels.cell_integrals import Density, gauss_legendre, length, near_a_kink
from idetui.space.kernels.radial_profiles import Profile

# Nodes and weights of Gaussian quadrature for the weight function 1 - |t|. It is exact up to degree 5.
_TENT_RULE = ((-math.sqrt(0.4), 5 / 24), (0.0, 7 / 12), (math.sqrt(0.4), 5 / 24))
_ROUGH = {1: 48, 2: 10}  # cells from a kink, by dimensions: further out, that rule is exact to about 1e-7
_RAMPS = ((-1, 1), (0, -2), (1, 1))  # a tent is the sum of three ramps: where each starts, in cells, and its slope
_CHUNK = 512  # cells integrated at once, which bounds the memory for their quadrature points


def of_profile(profile: Profile, offsets: Sequence[FloatArray], steps: Sequence[float]) -> FloatArray:
    """w for a radial profile: by quadrature where k is smooth, and elsewhere from S, which is always finite.

    Cells that mirror each other have the same w, which is worked out once.
    """
    mass = _where_smooth(lambda *point: profile.density(length(*point)), offsets, steps)
    spread = np.broadcast_arrays(*offsets)
    rough = near_a_kink(profile, length(*spread), _ROUGH[len(steps)] * max(steps))
    centres, mirrored = np.unique([abs(along[rough]) for along in spread], axis=1, return_inverse=True)
    parts = np.array_split(centres, 1 + centres.shape[1] // _CHUNK, axis=1)
    mass[rough] = np.concatenate([_by_distance(profile, part, steps) for part in parts])[mirrored.ravel()]
    return mass


def of_formula(density: Density, offsets: Sequence[FloatArray], steps: Sequence[float]) -> FloatArray:
    """w for a density that the user wrote, of whose kinks nothing is known.

    Cells near the centre take a composite Gauss–Legendre rule. The number of its panels trades accuracy at a kink
    against time, and is smaller on a plane, where it is squared.
    """
    mass = _where_smooth(density, offsets, steps)
    spread = np.broadcast_arrays(*offsets)
    rule = cache(_under_tent)  # which is the same for a whole row or column of cells
    for index in map(tuple, np.argwhere(length(*spread) < _ROUGH[len(steps)] * max(steps))):
        panels = 128 if len(steps) == 1 else 16
        rules = [rule(along[index], step, panels) for along, step in zip(spread, steps, strict=True)]
        points, weights = zip(*rules, strict=True)
        mass[index] = (density(*np.ix_(*points)) * reduce(np.multiply.outer, weights)).sum()
    return mass


def _where_smooth(density: Density, offsets: Sequence[FloatArray], steps: Sequence[float]) -> FloatArray:
    """w by three-point Gaussian quadrature along each axis, with the tent as the weight function."""
    mass = np.zeros(np.broadcast_shapes(*(along.shape for along in offsets)))
    for chosen in product(_TENT_RULE, repeat=len(steps)):
        points = [along + node * step for along, step, (node, _) in zip(offsets, steps, chosen, strict=True)]
        mass += math.prod(weight for _, weight in chosen) * density(*points)
    return mass * math.prod(steps)


def _under_tent(centre: float, step: float, panels: int) -> tuple[FloatArray, FloatArray]:
    """The points and weights of a composite five-point Gauss–Legendre rule for ∫ f(u)·T(u - centre) du on one axis.

    The panels halve 24 times toward u = 0, where a formula is most likely to be singular.
    """
    crowded = step * 2.0 ** -np.arange(1, 25)
    cuts = np.concatenate([centre + step * np.linspace(-1, 1, panels + 1), crowded, [0], -crowded])
    cuts = np.unique(cuts.clip(centre - step, centre + step))
    nodes, weights = gauss_legendre(5)
    halves = np.diff(cuts)[:, None] / 2
    points = (cuts[:-1, None] + halves * (nodes + 1)).ravel()
    return points, (halves * weights).ravel() * (1 - abs(points - centre) / step)


def _by_distance(profile: Profile, centres: FloatArray, steps: Sequence[float]) -> FloatArray:
    """w as an integral over distance, by parts, so that no density is read and none can be singular.

        w = -∫ A(d) dS(d) = A(0)·S(0) + ∫ A'(d)·S(d) dd

    A(d) is the tent's mean height over the points at the distance d. The integral is cut into panels wherever A or S
    has a kink, with 14 Gauss–Legendre points in each. `centres` has the shape (axes, cells), with no negative entry,
    and the result has the shape (cells,).
    """
    sides = [abs(along[:, None] + step * np.array([-1, 0, 1])) for along, step in zip(centres, steps, strict=True)]
    corners = [length(*point) for point in product(*(side.T for side in sides))]
    nearest = length(*(np.maximum(along - step, 0) for along, step in zip(centres, steps, strict=True)))
    furthest = corners[-1]
    own = _cuts(profile, min(steps))
    cuts = np.column_stack([*sides, *corners, np.broadcast_to(own, (len(nearest), len(own)))])
    cuts = np.sort(cuts.clip(nearest[:, None], furthest[:, None]), axis=1)
    cell, panel = np.nonzero(np.diff(cuts, axis=1))
    starts = cuts[cell, panel, None]
    widths = np.diff(cuts, axis=1)[cell, panel, None]

    nodes, weights = gauss_legendre(14)
    angles = (nodes + 1) * np.pi / 2  # crowds the nodes at the ends, where a slope may be infinite
    distances = starts + widths * (1 - np.cos(angles)) / 2
    past = profile.beyond(furthest)  # taken off S, so that the error is in proportion to the answer
    rises = _tent_derivative(centres[:, cell, None], steps, distances) * (profile.beyond(distances) - past[cell, None])
    integrals = np.bincount(cell, (rises * widths * weights * np.sin(angles)).sum(axis=1) * np.pi / 4, len(past))
    at_source = math.prod(np.maximum(1 - along / step, 0) for along, step in zip(centres, steps, strict=True))
    return np.maximum(at_source * (profile.beyond(np.zeros(1)) - past) + integrals, 0)


def _cuts(profile: Profile, step: float) -> FloatArray:
    """Distances between which S is smooth enough for one panel, however narrow the kernel is beside a cell."""
    halvings = 2.0 ** -np.arange(1, 16)
    doublings = profile.length * 2.0 ** np.arange(-20, min(60, max(1, math.log2(step / profile.length) + 6)))
    around_edge = profile.edge * np.concatenate([1 - halvings, [1], 1 + halvings])
    to_reach = np.linspace(0, profile.reach, 25) if math.isfinite(profile.reach) else np.empty(0)
    return np.concatenate([doublings, around_edge, to_reach])


def _tent_derivative(centres: FloatArray, steps: Sequence[float], distance: FloatArray) -> FloatArray:
    """A'(d). Along each axis the tent is a sum of three ramps, so A' is a sum over ramps or their products."""
    total = np.zeros(distance.shape)
    for ramps in product(_RAMPS, repeat=len(steps)):
        starts = [along + cells * step for along, step, (cells, _) in zip(centres, steps, ramps, strict=True)]
        slope = math.prod(slope for _, slope in ramps)
        total += slope * (_ramp_derivative if len(steps) == 1 else _corner_derivative)(distance, *starts)
    return total / math.prod(steps)


def _ramp_derivative(distance: FloatArray, start: FloatArray) -> FloatArray:
    """The derivative by distance of the mean of max(0, x - start) over x = ±distance."""
    return ((distance > start) * 1.0 - (-distance > start)) / 2


def _corner_derivative(distance: FloatArray, bottom: FloatArray, left: FloatArray) -> FloatArray:
    """The derivative by distance of the mean of max(0, y - bottom)·max(0, x - left) round a circle.

    With x = d·cos θ and y = d·sin θ, the product is above 0 on up to two arcs, and is 0 at their ends. There its
    derivative by d has the antiderivative d·sin²θ - bottom·sin θ + left·cos θ.
    """
    right_of, above = (np.arccos(np.clip(start / distance, -1, 1)) for start in (left, bottom))
    total = np.zeros(distance.shape)
    for middle in np.pi / 2, -3 * np.pi / 2:
        first = np.maximum(-right_of, middle - above)
        last = np.maximum(first, np.minimum(right_of, middle + above))
        for angle, sign in (last, 1), (first, -1):
            sine = np.sin(angle)
            total += sign * (distance * sine**2 - bottom * sine + left * np.cos(angle))
    return total / (2 * np.pi)
