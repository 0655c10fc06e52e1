"""Walks of densities, against dense matrices and closed forms."""

import sys

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.stats import poisson

import idetui
from idetui import IdetuiError
from idetui.space.walks import uniformisation
from idetui.tui.worker.kernel_shape import reshape
from tests.space.walks.dense import random_walk
from tests.support import model, run

PLANE = 'cells = [30, 20]\nboundary = "reflecting"\n'


def walked(kernel, start, space=PLANE, generations=1, more=""):
    return run(model("K(N)", start, space, f'shape = "walk", {kernel}', more), generations)["N"]


@pytest.mark.parametrize("seed", range(60))
def test_a_walk_is_its_dense_matrix_and_reaches_only_what_a_path_does(seed):
    walk, matrix = random_walk(seed)
    size = walk.grid.size
    found = walk.each(np.eye(size).reshape(size, *walk.grid.shape)).reshape(size, size).T
    assert abs(found - matrix).max() < 1e-10
    assert found.min() >= 0
    hops = shortest_path(walk.rates.matrix().T > 0, unweighted=True).T
    assert not found[np.isinf(hops)].any()
    assert found[hops <= 3].all()
    if all(sides.conserves for sides in walk.sides):
        assert found.sum(axis=0) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_the_compiled_series_has_the_bits_of_numpy(seed, monkeypatch):
    walk, _ = random_walk(seed)
    fields = np.random.default_rng(seed).random((3, *walk.grid.shape))
    monkeypatch.setattr(uniformisation, "_COMPILE_AT_ONCE", np.inf)
    monkeypatch.setattr(uniformisation, "_COMPILE_AFTER", np.inf)
    alone = [walk(field) for field in fields]
    assert np.array_equal(walk.each(fields), alone)
    monkeypatch.setattr(uniformisation, "_COMPILE_AFTER", 0)
    assert np.array_equal(walk.each(fields), alone)


def test_numpy_carries_on_if_numba_cannot_load(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.delitem(sys.modules, "idetui.space.walks.compiled_series", raising=False)
    monkeypatch.setattr(uniformisation, "_compiled_sum", uniformisation._compiled_sum.__wrapped__)
    monkeypatch.setattr(uniformisation, "_COMPILE_AFTER", 0)
    monkeypatch.delitem(sys.modules, "idetui.runtime.jit", raising=False)
    walk, matrix = random_walk(2)
    assert walk(np.ones(walk.grid.shape)).ravel() == pytest.approx(matrix.sum(axis=1), abs=1e-9)
    assert uniformisation._compiled_sum() is None


def test_bands_of_rows_on_several_threads_change_no_bit(monkeypatch):
    loaded = model(
        "K(N)", "uniform(0, 1)", "cells = [230, 300]", 'shape = "walk", D = "0.1 + y/900", drift = [0.2, "x/300"]'
    )
    monkeypatch.setattr(uniformisation, "_COMPILE_AT_ONCE", np.inf)
    states = []
    for after in np.inf, 0:
        monkeypatch.setattr(uniformisation, "_COMPILE_AFTER", after)
        states.append(idetui.Simulation(loaded, seed=1, threads=2))
        states[-1].step()
    assert np.array_equal(states[0]["N"], states[1]["N"])


@pytest.mark.parametrize("mean", [0, 1e-9, 0.3, 18, 745.5, 30_000])
def test_the_weights_are_poisson(mean):
    weights = uniformisation.poisson_weights(mean)
    assert weights == pytest.approx(poisson.pmf(np.arange(len(weights)), mean), rel=1e-9, abs=1e-29)
    assert poisson.sf(len(weights) - 1, mean) < 3e-11


@pytest.mark.parametrize(
    ("kernel", "density"),
    [
        ("D = 0.5, time = 2, drift = [1]", lambda x: np.exp(-((x - 2) ** 2) / 4) / np.sqrt(4 * np.pi)),
        ("D = 2, settle = 0.5", lambda x: np.exp(-abs(x) / 2) / 4),
    ],
)
def test_on_open_land_it_converges_to_the_gaussian_or_laplace_kernel_at_second_order(kernel, density):
    errors = []
    for cells in 301, 903:
        found = walked(kernel, "(abs(x) < dx/2) / dx", f"cells = [{cells}]\nx = [-30, 30]")
        errors.append(abs(found - density((np.arange(cells) - cells // 2) * 60 / cells)).max())
    assert errors[1] < 5e-4
    assert errors[0] / errors[1] == pytest.approx(9, rel=0.05)


def test_with_no_drift_they_come_to_rest_in_proportion_to_preference():
    found = walked(
        'D = "20 + x", time = 30, prefer = "1 + x * (y > 2)"', "x < 1", 'cells = [6, 4]\nboundary = "reflecting"'
    )
    liked = 1 + np.arange(0.5, 6) * (np.arange(0.5, 4)[:, None] > 2)
    assert found == pytest.approx(4 * liked / liked.sum())


@pytest.mark.parametrize("stop", ["time = 3", "settle = 0.1"])
def test_a_shore_reflects_if_it_is_avoided_and_is_crossed_if_not(stop):
    river = f'{PLANE}habitat = "abs(x - 15) > 1"\n'
    avoided = walked(f"D = 9, {stop}", "x < 14", f'{river}outside = "avoided"', 5)
    assert avoided[:, :14] == pytest.approx(1) and not avoided[:, 14:].any()
    assert walked(f"D = 9, {stop}", "x < 14", river) == pytest.approx(
        walked(f"D = 9, {stop}", "x < 14") * (abs(np.arange(0.5, 30) - 15) > 1)
    )


def test_a_walk_that_also_defines_the_habitat_keeps_a_population_to_it():
    space = f'{PLANE}habitat = "K(abs(x - 15) < 1) < 0.2"\noutside = "avoided"'
    assert not walked("D = 1", "x < 10", space, 9)[:, 15:].any()


COSTS = """
[tables]
cost = { keys = [1, 2], values = [1, 50] }
[parameters]
cover = "1 + (abs(x - 15) < 2)"
resistance = "cost(cover)"
"""


def test_a_table_gives_its_true_costs_where_non_habitat_is_crossed():
    space = f'{PLANE}habitat = "cover == 1"'
    by_table = walked('D = "4 / resistance"', "x < 13", space, more=COSTS)
    assert by_table == pytest.approx(walked('D = "4 / (1 + 49 * (cover == 2))"', "x < 13", space, more=COSTS))


def test_a_walk_cannot_cross_where_the_map_has_no_data(tmp_path):
    (tmp_path / "cover.asc").write_text(
        "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 -9 2\n1 -9 2\n"
    )
    more = '[maps]\ncover = "cover.asc"\n[tables]\ncost = { keys = [1, 2], values = [1, 50] }'
    with pytest.raises(IdetuiError, match=r'D is inf at x = 1\.5, y = 0\.5.*outside = "avoided"'):
        walked('D = "1 / cost(cover)"', "x < 1", 'map = "cover.asc"', more=more)
    found = walked(
        'D = "1 / cost(cover)"', "x < 1", 'map = "cover.asc"\noutside = "avoided"\nboundary = "reflecting"', more=more
    )
    assert found == pytest.approx(np.array([[1, 0, 0]] * 2))


def test_fields_may_change_with_time_and_with_the_densities():
    start = "exp(-(x - 10)^2 - (y - 9)^2)"
    gate = 'D = "0.5 + N", prefer = "abs(x - 12.5) > 0.5 | t >= 2"'
    assert not walked(gate, f"{start} * (x < 12)", generations=2)[:, 12:].any()
    assert walked(gate, f"{start} * (x < 12)", generations=3)[:, 13].all()
    assert walked('D = "0.5 + N"', start) == pytest.approx(walked(f'D = "0.5 + {start}"', start))


def test_each_class_may_have_its_own_walk():
    more = '[classes]\nstage = ["seed", "adult"]\n[parameters]\nD = { value = [2, 0.5], by = "stage" }'
    loaded = model(
        "K(N)",
        "x < 5",
        PLANE,
        'shape = "walk", D = "D", prefer = "x != 8.5 | stage == 1"',
        f'by = "stage"\n{more}',
    )
    seeds, adults = run(loaded, 2)["N"]
    assert np.array_equal(seeds, walked("D = 2", "x < 5", generations=2))
    assert np.array_equal(adults, walked('D = 0.5, prefer = "x != 8.5"', "x < 5", generations=2))


@pytest.mark.parametrize(
    ("kernel", "said"),
    [
        ("time = 1", "D is missing"),
        ("D = 0", "D is 0, and must be finite and above 0"),
        ('D = "x > 3"', "D is 0 at x = 0.5, y = 0.5.*make prefer 0"),
        ('D = "1 - x"', "D is -0.5 at x = 1.5"),
        ("D = 1, time = -1", "time is -1"),
        ("D = 1, settle = 0", "settle is 0, and must be a rate above 0"),
        ("D = 1, time = 1, settle = 1", "either time"),
        ('D = 1, time = "x"', "time varies in space"),
        ('D = 1, prefer = "x - 2"', "prefer is -1.5 at x = 0.5"),
        ('D = 1, drift = ["1 / (x - 0.5)"]', "drift is inf at x = 0.5"),
        ("D = 1, cutoff = 3", "a walk has no cutoff"),
        ("D = 1e9", r"hop up to 4e\+09 times.*larger cells.*settle in place of time"),
        ("D = 1, drift = [1e12]", "too many to follow.*a smaller drift"),
        ("sigma = 2", "sigma: a walk has D in place of sigma"),
        ("D = 1, colour = 2", "The keys here are D, time, settle, prefer, shape, drift, boundary, individuals"),
        ("D = 1e12, settle = 1", "too many to follow.*a larger settle"),
        ("D = 1e6, settle = 1, individuals = true", "individuals would each hop"),
    ],
)
def test_what_is_refused(kernel, said):
    with pytest.raises(IdetuiError, match=said):
        walked(kernel, 1)


def test_settings_replace_the_keys_that_they_rule_out():
    loaded = model("K(N)", 1, PLANE, 'shape = "gaussian", sigma = 2, cutoff = 9, sampling = "cell"')
    walk = loaded.with_settings({"kernels.K.shape": "walk"}).with_settings({"kernels.K.time": 2})
    settling = walk.with_settings({"kernels.K.settle": 4})
    assert settling.kernels["K"].written == {"D": "2^2 / 2", "settle": "4"}
    back = run(settling.with_settings({"kernels.K.shape": "gaussian"}), 0).now
    assert back.stepper.dispersals(back.state, 0)["K"].spread.intended == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("stop", ["time = 1", "time = 3", 'settle = "1/2 + 1/4"'])
def test_a_walk_that_is_made_to_fly_goes_as_far_downstream_and_says_what_it_lost(stop):
    kernel = f'shape = "walk", D = 2, drift = ["2 - 1"], prefer = "x > 3", {stop}'
    walk = run(model("K(N)", "x == 100.5", "cells = [200]", kernel), 1)
    flying = reshape(walk, "K", "gaussian", None)
    assert run(flying.model, 1)["N"] @ np.arange(200) == pytest.approx(walk["N"] @ np.arange(200), abs=1e-6)
    assert "flies over barriers" in flying.news


def test_cells_too_wide_for_a_drift_get_a_notice_with_the_true_excess():
    line = "cells = [200]"
    [notice] = run(model("K(N)", 1, line, 'shape = "walk", D = 0.25, drift = [2]'), 0).notices
    shares = walked("D = 0.25, drift = [2]", "x == 100.5", line)
    variance = shares @ (np.arange(200) - 102) ** 2
    assert f"{np.sqrt(variance / 0.5):.3g} times as far" in notice
    assert not run(model("K(N)", 1, line, 'shape = "walk", D = 2, drift = [2]'), 0).notices
