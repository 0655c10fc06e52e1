"""One patch along a parameter: where it ends up, whether it is chaotic, and whether its equilibrium is stable."""

from dataclasses import dataclass

import numpy as np

from idetui.analysis.equilibria import solve, starting_points, subsets
from idetui.analysis.patch import Patch
from idetui.analysis.subject import radius
from idetui.errors import IdetuiError, suggest
from idetui.model.parts import Parameter
from idetui.space.grid import Array

TRANSIENT, AVERAGED, KEPT = 1000, 2000, 96


@dataclass(frozen=True)
class Diagram:
    """NaN marks a value of the parameter at which the orbit is unbounded, or there is no equilibrium."""

    parameter: str
    current: float
    values: Array
    orbits: dict[str, Array]  # by species, shape (values, KEPT)
    lyapunov: Array
    modulus: Array  # at the most stable of the equilibria that have the most species


def require_parameter(patch: Patch, name: str) -> Parameter:
    parameters = patch.subject.model.parameters
    if name not in parameters:
        raise IdetuiError(f"there is no parameter {name}.{suggest(name, parameters)}")
    return parameters[name]


def present_value(patch: Patch, name: str) -> float:
    return float(np.mean(patch.subject.stepper.evaluator.constants[require_parameter(patch, name).node]))


def usual_range(patch: Patch, name: str) -> tuple[float, float]:
    """The parameter's min and max, widened to hold its value; without them, from 0 to twice the value."""
    parameter, value = require_parameter(patch, name), present_value(patch, name)
    low = min(0, 2 * value) if parameter.min is None else min(parameter.min, value)
    high = max(0, 2 * value) if parameter.max is None else max(parameter.max, value)
    return low, high if high > low else low + 1


def diagram(patch: Patch, name: str, values: Array | None = None) -> Diagram:
    current = present_value(patch, name)
    if values is None:
        values = np.linspace(*usual_range(patch, name), 160)
    constants = patch.constants_along(name, values)
    with np.errstate(all="ignore"):
        orbits, lyapunov = _orbits(patch, constants)
        modulus = _modulus(patch, constants)
    return Diagram(name, current, values, dict(zip(patch.subject.species, orbits, strict=True)), lyapunov, modulus)


def _orbits(patch: Patch, constants: Array) -> tuple[Array, Array]:
    """The exponent is the mean log stretch of one tangent vector, carried along the orbit."""
    start = patch.subject.stepper.start()
    # Off any round number, so that the orbit does not begin exactly on an unstable cycle or a line of symmetry.
    levels = [values.flat[0] if patch.subject.model.grid.copies else values.mean() for values in start.values()]
    nudged = np.array(levels) * (1 + 1e-4 * np.sqrt(np.arange(2, len(levels) + 2)))
    states = np.repeat(nudged[:, None], constants.shape[1], axis=1)
    tangent = np.repeat(np.linspace(1, 0.6, len(states))[:, None], states.shape[1], axis=1)
    stretch, orbits = np.zeros(states.shape[1]), []
    for generation in range(TRANSIENT + AVERAGED):
        following = patch.step(states, constants)
        if generation >= TRANSIENT - 200:
            moved = np.einsum("kij,jk->ik", patch.jacobian(states, constants), tangent) * (following >= patch.floors)
            size = np.linalg.norm(moved, axis=0)
            tangent = np.where(size > 0, moved / size, tangent)
            stretch += np.log(np.maximum(size, 1e-16)) * (generation >= TRANSIENT)
        states = np.maximum(following, patch.floors)
        states[:, ~(abs(states) < 1e100).all(axis=0)] = np.nan
        if generation >= TRANSIENT + AVERAGED - KEPT:
            orbits.append(states)
    return np.stack(orbits, axis=-1), np.where(np.isnan(states[0]), np.nan, stretch / AVERAGED)


def _modulus(patch: Patch, constants: Array, tries: int = 60) -> Array:
    count, cases = len(patch.subject.species), constants.shape[1]
    modulus, most = np.full(cases, np.nan), np.full(cases, -1)
    for present in reversed(list(subsets(count))):
        if not len(wanted := np.flatnonzero(most <= len(present))):
            break
        starts = starting_points(count, present, tries)
        fixed = np.repeat(constants[:, wanted], starts.shape[1], axis=1)
        points, settled, flat = solve(patch, present, np.tile(starts, len(wanted)), fixed)
        jacobians = patch.jacobian(points, fixed)
        settled &= ~flat & np.isfinite(jacobians).all(axis=(1, 2))
        radii = np.full(len(settled), np.nan)
        radii[settled] = radius(jacobians[settled])
        best = np.fmin.reduce(radii.reshape(len(wanted), -1), axis=1)
        modulus[wanted] = np.fmin(modulus[wanted], best)
        most[wanted[~np.isnan(best)]] = len(present)
    return modulus
