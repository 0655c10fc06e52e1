"""A batch from generation 0, under a run's edits."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.simulation.batch.members import Mask, Members
from idetui.simulation.batch.stepper import BatchStepper
from idetui.simulation.edits import Edit, EditLog, Paint, Rewrite
from idetui.simulation.run import Run
from idetui.simulation.step.stepper import State


@dataclass(frozen=True)
class Census:
    """A batch at one generation, after its edits.

    Members are the first axis of every array, and values count only for those that are `running`.
    """

    generation: int
    state: State
    row: dict[str, FloatArray]
    running: Mask
    habitat: Mask | None


def censuses(
    model: Model, members: Members, last: int, edits: EditLog | None = None, *, compiled: bool = False
) -> Iterator[Census]:
    """Generations 0 to `last`, or for as long as any member runs. An ordinary run tells why one has failed."""
    edits = edits or EditLog()
    is_alone = len(members) == 1 and not members.parameters
    with suppress(IdetuiError):  # from something that all members share
        if is_alone:
            yield from _alone(model, members, last, edits)
        else:
            yield from _together(model, members, last, edits, compiled)
        return
    members.keep(np.False_)


def _together(model: Model, members: Members, last: int, edits: EditLog, compiled: bool) -> Iterator[Census]:
    stepper = BatchStepper(edits.model_at(0, model), members, compiled=compiled)
    state = stepper.start()
    for generation in range(last + 1):
        if generation:
            state = stepper.advance(state, generation - 1)
        for edit in _edits_at(edits, generation):
            if isinstance(edit, Rewrite):
                stepper = BatchStepper(edit.model, members, compiled=compiled)
            state = stepper.confined(edit.applied(state) if isinstance(edit, Paint) else state)
        row = stepper.row(state, generation)
        if not members.running.any():
            return
        yield Census(generation, state, row, members.running, stepper.habitat)


def _edits_at(edits: EditLog, generation: int) -> Sequence[Edit]:
    """The edits to apply at a generation. A change of model at generation 0 has already supplied the start."""
    if not edits:
        return ()
    return [edit for edit in edits.at(generation) if generation > 0 or isinstance(edit, Paint)]


def _alone(model: Model, members: Members, last: int, edits: EditLog) -> Iterator[Census]:
    """A batch of one, as an ordinary run, which may take the compiled path."""
    run = Run(model, int(members.seeds[0]), threads=1, history_mb=0, edits=edits)
    run.expect(last)
    for generation in range(last + 1):
        run.step(generation - run.generation)
        state = {name: values[None] for name, values in run.now.state.items()}
        row = {name: run.record.column(name, generation)[-1:] for name in run.record.names}
        habitat = run.now.stepper.habitat
        yield Census(generation, state, row, members.running, None if habitat is None else habitat[None])
