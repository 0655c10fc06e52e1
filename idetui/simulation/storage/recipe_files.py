"""The maps and tables that a figure's recipe names, but does not hold.

A recipe has an entry for each, under the name that its presets use: where the file lay within the figure's folder, and
digests of what was read from it. A recipe may come from a stranger, so it reaches only the figure's own folder and the
files that are shipped with the presets.
"""

import glob
import hashlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from idetui.errors import IdetuiError
from idetui.maps.formats.sidecars import companions
from idetui.maps.raster import Raster
from idetui.model import Model, catalogue
from idetui.runtime import files

_DIGITS = 32  # of SHA-256 in hexadecimal: enough that no two files share them


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def _table_digest(content: bytes) -> str:
    """The same whichever line ends the file has, since sending it may change those."""
    return _digest(content.replace(b"\r\n", b"\n"))


def _map_digest(raster: Raster) -> str:
    """Of a layer as it lies on the grid, in single precision, since resampling rounds differently by processor."""
    with np.errstate(over="ignore"):
        values = np.where(np.isnan(raster.values), np.nan, raster.values + 0.0).astype("<f4")
    return _digest(repr(values.shape).encode() + values.tobytes() + "\0".join(raster.categories).encode())


def _read_by(model: Model) -> Iterator[tuple[str, Raster | bytes]]:
    """Each layer and table of a model, with the name of its file as the preset writes it."""
    for key, raster in model.atlas.used.items():
        yield (json.JSONDecoder().raw_decode(key)[0]["file"] if key.startswith('{"file"') else key), raster
    yield from model.table_files.used.items()


def _digest_of(content: Raster | bytes) -> str:
    return _table_digest(content) if isinstance(content, bytes) else _map_digest(content)


def _stays_within(name: str) -> bool:
    """Is this path relative, with no step up, on any system?"""
    return not re.match(r"[/\\~]|[A-Za-z]:", name) and ".." not in re.split(r"[/\\]", name)


def _without_folders(name: str) -> str:
    """A file's own name. A folder whose name has a * tells a stack's files apart, and so stays."""
    return re.sub(r"^[^*]*[/\\]", "", name)


class FileEntries:
    """The entries of a recipe that is being written, for a figure in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._names: dict[str, str] = {}  # in the recipe, by the name in the run
        self._done: set[tuple[str, Raster | bytes]] = set()
        self.entries: dict[str, dict[str, Any]] = {}

    def add(self, name: str, path: Path, content: Raster | bytes) -> str:
        """Enter what was read from a file, and return the name that the recipe calls it."""
        if name not in self._names:
            own = name if _stays_within(name) else _without_folders(name)
            self._names[name] = own = f"{len(self.entries)}/{own}" if own in self.entries else own
            self.entries[own] = {"digests": [], **self._place_of(path)}
        if (name, content) not in self._done:
            self._done.add((name, content))
            self.entries[self._names[name]]["digests"].append(_digest_of(content))
        return self._names[name]

    def _place_of(self, path: Path) -> dict[str, object]:
        path = path.parent.resolve() / path.name
        if path.parent == catalogue.FOLDER.resolve():
            return {"shipped": path.name}
        home = Path.home().resolve()
        would_name_the_user = path.is_relative_to(home) and not self._folder.is_relative_to(home)
        if would_name_the_user or not path.is_relative_to(self._folder):
            return {}
        return {"at": path.relative_to(self._folder).as_posix()}

    def text_of(self, model: Model) -> str:
        """Enter a model's files, and return its text with their names in the recipe."""
        for name, content in _read_by(model):
            self.add(name, files.named_path(name, model.atlas.folder), content)
        return self.renamed(model.text)

    def renamed(self, text: str) -> str:
        """A preset or an expression, with no trace of the folders above the figure's, not even in a comment."""
        for name, own in self._names.items():
            for written in (name, name.replace("\\", "\\\\")) if own != name else ():
                text = re.sub(rf"""(?<=["']){re.escape(written)}(?=\\?["'])""", own.replace("\\", "/"), text)
        for folder in self._folder, Path.home():
            if folder.name:
                text = re.sub(rf"(?<![\w).\]]){re.escape(str(folder))}(?![\w-])", "…", text)
        return text


class FigureFolder:
    """The files that the recipe of a figure in `folder` may read."""

    def __init__(self, folder: Path, entries: dict[str, dict[str, Any]]) -> None:
        self._folder = folder.resolve()
        self._entries = entries
        self._verified: set[tuple[str, Raster | bytes]] = set()

    def locate(self, name: str) -> Path:
        """The file that a preset calls `name`: where it lay when the figure was saved, or else beside the figure."""
        written, key = self._entry_for(name)
        entry = self._entries[written]
        places = [str(entry.get("at", written)), written, _without_folders(written)]
        paths = [self._within(place.replace("*", key)) for place in places]
        present = [path for path in dict.fromkeys(paths) if glob.glob(glob.escape(str(path)).replace("[*]", "*"))]
        for path in present:
            for companion in (*companions(path), *self._read_by_gdal(path)):
                self._require_within(companion)
        if entry.get("shipped") in os.listdir(catalogue.FOLDER):
            return catalogue.FOLDER / str(entry["shipped"])
        if present:
            return present[0]
        raise IdetuiError(
            f"this figure needs {written}, which it names but does not hold. Put that file in the figure's folder."
        )

    def _entry_for(self, name: str) -> tuple[str, str]:
        """The name of a file's entry. One of a stack has the stack's entry, and also its own key in place of the *."""
        self._within(name)
        if name in self._entries:
            return name, "*"
        for pattern in self._entries:
            before, star, after = pattern.partition("*")
            if star and (found := re.fullmatch(rf"{re.escape(before)}(-?[\d.]+){re.escape(after)}", name)):
                return pattern, found[1]
        raise IdetuiError(f"this figure's preset reads {name}, which its recipe does not list.")

    def _within(self, name: str) -> Path:
        if not _stays_within(name) or "\0" in name:
            raise IdetuiError(f"a figure may name only files in its own folder, and this one names {name}.")
        path = self._folder / PurePosixPath(name.replace("\\", "/"))
        self._require_within(path)
        return path

    def _require_within(self, path: Path) -> None:
        if not Path(os.path.realpath(path)).is_relative_to(self._folder):
            raise IdetuiError(
                f"a figure may read only files in its own folder, and {path.name} is reached by a link that leads out "
                "of it. Copy the file into the folder."
            )

    @staticmethod
    def _read_by_gdal(path: Path) -> list[Path]:
        """What GDAL may open by itself: overviews and masks, and the parts of an ArcInfo grid."""
        parts = path.iterdir() if path.is_dir() else path.parent.glob("*.[aA][dD][fF]")
        return [*parts, *path.parent.glob(f"{glob.escape(path.name)}.*")]

    def require_unchanged(self, name: str, content: Raster | bytes) -> None:
        if (name, content) not in self._verified:
            if _digest_of(content) not in self._entries[name]["digests"]:
                raise IdetuiError(
                    f"{name} has changed since this figure was made, so the run would not be the one that it shows. "
                    "Put the file as it was in the figure's folder."
                )
            self._verified.add((name, content))

    def require_files_unchanged(self, model: Model) -> None:
        for name, content in _read_by(model):
            self.require_unchanged(name, content)
