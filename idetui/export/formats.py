"""The table of formats, chosen by a file's extension."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from idetui import files
from idetui.errors import IdetuiError, blame
from idetui.export import data, netcdf, pictures
from idetui.figures.scene import Scene
from idetui.model import Model
from idetui.simulation.saved import save
from idetui.simulation.simulation import Moment
from idetui.simulation.tracing import replay
from idetui.space.maps.binary import import_rasterio

Recorder = Callable[[Moment], None]


@dataclass(frozen=True)
class Request:
    scene: Scene
    every: int = 1
    draft: str = ""


@dataclass(frozen=True)
class Format:
    """A format either writes the run as it ends, or records it as it goes."""

    holds: str
    write: Callable[[Request, Path], None] | None = None
    record: Callable[[Scene, Path], AbstractContextManager[Recorder]] | None = None
    dimensions: int = 0  # the fewest that it needs


FORMATS = {
    ".npz": Format(
        "the whole run, to reopen", lambda r, path: save(replace(r.scene.simulation.snapshot(), draft=r.draft), path)
    ),
    ".toml": Format("the present settings, as a preset", lambda r, path: data.write_preset(r.scene.simulation, path)),
    ".csv": Format("the time series", lambda r, path: data.write_csv(r.scene.simulation, path, r.every)),
    ".png": Format("a picture", lambda r, path: pictures.write_png(r.scene, path)),
    ".gif": Format("a movie", record=pictures.record_gif, dimensions=1),
    ".nc": Format("every generation, as NetCDF", record=netcdf.record_netcdf),
    ".mat": Format("the state and series, for MATLAB", lambda r, path: data.write_mat(r.scene.simulation, path)),
    ".asc": Format(
        "the state, as ESRI grids", lambda r, path: data.write_grids(r.scene.simulation, path), dimensions=2
    ),
    ".tif": Format("the state, as GeoTIFF", lambda r, path: data.write_geotiff(r.scene.simulation, path), dimensions=2),
}


def _format(path: Path) -> Format:
    suffix = path.suffix.lower().replace(".tiff", ".tif")
    if suffix not in FORMATS:
        raise IdetuiError(f"the extension chooses the format, and must be one of {' '.join(FORMATS)}.")
    return FORMATS[suffix]


def check(path: Path, model: Model) -> list[Path]:
    """Refuse now what could not be written later. Returns the files that will be."""
    with blame(file=str(path)):
        chosen = _format(path)
        if model.grid.dimensions < chosen.dimensions:
            needed = "a plane" if chosen.dimensions == 2 else "a model with space"
            raise IdetuiError(f"{path.suffix} needs {needed}. Try .csv or .mat.")
        if chosen is FORMATS[".tif"]:
            import_rasterio()
    targets = data.grid_paths(model, path) if chosen is FORMATS[".asc"] else [path]
    for target in targets:
        files.require_writable(target)
    return targets


class Exports:
    """Several files of one run. `add` each generation while `recording`, and they are written when it ends."""

    def __init__(self, request: Request, paths: Sequence[Path]) -> None:
        for path in paths:
            check(path, request.scene.model)
        self._request, self._paths = request, paths
        self._recorders: list[Recorder] = []
        self._last = -1

    @contextmanager
    def recording(self) -> Iterator[None]:
        """One file that fails does not cost the others."""
        scene = self._request.scene
        with ExitStack() as stack:
            records = [(record, path) for path in self._paths if (record := _format(path).record)]
            self._recorders = [stack.enter_context(record(scene, path)) for record, path in records]
            yield
            self.add(scene.simulation.now, always=True)
            failures = []
            for path in self._paths:
                try:
                    if write := _format(path).write:
                        write(self._request, path)
                except IdetuiError as error:
                    failures.append(error)
        if failures:
            raise failures[0]

    def add(self, moment: Moment, *, always: bool = False) -> None:
        if moment.generation > self._last and (always or moment.generation % self._request.every == 0):
            self._last = moment.generation
            for recorder in self._recorders:
                recorder(moment)

    def add_the_past(self) -> Iterator[int]:
        """Replay from generation 0 if any file needs it, yielding each generation."""
        for moment in replay(self._request.scene.simulation) if self._recorders else ():
            self.add(moment)
            yield moment.generation
