"""The [species] tables."""

from dataclasses import replace

from idetui import limits
from idetui.errors import IdetuiError
from idetui.expressions.graph import TIME, ZERO, in_order, rewrite, state
from idetui.expressions.parser import parse
from idetui.model.namespace import Namespace, in_dependency_order
from idetui.model.parts import Formula, Species
from idetui.model.table import Table, as_expression


def read_species(top: Table, names: Namespace, *, has_space: bool) -> tuple[dict[str, Species], int]:
    """The species, and the number of independent copies that lists of starts ask for."""
    tables = {name: Table(raw, key, ("start", "next", "label", "min")) for name, key, raw in top.entries("species")}
    species = {name: _species(table, names, has_space=has_space) for name, table in tables.items()}
    lists = {name: len(species[name].starts) for name, table in tables.items() if isinstance(table.get("start"), list)}
    if len(set(lists.values())) > 1:
        counts = ", ".join(f"{name} has {count}" for name, count in lists.items())
        raise IdetuiError(f"lists of starts must be equally long, but {counts}.", key=f"species.{[*lists][-1]}.start")
    return _at_generation_zero(species), max(lists.values(), default=0)


def _species(table: Table, names: Namespace, *, has_space: bool) -> Species:
    start, following = table.require("start", "1"), as_expression(table.require("next", '"2 * N"'), table.path("next"))
    if isinstance(start, list) and has_space:
        table.fail("start", 'a list of starts needs a model without [space]. Here write one, such as "abs(x) < 1".')
    if isinstance(start, list) and not 1 <= len(start) <= limits.COPIES:
        table.fail("start", f"a list has from 1 to {limits.COPIES} starts.")
    starts = []
    for index, value in enumerate(table.listed("start"), 1):
        key = table.path(f"start.{index}" if isinstance(start, list) else "start")
        parsed = parse(text := as_expression(value, key), replace(names.scope(), redraw=False), key)
        starts.append(Formula(text, names.inside(names.link(parsed, key))))
    if (floor := table.number("min") or 0.0) > 1e300:
        table.fail("min", "min must be finite, or -inf for no floor.")
    node = names.inside(names.expression(following, table.path("next")))
    return Species(tuple(starts), Formula(following, node), table.text("label"), floor)


def _at_generation_zero(species: dict[str, Species]) -> dict[str, Species]:
    """Within a start, t is 0 and another species stands for its own start."""
    uses = {
        name: [node.data for node in in_order(start.node for start in one.starts) if node.op == "state"]
        for name, one in species.items()
    }
    for name in in_dependency_order(uses, "species.{}.start".format):
        starts = []
        for copy in range(max(len(species[other].starts) for other in (name, *uses[name]))):
            chosen = {other: species[other].starts[copy % len(species[other].starts)] for other in (name, *uses[name])}
            values = {TIME: ZERO, **{state(other): chosen[other].node for other in uses[name]}}
            starts.append(Formula(chosen[name].text, *rewrite([chosen[name].node], replace=values)))
        species[name] = replace(species[name], starts=tuple(starts))
    return species
