"""What the user can do to a run. Only the runner's thread calls this, and none of it knows Textual."""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from idetui.drawing.look import Look
from idetui.drawing.scales import round_up, short
from idetui.errors import IdetuiError
from idetui.figures import views
from idetui.figures.display import Display
from idetui.figures.scene import Scene
from idetui.model import Model, catalogue
from idetui.model.settings import typed_value
from idetui.simulation import recovery
from idetui.simulation.edits import Paint, brush
from idetui.simulation.opening import open_source, simulate
from idetui.simulation.recovery import Autosave
from idetui.simulation.simulation import Simulation, Snapshot, fresh_seed
from idetui.tui.knobs import knobs

Job = Generator[str, None, None]  # long work, which yields its progress and can be abandoned at any yield


class NeedsRestart(Exception):
    """The new model, its argument, is sound, but the present state does not fit it."""


class Workbench:
    def __init__(self, simulation: Simulation, look: Look, options: dict[str, Any]) -> None:
        self.scene, self._options = Scene(simulation, look), options
        self.draft = ""  # text left in the editor, and not applied
        self.autosave = Autosave()
        self.greeting = ""
        self._safe = self._work()
        self._watched: tuple[Path, int] | None = None

    @property
    def simulation(self) -> Simulation:
        return self.scene.simulation

    @property
    def model(self) -> Model:
        return self.simulation.model

    def snapshot(self) -> Snapshot:
        return replace(self.simulation.snapshot(), draft=self.draft)

    def _work(self) -> tuple[object, ...]:
        """What the user has made, as opposed to what running again would make."""
        return self.simulation.first_model.text, self.simulation.edits, self.draft

    @property
    def is_unsaved(self) -> bool:
        return self._work() != self._safe

    def opened_from(self, source: str, opened: Model | Snapshot) -> None:
        path = catalogue.find(source)
        self.draft = opened.draft if isinstance(opened, Snapshot) else ""
        self._safe, self._watched = self._work(), None
        if isinstance(opened, Model):
            self._watch(path)
        elif path.parent == recovery.folder():  # this process now answers for it
            if self.simulation.edits or self.draft or opened.first_model.text != self._shipped_text(opened):
                self._safe = ()
            if self.autosave.save(self.snapshot()):
                with suppress(OSError):
                    path.unlink()
        if self.draft:
            self.greeting = "The editor holds text that was never applied. Press e to see it."

    @staticmethod
    def _shipped_text(run: Snapshot) -> str:
        with suppress(IdetuiError):
            return catalogue.read_text(catalogue.find(run.first_model.name))
        return ""

    def open(self, source: str) -> str:
        opened = open_source(source)
        simulation, message = simulate(opened, {}, None, **self._options), ""
        if self.is_unsaved:
            kept = self.autosave.save(self.snapshot(), last=True)
            fate = ". Later, `idetui resume` reopens it." if kept else f", but {self.autosave.problem}."
            self.autosave, message = Autosave(), f"The run that you left had edits{fate}"
        self.scene = Scene(simulation, self.scene.look)
        self.opened_from(source, opened)
        return message

    def restart(self, model: Model | None = None, *, reseed: bool = False) -> None:
        """From generation 0, with the present settings."""
        old, was = self.scene, self.model
        seed = fresh_seed() if reseed else self.simulation.seed
        simulation = Simulation(model or was, seed, mean_field=self.simulation.mean_field, **self._options)
        self.scene = Scene(simulation, old.look, old.display)
        self.scene.pinned = old.pinned
        if self.draft == self.model.text:
            self.draft = ""
        self._fit_display(was)

    def apply(self, model: Model) -> None:
        was = self.model
        if not model.fits(was):
            raise NeedsRestart(model)
        if model.text != was.text or model.atlas.used != was.atlas.used:
            self.simulation.rewrite(model)
            self._fit_display(was)

    def _fit_display(self, was: Model) -> None:
        model, display = self.model, self.scene.display
        if model.view != was.view or model.grid.dimensions != was.grid.dimensions:
            self.scene.display = Display.opening(model)
        elif model.grid.shape != was.grid.shape:
            display.cursor, display.zoom = Display.opening(model).cursor, 1

    def apply_text(self, text: str) -> None:
        self.apply(self.model.with_text(text))
        self.draft = ""

    def set(self, key: str, value: Any) -> str:
        model = self.model.with_settings({key: typed_value(value) if isinstance(value, str) else value})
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

    def pin(self) -> str:
        """The same key lets go of a pin, unless the run has changed since."""
        record, last = self.simulation.record, self.simulation.generation
        pinned = {name: record.outline(name, last) for name in record.names}
        old = self.scene.pinned
        same = old.keys() == pinned.keys() and all(np.array_equal(old[n][1], pinned[n][1], equal_nan=True) for n in old)
        self.scene.pinned = {} if same or not last else pinned
        return "Pinned. Change something and press r to compare." if self.scene.pinned else "Nothing is pinned."

    def enter_on_view(self) -> str:
        if views.current(self.scene) != "phase":
            return self.paint(remove=False) if views.VIEWS[views.current(self.scene)].cursor else ""
        self.scene.display.more_starts ^= True
        return "Only a model of one patch has more starts to show." if self.model.grid.axes else ""

    def paint(self, *, remove: bool) -> str:
        """A release adds about as much as the densest cell holds now, or held at the start."""
        display, simulation = self.scene.display, self.simulation
        if not views.VIEWS[views.current(self.scene)].cursor:
            raise IdetuiError("the brush works on a map, a section or a profile.")
        species = self.scene.brush_species
        habitat = simulation.now.stepper.habitat
        if habitat is not None and not (habitat & brush(habitat.shape, display.cursor, display.brush)).any():
            raise IdetuiError("nobody can live there.")
        painted = [
            edit for edit in simulation.edits if isinstance(edit, Paint) and edit.generation == simulation.generation
        ]
        usual = max(float(state[species].max()) for state in (simulation.now.state, self.scene.start.state))
        amount = next(
            (edit.amount for edit in painted if edit.species == species and edit.amount), round_up(usual / 2 or 1)
        )
        simulation.paint(species, display.cursor, display.brush, None if remove else amount)
        return (
            f"{'Removed' if remove else f'Added {short(amount)} of'} {species}. [ ] size the brush; n changes species."
        )

    def check_target(self, path: Path) -> list[Path]:
        """The files that saving here would overwrite."""
        from idetui.export.formats import check

        return [target for target in check(path, self.model) if target.exists()]

    def save(self, path: Path) -> Job:
        from idetui.export.formats import Exports, Request

        exports = Exports(Request(self.scene, draft=self.draft), [path])
        with exports.recording():
            for generation in exports.add_the_past():
                yield f"saving: {generation / max(1, self.simulation.generation):.0%}"
        painted = any(isinstance(edit, Paint) for edit in self.simulation.edits)
        if path.suffix.lower() == ".npz" or (path.suffix.lower() == ".toml" and not painted and not self.draft):
            self._safe = self._work()
        if self._watched and path.resolve() == self._watched[0].resolve():
            self._watch(path)

    def _watch(self, path: Path) -> None:
        with suppress(OSError):
            self._watched = None if path.parent == catalogue.FOLDER else (path, path.stat().st_mtime_ns)

    @property
    def is_watching(self) -> bool:
        return self._watched is not None

    def reload(self) -> str:
        """Follow the preset's file, if it has been saved since we last looked."""
        if not (before := self._watched):
            return ""
        self._watch(before[0])
        if self._watched == before:
            return ""
        saved = not self.is_unsaved
        self.apply(catalogue.load_preset(before[0]))
        self._safe = self._work() if saved else self._safe
        return f"Reloaded {before[0].name}."
