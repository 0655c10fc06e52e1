"""Whose growth a question about a parameter concerns: every species' in empty land, or one invader's."""

from contextlib import suppress

from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.persistence.invasion_growth import AmongResidents, EmptyLand, invaders
from idetui.analysis.system.simplify import simplified
from idetui.analysis.system.state_equations import StateEquations
from idetui.errors import IdetuiError, joined, suggest
from idetui.expressions.graph.nodes import ZERO, Node, in_order, rewrite, state

_MOST_CANDIDATES = 6  # each needs a run, and among more it is unlikely that only one feels the parameter
_VARIED = state("the varied parameter")


def named_invader(equations: StateEquations, name: str) -> list[int]:
    """The rows of the invader that a species or a class, such as `I` or `N[3]`, belongs to."""
    own = {place for place, row in enumerate(equations.rows) if name in (row.species, row.name)}
    if name in equations.model.species and name not in equations.model.populations:
        raise IdetuiError(f"{name} is a variable, and only a species can invade.", key="--invader")
    if not own:
        raise IdetuiError(f"there is no species {name}.{suggest(name, equations.model.species)}", key="--invader")
    groups = invaders(equations)
    holding = [group for group in groups if own.intersection(group)]
    if len(holding) == 1:
        return holding[0]
    choices = joined([equations.named(group)[0] for group in holding or groups])
    if holding:
        raise IdetuiError(f"the classes of {name} invade separately. Name one of {choices}.", key="--invader")
    others = f"Those that can be rare are {choices}." if groups else "No species of this model does."
    raise IdetuiError(f"{name} does not stay absent once it is, so it cannot invade. {others}", key="--invader")


def invaders_that_feel(equations: StateEquations, parameters: list[str]) -> list[list[int]]:
    """The invaders that have residents, and whose growth among them depends on any of these parameters."""
    groups = [rows for rows in invaders(equations) if any(invasion_depends_on(equations, rows, p) for p in parameters)]
    if len(groups) > _MOST_CANDIDATES:
        return groups
    groups = [rows for rows in groups if AmongResidents(equations, rows).residents]
    return [rows for rows in groups if len(groups) == 1 or not _stays_neutral(equations, rows, parameters)]


def _stays_neutral(equations: StateEquations, rows: list[int], parameters: list[str]) -> bool:
    """Is the invasion growth rate just 1 both now and at other values, as that of hosts without births is?"""
    changed = (equations.with_value(name, 0.9 * equations.value_of(name) or 0.1) for name in parameters)
    with suppress(NoAnswerError, IdetuiError):
        return all(abs(AmongResidents(case, rows).rate.value) < 1e-12 for case in (equations, *changed))
    return False


def default_invader(equations: StateEquations, parameters: list[str]) -> list[int] | None:
    """The only invader that feels the parameters, if empty land has no growth rate, or a conserved total's 1."""
    with suppress(NoAnswerError):
        if abs(EmptyLand(equations).rate.value) > 1e-9:
            return None
    with suppress(NoAnswerError):
        candidates = invaders_that_feel(equations, parameters)
        if len(candidates) == 1:
            return candidates[0]
    return None


def invasion_depends_on(equations: StateEquations, rows: list[int], parameter: str) -> bool:
    """Whether a parameter appears in an invader's equations, or in the residents' while the invader is absent."""
    written, starts = _with_a_symbol(equations, parameter)
    others = [row for row in range(len(written)) if row not in rows]
    residents = _without(equations, [written[row] for row in others], rows)
    return _VARIED in in_order([*(written[row] for row in rows), *residents, *(starts[row] for row in others)])


def empty_land_depends_on(equations: StateEquations, parameter: str) -> bool:
    """False only if each population stays absent by itself, and the parameter is in none's equations when alone."""
    if len(equations.population_rows) < len(equations.rows):  # variables are not 0 in empty land
        return True
    written, _ = _with_a_symbol(equations, parameter)
    for rows in equations.populations.groups:
        own = [written[row] for row in rows]
        alone = _without(equations, own, [row for row in range(len(written)) if row not in rows])
        if _VARIED in in_order(alone) or any(node is not ZERO for node in _without(equations, own, rows)):
            return True
    return False


def _with_a_symbol(equations: StateEquations, parameter: str) -> tuple[list[Node], list[Node]]:
    """The steps and the starts, with a symbol for the parameter, so that simplifying holds for all of its values."""
    symbol = {equations.model.parameters[parameter].node: _VARIED}
    return rewrite(equations.written, replace=symbol), rewrite(equations.starts, replace=symbol)


def _without(equations: StateEquations, nodes: list[Node], absent: list[int]) -> list[Node]:
    return simplified(nodes, {equations.densities[row]: ZERO for row in absent})
