"""The risk view."""

from pathlib import Path

import numpy as np
import pytest

import idetui
from idetui.drawing.abilities import COLOURS, Abilities
from idetui.drawing.description import Band, Chart
from idetui.drawing.palette import PAPER, band_tint, species_colour
from idetui.drawing.scales import Scale
from idetui.drawing.terminal import chart
from idetui.ensemble.tally import Tally
from idetui.export.pictures import write_picture
from idetui.figures import risk, views
from idetui.figures.scene import Scene
from idetui.simulation.run import Run
from tests.support import model
from tests.tui.test_keys import opened


def test_it_is_offered_only_where_there_is_chance():
    assert "risk" not in views.available(idetui.load("whitefly"))
    assert "risk" in views.available(model("r * N", more='[parameters]\nr = "rand()"'))


def test_in_space_it_maps_the_replicates_under_the_same_edits():
    run = Run(model("max(N, (t == 7) * (x < 1) * (rand() < 0.3))", 0, "cells = [3, 2]"), 1)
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
    assert "never reached" in views.draw(scene, "risk", 70, 30).text(scene.abilities)


@pytest.mark.parametrize("colours", COLOURS)
def test_a_fan_is_painted_between_its_edges(colours):
    x, blue = np.array([0.0, 1.0]), species_colour(0)
    band = Band(x, np.full(2, 1.5), np.full(2, 3.25), blue, 0.5)
    canvas = chart.draw(Chart(Scale(0, 1), Scale(0, 4), [], bands=[band]), 20, 5, Abilities(colours=colours))
    column = "".join(map(chr, canvas.characters[:4, 10]))
    if colours in ("truecolour", "256"):
        tint = band_tint(blue, 0.5, colours)
        assert column == "▂ ▄ " and canvas.ink[0, 10] == tint
        assert canvas.paper[:4, 10].tolist() == [PAPER, tint, tint, PAPER]
    else:
        assert [character != " " for character in column] == [True, False, True, False]


def test_a_saved_figure_goes_on_from_the_replicates_that_the_app_has():
    scene = Scene(Run(model("poisson(N)", 5).with_settings({"generations": 10}), 1))
    ensemble = risk.ensemble_of(scene)
    scene.risk = Tally(ensemble)
    scene.risk.add(ensemble.compute(range(20)))
    write_picture(scene, Path("a.svg"), "risk")
    dead = (idetui.replicate(scene.model, 1000, 10, 1)["N"][:, -1] == 0).mean()
    assert f"Chance that N is extinct at generation 10: {dead:.0%}" in Path("a.svg").read_text()


async def test_it_fills_in_follows_a_nudge_and_opens_the_extremes(monkeypatch):
    def is_whole():
        tally = user.bench.scene.risk
        return isinstance(tally, Tally) and tally.is_whole and tally.ensemble.edits == user.run.edits

    monkeypatch.setattr(risk, "_COUNTS", [100])
    async with opened("ricker-competition", generations=10) as user:
        await user.press("5", "space", "space")
        await user.until("Risk  100 replicates")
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
        user.app.main.runner._framer._forecaster._process.kill()
        await user.press("1", "right", "5")
        await user.until(lambda: is_whole() or "The replicates stopped" in user.text)
