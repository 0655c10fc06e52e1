"""The low-density growth rate λ on the real landscape, and the run of the full equations that checks it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.operator.growth_rate import ApplyOperator, LogGrowthRate, log_growth_rate, stochastic_growth_rate
from idetui.analysis.operator.invader_linearisation import InvaderLinearisation
from idetui.analysis.operator.periodic_cell import PeriodicCell, collapsed_axes
from idetui.analysis.persistence.run_as_written import check_as_written
from idetui.analysis.results import Estimate
from idetui.analysis.run_lengths import generations_within
from idetui.analysis.system.sampled_years import MOST_YEARS
from idetui.arrays import FloatArray

# The densities at which the checking run is tried, in turn, as shares of the start's peak. How low is low enough
# depends on the model, and at too low a density 1 - exp(-N) is all round-off.
_LOW_DENSITIES = (1e-7, 1e-4, 1e-10, 1e-14, 1e-1, 1e-25, 1e-60, 1e3)


def growth_rate(invader: InvaderLinearisation) -> LogGrowthRate:
    """ln λ of a rare invader on the model's own grid and sides, before any check by a run.

    It is the `log_growth_rate` of the invader's Jacobians A(t). Among residents, it is the invasion growth rate.
    """
    rate = _on_fewest_cells(invader)
    if (
        rate.increments is not None
        and len(rate.increments) < MOST_YEARS
        and invader.time_dependence.is_random
        and invader.cohorts > 1
    ):
        # A short average follows the most fortunate of n cohorts, which leads by about √(2 ln n) standard errors.
        lead = math.sqrt(2 * math.log(invader.cohorts))
        return replace(rate, uncertainty=rate.uncertainty * (1 + lead / 2))
    return rate


def _on_fewest_cells(invader: InvaderLinearisation) -> LogGrowthRate:
    """ln λ, with one cell standing for each axis along which nothing varies, where the operators allow that.

    A cell that nobody can enter counts only if somebody starts in it.
    """
    equations, operators = invader.equations, invader.operators
    inhabitable = invader.open_cells | equations.start[invader.rows].any(axis=0)
    if operators is None or equations.velocity:
        length = generations_within(0.5, 3 * equations.step_seconds(), 1024 if operators else 512, 4096)
        start = np.ones((len(invader.rows), *equations.grid.shape)) * inhabitable
        return stochastic_growth_rate(
            operator_on_grid(invader), start, min(length, operators.count) if operators else length, invader.period
        )
    operators = operators.kept_to(inhabitable)
    cells = collapsed_axes(operators.landscapes, operators.dispersals, operators.shape)
    if len(operators.dispersals) < len(operators.moves):  # a total counts every cell
        cells = (None,) * len(cells)
    return log_growth_rate(PeriodicCell(operators, equations.grid, cells).tilted(), invader.perturbation_floor)


def operator_on_grid(invader: InvaderLinearisation) -> ApplyOperator:
    """The function that applies A(t) on the whole grid. It must be called with t = 0, 1, 2, … in order."""
    states = invader.resident_state.states()
    operators = invader.operators

    def apply(generation: int, fields: FloatArray) -> FloatArray:
        following = (
            operators.apply(generation, fields).clip(invader.perturbation_floor)
            if operators
            else invader.apply_tangent(fields, *next(states))
        )
        return invader.equations.moved_along(following, invader.resident_state.generation + generation)

    return apply


def checked_growth(invader: InvaderLinearisation, rate: LogGrowthRate) -> Estimate:
    """The growth factor λ per generation, provided that a run at low density confirms the linearisation.

    The full nonlinear equations start from the rate's own structure, and their geometric mean growth must be within
    0.2%, or 1e-4, of what is expected. What counts as low depends on the model's units, so it is enough that they agree
    at one of `_LOW_DENSITIES`. The expected growth is λ itself where λ is an eigenvalue. Where λ is an average, it is
    the growth of the linearised step over the same generations, so that sampling error does not enter the comparison.
    Where draws or rounding depend on the densities, the equations as written are then run too.
    """
    if not rate.value < math.inf:
        raise NoAnswerError("growth when rare is too large to work out.")
    equations, period = invader.equations, invader.period
    start = np.ones((len(invader.rows), *equations.grid.shape)) * (1 if rate.structure is None else rate.structure)
    length = generations_within(0.1, 3 * equations.step_seconds(), 8, 128)
    is_exact = period and rate.increments is None and rate.value > -math.inf and (invader.perturbation_floor == 0).all()
    if is_exact and period:
        length = period * max(1, min(length, 24) // period)
        expected = rate.value
    else:
        expected = _mean_growth(_linear_run(operator_on_grid(invader), start), length)
    scale = abs(equations.start[invader.rows]).max() or abs(equations.start).max() or 1.0
    seen = []
    for share in _LOW_DENSITIES:
        seen.append(math.exp(_mean_growth(_full_run(invader, start, share * scale), length)))
        if math.isclose(seen[-1], math.exp(expected), rel_tol=2e-3, abs_tol=1e-4):
            growth = math.exp(rate.value)
            check = check_as_written(invader, start, rate.value, share * scale)
            return Estimate(growth, f"{_method(invader, rate)}; {check}", growth * rate.uncertainty)
    raise NoAnswerError(
        f"the linearised step and a run at low density disagree: {math.exp(expected):.4g} against {seen[0]:.4g}."
    )


def _mean_growth(factors: Iterator[float], length: int) -> float:
    """The mean logarithm of the first `length` growth factors. An overflow counts as 700, which exp can still take."""
    total = 0.0
    for factor in islice(factors, length):
        if not 0 < factor < math.inf:
            return -math.inf if factor == 0 else 700.0
        total += math.log(factor)
    return total / length


def _linear_run(apply: ApplyOperator, fields: FloatArray) -> Iterator[float]:
    """Each generation's growth factor under the linearised step."""
    for generation in range(10**9):
        fields = apply(generation, fields / abs(fields).sum())
        yield float(abs(fields).sum())


def _full_run(invader: InvaderLinearisation, fields: FloatArray, peak: float) -> Iterator[float]:
    """Each generation's growth factor under the full equations, with the invader thinned to `peak` before each."""
    for generation, residents in invader.resident_state.states():
        state = residents.copy()
        state[invader.rows] = fields / abs(fields).max() * peak
        fields = invader.equations.step(state, generation)[invader.rows]
        yield float(abs(fields).sum() / abs(state[invader.rows]).sum())


def _method(invader: InvaderLinearisation, rate: LogGrowthRate) -> str:
    equations = invader.equations
    if rate.increments is not None:
        kind = "sampled years" if invader.time_dependence.is_random else "generations"
        method = f"the geometric mean over {len(rate.increments):,} {kind} of the linearised step"
    elif invader.period == 1:
        method = "the dominant eigenvalue of the linearised step"
    else:
        method = (
            f"the linearised step over a cycle of {invader.period} generations"
            if invader.period
            else "the linearised step"
        )
    if equations.velocity:
        return f"{method}, travelling with the habitat"
    return f"{method}, on this landscape" if equations.grid.axes else method
