"""A kernel's moment generating function along one axis: the mean of exp(s × offset)."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import i1e, logsumexp

from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array
from idetui.space.profiles import Profile

Moments = Callable[[Array], Array]  # infinite where the function does not exist or overflows


def has_fat_tail(dispersal: Dispersal) -> bool:
    """Does the tail fall more slowly than any exponential?"""
    kernel = dispersal.kernel
    if profile := kernel.profile():
        return profile.decay == 0
    if kernel.formula is None or math.isfinite(kernel.cutoff):
        return False
    # For a formula, compare the rate of decay where the weight is last above 1e-250 with that four times nearer.
    distances = dispersal.grid.x.step * 2.0 ** np.arange(0, 100, 0.25)
    for axis in range(dispersal.grid.dimensions):
        for sign in 1, -1:
            offsets = [sign * distances * (i == axis) for i in range(dispersal.grid.dimensions)]
            weights = kernel.formula(*offsets)
            alive = np.flatnonzero(weights > 1e-250)
            if len(alive) > 12 and weights[alive[-1]] < 1e-30:
                logs, last = np.log(weights[: alive[-1] + 1].clip(1e-300)), alive[-1]
                near, far = ((logs[i - 1] - logs[i]) / (distances[i] - distances[i - 1]) for i in (last - 8, last))
                if far < 0.9 * near:
                    return True
    return False


def on_grid(dispersal: Dispersal, axis: int) -> Moments:
    """Of the weights that the simulation uses."""
    weights, offsets = dispersal.in_open_space.weights, dispersal.offsets()[axis]
    marginal = weights if weights.ndim == 1 else weights.sum(axis=1 - axis)
    return lambda s: np.exp(logsumexp(np.outer(s, offsets[marginal > 0]), b=marginal[marginal > 0], axis=1))


def in_theory(dispersal: Dispersal, axis: int) -> Moments:
    """Of the kernel in continuous space, if it has such a form.

    With S(d) the share that goes beyond d, it is 1 + ∫ S(d) s sinh(s d) dd on a line, and has I₁ for sinh on a plane.
    """
    kernel = dispersal.kernel
    if not (profile := kernel.profile()):
        return on_grid(dispersal, axis)
    distances, widths = _quadrature(profile)
    log_shares = np.log(np.maximum(profile.beyond(distances), 0) / profile.beyond(np.zeros(1)) * widths)

    def moments(s: Array) -> Array:
        turns = np.outer(abs(s), distances)
        scaled = i1e(turns) if dispersal.grid.dimensions == 2 else -np.expm1(-2 * turns) / 2
        terms = abs(s)[:, None] * np.exp(log_shares + turns) * scaled
        value = 1 + terms.sum(axis=1)
        converged = profile.bounded | (terms[:, -8:].sum(axis=1) < 1e-9 * value)
        return np.where(converged, dispersal.stencil.mass * value * np.exp(s * kernel.drift[axis]), np.inf)

    return moments


def _quadrature(profile: Profile) -> tuple[Array, Array]:
    end = profile.reach
    if not profile.bounded:
        candidates = end * np.geomspace(0.5, 30, 200)
        end = candidates[max(0, int((profile.beyond(candidates) > 1e-290).sum()) - 1)]
    crowded = np.geomspace(1e-9, 1, 60)
    cuts = np.unique([*np.linspace(0, end, 400), *end * crowded, *end * (1 - crowded), min(profile.edge, end)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
