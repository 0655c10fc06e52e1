"""What the replicates of one or more scenarios say, as a table, a figure and sentences."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from idetui.drawing.description import Figure
from idetui.drawing.paper.options import USUAL_PAPER, Paper
from idetui.ensemble.extinction_summary import extinction, occupation, what_the_interval_covers
from idetui.ensemble.risk_difference import LabelledTally
from idetui.ensemble.tally import Tally
from idetui.export.data import stacked_lines
from idetui.figures.ensemble.comparison import describe_comparison, difference_in_words
from idetui.figures.ensemble.quantile_bands import describe_tally
from idetui.figures.labels import in_own_words, labelled
from idetui.figures.scene.run_labels import changes, settings_of_run

_MOST_SHOWN = 3  # species in a picture: more charts side by side are too narrow to read


@dataclass(frozen=True)
class EnsembleResults:
    """The tallies of some scenarios, of which the first is the baseline. `cells` begin each one's rows in a table."""

    scenarios: Sequence[LabelledTally]
    cells: Sequence[Mapping[str, str]]
    paper: Paper = USUAL_PAPER  # for a saved figure

    @property
    def last(self) -> Tally:
        """The tally for a file that holds only one: the only scenario's, or in the app the present run's."""
        return self.scenarios[-1].tally

    @property
    def _shown_columns(self) -> list[str]:
        """The species in a picture. There is one in space, to leave room for its maps, and one in a comparison.

        If the preset's [view] has series, a comparison is of the first of those.
        """
        model = self.last.ensemble.model
        if len(self.scenarios) > 1 and model.view.series:
            column = model.columns(model.view.series[0])[0]
            if all(column in each.tally.series for each in self.scenarios):
                return [column]
        return model.species_columns[: 1 if model.grid.axes or len(self.scenarios) > 1 else _MOST_SHOWN]

    def table_lines(self) -> Iterator[str]:
        return stacked_lines(self.cells, [each.tally.table() for each in self.scenarios])

    def figure(self) -> Figure:
        model, columns = self.last.ensemble.model, self._shown_columns
        if len(self.scenarios) > 1:
            return labelled(describe_comparison(self.scenarios, columns[0], log=model.view.log_series), model)
        return labelled(describe_tally(self.last, columns, log=model.view.log_series), model)

    def sentences(self, columns: Sequence[str], *, alone: bool = False) -> list[str]:
        """These species' risks, or how the other scenarios differ from the first.

        The figure itself tells of the last scenario, which is therefore left out unless the sentences stand `alone`.
        """
        baseline, *others = self.scenarios
        if not others:
            said = [f"{occupation(self.last, column)} {extinction(self.last, column)}".strip() for column in columns]
        else:
            compared = others if alone else others[:-1]
            said = [
                words for other in compared if (words := difference_in_words(baseline, other, self._shown_columns[0]))
            ]
        return [in_own_words(sentence, self.last.ensemble.model) for sentence in said]

    def caption(self) -> str:
        model, seed = self.last.ensemble.model, self.last.ensemble.seed
        words = f"Model {model.short_name} ({model.grid.describe()}), from seed {seed}"
        if len(self.scenarios) > 1:
            fewest, most = (extreme(each.tally.count for each in self.scenarios) for extreme in (min, max))
            words += f", with {fewest if fewest == most else f'{fewest} to {most}'} replicates of each setting"
        models = [each.tally.ensemble.model for each in self.scenarios]
        each_changed = [changes(one, settings_of_run(one, [], seed)) for one in models]
        if changed := [change for change in each_changed[0] if all(change in other for other in each_changed)]:
            words += f". Changed: {', '.join(changed)}"
        covers = what_the_interval_covers(self.last.ensemble, advises=False)
        return " ".join([f"{words}.", *self.sentences(self._shown_columns), covers]).strip()
