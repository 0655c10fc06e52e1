"""The growth factor of a rare population on the actual landscape, and where it crosses 1."""

import time
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from idetui.analysis.along import present_value, usual_range
from idetui.analysis.patch import Patch
from idetui.analysis.perron import dominant_eigenvalue
from idetui.analysis.spread import is_uniform_when_rare
from idetui.analysis.subject import NoAnswerError, Subject, groups
from idetui.errors import IdetuiError
from idetui.expressions.graph import ZERO, rewrite, state
from idetui.space.convolution import best_method
from idetui.space.grid import Array

SECONDS = 30  # for one eigenvalue, and for one search


def growth_when_rare(patch: Patch, deadline: float | None = None) -> float:
    """Of the species, or set of stages, that grows fastest."""
    patch.require_empty_land()
    subject, deadline = patch.subject, deadline or time.monotonic() + SECONDS
    grid, count = subject.model.grid, len(subject.species)
    if not grid.axes:
        return float(abs(np.linalg.eigvals(patch.jacobian(np.zeros((count, 1)))[0])).max())
    linear = rewrite(subject.linearised(subject.next), replace={state(name): ZERO for name in subject.species})
    program = subject.stepper.evaluator.program(linear, subject.nudges)

    def step(group: list[int], vector: Array, rows: Iterable[int]) -> Array:
        fields = dict(zip(group, vector.reshape(-1, *grid.shape), strict=True))
        results = program(*(fields.get(i, np.zeros(grid.shape)) for i in range(count)))
        return np.array([np.broadcast_to(results[i], grid.shape).ravel() for i in rows])

    responses = np.array([step([i], np.ones(grid.size), range(count)) for i in range(count)])
    if not np.isfinite(responses).all():
        raise NoAnswerError("the equations have no derivative at zero density in some cells.")
    if responses.min() < -1e-3 * responses.max():
        raise NoAnswerError("a rare population has a negative effect on the next generation.")
    noisy = any(best_method(kernel.stencil, grid.shape) == "fft" for kernel in patch.kernels.values())

    def growth(group: list[int]) -> float:
        size = len(group) * grid.size
        return dominant_eigenvalue(lambda v: step(group, v, group).ravel(), size, noisy=noisy, deadline=deadline)

    return max(map(growth, groups(responses.max(axis=2))))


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
    if abs(np.linalg.eigvals(patch.jacobian(np.zeros((len(patch.subject.species), 1)))[0])).max() <= 1 + 1e-9:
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
