"""Every non-negative equilibrium of one patch, and its stability."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from idetui.analysis.patch import Patch
from idetui.space.grid import Array

LOWEST, HIGHEST = 1e-12, 1e14
_EVERY_SUBSET = 6  # species: with more, only each alone, all but one, and all together are tried


@dataclass(frozen=True)
class Equilibrium:
    state: dict[str, float]
    eigenvalues: tuple[complex, ...] | None  # largest modulus first; None where there is no derivative

    @property
    def point(self) -> Array:
        return np.array(list(self.state.values()))

    @property
    def stable(self) -> bool | None:
        """None if the eigenvalues cannot tell."""
        if not self.eigenvalues or abs(abs(self.eigenvalues[0]) - 1) < 1e-7:
            return None
        return abs(self.eigenvalues[0]) < 1

    @property
    def verdict(self) -> str:
        if not self.eigenvalues:
            return "unknown: no derivative here"
        if self.stable is None:
            return "neutral"
        leading = self.eigenvalues[0]
        turns = abs(leading.imag) > 1e-9
        if self.stable:
            return "stable, oscillating inward" if turns or leading.real < -1e-9 else "stable"
        if turns:
            return "oscillating outward"
        return "saddle" if abs(self.eigenvalues[-1]) < 1 else "oscillating outward" if leading.real < 0 else "unstable"


def find_equilibria(patch: Patch) -> tuple[list[Equilibrium], list[str]]:
    """The equilibria, fewest species first, and notes on what is not listed."""
    names, found, notes = patch.subject.species, [], []
    for present in subsets(len(names)):
        starts = starting_points(len(names), present, 150 + 100 * len(present))
        points, settled, flat = solve(patch, present, starts, patch.constants)
        # Where the balance only fades away toward zero or infinity, round-off makes roots that are not there.
        settled &= ~flat | ((points[present] > 1e-4) & (points[present] < 1e9)).all(axis=0)
        if len(_distinct(points[:, settled & flat])) > 3:
            who = " and ".join(names[i] for i in present)
            notes.append(f"With {who} present, a whole range of densities is in balance. Those are not listed.")
            settled &= ~flat
        for point in _distinct(points[:, settled]):
            eigenvalues = None
            if patch.is_smooth_at(point):
                values = np.linalg.eigvals(patch.jacobian(point[:, None])[0])
                eigenvalues = tuple(sorted(map(complex, values), key=lambda v: (-round(abs(v), 12), -v.imag)))
            found.append(Equilibrium(dict(zip(names, point.tolist(), strict=True)), eigenvalues))
    if len(names) > _EVERY_SUBSET:
        notes.append(f"With more than {_EVERY_SUBSET} species, not every subset of them is searched for equilibria.")
    if any(equilibrium.eigenvalues is None for equilibrium in found):
        notes.append(
            "Where the equations have no derivative, eigenvalues say nothing of stability, and none are given."
        )
    if len(found) > 40:
        found = found[:40]
        notes.append("Only the first 40 equilibria are listed.")
    return found, notes


def subsets(count: int) -> Iterator[list[int]]:
    sizes = range(count + 1) if count <= _EVERY_SUBSET else (0, 1, count - 1, count)
    return (list(present) for size in sizes for present in combinations(range(count), size))


def starting_points(count: int, present: list[int], cases: int) -> Array:
    """Spread evenly over the orders of magnitude; most with all species near one scale, and some far apart."""
    stream = np.random.default_rng(0)
    scatter = stream.normal(size=(len(present), cases)) * stream.choice([0.3, 1, 3], cases)
    starts = np.zeros((count, cases if present else 1))
    if present:
        starts[present] = 10 ** (np.linspace(-6, 9, cases) + scatter * (len(present) > 1))
    return starts


def solve(patch: Patch, present: list[int], starts: Array, constants: Array) -> tuple[Array, Array, Array]:
    """Newton's method on log(next / now) in log density, so that the scale of the densities does not matter.

    Returns the points, which of them are equilibria, and at which the balance is flat in some direction.
    """
    points = starts.copy()
    constants = np.broadcast_to(constants, (len(constants), points.shape[1]))
    flat = np.zeros(points.shape[1], bool)
    active, last_step = np.arange(points.shape[1] if present else 0), np.zeros((len(present), points.shape[1]))
    with np.errstate(all="ignore"):
        for iteration in range(100):
            if not len(active):
                break
            now, fixed = points[:, active], constants[:, active]
            following, density = patch.step(now, fixed)[present], now[present]
            jacobian = patch.jacobian(now, fixed)[:, present][:, :, present]
            slopes = jacobian * density.T[:, None, :] / following.T[:, :, None] - np.eye(len(present))
            residual = np.log(following / density)
            usable = np.isfinite(residual).all(axis=0) & np.isfinite(slopes).all(axis=(1, 2))
            step = -last_step[:, active] / 2  # past where the map is positive: go half of the way back
            step[:, usable], flat[active[usable]] = _newton_steps(slopes[usable], residual[:, usable])
            step /= np.maximum(1, abs(step).max(axis=0) / (2 if iteration < 40 else 0.5))
            last_step[:, active] = np.where(usable, step, -step)
            points[np.array(present)[:, None], active] = moved = density * np.exp(step)
            active = active[(abs(step).max(axis=0) > 1e-13) & ((moved > LOWEST) & (moved < HIGHEST)).all(axis=0)]
        following = np.maximum(patch.step(points, constants), patch.floors)
        settled = (abs(following - points) <= 1e-11 * points).all(axis=0)
        settled &= ((points[present] > LOWEST) & (points[present] < HIGHEST)).all(axis=0)
    return points, settled, flat


def _newton_steps(slopes: Array, residual: Array) -> tuple[Array, Array]:
    left, sizes, right = np.linalg.svd(slopes)
    along = np.einsum("kji,jk->ki", left, residual) * np.where(sizes > 1e-13, 1 / sizes, 0)
    return -np.einsum("kij,ki->jk", right, along), sizes[:, -1] < 1e-7


def _distinct(points: Array) -> list[Array]:
    distinct = []
    while points.shape[1]:
        same = np.isclose(points, points[:, :1], rtol=1e-5, atol=0).all(axis=0)
        distinct.append(points[:, 0])
        points = points[:, ~same]
    return sorted(distinct, key=tuple)
