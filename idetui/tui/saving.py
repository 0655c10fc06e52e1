"""Writing the files that the user asks for, on the runner's thread. The exporters are loaded only then."""

import time
from pathlib import Path

from idetui.figures import views
from idetui.figures.scene import Scene
from idetui.simulation.edits import Paint, Rewrite
from idetui.simulation.inputs import data_input
from idetui.tui.watching import WatchedPreset
from idetui.tui.workbench import Job, Workbench

_GLANCE = 0.1  # seconds


def check_target(bench: Workbench, path: Path) -> list[Path]:
    """The files that saving here would overwrite."""
    from idetui.export.formats import check

    observed = bench.scene.observed
    inputs = [data_input(observed.file)] if observed else []
    return [target for target in check(path, bench.simulation, inputs) if target.exists()]


def save_when_ready(bench: Workbench, path: Path, view: str) -> Job:
    """A figure waits for what the app's children are still working out, which meanwhile fills in on the screen."""
    from idetui.export.formats import format_of

    while format_of(path).shows_a_view and (awaited := _awaited(bench.scene, view)):
        yield f"awaiting {awaited} (esc cancels)"
        time.sleep(_GLANCE)
    yield from save(bench, path, view)


def _awaited(scene: Scene, view: str) -> str:
    """Each frame of the view brings the scene up to date."""
    if view != views.current(scene):
        return ""
    risk, findings = scene.risk, scene.findings  # either may be words, on why there is none
    if view == "risk" and not isinstance(risk, str) and not (risk and risk.is_whole):
        return "replicates"
    if views.VIEWS[view].of_findings and not isinstance(findings, str) and (not findings or findings.pending):
        return "theory"
    return ""


def save(bench: Workbench, path: Path, view: str) -> Job:
    from idetui.export.formats import Request
    from idetui.export.writing import Exports

    exports = Exports(Request(bench.scene, draft=bench.draft, view=view), [path])
    with exports.recording():
        for generation in exports.add_the_past():
            yield f"saving: {generation / max(1, bench.simulation.generation):.0%}"
        yield f"writing {path.name}"
    if exports.failures:
        raise exports.failures[path]
    kind = path.suffix.lower()
    if kind == ".npz" or (kind == ".toml" and _a_preset_holds_all(bench)):
        bench.mark_saved()
    if bench.watched and path.resolve() == bench.watched.path.resolve():
        bench.watched.agree(bench.model, bench.model.text)


def write_text(bench: Workbench, text: str, path: Path) -> str:
    """Write the editor's text as a preset, follow that file from now on, and apply the text."""
    from idetui.export.preset import write_preset

    model = bench.model.with_text(text)
    views.check(model)
    write_preset(model, path)
    if not bench.watched or bench.watched.path.resolve() != path.resolve():
        bench.watched = WatchedPreset(path, bench.simulation.first_model, text)
        for edit in bench.simulation.edits:
            if isinstance(edit, Rewrite):
                bench.watched.agree(edit.model, text)
    bench.watched.agree(model, bench.watched.text_on_disk())
    bench.apply(model, f" {path} is written.")
    bench.watched.agree(bench.model, bench.watched.text_on_disk())
    bench.draft = ""
    if _a_preset_holds_all(bench):
        bench.mark_saved()
    return f"Wrote {path}, and applied it."


def _a_preset_holds_all(bench: Workbench) -> bool:
    """It has no place for strokes of the brush, or for text that was never applied."""
    return not bench.draft and not any(isinstance(edit, Paint) for edit in bench.simulation.edits)
