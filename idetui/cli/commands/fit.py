"""The flags of `idetui fit`."""

from typing import TYPE_CHECKING, Unpack

import click
from click import option

from idetui.cli import options
from idetui.cli.table_flags import TableFlags

if TYPE_CHECKING:
    from idetui.drawing.paper.options import Paper
    from idetui.drawing.terminal_capabilities import Abilities


@click.command(
    "fit",
    epilog=options.examples(
        "fit gull-colony gull-colony.csv --free r,K,founders --noise poisson --out fitted.toml",
        "fit mine.toml survey.xlsx --time date --step month --where site=north --free r,K",
        pages="fit-counts fitting",
    ),
)
@options.model()
@click.argument("data", metavar="DATA", type=click.Path())
@option(
    "--free", multiple=True, metavar="NAME,...", help="What to estimate: parameters, or keys such as species.N.start."
)
@option(
    "--noise", default="normal", metavar="KIND", help="normal (the default), lognormal, poisson, negbinomial or none."
)
@option("--sd", default="one", metavar="one|each", help="One variance for all columns (the default), or one for each.")
@option("--one-step", is_flag=True, help="Predict each row from the one before, for chaos and noisy growth.")
@option("--state-space", is_flag=True, help="Estimate the model's own noise and the counting error together.")
@option("--own-starts", is_flag=True, help="Start each replicate from its own first row.")
@options.columns
@option("--json", "as_json", is_flag=True, help="Print JSON.")
@option(
    "--out",
    multiple=True,
    metavar="FILE",
    help="Write the fitted .toml, predictions as .csv, .json, or .png .svg .pdf.",
)
@option("--uncertain", is_flag=True, help="Write the .toml with the estimates as draws, for the risk in an ensemble.")
@options.paper
@options.terminal
def fit_command(
    source: str,
    changes: tuple[str, ...],
    seed: int | None,
    data: str,
    free: tuple[str, ...],
    noise: str,
    sd: str,
    one_step: bool,
    state_space: bool,
    own_starts: bool,
    as_json: bool,
    out: tuple[str, ...],
    uncertain: bool,
    abilities: "Abilities",
    paper: "Paper",
    **table: Unpack[TableFlags],
) -> None:
    """Estimate parameters from a table of observations."""
    from idetui.cli import fit
    from idetui.cli.own_preset import reporting_replacement
    from idetui.fitting.objective.free_parameters import split_names
    from idetui.fitting.objective.method import Method
    from idetui.fitting.objective.problem import Problem
    from idetui.runtime.files import user_path

    _, model, inputs = options.open_model(source, options.settings(changes))
    method = Method.of(noise, sd, one_step=one_step, state_space=state_space, own_starts=own_starts)
    problem = Problem(model, options.data_file(data, table), split_names(free), method, seed)
    paths = list(dict.fromkeys(map(user_path, out)))
    with reporting_replacement(source, out):
        fit.run(problem, inputs, paths, as_json, abilities, uncertain=uncertain, paper=paper)
