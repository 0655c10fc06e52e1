"""The long-run growth rate of a linear recursion n(t+1) = A(t) n(t), as a logarithm per generation.

    ln λ = lim (1/T) ln ‖A(T−1) ⋯ A(1) A(0) n(0)‖    as T → ∞

In a constant environment, λ is the dominant eigenvalue of A. With a period p, λᵖ is the dominant eigenvalue of A(p−1) ⋯
A(0). In a random or aperiodic one, ln λ is the stochastic growth rate, and is estimated by an average.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, mind_the_time
from idetui.analysis.operator.dominant_eigenvalue import dominant_eigenvalue
from idetui.analysis.operator.operator_sequence import ClassMixing, Move, OperatorSequence, Term, WeightedSum
from idetui.analysis.operator.periodic_cell import Convolution
from idetui.analysis.operator.tilted_walk import TiltedWalk
from idetui.analysis.run_lengths import convolution_seconds, generations_within
from idetui.analysis.system.life_cycle_graph import phases
from idetui.analysis.system.sampled_years import BATCH
from idetui.analysis.system.time_dependence import SHORT_PERIOD
from idetui.arrays import FloatArray
from idetui.space.walks.walk import Walk

# The most numbers in one cell's stack of projection matrices, 400 MB. Beyond it the stages are applied one by one.
_MOST_MATRIX_ENTRIES = 50_000_000
# Passes over the batches of random matrices. Most life cycles forget their start in one, and more only cost time.
_MOST_PASSES = 8
ApplyOperator = Callable[[int, FloatArray], FloatArray]  # from t, counted from 0, and n, to A(t)·n


@dataclass(frozen=True)
class LogGrowthRate:
    """A long-run growth rate ln λ, with what was found on the way to it."""

    value: float
    uncertainty: float = 0.0  # about two standard errors, and more if the average was still drifting; 0 if exact
    structure: FloatArray | None = None  # (rows, *cells): the dominant eigenvector, or the last state of an average
    increments: FloatArray | None = None  # of an average: ln(‖n(t+1)‖ / ‖n(t)‖) for each t from 0


def log_growth_rate(
    operators: OperatorSequence,
    perturbation_floor: FloatArray,
    *,
    guess: FloatArray | None = None,
    work_budget: float = 0.5,
) -> LogGrowthRate:
    """The long-run growth rate ln λ of a sequence of operators, by the most exact method that applies.

    - One cell, periodic: the eigenvalues of the product of the projection matrices.
    - One cell, random: an average over the whole sample of matrices.
    - Many cells, with a short period and no negative entry: the dominant eigenvalue, by iteration.
    - Anything else: `stochastic_growth_rate`, for as many generations as `work_budget` (estimated seconds) allows.

    After each generation, n is raised to `perturbation_floor`, which is 0 or −∞ by row, as the model's own densities
    are. `guess` is an n(0) to start from, of shape (rows, *cells). An operator that overflows has the rate +∞.
    """
    if math.prod(operators.shape) == 1 and operators.environments * operators.row_count**2 <= _MOST_MATRIX_ENTRIES:
        matrices = operators.matrices()
        if not np.isfinite(matrices).all():
            return LogGrowthRate(math.inf)
        if operators.schedule is not None:
            return _scheduled_rate(operators, matrices, perturbation_floor.reshape(-1))
        if operators.repeat and ((matrices >= 0).all() or (perturbation_floor < 0).all()):
            return _floquet_rate(matrices, operators.shape)
        if not operators.repeat and operators.count >= 2 * BATCH:
            return _random_matrix_rate(matrices, perturbation_floor.ravel(), operators.shape)
    start = np.ones((operators.row_count, *operators.shape))
    if not np.isfinite(operators.apply(0, start)).all():
        return LogGrowthRate(math.inf)
    if operators.repeat and operators.count <= SHORT_PERIOD and is_non_negative(operators):
        with suppress(NoAnswerError):
            return _eigenvalue_rate(operators, guess)
    length = generations_within(work_budget, operator_seconds(operators), 2 * BATCH, 16 * BATCH)
    start = start if guess is None else guess

    def apply(generation: int, fields: FloatArray) -> FloatArray:
        return np.maximum(operators.apply(generation, fields), perturbation_floor)

    if operators.repeat:
        return stochastic_growth_rate(apply, start, length, operators.count)
    length = min(length, operators.count)
    # The last quarter of the sample serves as a burn-in, so that the whole stratified sample can count.
    burn_in = stochastic_growth_rate(
        lambda generation, fields: apply(generation + length * 3 // 4, fields), start, length // 4
    )
    return stochastic_growth_rate(
        apply, start if burn_in.structure is None else burn_in.structure, length, is_burnt_in=True
    )


def operator_seconds(operators: OperatorSequence) -> float:
    """The estimated cost of applying one operator. It is worked out from sizes and never timed, so answers repeat."""
    cells = math.prod(operators.shape)
    seconds = 1e-5 + len(operators.weights) * (4e-6 + 2e-9 * cells)
    for stage in operators.stages:
        if isinstance(stage, ClassMixing):
            count = stage.node.layout.count
            values = count + count**2 / 80 if stage.node.op == "@" else count
            seconds += 4e-6 + 4e-9 * cells * values
        elif stage.moves and isinstance(move := stage.moves[0], Convolution):
            seconds += 2e-5 if move.is_small else convolution_seconds(move.stencil, move.shape)
        elif stage.moves and isinstance(move := stage.moves[0], TiltedWalk):
            seconds += move.seconds
    return seconds


def stochastic_growth_rate(
    apply: ApplyOperator, start: FloatArray, length: int, period: int | None = None, *, is_burnt_in: bool = False
) -> LogGrowthRate:
    """The stochastic growth rate: the mean of ln(‖n(t+1)‖₁ / ‖n(t)‖₁) over about `length` generations.

    n is rescaled to a sum of 1 in every generation, so it cannot overflow. The first quarter is a burn-in that lets n
    forget its start, unless that `is_burnt_in`. With a `period`, the mean is over whole periods, and it ends early and
    counts as exact once 16 periods in a row agree.
    """
    batch = min(BATCH, length // 8)
    if period:
        batch = period * max(1, batch // period)
        length = batch * max(5, length // batch)
    increments = np.empty(length)
    fields = start / abs(start).sum()
    for generation in range(length):
        following = apply(generation, fields)
        size = abs(following).sum()
        if not 0 < size < math.inf:
            return LogGrowthRate(-math.inf if size == 0 else math.inf, structure=start)
        increments[generation] = math.log(size)
        fields = following / size
        if period and (generation + 1) % (16 * period) == 0:
            laps = increments[generation + 1 - 16 * period : generation + 1].reshape(16, period).mean(axis=1)
            if np.ptp(laps) < 1e-11:
                return LogGrowthRate(float(laps[-1]), structure=fields)
    means = increments[: length // batch * batch].reshape(-1, batch).mean(axis=1)
    value, uncertainty = batch_means_estimate(means if is_burnt_in else means[max(1, len(means) // 4) :])
    return LogGrowthRate(value, uncertainty, fields, increments)


def batch_means_estimate(means: FloatArray) -> tuple[float, float]:
    """The mean of a correlated series and its uncertainty, from the means of its successive batches.

    The uncertainty is two standard errors, or the difference between the two halves if that is clearly larger. If six
    or more batches only rise or only fall, the series is still converging. The last batch is then the estimate, and the
    uncertainty is 2|d| / (1 − q), where d is the last step between batches and q its ratio to the step before.
    """
    steps = np.diff(means)
    if len(steps) >= 5 and ((steps > 0).all() or (steps < 0).all()):  # still on its way: allow for all that may be left
        shrinking = min(steps[-1] / steps[-2], 0.99)
        return float(means[-1]), float(2 * abs(steps[-1]) / (1 - shrinking))
    half = len(means) // 2
    drift = abs(means[half:].mean() - means[:half].mean())
    error = 2 * means.std(ddof=1) / math.sqrt(len(means))
    return float(means.mean()), float(max(error, drift if drift > 1.5 * error else 0))


def _floquet_rate(matrices: FloatArray, shape: tuple[int, ...]) -> LogGrowthRate:
    """ln λ = (1/p) ln ρ(A(p−1) ⋯ A(0)), where ρ is the spectral radius. `matrices` has the shape (p, rows, rows)."""
    whole = np.eye(matrices.shape[1])
    logarithm = 0.0
    for matrix in matrices:
        whole = matrix @ whole
        if not (size := abs(whole).max()):
            return LogGrowthRate(-math.inf)
        whole = whole / size
        logarithm = logarithm + math.log(size)
    values, vectors = np.linalg.eig(whole)
    leading = int(np.argmax(abs(values) + 1e-9 * values.real))
    rate = (logarithm + np.log(abs(values[leading]))) / len(matrices)
    return LogGrowthRate(float(rate), structure=abs(vectors[:, leading]).astype(float).reshape(-1, *shape))


def _scheduled_rate(operators: OperatorSequence, matrices: FloatArray, floor: FloatArray) -> LogGrowthRate:
    """The stochastic growth rate of a few large projection matrices, which recur as the operators' schedule says."""
    matrices = np.ascontiguousarray(matrices)

    def apply(generation: int, densities: FloatArray) -> FloatArray:
        return np.maximum(matrices[operators.environment(generation)] @ densities, floor)

    mind_the_time()
    ones = np.ones(operators.row_count)
    burn_in = stochastic_growth_rate(lambda generation, n: apply(generation - BATCH, n), ones, BATCH).structure
    rate = stochastic_growth_rate(apply, ones if burn_in is None else burn_in, operators.count, is_burnt_in=True)
    return replace(rate, structure=None if rate.structure is None else rate.structure.reshape(-1, *operators.shape))


def _random_matrix_rate(matrices: FloatArray, perturbation_floor: FloatArray, shape: tuple[int, ...]) -> LogGrowthRate:
    """The stochastic growth rate of a long sample of projection matrices, of shape (generations, rows, rows).

    For speed, all batches of the sample advance at once. Each starts from the class structure with which the one before
    it ended in the previous pass, until that stops changing; the result is then that of one long product. Cohorts that
    never mix are followed apart, since their sum would grow as the most fortunate of them does.
    """
    batches = matrices[: len(matrices) // BATCH * BATCH].reshape(-1, BATCH, *matrices.shape[1:])
    if matrices.shape[1] == 1:
        return _cohort_rate(np.log(abs(np.maximum(batches[..., 0], perturbation_floor))), np.ones((1, *shape)))
    phase = phases(abs(matrices).max(axis=0) > 0)
    is_in = phase[:, None] == np.arange(phase.max() + 1)
    logs = np.empty((*batches.shape[:2], is_in.shape[1]))
    fields = np.ones(batches[:, 0, 0].shape)
    means: list[float] = []
    while len(means) < _MOST_PASSES:
        before = fields
        fields = np.roll(fields, 1, axis=0)
        for generation in range(BATCH):
            fields = np.maximum(np.einsum("bij,bj->bi", batches[:, generation], fields), perturbation_floor)
            sizes = abs(fields) @ is_in
            logs[:, generation] = np.log(sizes)
            fields = np.where(sizes[:, phase] > 0, fields / sizes[:, phase], 1)
        means.append(logs.mean())
        if abs(abs(fields) - abs(before)).max() < 1e-6 or not np.isfinite(means[-1]):
            return _cohort_rate(logs, fields[-1].reshape(-1, *shape))
    rate = _cohort_rate(logs, fields[-1].reshape(-1, *shape))
    # The classes mix so slowly that the most fortunate may still bias the mean. If that bias falls as 1/√passes,
    # it is 1/(√2 − 1) ≈ 2.5 times the change since half as many passes.
    return replace(rate, uncertainty=rate.uncertainty + 2.5 * abs(means[-1] - means[len(means) // 2 - 1]))


def _cohort_rate(logs: FloatArray, structure: FloatArray) -> LogGrowthRate:
    """The stochastic growth rate from log increments of shape (batches, generations, phases of the life cycle).

    A cohort moves on by one phase in each generation. The result is the mean over the cohorts, leaving out any that
    died, and any that are more than six standard errors behind the best, as periodic seasons can make them.
    """
    by_phase = logs.reshape(-1, logs.shape[2])
    operators, cohorts = np.indices(by_phase.shape)
    by_cohort = by_phase[operators, (cohorts + operators) % logs.shape[2]]
    lasting = by_cohort[:, ~np.isneginf(by_cohort).any(axis=0)]
    if not lasting.size:
        return LogGrowthRate(-math.inf, increments=by_cohort[:, 0])
    means = lasting.reshape(max(8, len(logs)), -1, lasting.shape[1]).mean(axis=1)
    errors = means.std(axis=0) / math.sqrt(len(means))
    is_best = means.mean(axis=0) >= means.mean(axis=0).max() - 6 * errors.max()
    return LogGrowthRate(
        *batch_means_estimate(means[:, is_best].mean(axis=1)), structure, lasting[:, is_best].mean(axis=1)
    )


def is_non_negative(operators: OperatorSequence) -> bool:
    """Whether no operator has a negative entry, which the Perron–Frobenius theorem needs.

    A lethal wall subtracts the kernel's mirror image, which beside the wall may outweigh the kernel itself.
    """
    if any((weights < 0).any() for weights in operators.weights):
        return False
    for move in operators.moves:
        if isinstance(move, Convolution) and any(sides.subtracts for sides in move.sides):
            for corner in product((0, -1), repeat=len(operators.shape)):
                source = np.zeros(operators.shape)
                source[corner] = 1
                if (spread := move(source)).min() < -1e-12 * spread.max():
                    return False
    return True


def _eigenvalue_rate(operators: OperatorSequence, guess: FloatArray | None) -> LogGrowthRate:
    """ln λ = (1/p) ln of the dominant eigenvalue of A(p−1) ⋯ A(0), for non-negative operators with the period p."""
    convolutions = [move for move in operators.moves if isinstance(move, Convolution)]
    is_noisy = any(move.is_noisy for move in convolutions)
    ones = np.ones((operators.row_count, *operators.shape))
    walks = [move.walk for move in operators.moves if isinstance(move, TiltedWalk)]
    scale = ones if is_noisy else ones * _drift_scaling(convolutions, walks, operators.shape)
    usual = [
        operators.apply(generation, ones).max() or 1.0 for generation in range(operators.count)
    ]  # keeps a long product in range

    def apply(vector: FloatArray) -> FloatArray:
        fields = vector.reshape(scale.shape) * scale
        for generation in range(operators.count):
            fields = operators.apply(generation, fields) / usual[generation]
        return (fields / scale).ravel()

    if guess is None and operators.row_count > 1 and operators.count == 1 and operators.is_uniform and convolutions:
        guess = _separable_guess(operators, max(convolutions, key=lambda move: math.prod(move.stencil.shape)))
    start = ones if guess is None else guess / scale
    value, vector = dominant_eigenvalue(apply, (start / start.max()).clip(1e-250).ravel(), noisy=is_noisy)
    rate = (np.log(value) + np.log(usual).sum()) / operators.count
    return LogGrowthRate(float(rate), structure=vector.reshape(scale.shape) * scale)


def _separable_guess(operators: OperatorSequence, widest: Convolution) -> FloatArray | None:
    """A guess at the eigenvector on uniform land: class shares × the eigenvector of the widest kernel alone.

    It is exact if there is no other kernel.
    """
    alone = WeightedSum((Term(0, np.ones((1, *[1] * len(operators.shape)))),), (widest,), np.zeros(1, int))
    with suppress(NoAnswerError):
        shape = _eigenvalue_rate(OperatorSequence(1, operators.shape, 1, True, (alone,), (1,)), None).structure
        assert shape is not None
        cell = operators.cut(
            [range(1)] * len(operators.shape), lambda move: partial(np.multiply, _retained_share(move, shape[0]))
        )
        shares = _floquet_rate(cell.matrices(), cell.shape).structure
        if shares is not None and np.isfinite(shares).all():
            return (shares + 1e-30) * shape
    return None


def _retained_share(move: Move, field: FloatArray) -> float:
    return float(np.sum(move(field)) / field.sum())


def _drift_scaling(convolutions: list[Convolution], walks: list[Walk], shape: tuple[int, ...]) -> FloatArray:
    """The field exp(s·x) that makes the kernels about symmetric, where s minimises their moment generating function.

    Dividing it out is a similarity transform. It changes no eigenvalue, but flattens the eigenvector, so the iteration
    converges sooner.
    """
    exponents = []
    for axis, cells in enumerate(shape):
        steepnesses = np.linspace(-800, 800, 401) / cells
        costs = abs(steepnesses)
        sides = [*(move.sides[axis] for move in convolutions), *(walk.sides[axis] for walk in walks)]
        if sides and all(pair.leaks for pair in sides):
            costs *= 1e-12
            for walk in walks:  # ln M(−s) of its diffusion and drift
                per_length = steepnesses / walk.grid.steps[axis]
                costs += (walk.spread.sampled * per_length) ** 2 / 2 - walk.displacement(axis) * per_length
            for stencil in (move.stencil for move in convolutions):
                weights = stencil.factors[axis] if len(stencil.factors) == len(shape) else stencil.weights.sum(1 - axis)
                offsets = stencil.first[axis] + np.arange(len(weights))
                costs += np.log(np.exp(np.log(weights) - np.outer(steepnesses, offsets)).sum(axis=1))
        exponents.append(steepnesses[np.argmin(costs)] * (np.arange(cells) - cells / 2))
    return np.exp(np.sum(np.meshgrid(*exponents, indexing="ij"), axis=0).clip(-300, 300))
