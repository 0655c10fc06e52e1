"""Loop fusion: rewriting a graph so that the cell-by-cell work between two other operations is one loop."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.graph.nodes import Node, in_order, make, number, rewrite
from idetui.expressions.graph.traits import Role

_POWERS = {number(2): "{0} * {0}", number(3): "{0} * {0} * {0}", number(0.5): "np.sqrt({0})"}
# The functions of which IEEE 754 fixes every bit, so that a loop gives NumPy's numbers on any processor. Libraries
# differ in the last bit of the others, and in the sign of min(0, -0).
_EXACT = {
    *("+", "-", "*", "/", "negate", "abs", "sqrt", "floor", "ceil", "round"),
    *("<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "where"),
}


@dataclass(frozen=True)
class Loop:
    """The data of a "loop" node. Its source defines `loop`, an `Entry` that takes the inputs and then the outputs."""

    source: str
    outputs: int


def whole_fields(outputs: Sequence[Node], given: Collection[Node]) -> set[Node]:
    """The nodes that NumPy gives a value in every cell, stored row by row, if the `given` ones have that.

    Others may be stored by columns, or hold one row for all. NumPy adds up such an array in another order, so a loop
    that made it whole would change the last bit of its total.
    """
    whole = set(given)
    for node in changing(outputs):
        follows = node.role in (Role.FUNCTION, Role.ALIAS, Role.CLASSES, Role.FUSED)
        if node.op in ("convolve", "draw") or (follows and whole.intersection(node.args)):
            whole.add(node)
    return whole


def changing(outputs: Sequence[Node]) -> list[Node]:
    """The nodes that a step computes or is given, each after its arguments."""
    return [node for node in in_order(outputs) if not node.is_constant]


def fuse(outputs: Sequence[Node], whole: Collection[Node], *, like_numpy: bool) -> list[Node]:
    """The same outputs from "loop" nodes, each read by "part" nodes. `whole` is what `whole_fields` is given.

    Loops hold only what they compute exactly as NumPy does, if that is asked for, and always for values by class.

    An output's stage is the number of barriers, such as kernel calls and totals, on the longest way down to the state.
    Every other node is put off to the latest stage that it can have, so that no loop waits for what it need not.
    Parameters stay inputs, so that the source does not change when they do.
    """
    outputs = rewrite(outputs, lambda node: node.args[0] if node.role is Role.ALIAS and not node.is_constant else node)
    order = changing(outputs)
    exact = {node for node in whole_fields(outputs, whole) if node.op in _EXACT and node.layout.axes < 2}
    fused = {
        node
        for node in order
        if node in exact or (node.role is Role.FUNCTION and node.is_field and not (like_numpy or node.layout.axes))
    }
    stage: dict[Node, int] = {}
    for node in order:
        latest = max((stage.get(arg, 0) for arg in node.args), default=0)
        stage[node] = latest if node in fused else latest + 1
    latest_of = {node: stage[node] for node in outputs if node in stage}
    for node in reversed(order):
        stage[node] = latest_of[node]
        for arg in node.args:
            wanted = stage[node] if node in fused else stage[node] - 1
            latest_of[arg] = min(wanted, latest_of.get(arg, wanted))
    stored = set(outputs)
    for node in order:
        stored.update(
            arg for arg in node.args if node not in fused or (stage.get(arg), arg.layout) != (stage[node], node.layout)
        )

    new: dict[Node, Node] = {}
    for current in sorted(set(stage.values())):
        nodes = [node for node in order if stage[node] == current]
        new |= {node: node.with_args([new.get(arg, arg) for arg in node.args]) for node in nodes if node not in fused}
        layouts = dict.fromkeys(node.layout for node in nodes if node in fused)
        for layout in sorted(layouts, key=lambda layout: layout.axes):  # values by class may read the others
            body = [node for node in nodes if node in fused and node.layout == layout]
            results = [node for node in body if node in stored]
            loop, inputs = _write(body, results)
            together = make("loop", *(new.get(node, node) for node in inputs), data=loop)
            new |= {node: make("part", together, data=index) for index, node in enumerate(results)}
    return [new.get(node, node) for node in outputs]


def _write(body: list[Node], results: list[Node]) -> tuple[Loop, list[Node]]:
    """The loop that computes the nodes of `body` and stores the `results`, and the nodes that it reads."""
    names = {node: f"v{index}" for index, node in enumerate(body)}
    read = dict.fromkeys(arg for node in body for arg in node.args if arg not in names)
    inputs = [node for node in read if node.op != "number"]
    names |= {node: f"({node.data!r})" for node in read if node.op == "number"}
    names |= {node: f"a{index}" for index, node in enumerate(inputs)}
    arrays = [f"in{i}" for i in range(len(inputs))] + [f"out{i}" for i in range(len(results))]
    lines = ["def loop(context, arguments, count, steps, data):", "    words = integers_at(arguments)"]
    lines += [f"    {array} = floats_at(words[{place}])" for place, array in enumerate(arrays)]
    lines += [f"    a{i} = in{i}[0]" for i, node in enumerate(inputs) if not node.is_field]
    lines += ["    for i in range(integers_at(count)[0]):"]
    lines += [f"        a{i} = in{i}[i]" for i, node in enumerate(inputs) if node.is_field]
    lines += [f"        {names[node]} = {_template(node).format(*(names[arg] for arg in node.args))}" for node in body]
    lines += [f"        out{i}[i] = {names[node]}" for i, node in enumerate(results)]
    return Loop("\n".join([*lines, "    return 0", ""]), len(results)), inputs


def _template(node: Node) -> str:
    return _POWERS[node.args[1]] if node.op == "^" and node.args[1] in _POWERS else FUNCTIONS[node.op].source
