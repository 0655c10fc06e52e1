"""The body of theory's report: its numbers, what it had no answer to, and on request its methods."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from idetui.analysis import json_report
from idetui.analysis.results import ACCELERATES, NEUTRAL, TOPICS, Diagram, Equilibrium, Estimate, Findings
from idetui.drawing.canvas import Span
from idetui.drawing.palette import ACCENT, BRIGHT, DEFAULT, DIM, GOOD, WARNING
from idetui.drawing.scales import short
from idetui.errors import joined
from idetui.expressions.graph.class_axes import Classes
from idetui.figures.theory.phrases import speed_words, state_words

GAP: Span = ("", DEFAULT)
_MOST_SHARES = 8  # classes that are listed one by one, which take a line or two
_MOST_INVASIONS = 12  # that are listed, so that the report fits a screen or two
_ASKED = ("critical_value", "along")
_LOSSES = {
    "fold": "meets an unstable one and vanishes (a fold)",
    "transcritical": "trades stability with another (transcritical)",
    "pitchfork": "meets a pair of mirror-image branches (a pitchfork)",
    "flip": "gives way to swings of twice its period (a flip)",
    "neimark-sacker": "gives way to oscillations (Neimark–Sacker)",
}


def _eigenvalues(found: Equilibrium) -> str:
    values = [value for value in found.eigenvalues or () if value.imag > -1e-12]
    parts = [short(v.real, 5) + (f" ± {short(v.imag, 5)}i" if v.imag > 1e-12 else "") for v in values[:4]]
    return f"eigenvalues {', '.join(parts)}{', …' if values[4:] else ''}; modulus {short(abs(values[0]), 5)}"


def _doubt(uncertainty: float, value: float) -> str:
    return f" ± {short(uncertainty, 1)}" if uncertainty > 5e-5 * max(abs(value), 0.1) else ""


def _number(found: Estimate) -> str:
    """A value with its uncertainty, if that shows in five digits."""
    doubt = _doubt(found.uncertainty, found.value)
    decimals = 1 - math.floor(math.log10(found.uncertainty)) if doubt else 12  # none that the doubt makes idle
    return short(round(found.value, decimals) + 0.0, 6) + doubt


def _answer(title: str, *lines: str) -> list[Span]:
    return [(title, ACCENT), *((f"  {line}", DEFAULT) for line in lines)]


def numbers(found: Findings) -> list[Span]:
    """Each answer that has been found, under its title."""
    spans = [*_growth(found), *_speeds(found), *_invasions(found), *_class_structure(found)]
    if found.critical_length:
        value = f"{_number(found.critical_length)}: in a shorter patch a rare population shrinks"
        spans += _answer(TOPICS["critical_length"], value)
    if (pattern := found.pattern) and pattern.wavelength:
        waves = f"waves of length {short(pattern.wavelength)} on {state_words(pattern.state, 4)}"
        spans += _answer(TOPICS["pattern"], f"{waves} grow {short(pattern.growth)}-fold a generation")
    spans += [*_equilibria(found), *_cycles(found)]
    if found.lyapunov:
        spans += _answer(TOPICS["lyapunov"], _number(found.lyapunov))
    return [*spans, *_elasticities(found)]


def _growth(found: Findings) -> Iterator[Span]:
    if found.growth:
        is_sampled = "sampled years" in found.growth.method
        title = "Stochastic growth rate at low density" if is_sampled else TOPICS["growth_when_rare"]
        yield from _answer(title, f"λ = {_number(found.growth)}, for {joined(found.growers)}")
    if found.reproduction:
        time = found.reproduction.generation_time
        lines = [f"R0 = {_number(found.reproduction.number)}", *([f"generation time {_number(time)}"] if time else [])]
        yield from _answer("Net reproductive number", *lines)


def _speeds(found: Findings) -> Iterator[Span]:
    measured = found.measured_speed
    if spread := found.spread:
        doubt = _doubt(spread.uncertainty, 10 * max(abs(speed or 0) for speed in spread.speeds.values()))
        speeds = f"{speed_words(spread.speeds)},{doubt}" if doubt else speed_words(spread.speeds)
        yield from _answer(TOPICS["spread_speed"], f"{speeds}, for {joined(spread.species)}")
        if measured:
            yield f"  the run so far: {speed_words(measured)}", DIM
    elif measured and max(measured.values()) > 1e-9 and not (found.growth and found.growth.side_of_one <= 0):
        yield from _answer(TOPICS["measured_speed"], speed_words(measured))


def _class_structure(found: Findings) -> Iterator[Span]:
    if not (distribution := found.distribution):
        return
    title = "Mean stage distribution" if distribution.is_an_average else TOPICS["stable_distribution"]
    classes = distribution.classes
    yield from _answer(title, *(f"{name}: {_shares(classes[name], own)}" for name, own in distribution.shares.items()))
    if values := found.reproductive_value:
        lines = (f"{name}: {_values(classes[name], own)}" for name, own in values.items())
        yield from _answer(TOPICS["reproductive_value"], *lines)
    if found.damping_ratio:
        yield from _answer(TOPICS["damping_ratio"], _number(found.damping_ratio))


def _values(classes: Classes, values: Sequence[float]) -> str:
    """Reproductive values: each of a few classes, or of many the first and the greatest."""
    if classes.count <= _MOST_SHARES:
        return ", ".join(f"{classes.describe(index)} {short(value, 3)}" for index, value in enumerate(values))
    best = int(np.argmax(values))
    return f"1 at {classes.describe(0)}; at most {short(values[best], 3)}, at {classes.describe(best)}"


def _shares(classes: Classes, shares: Sequence[float]) -> str:
    """Each of a few. Of many sizes or ages, their mean and spread; of many names, the commonest."""
    if classes.count > _MOST_SHARES and not classes.labels:
        mean = np.average(classes.values, weights=shares)
        spread = math.sqrt(np.average((classes.values - mean) ** 2, weights=shares))
        return f"mean {classes.name} {short(mean, 4)}, standard deviation {short(spread, 3)}"
    commonest = sorted(sorted(range(classes.count), key=lambda index: -shares[index])[:_MOST_SHARES])
    words = ", ".join(f"{classes.describe(index)} {short(100 * shares[index], 3)}%" for index in commonest)
    return words if classes.count <= _MOST_SHARES else f"{words}, …"


def _with_classes(found: Equilibrium) -> str:
    """A total does not say which of many competitors are there."""
    words = state_words(found.state)
    for name, values in found.classes.items():
        if 0 < (present := np.count_nonzero(values)) < len(values):
            words += f" ({name} in {present} of {len(values)} classes)"
    return words


def _invasions(found: Findings) -> Iterator[Span]:
    answered = [one for one in found.invasions or () if one.growth and one.residents]
    if answered:
        yield "Invasion growth rates", ACCENT
    for one in answered[:_MOST_INVASIONS]:
        assert one.growth
        number = f", R0 = {_number(one.reproduction.number)}" if one.reproduction else ""
        speed = f", speed {speed_words(one.spread.speeds)}" if one.spread else ""
        residents = joined(one.residents) if len(answered) <= 4 else "the others"
        yield f"  {joined(one.species)} among {residents}: λ = {_number(one.growth)}{number}{speed}", DEFAULT
    if answered[_MOST_INVASIONS:]:
        yield f"  --json lists {len(answered) - _MOST_INVASIONS} more", DIM


def _elasticities(found: Findings) -> Iterator[Span]:
    lines = []
    for answer, values in (found.elasticities or {}).items():
        ranked = sorted(((n, v) for n, v in values.items() if v and abs(v) >= 5e-4), key=lambda pair: -abs(pair[1]))
        if ranked:
            parts = ", ".join(f"{name} {value:+.2g}%" for name, value in ranked[:6])
            unknown = [name for name, value in values.items() if value is None]
            parts += f"; not known for {joined(unknown)}" if unknown else ""
            lines.append(f"  {'growth' if answer == 'growth_when_rare' else 'speed'}: {parts}")
    if lines:
        yield "Elasticities (the effect of 1% more)", ACCENT
        yield from ((line, DEFAULT) for line in lines)


def _equilibria(found: Findings) -> Iterator[Span]:
    if "equilibria" in (*found.pending, *found.reasons):
        return
    if found.averaged:
        yield "Equilibria under mean conditions", ACCENT
        yield "  " + ("; ".join(state_words(one.state) for one in found.equilibria[:8]) or "none found"), DIM
        varies = "from place to place or year to year" if found.has_space else "from year to year"
        yield f"  Conditions differ {varies}, so a run need not come near these.", DIM
        return
    yield "Equilibria" + (" of one well-mixed patch" if found.has_space else ""), ACCENT
    shown = found.equilibria if len(found.equilibria) <= 8 else [one for one in found.equilibria if one.stable][:8]
    for one in shown:
        yield f"  {_with_classes(one)}: {one.verdict}", GOOD if one.stable and not found.has_space else DEFAULT
        if one.eigenvalues:
            yield f"    {_eigenvalues(one)}", DIM
    if len(shown) < len(found.equilibria):
        yield f"  {len(found.equilibria) - len(shown)} that are not stable, or not shown, are listed by --json", DIM
    if not found.equilibria:
        yield "  none found", DEFAULT


def _cycles(found: Findings) -> Iterator[Span]:
    if found.cycles:
        yield "Cycles" + (" of one well-mixed patch" if found.has_space else ""), ACCENT
        for cycle in found.cycles[:4]:
            stability = "stable" if cycle.stable else "unstable"
            yield f"  period {len(cycle.states)}: {stability}, modulus {short(cycle.modulus, 5)}", DEFAULT
            if cycle.stable:
                states = list(map(_by_class, cycle.states, cycle.classes))
                yield "    " + " → ".join(states if len(states) <= 4 else [*states[:4], "…"]), DIM


def _by_class(totals: Mapping[str, float], classes: Mapping[str, Sequence[float]]) -> str:
    """A few classes are spelled out, since they may take turns while their total stays level."""
    if not 0 < sum(map(len, classes.values())) <= 4:
        return state_words(totals)
    values = {name: " + ".join(short(value) for value in classes.get(name, [total])) for name, total in totals.items()}
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def methods(found: Findings) -> list[Span]:
    """How each answer was got, and then the questions that do not arise for this model."""
    known = json_report.as_json(found)["methods"]
    spans: list[Span] = []
    for topic, title in {**TOPICS, "generation_time": "Generation time", "outcome": "Outcome"}.items():
        if isinstance(method := known.get(topic), str):
            spans += _answer(title, _sentence(method))
    for one in [one for one in found.invasions or () if one.residents and one.growth][:_MOST_INVASIONS]:
        assert one.growth
        among = f"Among what the start settles to without it: {one.growth.method}."
        speed = [f"Its speed: {one.spread.method}."] if one.spread else []
        spans += _answer(f"Invasion by {joined(one.species)}", among, *speed)
    if found.inapplicable:
        spans += [GAP, ("Questions that do not arise", ACCENT)]
    return spans + [(f"  {TOPICS[t]}: {reason}", DIM) for t, reason in found.reasons.items() if t in found.inapplicable]


def _sentence(words: str) -> str:
    return f"{words if words.startswith('ln ') else words[0].upper() + words[1:]}."


def small_print(found: Findings) -> list[Span]:
    """Assumptions, and then each refusal once, with the topics that it holds for."""
    topics: dict[str, list[str]] = {}
    for topic, reason in found.reasons.items():
        if topic not in _ASKED and topic not in found.inapplicable and reason != ACCELERATES:
            if topic == "reproduction_number" and reason == found.reasons.get("growth_when_rare"):
                continue
            is_alone = topic in ("growth_when_rare", "spread_speed") and found.species[1:]
            title = f"{TOPICS[topic]} in empty land" if is_alone else TOPICS[topic]
            topics.setdefault(reason, []).append(title if title.startswith(("R0", "Lyapunov")) else title.lower())
    for one in found.invasions or ():
        if one.reason and not one.growth and one.reason not in found.reasons.values():
            topics.setdefault(one.reason, []).append(f"invasion by {joined(one.species)}")
        elif one.reason and one.growth and one.residents and one.growth.value > 1 + NEUTRAL:
            topics.setdefault(one.reason, []).append(f"the speed of {joined(one.species)} among the others")
    refusals = [f" No answer on {joined(names)}: {reason}" for reason, names in topics.items()]
    return [(line, DIM) for line in (*(f" {remark}" for remark in found.remarks), *refusals)]


def _critical_sentence(found: Findings, critical: Estimate) -> str:
    above, below = ("grows", "shrinks") if found.persists_above else ("shrinks", "grows")
    value = short(critical.value, 5 if critical.uncertainty < 1e-9 else 3)
    invader = joined(found.critical_invader)
    who = f"Among its residents, a rare {invader}" if invader else "A rare population"
    return f"{who} {below} just below {found.critical_parameter} = {value}, and {above} just above."


def critical_answer(found: Findings) -> list[Span]:
    """The threshold along the parameter that was asked about, or the reason why there is none."""
    title = f"Critical value of {found.critical_parameter}"
    if reason := found.reasons.get("critical_value"):
        return [(title, ACCENT), (f"  No answer: {reason}", DEFAULT)]
    if not found.critical_value:
        return []
    spans = _answer(title, _number(found.critical_value))
    if found.critical_doubt:
        spans.append((f"  {found.critical_doubt}", WARNING))
    return [*spans, (f"  {_critical_sentence(found, found.critical_value)}", BRIGHT)]


def stability_changes(diagram: Diagram, *, has_space: bool) -> list[Span]:
    """A sentence for each bifurcation along a parameter."""
    spans: list[Span] = []
    for one in diagram.bifurcations or ():
        what = "an equilibrium" if one.period == 1 else f"a cycle of period {one.period}"
        where = ", in one well-mixed patch," if has_space else ""
        spans.append((f"At {diagram.parameter} = {short(one.value, 6)}{where} {what} {_LOSSES[one.kind]}.", BRIGHT))
    return spans


def progress(found: Findings) -> list[Span]:
    """The question that is being worked on, if any."""
    if not found.pending:
        return []
    more = f", then {len(found.pending) - 1} more" if found.pending[1:] else ""
    return [(f"Working on: {TOPICS[found.pending[0]]}{more}…", DIM)]
