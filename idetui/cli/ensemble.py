"""`idetui ensemble`: running the replicates, keeping their progress, and reporting them."""

import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path

from idetui.cli import options, terminal
from idetui.cli.ensemble_plan import EnsembleFlags, command_fingerprint, plan, varied_models
from idetui.cli.output import discard_output
from idetui.cli.stopping import Stop
from idetui.cli.vary import Variation
from idetui.drawing.canvas import paragraphs
from idetui.drawing.palette import DEFAULT, DIM
from idetui.drawing.paper.options import Paper
from idetui.drawing.terminal import paint
from idetui.drawing.terminal_capabilities import Abilities
from idetui.ensemble.checkpoint import Checkpoint, CheckpointHeader, DamagedCheckpointError
from idetui.ensemble.extinction_summary import what_the_interval_covers
from idetui.ensemble.risk_difference import LabelledTally
from idetui.ensemble.tally import Tally
from idetui.errors import IdetuiError, RunError
from idetui.export import ensembles
from idetui.export.ensemble_results import EnsembleResults
from idetui.model import Model
from idetui.runtime import files, signals
from idetui.simulation.run import chosen_seed
from idetui.simulation.storage.protect_inputs import Input, read_by

_MOST_SENTENCES = 6  # species or zones that get one: on a terminal, more would scroll the picture away


class _SavedTallies:
    """A tally for each setting. With an `--out`, they go on from one checkpoint and are saved to it."""

    def __init__(
        self, models: Sequence[Model], variations: Sequence[Variation], flags: EnsembleFlags, paths: Sequence[Path]
    ) -> None:
        self._checkpoint = Checkpoint(paths[0], command_fingerprint(models, flags, paths)) if paths else None
        earlier = self._earlier_header()
        self._header = earlier or CheckpointHeader(chosen_seed(models[0], flags.seed), sys.stdout.isatty())
        self._has_warned = False
        self.variations = variations
        self.total = flags.replicates * len(models)
        planned = plan(models, flags, paths, self._header.seed, for_terminal=self._header.for_terminal)
        self.tallies = [Tally(ensemble) for ensemble in planned]
        if self._checkpoint and earlier:
            self._checkpoint.load(self.tallies)
            options.notify(f"{self._checkpoint.path} already holds {self.count} of {self.total} replicates")

    @property
    def count(self) -> int:
        """The replicates so far, over all the settings."""
        return sum(tally.count for tally in self.tallies)

    @property
    def results(self) -> EnsembleResults:
        """The settings that have any replicates. They are run in order, so these are the first."""
        begun = [(each, tally) for each, tally in zip(self.variations, self.tallies, strict=True) if tally.count]
        return EnsembleResults([LabelledTally(each.label, tally) for each, tally in begun], [e.cells for e, _ in begun])

    def _earlier_header(self) -> CheckpointHeader | None:
        if not self._checkpoint:
            return None
        for other in self._checkpoint.others():
            options.notify(
                f"{other} is from another model, other flags or another version, so it is not used. "
                "Delete it if you will not go on with that ensemble"
            )
        try:
            return self._checkpoint.header()
        except DamagedCheckpointError:
            options.notify(f"{self._checkpoint.path} is damaged or cannot be read, so the ensemble starts again")
            return None

    def save(self, *, only_if_due: bool = False) -> bool:
        """Return whether it was saved. A failure is told once, and does not stop the replicates."""
        if not (self._checkpoint and self.count) or (only_if_due and not self._checkpoint.is_due):
            return False
        try:
            self._checkpoint.save(self._header, self.tallies)
        except IdetuiError as error:
            if not self._has_warned:
                options.notify(f"progress is not being saved. {error}")
            self._has_warned = True
            return False
        return True

    def discard(self) -> None:
        if self._checkpoint:
            self._checkpoint.discard()


def run(
    model: Model,
    inputs: Sequence[Input],
    variations: Sequence[Variation],
    flags: EnsembleFlags,
    jobs: int | None,
    scheduler: str | None,
    paths: Sequence[Path],
    abilities: Abilities,
    paper: Paper,
) -> None:
    """Run the replicates and report them. After a stop, those that are done are reported, and replace no file."""
    models = varied_models(model, variations, paths)
    inputs = [*inputs, *(one for each in models for one in read_by(each))]
    targets = {path: ensembles.check(path, models[0], inputs) for path in paths}
    stop = Stop()
    with signals.on_stop(stop.interrupt), files.claimed(paths[0]) if paths else nullcontext():
        saved = _SavedTallies(models, variations, flags, paths)
        if not any(each.chances for each in models):
            options.notify("this model is deterministic, so its replicates are all the same")
        elif not sys.stdout.isatty():
            options.notify(f"seed {saved.tallies[0].ensemble.seed}")
        ending = _fill(saved, jobs, scheduler, stop)
        if not saved.count:
            options.notify(f"stopped after 0 of {saved.total} replicates. Nothing is written.")
        is_reported = saved.count > 0 and _report(saved, targets, abilities, paper)
    if ending:
        raise ending
    if not (is_reported and all(tally.finished for tally in saved.tallies)):
        sys.exit(1)


def _fill(saved: _SavedTallies, jobs: int | None, scheduler: str | None, stop: Stop) -> BaseException | None:
    """Add the remaining replicates, a setting at a time. Return what ended that early, if anything did."""
    try:
        with terminal.progress("Replicating", saved.total) as report:
            for tally in saved.tallies:
                with closing(options.results(tally.ensemble, tally.count, jobs, scheduler)) as blocks:
                    for block in blocks:
                        with signals.deferred():  # or the maps might hold a part of a block
                            tally.add(block)
                        stop.check()
                        saved.save(only_if_due=True)
                        report(saved.count)
    except (SystemExit, RunError) as ending:
        return ending
    return None


def _report(saved: _SavedTallies, targets: dict[Path, list[Path]], abilities: Abilities, paper: Paper) -> bool:
    """Write and print the results, and return whether all of that worked. `targets` has each output's files.

    The notices come last, so that a picture does not scroll them away.
    """
    results, is_whole = replace(saved.results, paper=paper), saved.count == saved.total
    notices, kept = [], []
    if not is_whole:
        stopped = f"stopped after {saved.count} of {saved.total} replicates. The results are of those."
        notices.append(f"{stopped} The same command goes on." if saved.save() else stopped)
        if kept := [path for path, changed in targets.items() if any(map(Path.exists, changed))]:
            notices.append(f"the ensemble is not finished, so it does not replace {', '.join(map(str, kept))}")
    paths = [path for path in targets if path not in kept]
    failures = ensembles.write(results, paths)
    notices += map(str, failures.values())
    if is_whole and not failures:
        saved.discard()
    elif is_whole and saved.save():
        notices.append("the replicates are kept, so the same command will only write the files")
    is_printed = _print(results, [path for path in paths if path not in failures], abilities)
    if not sys.stdout.isatty():  # the table has the shares, but not their intervals
        notices += results.sentences(results.last.ensemble.model.risk_columns[:_MOST_SENTENCES], alone=True)
        notices += filter(None, [what_the_interval_covers(results.last.ensemble)])
    for variation, tally in zip(saved.variations, saved.tallies, strict=True):
        if failure := tally.failure_notice():
            notices.append(variation.about(failure))
    for notice in notices:
        options.notify(notice)
    return is_printed and not failures


def _print(results: EnsembleResults, written: Sequence[Path], abilities: Abilities) -> bool:
    """Print the summary on a terminal, or else the table. Return False if that failed."""
    try:
        if sys.stdout.isatty():
            _summarise(results, written, abilities)
        else:
            sys.stdout.writelines(results.table_lines())
        sys.stdout.flush()
    except OSError as error:
        discard_output()
        if not isinstance(error, BrokenPipeError):
            options.notify(f"cannot write to standard output: {error.strerror}.")
            return False
    return True


def _summarise(results: EnsembleResults, written: Sequence[Path], abilities: Abilities) -> None:
    width, height = terminal.size()
    tally = results.last
    model = tally.ensemble.model
    sentences = [(words, DEFAULT) for words in results.sentences(model.risk_columns[:_MOST_SENTENCES])]
    if covers := what_the_interval_covers(tally.ensemble):
        sentences.append((covers, DIM))
    last = f"{model.title or model.short_name}, from seed {tally.ensemble.seed}. "
    last += f"Wrote {', '.join(map(str, written))}." if written else "For the numbers, add > FILE.csv or --out FILE."
    words = paragraphs([*sentences, (last, DIM)], width)
    terminal.show(paint(results.figure(), width, max(16, height - words.height - 2), abilities), abilities)
    terminal.show(words, abilities)
