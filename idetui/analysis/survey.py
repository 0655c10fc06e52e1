"""Asking every question of one model, the quick ones first, within one time limit."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from idetui.analysis import grid_refinement
from idetui.analysis.dynamics import lyapunov
from idetui.analysis.dynamics.cycles import find_cycles
from idetui.analysis.dynamics.equilibria import find_equilibria
from idetui.analysis.dynamics.turing import pattern
from idetui.analysis.dynamics.unanswerable import require_no_random_switch, require_no_running_total
from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
from idetui.analysis.front_position import Fronts, density_of, fronts, measured_speeds
from idetui.analysis.no_answer import NoAnswerError, NotApplicableError, OutOfTimeError, mind_the_time, time_limit
from idetui.analysis.persistence.allee_effect import allee_threshold, survives_some_years
from idetui.analysis.persistence.false_extinction import lost_to_underflow
from idetui.analysis.persistence.invasion_growth import EmptyLand, Invasions, outcome_of
from idetui.analysis.persistence.lone_individual import self_crowding
from idetui.analysis.persistence.stable_stage_distribution import damping_ratio, reproductive_value, stable_distribution
from idetui.analysis.questions import TIME_LIMIT, Questions
from idetui.analysis.results import NEUTRAL, Ending, Fate, Findings, Invasion
from idetui.analysis.sensitivity import elasticity, thresholds
from idetui.analysis.sensitivity.choice_of_invader import default_invader, named_invader
from idetui.analysis.sensitivity.parameter_plane import plane
from idetui.analysis.sensitivity.parameter_scan import diagram, require_parameter
from idetui.analysis.system.absence import POINTER, Oddity, oddities, tallies
from idetui.analysis.system.resident_state import ResidentState, has_left_a_balance, settle
from idetui.analysis.system.state_equations import StateEquations
from idetui.analysis.system.time_dependence import following_the_habitat
from idetui.arrays import FloatArray
from idetui.errors import IdetuiError, RunError, joined
from idetui.expressions.graph.nodes import in_order
from idetui.expressions.random.distributions import is_redrawn
from idetui.model import Model
from idetui.simulation.run import Run

OUT_OF_TIME = "the time limit came before this was finished."
_BALANCED = "exactly on an unstable state or symmetry, which an unperturbed run never leaves."
_PERTURBED = "found from a start that is perturbed by a part in 10⁹."
_FATAL_YEARS = "The growth rate is 0 because some years leave no survivors, however seldom."
_NONE_PER_HEAD = (
    "The growth rate is 0 because growth per head falls to 0 with density, as it does with a term in -1/N in an "
    "exponent. That says nothing of how fast a population in numbers grows, or of how long it lasts."
)
Step = Callable[[], Iterable[object] | None]  # one that yields has something new to show each time


def survey(model: Model, seed: int, questions: Questions, seconds: float = TIME_LIMIT) -> Iterator[Findings]:
    """Theory's findings, yielded again and again, fuller each time. The seed decides random landscapes and starts."""
    for name in questions.parameters:
        require_parameter(model, name)
    deadline = time.monotonic() + seconds
    work = _Survey(StateEquations.of(model, seed), questions)
    found = work.found
    steps = work.steps()
    found.pending = list(steps)
    for topic, step in steps.items():
        # One slow question must leave time for the rest, but what was asked for by name has first call on it.
        share = 1 if len(found.pending) == 1 else 0.75 if topic in ("critical_value", "along", "plane") else 0.5
        until = time.monotonic() + share * (deadline - time.monotonic())
        parts = _parts(step)
        try:
            while True:
                with time_limit(until - time.monotonic()), np.errstate(all="ignore"):
                    mind_the_time()
                    if not next(parts, False):
                        break
                yield found
        except NoAnswerError as reason:
            found.reasons[topic] = str(reason)
            if isinstance(reason, NotApplicableError):
                found.inapplicable.add(topic)
        except IdetuiError as error:
            found.reasons[topic] = error.message
        except MemoryError:
            found.reasons[topic] = "there is not enough memory. Try fewer cells."
        except OutOfTimeError:
            found.reasons[topic] = OUT_OF_TIME
        found.pending.remove(topic)
        yield found


def _parts(step: Step) -> Iterator[bool]:
    for _ in step() or ():
        yield True


class _Survey:
    """The questions about one model, each a step that writes its answer into `found`."""

    def __init__(self, equations: StateEquations, questions: Questions) -> None:
        self._equations = equations
        self._questions = questions
        self._land = EmptyLand(equations)
        with np.errstate(all="ignore"):
            self._invader = named_invader(equations, questions.invader) if questions.invader else None
        self.found = Findings(has_space=bool(equations.grid.axes), critical_parameter=questions.critical)
        self.found.species = tuple(equations.model.populations)
        with suppress(NoAnswerError, IdetuiError), np.errstate(all="ignore"):  # each question then gives the reason
            self._note_assumptions()

    def _note_assumptions(self) -> None:
        found, equations = self.found, self._equations
        found.is_linear = equations.is_linear
        found.is_random = any(map(is_redrawn, in_order(equations.next)))
        found.has_individuals = equations.large_numbers.has_individuals
        if found.has_individuals:
            found.notes.append("Individuals are taken as many, so demographic stochasticity and rounding are left out.")
            found.warnings += (f"{words}." for words in self_crowding(equations))
        odd = oddities(equations)
        found.background = tuple(odd)
        for name, sign in odd.items():
            if sign is not Oddity.ARISES:
                found.notes.append(f"{name} {sign.value}, so it does not count as a growing population. {POINTER}")

    def steps(self) -> dict[str, Step]:
        questions = self._questions
        diagram_step: dict[str, Step] = {questions.diagram_topic: self._plane if questions.second else self._along}
        if questions.only_the_diagram:
            return diagram_step
        steps: dict[str, Step] = {"growth_when_rare": self._growth}
        if len(self._equations.names) <= 3:  # then they are quicker to find than growth on a heavy grid
            steps = {"equilibria": self._equilibria, **steps}
        if any(row.classes for row in self._equations.rows):
            steps |= {"stable_distribution": self._distribution}
            steps |= {"reproductive_value": self._reproductive_value, "damping_ratio": self._damping_ratio}
        steps |= {"reproduction_number": self._reproduction, "spread_speed": self._spread}
        if questions.critical:
            steps |= {"critical_value": self._critical_value}
        if questions.along:
            steps |= diagram_step
        steps |= {"equilibria": self._equilibria, "lyapunov": self._lyapunov, "invasions": self._invasions}
        steps |= {"pattern": self._pattern, "cycles": self._cycles}
        if questions.with_the_run:
            steps |= {"measured_speed": self._run_itself}
        return steps | {
            "grid": self._grid,
            "critical_length": self._critical_length,
            "elasticities": self._elasticities,
        }

    def _require_space(self) -> None:
        if not self.found.has_space:
            raise NotApplicableError("the model has no space.")

    @cached_property
    def _patch(self) -> WellMixedMap:
        return WellMixedMap(self._equations)

    def _growth(self) -> None:
        found = self.found
        found.growth = self._land.growth
        leader = self._land.leader
        found.growers = leader.names
        if leader.equations.velocity:
            found.notes.append("The habitat moves. The growth rate supposes that it never reaches the end of the land.")
        if leader.time_dependence.is_random and not found.growth.value:
            found.always_vanishes = not survives_some_years(leader)
            found.warnings.append(_NONE_PER_HEAD if found.always_vanishes else _FATAL_YEARS)
        if leader.time_dependence.first:
            found.warnings.append(
                f"Conditions change until generation {leader.time_dependence.first}. These answers are for after that."
            )
        if found.has_space and found.growth.side_of_one < 0:
            with suppress(NoAnswerError, OutOfTimeError):
                found.is_lost_at_edges = thresholds.growth_without_edges(self._land).value > -NEUTRAL

    def _distribution(self) -> None:
        self.found.distribution = stable_distribution(self._land)
        if (cohorts := self._land.leader.cohorts) > 1:
            self.found.warnings.append(
                f"Its {cohorts} cohorts never mix (an imprimitive life cycle), so from most starts the classes' shares "
                "cycle for ever, and never reach the stable stage distribution."
            )

    def _reproductive_value(self) -> None:
        self.found.reproductive_value = reproductive_value(self._land)

    def _damping_ratio(self) -> None:
        self.found.damping_ratio = damping_ratio(self._land)

    def _reproduction(self) -> None:
        self.found.reproduction = self._land.reproduction()

    def _equilibria(self) -> None:
        require_no_random_switch(self._patch)
        require_no_running_total(self._patch)
        self.found.equilibria, notes = find_equilibria(self._patch)
        self.found.averaged = self._patch.is_an_average
        self.found.notes += notes
        self.found.allee_threshold = allee_threshold(self._patch, self.found.equilibria)

    def _spread(self) -> None:
        self._require_space()
        self.found.spread = self._land.spread()

    def _critical_value(self) -> Iterator[None]:
        crossing = thresholds.critical_value(self._equations, self._questions.critical, self._invader)
        self.found.critical_value = crossing.estimate
        self.found.critical_invader = self._equations.named(crossing.invader or ())
        self.found.persists_above = crossing.grows_above
        yield
        with suppress(OutOfTimeError):
            grid_refinement.compare_critical_value(self.found, self._equations, crossing.invader)

    def _lyapunov(self) -> None:
        [run] = settle(following_the_habitat(self._equations, self._equations.next), [()])
        if has_left_a_balance(run):
            self.found.is_perturbed = True
            self.found.warnings.append(f"The start is {_BALANCED} The long run and its exponent are {_PERTURBED}")
        fate = lyapunov.fate(run, None, None)
        if fate.ending is Ending.UNSETTLED and tallies(self._equations):
            self._require_no_running_total()
        self.found.fate = fate
        self._require_no_underflow(run, None)
        exponent, totals = lyapunov.lyapunov_exponent(run)
        if lyapunov.survivors(run, totals) != run.present:
            self._require_no_underflow(run, totals)
        self.found.lyapunov = exponent
        self.found.fate = fate = lyapunov.fate(run, self.found.lyapunov, totals)
        if fate.ending is Ending.RISING and self.found.lyapunov.value > NEUTRAL and not self._equations.is_linear:
            self.found.lyapunov = None  # it would be that of the growth at a front, which looks like chaos
            raise NoAnswerError(f"the run has not settled after {fate.generations:,} generations.")

    def _require_no_running_total(self) -> None:
        try:
            patch = self._patch
        except NoAnswerError:  # then there is no quick way to tell, and the run speaks for itself
            return
        try:
            require_no_running_total(patch)
        except NoAnswerError as reason:
            self.found.warnings.append(str(reason))
            raise

    def _require_no_underflow(self, run: ResidentState, totals: FloatArray | None) -> None:
        generations = run.generation + (0 if totals is None else len(totals))
        if lost := lost_to_underflow(run, lyapunov.survivors(run, totals), generations):
            self.found.fate = Fate(Ending.UNDERFLOWS, generations, lost)
            raise NoAnswerError(f"the run loses {joined(lost)} only to underflow, so its end is not the model's.")

    def _invasions(self) -> Iterator[None]:
        found = self.found
        invasions = Invasions(self._equations)
        everyone = {row for group in self._equations.populations.groups for row in group}
        if len(invasions.groups) == 1 and everyone <= {*invasions.groups[0]}:  # one life cycle, alone
            reason = self.found.reasons.get("growth_when_rare", "")
            found.invasions = [Invasion(found.species, (), found.growth, found.spread, reason, found.reproduction)]
            return
        found.invasions = []
        for invasion in invasions.growths():
            found.invasions.append(invasion)
            yield
        found.outcome = outcome_of(found.invasions)
        if invasions.has_perturbed_residents:
            found.warnings.append(f"Without an invader the start is {_BALANCED} Residents are {_PERTURBED}")
        for index, invasion in enumerate(found.invasions):
            found.invasions[index] = invasions.with_speed(invasions.with_reproduction(invasion))
            yield

    def _along(self) -> Iterator[None]:
        name = self._questions.along
        invader = self._invader or default_invader(self._equations, [name])
        for so_far in diagram(self._equations, name, self._questions.values, invader):
            self.found.diagram = so_far
            yield

    def _plane(self) -> Iterator[None]:
        asked = self._questions
        invader = self._invader or default_invader(self._equations, [asked.along, asked.second])
        for so_far in plane(self._equations, (asked.along, asked.second), (asked.values, asked.second_values), invader):
            self.found.plane = so_far
            yield

    def _pattern(self) -> None:
        self._require_space()
        self.found.pattern = pattern(self._patch, self.found.equilibria)

    def _cycles(self) -> None:
        self.found.cycles = find_cycles(self._equations)

    def _grid(self) -> None:
        grid_refinement.compare_growth_and_speed(self.found, self._equations)

    def _critical_length(self) -> None:
        self._require_space()
        self.found.critical_length = thresholds.critical_length(self._land)

    def _elasticities(self) -> Iterator[None]:
        found, spread = self.found, self.found.spread
        answers = {"growth_when_rare": (self._land.leader, elasticity.growth_factor)} if found.growth else {}
        if spread and spread.speeds["right"] and not spread.is_simulated:
            answers["spread_speed"] = self._land.fronts[0].invader, elasticity.rightward_speed
        if not answers:
            raise NotApplicableError("they need a low-density growth rate or a linear spreading speed.")
        for key, (invader, answer) in answers.items():  # only whole, since a part would read as a ranking of them all
            whole = dict(elasticity.elasticities(self._equations, invader.rows, answer))
            found.elasticities = {**(found.elasticities or {}), key: whole}
            yield

    def _run_itself(self) -> None:
        found, model = self.found, self._equations.model
        species = found.spread.species if found.spread else tuple(model.species)[:1]
        simulation, found.front_places = own_run(model, self._equations.seed, species, to_the_end=found.has_individuals)
        found.measured_speed = measured_speeds(found.front_places)
        if found.fate and found.has_individuals:
            starts = self._equations.totals(self._equations.start)
            started = [name for name in found.species if starts[name].any() and name not in found.background]
            lost = [name for name in started if not simulation[name].any() and name not in found.fate.lost]
            if lost:
                when = f"by generation {simulation.generation}"
                found.warnings.append(
                    f"Demographic stochasticity matters: with this seed, {joined(lost)} died out {when}."
                )


def own_run(model: Model, seed: int, species: tuple[str, ...], *, to_the_end: bool = False) -> tuple[Run, list[Fronts]]:
    """The model's own run, for its own length or a few seconds; and where these species' fronts were in it.

    It stops once no front is left, unless it is wanted `to_the_end`.
    """
    simulation = Run(model, seed, history_mb=0)
    simulation.stay_in_numpy()  # no time limit can cut a compiler short

    def density() -> FloatArray:
        return density_of(species, simulation.now)

    first_peak = float(density().max())
    places = [fronts(density(), model.grid, first_peak)]
    with suppress(RunError, OutOfTimeError), time_limit(5):
        while simulation.generation < model.generations:
            is_clear = not np.isnan(list(places[-1].values())).all()
            if not (is_clear or to_the_end):
                break
            mind_the_time()
            simulation.step()
            if is_clear:
                places.append(fronts(density(), model.grid, first_peak))
    return simulation, places
