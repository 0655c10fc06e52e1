"""Growth from low density: of every species in empty land, and of each invader among its residents."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from idetui.analysis.no_answer import NoAnswerError, NotApplicableError
from idetui.analysis.operator.growth_rate import LogGrowthRate
from idetui.analysis.operator.invader_linearisation import InvaderLinearisation
from idetui.analysis.persistence.false_extinction import lost_to_underflow
from idetui.analysis.persistence.low_density_growth import checked_growth, growth_rate
from idetui.analysis.persistence.reproduction_number import reproduction, require_births
from idetui.analysis.results import NEUTRAL, Estimate, Invasion, Outcome, Reproduction, SpreadSpeed
from idetui.analysis.spread.speed import AcceleratesError, Front, SlowerError, fronts_of, spread
from idetui.analysis.system.absence import POINTER, Oddity, lastingly_absent, oddities, still_absent, tallies
from idetui.analysis.system.life_cycle_graph import Links, closure
from idetui.analysis.system.resident_state import ResidentState, has_left_a_balance, settle
from idetui.analysis.system.state_equations import StateEquations
from idetui.analysis.system.state_rows import reads
from idetui.analysis.system.time_dependence import following_the_habitat
from idetui.arrays import FloatArray
from idetui.errors import joined

_MOST_CHECKED = 12  # invaders whose residents are checked for underflow, which doubles the work for each


def invaders(equations: StateEquations) -> list[list[int]]:
    """The possible invaders: the smallest sets of rows that stay absent once they are absent.

    Such a set is a competitor, the stages of one life cycle, or the infected classes of an epidemic.
    """
    largest_within = partial(lastingly_absent, equations)
    everyone = largest_within(set(equations.population_rows))
    populations = equations.populations
    units = [set(rows) for rows in (*populations.groups, *populations.offshoots)]
    commonest_first = sorted(units, key=lambda rows: -abs(equations.start[sorted(rows)]).sum())
    found: list[set[int]] = []
    for own in (set(rows) for rows in populations.groups if everyone.issuperset(rows)):
        group = own if still_absent(equations, own) == own else everyone
        for other in commonest_first:
            if other & group and other != own and own <= (smaller := largest_within(group - other)):
                group = smaller
        if group not in found:
            found.append(group)
    odd = _odd_rows(equations)
    return [sorted(group) for group in found if not (any(other < group for other in found) or group <= odd)]


def _odd_rows(equations: StateEquations) -> set[int]:
    """The rows under [species] whose rise or fall is no population's growth, such as those of a running total."""
    odd = {name for name, sign in oddities(equations).items() if sign is not Oddity.ARISES}
    return {place for place, row in enumerate(equations.rows) if row.species in odd}


def start_peaks(equations: StateEquations, rows: Sequence[int]) -> FloatArray:
    """The peak density of the start in each of these rows, and 0 in the others."""
    peaks = np.zeros(len(equations.names))
    peaks[rows] = equations.start.reshape(len(peaks), -1).max(axis=1).clip(0)[rows]
    return peaks


def _with_some(densities: FloatArray, rows: Sequence[int]) -> FloatArray:
    """The densities for a release, with these rows made positive if they are all 0."""
    if densities[rows].any():
        return densities
    densities = densities.copy()
    densities[rows] = densities.max() or 1.0
    return densities


def alone_in_empty_land(equations: StateEquations, rows: Sequence[int]) -> InvaderLinearisation:
    """The linearisation of these rows with no residents, on a grid that follows the habitat if that moves."""
    invader = InvaderLinearisation(equations, rows)
    travelling = following_the_habitat(equations, invader.graph)
    return invader if travelling is equations else InvaderLinearisation(travelling, rows)


class EmptyLand:
    """The model linearised at zero density of every species, along whatever the variables do without them.

    Its Jacobian is block triangular, with a block for each life cycle. So the growth rate and the spreading speed are
    each those of the life cycle that does best.
    """

    def __init__(self, equations: StateEquations) -> None:
        self.equations = equations

    @cached_property
    def _oddities(self) -> dict[str, Oddity]:
        return oddities(self.equations)

    @cached_property
    def _everyone(self) -> InvaderLinearisation:
        equations = self.equations
        everyone = equations.population_rows
        if arising := sorted({*everyone} - still_absent(equations, set(everyone))):
            model, names = equations.model, list(dict.fromkeys(equations.rows[row].species for row in arising))
            # What other species act on, as an infection does on susceptibles, is no weather.
            is_apart = any(not (reads(model, name) - {name}).intersection(model.populations) for name in names)
            pointer = f" {POINTER}" if is_apart and model.populations[1:] else ""
            raise NoAnswerError(f"empty land does not stay empty, since {joined(names)} can rise from 0.{pointer}")
        for name, sign in self._oddities.items():
            if not any(name in reads(equations.model, other) for other in equations.present_rows if other != name):
                everyone = [row for row in everyone if equations.rows[row].species != name]
            elif equations.start[equations.present_rows[name]].any():
                raise NoAnswerError(f"{name} {sign.value}, so it need not be 0 in empty land. {POINTER}")
        return alone_in_empty_land(equations, everyone)

    @cached_property
    def life_cycles(self) -> list[InvaderLinearisation]:
        """The life cycles, less any that is only a running total or the like."""
        groups, rows = self._everyone.life_cycles(), self.equations.rows
        if len(groups) == 1:
            return [self._everyone]
        living = [group for group in groups if any(rows[i].species not in self._oddities for i in group)]
        return [alone_in_empty_land(self.equations, group) for group in living or groups]

    @property
    def has_exchange_of_classes(self) -> bool:
        """Whether any class gives rise to another of its species at low density."""
        links = self._links
        reach = np.ones((len(self.equations.rows),) * 2, bool) if links is None else closure(links)
        classes = (self.equations.present_rows[name] for name in self.equations.model.populations)
        return any(reach[np.ix_(own, own)].sum() > len(own) for own in classes)

    @cached_property
    def _links(self) -> Links | None:
        """The life cycle graph among all rows, in which a variable has no links."""
        if self._everyone.links is None:
            return None
        links = np.zeros((len(self.equations.rows),) * 2, bool)
        links[np.ix_(self._everyone.rows, self._everyone.rows)] = self._everyone.links
        return links

    def descendants(self, invader: InvaderLinearisation) -> list[int]:
        """The invader's rows, and all that they give rise to at low density."""
        links = self._links
        return invader.rows if links is None else np.flatnonzero(closure(links)[:, invader.rows].any(axis=1)).tolist()

    @cached_property
    def _rates(self) -> dict[InvaderLinearisation, LogGrowthRate]:
        return {invader: growth_rate(invader) for invader in self.life_cycles}

    @property
    def leader(self) -> InvaderLinearisation:
        """The life cycle that grows fastest; of equals, the first."""
        return max(self._rates, key=lambda invader: round(self._rates[invader].value, 9))

    @property
    def rate(self) -> LogGrowthRate:
        """The leader's ln λ, before any check by a run."""
        return self._rates[self.leader]

    @cached_property
    def growth(self) -> Estimate:
        """The leader's λ, checked by a run."""
        return checked_growth(self.leader, self.rate)

    def reproduction(self) -> Reproduction:
        """R0 of the life cycle for which it is greatest, provided that those without births all decline."""
        require_births(self.equations)
        found = []
        for invader, rate in self._rates.items():
            try:
                found.append(reproduction(self.equations, invader.rows, rate, alone_in_empty_land))
            except NotApplicableError:
                if rate.value > -NEUTRAL:
                    raise
        if not found:
            raise NotApplicableError("births(...) adds nothing to growth in empty land.")
        _ = self.growth  # which a run checks
        return max(found, key=lambda one: one.number.value)

    @cached_property
    def fronts(self) -> list[Front]:
        """The fronts of the fastest life cycle. If none grows when rare, those of all together, which may be pushed."""

        def total_speed(fronts: list[Front]) -> float:
            speeds = [-np.inf]
            for front in fronts:
                try:
                    speeds += [sum(wave.speed for wave in front.waves)] if front.waves else []
                except AcceleratesError:
                    return np.inf
                except NoAnswerError:
                    continue
            return round(max(speeds), 9)

        fastest = max(map(fronts_of, self.life_cycles), key=total_speed)
        return fastest if total_speed(fastest) > -np.inf or self.rate.value > NEUTRAL else fronts_of(self._everyone)

    def spread(self, *, checked: bool = True) -> SpreadSpeed:
        """The spreading speed into empty land.

        The run that checks it starts with all species, so that a partner's help or an enemy's harm shows in it.
        """
        invader = self.fronts[0].invader
        everyone = range(len(self.equations.names))
        rate = self._rates.get(invader, self.rate)
        persists = rate.value > -rate.uncertainty - NEUTRAL
        together = _with_some(start_peaks(self.equations, self.equations.population_rows), invader.rows)
        try:
            return self._with_linked_cycles(spread(self.fronts, together if checked else None, persists=persists))
        except SlowerError:
            alone = np.where(np.isin(everyone, invader.rows), together, 0)
            if (alone == together).all():
                raise
        found = spread(self.fronts, alone, persists=persists)
        note = f"The spreading speed is that of {joined(invader.names)} alone. Released with the others, it is slower."
        return replace(found, notes=(note, *found.notes))

    def _with_linked_cycles(self, found: SpreadSpeed) -> SpreadSpeed:
        """The speed, not called pushed if one life cycle gives rise to another.

        Such a pair can outrun either of its members though the step is linear, which is known as anomalous spreading.
        """
        if not found.is_pushed or not self.fronts[0].waves:
            return found
        firsts = {invader.rows[0] for invader in self.life_cycles}
        if all(len(firsts.intersection(self.descendants(invader))) == 1 for invader in self.life_cycles):
            return found
        method = found.method.replace("it is pushed, and outruns", "linked life cycles together outrun")
        return replace(found, method=f"{method} of the fastest alone", is_pushed=False)


class AmongResidents:
    """One rare invader among what the model's own start settles to without it. It answers as `EmptyLand` does."""

    def __init__(
        self, equations: StateEquations, rows: list[int], residents: ResidentState | None = None, invaders: int = 1
    ) -> None:
        """`residents` saves a run, if they are known. The work is shared out among so many `invaders`."""
        self.equations = following_the_habitat(equations, equations.next)
        self.rows = rows
        self._residents = residents
        self._invaders = invaders

    @cached_property
    def resident_state(self) -> ResidentState:
        return self._residents or settle(self.equations, [self.rows], 1 if self.equations.grid.axes else 4)[0]

    @property
    def residents(self) -> tuple[str, ...]:
        """Those that the invader meets. A count of cases or the like is no company by itself."""
        present = self.resident_state.present
        species = {self.equations.rows[row].species for row in present}
        return () if species.issubset(tallies(self.equations)) else self.equations.named(present)

    def _without(self, what_happens: str) -> NoAnswerError:
        return NoAnswerError(f"without {joined(self.equations.named(self.rows))} {what_happens}")

    @cached_property
    def leader(self) -> InvaderLinearisation:
        state = self.resident_state
        if state.is_unbounded:
            raise self._without("the densities grow without limit.")
        if self._invaders <= _MOST_CHECKED and (lost := lost_to_underflow(state, state.present, state.generation)):
            raise self._without(f"the others never settle: the run loses {joined(lost)} only to underflow.")
        return self._linearised(self.equations, self.rows)

    def _linearised(self, equations: StateEquations, rows: Sequence[int]) -> InvaderLinearisation:
        state, work_budget = self.resident_state, min(1.5, 8 / self._invaders)
        return InvaderLinearisation(equations, rows, state if state.present else None, work_budget)

    @cached_property
    def rate(self) -> LogGrowthRate:
        """The logarithm of the invasion growth rate, before any check by a run."""
        return growth_rate(self.leader)

    @cached_property
    def growth(self) -> Estimate:
        """The invasion growth rate, checked by a run."""
        growth = checked_growth(self.leader, self.rate)
        if not self.resident_state.repeats and growth.uncertainty > 0.1 * growth.value:
            raise self._without("the others do not settle in the time that was run.")
        return growth

    @cached_property
    def _fronts(self) -> list[Front]:
        return fronts_of(self.leader)

    def spread(self, *, checked: bool = True) -> SpreadSpeed:
        """The spreading speed into the residents."""
        densities = _with_some(start_peaks(self.equations, self.rows), self.rows)
        persists = self.growth.side_of_one >= 0
        return spread(self._fronts, densities if checked else None, persists=persists)

    def reproduction(self) -> Reproduction:
        """The invader's R0 among its residents, whose own births are left as they are."""
        require_births(self.equations)
        return reproduction(self.equations, self.rows, self.rate, self._linearised)

    def invasion(self) -> Invasion:
        """The invasion growth rate, or the reason why there is none."""
        names = self.equations.named(self.rows)
        try:
            return Invasion(names, self.residents, self.growth)
        except NoAnswerError as reason:
            return Invasion(names, self.residents, reason=str(reason))


Setting = EmptyLand | AmongResidents  # what a rare population meets


def setting(equations: StateEquations, invader: list[int] | None) -> Setting:
    """These rows among their residents, or with None every species in empty land."""
    return EmptyLand(equations) if invader is None else AmongResidents(equations, invader)


class Invasions:
    """Invasion analysis: the growth rate of each rare invader among what the start settles to without it."""

    def __init__(self, equations: StateEquations) -> None:
        self._equations = following_the_habitat(equations, equations.next)
        self.groups = invaders(equations)
        self._settings: dict[tuple[str, ...], AmongResidents] = {}
        self.has_perturbed_residents = False

    def _resident_states(self) -> Iterator[ResidentState]:
        if self._equations.grid.axes:
            for group in self.groups:
                yield from settle(self._equations, [group], min(1, 12 / len(self.groups)))
        elif self.groups:
            yield from settle(self._equations, self.groups, 4)

    def growths(self) -> Iterator[Invasion]:
        """The invasion growth rate of each invader in turn, or the reason why it has none."""
        for group, resident_state in zip(self.groups, self._resident_states(), strict=True):
            self.has_perturbed_residents |= has_left_a_balance(resident_state)
            among = AmongResidents(self._equations, group, resident_state, len(self.groups))
            invasion = among.invasion()
            self._settings[invasion.species] = among
            yield invasion

    def with_reproduction(self, invasion: Invasion) -> Invasion:
        """The same invasion, with its R0 if the model marks births."""
        if invasion.growth:
            with suppress(NoAnswerError):
                return replace(invasion, reproduction=self._settings[invasion.species].reproduction())
        return invasion

    def with_speed(self, invasion: Invasion) -> Invasion:
        """The same invasion, with its spreading speed into the residents if the model has space."""
        if not (invasion.growth and self._equations.grid.axes):
            return invasion
        try:
            return replace(invasion, spread=self._settings[invasion.species].spread())
        except NoAnswerError as reason:
            return replace(invasion, reason=str(reason))


def outcome_of(invasions: Sequence[Invasion]) -> Outcome | None:
    """The outcome for two life cycles that each persist without the other, by the criterion of mutual invasibility.

    Anything that both need, such as a resource or a host, leaves no residents when it is absent, and does not count.
    """
    pair = [one for one in invasions if one.residents]
    if len(pair) != 2 or not all({*one.species} & {*other.residents} for one, other in (pair, pair[::-1])):
        return None
    first, second = (one.growth.side_of_one if one.growth else 0 for one in pair)
    return Outcome.of(pair[0].species, pair[1].species, first, second)
