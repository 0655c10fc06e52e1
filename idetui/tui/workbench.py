"""What the user can do to a run. Only the runner's thread calls this, and none of it knows Textual."""

import os
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from idetui.drawing.look import Look
from idetui.drawing.scales import round_up, short
from idetui.ensemble.tally import Tally
from idetui.errors import IdetuiError
from idetui.figures import beside, fits, risk, views
from idetui.figures.display import Display
from idetui.figures.observed import Observed
from idetui.figures.scene import Scene
from idetui.fitting.result import Fit
from idetui.model import Model, catalogue
from idetui.model.document import parse_toml
from idetui.model.settings import typed_value
from idetui.simulation import recovery
from idetui.simulation.data_file import DataFile
from idetui.simulation.edits import Paint, Rewrite, brush
from idetui.simulation.opening import open_source, simulate
from idetui.simulation.recovery import Autosave, Owner
from idetui.simulation.run import Run, Snapshot, fresh_seed
from idetui.tui.knobs import knobs
from idetui.tui.reshaping import Reshaped, reshape
from idetui.tui.undo import EarlierRun, EarlierRuns
from idetui.tui.watching import WatchedPreset

Job = Generator[str, None, None]  # long work, which yields its progress and can be abandoned at any yield
# Progress that is no percentage comes before a long step, and so is shown at once.
Action = Callable[["Workbench"], str]


class NeedsConsent(Exception):
    """Nothing has been done, because the user must be asked first. `action` does it all the same."""

    def __init__(self, title: str, question: str, action: Action) -> None:
        super().__init__(question)
        self.title, self.question, self.action = title, question, action


class Workbench:
    def __init__(self, simulation: Run, look: Look, options: dict[str, Any]) -> None:
        self.scene, self._options = Scene(simulation, look), options
        self.draft = ""  # text left in the editor, and not applied
        self.autosave = Autosave()
        self.greeting = ""
        self._safe: object = self._work()
        self.watched: WatchedPreset | None = None
        self._earlier = EarlierRuns()
        self._reshaped: Reshaped | None = None

    @property
    def simulation(self) -> Run:
        return self.scene.simulation

    @property
    def model(self) -> Model:
        return self.simulation.model

    def snapshot(self) -> Snapshot:
        return self.scene.snapshot(self.draft)

    def _work(self) -> tuple[object, ...]:
        """What the user has made, as opposed to what running again would make."""
        return self.simulation.first_model.text, self.simulation.edits, self.draft

    @property
    def is_unsaved(self) -> bool:
        return self._work() != self._safe

    def opened_from(self, source: str, opened: Model | Snapshot) -> None:
        path = catalogue.find(source)
        self.draft = opened.draft if isinstance(opened, Snapshot) else ""
        self.scene.show_data_of(opened)
        self._safe, self.watched = self._work(), None
        self.greeting = ""
        if isinstance(opened, Model):
            if path.parent != catalogue.FOLDER:
                self.watched = WatchedPreset(path, self.model, parse_toml(catalogue.read_text(path))[0])
        elif kept := recovery.kept_run(path):
            if self.simulation.edits or self.draft or opened.first_model.text != self._shipped_text(opened):
                self._safe = ()
            if kept.owner is Owner.GONE:
                self._take_over(path)
            else:
                self.greeting = f"This is a copy, since the run may still be open on {kept.host}. "
        if self.draft:
            self.greeting += "The editor holds text that was never applied. Press e to see it."

    def _take_over(self, kept: Path) -> None:
        """This process now answers for the run in that file."""
        if self.autosave.save(self.snapshot()):
            with suppress(OSError):
                kept.unlink()

    @staticmethod
    def _shipped_text(run: Snapshot) -> str:
        with suppress(IdetuiError):
            return catalogue.read_text(catalogue.find(run.first_model.name))
        return ""

    def open(self, source: str, *, even_unkept: bool = False) -> str:
        opened = open_source(source)
        simulation = simulate(opened, {}, None, **self._options)
        views.check(simulation.model)
        insist = None if even_unkept else partial(Workbench.open, source=source, even_unkept=True)
        kept_in = self._keep_for_resume(insist) if self.is_unsaved else None
        self._earlier.add(self._put_aside(kept_in))
        self.scene = Scene(simulation, self.scene.look)
        self.opened_from(source, opened)
        message = "U goes back to the run that you left."
        if kept_in:
            message += " It had edits, so later `idetui resume` reopens it."
        return f"{self.greeting.strip()} {message}".strip()

    def _keep_for_resume(self, insist: Action | None) -> Path | None:
        """If the run cannot be kept, ask whether to `insist` on leaving it. None means that the user has said so."""
        autosave = self.autosave
        if autosave.save(self.snapshot(), last=True):
            self.autosave = Autosave()
            return autosave.path
        if insist:
            question = f"This run has unsaved edits, and {autosave.problem}. Leave it all the same?"
            raise NeedsConsent("Unsaved edits", question, insist)
        return None

    def _put_aside(self, kept_in: Path | None = None) -> EarlierRun:
        scene = self.scene
        return EarlierRun(
            self.snapshot(), replace(scene.display), scene.held, scene.observed, self._safe, self.watched, kept_in
        )

    def restart(self, model: Model | None = None, *, reseed: bool = False) -> str:
        """From generation 0, with the present settings."""
        old, was = self.scene, self.model
        seed = fresh_seed() if reseed else self.simulation.seed
        simulation = Run(model or was, seed, mean_field=self.simulation.mean_field, **self._options)
        self._earlier.add(self._put_aside())
        self.scene = Scene(simulation, old.look, old.display)
        self.scene.observed = old.observed
        if simulation.model.grid.dimensions == was.grid.dimensions:  # else no figure could hold both
            self.scene.held = old.held
        if self.draft == self.model.text:
            self.draft = ""
        self._follow_change(was)
        return f"Restarted{' with a new seed' if reseed else ''}. U undoes that."

    def show_data(self, file: DataFile | None) -> str:
        if not file:
            self.scene.observed = None
            return "No data are shown."
        observed = Observed(file)
        data = observed.read_by(self.model)
        self.scene.observed = observed
        self.scene.refit()
        self.scene.display.view = beside.showing(self.scene)
        advice = "Nudge a parameter to lower the misfit, or press ctrl+p for Fit."
        return " ".join([f"{len(data)} observations from {file.short_name}.", *(data.notes or [advice])])

    def adopt(self, fit: Fit, file: DataFile) -> str:
        """The estimates hold from generation 0, so the run restarts. Whatever else was changed meanwhile stays."""
        observed, found = self.scene.observed, fits.estimates_text(fit)
        if not observed or observed.file is not file:
            raise IdetuiError(f"the model or the data were changed during the fit, so it is not applied: {found}.")
        self.restart(self.model.with_settings(fit.settings))
        observed.fit = fit
        observed.method = fit.method
        return " ".join([f"Fitted {found}. U undoes that.", *fit.warnings[:1]])

    def open_replicate(self, *, best: bool) -> Job:
        """The one of the risk view that ends highest or lowest becomes the run, under the same edits."""
        old, tally = self.scene, self.scene.risk
        if not (isinstance(tally, Tally) and tally.ensemble is risk.ensemble_of(old) and tally.finished):
            old.display.view = "risk"
            raise IdetuiError("no replicate has finished yet. Ask again once the risk view shows some.")
        ranked = tally.ranked(risk.shown_column(old, tally))
        seed = tally.ensemble.seed + int(ranked[-1] if best else ranked[0])
        simulation = Run(tally.ensemble.model, seed, edits=old.simulation.edits, **self._options)
        self._earlier.add(self._put_aside())
        self.scene = Scene(simulation, old.look, old.display)
        self.scene.observed = old.observed
        self.scene.held = old.held
        return self.go_to(tally.ensemble.generations)

    def undo(self, *, even_unkept: bool = False) -> str:
        """Go back to the run that the last restart, new seed or change of model left."""
        if not (earlier := self._earlier.latest):
            return "There is no restart, new seed or change of model to undo."
        simulation = Run.resumed(earlier.run, **self._options)
        only_restarted = not self.simulation.edits and self.model.text == simulation.model.text
        has_own_work = self.is_unsaved and not (only_restarted and self.draft == earlier.run.draft)
        insist = None if even_unkept else partial(Workbench.undo, even_unkept=True)
        kept_in = self._keep_for_resume(insist) if has_own_work else None
        self._earlier.exchange_latest(self._put_aside(kept_in))
        self.scene = Scene(simulation, self.scene.look, earlier.display)
        self.scene.held = earlier.held
        self.scene.observed = earlier.observed
        self.draft = earlier.run.draft
        self._safe = earlier.saved_work
        self.watched = earlier.watched
        if earlier.kept_in:
            self._take_over(earlier.kept_in)
        return f"Back in {self.model.short_name} at generation {simulation.generation}, seed {simulation.seed}."

    def apply(self, model: Model, news: str = "") -> None:
        was = self.model
        views.check(model)
        if not model.fits(was):
            question = "The species or the grid have changed, so this run cannot go on under the new model."
            raise NeedsConsent("Restart", f"{question}{news} Restart?", lambda bench: bench.restart(model))
        if (
            model.text != was.text
            or model.atlas.used != was.atlas.used
            or model.table_files.used != was.table_files.used
        ):
            self.simulation.rewrite(model)
            self._follow_change(was)

    def _follow_change(self, was: Model) -> None:
        model, display = self.model, self.scene.display
        if self.watched:
            self.watched.descend(model, was)
        if model.view != was.view or model.grid.dimensions != was.grid.dimensions:
            self.scene.display = Display.opening(model)
        elif model.grid.shape != was.grid.shape:
            display.cursor, display.zoom = Display.opening(model).cursor, 1

    def apply_text(self, text: str) -> str:
        self.apply(self.model.with_text(text))
        self.draft = ""
        if self.watched and self.watched.text_on_disk() != self.model.text:
            return f"Applied. {self.watched.path.name} on disk is behind: in the editor, ctrl+o writes it."
        return ""

    def write_text(self, text: str, path: Path) -> str:
        """Write the editor's text as a preset, follow that file from now on, and apply the text."""
        from idetui.export.preset import write_preset

        model, run = self.model.with_text(text), self.simulation
        views.check(model)
        write_preset(model, path)
        if not self.watched or self.watched.path.resolve() != path.resolve():
            self.watched = WatchedPreset(path, run.first_model, text)
            for edit in run.edits:
                if isinstance(edit, Rewrite):
                    self.watched.agree(edit.model, text)
        self.watched.agree(model, self.watched.text_on_disk())
        self.apply(model, f" {path} is written.")
        self.watched.agree(self.model, self.watched.text_on_disk())
        self.draft = ""
        if not self._is_painted:
            self._safe = self._work()
        return f"Wrote {path}, and applied it."

    @property
    def _is_painted(self) -> bool:
        """Is there work that a preset cannot hold?"""
        return any(isinstance(edit, Paint) for edit in self.simulation.edits)

    def set(self, key: str, value: object) -> str:
        model = self.model.with_settings({key: typed_value(value) if isinstance(value, str) else value})
        for name, kernel in model.kernels.items():
            if key == f"kernels.{name}.shape" and kernel.shape != self.model.kernels[name].shape:
                self._reshaped = reshape(self.simulation, name, kernel.shape, self._reshaped)
                self.apply(self._reshaped.model)
                return self._reshaped.news
        if not model.fits(self.model) and self.simulation.generation == 0:
            self.restart(model)
            return ""
        before = self.simulation.now.stepper
        self.apply(model)
        same_step = [s.next.node for s in model.species.values()] == [
            s.next.node for s in before.model.species.values()
        ]
        if self.simulation.generation and same_step and model.text != before.model.text:
            return "That changes nothing from here on. If it sets the start, press r."
        return ""

    def nudge(self, key: str, direction: int) -> str:
        knob = next((knob for knob in knobs(self.model) if knob.key == key), None)
        return self.set(key, knob.nudged(direction)) if knob else ""

    def go_to(self, generation: int) -> Job:
        first = None
        for reached in self.simulation.travel(generation):
            first = reached if first is None else first
            yield f"to {generation}: {(reached - first) / (generation - first):.0%}"

    def back(self) -> Job:
        """A job, because on a large grid the nearest checkpoint may be far."""
        return self.go_to(max(0, self.simulation.generation - 1))

    def enter_on_view(self) -> str:
        if views.current(self.scene) != "phase":
            return self.paint(remove=False) if views.VIEWS[views.current(self.scene)].cursor else ""
        self.scene.display.more_starts ^= True
        has_none = self.model.grid.axes or self.model.names.sets
        return "Only a model of one patch, without classes, has more starts to show." if has_none else ""

    def paint(self, *, remove: bool) -> str:
        display, simulation = self.scene.display, self.simulation
        if not views.VIEWS[views.current(self.scene)].cursor:
            raise IdetuiError("the brush works on a map, a section or a profile.")
        species = self.scene.brush_species
        habitat = simulation.now.stepper.habitat
        if habitat is not None and not (habitat & brush(habitat.shape, display.cursor, display.brush)).any():
            raise IdetuiError("nobody can live there.")
        amount = None if remove else self._release(species)
        classes, chosen, what = self.model.species[species].layout.classes, display.shown_class, species
        if not classes or chosen is None or chosen >= classes.count:
            chosen, what = None, f"{species} in each class" if classes else species
        else:
            what = f"{species}[{classes.label(chosen)}]"
        simulation.paint(species, display.cursor, display.brush, amount, chosen)
        done = "Removed" if amount is None else f"Added {short(amount)} of"
        return f"{done} {what}. [ ] size the brush; n changes species."

    def _release(self, species: str) -> float:
        """About as much as the densest cell holds now, or held at the start; and the same throughout a generation."""
        simulation = self.simulation
        for place in reversed(range(simulation.edits.count_until(simulation.generation))):
            edit = simulation.edits[place]
            if edit.generation < simulation.generation:
                break
            if isinstance(edit, Paint) and edit.species == species and edit.amount:
                return edit.amount
        usual = max(float(state[species].max()) for state in (simulation.now.state, self.scene.start.state))
        return round_up(usual / 2 or 1)

    def check_target(self, path: Path) -> list[Path]:
        """The files that saving here would overwrite."""
        from idetui.export.formats import check

        existing = [target for target in check(path, self.simulation) if target.exists()]
        data = self.scene.observed and self.scene.observed.file.name
        if data and os.path.exists(data) and any(target.samefile(data) for target in existing):
            raise IdetuiError("that would replace the data. Choose another name.")
        return existing

    def save(self, path: Path, view: str) -> Job:
        from idetui.export.formats import Request
        from idetui.export.writing import Exports

        exports = Exports(Request(self.scene, draft=self.draft, view=view), [path])
        with exports.recording():
            for generation in exports.add_the_past():
                yield f"saving: {generation / max(1, self.simulation.generation):.0%}"
            yield f"writing {path.name}"
        if exports.failures:
            raise exports.failures[path]
        if path.suffix.lower() == ".npz" or (
            path.suffix.lower() == ".toml" and not self._is_painted and not self.draft
        ):
            self._safe = self._work()
        if self.watched and path.resolve() == self.watched.path.resolve():
            self.watched.agree(self.model, self.model.text)

    @property
    def is_watching(self) -> bool:
        return self.watched is not None

    def reload(self) -> str:
        """Follow the preset's file, if it has been saved since we last looked."""
        if not self.watched or not self.watched.has_changed():
            return ""
        was_saved = not self.is_unsaved
        reloaded = self.watched.reload(self.model)
        self.apply(reloaded.model, reloaded.news)
        if was_saved:
            self._safe = self._work()
        return f"Reloaded {self.watched.path.name}.{reloaded.news}"
