"""Which generations an ensemble keeps."""

import numpy as np
import pytest

from idetui.ensemble.plan import Ensemble
from idetui.ensemble.tally import Tally
from idetui.simulation.batch import blocks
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


def test_a_block_of_several_batches_is_the_block_of_one(monkeypatch):
    source = model("poisson(K(N)) + 0 * sqrt(once(rand()) - 0.1)", 1, "cells = [6, 5]", 'shape = "uniform", radius = 1')
    ensemble = Ensemble(source, 11, 1, 4, extinct_below=25, occupied_above={"N": 0.5})
    whole = ensemble.compute(range(11))
    monkeypatch.setattr(blocks, "_CELLS_AT_ONCE", 90)
    parts = ensemble.compute(range(11))
    is_finished = whole.reached == 4
    assert len(blocks.batches(source, 11)) == 4 and 0 < is_finished.sum() < 11
    np.testing.assert_equal([parts.series, parts.has_fallen], [whole.series, whole.has_fallen])
    for maps in "densities", "arrivals":
        np.testing.assert_equal(getattr(parts, maps)["N"][is_finished], getattr(whole, maps)["N"][is_finished])
