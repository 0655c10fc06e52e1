"""Telling the user when an `--out` has changed the very preset that the command read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from idetui.cli.options import notify
from idetui.errors import IdetuiError, counted
from idetui.model import catalogue
from idetui.runtime.files import user_path
from idetui.simulation.storage.protect_inputs import Input

_MOST_LINES = 12  # that are quoted: as many as a fit has parameters, and few enough to leave its report in view


@contextmanager
def reporting_replacement(source: str, out: Sequence[str]) -> Iterator[None]:
    """A block after which any change to the preset is reported, with the lines that it had, so that none is lost."""
    preset = Input(catalogue.find(source), "the preset itself")
    targets = [path for path in map(user_path, out) if path.suffix.lower() == ".toml"]
    if not any(map(preset.is_lost_to, targets)):
        yield
        return
    before = catalogue.read_text(preset.path).splitlines()
    try:
        yield
    finally:
        with suppress(IdetuiError):
            if (after := catalogue.read_text(preset.path).splitlines()) != before:
                _report(str(preset.path), before, after)


def _report(name: str, before: list[str], after: list[str]) -> None:
    from difflib import SequenceMatcher

    kept = {
        a + step for a, _, size in SequenceMatcher(None, before, after).get_matching_blocks() for step in range(size)
    }
    gone = [place for place in range(len(before)) if place not in kept]
    notify(f"--out has replaced {name}, the preset itself" + ("" if gone else ", and only added to it"))
    for place in gone[:_MOST_LINES]:
        notify(f"its line {place + 1} was: {before[place]}")
    if len(gone) > _MOST_LINES:
        notify(f"and {counted(len(gone) - _MOST_LINES, 'more line')} changed")
