"""The commands and their flags. Each imports what it needs when it runs, so that all start quickly."""

import os
import sys
from typing import Annotated

import typer
from typer import Option

from idetui import __version__
from idetui.cli import options
from idetui.cli.options import Colours, Generations, Glyphs, Measures, Seed, Settings, Source, Threads
from idetui.errors import IdetuiError, printable, suggest

DEFAULT_MODEL = "lattice-competition"
cli = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
Rate = Annotated[float, Option(min=0.01, metavar="N", help="Generations a second while playing; inf for no limit.")]
History = Annotated[float, Option(min=0, metavar="MB", help="Memory for stepping back.")]
Play = Annotated[bool, Option("--play", help="Start playing, not paused.")]


def dispatch(arguments: list[str]) -> None:
    """`idetui MODEL` is short for `idetui open MODEL`."""
    commands = [command.name or "" for command in cli.registered_commands]
    own = (*commands, "analyze", "-h", "--help", "--version", "--install-completion", "--show-completion")
    if "_IDETUI_COMPLETE" not in os.environ and (not arguments or arguments[0] not in own):
        if len(arguments) > 1 and arguments[0].isalpha() and not arguments[1].startswith("-"):
            raise IdetuiError(f"there is no command {arguments[0]}.{suggest(arguments[0], commands)}")
        arguments = ["open", *arguments]
    command = typer.main.get_command(cli)
    if "_IDETUI_COMPLETE" in os.environ:
        _complete_models_too(command)
    command(["analyse", *arguments[1:]] if arguments[:1] == ["analyze"] else arguments, "idetui")


def _complete_models_too(group: object) -> None:
    """A preset's name can stand where a command does."""
    from typer.core import TyperCommand

    for name in options.complete_model(""):
        group.add_command(TyperCommand(name))  # type: ignore[attr-defined]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"idetui {__version__}")
        raise typer.Exit


@cli.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    """Simulate populations that grow and disperse.

    `idetui` alone opens the app, and `idetui MODEL` opens it on a model: `idetui open --help` has those flags.
    """


@cli.command("open")
def _open(
    source: Source = DEFAULT_MODEL,
    play: Play = False,
    rate: Rate = 10,
    changes: Settings = None,
    seed: Seed = None,
    threads: Threads = None,
    history: History = 256,
    colours: Colours = None,
    glyphs: Glyphs = None,
) -> None:
    """Open the app. The word `open` may be left out."""
    from idetui.cli.app import open_app

    run = {"threads": threads, "history_mb": history}
    open_app(source, options.settings(changes), seed, options.look(colours, glyphs), run, play=play, rate=rate)


@cli.command("resume")
def _resume(
    play: Play = False,
    rate: Rate = 10,
    threads: Threads = None,
    history: History = 256,
    colours: Colours = None,
    glyphs: Glyphs = None,
) -> None:
    """Reopen the last interrupted run."""
    from idetui.cli.app import open_app
    from idetui.simulation.recovery import interrupted_runs

    if not (runs := interrupted_runs()):
        raise IdetuiError("there is no interrupted run to resume.")
    run = {"threads": threads, "history_mb": history}
    open_app(str(runs[0]), {}, None, options.look(colours, glyphs), run, play=play, rate=rate)


@cli.command("run")
def _run(
    source: Source,
    generations: Generations = None,
    every: Annotated[int, Option(min=1, metavar="N", help="Report every Nth generation, and the last.")] = 1,
    measures: Measures = None,
    out: Annotated[
        list[str] | None, Option(metavar="FILE", help="Write .npz .csv .png .gif .nc .mat .asc .tif or .toml.")
    ] = None,
    mean_field: Annotated[bool, Option("--mean-field", help="Replace each generation's draws by their means.")] = False,
    changes: Settings = None,
    seed: Seed = None,
    threads: Threads = None,
    colours: Colours = None,
    glyphs: Glyphs = None,
) -> None:
    """Run without the app, and print CSV. On a terminal, show a picture."""
    from idetui.cli.run import run

    look, settings = options.look(colours, glyphs), options.settings(changes, measures)
    simulation = options.open_run(source, settings, seed, mean_field=mean_field, threads=threads, history_mb=0)
    run(simulation, generations, every, out or [], look)


@cli.command("list")
def _list() -> None:
    """Name the presets."""
    from idetui.model.catalogue import presets

    topic = ""
    for entry in presets():
        if entry.topic != topic:
            print(f"{chr(10) if topic else ''}{entry.topic}")
        topic = entry.topic
        print(f"  {entry.name:27}{entry.title}")


@cli.command("show")
def _show(source: Source, changes: Settings = None, seed: Seed = None) -> None:
    """Print a preset's text, to start one's own."""
    from idetui.simulation import load

    model = load(source, **options.settings(changes)).with_settings({} if seed is None else {"seed": seed})
    shown = (
        "\t".join(printable(part, lines=True) for part in model.text.split("\t")) if sys.stdout.isatty() else model.text
    )
    print(shown, end="" if shown.endswith("\n") else "\n")
    for name in model.atlas.used:
        options.notify(f"a copy of this preset needs {model.atlas.folder / name} beside it")


@cli.command("check")
def _check(source: Source, changes: Settings = None, seed: Seed = None) -> None:
    """Report a preset's errors and notices."""
    simulation = options.open_run(source, options.settings(changes), seed, history_mb=0)
    simulation.path = "numpy"  # one step is not worth compiling for
    try:
        simulation.step()
    except IdetuiError as error:
        raise IdetuiError(str(error)) from None  # a model that cannot take one step is bad input
    for notice in simulation.notices:
        options.notify(notice)
    model = simulation.model
    print(printable(f"{model.name} is ok: {', '.join(model.species)} on {model.grid.describe()}".replace("×", "x")))


@cli.command("analyse")
def _analyse(
    source: Source,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    along: Annotated[
        str | None, Option(metavar="NAME=SPEC", help="Add diagrams along a parameter, as in r=1:0.01:4.")
    ] = None,
    critical: Annotated[
        str, Option(metavar="NAME", help="Find where growth when rare crosses 1 along a parameter.")
    ] = "",
    changes: Settings = None,
    seed: Seed = None,
    colours: Colours = None,
    glyphs: Glyphs = None,
) -> None:
    """Say what theory says: equilibria, spread, persistence and patterns."""
    from idetui.cli.analyse import analyse

    simulation = options.open_run(source, options.settings(changes), seed, history_mb=0)
    analyse(simulation.model, simulation.seed, along, critical, None if as_json else options.look(colours, glyphs))


@cli.command("sweep")
def _sweep(
    source: Source,
    vary: Annotated[list[str] | None, Option(metavar="NAME=SPEC", help="Values, as 1,2,5 or start:step:stop.")] = None,
    replicates: Annotated[int, Option(min=1, metavar="N", help="Runs at each setting.")] = 1,
    generations: Generations = None,
    window: Annotated[
        int | None, Option(min=1, metavar="N", help="Closing generations to average; default: a fifth.")
    ] = None,
    extinct_below: Annotated[float, Option(min=0, metavar="TOTAL", help="A total that counts as extinct.")] = 1e-9,
    measures: Measures = None,
    jobs: Annotated[
        int | None, Option(min=1, max=1024, metavar="N", help="Processes; default: the cores, up to 8.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    out: Annotated[
        str | None, Option(metavar="FILE", help="Write CSV here, and continue it if it is unfinished.")
    ] = None,
    changes: Settings = None,
    seed: Seed = None,
    colours: Colours = None,
    glyphs: Glyphs = None,
) -> None:
    """Run a model many times, and print one CSV row for each run."""
    from idetui.cli import sweep
    from idetui.files import user_path
    from idetui.simulation import load

    model, path = load(source, **options.settings(changes, measures)), user_path(out) if out else None
    planned = sweep.plan(model, vary or [], replicates, seed, generations, window, extinct_below, path)
    sweep.run(planned, jobs, scheduler, path, options.look(colours, glyphs))
