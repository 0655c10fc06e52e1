"""The diagram over two parameters: regions of each outcome or regime, and the line where the growth rate is 1."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idetui.analysis.results import Outcome, Plane
from idetui.arrays import BoolArray, FloatArray
from idetui.drawing.description import Chart, Contours, Region, Symbol
from idetui.drawing.palette import BRIGHT, MIXED, species_colour
from idetui.drawing.scales import Scale
from idetui.errors import joined
from idetui.figures.scene.axis_limits import Limits, limited_chart

_DEPTH = 0.6
_CONTOUR_POINTS = 200  # along each axis, at which the growth rate is interpolated
_REGIMES = {
    "extinct": MIXED,
    "steady": species_colour(0),
    "cycle": species_colour(2),
    "quasiperiodic": species_colour(1),
    "chaos": species_colour(3),
}


def pages(plane: Plane) -> list[str]:
    """The plane's topics, less any that is the same everywhere or has no answer, unless that leaves none."""

    def varies(topic: str) -> bool:
        if topic == "growth":
            return bool((plane.growth > 1).any() and (plane.growth < 1).any())
        return len({*(plane.outcomes if topic == "outcome" else plane.regimes).flat} - {None}) > 1

    return list(filter(varies, plane.topics)) or [next(filter(plane.has_answers, plane.topics), "growth")]


def plane_chart(plane: Plane, topic: str, limits: Limits | None = None) -> Chart:
    """One topic, with the first parameter across. A setting that is not yet done looks like a coarser one near it."""
    orders = [np.unique(values, return_index=True)[1] for values in plane.values]
    across, up = (values[order] for values, order in zip(plane.values, orders, strict=True))
    (x, x_edges), (y, y_edges) = _axis(across), _axis(up)

    def in_order(table: NDArray[Any]) -> NDArray[Any]:
        return table[np.ix_(*orders)].T

    names, colours, subject = _categories(plane, topic)
    shown = _filled(in_order(names), in_order(plane.is_done[topic]))
    regions = [Region(x_edges, y_edges, shown == name, colour, _DEPTH, name) for name, colour in colours.items()]
    first, second = plane.parameters
    gaps = "; blank has no answer" if (plane.is_done[topic] & ~np.isin(names, list(colours))).any() else ""
    chart = Chart(
        x,
        y,
        [],
        f"{subject}, {second} against {first}{gaps}",
        first,
        second,
        symbols=[Symbol(*plane.current, "◆", BRIGHT, "now")],
        regions=[region for region in regions if region.inside.any()],
    )
    chart = limited_chart(chart, limits or Limits())  # the contour fills the axes as they end up
    growth = _interpolated(chart, across, up, in_order(plane.growth), in_order(plane.is_done["growth"]))
    if (growth > 1e-7).any() and (growth < -1e-7).any():
        return replace(chart, contours=[Contours(growth, np.zeros(1), BRIGHT, "growth rate 1")])
    return chart


def _categories(plane: Plane, topic: str) -> tuple[NDArray[Any], Mapping[str, int], str]:
    """The name of each setting's category, the colour of each name, and what they are categories of."""
    if topic == "regime":
        return plane.regimes, _REGIMES, "long run"
    if topic == "growth":
        names = np.select([plane.growth > 1 + 1e-7, plane.growth < 1 - 1e-7], ["grows", "shrinks"], "")
        subject = f"invasion by {joined(plane.invader)}" if plane.invader else "growth at low density"
        return names, {"grows": species_colour(2), "shrinks": MIXED}, subject
    first, second = plane.competitors
    words = {
        Outcome("coexistence", first + second): ("coexistence", species_colour(2)),
        Outcome("exclusion", first): (f"{joined(first)} wins", species_colour(0)),
        Outcome("exclusion", second): (f"{joined(second)} wins", species_colour(1)),
        Outcome("priority", first + second): ("priority effect", species_colour(5)),
    }
    names = np.array([[words[one][0] if one else "" for one in row] for row in plane.outcomes])
    return names, dict(words.values()), "competition"


def _axis(values: FloatArray) -> tuple[Scale, FloatArray]:
    """The scale and the cells' edges for rising values. Values in a steep, constant ratio get a logarithmic scale."""
    ratios = values[1:] / values[:-1] if values[0] > 0 else np.ones(0)
    is_log = len(ratios) > 1 and values[-1] > 20 * values[0] and np.allclose(ratios, ratios[0], rtol=0.01)
    places = np.log(values) if is_log else values
    halves = np.diff(places) / 2 if len(values) > 1 else abs(places) / 10 + (places == 0)
    edges = np.concatenate([places[:1] - halves[0], (places[1:] + places[:-1]) / 2, places[-1:] + halves[-1]])
    edges = np.exp(edges) if is_log else edges
    return Scale(float(edges[0]), float(edges[-1]), log=is_log), edges


def _filled(names: NDArray[Any], is_done: BoolArray) -> NDArray[Any]:
    """Each cell that is not done takes after the corner of the smallest block of 2ᵏ × 2ᵏ that has one done."""
    names, is_filled = names.copy(), is_done.copy()
    for power in range(1, max(names.shape).bit_length() + 1):
        corners = np.ix_(*(np.arange(count) >> power << power for count in names.shape))
        is_new = ~is_filled & is_done[corners]
        names[is_new] = names[corners][is_new]
        is_filled |= is_new
    return names


def _interpolated(
    chart: Chart, across: FloatArray, up: FloatArray, growth: FloatArray, is_done: BoolArray
) -> FloatArray:
    """λ − 1 at even points over the plot, bilinearly from the finest lattice of settings that is all done."""
    strides = (2**power for power in range(max(growth.shape).bit_length()))
    stride = next((step for step in strides if is_done[::step, ::step].all()), max(growth.shape))
    points = (np.arange(_CONTOUR_POINTS) + 0.5) / _CONTOUR_POINTS
    rows = [np.interp(points, chart.x.fraction(across[::stride]), row) for row in growth[::stride, ::stride] - 1]
    return np.column_stack([np.interp(points, chart.y.fraction(up[::stride]), column) for column in np.transpose(rows)])
