"""Two kinds of patch whose equilibria would mislead: one with a running total, and one that a draw switches."""

from collections.abc import Mapping

import numpy as np

from idetui.analysis.dynamics.well_mixed_map import WellMixedMap
from idetui.analysis.no_answer import NoAnswerError
from idetui.analysis.system.absence import tallies
from idetui.analysis.system.switches import switches_at_random
from idetui.arrays import FloatArray
from idetui.errors import joined

# A total is still running if the second half of a run adds this share of it. A steady rise from 0 adds a half, and an
# outbreak that is over adds nothing.
_HALF_A_RUN, _STILL_RISING = 512, 0.1


def require_no_random_switch(patch: WellMixedMap) -> None:
    """Decline if a draw's mean would pass through a jump, where a 0.5 for wet or dry would count as always wet."""
    if switches_at_random(patch.equations):
        raise NoAnswerError(
            "a draw decides a condition, as in where(wet, ...), so the draw's mean does not stand for a mean year."
        )


@np.errstate(all="ignore")
def require_no_running_total(patch: WellMixedMap, settings: Mapping[str, FloatArray] | None = None) -> None:
    """Decline if a species only adds up something else, and goes on rising, since it hides that the others settle."""
    rows = patch.equations.present_rows
    names = [name for name in tallies(patch.equations) if not {*rows[name]} & {*patch.conserved.rows}]
    if not names:
        return
    constants = patch.constants_at(settings) if settings else None
    states = halfway = patch.starts_at(settings) if settings else patch.start[:, None]
    for generation in range(2 * _HALF_A_RUN):
        halfway = states if generation == _HALF_A_RUN else halfway
        states = patch.step(states, constants, generation)
    is_rising = states - halfway > _STILL_RISING * states
    if rising := [name for name in names if is_rising[rows[name]].any()]:
        raise NoAnswerError(
            f"{joined(rising)} is a running total, which hides whether the populations settle. "
            "Put it under [variables]."
        )
