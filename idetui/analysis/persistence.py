"""The growth factor of a rare population on the actual landscape, and where it crosses 1."""

import time
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import brentq

from idetui.analysis import moments
from idetui.analysis.along import present_value, usual_range
from idetui.analysis.patch import Patch
from idetui.analysis.perron import clamped_growth, dominant_eigenvalue
from idetui.analysis.spread import is_uniform_when_rare
from idetui.analysis.subject import NoAnswerError, Subject, groups, radius
from idetui.errors import IdetuiError
from idetui.expressions.graph import ZERO, rewrite, state
from idetui.space.convolution import best_method
from idetui.space.dispersal import Dispersal
from idetui.space.grid import Array, Grid

SECONDS = 30  # for one eigenvalue, and for one search


def growth_when_rare(patch: Patch, deadline: float | None = None) -> float:
    """Of the species, or set of stages, that grows fastest."""
    patch.require_empty_land()
    subject, deadline = patch.subject, deadline or time.monotonic() + SECONDS
    grid, count = subject.model.grid, len(subject.species)
    if not grid.axes:
        return _growth_in_one_patch(patch)
    linear = rewrite(subject.linearised(subject.next), replace={state(name): ZERO for name in subject.species})
    program = subject.stepper.evaluator.program(linear, subject.nudges)

    def step(group: list[int], vector: Array, rows: Iterable[int]) -> Array:
        fields = dict(zip(group, vector.reshape(-1, *grid.shape), strict=True))
        results = program(*(fields.get(i, np.zeros(grid.shape)) for i in range(count)))
        return np.array([np.broadcast_to(results[i], grid.shape).ravel() for i in rows])

    subtracts = any(map(_subtracts, patch.kernels.values()))
    responses = np.array([step([i], np.ones(grid.size), range(count)) for i in range(count)])
    if not np.isfinite(responses).all():
        raise NoAnswerError("the equations have no derivative at zero density in some cells.")
    if responses.min() < -1e-3 * responses.max() and not subtracts:
        raise NoAnswerError("a rare population has a negative effect on the next generation.")
    noisy = any(best_method(kernel.stencil, grid.shape) == "fft" for kernel in patch.kernels.values())

    tilt = np.ones(grid.size) if noisy or subtracts else _tilt(list(patch.kernels.values()), grid)

    def growth(group: list[int]) -> float:
        scale = np.tile(tilt, len(group))

        def apply(vector: Array) -> Array:
            if time.monotonic() > deadline:
                raise NoAnswerError("the search for the dominant eigenvalue ran out of time. Try fewer cells.")
            return step(group, vector * scale, group).ravel() / scale

        scattered = apply(1.0 * (np.random.default_rng(0).random(len(scale)) < 0.3))
        if subtracts or scattered.min() < -1e-9 * scattered.max():
            return clamped_growth(apply, len(scale))
        return dominant_eigenvalue(apply, len(scale), noisy=noisy)

    return max(map(growth, groups(responses.max(axis=2))))


def _growth_in_one_patch(patch: Patch) -> float:
    return float(radius(patch.jacobian(np.zeros((len(patch.subject.species), 1))))[0])


def _subtracts(dispersal: Dispersal) -> bool:
    """Beside a lethal wall, does the mirror image outweigh the dispersers themselves?"""
    if not any("lethal" in (sides.low, sides.high) for sides in dispersal.kernel.sides):
        return False
    for corner in product((0, -1), repeat=dispersal.grid.dimensions):
        source = np.zeros(dispersal.grid.shape)
        source[corner] = 1
        if dispersal(source).min() < -1e-12:
            return True
    return False


@np.errstate(all="ignore")
def _tilt(kernels: list[Dispersal], grid: Grid) -> Array:
    """An exponential that about cancels the kernels' drift. Dividing it out changes no eigenvalue, only their ease."""
    exponents = []
    for index, axis in enumerate(grid.axes):
        slopes = np.linspace(-800, 800, 401) / axis.length
        if all(k.kernel.sides[index].period(axis.cells) is None and not moments.has_fat_tail(k) for k in kernels):
            costs = sum(np.log(moments.on_grid(kernel, index)(-slopes)) for kernel in kernels) + 1e-12 * abs(slopes)
        else:
            costs = abs(slopes)
        exponents.append(slopes[np.argmin(costs)] * (axis.points - axis.points.mean()))
    return np.exp(np.sum(np.meshgrid(*exponents, indexing="ij"), axis=0).clip(-400, 400)).ravel()


def critical_value(patch: Patch, name: str) -> float:
    """The value of a parameter, nearest to its present one, at which growth when rare crosses 1."""
    (low, high), now = usual_range(patch, name), present_value(patch, name)
    if patch.subject.model.parameters[name].node.is_field:
        raise NoAnswerError(f"{name} varies in space. Choose a parameter that is one number.")
    tries = [[now + (end - now) * part for part in (0.1, 0.25, 0.5, 0.75, 0.999)] for end in (high, low)]
    tries[0] += [high + (high - low) * times for times in (0.5, 2, 8)]
    return _crossing(patch.subject, lambda value: {f"parameters.{name}": value}, now, tries, name)


def critical_length(patch: Patch) -> float:
    """The length in x, with the width in proportion, at which a uniform patch with these sides just persists."""
    grid, kernels = patch.subject.model.grid, [dispersal.kernel for dispersal in patch.kernels.values()]
    rules = {rule for kernel in kernels for sides in kernel.sides for rule in (sides.low, sides.high)}
    if not rules & {"absorbing", "lethal"}:
        raise NoAnswerError("nobody is lost at the sides, so the landscape's length is not critical.")
    if patch.subject.model.names.habitat or patch.subject.model.atlas.used or not is_uniform_when_rare(patch):
        raise NoAnswerError("the landscape is not one uniform patch. Ask for the critical value of a parameter.")
    if any(kernel.shape == "neighbours" for kernel in kernels):
        raise NoAnswerError("a neighbours kernel has no length apart from its cells.")
    if _growth_in_one_patch(patch) <= 1 + 1e-9:
        raise NoAnswerError("a rare population does not grow, however long the patch.")

    def resized(length: float) -> dict[str, object]:
        extents = {f"space.{axis.name}": [0, axis.length * length / grid.x.length] for axis in grid.axes}
        return {**extents, "space.cells": [512] if grid.dimensions == 1 else [48, 48]}

    # Start from the kernels' own length, which the fixed number of cells is sure to resolve.
    start = 4 * max((p.length if (p := kernel.profile()) else grid.x.length / 20) for kernel in kernels)
    tries = [
        [start * 2.0**i for i in range(1, 7 if grid.dimensions == 1 else 4)],
        [start / 2.0**i for i in range(1, 9)],
    ]
    return _crossing(patch.subject, resized, start, tries, "the length")


def _crossing(
    subject: Subject, settings: Callable[[float], dict[str, object]], start: float, tries: list[list[float]], what: str
) -> float:
    """Walk out along each list of tries in turn until growth is on the other side of 1, then close in."""
    deadline = time.monotonic() + SECONDS

    @cache
    def excess(value: float) -> float:
        try:
            return growth_when_rare(Patch(subject.with_settings(settings(value))), deadline) - 1
        except IdetuiError as error:
            raise NoAnswerError(f"with {what} at {value:.4g}, {error.message}") from None

    here, seen = excess(start), [start]
    reached = dict.fromkeys(range(len(tries)), start)
    for rank in range(max(map(len, tries))):
        for way in [way for way in reached if rank < len(tries[way])]:
            value = tries[way][rank]
            try:
                crossed = excess(value) * here <= 0 and abs(excess(value) - here) > 1e-7
            except NoAnswerError:
                del reached[way]
                continue
            if crossed:
                return float(brentq(excess, reached[way], value, xtol=1e-7 * abs(value - reached[way]), rtol=1e-7))
            reached[way] = value
            seen.append(value)
    side = "above" if here > 1e-7 else "below" if here < -1e-7 else "at"
    raise NoAnswerError(
        f"growth when rare is {side} 1 wherever {what} was tried, from {min(seen):.4g} to {max(seen):.4g}."
    )
