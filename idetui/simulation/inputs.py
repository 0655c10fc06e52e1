"""The files that a command reads, and the one rule for them: an output replaces none unless it holds all of it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from idetui import files
from idetui.errors import IdetuiError
from idetui.model import Model, catalogue
from idetui.model.document import parse_toml
from idetui.simulation.data_file import ObservedRun
from idetui.simulation.edits import Edit, Rewrite
from idetui.simulation.run import Run, Snapshot
from idetui.space.maps.sidecars import companions


@dataclass(frozen=True)
class Input:
    path: Path
    role: str  # as in "that would replace m.toml, the preset itself"
    held_by: str = ""  # the extension of an output that holds all that it does, and so may take its place
    is_anywhere: bool = False  # only its name is known, and not its folder

    def is_lost_to(self, target: Path) -> bool:
        if not target.exists() or (self.held_by and target.suffix.lower() == self.held_by):
            return False
        if self.is_anywhere:
            return self.path.name in (target.name, target.resolve().name)
        return os.path.exists(self.path) and target.samefile(self.path)


def require_replaceable(targets: Iterable[Path], inputs: Sequence[Input]) -> None:
    for target in targets:
        files.require_writable(target)
        for one in inputs:
            if one.is_lost_to(target):
                raise IdetuiError(f"that would replace {target}, {one.role}. Choose another name.")


def read_by(first: Model, edits: Iterable[Edit] = ()) -> list[Input]:
    """The maps, the files beside them and the tables of a model, and of those that edits made of it."""
    models = [first, *(edit.model for edit in edits if isinstance(edit, Rewrite))]
    maps = {name for model in models for name in model.atlas.files}
    tables = {name for model in models for name in model.table_files.used}
    paths = []
    for folder in _folders(first):
        for name in maps:
            path = files.named_path(name, folder)
            paths += [path, *companions(path)]
        paths += [files.named_path(name, folder) for name in tables]
    return [Input(path, "which this model reads") for path in paths]


def _folders(model: Model) -> set[Path]:
    """A run may have been saved far from the preset beside which its files lie."""
    if os.path.isfile(model.name):
        return {model.atlas.folder, Path(model.name).absolute().parent}
    return {model.atlas.folder}


def read_to_open(source: str, opened: Model | Snapshot, run: Run | None = None) -> list[Input]:
    """All that a command's MODEL stands for. `run` is what the command has made of it, if it can save that."""
    path = catalogue.find(source)
    if isinstance(opened, Model):
        preset = Input(path, "the preset itself")
        if _only_adds_to(path, opened):
            preset = replace(preset, held_by=".toml")
        return [preset, *read_by(opened)]
    saved = Input(path, "the saved run itself, with something that does not continue it")
    if run and _continues(run, opened):
        saved = replace(saved, held_by=".npz")
    inputs = [saved, *read_by(opened.first_model, opened.edits)]
    if isinstance(opened, ObservedRun):
        inputs.append(Input(Path(opened.data.name), "which has the name of this run's data", is_anywhere=True))
    return inputs


def _only_adds_to(preset: Path, model: Model) -> bool:
    """Have the command's settings left each value in the file as it is? A fit's guesses are there to be replaced."""
    _, on_disk = parse_toml(catalogue.read_text(preset))
    _, with_settings = parse_toml(model.text)
    return _holds_all(with_settings, on_disk)


def _holds_all(new: object, old: object) -> bool:
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        return all(key in new and _holds_all(new[key], value) for key, value in old.items())
    return new == old


def _continues(run: Run, saved: Snapshot) -> bool:
    """A run that was saved after a step back has edits ahead of it, which a new edit drops."""
    is_same_start = (run.first_model, run.seed, run.mean_field) == (saved.first_model, saved.seed, saved.mean_field)
    ahead = saved.edits[saved.edits.count_until(saved.generation) :]
    return is_same_start and run.generation >= saved.generation and all(edit in run.edits for edit in ahead)
