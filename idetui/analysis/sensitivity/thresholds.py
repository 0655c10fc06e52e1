"""Persistence thresholds: where the low-density growth rate crosses 1, along a parameter or the patch's length."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, NotApplicableError
from idetui.analysis.operator.growth_rate import LogGrowthRate, log_growth_rate
from idetui.analysis.operator.periodic_cell import PeriodicCell
from idetui.analysis.persistence.invasion_growth import EmptyLand, Setting, setting
from idetui.analysis.results import Estimate
from idetui.analysis.sensitivity.choice_of_invader import invaders_that_feel
from idetui.analysis.sensitivity.parameter_scan import usual_range
from idetui.analysis.spread.linear_speed import LinearWave
from idetui.analysis.spread.speed import fronts_of
from idetui.analysis.system.state_equations import StateEquations
from idetui.errors import IdetuiError, joined
from idetui.expressions.graph.nodes import TIME, in_order
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.kernels.shapes import SHAPES, Support
from idetui.space.walks.walk import Walk

_LEVEL = 1e-7  # a growth rate this near to 1 counts as 1, since an eigenvalue is found to about 1e-8
# The most that cells twice as wide may change a walk's critical length. Beyond it, the error is no longer their square.
_MOST_FROM_CELLS = 0.15
_NO_LENGTH = "dispersal has no length apart from the cells."


class _NoCrossingError(NoAnswerError):
    pass


@dataclass(frozen=True)
class Crossing:
    """A value at which the growth rate is 1, and the side of it on which a rare population grows."""

    estimate: Estimate
    grows_above: bool
    invader: list[int] | None = None  # the rows whose growth among residents it is; None for empty land


def critical_value(equations: StateEquations, name: str, invader: list[int] | None = None) -> Crossing:
    """The persistence threshold along a parameter, or an invader's invasion threshold.

    If no invader is named and empty land has no threshold, it is that of the only invader that feels the parameter.
    """
    start = equations.value_of(name)
    try:
        return nearest_threshold(equations, name, invader, start)
    except NoAnswerError as reason:
        if invader is not None or not (candidates := invaders_that_feel(equations, [name])):
            raise
        if len(candidates) > 1:
            names = joined([equations.named(rows)[0] for rows in candidates])
            raise NoAnswerError(f"{reason} For a threshold of invasion, name one of {names} with --invader.") from None
    return nearest_threshold(equations, name, candidates[0], start)


def nearest_threshold(equations: StateEquations, name: str, invader: list[int] | None, start: float) -> Crossing:
    """The value of a parameter, within any min and max that it has, at which λ crosses 1 nearest to `start`."""
    parameter = equations.model.parameters[name]
    if parameter.node.is_field and equations.grid.axes:
        raise NoAnswerError(f"{name} varies in space. Choose a parameter that is one number.")
    low, high = usual_range(equations, name)
    is_quick = not equations.grid.axes and len(equations.rows) <= 12 and TIME not in in_order(equations.next)
    parts = [*np.arange(1, 40) / 40, 0.999] if is_quick else [0.1, 0.25, 0.5, 0.75, 0.999]
    above, below = ([start + (end - start) * part for part in parts] for end in (max(high, start), low))
    beyond = [(high - low) * times for times in (0.5, 2, 8)]
    above += [high] if parameter.max is not None else [max(high, start) + distance for distance in beyond]
    if parameter.min is not None:
        below.append(low)
    elif low < 0:  # it may take any sign, as a drift does
        below += [min(low, start) - distance for distance in beyond]
    whose = "growth when rare"
    if invader is not None:
        whose = f"the invasion growth rate of {joined(equations.named(invader))}"
    found = _crossing(
        lambda value: setting(equations.with_value(name, value), invader), start, [above, below], name, whose
    )
    for end, inward in ((min(low, *below), 1), (max(high, *above), -1)):
        if abs(found.estimate.value - end) < 3e-3 * (high - low):  # as near as a sampled root is found
            beside = end + inward * 1e-12 * (high - low)
            at_end, inside = (setting(equations.with_value(name, at), invader).rate.value for at in (end, beside))
            if at_end * inside < 0:
                raise NoAnswerError(
                    f"{whose} jumps across 1 as soon as {name} leaves {end:.4g}, as it does with any fixed quota. "
                    f"To see where a population in numbers collapses, use --along {name}."
                )
    return replace(found, invader=invader)


def growth_without_edges(land: EmptyLand) -> LogGrowthRate:
    """ln λ on endless land, for a uniform patch that loses dispersers at its sides."""
    equations, operators = land.equations, land.leader.operators
    model, grid = equations.model, equations.grid
    kernels = operators.dispersals if operators else equations.dispersals
    losing = [one for one in kernels if isinstance(one, Walk) or not model.landscape.avoided]
    if all(sides.conserves for one in losing for sides in one.sides):
        raise NotApplicableError("nobody is lost at the sides, so the landscape's length is not critical.")
    if not operators or model.names.habitat or model.atlas.used or not operators.is_uniform:
        raise NotApplicableError("the landscape is not one uniform patch. Ask for the critical value of a parameter.")
    if len(kernels) < len(operators.moves):
        raise NotApplicableError(_NO_LENGTH)
    return log_growth_rate(
        PeriodicCell(operators, grid, (range(1),) * grid.dimensions).tilted(), land.leader.perturbation_floor
    )


def critical_length(land: EmptyLand) -> Estimate:
    """The critical patch size: the length in x, with the width in proportion, at which λ = 1 on a uniform patch."""
    unbounded = growth_without_edges(land)
    equations, operators, grid = land.equations, land.leader.operators, land.equations.grid
    assert operators
    kernels = operators.dispersals
    if any(not isinstance(one, Walk) and SHAPES[one.kernel.shape].support is Support.LATTICE for one in kernels):
        raise NotApplicableError(_NO_LENGTH)
    if unbounded.value <= unbounded.uncertainty + 1e-9:
        raise NotApplicableError("a rare population does not grow, however long the patch.")
    # Start from the kernels' own length, which a fixed number of cells is sure to resolve.
    start = 4 * max(map(_own_length, kernels))
    has_walk = any(isinstance(one, Walk) for one in kernels)
    cells, doublings = ([256 if has_walk else 512], 6) if grid.dimensions == 1 else ([48, 48], 3)
    length = partial(_length_of_a_walk if has_walk else _length, equations)
    if EmptyLand(_resized(equations, cells, start)).rate.value > 0:
        return length(cells, start, [start / 2.0**i for i in range(1, 9)])
    with suppress(_NoCrossingError):
        return length(cells, start, [start * 2.0**i for i in range(1, doublings + 1)])
    if not any(sides.conserves for kernel in kernels for sides in kernel.sides):
        _require_spread_against_the_drift(land)
    cells, longest = [2 * count for count in cells], start * 2.0 ** (doublings + 1)
    with suppress(_NoCrossingError):
        return length(cells, longest / 4, [longest / 2, longest])
    raise NoAnswerError(
        f"no length up to {longest:.4g} is enough, and beyond that the search's cells would be too wide."
    )


def _own_length(dispersal: Dispersal | Walk) -> float:
    if isinstance(dispersal, Walk):
        return dispersal.spread.sampled or dispersal.grid.x.length / 20
    return profile.length if (profile := dispersal.kernel.profile()) else dispersal.grid.x.length / 20


def _require_spread_against_the_drift(land: EmptyLand) -> None:
    """Decline if a front retreats on some side, since the drift then washes the population out of any patch."""
    waves = list[LinearWave]()
    with suppress(NoAnswerError):
        for front in fronts_of(land.leader):
            waves += front.waves or ()
    if retreats := [wave.speed for wave in waves if wave.speed < -wave.uncertainty]:
        raise NoAnswerError(
            f"no patch is long enough. Its upstream speed is {min(retreats):.3g}, so the drift washes it out of any."
        )


def _resized(equations: StateEquations, cells: list[int], length: float) -> StateEquations:
    grid = equations.grid
    extents = {f"space.{axis.name}": [0, axis.length * length / grid.x.length] for axis in grid.axes}
    return StateEquations.of(equations.model.with_settings({**extents, "space.cells": cells}), equations.seed)


def _length(equations: StateEquations, cells: list[int], start: float, *tries: list[float]) -> Estimate:
    found = _crossing(
        lambda length: EmptyLand(_resized(equations, cells, length)), start, [*tries], "the length", "growth when rare"
    ).estimate
    method = f"where growth when rare is 1, on {' × '.join(map(str, cells))} cells; a run agrees"
    return Estimate(found.value, method, found.uncertainty)


def _length_of_a_walk(equations: StateEquations, cells: list[int], start: float, tries: list[float]) -> Estimate:
    """The length in continuous space, by Richardson extrapolation from cells twice as wide: L + (L − L₂) / 3.

    A walk's error falls as the square of the cells' width. Wide cells help it against a drift, so much that they give
    a length even where the drift washes it out of any patch.
    """
    fine = _length(equations, cells, start, tries)
    near = ([fine.value * (1 + sign * _MOST_FROM_CELLS)] for sign in (-1, 1))
    try:
        coarse = _length(equations, [count // 2 for count in cells], fine.value * (1 + 1e-3), *near)
    except _NoCrossingError:
        raise NoAnswerError(
            "it depends too much on the size of the cells, as it does where a drift is about strong enough to wash the "
            "population out of any patch."
        ) from None
    correction = (fine.value - coarse.value) / 3
    method = f"{fine.method}; extrapolated to continuous space"
    return Estimate(fine.value + correction, method, fine.uncertainty + abs(correction))


def _crossing(
    changed: Callable[[float], Setting], start: float, tries: list[list[float]], what: str, whose: str
) -> Crossing:
    """The nearest root of λ − 1: each list of tries is walked outward until the sign changes, which brackets it.

    A value at which λ is 1 has no sign, so a growth rate that only comes to 1 and stays there has no root.
    """

    @cache
    def land(value: float) -> Setting:
        try:
            found = changed(value)
            if math.isnan(found.rate.value):
                raise NoAnswerError(f"with {what} at {value:.4g}, growth is undefined.")
            return found
        except IdetuiError as error:
            raise NoAnswerError(f"with {what} at {value:.4g}, {error.message}") from None

    def excess(value: float) -> float:
        return math.expm1(min(land(value).rate.value, 10))

    sides: dict[float, int] = {}

    def side(value: float) -> int:
        sides[value] = 0 if abs(excess(value)) <= _LEVEL else 1 if excess(value) > 0 else -1
        return sides[value]

    side(start)
    open_ways = set(range(len(tries)))
    reached = dict.fromkeys(open_ways, start)
    nearest: Crossing | None = None
    walk = sorted((abs(value - start), way, value) for way, values in enumerate(tries) for value in values)
    for _, way, value in walk:
        distance = abs(nearest.estimate.value - start) if nearest else math.inf
        if way not in open_ways or abs(reached[way] - start) >= distance:
            continue
        value = min(max(value, start - distance), start + distance)  # no further than the one that is known
        reached[way] = value
        try:
            side(value)
        except NoAnswerError:
            open_ways.remove(way)
            continue
        # The last value with a sign on the way here, which is past the start if the start itself has none.
        behind = [other for other, own in sides.items() if own and (value - other) * (value - start) > 0]
        last = min(behind, key=lambda other: abs(other - value), default=value)
        if sides[last] * sides[value] < 0 and not (nearest and (last - start) * (value - start) < 0):
            nearest = _closed_in(land, excess, min(last, value), max(last, value), whose)
            open_ways.remove(way)
    if nearest:
        return nearest
    words = " or ".join(word for own, word in ((0, "at"), (1, "above"), (-1, "below")) if own in sides.values())
    tried = f"{len(sides)} values from {min(sides):.4g} to {max(sides):.4g}"
    raise _NoCrossingError(f"{whose} is {words} 1 wherever {what} was tried: {tried}.")


def _closed_in(
    land: Callable[[float], Setting], excess: Callable[[float], float], low: float, high: float, whose: str
) -> Crossing:
    """The root of `excess` = λ − 1 within a bracket, by Brent's method, checked by a run there."""
    from scipy.optimize import brentq

    is_exact = land(low).rate.increments is None and land(high).rate.increments is None
    value = float(brentq(excess, low, high, xtol=(1e-7 if is_exact else 2e-3) * (high - low), rtol=1e-7))
    if len({land(end).leader.time_dependence.first for end in (low, high)}) > 1:
        raise NoAnswerError("it decides when conditions change for good, and not how they are in the long run.")
    beside = [max(low, value - (high - low) / 100), min(high, value + (high - low) / 100)]
    if is_exact and any(abs(excess(near)) < _LEVEL / 100 for near in beside):
        raise NoAnswerError(f"{whose} is 1 over a whole stretch of values around {value:.4g}, so no one is critical.")
    growth = land(value).growth
    slope = (excess(high) - excess(low)) / (high - low)
    uncertainty = growth.uncertainty / abs(slope) + (0 if is_exact else 2e-3 * (high - low))
    return Crossing(Estimate(value, f"where {whose} is 1, by {growth.method}", uncertainty), slope > 0)
