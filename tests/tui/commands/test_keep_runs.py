"""The figures that the sources ask for, made by keys and read back from the saved files."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from idetui.figures import views
from tests.support import run
from tests.tui.support import MINE, opened


async def saved(user):
    """The words of the view, as a file has them."""
    Path("figure.svg").unlink(missing_ok=True)
    await user.answer("s", "figure.svg")
    await user.until("Saved figure.svg")
    return [element.text for element in ElementTree.parse("figure.svg").iterfind(".//{*}text")]


def shown(user):
    return views.describe(user.bench.scene, user.app.main.frame.view)


def peaks(user):
    return {line.name: line.y.max() for line in shown(user).lines}


async def test_exercise_2_the_heat_kernel_at_three_times():
    async with opened("diffusion", size=(80, 24), D=0.37, time=1) as user:
        await user.press("3", "down")
        for time in "24":
            await user.press("k")
            await user.answer("enter", time)
        await user.answer("a", "-10 10 0 0.5")
        assert peaks(user) == pytest.approx({f"time={t}": (4 * np.pi * 0.37 * t) ** -0.5 for t in (1, 2, 4)})
        words = await saved(user)
        assert {"time=1", "time=2", "time=4", "distance", "probability density", "-10", "0.5"} <= {*words}
        assert "Model diffusion (256 cells), generation 0. Changed: D=0.37, time=4." in " ".join(words)


async def test_exercise_4_truncated_kernels_are_densities():
    async with opened("settling", a=4) as user:
        await user.press("3", "down", "down")
        for cut in "0.1", "0.25", "0.5":
            await user.press("k")
            await user.answer("enter", cut)
        areas = {line.name: np.trapezoid(line.y, line.x) for line in shown(user).lines}
        assert areas == pytest.approx(dict.fromkeys(["cut=0", "cut=0.1", "cut=0.25", "cut=0.5"], 1))


async def test_exercise_6_profiles_at_chosen_generations():
    async with opened("diffusion") as user:
        for generation in "1248":
            await user.answer("g", generation)
            await user.press("k")
        assert peaks(user) == {f"generation {n}": run("diffusion", n)["P"].max() for n in (1, 2, 4, 8)}
        await user.press("k")
        assert "3 kept" in user.text
        await user.press("K")
        assert list(peaks(user)) == [f"generation {n}" for n in (0, 2, 4, 6, 8)]


async def test_exercise_7_what_is_kept_outlives_a_restart_and_a_finer_grid():
    async with opened("settling") as user:
        await user.press("space", "k", "r", "down")
        await user.answer("enter", "8")
        await user.press("down", "down", "down", "right", "space")
        assert [(line.name, len(line.x)) for line in shown(user).lines] == [
            ("cells=[256], a=2", 256),
            ("cells=[512], a=8", 512),
        ]


async def test_exercises_9_and_10_contours_of_earlier_generations():
    async with opened("steady-wind") as user:
        await user.press("space", "space", "space")
        await user.answer("o", "P at 1, 2, 9; P0")
        contours = shown(user).layers[0].contours
        assert [each.name for each in contours] == ["P at generation 1", "P at generation 2", "P0"]
        np.testing.assert_array_equal(contours[1].values, run("steady-wind", 2)["P"])
        levels = ", ".join(f"{share * contours[1].values.max():.2g}" for share in (0.25, 0.5, 0.75))
        assert {f"P at generation 2 (contours at {levels})", "P0 (outline)"} <= {*await saved(user)}
        await user.answer("o", "P at first")
        assert "whole generations" in user.text


async def test_exercise_12_and_the_lattice_at_two_generations():
    async with opened("lattice-competition") as user:
        await user.press("1", "space", "k")
        await user.answer("g", "60")
        assert {f"{name}, generation {n}" for name in ("N1", "N2") for n in (1, 60)} <= {*await saved(user)}
        np.testing.assert_array_equal(shown(user).layers[1].values, run("lattice-competition", 1)["N2"])


async def test_random_runs_lie_over_one_another_and_the_series_is_saved_from_its_panel():
    async with opened("ricker-competition") as user:
        await user.answer("g", "30")
        await user.press("k", "R")
        await user.answer("g", "30")
        assert {"seed=1", f"seed={user.run.seed}", "N isocline", "M isocline"} <= {*await saved(user)}
        await user.press("shift+tab")
        words = await saved(user)
        assert ("generation" in words, "seed=1" in words, "N isocline" in words) == (True, True, False)


async def test_the_range_of_the_phase_plane_and_of_the_series_are_their_own():
    async with opened("epidemic") as user:
        await user.answer("a", "180 300 0 150")
        await user.press("shift+tab")
        await user.answer("a", "50 20")
        assert "Put the lower first" in user.text
        await user.press("ctrl+u", *"20 50", "enter")
        phase, series = shown(user), views.describe(user.bench.scene, "series")
        assert (phase.x.low, phase.x.high, phase.y.high, series.y.low, series.y.high) == (180, 300, 150, 20, 50)
        crossing = np.flatnonzero(np.diff(np.sign(phase.contours[1].values[100])))
        assert 180 + 120 * (crossing + 1) / 200 == pytest.approx([220], abs=0.6)


async def test_step_3_of_the_tour_compares_two_runs():
    async with opened(size=(80, 24)) as user:
        await user.answer("g", "60")
        await user.press("k", "down", "down")
        await user.answer("enter", "0.8")
        await user.press("r")
        await user.answer("g", "60")
        assert user.text.count("alpha12=1.2") == 2  # on a map, and in the legend of the series
        assert "alpha12=0.8" in user.text and "━ 0.8" in user.text


async def test_what_is_kept_survives_other_species_and_goes_with_the_dimension():
    Path("mine.toml").write_text(MINE)
    async with opened("mine.toml") as user:
        await user.press("space", "k")
        for text, kept in (MINE.replace("N", "M"), 1), (MINE.replace("[20]", "[4, 4]"), 0):
            user.app.main.runner.do(lambda bench, text=text: bench.restart(bench.model.with_text(text)))
            await user.press("space", "2", "3", "1")
            assert len(user.bench.scene.kept_runs) == kept
            assert "cannot be shown" not in user.text
