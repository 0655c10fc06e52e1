"""Random models in which a walk meets classes, lags, tables, draws and a habitat keep the manual's promises."""

import random
from pathlib import Path

import numpy as np
import pytest

import idetui
from tests.every_row import routes
from tests.simulation.batch.test_batch import require_same
from tests.support import in_process, run

SEEDS = range(16)
SIDES = ["periodic", "reflecting", "absorbing"]
FIELDS = ["s", "s * stage", "0.5 + x/4", "season(t)", "0.5 + crowd", "0.5 + lag(crowd, 1)"]
DRAWS = ["0.5 + once(rand())", "0.5 + rand()"]


def mixed(seed, *, is_random=True, is_closed=False):
    """A closed model only disperses, between sides and shores that lose nobody."""
    pick = random.Random(seed).choice
    draws = DRAWS if is_random else FIELDS[:2]
    fields = FIELDS + draws
    cells = pick([[1], [2], [9], [5, 1], [2, 4], [6, 5]])
    keys = {"D": pick(fields), pick(["time", "settle"]): pick(["1", "s / stage", "season(t)", draws[0]])}
    keys["prefer"] = pick(["1", "abs(x - t) > 0.8", *fields])
    drift = [f"{pick(fields)} - 1" for _ in cells]
    is_whole = pick([False, True]) and is_random
    grown = "A @ N / (1 + crowd)"
    following = f"K(poisson({grown}))" if is_whole else pick([f"K({grown})", f"K(K({grown}))", f"K(G({grown}))"])
    written = "\n".join(f'{key} = "{value}"' for key, value in keys.items())
    return idetui.Model.from_text(f"""
        [space]
        cells = {cells}
        boundary = "{pick(SIDES[:2] if is_closed else SIDES)}"
        habitat = "{pick(["1", "x != 1.5"])}"
        outside = "{"avoided" if is_closed else pick(["lost", "avoided"])}"
        [classes]
        stage = 2
        [tables]
        season = {{ values = [1.3, 0.4], beyond = "repeat" }}
        [parameters]
        one = 1
        s = 0.9
        A = {{ by = "stage", value = [[0.2, 3], [0.6, 0.5]] }}
        [terms]
        crowd = "sum(N) / (9 + sum(N))"
        [kernels.G]
        shape = "gaussian"
        sigma = 1
        [kernels.K]
        shape = "walk"
        {written}
        drift = {drift}
        individuals = {str(is_whole).lower()}
        [species.N]
        by = "stage"
        start = "one * round(4 + 3*sin(x))"
        next = "{"K(N)" if is_closed else following}"
    """)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_member_of_a_batch_is_its_own_run(seed):
    assert require_same(mixed(seed), 3, [3, 4], s=[0.5, 2]) == 2


@pytest.mark.parametrize("seed", SEEDS)
def test_nobody_is_lost_on_closed_land(seed):
    closed = mixed(seed, is_closed=True)
    start, end = (run(closed, generations)["N"].reshape(2, -1) for generations in (0, 3))
    assert end.sum(axis=1) == pytest.approx(start.sum(axis=1), rel=1e-11)
    assert end.min() >= 0


@pytest.mark.parametrize("seed", SEEDS)
def test_theory_takes_the_step_that_a_run_does(seed):
    calm = mixed(seed, is_random=False)
    assert routes.by_theory(calm)["N"] == pytest.approx(routes.by_numpy(calm)["N"], rel=1e-11)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_saved_run_goes_on_as_it_would_have(seed):
    Path("m.toml").write_text(mixed(seed).text)
    in_process("run", "m.toml", "--seed", 1, "-n", 1, "--out", "first.npz")
    in_process("run", "first.npz", "-n", 2, "--out", "second.npz")
    with np.load("second.npz") as saved:
        assert np.array_equal(saved["N"], run(mixed(seed), 3)["N"])
