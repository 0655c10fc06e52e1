"""Where growth when rare crosses 1: along a parameter, or along the landscape's length."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from idetui.analysis.along import usual_range
from idetui.analysis.answers import NoAnswerError, NotApplicableError
from idetui.analysis.equations import Equations
from idetui.analysis.findings import Estimate
from idetui.analysis.invasion import EmptyLand
from idetui.analysis.long_run import long_run
from idetui.analysis.window import Window
from idetui.errors import IdetuiError


@dataclass(frozen=True)
class Crossing:
    estimate: Estimate
    grows_above: bool


def critical_value(equations: Equations, name: str, *, near: float | None = None) -> Crossing:
    """The one nearest to the parameter's present value, or to `near`."""
    if equations.model.parameters[name].node.is_field and equations.grid.axes:
        raise NoAnswerError(f"{name} varies in space. Choose a parameter that is one number.")
    low, high = usual_range(equations, name)
    start = equations.value_of(name) if near is None else near
    parts = (0.1, 0.25, 0.5, 0.75, 0.999)
    above, below = ([start + (end - start) * part for part in parts] for end in (max(high, start), low))
    above += [max(high, start) + (high - low) * times for times in (0.5, 2, 8)]
    return _crossing(lambda value: equations.with_value(name, value), start, [above, below], name)


def critical_length(land: EmptyLand) -> Estimate:
    """The length in x, with the width in proportion, at which a uniform patch with these sides just persists."""
    equations, years = land.equations, land.leader.years
    model, grid = equations.model, equations.grid
    kernels = [dispersal.kernel for dispersal in (years.dispersals if years else equations.dispersals)]
    rules = {rule for kernel in kernels for sides in kernel.sides for rule in (sides.low, sides.high)}
    if not rules & {"absorbing", "lethal"} or model.landscape.avoided:
        raise NotApplicableError("nobody is lost at the sides, so the landscape's length is not critical.")
    if not years or model.names.habitat or model.atlas.used or not years.is_uniform:
        raise NotApplicableError("the landscape is not one uniform patch. Ask for the critical value of a parameter.")
    if any(kernel.shape == "neighbours" for kernel in kernels) or len(kernels) < len(years.moves):
        raise NotApplicableError("dispersal has no length apart from the cells.")
    unbounded = long_run(Window(years, grid, (range(1),) * grid.dimensions).weighted(), land.leader.lowest)
    if unbounded.value <= unbounded.uncertainty + 1e-9:
        raise NotApplicableError("a rare population does not grow, however long the patch.")
    cells = [512] if grid.dimensions == 1 else [48, 48]

    def resized(length: float) -> Equations:
        extents = {f"space.{axis.name}": [0, axis.length * length / grid.x.length] for axis in grid.axes}
        return Equations.of(model.with_settings({**extents, "space.cells": cells}), equations.seed)

    # Start from the kernels' own length, which the fixed number of cells is sure to resolve.
    start = 4 * max((profile.length if (profile := kernel.profile()) else grid.x.length / 20) for kernel in kernels)
    longer = [start * 2.0**i for i in range(1, 7 if grid.dimensions == 1 else 4)]
    crossing = _crossing(resized, start, [longer, [start / 2.0**i for i in range(1, 9)]], "the length")
    if not crossing.grows_above:
        raise NoAnswerError("a longer landscape is not a better one.")
    found = crossing.estimate
    return Estimate(
        found.value,
        f"where growth when rare is 1, on {' × '.join(map(str, cells))} cells; a run agrees",
        found.uncertainty,
    )


def _crossing(changed: Callable[[float], Equations], start: float, tries: list[list[float]], what: str) -> Crossing:
    """Walk out along each list of tries in turn until growth is on the other side of 1, then close in."""

    @cache
    def land(value: float) -> EmptyLand:
        try:
            found = EmptyLand(changed(value))
            if math.isnan(found.rate.value):
                raise NoAnswerError(f"with {what} at {value:.4g}, growth is undefined.")
            return found
        except IdetuiError as error:
            raise NoAnswerError(f"with {what} at {value:.4g}, {error.message}") from None

    def excess(value: float) -> float:
        return math.expm1(min(land(value).rate.value, 10))

    here = excess(start)
    seen = [start]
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
                return _closed_in(land, excess, *sorted((reached[way], value)))
            reached[way] = value
            seen.append(value)
    side = "above" if here > 1e-7 else "below" if here < -1e-7 else "at"
    raise NoAnswerError(
        f"growth when rare is {side} 1 wherever {what} was tried, from {min(seen):.4g} to {max(seen):.4g}."
    )


def _closed_in(
    land: Callable[[float], EmptyLand], excess: Callable[[float], float], low: float, high: float
) -> Crossing:
    from scipy.optimize import brentq

    is_exact = land(low).rate.yearly is None and land(high).rate.yearly is None
    value = float(brentq(excess, low, high, xtol=(1e-7 if is_exact else 2e-3) * (high - low), rtol=1e-7))
    if len({land(end).leader.seasons.first for end in (low, high)}) > 1:
        raise NoAnswerError("it decides when conditions change for good, and not how they are in the long run.")
    growth = land(value).growth
    slope = (excess(high) - excess(low)) / (high - low)
    uncertainty = growth.uncertainty / abs(slope) + (0 if is_exact else 2e-3 * (high - low))
    return Crossing(Estimate(value, f"where growth when rare is 1, by {growth.method}", uncertainty), slope > 0)
