"""A member of a batch is its ordinary run to the last bit, and fails when that does."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import idetui
from idetui import IdetuiError
from idetui.expressions.random import seed_streams
from idetui.expressions.random.distributions import DISTRIBUTIONS, Site, draw
from idetui.model.catalogue import preset_names
from idetui.simulation.batch import draws
from idetui.simulation.batch.members import Members
from idetui.simulation.batch.running import censuses
from idetui.simulation.run import Run
from tests.support import model

SEEDS = [0, 1, 77, 2**32 - 1, 2**32, 2**63 - 1]
LINE, PLANE = "cells = [24]", "cells = [9, 7]\nx = [-4, 5]\ny = [-3, 4]"


def require_same(source, last, seeds=SEEDS, edits=None, compiled=False, **varied):
    """Returns how many members ran to the end."""
    members = Members(seeds, {name: np.array(values, float) for name, values in varied.items()})
    taken = list(censuses(source, members, last, edits, compiled=compiled))
    for index, seed in enumerate(seeds):
        alone, own = None, source.with_settings({name: values[index] for name, values in varied.items()})
        with suppress(IdetuiError):
            alone = Run(own, seed, edits=edits)
            for _ in range(last):  # by the ordinary step, which one patch would not take
                alone.now = alone.following(alone.now, remember=True)
        alive = [census for census in taken if census.running[index]]
        assert len(alive) == (alone.generation + 1 if alone else 0)
        if alone:
            for name in alone.record.names:
                column = [census.row[name][index] if name in census.row else np.nan for census in alive]
                np.testing.assert_array_equal(column, alone.series[name])
            for name in source.species:
                assert alive[-1].state[name][index].tobytes() == alone[name].tobytes()
    return members.running.sum()


@pytest.mark.parametrize("name", preset_names())
def test_every_preset(name):
    source = idetui.load(name)
    if source.grid.dimensions == 2 and not source.atlas.used:
        source = source.with_settings({"space.cells": [20, 16]})
    assert require_same(source, 4, [3, 4]) == 2


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("following", "start", "space", "kernel"),
    [
        ("binomial(N, 0.6) + poisson(N * lognormal(-0.9, 0.3))", 300, "", ""),
        ("binomial(N, 0.7) + poisson(30 * N)", "round(uniform(0, 9))", "", ""),
        ("N * uniform(0.5, 1.5) + normal(0, 1)", [1, "rand()", 3], "", ""),
        ("poisson(K(1.3 * N))", "10 * (x < 5)", LINE, 'shape = "laplace", scale = 2'),
        ("binomial(round(K(N)), 0.9) + 1", "500 * rockies(1)", LINE, 'shape = "gaussian", sigma = 0.6'),
        ("K(N) / mean(N) + total(rand() * y) / peak(N)", "rand()", PLANE, 'shape = "neighbours", rate = 0.2'),
        ("K(N^(1 + (y > 0)))", "rand()", PLANE, 'shape = "gaussian", sigma = "once(uniform(1, 2))"'),
        ("K(2 * N)", 1, f'{PLANE}\nhabitat = "rand() < 0.7"', 'shape = "laplace", scale = 1'),
    ],
)
def test_draws_of_every_kind_and_place(following, start, space, kernel, compiled):
    assert require_same(model(following, start, space, kernel), 8, compiled=compiled) == len(SEEDS)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("following", "space", "kernel", "more"),
    [
        ("poisson(normal(2, 1.5))", "", "", ""),
        ("log(normal(2, 1.5))", "", "", ""),
        ("N * 10^uniform(0, 100)", "", "", ""),
        ("N", "", "", '[measures]\nm = "poisson(normal(2, 1.5))"'),
        ("N", "", "", '[parameters]\nunused = "sqrt(normal(0, 1))"'),
        ("K(N)", LINE, 'shape = "gaussian", sigma = "once(normal(2, 1.5))"', ""),
        ("N - rand() + 0 * sqrt(normal(2.6, 1))", LINE, "", "min = 0.2"),
        ("N", f'{LINE}\nhabitat = "rand() < 0.03"', "", "min = 2"),
    ],
)
def test_a_failing_member_stops_only_itself(following, space, kernel, more, compiled):
    assert 0 < require_same(model(following, 1, space, kernel, more), 6, range(16), compiled=compiled) < 16


def test_what_all_share_fails_them_all():
    assert require_same(model("K(N)", "rand()", LINE, 'shape = "gaussian", sigma = "2.5 - t"'), 6) == 0


@pytest.mark.parametrize("space", ["", LINE])
def test_parameters_on_the_axis(space):
    more = '[parameters]\nb = 1\ns = 1\ntwice = "2 * b"'
    source = model("K(1.1 + sin(N^b * twice)^2 + rand())", "s", space, 'shape = "gaussian", sigma = "s"', more)
    assert require_same(source, 400, b=[-1, 0, 0.5, 1.7, 2, 3], s=[1, 2, 2, 0.3, 5, 1]) == 6


def test_edits_reach_every_member():
    run = Run(model("poisson(K(r * N))", 3, LINE, 'shape = "laplace", scale = 1', "[parameters]\nr = 1"), 1)
    run.rewrite(run.model.with_settings({"species.N.start": 5}))
    run.paint("N", (3,), 1, 20)
    run.step(2)
    run.rewrite(run.model.with_settings({"r": 2, "space.habitat": "x < 15", "measures.top": "peak(N)"}))
    run.step(1)
    run.paint("N", (8,), 2, None)
    assert require_same(run.first_model, 6, edits=run.edits) == len(SEEDS)


EXPRESSIONS = st.recursive(
    st.sampled_from(["N", "t", "a", "0", "2", "0.5", "rand()", "once(normal(1, 1))"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^<&"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "K", "total", "mean", "peak", "poisson"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["max", "mod", "normal", "binomial"]), inner, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=30)
@given(EXPRESSIONS, st.sampled_from(["", LINE, PLANE]), st.sampled_from(["0", "-inf", "0.3"]), st.booleans())
def test_any_expression(following, space, floor, compiled):
    more = f"min = {floor}\n[parameters]\na = 1"
    source = model(following, "3 * rand()", space, 'shape = "laplace", scale = 1', more)
    require_same(source, 3, [1, 2, 3], compiled=compiled, a=[2, 0.5, -0.3])


@settings(max_examples=30)
@given(st.integers(0, 2**40), st.lists(st.integers(0, 2**63 - 1), min_size=1, max_size=3), st.text("abc", max_size=5))
def test_streams_are_numpys_own(generation, seeds, key):
    site = Site("normal", key, 0)
    many = seed_streams.Streams(site, np.array(seeds, np.uint64))
    assert seed_streams._checked_pool(site) is not None
    for index, seed in enumerate(seeds):
        assert many.stream(index, generation).bit_generator.state == site.stream(seed, generation).bit_generator.state


@pytest.mark.parametrize("kind", [kind for kind, row in DISTRIBUTIONS.items() if row.compiled])
def test_a_million_compiled_draws_are_the_ordinary_ones(kind):
    assert draws.compiles_exactly(kind)
    chance, site = np.random.default_rng(1), Site(kind, "k", 0)
    sizes, shares = np.rint(10 ** chance.uniform(-1, 6, 500_000)), chance.random(500_000)
    arguments = site.distribution.compiled.trial(sizes, shares)
    drawn = draws.MemberDraws(site, Members([1, 2]), sizes.shape, compiled=True)(9, *arguments)
    assert np.array_equal(drawn, [draw(site, seed, sizes.shape, 9, *arguments) for seed in (1, 2)])


@pytest.mark.parametrize("share", [1e-9, 0.03, 0.4, 0.5, 0.77, 1])
def test_small_compiled_counts_are_the_ordinary_ones(share):
    """These come from tables: of a binomial's inverse where cells share a probability, and of log factorials."""
    sizes = np.random.default_rng(1).integers(0, 140, 100_000).astype(float)
    for kind, arguments in ("binomial", (sizes, np.float64(share))), ("poisson", (9 * share * sizes,)):
        site = Site(kind, "k", 0)
        drawn = draws.MemberDraws(site, Members([1, 2]), sizes.shape, compiled=True)(9, *arguments)
        assert np.array_equal(drawn, [draw(site, seed, sizes.shape, 9, *arguments) for seed in (1, 2)])


def test_a_route_that_disagrees_with_numpy_is_not_taken(monkeypatch):
    from idetui.simulation.compiled import random_draws

    monkeypatch.setattr(seed_streams, "_MIX_POOL", np.uint32(3))
    monkeypatch.setitem(random_draws.COUNTS, "poisson", lambda stream, halves, words, out, means: not out.fill(1))
    monkeypatch.setattr(random_draws, "agrees_with_numpy", random_draws.agrees_with_numpy.__wrapped__)
    monkeypatch.setattr(seed_streams, "_checked_pool", seed_streams._checked_pool.__wrapped__)
    monkeypatch.setattr(draws, "compiles_exactly", draws.compiles_exactly.__wrapped__)
    assert require_same(model("poisson(N) + rand()", 50), 3, compiled=True) == len(SEEDS)


@pytest.mark.parametrize("boundary", ["periodic", "absorbing", "reflecting", "lethal"])
@pytest.mark.parametrize("rates", [[0.1, 0.5, 0.7], [0.1, 0, 1], [0.1, 0.8, 0.3], [0.1, -1, 0.3]])
def test_members_with_their_own_small_kernels(rates, boundary):
    """At a rate of 0.8 all five weights are equal or nearly so, at 0 and 1 some are missing, and -1 is refused."""
    space, kernel = f'{PLANE}\nboundary = "{boundary}"', 'shape = "neighbours", count = 4, rate = "a"'
    source = model("K(N * exp(3 * (1 - N)))", "rand()", space, kernel, "[parameters]\na = 0.2")
    assert require_same(source, 3, [1, 2, 3], a=rates) == sum(rate >= 0 for rate in rates)
