"""The linear spreading speed c*: the speed of a pulled front, which its sparse leading edge decides.

Under the linearised step, a profile exp(−s·x) φ(x) is multiplied by ρ(s) in each generation, where ρ(s) is the long-run
growth factor of the tilted operator Aₛ (see `periodic_cell`). That is the same as moving on by ln ρ(s) / s. A
population that starts in a bounded region comes to spread at the least of those speeds:

    c* = min over s > 0 of ln ρ(s) / s.

The rate s at which the profile falls off is called its steepness. For N' = K(R·N) on uniform land, with R the growth
factor at low density, ρ(s) = R·M(s), where M is the kernel's moment generating function. So a Gaussian kernel of
standard deviation σ gives c* = σ √(2 ln R). With stages, ρ(s) is the dominant eigenvalue of the projection matrix, each
entry multiplied by its own M(s). In a random environment, ln ρ(s) is a stochastic growth rate.

This assumes that ρ(0) > 1, that no operator has a negative entry, and that M(s) exists for some s > 0. On a plane it is
the speed of a straight front at right angles to the axis. Whether the real front is pulled, `speed` checks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.operator.growth_rate import LogGrowthRate, is_non_negative, log_growth_rate
from idetui.analysis.operator.invader_linearisation import InvaderLinearisation
from idetui.analysis.operator.operator_sequence import Move, OperatorSequence
from idetui.analysis.operator.periodic_cell import PeriodicCell, collapsed_axes, repeat_along
from idetui.analysis.spread import kernel_mgf
from idetui.arrays import FloatArray
from idetui.space.dispersal.fixed_kernel import Dispersal
from idetui.space.walks.walk import Walk

# Land that does not repeat is cut into this many parts, to see whether they agree. More would each be too short.
_PARTS = 4
# The largest range of the parts' speeds, as a share of their mean, that still counts as one speed. It is a judgement.
_MOST_UNEVEN = 0.25


@dataclass(frozen=True)
class LinearWave:
    """The linear spreading speed in one direction, with the steepness at which the minimum is reached."""

    speed: float
    steepness: float  # s*, in inverse units of length
    uncertainty: float = 0.0
    increments: FloatArray | None = None  # where generations differ, the distance that it gains in each


@dataclass(frozen=True)
class Transect:
    """The land that a front crosses along one axis."""

    cell: PeriodicCell
    axis: int
    stretch: range  # the cells that are typical, which leaves out what the sides disturb
    period: int | None  # in cells; None if the land does not repeat


def transect_along(invader: InvaderLinearisation, axis: int) -> Transect:
    """The land along an axis, cut down to one period if it repeats, and to one cell across if it is uniform across."""
    operators, grid = invader.operators, invader.equations.grid
    assert operators
    if len(operators.dispersals) < len(operators.moves):
        raise NoAnswerError("a rare population reaches the whole landscape at once, through total or mean.")
    operators = operators.kept_to(invader.open_cells)
    stretch, period = typical_stretch(invader, operators.landscapes, axis)
    across = collapsed_axes(operators.landscapes, operators.dispersals, operators.shape)
    taken = stretch[: period or len(stretch)]
    if period:  # from the middle, where the sides are felt least
        middle = (stretch.start + stretch.stop - period) // 2
        taken = range(middle, middle + period)
    cells = tuple(taken if index == axis else other for index, other in enumerate(across))
    return Transect(PeriodicCell(operators, grid, cells, axis), axis, stretch, period)


def typical_stretch(invader: InvaderLinearisation, arrays: list[FloatArray], axis: int) -> tuple[range, int | None]:
    """The cells along an axis that are typical of the land, and their spatial period, or None if they have none.

    Residents and avoidance are distorted near the sides, so the middle half is tried if the whole does not repeat.
    """
    grid, model = invader.equations.grid, invader.equations.model
    cells = grid.shape[axis]
    from_end = axis - grid.dimensions
    if period := repeat_along(arrays, from_end, range(cells)):
        return range(cells), period
    if not (invader.residents or model.landscape.avoided):
        return range(cells), None
    middle = range(cells // 4, cells - cells // 4)
    period = repeat_along(arrays, from_end, middle, 1e-3)
    if period and repeat_along(invader.equations.landscapes(), from_end, range(cells)):
        return middle, period
    return (middle, period) if period and model.landscape.avoided else (range(cells), None)


def growth_in_the_open(invader: InvaderLinearisation, transect: Transect) -> LogGrowthRate:
    """ln ρ(0): the low-density growth rate on land that has no end along the transect's axis."""
    operators = transect.cell.tilted()
    if not is_non_negative(operators) or (invader.perturbation_floor < 0).any():
        raise NoAnswerError("densities go below zero, so the linear speed does not apply.")
    return log_growth_rate(operators, invader.perturbation_floor, work_budget=0.1)


def linear_spreading_speed(invader: InvaderLinearisation, transect: Transect, sign: int, guess: float) -> LinearWave:
    """c* = min over s > 0 of ln ρ(s) / s, on the model's own grid, in units of length per generation.

    `sign` is the direction along the axis, and `guess` is a steepness to start from. The uncertainty combines that of a
    stochastic growth rate with the unevenness of land that does not repeat.
    """
    shape = None

    @cache
    def rate(steepness: float) -> LogGrowthRate:
        nonlocal shape
        found = log_growth_rate(
            transect.cell.tilted(sign * steepness), invader.perturbation_floor, guess=shape, work_budget=0.1
        )
        if math.isfinite(found.value) and found.increments is None:
            shape = found.structure
        return found

    unevenness = 0.0 if transect.period else _unevenness(invader, transect, sign * guess)
    speed, steepness = _minimise_speed(lambda s: rate(s).value, guess)
    best = rate(steepness)
    if abs(speed) < 1e-6 * transect.cell.grid.steps[transect.axis]:  # nobody can cross the gaps
        return LinearWave(0.0, steepness)
    if not transect.period:
        unevenness = _unevenness(invader, transect, sign * steepness)
    increments = None if best.increments is None else best.increments / steepness
    return LinearWave(speed, steepness, math.hypot(best.uncertainty / steepness, unevenness), increments)


def _unevenness(invader: InvaderLinearisation, transect: Transect, steepness: float) -> float:
    """Half the range of ln ρ(s) / s among the parts of land that does not repeat, beyond their sampling error."""
    size = len(transect.stretch) // _PARTS
    stretches = [transect.stretch[i * size :][:size] for i in range(_PARTS if size else 0)]
    parts = map(transect.cell.on, stretches)
    found = [log_growth_rate(part.tilted(steepness), invader.perturbation_floor, work_budget=0.05) for part in parts]
    rates = np.array([rate.value for rate in found])
    if size and np.isfinite(rates).all():
        beyond_noise = max(np.ptp(rates) - 2 * max(rate.uncertainty for rate in found), 0)
        beyond_noise += 2 * abs(steepness) * max(drift_from_preference(transect, part) for part in stretches)
        if beyond_noise <= _MOST_UNEVEN * abs(rates.mean()):
            return float(beyond_noise / 2 / abs(steepness))
    raise NoAnswerError("the land differs too much from place to place for a front to keep one speed.")


def drift_from_preference(transect: Transect, stretch: range | None = None) -> float:
    """The furthest that a trend in `prefer` moves any walk in one dispersal: D·t·|d ln w / dx|, by least squares.

    Joining a stretch into a ring undoes its trend at the seam, so the speed on the ring leaves this out. Land that
    repeats has no trend. Other land must have no closed cell.
    """
    stretch = stretch or transect.stretch
    if transect.period or len(stretch) < 2:
        return 0.0
    axis, drifts = transect.axis, [0.0]
    for walk in transect.cell.operators.dispersals:
        if isinstance(walk, Walk) and walk.preference.shape[axis] > 1:
            logs = np.log(np.moveaxis(walk.preference, axis, 0)[stretch]).reshape(len(stretch), -1).mean(axis=1)
            slope = np.polyfit(stretch, logs, 1)[0] / walk.grid.steps[axis]
            drifts.append(walk.typical(walk.diffusivity) * walk.duration * abs(slope))
    return max(drifts)


def in_continuous_space(invader: InvaderLinearisation, transect: Transect, sign: int, wave: LinearWave) -> float | None:
    """c* with each kernel's exact M(s) in place of its stencil. None unless the land is uniform and M(s) is known."""
    operators = transect.cell.operators
    if math.prod(transect.cell.shape) > 1 or len(operators.moves) > 16:
        return None
    functions: dict[Move, kernel_mgf.MomentGeneratingFunction] = {}
    for dispersal in operators.dispersals:
        if not (function := kernel_mgf.moment_generating_function(dispersal, transect.axis)):
            return None
        functions[dispersal] = function

    def weighted(steepness: float) -> OperatorSequence:
        return operators.cut(transect.cell.cells, lambda move: partial(np.multiply, functions[move](sign * steepness)))

    try:
        return _minimise_speed(
            lambda s: log_growth_rate(weighted(s), invader.perturbation_floor, work_budget=0.1).value, wave.steepness
        )[0]
    except NoAnswerError:
        return None


def _minimise_speed(log_growth: Callable[[float], float], guess: float) -> tuple[float, float]:
    """The minimum of ln ρ(s) / s and the s that gives it, where `log_growth` is ln ρ.

    Since ln ρ is convex and starts above 0, there is at most one minimum. It is bracketed by doubling or halving s, and
    then found by Brent's method in log₂ s. The value 1e300 stands for an s at which ρ is infinite.

    If the kernel has a longest step, the ratio may fall for ever toward it. That limit is then returned, with the
    greatest s that could be computed.
    """
    from scipy.optimize import minimize_scalar

    @cache
    def speed(doublings: float) -> float:
        steepness = guess * 2**doublings
        found = log_growth(steepness) / steepness
        return found if math.isfinite(found) else 1e300

    best = 0
    while (speed(best) == 1e300 or speed(best - 1) < speed(best)) and best > -60:
        best -= 1
    while speed(best + 1) < speed(best) and best < 60:
        best += 1
    steepness = guess * 2.0**best
    growths = [speed(best - back) * steepness / 2**back for back in range(3)] if speed(best + 1) == 1e300 else []
    if growths and math.isclose(growths[0] - growths[1], 2 * (growths[1] - growths[2]), rel_tol=1e-6, abs_tol=1e-9):
        # Steeper is always slower, and the limit is the longest step that anybody takes.
        return 2 * (growths[0] - growths[1]) / steepness, steepness
    high = best + 1.0
    if speed(high) == 1e300:  # the kernel's tail allows no steeper wave than some limit: close in on that
        allowed = float(best)
        for _ in range(14):
            middle = (allowed + high) / 2
            allowed, high = (allowed, middle) if speed(middle) == 1e300 else (middle, high)
        high = allowed
    result = minimize_scalar(speed, bounds=(best - 1, high), options={"xatol": 1e-3})
    if abs(best) == 60 or result.fun == 1e300:
        raise NoAnswerError("the search for the linear spreading speed did not converge.")
    return float(result.fun), guess * 2 ** float(result.x)


def dispersal_sd(dispersal: Dispersal | Walk, axis: int) -> float:
    """The standard deviation of one dispersal along an axis, as far as the landscape lets it go."""
    if isinstance(dispersal, Walk):
        return dispersal.standard_deviation(axis)
    stencil = dispersal.stencil
    is_split = len(stencil.factors) == dispersal.grid.dimensions
    weights = stencil.factors[axis] if is_split else stencil.weights.sum(axis=1 - axis)
    if not weights.any():
        return 0.0
    places = np.arange(len(weights)) * dispersal.grid.steps[axis]
    return math.sqrt(np.average((places - np.average(places, weights=weights)) ** 2, weights=weights))
