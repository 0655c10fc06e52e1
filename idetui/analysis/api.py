"""`idetui.analyse`."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from idetui.analysis import json_report
from idetui.analysis.questions import TIME_LIMIT, Questions
from idetui.analysis.survey import survey
from idetui.arrays import FloatArray
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.python_warnings import warn
from idetui.simulation.run import Run

MOST_SETTINGS = 250_000  # of a plane: more than a picture shows, and about what a minute allows
MOST_VALUES = 5000


def analyse(
    model: Model,
    seed: int | None = None,
    *,
    along: str | Sequence[str] | Mapping[str, Sequence[float] | None] = "",
    critical: str = "",
    invader: str = "",
    time_limit: float = TIME_LIMIT,
) -> dict[str, Any]:
    """The dictionary that `idetui analyse --json` prints.

    `along` is a parameter's name, or `{name: values}`; with two of either, the result has a `plane`. `critical` names a
    parameter. `invader` names the species that both are about, among its residents. `time_limit` is in seconds.
    """
    if not isinstance(model, Model):
        raise IdetuiError("analyse needs a model: idetui.analyse(idetui.load(name)).")
    if isinstance(along, str | list | tuple):
        axes: list[tuple[Any, Any]] = [
            (name, None) for name in (filter(None, [along]) if isinstance(along, str) else along)
        ]
    else:
        axes = list(along.items()) if isinstance(along, Mapping) and along else [(None, None)]
    if not all(isinstance(name, str) for name in (critical, invader, *(name for name, _ in axes))):
        raise IdetuiError(
            'critical, invader and along take names. Values go with a name, as in along={"r": [1, 2, 3]}.'
        )
    questions = checked_questions(critical, axes, invader)
    run = Run(model, seed, history_mb=0)  # which chooses the seed, and refuses a model that cannot start
    warn(run.notices, about=model, file=model.name)
    [found] = deque(survey(model, run.seed, questions, checked_seconds(time_limit)), maxlen=1)
    return json_report.as_json(found)


def checked_questions(critical: str, axes: Sequence[tuple[str, Sequence[object] | None]], invader: str) -> Questions:
    """The questions that the flags ask. Each of `axes` is a parameter for `--along`, with any values for it."""
    if len(axes) > 2:
        raise IdetuiError("along takes one parameter for a diagram, or two for a plane. For more, use idetui sweep.")
    if invader and not (critical or axes):
        raise IdetuiError("--invader names the species that --critical or --along is about, so it needs one of those.")
    checked = [(name, None if values is None else checked_values(values)) for name, values in axes]
    if not all(name for name, _ in checked):
        raise IdetuiError("along needs a parameter's name, as in --along r=1:0.01:4.")
    (first, values), (second, second_values), *_ = [*checked, ("", None), ("", None)]
    if second and second == first:
        raise IdetuiError(f"along names {first} twice. A plane needs two different parameters.")
    if values is not None and second_values is not None and len(values) * len(second_values) > MOST_SETTINGS:
        raise IdetuiError(f"a plane takes at most {MOST_SETTINGS:,} settings, such as 500 × 500. Give fewer values.")
    return Questions(critical, first, values, invader=invader, second=second, second_values=second_values)


def checked_values(values: Sequence[object]) -> FloatArray:
    numbers = np.asarray(values if np.iterable(values) and all(map(np.isscalar, values)) else [])
    if numbers.dtype.kind not in "iuf" or not 0 < len(numbers) <= MOST_VALUES or not np.isfinite(numbers).all():
        raise IdetuiError(f"along takes from 1 to {MOST_VALUES} numbers, as in --along r=1:0.01:4.")
    return numbers.astype(float)


def checked_seconds(seconds: float) -> float:
    if not (isinstance(seconds, int | float) and seconds > 0):
        raise IdetuiError(f"the time limit is a number of seconds above 0, not {seconds!r}.")
    return seconds
