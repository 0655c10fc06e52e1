"""The risk view in the app."""

from pathlib import Path

import pytest

from idetui.analysis import survey
from idetui.ensemble.plan import Ensemble
from idetui.ensemble.tally import Tally
from idetui.figures.ensemble import scenarios
from idetui.tui.background import ensemble as background
from tests.harness import children
from tests.tui.support import opened


async def test_it_fills_in_follows_a_nudge_and_opens_the_extremes(monkeypatch, cold_start):
    def is_whole():
        tally = user.bench.scene.risk
        return isinstance(tally, Tally) and tally.is_whole and tally.ensemble.edits == user.run.edits

    monkeypatch.setattr(scenarios, "_COUNTS", [100])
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
        [child] = children.running(background.__name__)
        child.kill()
        await user.press("1", "right", "5")
        await user.until(lambda: is_whole() or "The replicates did not finish" in user.text)


async def test_a_kept_scenario_is_compared_and_is_not_run_again(monkeypatch):
    monkeypatch.setattr(scenarios, "_COUNTS", [20])
    async with opened("ricker-competition", generations=10) as user:
        await user.press("5")
        await user.until("Risk  20 replicates")
        baseline = user.bench.scene.risk
        await user.press("k")
        assert user.bench.is_unsaved
        await user.press("right", "r")
        await user.until("20 replicates each")
        assert user.bench.scene.kept_tallies == [baseline] and "paired" in user.text
        await user.answer("s", "both.csv")
        await user.until("Saved both.csv")
        assert len(Path("both.csv").read_text().splitlines()) == 1 + 2 * 11
        await user.press("K")
        await user.until(lambda: "paired" not in user.text and "Chance that" in user.text)


@pytest.mark.parametrize(
    ("source", "key", "words"),
    [("ricker-competition", "5", "100 replicates"), ("ricker", "3", "Low-density growth rate")],
)
async def test_a_figure_that_is_saved_early_waits_for_the_child_and_does_not_repeat_its_work(
    monkeypatch, source, key, words
):
    def not_here(*arguments):
        raise AssertionError("the app's own process did the work")

    monkeypatch.setattr(scenarios, "_COUNTS", [100])
    monkeypatch.setattr(Ensemble, "compute", not_here)
    monkeypatch.setattr(survey, "survey", not_here)
    async with opened(source, generations=10) as user:
        await user.type_ahead(key, "s", *"a.svg", "enter")
        await user.until("Saved a.svg")
        assert words in Path("a.svg").read_text()
