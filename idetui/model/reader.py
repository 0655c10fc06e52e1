"""The tables of a preset, read and checked into the parts of a model."""

from typing import Any

from idetui import limits
from idetui.errors import IdetuiError, blame, suggest
from idetui.expressions.parser import parse
from idetui.model import landscape as space
from idetui.model.contours import contour_sources
from idetui.model.kernels import read_kernel
from idetui.model.landscape import Atlas, Landscape
from idetui.model.namespace import SECTIONS, Namespace, require_name
from idetui.model.parts import COLOURS, Formula, KernelEntry, Parameter, Species, View
from idetui.model.species import read_species
from idetui.model.table import Table, as_expression, is_whole, spelled
from idetui.space.grid import Grid

FORMAT = 1
SETTINGS = ("format", "title", "about", "source", "topic", "generations", "seed")
KEYS = (*SETTINGS, "space", *SECTIONS, "measures", "view")


def read_preset(raw: dict[str, Any], atlas: Atlas) -> dict[str, Any]:
    """The fields of a Model that come from its text."""
    for written, value in raw.items():  # before any other key, which a later format may have added
        if spelled(written) == "format" and not is_whole(value, 1, FORMAT):
            raise IdetuiError(f"this idetui reads format {FORMAT}, not {value}. Upgrade idetui.", key="format")
    top = Table(raw, "", KEYS)
    landscape = space.read_space(Table(top.get("space"), "space", space.KEYS), atlas) if "space" in top else Landscape()
    sections = _sections(top)
    names = Namespace(sections, landscape, atlas)

    tables = {name: _parameter_table(key, value) for name, key, value in top.entries("parameters")}
    texts = {name: as_expression(table.require("value", "1.5"), table.key) for name, table in tables.items()}
    terms = {name: as_expression(value, key) for name, key, value in top.entries("terms")}
    once, each = names.scope("a parameter"), names.scope()
    kernels = {name: read_kernel(name, key, value, landscape, each) for name, key, value in top.entries("kernels")}
    names.define(
        {name: parse(text, once, f"parameters.{name}") for name, text in texts.items()}
        | {name: parse(text, each, f"terms.{name}") for name, text in terms.items()}
        | {name: kernel.node for name, kernel in kernels.items()}
    )
    species, copies = read_species(top, names, has_space=bool(landscape.grid.axes))
    grid = Grid(copies=copies) if copies else landscape.grid
    measures = {name: _measure(name, key, value, names, grid) for name, key, value in top.entries("measures")}
    _require_distinct_columns(species, measures)
    generations = top.whole("generations", 10**12)
    return {
        **{key: top.text(key) for key in ("title", "about", "source", "topic")},
        "generations": 100 if generations is None else generations,
        "seed": top.whole("seed", limits.SEED),
        "grid": grid,
        "landscape": landscape,
        "parameters": {name: _parameter(texts[name], name, table, names) for name, table in tables.items()},
        "terms": {name: Formula(text, names[name]) for name, text in terms.items()},
        "kernels": {name: KernelEntry(entry.shape, entry.written, names[name]) for name, entry in kernels.items()},
        "species": species,
        "measures": measures,
        "view": _view(top.get("view", {}), names, list(species), [*species, *measures]),
        "names": names,
    }


def _sections(top: Table) -> dict[str, str]:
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


def _parameter_table(key: str, value: Any) -> Table:
    return Table(value if isinstance(value, dict) else {"value": value}, key, ("value", "min", "max", "step", "about"))


def _parameter(text: str, name: str, table: Table, names: Namespace) -> Parameter:
    low, high, step = (table.number(key) for key in ("min", "max", "step"))
    if low is not None and high is not None and low > high:
        table.fail("min", f"min is {low:g}, which is above max, {high:g}.")
    if step is not None and not 0 < step < 1e300:
        table.fail("step", "step must be above 0.")
    low, high = (end if end is not None and abs(end) < 1e300 else None for end in (low, high))
    return Parameter(text, names[name], low, high, step, table.text("about"))


def _measure(name: str, key: str, value: Any, names: Namespace, grid: Grid) -> Formula:
    require_name(name, key)
    text = as_expression(value, key)
    node = names.expression(text, key)
    if grid.axes and node.is_field:
        raise IdetuiError(f"a measure is one number a generation. Try total({text}), mean(...) or peak(...).", key=key)
    return Formula(text, node)


def _require_distinct_columns(species: dict[str, Species], measures: dict[str, Formula]) -> None:
    for section, clashes in (
        ("species", {"generation"} & {*species}),
        ("measures", {"generation", *species} & {*measures}),
    ):
        for name in clashes:
            raise IdetuiError(f"the output already has a column {name}. Choose another name.", key=f"{section}.{name}")


def _view(raw: Any, names: Namespace, species: list[str], columns: list[str]) -> View:
    table = Table(raw, "view", ("show", "map", "contours", "colours", "range", "log", "series"))
    maps = tuple(as_expression(value, "view.map") for value in table.listed("map")) or tuple(species)
    for text in maps:
        names.expression(text, "view.map")
    contours = "; ".join(as_expression(value, "view.contours") for value in table.listed("contours"))
    with blame(key="view.contours"):
        for source in contour_sources(contours):
            names.expression(source.expression, "view.contours")
    for name in (series := tuple(map(str, table.listed("series")))):
        if name not in columns:
            table.fail("series", f"{name} is neither a species nor a measure.{suggest(name, columns)}")
    log = table.keyword("log", ("true", "false", "map", "series"), "false")
    show, colours = table.text("show"), table.keyword("colours", COLOURS, "")
    return View(
        show,
        maps,
        contours,
        colours,
        table.interval("range"),
        log in ("true", "map"),
        log in ("true", "series"),
        series,
    )
