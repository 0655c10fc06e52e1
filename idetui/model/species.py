"""The [species] tables."""

from dataclasses import replace

from idetui import limits
from idetui.errors import IdetuiError, blame
from idetui.expressions.classes import for_every_class, stack
from idetui.expressions.graph import TIME, ZERO, Node, in_order, rewrite, state
from idetui.expressions.layout import Layout
from idetui.expressions.parser import parse
from idetui.model.delays import without_lags
from idetui.model.namespace import Namespace, in_dependency_order
from idetui.model.parts import Formula, Species
from idetui.model.table import Table, as_expression

KEYS = ("start", "next", "label", "min", "by")


def read_species(tables: dict[str, Table], names: Namespace, *, has_space: bool) -> tuple[dict[str, Species], int]:
    """The species, and the number of independent copies that lists of starts ask for."""
    species = {name: _species(table, names[name].layout, names, has_space) for name, table in tables.items()}
    copied = [name for name, table in tables.items() if isinstance(table.get("start"), list) and "by" not in table]
    lists = {name: len(species[name].starts) for name in copied}
    if len(set(lists.values())) > 1:
        counts = ", ".join(f"{name} has {count}" for name, count in lists.items())
        raise IdetuiError(f"lists of starts must be equally long, but {counts}.", key=f"species.{[*lists][-1]}.start")
    return _at_generation_zero(species), max(lists.values(), default=0)


def _species(table: Table, layout: Layout, names: Namespace, has_space: bool) -> Species:
    start = table.require("start", "1")
    following = as_expression(table.require("next", '"2 * N"'), table.path("next"))
    if isinstance(start, list):
        _require_fitting_list(table, layout, has_space)
    starts = []
    scope = replace(names.scope(), redraw=False)
    for index, value in enumerate(table.listed("start"), 1):
        key = table.path(f"start.{index}" if isinstance(start, list) else "start")
        text = as_expression(value, key)
        starts.append(Formula(text, names.link(parse(text, scope, key), key)))
    if isinstance(start, list) and layout.classes:
        with blame(key=table.path("start")):
            listed = ", ".join(one.text for one in starts)
            starts = [Formula(f"[{listed}]", stack(layout, [one.node for one in starts]))]
    starts = [Formula(one.text, names.inside(_fitted(one.node, layout, table, "start"))) for one in starts]
    if (floor := table.number("min") or 0.0) > 1e300:
        table.fail("min", "min must be finite, or -inf for no floor.")
    node = names.inside(_fitted(names.expression(following, table.path("next")), layout, table, "next"))
    return Species(tuple(starts), Formula(following, node), table.text("label"), floor, layout)


def _require_fitting_list(table: Table, layout: Layout, has_space: bool) -> None:
    count = len(table.listed("start"))
    if classes := layout.classes:
        if count != classes.count:
            table.fail("start", f"the list has {count} entries, but {classes.name} has {classes.count} classes.")
    elif has_space:
        mend = 'Here write one, such as "abs(x) < 1"; or for one in each class, add by.'
        table.fail("start", f"a list of starts needs a model without [space]. {mend}")
    elif not 1 <= count <= limits.COPIES:
        table.fail("start", f"a list has from 1 to {limits.COPIES} starts.")


def _fitted(node: Node, layout: Layout, table: Table, key: str) -> Node:
    """A value without classes is the same for each of them."""
    found = node.layout
    if found.axes == 2:
        mend = "A matrix acts on densities through @, as in A @ N."
        if any(part.op == "sum" and part.layout.axes for part in in_order([node])):
            mend = "sum(A) is a matrix too, with each column's sum all down it. By class, that is transpose(A) @ 1."
        table.fail(key, f"this is {found.describe()}. {mend}")
    if found.classes and found != layout:
        own = f"is by {layout.classes.name}" if layout.classes else f'has no by = "{found.classes.name}"'
        table.fail(key, f"this is {found.describe()}, but the species {own}. To add the classes up, write sum(...).")
    return for_every_class(node, layout.classes) if layout.classes else node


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
            values = {TIME: ZERO, **{state(other, species[other].layout): chosen[other].node for other in uses[name]}}
            [node] = rewrite(without_lags([chosen[name].node]), replace=values)
            starts.append(Formula(chosen[name].text, node))
        species[name] = replace(species[name], starts=tuple(starts))
    return species
