"""The flags of `idetui run`."""

from typing import TYPE_CHECKING

import click
from click import option

from idetui.cli import options

if TYPE_CHECKING:
    from idetui.drawing.paper.options import Paper
    from idetui.drawing.terminal_capabilities import Abilities


@click.command(
    "run",
    epilog=options.examples(
        "run malthus -n 20 > totals.csv", "run epidemic --view phase --out phase.svg", pages="save-a-figure files"
    ),
)
@options.model()
@option("--vary", multiple=True, metavar="NAME=VALUES", help="Compare up to 12 values, as 1,2,5 or start:step:stop.")
@options.length
@options.every
@option("--out", multiple=True, metavar="FILE", help="Write .npz .csv .png .svg .pdf .gif .nc .mat .asc .tif or .toml.")
@options.view
@option("--mean-field", is_flag=True, help="Replace each generation's draws by their means.")
@options.threads
@options.paper
@options.terminal
def run_command(
    source: str,
    changes: tuple[str, ...],
    measures: tuple[str, ...],
    vary: tuple[str, ...],
    seed: int | None,
    mean_field: bool,
    threads: int | None,
    generations: int | None,
    every: int,
    out: tuple[str, ...],
    view: str,
    abilities: "Abilities",
    paper: "Paper",
) -> None:
    """Run without the app, and print CSV. On a terminal, show a picture."""
    from idetui.cli.own_preset import reporting_replacement
    from idetui.cli.run import run
    from idetui.cli.varied_runs import VariedRuns
    from idetui.cli.vary import variations
    from idetui.simulation.storage.load import open_source

    settings = options.settings(changes, measures)
    opened = open_source(source, settings)
    runs = VariedRuns.started(opened, settings, variations(vary), seed, mean_field=mean_field, threads=threads)
    with reporting_replacement(source, out):
        run(source, opened, runs, generations, every, out, view, abilities, paper)
