"""The headline of theory's report: the ecological conclusion first, and then what becomes of the model's own start.

The conclusion is the first of these that the findings bear out: the outcome of competition, who can invade whom, an
equilibrium that the species swing away from or share, and whether one population persists and spreads.
"""

import re
from collections.abc import Iterator

from idetui.analysis.results import (
    ACCELERATES,
    AlleeThreshold,
    Ending,
    Equilibrium,
    Estimate,
    Fate,
    Findings,
    Invasion,
)
from idetui.drawing.canvas import Span
from idetui.drawing.palette import BAD, BRIGHT, DEFAULT, GOOD, WARNING
from idetui.drawing.scales import short
from idetui.errors import joined
from idetui.figures.theory.phrases import growth_words, spread_words, state_words
from idetui.model import Model

_MOST_INVASIONS = 3  # that get a sentence each, so that the paragraph stays short
_DECLINES = (Ending.DIES_OUT, Ending.FALLING)
_ENDS = (Ending.REPEATS, Ending.DIES_OUT, Ending.UNDERFLOWS)  # that say more than the growth rate of a linear model
_ENDINGS = {
    Ending.UNBOUNDED: "grows without limit",
    Ending.CHAOTIC: "is chaotic",
    Ending.FLUCTUATES: "fluctuates at random",
    Ending.TRAVELS: "travels with its habitat",
    Ending.OSCILLATES: "goes on oscillating",
    Ending.RISING: "is still growing",
    Ending.FALLING: "is still declining",
    Ending.UNSETTLED: "has not settled",
}
_INFECTED = re.compile(r"infect|disease|\bsick|\bcases\b", re.IGNORECASE)


def headline(found: Findings, model: Model) -> list[Span]:
    """The conclusion in its colour, a paragraph that supports it, and any warnings."""
    sentences = [*_conclusions(found, model), *((words, BRIGHT) for words in _long_run(found))]
    rest = " ".join(words for words, _ in sentences[1:])
    return [*sentences[:1], *([(rest, DEFAULT)] if rest else []), *((warning, WARNING) for warning in found.warnings)]


def _conclusions(found: Findings, model: Model) -> Iterator[Span]:
    if not {*found.species} <= model.species.keys():  # the findings are still those of an earlier model
        return
    contests = [one for one in found.invasions or () if one.residents and one.growth]
    if found.outcome:
        yield _outcome(found, contests), BRIGHT
    elif _is_a_cycle(contests):
        turns = joined([f"{one.species[0]} invades {one.residents[0]}" for one in contests])
        yield f"No species wins: {turns} (intransitive competition).", BRIGHT
    elif len(contests) > _MOST_INVASIONS:
        yield _many_invasions(contests), BRIGHT
    elif contests:  # one that is exactly neutral, as hosts without births are, is no news beside another
        decided = [one for one in contests if one.growth and (one.growth.side_of_one or one.growth.uncertainty > 1e-6)]
        yield from (span for one in decided or contests for span in _invasion(one, found, model))
    elif unstable := _unstable_together(found):
        yield _swings(unstable, found), WARNING
    elif _stable_together(found):
        is_reached = found.fate and found.fate.period == 1 and not found.fate.lost
        yield f"{joined(found.species)} {'coexist' if is_reached else 'can coexist'} at a stable equilibrium.", GOOD
        yield from _in_empty_land(found, found.growth) if found.growth else ()
    elif found.growth:
        is_a_disease = len(found.species) == 1 and _INFECTED.search(model.species[found.species[0]].label)
        if is_a_disease and not found.allee_threshold:
            reason = found.reasons.get("spread_speed", "")
            alone = Invasion(found.species, (), found.growth, found.spread, reason, found.reproduction)
            yield from _invasion(alone, found, model)
        else:
            yield from _in_empty_land(found, found.growth)


def _subject(names: tuple[str, ...]) -> str:
    return names[0] if len(names) == 1 else f"The population of {joined(names)}"


def _outcome(found: Findings, contests: list[Invasion]) -> str:
    """Mutual invasibility, for two life cycles that each persist alone."""
    assert found.outcome
    first, second = (" with ".join(one.species) for one in contests[:2])
    if found.outcome.kind == "coexistence":
        return f"{first} and {second} coexist, since each can invade the other."
    if found.outcome.kind == "priority":
        return (
            f"Neither {first} nor {second} can invade the other, so each holds what it takes first (a priority effect)."
        )
    winner, loser = (first, second) if contests[0].species == found.outcome.species else (second, first)
    return f"{winner} excludes {loser}: it can invade {loser}, but {loser} cannot invade it."


def _is_a_cycle(contests: list[Invasion]) -> bool:
    """Do three species each invade the one that is left without them, as in rock, paper, scissors?"""
    able = [one for one in contests if len(one.species) == 1 and one.growth and one.growth.side_of_one > 0]
    return len(able) == len(contests) == 3 and {one.species for one in able} == {one.residents for one in able}


def _is_a_disease(invasion: Invasion, model: Model) -> bool:
    """Does the model say so, by a label or by the customary names I and S?"""
    labels = (model.species[name].label for name in invasion.species if name in model.species)
    return any(map(_INFECTED.search, labels)) or ("I" in invasion.species and "S" in invasion.residents)


def _invasion(invasion: Invasion, found: Findings, model: Model) -> Iterator[Span]:
    assert invasion.growth
    side, rate = invasion.growth.side_of_one, growth_words(invasion.growth)
    number = f"R0 = {short(invasion.reproduction.number.value, 3)}, and " if invasion.reproduction else ""
    who, residents = joined(invasion.species), joined([n for n in invasion.residents if n not in found.background])
    if _is_a_disease(invasion, model):
        verdict = ("The disease is at its threshold", "The disease spreads", "The disease cannot spread")[side]
        verdict = "The disease can spread" if side > 0 and found.has_individuals else verdict
        words = f"{verdict}: {number}while it is rare it {rate}."
    elif residents:
        verdict = (f"{who} is at the threshold of invading", f"{who} can invade", f"{who} cannot invade")[side]
        words = f"{verdict} {residents}: {number}when rare it {rate}."
    else:  # its only company is weather, a supplied resource or the like
        verdict = ("is at its threshold", "can establish", "cannot establish")[side]
        words = f"{who} {verdict}: {number}when rare it {rate}."
    yield words, (BRIGHT, GOOD, BAD)[side]
    if invasion.reason == ACCELERATES:
        yield "Its front accelerates, since a kernel has a fat tail.", BRIGHT
    elif invasion.spread and (side > 0 or invasion.spread.is_pushed):
        yield f"{'Its front' if side > 0 else 'Once established, it'} {spread_words(invasion.spread)}", BRIGHT


def _many_invasions(invasions: list[Invasion]) -> str:
    able = [one for one in invasions if one.growth and one.growth.side_of_one > 0]
    if len(able) == len(invasions):
        return f"Each of the {len(able)} can invade the others."
    names = f": {joined([name for one in able for name in one.species])}" if able else ""
    return f"Of {len(invasions)} invaders, {len(able) or 'none'} can grow when rare among the others{names}."


def _unstable_together(found: Findings) -> Equilibrium | None:
    """The one equilibrium of a patch that holds all of several species, if it is unstable."""
    together = [one for one in found.equilibria if all(one.state.get(name) for name in found.species)]
    is_one_life_cycle = found.growth and found.growers == found.species
    if len(found.species) < 2 or is_one_life_cycle or len(together) != 1 or together[0].stable is not False:
        return None
    return together[0]


def _swings(equilibrium: Equilibrium, found: Findings) -> str:
    leaves = "oscillate away from it" if equilibrium.verdict == "oscillating outward" else "move away from it"
    where = "In one well-mixed patch, " if found.has_space else ""
    return f"{where}{joined(found.species)} have an equilibrium together, but it is unstable: they {leaves}."


def _stable_together(found: Findings) -> bool:
    """Has one patch a stable equilibrium with all of several species, of which one could be lost from the others?"""
    if found.has_space or found.background or not any(one.residents for one in found.invasions or ()):
        return False
    return any(one.stable and all(one.state.get(name) for name in found.species) for one in found.equilibria)


def _allee_effect(threshold: AlleeThreshold, found: Findings) -> Span:
    who, level = _subject(found.growers), state_words({name: threshold.state[name] for name in found.species}, 3)
    if threshold.is_no_refuge:
        where = " in one well-mixed patch" if found.has_space else ""
        return (
            f"{who} dies out{where} from every start that was tried (essential extinction): it grows just above a "
            f"threshold of {level}, but then overshoots and crashes below it."
        ), BAD
    both_sides = f"declines below a threshold of {level}, and grows just above it"
    if threshold.is_abrupt:
        return f"{who} {both_sides}, as if it had a strong Allee effect.", WARNING
    return f"{who} has a strong Allee effect: it {both_sides}.", WARNING


def _in_empty_land(found: Findings, growth: Estimate) -> Iterator[Span]:
    """Whether the life cycle that does best persists, and how it spreads."""
    living = tuple(name for name in found.species if name not in found.background)
    is_everyone = {name.partition("[")[0] for name in found.growers} >= {*living} or len(living) == 1
    is_everyone |= bool(found.invasions and len(found.invasions) == 1 and not found.invasions[0].residents)
    who, rate = _subject(found.growers), growth_words(growth)
    if found.reasons.get("spread_speed") == ACCELERATES:
        yield f"{who} spreads ever faster: the front accelerates, since a kernel has a fat tail.", GOOD
        yield f"When rare it {rate}.", BRIGHT
        return
    if is_everyone:
        yield from _persistence(found, growth)
    elif growth.side_of_one < 0:
        yield f"No species can establish alone: when rare even {joined(found.growers)} {rate}.", BAD
    elif growth.side_of_one > 0:
        yield f"{who} can establish alone: when rare it {rate}.", GOOD
    if found.is_lost_at_edges and not found.spread:
        yield "The cause is the loss of dispersers over the edges: on endless land it would not decline.", BRIGHT
    if found.reproduction and is_everyone:
        time = found.reproduction.generation_time
        lasts = f", with a generation time of {short(time.value, 3)} steps" if time else ""
        yield f"R0 = {short(found.reproduction.number.value, 3)}{lasts}.", BRIGHT
    if found.spread:
        subject = "It" if is_everyone else f"Into empty land, {joined(found.spread.species)}"
        yield f"{subject} {spread_words(found.spread)}", BRIGHT
    elif "whole individuals" in (reason := found.reasons.get("spread_speed", "")):
        yield f"Whole individuals spread more slowly than theory has it: {reason}", BRIGHT


def _persistence(found: Findings, growth: Estimate) -> Iterator[Span]:
    who, side, rate = _subject(found.growers), growth.side_of_one, growth_words(growth)
    ending = found.fate.ending if found.fate else None
    is_lost = bool(found.fate and ending is Ending.DIES_OUT and found.fate.lost)
    is_pushed = bool(found.spread and found.spread.is_pushed)
    if side < 0 and found.spread and not found.spread.is_simulated:
        yield f"{who} grows as it drifts, but is washed out of this landscape: when rare it {rate} here.", BAD
    elif found.is_linear:
        verdict = ("", " has no density dependence, so it", " dies out: it")[side]
        yield f"{who}{verdict} {rate}{' in the long run' if side > 0 else ''}.", (BRIGHT, GOOD, BAD)[side]
    elif side < 0 and found.allee_threshold:
        yield _allee_effect(found.allee_threshold, found)
    elif found.always_vanishes and ending is Ending.FLUCTUATES:
        yield f"{who} can last in numbers, but does not recover once it is very rare.", WARNING
    elif side < 0 and (is_pushed or ending in (Ending.REPEATS, Ending.CHAOTIC, Ending.UNBOUNDED)):
        yield f"{who} has a strong Allee effect: it can persist in numbers, but when rare it {rate}.", WARNING
    elif side < 0 and ending in _DECLINES:
        yield f"{who} dies out: when rare it {rate}.", BAD
    elif is_lost:
        yield f"{who} dies out from this start, though when rare it {rate}.", BAD
    elif side > 0 and ending and ending not in (*_DECLINES, Ending.UNDERFLOWS):
        yield f"{who} {'can persist' if found.has_individuals else 'persists'}: when rare it {rate}.", GOOD
    else:
        yield f"When rare, {who[0].lower() + who[1:] if found.growers[1:] else who} {rate}.", BRIGHT


def _long_run(found: Findings) -> Iterator[str]:
    """What becomes of the model's own start."""
    fate = found.fate
    if fate and not (found.is_linear and found.growth and fate.ending not in _ENDS):
        yield _fate(fate, found)
    if found.has_individuals and found.growth and found.growth.side_of_one > 0 and len(found.species) == 1:
        yield "A few individuals may still die out at random (demographic stochasticity)."
    has_contests = any(one.residents and one.growth for one in found.invasions or ())
    if has_contests and not (found.has_space or found.outcome) and _unstable_together(found):
        yield "The equilibrium that holds them all is unstable."
    if found.pattern and found.pattern.wavelength:
        length = short(found.pattern.wavelength, 3)
        yield f"Dispersal makes a pattern with a wavelength of about {length} (a Turing instability)."


def _fate(fate: Fate, found: Findings) -> str:
    start = "Slightly perturbed," if found.is_perturbed else "From its start"
    run = "a run without demographic stochasticity" if found.has_individuals else "the run"
    within = f"within {fate.generations:,} generations"
    followed = f"(followed for {fate.generations:,} generations)"
    if fate.ending is Ending.UNDERFLOWS:
        return (
            f"{start} the run swings so low that it loses {joined(fate.lost)} to underflow {within}. That is a limit "
            "of the computer's numbers, and no true extinction."
        )
    if fate.ending is Ending.DIES_OUT:
        return f"{start} {run} dies out {within}." if fate.lost else "The model's own start is empty."
    if fate.lost:
        start = f"{start.rstrip(',')}, {joined(fate.lost)} {'die' if fate.lost[1:] else 'dies'} out, and"
    if fate.ending is not Ending.REPEATS:
        keeps = (
            f"keeps {joined(found.species)}, and " if found.has_space and found.species[1:] and not fate.lost else ""
        )
        return f"{start} {run} {keeps}{_ENDINGS[fate.ending]} {followed}."
    state = state_words({name: value for name, value in fate.state.items() if name not in fate.lost}, 3)
    everywhere = " in every cell" if found.has_space else ""
    if fate.period > 1:
        end = f"on a cycle of {fate.period} generations"
    else:
        end = f"at {state}{everywhere}" if fate.state else "to a steady distribution in space"
    if found.has_individuals:
        varies = "Random runs vary around that, while they last."
        return f"{start} the deterministic model settles {end} {followed}. {varies}"
    return f"{start} the run settles {end} {followed}."
