"""Saved runs, format 1: an .npz that numpy.load opens without pickle. docs/reference/files.md describes it."""

import json
import platform
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError, blame
from idetui.maps.formats.npy_png import read_array
from idetui.maps.raster import Extent, Origin, Placement, Raster
from idetui.model import Model
from idetui.notices import Notice
from idetui.runtime import files, limits
from idetui.simulation.run import KeptSnapshot, Snapshot
from idetui.simulation.step.engine import PATHS
from idetui.simulation.storage.attached_data import DataFile, ObservedRun
from idetui.simulation.storage.edit_entries import edits_from, entries_of
from idetui.version import __version__

FORMAT = 1


class _CarriedFiles:
    """The maps and tables of all the models in a saved run, numbered so that each is stored once."""

    def __init__(self) -> None:
        self.rasters: dict[Raster, int] = {}
        self.contents: dict[bytes, int] = {}

    def table(self, content: bytes) -> int:
        return self.contents.setdefault(content, len(self.contents))

    def of(self, model: Model) -> dict[str, dict[str, int]]:
        """The number of each map and table that a model reads, by its name."""
        maps = {name: self.rasters.setdefault(raster, len(self.rasters)) for name, raster in model.atlas.used.items()}
        return {"maps": maps, "tables": {name: self.table(own) for name, own in model.table_files.used.items()}}


def _arrays_of(run: Snapshot, carried: _CarriedFiles, more_details: dict[str, object]) -> dict[str, object]:
    """The arrays of one run: the present one, or one that is kept."""

    first = run.first_model
    past = [name for name in run.state if name not in first.species]
    details = {"name": first.name, **carried.of(first), "lags": past, "mean_field": run.mean_field, "path": run.path}
    return {
        **{name: run.state[name] for name in first.species},
        **{f"_lag_{index}": run.state[name] for index, name in enumerate(past)},
        **{axis.name: axis.points for axis in run.model.grid.axes},
        "_generation": run.generation,
        "_seed": run.seed,
        "_preset": first.text,
        "_edits": json.dumps(entries_of(run.edits, lambda model: {"preset": model.text, **carried.of(model)})),
        "_series_names": list(run.series),
        "_series": np.column_stack(list(run.series.values())),
        "_details": json.dumps({**details, "draft": run.draft, **more_details}),
    }


def save(run: Snapshot, path: Path) -> None:
    """Write a run to an .npz file, which replaces any old one only when it is whole."""
    carried = _CarriedFiles()
    carried.of(run.first_model)  # so that its files have the first numbers
    details: dict[str, object] = {}
    if run.kept:
        details["kept"] = [{"view": kept.view, "maps": kept.maps} for kept in run.kept]
    if isinstance(run, ObservedRun):
        details["data"] = {"name": run.data.short_name, "table": carried.table(run.data.content), **run.data.choices}
    libraries = {
        name: sys.modules[name].__version__
        for name in ("numpy", "scipy", "numba")
        if hasattr(sys.modules.get(name), "__version__")
    }
    arrays = {"_format": FORMAT, **_arrays_of(run, carried, details)}
    for index, kept in enumerate(run.kept):
        arrays |= {f"_kept_{index}_{name}": value for name, value in _arrays_of(kept.run, carried, {}).items()}
    arrays |= {
        "_versions": json.dumps({"idetui": __version__, "python": platform.python_version(), **libraries}),
        "_maps": json.dumps([_about(raster) for raster in carried.rasters]),
        **{f"_map_{index}": raster.values for raster, index in carried.rasters.items()},
        **{f"_table_{index}": np.frombuffer(own, np.uint8) for own, index in carried.contents.items()},
    }
    with files.replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, value in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)


def is_saved_run(path: Path) -> bool:
    """Is this file a saved run, by its name or its first bytes?"""
    files.require_file(path, limits.UNPACKED_BYTES)
    with files.plain_errors(path, "read"), path.open("rb") as file:
        return path.suffix.lower() == ".npz" or file.read(4) == b"PK\x03\x04"


def read_saved(path: Path) -> Snapshot:
    """The run in an .npz file. A file that is damaged or inconsistent is an error."""
    files.require_file(path, limits.UNPACKED_BYTES)
    with blame(file=str(path)), files.plain_errors(path, "read"):
        try:
            with zipfile.ZipFile(path) as archive:
                return _read(archive, path)
        except (zipfile.BadZipFile, EOFError, zlib.error, NotImplementedError, RuntimeError):
            raise IdetuiError("this is not a whole .npz file: it is cut short, damaged or something else.") from None
        except (KeyError, ValueError, TypeError, IndexError, AttributeError) as error:
            raise IdetuiError(f"this saved run is damaged ({error}).") from None


def _read(archive: zipfile.ZipFile, path: Path) -> Snapshot:
    def array(name: str) -> NDArray[Any]:
        with archive.open(f"{name}.npy") as member:
            return read_array(member)

    if "_format.npy" not in archive.namelist():
        raise IdetuiError("this archive was not saved by idetui: it has no _format.")
    if (version := int(array("_format"))) != FORMAT:
        raise IdetuiError(f"this run is in format {version}, from a newer idetui. This one reads format {FORMAT}.")
    if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
        raise IdetuiError(f"it unpacks to {size:,} bytes, and the limit is {limits.UNPACKED_BYTES:,}.")
    limits.require_memory(2 * size, "This saved run")

    details = json.loads(str(array("_details")))
    abouts = json.loads(str(array("_maps")))
    rasters = [_raster(array(f"_map_{index}"), about) for index, about in enumerate(abouts)]

    def model(text: str, name: str, carried: dict[str, dict[str, int]]) -> Model:
        maps = _in_one_system({name: rasters[index] for name, index in carried["maps"].items()})
        tables = {name: array(f"_table_{index}").tobytes() for name, index in carried.get("tables", {}).items()}
        return Model.from_text(text, name, path.absolute().parent, maps, tables)

    def kept_run(index: int, about: dict[str, Any]) -> KeptSnapshot:
        run = _read_run(lambda name: array(f"_kept_{index}_{name}"), model)
        return KeptSnapshot(run, str(about["view"]), tuple(map(str, about["maps"])))

    if len(kept := details.get("kept", [])) > limits.KEPT_RUNS:
        raise ValueError(f"it has more than {limits.KEPT_RUNS} kept runs")
    run = replace(_read_run(array, model), kept=tuple(kept_run(*each) for each in enumerate(kept)))
    if not (data := details.get("data")):
        return run
    content = array(f"_table_{data['table']}").tobytes()
    return ObservedRun.of(run, DataFile.restored(str(data["name"]), content, data))


def _read_run(
    array: Callable[[str], NDArray[Any]], model: Callable[[str, str, dict[str, dict[str, int]]], Model]
) -> Snapshot:
    """One run, from the arrays of `_arrays_of`. `model` builds a model from its text, its name and its files."""
    details = json.loads(str(array("_details")))
    first = model(str(array("_preset")), str(details["name"]), details)
    edits = edits_from(json.loads(str(array("_edits"))), first, lambda entry: model(entry["preset"], first.name, entry))
    members = {name: name for name in first.species}
    members |= {str(name): f"_lag_{index}" for index, name in enumerate(details.get("lags", []))}
    state = {name: np.asarray(array(member), dtype=float, order="C") for name, member in members.items()}
    series = dict(zip(map(str, array("_series_names")), array("_series").astype(float).T, strict=True))
    run = Snapshot(
        first_model=first,
        edits=edits,
        generation=int(array("_generation")),
        mean_field=bool(details["mean_field"]),
        seed=int(array("_seed")),
        path=details["path"],
        state=state,
        series=series,
        draft=str(details["draft"]),
    )
    _require_consistent(run)
    for values in state.values():
        values.flags.writeable = False
    return run


def _about(raster: Raster) -> dict[str, object]:
    origin = raster.origin and asdict(raster.origin)
    return {"extent": raster.extent, "crs": raster.crs, "notices": raster.notices, "origin": origin}


def _extent(edges: list[float] | None) -> Extent | None:
    return Extent(*map(float, edges)) if edges else None


def _raster(values: FloatArray, about: dict[str, Any]) -> Raster:
    origin = None
    if written := about.get("origin"):
        place = written["placement"]
        placement = place and Placement(
            int(place["rows"]), int(place["columns"]), _extent(place["extent"]), str(place["crs"])
        )
        steps = tuple(map(str, written["steps"]))
        rule, points, left_out = str(written["guessed_rule"]), int(written["points"]), written.get("left_out_no_data")
        is_shapes, categories = bool(written.get("is_shapes")), tuple(map(str, written.get("categories", ())))
        if categories and not np.isin(values[~np.isnan(values)], np.arange(1, len(categories) + 1)).all():
            raise IdetuiError("a map in it has values that stand for none of its categories.")
        origin = Origin(str(written["file"]), placement, steps, rule, points, bool(left_out), is_shapes, categories)
    notices = tuple(Notice(str(text)) for text in about.get("notices", ()))
    return Raster(values.astype(float), _extent(about["extent"]), str(about["crs"]), notices, origin)


def _in_one_system(rasters: dict[str, Raster]) -> dict[str, Raster]:
    """The rasters, of which any that was saved without an origin takes the first one's coordinate system.

    Such maps were combined cell for cell.
    """
    crs = next((raster.crs for raster in rasters.values() if raster.crs), "")
    return {
        name: raster if raster.origin or raster.crs in ("", crs) else replace(raster, crs=crs)
        for name, raster in rasters.items()
    }


def _require_consistent(run: Snapshot) -> None:
    first = run.first_model
    lengths = {len(column) for column in run.series.values()}
    checks = {
        "its arrays do not fit its grid": all(
            run.state[name].shape == first.shape_of(species.next.node) and np.isfinite(run.state[name]).all()
            for name, species in first.species.items()
        ),
        "its past does not fit its lags": all(
            np.broadcast_shapes(run.state[slot].shape, first.shape_of(source)) == first.shape_of(source)
            for slot, source in run.model.delays.sources.items()
            if slot in run.state
        ),
        "its series do not end at its generation": lengths == {run.generation + 1},
        "its series lack a species": all(
            column in run.series for name in first.species for column in first.columns(name)
        ),
        "its path is unknown": run.path in PATHS,
    }
    for fault, sound in checks.items():
        if not sound:
            raise ValueError(fault)
