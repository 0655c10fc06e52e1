"""Cells so small that one individual already crowds itself, which growth at a trace of density does not show."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.system.state_equations import StateEquations
from idetui.errors import IdetuiError
from idetui.model.slips.counts import is_a_count

_TRACE = 1e-6  # of an individual: crowding has faded, and 1 - exp(-N) keeps its digits
_CROWDED = 0.6  # of the growth of a trace. It is a judgement: with more, most populations still spread.


def self_crowding(equations: StateEquations) -> Iterator[str]:
    """A sentence for each species of counts, without classes, of which a lone individual leaves far fewer than λ.

    The individual is put where the species' start is densest, on otherwise empty land, and draws have their means.
    """
    model = equations.model
    for name in model.populations if equations.grid.axes else ():
        if model.species[name].layout.axes or not is_a_count(model.species[name].next.node):
            continue
        with suppress(IdetuiError, NoAnswerError), np.errstate(all="ignore"):
            [row] = equations.present_rows[name]
            nobody, trace, lone = (_descendants(equations, row, amount) for amount in (0, _TRACE, 1))
            rare, alone = (trace - nobody) / _TRACE, lone - nobody
            if rare > 1 and alone < _CROWDED * rare:
                yield (
                    f"{name} counts individuals, and one alone already crowds itself: it leaves {alone:.2g} a "
                    f"generation, against {rare:.2g} at low density. So runs may stall or die out. Use larger cells, "
                    f"or let only others crowd it, with max({name} - 1, 0)"
                )


def _descendants(equations: StateEquations, row: int, amount: float) -> float:
    state = equations.start.copy()
    state[equations.population_rows] = 0
    state[row].flat[np.argmax(equations.start[row])] = amount
    return float(equations.step(state, 0)[row].sum())
