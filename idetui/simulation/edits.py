"""What a user can do to a run in progress. A run is its first model, its seed and its edits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idetui.model import Model
from idetui.simulation.stepper import State


@dataclass(frozen=True)
class Rewrite:
    """Steps from this generation on follow `model`. At generation 0 it also supplies the start."""

    generation: int
    model: Model


@dataclass(frozen=True)
class Paint:
    """Add `amount` to a species within `radius` cells of a cell; with no amount, remove the species there."""

    generation: int
    species: str
    cell: tuple[int, ...]
    radius: int
    amount: float | None

    def applied(self, state: State) -> State:
        values = state[self.species]
        painted = np.where(
            brush(values.shape, self.cell, self.radius), 0.0 if self.amount is None else values + self.amount, values
        )
        return {**state, self.species: painted}


Edit = Rewrite | Paint


def brush(shape: tuple[int, ...], cell: tuple[int, ...], radius: int) -> np.ndarray:
    offsets = np.ix_(*(np.arange(size) - centre for size, centre in zip(shape, cell, strict=True)))
    return np.asarray(sum(along**2 for along in offsets) <= radius * (radius + 1))


def supersedes(edit: Edit, earlier: Edit) -> bool:
    """Nudge after nudge is one edit, unless the earlier one emptied cells that the later would not."""
    if not (isinstance(edit, Rewrite) and isinstance(earlier, Rewrite) and edit.generation == earlier.generation):
        return False
    return edit.generation == 0 or edit.model.names.habitat is earlier.model.names.habitat


def first_difference(old: Sequence[Edit], new: Sequence[Edit]) -> int | None:
    """The first generation that differs between runs with these edits."""
    same = 0
    while same < min(len(old), len(new)) and old[same] == new[same]:
        same += 1
    return min((edits[same].generation for edits in (old, new) if same < len(edits)), default=None)


def describe(first: Model, edits: Sequence[Edit]) -> list[tuple[int, str]]:
    """Each edit's generation, and a few words for it."""
    notes, before = [], first
    for edit in edits:
        if isinstance(edit, Paint):
            notes.append((edit.generation, f"{'-' if edit.amount is None else '+'}{edit.species}"))
            continue
        changed = [f"{name}={text}" for name, text in _settings(edit.model) if (name, text) not in _settings(before)]
        notes.append((edit.generation, " ".join(changed) or "edit"))
        before = edit.model
    return notes


def _settings(model: Model) -> list[tuple[str, str]]:
    parameters = [(name, parameter.text) for name, parameter in model.parameters.items()]
    return [*parameters, *((name, kernel.shape) for name, kernel in model.kernels.items())]
