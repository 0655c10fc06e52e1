"""The flags of `idetui sweep`."""

from typing import TYPE_CHECKING

import click
from click import IntRange, option

from idetui.cli import options

if TYPE_CHECKING:
    from idetui.drawing.paper.options import Paper
    from idetui.drawing.terminal_capabilities import Abilities


@click.command(
    "sweep",
    epilog=options.examples(
        "sweep ricker-competition --vary aN=0:0.3:0.9 --replicates 3", pages="vary-a-parameter sweeps"
    ),
)
@options.model()
@option("--vary", multiple=True, metavar="NAME=VALUES", help="The values to run, as 1,2,5 or start:step:stop.")
@option("--settings", "settings_table", type=click.Path(), metavar="TABLE", help="Run each row of a table of values.")
@option("--replicates", type=IntRange(1), default=1, metavar="N", help="Runs at each setting.")
@options.length
@option("--window", type=IntRange(1), metavar="N", help="Final generations to average; default: a fifth.")
@options.extinct_below
@options.workers
@option("--out", multiple=True, metavar="FILE", help="Write .csv, and continue it if unfinished; or .png .svg .pdf.")
@options.paper
@options.terminal
def sweep_command(
    source: str,
    changes: tuple[str, ...],
    measures: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    out: tuple[str, ...],
    settings_table: str | None,
    abilities: "Abilities",
    paper: "Paper",
    vary: tuple[str, ...],
    replicates: int,
    seed: int | None,
    generations: int | None,
    window: int | None,
    extinct_below: float,
) -> None:
    """Run a model many times, and print one CSV row for each run."""
    from idetui.cli import sweep
    from idetui.runtime.files import user_path

    _, model, inputs = options.open_model(source, options.settings(changes, measures))
    outputs, listed = sweep.SweepOutputs.of(out, paper), user_path(settings_table) if settings_table else None
    planned = sweep.plan(model, inputs, vary, listed, replicates, seed, generations, window, extinct_below, outputs)
    sweep.run(planned, jobs, scheduler, outputs, abilities)
