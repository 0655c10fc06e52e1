"""Every row of OPERATIONS that is not a function, against NumPy by hand. One model holds them all."""

from pathlib import Path

import numpy as np
import pytest

from idetui.expressions.graph.nodes import in_order, make, state
from idetui.expressions.graph.operations import OPERATIONS, MissingCaseError
from idetui.expressions.graph.traits import Linear, Role, Traits, Varies
from idetui.simulation.compiled.fusion import fuse
from idetui.simulation.step.operations import Operations
from idetui.space.grid import Grid
from tests.analysis.support import equations
from tests.every_row import routes

SPACES = ['map = "land.asc"', "cells = [4, 3]"]  # with a habitat, and without
HEAD = """
outside = "avoided"
[classes]
stage = 2
[parameters]
M = { by = "stage", value = [[1, 2], [3, 4]] }
w = { by = "stage", value = ["one", "5 * one"] }
[tables]
T = { keys = [0, 100], values = [1, 301], between = "linear" }
[kernels]
K = { shape = "neighbours", rate = 0.4, count = 4, boundary = "periodic" }
V = { shape = "neighbours", rate = "x / 10", count = 4, boundary = "periodic" }
I = { shape = "gaussian", sigma = 2, individuals = true }
"""
LAND = np.arange(1.0, 13).reshape(3, 4)
X = np.arange(4) + 0.5
A = LAND[::-1] ** 2 / 2 + LAND[::-1] / 2  # whole numbers. A file's first row is the highest.


def moved(rate):
    leaving = rate * A
    return A - leaving + sum(np.roll(leaving, way, axis) for way in (-1, 1) for axis in (0, 1)) / 4


EXAMPLES = {  # an expression of the species A, and its value in the first step
    "A * x + t": A * X,
    "T(A)": 1 + 3 * A,
    "A * peak(rockies(0.5))": A,
    "A * uniform(2, 2) * once(uniform(3, 3))": 6 * A,
    "(M @ (w * A))[2]": (3 * 1 + 4 * 5) * A,
    "sum(transpose(M * A) @ w)": (1 + 2 + 5 * (3 + 4)) * A,
    "sum(stage * A)": (1 + 2) * A,
    "total(A)": A.sum(),
    "total(mean(A * w)[2])": 5 * A.sum(),
    "peak(A)": A.max(),
    "K(A)": moved(0.4),
    "V(A)": moved(X / 10),
    "total(I(round(A)))": A.sum(),
    "lag(A, 1) + lag(total(A), 2)": A + A.sum(),
}


def loaded(space):
    rows = "\n".join(" ".join(map(str, row)) for row in LAND)
    Path("land.asc").write_text(f"ncols 4\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n{rows}\n")
    start = "map('land.asc') * (map('land.asc') + 1) / 2"
    species = {"A": (start, "A")} | {f"e{index}": ("0", text) for index, text in enumerate(EXAMPLES)}
    return routes.many_species(species, f"[space]\n{space}{HEAD}")


@pytest.fixture(params=SPACES)
def source(request):
    return loaded(request.param)


def operations_of(source):
    written = [formula.node for one in source.species.values() for formula in (one.next, *one.starts)]
    stepped = source.delays.as_inputs(written)
    on_a_ring = equations(source).relaid([None, np.arange(8)]).written
    fused = fuse(stepped, (), like_numpy=False)
    return {node.op for node in in_order([*written, *stepped, *fused, *on_a_ring])}


def test_the_examples_hold_every_operation():
    found = {op for space in SPACES for op in operations_of(loaded(space))}
    wanted = {op for op, traits in OPERATIONS.items() if traits.role not in (Role.FUNCTION, Role.PLACEHOLDER)}
    assert wanted <= found, f"Add an expression for each of {wanted - found} to EXAMPLES in {__file__}."


@pytest.mark.parametrize("route", ["by_numpy", "compiled", "in_a_batch", "deterministic", "by_theory"])
def test_every_operation_on_every_route(source, route):
    found = getattr(routes, route)(source)
    for index, (text, expected) in enumerate(EXAMPLES.items()):
        np.testing.assert_allclose(found[f"e{index}"], expected, rtol=1e-10, err_msg=text)


def test_every_derivative_agrees_with_a_finite_difference(source):
    system = equations(source)
    change = np.random.default_rng(1).random(system.start.shape)
    tangents = system.program(system.tangents(system.next, range(len(change))), system.changes)
    found = system.stacked(tangents(np.float64(0), *system.start, *change))
    above, below = (system.step(system.start + way * 1e-4 * change, 0) for way in (1, -1))
    np.testing.assert_allclose(found, (above - below) / 2e-4, rtol=1e-6)


def test_an_operation_without_a_row_or_a_case_says_so(monkeypatch):
    with pytest.raises(MissingCaseError, match='"median" has no case in the table OPERATIONS'):
        make("median", state("N"))
    row = Traits(Role.REDUCTION, Varies.NEVER, Linear.NOWHERE, seeded=False, gridded=False)
    monkeypatch.setitem(OPERATIONS, "median", row)
    with pytest.raises(MissingCaseError, match=r'"median" has no case in Operations\._on_one_field'):
        Operations(Grid(), 1)(make("median", state("N")))
