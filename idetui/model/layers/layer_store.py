"""A model's layers: each is read once, laid on the grid, and then carried from one version of the model to the next."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from idetui.errors import IdetuiError, blame
from idetui.maps import projection
from idetui.maps.raster import Placement, Raster
from idetui.maps.regrid.band_on_grid import BandOnGrid, LayerRequest, TargetGrid, described, filled
from idetui.maps.regrid.crop_and_coarsen import Framing, framed, settled
from idetui.maps.source import Source
from idetui.runtime.files import local_path

if TYPE_CHECKING:
    from idetui.maps.shapes.features import Features


@dataclass(frozen=True)
class NamedLayer:
    """What the name of a layer stands for: one raster, or a stack of them by key."""

    request: LayerRequest
    rasters: tuple[Raster, ...]
    keys: tuple[float, ...] = ()
    entry: str = ""  # its dotted key under [maps] or [tables]
    counts: Raster | None = None  # of the points in each cell


@dataclass
class LayerStore:
    """The layers of one model, as they lie on its grid.

    `used` has the rasters that this model read, which a saved run must hold. Those in `preloaded` came from a saved run
    or an earlier version of the model, and need no file. Both have the same keys: a file that lies on the grid as it is
    has its name as its key, and any other layer's key says how it was made.
    """

    folder: Path
    preloaded: Mapping[str, Raster] = field(default_factory=dict)
    used: dict[str, Raster] = field(default_factory=dict)
    uses: dict[str, NamedLayer] = field(default_factory=dict)  # by the name or the file that expressions know
    base: NamedLayer | None = None  # the map that gives the grid
    target: TargetGrid | None = None
    framing: Framing = field(default_factory=Framing)
    class_names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by set, to number the texts of shapes
    _made: dict[str, Raster] = field(default_factory=dict)
    _grid: str = ""  # all in the preset that decides the grid

    def lay_out(self, target: TargetGrid, framing: Framing) -> None:
        """Set the grid to one that the preset gives by its own numbers."""
        self.target = target
        self.framing = framing
        self._grid = _text_of(framing)

    def lay_out_from(self, request: LayerRequest, framing: Framing) -> Placement:
        """Set the grid from a map, and return where it lies."""
        self.framing = framing
        self._grid = _text_of(request, framing)
        key = self._key(request)
        if (raster := self.preloaded.get(key)) and raster.origin:
            self.target = TargetGrid(raster.placement, raster.origin.placement)
        elif features := self._shapes(request):
            raster = self._lay_out_around(features, request)
        else:
            with self._opened(request) as source:
                native = settled(source, framing)
                self.target = TargetGrid(framed(native, framing, request.resample), native.placement)
                raster = self._laid(request, replace(source, notices=native.notices))
            if not _is_whole_file(request, raster):
                raster = replace(raster, extent=self.target.placement.extent, crs=self.target.placement.crs)
        self._made[key] = raster
        return self.use_as_base(request)

    def _lay_out_around(self, features: "Features", request: LayerRequest) -> Raster:
        """Set the grid from polygons, and return them as they lie on it."""
        from idetui.maps.shapes.layer import grid_around, shapes_on_grid

        with blame(file=str(local_path(request.file, self.folder))):
            features, placement = grid_around(features, self.framing)
            self.target = TargetGrid(placement)
            raster = shapes_on_grid(features, request, self.target)
            if np.isnan(raster.values).all():
                raise IdetuiError("no cell has its centre in a polygon, so there is no habitat. Use smaller cells.")
        return raster

    def use_as_base(self, request: LayerRequest) -> Placement:
        """Make this the map whose no-data is not habitat, and return where the grid lies."""
        self.base = NamedLayer(request, (self._use(request),))
        return self._target.placement

    def layer(self, request: LayerRequest, name: str = "", entry: str = "") -> Raster:
        """Read one layer, and record it under `name`, or else under its file's name. `entry` is its dotted key."""
        raster = self._numbered(request) if self._raster(request).categories else self._use(request)
        counts = self._use(replace(request, band=None)) if raster.origin and raster.origin.points else None
        self.uses[name or request.file] = NamedLayer(request, (raster,), entry=entry, counts=counts)
        return raster

    def stack(self, request: LayerRequest, name: str, entry: str) -> dict[float, Raster]:
        """Read a table's maps, in order of key: the files that a * stands for, or else the bands of one file."""
        from idetui.maps.stacks import read_stack

        prefix = f"{self._key(request)} at "
        rasters = {float(key.removeprefix(prefix)): r for key, r in self.preloaded.items() if key.startswith(prefix)}
        if not rasters:
            rasters = read_stack(request, self.folder, self._target)
        for key, raster in rasters.items():
            self._keep(f"{prefix}{key!r}", raster)
        self.uses[name] = NamedLayer(request, tuple(rasters.values()), tuple(rasters), entry)
        return rasters

    def in_folder(self, folder: Path) -> "LayerStore":
        """An empty store on the same grid, which reads from another folder."""
        return LayerStore(folder, target=self.target, framing=self.framing, class_names=self.class_names)

    def read_base_again(self, request: LayerRequest) -> Raster:
        """The map that gives the grid, read afresh from this store's folder."""
        if self._target.is_line:
            return self._raster(request)
        fresh = LayerStore(self.folder)
        fresh.lay_out_from(request, self.framing)
        return fresh._raster(request)

    @property
    def crs(self) -> str:
        """The grid's coordinate system. If it names none but has an extent, that of its layers."""
        if not self.target or not self.target.placement.extent:
            return ""
        return self.target.placement.crs or next((raster.crs for raster in self.used.values() if raster.crs), "")

    @property
    def named_layers(self) -> dict[str, NamedLayer]:
        """The layers that are defined under [maps]."""
        return {name: use for name, use in self.uses.items() if use.entry == f"maps.{name}"}

    @property
    def files(self) -> list[str]:
        """The files that were read, as the preset calls them."""
        return list(dict.fromkeys(_file_of(key, raster) for key, raster in self.used.items()))

    @property
    def _target(self) -> TargetGrid:
        if self.target is None:
            raise IdetuiError("a map is a landscape, and needs a [space] table.")
        return self.target

    def _key(self, request: LayerRequest) -> str:
        return f"{_text_of(request)} on {self._grid}"

    def _use(self, request: LayerRequest) -> Raster:
        """The raster for a request, recorded in `used`."""
        raster = self._raster(request)
        self._keep(request.file if _is_whole_file(request, raster) else self._key(request), raster)
        return raster

    def _numbered(self, request: LayerRequest) -> Raster:
        """Shapes whose band is text, numbered as the model's classes. `used` has them unnumbered, as classes change."""
        from idetui.maps.shapes.attributes import names_to_draw, numbered_by_class

        unfilled = replace(request, fill=None)
        with blame(file=request.file):
            names = names_to_draw(self._use(unfilled).categories, self.class_names, request.resample)
            raster = numbered_by_class(self._use(replace(unfilled, names=names)), self.class_names)
        return raster if request.fill is None else filled(raster, request.fill)

    def _keep(self, key: str, raster: Raster) -> None:
        if key not in self.used:
            self._require_one_place(key, raster)
            self.used[key] = raster

    def _raster(self, request: LayerRequest) -> Raster:
        """The raster for a request, which is read only if it is neither preloaded nor made already."""
        key = self._key(request)
        if key not in self._made:
            self._made[key] = self.preloaded.get(key) or self._read(request)
        return self._made[key]

    def _read(self, request: LayerRequest) -> Raster:
        if request.fill is not None:
            unfilled = self._raster(replace(request, fill=None))
            if unfilled.origin and unfilled.origin.points:
                raise IdetuiError("points are counted in every cell of the grid, so they take no fill.")
            return filled(unfilled, request.fill)
        if features := self._shapes(request):
            from idetui.maps.shapes.layer import shapes_on_grid

            with blame(file=str(local_path(request.file, self.folder))):
                return shapes_on_grid(features, request, self._target)
        if request.points:
            return self._read_points(request)
        with self._opened(request) as source:
            return self._laid(request, source)

    def _shapes(self, request: LayerRequest) -> "Features | None":
        """What the request's file holds, if that is shapes."""
        if request.sheet or self._whole_file(request):
            return None
        from idetui.maps.shapes.read import read_shapes

        return read_shapes(local_path(request.file, self.folder), request.layer)

    @contextmanager
    def _opened(self, request: LayerRequest) -> Iterator[Source]:
        from idetui.maps.read import open_map

        if whole := self._whole_file(request):
            with blame(file=request.file):
                yield Source.of_raster(whole)
        else:
            with open_map(local_path(request.file, self.folder), request.band, request.sheet) as source:
                yield source.chosen(request.band)

    def _whole_file(self, request: LayerRequest) -> Raster | None:
        """The request's file, if a raster that is the whole of it is at hand."""
        if request.band is not None or request.sheet or request.layer:
            return None
        return self.used.get(request.file) or self.preloaded.get(request.file)

    def _laid(self, request: LayerRequest, source: Source) -> Raster:
        """The source, resampled to the grid."""
        layer = BandOnGrid(source, self._target)
        if layer.is_on_the_grid and (whole := self._whole_file(request)):
            return whole
        rule = request.resample or layer.guess_rule()
        return layer.laid(request.file, rule, request.keep, is_guess=not request.resample)

    def _read_points(self, request: LayerRequest) -> Raster:
        """The points in each cell, or a column summed over them. The counts are kept too, to read the table once."""
        from idetui.maps.formats.sidecars import projection_beside
        from idetui.maps.from_tables.occurrences import locate
        from idetui.maps.read import read_table

        path = local_path(request.file, self.folder)
        with blame(file=str(path)):
            records = locate(
                request.file, read_table(path, request.sheet), self._target, projection_beside(path), request.band
            )
            if request.band is None:
                return records.counts()
            self._made.setdefault(self._key(replace(request, band=None)), records.counts())
            return records.sums(request.band)

    def _require_one_place(self, key: str, raster: Raster) -> None:
        """Refuse a layer that lies apart from the others, if the grid has no coordinate system to project them to."""
        grid = self._target.placement
        if grid.crs or not raster.extent or self._target.is_line:
            return
        for other_key, other in self.used.items():
            if not other.extent:
                continue
            if not grid.extent and not other.placement.agrees_with(raster.extent):
                advice = "Name one of them under [space], as map."
            elif not projection.coincide(raster.crs, other.placement):
                advice = "Name the grid's coordinate system with crs under [space]."
            else:
                continue
            first, second = _file_of(key, raster), _file_of(other_key, other)
            raise IdetuiError(
                f"{first} is {described(raster.placement)}, but {second} is {described(other.placement)}. {advice}"
            )


def _file_of(key: str, raster: Raster) -> str:
    return raster.origin.file if raster.origin else key


def _is_whole_file(request: LayerRequest, raster: Raster) -> bool:
    """Is the raster just what its file holds, with no band or sheet chosen and nothing done to it?"""
    return request.band is None and not (request.sheet or raster.steps)


def _text_of(*parts: LayerRequest | Framing) -> str:
    """Settings as text for a key. Only those that are set appear, so a key stays the same when a field is added."""
    given = {}
    for part in parts:
        unset = asdict(LayerRequest("") if isinstance(part, LayerRequest) else Framing())
        given.update({name: value for name, value in asdict(part).items() if value != unset[name]})
    return json.dumps(given)
