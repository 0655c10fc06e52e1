"""One fit from beginning to end: the search, the standard errors, the intervals and the warnings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError, RunError
from idetui.fitting import report
from idetui.fitting.objective.problem import Problem
from idetui.fitting.optimise.least_squares import Trial, costs_of
from idetui.fitting.optimise.multistart import Search
from idetui.fitting.result import Fit
from idetui.fitting.uncertainty import cautions
from idetui.fitting.uncertainty.chaos_check import START_FORGOTTEN, lyapunov_exponent
from idetui.fitting.uncertainty.profile_likelihood import ProfileInterval, intervals
from idetui.fitting.uncertainty.replicates import jackknife_errors
from idetui.fitting.uncertainty.standard_errors import FisherInformation, information_at, is_rough
from idetui.fitting.uncertainty.state_space_checks import ignores_the_counts, require_process_noise
from idetui.simulation.run import Run

_MOST_EXPLORATIONS = 3  # rounds of new starts; more would trade time for a better chance at a hidden optimum
_MOST_RESTARTS = 3  # from a better point that a profile has met; each repeats all the profiles
_SMALL_ERROR = 0.25  # of a counting error's first guess; a higher share would slow more fits by a second descent
_ROUGH = (
    "The predictions move in jumps, as where a count is rounded or a threshold is crossed. "
    "So the optimum, the standard errors and the intervals are only approximate."
)


@dataclass(frozen=True)
class Progress:
    """How far a fit has come, for a progress line."""

    stage: str
    trials: int
    best: dict[str, float]  # empty until a trial has run to the end
    misfit: float


class Fitter:
    """Runs one fit, and remembers the best trial so that an interrupted fit still has a result."""

    def __init__(self, problem: Problem, watch: Callable[[Progress], None] = lambda _: None) -> None:
        self.problem = problem
        self._watch = watch
        self._stage = "Searching"
        self._trials = 0
        self._best = Trial(problem.guess, math.inf)  # of all that were ever tried
        self._best_predictions = np.empty(0)

    def _evaluate(self, points: FloatArray) -> FloatArray:
        """The residuals (trials, n) at points (trials, p). Every trial of the search passes through here."""
        predictions = self.problem.predictions(points, self._report)
        residuals = self.problem.residuals(predictions)
        costs = costs_of(residuals)
        if costs.min() < self._best.cost:
            index = costs.argmin()
            self._best = Trial(points[index], float(costs[index]))
            self._best_predictions = predictions[index]
        self._trials += len(points)
        return residuals

    def _report(self) -> None:
        problem, best, misfit = self.problem, {}, math.inf
        if math.isfinite(self._best.cost):
            residuals = problem.noise.residuals(problem.seen.value, self._best_predictions[: len(problem.seen)])
            best, misfit = problem.settings(self._best.point), math.sqrt(np.mean(residuals**2))
        self._watch(Progress(self._stage, self._trials, best, misfit))

    def run(self) -> Fit:
        """Find the optimum and its intervals. If a profile meets a better point, go on from that one."""
        problem = self.problem
        if problem.method.state_space:
            require_process_noise(problem)
        self._evaluate(problem.guess[None])
        search = Search(problem, self._evaluate, self._hints())
        information, exponent = self._search(search)
        found: dict[int, ProfileInterval] = {}
        for restarts in range(_MOST_RESTARTS + 1):
            if not self._has_errors(information, exponent):
                break
            self._stage = "Finding the intervals"
            others = self._other_basins(search, information)
            found = intervals(self._evaluate, problem, search.best, information, rough=search.is_rough, others=others)
            if restarts == _MOST_RESTARTS or not self._has_met_better(search.best):
                break
            search.add([self._best])
            found = {}
            information, exponent = self._finished(search)
        warnings = list(self._on_the_search(search, information, exponent))
        has_errors = self._has_errors(information, exponent)
        between = (
            jackknife_errors(problem, search.best.point, self._report, rough=search.is_rough) if has_errors else None
        )
        optimum = report.Optimum(search.best, information, found, between, exponent, has_errors, warnings)
        return report.finished(problem, optimum)

    def _hints(self) -> list[FloatArray]:
        """The best points of the simpler problem, if there is one."""
        if not (simpler := self.problem.simpler):
            return []
        search = Search(simpler, lambda points: simpler.residuals(simpler.predictions(points, self._report)))
        search.explore()
        return [trial.point for trial in search.found[:2] if math.isfinite(trial.cost)]

    def _other_basins(self, search: Search, information: FisherInformation) -> list[FloatArray]:
        """More starts for the profiles of a state-space fit.

        Its likelihood often has a second optimum with one kind of noise alone, and a descent cannot leave an sd of 0.
        Nor can it leave the small counting error that a first count favours if it happens to lie near the start.
        """
        problem, best = self.problem, search.best
        if not problem.counting_errors:
            return []
        rivals = [trial.point for trial in search.found if 0.01 < trial.cost - best.cost < 4 and trial.is_settled]
        is_small = (np.arange(len(best.point)) >= len(problem.free)) & (best.point < _SMALL_ERROR * problem.guess)
        is_reset = information.is_on_bound | is_small
        inside = [np.where(is_reset, problem.guess, best.point)] if is_reset.any() else []
        return [*inside, *rivals[:1]]

    def _search(self, search: Search) -> tuple[FisherInformation, float]:
        """Explore until several starts agree. Returns the information and the Lyapunov exponent at the best point.

        A chaotic trajectory has countless optima, so starts would never agree on one, and the search stops early.
        """
        explorations = 0
        while True:
            search.explore()
            explorations += 1
            is_last = explorations == _MOST_EXPLORATIONS
            if not math.isfinite(search.best.cost):
                if is_last:
                    raise self._failure()
                continue
            if not search.is_rough and is_rough(self._evaluate, self.problem, search.best.point):
                search.is_rough = True
                explorations = min(explorations, _MOST_EXPLORATIONS - 1)
                continue
            information, exponent = self._finished(search)
            if explorations == 1:
                is_done = search.is_agreed and information.is_plain and exponent <= cautions.CHAOTIC
            else:
                is_done = is_last or search.is_agreed or exponent > cautions.CHAOTIC
            if is_done or self.problem.is_exact(search.best.cost):
                return information, exponent

    def _finished(self, search: Search) -> tuple[FisherInformation, float]:
        problem = self.problem
        search.finish()
        # Chaos matters to the filter only if the search shows false optima, or the counts do not correct its run.
        may_matter = problem.method.is_trajectory or (
            problem.method.state_space and (not search.is_agreed or ignores_the_counts(problem, search.best.point))
        )
        exponent = lyapunov_exponent(problem, search.best.point) if may_matter else 0.0
        return information_at(self._evaluate, problem, search.best, rough=search.is_rough), exponent

    def _has_errors(self, information: FisherInformation, exponent: float) -> bool:
        """Whether standard errors mean anything. They need one smooth optimum, which long chaotic runs lack."""
        is_lost = exponent > cautions.CHAOTIC and exponent * self.problem.seen.generation.max() > START_FORGOTTEN
        return information.is_optimum and not is_lost

    def _has_met_better(self, best: Trial) -> bool:
        """Whether some trial beats `best` by over a thousandth of a residual's variance."""
        gain = best.cost - self._best.cost
        return gain > 1e-3 * self.problem.variance(best.cost) and not self.problem.is_exact(gain)

    def _failure(self) -> IdetuiError:
        """The error for a model that failed at every trial, with the reason that an ordinary run gives."""
        problem, reason = self.problem, "Its predictions are not finite numbers."
        try:
            run = Run(problem.model, problem.seed, mean_field=True, history_mb=0)
            run.stay_in_numpy()
            run.step(int(problem.seen.generation.max()))
        except IdetuiError as error:
            reason = f"With the preset's values: {error}"
        return RunError(f"the model fails before the last observation, for every value that was tried. {reason}")

    def _on_the_search(self, search: Search, information: FisherInformation, exponent: float) -> Iterator[str]:
        problem, best = self.problem, search.best
        if search.is_rough:
            yield _ROUGH
            return
        if information.is_optimum and exponent <= cautions.CHAOTIC:
            yield from cautions.on_rivals(self._evaluate, problem, search.found, information)
        if self._has_met_better(best):
            yield "The search did not converge: each optimum that it found led to a better one."
        elif search.arrivals == 1 and self._has_errors(information, exponent) and not problem.is_exact(best.cost):
            yield f"Only one of {len(search.found)} starts led here, so a better optimum may have been missed."

    def so_far(self) -> Fit | None:
        """The best values met before an interruption, or None if no trial has run to its end."""
        if not math.isfinite(self._best.cost):
            return None
        return report.stopped(self.problem, self._best.point, self._best_predictions)
