"""An ensemble as a figure: the fan of its replicates, the share extinct, and in space where and when they arrive."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idetui.drawing.description import Band, Chart, Heatmap, Layer, Line, Panels, Plot
from idetui.drawing.palette import INK, species_colour
from idetui.drawing.scales import Scale, round_up, short
from idetui.ensemble.tally import Tally
from idetui.ensemble.verdict import brief_extinction
from idetui.figures.cursor import extent
from idetui.model import Model

_MOST_LINES = 8
_SHARES = Scale(0, 1)


def _colour(model: Model, column: str) -> int:
    names = list(dict.fromkeys([*model.species, *model.measures, *model.series_names]))
    return species_colour(next(i for i, name in enumerate(names) if column in model.columns(name)))


def _generations(tally: Tally) -> Scale:
    return Scale(0, max(1, tally.ensemble.generations), whole=True)


def _fan(tally: Tally, column: str, *, log: bool = False) -> Chart:
    model, times = tally.ensemble.last_model, tally.ensemble.reported
    colour = _colour(model, column)
    low, lower, median, upper, high = tally.quantiles(column, [0.05, 0.25, 0.5, 0.75, 0.95])
    return Chart(
        _generations(tally),
        Scale.fitting(low, high, log=log),
        [Line(times, median, colour, "median", behind=True)],
        title=f"total {column}" if model.grid.axes and column in model.species else column,
        x_name="generation",
        y_name=column,
        bands=[Band(times, low, high, colour, 0.25, "90%"), Band(times, lower, upper, colour, 0.5, "50%")],
    )


def _shares_extinct(tally: Tally, first: str, *, explained: bool) -> Chart:
    model = tally.ensemble.last_model
    columns = sorted(model.species_columns, key=lambda column: column != first)[:_MOST_LINES]
    lines = [Line(tally.ensemble.reported, tally.share_extinct(name), _colour(model, name), name) for name in columns]
    top = round_up(max(0.1, *(float(np.nan_to_num(line.y).max()) for line in lines)))
    notes = [(brief_extinction(tally, columns[0]), INK)] if explained else []
    return Chart(
        _generations(tally), Scale(0, top), lines, "extinct", "generation", "share", notes=notes, legend=len(lines) > 1
    )


def _whereabouts(tally: Tally, species: str) -> list[Plot]:
    """The chance of being occupied at the end, and the time of arrival."""
    ensemble, maps = tally.ensemble, tally.maps(species)
    grid, colour = ensemble.last_model.grid, _colour(ensemble.last_model, species)
    condition = f"{species} > {short(ensemble.occupied_above[species])}"
    chance = f"chance of {condition} at generation {ensemble.generations}", f"chance of {condition}", "chance"
    arrival = "mean generation of arrival", "arrival"
    times = replace(Scale.around(maps.arrival), whole=True)
    x = extent(grid.x, slice(0, grid.x.cells))
    if grid.dimensions == 1:
        return [
            Chart(x, _SHARES, [Line(grid.x.points, maps.occupied, colour)], chance[1], "x", "chance"),
            Chart(x, times, [Line(grid.x.points, maps.arrival, colour)], arrival[0], "x", "arrival"),
        ]
    inside = ~np.isnan(maps.occupied) if tally.finished else None
    layers = [
        Layer(chance, colour, maps.occupied, _SHARES, "viridis", inside),
        Layer(arrival, colour, maps.arrival, times, "plasma", inside),
    ]
    return [Heatmap(layers, x, extent(grid.y, slice(0, grid.y.cells)), x_name="x", y_name="y")]


def describe_tally(tally: Tally, columns: Sequence[str], *, log: bool = False, explained: bool = False) -> Panels:
    """The fans come first. The maps, and the words that make it `explained`, are of the first column."""
    fans, first = [_fan(tally, column, log=log) for column in columns], columns[0]
    extinct = _shares_extinct(tally, first, explained=explained)
    if first not in tally.ensemble.occupied_above:
        return Panels([fans, [extinct]], (3, 2))
    is_a_line = tally.ensemble.last_model.grid.dimensions == 1
    return Panels([[*fans, extinct], _whereabouts(tally, first)], (1, 1) if is_a_line else (4, 5))
