"""A habitat that was written as a suitability, and is read as yes or no."""

import numpy as np

from idetui.expressions.graph.functions import Value
from idetui.notices import Notice


def graded_habitat_notices(written: Value) -> list[Notice]:
    """A notice if the values of [space] habitat lie from 0 to 1, and some are in between.

    One with values below 0, such as `depth - 0.5`, is plainly meant as a threshold.
    """
    values = np.asarray(written)[np.isfinite(written)]
    if not (((values > 0) & (values < 1)).any() and values.min() >= 0 and values.max() <= 1):
        return []
    message = (
        "it has grades between 0 and 1, but is read as yes or no: every cell above 0 is full habitat; compare it with "
        "a threshold, as in quality > 0.5, or put the grades into growth, capacity or a walk's prefer"
    )
    return [Notice(message, key="space.habitat")]
