"""The quicker routes for one patch have the very numbers of the ordinary ones."""

from itertools import product

import numpy as np
import pytest

from idetui import IdetuiError
from idetui.analysis.system.single_numbers import ON_SINGLE_NUMBERS
from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.random.distributions import Site, draw
from idetui.expressions.random.seed_streams import SingleDraw

AWKWARD = np.array([0, -0.0, 0.3, -1e308, 1e308, np.inf, np.nan])


@pytest.mark.parametrize("op", ON_SINGLE_NUMBERS)
def test_each_operation_is_the_ordinary_one_on_numbers_and_on_arrays(op):
    for arguments in product([*AWKWARD, AWKWARD], repeat=FUNCTIONS[op].arity):
        found, expected = ON_SINGLE_NUMBERS[op](*arguments), FUNCTIONS[op].apply(*arguments)
        np.testing.assert_array_equal(found, expected, strict=True)


def test_a_draw_keeps_its_numbers_and_its_errors_however_often_it_is_made():
    site = Site("poisson", "species.N.next", 0)
    single, mean = SingleDraw(site, 5), np.float64(40)
    generations = np.array([*range(300), 7, 2**32 + 1], float)
    assert [single(t, mean) for t in generations] == [draw(site, 5, (), t, mean) for t in generations]
    for impossible in np.array([-1, np.nan]):
        with pytest.raises(IdetuiError, match="poisson needs"):
            single(generations[0], impossible)
