"""A model is its text. Every change makes new text and so a new model, whether from a key, a flag or an editor."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from idetui.errors import IdetuiError, blame
from idetui.expressions.graph import TIME, Node, in_order, state
from idetui.model.document import line_of, parse_toml
from idetui.model.landscape import Atlas, Landscape
from idetui.model.namespace import Namespace
from idetui.model.parts import Formula, KernelEntry, Parameter, Species, View
from idetui.model.reader import read_preset
from idetui.space.grid import Grid
from idetui.space.maps.raster import Raster


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A checked preset. `idetui.load` makes one."""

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
    kernels: Mapping[str, KernelEntry]
    species: Mapping[str, Species]
    measures: Mapping[str, Formula]
    view: View
    names: Namespace
    atlas: Atlas

    @classmethod
    def from_text(cls, text: str, name: str = "", folder: Path = Path(), maps: Mapping[str, Raster] = {}) -> "Model":
        """Map files are looked for in `folder`, except those given as `maps`."""
        atlas = Atlas(folder, maps)
        with _blamed(name, text):
            text, raw = parse_toml(text)
            return cls(name=name, text=text, atlas=atlas, **read_preset(raw, atlas))

    def __repr__(self) -> str:
        return f"<Model {self.name or self.title!r}: {', '.join(self.species)}; {self.grid.describe()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_text, (self.text, self.name, self.atlas.folder, self.atlas.used)

    def with_text(self, text: str) -> "Model":
        return Model.from_text(text, self.name, self.atlas.folder, self.atlas.used)

    def with_settings(self, settings: Mapping[str, Any]) -> "Model":
        """Keys are parameters or dotted keys, such as `space.cells`."""
        if not settings:
            return self
        from idetui.model.settings import rewritten

        with blame(file=self.name):
            text = rewritten(self, settings)
        try:
            return self.with_text(text)
        except IdetuiError as error:
            error.line = 0  # the fault is in the setting, not on that line of the file
            raise

    def expression(self, text: str, key: str = "") -> Node:
        """Any expression of this model's names, as a node."""
        return self.names.expression(text, key)

    def blamed(self) -> Any:
        """A context in which errors that name a key gain this model's file and the key's line."""
        return _blamed(self.name, self.text)

    @property
    def short_name(self) -> str:
        return Path(self.name).stem or "model"

    @property
    def inputs(self) -> list[Node]:
        """What every expression is a function of: the generation, then each species."""
        return [TIME, *map(state, self.species)]

    def columns(self, name: str) -> list[str]:
        """The output columns of a species or measure: one, or one for each copy."""
        return [f"{name}_{copy + 1}" for copy in range(self.grid.copies)] or [name]

    @property
    def species_columns(self) -> list[str]:
        return [column for name in self.species for column in self.columns(name)]

    @property
    def series_columns(self) -> list[str]:
        return [*self.species_columns, *(column for name in self.measures for column in self.columns(name))]

    @cached_property
    def chances(self) -> list[Node]:
        """The nodes by which its runs differ from seed to seed."""
        formulas = [formula for species in self.species.values() for formula in (*species.starts, species.next)]
        graph = in_order(formula.node for formula in (*formulas, *self.measures.values()))
        return [node for node in graph if node.op in ("draw", "once", "rockies")]

    def fits(self, other: "Model") -> bool:
        """Can a run of `other` go on under this model?"""
        return (
            self.grid.shape == other.grid.shape
            and self.grid.copies == other.grid.copies
            and {*self.species} == {*other.species}
        )

    @property
    def crs(self) -> str:
        return next((raster.crs for raster in self.atlas.used.values() if raster.crs), "")

    @property
    def notices(self) -> list[str]:
        notices = [f"{name}: {notice}" for name, raster in self.atlas.used.items() for notice in raster.notices]
        if any(raster.seems_in_degrees for raster in self.atlas.used.values()):
            notices.append("the map's cells seem to be in degrees, so kernel distances are too; project it to metres")
        return notices


@contextmanager
def _blamed(name: str, text: str) -> Iterator[None]:
    try:
        yield
    except IdetuiError as error:
        if error.file and error.file != name:  # a map's own fault: keep its place within the message
            error.message = f"{error.file}{f', line {error.line}' if error.line else ''}: {error.message}"
            error.line = 0
        error.file, error.line = name, error.line or line_of(text, error.key)
        raise
