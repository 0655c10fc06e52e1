"""The speed of an invasion into empty land: c* = min over s > 0 of ln(ρ(s)) / s."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from idetui.analysis import moments
from idetui.analysis.equilibria import Equilibrium
from idetui.analysis.front import DIRECTIONS
from idetui.analysis.patch import Patch
from idetui.analysis.subject import NoAnswerError, groups, radius
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array


@dataclass(frozen=True)
class Spread:
    """Speeds count outward, by direction. They are those of the fastest species, or set of stages."""

    species: tuple[str, ...]
    speeds: dict[str, float]
    notes: tuple[str, ...]


def spread_speed(patch: Patch, equilibria: Sequence[Equilibrium]) -> Spread:
    patch.require_empty_land()
    names = patch.subject.species
    empty, masses = np.zeros(len(names)), [np.array([k.stencil.mass]) for k in patch.kernels.values()]
    rare = patch.wave_jacobian(empty, masses)[0]
    if not is_uniform_when_rare(patch):
        raise NoAnswerError("growth when rare varies in space, so no one speed follows from it.")
    if not np.allclose(rare, patch.jacobian(empty[:, None])[0]):
        raise NoAnswerError("growth depends on a total over the whole landscape.")
    if (rare < 0).any():
        raise NoAnswerError("a rare population has a negative effect on the next generation.")
    growing = [group for group in groups(rare) if radius(rare[np.ix_(group, group)][None])[0] > 1 + 1e-9]
    if not growing and any(e.point.any() for e in equilibria):
        raise NoAnswerError("an Allee effect: a rare population does not grow, so the formula does not apply.")
    if not growing:
        raise NoAnswerError("a rare population does not grow.")

    with np.errstate(all="ignore"):
        speeds = [_speeds(patch, group, moments.in_theory) for group in growing]
        fastest = max(range(len(growing)), key=lambda i: sum(speeds[i].values()))
        sampled = _speeds(patch, growing[fastest], moments.on_grid)
    if _is_pushed(patch, growing[fastest], rare):
        raise NoAnswerError(
            "growth per head is higher at some density than when rare (an Allee effect, or a partner's help), "
            f"so the formula gives only a lower bound: {describe(speeds[fastest])}."
        )
    labels = [" and ".join(names[i] for i in group) for group in growing]
    notes = [f"Alone, {labels[i]} spreads at {describe(speeds[i])}." for i in range(len(growing)) if i != fastest]
    if not np.allclose([*sampled.values()], [*speeds[fastest].values()], rtol=0.01, atol=0):
        notes.append(f"This grid samples the kernel coarsely, and its own spread speed is {describe(sampled)}.")
    outside = [i for i in range(len(names)) if i not in growing[fastest]]
    if rare[np.ix_(outside, growing[fastest])].any() or rare[np.ix_(growing[fastest], outside)].any():
        notes.append(f"The speed is that of {labels[fastest]} alone. Species that it feeds, or feeds on, may differ.")
    return Spread(tuple(names[i] for i in growing[fastest]), speeds[fastest], tuple(notes))


def describe(speeds: dict[str, float]) -> str:
    if np.allclose([*speeds.values()], speeds["right"], rtol=1e-6):
        return f"{speeds['right']:.6g} each way"
    return ", ".join(f"{speed:.6g} {direction}" for direction, speed in speeds.items())


def is_uniform_when_rare(patch: Patch) -> bool:
    local = patch.local_constants()
    jacobians = patch.jacobian(np.zeros((len(patch.subject.species), local.shape[1])), local)
    return np.allclose(jacobians, jacobians[0], rtol=1e-9)


def _speeds(patch: Patch, group: list[int], reading: Callable[[Dispersal, int], moments.Moments]) -> dict[str, float]:
    grid, empty = patch.subject.model.grid, np.zeros(len(patch.subject.species))

    def block(factors: Sequence[Array]) -> Array:
        return patch.wave_jacobian(empty, factors)[:, group][:, :, group]

    ones = np.ones((len(patch.kernels), 1))
    used = [not np.array_equal(block([*ones]), block([*ones + bump[:, None]])) for bump in np.eye(len(ones))]
    for (node, dispersal), matters in zip(patch.kernels.items(), used, strict=True):
        if matters and moments.has_fat_tail(dispersal):
            raise NoAnswerError(
                f"kernel {node.data.name} has a fat tail, so there is no finite speed: the front accelerates."
            )

    speeds = {}
    for direction, (axis, sign) in list(DIRECTIONS.items())[: 2 * grid.dimensions]:
        axis %= grid.dimensions
        functions = [
            reading(k, axis) if matters else np.ones_like
            for k, matters in zip(patch.kernels.values(), used, strict=True)
        ]

        def log_growth(s: Array, functions: list[moments.Moments] = functions, sign: int = sign) -> Array:
            return np.log(radius(block([function(sign * s) for function in functions])))

        speeds[direction] = _least_speed(log_growth, grid.steps[axis]) if any(used) else 0.0
    return speeds


def _least_speed(log_growth: Callable[[Array], Array], cell: float) -> float:
    steepness = np.geomspace(1e-9, 1e6, 120) / cell
    growth = log_growth(steepness)
    steepness, growth = steepness[np.isfinite(growth)], growth[np.isfinite(growth)]
    if len(growth) < 4:
        raise NoAnswerError("the search for the slowest wave did not converge.")
    best = int(np.argmin(growth / steepness))
    slopes = np.diff(growth[-3:]) / np.diff(steepness[-3:])
    if best == len(growth) - 1 and abs(slopes[1] - slopes[0]) <= 0.003 * max(abs(slopes[1]), cell):
        return float(slopes[1])  # steeper is always slower: the limit is the longest step that anybody takes
    low, high = steepness[best] / 1.35, steepness[best] * 1.35
    result = minimize_scalar(
        lambda s: min(log_growth(np.array([s]))[0] / s, 1e300), bounds=(low, high), options={"xatol": low * 1e-8}
    )
    if not np.isfinite(log_growth(np.array([result.x * 1.001]))[0]):
        raise NoAnswerError("the search for the slowest wave did not converge.")
    return float(result.fun)


def _is_pushed(patch: Patch, group: list[int], rare: Array) -> bool:
    """Does the group ever do better than its linearisation?"""
    mixes = np.hstack([np.eye(len(rare)), np.random.default_rng(0).random((len(rare), 6)) ** 3])
    states = (mixes[:, :, None] * np.geomspace(1e-6, 1e9, 120)).reshape(len(rare), -1)
    with np.errstate(all="ignore"):
        return bool((patch.step(states)[group] > (rare @ states)[group] * (1 + 1e-6) + 1e-12).any())
