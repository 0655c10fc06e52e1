"""The kernels view of a model with a walk, through the app's keys."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import model, run
from tests.tui.support import opened

RIVER = 'cells = [15, 11]\nboundary = "absorbing"\nhabitat = "x != 8.5 | y > 9"\noutside = "avoided"'


def river(following="K(N)", start=1, kernel='shape = "walk", D = 4'):
    return model(following, start, RIVER, kernel)


def saved(source):
    Path("river.toml").write_text(f'{source.text}[view]\nshow = "kernels"')
    return "river.toml"


def from_one_cell(x, y, **more):
    return run(river(start=f"x == {x} & y == {y}", **more), 1)["N"]


async def test_the_arrows_move_the_start_and_one_in_the_river_goes_to_the_bank():
    async with opened(saved(river())) as user:
        await user.press("tab", "up")
        assert "Starting at x = 7.5, y = 6.5" in user.text and "arrows move the start" in user.text
        shares = user.figure("kernels").layers[0].values
        assert shares == pytest.approx(from_one_cell(7.5, 6.5))
        assert f"{100 * (1 - shares.sum()):.2g}% leave by the sides" in user.text
        await user.press("right")
        assert "Starting at x = 7.5, y = 6.5" in user.text
        await user.press("right")
        assert "Starting at x = 9.5, y = 6.5" in user.text


async def test_a_kept_walk_is_shown_beside_the_kernel_that_replaces_it():
    async with opened(saved(river())) as user:
        await user.press("k", "down", "down", "down", "right")
        assert user.run.model.kernels["K"].written == {"sigma": "sqrt(2 * 4)"}
        walk, flight = (layer.values for layer in user.figure("kernels").layers)
        assert walk[5, 9] < 0.01 * flight[5, 9]
        assert np.allclose(flight, from_one_cell(7.5, 5.5, kernel='shape = "gaussian", D = 4'))
