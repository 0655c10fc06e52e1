"""The risk view."""

import numpy as np

import idetui
from idetui import Simulation
from idetui.ensemble.tally import Tally
from idetui.figures import risk, views
from idetui.figures.scene import Scene
from tests.support import model
from tests.tui.test_keys import opened


def test_it_is_offered_only_where_there_is_chance():
    assert "risk" not in views.available(idetui.load("whitefly"))
    assert "risk" in views.available(model("r * N", more='[parameters]\nr = "rand()"'))


def test_in_space_it_maps_the_replicates_under_the_same_edits():
    run = Simulation(model("max(N, (t == 7) * (x < 1) * (rand() < 0.3))", 0, "cells = [3, 2]"), 1)
    run.step(2)
    run.paint("N", (1, 2), 0, 5)
    scene = Scene(run)
    risk.work_out(scene)
    [fan, extinct], [maps] = views.describe(scene, "risk").rows
    occupied, arrival = (layer.values for layer in maps.layers)
    np.testing.assert_allclose(occupied, [[0.3, 0, 0], [0.3, 0, 1]], atol=0.05)
    np.testing.assert_equal(arrival, [[8, np.nan, np.nan], [8, np.nan, 2]])
    assert extinct.lines[0].y.tolist()[:4] == [1, 1, 0, 0]
    assert fan.lines[-1].y.tolist() == [0, 0, 5]
    assert "arrival" in views.draw(scene, "risk", 70, 30).text(scene.look)


async def test_it_fills_in_follows_a_nudge_and_opens_the_extremes():
    def is_whole():
        tally = user.bench.scene.risk
        return isinstance(tally, Tally) and tally.is_whole and tally.ensemble.edits == user.run.edits

    async with opened("ricker-competition", generations=10) as user:
        await user.press("5", "space", "space")
        await user.until("Risk  1000 replicates")
        assert "Chance that N is extinct at generation 10: 0%" in user.text
        before = user.bench.scene.risk.series["N"]
        await user.press("right")
        await user.until(is_whole)
        after = user.bench.scene.risk.series["N"]
        assert (after[:, :3] == before[:, :3]).all() and after[:, -1].mean() > before[:, -1].mean() + 20
        for best, last in (True, after[:, -1].max()), (False, after[:, -1].min()):
            user.app.main.open_replicate(best=best)
            await user.until(lambda: user.run.generation == 10)
            assert user.run["N"] == last and after[user.run.seed - 1].tolist() == user.run.series["N"].tolist()
            await user.press("U")
            await user.until(is_whole)
            assert (user.run.seed, user.run.generation) == (1, 2)
        user.app.main.runner._forecaster._process.kill()
        await user.press("1", "right", "5")
        await user.until(lambda: is_whole() or "The replicates stopped" in user.text)
