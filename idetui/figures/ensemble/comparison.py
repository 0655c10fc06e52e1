"""The replicates of several scenarios in one figure. The first scenario is the baseline.

Each has a line in every chart. The baseline and the last also have quantile bands, and a map of their difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from idetui.drawing.description import Band, Chart, Layer, Line, Panels, Plot
from idetui.drawing.palette import INK, MIXED, SPECIES_COLOURS
from idetui.drawing.scales import Scale
from idetui.ensemble.extinction_summary import percent
from idetui.ensemble.risk_difference import LabelledTally, final_difference, risk_difference
from idetui.ensemble.tally import Tally
from idetui.figures.ensemble import quantile_bands as one
from idetui.figures.scene.cursor import extent
from idetui.figures.scene.overlay import DOTTED

_MOST_MAPS = 5  # of scenarios, which with the difference fill two rows. Of more, only the first and last are mapped.
_DEPTH = 0.41  # of a band: the faintest that keeps its hue in 256 colours


@dataclass(frozen=True)
class _Styled:
    """A scenario with its colour and dash."""

    label: str
    tally: Tally
    colour: int
    dash: int


def _styled(scenarios: Sequence[LabelledTally], column: str) -> list[_Styled]:
    """As for kept runs in the series, the last has the column's own colour, and dashes begin when colours run out."""
    *kept, last = scenarios
    own = one.colour_of(last.tally.ensemble.last_model, column)
    others = [colour for colour in SPECIES_COLOURS if colour != own]
    styled = []
    for index, each in enumerate(kept):
        rounds, place = divmod(index, len(others))
        styled.append(_Styled(each.label, each.tally, others[place], DOTTED + rounds if rounds else 0))
    return [*styled, _Styled(last.label, last.tally, own, 0)]


def _bands(scenarios: Sequence[_Styled], column: str, *, log: bool) -> Chart:
    """Each scenario's median, and the middle 90% of the first and the last, in grey where those overlap."""
    chart = one.quantile_bands(scenarios[-1].tally, column, log=log)
    lines, bands = [], []
    for each in scenarios:
        times = each.tally.ensemble.reported
        low, median, high = each.tally.quantiles(column, [0.05, 0.5, 0.95])
        lines.append(Line(times, median, each.colour, each.label, dash=each.dash))
        bands.append(Band(times, low, high, each.colour, _DEPTH))
    first, last = bands[0], bands[-1]
    floor = np.maximum(first.low, last.low)
    overlap = Band(first.x, floor, np.maximum(floor, np.minimum(first.high, last.high)), MIXED, _DEPTH)
    y = one.heights(first.low, first.high, last.low, last.high, *(line.y for line in lines), log=log)
    return replace(chart, y=y, lines=lines, bands=[first, last, overlap], title=f"{chart.title}, middle 90%")


def _shares_extinct(scenarios: Sequence[_Styled], species: str) -> list[Chart]:
    """The chart of the share extinct, unless the species never is."""
    if not any(each.tally.extinct(species).any() for each in scenarios):
        return []
    lines = [
        replace(one.share_extinct_line(each.tally, species, each.colour, each.label), dash=each.dash)
        for each in scenarios
    ]
    chart = one.shares_extinct(scenarios[0].tally, lines)
    return [replace(chart, title=f"{species}: {chart.title}", legend=False)]


def _whereabouts(scenarios: Sequence[_Styled], species: str) -> list[Plot]:
    """The probability that each cell is occupied at the end in each scenario, and the last's less the first's.

    There is nothing to show unless all are on one grid.
    """
    first, last = scenarios[0], scenarios[-1]
    model = last.tally.ensemble.last_model
    for each in scenarios:
        ensemble = each.tally.ensemble
        if not (each.tally.finished and species in ensemble.occupied_above) or not _same_cells(each.tally, last.tally):
            return []
    occupied = {each: each.tally.maps(species).occupied for each in scenarios}
    # Where only one of the two has habitat, the other's probability is 0.
    is_habitat = ~(np.isnan(occupied[first]) & np.isnan(occupied[last]))
    change = np.where(is_habitat, np.nan_to_num(occupied[last]) - np.nan_to_num(occupied[first]), np.nan)
    chances, reach = one.shares(*occupied.values()), one.shares(abs(change)).high
    title = f"chance that {one.occupied_where(last.tally, species)}"
    subtraction = f"{last.label} minus {first.label}"
    if model.grid.dimensions == 1:
        x, points = extent(model.grid.x, slice(0, model.grid.x.cells)), model.grid.x.points
        lines = [Line(points, occupied[each], each.colour, each.label, dash=each.dash) for each in scenarios]
        return [
            Chart(x, chances, lines, title, "x", "probability", legend=False),
            Chart(x, Scale(-reach, reach), [Line(points, change, INK)], subtraction, "x", "difference"),
        ]
    layers = []
    for each in scenarios if len(scenarios) <= _MOST_MAPS else (first, last):
        habitat = ~np.isnan(values := occupied[each])
        share = percent(float(values[habitat].mean()) if habitat.any() else 0)
        titles = f"{each.label}: {share} occupied", f"{each.label}: {share}", each.label
        layers.append(Layer(titles, each.colour, values, chances, "viridis", habitat))
    layers.append(
        Layer((subtraction, f"difference ±{reach:g}"), INK, change, Scale(-reach, reach), "diverging", is_habitat)
    )
    return [replace(one.on_the_plane(model, layers), title=title)]


def _same_cells(tally: Tally, other: Tally) -> bool:
    ours, theirs = ([axis.points.tolist() for axis in each.ensemble.last_model.grid.axes] for each in (tally, other))
    return ours == theirs


def headline_species(scenarios: Sequence[LabelledTally], column: str) -> str | None:
    """The species whose risk is compared, or None if the scenarios share none.

    Only the baseline's replicates choose it, so that it stays the same while the last scenario is changed.
    """
    baseline = scenarios[0].tally
    choices = [one.told_of(baseline, column), column, *baseline.ensemble.last_model.risk_columns]
    models = [each.tally.ensemble.last_model for each in scenarios]
    return next((name for name in choices if all(name in model.risk_columns for model in models)), None)


def difference_in_words(baseline: LabelledTally, other: LabelledTally, column: str) -> str:
    """A sentence on the difference in risk; or for a measure or a variable where nobody dies out, in its value."""
    species = headline_species([baseline, other], column)
    models = [each.tally.ensemble.last_model for each in (baseline, other)]
    is_at_stake = species and (
        species == column or any(each.tally.extinct(species).any() for each in (baseline, other))
    )
    if not is_at_stake and all(column in model.series_columns for model in models):
        return final_difference(baseline, other, column)
    return risk_difference(baseline, other, species) if species else ""


def describe_comparison(scenarios: Sequence[LabelledTally], column: str, *, log: bool = False) -> Panels:
    """One column in two or more scenarios, under a sentence on the difference between the first and last."""
    styled = _styled(scenarios, column)
    charts, notes = [_bands(styled, column, log=log)], []
    if species := headline_species(scenarios, column):
        charts += _shares_extinct(styled, species)
    if words := difference_in_words(scenarios[0], scenarios[-1], column):
        notes.append((words, INK))
    if maps := _whereabouts(styled, column):
        return Panels([charts, maps], (1, 1), notes=notes)
    return Panels([[chart] for chart in charts], (3, 2)[: len(charts)], notes=notes)
