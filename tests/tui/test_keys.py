"""The app, driven by keys."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest
from textual import events

from idetui.drawing.terminal_capabilities import Abilities
from idetui.simulation.step.stepper import Stepper
from idetui.tui.app import IdetuiApp
from idetui.tui.keys import KEYS
from idetui.tui.worker.opening import Opening
from idetui.tui.worker.workbench import Workbench
from tests.support import run
from tests.tui.support import MINE, User, opened, press_before_it_is_composed


async def test_step_play_rate_and_restart():
    async with opened() as user:
        assert "Generation 0  paused  10/s  seed 1" in user.text
        await user.press("space", "space", "space", "b")
        assert "Generation 2  paused" in user.text
        await user.press_while_busy("+", "+", "-", "p")
        await user.until(lambda: user.run.generation > 5 and "playing" in user.text)
        await user.press("p")
        assert f"Generation {user.run.generation}  paused  20/s" in user.text
        await user.press("right", "r")
        assert (user.run.generation, user.run.seed, user.run.model.parameters["r1"].text) == (0, 1, "1.55")
        await user.press("R")
        assert f"seed {user.run.seed}" in user.text
        assert user.run.seed != 1


async def test_keys_pressed_before_the_first_frame_wait_for_it_in_order():
    app = IdetuiApp(bench := Workbench(run("malthus", 0), Abilities(), {}), Opening("malthus"), None)
    early = [events.Key("g", "g"), events.Key("1", "1"), events.Key("2", "2"), events.Key("enter", "\r")]
    press_before_it_is_composed(app, early)
    async with app.run_test() as pilot:
        await User(pilot, bench).until("Generation 12 ")


async def test_a_slow_step_blocks_no_key_and_loses_no_space(monkeypatch):
    gate, advance = threading.Event(), Stepper.advance
    monkeypatch.setattr(Stepper, "advance", lambda *args: gate.wait(60) and advance(*args))
    async with opened() as user:
        await user.press_while_busy("space", "space", "down", "space", "?")
        await user.until("Help for idetui")
        await user.press_while_busy("escape")
        await user.until("growth rate of N2")
        gate.set()
        await user.press()
        assert user.run.generation == 3


async def test_an_edit_applies_from_the_next_generation_and_is_marked():
    async with opened("malthus") as user:
        await user.press("space", "space")
        await user.answer("enter", "1 + 2")
        await user.press("space")
        assert np.diff(np.log(user.run.series["P"])) == pytest.approx(np.log([1.15, 1.15, 3]))
        assert "r=1 + 2" in user.text
        await user.press("b", "b")
        assert " r        1.15" in user.text
        await user.press("left", "space", "space")
        assert np.diff(np.log(user.run.series["P"])) == pytest.approx(np.log([1.15, 1.1, 1.1]))


async def test_a_bad_value_says_why_and_changes_nothing():
    async with opened("malthus") as user:
        await user.press("down", "down")
        for value, why in ("-1", "cannot be negative"), ("2 q", "operator is missing"), ("r[/]", "round brackets"):
            await user.answer("enter", value)
            assert why in user.text
            await user.press("escape")
        assert user.run.edits == ()


async def test_a_run_that_blows_up_leaves_the_app_open():
    async with opened("malthus", r=1e200) as user:
        await user.press_while_busy("p")
        await user.until("P becomes infinite")
        await user.until("Generation 1  paused")
        await user.press("b")
        assert "Generation 0" in user.text


async def test_go_to_and_cancel():
    async with opened("ricker-competition") as user:
        await user.answer("g", "40")
        await user.answer("g", "9")
        assert user.run["N"] == run("ricker-competition", 9)["N"]
        assert "deterministic" in user.text
        await user.answer("g", "soon")
        assert "whole number" in user.text
        await user.press_while_busy("ctrl+u", *"999999999", "enter")
        await user.until("esc cancels")
        await user.press("escape")
        assert "Cancelled" in user.text
        assert 9 < user.run.generation < 999999999


async def test_keep_log_levels_and_choice_of_series():
    async with opened("enhanced-nicholson-bailey", size=(160, 40)) as user:
        await user.answer("g", "20")
        await user.press("k", "right", "r", "l", "u")
        assert all(words in user.text for words in ("1 kept", "r=1.75", "r=1.8", "H*"))
        [kept] = user.bench.scene.kept_runs
        np.testing.assert_array_equal(kept.record.column("H", 20), run("enhanced-nicholson-bailey", 20).series["H"])
        await user.press("shift+tab", "right")
        assert "↑ H (hosts)" in user.text and "━ P" not in user.text
        await user.press("shift+tab")
        before = user.text
        await user.press("enter")
        assert user.text != before


@pytest.mark.parametrize(
    ("source", "settings", "titles"),
    [
        (
            "host-parasitoid",
            {
                "space.cells": [16, 16],
                "space.x": [-2.5, 2.5],
                "space.y": [-2.5, 2.5],
                "parameters.r": {"value": 1.75, "min": 1.5, "max": 1.9},  # theory searches it, which in chaos is slow
            },
            [
                "Who is where",
                "Phase plane",
                "deviation 0.12",
                "↑ total",
                "P can invade H",
                "Surface",
                "along x, at y = 0",
                "generation 0",
                "growth when rare",
                "H occupies",
                "H - P",
            ],
        ),
        (
            "invasion",
            {},
            ["Space-time", "Standard deviation 1.", "↑ occupied", "the run so far: 1.1", "growth when rare", "Profile"],
        ),
    ],
)
async def test_views_cycle(source, settings, titles):
    async with opened(source, size=(140, 40), **settings) as user:
        await user.answer("g", "40")
        for title in titles:
            await user.press("v")
            await user.until(title)


async def test_theory_follows_an_edit():
    async with opened("malthus-patch") as user:
        await user.press("V", "V")
        await user.until("λ = 0.982942")
        await user.answer("enter", "0")
        await user.until("λ = 1.1527")


async def test_map_contours_colours_range_zoom_and_fill():
    async with opened("rockies") as user:
        await user.answer("x", "k; H*q")
        assert "q is not defined" in user.text
        await user.press("backspace", "P", "enter")
        await user.answer("o", "P")
        await user.answer("a", "0 7")
        await user.press("c", "c", "tab", "f")
        assert (user.display.maps, user.display.contours, user.display.colours) == (("k", "H*P"), "P", "magma")
        assert " 7 " in user.text and "Parameters" not in user.text
        await user.press("escape", "z", "z")
        await user.type_ahead(*["right"] * 30)
        assert "Parameters" in user.text and "x 9.375" in user.text and "-10" not in user.text


async def test_probe_trace_and_paint():
    async with opened(size=(160, 48)) as user:
        await user.answer("g", "12")
        await user.press("t", "tab", "right", "up", "up")
        assert f"x 26.5 y 27.5  N1 {user.run['N1'][27, 26]:.10g}" in user.text
        assert "cell at x 26.5 y 27.5" in user.text
        [[_, of_the_cell]] = user.figure("series").rows
        assert of_the_cell.lines[1].y[3] == run("lattice-competition", 3)["N2"][27, 26]
        before = user.run["N2"]
        await user.press("]", "d", "n", "enter")
        assert np.argwhere(user.run["N1"] == 0).tolist() == [[y, x] for y in (26, 27, 28) for x in (25, 26, 27)]
        assert (user.run["N2"] > before).sum() == 9
        assert "+N2" in user.text


async def test_grid_boundary_and_kernel_change_from_the_panel():
    async with opened("malthus") as user:
        await user.press("down", "down", "down", "right", "space", "down", "right", "down", "right")
        changed = user.run.model
        assert (changed.grid.shape, changed.landscape.boundary["left"], changed.kernels["K"].shape) == (
            (256,),
            "absorbing",
            "laplace",
        )
        await user.press("up", "up", "left")
        assert "Restart?" in user.text
        await user.press("n")
        assert (user.run.generation, user.run["P"].shape) == (1, (256,))
        await user.press("left", "y")
        assert (user.run.generation, user.run["P"].shape) == (0, (128,))


async def test_the_editor_keeps_text_and_run_through_an_error():
    Path("mine.toml").write_text(MINE)
    async with opened("mine.toml") as user:
        await user.press("space", "e", "end", "left", *" + q", "ctrl+s")
        assert "line 7, species.N.next, column 9: q is not defined" in user.text
        assert user.app.focused.cursor_location == (6, 16)
        await user.press("escape", "space", "e")
        assert (user.run["N"][0], "r * N + q" in user.text) == (4, True)
        await user.press("end", "left", "backspace", "1", "ctrl+s", "space")
        assert (user.run.generation, user.run["N"][0], user.bench.draft) == (3, 9, "")
        await user.press("e", *["up"] * 5, "end", "left", "0", "ctrl+s")
        await user.press("y")
        assert (user.run.generation, user.run["N"].shape, user.bench.draft) == (0, (200,), "")


async def test_a_file_saved_elsewhere_reloads():
    def write(text, when):
        Path("mine.toml").write_text(text)
        os.utime("mine.toml", (when, when))

    write(MINE, 1)
    async with opened("mine.toml") as user:
        await user.press("space")
        write(MINE.replace("r * N", "r * M"), 2)
        await user.until("M is not defined")
        write(MINE.replace("r = 2", "r = 5"), 3)
        await user.until("Reloaded mine.toml")
        await user.press("space")
        assert user.run["N"][0] == 10


async def test_saving_asks_before_overwriting_and_keeps_comments():
    Path("mine.toml").write_text(MINE)
    async with opened("mine.toml") as user:
        await user.press("space", "right", "space")
        assert user.bench.is_unsaved
        await user.answer("s", "mine.toml")
        await user.press("n")
        assert Path("mine.toml").read_text() == MINE
        await user.answer("s", "mine.toml")
        await user.press("y")
        assert Path("mine.toml").read_text() == MINE.replace("r = 2", "r = 2.1")
        await user.answer("s", "no/where.npz")
        assert "no folder" in user.text
        await user.press("escape", "s", "enter")
        await user.answer("s", "movie.gif")
        assert ("Saved movie.gif" in user.text, Path("movie.gif").read_bytes()[:3], user.bench.is_unsaved) == (
            True,
            b"GIF",
            False,
        )
    async with opened("mine.npz") as user:
        await user.press("b", "b")
        assert (user.run["N"][0], user.run.model.parameters["r"].text, len(user.run.record)) == (1, "2", 3)


async def test_the_model_list_searches_and_opens_a_preset():
    async with opened(size=(80, 24)) as user:
        await user.press("m", *"chalcid")
        assert "whitefly" in user.text and "spirals" not in user.text
        await user.press("ctrl+u", *"exercise 15")
        assert "malthus-patch" in user.text
        await user.press("ctrl+u", *"nonsense", "enter")
        assert "no preset or file" in user.text
        await user.press("ctrl+u", *"walls", "down", "enter")
        assert user.run.model.name == "mixed-walls"


async def test_the_palette_runs_commands_and_the_help_lists_them():
    async with opened(size=(100, 70)) as user:
        await user.press("?")
        shown = user.text
        await user.press("space")
        assert all(key.help in shown + user.text for group in KEYS.values() for key in group)
        await user.press("escape", "ctrl+p", *"step one")
        await user.until("Key: space")
        await user.press("enter")
        await user.until("Generation 1")


async def test_small_windows_get_tabs_and_tiny_ones_a_request():
    async with opened(size=(60, 18)) as user:
        assert "tab switches" in user.text and "alpha12" not in user.text
        await user.press("tab", "tab")
        assert "alpha12" in user.text
        await user.pilot.resize_terminal(200, 60)
        await user.press()
        assert all(title in user.text for title in ("alpha12", "Who is where", "━ N1"))
        await user.pilot.resize_terminal(30, 5)
        await user.until("needs 36x10")


@pytest.mark.parametrize("source", ["lattice-competition", "malthus", "epidemic"])
async def test_no_order_of_keys_breaks_it(source):
    keys = [
        *"vvVfczZlLtukkK12345678][ndb+-rRU",
        "tab",
        "tab",
        "up",
        "down",
        "down",
        "left",
        "right",
        "space",
        "space",
        "enter",
        "escape",
        "y",
    ]
    async with opened(source, size=(80, 24)) as user:
        for burst in np.random.default_rng(len(source)).choice(keys, (30, 4)).tolist():
            await user.type_ahead(*burst)
        await user.press("escape", "r", "space")
        assert "Generation 1 " in user.text
