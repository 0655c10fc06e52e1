"""The model. It is its text: every change, whether from a key, a flag or an editor, makes new text and a new model."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from idetui.arrays import BoolArray, FloatArray
from idetui.errors import IdetuiError, blame
from idetui.expressions.classes.nodes import of_class
from idetui.expressions.graph.nodes import TIME, Node, in_order, state
from idetui.expressions.syntax import error_hints
from idetui.maps.raster import Raster
from idetui.model.delays import Delays
from idetui.model.layers.layer_store import LayerStore
from idetui.model.layers.notices import map_notices
from idetui.model.parts import Formula, KernelEntry, OpeningView, Parameter, Species
from idetui.model.sections.contours import contour_sources
from idetui.model.sections.lists import Listed
from idetui.model.sections.measures import Measure
from idetui.model.sections.namespace import Namespace
from idetui.model.sections.number_files import TableFiles
from idetui.model.sections.preset import read_preset
from idetui.model.sections.space import Landscape
from idetui.model.set_values import rewritten
from idetui.model.slips import draws
from idetui.model.slips.counts import total_notices
from idetui.model.slips.unused import (
    UnusedName,
    kernels_without_space_notices,
    unused_kernel_notices,
    unused_name_notices,
    unused_names,
)
from idetui.model.toml.document import line_of, parse_toml
from idetui.notices import Notice
from idetui.space.grid import Grid

_KERNELS_SHOWN = 6  # classes; with more, the first, middle and last stand for all, to keep the view legible


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A preset that has been read and checked: its grid, species, parameters, terms, kernels and measures.

    `idetui.load` makes one. It never changes; `with_settings` and `with_text` return another.
    """

    name: str  # a shipped preset's name, or a file's path as it was typed
    text: str
    title: str
    about: str
    source: str
    topic: str
    generations: int
    seed: int | None
    grid: Grid
    landscape: Landscape
    parameters: Mapping[str, Parameter]
    terms: Mapping[str, Formula]
    lists: Mapping[str, Listed]  # the parameters and terms that have an entry for each class
    kernels: Mapping[str, KernelEntry]
    species: Mapping[str, Species]  # the whole state: those of [species], and then those of [variables]
    measures: Mapping[str, Measure]  # by column
    view: OpeningView
    names: Namespace
    atlas: LayerStore  # its map layers
    table_files: TableFiles
    unused: list[UnusedName]

    @classmethod
    def from_text(
        cls,
        text: str,
        name: str = "",
        folder: Path = Path(),
        maps: Mapping[str, Raster] = {},
        tables: Mapping[str, bytes] = {},
    ) -> "Model":
        """The model of a preset's text. Files are looked for in `folder`, except those given as `maps` and `tables`."""
        atlas, table_files = LayerStore(folder, maps), TableFiles(folder, tables)
        with _blamed(name, text):
            text, raw = parse_toml(text)
            parts = read_preset(raw, atlas, table_files)
        unused = unused_names(parts["names"], atlas)  # before any view links more
        return cls(name=name, text=text, atlas=atlas, table_files=table_files, unused=unused, **parts)

    def __repr__(self) -> str:
        return f"<Model {self.name or self.title!r}: {', '.join(self.species)}; {self.grid.describe()}>"

    def __reduce__(self) -> tuple[object, ...]:
        return Model.from_text, (self.text, self.name, self.atlas.folder, self.atlas.used, self.table_files.used)

    def with_text(self, text: str) -> "Model":
        """The model of another text, which takes its maps and tables from this one where it can."""
        return Model.from_text(text, self.name, self.atlas.folder, self.atlas.used, self.table_files.used)

    def with_settings(self, settings: Mapping[str, object]) -> "Model":
        """The model with some values changed. Keys are parameters or dotted keys, such as `space.cells`."""
        if not settings:
            return self
        with blame(file=self.name):
            text = rewritten(self, settings)
        try:
            return self.with_text(text)
        except IdetuiError as error:
            error.line = 0  # the fault is in the setting, not on that line of the file
            raise

    def expression(self, text: str, key: str = "") -> Node:
        """Any expression of this model's names, as a node."""
        node = self.names.expression(text, key)
        with blame(key=key):
            self.delays.as_inputs([node])
        return node

    def blamed(self) -> AbstractContextManager[None]:
        """A context in which errors that name a key gain this model's file and the key's line."""
        return _blamed(self.name, self.text)

    @property
    def short_name(self) -> str:
        return Path(self.name).stem or "model"

    @cached_property
    def delays(self) -> Delays:
        """The lags in any of its expressions, including those of [view]."""
        formulas = [*(species.next for species in self.species.values()), *self.measures.values(), *self.terms.values()]
        nodes = [*(formula.node for formula in formulas), *(kernel.node for kernel in self.kernels.values())]
        return Delays([*nodes, *self._shown])

    @cached_property
    def _shown(self) -> list[Node]:
        """What [view] maps or draws the contours of."""
        texts = [*self.view.maps, *(source.expression for source in contour_sources(self.view.contours))]
        return [self.names.expression(text, "view") for text in texts]

    @property
    def inputs(self) -> list[Node]:
        """What every expression is a function of: the generation, each species, and each lag."""
        species = (state(name, one.layout) for name, one in self.species.items())
        return [TIME, *species, *(one.input for one in self.delays.recollections)]

    @property
    def single_parameters(self) -> list[str]:
        """The parameters that can be varied continuously: those that have no classes and set no delay."""
        nodes = {name: parameter.node for name, parameter in self.parameters.items()}
        return [name for name, node in nodes.items() if not node.layout.axes and node not in self.delays.deciding]

    def summed(self, state: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        """Each species' densities over all of its classes. A batch's axis may stand in front."""
        axis = -len(self.grid.shape) - 1
        return {name: state[name].sum(axis) if one.layout.axes else state[name] for name, one in self.species.items()}

    def has_entries(self, name: str) -> bool:
        """Is it a list whose entries are parameters of their own?"""
        return name in self.lists and self.lists[name].is_short

    def shape_of(self, node: Node) -> tuple[int, ...]:
        """The shape of a field's array: the axes of its classes, and then those of the grid."""
        return *node.layout.shape, *self.grid.shape

    @property
    def state_size(self) -> int:
        """How many numbers one generation holds."""
        past = [node.layout.count * (self.grid.size if node.is_field else 1) for node in self.delays.sources.values()]
        return sum(past) + self.grid.size * sum(species.layout.count for species in self.species.values())

    @property
    def is_one_number_each(self) -> bool:
        """Is each species a single number, as in one patch with one start, no classes and no lags?"""
        return not (self.grid.shape or self.names.sets or self.delays.recollections)

    @cached_property
    def kernel_nodes(self) -> dict[str, Node]:
        """The kernels by name, to describe them. One that differs by class is given for each class, or for a few."""
        if not self.grid.axes:
            return {}
        found = {}
        for name, kernel in self.kernels.items():
            if not (classes := kernel.node.layout.classes):
                found[name] = kernel.node
                continue
            count = classes.count
            shown = range(count) if count <= _KERNELS_SHOWN else (0, count // 2, count - 1)
            for index in shown:
                found[f"{name}[{classes.label(index)}]"] = of_class(kernel.node, classes, index)
        return found

    def columns(self, name: str) -> list[str]:
        """The output columns of a species or measure: one, or one for each copy."""
        return [f"{name}_{copy + 1}" for copy in range(self.grid.copies)] or [name]

    @property
    def populations(self) -> list[str]:
        """The names under [species]: all of the state but its variables."""
        return [name for name, one in self.species.items() if not one.is_variable]

    def cell_weight(self, name: str, habitat: BoolArray | None) -> float | FloatArray:
        """What a sum over the cells is multiplied by to give a column: a species' total, or a variable's mean.

        A batch's habitat has its members in front, and gives a variable a weight for each.
        """
        if not self.species[name].is_variable:
            return self.grid.cell_size
        cells = self.grid.size if habitat is None else habitat.sum(axis=tuple(range(-self.grid.dimensions, 0)))
        return 1 / cells

    @property
    def species_columns(self) -> list[str]:
        """The columns of the populations."""
        return [column for name in self.populations for column in self.columns(name)]

    @cached_property
    def risk_columns(self) -> list[str]:
        """The columns that can die out: the populations, and the measures of them by class, as in each reserve."""
        populations = {state(name, self.species[name].layout) for name in self.populations}
        by_class = {one.name: one.node for column, one in self.measures.items() if column != one.name}
        of_populations = {name for name, node in by_class.items() if not populations.isdisjoint(in_order([node]))}
        measures = (name for name, one in self.measures.items() if one.name in of_populations)
        return [*self.species_columns, *(column for name in measures for column in self.columns(name))]

    @property
    def series_columns(self) -> list[str]:
        return [column for name in self.series_names for column in self.columns(name)]

    @property
    def series_names(self) -> list[str]:
        """Each species with its named classes, and then the measures."""
        species = [own for name, one in self.species.items() for own in (name, *one.class_columns(name))]
        return [*species, *self.measures]

    @cached_property
    def chances(self) -> list[Node]:
        """The random nodes, such as draws, by which its runs differ from seed to seed."""
        formulas = [formula for species in self.species.values() for formula in (*species.starts, species.next)]
        graph = in_order(formula.node for formula in (*formulas, *self.measures.values()))
        return [node for node in graph if node.traits.seeded]

    def fits(self, other: "Model") -> bool:
        """Can a run of `other` go on under this model?"""
        return (
            self.grid.shape == other.grid.shape
            and self.grid.copies == other.grid.copies
            and self._class_shapes == other._class_shapes
            and not self._reorders_classes_of(other)
        )

    def _reorders_classes_of(self, other: "Model") -> bool:
        """Has a class moved within its set? Densities keep their places, so a class may only be renamed."""
        pairs = ((one.layout.classes, other.species[name].layout.classes) for name, one in self.species.items())
        return any(
            label != was and label in old.labels
            for new, old in pairs
            if new and old
            for label, was in zip(new.labels, old.labels, strict=False)
        )

    @property
    def _class_shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: species.layout.shape for name, species in self.species.items()}

    @property
    def crs(self) -> str:
        """The coordinate system of the grid, or "" if it has none."""
        return self.atlas.crs

    @cached_property
    def notices(self) -> list[Notice]:
        """What a user should know before trusting any result. A run adds those that need numbers on the grid."""
        read_otherwise = (
            notice.at(key=key) for key, text in self._expressions() for notice in error_hints.notices(text)
        )
        populations = {name: self.species[name] for name in self.populations}
        totals = total_notices(populations, self.grid, [measure.text for measure in self.measures.values()])
        of_files = [*map_notices(self.atlas), *self.table_files.notices]
        return [
            *of_files,
            *dict.fromkeys(read_otherwise),
            *self._powers_of_matrices(),
            *totals,
            *dict.fromkeys(self._slips_in_space()),
        ]

    @property
    def author_notices(self) -> list[Notice]:
        """More notices for whoever is writing the preset, of parts that do nothing. They make no result misleading."""
        in_one_patch = kernels_without_space_notices(() if self.grid.axes else self.kernels)
        return [*unused_name_notices(self.unused), *in_one_patch]

    def with_line(self, notice: Notice) -> Notice:
        """The notice, with the line of this model's text that its key names."""
        return notice.at(line=line_of(self.text, notice.key)) if notice.key and not notice.file else notice

    def _slips_in_space(self) -> Iterator[Notice]:
        if not self.grid.axes:
            return
        step = [formula.node for formula in (*(one.next for one in self.species.values()), *self.measures.values())]
        starts = [start.node for one in self.species.values() for start in one.starts]
        yield from unused_kernel_notices(self.unused)
        yield from draws.draw_in_each_cell_notices([*starts, *step], self._shown, self.parameters, self.names)
        yield from draws.repeated_hills_notices(step)

    def _powers_of_matrices(self) -> Iterator[Notice]:
        """A notice for each A^k, which MATLAB would read as a matrix product."""
        matrices = [name for name, listed in self.lists.items() if listed.layout.axes == 2]
        for key, text in self._expressions():
            for name in error_hints.raised_to_a_power(text, matrices):
                yield Notice(f"{name}^k raises each entry, unlike in MATLAB; the product is {name} @ {name}", key=key)

    def _expressions(self) -> Iterator[tuple[str, str]]:
        """The dotted key and the text of each expression."""
        for section, named in ("parameters", self.parameters), ("terms", self.terms):
            yield from ((f"{section}.{name}", one.text) for name, one in named.items() if name not in self.lists)
        yield from {f"measures.{one.name}": one.text for one in self.measures.values()}.items()
        for name, species in self.species.items():
            yield from ((f"{self.names.key(name)}.start", start.text) for start in species.starts)
            yield f"{self.names.key(name)}.next", species.next.text
        for name, kernel in self.kernels.items():
            yield from ((f"kernels.{name}.{argument}", text) for argument, text in kernel.written.items())


@contextmanager
def _blamed(name: str, text: str) -> Iterator[None]:
    """A context in which errors gain the preset's name, and the line of their key in its text."""
    try:
        yield
    except IdetuiError as error:
        if error.file and error.file != name:  # a map's own fault: keep its place within the message
            place = f"{error.file}, line {error.line}" if error.line else error.file
            error.message = f"{place}: {error.message}"
            error.line = 0
        error.file = name
        error.line = error.line or line_of(text, error.key)
        raise
