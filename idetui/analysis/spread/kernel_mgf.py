"""A kernel in continuous space: its tail, its symmetry, and its moment generating function along one axis."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from idetui.arrays import FloatArray
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.kernels.radial_profiles import Profile
from idetui.space.walks.walk import Walk

MomentGeneratingFunction = Callable[[float], float]  # infinite where M(s) does not exist or overflows


def has_fat_tail(dispersal: Dispersal | Walk) -> bool:
    """Whether the tail falls more slowly than any exponential, so that there is no moment generating function."""
    if isinstance(dispersal, Walk):
        return False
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
                logs = np.log(weights[: alive[-1] + 1].clip(1e-300))
                last = alive[-1]
                near, far = ((logs[i - 1] - logs[i]) / (distances[i] - distances[i - 1]) for i in (last - 8, last))
                if far < 0.9 * near:
                    return True
    return False


def is_stretched(dispersal: Dispersal | Walk) -> bool:
    """Whether a kernel on a plane favours some direction, by its drift or by the shape of its formula.

    A formula counts if the variances along its two principal axes differ by over 10%, which sampling alone does not do.
    """
    if dispersal.grid.dimensions != 2:
        return False
    if isinstance(dispersal, Walk):
        return any(drift.any() for drift in dispersal.drift) or not dispersal.is_uniform
    kernel, grid, stencil = dispersal.kernel, dispersal.grid, dispersal.stencil
    if any(kernel.drift) or kernel.formula is None or not (stencil.weights > 0).any():
        return any(kernel.drift)
    offsets = (np.indices(stencil.shape).reshape(2, -1).T + stencil.first) * grid.steps
    weights = stencil.weights.ravel().clip(0)
    least, most = np.linalg.eigvalsh((offsets.T * weights) @ offsets)  # moments about the source, so skew counts too
    return bool(most > 1.1 * least)


def moment_generating_function(dispersal: Dispersal | Walk, axis: int) -> MomentGeneratingFunction | None:
    """M(s) = ∫ k(z) exp(s·z) dz, where z is the displacement along an axis. None if k has no continuous form.

    It is computed from S(d), the share of dispersers that go further than d, which is smooth where k is not. For a
    symmetric kernel of mass 1, integrating by parts gives

        M(s) = 1 + ∫₀^∞ S(d) s sinh(s d) dd    on a line,
        M(s) = 1 + ∫₀^∞ S(d) s I₁(s d) dd      on a plane, where I₁ is a modified Bessel function.

    That is multiplied by the kernel's mass, and by exp(s × drift).
    """
    from scipy.special import i1e

    if isinstance(dispersal, Walk):
        return partial(_of_walk, dispersal, axis) if dispersal.is_uniform else None
    kernel = dispersal.kernel
    if not (profile := kernel.profile()):
        return None
    distances, widths = _quadrature(profile)
    log_shares = np.log(np.maximum(profile.beyond(distances), 0) / profile.beyond(np.zeros(1)) * widths)

    def moments(s: float) -> float:
        turns = abs(s) * distances
        scaled = i1e(turns) if dispersal.grid.dimensions == 2 else -np.expm1(-2 * turns) / 2
        terms = abs(s) * np.exp(log_shares + turns) * scaled
        value = 1 + terms.sum()
        converged = profile.bounded or terms[-8:].sum() < 1e-9 * value
        return dispersal.stencil.mass * value * np.exp(s * kernel.drift[axis]) if converged else math.inf

    return moments


def _of_walk(walk: Walk, axis: int, s: float) -> float:
    """M(s) of advection and diffusion: exp(t·(D·s² + v·s)) for a time t, or 1 / (1 − (D·s² + v·s)/a) for settling."""
    exponent = walk.duration * (walk.typical(walk.diffusivity) * s**2 + walk.typical(walk.drift[axis]) * s)
    if walk.settles:
        return 1 / (1 - exponent) if exponent < 1 else math.inf
    return float(np.exp(exponent))


def _quadrature(profile: Profile) -> tuple[FloatArray, FloatArray]:
    """Gauss–Legendre nodes and weights over distance, crowded toward both ends, where a profile may be singular."""
    end = profile.reach
    if not profile.bounded:
        candidates = end * np.geomspace(0.5, 30, 200)
        end = candidates[max(0, int((profile.beyond(candidates) > 1e-290).sum()) - 1)]
    crowded = np.geomspace(1e-9, 1, 60)
    cuts = np.unique([*np.linspace(0, end, 400), *end * crowded, *end * (1 - crowded), min(profile.edge, end)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
