"""Which generations an ensemble keeps."""

import pytest

from idetui.ensemble.plan import Ensemble
from idetui.ensemble.tally import Tally
from tests.support import model


@pytest.mark.parametrize(
    ("last", "every", "kept"),
    [(50, 50, 51), (50, 7, 51), (50, 10**12, 51), (0, 3, 1), (1000, 1000, 251), (997, 997, 2)],
)
def test_a_picture_gets_more_generations_than_the_table_which_stays_as_it_was(last, every, kept):
    plain = Ensemble(model("poisson(N)", 30), 4, 1, last, every)
    drawn = plain.fit_to_draw()
    assert len(drawn.reported) == kept
    tables = [{name: column.tolist() for name, column in Tally.of(one).table().items()} for one in (plain, drawn)]
    assert tables[0] == tables[1]
