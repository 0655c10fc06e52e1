"""The flags of `idetui analyse`."""

import time
from functools import partial
from typing import TYPE_CHECKING

import click
from click import option

from idetui.cli import options

if TYPE_CHECKING:
    from idetui.drawing.paper.options import Paper
    from idetui.drawing.terminal_capabilities import Abilities


@click.command(
    "analyse",
    epilog=options.examples("analyse invasion", "analyse whitefly --along lambda=1.1:0.1:3 --json", pages="analysis"),
)
@options.model()
@option("--json", "as_json", is_flag=True, help="Print JSON.")
@option("--methods", "with_methods", is_flag=True, help="Also say how each answer was found.")
@option(
    "--along",
    multiple=True,
    metavar="NAME[=VALUES]",
    help="Add a diagram over a parameter, as r or r=1:0.01:4. Repeat it for a second.",
)
@option("--critical", default="", metavar="NAME", help="Find a parameter's threshold for persistence or invasion.")
@option("--invader", default="", metavar="NAME", help="The invading species that --along and --critical are about.")
@option("--time-limit", type=float, default=60, metavar="SECONDS", help="Stop after this long; default 60.")
@option("--out", multiple=True, metavar="FILE", help="Save the diagram of --along as .png, .svg or .pdf.")
@options.paper
@options.terminal
def analyse_command(
    source: str,
    changes: tuple[str, ...],
    seed: int | None,
    as_json: bool,
    with_methods: bool,
    along: tuple[str, ...],
    critical: str,
    invader: str,
    out: tuple[str, ...],
    time_limit: float,
    abilities: "Abilities",
    paper: "Paper",
) -> None:
    """Give a model's theory: persistence, spread, invasion and stability."""
    began = time.monotonic()
    from idetui.cli.analyse import analyse, questions_of

    open_run = partial(options.open_run, source, options.settings(changes), seed)
    questions = questions_of(along, critical, invader)
    analyse(open_run, questions, out, paper, time_limit, began, as_json, with_methods, abilities)
