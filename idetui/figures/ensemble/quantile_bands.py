"""An ensemble as a figure: quantile bands, the share extinct, and in space where and when the replicates arrive."""

from collections.abc import Sequence

import numpy as np

from idetui.drawing.description import Band, Chart, Heatmap, Layer, Line, Panels, Plot
from idetui.drawing.palette import species_colour
from idetui.drawing.scales import Numbers, Scale, round_up, short
from idetui.ensemble.extinction_summary import lost_words
from idetui.ensemble.tally import Tally
from idetui.figures.scene.cursor import axis_name, extent
from idetui.model import Model

_MOST_LINES = 8  # species in the chart of the share extinct: more cannot be told apart by colour


def colour_of(model: Model, column: str) -> int:
    names = list(dict.fromkeys([*model.species, *model.measures, *model.series_names]))
    return species_colour(next(i for i, name in enumerate(names) if column in model.columns(name)))


def _generations(tally: Tally) -> Scale:
    return Scale(0, max(1, tally.ensemble.generations), whole=True)


def heights(*values: Numbers, log: bool) -> Scale:
    """A vertical scale that fits closely, since quantile bands are often thin. It starts at 0 if that costs little."""
    close = Scale.around(*values, log=log, zero=False, parts=8)
    return Scale.around(*values, log=log, parts=8) if 0 < close.low < 0.2 * close.high else close


def quantile_bands(tally: Tally, column: str, *, log: bool = False) -> Chart:
    """The median in each generation, within the middle 50% and 90% of the replicates."""
    model, times = tally.ensemble.last_model, tally.ensemble.reported
    colour = colour_of(model, column)
    low, lower, median, upper, high = tally.quantiles(column, [0.05, 0.25, 0.5, 0.75, 0.95])
    return Chart(
        _generations(tally),
        heights(low, high, log=log),
        [Line(times, median, colour, "median", behind=True)],
        title=f"total {column}" if model.grid.axes and column in model.populations else column,
        x_name="generation",
        y_name=column,
        bands=[
            Band(times, low, high, colour, 0.25, "middle 90%"),
            Band(times, lower, upper, colour, 0.5, "middle 50%"),
        ],
    )


def told_of(tally: Tally, column: str) -> str:
    """The species for a sentence on extinction: the one shown, unless it never dies out and another does."""
    told = at_risk(tally) or tally.ensemble.last_model.risk_columns
    return column if column in told else told[0]


def at_risk(tally: Tally) -> list[str]:
    """The species that are ever extinct in any replicate, from the one that is so most often at the end."""
    counts = {column: tally.extinct(column) for column in tally.ensemble.last_model.risk_columns}
    return sorted((column for column in counts if counts[column].any()), key=lambda column: -counts[column][-1])


def share_extinct_line(tally: Tally, column: str, colour: int, name: str) -> Line:
    return Line(tally.ensemble.reported, tally.share_extinct(column), colour, name)


def shares_extinct(tally: Tally, lines: Sequence[Line]) -> Chart:
    """A chart for lines of the share extinct."""
    y = shares(*(line.y for line in lines))
    return Chart(_generations(tally), y, lines, f"share {lost_words(tally.ensemble)}", "generation", "share")


def shares(*values: Numbers) -> Scale:
    """A scale from 0 to a round number that holds these shares, so that small ones can be seen."""
    return Scale(0, min(1, round_up(max(0.01, *(float(np.nan_to_num(each).max()) for each in values)))))


def occupied_where(tally: Tally, species: str) -> str:
    return f"{species} > {short(tally.ensemble.occupied_above[species])}"


def on_the_plane(model: Model, layers: Sequence[Layer]) -> Heatmap:
    x, y = (extent(axis, slice(0, axis.cells)) for axis in (model.grid.x, model.grid.y))
    return Heatmap(layers, x, y, x_name=axis_name(model, "x"), y_name=axis_name(model, "y"))


def _whereabouts(tally: Tally, species: str) -> list[Plot]:
    """Plots of the probability that each cell is occupied at the end, and of its mean generation of arrival."""
    ensemble, maps = tally.ensemble, tally.maps(species)
    grid = ensemble.last_model.grid
    colour = colour_of(ensemble.last_model, species)
    condition = occupied_where(tally, species)
    occupied = f"chance that {condition}"
    chance = f"{occupied} at generation {ensemble.generations}", occupied, f"P({condition})", "occupied"
    arrival = "mean generation of arrival, if ever", "mean arrival, if ever", "mean arrival", "arrival"
    times = Scale.around(maps.arrival, np.ones(1))
    times = Scale(0, min(times.high, max(1, ensemble.generations)), whole=True)
    x, chances = extent(grid.x, slice(0, grid.x.cells)), shares(maps.occupied)
    if grid.dimensions == 1:
        return [
            Chart(x, chances, [Line(grid.x.points, maps.occupied, colour)], occupied, "x", "probability"),
            Chart(
                x, times, [Line(grid.x.points, maps.arrival, colour)], "mean generation of arrival", "x", "generation"
            ),
        ]
    habitat = ~np.isnan(maps.occupied)
    layers = [
        Layer(chance, colour, maps.occupied, chances, "viridis", habitat),
        Layer(arrival, colour, maps.arrival, times, "plasma", habitat, blank="never reached"),
    ]
    return [on_the_plane(ensemble.last_model, layers)]


def describe_tally(tally: Tally, columns: Sequence[str], *, log: bool = False) -> Panels:
    """Quantile bands for each column, then the share extinct if any is, and maps of the first column."""
    charts = [quantile_bands(tally, column, log=log) for column in columns]
    first = columns[0]
    model = tally.ensemble.last_model
    dying = [share_extinct_line(tally, name, colour_of(model, name), name) for name in at_risk(tally)[:_MOST_LINES]]
    extinct = [shares_extinct(tally, dying)] if dying else []
    if first in tally.ensemble.occupied_above and tally.finished:
        is_a_line = model.grid.dimensions == 1
        return Panels([[*charts, *extinct], _whereabouts(tally, first)], (1, 1) if is_a_line else (4, 5))
    return Panels([charts, extinct], (2, 1)) if extinct else Panels([charts])
