"""A model's names: what each expression may use, and the one graph that joins them all."""

import math
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter

from idetui.errors import IdetuiError, blame
from idetui.expressions.classes import nodes as by_class
from idetui.expressions.graph import dispersal_nodes
from idetui.expressions.graph.class_axes import ClassAxes, Classes
from idetui.expressions.graph.nodes import (
    ONE,
    TIME,
    TWO,
    ZERO,
    Node,
    Varies,
    in_order,
    make,
    named,
    number,
    rewrite,
    state,
)
from idetui.expressions.graph.traits import Role
from idetui.expressions.syntax.parser import Scope, parse
from idetui.expressions.syntax.tokens import is_name
from idetui.maps.regrid.band_on_grid import LayerRequest
from idetui.model.delays import lagged
from idetui.model.layers.layer_store import LayerStore
from idetui.model.sections.kernels import kept_to_habitat, with_fields_checked
from idetui.model.sections.space import Landscape

HABITAT = "space.habitat"  # no expression can spell this name
SECTIONS = {
    "classes": "set of classes",
    "maps": "parameter",
    "tables": "table",
    "parameters": "parameter",
    "terms": "term",
    "kernels": "kernel",
    "species": "species",
    "variables": "species",  # an expression reads both alike
}
_BUILT_IN_NAMES = {
    "t": "the generation",
    "x": "a coordinate",
    "y": "a coordinate",
    "dx": "the cell size",
    "dy": "the cell size",
}


def require_name(name: str, key: str) -> None:
    if not is_name(name):
        raise IdetuiError("a name starts with a letter, and goes on with letters, digits and _.", key=key)
    if name in ("and", "or", "not"):
        raise IdetuiError(f"{name} is an operator. Choose another name.", key=key)


def in_dependency_order(uses: Mapping[str, list[str]], key: Callable[[str], str]) -> list[str]:
    """The names, each after those that it uses. `key` gives a name's dotted key, for the error if they form a cycle."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise IdetuiError(f"this is defined in a circle: {' uses '.join(circle)}.", key=key(circle[0])) from None


class Namespace:
    """A model's names, and the node that each stands for.

    The parser leaves a "name" node for each name. Linking puts the name's own graph in its place, and writes out what
    depends on the model: its classes, its habitat, and whether it has space. `sections` says under which table each of
    the model's own names stands.
    """

    def __init__(self, sections: Mapping[str, str], landscape: Landscape, store: LayerStore) -> None:
        self.sections = sections
        self._landscape = landscape
        self._store = store
        self._nodes = {"t": TIME}
        self.habitat: Node | None = None
        self._is_crossed = False  # is a walk that crosses non-habitat going to read what is being linked?
        for axis in landscape.grid.axes:
            self._nodes[axis.name] = make("coordinate", data=axis.name)
            self._nodes[f"d{axis.name}"] = named(f"d{axis.name}", number(axis.step))
        for name in self._nodes.keys() & sections.keys():
            meaning = _BUILT_IN_NAMES[name]
            raise IdetuiError(f"{name} already means {meaning}. Choose another name.", key=self.key(name))
        for axis in landscape.grid.axes:
            if axis.name.upper() not in sections:
                self._nodes[axis.name.upper()] = self._nodes[axis.name]
        self._kinds = {name: "coordinate" if node.is_field else "number" for name, node in self._nodes.items()}
        self._kinds |= {name: SECTIONS[section] for name, section in sections.items()}
        self.sets: dict[str, Classes] = {}
        self.mentions: dict[str, set[str]] = {}  # the names in each linked expression, by its dotted key
        self._class_hints: dict[str, str] = {}  # what to write instead, for each name of a class or of its column

    def declare(self, sets: Mapping[str, Classes], species: Mapping[str, ClassAxes]) -> None:
        """Add the names that need no linking: the sets of classes, and the species."""
        self._nodes |= {name: state(name, layout) for name, layout in species.items()}
        self.sets = dict(sets)
        for classes in sets.values():
            self._nodes[classes.name] = by_class.numbers(classes, classes.values)
            derived = {
                f"from_{classes.name}": by_class.numbers(classes, classes.values[None]),
                f"d{classes.name}": named(f"d{classes.name}", number(classes.width)),
            }
            for name in derived.keys() - self._kinds.keys():
                self._nodes[name] = derived[name]
                self._kinds[name] = "number"
            holder = next((name for name, layout in species.items() if layout.classes == classes), "N")
            for place, label in enumerate(classes.labels, 1):
                uses = f"Write {holder}[{label}] for its density, or ({classes.name} == {place}) to single it out."
                self._class_hints[f"{holder}_{label}"] = (
                    f"{holder}_{label} is a column of the output. Write {holder}[{label}]."
                )
                self._class_hints[label] = f"{label} is a class of {classes.name}. {uses}"

    def __getitem__(self, name: str) -> Node:
        return self._nodes[name]

    def key(self, name: str) -> str:
        """A name's dotted key, such as species.N."""
        section = self.section(name)
        return f"{section}.{name}" if section else name

    def section(self, name: str) -> str | None:
        """The table under which a name is defined. An entry of a list, such as b.seed, stands where the list does."""
        return None if name == HABITAT else self.sections.get(name.partition(".")[0])

    def scope(self, once_as: str = "") -> Scope:
        """The names that an expression may use.

        By default it is computed each generation. `once_as` names a thing that is computed once, such as "a parameter",
        which cannot use what changes.
        """
        where = "a plane, with cells = [nx, ny]" if self._landscape.grid.axes else "a [space] table"
        refused = {name: f"{name} needs {where}." for name in ("x", "y", "X", "Y", "dx", "dy")} | self._class_hints
        if not once_as:
            return Scope(self._kinds, refused, redraw=True)
        changing = [name for name, kind in self._kinds.items() if kind in ("term", "species") or name == "t"]
        for name in changing:
            refused[name] = f"{once_as} is computed once, so it cannot use {name}, which changes each generation."
            refused[name] += " Put what changes under [terms]."
        return Scope({name: kind for name, kind in self._kinds.items() if name not in changing}, refused)

    def define(self, parsed: Mapping[str, Node]) -> None:
        """Link each definition after those that it uses.

        The definitions that the habitat uses are linked first, and so are not confined to the habitat. Nor are the
        tables in those that a walk reads, if it crosses non-habitat.
        """
        parsed = {**parsed, **self._parsed_habitat()}
        uses = {
            name: [n.data for n in in_order([node]) if n.op == "name" and n.data in parsed]
            for name, node in parsed.items()
        }
        order = in_dependency_order(uses, self.key)
        walks = {name for name, node in parsed.items() if node.op == "kernel" and not node.data.flies}
        under_habitat, crossed = {HABITAT}, set() if self._landscape.avoided else set(walks)
        for name in reversed(order):
            for needed in under_habitat, crossed:
                if name in needed:
                    needed.update(uses[name])
        for name in sorted(order, key=lambda name: name not in under_habitat):
            section = self.section(name)
            self._is_crossed = name in crossed
            node = self.link(parsed[name], self.key(name), constant=section in ("parameters", "tables", None))
            self._nodes[name] = node if section in ("kernels", "tables") else named(name, node)
            if name == HABITAT:
                if node.layout.axes:
                    raise IdetuiError(f"the habitat is one for all classes, not {node.layout.describe()}.", key=name)
                self.habitat = self._nodes[name]
            if self.habitat and self._landscape.avoided:
                for walk in walks & self._nodes.keys():
                    self._nodes[walk] = kept_to_habitat(self._nodes[walk], self.habitat)
                    walks.remove(walk)
        self._is_crossed = False

    def _parsed_habitat(self) -> dict[str, Node]:
        """The habitat's definition, if there is one: where the map has data and `habitat` is above 0."""
        landscape = self._landscape
        tests = []
        if self._store.base:
            tests.append(make("has data", data=self._store.base.rasters[0]))
        if landscape.habitat:
            tests.append(make(">", parse(landscape.habitat, self.scope("the habitat"), HABITAT), ZERO))
        return {HABITAT: make("&", tests[0], tests[-1])} if tests else {}

    @property
    def habitat_as_written(self) -> Node | None:
        """The value of [space] habitat before it is compared with 0, if that key is given."""
        return self.habitat.args[0].args[-1].args[0] if self.habitat and self._landscape.habitat else None

    def expression(self, text: str, key: str) -> Node:
        """The linked graph of an expression that is computed each generation."""
        return self.link(parse(text, self.scope(), key), key)

    def link(self, parsed: Node, key: str, *, constant: bool = False) -> Node:
        """The parsed graph with its names replaced. With `constant`, it must be the same in every generation."""
        mentioned = (node.data.partition(".")[0] for node in in_order([parsed]) if node.op == "name")
        self.mentions.setdefault(key, set()).update(mentioned)
        with blame(key=key):
            [node] = rewrite([parsed], self._linked)
            if constant and not node.is_constant:
                raise IdetuiError("this is computed once, so it cannot use a kernel that changes each generation.")
        return node

    def inside(self, node: Node, otherwise: Node = ZERO) -> Node:
        """`node` in the habitat, and `otherwise` outside it."""
        return make("where", self.habitat, node, otherwise) if self.habitat else node

    def _linked(self, node: Node) -> Node:
        """One node in its final form, given that its arguments are."""
        match node.op:
            case "name":
                return self._nodes[node.data]
            case "listed":
                return by_class.stack(node.data, node.args)
            case "each class":
                return by_class.for_every_class(node.args[0], node.data)
            case "index":
                return by_class.indexed(node.args[0], node.data)
            case "sum of":
                return by_class.summed(node.args[0])
            case "transpose":
                return by_class.transposed(node.args[0])
            case "matrix product":
                return by_class.product(*node.args)
            case "lag":
                return lagged(node.args[0], node.args[1], node.data)
            case "look up":
                return self._looked_up(*node.args)
        return self._in_space(node) if self._landscape.grid.axes else _in_one_patch(node)

    def _looked_up(self, table: Node, key: Node) -> Node:
        """A table's value for a key. Outside the habitat the first key stands in, so that none is missing there.

        A walk that crosses non-habitat needs the true values there. Where the map has no data, they are 0.
        """
        has_data = make("has data", data=self._store.base.rasters[0]) if self._store.base else None
        counts = has_data if self._is_crossed else self.habitat or has_data
        if not (key.is_field and counts):
            return make("lookup", key, *table.args, data=table.data)
        key = make("where", counts, key, number(table.data.keys[0]))
        found = make("lookup", key, *table.args, data=table.data)
        return make("where", counts, found, ZERO) if self._is_crossed else found

    def _called(self, node: Node) -> Node:
        """A call of a kernel. Each class has its own random numbers, and its own kernel if arguments are by class."""
        kernel, moving = node.args
        classes = kernel.layout.classes
        draw = node.data
        site = draw.data
        key, _, _ = site.key.rpartition("/")  # the kernel's name follows the key of the expression
        seed_draw = make("draw", *draw.args, data=site, layout=node.layout)
        if not classes:
            return self._moved(kernel, moving, seed_draw, key)
        if node.layout.axes > 1:
            raise IdetuiError("a kernel that differs by class disperses a value by class, not a matrix.")
        calls = []
        for index in range(classes.count):
            own = by_class.pick(moving, classes, index) if moving.layout.axes else moving
            own_kernel = by_class.of_class(kernel, classes, index)
            calls.append(self._moved(own_kernel, own, by_class.pick(seed_draw, classes, index), key))
        return by_class.stack(node.layout, calls)

    def _in_space(self, node: Node) -> Node:
        """One node in its final form, in a model with a grid."""
        match node.op:
            case "rockies" if node.layout.axes:
                raise IdetuiError("rockies(H) is one landscape, so H is one number for all classes.")
            case "kernel" if node.layout.axes > 1:
                raise IdetuiError("a kernel's argument may differ by class, but cannot be a matrix.")
            case "map" if isinstance(node.data, str):
                return make("map", data=self._store.layer(LayerRequest(node.data)))
            case "stripes":
                period, width = node.args
                from_middle = make("mod", self._nodes["x"] + period / TWO, period) - period / TWO
                return make("<=", make("abs", from_middle), width / TWO + number(1e-9) * self._nodes["dx"])
            case "rockies" | "once" if any(arg.is_field for arg in node.args):
                raise IdetuiError(f"the arguments in {node.op}(...) must be single numbers, not vary in space.")
            case "kernel":
                return with_fields_checked(node, self.habitat)
            case "convolve":
                return self._called(node)
            case "total":
                return make("total", self.inside(node.args[0]))
            case "mean" if self.habitat:
                return make("total", self.inside(node.args[0])) / make("total", self.habitat)
            case "peak":
                return make("peak", self.inside(node.args[0], number(-math.inf)))
        return node

    def _moved(self, kernel: Node, moving: Node, seed_draw: Node, key: str) -> Node:
        """A value after dispersal. A population keeps to the habitat; a fixed field, such as an odour, does not."""
        is_population = Varies.STATE in moving.varies
        avoids = is_population and self._landscape.avoided and kernel.data.flies  # a walk does so by its own rates
        allowed = (self.habitat or ONE) if avoids else None
        moving = self.inside(moving) if is_population else moving
        if kernel.data.individuals:
            moved = dispersal_nodes.landed(seed_draw, kernel, moving, allowed, key=key)
        else:
            moved = dispersal_nodes.dispersed(kernel, moving, allowed)
        return self.inside(moved) if is_population else moved


def _in_one_patch(node: Node) -> Node:
    """One node in its final form, without a grid. A kernel changes nothing, and each copy is a whole landscape."""
    if node.role is Role.LANDSCAPE or node.op == "stripes":
        raise IdetuiError(f"{node.op}(...) is a landscape, and needs a [space] table.")
    if node.op == "once":
        return make("draw", *node.args, data=node.data)
    return node.args[-1] if node.traits.mixes_cells else node
