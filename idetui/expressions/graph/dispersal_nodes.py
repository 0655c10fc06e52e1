"""The nodes that a call of a kernel becomes.

It is "convolve" for one kernel, "scatter" for a walk or a kernel that differs from cell to cell, and "land" for
whole individuals. The first argument of "land" is an ordinary uniform draw, whose number seeds the landings. So
whatever holds for draws, in a batch or by class, holds for these.
"""

from idetui.expressions.graph.nodes import ZERO, Node, make, number


def dispersed(kernel: Node, moving: Node, allowed: Node | None = None) -> Node:
    """The densities n after dispersal by the kernel k: n'(x) = Σ_y k(x, y) n(y).

    With `allowed`, a(x), each source's kernel is renormalised over the cells where that is 1: n(y) is first divided by
    its reach, Σ_x k(x, y) a(x). A source whose reach is 0 keeps its dispersers.
    """
    op = "scatter" if kernel.is_field or not kernel.data.flies else "convolve"
    if not allowed:
        return make(op, kernel, moving)
    reach = make("gather", kernel, allowed)
    can_land = make(">", reach, number(1e-300))  # any less, and the division could overflow
    return make(op, kernel, make("where", can_land, moving / reach, ZERO)) + make("where", can_land, ZERO, moving)


def landed(seed: Node, kernel: Node, moving: Node, allowed: Node | None = None, *, key: str) -> Node:
    """Whole individuals, each moved at random by the kernel. `key` names the expression, for an error."""
    return make("land", seed, kernel, moving, *filter(None, [allowed]), data=key)


def mean_landing(node: Node) -> Node:
    """The expected result of a "land" node. The model masks the habitat around either node, so this does not."""
    return dispersed(*node.args[1:])
