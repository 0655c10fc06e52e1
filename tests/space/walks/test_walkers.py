"""Whole individuals on a walk, against the multinomial distribution that the dense matrix gives."""

import numpy as np
import pytest
from scipy.stats import chi2

import idetui
from idetui.space.walks.walkers import walked
from tests.space.walks.dense import random_walk
from tests.support import model, run


@pytest.mark.parametrize("count", [3000, 10**5, 10**12])
@pytest.mark.parametrize("seed", range(12))
def test_the_walkers_of_a_cell_are_multinomial(seed, count):
    """The counts are those of walkers who are followed, of a crowd that thins, and of one that stays thick."""
    walk, matrix = random_walk(seed)
    source = seed % walk.grid.size
    start = count * (np.arange(walk.grid.size) == source).reshape(walk.grid.shape).astype(float)
    found = walked(walk, start, np.random.default_rng(seed)).ravel()
    found = np.append(found, count - found.sum())
    expected = count * np.append(matrix[:, source], 1 - matrix[:, source].sum())
    assert (found % 1 == 0).all() and found.min() >= 0
    assert not found[expected < 1e-14 * count].any()
    common = expected > 5
    misfit = ((found - expected)[common] ** 2 / expected[common]).sum()
    assert misfit < chi2.isf(1e-5, common.sum())
    assert common.sum() < 8 or misfit > chi2.ppf(1e-5, common.sum() - 1)


FENCED = 'shape = "walk", D = 9, prefer = "abs(x - y) > 0.5", individuals = true'
PLANE = 'cells = [12, 10]\nboundary = "reflecting"'


@pytest.mark.parametrize("kernel", [FENCED, f"{FENCED}, settle = 2"])
def test_nobody_is_made_lost_or_let_through_a_diagonal_fence(kernel):
    after = run(model("K(N)", "20 * (x < y)", PLANE, kernel), 5)["N"]
    assert after.sum() == 20 * 45
    assert not np.triu(after).any()


def test_the_deterministic_model_is_the_walk_of_a_density():
    simulation = idetui.Simulation(model("K(N)", "20 * (x < 2)", PLANE, FENCED), mean_field=True)
    simulation.step(2)
    smooth = run(model("K(N)", "20 * (x < 2)", PLANE, FENCED.replace("true", "false")), 2)
    assert np.array_equal(simulation["N"], smooth["N"])


@pytest.mark.parametrize(("stop", "moments"), [("time = 1", [2170106, 18655114]), ("settle = 1", [2091300, 19670624])])
def test_a_seeds_numbers_never_change(stop, moments):
    after = run(model("K(N)", "3000 * (x < 1)", PLANE, f"{FENCED}, {stop}"), 2, seed=7)["N"]
    assert [after.ravel() @ np.arange(120), (after**2).sum()] == moments
