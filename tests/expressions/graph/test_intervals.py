"""Interval arithmetic never excludes a value that a function takes."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.graph.intervals import Bounds, bounding_program
from idetui.expressions.graph.nodes import make, number

ENDS = np.array([*combinations_with_replacement([-3, -2, -0.5, 0, 0.5, 2, 4], 2)])
INPUTS = [make("name", data=name) for name in "abc"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_value_in_a_box_is_within_its_bounds_or_there_are_none(name):
    function = FUNCTIONS[name]
    inputs = INPUTS[: function.arity]
    boxes = np.array([*product(ENDS, repeat=function.arity)]).transpose(1, 2, 0)  # (arguments, ends, boxes)
    [(low, high)] = bounding_program(make(name, *inputs), inputs)(*(Bounds(*ends) for ends in boxes))
    shares = np.array([*product(np.linspace(0, 1, 13 if function.arity < 3 else 5), repeat=function.arity)]).T
    with np.errstate(all="ignore"):
        values = function.apply(*(a + share[:, None] * (b - a) for (a, b), share in zip(boxes, shares, strict=True)))
    assert (np.isnan(low) | ((low - 1e-12 <= values) & (values <= high + 1e-12))).all()


def test_bounds_are_tight_where_each_input_is_read_once():
    a, b, _ = INPUTS
    bell = make("exp", -make("^", a, number(2))) / b
    [bounds] = bounding_program(bell, [a, b])(Bounds(np.float64(-1), np.float64(2)), Bounds(*np.array([2.0, 4.0])))
    np.testing.assert_allclose(bounds, [np.exp(-4) / 4, 1 / 2])
