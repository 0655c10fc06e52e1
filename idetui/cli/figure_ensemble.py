"""The ensemble in a figure's recipe, which `idetui ensemble FIGURE` repeats."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from idetui.cli.options import notify
from idetui.cli.vary import Variation, variations
from idetui.figures.scene import stored_options
from idetui.figures.scene.kept_runs import telling_apart
from idetui.figures.scene.run_labels import settings_of
from idetui.figures.scene.view_options import Replicates
from idetui.model import Model
from idetui.simulation.edits import Paint
from idetui.simulation.run import Snapshot


@dataclass(frozen=True)
class _FigureScenario(Variation):
    """A scenario that brings its own model. Its `changes` only name it."""

    model: Model

    def applied_to(self, model: Model) -> Model:
        return self.model


@dataclass(frozen=True)
class FigureEnsemble:
    """The scenarios of a figure of the risk view, with the baseline first, and how they were replicated."""

    runs: tuple[Snapshot, ...]
    replicates: Replicates

    @classmethod
    def of(cls, opened: Model | Snapshot) -> "FigureEnsemble | None":
        """None for anything but such a figure."""
        if isinstance(opened, Model) or opened.shown.get("view") != "risk":
            return None
        replicates = stored_options.from_json(opened.shown, opened.model).replicates
        return cls((*(kept.run for kept in opened.kept), opened), replicates) if replicates else None

    @property
    def is_repeatable(self) -> bool:
        """Can the command repeat it? Only the risk view replicates brush strokes, and changes made during a run."""
        return not any(isinstance(edit, Paint) or edit.generation for run in self.runs for edit in run.edits)

    @property
    def flags(self) -> dict[str, object]:
        """The values that it gives to those of `EnsembleFlags`."""
        replicates = self.replicates
        thresholds = {*replicates.occupied_above.values()}  # if they differ they are the usual ones, and come again
        return {
            "replicates": replicates.count,
            "seed": self.runs[-1].seed,
            "generations": replicates.generations,
            "extinct_below": replicates.extinct_below,
            "occupied_above": thresholds.pop() if len(thresholds) == 1 else None,
        }

    def variations(self, changes: Mapping[str, object]) -> list[Variation]:
        """Its scenarios, each with the changes of `--set`. Those that are then alike count once, as in the view."""
        *kept, present = (run.model.with_settings(changes) for run in self.runs)
        distinct = {frozenset(settings_of(model.text).items()): model for model in kept}
        distinct.pop(frozenset(settings_of(present.text).items()), None)
        models = [*distinct.values(), present]
        settings = [settings_of(model.text) for model in models]
        names = telling_apart(settings)
        return [
            _FigureScenario({name: own.get(name, "default") for name in names}, model)
            for own, model in zip(settings, models, strict=True)
        ]

    def how_to_get_risks(self, source: str) -> str:
        return f"For the figure's risks, type: idetui {'ensemble ' * self.is_repeatable}{shlex.quote(source)}"


def as_in_the_figure(
    source: str,
    opened: Model | Snapshot,
    changes: Mapping[str, object],
    vary: Sequence[str],
    flags: dict[str, Any],
    typed: Collection[str],
) -> tuple[dict[str, Any], list[Variation]]:
    """The flags and the scenarios of an ensemble. A figure gives those that were not `typed`, and the user is told."""
    scenarios, figure = variations(vary), FigureEnsemble.of(opened)
    if figure and figure.is_repeatable:
        flags = flags | {name: value for name, value in figure.flags.items() if name not in typed}
        scenarios = scenarios if vary else figure.variations(changes)
        notify(
            f"as in the figure, except where flags say otherwise: {flags['replicates']} replicates, "
            f"to generation {flags['generations']}"
        )
    elif figure:
        notify(
            "this is not the figure's ensemble, which has brush strokes or changes during the run. "
            f"Only its last model is used. {figure.how_to_get_risks(source)}"
        )
    return flags, scenarios
