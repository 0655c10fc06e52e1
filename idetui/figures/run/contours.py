"""Contours on a map: of several fields, and of earlier generations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idetui.arrays import FloatArray
from idetui.drawing.description import Contours
from idetui.drawing.palette import contour_colour
from idetui.figures.scene.scene import Scene
from idetui.model.sections.contours import contour_sources
from idetui.simulation.run import Moment

_SHARES = np.array([0.25, 0.5, 0.75])


def contours(scene: Scene, moment: Moment, read: Callable[[str, Moment], FloatArray]) -> list[Contours]:
    """The contours for the map of one moment, at a quarter, a half and three quarters of each field's range.

    A generation that the run has not reached has none, and nor has a field that is the same everywhere. A field
    of 0 and 1, such as a reserve, has one outline.
    """
    found = []
    for index, source in enumerate(contour_sources(scene.display.contours)):
        then, name = moment, scene.label(source.expression)
        if source.generation is not None:
            generation = source.generation if source.generation >= 0 else moment.generation + source.generation
            is_past = 0 <= generation <= min(moment.generation, scene.simulation.generation)
            if not is_past or not (recalled := scene.earlier_generations.moment(generation)):
                continue
            then, name = recalled, f"{source.expression} at generation {generation}"
        whole = scene.earlier_field(source.expression, then)
        finite = whole[np.isfinite(whole)].clip(-1e300, 1e300)
        if len(finite) and np.ptp(finite) > 1e-9 * abs(finite).max():
            levels = finite.min() + np.ptp(finite) * _SHARES
            is_yes_or_no = np.isin(finite, (0, 1)).all()
            drawn = Contours(read(source.expression, then), levels, contour_colour(index), name)
            found.append(replace(drawn, levels=levels[1:2], detail="outline") if is_yes_or_no else drawn)
    return found
