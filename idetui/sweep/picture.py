"""A finished sweep at a glance: a plot for one varied name, a heatmap for two, and otherwise a scatter for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from idetui.arrays import FloatArray
from idetui.drawing.canvas import Canvas, Span
from idetui.drawing.description import Chart, Contours, Heatmap, Layer, Line, Panels, Symbol
from idetui.drawing.palette import DIM, contour_colour, species_colour
from idetui.drawing.scales import Scale
from idetui.drawing.terminal import paint
from idetui.drawing.terminal_capabilities import Abilities
from idetui.figures.scene.run_labels import changes, settings_of_run
from idetui.sweep.batch_parameters import is_number
from idetui.sweep.plan import Sweep, Values
from idetui.sweep.single_row import Row

_MOST_SPECIES = 4  # more heatmaps would be too small to read
_MOST_SCATTERS, _SCATTERS_ACROSS = 9, 3  # as many as a page can hold
_MOST_DOTS = 25  # on a line: more would hide it
_BOUNDARY_SAMPLES = 256  # along a side, so that the boundary follows the edges of the cells


@dataclass(frozen=True)
class _VariedAxis:
    """An axis along which one varied name changes."""

    scale: Scale
    places: FloatArray  # of the varied values on the scale
    key: list[Span]  # a note of the values, if the scale only numbers them


def draw_sweep(sweep: Sweep, rows: list[Row], width: int, height: int, abilities: Abilities) -> Canvas | None:
    if not changing(sweep):
        return None
    figure = describe_sweep(sweep, rows)
    if isinstance(figure, Heatmap):  # a terminal has no room for the names beside the axes
        figure = replace(figure, title=f"{figure.title}. Across: {figure.x_name}. Up: {figure.y_name}")
    elif isinstance(figure, Panels):
        figure = replace(figure, rows=[[replace(plot, title=plot.x_name) for plot in row] for row in figure.rows])
    return paint(figure, width, height, abilities)


def changing(sweep: Sweep) -> dict[str, Values]:
    """The varied names that have more than one value. A figure needs at least one."""
    return {name: values for name, values in sweep.varied.items() if len(values) > 1}


def caption(sweep: Sweep, rows: list[Row]) -> str:
    """What a saved figure needs, to stand alone."""
    model, last_seed = sweep.model, sweep.seed + sweep.replicates - 1
    words = f"Model {model.short_name} ({model.grid.describe()}), to generation {sweep.generations}"
    if model.chances:
        words += (
            f", seed {sweep.seed}" if sweep.replicates == 1 else f", averaged over seeds {sweep.seed} to {last_seed}"
        )
    fixed = model.with_settings({name: values[0] for name, values in sweep.varied.items() if len(values) == 1})
    changed = changes(model, settings_of_run(fixed, [], sweep.seed))
    if changed := [change for change in changed if change.partition("=")[0] not in changing(sweep)]:
        words += f". Changed: {', '.join(changed)}"
    if failures := sum(row[-1] != "ok" for row in rows):
        words += f". {failures} of {len(rows)} runs failed, and are left out"
    return f"{words}."


def describe_sweep(sweep: Sweep, rows: list[Row]) -> Chart | Heatmap | Panels:
    """Each shown column's mean over the closing window, averaged over the replicates that did not fail."""
    varied, means = changing(sweep), {}
    for name in _shown(sweep):
        column = sweep.columns.index(f"{name}_mean")
        means[name] = _by_setting(sweep, [float(row[column] or "nan") for row in rows])
    title = f"Mean of the last {sweep.window} generations"
    if sweep.listed or len(varied) > 2:
        return replace(_scatters(sweep, means), title=title)
    return replace(_lines(sweep, means) if len(varied) == 1 else _heatmap(sweep, rows, means), title=title)


def _shown(sweep: Sweep) -> list[str]:
    """The columns that the preset's [view] has as its series, or else the species."""
    named = [column for name in sweep.model.view.series for column in sweep.model.columns(name)]
    return (named or sweep.species)[:_MOST_SPECIES]


def _by_setting(sweep: Sweep, values: list[float]) -> FloatArray:
    """A value of each row, averaged over each setting's replicates. NaN is left out."""
    return np.asarray(np.ma.masked_invalid(np.reshape(values, (-1, sweep.replicates))).mean(axis=1).filled(np.nan))


def _quantity(sweep: Sweep) -> str:
    if not {*_shown(sweep)} <= {*sweep.species}:
        return ", ".join(_shown(sweep))
    return "total" if sweep.model.grid.axes else "population"


def _lines(sweep: Sweep, means: Mapping[str, FloatArray]) -> Chart:
    [(varied, values)] = changing(sweep).items()
    order = np.argsort(np.array(values, dtype=float)) if all(map(is_number, values)) else np.arange(len(values))
    across = _axis(varied, [values[place] for place in order], even=False)
    lines = [Line(across.places, mean[order], species_colour(i), name) for i, (name, mean) in enumerate(means.items())]
    dots = [Symbol(x, y, "●", line.colour) for line in lines for x, y in zip(line.x, line.y, strict=True)]
    symbols = dots if len(across.places) <= _MOST_DOTS else []
    y = Scale.around(*means.values())
    return Chart(across.scale, y, lines, x_name=varied, y_name=_quantity(sweep), symbols=symbols, notes=across.key)


def _heatmap(sweep: Sweep, rows: list[Row], means: Mapping[str, FloatArray]) -> Heatmap:
    x_name, y_name = varied = changing(sweep)
    across, up = (_axis(name, values, even=True) for name, values in varied.items())
    shape = len(across.places), len(up.places)
    layers = []
    for index, (name, mean) in enumerate(means.items()):
        column = sweep.columns.index(f"{name if name in sweep.species else sweep.species[0]}_extinct")
        extinct = _by_setting(sweep, [bool(row[column]) if row[-1] == "ok" else np.nan for row in rows])
        boundary = _boundary(sweep, extinct.reshape(shape).T)
        scale, values = Scale.around(mean, parts=10), mean.reshape(shape).T
        layers.append(Layer([name], species_colour(index), values, scale, "viridis", contours=boundary, blank="failed"))
    return Heatmap(layers, across.scale, up.scale, "", x_name, y_name, square=False, notes=[*across.key, *up.key])


def _boundary(sweep: Sweep, share_extinct: FloatArray) -> list[Contours]:
    """The line between the settings at which half or more of the replicates end extinct, and the others."""
    if not ((share_extinct >= 0.5).any() and (share_extinct < 0.5).any()):
        return []
    sides = np.where(np.isnan(share_extinct), np.nan, share_extinct >= 0.5)
    for axis, cells in enumerate(sides.shape):
        sides = sides.repeat(max(1, _BOUNDARY_SAMPLES // cells), axis)
    detail = f"total ≤ {sweep.threshold:g} at the end" + (" in half of the replicates" if sweep.replicates > 1 else "")
    return [Contours(sides, np.array([0.5]), contour_colour(2), "boundary of extinction", detail)]


def _scatters(sweep: Sweep, means: Mapping[str, FloatArray]) -> Panels:
    """A dot for each setting, against each name in turn."""
    settings = [sweep.run(index).settings for index in range(0, len(sweep), sweep.replicates)]
    names, y = list(changing(sweep)), Scale.around(*means.values())
    charts: list[Chart] = []
    for name in names[:_MOST_SCATTERS]:
        across = _scattered(name, [setting[name] for setting in settings])
        dots = [
            Line(across.places, mean, species_colour(index), species, joined=False)
            for index, (species, mean) in enumerate(means.items())
        ]
        y_name = "" if len(charts) % _SCATTERS_ACROSS else _quantity(sweep)
        charts.append(Chart(across.scale, y, dots, x_name=name, y_name=y_name, notes=across.key, legend=not charts))
    rows = [charts[start : start + _SCATTERS_ACROSS] for start in range(0, len(charts), _SCATTERS_ACROSS)]
    return Panels(
        rows, notes=[(f"{len(charts)} of {len(names)} names are shown.", DIM)] if names[len(charts) :] else []
    )


def _scattered(name: str, values: Values) -> _VariedAxis:
    """An axis for values in any order, which may repeat."""
    if all(map(is_number, values)):
        places = np.array(values, dtype=float)
        return _VariedAxis(Scale.around(places, zero=False), places, [])
    numbers = {text: number for number, text in enumerate(dict.fromkeys(map(str, values)), 1)}
    return replace(_numbered(name, [*numbers]), places=np.array([numbers[str(value)] for value in values], float))


def _axis(name: str, values: Values, *, even: bool) -> _VariedAxis:
    """An axis by value, if the values are rising numbers (`even` ones, for a heatmap), and otherwise by position."""
    if all(map(is_number, values)):
        places = np.array(values, dtype=float)
        gaps = np.diff(places)
        if (gaps > 0).all() and (not even or np.allclose(gaps, gaps[0], atol=0)):
            margin = gaps[0] / 2 if even else 0
            return _VariedAxis(Scale(places[0] - margin, places[-1] + margin), places, [])
    return _numbered(name, values)


def _numbered(name: str, values: Values) -> _VariedAxis:
    key = ", ".join(f"{index}: {value}" for index, value in enumerate(values, 1))
    scale = Scale(0.5, len(values) + 0.5, whole=True)
    return _VariedAxis(scale, np.arange(1.0, len(values) + 1), [(f"{name} ({key})", DIM)])
