"""The tables of a preset, read and checked into the parts of a model."""

from collections.abc import Iterator
from typing import Any

from idetui.errors import IdetuiError, blame, suggest
from idetui.expressions.graph.class_axes import PLAIN, ClassAxes, Classes
from idetui.model.layers.layer_store import LayerStore
from idetui.model.parts import COLOURS, KernelEntry, OpeningView, Species
from idetui.model.sections import space
from idetui.model.sections.classes import named_in, read_classes
from idetui.model.sections.contours import contour_sources
from idetui.model.sections.kernels import read_kernel
from idetui.model.sections.lookup_tables import read_table
from idetui.model.sections.maps import layer_nodes, read_layers
from idetui.model.sections.measures import Measure, read_measures
from idetui.model.sections.namespace import SECTIONS, Namespace, require_name
from idetui.model.sections.number_files import TableFiles
from idetui.model.sections.parameters import Definitions
from idetui.model.sections.space import Landscape
from idetui.model.sections.species import KEYS as SPECIES_KEYS
from idetui.model.sections.species import STATE_SECTIONS, read_species
from idetui.model.toml.section import Section, TomlTable, as_expression, is_whole, spelled
from idetui.runtime import limits
from idetui.space.grid import Grid

FORMAT = 1
SETTINGS = ("format", "title", "about", "source", "topic", "generations", "seed")
KEYS = (*SETTINGS, "space", *SECTIONS, "measures", "view")
# The one-word names that figures give to axes.
_AXES = (
    "x", "y", "generation", "density", "total", "population", "value", "distance", "probability", "growth",
    "wavenumber", "observed", "residual",
)  # fmt: skip


def read_preset(raw: TomlTable, store: LayerStore, table_files: TableFiles) -> dict[str, Any]:
    """The fields of a `Model` that come from its text, by name."""
    for written, value in raw.items():  # before any other key, which a later format may have added
        if spelled(written) == "format" and not is_whole(value, 1, FORMAT):
            raise IdetuiError(
                f"this version of idetui reads format {FORMAT}, not {value}. Upgrade idetui.", key="format"
            )
    top = Section(raw, "", KEYS)
    layers = read_layers(top)
    landscape = Landscape()
    if "space" in top:
        landscape = space.read_space(Section(top.get("space"), "space", space.KEYS), store, layers)
    sections = _sections(top)
    names = Namespace(sections, landscape, store)

    sets = read_classes(top)
    store.class_names = {name: classes.labels for name, classes in sets.items()}
    species_tables = {
        name: Section(value, key, SPECIES_KEYS)
        for section in STATE_SECTIONS
        for name, key, value in top.entries(section)
    }
    names.declare(sets, {name: _layout(table, sets) for name, table in species_tables.items()})

    of_a_parameter = names.scope("a parameter")
    of_a_step = names.scope()
    definitions = Definitions(sets, table_files)
    for name, key, value in top.entries("parameters"):
        definitions.add_parameter(name, key, value, of_a_parameter)
    for name, key, value in top.entries("terms"):
        definitions.add_term(name, key, value, of_a_step)
    of_a_table = names.scope("a table's value")
    tables = {
        name: read_table(name, key, value, of_a_table, table_files, store) for name, key, value in top.entries("tables")
    }
    kernels = {name: read_kernel(name, key, value, landscape, of_a_step) for name, key, value in top.entries("kernels")}
    names.define(
        layer_nodes(layers, store)
        | definitions.parsed
        | tables
        | {name: kernel.node for name, kernel in kernels.items()}
    )
    species, copies = read_species(species_tables, names, has_space=bool(landscape.grid.axes))
    grid = Grid(copies=copies) if copies else landscape.grid
    measured = list(read_measures(top, names, grid))
    _require_distinct_columns(species, measured, names)
    measures = dict(measured)
    by_class = [column for name, one in species.items() for column in one.class_columns(name)]
    columns = _by_entry(measures) | {name: [name] for name in (*species, *by_class, *measures)}
    generations = top.whole("generations", 10**12)
    return {
        **{key: top.text(key) for key in ("title", "about", "source", "topic")},
        "generations": 100 if generations is None else generations,
        "seed": top.whole("seed", limits.SEED),
        "grid": grid,
        "landscape": landscape,
        "parameters": definitions.parameters(names),
        "terms": definitions.terms(names),
        "lists": definitions.lists,
        "kernels": {name: KernelEntry(entry.shape, entry.written, names[name]) for name, entry in kernels.items()},
        "species": species,
        "measures": measures,
        "view": _view(top.get("view", {}), names, list(species), columns),
        "names": names,
    }


def _layout(species: Section, sets: dict[str, Classes]) -> ClassAxes:
    classes = named_in(species, sets)
    return ClassAxes(classes, 1) if classes else PLAIN


def _sections(top: Section) -> dict[str, str]:
    """The table under which each of the model's own names is defined."""
    sections: dict[str, str] = {}
    for section in SECTIONS:
        for name, key, _ in top.entries(section):
            require_name(name, key)
            if name in sections:
                raise IdetuiError(f"{name} is also defined under [{sections[name]}]. Rename one of them.", key=key)
            sections[name] = section
    if "species" not in sections.values():
        raise IdetuiError('a model needs a species: a table [species.N] with start = 1 and next = "2 * N".')
    return sections


def _by_entry(measures: dict[str, Measure]) -> dict[str, list[str]]:
    """The columns of each entry under [measures]."""
    columns: dict[str, list[str]] = {}
    for column, measure in measures.items():
        columns.setdefault(measure.name, []).append(column)
    return columns


def _require_distinct_columns(
    species: dict[str, Species], measures: list[tuple[str, Measure]], names: Namespace
) -> None:
    owners = [(name, names.key(name)) for name in species]
    owners += [(column, f"measures.{measure.name}") for column, measure in measures]
    for name, one in species.items():
        owners += [(column, f"{names.key(name)}.by") for column in one.class_columns(name)]
    taken = {"generation"}
    for column, key in owners:
        if column in taken:
            raise IdetuiError(f"the output already has a column {column}. Choose another name.", key=key)
        taken.add(column)


def _view(raw: object, names: Namespace, species: list[str], columns: dict[str, list[str]]) -> OpeningView:
    """The [view] table. `columns` has the names that `series` may list, each with the columns that it stands for."""
    table = Section(raw, "view", ("show", "views", "map", "contours", "colours", "range", "log", "series", "labels"))
    maps = tuple(as_expression(value, "view.map") for value in table.listed("map")) or tuple(species)
    for text in maps:
        names.expression(text, "view.map")
    contours = "; ".join(as_expression(value, "view.contours") for value in table.listed("contours"))
    with blame(key="view.contours"):
        for source in contour_sources(contours):
            names.expression(source.expression, "view.contours")
    series = tuple(map(str, table.listed("series")))
    for name in series:
        if name not in columns:
            table.fail("series", f"{name} is no species, variable or measure.{suggest(name, columns)}")
    log = table.keyword("log", ("true", "false", "map", "series"), "false")
    return OpeningView(
        show=table.text("show"),
        maps=maps,
        contours=contours,
        colours=table.keyword("colours", COLOURS, ""),
        range=table.interval("range"),
        log_map=log in ("true", "map"),
        log_series=log in ("true", "series"),
        series=tuple(column for name in series for column in columns[name]),
        views=tuple(map(str, table.listed("views"))),
        labels=tuple(_labels(table, [*names.sections, *columns, *maps, *names.sets])),
    )


def _labels(view: Section, names: list[str]) -> Iterator[tuple[str, str]]:
    """Each name and its label. A key of several words is an axis as a figure shows it, and cannot be checked here."""
    if not isinstance(view.get("labels", {}), dict):
        view.fail("labels", 'this must be a table of names and their labels, such as { x = "distance (km)" }.')
    known = [*names, *_AXES]
    for name, key, label in view.entries("labels"):
        if name.isidentifier() and name not in known:
            raise IdetuiError(f"{name} is no axis, and no name in this model.{suggest(name, known)}", key=key)
        if not isinstance(label, str):
            raise IdetuiError('a label is text in quotes, such as "distance (km)".', key=key)
        yield name, label
