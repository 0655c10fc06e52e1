"""Options that several commands share, and what they mean."""

import os
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click import FloatRange, IntRange, argument, option
from click.shell_completion import CompletionItem

from idetui.cli import table_flags
from idetui.errors import IdetuiError, printable

if TYPE_CHECKING:
    from idetui.drawing.terminal_capabilities import Abilities
    from idetui.model import Model
    from idetui.runtime.process_pools import Work
    from idetui.simulation.run import Run, Snapshot
    from idetui.simulation.storage.attached_data import DataFile
    from idetui.simulation.storage.protect_inputs import Input

Result = TypeVar("Result")
Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def _all(*decorators: Decorator) -> Decorator:
    """One decorator that applies all of these, so that their flags are listed in this order."""

    def decorated(command: Command) -> Command:
        for decorate in reversed(decorators):
            command = decorate(command)
        return command

    return decorated


def examples(*lines: str, pages: str = "") -> str:
    """The end of a command's help: examples, and the `pages` of the manual that say more.

    Click leaves a paragraph that starts with a backspace unwrapped.
    """
    further = [f"help {page}" for page in pages.split()]
    return "\b\nExamples:\n" + "\n".join(f"  idetui {line}".rstrip() for line in (*lines, *further))


def complete_model(_context: object, _parameter: object, incomplete: str) -> list[CompletionItem]:
    from idetui.model.catalogue import preset_names

    folder = os.path.dirname(incomplete)
    nearby = [
        os.path.join(folder, path.name)
        for kind in ("*.toml", "*.npz", "*.md", "*.png", "*.svg", "*.pdf")
        for path in Path(folder).glob(kind)
    ]
    return [CompletionItem(name) for name in (*preset_names(), *nearby) if name.startswith(incomplete)]


def _complete_view(_context: object, _parameter: object, incomplete: str) -> list[str]:
    from idetui.figures.views import VIEWS

    return [name for name in VIEWS if name.startswith(incomplete)]


def model(default: str | None = None) -> Decorator:
    """The MODEL argument, with `--set` and `--seed`."""
    optional: dict[str, Any] = {"default": default, "metavar": "[MODEL]"} if default else {"metavar": "MODEL"}
    changing = "Change a parameter, or a dotted key such as space.cells=[256,256]."
    return _all(
        argument("source", shell_complete=complete_model, **optional),
        option("--set", "changes", multiple=True, metavar="NAME=VALUE", help=changing),
        option("--seed", type=IntRange(0), metavar="N", help="Seed of the random draws."),
    )


def _with_abilities(command: Command) -> Command:
    """Give a command the terminal's `abilities`, in place of the flags that override them."""

    @wraps(command)
    def wrapped(colours: str | None, glyphs: str | None, theme: str | None, **rest: object) -> None:
        from idetui.drawing.terminal_capabilities import detect

        environment = dict(os.environ)
        if sys.flags.utf8_mode and environment.get("LC_CTYPE") == "C.UTF-8":
            del environment["LC_CTYPE"]  # Python itself put that there, in place of a locale that it could not use
        command(abilities=detect(environment, colours, glyphs, theme), **rest)

    return wrapped


terminal = _all(
    option("--colours", "--colors", "colours", metavar="MODE", help="The terminal's: truecolour, 256, 16 or none."),
    option("--glyphs", metavar="SET", help="What plots are drawn with: braille, blocks or ascii."),
    option("--theme", metavar="NAME", help="dark, or light for a white background."),
    _with_abilities,
)


def _with_paper(command: Command) -> Command:
    """Give a command the `paper` of its figures, in place of the flags that describe it."""

    @wraps(command)
    def wrapped(size: str | None, dpi: int | None, plain: bool, out: Sequence[str], **rest: object) -> None:
        from idetui.drawing.paper.options import Paper

        has_figure = any(name.lower().endswith((".png", ".svg", ".pdf", ".gif")) for name in out)
        if (size is not None or dpi is not None or plain) and not has_figure:
            raise IdetuiError("--size, --dpi and --plain describe a saved figure, so they need --out FILE.pdf or .png.")
        command(paper=Paper.asked(size, dpi, plain=plain), out=out, **rest)

    return wrapped


paper = _all(
    option("--size", metavar="WxH", help="A figure's size: 3.5x2.5 in inches, 85x60mm, or a width alone."),
    option("--dpi", type=int, metavar="N", help="A figure's dots per inch; default 200."),
    option("--plain", is_flag=True, help="Save a figure with no title, caption or recipe."),
    _with_paper,
)
threads = option("--threads", type=IntRange(1, 1024), metavar="N", help="Threads for large grids; default: up to 4.")
length = _all(
    option("-n", "--generations", type=IntRange(0), metavar="N", help="Generations to run; default: the preset's."),
    option("--measure", "measures", multiple=True, metavar="NAME=EXPR", help="Add a column, such as top=peak(N)."),
)
view = option(
    "--view",
    default="",
    metavar="NAME",
    shell_complete=_complete_view,
    help="The view to show, such as phase or series.",
)
every = option("--every", type=IntRange(1), default=1, metavar="N", help="Report every Nth generation, and the last.")
extinct_below = option(
    "--extinct-below", type=FloatRange(0), default=1e-9, metavar="TOTAL", help="Totals up to this count as extinct."
)
workers = _all(
    option("--jobs", type=IntRange(1, 1024), metavar="N", help="Processes; default: the cores, up to 8."),
    option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster."),
)
columns = _all(*table_flags.OPTIONS)
app_without_a_scene = _all(
    option("--history", type=FloatRange(0), default=256, metavar="MB", help="Memory for stepping back; default 256."),
    threads,
    terminal,
)
app = _all(
    view,
    option("--along", multiple=True, metavar="NAME", help="Open the diagram over a parameter, or repeat for two."),
    option("-n", "--generations", "generation", type=IntRange(0), metavar="N", help="Open at generation N."),
    option("--data", type=click.Path(), metavar="FILE", help="Show a table of observations beside the run."),
    columns,
    option("--play", is_flag=True, help="Start playing, not paused."),
    option("--rate", type=FloatRange(0.01), default=10, metavar="N", help="Generations a second; inf for no limit."),
    app_without_a_scene,
)


class AppFlags(table_flags.TableFlags):
    """The keyword arguments that the `app` group of flags hands to a command."""

    view: str
    along: tuple[str, ...]
    generation: int | None
    data: str | None
    play: bool
    rate: float
    history: float
    threads: int | None
    abilities: "Abilities"


def all_commands() -> click.Group:
    """The group of the command that is running."""
    group = click.get_current_context().find_root().command
    assert isinstance(group, click.Group)
    return group


def names_a_lesson(source: str) -> bool:
    """Is this MODEL argument a Markdown file?"""
    return source.lower().endswith((".md", ".markdown"))


def pairs(flag: str, items: Sequence[str]) -> dict[str, str]:
    """The names and values of a repeated flag that takes NAME=VALUE."""
    found = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not (name.strip() and equals and value.strip()):
            raise IdetuiError(f"{flag} takes a name, = and a value, with no spaces around the =; not {item!r}.")
        found[name.strip()] = value
    return found


def settings(changes: Sequence[str], measures: Sequence[str] = ()) -> dict[str, object]:
    """The changes to a preset that `--set` and `--measure` ask for, by dotted key."""
    from idetui.model.set_values import typed_value

    typed = {name: typed_value(value) for name, value in pairs("--set", changes).items()}
    return typed | {f"measures.{name}": value for name, value in pairs("--measure", measures).items()}


def data_file(name: str, flags: table_flags.TableFlags, folder: Path = Path()) -> "DataFile":
    from idetui.simulation.storage.attached_data import DataFile

    match = pairs("--match", flags["match"])
    return DataFile.read(
        name, flags["time"], match, flags["where"], flags["long"], flags["step"], flags["sheet"], folder
    )


def open_model(source: str, changes: dict[str, object]) -> tuple["Model | Snapshot", "Model", list["Input"]]:
    """A preset or a saved run, its model with the changes, and the files that it reads, which no output may replace."""
    from idetui.simulation.storage.load import model_of, open_source
    from idetui.simulation.storage.protect_inputs import read_by, read_to_open

    opened = open_source(source, changes)
    model = model_of(opened, changes)
    return opened, model, [*read_to_open(source, opened), *read_by(model)]


def open_run(source: str, changes: dict[str, object], seed: int | None) -> "Run":
    from idetui.simulation.storage.load import open_source

    return start_run(open_source(source, changes), changes, seed)


def start_run(
    opened: "Model | Snapshot",
    changes: dict[str, object],
    seed: int | None,
    *,
    mean_field: bool = False,
    threads: int | None = None,
) -> "Run":
    """A run that keeps no history, for a command that never steps back."""
    from idetui.simulation.run import Snapshot
    from idetui.simulation.storage.load import simulate

    simulation = simulate(opened, changes, seed, history_mb=0, mean_field=mean_field, threads=threads)
    if isinstance(opened, Snapshot) and simulation.generation < opened.generation:
        notify("with this seed, grid or --mean-field the saved run cannot go on, so it starts again")
    return simulation


def results(work: "Work[Result]", first: int, jobs: int | None, scheduler: str | None) -> Generator[Result, None, None]:
    """The work's results in order, computed wherever `--jobs` and `--scheduler` say."""
    from idetui.runtime import process_pools
    from idetui.simulation.step.engine import available_cores

    if scheduler:
        return process_pools.on_cluster(work, first, scheduler)
    return process_pools.locally(work, first, jobs or min(available_cores(), 8))


def notify(message: str) -> None:
    """Print a message on standard error, unless that has been closed."""
    with suppress(OSError):
        print(f"idetui: {printable(message)}", file=sys.stderr)
