"""One entry of the [kernels] table."""

from idetui.errors import IdetuiError
from idetui.expressions.graph.nodes import ONE, ZERO, Node, in_order, make, number
from idetui.expressions.graph.traits import Role
from idetui.expressions.syntax.parser import Scope, parse
from idetui.model.parts import KernelEntry, KernelPlan
from idetui.model.sections.space import Landscape, as_sides, read_boundary
from idetui.model.toml.section import Section, as_expression, keyword, spelled
from idetui.space.kernels.formula import OFFSETS
from idetui.space.kernels.shapes import LENGTHS, MAY_VARY, SAMPLINGS, SHAPES, STENCIL_OPTIONS

OPTIONS = ("shape", "drift", "cutoff", "boundary", "sampling", "normalise", "individuals")


def read_kernel(name: str, key: str, raw: object, landscape: Landscape, scope: Scope) -> KernelEntry:
    """The kernel of one entry, with a node whose names are not linked yet."""
    shapes = [value for written, value in raw.items() if spelled(written) == "shape"] if isinstance(raw, dict) else []
    if not shapes:
        raise IdetuiError(f'a kernel needs a shape, as in {name} = {{ shape = "gaussian", sigma = 1 }}', key=key)
    shape = keyword(shapes[0], f"{key}.shape", SHAPES)
    own = (*SHAPES[shape].arguments, *SHAPES[shape].optional)
    if not SHAPES[shape].flies:
        _require_keys_of_a_walk(raw, key)
    table = Section(raw, key, [one for one in (*own, *OPTIONS) if SHAPES[shape].flies or one not in STENCIL_OPTIONS])
    if "sigma" in table and ("D" in table or "time" in table):
        table.fail("sigma", "give either sigma, or D and time; not both.")
    if "D" not in table:
        for argument in SHAPES[shape].arguments:
            table.require(argument, '"exp(-dist)"' if argument == "weight" else "0.5")

    written = {arg: as_expression(table.get(arg), table.path(arg)) for arg in (*own, "cutoff") if arg in table}
    nodes = {arg: parse(text, scope, table.path(arg)) for arg, text in written.items() if arg != "weight"}
    if not SHAPES[shape].flies:
        nodes.setdefault("prefer", ONE)
    drift = [as_expression(part, table.path("drift")) for part in table.listed("drift")]
    if len(drift) > (landscape.grid.dimensions or 2):
        table.fail("drift", "drift is [u] on a line, and [u, v] on a plane.")
    for axis, text in zip("xy", drift, strict=False):
        nodes[f"drift.{axis}"] = parse(text, scope, table.path(f"drift.{axis}"))
    if drift:
        written["drift"] = f"[{', '.join(drift)}]"
    weight = _read_weight(written["weight"], table.path("weight"), scope) if shape == "formula" else None
    for node in in_order([weight] if weight else []):
        if node.op == "name" and node.data not in OFFSETS:
            nodes[f"${node.data}"] = node

    sides = as_sides(read_boundary(table, landscape.boundary))
    sampling = table.keyword("sampling", SAMPLINGS, "") or None
    normalise = table.flag("normalise", True)
    individuals = table.flag("individuals", False)
    if individuals and not normalise:
        table.fail("individuals", "whole individuals need probabilities that sum to 1. Leave out normalise = false.")
    plan = KernelPlan(name, shape, tuple(nodes), sides, sampling, normalise, weight, individuals)
    return KernelEntry(shape, written, make("kernel", *nodes.values(), data=plan))


def _require_keys_of_a_walk(raw: object, key: str) -> None:
    """Refuse the keys that are left behind when another kernel's shape is rewritten as a walk."""
    assert isinstance(raw, dict)
    table = Section({spelled(written): value for written, value in raw.items()}, key, list(map(spelled, raw)))
    for length in LENGTHS:
        if length in table:
            table.fail(length, f"a walk has D in place of {length}. For a standard deviation s, D is s^2 / 2.")
    if "time" in table and "settle" in table:
        table.fail("settle", "give either time, for how long they walk, or settle, the rate at which they stop.")
    for option in STENCIL_OPTIONS:
        if option in table:
            table.fail(option, f"a walk has no {option}, since it goes from cell to cell. Leave that out.")


def kept_to_habitat(walk: Node, habitat: Node) -> Node:
    """A linked walk whose preference is 0 outside the habitat, so that a shore reflects."""
    given = zip(walk.data.arguments, walk.args, strict=True)
    return walk.with_args([make("where", habitat, value, ZERO) if name == "prefer" else value for name, value in given])


def with_fields_checked(kernel: Node, habitat: Node | None) -> Node:
    """A linked kernel, with its arguments that vary in space checked and made safe.

    Outside the habitat such an argument need not make sense, and is 0 where it does not. A walk may cross non-habitat,
    so its arguments stay as they are.
    """
    given = dict(zip(kernel.data.arguments, kernel.args, strict=True))
    if not kernel.data.flies:
        for name in "time", "settle":
            if given.get(name, ONE).is_field:
                raise IdetuiError(f"{name} varies in space, but is one number for a whole walk. Vary D or prefer.")
        return kernel
    arguments = []
    for name, value in given.items():
        if value.is_field and name.startswith("drift"):
            raise IdetuiError(
                'drift varies in space, which only shape = "walk" can follow, as in a current or a wind field. '
                "If it is a draw that should be the same everywhere, put once(...) around it."
            )
        if value.is_field and not (name in MAY_VARY or name.startswith("$")):
            raise IdetuiError(
                f"{name} varies in space, but only a kernel's length or rate may. Use once(...) "
                "around a draw; or give each kind of place a kernel, as in K1(m*N) + K2((1 - m)*N)."
            )
        if value.is_field and habitat:
            is_sound = make("&", make(">=", value, ZERO), make("<=", value, number(1 if name == "rate" else 1e100)))
            value = make("where", make("|", habitat, is_sound), value, ZERO)
        arguments.append(value)
    return kernel.with_args(arguments)


def _read_weight(text: str, key: str, scope: Scope) -> Node:
    """The graph of a formula kernel's weight, in which x, y and dist are offsets from the source."""
    names = {name: kind for name, kind in scope.names.items() if kind != "coordinate"}
    weight = parse(text, Scope({**names, **dict.fromkeys(OFFSETS, "offset")}, scope.refused), key)
    if any(node.role not in (Role.FUNCTION, Role.NUMBER) and node.op != "name" for node in in_order([weight])):
        raise IdetuiError("a weight may use x, y, dist, your names and functions, but no draw, map or kernel.", key=key)
    return weight
