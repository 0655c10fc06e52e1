"""`idetui run`."""

import sys
import time
from collections.abc import Iterable, Sequence
from itertools import islice

from idetui.cli import discard_output, terminal
from idetui.cli.options import notify
from idetui.drawing.canvas import paragraphs
from idetui.drawing.look import Look
from idetui.drawing.palette import DEFAULT
from idetui.errors import IdetuiError, RunError
from idetui.export.data import csv_line, series_lines
from idetui.export.formats import Exports, Request
from idetui.expressions.graph import in_order
from idetui.figures import series, views
from idetui.figures.scene import Scene
from idetui.files import user_path
from idetui.model import Model
from idetui.simulation import Simulation
from idetui.simulation.recovery import Autosave


class _Table:
    """CSV on standard output. If its reader leaves while files are still wanted, the run goes on without it."""

    def __init__(self, simulation: Simulation, every: int, *, optional: bool) -> None:
        self._simulation, self._every, self._optional = simulation, every, optional
        self._names, self._printed = simulation.record.names, simulation.generation // every * every
        self._wanted = not sys.stdout.isatty()
        self._write(islice(series_lines(simulation.series, every), 2 + simulation.generation // every))

    def add(self, *, last: bool = False) -> None:
        generation, record = self._simulation.generation, self._simulation.record
        if self._wanted and generation > self._printed and (last or generation % self._every == 0):
            self._printed = generation
            self._write([csv_line([generation, *(record.column(name, generation)[-1] for name in self._names)])])

    def _write(self, lines: Iterable[str]) -> None:
        try:
            if self._wanted:
                sys.stdout.writelines(lines)
        except BrokenPipeError:
            discard_output()
            self._wanted = False
            if not self._optional:
                sys.exit(0)


def run(simulation: Simulation, generations: int | None, every: int, out: Sequence[str], look: Look) -> None:
    """However the run ends, the files get every generation that was computed."""
    scene, paths, model = Scene(simulation, look), [user_path(name) for name in out], simulation.model
    last = max(model.generations, simulation.generation) if generations is None else simulation.generation + generations
    exports, autosave = Exports(Request(scene, every), paths), Autosave()
    saved_run = next((path for path in paths if path.suffix.lower() == ".npz"), None)
    checkpoint = Autosave(saved_run) if saved_run else autosave
    if _is_random(model) and not sys.stdout.isatty():
        notify(f"seed {simulation.seed}")
    stops: list[int] = []
    failure = None

    def stop(number: int) -> None:
        if stops and number == terminal.STOPS[0]:  # a second ctrl+c does not wait for the step
            raise KeyboardInterrupt
        stops.append(number)

    try:
        with terminal.on_stop(stop), exports.recording(), terminal.progress("Running", last) as report:
            table = _Table(simulation, every, optional=bool(paths))
            for generation in exports.add_the_past():
                report(generation)
                if stops:
                    break
            try:
                while simulation.generation < last and not stops:
                    simulation.step()
                    exports.add(simulation.now)
                    table.add()
                    report(simulation.generation)
                    if checkpoint.is_due:
                        checkpoint.save(simulation.snapshot())
            except RunError as error:
                failure = error
            table.add(last=True)
    except IdetuiError as error:
        kept = " `idetui resume` reopens the run." if autosave.save(simulation.snapshot(), last=True) else ""
        raise RunError(f"{error}{kept}") from None
    finally:
        if not stops:
            autosave.discard()

    if stops:
        kept = f" `idetui run {saved_run}` goes on." if saved_run else ""
        if not saved_run and autosave.save(simulation.snapshot(), last=True):
            kept = " `idetui resume` reopens it."
        notify(f"stopped at generation {simulation.generation}.{kept}")
        sys.exit(128 + stops[0])
    if sys.stdout.isatty():
        _summarise(scene, out)
    for notice in filter(None, [*simulation.notices, checkpoint.problem]):
        notify(notice)
    if failure:
        raise failure


def _is_random(model: Model) -> bool:
    formulas = [*(f for s in model.species.values() for f in (*s.starts, s.next)), *model.measures.values()]
    return any(node.op in ("draw", "once", "rockies") for node in in_order(formula.node for formula in formulas))


def _summarise(scene: Scene, outs: Sequence[str]) -> None:
    (width, height), model, simulation = terminal.size(), scene.model, scene.simulation
    if views.current(scene) in ("theory", "diagram"):
        scene.display.view = ""
    chart = max(6, height // 4)
    views.draw_view(scene, width, height)  # to learn which earlier generations it wants
    scene.catch_up(time.monotonic() + 1)
    terminal.show(views.draw_view(scene, width, height - chart - 5), scene.look)
    terminal.show(series.draw_series(scene, width, chart), scene.look)
    summary = f"{model.title or model.short_name}: generation {simulation.generation}, seed {simulation.seed}. "
    summary += f"Wrote {', '.join(outs)}." if outs else "For the numbers, add > FILE.csv or --out FILE."
    terminal.show(paragraphs([(summary, DEFAULT)], width), scene.look)
