"""The flags of `idetui list`, `idetui show` and `idetui check`."""

import sys

import click

from idetui.cli import options
from idetui.errors import printable


@click.command("list", epilog=options.examples("list"))
def list_command() -> None:
    """Name the presets."""
    from idetui.model.catalogue import presets

    topic = ""
    for entry in presets():
        if entry.topic != topic:
            print(f"\n{entry.topic}" if topic else entry.topic)
        topic = entry.topic
        print(f"  {entry.name:27}{entry.title}")


@click.command("show", epilog=options.examples("show blank-line > mine.toml", pages="models"))
@options.model()
def show_command(source: str, changes: tuple[str, ...], seed: int | None) -> None:
    """Print a preset's text, as the start of a model of your own."""
    from idetui.cli.check import name_needed_files
    from idetui.simulation import load

    model = load(source, **options.settings(changes)).with_settings({} if seed is None else {"seed": seed})
    print((printable(model.text, lines=True) if sys.stdout.isatty() else model.text).rstrip("\n"))
    name_needed_files(model)


@click.command("check", epilog=options.examples("check malthus --set D=0.001", "check my-lab.md"))
@options.model()
def check_command(source: str, changes: tuple[str, ...], seed: int | None) -> None:
    """Report a model's errors and notices, or try each step of a lesson."""
    if options.names_a_lesson(source):
        from idetui.cli.lessons import check_lesson, lesson_path

        check_lesson(lesson_path(source), options.all_commands())
    else:
        from idetui.cli.check import check

        check(options.open_run(source, options.settings(changes), seed), is_as_written=not changes)
