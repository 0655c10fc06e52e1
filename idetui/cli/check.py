"""`idetui check`, and what `idetui show` says of a preset's files."""

from collections.abc import Iterator

import numpy as np

from idetui.cli.options import notify
from idetui.errors import IdetuiError, counted, printable
from idetui.expressions.graph.nodes import in_order
from idetui.expressions.graph.traits import Role, Varies
from idetui.model import Model
from idetui.model.layers.notices import layer_lines
from idetui.notices import Notice
from idetui.simulation.run import Moment, Run
from idetui.space.dispersal.convolution import best_method
from idetui.space.dispersal.overflight import overflight_notice
from idetui.space.dispersal.varying_kernel import VaryingDispersal
from idetui.space.walks.walk import Walk

_METHODS = {
    "direct": "a direct sum",
    "separable": "a direct sum along each axis",
    "fft": "fast Fourier transform (FFT)",
}


def check(simulation: Run, *, is_as_written: bool = True) -> None:
    """Take one step, and print every notice. They give their lines if the text `is_as_written`, with no settings."""
    from idetui.analysis.persistence.lone_individual import self_crowding
    from idetui.analysis.system.state_equations import StateEquations
    from idetui.figures import views

    views.check(simulation.model)
    simulation.path = "numpy"  # one step is not worth compiling for
    start = simulation.now
    try:
        simulation.step()
    except IdetuiError as error:
        raise IdetuiError(str(error)) from None  # a model that cannot take one step is bad input
    model, stepper = simulation.model, simulation.now.stepper
    notices = [*simulation.notices, *stepper.mean_field_notices, *model.author_notices, *_overflights(start)]
    if model.chances:
        notices += map(Notice, self_crowding(StateEquations.of(model, simulation.seed)))
    for notice in dict.fromkeys(notices):
        notify(model.with_line(notice) if is_as_written else notice)
    print(printable(f"{model.name} is ok: {', '.join(model.species)} on {model.grid.describe()}"))
    for line in (*layer_lines(model.atlas, model.landscape.unit), *_kernel_lines(start)):
        print(printable(line))


def _overflights(now: Moment) -> Iterator[Notice]:
    """A notice for each kernel that carries much of a population over non-habitat. It is too slow for every run."""
    stepper = now.stepper
    if stepper.habitat is None:
        return
    graph = in_order(species.next.node for species in stepper.model.species.values())
    moves = [node for node in graph if node.role is Role.DISPERSAL and Varies.STATE in node.varies]
    for name, dispersal in stepper.dispersals(now.state, now.generation).items():
        if not any(stepper.kernels[name] in move.args for move in moves):
            continue
        typical = stepper.typical(dispersal)
        if not isinstance(typical, Walk) and (notice := overflight_notice(typical, stepper.habitat)):
            yield notice.at(key=f"kernels.{name.partition('[')[0]}")


def _about_walk(walk: Walk) -> str:
    """Its width and its barriers, so that a user can see whether D has the right unit and a fence has closed cells."""
    closed = int((np.broadcast_to(walk.preference, walk.grid.shape) == 0).sum())
    how = "a sparse LU factorisation" if walk.settles else "uniformisation"
    how = "random hops of whole individuals" if walk.individuals else how
    return (
        f"walk, with a standard deviation of {walk.spread.sampled:.3g} at its median D, and "
        f"{counted(closed, 'closed cell')}, applied by {how}"
    )


def _kernel_lines(now: Moment) -> Iterator[str]:
    """How each kernel is sampled and applied, which the kernels view leaves out."""
    for name, dispersal in now.stepper.dispersals(now.state, now.generation).items():
        if isinstance(dispersal, Walk):
            yield f"kernel {name}: {_about_walk(dispersal)}"
            continue
        if isinstance(dispersal, VaryingDispersal):
            yield f"kernel {name}: differs from cell to cell, by its {dispersal.argument}"
            continue
        kernel = dispersal.kernel
        method = _METHODS[best_method(dispersal.stencil, dispersal.grid.shape)]
        how = "a random draw for whole individuals" if kernel.individuals else method
        sampling = ", sampled by area" if kernel.sampling == "area" else ""
        yield f"kernel {name}: {kernel.shape}{sampling}, sums to {dispersal.stencil.mass:.5g}, applied by {how}"


def name_needed_files(model: Model) -> None:
    """Say which maps and tables a copy of this preset needs beside it."""
    for name in (*model.atlas.files, *model.table_files.used):
        notify(f"a copy of this preset needs {model.atlas.folder / name} beside it")
