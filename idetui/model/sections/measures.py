"""The [measures] table: the numbers that are recorded each generation, beside each species' total."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from idetui.errors import IdetuiError
from idetui.expressions.classes.nodes import pick
from idetui.expressions.graph.nodes import Node
from idetui.model.parts import Formula
from idetui.model.sections.namespace import Namespace, require_name
from idetui.model.toml.section import Section, as_expression
from idetui.space.grid import Grid


@dataclass(frozen=True)
class Measure(Formula):
    """One column of the output. An entry with a value for each class gives several, which share its name and text."""

    name: str  # of its entry under [measures]


def read_measures(top: Section, names: Namespace, grid: Grid) -> Iterator[tuple[str, Measure]]:
    """Each measure with its column, which is NAME, or NAME_class for each class."""
    entries = list(top.entries("measures"))
    for name, key, value in entries:
        require_name(name, key)
        text = as_expression(value, key)
        node = _linked(text, key, names, [other for other, _, _ in entries if other != name])
        if node.layout.axes > 1:
            raise IdetuiError(
                f"a measure is one number a generation, or one for each class, not {node.layout.describe()}. "
                f"Try sum({text}), or one entry, as in ({text})[1, 1].",
                key=key,
            )
        if grid.axes and node.is_field:
            mend = f"Try total({text}), mean(...) or peak(...)."
            raise IdetuiError(f"a measure is one number a generation. {mend}", key=key)
        if classes := node.layout.classes:
            for index in range(classes.count):
                yield f"{name}_{classes.label(index)}", Measure(text, pick(node, classes, index), name)
        else:
            yield name, Measure(text, node, name)


def _linked(text: str, key: str, names: Namespace, other_measures: Collection[str]) -> Node:
    try:
        return names.expression(text, key)
    except IdetuiError as error:
        for other in other_measures:
            if error.message.startswith(f"{other} is not defined"):
                error.message = f"{other} is a measure, which no expression can use. Define it under [terms] as well."
        raise
