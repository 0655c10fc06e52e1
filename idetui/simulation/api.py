"""`idetui.load` and `idetui.Simulation`."""

import os
from typing import Any

from idetui.arrays import FloatArray, NumberArray
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.python_warnings import warn
from idetui.simulation.run import Run
from idetui.simulation.storage.load import load as load_quietly

# The first release showed the whole run. A program that reached into it for these still can, though nothing lists them.
_RELEASED = {
    *("adopt", "departure", "edits", "first_model", "following", "go_to", "history", "is_in_doubt", "mean_field"),
    *("nearest", "notices", "now", "paint", "path", "record", "resumed", "rewrite", "snapshot", "threads", "travel"),
    "will_compile",
}


def load(name_or_path: str | os.PathLike[str], /, **parameters: object) -> Model:
    """The model of a shipped preset, a .toml file or a saved run, with any parameters changed.

    A value is a number or an expression. Dotted keys work too: `load("malthus", **{"space.cells": [256]})`.
    The model's notices are issued as warnings.
    """
    model = load_quietly(name_or_path, **parameters)
    warn(model.notices, about=model, file=model.name)
    return model


class Simulation:
    """A model being run, from generation 0.

    Without a `seed` it takes the model's own, or a fresh one. With `mean_field` it is the deterministic model.
    `threads` changes no number. Notices are issued as warnings, when the run starts or at the step that earns them.
    """

    def __init__(
        self,
        model: Model,
        seed: int | None = None,
        *,
        mean_field: bool = False,
        threads: int | None = None,
        history_mb: float = 0,
    ) -> None:
        if not isinstance(model, Model):
            raise IdetuiError("Simulation needs a model: Simulation(idetui.load(name)).")
        self._run = Run(model, seed, mean_field=mean_field, threads=threads, history_mb=history_mb)
        self._warned_of = self._run.notices
        warn(self._warned_of, about=model, file=model.name)

    def __repr__(self) -> str:
        return f"<Simulation of {self.model.name!r} at generation {self.generation}, seed {self.seed}>"

    def step(self, n: int = 1) -> None:
        """Go on by `n` generations. If one fails, raise IdetuiError and stay at the last good one."""
        self._run.step(n)
        if (notices := self._run.notices) != self._warned_of:
            warn([new for new in notices if new not in self._warned_of], about=self.model, file=self.model.name)
            self._warned_of = notices

    def __getitem__(self, species: str) -> FloatArray:
        """A species' present densities, read-only: shape (ny, nx) with row 0 at the lowest y, (nx,), or ().

        A species with classes has an axis for them in front.
        """
        return self._run[species]

    @property
    def series(self) -> dict[str, NumberArray]:
        """The columns that `idetui run` prints, from generation 0 to now."""
        return self._run.series

    @property
    def generation(self) -> int:
        return self._run.generation

    @property
    def model(self) -> Model:
        return self._run.model

    @property
    def seed(self) -> int:
        return self._run.seed

    def __getattr__(self, name: str) -> Any:
        if name not in _RELEASED:
            raise AttributeError(f"'Simulation' object has no attribute {name!r}")
        return getattr(self._run, name)
