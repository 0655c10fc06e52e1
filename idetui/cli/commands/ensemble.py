"""The flags of `idetui ensemble`."""

from typing import TYPE_CHECKING, Any

import click
from click import IntRange, option
from click.core import ParameterSource

from idetui.cli import options

if TYPE_CHECKING:
    from idetui.drawing.paper.options import Paper
    from idetui.drawing.terminal_capabilities import Abilities


@click.command(
    "ensemble",
    epilog=options.examples("ensemble epidemic-stochastic --replicates 200 -n 100", pages="extinction-risk ensembles"),
)
@options.model()
@option("--vary", multiple=True, metavar="NAME=VALUES", help="Compare up to 12 values, as 1,2,5 or start:step:stop.")
@option("--replicates", type=IntRange(1), default=100, metavar="N", help="Runs, each with the next seed; default 100.")
@options.length
@options.every
@options.extinct_below
@option("--occupied-above", type=float, metavar="DENSITY", help="A density that counts as present, in maps.")
@options.workers
@option("--out", multiple=True, metavar="FILE", help="Write .csv, maps as .npz .mat .nc .asc .tif, or .png .svg .pdf.")
@options.paper
@options.terminal
def ensemble_command(
    source: str,
    changes: tuple[str, ...],
    measures: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    out: tuple[str, ...],
    abilities: "Abilities",
    paper: "Paper",
    vary: tuple[str, ...],
    **flags: Any,
) -> None:
    """Run replicates, and print their mean, spread and share extinct.

    If MODEL is a figure of an ensemble, that ensemble is repeated, except where flags say otherwise.
    """
    from idetui.cli import ensemble
    from idetui.cli.ensemble_plan import EnsembleFlags
    from idetui.cli.figure_ensemble import as_in_the_figure
    from idetui.runtime.files import user_path

    settings = options.settings(changes, measures)
    opened, model, inputs = options.open_model(source, settings)
    origin = click.get_current_context().get_parameter_source
    typed = {name for name in flags if origin(name) is not ParameterSource.DEFAULT}
    flags, scenarios = as_in_the_figure(source, opened, settings, vary, flags, typed)
    paths = list(dict.fromkeys(map(user_path, out)))
    ensemble.run(model, inputs, scenarios, EnsembleFlags(**flags), jobs, scheduler, paths, abilities, paper)
