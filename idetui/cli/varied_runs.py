"""The runs of `idetui run`: one, or with `--vary` one for each setting, of which all but the last become kept runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from idetui.cli import options, terminal
from idetui.cli.stopping import Stop
from idetui.cli.vary import Variation, one_setting_only
from idetui.errors import IdetuiError, RunError
from idetui.export.formats import format_of
from idetui.figures.scene.kept_runs import KeptRun
from idetui.figures.scene.scene import Scene
from idetui.model import Model
from idetui.runtime import limits
from idetui.simulation.run import Run, Snapshot


def last_generation(run: Run, generations: int | None) -> int:
    """Where a run is to end: so many generations further, or else at the preset's length."""
    return max(run.model.generations, run.generation) if generations is None else run.generation + generations


@dataclass(frozen=True)
class VariedRuns:
    """A run for each setting, all with one seed."""

    variations: Sequence[Variation]
    runs: Sequence[Run]

    @classmethod
    def started(
        cls,
        opened: Model | Snapshot,
        settings: Mapping[str, object],
        variations: Sequence[Variation],
        seed: int | None,
        *,
        mean_field: bool,
        threads: int | None,
    ) -> "VariedRuns":
        """Start every run, so that a bad setting is refused before any is stepped."""
        runs = []
        for each in variations:
            changes = {**settings, **each.changes}
            runs.append(options.start_run(opened, changes, seed, mean_field=mean_field, threads=threads))
            seed = runs[0].seed
        if len({run.model.grid.dimensions for run in runs}) > 1:
            raise IdetuiError("these settings differ in the dimensions of space, so no figure could hold them all.")
        return cls(variations, runs)

    def require_room(self, scene: Scene, paths: Sequence[Path]) -> None:
        """Refuse a comparison that is too large, or an output that could not hold it."""
        if len(self.runs) == 1:
            return
        if len(scene.kept_runs) + len(self.runs) - 1 > limits.KEPT_RUNS:
            raise IdetuiError(f"with those in this saved run, that would keep more than {limits.KEPT_RUNS} runs.")
        for path in paths:
            if path.suffix.lower() not in (".csv", ".npz") and not format_of(path).shows_a_view:
                raise IdetuiError(one_setting_only(path, ".csv, .npz or a figure"))

    def cells(self, scene: Scene) -> list[dict[str, str]]:
        """The first cells of each run's rows. There are none if a saved run has brought kept runs of its own."""
        return [] if scene.kept_runs else [each.cells for each in self.variations if each.changes]

    def keep_earlier(
        self, scene: Scene, view: str, generations: int | None, stop: Stop
    ) -> tuple[list[str], list[RunError]]:
        """Run each setting but the last, as far as it goes, and keep it in the scene. Return notices and failures."""
        notices, failures = [], []
        for variation, run in zip(self.variations, self.runs[:-1], strict=False):
            last = last_generation(run, generations)
            try:
                _step(run, last, stop)
            except RunError as error:
                failures.append(RunError(variation.about(error)))
            if stop and run.generation < last:
                notices.append(variation.about(f"the run is stopped at generation {run.generation}, and cannot go on"))
            notices += [variation.about(notice) for notice in run.notices if notice not in scene.simulation.notices]
            scene.kept_runs.append(KeptRun.of(run, scene.display.maps, view))
        return notices, failures


def _step(run: Run, last: int, stop: Stop) -> None:
    with terminal.progress("Running", last) as report:
        run.expect(last)
        while run.generation < last and not stop:
            if run.will_compile:
                stop.wait_for(lambda: run.following(run.now))  # so that a stop need not wait for the compiler
            if not stop:
                run.step()
                report(run.generation)
