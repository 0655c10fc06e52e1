"""Runs that are kept to compare with the present one, as by MATLAB's `hold on`, and the labels that tell them apart."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from idetui.arrays import FloatArray
from idetui.figures.scene.run_labels import Settings, phrase, settings_of, settings_of_run
from idetui.model import Model
from idetui.simulation.edits import EditLog
from idetui.simulation.run import KeptSnapshot, Moment, Run, Snapshot
from idetui.simulation.series import Series


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that decides a run's generations, and so replays it. Its replicates differ from it only in their seeds."""

    first_model: Model
    edits: EditLog
    seed: int
    mean_field: bool
    path: str  # NumPy or compiled, which differ by round-off

    @classmethod
    def of(cls, run: Run) -> "Scenario":
        return cls(run.first_model, run.edits, run.seed, run.mean_field, run.path)


@dataclass(frozen=True, eq=False)
class KeptRun:
    """A run at one generation: all that any view needs to show it."""

    scenario: Scenario
    moment: Moment
    record: Series
    settings: Settings
    maps: tuple[str, ...]
    view: str = ""  # the one in which it was kept

    @classmethod
    def of(cls, run: Run, maps: tuple[str, ...], view: str) -> "KeptRun":
        """A run as it is now, kept in a view of these mapped expressions."""
        settings = settings_of_run(run.first_model, run.edits[: run.edits.count_until(run.generation)], run.seed)
        return cls(Scenario.of(run), run.now, run.record, settings, maps).kept(view)

    @classmethod
    def restored(cls, stored: KeptSnapshot) -> "KeptRun":
        return cls.of(Run.resumed(stored.run, history_mb=0), stored.maps, stored.view)

    @cached_property
    def stored(self) -> KeptSnapshot:
        """The run as a saved run holds it: with its state and series, so that opening it replays nothing."""
        run = Snapshot(**vars(self.scenario), generation=self.generation, state=self.moment.state, series=self.columns)
        return KeptSnapshot(run, self.view, self.maps)

    @property
    def columns(self) -> dict[str, FloatArray]:
        """Its series, from generation 0 to its own."""
        return {name: self.record.column(name, self.generation) for name in self.record.names}

    @property
    def model(self) -> Model:
        return self.moment.stepper.model

    @property
    def generation(self) -> int:
        return self.moment.generation

    @property
    def identity(self) -> Hashable:
        """A value that is equal only for the same generation of the same run."""
        return tuple(self.settings.items()), self.generation

    def kept(self, view: str) -> "KeptRun":
        """A copy with a record of its own, which later edits and restarts leave alone."""
        return replace(self, record=Series(self.columns), view=view)


@dataclass(frozen=True)
class LabelledRun:
    """One of the runs in a comparison, with what the legend calls it."""

    run: KeptRun
    label: str  # empty if there is nothing to compare with
    number: int  # from 1, in the order of keeping; 0 for the present


def as_in_force(run: KeptRun) -> KeptRun:
    """The run with its present settings in place of their history, for a view of what has no memory, as a kernel."""
    return replace(run, settings={**settings_of(run.model.text), "seed": run.settings["seed"]})


def compare(
    kept: Sequence[KeptRun], present: KeptRun, repeats: Callable[[KeptRun, KeptRun], bool], *, timed: bool
) -> list[LabelledRun]:
    """The kept ones and then the present, without any that `repeats` another.

    A label has the settings in which they differ. It has the generation if that is `timed`, or is all that differs.
    """
    shown = [LabelledRun(present, "", 0)]
    for number, run in reversed(list(enumerate(kept, 1))):
        if not any(repeats(run, other.run) for other in shown):
            shown.insert(0, LabelledRun(run, "", number))
    runs = [each.run for each in shown]
    labels = differences([run.settings for run in runs])
    if len({run.generation for run in runs}) > 1 and (timed or len({*labels}) < len(labels)):
        for index, run in enumerate(runs):
            labels[index] = ", ".join(filter(None, [labels[index], f"generation {run.generation}"]))
    return [replace(each, label=label) for each, label in zip(shown, _distinct(labels, runs), strict=True)]


def telling_apart(all_settings: Sequence[Settings]) -> list[str]:
    """The names of the settings in which runs differ.

    A setting that only some have, such as an argument of one kernel shape, counts only if the rest tell too little.
    """
    names = list(dict.fromkeys(name for settings in all_settings for name in settings))
    differing = [name for name in names if len({settings.get(name) for settings in all_settings}) > 1]
    shared = [name for name in differing if all(name in settings for settings in all_settings)]

    def kinds(chosen: Sequence[str]) -> int:
        return len({tuple(map(settings.get, chosen)) for settings in all_settings})

    return shared if kinds(shared) == kinds(differing) else differing


def differences(all_settings: Sequence[Settings]) -> list[str]:
    """A label for each run, from the settings in which they differ."""
    names = telling_apart(all_settings)
    labels = [", ".join(phrase(name, each[name]) for name in names if name in each) for each in all_settings]
    return [label or "the default" for label in labels] if names else labels


def _distinct(labels: Sequence[str], runs: Sequence[KeptRun]) -> list[str]:
    """The labels, numbered if long values were cut so short that two read alike. A legend would list only one."""
    if len({*labels}) == len({run.identity for run in runs}):
        return list(labels)
    return [f"{label} ({place})" for place, label in enumerate(labels, 1)]


def same_moment(run: KeptRun, other: KeptRun) -> bool:
    return run.identity == other.identity


def part_of(run: KeptRun, other: KeptRun) -> bool:
    """Whether a run's series would add nothing to the other's: it has not begun, or is the same run earlier."""
    return run.generation == 0 or (run.settings == other.settings and run.generation <= other.generation)
