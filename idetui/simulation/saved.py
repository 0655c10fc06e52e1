"""Saved runs, format 1: an .npz that numpy.load opens without pickle. docs/files.md describes it."""

import json
import platform
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from idetui import __version__, files, limits
from idetui.errors import IdetuiError, blame
from idetui.model import Model
from idetui.simulation.edits import Edit, EditLog, Paint, Rewrite
from idetui.simulation.engine import PATHS
from idetui.simulation.simulation import Snapshot
from idetui.space.maps.binary import read_array
from idetui.space.maps.raster import Raster

FORMAT = 1


def save(run: Snapshot, path: Path) -> None:
    rasters: dict[Raster, int] = {}

    def maps(model: Model) -> dict[str, int]:
        return {name: rasters.setdefault(raster, len(rasters)) for name, raster in model.atlas.used.items()}

    def entry(edit: Edit) -> dict[str, Any]:
        if isinstance(edit, Paint):
            return {"kind": "paint", **vars(edit)}
        return {"kind": "rewrite", "generation": edit.generation, "preset": edit.model.text, "maps": maps(edit.model)}

    first = run.first_model
    details = {
        "name": first.name,
        "maps": maps(first),
        "mean_field": run.mean_field,
        "path": run.path,
        "draft": run.draft,
    }
    libraries = {
        name: sys.modules[name].__version__
        for name in ("numpy", "scipy", "numba")
        if hasattr(sys.modules.get(name), "__version__")
    }
    arrays = {
        "_format": FORMAT,
        **run.state,
        **{axis.name: axis.points for axis in run.model.grid.axes},
        "_generation": run.generation,
        "_seed": run.seed,
        "_preset": first.text,
        "_edits": json.dumps([entry(edit) for edit in run.edits]),
        "_series_names": list(run.series),
        "_series": np.column_stack(list(run.series.values())),
        "_details": json.dumps(details),
        "_versions": json.dumps({"idetui": __version__, "python": platform.python_version(), **libraries}),
        "_maps": json.dumps([{"extent": raster.extent, "crs": raster.crs} for raster in rasters]),
        **{f"_map_{index}": raster.values for raster, index in rasters.items()},
    }
    with files.replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, value in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)


def is_saved_run(path: Path) -> bool:
    """By its name or its first bytes."""
    files.require_file(path, limits.UNPACKED_BYTES)
    with files.plain_errors(path, "read"), path.open("rb") as file:
        return path.suffix.lower() == ".npz" or file.read(4) == b"PK\x03\x04"


def read_saved(path: Path) -> Snapshot:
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
    def array(name: str) -> Any:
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
    rasters = [
        Raster(array(f"_map_{index}").astype(float), about["extent"] and tuple(about["extent"]), str(about["crs"]))
        for index, about in enumerate(json.loads(str(array("_maps"))))
    ]

    def model(text: str, maps: dict[str, int]) -> Model:
        carried = {name: rasters[index] for name, index in maps.items()}
        return Model.from_text(text, str(details["name"]), path.absolute().parent, carried)

    first = model(str(array("_preset")), details["maps"])
    edits: list[Edit] = []
    for entry in json.loads(str(array("_edits"))):
        if entry["kind"] == "rewrite":
            edits.append(Rewrite(int(entry["generation"]), model(entry["preset"], entry["maps"])))
        else:
            amount = None if entry["amount"] is None else float(entry["amount"])
            cell = tuple(map(int, entry["cell"]))
            edits.append(Paint(int(entry["generation"]), entry["species"], cell, int(entry["radius"]), amount))
    state = {name: np.asarray(array(name), dtype=float, order="C") for name in first.species}
    series = dict(zip(map(str, array("_series_names")), array("_series").astype(float).T, strict=True))
    generation, mean_field = int(array("_generation")), bool(details["mean_field"])
    run = Snapshot(
        first,
        EditLog(edits),
        int(array("_seed")),
        mean_field,
        details["path"],
        generation,
        state,
        series,
        str(details["draft"]),
    )
    _require_consistent(run)
    for values in state.values():
        values.flags.writeable = False
    return run


def _require_consistent(run: Snapshot) -> None:
    first, generations = run.first_model, [0, *(edit.generation for edit in run.edits)]
    checks = {
        "its arrays do not fit its grid": all(
            v.shape == first.grid.shape and np.isfinite(v).all() for v in run.state.values()
        ),
        "its series do not end at its generation": {len(column) for column in run.series.values()}
        == {run.generation + 1},
        "its series lack a species": all(
            column in run.series for name in first.species for column in first.columns(name)
        ),
        "its edits are out of order": generations == sorted(generations),
        "its path is unknown": run.path in PATHS,
        "an edit does not fit its model": all(
            edit.model.fits(first)
            if isinstance(edit, Rewrite)
            else edit.species in first.species and len(edit.cell) == len(first.grid.shape)
            for edit in run.edits
        ),
    }
    for fault, sound in checks.items():
        if not sound:
            raise ValueError(fault)
