"""Species that are whole individuals in each cell, whose totals are then not what they seem."""

import math
from collections.abc import Iterable, Iterator, Mapping

from idetui.expressions.graph.nodes import Node
from idetui.model.parts import Species
from idetui.notices import Notice
from idetui.space.grid import Grid


def total_notices(species: Mapping[str, Species], grid: Grid, measures: Iterable[str]) -> Iterator[Notice]:
    """A notice for each species of counts, unless the cell size is 1 or one of the `measures` gives their number."""
    if not grid.axes or math.isclose(grid.cell_size, 1):
        return
    sizes = ["(dx * dy)", "(dy * dx)", "dx / dy", "dy / dx"] if grid.dimensions == 2 else ["dx"]
    written = {"".join(text.split()) for text in measures}
    for name, one in species.items():
        total = f"sum(total({name}))" if one.layout.axes else f"total({name})"
        if is_a_count(one.next.node) and not any(f"{total}/{size}".replace(" ", "") in written for size in sizes):
            yield Notice(
                f"{name} counts individuals in each cell, but its total is their number times the cell size, "
                f"{grid.cell_size:.6g}; for their number, add a measure {total} / {sizes[0]}"
            )


def is_a_count(node: Node) -> bool:
    """Is it a draw of whole individuals, or made of such by adding and choosing?"""
    waiting, seen = [node], {node}
    while waiting:
        node = waiting.pop()
        if node.op == "land" or (node.op == "draw" and node.data.distribution.is_count):
            return True
        if node.op in ("named", "stack", "+", "-", "where"):
            parts = node.args[1:] if node.op == "where" else node.args
            waiting += {*parts} - seen
            seen.update(parts)
    return False
